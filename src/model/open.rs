//! From file names to a tree: stored, cached or built.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::cache::CacheEntry;
use crate::base::{Error, FileLog, Resources, Result, cache_folder};
use crate::builder::{BuildOptions, build, build_file};
use crate::demo::{DEMO_TRIANGLES, demo, demo_in_valley};
use crate::import::{ImportOptions, Input, import};
use crate::scene::Source;
use crate::terrain::Site;
use crate::tree::{MAGIC, VertexTree};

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
    pub(crate) series: SeriesOptions,
}

/// What to take from a series.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct SeriesOptions {
    /// The value whose surface is taken from volumes.
    pub iso: Option<f64>,
    /// Their scalar.
    pub field: Option<String>,
    /// Whether the series is the demo's leak.
    pub leak: bool,
}

impl Model {
    /// The user's own folder for [`cache`](Self::cache), if the system has one.
    pub fn default_cache() -> Option<PathBuf> {
        Some(cache_folder()?.join("hds"))
    }

    /// The files that it names.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().chain(self.site.files()).map(PathBuf::as_path)
    }

    /// The side files, such as materials and buffers, that were read or missed when it was opened
    /// with `resources`, even if that failed. A change to one of them changes the model.
    #[doc(hidden)]
    pub fn side_files(&self, resources: &Resources) -> Vec<PathBuf> {
        let files = resources.files.side_files().into_iter();
        let own = files.filter(|file| self.inputs().any(|input| input == file.owner));
        own.map(|file| file.path).collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// The `.hds` file, under whatever name, if that is all that the model is.
    pub(crate) fn stored_tree(&self) -> Option<&Path> {
        let [file] = self.files.as_slice() else { return None };
        // The rest of the magic number is there to show damage, which the tree's reader reports.
        let stored = Input::open(file).and_then(|file| file.head(4)).ok()? == MAGIC[..4];
        (stored && self.site.is_empty()).then_some(file)
    }

    /// Names the model's file in `error`, if it has just one.
    pub(crate) fn blame(&self, error: Error) -> Error {
        match self.inputs().collect::<Vec<_>>()[..] {
            [file] => error.in_file(file),
            _ => error,
        }
    }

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

/// The tree of `model`: the one that it names, the one in its cache, or a new one.
pub fn open(model: &Model, resources: &Resources) -> Result<VertexTree> {
    if let Some(file) = model.stored_tree() {
        let tree = VertexTree::open(file, resources)?;
        return Ok(if model.build.textures { tree } else { tree.without_textures() });
    }
    let entry = CacheEntry::of(model, resources, "tree");
    let sound = |path: &Path| {
        VertexTree::open(path, resources).and_then(|tree| tree.verify().map(|()| tree))
    };
    if let Some(tree) = entry.as_ref().and_then(|entry| entry.load(sound)) {
        log::debug!("cache hit: the tree was built before");
        return Ok(tree);
    } else if entry.is_some() {
        log::debug!("cache miss: no sound tree of these files, options and program");
    }
    // The cache needs this reading's side files, apart from any that the caller's log has.
    let logged = Resources { files: FileLog::default(), ..resources.clone() };
    let source = model.source(&logged);
    let side_files = logged.files.side_files();
    side_files.iter().for_each(|file| resources.files.note(file.clone()));
    let source = source?;
    let write = |path: &Path| build_file(&*source, &model.build, resources, path);
    match entry.and_then(|entry| entry.store(&side_files, write)) {
        Some(tree) => Ok(tree),
        None => build(&*source, &model.build, resources).map_err(|error| model.blame(error)),
    }
}
