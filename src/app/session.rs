//! The review of one model: all that the window knows of it but its pictures.

use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::background::io_worker::{IoWorker, JobResult};
use super::background::load::Loaded;
use super::background::task::{Task, Waker};
use super::navigation::controller::CameraController;
use super::navigation::navigator::Navigator;
use super::navigation::path_recorder::PathRecorder;
use super::notices::Notices;
use super::tools::filtered_model::FilteredModel;
use super::tools::{PickRequest, Tools};
use super::viewport::FrameRequest;
use crate::base::{Error, Result};
use crate::camera::{Camera, Section};
use crate::render::{Colouring, Line, MAX_SECTIONS, Style};
use crate::review::part_tree::PartTree;
use crate::review::sections::intersect_box;
use crate::review::state::Review;
use crate::review::views::{SavedView, SavedViews};
use crate::scene::{Bounds, Colour, PartId, Scene, Vector};
use crate::tree::VertexTree;

/// How long the camera must be still to count as resting, in seconds: longer than the pauses
/// between the notches of a wheel.
const REST: f64 = 0.25;

/// What is known of the parts, once they have been read.
pub struct PartIndex {
    pub part_tree: PartTree,
    /// Each part's file.
    pub files: Arc<[u32]>,
}

/// The state of the keys and the pointer in a frame.
pub struct InputState {
    pub heading: Vector,
    pub boost: bool,
    pub dragging: bool,
    pub hover: Option<PickRequest>,
}

/// The camera and the sections of the last frame, and for how long they have not changed.
struct Stillness {
    camera: Camera,
    sections: Vec<Section>,
    seconds: f64,
}

/// An open model.
pub struct Session {
    pub tree: Arc<VertexTree>,
    pub part_index: Option<PartIndex>,
    index_task: Task<PartIndex>,
    pub controller: CameraController,
    pub review: Review,
    pub tools: Tools,
    pub recorder: PathRecorder,
    /// The style, apart from the selection and the lines, which follow from the review.
    pub style: Style,
    /// Whether the sections' outlines and handles are shown.
    pub shows_sections: bool,
    pub section_task: Task<Section>,
    pub views: SavedViews,
    pub views_file: PathBuf,
    /// The name of the view that was last saved or recalled, and its camera.
    pub recalled: Option<(String, Camera)>,
    still: Stillness,
}

impl Session {
    pub fn new(loaded: Loaded, wake: &Waker, io_worker: &IoWorker) -> Self {
        let Loaded { request, tree, start: (camera, filter, style), .. } = loaded;
        let mut index_task = Task::new(wake);
        let shared = tree.clone();
        index_task.start(move || {
            let (scene, _) = (shared.scene()?, shared.extents()?);
            let files = scene.parts.iter().map(|part| part.file).collect();
            Ok(PartIndex { part_tree: PartTree::new(scene), files })
        });
        let file = request.views.clone();
        io_worker.send(move || {
            let views =
                if file.exists() { SavedViews::read(&file)? } else { SavedViews::default() };
            Ok(JobResult::Views { file, views, message: None })
        });
        let model = tree.summary();
        Self {
            part_index: None,
            index_task,
            controller: CameraController::new(Navigator::new(camera, model.up, &model.bulk), wake),
            review: Review::new(model.parts as usize, &filter, None),
            tools: Tools::new(wake),
            recorder: PathRecorder::default(),
            style,
            shows_sections: false,
            section_task: Task::new(wake),
            views: SavedViews::default(),
            views_file: request.views,
            recalled: None,
            still: Stillness { camera, sections: filter.sections, seconds: REST },
            tree,
        }
    }

