//! From file names to a tree: stored, cached or built.

use std::path::PathBuf;

use crate::base::{Resources, Result};
use crate::build::{BuildOptions, build};
use crate::demo::{DEMO_TRIANGLES, demo, demo_in_valley};
use crate::import::{ImportOptions, import};
use crate::scene::Source;
use crate::terrain::Site;
use crate::tree::VertexTree;

/// What to open, and how. The default is the demo plant.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Model {
    /// Source files, which make one scene, or one `.hds` file.
    pub files: Vec<PathBuf>,
    /// The ground.
    pub site: Site,
    /// Whether the demo plant, if that is the model, stands in its valley.
    pub valley: bool,
    /// What to assume of files that do not say.
    pub import: ImportOptions,
    /// How to build the tree.
    pub build: BuildOptions,
    /// A folder in which built trees are kept for next time.
    pub cache: Option<PathBuf>,
}

impl Model {
    /// Reads the source files.
    pub fn source(&self, resources: &Resources) -> Result<Box<dyn Source>> {
        let read = || import(&self.files, &self.import, resources);
        let models = (!self.files.is_empty()).then(read).transpose()?;
        if self.valley && models.is_none() && self.site.is_empty() {
            demo_in_valley(DEMO_TRIANGLES, resources)
        } else if self.site.is_empty() {
            Ok(models.unwrap_or_else(|| demo(DEMO_TRIANGLES)))
        } else {
            self.site.open(models, &self.import, resources)
        }
    }
}

/// The tree of `model`.
pub fn open(model: &Model, resources: &Resources) -> Result<VertexTree> {
    match model.files.as_slice() {
        [file] if file.extension().is_some_and(|e| e == "hds") => VertexTree::open(file, resources),
        _ => build(&*model.source(resources)?, &model.build, resources),
    }
}
