//! The card on the right: what has been measured, and what is selected.

use egui::{Align2, Context, Label, RichText, ScrollArea, Ui, vec2};

use super::theme::{self, AXES, FAINT, MARGIN, MEASURE, PANEL_TOP};
use super::widgets::{button, name_or_blank};
use crate::app::keys::{Command, ModelCommand};
use crate::app::session::Session;
use crate::app::tools::Tool;
use crate::app::units;
use crate::query::Gap;
use crate::scene::Scene;

const WIDTH: f32 = 280.0;
const KEY_WIDTH: f32 = 96.0;
/// Of a large selection, only so many are named.
const NAMED: usize = 6;
/// A part with more properties than this shows no more, for the sake of the frame rate.
const MOST_PROPERTIES: usize = 500;

pub fn show(ctx: &Context, session: &Session, queued: &mut Vec<Command>) {
    let measured = session.tools.measured();
    let scene = session.scene().filter(|_| !session.review.selection().is_empty());
    if measured.is_none() && scene.is_none() {
        return;
    }
    let window = ctx.content_rect();
    let top = if window.width() > 960.0 { MARGIN } else { PANEL_TOP };
    theme::card(ctx, "selection", Align2::RIGHT_TOP, vec2(MARGIN, top), |ui| {
        ui.set_width(WIDTH);
        ui.set_max_height((0.7 * window.height()).max(200.0));
        ui.style_mut().interaction.selectable_labels = true;
        if let Some(gap) = measured {
            measurement(ui, &gap, session.tools.tool());
        }
        if measured.is_some() && scene.is_some() {
            ui.separator();
        }
        if let Some(scene) = scene {
            selected(ui, session, scene, queued);
        }
    });
}

fn measurement(ui: &mut Ui, gap: &Gap, tool: Tool) {
    theme::subheading(ui, if tool == Tool::Clearance { "Clearance" } else { "Distance" });
    if tool == Tool::Clearance && gap.length() < 5e-7 {
        ui.label(RichText::new("None: they touch or cross").size(20.0).color(MEASURE));
        return;
    }
    ui.label(RichText::new(units::length(gap.length())).size(24.0).color(MEASURE));
    ui.horizontal_wrapped(|ui| {
        for ((name, colour), length) in AXES.into_iter().zip(units::components(gap.to - gap.from)) {
            ui.colored_label(colour, name);
            ui.label(length);
        }
    });
}

fn selected(ui: &mut Ui, session: &Session, scene: &Scene, queued: &mut Vec<Command>) {
    let selection = session.review.selection();
    let mut parts = selection.iter().map(|part| &scene.parts[part.index()]);
    let only = parts.clone().next().filter(|_| selection.len() == 1);
    let title =
        only.map_or(units::plural(selection.len(), "part"), |part| name_or_blank(&part.name));
    let size = if title.len() > 40 { 14.0 } else { 17.0 };
    ui.label(RichText::new(title).size(size));
    match only {
        Some(part) if part.path.is_empty() => {}
        Some(part) => _ = ui.label(RichText::new(part.path.join("  ›  ")).small().color(FAINT)),
        None => {
            let more = (selection.len() > NAMED).then(|| "…".to_owned());
            for name in parts.by_ref().take(NAMED).map(|part| name_or_blank(&part.name)).chain(more)
            {
                ui.add(Label::new(RichText::new(name).small().color(FAINT)).truncate());
            }
        }
    }
    ui.horizontal(|ui| {
        button(ui, "Frame", ModelCommand::FrameSelection, queued);
        button(ui, "Hide", ModelCommand::Hide, queued);
        button(ui, "Isolate", ModelCommand::Isolate, queued);
        button(ui, "Ghost rest", ModelCommand::Ghost, queued);
    });
    if selection.len() == 2 && session.tools.tool() != Tool::Clearance {
        button(ui, "Measure the clearance", ModelCommand::Clearance, queued);
    }
    ui.spacing_mut().item_spacing.y = 3.0;
    ScrollArea::vertical().show(ui, |ui| {
        if let Some(bounds) = session.bounds_of(selection.iter().copied()) {
            property_row(ui, "Box size", &units::size(bounds.size()));
            let middle = bounds.centre();
            property_row(
                ui,
                "Middle",
                &format!("{:.3}, {:.3}, {:.3} m", middle.x, middle.y, middle.z),
            );
        }
        if let Ok(extents) = session.tree.extents() {
            let triangles = selection.iter().map(|part| extents[part.index()].triangles).sum();
            property_row(ui, "Triangles", &units::count(triangles));
        }
        let Some(part) = only else { return };
        scene
            .files
            .get(part.file as usize)
            .into_iter()
            .for_each(|file| property_row(ui, "File", file));
        if !part.properties.is_empty() {
            ui.separator();
        }
        part.properties
            .iter()
            .take(MOST_PROPERTIES)
            .for_each(|(name, value)| property_row(ui, name, value));
        if let Some(more @ 1..) = part.properties.len().checked_sub(MOST_PROPERTIES) {
            ui.weak(format!("and {more} more"));
        }
    });
}

fn property_row(ui: &mut Ui, name: &str, value: &str) {
    ui.horizontal_top(|ui| {
        ui.vertical(|ui| {
            ui.set_width(KEY_WIDTH);
            ui.add(Label::new(RichText::new(name).size(13.0).color(FAINT)).wrap());
        });
        ui.add(Label::new(RichText::new(value).size(13.0)).wrap());
    });
}
