//! The card on the right: what has been measured, and what is selected.

use std::sync::Arc;

use egui::{Context, Label, Rect, RichText, ScrollArea, Ui};

use super::legend;
use super::theme::{self, Column, FAINT, MEASURE, TEXT};
use super::widgets::{button, name_or_blank, removable, text_width, words};
use crate::app::background::derived::Derived;
use crate::app::background::task::Waker;
use crate::app::keys::{Command, ModelCommand};
use crate::app::notices::Notices;
use crate::app::session::Session;
use crate::app::tools::Tool;
use crate::app::units::count;
use crate::base::plural;
use crate::review::measure::Kind;
use crate::review::names::{telling_name, without_class};
use crate::review::properties::property_sets;
use crate::review::quantities::{Quantities, quantities};
use crate::review::units;
use crate::scene::{Part, PartId};

/// The share of the card that a property's name has.
const KEY_SHARE: f32 = 0.42;
const SIZE: f32 = 13.0;
/// A selection of more triangles than this is measured only on request, since that takes seconds.
const MEASURED_UNASKED: u64 = 300_000;
/// Of a large selection, only so many are named.
const NAMED: usize = 6;
/// A part with more properties than this shows no more, for the sake of the frame rate.
const MOST_PROPERTIES: usize = 500;

/// Whether there is anything to show. In a small window that includes the legend.
pub fn is_wanted(ctx: &Context, session: &Session) -> bool {
    !session.review.measurements().is_empty()
        || !session.review.selection().is_empty()
        || (theme::is_small(ctx) && session.legend().is_some())
}

/// The area and the volume of the selection.
pub struct SelectionCard {
    quantities: Derived<Arc<[PartId]>, (f64, f64, usize)>,
    /// The large selection that is to be measured.
    requested: Arc<[PartId]>,
}

impl SelectionCard {
    pub fn new(wake: &Waker) -> Self {
        Self { quantities: Derived::new(wake), requested: Arc::default() }
    }

    /// Returns its place, if it is there.
    pub fn show(
        &mut self,
        ctx: &Context,
        column: Column,
        session: &mut Session,
        notices: &mut Notices,
        queued: &mut Vec<Command>,
    ) -> Option<Rect> {
        if !is_wanted(ctx, session) {
            return None;
        }
        Some(column.card(ctx, "selection", |ui| {
            ui.style_mut().interaction.selectable_labels = true;
            ScrollArea::vertical().show(ui, |ui| {
                measurements(ui, session, queued);
                ui.scope(|ui| self.selected(ui, session, notices, queued));
                if theme::is_small(ctx) {
                    legend::entries(ui, session);
                }
            });
        }))
    }

    fn selected(
        &mut self,
        ui: &mut Ui,
        session: &Session,
        notices: &mut Notices,
        queued: &mut Vec<Command>,
    ) {
        let selection = session.review.selection();
        let Some(scene) = session.scene().filter(|_| !selection.is_empty()) else { return };
        if !session.review.measurements().is_empty() {
            ui.separator();
        }
        heading(ui, selection.iter().map(|part| &scene.parts[part.index()]));
        buttons(ui, session, queued);
        ui.spacing_mut().item_spacing.y = 3.0;
        ui.spacing_mut().interact_size.y = 0.0;
        self.extent(ui, session, notices);
        if let [only] = selection[..] {
            let part = &scene.parts[only.index()];
            if let Some(file) = scene.files.get(part.file as usize) {
                row(ui, "File", file);
            }
            properties(ui, part);
        }
    }

    fn extent(&mut self, ui: &mut Ui, session: &Session, notices: &mut Notices) {
        let (selection, Ok(extents)) = (session.review.selection(), session.tree.extents()) else {
            return;
        };
        if let Some(bounds) = session.bounds_of(selection.iter().copied()) {
            row(ui, "Box size", &units::size(bounds.size()));
            row(ui, "Middle", &units::coordinates(bounds.centre()));
        }
        let triangles = selection.iter().map(|part| extents[part.index()].triangles).sum();
        if triangles <= MEASURED_UNASKED || self.requested == *selection {
            notices.unless_failed(self.quantities.update(selection.clone(), |parts| {
                let (tree, parts) = (session.tree.clone(), parts.clone());
                move || quantities(&tree, &parts).map(|each| totals(&each))
            }));
            let [area, volume] = match self.quantities.get(selection) {
                None => ["…".to_owned(), "…".to_owned()],
                Some(&(area, volume, 0)) => [units::area(area), units::volume(volume)],
                Some(&(area, _, open)) if open == selection.len() => {
                    [units::area(area), "none: not closed".into()]
                }
                Some(&(area, volume, open)) => [
                    units::area(area),
                    format!(
                        "{} in the {} that are closed",
                        units::volume(volume),
                        selection.len() - open
                    ),
                ],
            };
            row(ui, "Area", &area);
            row(ui, "Volume", &volume);
        } else if ui.button("Find the area and the volume").clicked() {
            self.requested = selection.clone();
        }
        row(ui, "Triangles", &count(triangles));
    }
}