    /// Goes on from the review of an older export of the model.
    pub fn carry_over_from(&mut self, older: Self) -> Result<()> {
        let (camera, model) = (older.camera(), self.tree.summary());
        let (before, after, others) =
            (older.tree.scene()?, self.tree.scene()?, older.review.others());
        let view = SavedView::new("", camera, &older.review.filter(), others, before);
        self.review = Review::new(after.parts.len(), &view.filter(after).0, Some(others));
        let selection = older.review.selection().iter();
        let selected: FxHashSet<&str> =
            selection.map(|part| &*before.parts[part.index()].id).collect();
        let still = (0..).map(PartId).zip(&after.parts).filter(|(_, p)| selected.contains(&*p.id));
        self.review.select(still.map(|(number, _)| number));
        self.tools.toggle(older.tools.tool());
        self.controller = older.controller;
        self.controller.navigator = Navigator::new(camera, model.up, &model.bulk);
        self.style = Style { bounds: model.bounds, up: model.up, ..older.style };
        if let Colouring::Groups(files) = &mut self.style.colouring {
            *files = after.parts.iter().map(|part| part.file).collect();
        }
        (self.recorder, self.shows_sections) = (older.recorder, older.shows_sections);
        Ok(())
    }

    pub fn camera(&self) -> Camera {
        self.controller.navigator.camera()
    }

    pub fn filtered_model(&self) -> FilteredModel {
        FilteredModel { tree: self.tree.clone(), filter: self.review.filter() }
    }

    /// The parts, if they can be had without waiting.
    pub fn scene(&self) -> Option<&Scene> {
        self.part_index.as_ref().and_then(|_| self.tree.scene().ok())
    }

    /// The box around `parts`, if that can be had without waiting and they have any triangles.
    pub fn bounds_of(&self, parts: impl IntoIterator<Item = PartId>) -> Option<Bounds> {
        let extents = self.part_index.as_ref().and_then(|_| self.tree.extents().ok())?;
        let boxes = parts.into_iter().map(|part| extents[part.index()].bounds);
        Some(boxes.fold(Bounds::EMPTY, Bounds::union)).filter(|bounds| !bounds.is_empty())
    }

    /// Advances by `seconds`.
    pub fn advance(&mut self, input: &InputState, seconds: f64, notices: &mut Notices) {
        if let Some(part_index) = self.index_task.take() {
            self.part_index = notices.unless_failed(part_index);
        }
        if let Some(plane) = self.section_task.take_soon().and_then(|s| notices.unless_failed(s)) {
            self.add_section(plane, notices);
        }
        let filtered_model = self.filtered_model();
        if input.dragging || input.heading != Vector::zeros() {
            self.recorder.stop_playing();
        }
        let steered = self.controller.advance(&filtered_model, input.heading, input.boost, seconds);
        let busy = notices.unless_failed(steered) == Some(true);
        if std::mem::take(&mut self.controller.found_no_ground) {
            notices.warn("point at a floor, and then press G");
        }
        if let Some(played) = self.recorder.advance(self.camera(), seconds) {
            self.controller.release().jump(played);
        }
        let hover = input.hover.filter(|_| !self.is_moving());
        let clicked = self.tools.advance(&filtered_model, hover, &mut self.review, notices);
        notices.unless_failed(clicked);

        let (camera, sections) = (self.camera(), filtered_model.filter.sections);
        let changed = (&camera, &sections) != (&self.still.camera, &self.still.sections);
        let moved = changed || busy || input.dragging || self.recorder.is_playing();
        let seconds = if moved { 0.0 } else { self.still.seconds + seconds };
        self.still = Stillness { camera, sections, seconds };
        if !self.is_moving() {
            self.controller.end_gesture();
        }
    }

    pub fn is_moving(&self) -> bool {
        self.still.seconds < REST
    }

    pub fn add_section(&mut self, plane: Section, notices: &mut Notices) {
        if self.has_room_for(1, notices) {
            self.review.edit_sections(|sections| sections.add(plane));
        }
    }

    /// Shows the sections' handles, and says so if there cannot be so many more planes.
    pub fn has_room_for(&mut self, planes: usize, notices: &mut Notices) -> bool {
        self.shows_sections = true;
        let room = self.review.sections().planes().count() + planes <= MAX_SECTIONS;
        if !room {
            notices
                .warn(format!("there can be {MAX_SECTIONS} planes at the most, and the box is 6"));
        }
        room
    }

