//! Opens a model on another thread, while the one before stays on the screen.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use super::file_watcher::FileWatcher;
use super::task::{Task, Waker};
use crate::base::{Progress, Resources, Result, Status, file_name, has_extension, is_among};
use crate::camera::Camera;
use crate::dynamic::Series;
use crate::model::{self, Model, SCENE_EXTENSION};
use crate::render::{Colouring, Style};
use crate::review::building;
use crate::review::diff::{Comparison, Overlay, TOLERANCE};
use crate::review::legend::Legend;
use crate::review::measure::Measurement;
use crate::review::views::{Placement, SavedViews};
use crate::scene::Colour;
use crate::simplify::Filter;
use crate::terrain::Site;
use crate::terrain::is_picture;
use crate::tree::VertexTree;

/// How a model is first shown.
pub struct InitialView {
    pub camera: Camera,
    pub filter: Filter,
    pub style: Style,
    /// What the style's colours stand for.
    pub legend: Option<Legend>,
    pub measurements: Vec<Measurement>,
    pub shows_caps: bool,
    /// The moment at which a series stands. Without one, it plays.
    pub time: Option<f64>,
    pub speed: f64,
}

/// Gives a model's first view. It is called on the thread that loads it.
pub type InitialViewFn = Arc<dyn Fn(&VertexTree) -> Result<InitialView> + Send + Sync>;

impl InitialView {
    /// What gives a view of the whole of any model.
    pub fn overview(resolution: [u32; 2], background: Option<Colour>) -> InitialViewFn {
        Arc::new(move |tree| {
            let model = tree.summary();
            let camera = Camera { resolution, ..Camera::overlooking(&model.bulk, model.up) };
            Ok(Self {
                camera: building::first_view(camera, tree),
                filter: Filter::default(),
                style: Style { background, ..Style::new(model.bounds, model.up) },
                legend: None,
                measurements: Vec::new(),
                shows_caps: true,
                time: None,
                speed: 1.0,
            })
        })
    }
}

/// What a model is compared with.
#[derive(Clone)]
pub struct OlderRevision {
    pub model: Model,
    /// How far a surface may be from where it was and count as the same.
    pub tolerance: f64,
}

/// A model, and how to show it.
#[derive(Clone)]
pub struct LoadRequest {
    pub model: Model,
    pub older: Option<OlderRevision>,
    pub views: PathBuf,
    pub start: InitialViewFn,
}

impl LoadRequest {
    /// The request for other files, read as these were, or for a saved scene.
    pub fn with_files(
        &self,
        files: Vec<PathBuf>,
        resolution: [u32; 2],
        style: Option<&Style>,
    ) -> Result<Self> {
        let mut model = Model { files: Vec::new(), site: Site::default(), ..self.model.clone() };
        model.series.leak = false;
        add_files(&mut model, files);
        let (model, views) = match model.scene_file()? {
            Some(file) => (model.read_scene(file)?, file.to_owned()),
            None => (model.clone(), SavedViews::file_for(model.inputs())),
        };
        let start = InitialView::overview(resolution, style.and_then(|style| style.background));
        Ok(Self { views, model, older: None, start })
    }

    /// The saved scene that it came from, or was last saved as.
    pub fn scene_file(&self) -> Option<&Path> {
        has_extension(&self.views, &[SCENE_EXTENSION]).then_some(&self.views)
    }

    fn files(&self) -> impl Iterator<Item = &PathBuf> {
        let Model { files, site, .. } = &self.model;
        files.iter().chain(site.files())
    }

    /// A short name for the model.
    pub fn title(&self) -> String {
        if let Some(scene) = self.scene_file() {
            return file_name(scene);
        }
        let mut names = self.files().filter_map(|file| file.file_name());
        match (names.next(), names.count()) {
            (None, _) => "Demo plant".to_owned(),
            (Some(only), 0) => only.display().to_string(),
            (Some(first), more) => format!("{} and {more} more", first.display()),
        }
    }

    /// What the names of its screenshots and paths start with.
    pub fn stem(&self) -> String {
        let stem = self.files().next().and_then(|file| file.file_stem());
        stem.map_or("demo".into(), |stem| stem.display().to_string())
    }

    pub fn folder(&self) -> Option<&Path> {
        self.files().next()?.parent()
    }
}

/// Adds those of `files` that `model` lacks. Ground and pictures are known by their extensions, a
/// TIFF file also by its bands, and a grid replaces the one before.
pub fn add_files(model: &mut Model, files: Vec<PathBuf>) {
    for file in files {
        match () {
            _ if is_among(&file, model.inputs()) => {}
            _ if is_picture(&file) => model.site.imagery.push(file),
            _ if has_extension(&file, &["asc", "tif", "tiff"]) => model.site.terrain = Some(file),
            _ if has_extension(&file, &["xml", "landxml"]) => model.site.surfaces.push(file),
            _ => model.files.push(file),
        }
    }
}

