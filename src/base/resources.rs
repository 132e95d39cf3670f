//! What long work may use.

use std::path::PathBuf;

use super::system::{cache_folder, machine_memory};
use super::{FileLog, Progress};

/// The memory and the scratch folder that work may use, and where it reports its progress.
///
/// Work runs on rayon's current thread pool.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Resources {
    /// A cap on the process's peak memory, in bytes. By default, half of the machine's.
    pub memory: u64,
    /// Where data goes that does not fit under the cap. It should be on a real disk.
    pub scratch: PathBuf,
    /// Where progress is reported, and work is cancelled.
    pub progress: Progress,
    /// Where readers note the side files that they look for.
    pub(crate) files: FileLog,
}

impl Default for Resources {
    fn default() -> Self {
        // The system's temporary folder is often held in memory, so it is the last resort.
        let scratch = cache_folder().filter(|folder| tempfile::tempfile_in(folder).is_ok());
        Self {
            memory: machine_memory().unwrap_or(8 << 30) / 2,
            scratch: scratch.unwrap_or_else(std::env::temp_dir),
            progress: Progress::default(),
            files: FileLog::default(),
        }
    }
}
