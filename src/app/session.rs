//! The review of one model: all that the window knows of it but its pictures.

use std::path::PathBuf;
use std::sync::Arc;

use parking_lot::Mutex;

use super::background::derived::Derived;
use super::background::io_worker::{IoWorker, JobResult};
use super::background::load::{InitialView, Loaded};
use super::background::task::{Task, Waker};
use super::clashes::Clashes;
use super::navigation::controller::CameraController;
use super::navigation::navigator::Navigator;
use super::navigation::path_recorder::PathRecorder;
use super::notices::Notices;
use super::tools::filtered_model::FilteredModel;
use super::tools::{PickRequest, Tools};
use super::viewport::FrameRequest;
use crate::base::{Progress, Resources, Result};
use crate::camera::{Camera, Cap, Section};
use crate::dynamic::Clock;
use crate::render::{Colouring, Line, MAX_SECTIONS, Style};
use crate::review::bcf;
use crate::review::caps::{CapFinder, Effort};
use crate::review::diff::Comparison;
use crate::review::find::SearchIndex;
use crate::review::legend::Legend;
use crate::review::part_tree::PartTree;
use crate::review::sections::intersect_box;
use crate::review::state::Review;
use crate::review::storeys::{Storey, storeys};
use crate::review::views::{Placement, SavedView, SavedViews};
use crate::scene::{Bounds, Colour, PartId, Scene, Vector};
use crate::simplify::{Filter, Showing};
use crate::tree::VertexTree;

/// How long the camera must be still to count as resting, in seconds: longer than the pauses
/// between the notches of a wheel.
const REST: f64 = 0.25;
/// The menu of colourings lists no more properties than this.
const MOST_PROPERTY_NAMES: usize = 1000;

/// What is known of the parts, once they have been read.
pub struct PartIndex {
    pub part_tree: PartTree,
    /// Each part's file.
    pub files: Arc<[u32]>,
    pub search: Arc<SearchIndex>,
    /// Without their sets.
    pub property_names: Vec<String>,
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
    pub shows_caps: bool,
    caps: Derived<(Filter, Effort), Vec<Arc<Cap>>>,
    cap_finder: Arc<Mutex<CapFinder>>,
    storeys: Derived<(), Vec<Storey>>,
    /// The last that the model was coloured by.
    legend: Option<Legend>,
    legend_task: Task<Legend>,
    /// The key to colour by as soon as the parts are known.
    pub wanted_legend: Option<String>,
    pub placement: Option<Placement>,
    pub views: SavedViews,
    pub views_file: PathBuf,
    /// The name of the view that was last saved or recalled, and its camera.
    pub recalled: Option<(String, Camera)>,
    pub clashes: Clashes,
    /// If the model is an overlay of two revisions.
    pub changes: Option<Comparison>,
    /// If the model has a series.
    pub clock: Option<Clock>,
    still: Stillness,
}

