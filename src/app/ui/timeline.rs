//! The timeline of a series: play, scrub, speed, loop and see-through.

use egui::{Align2, Context, Rect, RichText, Sense, Shape, Slider, Stroke, Ui, Vec2, pos2, vec2};

use super::theme::{self, FAINT, MARGIN, TEXT};
use super::widgets::{add_slider, bind_command, text_width};
use crate::app::keys::{Command, ModelCommand};
use crate::app::session::Session;

const SPEEDS: [f64; 7] = [0.1, 0.25, 0.5, 1.0, 2.0, 4.0, 10.0];
/// The opacity that the button gives a solid surface.
const SEE_THROUGH: f32 = 0.35;
/// The least width and the most.
const WIDTHS: [f32; 2] = [440.0, 760.0];
/// What the buttons take beside the slider and the time.
const BUTTONS: f32 = 290.0;

/// Shows it above a `status` line so high and clear of the `gizmo`, and returns its place.
pub fn show(
    ctx: &Context,
    session: &mut Session,
    (gizmo, status): (Vec2, f32),
    queued: &mut Vec<Command>,
) -> Option<Rect> {
    let mut clock = session.clock.filter(|clock| clock.times[0] < clock.times[1])?;
    let [first, last] = clock.times;
    // Three or four digits of the whole span.
    let decimals = (2.0 - (last - first).log10().floor()).clamp(0.0, 12.0) as usize;
    let room = ctx.content_rect().width() - 2.0 * gizmo.x;
    let above = if room < WIDTHS[0] { gizmo.y } else { status };
    let area = theme::anchored_area("timeline", Align2::CENTER_BOTTOM, vec2(0.0, above + MARGIN));
    let room = room.clamp(WIDTHS[0], WIDTHS[1]);
    let row = |ui: &mut Ui| {
        bind_command(play_button(ui, clock.is_playing), ModelCommand::PlayOrFreeze, queued);
        let widths = [first, last].map(|end| text_width(ui, &format!("{end:.decimals$}0"), 14.0));
        let label = vec2(widths[0].max(widths[1]), 22.0);
        ui.spacing_mut().slider_width = (room - BUTTONS - label.x).max(60.0);
        let mut time = clock.time();
        let slider = Slider::new(&mut time, first..=last).show_value(false).smart_aim(false);
        if add_slider(ui, slider.trailing_fill(true)).interact_pointer_pos().is_some() {
            clock.is_playing = false;
            clock.set(time);
        }
        ui.add_sized(label, egui::Label::new(format!("{:.decimals$}", clock.time())).extend());
        ui.separator();
        ui.menu_button(RichText::new(format!("{}×", clock.speed)).color(FAINT), |ui| {
            for speed in SPEEDS {
                ui.selectable_value(&mut clock.speed, speed, format!("{speed}×"));
            }
        })
        .response
        .on_hover_text("Speed");
        clock.loops ^= theme::tab(ui, "Loop", clock.loops).clicked();
        let opacity = &mut session.style.series_opacity;
        if theme::tab(ui, "See through", *opacity < 1.0).clicked() {
            *opacity = if *opacity < 1.0 { 1.0 } else { SEE_THROUGH };
        }
    };
    let shown = area.show(ctx, |ui| {
        theme::frame().inner_margin(5).show(ui, |ui| {
            ui.spacing_mut().item_spacing.x = 5.0;
            ui.horizontal(row)
        })
    });
    session.set_clock(clock);
    Some(shown.response.rect)
}

/// A triangle, or two bars. They are drawn, since not every font has them.
fn play_button(ui: &mut Ui, is_playing: bool) -> egui::Response {
    let (place, response) = ui.allocate_exact_size(vec2(28.0, 26.0), Sense::click());
    let (painter, at) = (ui.painter(), |x: f32, y: f32| pos2(x, y) + place.center().to_vec2());
    if response.hovered() {
        painter.rect_filled(place, 4.0, ui.visuals().widgets.hovered.bg_fill);
    }
    if is_playing {
        for left in [-5.0, 1.5] {
            painter.rect_filled(Rect::from_min_max(at(left, -6.0), at(left + 3.5, 6.0)), 0.0, TEXT);
        }
    } else {
        let corners = vec![at(-4.5, -6.5), at(6.5, 0.0), at(-4.5, 6.5)];
        painter.add(Shape::convex_polygon(corners, TEXT, Stroke::NONE));
    }
    response
}
