//! The threaded driver of the simplifier, which advances a model a frame at a time.

mod extract;
mod frame;
#[cfg(test)]
mod tests;
mod threads;

pub use extract::Extract;
pub use frame::{Frame, Walk};
