//! The part tree and its search. Only the rows on the screen are laid out.

use egui::text::{LayoutJob, TextWrapping};
use egui::{Align2, Color32, FontId, Rect, ScrollArea, Sense, Shape, Stroke, Ui, Vec2, vec2};

use super::find::{Answer, FindBox, Output};
use super::legend;
use super::theme::{FAINT, TEXT};
use super::widgets::{bind_command, name_or_blank, srgb, text_width};
use crate::app::background::task::Waker;
use crate::app::keys::{Command, ModelCommand};
use crate::app::session::Session;
use crate::base::plural;
use crate::render::Colouring;
use crate::review::names::{telling_name, without_class};
use crate::review::state::Review;
use crate::scene::{Colour, PartId};
use crate::simplify::Showing;

const ROW_HEIGHT: f32 = 22.0;
const INDENT: f32 = 14.0;
const DEEPEST_INDENT: usize = 10;

/// The search field and its results.
pub struct PartsPanel {
    pub find: FindBox,
    /// The heights that the list showed in the last frame.
    seen: std::ops::Range<f32>,
}

/// A line of the list.
struct Row<'a> {
    name: &'a str,
    /// How much of its start the other rows have too.
    shared_start: usize,
    /// Faint text after the name.
    suffix: String,
    depth: usize,
    /// Whether it is open, if it is a group.
    open: Option<bool>,
    parts: &'a [PartId],
    swatch: Option<Color32>,
}

impl PartsPanel {
    pub fn new(wake: &Waker) -> Self {
        Self { find: FindBox::new(wake), seen: 0.0..0.0 }
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        session: &mut Session,
        output: Output,
        queued: &mut Vec<Command>,
        wants_focus: bool,
    ) {
        match self.find.show(ui, session, output, queued, wants_focus) {
            _ if session.scene().is_none() => _ = ui.weak("Reading the parts…"),
            Some(answer) => self.results(ui, session, queued, &answer),
            None => self.tree(ui, session, queued),
        }
    }

    fn results(
        &self,
        ui: &mut Ui,
        session: &mut Session,
        queued: &mut Vec<Command>,
        answer: &Answer,
    ) {
        let Ok(scene) = session.tree.scene() else { return };
        ui.spacing_mut().item_spacing.y = 0.0;
        list().id_salt(&self.find.text).show_rows(
            ui,
            ROW_HEIGHT,
            answer.found.parts.len(),
            |ui, rows| {
                for parts in answer.found.parts[rows].chunks(1) {
                    let part = &scene.parts[parts[0].index()];
                    let suffix = part.path.last().cloned().unwrap_or_default();
                    let row = Row {
                        name: &part.name,
                        shared_start: answer.shared_start,
                        suffix,
                        depth: 0,
                        open: None,
                        parts,
                        swatch: None,
                    };
                    row.show(ui, &mut session.review, queued);
                }
            },
        );
    }

    fn tree(&mut self, ui: &mut Ui, session: &mut Session, queued: &mut Vec<Command>) {
        ui.horizontal_wrapped(|ui| {
            ui.weak(plural(session.review.showing().len(), "part"));
            bind_command(ui.button("Show all"), ModelCommand::ShowAll, queued);
            legend::menu(ui, session);
        });
        let (Ok(scene), Some(part_index)) = (session.tree.scene(), &mut session.part_index) else {
            return;
        };
        let by_file = matches!(session.style.colouring, Colouring::Groups(_));
        let (part_tree, mut list) = (&mut part_index.part_tree, list());
        let revealed = session.tools.clicked.take_if(|_| !ui.is_sizing_pass());
        let height =
            revealed.and_then(|part| part_tree.reveal(part)).map(|row| row as f32 * ROW_HEIGHT);
        if let Some(height) = height.filter(|height| !self.seen.contains(height)) {
            list = list.vertical_scroll_offset((height - ui.available_height() / 2.0).max(0.0));
        }
        ui.spacing_mut().item_spacing.y = 0.0;
        let mut toggled = None;
        let shown = list.show_rows(ui, ROW_HEIGHT, part_tree.rows(), |ui, rows| {
            for number in rows {
                let entry = part_tree.row(number);
                let (name, parts) = (part_tree.name(entry, scene), part_tree.parts(entry));
                let file = scene.parts[parts[0].index()].file;
                let swatch = (by_file && entry.depth == 0).then(|| srgb(Colour::of_group(file)));
                let open = entry.is_group.then_some(entry.open);
                let suffix = open.map_or(String::new(), |_| parts.len().to_string());
                let row =
                    Row { name, shared_start: 0, suffix, depth: entry.depth, open, parts, swatch };
                if row.show(ui, &mut session.review, queued) {
                    toggled = Some(number);
                }
            }
        });
        self.seen =
            shown.state.offset.y..shown.state.offset.y + shown.inner_rect.height() - ROW_HEIGHT;
        toggled.into_iter().for_each(|row| part_tree.toggle(row));
    }
}

