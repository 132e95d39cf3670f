//! What long work may use.

use std::path::PathBuf;

use super::system::{cache_folder, machine_memory};
use super::{Error, FileLog, Progress, Result};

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

impl Resources {
    /// Runs `work` on no more threads than fit in half of the cap, at so many bytes each.
    pub(crate) fn on_threads_that_fit<T: Send>(
        &self,
        bytes_per_thread: u64,
        work: impl FnOnce() -> Result<T> + Send,
    ) -> Result<T> {
        let (most, all) =
            ((self.memory / 2 / bytes_per_thread).max(1), rayon::current_num_threads());
        log::debug!("building on {} threads; the memory cap allows {most}", most.min(all as u64));
        if most >= all as u64 {
            return work();
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(most as usize).build();
        let pool = pool.map_err(|error| {
            Error::unavailable(format!("cannot start threads: {error}")).with_source(error)
        })?;
        pool.install(work)
    }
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
