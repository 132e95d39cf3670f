//! The cut.

mod lists;
mod vertex;

pub use lists::{ActiveList, ActiveLists, ListId};
pub use vertex::{RESIDUE_SCALE, Vertex};
