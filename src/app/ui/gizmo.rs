//! The model's axes in the corner. A click on one looks along it.

use egui::{Align2, Context, FontId, Sense, Stroke, Vec2, vec2};

use super::theme::{self, AXES, CARD, MARGIN, TEXT};
use crate::app::session::Session;
use crate::camera::Projection;
use crate::scene::Vector;

const ARM: f32 = 31.0;
const TIP: f32 = 9.0;

pub fn show(ctx: &Context, session: &mut Session) {
    let camera = session.camera();
    let directions =
        (0..3).flat_map(|axis| [1.0, -1.0].map(|sign| (axis, Vector::ith(axis, sign))));
    let mut tips: Vec<_> = directions.map(|(axis, way)| (axis, way, camera.axes() * way)).collect();
    tips.sort_by(|one, other| other.2.z.total_cmp(&one.2.z));
    theme::anchored_area("gizmo", Align2::LEFT_BOTTOM, Vec2::splat(MARGIN)).show(ctx, |ui| {
        let (area, painter) =
            ui.allocate_painter(Vec2::splat(2.0 * (ARM + TIP + 4.0)), Sense::click());
        let middle = area.rect.center();
        let to_screen = |seen: Vector| middle + vec2(seen.x as f32, -seen.y as f32) * ARM;
        let is_under =
            |seen| area.hover_pos().is_some_and(|at| at.distance(to_screen(seen)) < TIP + 2.0);
        let hovered = tips.iter().rfind(|tip| is_under(tip.2)).map(|tip| tip.1);
        painter.circle_filled(middle, ARM + TIP + 3.0, CARD.gamma_multiply(0.7));
        for &(axis, way, seen) in &tips {
            let (name, colour) = AXES[axis];
            let fill = if hovered == Some(way) { TEXT } else { colour };
            if way[axis] > 0.0 {
                painter.line_segment([middle, to_screen(seen)], Stroke::new(2.0_f32, colour));
                painter.circle_filled(to_screen(seen), TIP, fill);
                painter.text(
                    to_screen(seen),
                    Align2::CENTER_CENTER,
                    name,
                    FontId::monospace(12.0),
                    CARD,
                );
            } else {
                painter.circle_filled(to_screen(seen), TIP - 3.0, fill.gamma_multiply(0.45));
            }
        }
        if camera.projection == Projection::Orthographic {
            let painter = ui.ctx().layer_painter(ui.layer_id());
            let word =
                painter.layout_no_wrap("orthographic".into(), FontId::proportional(12.0), TEXT);
            let place = Align2::LEFT_BOTTOM.anchor_size(area.rect.right_bottom(), word.size());
            painter.rect_filled(place.expand2(vec2(5.0, 2.0)), 5.0, CARD.gamma_multiply(0.7));
            painter.galley(place.min, word, TEXT);
        }
        if let Some(way) = hovered.filter(|_| area.clicked()) {
            session.look_from(way);
        }
    });
}