/// In a low window it shrinks to one row, so that the panel ends above the messages.
fn list() -> ScrollArea {
    ScrollArea::vertical().min_scrolled_height(ROW_HEIGHT)
}

impl Row<'_> {
    /// Returns whether the group is to be opened or closed.
    fn show(&self, ui: &mut Ui, review: &mut Review, queued: &mut Vec<Command>) -> bool {
        let (rect, line) =
            ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), Sense::click());
        let indent = self.depth.min(DEEPEST_INDENT) as f32 * INDENT;
        let square = |x| Rect::from_min_size(egui::pos2(x, rect.top()), Vec2::splat(ROW_HEIGHT));
        let (arrow, eye) =
            (square(rect.left() + indent - 3.0), square(rect.right() - ROW_HEIGHT - 10.0));
        let shown = self.parts.iter().any(|part| review.showing()[part.index()] != Showing::Hidden);
        let selected = self.parts.len() <= review.selection().len()
            && self.parts.iter().all(|&part| review.is_selected(part));

        let visuals = ui.visuals();
        if selected || line.hovered() {
            let fill =
                if selected { visuals.selection.bg_fill } else { visuals.widgets.inactive.bg_fill };
            ui.painter().rect_filled(rect, 4.0, fill);
        }
        self.open.into_iter().for_each(|open| paint_arrow(ui, arrow, open));
        let text_colour =
            if shown { self.swatch.unwrap_or(TEXT) } else { FAINT.gamma_multiply(0.7) };
        let left = if self.open.is_some() || self.depth > 0 {
            arrow.right() - 2.0
        } else {
            rect.left() + 6.0
        };
        let elided = self.paint_name(
            ui,
            Rect::from_x_y_ranges(left..=eye.left(), rect.y_range()),
            text_colour,
        );
        if line.hovered() || !shown {
            paint_eye(ui, eye, shown);
        }

        let line = if elided { line.on_hover_text(self.name) } else { line };
        match line.interact_pointer_pos().filter(|_| line.clicked()) {
            None => {}
            Some(at) if at.x >= eye.left() => {
                review.show(self.parts, if shown { Showing::Hidden } else { Showing::Solid });
            }
            Some(at) if at.x <= arrow.right() && self.open.is_some() => return true,
            Some(_) if line.double_clicked() => queued.push(ModelCommand::FrameSelection.into()),
            Some(_) if ui.input(|i| i.modifiers.command || i.modifiers.shift) => {
                review.toggle(self.parts)
            }
            Some(_) => review.select(self.parts.iter().copied()),
        }
        false
    }

    /// Returns whether there was too little room.
    fn paint_name(&self, ui: &Ui, room: Rect, text_colour: Color32) -> bool {
        let format = |size, color| egui::TextFormat {
            valign: egui::Align::Center,
            ..egui::TextFormat::simple(FontId::proportional(size), color)
        };
        let mut job =
            LayoutJob { wrap: TextWrapping::truncate_at_width(room.width()), ..Default::default() };
        let suffix = if self.suffix.is_empty() { 0.0 } else { 40.0 };
        let fits = |text: &str| text_width(ui, text, 14.0) <= room.width() - suffix;
        let whole = name_or_blank(self.name);
        let name = fitted(self.name, self.shared_start, fits);
        job.append(&name, 0.0, format(14.0, text_colour));
        job.append(&self.suffix, 8.0, format(12.0, FAINT));
        let galley = ui.painter().layout_job(job);
        let (at, elided) =
            (Align2::LEFT_CENTER.anchor_size(room.left_center(), galley.size()), galley.elided);
        ui.painter().galley(at.min, galley, text_colour);
        elided || name != whole
    }
}

