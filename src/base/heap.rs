//! Advice to the GNU C library's allocator. Elsewhere these do nothing.
//!
//! The allocator belongs to the whole process, so the library leaves it alone. Only the `hds` program
//! opts in.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static MAY_TRIM: AtomicBool = AtomicBool::new(false);

// SAFETY: these are their signatures, and both take any arguments at any time.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
unsafe extern "C" {
    safe fn malloc_trim(padding: usize) -> std::ffi::c_int;
    #[cfg(feature = "cli")]
    safe fn mallopt(setting: std::ffi::c_int, value: std::ffi::c_int) -> std::ffi::c_int;
}

/// Lets [`return_freed_memory`] call `malloc_trim`. For a program to ask, not for the library.
#[cfg(feature = "cli")]
pub fn allow_heap_trimming() {
    MAY_TRIM.store(true, Relaxed);
}

/// Gives free memory back to the system, which the allocator would keep for the thread that had it.
/// Does nothing before [`allow_heap_trimming`].
pub fn return_freed_memory() {
    if MAY_TRIM.load(Relaxed) {
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        malloc_trim(0);
    }
}

/// Keeps what one cell of a build frees for the next, rather than have the system clear it again.
/// It holds for the whole process, so it is for a program to ask, not for the library.
#[cfg(feature = "cli")]
pub fn reuse_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        const TRIM_THRESHOLD: std::ffi::c_int = -1;
        const TOP_PAD: std::ffi::c_int = -2;
        const MMAP_THRESHOLD: std::ffi::c_int = -3;
        mallopt(TRIM_THRESHOLD, 24 << 20);
        mallopt(TOP_PAD, 4 << 20);
        mallopt(MMAP_THRESHOLD, 16 << 20);
    }
}
