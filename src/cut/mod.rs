//! The cut through the vertex tree, and the lists that are drawn from it.
//!
//! The simplify thread owns the `Cut`: the boundary, the proxies and the active triangles, which
//! it needs to judge occlusion. Each fold and unfold records what it changed in `Updates`. The
//! render thread copies those into the [`ActiveLists`], which it alone owns, so it takes no lock to
//! draw and can never see half a fold.

mod active;
mod cull_nodes;
mod fold;
mod lists;
mod triangles;
mod updates;
mod vertex;

pub(crate) use active::{Cut, NodeId};
pub(crate) use cull_nodes::{CullNode, CullNodes};
pub use lists::{ActiveList, ActiveLists, ListId};
pub use triangles::Showing;
pub(crate) use updates::{Counts, Updates};
pub use vertex::{RESIDUE_SCALE, Vertex};
