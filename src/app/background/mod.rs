//! What other threads do, so that a frame never waits for the disk or for a search.

pub mod derived;
mod file_watcher;
pub mod fonts;
pub mod io_worker;
pub mod load;
pub mod system_dialog;
pub mod task;
