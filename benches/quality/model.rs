//! A model in its three forms: the reference triangles, the peer's hierarchy and our tree.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use tempfile::TempDir;
use vertex_tree::{Error, Resources, Result, VertexTree};

use crate::peer::Peer;
use crate::program::{hds, run};
use crate::soup::{Triangle, read_glb};

pub struct Model {
    pub name: String,
    pub soup: Vec<Triangle>,
    pub peer: Peer,
    pub tree: Arc<VertexTree>,
    pub tree_file: PathBuf,
    /// The whole `hds build` process, reading and writing included, on all cores.
    pub build_time: Duration,
    pub scratch: TempDir,
}

impl Model {
    /// Builds the GLB `file` both ways, or else the demo.
    pub fn build(file: Option<&Path>, builder: &str) -> Result<Self> {
        let scratch = tempfile::tempdir()?;
        let demo = scratch.path().join("demo.glb");
        if file.is_none() {
            run(hds("demo").arg("-o").arg(&demo))?;
        }
        let file = file.unwrap_or(&demo);
        let name = file.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let soup = read_glb(file)?;
        if soup.is_empty() {
            return Err(Error::new("it has no triangles").in_file(file));
        }

        let tree_file = scratch.path().join("model.hds");
        let start = Instant::now();
        run(hds("build").arg(file).arg("-o").arg(&tree_file).args(["--builder", builder]))?;
        let build_time = start.elapsed();
        let tree = Arc::new(VertexTree::open(&tree_file, &Resources::default())?);
        Ok(Self { name, peer: Peer::build(&soup), soup, tree, tree_file, build_time, scratch })
    }
}
