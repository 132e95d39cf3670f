//! What is drawn at points of the model: marks of the selection, of measurements and of the cursor,
//! and the sections' handles.
//!
//! They are painted over the picture and not into it, so following the cursor never draws the model
//! again.

use egui::{
    Align2, Color32, Context, CursorIcon, FontId, Id, LayerId, Order, Painter, Pos2, Rect, Sense,
    Shape, Stroke, StrokeKind, Vec2, vec2,
};

use super::theme::{ACCENT, AXES, CARD, MEASURE, SELECTED};
use super::widgets::covers;
use crate::app::navigation::screen_space::ScreenVector;
use crate::app::session::Session;
use crate::app::tools::Tool;
use crate::app::tools::section_handles::{self, screen_axis};
use crate::app::units;
use crate::camera::Camera;
use crate::query::Gap;
use crate::scene::{Point, Vector};
use crate::simplify::Showing;

const HANDLE_RADIUS: f32 = 13.0;
/// A selected part that would fit in this gets a ring, and a larger one brackets of this length.
const RING_RADIUS: f32 = 9.0;
/// A larger selection than these gets no rings, or no brackets: they would bury the picture.
const MOST_RINGED: usize = 500;
const MOST_BRACKETED: usize = 12;

/// Paints in the model's coordinates.
struct Overlay {
    painter: Painter,
    camera: Camera,
}

impl Overlay {
    fn new(ctx: &Context, session: &Session) -> Self {
        Self { painter: ctx.layer_painter(LayerId::background()), camera: session.camera() }
    }

    fn to_screen(&self, point: Point) -> Option<Pos2> {
        let screen_point = self.camera.project(point)?;
        Some(
            Pos2::new(screen_point.x as f32, screen_point.y as f32)
                / self.painter.pixels_per_point(),
        )
    }

    /// The part of a line that is in the picture.
    fn segment(&self, from: Point, to: Point) -> Option<[Pos2; 2]> {
        let [from, to] = self.camera.clip([from, to])?;
        Some([self.to_screen(from)?, self.to_screen(to)?])
    }

    fn dimension(&self, Gap { from, to }: Gap) {
        if let Some(ends) = self.segment(from, to) {
            self.painter.line_segment(ends, Stroke::new(4.0_f32, CARD));
            self.painter.line_segment(ends, Stroke::new(2.0_f32, MEASURE));
        }
        [from, to].into_iter().for_each(|end| self.dot(end, MEASURE));
        if let Some([start, end]) = self.segment(from, to) {
            let text = units::length((to - from).norm());
            let galley = self.painter.layout_no_wrap(text, FontId::proportional(15.0), MEASURE);
            // Beside a short line, which it would hide.
            let lift = if start.distance(end) < 1.5 * galley.size().x + 30.0 {
                start.distance(end) / 2.0 + 22.0
            } else {
                0.0
            };
            let rect = Align2::CENTER_CENTER
                .anchor_size(start.lerp(end, 0.5) - vec2(0.0, lift), galley.size());
            self.painter.rect_filled(rect.expand2(vec2(7.0, 3.0)), 5.0, CARD);
            self.painter.galley(rect.min, galley, MEASURE);
        }
    }

    fn dot(&self, point: Point, colour: Color32) {
        if let Some(at) = self.to_screen(point) {
            self.painter.circle(at, 4.0, colour, Stroke::new(1.5_f32, CARD));
        }
    }
}

/// Shows where the selected parts are, however small they are and whatever is in front of them.
pub fn selection(ctx: &Context, session: &Session) {
    let (overlay, selection) = (Overlay::new(ctx, session), session.review.selection());
    if selection.len() > MOST_RINGED {
        return;
    }
    let shown =
        selection.iter().filter(|part| session.review.showing()[part.index()] != Showing::Hidden);
    for bounds in shown.filter_map(|&part| session.bounds_of([part])) {
        let around = |rect: Rect, at| Some(rect.union(Rect::from_pos(overlay.to_screen(at)?)));
        let Some(rect) = bounds.corners().into_iter().try_fold(Rect::NOTHING, around) else {
            continue;
        };
        for stroke in [Stroke::new(3.5_f32, CARD), Stroke::new(1.5_f32, SELECTED)] {
            if rect.size().max_elem() < 2.0 * RING_RADIUS {
                overlay.painter.circle_stroke(rect.center(), RING_RADIUS + 2.0, stroke);
            } else if selection.len() <= MOST_BRACKETED {
                for way in [vec2(-1.0, -1.0), vec2(1.0, -1.0), vec2(-1.0, 1.0), vec2(1.0, 1.0)] {
                    let corner = rect.center() + way * (rect.size() / 2.0 + Vec2::splat(5.0));
                    let [across, down] = [Vec2::X, Vec2::Y].map(|axis| way * axis * RING_RADIUS);
                    overlay.painter.line(vec![corner - across, corner, corner - down], stroke);
                }
            }
        }
    }
}

