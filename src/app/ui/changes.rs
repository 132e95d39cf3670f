//! The panel of changes since an older revision.

use egui::{Align, Button, Layout, Rect, RichText, ScrollArea, Ui, vec2};

use super::theme::{FAINT, TEXT};
use super::widgets::{ROW_HEIGHT, button, list_height, name_or_blank, removable, srgb, words};
use crate::app::background::load::Loader;
use crate::app::keys::{AppCommand, Command};
use crate::app::session::Session;
use crate::base::file_name;
use crate::review::names::telling_name;

/// The most that the details of a change take of the window's height.
const DETAILS: f32 = 0.2;

pub fn show(ui: &mut Ui, session: &mut Session, loader: &mut Loader, queued: &mut Vec<Command>) {
    let (Some(comparison), Some(older)) = (&session.changes, &loader.current.older) else {
        words(ui, "See what has been added, removed, moved, reshaped or edited.", 12.0, FAINT);
        return button(ui, "Compare with an older export…", AppCommand::Compare, queued);
    };
    let names: Vec<_> = older.model.inputs().map(file_name).collect();
    if removable(ui, "Stop comparing", |ui| {
        words(ui, &format!("Since {}", names.join(", ")), 14.0, TEXT)
    }) {
        loader.compare_with(None);
    }
    words(ui, &comparison.summary(), 12.0, FAINT);
    let Some(scene) = session.scene() else { return };
    let changes = &comparison.changes;
    let selected = session.review.selection().first().copied();
    let current =
        selected.and_then(|part| changes.iter().position(|own| own.parts.contains(&Some(part))));
    if let Some(change) =
        current.map(|own| &changes[own]).filter(|own| own.details().next().is_some())
    {
        ui.separator();
        let height = DETAILS * ui.ctx().content_rect().height();
        ScrollArea::vertical().id_salt("details").max_height(height).show(ui, |ui| {
            change.details().for_each(|line| words(ui, &line, 12.0, TEXT));
        });
    }
    ui.separator();
    let (height, mut clicked) = (list_height(ui, changes.len()), None);
    let list =
        ScrollArea::vertical().id_salt("changes").max_height(height).min_scrolled_height(height);
    list.show_rows(ui, ROW_HEIGHT, changes.len(), |ui, rows| {
        ui.with_layout(Layout::top_down_justified(Align::LEFT), |ui| {
            for (number, change) in rows.clone().zip(&changes[rows]) {
                let label =
                    format!("     {}", name_or_blank(&telling_name(&change.part([scene; 2]).name)));
                let kind = RichText::new(change.kind.word()).small().weak();
                let row = ui.add(
                    Button::selectable(current == Some(number), label).right_text(kind).truncate(),
                );
                let swatch = Rect::from_center_size(
                    row.rect.left_center() + vec2(12.0, 0.0),
                    vec2(12.0, 12.0),
                );
                ui.painter().rect_filled(swatch, 2.0, srgb(change.kind.colour()));
                clicked = row.clicked().then_some(change.parts).or(clicked);
            }
        });
    });
    clicked.into_iter().for_each(|parts| session.look_at_change(parts));
}
