//! The vertex tree, which never changes, with its pages and its file.
//!
//! A tree is always out of core: it is a file, be it one in memory, and is read a page at a time. A
//! small model is simply one whose pages all fit.
//!
//! Reference: David Luebke, *View-Dependent Simplification of Arbitrary Polygonal Environments*,
//! 1998, chapter 3.

mod ancestors;
mod branch;
mod cache;
mod file;
#[cfg(feature = "cli")]
mod framing;
mod ids;
mod images;
mod levels;
mod normal;
mod packing;
mod page;
mod search;
mod stored_warnings;
mod summary;
mod table;
#[cfg(test)]
mod tests;
mod texture_map;
#[cfg(test)]
pub(crate) mod unfolded;
mod vertex_tree;

pub(crate) use branch::{Branch, Cone, PackedError};
pub use file::MAGIC;
pub(crate) use file::{FileWriter, PageOutline, Root, pack_parts};
pub(crate) use ids::{FamilyId, Leaf, PageId};
pub(crate) use images::write_textures;
pub(crate) use normal::Normal;
pub(crate) use packing::{Anchor, BodyPacker, is_valid_page, pack_anchors};
pub(crate) use page::{Family, MOST_CHILDREN, Page};
pub use summary::{Builder, Level, PartExtent, Summary};
pub(crate) use texture_map::{ChartBounds, TextureMap};
pub use vertex_tree::VertexTree;