impl Session {
    pub fn new(loaded: Loaded, wake: &Waker, io_worker: &IoWorker) -> Self {
        let Loaded { request, tree, series, start, placement, changes, resources, .. } = loaded;
        let resources = Resources { progress: Progress::default(), ..resources };
        let InitialView { camera, filter, style, legend, measurements, shows_caps, time, speed } =
            start;
        let clock = series.map(|series| {
            let mut clock = Clock::new(&series, time);
            clock.speed = speed;
            if time.is_none() {
                clock.toggle();
            }
            clock
        });
        let mut review = Review::new(tree.summary().parts as usize, &filter, None);
        review.select(style.selection.iter().copied());
        let mut index_task = Task::new(wake);
        let shared = tree.clone();
        index_task.start(move || {
            let (scene, _) = (shared.scene()?, shared.extents()?);
            let files = scene.parts.iter().map(|part| part.file).collect();
            let search = Arc::new(SearchIndex::new(scene));
            let property_names =
                search.property_names(MOST_PROPERTY_NAMES).into_iter().map(String::from).collect();
            Ok(PartIndex { part_tree: PartTree::new(scene), files, search, property_names })
        });
        let file = request.views.clone();
        io_worker.send(move || {
            let views = if file.exists() { bcf::read_views(&file)? } else { SavedViews::default() };
            Ok(JobResult::Views { file, views, message: None })
        });
        let model = tree.summary();
        Self {
            part_index: None,
            index_task,
            controller: CameraController::new(Navigator::of(camera, model), wake),
            review: review.with_measurements(measurements),
            tools: Tools::new(wake),
            recorder: PathRecorder::default(),
            style,
            shows_sections: false,
            section_task: Task::new(wake),
            shows_caps,
            caps: Derived::new(wake),
            cap_finder: Arc::default(),
            storeys: Derived::new(wake),
            legend,
            legend_task: Task::new(wake),
            wanted_legend: None,
            placement,
            views: SavedViews::default(),
            clashes: Clashes::new(tree.clone(), request.views.clone(), resources, wake),
            changes,
            clock,
            views_file: request.views,
            recalled: None,
            still: Stillness { camera, sections: filter.sections, seconds: REST },
            tree,
        }
    }

    /// Goes on from the review of an older export of the model.
    pub fn carry_over_from(&mut self, older: Self) -> Result<()> {
        let (model, others) = (self.tree.summary(), older.review.others());
        if self.changes.is_some() || older.changes.is_some() {
            // An overlay decides for itself what is shown, and in which colours.
            self.controller.navigator = Navigator::of(older.camera(), model);
            self.review.edit_sections(|sections| *sections = older.review.sections().clone());
            return Ok(());
        }
        self.clashes.carry_over_from(&older.clashes);
        let (before, after) = (older.tree.scene()?, self.tree.scene()?);
        let mut view = SavedView::new("", older.camera(), &older.review.filter(), others, before);
        view.measurements = older.review.measurements().to_vec();
        if let Some((from, to)) = older.placement.zip(self.placement) {
            view = view.moved(&from, &to);
        }
        let (camera, filter) = (view.camera, view.filter(after).0);
        self.review = Review::new(after.parts.len(), &filter, Some(others))
            .with_measurements(view.measurements);
        // The selection is found again as a view that shows nothing else would be.
        let mut selected = vec![Showing::Hidden; before.parts.len()];
        older.review.selection().iter().for_each(|part| selected[part.index()] = Showing::Solid);
        let selected = Filter { parts: selected.into(), ..Filter::default() };
        let selected =
            SavedView::new("", camera, &selected, Showing::Hidden, before).filter(after).0;
        let parts = (0..model.parts).map(PartId);
        self.review.select(parts.filter(|&part| selected.showing(part) == Showing::Solid));
        self.wanted_legend = older.legend().map(|legend| legend.key.clone());
        self.shows_caps = older.shows_caps;
        if let Some((clock, older)) = self.clock.as_mut().zip(older.clock) {
            clock.go_on_from(&older);
        }
        self.tools.toggle(older.tools.tool());
        self.controller = older.controller;
        self.controller.navigator = Navigator::of(camera, model);
        self.style = Style { bounds: model.bounds, up: model.up, ..older.style };
        match &mut self.style.colouring {
            Colouring::Groups(files) => *files = after.parts.iter().map(|part| part.file).collect(),
            by_part @ Colouring::Parts(_) => *by_part = Colouring::Material,
            _ => {}
        }
        (self.recorder, self.shows_sections) = (older.recorder, older.shows_sections);
        Ok(())
    }

    pub fn camera(&self) -> Camera {
        self.controller.navigator.camera()
    }

    pub fn filtered_model(&self) -> FilteredModel {
        FilteredModel { tree: self.tree.clone(), filter: self.review.filter(), caps: self.caps() }
    }

    fn caps(&self) -> Vec<Arc<Cap>> {
        self.caps.latest().cloned().unwrap_or_default()
    }

