//! What every other module uses: errors, warnings, progress, limits, safe files and SIMD.

mod arrays;
mod atomic;
mod error;
mod file_log;
mod heap;
mod paths;
mod plural;
mod progress;
mod range_allocator;
mod read_at;
mod replace;
mod resources;
mod side_stream;
pub mod simd;
mod spill;
mod system;
pub mod units;
mod warning;

pub use arrays::array_from_fn;
pub use atomic::{ScratchFolder, write_atomically};
pub use error::{Error, ErrorKind, Location, Result};
pub use file_log::FileLog;
pub(crate) use file_log::{SideFile, Stamp, stamp};
pub use heap::return_freed_memory;
#[cfg(feature = "cli")]
pub use heap::{allow_heap_trimming, reuse_freed_memory};
#[cfg(feature = "cli")]
pub use paths::has_extension;
#[cfg(all(feature = "cli", feature = "opengl"))]
pub use paths::real_path;
pub use paths::{file_name, is_among};
pub(crate) use plural::plural;
pub use progress::{Progress, Status};
pub use range_allocator::RangeAllocator;
pub use read_at::ReadAt;
#[cfg(feature = "cli")]
pub use replace::PREFIX as PARTIAL_PREFIX;
pub use resources::Resources;
pub use side_stream::SideStream;
pub use spill::{SpillArray, SpillStore};
#[cfg(feature = "cli")]
pub use system::data_folder;
pub use system::{PerSystem, cache_folder};
pub(crate) use warning::WarningKinds;
pub use warning::{Warning, WarningKind};
