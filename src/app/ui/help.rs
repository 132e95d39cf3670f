//! The sheet of keys and gestures.

use egui::{Context, Id, Modal, RichText, ScrollArea, Ui};

use super::theme::{self, ACCENT};
use crate::app::keys::{TOPICS, Topic};

const COLUMN: f32 = 300.0;

/// Returns whether it stays open.
pub fn show(ctx: &Context) -> bool {
    let room = ctx.content_rect().size() - egui::Vec2::splat(70.0);
    let columns = ((room.x / COLUMN) as usize).clamp(1, 3);
    let sheet =
        Modal::new(Id::new("help")).frame(theme::frame().inner_margin(20)).show(ctx, |ui| {
            ui.set_width(columns as f32 * COLUMN);
            ui.set_max_height(room.y);
            ScrollArea::vertical().show(ui, |ui| {
                for (row, topics) in TOPICS.chunks(columns).enumerate() {
                    ui.add_space(if row > 0 { 12.0 } else { 0.0 });
                    ui.columns(columns, |places| {
                        places.iter_mut().zip(topics).for_each(|(ui, topic)| list(ui, topic));
                    });
                }
            });
        });
    !sheet.backdrop_response.clicked()
}

fn list(ui: &mut Ui, topic: &Topic) {
    ui.heading(topic.title);
    ui.spacing_mut().item_spacing.y = 0.0;
    let gestures = topic.gestures.iter().map(|&(gesture, help)| (gesture.to_owned(), help));
    let keys = topic.bindings.iter().map(|binding| (binding.label(), binding.help));
    for (how, help) in gestures.chain(keys).filter(|(_, help)| !help.is_empty()) {
        ui.horizontal(|ui| {
            let width = ui.label(RichText::new(how).color(ACCENT)).rect.width();
            ui.add_space(84.0 - width);
            ui.label(help);
        });
    }
}
