//! The review of one model: all that the window knows of it but its pictures.

use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::background::clerk::{Clerk, Receipt};
use super::background::load::Loaded;
use super::background::task::{Task, Waker};
use super::motion::navigate::Navigator;
use super::motion::pilot::Pilot;
use super::motion::tape::Tape;
use super::notices::Notices;
use super::review::Review;
use super::review::outline::Outline;
use super::review::sections::trace;
use super::review::subject::Subject;
use super::review::tools::{Aim, Tools};
use super::stage::Shot;
use crate::base::{Error, Result};
use crate::camera::{Camera, Section};
use crate::render::{Colouring, Line, Style};
use crate::review::views::{SavedView, SavedViews};
use crate::scene::{Bounds, Colour, PartId, Scene, Vector};
use crate::tree::VertexTree;

/// How long the camera must be still to count as resting, in seconds: longer than the pauses
/// between the notches of a wheel.
const REST: f64 = 0.25;

/// What is known of the parts, once they have been read.
pub struct Catalogue {
    pub outline: Outline,
    /// Each part's file.
    pub files: Arc<[u32]>,
}

/// What the user's hands are doing in a frame.
pub struct Hands {
    pub heading: Vector,
    pub hurry: bool,
    pub dragging: bool,
    pub hover: Option<Aim>,
}

/// An open model.
pub struct Session {
    pub tree: Arc<VertexTree>,
    pub catalogue: Option<Catalogue>,
    cataloguing: Task<Catalogue>,
    pub pilot: Pilot,
    pub review: Review,
    pub tools: Tools,
    pub tape: Tape,
    /// The look, but for what follows from the review.
    pub look: Style,
    /// Whether the sections' outlines and handles are shown.
    pub shows_sections: bool,
    pub sectioning: Task<Section>,
    pub views: SavedViews,
    pub views_file: PathBuf,
    /// The name of the view that was last saved or recalled, and its camera.
    pub recalled: Option<(String, Camera)>,
    /// The camera and the sections of the last frame, and for how many seconds they have been so.
    still: (Camera, Vec<Section>, f64),
}

impl Session {
    pub fn new(loaded: Loaded, wake: &Waker, clerk: &Clerk) -> Self {
        let Loaded { order, tree, start: (camera, filter, look), .. } = loaded;
        let mut cataloguing = Task::new(wake);
        let shared = tree.clone();
        cataloguing.start(move || {
            let (scene, _) = (shared.scene()?, shared.extents()?);
            let files = scene.parts.iter().map(|part| part.file).collect();
            Ok(Catalogue { outline: Outline::new(scene), files })
        });
        let file = order.views.clone();
        clerk.send(move || {
            let views =
                if file.exists() { SavedViews::read(&file)? } else { SavedViews::default() };
            Ok(Receipt::Views { file, views, news: None })
        });
        let model = tree.summary();
        Self {
            catalogue: None,
            cataloguing,
            pilot: Pilot::new(Navigator::new(camera, model.up, &model.bulk), wake),
            review: Review::new(model.parts as usize, &filter, None),
            tools: Tools::new(wake),
            tape: Tape::default(),
            look,
            shows_sections: false,
            sectioning: Task::new(wake),
            views: SavedViews::default(),
            views_file: order.views,
            recalled: None,
            still: (camera, filter.sections, REST),
            tree,
        }
    }

    /// Goes on from the review of an older export of the model.
    pub fn succeed(&mut self, older: Self) -> Result<()> {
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
        self.pilot = older.pilot;
        self.pilot.navigator = Navigator::new(camera, model.up, &model.bulk);
        self.look = Style { bounds: model.bounds, up: model.up, ..older.look };
        if let Colouring::Groups(files) = &mut self.look.colouring {
            *files = after.parts.iter().map(|part| part.file).collect();
        }
        (self.tape, self.shows_sections) = (older.tape, older.shows_sections);
        Ok(())
    }

    pub fn camera(&self) -> Camera {
        self.pilot.navigator.camera()
    }

    pub fn subject(&self) -> Subject {
        Subject { tree: self.tree.clone(), filter: self.review.filter() }
    }

    /// The parts, if they can be had without waiting.
    pub fn scene(&self) -> Option<&Scene> {
        self.catalogue.as_ref().and_then(|_| self.tree.scene().ok())
    }

    /// The box around `parts`, if that can be had without waiting and they have any triangles.
    pub fn bounds_of(&self, parts: impl IntoIterator<Item = PartId>) -> Option<Bounds> {
        let extents = self.catalogue.as_ref().and_then(|_| self.tree.extents().ok())?;
        let boxes = parts.into_iter().map(|part| extents[part.index()].bounds);
        Some(boxes.fold(Bounds::EMPTY, Bounds::union)).filter(|bounds| !bounds.is_empty())
    }

