//! The toolbar, and the status line in the corner.

use egui::{Align2, Context, RichText, vec2};

use super::theme::{self, FAINT, MARGIN};
use super::widgets::bind_command;
use crate::app::keys::{AppCommand, Command, ModelCommand, Panel};
use crate::app::state::AppState;
use crate::app::tools::Tool;
use crate::app::units;
use crate::app::viewport::criteria::Criterion;
use crate::base::plural;

pub fn toolbar(ctx: &Context, state: &mut AppState, open: Option<Panel>, help: bool) {
    let panel = |label, panel| (label, AppCommand::Show(panel).into(), open == Some(panel));
    let mut groups: Vec<Vec<(&str, Command, bool)>> =
        vec![vec![("Open", AppCommand::Open.into(), false)]];
    if let Some(session) = &state.session {
        groups.push(vec![
            panel("Scene", Panel::Scene),
            panel("Parts", Panel::Parts),
            panel("Section", Panel::Sections),
            panel("Views", Panel::Views),
            match open {
                Some(Panel::Changes) => panel("Check", Panel::Changes),
                None if session.changes.is_some() => panel("Check", Panel::Changes),
                _ => panel("Check", Panel::Clashes),
            },
            panel("Detail", Panel::Detail),
        ]);
        let tool = session.tools.tool();
        groups.push(vec![
            ("Measure", ModelCommand::Measure.into(), tool != Tool::Select),
            ("Walk", ModelCommand::Walk.into(), session.controller.is_in_walk_mode()),
        ]);
    }
    groups.push(vec![("Help", AppCommand::Help.into(), help)]);
    theme::anchored_area("toolbar", Align2::LEFT_TOP, vec2(MARGIN, MARGIN)).show(ctx, |ui| {
        theme::frame().inner_margin(5).show(ui, |ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            if ctx.content_rect().width() < 640.0 {
                ui.spacing_mut().button_padding.x = 6.0;
            }
            ui.horizontal(|ui| {
                for (number, group) in groups.into_iter().enumerate() {
                    if number > 0 {
                        ui.separator();
                    }
                    for (label, command, on) in group {
                        bind_command(theme::tab(ui, label, on), command, &mut state.queued);
                    }
                }
            });
        });
    });
}

/// The triangles and the frame time, and what decides them.
pub fn status(ctx: &Context, state: &AppState) {
    let Some(viewport) = &state.viewport else { return };
    let (last, criteria) = (viewport.last(), &state.criteria);
    let rule = match criteria.criterion {
        Criterion::Auto => "auto".to_owned(),
        Criterion::Error => format!("error {:.2} px", criteria.error),
        Criterion::Budget => format!("budget {}", units::count(criteria.budget)),
        Criterion::Full => "full".to_owned(),
    };
    let limit = if last.frame.short_of_memory { ", limited by memory" } else { "" };
    let resting = state.session.as_ref().is_some_and(|session| !session.is_animating());
    let state = if resting && !viewport.is_finished() { "refining  ·  " } else { "" };
    let (triangles, time) = (units::count(last.triangles), last.time.as_millis());
    status_line(
        ctx,
        &format!("{state}{}  ·  {time} ms  ·  {rule}{limit}", plural(triangles, "triangle")),
    );
}

/// A quiet line in the bottom right corner.
pub fn status_line(ctx: &Context, text: &str) {
    let area = theme::anchored_area("figures", Align2::RIGHT_BOTTOM, vec2(MARGIN, MARGIN));
    area.interactable(false).show(ctx, |ui| {
        theme::frame().inner_margin(vec2(8.0, 4.0)).show(ui, |ui| {
            ui.add(egui::Label::new(RichText::new(text).small().color(FAINT)).extend());
        });
    });
}
