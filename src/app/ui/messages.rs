//! What the window says: progress, notices, and what state the review is in.

use std::time::Instant;

use egui::text::LayoutJob;
use egui::{
    Align, Align2, Color32, Context, Label, Layout, ProgressBar, Rangef, Rect, RichText, TextStyle,
    Ui, vec2,
};

use super::theme::{self, ACCENT, ALARM, FAINT, MARGIN, MEASURE, PANEL_TOP, TEXT};
use super::widgets::{bind_command, name_or_blank};
use crate::app::keys::{AppCommand, Command, ModelCommand, Panel};
use crate::app::notices::{Notices, Severity};
use crate::app::session::Session;
use crate::app::state::AppState;
use crate::app::tools::Tool;
use crate::base::plural;
use crate::review::measure::Kind;
use crate::review::names::telling_name;
use crate::review::units::coordinates;
use crate::simplify::Showing;

const WIDEST: f32 = 520.0;

/// Returns what the rows at the bottom cover.
pub fn show(ctx: &Context, state: &mut AppState) -> Vec<Rect> {
    progress(ctx, state);
    let mut states = state.session.as_ref().map(states).unwrap_or_default();
    // In a narrow window they start above the status line.
    let mut height = if ctx.content_rect().width() > 1200.0 { MARGIN } else { MARGIN + 30.0 };
    let mut covered = Vec::new();
    if let Some(Tool::Measure(active)) = state.session.as_ref().map(|session| session.tools.tool())
    {
        // A low window has room for the prompt and the result, and no more.
        if ctx.content_rect().height() < 480.0 {
            states.truncate(1);
        }
        covered.push(pill(ctx, ("kinds", 0), &mut height, |ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            for kind in Kind::ALL {
                let tab = theme::tab(ui, &format!("{kind:?}"), kind == active);
                bind_command(tab, ModelCommand::MeasureAs(kind), &mut state.queued);
            }
        }));
    }
    for (number, (text, buttons)) in states.into_iter().enumerate() {
        covered.push(pill(ctx, ("state", number), &mut height, |ui| {
            wrapped_label(ui, RichText::new(text));
            for (label, command) in buttons {
                bind_command(ui.button(label), command, &mut state.queued);
            }
        }));
    }
    covered.extend(notices(ctx, &mut state.notices, &mut height));
    if ctx.input(|input| !input.raw.hovered_files.is_empty()) {
        theme::card(ctx, "drop", Align2::CENTER_CENTER, vec2(0.0, 0.0), |ui| {
            _ = ui.heading("Drop to open")
        });
    }
    covered
}

/// What the next click does.
fn prompt(session: &Session, kind: Kind) -> String {
    let selection = session.review.selection();
    let prompt = match (kind, session.tools.marks.len()) {
        (Kind::Distance, 0) => "Click a point to measure from; corners snap",
        (Kind::Distance, _) => "Click the second point",
        (Kind::Perpendicular, _) => "Click a floor, a wall or any face, to measure square to it",
        (Kind::Diameter, _) => "Click a pipe, or the side of a hole",
        (Kind::Angle, 0) => "Click a point on one leg",
        (Kind::Angle, 1) => "Click the corner",
        (Kind::Angle, _) => "Click a point on the other leg",
        (Kind::Point, _) => "Click a point; corners snap",
        (Kind::Clearance, _) if session.tools.is_measuring() => "Measuring…",
        (Kind::Clearance, _) => match (&selection[..], session.scene()) {
            ([first], Some(scene)) => {
                let name = telling_name(&name_or_blank(&scene.parts[first.index()].name));
                return format!("From {name:.60}: click the second part");
            }
            ([_, _], _) => "Click a part to measure again",
            _ => "Click a part to measure from",
        },
    };
    prompt.to_owned()
}

/// The walker's storey and coordinates.
fn whereabouts(session: &Session) -> String {
    let eye = session.camera().eye;
    // On a stair, the storey changes when the feet are nearly there.
    let height = session.tree.summary().up.vector().dot(&eye.coords) - 1.0;
    let storey = session.storeys().unwrap_or_default().iter().rfind(|s| s.elevation <= height);
    storey.map_or(String::new(), |storey| format!("{}  ·  ", storey.name)) + &coordinates(eye)
}

