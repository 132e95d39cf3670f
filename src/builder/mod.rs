//! Builds the vertex tree out of core: on all cores, and in bounded memory.
//!
//! The build goes in *rounds*, as in MapReduce. A round distributes the vertices to spatial *cells*
//! that fit a core's cache. Each cell merges its own, keeps the cheapest merges in its pages, and
//! outputs the rest to the next round, whose cells are split along other planes. When all that is
//! left fits one cell, that cell finishes the tree.
//!
//! Ponchio locks every vertex that cells share. A vertex tree needs less, since a merge does not
//! depend on the state of its neighbours: only the *edges* between cells wait for a later round.
//! Each cell has a copy of the triangles that cross into it, with *ghost* vertices for their other
//! corners, so normals, quadrics and bounds are the same as if there were no cells.
//!
//! The memory cap decides only where data waits between steps, and the number of threads only when
//! a cell runs, so neither changes a byte of the result.
//!
//! | step | files |
//! | --- | --- |
//! | measure the source | `scan` |
//! | split space into cells, and fill them | `partition`, `distribute`, `shuffle`, `side_streams` |
//! | make leaves, in the first round | `weld`, `leaves`, `borders`, `normals`, `charts` |
//! | merge | `clustering`, `collapse`, `octree`, `isolated` |
//! | make pages, and pass the rest on | `layout`, `tiers`, `subtris`, `pack`, `cell_output` |
//! | number the leaves and write the file | `assemble` |
//!
//! References:
//! - David Luebke, *View-Dependent Simplification of Arbitrary Polygonal Environments*, 1998,
//!   chapter 6.
//! - Federico Ponchio, *Multiresolution structures for interactive visualization of very large 3D
//!   datasets*, 2008.
//! - Michael Garland and Paul Heckbert, *Surface Simplification Using Quadric Error Metrics*, 1997.
//! - Jarek Rossignac and Paul Borrel, *Multi-Resolution 3D Approximations for Rendering Complex
//!   Scenes*, 1993.

mod adjacency;
mod assemble;
mod borders;
mod bulk;
mod cell;
mod cell_output;
mod charts;
mod clustering;
mod collapse;
mod distribute;
mod face;
mod isolated;
mod layout;
mod leaves;
mod merge_forest;
mod normals;
mod octree;
mod options;
mod pack;
mod partition;
mod pending_cell;
mod quadric;
mod quantize;
mod rounds;
mod scan;
mod shuffle;
mod side_streams;
mod subtris;
#[cfg(test)]
pub(crate) mod tests;
mod tiers;
mod tuning;
mod weld;

use std::io::{BufWriter, Cursor, Seek, Write};
use std::path::Path;

use crate::base::{Error, Resources, Result, write_atomically};
use crate::scene::Source;
use crate::tree::VertexTree;
pub use options::BuildOptions;
use scan::Scan;
use tuning::TUNING;

/// Builds the tree of `source`, without keeping it.
pub fn build(
    source: &dyn Source,
    options: &BuildOptions,
    resources: &Resources,
) -> Result<VertexTree> {
    let scan = Scan::new(source, options, resources)?;
    let textures = &source.scene().textures;
    let texels = textures
        .images
        .iter()
        .map(|image| image.outline.size.map(u64::from).iter().product::<u64>());
    let per_triangle = TUNING.file_bytes_per_triangle * if textures.is_empty() { 1 } else { 3 };
    let file_bytes = scan.triangles * per_triangle + 2 * texels.sum::<u64>();
    if file_bytes < resources.memory / TUNING.file_memory_divisor {
        let mut bytes = Cursor::new(Vec::new());
        write(source, scan, options, resources, &mut bytes)?;
        let length = bytes.get_ref().len() as u64;
        return VertexTree::new(Box::new(bytes.into_inner()), length, resources.memory);
    }
    let in_scratch = |error: Error| error.in_file(&resources.scratch);
    let file = tempfile::tempfile_in(&resources.scratch).map_err(|e| in_scratch(e.into()))?;
    write(source, scan, options, resources, BufWriter::new(&file)).map_err(in_scratch)?;
    let length = file.metadata()?.len();
    VertexTree::new(Box::new(file), length, resources.memory)
}

/// Builds the tree of `source` into the `.hds` file at `path`, atomically, and opens it.
pub fn build_file(
    source: &dyn Source,
    options: &BuildOptions,
    resources: &Resources,
    path: &Path,
) -> Result<VertexTree> {
    let scan = Scan::new(source, options, resources)?;
    write_atomically(path, |out| write(source, scan, options, resources, out))?;
    VertexTree::open(path, resources)
}

fn write(
    source: &dyn Source,
    scan: Scan,
    options: &BuildOptions,
    resources: &Resources,
    out: impl Write + Seek + Send,
) -> Result<()> {
    let work = || {
        let (rounds, parts) = rayon::join(
            || rounds::run(source, &scan, options, resources),
            || crate::tree::pack_parts(source.scene(), &scan.extents),
        );
        let rounds = rounds?;
        let summary = scan.summary(source.scene(), options.builder, &rounds.root, rounds.nodes());
        let textures =
            Some(&source.scene().textures).filter(|all| options.textures && !all.is_empty());
        assemble::write(rounds, &summary, (&parts?, textures), &resources.progress, out)
    };
    resources.on_threads_that_fit(TUNING.memory_per_thread, work)
}