    /// Lets `seconds` pass.
    pub fn advance(&mut self, hands: &Hands, seconds: f64, notices: &mut Notices) {
        if let Some(catalogue) = self.cataloguing.take() {
            self.catalogue = notices.unless_failed(catalogue);
        }
        if let Some(plane) = self.sectioning.take_soon().and_then(|s| notices.unless_failed(s)) {
            self.add_section(plane, notices);
        }
        let subject = self.subject();
        if hands.dragging || hands.heading != Vector::zeros() {
            self.tape.stop_playing();
        }
        let steered = self.pilot.advance(&subject, hands.heading, hands.hurry, seconds);
        let busy = notices.unless_failed(steered) == Some(true);
        if std::mem::take(&mut self.pilot.found_no_ground) {
            notices.warn("point at a floor, and then press G");
        }
        if let Some(played) = self.tape.advance(self.camera(), seconds) {
            self.pilot.release().jump(played);
        }
        let hover = hands.hover.filter(|_| !self.is_moving());
        let clicked = self.tools.advance(&subject, hover, &mut self.review, notices);
        notices.unless_failed(clicked);

        let (camera, sections) = (self.camera(), subject.filter.sections);
        let changed = (&camera, &sections) != (&self.still.0, &self.still.1);
        let stirred = changed || busy || hands.dragging || self.tape.is_playing();
        self.still = (camera, sections, if stirred { 0.0 } else { self.still.2 + seconds });
        if !self.is_moving() {
            self.pilot.rest();
        }
    }

    pub fn is_moving(&self) -> bool {
        self.still.2 < REST
    }

    /// What to draw.
    pub fn shot(&self) -> Shot {
        let (sections, model) = (self.review.sections(), self.tree.summary());
        let mut lines = Vec::new();
        if self.shows_sections {
            let colour = Colour::from_srgb8([90, 170, 255, 255]);
            lines.extend(
                sections.boxed.iter().flat_map(|boxed| Line::edges(boxed.corners(), colour)),
            );
            let around = sections.boxed.unwrap_or(grown(&model.bulk, 0.02));
            let traces = sections.free.iter().flat_map(|plane| trace(plane, &around));
            lines.extend(traces.map(|ends| Line { ends, colour }));
        }
        if let Some(frozen) = self.look.frozen {
            let corners = frozen.frustum_corners(&model.bulk);
            lines.extend(Line::edges(corners, Colour::from_srgb8([255, 215, 80, 255])));
        }
        let style =
            Style { selection: self.review.selection().clone(), lines, ..self.look.clone() };
        Shot {
            camera: self.camera(),
            filter: self.review.filter(),
            style,
            moving: self.is_moving(),
        }
    }

    /// Keeps the present view under `name`, with a note.
    pub fn save_view(&mut self, name: &str, note: &str, clerk: &Clerk) {
        let (subject, camera) = (self.subject(), self.pilot.navigator.destination());
        let (name, note, others) = (name.to_owned(), note.to_owned(), self.review.others());
        self.recalled = Some((name.clone(), camera));
        self.change_views(clerk, format!("saved the view \"{name}\""), move || {
            let mut view =
                SavedView::new(&name, camera, &subject.filter, others, subject.tree.scene()?);
            view.note = note;
            Ok(|views: &mut SavedViews| views.put(view))
        });
    }

    pub fn delete_view(&self, name: String, clerk: &Clerk) {
        self.change_views(clerk, format!("deleted the view \"{name}\""), move || {
            Ok(move |views: &mut SavedViews| views.views.retain(|view| view.name != name))
        });
    }

    /// Adds the views in somebody else's file, and goes to the first of them.
    pub fn import_views(&self, theirs: PathBuf, clerk: &Clerk) {
        let (ours, file) = (self.views_file.clone(), theirs.clone());
        clerk.send(move || {
            let read = SavedViews::read(&file)?;
            Ok(Receipt::Recall(read.views.into_iter().next()))
        });
        if ours != theirs {
            self.change_views(
                clerk,
                format!("added the views of {}", theirs.display()),
                move || {
                    let theirs = SavedViews::read(&theirs)?;
                    Ok(|views: &mut SavedViews| views.merge(theirs))
                },
            );
        }
    }

    /// Has the clerk prepare a change to the file of views, and make it.
    fn change_views<Change: FnOnce(&mut SavedViews)>(
        &self,
        clerk: &Clerk,
        news: String,
        prepare: impl FnOnce() -> Result<Change> + Send + 'static,
    ) {
        let file = self.views_file.clone();
        clerk.send(move || {
            let advised =
                |error| Error::new(format!("{error}; --views keeps them in another file"));
            let views = SavedViews::update(&file, prepare()?).map_err(advised)?;
            Ok(Receipt::Views { news: Some(format!("{news} in {}", file.display())), file, views })
        });
    }

    pub fn recall(&mut self, view: &SavedView, notices: &mut Notices) {
        let Some((filter, warning)) = self.scene().map(|scene| view.filter(scene)) else {
            return notices.warn("the parts are still being read; try again in a moment");
        };
        warning.into_iter().for_each(|warning| notices.warn(warning));
        self.review.restore(&filter, view.others);
        self.tape.stop_playing();
        self.pilot.release().glide_to(view.camera);
        self.shows_sections = false;
        self.recalled = Some((view.name.clone(), view.camera));
    }

    /// The saved view that the camera is at, or on its way to.
    pub fn current_view(&self) -> Option<&SavedView> {
        let (name, camera) = self.recalled.as_ref()?;
        let here = self.pilot.navigator.destination().eye == camera.eye;
        self.views.views.iter().find(|view| here && view.name == *name)
    }
}

/// `bounds`, larger on every side by this share of its diagonal.
pub fn grown(bounds: &Bounds, share: f64) -> Bounds {
    let margin = Vector::repeat(share * bounds.size().norm());
    Bounds { min: bounds.min - margin, max: bounds.max + margin }
}
