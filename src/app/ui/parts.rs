//! The part tree and its search. Only the rows on the screen are laid out.

use egui::text::{LayoutJob, TextWrapping};
use egui::{Align2, Color32, FontId, Key, Rect, ScrollArea, Sense, Shape, Stroke, Ui, Vec2, vec2};

use super::theme::{FAINT, TEXT};
use super::widgets::{bind_command, field, name_or_blank};
use crate::app::background::task::{Task, Waker};
use crate::app::keys::{Command, ModelCommand};
use crate::app::session::Session;
use crate::app::units;
use crate::render::{Colouring, group_colour};
use crate::review::search::search;
use crate::review::state::Review;
use crate::scene::PartId;
use crate::simplify::Showing;

const ROW_HEIGHT: f32 = 22.0;
const INDENT: f32 = 14.0;
const DEEPEST_INDENT: usize = 10;

/// The search field and its results.
pub struct PartsPanel {
    words: String,
    /// The words of the last search that was started.
    searched: String,
    found: Vec<PartId>,
    searching: Task<Vec<PartId>>,
    /// Whether all results are to be selected once they are in.
    wants_all: bool,
    /// The heights that the list showed in the last frame.
    seen: std::ops::Range<f32>,
}

/// A line of the list.
struct Row<'a> {
    name: &'a str,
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
        let (words, searched) = (String::new(), String::new());
        Self {
            words,
            searched,
            found: Vec::new(),
            searching: Task::new(wake),
            wants_all: false,
            seen: 0.0..0.0,
        }
    }

    pub fn forget_results(&mut self) {
        self.searching.forget();
        (self.searched, self.found) = (String::new(), Vec::new());
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        session: &mut Session,
        queued: &mut Vec<Command>,
        wants_focus: bool,
    ) {
        let field = ui.add(field(&mut self.words, "Find by name, or property=value"));
        if wants_focus {
            field.request_focus();
        }
        if session.scene().is_none() {
            ui.weak("Reading the parts…");
        } else if self.words.trim().is_empty() {
            self.tree(ui, session, queued);
        } else {
            self.keep_searching(session);
            let entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
            self.results(ui, session, queued, entered);
        }
    }

    /// One search runs at a time, so fast typing does not queue them up.
    fn keep_searching(&mut self, session: &Session) {
        if let Some(found) = self.searching.take() {
            self.found = found.unwrap_or_default();
        }
        if self.searched != self.words && !self.searching.is_busy() {
            let (tree, words) = (session.tree.clone(), self.words.clone());
            self.searched.clone_from(&self.words);
            self.searching.start(move || Ok(search(tree.scene()?, &words)));
        }
    }

    fn results(
        &mut self,
        ui: &mut Ui,
        session: &mut Session,
        queued: &mut Vec<Command>,
        entered: bool,
    ) {
        let Ok(scene) = session.tree.scene() else { return };
        self.wants_all |= entered;
        ui.horizontal(|ui| {
            ui.weak(format!("{} found", units::plural(self.found.len(), "part")));
            let all = egui::Button::new("Select all");
            self.wants_all |=
                ui.add_enabled(!self.found.is_empty(), all).on_hover_text("Enter").clicked();
        });
        if !self.searching.is_busy()
            && std::mem::take(&mut self.wants_all)
            && !self.found.is_empty()
        {
            session.review.select(self.found.iter().copied());
            queued.push(ModelCommand::FrameSelection.into());
        }
        ui.spacing_mut().item_spacing.y = 0.0;
        ScrollArea::vertical().id_salt(&self.searched).show_rows(
            ui,
            ROW_HEIGHT,
            self.found.len(),
            |ui, rows| {
                for parts in self.found[rows].chunks(1) {
                    let part = &scene.parts[parts[0].index()];
                    let suffix = part.path.last().cloned().unwrap_or_default();
                    let row =
                        Row { name: &part.name, suffix, depth: 0, open: None, parts, swatch: None };
                    row.show(ui, &mut session.review, queued);
                }
            },
        );
    }

    fn tree(&mut self, ui: &mut Ui, session: &mut Session, queued: &mut Vec<Command>) {
        let (Ok(scene), Some(part_index)) = (session.tree.scene(), &mut session.part_index) else {
            return;
        };
        let mut by_file = matches!(session.style.colouring, Colouring::Groups(_));
        ui.horizontal(|ui| {
            ui.weak(units::plural(scene.parts.len(), "part"));
            bind_command(ui.button("Show all"), ModelCommand::ShowAll, queued);
            if scene.files.len() > 1 && ui.checkbox(&mut by_file, "Colour by file").changed() {
                let files = Colouring::Groups(part_index.files.clone());
                session.style.colouring = if by_file { files } else { Colouring::Material };
            }
        });
        let (part_tree, mut list) = (&mut part_index.part_tree, ScrollArea::vertical());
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
                let [red, green, blue, _] =
                    group_colour(scene.parts[parts[0].index()].file).srgb8();
                let swatch =
                    (by_file && entry.depth == 0).then_some(Color32::from_rgb(red, green, blue));
                let open = entry.is_group.then_some(entry.open);
                let suffix = open.map_or(String::new(), |_| parts.len().to_string());
                let row = Row { name, suffix, depth: entry.depth, open, parts, swatch };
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
        let width = |text: &str| {
            ui.painter()
                .layout_no_wrap(text.into(), FontId::proportional(14.0), text_colour)
                .size()
                .x
        };
        let (whole, suffix) =
            (name_or_blank(self.name), if self.suffix.is_empty() { 0.0 } else { 40.0 });
        let name = shortened(&whole, |text| width(text) <= room.width() - suffix);
        job.append(&name, 0.0, format(14.0, text_colour));
        job.append(&self.suffix, 8.0, format(12.0, FAINT));
        let galley = ui.painter().layout_job(job);
        let (at, elided) =
            (Align2::LEFT_CENTER.anchor_size(room.left_center(), galley.size()), galley.elided);
        ui.painter().galley(at.min, galley, text_colour);
        elided || name != whole
    }
}

/// As much of the start of `name` as `fits` with its end, where long names mostly differ.
fn shortened(name: &str, fits: impl Fn(&str) -> bool) -> String {
    if fits(name) {
        return name.to_owned();
    }
    let letters: Vec<char> = name.chars().collect();
    let keeping = |count: usize| -> String {
        let tail = (count / 3).min(10);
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
    fn a_long_name_keeps_both_its_ends() {
        let within = |most| super::shortened("Löscher 25 kg:4711", |t| t.chars().count() <= most);
        assert_eq!([18, 13, 0].map(within), ["Löscher 25 kg:4711", "Löscher …4711", "…"]);
    }
}
