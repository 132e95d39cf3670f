//! Whole parts as exact geometry, for work that compares one with another.
//!
//! The tree keeps triangles by place, so `store` reads its pages once and regroups them by part,
//! under the memory cap. `shape` is one part, ready for distances and for telling inside from out.

mod shape;
mod store;

pub use shape::{Facet, Shape};
pub use store::{PartBox, PartStore};
