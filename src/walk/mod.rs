//! Opens a model, and advances it a frame at a time.

mod cache;
mod extract;
mod frame;
mod open;

pub use extract::Extract;
pub use frame::{Frame, Walk};
pub use open::{Model, open};
