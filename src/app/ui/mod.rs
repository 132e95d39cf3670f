//! The panels. They all float over the model, and none is there until it is wanted.
//!
//! A button asks for the same [`Command`] as its key, and shows that key when it is hovered.

mod bars;
mod browser;
mod detail;
mod gizmo;
mod help;
mod markers;
mod messages;
mod parts;
mod sections;
mod selection;
mod theme;
mod views;

use std::path::Path;

use egui::{Align2, Context, Order, Pos2, Response, Ui, Vec2, WidgetText, vec2};

pub use bars::figures;
pub use theme::{BACKDROP, dress};

use super::background::task::Waker;
use super::desk::Desk;
use super::keys::{Command, Panel};
use theme::MARGIN;

/// Where the panel starts, under the toolbar.
const PANEL_TOP: f32 = 56.0;
const PANEL_WIDTH: f32 = 300.0;

/// Which panels are open, and what is in their fields.
pub struct Panels {
    pub open: Option<Panel>,
    pub help: bool,
    pub full_screen: bool,
    pub browser: Option<browser::Browser>,
    /// Whether the open panel's field is to take the keys.
    wants_keys: bool,
    /// The sum of the panels' sizes in the last frame.
    extent: Vec2,
    parts: parts::PartsPanel,
    views: views::ViewsPanel,
    wake: Waker,
}

impl Panels {
    pub fn new(wake: &Waker) -> Self {
        Self {
            open: None,
            help: false,
            full_screen: false,
            browser: None,
            wants_keys: false,
            extent: Vec2::ZERO,
            parts: parts::PartsPanel::new(wake),
            views: views::ViewsPanel::default(),
            wake: wake.clone(),
        }
    }

    pub fn forget_model(&mut self) {
        self.parts.forget_results();
    }

    /// Opens `panel` with the cursor in its field.
    pub fn type_in(&mut self, panel: Panel) {
        (self.open, self.wants_keys, self.help) = (Some(panel), true, false);
    }

    /// Opens the dialog for files, in `folder` or the current one.
    pub fn browse(&mut self, folder: Option<&Path>) {
        self.browser = Some(browser::Browser::new(folder, &self.wake));
    }
}

/// Whether a panel covers the model at a place.
pub fn covers(ctx: &Context, at: Pos2) -> bool {
    ctx.layer_id_at(at).is_some_and(|layer| layer.order != Order::Background)
}

/// Whether keys go to a field. A button that Tab has reached gives them back, since it has a key of
/// its own and would silence all the others.
pub fn is_typing(ctx: &Context) -> bool {
    let Some(focused) = ctx.memory(|memory| memory.focused()) else { return false };
    let is_field = egui::TextEdit::load_state(ctx, focused).is_some();
    if !is_field {
        ctx.memory_mut(|memory| memory.surrender_focus(focused));
    }
    is_field
}

/// Lays out everything, or for a screenshot only what belongs to the picture.
pub fn show(ctx: &Context, desk: &mut Desk, screenshot: bool) {
    if let Some(session) = &desk.session {
        markers::selection(ctx, session);
        markers::measurement(ctx, session);
        messages::caption(ctx, session);
    }
    if screenshot {
        return;
    }
    if let Some(session) = &mut desk.session {
        markers::cursor(ctx, session);
        markers::handles(ctx, session);
        gizmo::show(ctx, session);
        selection::show(ctx, session, &mut desk.asked);
        panel(ctx, desk);
    }
    bars::toolbar(ctx, desk);
    bars::status(ctx, desk);
    messages::show(ctx, desk);
    if desk.panels.help {
        desk.panels.help = help::show(ctx);
    }
    if let Some(chosen) = desk.panels.browser.as_mut().and_then(|browser| browser.show(ctx)) {
        desk.panels.browser = None;
        desk.open(chosen);
    }
    // A panel is placed by the size that it had a frame ago, so a new size needs another frame.
    let extent = ctx.memory(|memory| {
        let rects =
            memory.areas().visible_layer_ids().into_iter().filter_map(|l| memory.area_rect(l.id));
        rects.fold(Vec2::ZERO, |sum, rect| sum + rect.size().round())
    });
    if std::mem::replace(&mut desk.panels.extent, extent) != extent {
        ctx.request_repaint();
    }
}

fn panel(ctx: &Context, desk: &mut Desk) {
    let Desk { session: Some(session), panels, asked, clerk, notices, .. } = desk else { return };
    let Some(open) = panels.open else { return };
    // The gizmo stays clear below it.
    let height = (ctx.content_rect().height() - PANEL_TOP - 150.0).max(160.0);
    theme::card(ctx, ("panel", open as u8), Align2::LEFT_TOP, vec2(MARGIN, PANEL_TOP), |ui| {
        ui.set_width(PANEL_WIDTH);
        ui.set_max_height(height);
        let wants_keys = !ui.is_sizing_pass() && std::mem::take(&mut panels.wants_keys);
        if open == Panel::Parts {
            return panels.parts.show(ui, session, asked, wants_keys);
        }
        egui::ScrollArea::vertical().show(ui, |ui| match open {
            Panel::Views => {
                panels.views.show(ui, session, clerk, notices, wants_keys);
                views::path(ui, session, clerk, desk.loader.current.stem(), asked);
            }
            Panel::Sections => sections::show(ui, session, notices, asked),
            _ => {
                detail::criteria(ui, &mut desk.criteria, &mut desk.governor);
                detail::look(ui, session, asked);
                desk.stage.iter().for_each(|stage| detail::plots(ui, stage));
            }
        });
    });
}

/// Makes a widget ask for `command`, and explain it.
fn asks(widget: Response, command: impl Into<Command>, asked: &mut Vec<Command>) {
    let command = command.into();
    if widget.on_hover_text(command.explanation()).clicked() {
        asked.push(command);
    }
}

fn button(ui: &mut Ui, label: &str, command: impl Into<Command>, asked: &mut Vec<Command>) {
    asks(ui.button(label), command, asked);
}

/// A field as wide as the panel.
fn field<'a>(text: &'a mut String, hint: impl Into<WidgetText>) -> egui::TextEdit<'a> {
    egui::TextEdit::singleline(text)
        .hint_text(hint)
        .desired_width(f32::INFINITY)
        .margin(vec2(8.0, 5.0))
}

/// A part's name on one line.
fn name_or_blank(name: &str) -> String {
    if name.trim().is_empty() {
        "(no name)".to_owned()
    } else {
        name.replace(char::is_control, " ")
    }
}