/// A line for each thing that makes the window behave or look other than plainly, with its ways out.
fn states(session: &Session) -> Vec<(String, Vec<(&'static str, Command)>)> {
    use ModelCommand::*;
    let mut states = Vec::new();
    let mut state = |text: &str, buttons: &[(&'static str, ModelCommand)]| {
        states
            .push((text.to_owned(), buttons.iter().map(|&(label, c)| (label, c.into())).collect()));
    };
    if let Tool::Measure(kind) = session.tools.tool() {
        state(&prompt(session, kind), &[("Done", Measure)]);
    }
    if session.controller.is_in_walk_mode() {
        let walls = if session.controller.passes_through {
            "Stop at walls (N)"
        } else {
            "Pass through walls (N)"
        };
        state(
            "WASD walks, a drag looks, a double-click goes there",
            &[(walls, PassThrough), ("Done", Walk)],
        );
        state(&whereabouts(session), &[]);
    }
    if session.style.frozen.is_some() {
        state("The cut is frozen: step back to see it", &[("Thaw", Freeze)]);
    }
    if session.recorder.is_recording() {
        state("Recording the path", &[("Stop", Record)]);
    } else if session.recorder.is_playing() {
        state("Playing the path", &[("Stop", Play)]);
    }
    let counts = [(Showing::Hidden, "hidden"), (Showing::Ghost, "ghosted")].map(|(how, word)| {
        let count = session.review.showing().iter().filter(|&&part| part == how).count();
        (count > 0).then(|| format!("{} {word}", plural(count, "part")))
    });
    let counts: Vec<_> = counts.into_iter().flatten().collect();
    if !counts.is_empty() {
        let buttons = [("Show all", ShowAll), ("Undo", Undo)];
        state(&counts.join(", "), &buttons[..1 + usize::from(session.review.can_undo())]);
    }
    if let planes @ 1.. = session.review.sections().planes().count() {
        let edit = AppCommand::Show(Panel::Sections).into();
        let buttons = vec![("Edit", edit), ("Remove", NoSections.into())];
        states.push((format!("Clipped by {}", plural(planes, "plane")), buttons));
    }
    states
}

fn notices(ctx: &Context, notices: &mut Notices, height: &mut f32) -> Vec<Rect> {
    let (now, mut covered) = (Instant::now(), Vec::new());
    notices.shown.retain(|notice| {
        let (sign, colour) = match notice.severity {
            Severity::Result => ("Done", ACCENT),
            Severity::Warning => ("Note", MEASURE),
            Severity::Error => ("Error", ALARM),
        };
        let mut stays = notice.until.is_none_or(|until| until > now);
        if stays {
            covered.push(pill(ctx, ("notice", covered.len()), height, |ui| {
                ui.colored_label(colour, sign);
                wrapped_label(ui, RichText::new(&notice.text));
                stays = !theme::cross(ui, "Dismiss").clicked();
            }));
            notice.until.into_iter().for_each(|until| ctx.request_repaint_after(until - now));
        }
        stays
    });
    covered
}

/// A row at the bottom, above the `height` that is taken.
fn pill(ctx: &Context, id: (&str, usize), height: &mut f32, fill: impl FnOnce(&mut Ui)) -> Rect {
    let shown =
        theme::anchored_area(id, Align2::CENTER_BOTTOM, vec2(0.0, *height)).show(ctx, |ui| {
            theme::frame().inner_margin(vec2(10.0, 5.0)).show(ui, |ui| ui.horizontal(fill));
        });
    *height += shown.response.rect.height() + 6.0;
    shown.response.rect
}

/// Text that wraps only when it is long, whatever size its area had in the last frame.
fn wrapped_label(ui: &mut Ui, text: RichText) {
    let widest = WIDEST.min(ui.ctx().content_rect().width() - 160.0);
    let wrap = Some(egui::TextWrapMode::Wrap);
    let galley = egui::WidgetText::from(text).into_galley(ui, wrap, widest, egui::TextStyle::Body);
    ui.add(Label::new(galley));
}

fn progress(ctx: &Context, state: &mut AppState) {
    let Some((title, status)) = state.loader.status() else { return };
    let (replaces, mut cancelled) = (state.session.is_some(), false);
    let (anchor, down) =
        if replaces { (Align2::CENTER_TOP, PANEL_TOP) } else { (Align2::CENTER_CENTER, 0.0) };
    theme::card(ctx, "progress", anchor, vec2(0.0, down), |ui| {
        ui.set_width(320.0);
        ui.add(Label::new(RichText::new(title).heading()).truncate());
        let bar = ProgressBar::new(status.fraction.unwrap_or(0.0)).desired_height(6.0);
        ui.add(bar.fill(if status.fraction.is_some() { ACCENT } else { Color32::TRANSPARENT }));
        ui.horizontal(|ui| {
            let phase = if status.phase.is_empty() { "opening" } else { status.phase };
            let left = status.left.map(|left| left.as_secs()).filter(|&seconds| seconds > 1);
            ui.colored_label(
                FAINT,
                left.map_or(format!("{phase}…"), |left| format!("{phase}, {left} s left")),
            );
            if replaces {
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    cancelled = ui.button("Cancel").clicked()
                });
            }
        });
    });
    if cancelled {
        state.loader.cancel();
    }
}

/// The name and the note of the saved view that the camera is at, in the room that is `free` between
/// the panels and above the `obstacles`. A note is cut short to fit.
pub fn caption(ctx: &Context, session: &Session, free: Rangef, obstacles: &[Rect]) {
    /// With less room than this for its text, it is left out.
    const NARROWEST: f32 = 120.0;
    let Some(view) = session.current_view() else { return };
    let (window, frame) = (ctx.content_rect(), theme::frame().inner_margin(vec2(12.0, 8.0)));
    let padding = frame.total_margin().sum();
    let width = WIDEST.min(free.span() - 2.0 * MARGIN - padding.x);
    if width < NARROWEST {
        return;
    }
    let half = (width + padding.x) / 2.0;
    let middle = window.center().x.min(free.max - MARGIN - half).max(free.min + MARGIN + half);
    let across = Rangef::point(middle).expand(half);
    let below = obstacles.iter().filter(|other| other.x_range().intersects(across));
    let bottom = below.map(Rect::top).fold(window.bottom(), f32::min) - padding.y - 6.0;
    let inward = vec2(middle - window.center().x, PANEL_TOP);
    let area = egui::Area::new("caption".into()).anchor(Align2::CENTER_TOP, inward).fade_in(false);
    area.interactable(false).show(ctx, |ui| {
        frame.show(ui, |ui| {
            let mut room = bottom - PANEL_TOP;
            let lines =
                [(&view.name, TextStyle::Heading, TEXT), (&view.note, TextStyle::Body, FAINT)];
            for (text, style, colour) in lines {
                let rows = (room / ui.text_style_height(&style).ceil()) as usize;
                if rows > 0 && !text.is_empty() {
                    let font = style.resolve(ui.style());
                    let mut job = LayoutJob::simple(text.clone(), font, colour, width);
                    job.wrap.max_rows = rows;
                    let label = ui.add(Label::new(ui.painter().layout_job(job)));
                    room -= label.rect.height() + ui.spacing().item_spacing.y;
                }
            }
        });
    });
}
