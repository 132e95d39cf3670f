//! What gestures and commands do to the open model.

use super::input::Action;
use super::keys::ModelCommand;
use super::navigation::screen_space::ScreenPoint;
use super::notices::Notices;
use super::session::{InputState, Session, grown};
use super::tools::filtered_model::FilteredModel;
use super::tools::{PickRequest, Tool};
use crate::base::Result;
use crate::camera::{Camera, Projection, Section};
use crate::query::Ray;
use crate::render::Colouring;
use crate::review::measure::Kind;
use crate::review::sections::Sections;
use crate::review::storeys::Storey;
use crate::scene::{Bounds, PartId, Point, Vector};
use crate::simplify::Showing;

/// The distance from the cursor, in points, within which it snaps to a vertex.
pub const SNAP_RADIUS: f64 = 12.0;

impl Session {
    pub fn gesture(&mut self, action: Action, input: &InputState, pixels_per_point: f64) {
        let (filtered_model, camera) = (self.filtered_model(), self.camera());
        self.recorder.stop_playing();
        match action {
            Action::DragStart(screen_point, drag_mode) => {
                self.controller.begin_drag(&filtered_model, screen_point, drag_mode)
            }
            Action::Drag(delta) => self.controller.drag(delta),
            Action::Wheel(screen_point, notches) => {
                self.controller.wheel(&filtered_model, screen_point, notches, input.dragging)
            }
            Action::DoubleClick(screen_point) => {
                self.controller.go_to(&filtered_model, screen_point)
            }
            Action::Click { screen_point, adding } => {
                self.tools.click(
                    PickRequest {
                        camera,
                        cursor: screen_point,
                        snap_radius: SNAP_RADIUS * pixels_per_point,
                    },
                    adding,
                );
            }
            Action::Command(_) => {}
        }
    }

    /// Executes `command`, with the cursor at `cursor` if it is over the model.
    pub fn execute(
        &mut self,
        command: ModelCommand,
        cursor: Option<ScreenPoint>,
        notices: &mut Notices,
    ) {
        use ModelCommand::*;
        let (camera, selection) = (self.camera(), self.review.selection().clone());
        let screen_point = cursor.unwrap_or(camera.middle());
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
                let is_hidden =
                    |part: &PartId| self.review.showing()[part.index()] == Showing::Hidden;
                let hidden: Vec<_> = selection.iter().copied().filter(is_hidden).collect();
                self.review.show(&hidden, Showing::Solid);
                let selected = self.bounds_of(selection.iter().copied()).map(|b| grown(&b, 0.05));
                self.frame(selected.unwrap_or_else(|| self.all_that_is_shown()), None);
            }
            LookFrom(side) => self.look_from(side.direction(self.tree.summary().up)),
            Orthographic => self.controller.release().set_projection(match camera.projection {
                Projection::Perspective => Projection::Orthographic,
                Projection::Orthographic => Projection::Perspective,
            }),
            Walk if self.controller.is_in_walk_mode() => _ = self.controller.release(),
            Walk => self.controller.enter_walk_mode(&self.filtered_model(), screen_point),
            PassThrough => self.controller.passes_through ^= true,

            SectionHere => {
                let (filtered_model, around) = (self.filtered_model(), self.all_that_is_shown());
                self.section_task
                    .start(move || section_at(&filtered_model, &camera, screen_point, &around));
            }
            SectionBox => self.toggle_box(notices),
            NoSections => self.review.edit_sections(|sections| *sections = Default::default()),
            Measure if self.tools.tool() != Tool::Select => self.tools.toggle(Tool::Select),
            Measure => self.measure_as(Kind::Distance),
            MeasureAs(kind) => self.measure_as(kind),
            NextMeasure => self.measure_as(match self.tools.tool() {
                Tool::Measure(kind) => Kind::ALL[(kind as usize + 1) % Kind::ALL.len()],
                Tool::Select => Kind::Perpendicular,
            }),
            ClearanceOfSelection => self.tools.toggle(Tool::Measure(Kind::Clearance)),
            NoMeasurements => self.review.edit_measurements(Vec::clear),

            NextView => self.step_through_views(1, notices),
            PreviousView => self.step_through_views(-1, notices),
            NextClash | PreviousClash => {
                match self.clashes.neighbour(if command == NextClash { 1 } else { -1 }) {
                    Some(number) => self.look_at_clash(number),
                    None => notices.warn("no clash has been found yet; F6 opens the test"),
                }
            }
            Record if self.recorder.is_recording() => self.recorder.stop(),
            Record => self.recorder.record(camera),
            Play if self.recorder.is_playing() => self.recorder.stop(),
            Play if self.recorder.path.cameras.is_empty() => {
                notices.warn("record a path with R first")
            }
            Play => self.recorder.play(),