/// The measured line, with its steps along the axes.
pub fn measurement(ctx: &Context, session: &Session) {
    let Some(gap) = session.tools.measured() else { return };
    let (overlay, mut corner) = (Overlay::new(ctx, session), gap.from);
    for (axis, (_, colour)) in AXES.into_iter().enumerate() {
        let next = corner + Vector::ith(axis, (gap.to - gap.from)[axis]);
        if let Some(ends) = overlay.segment(std::mem::replace(&mut corner, next), next) {
            overlay.painter.extend(Shape::dashed_line(
                &ends,
                Stroke::new(1.5_f32, colour),
                6.0,
                4.0,
            ));
        }
    }
    overlay.dimension(gap);
}

/// The pivot of an orbit, and what a click would measure.
pub fn cursor(ctx: &Context, session: &Session) {
    let (overlay, tools) = (Overlay::new(ctx, session), &session.tools);
    if let Some(pivot) = session.controller.pivot().filter(|_| session.is_moving()) {
        overlay.dot(pivot, Color32::WHITE);
    }
    if tools.tool() != Tool::Select && ctx.pointer_hover_pos().is_some_and(|at| !covers(ctx, at)) {
        ctx.set_cursor_icon(CursorIcon::Crosshair);
    }
    match (&tools.marks[..], tools.preview) {
        ([first], Some(next)) if next != *first => {
            overlay.dimension(Gap { from: first.point, to: next.point })
        }
        ([first], _) => overlay.dot(first.point, MEASURE),
        _ => {}
    }
    if let Some(at) =
        tools.preview.filter(|mark| mark.is_corner).and_then(|mark| overlay.to_screen(mark.point))
    {
        let square = Rect::from_center_size(at, Vec2::splat(14.0));
        for (width, colour) in [(4.0_f32, CARD), (2.0, MEASURE)] {
            overlay.painter.rect_stroke(
                square,
                1.0,
                Stroke::new(width, colour),
                StrokeKind::Middle,
            );
        }
    }
}

/// A knob on each section, with arrows along the way that it slides.
pub fn handles(ctx: &Context, session: &mut Session) {
    // They would cover what is being measured, and take its clicks.
    if !session.shows_sections || session.tools.tool() != Tool::Select {
        return;
    }
    let (overlay, sections) = (Overlay::new(ctx, session), session.review.sections().clone());
    for (handle, plane) in sections.handles() {
        let Some((at, screen_axis)) =
            overlay.to_screen(plane.point).zip(screen_axis(&plane, &overlay.camera))
        else {
            continue;
        };
        let size = Vec2::splat(2.0 * HANDLE_RADIUS);
        let area =
            egui::Area::new(Id::new(handle)).order(Order::Middle).constrain(false).fade_in(false);
        let knob = area
            .fixed_pos(at - size / 2.0)
            .show(ctx, |ui| ui.allocate_response(size, Sense::drag()));
        let knob = knob.inner.on_hover_and_drag_cursor(CursorIcon::Grab);
        if knob.drag_started() {
            session.review.begin_drag();
        }
        if knob.dragged() {
            let by = knob.drag_delta() * ctx.pixels_per_point();
            let delta = ScreenVector::new(by.x.into(), by.y.into());
            section_handles::drag(
                session.review.dragged_sections(),
                handle,
                delta,
                &overlay.camera,
            );
        }
        let fill = if knob.hovered() || knob.dragged() { Color32::WHITE } else { ACCENT };
        overlay.painter.circle(at, HANDLE_RADIUS - 2.0, fill, Stroke::new(1.5_f32, CARD));
        for sign in [-1.0, 1.0] {
            let along = vec2(screen_axis.x as f32, screen_axis.y as f32).normalized() * sign;
            let (base, side) = (at + along * 2.0, along.rot90() * 4.0);
            let arrow = vec![at + along * 8.0, base - side, base + side];
            overlay.painter.add(Shape::convex_polygon(arrow, CARD, Stroke::NONE));
        }
    }
}
