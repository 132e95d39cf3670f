//! The panels. They all float over the model, and none is there until it is wanted.
//!
//! A button queues the same command as its key, and shows that key when it is hovered.

mod bars;
mod changes;
mod clashes;
mod detail;
mod file_dialog;
mod find;
mod gizmo;
mod help;
mod legend;
mod markers;
mod messages;
mod parts;
mod scene;
mod sections;
mod selection;
mod theme;
mod timeline;
mod views;
mod widgets;

use std::path::{Path, PathBuf};

use egui::{Align2, Context, Rangef, Rect, Vec2, vec2};

pub use bars::status_line;
pub use file_dialog::EXTENSIONS;
pub use theme::{BACKDROP, apply_theme};
pub use widgets::covers;

use super::background::task::Waker;
use super::keys::Panel;
use super::state::AppState;
use theme::{Column, MARGIN, PANEL_TOP, PANEL_WIDTH};

/// What the gizmo and the status line take of the bottom corners.
const GIZMO: Vec2 = vec2(120.0, 120.0);
const STATUS_HEIGHT: f32 = 36.0;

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
    /// The left panel's and the right card's, if they have been dragged.
    widths: [Option<f32>; 2],
    clashes: clashes::ClashPanel,
    parts: parts::PartsPanel,
    scene: scene::ScenePanel,
    selection: selection::SelectionCard,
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
            widths: [None; 2],
            clashes: clashes::ClashPanel::default(),
            scene: scene::ScenePanel::default(),
            selection: selection::SelectionCard::new(wake),
            views: views::ViewsPanel::default(),
            wake: wake.clone(),
        }
    }

    pub fn forget_model(&mut self) {
        self.parts.find.forget_results();
        self.selection = selection::SelectionCard::new(&self.wake);
        self.scene = scene::ScenePanel::default();
        self.clashes = clashes::ClashPanel::default();
    }

    /// Opens `panel` with the cursor in its field.
    pub fn type_in(&mut self, panel: Panel) {
        (self.open, self.wants_focus, self.help) = (Some(panel), true, false);
    }

    /// Opens the built-in dialog for files, in `folder` or the current one.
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
        markers::measurements(ctx, session);
    }
    if screenshot {
        if let Some(session) = &mut state.session {
            let legend = legend::show(ctx, session, STATUS_HEIGHT);
            messages::caption(ctx, session, ctx.content_rect().x_range(), legend.as_slice());
        }
        return None;
    }
    let mut obstacles = messages::show(ctx, state);
    if let Some(session) = &mut state.session {
        markers::cursor(ctx, session);
        markers::handles(ctx, session);
        gizmo::show(ctx, session);
        let window = ctx.content_rect();
        obstacles.push(window.with_min_y(window.bottom() - STATUS_HEIGHT));
        obstacles.extend(timeline::show(ctx, session, (GIZMO, STATUS_HEIGHT), &mut state.queued));
        // In a low window the panels need its room more.
        if window.height() > 480.0 {
            obstacles.push(Align2::LEFT_BOTTOM.align_size_within_rect(GIZMO, window));
        }
        if !theme::is_small(ctx) {
            obstacles.extend(legend::show(ctx, session, STATUS_HEIGHT));
        }
        let both = panels.open.is_some() && selection::is_wanted(ctx, session);
        let widest = (window.width() - MARGIN) / if both { 2.0 } else { 1.0 } - MARGIN - 26.0;
        let top = if window.width() - panels.widths[1].unwrap_or(PANEL_WIDTH) > 660.0 {
            MARGIN
        } else {
            PANEL_TOP
        };
        let width = &mut panels.widths[1];
        let column =
            Column { anchor: Align2::RIGHT_TOP, top, width, widest, obstacles: &obstacles };
        let right =
            panels.selection.show(ctx, column, session, &mut state.notices, &mut state.queued);
        let left = panel(ctx, state, panels, widest, &obstacles);
        let free = Rangef::new(
            left.map_or(window.left(), |panel| panel.right()),
            right.map_or(window.right(), |card| card.left()),
        );
        state.session.iter().for_each(|session| messages::caption(ctx, session, free, &obstacles));
    }
    bars::toolbar(ctx, state, panels.open, panels.help);
    bars::status(ctx, state);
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

/// The open panel, and its place.
fn panel(
    ctx: &Context,
    state: &mut AppState,
    panels: &mut Panels,
    widest: f32,
    obstacles: &[Rect],
) -> Option<Rect> {
    let AppState { session: Some(session), queued, io_worker, notices, .. } = state else {
        return None;
    };
    let open = panels.open?;
    let width = &mut panels.widths[0];
    let column = Column { anchor: Align2::LEFT_TOP, top: PANEL_TOP, width, widest, obstacles };
    Some(column.card(ctx, ("panel", open as u8), |ui| {
        let wants_focus = !ui.is_sizing_pass() && std::mem::take(&mut panels.wants_focus);
        if open == Panel::Parts {
            let stem = state.loader.current.stem();
            return panels.parts.show(
                ui,
                session,
                find::Output { io_worker, stem },
                queued,
                wants_focus,
            );
        }
        if matches!(open, Panel::Clashes | Panel::Changes) {
            ui.horizontal(|ui| {
                for panel in [Panel::Clashes, Panel::Changes] {
                    if theme::tab(ui, &format!("{panel:?}"), open == panel).clicked() {
                        panels.open = Some(panel);
                    }
                }
            });
            let output = find::Output { io_worker, stem: state.loader.current.stem() };
            return match open {
                Panel::Changes => changes::show(ui, session, &mut state.loader, queued),
                _ if session.changes.is_some() => _ = ui.weak("Stop comparing to find clashes."),
                _ => panels.clashes.show(ui, session, output, wants_focus),
            };
        }
        egui::ScrollArea::vertical().show(ui, |ui| match open {
            Panel::Views => {
                let output = find::Output { io_worker, stem: state.loader.current.stem() };
                panels.views.show(ui, session, output, notices, wants_focus);
                views::path(ui, session, io_worker, state.loader.current.stem(), queued);
            }
            Panel::Scene => {
                panels.scene.show(ui, session, &mut state.loader, io_worker, notices, queued)
            }
            Panel::Sections => sections::show(ui, session, notices, queued),
            _ => {
                detail::criteria(ui, &mut state.criteria, &mut state.governor);
                detail::style(ui, session, queued);
                state.viewport.iter().for_each(|viewport| detail::plots(ui, viewport));
            }
        });
    }))
}
