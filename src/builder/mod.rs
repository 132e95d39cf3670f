//! Builds the vertex tree (Luebke, chapter 6), on all cores and in bounded memory.
//!
//! The build goes in *rounds*. A round deals the vertices out to spatial *cells* that fit a core's
//! cache. Each cell merges its own, keeps the cheapest merges as one page, and hands what remains
//! to the next round, whose cells are cut along other planes. When all that remains fits one cell,
//! that cell finishes the tree.
//!
//! Ponchio locks every vertex on a cell's border. A vertex tree needs less, since a merge does not
//! depend on the state of its neighbours: only the *edges* that cross a border wait for a later
//! round. Each cell sees a copy of the triangles that cross into it, so normals, quadrics and bounds
//! are the same as if there were no cells.
//!
//! The memory cap decides only where data waits between steps, and the number of threads only when
//! a cell runs, so neither changes a byte of the result.

mod adjacency;
mod assemble;
mod borders;
mod cell;
mod cell_output;
mod clustering;
mod collapse;
mod distribute;
mod isolated;
mod layout;
mod leaves;
mod merge_forest;
mod normals;
mod octree;
mod partition;
mod quadric;
mod rounds;
mod scan;
mod shuffle;
#[cfg(test)]
pub(crate) mod tests;
mod weld;

use std::io::{BufWriter, Cursor, Seek, Write};
use std::path::Path;

use crate::base::{Error, Resources, Result, write_atomically};
use crate::scene::Source;
use crate::tree::{Builder, VertexTree};
pub(crate) use scan::EQUAL_CORNERS;
use scan::Survey;

/// The most that a thread needs for one cell, with room to spare.
const MEMORY_PER_THREAD: u64 = 48 << 20;

/// How to build.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BuildOptions {
    /// How vertices are clustered.
    pub builder: Builder,
    /// About how many triangles make a cell of the build, and so a page of the tree.
    pub page_triangles: usize,
}

impl Default for BuildOptions {
    fn default() -> Self {
        Self { builder: Builder::default(), page_triangles: 1 << 14 }
    }
}

/// Builds the tree of `source`, without keeping it.
pub fn build(
    source: &dyn Source,
    options: &BuildOptions,
    resources: &Resources,
) -> Result<VertexTree> {
    const GENEROUS_BYTES_PER_TRIANGLE: u64 = 32;
    let survey = Survey::new(source, options, resources)?;
    if survey.triangles * GENEROUS_BYTES_PER_TRIANGLE < resources.memory / 16 {
        let mut bytes = Cursor::new(Vec::new());
        write(source, survey, options, resources, &mut bytes)?;
        let length = bytes.get_ref().len() as u64;
        return VertexTree::new(Box::new(bytes.into_inner()), length, resources.memory);
    }
    let in_scratch = |error: Error| error.in_file(&resources.scratch);
    let file = tempfile::tempfile_in(&resources.scratch).map_err(|e| in_scratch(e.into()))?;
    write(source, survey, options, resources, BufWriter::new(&file)).map_err(in_scratch)?;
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
    let survey = Survey::new(source, options, resources)?;
    write_atomically(path, |out| write(source, survey, options, resources, out))?;
    VertexTree::open(path, resources)
}

fn write(
    source: &dyn Source,
    survey: Survey,
    options: &BuildOptions,
    resources: &Resources,
    out: impl Write + Seek + Send,
) -> Result<()> {
    let work = || {
        let (rounds, parts) = rayon::join(
            || rounds::run(source, &survey, options, resources),
            || crate::tree::pack_parts(source.scene(), &survey.extents),
        );
        let rounds = rounds?;
        let summary = survey.summary(source.scene(), options.builder, &rounds);
        assemble::write(rounds, &summary, &parts?, &resources.progress, out)
    };
    let affordable = (resources.memory / 2 / MEMORY_PER_THREAD).max(1) as usize;
    if affordable >= rayon::current_num_threads() {
        return work();
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(affordable).build();
    pool.map_err(|error| Error::new(format!("cannot start threads: {error}")))?.install(work)
}
