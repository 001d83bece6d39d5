//! The search's kernel beside inari, on the same operands of mixed signs.

mod support;

#[cfg(any(target_arch = "aarch64", all(target_arch = "x86_64", target_feature = "avx", target_feature = "fma")))]
fn main() {
    use std::hint::black_box;

    use veribox::internals::interval::Interval;

    /// Few enough to stay in the cache, and too many for the branch predictor to learn their signs.
    const OPERANDS: usize = 1 << 14;

    fn nanoseconds<T: Copy>(operands: &[[T; 2]], operation: impl Fn(T, T) -> T) -> f64 {
        let mut results: Vec<T> = operands.iter().map(|pair| pair[0]).collect();
        let seconds = support::least_seconds(500, || {
            results.iter_mut().zip(black_box(operands)).for_each(|(result, &[a, b])| *result = operation(a, b));
            black_box(&mut results);
        });
        1e9 * seconds / operands.len() as f64
    }

    let mut random = fastrand::Rng::with_seed(0);
    let mut draw = || {
        let [a, b] = [(); 2].map(|()| 20.0 * random.f64() - 10.0);
        Interval::new(a.min(b), a.max(b))
    };
    let ours: Vec<[Interval; 2]> = (0..OPERANDS).map(|_| [draw(), draw()]).collect();
    let convert = |x: Interval| inari::Interval::try_from((x.lo(), x.hi())).unwrap();
    let theirs: Vec<_> = ours.iter().map(|pair| pair.map(convert)).collect();
    println!("{:<18} {:>10} {:>10} {:>8}", "operation", "kernel ns", "inari ns", "speedup");
    macro_rules! compare {
        ($name:literal, $operation:expr) => {
            let (kernel, inari) = (nanoseconds(&ours, $operation), nanoseconds(&theirs, $operation));
            println!("{:<18} {kernel:10.2} {inari:10.2} {:8.1}", $name, inari / kernel);
        };
    }
    compare!("add", |a, b| a + b);
    compare!("multiply", |a, b| a * b);
    compare!("multiply and add", |a, b| a * b + a);
    compare!("square", |a, _| a.sqr());
}

#[cfg(not(any(target_arch = "aarch64", all(target_arch = "x86_64", target_feature = "avx", target_feature = "fma"))))]
fn main() {
    eprintln!("inari needs AArch64, or x86-64 with AVX and FMA");
    std::process::exit(1);
}
