//! The legend of a colouring by property, and the menu that chooses one.

use egui::{
    Align, Align2, Button, ComboBox, Context, Layout, Rect, RichText, ScrollArea, Ui, vec2,
};

use super::theme::{self, MARGIN};
use super::widgets::{name_or_blank, removable, srgb};
use crate::app::session::Session;
use crate::render::Colouring;

const WIDTH: f32 = 190.0;
const ROW_HEIGHT: f32 = 22.0;

/// Shows it in the bottom right corner, `above` so much. Returns its place.
pub fn show(ctx: &Context, session: &mut Session, above: f32) -> Option<Rect> {
    session.legend()?;
    let area = theme::anchored_area("legend", Align2::RIGHT_BOTTOM, vec2(MARGIN, MARGIN + above));
    let shown = area.show(ctx, |ui| {
        theme::frame().inner_margin(8).show(ui, |ui| {
            ui.set_width(WIDTH);
            entries(ui, session);
        });
    });
    Some(shown.response.rect)
}

/// Its title and its lines. A click on a line selects its parts.
pub fn entries(ui: &mut Ui, session: &mut Session) {
    let (Some(legend), mut clicked) = (session.legend(), None) else { return };
    let closed = removable(ui, "Back to the parts' own colours", |ui| {
        ui.add_space(3.0);
        ui.add(egui::Label::new(&legend.key).truncate());
    });
    let height = ROW_HEIGHT * legend.entries.len() as f32;
    let height = height.min(0.35 * ui.ctx().content_rect().height());
    ui.spacing_mut().item_spacing.y = 0.0;
    ui.spacing_mut().button_padding.y = 2.0;
    let list =
        ScrollArea::vertical().id_salt("legend").max_height(height).min_scrolled_height(height);
    list.show_rows(ui, ROW_HEIGHT, legend.entries.len(), |ui, rows| {
        ui.with_layout(Layout::top_down_justified(Align::LEFT), |ui| {
            for entry in &legend.entries[rows] {
                let count = RichText::new(entry.parts.len().to_string()).small().weak();
                let label = format!("     {}", name_or_blank(&entry.label));
                let row = ui.add(Button::selectable(false, label).right_text(count).truncate());
                let middle = row.rect.left_center() + vec2(12.0, 0.0);
                let swatch = Rect::from_center_size(middle, vec2(12.0, 12.0));
                ui.painter().rect_filled(swatch, 2.0, srgb(entry.colour));
                clicked = row.clicked().then(|| entry.parts.clone()).or(clicked.take());
            }
        });
    });
    match clicked {
        Some(parts) if ui.input(|i| i.modifiers.command || i.modifiers.shift) => {
            session.review.toggle(&parts)
        }
        Some(parts) => session.review.select(parts),
        None if closed => session.style.colouring = Colouring::Material,
        None => {}
    }
}

/// The menu of all that the parts can be coloured by.
pub fn menu(ui: &mut Ui, session: &mut Session) {
    let Some(known) = &session.part_index else { return };
    let (current, mut chosen) = (session.legend().map(|legend| legend.key.clone()), None);
    let menu = ComboBox::from_id_salt("colour by").selected_text("Colour by").width(90.0);
    menu.height(0.6 * ui.ctx().content_rect().height()).show_ui(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        ui.selectable_value(&mut session.style.colouring, Colouring::Material, "Own colours");
        let own = ["file", "path", "name"].into_iter();
        for key in own.chain(known.property_names.iter().map(String::as_str)) {
            if ui.selectable_label(current.as_deref() == Some(key), key).clicked() {
                chosen = Some(key.to_owned());
            }
        }
    });
    session.wanted_legend = chosen.or(session.wanted_legend.take());
}
