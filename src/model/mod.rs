//! From file names to an open model, through the cache of built trees.

mod cache;
mod open;

pub use open::{Model, open};
