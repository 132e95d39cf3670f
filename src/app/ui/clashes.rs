//! The panel of clashes: the test, the list, and the status and note of the one in view.

use std::time::Duration;

use egui::{Align, Button, Layout, ProgressBar, RichText, ScrollArea, Ui};
use rustc_hash::FxHashSet;

use super::find::Output;
use super::theme::{self, ACCENT, ALARM, FAINT, TEXT};
use super::widgets::{ROW_HEIGHT, bcf_menu, entered, field, list_height, name_or_blank, words};
use crate::app::background::io_worker::{IoWorker, JobResult, output_folder};
use crate::app::clashes::Settings;
use crate::app::session::Session;
use crate::review::clash::{self, Entry, Kind, Rules, State, Status};
use crate::review::find::PartQuery;
use crate::review::names::telling_name;
use crate::review::properties::rounded;
use crate::review::units;

/// How often the bar of a run is drawn.
const TICK: Duration = Duration::from_millis(200);

/// What has been typed and opened.
#[derive(Default)]
pub struct ClashPanel {
    /// The two queries, the tolerance and the clearance.
    typed: Option<[String; 4]>,
    fault: Option<String>,
    /// The groups that are open, by their grouping and their first member.
    open: FxHashSet<(usize, usize)>,
    /// The finding that the list has last been scrolled to.
    shown: Option<usize>,
    /// A finding, and its note as it is edited.
    note: Option<(usize, String)>,
}

enum Row {
    Group(usize),
    /// With its group.
    Finding(usize, usize),
}

impl ClashPanel {
    pub fn show(&mut self, ui: &mut Ui, session: &mut Session, output: Output, wants_focus: bool) {
        let has_room = !theme::is_small(ui.ctx()) || session.clashes.focus.is_none();
        if has_room {
            self.form(ui, session, wants_focus);
        }
        let Some((results, _)) = session.clashes.results.as_ref().zip(session.scene()) else {
            return;
        };
        ui.separator();
        words(ui, &clash::summary(&results.findings, true), 12.0, FAINT);
        if results.findings.is_empty() {
            return;
        }
        let io_worker = output.io_worker;
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            for (grouping, label) in ["By part", "By place"].into_iter().enumerate() {
                if theme::tab(ui, label, session.clashes.grouping == grouping).clicked() {
                    (session.clashes.grouping, self.shown) = (grouping, None);
                }
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| exports(ui, session, output));
        });
        self.details(ui, session, io_worker);
        self.list(ui, session);
    }

    fn form(&mut self, ui: &mut Ui, session: &mut Session, wants_focus: bool) {
        let Some(Settings { queries: [a, b], rules }) = &session.clashes.settings else { return };
        let length = |metres: f64| format!("{}mm", rounded(metres * 1e3));
        let [a, b, tolerance, clearance] = self.typed.get_or_insert_with(|| {
            [
                a.clone(),
                b.clone(),
                length(rules.tolerance),
                rules.clearance.map(length).unwrap_or_default(),
            ]
        });
        let mut fields = vec![
            ui.add(field(a, "All parts, or a query")),
            ui.add(field(b, "Against all, or a query")),
        ];
        ui.columns(2, |columns| {
            for (ui, (label, text)) in
                columns.iter_mut().zip([("Tolerance", tolerance), ("Clearance", clearance)])
            {
                ui.horizontal(|ui| {
                    ui.label(RichText::new(label).small().color(FAINT));
                    fields.push(ui.add(field(text, "none")));
                });
            }
        });
        if wants_focus {
            fields[0].request_focus();
        }
        if let Some(status) = session.clashes.status() {
            ui.horizontal(|ui| {
                if ui.button("Cancel").clicked() {
                    session.clashes.cancel();
                }
                ui.add(ProgressBar::new(status.fraction.unwrap_or(0.0)).text(status.phase));
            });
            ui.ctx().request_repaint_after(TICK);
        } else if ui.button("Find clashes").clicked() || fields.iter().any(entered) {
            self.fault = self.settings().map(|settings| session.clashes.start(settings)).err();
            (self.open, self.shown, self.note) = Default::default();
            ui.ctx().request_repaint();
        }
        self.fault.iter().for_each(|fault| words(ui, fault, 12.0, ALARM));
    }

    fn settings(&self) -> Result<Settings, String> {
        let [a, b, tolerance, clearance] =
            self.typed.clone().unwrap_or_default().map(|own| own.trim().to_owned());
        for query in [&a, &b].into_iter().filter(|query| !query.is_empty()) {
            query.parse::<PartQuery>().map_err(|error| error.to_string())?;
        }
        let length = |text: &str| (!text.is_empty()).then(|| units::parse_length(text)).transpose();
        let rules =
            Rules { tolerance: length(&tolerance)?.unwrap_or(0.0), clearance: length(&clearance)? };
        Ok(Settings { queries: [a, b], rules })
    }

    fn details(&mut self, ui: &mut Ui, session: &mut Session, io_worker: &IoWorker) {
        let (Some(focus), Some(results), Some(scene)) =
            (&session.clashes.focus, &session.clashes.results, session.scene())
        else {
            return;
        };
        let (number, finding) = (focus.number, &results.findings[focus.number]);
        let Entry { status, note, point, .. } = &finding.entry;
        ui.separator();
        for (name, [red, green, blue]) in finding.names(scene).into_iter().zip(clash::COLOURS) {
            let colour = egui::Color32::from_rgb(red, green, blue).lerp_to_gamma(TEXT, 0.25);
            ui.add(
                egui::Label::new(RichText::new(name_or_blank(&telling_name(name))).color(colour))
                    .truncate(),
            );
        }
        words(
            ui,
            &format!("{} at {}", amount(&finding.entry), units::coordinates(*point)),
            12.0,
            FAINT,
        );
        let mut chosen = *status;
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            Status::ALL
                .into_iter()
                .for_each(|own| _ = ui.selectable_value(&mut chosen, own, format!("{own:?}")));
        });
        self.note.take_if(|(edited, _)| *edited != number);
        let (_, typed) = self.note.get_or_insert_with(|| (number, note.clone()));
        let is_noted = ui.add(field(typed, "Add a note")).lost_focus() && typed.trim() != note;
        if is_noted || chosen != *status {
            session.clashes.annotate(number, chosen, typed.trim(), io_worker);
        }
    }

    fn list(&mut self, ui: &mut Ui, session: &mut Session) {
        let (Some(results), Some(scene)) = (&session.clashes.results, session.scene()) else {
            return;
        };
        let (grouping, current) =
            (session.clashes.grouping, session.clashes.focus.as_ref().map(|own| own.number));
        let (groups, mut rows) = (&results.groupings[grouping], Vec::new());
        let is_new = !ui.is_sizing_pass() && std::mem::replace(&mut self.shown, current) != current;
        for (place, group) in groups.iter().enumerate() {
            let key = (grouping, group.members[0]);
            if is_new && current.is_some_and(|own| group.members.contains(&own)) {
                self.open.insert(key);
            }
            rows.push(Row::Group(place));
            if self.open.contains(&key) {
                rows.extend(group.members.iter().map(|&number| Row::Finding(number, place)));
            }
        }
        ui.separator();
        let (height, mut clicked) = (list_height(ui, rows.len()), None);
        let list = ScrollArea::vertical()
            .id_salt("clashes")
            .max_height(height)
            .min_scrolled_height(height);
        let wanted = rows
            .iter()
            .position(|row| matches!(row, Row::Finding(own, _) if is_new && Some(*own) == current));
        list.show_rows(ui, ROW_HEIGHT, rows.len(), |ui, range| {
            if let Some(row) = wanted {
                let top = ui.max_rect().top() + ROW_HEIGHT * (row as f32 - range.start as f32);
                ui.scroll_to_rect(
                    egui::Rect::from_x_y_ranges(ui.max_rect().x_range(), top..=top + ROW_HEIGHT),
                    None,
                );
            }
            ui.with_layout(Layout::top_down_justified(Align::LEFT), |ui| {
                for row in &rows[range] {
                    match *row {
                        Row::Group(place) => {
                            let (group, key) =
                                (&groups[place], (grouping, groups[place].members[0]));
                            let sign = if self.open.contains(&key) { '⏷' } else { '⏵' };
                            let count =
                                RichText::new(group.members.len().to_string()).small().weak();
                            let label = format!("{sign} {}", name_or_blank(&group.title));
                            if ui
                                .add(Button::selectable(false, label).right_text(count).truncate())
                                .clicked()
                                && !self.open.remove(&key)
                            {
                                self.open.insert(key);
                            }
                        }
                        Row::Finding(number, place) => {
                            let (finding, is_current) =
                                (&results.findings[number], current == Some(number));
                            let names = finding.names(scene).map(telling_name);
                            let row = finding_row(
                                ui,
                                &finding.entry,
                                names,
                                &groups[place].title,
                                is_current,
                            );
                            clicked = row.clicked().then_some(number).or(clicked);
                        }
                    }
                }
            });
        });
        clicked.into_iter().for_each(|number| session.look_at_clash(number));
    }
}

