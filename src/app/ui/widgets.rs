//! Small widgets and queries that the panels share.

use egui::{
    Align, Color32, Context, FontId, Label, Layout, Order, Pos2, Response, RichText, Sense, Ui,
    WidgetText, vec2,
};

use crate::app::keys::Command;
use crate::review::bcf::Version;
use crate::scene::Colour;

/// Of a row in a long list.
pub const ROW_HEIGHT: f32 = 22.0;

/// Closes the gaps between the rows that follow, and returns the height for a list of so many.
pub fn list_height(ui: &mut Ui, rows: usize) -> f32 {
    ui.spacing_mut().item_spacing.y = 0.0;
    ui.spacing_mut().button_padding.y = 2.0;
    (ROW_HEIGHT * rows as f32).min(ui.available_height().max(2.0 * ROW_HEIGHT))
}

/// Whether a panel covers the model at a position.
pub fn covers(ctx: &Context, at: Pos2) -> bool {
    ctx.layer_id_at(at).is_some_and(|layer| layer.order != Order::Background)
}

/// Makes a click on `widget` queue `command`, and gives it the command's tooltip.
pub fn bind_command(widget: Response, command: impl Into<Command>, queued: &mut Vec<Command>) {
    let command = command.into();
    let help = command.explanation();
    if if help.is_empty() { widget } else { widget.on_hover_text(help) }.clicked() {
        queued.push(command);
    }
}

pub fn button(ui: &mut Ui, label: &str, command: impl Into<Command>, queued: &mut Vec<Command>) {
    bind_command(ui.button(label), command, queued);
}

/// A button that opens a menu of BCF's versions. Returns the one that was clicked.
pub fn bcf_menu(ui: &mut Ui, label: &str) -> Option<Version> {
    let versions =
        [("BCF 2.1, which most programs read", Version::V2_1), ("BCF 3.0", Version::V3_0)];
    let menu = ui.menu_button(label, |ui| {
        versions.map(|(label, version)| ui.button(label).clicked().then_some(version))
    });
    menu.inner?.into_iter().flatten().next()
}

/// A field as wide as the panel.
pub fn field<'a>(text: &'a mut String, hint: impl Into<WidgetText>) -> egui::TextEdit<'a> {
    egui::TextEdit::singleline(text)
        .hint_text(hint)
        .desired_width(f32::INFINITY)
        .margin(vec2(8.0, 5.0))
}

/// Whether Enter has just been pressed in `field`.
pub fn entered(field: &Response) -> bool {
    field.lost_focus() && field.ctx.input(|input| input.key_pressed(egui::Key::Enter))
}

/// A row with a cross at its end. Returns whether that was clicked.
pub fn removable(ui: &mut Ui, help: &str, fill: impl FnOnce(&mut Ui)) -> bool {
    let row = |ui: &mut Ui| {
        let removed = super::theme::cross(ui, help).clicked();
        ui.with_layout(Layout::top_down_justified(Align::LEFT), fill);
        removed
    };
    ui.horizontal(|ui| ui.with_layout(Layout::right_to_left(Align::Min), row).inner).inner
}

/// A colour of the model's, for a panel.
pub fn srgb(colour: Colour) -> Color32 {
    let [red, green, blue, _] = colour.srgb8();
    Color32::from_rgb(red, green, blue)
}

/// The width of `text` on one line.
pub fn text_width(ui: &Ui, text: &str, size: f32) -> f32 {
    ui.painter().layout_no_wrap(text.into(), FontId::proportional(size), Color32::WHITE).size().x
}

/// Text that wraps between words only. If a word is too long it is cut short, and shown on hover.
pub fn words(ui: &mut Ui, text: &str, size: f32, colour: Color32) {
    let fits =
        text.split_whitespace().all(|word| text_width(ui, word, size) <= ui.available_width());
    let label = Label::new(RichText::new(text).size(size).color(colour));
    ui.add(if fits { label.wrap() } else { label.truncate() });
}

/// A part's name on one line.
pub fn name_or_blank(name: &str) -> String {
    if name.trim().is_empty() {
        "(no name)".to_owned()
    } else {
        name.replace(char::is_control, " ")
    }
}

/// Adds a slider that also takes a click which ends within one slow frame. egui's senses only drags.
pub fn add_slider(ui: &mut Ui, slider: egui::Slider) -> Response {
    let response = ui.add(slider);
    if let Some(rail) = ui.ctx().read_response(response.id) {
        _ = rail.interact(Sense::click());
    }
    response
}