            NextColouring => {
                let all = self.colourings();
                let now = all.iter().position(|(_, colouring)| *colouring == self.style.colouring);
                self.style.colouring = all[now.map_or(0, |now| (now + 1) % all.len())].1.clone();
            }
            Wireframe => self.style.wireframe ^= true,
            PlayOrFreeze | NextStep | PreviousStep if let Some(mut clock) = self.clock => {
                match command {
                    PlayOrFreeze => clock.toggle(),
                    _ => clock.step_by(if command == NextStep { 1.0 } else { -1.0 }),
                }
                self.set_clock(clock);
            }
            NextStep | PreviousStep => {}
            Freeze | PlayOrFreeze => {
                self.style.frozen = self.style.frozen.is_none().then_some(camera)
            }
        }
    }

    fn measure_as(&mut self, kind: Kind) {
        self.tools.toggle(Tool::Measure(kind));
        // Its two parts are those that are clicked from now on.
        if self.tools.tool() == Tool::Measure(Kind::Clearance) {
            self.review.select([]);
        }
    }

    /// Flies to a finding of the clash test, and makes ghosts of all but its parts.
    pub fn look_at_clash(&mut self, number: usize) {
        if let Some(parts) = self.clashes.look_at(number, self.camera().resolution) {
            self.review.ghost_the_rest(&parts);
            self.review.select([]);
        }
    }

    /// Flies to the old and the new shape of a part, and selects the newest.
    pub fn look_at_change(&mut self, parts: [Option<PartId>; 2]) {
        self.review.select(parts[1].or(parts[0]));
        if let Some(bounds) = self.bounds_of(parts.into_iter().flatten()) {
            self.frame(grown(&bounds, 0.3), None);
        }
    }

    /// Replaces the sections by one through `storey`, and looks down on it.
    pub fn show_plan(&mut self, storey: &Storey, notices: &mut Notices) {
        let plan = storey.plan(&self.tree, self.camera());
        let Some((section, camera)) = notices.unless_failed(plan) else { return };
        self.review.edit_sections(|sections| *sections = Sections::from_planes(&[section]));
        self.recorder.stop_playing();
        self.controller.release().animate_to(camera);
        self.shows_sections = false;
    }

    /// Adds a plane through the selection, or else through what is in view.
    pub fn add_section_across(&mut self, normal: Vector) {
        let selected = self.bounds_of(self.review.selection().iter().copied());
        let (model, camera, shown) =
            (self.filtered_model(), self.camera(), self.all_that_is_shown());
        self.section_task.start(move || {
            let point = match selected {
                Some(selected) => selected.centre(),
                None => middle_of_view(&model, &camera)?.unwrap_or(shown.centre()),
            };
            Ok(Section { point, normal })
        });
    }

    /// Leaves the innermost mode, as Esc does. Returns whether there was one.
    pub fn back_out(&mut self) -> bool {
        if self.recorder.is_playing() {
            self.recorder.stop();
        } else if !self.tools.marks.is_empty() {
            self.tools.marks.clear();
        } else if self.tools.tool() != Tool::Select {
            self.tools.toggle(Tool::Select);
        } else if !self.review.selection().is_empty() {
            self.review.select([]);
        } else if self.shows_sections && self.review.sections().planes().count() > 0 {
            self.shows_sections = false;
        } else if self.style.frozen.is_some() {
            self.style.frozen = None;
        } else if self.controller.is_in_walk_mode() {
            self.controller.release();
        } else {
            return false;
        }
        true
    }

    /// The ways to colour this model, with their names.
    pub fn colourings(&self) -> Vec<(&'static str, Colouring)> {
        let by_file = self.part_index.as_ref().map(|known| Colouring::Groups(known.files.clone()));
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
        let (before, model) = (self.controller.navigator.destination(), self.tree.summary());
        // A walker's level gaze would see the site edge on.
        let above = -Camera::overlooking(&model.bulk, model.up).ahead();
        self.frame(self.all_that_is_shown(), self.controller.is_in_walk_mode().then_some(above));
        if (self.controller.navigator.destination().eye - before.eye).norm() < 1e-6 * before.focus()
        {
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
        self.recorder.stop_playing();
        let (corners, is_bulk) = (bounds.corners(), bounds == self.tree.summary().bulk);
        self.controller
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

    fn toggle_box(&mut self, notices: &mut Notices) {
        if self.review.sections().boxed.is_some() {
            self.review.edit_sections(|sections| sections.boxed = None);
        } else if self.has_room_for(6, notices) {
            let selected = self.bounds_of(self.review.selection().iter().copied());
            let boxed =
                selected.map_or(grown(&self.all_that_is_shown(), 0.005), |b| grown(&b, 0.25));
            self.review.edit_sections(|sections| sections.boxed = Some(boxed));
        }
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

/// The middle of what the picture shows around its centre, without the far background.
fn middle_of_view(model: &FilteredModel, camera: &Camera) -> Result<Option<Point>> {
    const RAYS: u32 = 9;
    let mut hits = Vec::new();
    for ray in 0..RAYS * RAYS {
        let [x, y] =
            [ray % RAYS, ray / RAYS].map(|step| 0.5 + f64::from(step) / f64::from(RAYS - 1));
        hits.extend(
            model.pick(camera, ScreenPoint::new(x * camera.middle().x, y * camera.middle().y))?,
        );
    }
    hits.sort_by(|a, b| a.distance.total_cmp(&b.distance));
    let near = Bounds::around(hits[..hits.len() - hits.len() / 4].iter().map(|hit| hit.point));
    Ok((!near.is_empty()).then(|| near.centre()))
}

/// A plane that clips away the surface at `screen_point`, and with it a wall's far side. Over empty
/// space, one that clips away the near half of `around`.
fn section_at(
    filtered_model: &FilteredModel,
    camera: &Camera,
    screen_point: ScreenPoint,
    around: &Bounds,
) -> Result<Section> {
    let Some(hit) = filtered_model.pick(camera, screen_point)? else {
        let (axis, ahead) = (camera.ahead().iamax(), camera.ahead());
        return Ok(Section {
            point: around.centre(),
            normal: Vector::ith(axis, -ahead[axis].signum()),
        });
    };
    let size = around.size().norm();
    let inward = Ray::new(hit.point - hit.normal * 1e-5 * size, -hit.normal);
    let far_side = filtered_model.solid().of_parts(|part| part == hit.part).pick(&inward)?;
    let thickness = far_side.map(|far| far.distance).filter(|&thickness| thickness < 0.02 * size);
    Ok(Section { point: inward.at(thickness.unwrap_or(0.0) + 1e-4 * size), normal: hit.normal })
}
