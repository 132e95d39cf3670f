//! The batched multi-triangulation: detail that changes by whole, static patches.
//!
//! [`Graph`] and [`Cut`] know nothing of what a patch holds, so they serve triangles in three
//! dimensions and tetrahedra in four alike. The other files are for a model's triangles.
//!
//! | step | files |
//! | --- | --- |
//! | go through the levels | `build`, `thresholds` |
//! | split a level into cells | `partition`, `locks`, `fragment` |
//! | simplify a cell | `folds`, `grid` |
//! | choose a cut for a camera | `metric`, `extract` |
//!
//! Reference: Federico Ponchio, *Multiresolution structures for interactive visualization of very
//! large 3D datasets*, 2008, sections 3.5, 3.6 and 5.3.

mod build;
mod cut;
mod extract;
mod folds;
mod fragment;
mod graph;
mod grid;
mod locks;
mod metric;
mod partition;
#[cfg(test)]
mod tests;
mod thresholds;
mod tuning;

pub(crate) use build::{Input, build};
pub(crate) use cut::{Criteria, Cut, Target};
pub(crate) use extract::Extract;
pub use extract::time_patch_cuts;
pub(crate) use fragment::{Fragment, Triangle};
pub(crate) use graph::{Graph, NodeId, PatchId, Volume};
pub(crate) use grid::Grid;
pub(crate) use tuning::TUNING;
