//! What gestures and commands do to the open model.

use super::input::Action;
use super::keys::ModelCommand;
use super::motion::lens::Spot;
use super::notices::Notices;
use super::review::subject::Subject;
use super::review::tools::{Aim, Tool};
use super::session::{Hands, Session, grown};
use crate::base::Result;
use crate::camera::{Camera, Projection, Section};
use crate::query::Ray;
use crate::render::{Colouring, MAX_SECTIONS};
use crate::scene::{Bounds, PartId, Vector};
use crate::simplify::Showing;

/// How many points from the cursor a corner still catches it.
pub const SNAP_REACH: f64 = 12.0;

impl Session {
    pub fn gesture(&mut self, action: Action, hands: &Hands, pixels_per_point: f64) {
        let (subject, camera) = (self.subject(), self.camera());
        self.tape.stop_playing();
        match action {
            Action::Grab(spot, grip) => self.pilot.grab(&subject, spot, grip),
            Action::Drag(stroke) => self.pilot.drag(stroke),
            Action::Wheel(spot, notches) => {
                self.pilot.wheel(&subject, spot, notches, hands.dragging)
            }
            Action::DoubleClick(spot) => self.pilot.go_to(&subject, spot),
            Action::Click { spot, adding } => {
                self.tools
                    .click(Aim { camera, spot, reach: SNAP_REACH * pixels_per_point }, adding);
            }
            Action::Command(_) => {}
        }
    }

    /// Obeys `command`, with the cursor at `cursor` if it is over the model.
    pub fn obey(&mut self, command: ModelCommand, cursor: Option<Spot>, notices: &mut Notices) {
        use ModelCommand::*;
        let (camera, selection) = (self.camera(), self.review.selection().clone());
        let spot = cursor.unwrap_or(camera.middle());
        match command {
            Hide | Isolate | Ghost if selection.is_empty() => notices.warn("click a part first"),
            Hide => self.review.hide_selection(),
            Isolate => self.review.isolate(&selection),
            Ghost => self.review.ghost_the_rest(&selection),
            ShowAll => self.review.show_all(),
            Undo => self.review.undo(),
            Redo => self.review.redo(),

            SeeAll => self.see_all(),
            FrameSelection => {
                let selected = self.bounds_of(selection.iter().copied()).map(|b| grown(&b, 0.05));
                self.frame(selected.unwrap_or_else(|| self.all_that_is_shown()), None);
            }
            LookFrom(side) => self.look_from(side.direction(self.tree.summary().up)),
            Orthographic => self.pilot.release().set_projection(match camera.projection {
                Projection::Perspective => Projection::Orthographic,
                Projection::Orthographic => Projection::Perspective,
            }),
            Walk if self.pilot.is_on_foot() => _ = self.pilot.release(),
            Walk => self.pilot.alight(&self.subject(), spot),
            PassThrough => self.pilot.passes_through ^= true,

            SectionHere => {
                let (subject, around) = (self.subject(), self.all_that_is_shown());
                self.sectioning.start(move || section_at(&subject, &camera, spot, &around));
            }
            SectionBox => self.toggle_box(notices),
            NoSections => self.review.cut(|sections| *sections = Default::default()),
            Measure => self.tools.toggle(Tool::Measure),
            Clearance => {
                self.tools.toggle(Tool::Clearance);
                if selection.len() > 2 {
                    self.review.select([]);
                }
            }

            NextView => self.step_through_views(1, notices),
            PreviousView => self.step_through_views(-1, notices),
            Record if self.tape.is_recording() => self.tape.stop(),
            Record => self.tape.record(camera),
            Play if self.tape.is_playing() => self.tape.stop(),
            Play if self.tape.path.cameras.is_empty() => notices.warn("record a path with R first"),
            Play => self.tape.play(),

            NextColouring => {
                let all = self.colourings();
                let now = all.iter().position(|(_, colouring)| *colouring == self.look.colouring);
                self.look.colouring = all[now.map_or(0, |now| (now + 1) % all.len())].1.clone();
            }
            Wireframe => self.look.wireframe ^= true,
            Freeze => self.look.frozen = self.look.frozen.is_none().then_some(camera),
        }
    }

    /// Puts down whatever was taken up last. Returns whether there was anything.
    pub fn back_out(&mut self) -> bool {
        if self.tape.is_playing() {
            self.tape.stop();
        } else if !self.tools.marks.is_empty() {
            self.tools.marks.clear();
        } else if self.tools.tool() != Tool::Select {
            self.tools.toggle(Tool::Select);
        } else if !self.review.selection().is_empty() {
            self.review.select([]);
        } else if self.shows_sections && self.review.sections().planes().count() > 0 {
            self.shows_sections = false;
        } else if self.look.frozen.is_some() {
            self.look.frozen = None;
        } else if self.pilot.is_on_foot() {
            self.pilot.release();
        } else {
            return false;
        }
        true
    }

