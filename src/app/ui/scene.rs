//! The panel of the scene: its files, where it stands, and saving it.

use std::path::{Path, PathBuf};

use egui::{Label, RichText, Ui};

use super::theme::{self, FAINT};
use super::widgets::{button, entered, field, removable};
use crate::app::background::io_worker::IoWorker;
use crate::app::background::load::Loader;
use crate::app::keys::{AppCommand, Command};
use crate::app::notices::Notices;
use crate::app::session::Session;
use crate::base::{file_name, has_extension};
use crate::model::{Model, SCENE_EXTENSION};
use crate::review::lines::numbers;

/// What has been typed.
#[derive(Default)]
pub struct ScenePanel {
    place: Option<String>,
    name: String,
}

impl ScenePanel {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        session: &Session,
        loader: &mut Loader,
        io_worker: &IoWorker,
        notices: &mut Notices,
        queued: &mut Vec<Command>,
    ) {
        let model = loader.current.model.clone();
        self.save(ui, session, loader, io_worker);
        ui.separator();
        theme::subheading(ui, "Files");
        for file in model.inputs() {
            let name = |ui: &mut Ui| {
                ui.add_space(3.0);
                ui.add(Label::new(file_name(file)).truncate())
                    .on_hover_text(file.display().to_string());
            };
            if model.inputs().count() == 1 {
                name(ui);
            } else if removable(ui, "Take it out of the scene", name) {
                loader.change(|model| remove(model, file));
            }
        }
        button(ui, "Add a file or ground…", AppCommand::Add, queued);
        if !model.files.is_empty() && !model.site.is_empty() {
            ui.separator();
            theme::subheading(ui, "Place on the site");
            let now = model.site.place.map(|place| place.map(|c| c.to_string()).join(", "));
            let typed = self.place.get_or_insert(now.unwrap_or_default());
            if entered(&ui.add(field(typed, "X, Y, Z, degrees"))) {
                let spaced = typed.replace(',', " ");
                match numbers(&spaced).or_else(|_| numbers(&format!("{spaced} 0"))) {
                    Ok(place) => loader.change(|model| model.site.place = Some(place)),
                    Err(_) => notices.warn("a place is X, Y, Z and perhaps a turn in degrees"),
                }
            }
        }
    }

    fn save(&mut self, ui: &mut Ui, session: &Session, loader: &Loader, io_worker: &IoWorker) {
        let request = &loader.current;
        let beside = || {
            request
                .folder()
                .unwrap_or(Path::new(""))
                .join(format!("{}.{SCENE_EXTENSION}", request.stem()))
        };
        let usual = request.scene_file().map_or_else(beside, PathBuf::from);
        let typed = ui.add(field(&mut self.name, file_name(&usual)));
        let file = match self.name.trim() {
            "" => usual,
            name if has_extension(Path::new(name), &[SCENE_EXTENSION]) => {
                usual.with_file_name(name)
            }
            name => usual.with_file_name(format!("{name}.{SCENE_EXTENSION}")),
        };
        // Enter alone never replaces somebody else's scene.
        let is_other = request.scene_file() != Some(&file) && file.exists();
        ui.horizontal(|ui| {
            let job = || session.save_scene(request.model.clone());
            let save = ui.button(if is_other { "Replace that scene" } else { "Save the scene" });
            if save.on_hover_text(file.display().to_string()).clicked()
                || (entered(&typed) && !is_other)
            {
                let job = job();
                io_worker.send(move || job(file));
                self.name.clear();
            } else if io_worker.has_dialog() && ui.button("Save as…").clicked() {
                io_worker.choose_target(file, job());
                self.name.clear();
            }
        });
        ui.label(
            RichText::new("Its files, options, views and sets, as one small file.")
                .small()
                .color(FAINT),
        );
    }
}

fn remove(model: &mut Model, file: &Path) {
    let Model { files, site, .. } = model;
    files.retain(|own| own != file);
    site.surfaces.retain(|own| own != file);
    site.imagery.retain(|own| own != file);
    if site.terrain.take_if(|own| own == file).is_some() {
        site.terrain_scale = None;
    }
    site.place.take_if(|_| files.is_empty());
}