fn amount(entry: &Entry) -> String {
    match entry.kind {
        Kind::Hard => format!("{} deep", units::length(entry.depth)),
        Kind::Duplicate => "duplicate".to_owned(),
        Kind::Clearance => format!("{} apart", units::length(entry.distance)),
    }
}

/// A part that its `group` is named for is not named again.
fn finding_row(
    ui: &mut Ui,
    entry: &Entry,
    names: [String; 2],
    group: &str,
    is_current: bool,
) -> egui::Response {
    let Entry { state, status, note, .. } = entry;
    let [one, other] = names.each_ref().map(|name| name_or_blank(name));
    let label = match names.iter().position(|name| name == group) {
        Some(side) => format!("    {}", [&other, &one][side]),
        None => format!("    {one} × {other}"),
    };
    let is_done = *state == State::Resolved || *status == Status::Approved;
    let label = RichText::new(label).color(if is_done { FAINT } else { TEXT });
    let side = match (state, status) {
        (State::Resolved, _) | (State::Active, Status::Open) => RichText::new(amount(entry)).weak(),
        (State::New, Status::Open) => {
            RichText::new(format!("new, {}", amount(entry))).color(ACCENT)
        }
        _ => RichText::new(status.word()).weak(),
    };
    let row = ui.add(Button::selectable(is_current, label).right_text(side.small()).truncate());
    row.on_hover_text(format!("{one}\n{other}\n{note}").trim_end())
}

fn exports(ui: &mut Ui, session: &Session, Output { io_worker, stem }: Output) {
    let (stem, is_idle) = (format!("{stem}-clashes"), session.clashes.status().is_none());
    if let Some(version) = ui.add_enabled_ui(is_idle, |ui| bcf_menu(ui, "BCF")).inner {
        let usual = output_folder().join(format!("{stem}.bcf"));
        io_worker.choose_target(usual, move |file| Ok(JobResult::ClashTarget(file, version)));
    }
    if let (true, Some(results)) = (ui.button("CSV").clicked(), &session.clashes.results) {
        let (tree, findings) = (session.tree.clone(), results.findings.clone());
        io_worker.save_as(stem, "csv", move |file| clash::save_csv(&findings, tree.scene()?, file));
    }
}
