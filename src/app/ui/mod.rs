//! The panels. They all float over the model, and none is there until it is wanted.
//!
//! A button queues the same command as its key, and shows that key when it is hovered.

mod bars;
mod detail;
mod file_dialog;
mod gizmo;
mod help;
mod markers;
mod messages;
mod parts;
mod sections;
mod selection;
mod theme;
mod views;
mod widgets;

use std::path::{Path, PathBuf};

use egui::{Align2, Context, Vec2, vec2};

pub use bars::status_line;
pub use theme::{BACKDROP, apply_theme};
pub use widgets::covers;

use super::background::task::Waker;
use super::keys::Panel;
use super::state::AppState;
use theme::{MARGIN, PANEL_TOP};

const PANEL_WIDTH: f32 = 300.0;

/// Which panels are open, and what is in their fields.
pub struct Panels {
    pub open: Option<Panel>,
    pub help: bool,
    pub full_screen: bool,
    pub file_dialog: Option<file_dialog::FileDialog>,
    /// Whether the open panel's field is to take the keyboard focus.
    wants_focus: bool,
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
            file_dialog: None,
            wants_focus: false,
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
        (self.open, self.wants_focus, self.help) = (Some(panel), true, false);
    }

    /// Opens the dialog for files, in `folder` or the current one.
    pub fn browse(&mut self, folder: Option<&Path>) {
        self.file_dialog = Some(file_dialog::FileDialog::new(folder, &self.wake));
    }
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

/// Lays out everything, or for a screenshot only what belongs to the picture. Returns the files
/// that were chosen in the file dialog.
pub fn show(
    ctx: &Context,
    state: &mut AppState,
    panels: &mut Panels,
    screenshot: bool,
) -> Option<Vec<PathBuf>> {
    if let Some(session) = &state.session {
        markers::selection(ctx, session);
        markers::measurement(ctx, session);
        messages::caption(ctx, session);
    }
    if screenshot {
        return None;
    }
    if let Some(session) = &mut state.session {
        markers::cursor(ctx, session);
        markers::handles(ctx, session);
        gizmo::show(ctx, session);
        selection::show(ctx, session, &mut state.queued);
        panel(ctx, state, panels);
    }
    bars::toolbar(ctx, state, panels.open, panels.help);
    bars::status(ctx, state);
    messages::show(ctx, state);
    if panels.help {
        panels.help = help::show(ctx);
    }
    let chosen = panels.file_dialog.as_mut().and_then(|file_dialog| file_dialog.show(ctx));
    if chosen.is_some() {
        panels.file_dialog = None;
    }
    // A panel is placed by the size that it had a frame ago, so a new size needs another frame.
    let extent = ctx.memory(|memory| {
        let rects =
            memory.areas().visible_layer_ids().into_iter().filter_map(|l| memory.area_rect(l.id));
        rects.fold(Vec2::ZERO, |sum, rect| sum + rect.size().round())
    });
    if std::mem::replace(&mut panels.extent, extent) != extent {
        ctx.request_repaint();
    }
    chosen
}

fn panel(ctx: &Context, state: &mut AppState, panels: &mut Panels) {
    let AppState { session: Some(session), queued, io_worker, notices, .. } = state else { return };
    let Some(open) = panels.open else { return };
    // The gizmo stays clear below it.
    let height = (ctx.content_rect().height() - PANEL_TOP - 150.0).max(160.0);
    theme::card(ctx, ("panel", open as u8), Align2::LEFT_TOP, vec2(MARGIN, PANEL_TOP), |ui| {
        ui.set_width(PANEL_WIDTH);
        ui.set_max_height(height);
        let wants_focus = !ui.is_sizing_pass() && std::mem::take(&mut panels.wants_focus);
        if open == Panel::Parts {
            return panels.parts.show(ui, session, queued, wants_focus);
        }
        egui::ScrollArea::vertical().show(ui, |ui| match open {
            Panel::Views => {
                panels.views.show(ui, session, io_worker, notices, wants_focus);
                views::path(ui, session, io_worker, state.loader.current.stem(), queued);
            }
            Panel::Sections => sections::show(ui, session, notices, queued),
            _ => {
                detail::criteria(ui, &mut state.criteria, &mut state.governor);
                detail::style(ui, session, queued);
                state.viewport.iter().for_each(|viewport| detail::plots(ui, viewport));
            }
        });
    });
}
