//! The search field: its completions and hints, the saved sets, and what can be done with a result.

use std::sync::Arc;

use egui::text::{CCursor, CCursorRange};
use egui::{Button, Key, Modifiers, Response, RichText, TextEdit, Ui};

use super::theme::{ACCENT, FAINT, MEASURE};
use super::widgets::{entered, field, name_or_blank, removable, words};
use crate::app::background::derived::Derived;
use crate::app::background::io_worker::IoWorker;
use crate::app::background::task::Waker;
use crate::app::keys::{Command, ModelCommand};
use crate::app::session::Session;
use crate::base::plural;
use crate::review::find::{Completion, Found, PartQuery, SearchIndex};
use crate::review::names::shared_start;
use crate::review::part_list::save_csv;
use crate::review::views::SavedSet;
use crate::scene::Scene;

/// Where files go.
pub struct Output<'a> {
    pub io_worker: &'a IoWorker,
    /// What their names start with.
    pub stem: String,
}

/// What the text in the field gives.
pub struct Answer {
    pub found: Found,
    /// The length of what all the found parts' names start with.
    pub shared_start: usize,
    is_well_formed: bool,
    completions: Vec<Completion>,
}

impl Answer {
    fn new(index: &SearchIndex, scene: &Scene, text: &str) -> Self {
        let query = text.parse::<PartQuery>();
        let found = match &query {
            Ok(query) => index.find(query),
            Err(error) => Found { parts: Vec::new(), hints: vec![error.to_string()] },
        };
        let shared_start =
            shared_start(found.parts.iter().map(|part| &*scene.parts[part.index()].name));
        Self {
            found,
            shared_start,
            is_well_formed: query.is_ok(),
            completions: index.complete(text),
        }
    }
}

/// The query, and its answer.
pub struct FindBox {
    pub text: String,
    answer: Derived<String, Arc<Answer>>,
    /// Whether all results are to be selected once they are in.
    wants_all: bool,
    /// What has been typed for a new set's name.
    set_name: Option<String>,
}

impl FindBox {
    pub fn new(wake: &Waker) -> Self {
        Self { text: String::new(), answer: Derived::new(wake), wants_all: false, set_name: None }
    }

    pub fn forget_results(&mut self) {
        self.answer.forget();
    }

