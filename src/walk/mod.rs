//! Advances a model a frame at a time.

mod extract;
mod frame;

pub use extract::Extract;
pub use frame::{Frame, Walk};
