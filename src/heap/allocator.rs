//! An allocation that fails would abort the process, with no answer. Here it halts the working threads instead, and
//! leaves the one that supervises them enough memory to answer.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize, Ordering};
use std::time::Duration;

use super::machine::address_space;

/// One part in this many of a limited address space is held back for the answer. It is never touched.
const RESERVED_PART: u64 = 12;

static RESERVED_BYTES: AtomicUsize = AtomicUsize::new(0);
static RESERVED: AtomicPtr<u8> = AtomicPtr::new(null_mut());
static IS_HALTED: AtomicBool = AtomicBool::new(false);

thread_local! {
    static IS_EXEMPT: Cell<bool> = const { Cell::new(false) };
}

/// The system's allocator, until memory has run out. From then on a thread that allocates sleeps for good.
pub struct HaltingAllocator;

/// Call this before any thread is started. The calling thread is never halted.
pub fn prepare_to_run_out() {
    IS_EXEMPT.set(true);
    if let Some(limit) = address_space() {
        RESERVED_BYTES.store((limit / RESERVED_PART).min(1 << 30) as usize, Ordering::SeqCst);
        // glibc would set 64 MB of the address space aside for each thread.
        // SAFETY: `mallopt` takes no pointer.
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        unsafe {
            libc::mallopt(libc::M_ARENA_MAX, 1);
        }
        // SAFETY: the layout is not empty.
        RESERVED.store(unsafe { System.alloc(reserve()) }, Ordering::Relaxed);
    }
}

fn reserve() -> Layout {
    Layout::array::<u8>(RESERVED_BYTES.load(Ordering::SeqCst).max(1)).unwrap_or(Layout::new::<u8>())
}

pub fn is_halted() -> bool {
    IS_HALTED.load(Ordering::Relaxed)
}

/// There is no way back: the process must answer and end.
pub fn halt_other_threads() {
    IS_HALTED.store(true, Ordering::SeqCst);
    let reserved = RESERVED.swap(null_mut(), Ordering::SeqCst);
    if !reserved.is_null() {
        // SAFETY: it was allocated with this layout, and the swap gives it to one thread only.
        unsafe { System.dealloc(reserved, reserve()) };
    }
}

/// For short work under a lock that the supervising thread needs too.
pub fn unhalted<T>(work: impl FnOnce() -> T) -> T {
    let was_exempt = IS_EXEMPT.replace(true);
    let result = work();
    IS_EXEMPT.set(was_exempt);
    result
}

#[inline(always)]
fn guarded(allocate: impl Fn() -> *mut u8) -> *mut u8 {
    let memory = if is_halted() { null_mut() } else { allocate() };
    if memory.is_null() {
        sleep_unless_exempt();
        return allocate();
    }
    memory
}

#[cold]
fn sleep_unless_exempt() {
    halt_other_threads();
    while !IS_EXEMPT.get() {
        std::thread::sleep(Duration::from_secs(60));
    }
}

// SAFETY: each call is passed on to the system's allocator as it is, and is repeated only if that gave null.
unsafe impl GlobalAlloc for HaltingAllocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        guarded(|| unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        guarded(|| unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        guarded(|| unsafe { System.realloc(memory, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { System.dealloc(memory, layout) }
    }
}