    pub fn is_finding_caps(&self) -> bool {
        self.caps.is_busy()
    }

    fn update_caps(&mut self) -> Result<()> {
        let filter = self.review.filter();
        if !self.shows_caps || filter.sections.is_empty() {
            self.caps.forget();
            return Ok(());
        }
        let effort = if self.is_moving() { Effort::Quick } else { Effort::Exact };
        self.caps.update((filter, effort), |(filter, _)| {
            let (finder, tree, filter) =
                (self.cap_finder.clone(), self.tree.clone(), filter.clone());
            move || finder.lock().caps(&tree, &filter, effort)
        })
    }

    /// Starts to look for the storeys, or takes them when they are found.
    pub fn find_storeys(&mut self, notices: &mut Notices) {
        let tree = self.tree.clone();
        notices.unless_failed(self.storeys.update((), |_| move || storeys(&tree)));
    }

    pub fn storeys(&self) -> Option<&[Storey]> {
        self.storeys.latest().map(Vec::as_slice)
    }

    /// What the colours stand for, if the model is coloured by a property.
    pub fn legend(&self) -> Option<&Legend> {
        self.legend.as_ref().filter(|_| matches!(self.style.colouring, Colouring::Parts(_)))
    }

    fn update_legend(&mut self) -> Result<()> {
        if let Some(known) = &self.part_index
            && let Some(key) = self.wanted_legend.take()
        {
            let index = known.search.clone();
            self.legend_task.start(move || Ok(Legend::new(&index, &key)));
        }
        if let Some(legend) = self.legend_task.take().transpose()? {
            self.style.colouring = Colouring::Parts(self.legend.insert(legend).colours.clone());
        }
        Ok(())
    }

    fn update_clashes(&mut self, notices: &mut Notices) {
        let index = self.part_index.as_ref().map(|known| &known.search);
        if let Some(closeup) = self.clashes.advance(index, notices) {
            self.recorder.stop_playing();
            self.controller.release().animate_to(closeup.camera);
        }
        // Its colours are for two parts among ghosts, so showing anything else ends them.
        let showing = self.review.showing().iter().zip((0..).map(PartId));
        let mut solid = showing.filter(|(how, _)| **how == Showing::Solid).map(|(_, part)| part);
        if self.clashes.focused_parts().is_some_and(|own| solid.any(|part| !own.contains(&part))) {
            self.clashes.leave();
        }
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
        self.update_clashes(notices);
        self.clock.iter_mut().for_each(|clock| clock.advance(seconds));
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
        notices.unless_failed(self.update_caps().and(self.update_legend()));
        if self.controller.is_in_walk_mode() {
            self.find_storeys(notices);
        }
    }

    pub fn is_moving(&self) -> bool {
        self.still.seconds < REST
    }

    /// Whether the picture changes from frame to frame: the camera moves, or a series plays.
    pub fn is_animating(&self) -> bool {
        self.is_moving() || self.clock.is_some_and(|clock| clock.is_playing)
    }

    /// Takes the clock as the user has left it. Setting its time counts as moving.
    pub fn set_clock(&mut self, clock: Clock) {
        if self.clock.replace(clock).is_some_and(|before| before.time() != clock.time()) {
            self.still.seconds = 0.0;
        }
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
        let mut style = Style {
            selection: self.review.selection().clone(),
            lines,
            caps: self.caps(),
            ..self.style.clone()
        };
        self.clashes.mark(&mut style);
        FrameRequest {
            camera: self.camera(),
            filter: self.review.filter(),
            style,
            clock: self.clock,
            moving: self.is_animating(),
        }
    }
}

/// `bounds`, larger on every side by this share of its diagonal.
pub fn grown(bounds: &Bounds, share: f64) -> Bounds {
    let margin = Vector::repeat(share * bounds.size().norm());
    Bounds { min: bounds.min - margin, max: bounds.max + margin }
}
