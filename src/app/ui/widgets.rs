//! Small widgets and queries that the panels share.

use egui::{Context, Order, Pos2, Response, Ui, WidgetText, vec2};

use crate::app::keys::Command;

/// Whether a panel covers the model at a position.
pub fn covers(ctx: &Context, at: Pos2) -> bool {
    ctx.layer_id_at(at).is_some_and(|layer| layer.order != Order::Background)
}

/// Makes a click on `widget` queue `command`, and gives it the command's tooltip.
pub fn bind_command(widget: Response, command: impl Into<Command>, queued: &mut Vec<Command>) {
    let command = command.into();
    if widget.on_hover_text(command.explanation()).clicked() {
        queued.push(command);
    }
}

pub fn button(ui: &mut Ui, label: &str, command: impl Into<Command>, queued: &mut Vec<Command>) {
    bind_command(ui.button(label), command, queued);
}

/// A field as wide as the panel.
pub fn field<'a>(text: &'a mut String, hint: impl Into<WidgetText>) -> egui::TextEdit<'a> {
    egui::TextEdit::singleline(text)
        .hint_text(hint)
        .desired_width(f32::INFINITY)
        .margin(vec2(8.0, 5.0))
}

/// A part's name on one line.
pub fn name_or_blank(name: &str) -> String {
    if name.trim().is_empty() {
        "(no name)".to_owned()
    } else {
        name.replace(char::is_control, " ")
    }
}