/// The area, the volume, and the number of parts that have none.
fn totals(each: &[Quantities]) -> (f64, f64, usize) {
    let volumes = each.iter().filter_map(|part| part.volume);
    (each.iter().map(|part| part.area).sum(), volumes.clone().sum(), each.len() - volumes.count())
}

/// The newest first, and in full.
fn measurements(ui: &mut Ui, session: &mut Session, queued: &mut Vec<Command>) {
    let (all, up, mut removed) = (session.review.measurements(), session.tree.summary().up, None);
    for (number, measurement) in all.iter().enumerate().rev() {
        let (is_newest, kind) = (number + 1 == all.len(), measurement.kind);
        let size = if is_newest && kind != Kind::Point { 22.0 } else { 14.0 };
        let line = |ui: &mut Ui| {
            ui.horizontal_wrapped(|ui| {
                let value = ui.label(RichText::new(measurement.label()).size(size).color(MEASURE));
                value.on_hover_text(measurement.details(up));
                ui.label(RichText::new(kind.word()).small().color(FAINT));
            });
        };
        removed = removable(ui, "Remove", line).then_some(number).or(removed);
        if is_newest {
            words(ui, &measurement.details(up), SIZE, TEXT);
        }
    }
    if all.len() > 1 {
        button(ui, "Remove all", ModelCommand::NoMeasurements, queued);
    }
    removed
        .into_iter()
        .for_each(|number| session.review.edit_measurements(|all| _ = all.remove(number)));
}

fn heading<'a>(ui: &mut Ui, parts: impl ExactSizeIterator<Item = &'a Part> + Clone) {
    if let Some(only) = parts.clone().next().filter(|_| parts.len() == 1) {
        let title = name_or_blank(&only.name);
        words(
            ui,
            &title.replace(':', ": ").replace(":  ", ": "),
            if title.len() > 40 { 14.0 } else { 17.0 },
            TEXT,
        );
        if !only.path.is_empty() {
            words(ui, &only.path.join("  ›  "), 12.0, FAINT);
        }
        return;
    }
    ui.heading(plural(parts.len(), "part"));
    let more = (parts.len() > NAMED).then(|| "…".to_owned());
    for name in parts.take(NAMED).map(|part| telling_name(&name_or_blank(&part.name))).chain(more) {
        ui.add(Label::new(RichText::new(without_class(&name)).small().color(FAINT)).truncate());
    }
}

fn buttons(ui: &mut Ui, session: &Session, queued: &mut Vec<Command>) {
    ui.horizontal_wrapped(|ui| {
        button(ui, "Frame", ModelCommand::FrameSelection, queued);
        button(ui, "Hide", ModelCommand::Hide, queued);
        button(ui, "Isolate", ModelCommand::Isolate, queued);
        button(ui, "Ghost rest", ModelCommand::Ghost, queued);
    });
    if session.review.selection().len() == 2
        && session.tools.tool() != Tool::Measure(Kind::Clearance)
    {
        button(ui, "Measure the clearance", ModelCommand::ClearanceOfSelection, queued);
    }
}

fn properties(ui: &mut Ui, part: &Part) {
    for set in property_sets(part, MOST_PROPERTIES) {
        ui.separator();
        if !set.name.is_empty() {
            words(ui, set.name, SIZE, theme::ACCENT);
        }
        set.properties.iter().for_each(|(name, value)| row(ui, name, value));
    }
    if let Some(more @ 1..) = part.properties.len().checked_sub(MOST_PROPERTIES) {
        ui.weak(format!("and {more} more"));
    }
}

/// A name and its value side by side, or one above the other if a word would not fit.
fn row(ui: &mut Ui, name: &str, value: &str) {
    let (whole, gap) = (ui.available_width(), ui.spacing().item_spacing.x);
    let longest = |text: &str| {
        text.split_whitespace().map(|word| text_width(ui, word, SIZE)).fold(0.0, f32::max)
    };
    let name_width = (longest(name) + 1.0).max(KEY_SHARE * whole);
    if name_width + gap + longest(value) >= whole {
        words(ui, name, SIZE, FAINT);
        return words(ui, value, SIZE, TEXT);
    }
    ui.horizontal_top(|ui| {
        ui.vertical(|ui| {
            ui.set_width(name_width);
            words(ui, name, SIZE, FAINT);
        });
        ui.vertical(|ui| words(ui, value, SIZE, TEXT));
    });
}
