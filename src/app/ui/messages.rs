//! What the window says: progress, notices, and what state the review is in.

use std::time::Instant;

use egui::{Align, Align2, Color32, Context, Label, Layout, ProgressBar, RichText, Ui, vec2};

use super::theme::{self, ACCENT, ALARM, FAINT, MARGIN, MEASURE, PANEL_TOP};
use super::widgets::bind_command;
use crate::app::keys::{AppCommand, Command, ModelCommand, Panel};
use crate::app::notices::{Notices, Severity};
use crate::app::session::Session;
use crate::app::state::AppState;
use crate::app::tools::Tool;
use crate::app::units;
use crate::simplify::Showing;

const WIDEST: f32 = 520.0;

pub fn show(ctx: &Context, state: &mut AppState) {
    progress(ctx, state);
    let states = state.session.as_ref().map(states).unwrap_or_default();
    // In a narrow window they start above the status line.
    let mut height = if ctx.content_rect().width() > 1200.0 { MARGIN } else { MARGIN + 30.0 };
    for (number, (text, buttons)) in states.into_iter().enumerate() {
        pill(ctx, ("state", number), &mut height, |ui| {
            wrapped_label(ui, RichText::new(text));
            for (label, command) in buttons {
                bind_command(ui.button(label), command, &mut state.queued);
            }
        });
    }
    notices(ctx, &mut state.notices, &mut height);
    if ctx.input(|input| !input.raw.hovered_files.is_empty()) {
        theme::card(ctx, "drop", Align2::CENTER_CENTER, vec2(0.0, 0.0), |ui| {
            _ = ui.heading("Drop to open")
        });
    }
}

/// A line for each thing that makes the window behave or look other than plainly, with its ways out.
fn states(session: &Session) -> Vec<(String, Vec<(&'static str, Command)>)> {
    use ModelCommand::*;
    let mut states = Vec::new();
    let mut state = |text: &str, buttons: &[(&'static str, ModelCommand)]| {
        states
            .push((text.to_owned(), buttons.iter().map(|&(label, c)| (label, c.into())).collect()));
    };
    let tools = &session.tools;
    match (tools.tool(), tools.marks.len(), session.review.selection().len()) {
        (Tool::Select, ..) => {}
        (Tool::Measure, 1, _) => state("Click the second point", &[("Done", Measure)]),
        (Tool::Measure, ..) => {
            state("Click a point to measure from; corners snap", &[("Done", Measure)])
        }
        (Tool::Clearance, ..) if tools.is_measuring() => {
            state("Measuring…", &[("Done", Clearance)])
        }
        (Tool::Clearance, _, 1) => state("Click the second part", &[("Done", Clearance)]),
        (Tool::Clearance, _, 2) => state("Click a part to measure again", &[("Done", Clearance)]),
        (Tool::Clearance, ..) => state("Click a part to measure from", &[("Done", Clearance)]),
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
        (count > 0).then(|| format!("{} {word}", units::plural(count, "part")))
    });
    let counts: Vec<_> = counts.into_iter().flatten().collect();
    if !counts.is_empty() {
        let buttons = [("Show all", ShowAll), ("Undo", Undo)];
        state(&counts.join(", "), &buttons[..1 + usize::from(session.review.can_undo())]);
    }
    if let planes @ 1.. = session.review.sections().planes().count() {
        let edit = AppCommand::Show(Panel::Sections).into();
        let buttons = vec![("Edit", edit), ("Remove", NoSections.into())];
        states.push((format!("Clipped by {}", units::plural(planes, "plane")), buttons));
    }
    states
}

fn notices(ctx: &Context, notices: &mut Notices, height: &mut f32) {
    let (now, mut number) = (Instant::now(), 0);
    notices.shown.retain(|notice| {
        let (sign, colour) = match notice.severity {
            Severity::Result => ("Done", ACCENT),
            Severity::Warning => ("Note", MEASURE),
            Severity::Error => ("Error", ALARM),
        };
        let mut stays = notice.until.is_none_or(|until| until > now);
        if stays {
            number += 1;
            pill(ctx, ("notice", number), height, |ui| {
                ui.colored_label(colour, sign);
                wrapped_label(ui, RichText::new(&notice.text));
                stays = !theme::cross(ui, "Dismiss").clicked();
            });
            notice.until.into_iter().for_each(|until| ctx.request_repaint_after(until - now));
        }
        stays
    });
}

/// A row at the bottom, above the `height` that is taken.
fn pill(ctx: &Context, id: (&str, usize), height: &mut f32, fill: impl FnOnce(&mut Ui)) {
    let shown =
        theme::anchored_area(id, Align2::CENTER_BOTTOM, vec2(0.0, *height)).show(ctx, |ui| {
            theme::frame().inner_margin(vec2(10.0, 5.0)).show(ui, |ui| ui.horizontal(fill));
        });
    *height += shown.response.rect.height() + 6.0;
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

/// The name and the note of the saved view that the camera is at.
pub fn caption(ctx: &Context, session: &Session) {
    let Some(view) = session.current_view() else { return };
    let area = theme::anchored_area("caption", Align2::CENTER_TOP, vec2(0.0, PANEL_TOP));
    area.interactable(false).show(ctx, |ui| {
        theme::frame().inner_margin(vec2(12.0, 8.0)).show(ui, |ui| {
            wrapped_label(ui, RichText::new(&view.name).heading());
            if !view.note.is_empty() {
                wrapped_label(ui, RichText::new(&view.note).color(FAINT));
            }
        });
    });
}
