//! What every other module stands on: errors, progress, limits and careful use of the disk.

mod atomic;
mod error;
mod file_log;
mod progress;
mod resources;
mod spool;

pub use atomic::write_atomically;
pub use error::{Error, Place, Result};
pub use file_log::FileLog;
pub(crate) use file_log::{SideFile, Stamp, stamp};
pub use progress::{Progress, Status};
pub use resources::Resources;
pub use spool::{Extent, ReadAt, Spool};
