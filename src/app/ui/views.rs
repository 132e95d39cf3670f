//! The panel of saved views, and of the recorded path.

use egui::{Align, Button, Layout, RichText, Ui};

use super::find::Output;
use super::theme::{self, FAINT};
use super::widgets::{bcf_menu, bind_command, button, entered, field};
use crate::app::background::io_worker::IoWorker;
use crate::app::keys::{Command, ModelCommand};
use crate::app::navigation::path_recorder::RATE;
use crate::app::notices::Notices;
use crate::app::session::Session;

/// What has been typed.
#[derive(Default)]
pub struct ViewsPanel {
    name: String,
    note: String,
    /// The view whose cross has been clicked once.
    pending_delete: Option<String>,
    /// The name and the saved note of the view that the camera is at, and that note as it is edited.
    edited: Option<([String; 2], String)>,
}

impl ViewsPanel {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        session: &mut Session,
        Output { io_worker, stem }: Output,
        notices: &mut Notices,
        wants_focus: bool,
    ) {
        self.form(ui, session, io_worker, wants_focus);
        if session.views.views.is_empty() {
            return;
        }
        ui.separator();
        theme::subheading(ui, "Saved views");
        let (current, mut recalled) = (session.current_view().map(|view| &view.name), None);
        for view in &session.views.views {
            ui.horizontal(|ui| {
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    if self.pending_delete.as_ref() != Some(&view.name) {
                        if theme::cross(ui, "Delete").clicked() {
                            self.pending_delete = Some(view.name.clone());
                        }
                    } else if ui.button("Delete").clicked() {
                        self.pending_delete
                            .take()
                            .into_iter()
                            .for_each(|name| session.delete_view(name, io_worker));
                    }
                    let entry =
                        Button::selectable(current == Some(&view.name), &view.name).truncate();
                    let entry = ui
                        .with_layout(Layout::top_down_justified(Align::LEFT), |ui| ui.add(entry))
                        .inner;
                    if if view.note.is_empty() { entry } else { entry.on_hover_text(&view.note) }
                        .clicked()
                    {
                        recalled = Some(view.clone());
                    }
                });
            });
            if current == Some(&view.name) {
                let saved = [view.name.clone(), view.note.clone()];
                self.edited.take_if(|(was, _)| *was != saved);
                let (_, note) = self.edited.get_or_insert((saved, view.note.clone()));
                if ui.add(field(note, "Add a note")).lost_focus() && note.trim() != view.note {
                    session.save_note(view.name.clone(), note.trim().to_owned(), io_worker);
                }
            }
        }
        let file = session.views_file.file_name().unwrap_or_default().display();
        ui.label(RichText::new(format!("To share them, send {file}")).small().color(FAINT))
            .on_hover_text(session.views_file.display().to_string());
        if let Some(version) = bcf_menu(ui, "Export as BCF") {
            let (exporter, views) = (session.exporter(version), session.views_file.clone());
            io_worker.save_as(stem, "bcf", move |file| exporter.views(&views, file).map(drop));
        }
        if let Some(view) = recalled {
            self.pending_delete = None;
            session.recall(&view, notices);
        }
    }

    fn form(
        &mut self,
        ui: &mut Ui,
        session: &mut Session,
        io_worker: &IoWorker,
        wants_focus: bool,
    ) {
        let is_taken = |name: &str| session.views.views.iter().any(|view| view.name == name);
        let usual =
            (1..).map(|n| format!("View {n}")).find(|name| !is_taken(name)).unwrap_or_default();
        let fields = [ui.add(field(&mut self.name, &usual)), ui.add(field(&mut self.note, "Note"))];
        if wants_focus {
            fields[0].request_focus();
        }
        let name = Some(self.name.trim()).filter(|name| !name.is_empty()).unwrap_or(&usual);
        let save = ui.button(if is_taken(name) { "Replace the view" } else { "Save this view" });
        if save.clicked() || fields.iter().any(entered) {
            session.save_view(name, self.note.trim(), io_worker);
            *self = Self::default();
        }
    }
}

pub fn path(
    ui: &mut Ui,
    session: &Session,
    io_worker: &IoWorker,
    stem: String,
    queued: &mut Vec<Command>,
) {
    let recorder = &session.recorder;
    ui.separator();
    theme::subheading(ui, "Path");
    ui.horizontal(|ui| {
        button(
            ui,
            if recorder.is_recording() { "Stop" } else { "Record" },
            ModelCommand::Record,
            queued,
        );
        ui.add_enabled_ui(recorder.path.cameras.len() > 1 && !recorder.is_recording(), |ui| {
            bind_command(
                ui.button(if recorder.is_playing() { "Stop" } else { "Play" }),
                ModelCommand::Play,
                queued,
            );
            if ui
                .button("Save")
                .on_hover_text("Write a path file, to open here or to replay")
                .clicked()
            {
                let path = recorder.path.clone();
                io_worker.save_as(stem, "path", move |file| path.save(file));
            }
        });
        if recorder.path.cameras.len() > 1 {
            ui.weak(format!("{:.1} s", recorder.path.cameras.len() as f64 / RATE));
        }
    });
}
