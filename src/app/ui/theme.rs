//! Colours, type and spacing, and the card that every panel is.

use std::hash::Hash;

use egui::{
    Align2, Color32, Context, CornerRadius, CursorIcon, FontId, Frame, Id, Rect, Response,
    RichText, Sense, Shadow, Stroke, TextStyle, Theme, Ui, Vec2, vec2,
};

/// Between a card and the window's edge.
pub const MARGIN: f32 = 10.0;
/// Where a panel starts, under the toolbar.
pub const PANEL_TOP: f32 = 56.0;
/// A panel's width until it is dragged, in a window that has the room.
pub const PANEL_WIDTH: f32 = 300.0;
pub const BACKDROP: Color32 = Color32::from_rgb(38, 42, 50);
pub const CARD: Color32 = Color32::from_rgb(24, 27, 33);
pub const TEXT: Color32 = Color32::from_rgb(232, 235, 240);
pub const FAINT: Color32 = Color32::from_rgb(158, 166, 180);
pub const ACCENT: Color32 = Color32::from_rgb(90, 170, 255);
pub const MEASURE: Color32 = Color32::from_rgb(255, 215, 80);
pub const SELECTED: Color32 = Color32::from_rgb(255, 150, 40);
pub const ALARM: Color32 = Color32::from_rgb(255, 115, 105);
/// X, Y and Z.
pub const AXES: [(&str, Color32); 3] = [
    ("X", Color32::from_rgb(245, 105, 105)),
    ("Y", Color32::from_rgb(130, 205, 95)),
    ("Z", Color32::from_rgb(100, 160, 255)),
];

/// Sets the look of all panels.
pub fn apply_theme(ctx: &Context) {
    ctx.set_theme(Theme::Dark);
    ctx.options_mut(|options| {
        // A frame's input is taken once, so it is laid out once.
        options.max_passes = std::num::NonZeroUsize::MIN;
        // After a drag on the model, WASD must fly and not type.
        options.input_options.surrender_focus_on = egui::SurrenderFocusOn::Presses;
    });
    ctx.style_mut(|style| {
        let sizes = [(TextStyle::Body, 14.0), (TextStyle::Button, 14.0), (TextStyle::Small, 12.0)];
        for (kind, size) in sizes.into_iter().chain([(TextStyle::Heading, 17.0)]) {
            style.text_styles.insert(kind, FontId::proportional(size));
        }
        // Whatever is animated costs frames, and a blinking cursor would never let the program sleep.
        style.animation_time = 0.0;
        style.scroll_animation = egui::style::ScrollAnimation::none();
        style.visuals.text_cursor.blink = false;
        style.interaction.selectable_labels = false;
        style.spacing.item_spacing = vec2(6.0, 6.0);
        style.spacing.button_padding = vec2(9.0, 4.0);
        style.spacing.interact_size.y = 22.0;
        style.spacing.slider_width = 130.0;

        let visuals = &mut style.visuals;
        (visuals.window_fill, visuals.extreme_bg_color) = (CARD, Color32::from_rgb(13, 15, 19));
        visuals.weak_text_color = Some(FAINT);
        visuals.selection.bg_fill = Color32::from_rgb(40, 100, 175);
        visuals.selection.stroke = Stroke::new(1.0_f32, Color32::WHITE);
        visuals.slider_trailing_fill = true;
        let widgets = &mut visuals.widgets;
        widgets.noninteractive.bg_stroke.color = Color32::from_rgb(48, 53, 63);
        widgets.noninteractive.fg_stroke.color = TEXT;
        let states = [&mut widgets.inactive, &mut widgets.hovered, &mut widgets.active];
        for (state, grey) in states.into_iter().zip([46, 64, 80]) {
            let fill = Color32::from_rgb(grey, grey + 5, grey + 16);
            (state.bg_fill, state.weak_bg_fill, state.fg_stroke.color) = (fill, fill, TEXT);
            (state.bg_stroke, state.expansion) = (Stroke::NONE, 0.0);
            state.corner_radius = CornerRadius::same(5);
        }
    });
}

