//! Hierarchical dynamic simplification: one vertex tree over a whole CAD model, folded and
//! unfolded for every view. This is the library under the `hds` program.
//!
//! A [`Source`] of triangles is built into a [`VertexTree`]. A [`Walk`] keeps a cut of that tree
//! right for a [`View`], on a thread of its own, and hands the caller packed lists to draw.
//!
//! ```
//! use std::sync::Arc;
//! use vertex_tree::{BuildOptions, Camera, Detail, Resources, View, Walk, build, demo};
//!
//! let tree = build(&*demo(50_000), &BuildOptions::default(), &Resources::default())?;
//! let camera = Camera::overlooking(&tree.summary().bulk, tree.summary().up);
//!
//! let mut walk = Walk::new(Arc::new(tree))?;
//! let frame = walk.settle(&View::new(camera, Detail::budget(5_000)))?;
//! assert!((4_990..=5_000).contains(&frame.active));
//! # Ok::<(), vertex_tree::Error>(())
//! ```
//!
//! `examples/embed.rs` has a whole frame loop. An engine with its own job system steps a
//! [`Simplifier`] in place of the `Walk`. With default features off, nothing here needs OpenGL,
//! and the readers of IFC, FBX and RVM and the registry of coordinate systems are left out.

#[cfg(all(feature = "cli", feature = "opengl"))]
mod app;
mod base;
mod builder;
mod camera;
#[cfg(feature = "cli")]
mod cli;
mod cut;
mod demo;
#[cfg(feature = "cli")]
mod dynamic;
mod export;
mod import;
mod model;
#[cfg(feature = "cli")]
mod patches;
#[cfg(feature = "cli")]
mod publish;
mod query;
#[cfg(feature = "opengl")]
mod render;
mod replay;
#[cfg(feature = "cli")]
mod review;
mod scene;
mod simplify;
mod terrain;
mod texture;
mod tree;
mod walk;

pub use base::{Error, ErrorKind, Progress, Resources, Result, Status, Warning, WarningKind};
pub use builder::{BuildOptions, build, build_file};
pub use camera::{Camera, Frustum, Projection, Section};
pub use cut::{ActiveList, ActiveLists, ListId, Showing, Updates, Vertex};
pub use demo::demo;
pub use export::export;
pub use import::{ImportOptions, import};
pub use model::{Model, open};
pub use query::{Hit, Query, Ray};
pub use scene::{
    BATCH_TRIANGLES, Bounds, Colour, Mesh, Part, PartId, Point, Scene, Soup, Source, Surface, Up,
    Vector,
};
pub use simplify::{
    Detail, Filter, LoadedPage, PageRequest, PassStatus, Pixels, Simplifier, Step, Timing, View,
};
pub use terrain::Site;
pub use tree::{Builder, Level, PartExtent, Summary, VertexTree};
pub use walk::{Extract, Frame, Walk};

/// For this package's own program, tests and benchmarks. It is no part of the API, and changes
/// without notice.
#[doc(hidden)]
pub mod internal {
    #[cfg(feature = "cli")]
    pub use crate::cli::main;
    pub use crate::demo::{DEMO_TRIANGLES, demo_in_valley};
    pub use crate::export::check_export_path;
    #[cfg(feature = "cli")]
    pub use crate::patches::time_patch_cuts;
    pub use crate::query::{Tolerance, clearance};
    #[cfg(feature = "opengl")]
    pub use crate::render::{Quality, Renderer, Style};
    #[cfg(feature = "opengl")]
    pub use crate::replay::draw_and_wait;
    pub use crate::replay::{CameraPath, Player, SyncMode};
    #[cfg(all(feature = "cli", feature = "opengl"))]
    pub use crate::review::caps::{CapFinder, Effort};
    #[cfg(feature = "cli")]
    pub use crate::review::find::SearchIndex;
}
