//! What is drawn at points of the model: marks of the selection, of measurements and of the cursor,
//! and the sections' handles.
//!
//! They are painted over the picture and not into it, so following the cursor never draws the model
//! again.

use std::sync::Arc;

use egui::{
    Color32, Context, CursorIcon, FontId, Galley, Id, LayerId, Order, Painter, Pos2, Rect, Sense,
    Shape, Stroke, StrokeKind, Vec2, vec2,
};
use rustc_hash::FxHashSet;

use super::theme::{ACCENT, AXES, CARD, MEASURE, SELECTED};
use super::widgets::covers;
use crate::app::navigation::screen_space::ScreenVector;
use crate::app::session::Session;
use crate::app::tools::Tool;
use crate::app::tools::section_handles::{self, screen_axis};
use crate::camera::Camera;
use crate::review::measure::{Kind, Labels, Measurement};
use crate::scene::{Bounds, Point, Vector};
use crate::simplify::Showing;

const HANDLE_RADIUS: f32 = 13.0;
/// A selected part that would fit in this gets a ring, and a larger one brackets of this length.
const RING_RADIUS: f32 = 9.0;
/// In a larger selection than this, they would bury the picture.
const MOST_BRACKETED: usize = 12;
/// There, a part gets a dot if it is smaller than the first of these, and dots are the second apart.
const DOTTED_SIZE: f32 = 10.0;
const DOT_SPACING: f32 = 7.0;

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

    /// Paints the lines of `measurements`, and over those their labels, clear of each other.
    fn dimensions(&self, measurements: &[Measurement]) {
        let labels: Vec<_> = measurements.iter().filter_map(|one| self.dimension(one)).collect();
        let mut placed = Labels::default();
        for (middle, galley) in labels {
            let card =
                placed.place(Rect::from_center_size(middle, galley.size() + vec2(14.0, 6.0)));
            self.painter.rect_filled(card, 5.0, CARD);
            self.painter.galley(card.center() - galley.size() / 2.0, galley, MEASURE);
        }
    }

    /// Paints its lines. Returns its label with that one's middle, if it is in the picture.
    fn dimension(&self, measurement: &Measurement) -> Option<(Pos2, Arc<Galley>)> {
        let lines: Vec<_> =
            measurement.lines().into_iter().filter_map(|[a, b]| self.segment(a, b)).collect();
        for stroke in [Stroke::new(4.0_f32, CARD), Stroke::new(2.0_f32, MEASURE)] {
            lines.iter().for_each(|&ends| _ = self.painter.line_segment(ends, stroke));
        }
        measurement.ends().into_iter().for_each(|end| self.dot(end, MEASURE));
        let galley =
            self.painter.layout_no_wrap(measurement.label(), FontId::proportional(15.0), MEASURE);
        let middle = match (measurement.kind, lines.first()) {
            (Kind::Angle | Kind::Point, _) => {
                self.to_screen(measurement.anchor()).map(|at| at - vec2(0.0, 24.0))
            }
            // Beside a short line, which it would hide.
            (_, Some(&[start, end])) if start.distance(end) < 1.5 * galley.size().x + 30.0 => {
                Some(start.lerp(end, 0.5) - vec2(0.0, start.distance(end) / 2.0 + 22.0))
            }
            (_, line) => line.map(|&[start, end]| start.lerp(end, 0.5)),
        };
        let is_near = |at: &Pos2| self.painter.clip_rect().expand(100.0).contains(*at);
        middle.filter(is_near).map(|middle| (middle, galley))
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
    let sections: Vec<_> = session.review.sections().planes().collect();
    let shown = selection
        .iter()
        .filter(|part| session.review.showing()[part.index()] != Showing::Hidden)
        .filter_map(|&part| session.bounds_of([part]))
        .filter(|bounds| !sections.iter().any(|section| section.removes(bounds)));
    if selection.len() > MOST_BRACKETED {
        return dots(&overlay, shown);
    }
    for bounds in shown {
        let around = |rect: Rect, at| Some(rect.union(Rect::from_pos(overlay.to_screen(at)?)));
        let Some(rect) = bounds.corners().into_iter().try_fold(Rect::NOTHING, around) else {
            continue;
        };
        for stroke in [Stroke::new(3.5_f32, CARD), Stroke::new(1.5_f32, SELECTED)] {
            if rect.size().max_elem() < 2.0 * RING_RADIUS {
                overlay.painter.circle_stroke(rect.center(), RING_RADIUS + 2.0, stroke);
            } else {
                for way in [vec2(-1.0, -1.0), vec2(1.0, -1.0), vec2(-1.0, 1.0), vec2(1.0, 1.0)] {
                    let corner = rect.center() + way * (rect.size() / 2.0 + Vec2::splat(5.0));
                    let [across, down] = [Vec2::X, Vec2::Y].map(|axis| way * axis * RING_RADIUS);
                    overlay.painter.line(vec![corner - across, corner, corner - down], stroke);
                }
            }
        }
    }
}

/// Marks the parts with these `boxes` that are so small that a cut may have left nothing of them.
fn dots(overlay: &Overlay, boxes: impl Iterator<Item = Bounds>) {
    let (Overlay { painter, camera }, mut taken) = (overlay, FxHashSet::default());
    let (axes, scale) = (camera.axes(), f64::from(painter.pixels_per_point()));
    // A point's size is linear in the depth, so the projection need not be set up for each part.
    let [at_eye, slope] = [0.0, 1.0].map(|depth| camera.pixel_at(depth) * scale);
    let middle = painter.clip_rect().center();
    for bounds in boxes {
        let seen = axes * (bounds.centre() - camera.eye);
        let point = at_eye + (slope - at_eye) * seen.z;
        let at = middle + vec2((seen.x / point) as f32, (-seen.y / point) as f32);
        if bounds.size().norm() < f64::from(DOTTED_SIZE) * point
            && painter.clip_rect().contains(at)
            && taken.insert([at.x, at.y].map(|along| (along / DOT_SPACING) as i32))
        {
            painter.circle_filled(at, 2.0, SELECTED);
        }
    }
}

/// The measurements, and the newest one's steps along the axes if it is a distance.
pub fn measurements(ctx: &Context, session: &Session) {
    let (overlay, all) = (Overlay::new(ctx, session), session.review.measurements());
    if let Some(Measurement { kind: Kind::Distance | Kind::Clearance, points }) = all.last() {
        let mut corner = points[0];
        for (axis, (_, colour)) in AXES.into_iter().enumerate() {
            let next = corner + Vector::ith(axis, (points[1] - points[0])[axis]);
            if let Some(ends) = overlay.segment(std::mem::replace(&mut corner, next), next) {
                overlay.painter.extend(Shape::dashed_line(
                    &ends,
                    Stroke::new(1.5_f32, colour),
                    6.0,
                    4.0,
                ));
            }
        }
    }
    overlay.dimensions(all);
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
    let next = tools.preview.filter(|next| tools.marks.last().is_some_and(|last| last != next));
    let points: Vec<_> = tools.marks.iter().chain(&next).map(|mark| mark.point).collect();
    match points.len() {
        0 => {}
        1 => overlay.dot(points[0], MEASURE),
        2 => overlay.dimensions(&[Measurement { kind: Kind::Distance, points }]),
        _ => overlay.dimensions(&[Measurement { kind: Kind::Angle, points }]),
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