/// Whether the window has too little room for all that can float in it side by side.
pub fn is_small(ctx: &Context) -> bool {
    ctx.content_rect().width() < 900.0 || ctx.content_rect().height() < 480.0
}

pub fn frame() -> Frame {
    let shadow =
        Shadow { offset: [0, 2], blur: 10, spread: 0, color: Color32::from_black_alpha(70) };
    let edge = Stroke::new(1.0_f32, Color32::from_rgb(52, 57, 68));
    Frame::new().fill(CARD).stroke(edge).corner_radius(8).inner_margin(12).shadow(shadow)
}

/// An area for panels, at this distance inward from a corner or a side of the window.
pub fn anchored_area(id: impl Hash, anchor: Align2, inward: Vec2) -> egui::Area {
    egui::Area::new(Id::new(id)).anchor(anchor, inward * -anchor.to_sign()).fade_in(false)
}

pub fn card(
    ctx: &Context,
    id: impl Hash,
    anchor: Align2,
    inward: Vec2,
    fill: impl FnOnce(&mut Ui),
) {
    anchored_area(id, anchor, inward).show(ctx, |ui| frame().show(ui, fill));
}

/// The room of a card at the left or the right side of the window.
pub struct Column<'a> {
    pub anchor: Align2,
    pub top: f32,
    /// What the user has dragged it to.
    pub width: &'a mut Option<f32>,
    pub widest: f32,
    /// What it must end above.
    pub obstacles: &'a [Rect],
}

impl Column<'_> {
    /// A card whose inner edge can be dragged. Returns its place.
    pub fn card(self, ctx: &Context, id: impl Hash, fill: impl FnOnce(&mut Ui)) -> Rect {
        const NARROWEST: f32 = 220.0;
        let (window, padding) = (ctx.content_rect(), frame().total_margin().sum());
        let usual = PANEL_WIDTH.min(window.width() / 3.0);
        let width = self.width.unwrap_or(usual).min(self.widest).max(NARROWEST);
        let across =
            self.anchor.align_size_within_rect(vec2(width, 0.0) + padding, window.shrink(MARGIN));
        let below =
            self.obstacles.iter().filter(|other| other.x_range().intersects(across.x_range()));
        let bottom = below.map(Rect::top).fold(window.bottom(), f32::min);
        let area = anchored_area(id, self.anchor, vec2(MARGIN, self.top)).constrain(false);
        let shown = area.show(ctx, |ui| {
            let card = frame().show(ui, |ui| {
                ui.set_width(width);
                ui.set_max_height((bottom - self.top - padding.y - 6.0).max(64.0));
                fill(ui)
            });
            let (rect, outward) = (card.response.rect, -self.anchor.to_sign().x);
            let edge = rect.center().x + outward * (rect.width() / 2.0 - 4.0);
            let grip = Rect::from_x_y_ranges(edge - 4.0..=edge + 4.0, rect.y_range());
            let grip = ui.interact(grip, ui.id().with("grip"), Sense::drag());
            let mark = Rect::from_center_size(grip.rect.center(), vec2(2.0, 22.0));
            ui.painter().rect_filled(
                mark,
                1.0,
                if grip.hovered() { ACCENT } else { FAINT.gamma_multiply(0.35) },
            );
            if grip.on_hover_and_drag_cursor(CursorIcon::ResizeHorizontal).dragged() {
                *self.width = Some(width + outward * ui.input(|input| input.pointer.delta().x));
            }
        });
        shown.response.rect
    }
}

/// The title of a group of controls.
pub fn subheading(ui: &mut Ui, title: &str) {
    ui.label(RichText::new(title.to_uppercase()).small().color(FAINT).extra_letter_spacing(0.8));
}

/// A button that is bare until it is hovered or on.
pub fn tab(ui: &mut Ui, label: &str, on: bool) -> Response {
    ui.add(egui::Button::selectable(on, label))
}

/// A button that takes something away.
pub fn cross(ui: &mut Ui, help: &str) -> Response {
    tab(ui, "×", false).on_hover_text(help)
}