/// `name`, less what says least until it `fits`. The other rows have its first `shared_start` bytes too.
fn fitted(name: &str, shared_start: usize, fits: impl Fn(&str) -> bool) -> String {
    let whole = name_or_blank(name);
    if fits(&whole) {
        return whole;
    }
    let telling = telling_name(&whole);
    let (plain, rest) =
        (without_class(&telling), telling_name(&name_or_blank(&name[shared_start..])));
    // A number alone would not say what the part is.
    let tells = shared_start > 0 && rest.len() < plain.len() && rest.contains(char::is_alphabetic);
    shortened(&if tells && !fits(plain) { format!("…{rest}") } else { plain.to_owned() }, fits)
}

/// As much of the start of `name` as `fits` with its end, where long names mostly differ.
fn shortened(name: &str, fits: impl Fn(&str) -> bool) -> String {
    if fits(name) {
        return name.to_owned();
    }
    let letters: Vec<char> = name.chars().collect();
    let last_word = letters.iter().rev().take_while(|letter| !" :".contains(**letter)).count();
    let keeping = |count: usize| -> String {
        let tail = if 3 * last_word <= 2 * count { last_word } else { count / 3 };
        let (start, end) = (&letters[..count - tail], &letters[letters.len() - tail..]);
        start.iter().chain(&['…']).chain(end).collect()
    };
    let counts: Vec<usize> = (1..letters.len().min(200)).collect();
    keeping(counts.partition_point(|&count| fits(&keeping(count))))
}

fn paint_arrow(ui: &Ui, square: Rect, open: bool) {
    let way = if open { Vec2::DOWN } else { Vec2::RIGHT };
    let (tip, back, side) = (square.center() + way * 2.0, way * 4.0, way.rot90() * 4.0);
    ui.painter().line(vec![tip - back + side, tip, tip - back - side], Stroke::new(1.5_f32, FAINT));
}

fn paint_eye(ui: &Ui, square: Rect, open: bool) {
    let (middle, stroke) = (square.center(), Stroke::new(1.2_f32, FAINT));
    ui.painter().add(Shape::ellipse_stroke(middle, vec2(6.5, 3.8), stroke));
    ui.painter().circle_filled(middle, 2.0, FAINT);
    if !open {
        ui.painter().line_segment([middle + vec2(-6.0, 6.0), middle + vec2(6.0, -6.0)], stroke);
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_shared_start_gives_way_to_words_but_not_to_a_bare_number() {
        let row = |name| super::fitted(name, 21, |text| text.chars().count() <= 16);
        assert_eq!(row("IfcDoor Curtain Wall:Sliding:4711"), "…Sliding:4711");
        assert_eq!(row("IfcDoor Curtain Wall:4711"), "Curtain Wal…4711");
    }

    #[test]
    fn a_long_name_keeps_both_its_ends() {
        let within = |most| super::shortened("Löscher 25 kg:4711", |t| t.chars().count() <= most);
        assert_eq!([18, 13, 0].map(within), ["Löscher 25 kg:4711", "Löscher …4711", "…"]);
        let tag = super::shortened("BOX 4 of STRUCTURE /PS/WD1/0058", |t| t.chars().count() <= 20);
        assert_eq!(tag, "BOX 4 o…/PS/WD1/0058");
    }
}
