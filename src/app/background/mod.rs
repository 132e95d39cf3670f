//! What other threads do, so that a frame never waits for the disk or for a search.

pub mod clerk;
pub mod fonts;
pub mod load;
pub mod task;
mod watch;
