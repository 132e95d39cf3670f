//! Geometry that changes with time, as one mesh of tetrahedra in four dimensions: a *hypermesh*.
//! Slicing it at a time gives that moment's triangles.
//!
//! | step | files |
//! | --- | --- |
//! | make the hypermesh, a slab between two steps at a time | `extraction`, `isosurface`, `hypercube`, `prisms` |
//! | simplify it, level by level, into a patch graph | `build`, `partition`, `collapse`, `quadric` |
//! | store it | `file`, `series` |
//! | turn a node into dynamic triangles | `triangles` |
//! | choose and load the nodes for a view and a time | `pager`, `loader`, `clock`, `slice` |
//!
//! Reference: Federico Ponchio, *Multiresolution structures for interactive visualization of very
//! large 3D datasets*, 2008, chapter 6 (with Kai Hormann).

mod build;
mod clock;
mod collapse;
mod extraction;
mod file;
mod hypercube;
mod hypermesh;
mod isosurface;
mod loader;
mod moment_source;
mod pager;
mod partition;
mod prisms;
mod quadric;
mod ranking;
mod series;
mod slice;
#[cfg(test)]
mod tests;
mod triangles;
mod tuning;

pub use build::build;
pub use clock::Clock;
pub use file::MAGIC;
pub use moment_source::MomentSource;
pub use pager::Pager;
pub use ranking::Request;
pub use series::Series;
pub use slice::Slice;
#[cfg(feature = "opengl")]
pub use triangles::{DynamicTriangles, Edge};
