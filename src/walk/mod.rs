//! The threaded driver of the simplifier, which advances a model a frame at a time.

mod extract;
mod frame;
mod latency;
#[cfg(test)]
mod tests;
mod threads;
mod workers;

pub use extract::Extract;
pub use frame::{Frame, Walk};