/// A model that has been opened.
pub struct Loaded {
    pub request: LoadRequest,
    pub tree: Arc<VertexTree>,
    pub series: Option<Arc<Series>>,
    pub start: InitialView,
    pub placement: Option<Placement>,
    /// If the tree is an overlay of two revisions.
    pub changes: Option<Comparison>,
    pub resources: Resources,
    /// Whether it is the model on the screen again: a newer export, or with other files.
    pub is_reload: bool,
}

/// The loading of one model at a time.
pub struct Loader {
    /// The model on the screen, or else the first one.
    pub current: LoadRequest,
    resources: Resources,
    wake: Waker,
    task: Task<Loaded>,
    title: String,
    watches: bool,
    watcher: Option<FileWatcher>,
    /// The watcher of the model being loaded. It starts before the files are read, so as to miss no
    /// change.
    next_watcher: Option<FileWatcher>,
}

impl Loader {
    pub fn new(first: LoadRequest, resources: Resources, watches: bool, wake: &Waker) -> Self {
        let (task, title, wake) = (Task::new(wake), String::new(), wake.clone());
        let current = first.clone();
        let mut loader = Self {
            current,
            resources,
            wake,
            task,
            title,
            watches,
            watcher: None,
            next_watcher: None,
        };
        loader.open(first);
        loader.watcher = loader.next_watcher.take();
        loader
    }

    pub fn open(&mut self, request: LoadRequest) {
        self.start_watching(request, false);
    }

    /// Opens the model on the screen again as `change` leaves it, and goes on with its review.
    pub fn change(&mut self, change: impl FnOnce(&mut Model)) {
        let mut request = self.current.clone();
        change(&mut request.model);
        self.start_watching(request, true);
    }

    /// Overlays the model on the screen with an older export in these files, or stops that.
    pub fn compare_with(&mut self, files: Option<Vec<PathBuf>>) {
        let mut request = self.current.clone();
        let older = |files| OlderRevision {
            model: Model { files, ..request.model.clone() },
            tolerance: TOLERANCE,
        };
        request.older = files.map(older);
        self.start_watching(request, true);
    }

    fn start_watching(&mut self, request: LoadRequest, is_reload: bool) {
        let watcher =
            || FileWatcher::new(request.model.clone(), self.resources.clone(), self.wake.clone());
        let next_watcher = self.watches.then(watcher);
        self.start(request, is_reload);
        self.next_watcher = next_watcher;
    }

    fn start(&mut self, request: LoadRequest, is_reload: bool) {
        self.cancel();
        self.resources.progress = Progress::default();
        self.title = request.title();
        let resources = self.resources.clone();
        self.task.start(move || {
            let began = Instant::now();
            let (tree, series) = match request.older {
                None => model::open_with_series(&request.model, &resources)?,
                Some(_) => (model::open(&request.model, &resources)?, None),
            };
            let tree = Arc::new(tree);
            log::debug!("opening {} took {:.3} s", request.title(), began.elapsed().as_secs_f64());
            if is_reload {
                // The review is carried over by identity, which needs the parts at once.
                tree.scene()?;
            }
            let placement = request.model.placement(tree.summary());
            let Some(OlderRevision { model: older, tolerance }) = &request.older else {
                let (start, changes) = ((request.start)(&tree)?, None);
                return Ok(Loaded {
                    request,
                    tree,
                    series,
                    start,
                    placement,
                    changes,
                    resources,
                    is_reload,
                });
            };
            let saved = older.scene_file()?.map(|file| older.read_scene(file)).transpose()?;
            let older = Arc::new(model::open(saved.as_ref().unwrap_or(older), &resources)?);
            let (tree, Overlay { comparison, filter, legend }) =
                Overlay::build([older, tree], *tolerance, &request.model.build, &resources)?;
            // The list of changes needs the parts at once.
            tree.scene()?;
            let (mut start, changes) = ((request.start)(&tree)?, Some(comparison));
            start.style.colouring = Colouring::Parts(legend.colours.clone());
            (start.filter.parts, start.legend) = (filter.parts, Some(legend));
            Ok(Loaded { request, tree, series, start, placement, changes, resources, is_reload })
        });
    }

    pub fn cancel(&mut self) {
        self.resources.progress.cancel();
        self.task.forget();
        self.next_watcher = None;
    }

    /// What is being loaded, and how far that has come.
    pub fn status(&self) -> Option<(&str, Status)> {
        self.task.is_busy().then(|| (&*self.title, self.resources.progress.status()))
    }

    /// The model that is ready, or why it is not.
    pub fn take(&mut self) -> Option<Result<Loaded>> {
        let outcome = self.task.take();
        if let Some(outcome) = &outcome {
            let next_watcher = self.next_watcher.take();
            if let Ok(loaded) = outcome {
                self.current = loaded.request.clone();
                self.watcher = next_watcher.or(self.watcher.take());
            }
        }
        if self.next_watcher.is_none() && self.watcher.as_ref().is_some_and(FileWatcher::saw_change)
        {
            log::debug!("reloading, since the model's files have changed");
            self.start(self.current.clone(), true);
        }
        outcome
    }
}

impl Drop for Loader {
    fn drop(&mut self) {
        self.cancel();
    }
}
