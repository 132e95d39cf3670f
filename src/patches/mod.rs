//! The batched multi-triangulation: detail that changes by whole, static patches.
//!
//! [`Graph`] and [`Cut`] know nothing of what a patch holds, so they serve triangles in three
//! dimensions and tetrahedra in four alike.
//!
//! Reference: Federico Ponchio, *Multiresolution structures for interactive visualization of very
//! large 3D datasets*, 2008, sections 3.5, 3.6 and 5.3.

#![allow(dead_code, unused_imports)]

mod cut;
mod graph;

pub(crate) use cut::{Criteria, Cut, Target};
pub(crate) use graph::{Graph, Node, NodeId, Patch, PatchId, Volume};
