//! Two doubles side by side: an SSE2 register on x86-64, an array elsewhere. Comparisons give bit masks.

pub use platform::Lanes;

#[cfg(target_arch = "x86_64")]
mod platform {
    use std::arch::x86_64::*;
    use std::mem::transmute;

    #[derive(Clone, Copy)]
    pub struct Lanes(__m128d);

    macro_rules! lanewise {
        ($($name:ident $intrinsic:ident,)*) => {$(
            #[inline(always)]
            pub fn $name(self, other: Lanes) -> Lanes {
                // SAFETY: SSE2 is part of every x86-64 processor.
                Lanes(unsafe { $intrinsic(self.0, other.0) })
            }
        )*};
    }

    impl Lanes {
        #[inline(always)]
        pub const fn new(first: f64, second: f64) -> Lanes {
            // SAFETY: both types are two doubles, and every bit pattern is valid in both.
            Lanes(unsafe { transmute::<[f64; 2], __m128d>([first, second]) })
        }

        #[inline(always)]
        pub const fn get(self) -> [f64; 2] {
            // SAFETY: as in `new`.
            unsafe { transmute::<__m128d, [f64; 2]>(self.0) }
        }

        lanewise! {
            plus _mm_add_pd, times _mm_mul_pd, over _mm_div_pd, max _mm_max_pd, min _mm_min_pd,
            and _mm_and_pd, or _mm_or_pd, xor _mm_xor_pd, below _mm_cmplt_pd, differs _mm_cmpneq_pd,
            firsts _mm_unpacklo_pd, seconds _mm_unpackhi_pd,
        }

        #[inline(always)]
        pub fn swap(self) -> Lanes {
            // SAFETY: SSE2 is part of every x86-64 processor.
            Lanes(unsafe { _mm_shuffle_pd::<1>(self.0, self.0) })
        }

        #[inline(always)]
        pub fn any(self) -> bool {
            // SAFETY: SSE2 is part of every x86-64 processor.
            unsafe { _mm_movemask_pd(self.0) != 0 }
        }
    }
}

#[cfg(not(target_arch = "x86_64"))]
mod platform {
    #[derive(Clone, Copy)]
    pub struct Lanes([f64; 2]);

    fn mask(holds: bool) -> f64 {
        f64::from_bits(if holds { u64::MAX } else { 0 })
    }

    macro_rules! lanewise {
        ($($name:ident $operation:expr,)*) => {$(
            #[inline(always)]
            pub fn $name(self, other: Lanes) -> Lanes {
                let operation: fn(f64, f64) -> f64 = $operation;
                Lanes([operation(self.0[0], other.0[0]), operation(self.0[1], other.0[1])])
            }
        )*};
    }

    impl Lanes {
        pub const fn new(first: f64, second: f64) -> Lanes {
            Lanes([first, second])
        }

        pub const fn get(self) -> [f64; 2] {
            self.0
        }

        lanewise! {
            plus |a, b| a + b,
            times |a, b| a * b,
            over |a, b| a / b,
            max |a, b| if a > b { a } else { b },
            min |a, b| if a < b { a } else { b },
            and |a, b| f64::from_bits(a.to_bits() & b.to_bits()),
            or |a, b| f64::from_bits(a.to_bits() | b.to_bits()),
            xor |a, b| f64::from_bits(a.to_bits() ^ b.to_bits()),
            below |a, b| mask(a < b),
            differs |a, b| mask(a != b),
        }

        pub fn firsts(self, other: Lanes) -> Lanes {
            Lanes([self.0[0], other.0[0]])
        }

        pub fn seconds(self, other: Lanes) -> Lanes {
            Lanes([self.0[1], other.0[1]])
        }

        pub fn swap(self) -> Lanes {
            Lanes([self.0[1], self.0[0]])
        }

        pub fn any(self) -> bool {
            self.0.iter().any(|lane| lane.is_sign_negative())
        }
    }
}

impl Lanes {
    #[inline(always)]
    pub const fn splat(value: f64) -> Lanes {
        Lanes::new(value, value)
    }

    #[inline(always)]
    pub fn negated(self) -> Lanes {
        self.xor(Lanes::splat(-0.0))
    }

    #[inline(always)]
    pub fn abs(self) -> Lanes {
        self.and(Lanes::splat(f64::from_bits(u64::MAX >> 1)))
    }

    #[inline(always)]
    pub fn nonzero(self) -> Lanes {
        self.differs(Lanes::splat(0.0))
    }
}