    /// What to draw.
    pub fn frame_request(&self) -> FrameRequest {
        let (sections, model) = (self.review.sections(), self.tree.summary());
        let mut lines = Vec::new();
        if self.shows_sections {
            let colour = Colour::from_srgb8([90, 170, 255, 255]);
            lines.extend(
                sections.boxed.iter().flat_map(|boxed| Line::edges(boxed.corners(), colour)),
            );
            let around = sections.boxed.unwrap_or(grown(&model.bulk, 0.02));
            let outlines = sections.free.iter().flat_map(|plane| intersect_box(plane, &around));
            lines.extend(outlines.map(|ends| Line { ends, colour }));
        }
        if let Some(frozen) = self.style.frozen {
            let corners = frozen.frustum_corners(&model.bulk);
            lines.extend(Line::edges(corners, Colour::from_srgb8([255, 215, 80, 255])));
        }
        let style =
            Style { selection: self.review.selection().clone(), lines, ..self.style.clone() };
        FrameRequest {
            camera: self.camera(),
            filter: self.review.filter(),
            style,
            moving: self.is_moving(),
        }
    }

    /// Keeps the present view under `name`, with a note.
    pub fn save_view(&mut self, name: &str, note: &str, io_worker: &IoWorker) {
        let (filtered_model, camera) =
            (self.filtered_model(), self.controller.navigator.destination());
        let (name, note, others) = (name.to_owned(), note.to_owned(), self.review.others());
        self.recalled = Some((name.clone(), camera));
        self.change_views(io_worker, format!("saved the view \"{name}\""), move || {
            let mut view = SavedView::new(
                &name,
                camera,
                &filtered_model.filter,
                others,
                filtered_model.tree.scene()?,
            );
            view.note = note;
            Ok(|views: &mut SavedViews| views.put(view))
        });
    }

    pub fn delete_view(&self, name: String, io_worker: &IoWorker) {
        self.change_views(io_worker, format!("deleted the view \"{name}\""), move || {
            Ok(move |views: &mut SavedViews| views.views.retain(|view| view.name != name))
        });
    }

    /// Adds the views in somebody else's file, and goes to the first of them.
    pub fn import_views(&self, theirs: PathBuf, io_worker: &IoWorker) {
        let (ours, file) = (self.views_file.clone(), theirs.clone());
        io_worker.send(move || {
            let read = SavedViews::read(&file)?;
            Ok(JobResult::Recall(read.views.into_iter().next()))
        });
        if ours != theirs {
            self.change_views(
                io_worker,
                format!("added the views of {}", theirs.display()),
                move || {
                    let theirs = SavedViews::read(&theirs)?;
                    Ok(|views: &mut SavedViews| views.merge(theirs))
                },
            );
        }
    }

    /// Has the I/O worker prepare a change to the file of views, and make it.
    fn change_views<Change: FnOnce(&mut SavedViews)>(
        &self,
        io_worker: &IoWorker,
        message: String,
        prepare: impl FnOnce() -> Result<Change> + Send + 'static,
    ) {
        let file = self.views_file.clone();
        io_worker.send(move || {
            let advised = |error: Error| {
                let advice = format!("{error}; --views keeps them in another file");
                Error::of_kind(error.kind(), advice).with_source(error)
            };
            let views = SavedViews::update(&file, prepare()?).map_err(advised)?;
            Ok(JobResult::Views {
                message: Some(format!("{message} in {}", file.display())),
                file,
                views,
            })
        });
    }

    pub fn recall(&mut self, view: &SavedView, notices: &mut Notices) {
        let Some((filter, warning)) = self.scene().map(|scene| view.filter(scene)) else {
            return notices.warn("the parts are still being read; try again in a moment");
        };
        warning.into_iter().for_each(|warning| notices.warn(warning));
        self.review.restore(&filter, view.others);
        self.recorder.stop_playing();
        self.controller.release().animate_to(view.camera);
        self.shows_sections = false;
        self.recalled = Some((view.name.clone(), view.camera));
    }

    /// The saved view that the camera is at, or on its way to.
    pub fn current_view(&self) -> Option<&SavedView> {
        let (name, camera) = self.recalled.as_ref()?;
        let here = self.controller.navigator.destination().eye == camera.eye;
        self.views.views.iter().find(|view| here && view.name == *name)
    }
}

/// `bounds`, larger on every side by this share of its diagonal.
pub fn grown(bounds: &Bounds, share: f64) -> Bounds {
    let margin = Vector::repeat(share * bounds.size().norm());
    Bounds { min: bounds.min - margin, max: bounds.max + margin }
}
