//! The memory of the whole process: how much it has, how much it may have, and an allocator that survives running out.

mod allocator;
mod machine;

pub use allocator::{HaltingAllocator, halt_other_threads, is_halted, prepare_to_run_out, unhalted};
pub use machine::{address_space, allowed_bytes};

pub const BYTES_PER_MEGABYTE: f64 = 1e6;
/// The program needs this much room to answer at all, whatever the limit.
const MIN_ROOM: f64 = 16e6;
/// With no limit of the user's, the process may take this share of what the machine allows.
const MACHINE_SHARE: f64 = 0.9;
/// The address space for each thread. Its stack takes an eighth of that.
const ADDRESS_SPACE_PER_THREAD: u64 = 16 << 20;

const AMPLE_LIMIT: f64 = 2e9;

/// A thread that starts in a full address space aborts the process.
pub fn max_threads() -> usize {
    address_space().map_or(usize::MAX, |bytes| (bytes / ADDRESS_SPACE_PER_THREAD).max(1) as usize)
}

/// Makes this thread's heap large at once, in huge pages where the system has them. glibc would grow it by one system call
/// and one fault for each page, which is a tenth of a short run. The first megabytes keep small pages, for tiny models.
/// Such a heap holds on to more, so it needs an ample limit, in bytes.
pub fn widen_thread_heap(limit: f64) {
    if limit < AMPLE_LIMIT {
        return;
    }
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if address_space().is_none() {
        const BYTES: usize = 16 << 20;
        const HUGE_PAGE: usize = 2 << 20;
        // Once a mapped block has been freed, smaller ones come from the heap, and it is not trimmed for them.
        drop(std::hint::black_box(Vec::<u8>::with_capacity(BYTES + HUGE_PAGE)));
        let mut block = std::hint::black_box(Vec::<u8>::with_capacity(BYTES));
        let start = block.as_mut_ptr().map_addr(|address| (address + HUGE_PAGE / 2).next_multiple_of(HUGE_PAGE));
        // SAFETY: the range lies within the block, and the advice changes no content.
        unsafe { libc::madvise(start.cast(), BYTES - 2 * HUGE_PAGE, libc::MADV_HUGEPAGE) };
    }
}

/// What the process holds in memory now. Zero where the system does not tell.
pub fn resident_bytes() -> f64 {
    memory_stats::memory_stats().map_or(0.0, |stats| stats.physical_mem as f64)
}

/// Whether the process holds more than this, even after giving back what it has freed.
pub fn exceeds(bytes: f64) -> bool {
    resident_bytes() > bytes && {
        // SAFETY: `malloc_trim` takes no pointer.
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        unsafe {
            libc::malloc_trim(0);
        }
        resident_bytes() > bytes
    }
}

/// The most that a process may hold under the option `memory_limit`. Call it before the model is read.
pub fn process_limit(megabytes: Option<f64>) -> f64 {
    let wanted = megabytes.map_or(f64::INFINITY, |megabytes| megabytes * BYTES_PER_MEGABYTE);
    wanted.max(resident_bytes() + MIN_ROOM).min(MACHINE_SHARE * allowed_bytes() as f64)
}