    /// The ways to colour this model, with their names.
    pub fn colourings(&self) -> Vec<(&'static str, Colouring)> {
        let by_file = self.catalogue.as_ref().map(|known| Colouring::Groups(known.files.clone()));
        let mut all = vec![("Material", Colouring::Material)];
        all.extend(by_file.map(|colouring| ("File", colouring)));
        all.extend([("Error", Colouring::Error), ("Cull node", Colouring::CullNode)]);
        all
    }

    pub fn look_from(&mut self, direction: Vector) {
        self.frame(self.all_that_is_shown(), Some(direction));
    }

    /// Frames the model's bulk or, if that is framed already, its stray parts too.
    fn see_all(&mut self) {
        let (before, model) = (self.pilot.navigator.destination(), self.tree.summary());
        // A walker's level gaze would see the site edge on.
        let above = -Camera::overlooking(&model.bulk, model.up).ahead();
        self.frame(self.all_that_is_shown(), self.pilot.is_on_foot().then_some(above));
        if (self.pilot.navigator.destination().eye - before.eye).norm() < 1e-6 * before.focus() {
            self.frame(
                self.bounds_of(self.shown_parts()).unwrap_or(self.tree.summary().bounds),
                None,
            );
        }
    }

    fn shown_parts(&self) -> impl Iterator<Item = PartId> {
        let parts = self.review.showing().iter().zip(0..);
        parts.filter(|&(&how, _)| how != Showing::Hidden).map(|(_, part)| PartId(part))
    }

    fn frame(&mut self, bounds: Bounds, direction: Option<Vector>) {
        self.tape.stop_playing();
        let (corners, is_bulk) = (bounds.corners(), bounds == self.tree.summary().bulk);
        self.pilot
            .release()
            .frame(if is_bulk { self.tree.framing_points() } else { &corners }, direction);
    }

    /// The box around what is neither hidden nor outside the section box, without stray parts
    /// unless most of the model is hidden.
    pub fn all_that_is_shown(&self) -> Bounds {
        let within = |bounds: Bounds, limit: Bounds| {
            let both = Bounds { min: bounds.min.sup(&limit.min), max: bounds.max.inf(&limit.max) };
            if both.size().min() >= 0.0 { both } else { bounds }
        };
        let bulk = self.tree.summary().bulk;
        let shown = self.bounds_of(self.shown_parts()).unwrap_or(bulk);
        let is_most = 2 * self.shown_parts().count() > self.review.showing().len();
        let shown = if is_most { within(shown, bulk) } else { shown };
        self.review.sections().boxed.map_or(shown, |boxed| within(boxed, shown))
    }

    pub fn add_section(&mut self, plane: Section, notices: &mut Notices) {
        if self.has_room_for(1, notices) {
            self.review.cut(|sections| sections.add(plane));
        }
    }

    fn toggle_box(&mut self, notices: &mut Notices) {
        if self.review.sections().boxed.is_some() {
            self.review.cut(|sections| sections.boxed = None);
        } else if self.has_room_for(6, notices) {
            let selected = self.bounds_of(self.review.selection().iter().copied());
            let boxed =
                selected.map_or(grown(&self.all_that_is_shown(), 0.005), |b| grown(&b, 0.25));
            self.review.cut(|sections| sections.boxed = Some(boxed));
        }
    }

    /// Shows the sections' handles, and says so if there cannot be so many more planes.
    fn has_room_for(&mut self, planes: usize, notices: &mut Notices) -> bool {
        self.shows_sections = true;
        let room = self.review.sections().planes().count() + planes <= MAX_SECTIONS;
        if !room {
            notices
                .warn(format!("there can be {MAX_SECTIONS} planes at the most, and the box is 6"));
        }
        room
    }

    fn step_through_views(&mut self, step: isize, notices: &mut Notices) {
        let views = &self.views.views;
        if views.is_empty() {
            return notices.warn("no view is saved yet; Ctrl+S saves this one");
        }
        let is_last = |name: &String| self.recalled.as_ref().is_some_and(|last| last.0 == *name);
        let last = views.iter().position(|view| is_last(&view.name));
        let next = last.map_or(step.min(0), |last| last as isize + step);
        let view = views[next.rem_euclid(views.len() as isize) as usize].clone();
        self.recall(&view, notices);
    }
}

/// A plane that takes away the surface at `spot`, and with it a wall's far side. Over empty space,
/// one that takes away the near half of `around`.
fn section_at(subject: &Subject, camera: &Camera, spot: Spot, around: &Bounds) -> Result<Section> {
    let Some(hit) = subject.pick(camera, spot)? else {
        let (axis, ahead) = (camera.ahead().iamax(), camera.ahead());
        return Ok(Section {
            point: around.centre(),
            normal: Vector::ith(axis, -ahead[axis].signum()),
        });
    };
    let size = around.size().norm();
    let inward = Ray::new(hit.point - hit.normal * 1e-5 * size, -hit.normal);
    let far_side = subject.solid().of_parts(|part| part == hit.part).pick(&inward)?;
    let thickness = far_side.map(|far| far.distance).filter(|&thickness| thickness < 0.02 * size);
    Ok(Section { point: inward.at(thickness.unwrap_or(0.0) + 1e-4 * size), normal: hit.normal })
}