    /// Returns the last answer, unless the field is empty.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        session: &mut Session,
        output: Output,
        queued: &mut Vec<Command>,
        wants_focus: bool,
    ) -> Option<Arc<Answer>> {
        let field =
            ui.add(field(&mut self.text, "Find: valve, Size=DN*, Width>0.2").lock_focus(true));
        if wants_focus {
            // What is typed next replaces the last query.
            self.select_from(0, &field);
        }
        self.wants_all = entered(&field) || (self.wants_all && !field.changed());
        if self.text.trim().is_empty() {
            self.answer.forget();
            self.sets(ui, session, output.io_worker);
            return None;
        }
        let (index, tree) = (session.part_index.as_ref()?.search.clone(), session.tree.clone());
        // The parts have been read, so this cannot fail.
        let _ = self.answer.update(self.text.clone(), |text| {
            let text = text.clone();
            move || Ok(Arc::new(Answer::new(&index, tree.scene()?, &text)))
        });
        let answer = self.answer.latest()?.clone();
        let is_current = self.answer.get(&self.text).is_some();
        self.completions(ui, &field, &answer.completions, is_current);
        // Half a value is no mistake while it can be completed.
        if answer.completions.is_empty() || !field.has_focus() {
            answer.found.hints.iter().for_each(|hint| words(ui, hint, 12.0, MEASURE));
        }
        if answer.is_well_formed {
            self.actions(ui, session, &answer.found, output);
        }
        if is_current && std::mem::take(&mut self.wants_all) && !answer.found.parts.is_empty() {
            session.review.select(answer.found.parts.iter().copied());
            queued.push(ModelCommand::FrameSelection.into());
        }
        Some(answer)
    }

    /// A click takes one, and Tab the first.
    fn completions(&mut self, ui: &mut Ui, field: &Response, all: &[Completion], is_current: bool) {
        let tabbed =
            field.has_focus() && ui.input_mut(|i| i.consume_key(Modifiers::NONE, Key::Tab));
        let mut taken = all.first().filter(|_| tabbed);
        if !all.is_empty() {
            ui.horizontal_wrapped(|ui| {
                for completion in all {
                    let label = format!("{:.32}", name_or_blank(&completion.label));
                    let chip =
                        ui.add(Button::new(RichText::new(label).small().color(ACCENT)).small());
                    taken = chip
                        .on_hover_text("Tab takes the first")
                        .clicked()
                        .then_some(completion)
                        .or(taken);
                }
            });
        }
        if let Some(completion) = taken.filter(|_| is_current) {
            self.text.clone_from(&completion.query);
            self.select_from(self.text.chars().count(), field);
        }
    }

    /// Gives `field` the keys, with its text selected from this letter on.
    fn select_from(&self, letter: usize, field: &Response) {
        let [start, end] = [letter, self.text.chars().count()].map(CCursor::new);
        let mut state = TextEdit::load_state(&field.ctx, field.id).unwrap_or_default();
        state.cursor.set_char_range(Some(CCursorRange::two(start, end)));
        state.store(&field.ctx, field.id);
        field.request_focus();
        field.ctx.request_repaint();
    }

    fn actions(&mut self, ui: &mut Ui, session: &Session, found: &Found, output: Output) {
        let mut names_set = false;
        // The narrowest panel still has them in one row.
        let select = if ui.available_width() < 260.0 { "Select" } else { "Select all" };
        ui.horizontal_wrapped(|ui| {
            ui.weak(plural(found.parts.len(), "part"));
            if found.parts.is_empty() {
                return;
            }
            self.wants_all |= ui.button(select).on_hover_text("Enter").clicked();
            names_set = ui.button("Save").on_hover_text("Keep this query as a named set").clicked();
            if ui
                .button("CSV")
                .on_hover_text("Write them with area, volume and properties")
                .clicked()
            {
                let (tree, parts) = (session.tree.clone(), found.parts.clone());
                output
                    .io_worker
                    .save_as(output.stem, "csv", move |file| save_csv(&tree, &parts, file));
            }
        });
        if names_set {
            self.set_name = Some(String::new());
        }
        let Some(name) = &mut self.set_name else { return };
        let typed = ui.add(field(name, "The set's name, then Enter"));
        if names_set {
            typed.request_focus();
        } else if typed.lost_focus() {
            let query = self.text.trim().to_owned();
            let name =
                Some(name.trim()).filter(|name| !name.is_empty()).unwrap_or(&query).to_owned();
            if entered(&typed) && query.parse::<PartQuery>().is_ok() {
                session.save_set(SavedSet { name, query }, output.io_worker);
            }
            self.set_name = None;
        }
    }

    fn sets(&mut self, ui: &mut Ui, session: &Session, io_worker: &IoWorker) {
        if session.views.sets.is_empty() {
            return;
        }
        let title = RichText::new(plural(session.views.sets.len(), "saved set")).color(FAINT);
        egui::CollapsingHeader::new(title).id_salt("sets").default_open(true).show_unindented(
            ui,
            |ui| {
                egui::ScrollArea::vertical().id_salt("sets").max_height(110.0).show(ui, |ui| {
                    ui.spacing_mut().item_spacing.y = 0.0;
                    for SavedSet { name, query } in &session.views.sets {
                        let row = |ui: &mut Ui| {
                            if ui
                                .add(Button::selectable(false, name).truncate())
                                .on_hover_text(query)
                                .clicked()
                            {
                                self.text.clone_from(query);
                            }
                        };
                        if removable(ui, "Delete the set", row) {
                            session.delete_set(name.clone(), io_worker);
                        }
                    }
                });
            },
        );
        ui.separator();
    }
}
