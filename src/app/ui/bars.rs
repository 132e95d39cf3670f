//! The toolbar, and the figures in the corner.

use egui::{Align2, Context, RichText, vec2};

use super::asks;
use super::theme::{self, FAINT, MARGIN};
use crate::app::desk::Desk;
use crate::app::keys::{Command, DeskCommand, ModelCommand, Panel};
use crate::app::review::tools::Tool;
use crate::app::stage::criteria::Criterion;
use crate::app::units;

pub fn toolbar(ctx: &Context, desk: &mut Desk) {
    let panel =
        |label, panel| (label, DeskCommand::Show(panel).into(), desk.panels.open == Some(panel));
    let mut groups: Vec<Vec<(&str, Command, bool)>> =
        vec![vec![("Open", DeskCommand::Open.into(), false)]];
    if let Some(session) = &desk.session {
        groups.push(vec![
            panel("Parts", Panel::Parts),
            panel("Section", Panel::Sections),
            panel("Views", Panel::Views),
            panel("Detail", Panel::Detail),
        ]);
        let tool = session.tools.tool();
        groups.push(vec![
            ("Measure", ModelCommand::Measure.into(), tool == Tool::Measure),
            ("Clearance", ModelCommand::Clearance.into(), tool == Tool::Clearance),
            ("Walk", ModelCommand::Walk.into(), session.pilot.is_on_foot()),
        ]);
    }
    groups.push(vec![("Help", DeskCommand::Help.into(), desk.panels.help)]);
    theme::place("toolbar", Align2::LEFT_TOP, vec2(MARGIN, MARGIN)).show(ctx, |ui| {
        theme::frame().inner_margin(5).show(ui, |ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            ui.horizontal(|ui| {
                for (number, group) in groups.into_iter().enumerate() {
                    if number > 0 {
                        ui.separator();
                    }
                    for (label, command, on) in group {
                        asks(theme::tab(ui, label, on), command, &mut desk.asked);
                    }
                }
            });
        });
    });
}

/// The triangles and the frame time, and what decides them.
pub fn status(ctx: &Context, desk: &Desk) {
    let Some(stage) = &desk.stage else { return };
    let (last, criteria) = (stage.last(), &desk.criteria);
    let rule = match criteria.criterion {
        Criterion::Auto => "auto".to_owned(),
        Criterion::Error => format!("error {:.2} px", criteria.error),
        Criterion::Budget => format!("budget {}", units::count(criteria.budget)),
        Criterion::Full => "full".to_owned(),
    };
    let resting = desk.session.as_ref().is_some_and(|session| !session.is_moving());
    let state = if resting && !stage.is_finished() { "refining  ·  " } else { "" };
    let (triangles, time) = (units::count(last.triangles), last.time.as_millis());
    figures(ctx, &format!("{state}{triangles} triangles  ·  {time} ms  ·  {rule}"));
}

/// A quiet line in the bottom right corner.
pub fn figures(ctx: &Context, text: &str) {
    let place = theme::place("figures", Align2::RIGHT_BOTTOM, vec2(MARGIN, MARGIN));
    place.interactable(false).show(ctx, |ui| {
        theme::frame().inner_margin(vec2(8.0, 4.0)).show(ui, |ui| {
            ui.add(egui::Label::new(RichText::new(text).small().color(FAINT)).extend());
        });
    });
}
