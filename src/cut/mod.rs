//! The cut through the vertex tree, and the lists that are drawn from it.
//!
//! Sections cited in this module are those of David Luebke, *View-Dependent Simplification of
//! Arbitrary Polygonal Environments*, PhD thesis, University of North Carolina at Chapel Hill, 1998.
//!
//! The simplifier owns the `Cut`: the boundary, the proxies and the active triangles, which
//! it needs to test occlusion. Each fold and unfold records what it changed in `Updates`. The
//! render thread copies those into the [`ActiveLists`], which it alone owns, so it takes no lock to
//! draw and can never see half a fold.

mod active;
mod cull_nodes;
mod drawn;
mod fold;
mod ids;
mod lists;
mod texture_corners;
mod triangles;
mod updates;
mod vertex;

pub(crate) use active::Cut;
pub(crate) use cull_nodes::CullNode;
pub use drawn::Drawn;
pub use ids::ListId;
pub(crate) use ids::{NodeId, TriangleId};
#[cfg(feature = "opengl")]
pub(crate) use lists::Granularity;
pub use lists::{ActiveList, ActiveLists};
#[cfg(any(feature = "cli", feature = "opengl"))]
pub(crate) use texture_corners::TextureCorners;
pub(crate) use triangles::Memory;
pub use triangles::Showing;
pub(crate) use updates::Counts;
pub use updates::Updates;
pub use vertex::Vertex;
