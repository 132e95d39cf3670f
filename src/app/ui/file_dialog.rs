//! A dialog that opens files, for a system that has none of its own.

use std::path::{Path, PathBuf};

use egui::{Align, Button, Context, Id, Key, Layout, Modal, RichText, ScrollArea, Ui};

use super::theme::{self, ACCENT, ALARM};
use super::widgets::field;
use crate::app::background::task::{Task, Waker};
use crate::base::{Error, Result, has_extension, real_path};

/// What is listed unless all files are asked for.
pub const EXTENSIONS: [&str; 31] = [
    "3mf", "asc", "bcf", "bcfzip", "fbx", "glb", "gltf", "hds", "hdsscene", "hdsviews", "ifc",
    "ifczip", "landxml", "obj", "p21", "path", "ply", "pvd", "rvm", "series", "step", "stl", "stp",
    "stpz", "tif", "tiff", "views", "vti", "vtp", "vtr", "xml",
];
const ROW_HEIGHT: f32 = 24.0;

struct Entry {
    name: String,
    path: PathBuf,
    is_folder: bool,
}

/// What a path turned out to be.
enum Visit {
    Folder(PathBuf, Vec<Entry>),
    File(PathBuf),
}

/// The open dialog.
pub struct FileDialog {
    folder: PathBuf,
    entries: Vec<Entry>,
    visiting: Task<Visit>,
    failure: Option<Error>,
    typed: String,
    chosen: Vec<PathBuf>,
    all_files: bool,
}

impl FileDialog {
    pub fn new(folder: Option<&Path>, wake: &Waker) -> Self {
        let mut file_dialog = Self {
            folder: PathBuf::from("."),
            entries: Vec::new(),
            visiting: Task::new(wake),
            failure: None,
            typed: String::new(),
            chosen: Vec::new(),
            all_files: false,
        };
        file_dialog.go(folder.unwrap_or(Path::new("")));
        file_dialog
    }

    fn go(&mut self, to: &Path) {
        let path = match to.strip_prefix("~").ok().zip(dirs::home_dir()) {
            Some((rest, home)) => home.join(rest),
            None => self.folder.join(to),
        };
        self.visiting.start(move || visit(&path).map_err(|error| error.in_file(path)));
    }

    /// The files to open, when the dialog ends: none if it was cancelled.
    pub fn show(&mut self, ctx: &Context) -> Option<Vec<PathBuf>> {
        match self.visiting.take() {
            Some(Ok(Visit::File(file))) => return Some(vec![file]),
            Some(Ok(Visit::Folder(folder, entries))) => {
                (self.folder, self.entries, self.failure) = (folder, entries, None);
                self.chosen.clear();
            }
            Some(Err(error)) => self.failure = Some(error),
            None => {}
        }
        let room = ctx.content_rect().size();
        let dialog =
            Modal::new(Id::new("browser")).frame(theme::frame().inner_margin(16)).show(ctx, |ui| {
                ui.set_width((room.x - 60.0).min(560.0));
                self.head(ui);
                self.list(ui, (room.y - 240.0).clamp(72.0, 340.0));
                self.foot(ui)
            });
        if dialog.should_close() { Some(Vec::new()) } else { dialog.inner }
    }

    fn head(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            for (label, to) in [("Up", ".."), ("Home", "~")] {
                if ui.button(label).clicked() {
                    self.go(Path::new(to));
                }
            }
            ui.add(egui::Label::new(self.folder.display().to_string()).truncate());
        });
        ui.separator();
    }

    fn list(&mut self, ui: &mut Ui, height: f32) {
        let typed = self.typed.to_lowercase();
        let is_listed = |entry: &&Entry| {
            let known = entry.is_folder || has_extension(&entry.path, &EXTENSIONS);
            (self.all_files || (known && !entry.name.starts_with('.')))
                && (typed.is_empty() || entry.name.to_lowercase().contains(&typed))
        };
        let (listed, mut entered): (Vec<_>, _) =
            (self.entries.iter().filter(is_listed).collect(), None);
        ui.allocate_ui_with_layout(
            [ui.available_width(), height].into(),
            Layout::top_down_justified(Align::LEFT),
            |ui| {
                ui.spacing_mut().item_spacing.y = 0.0;
                let list = ScrollArea::vertical().id_salt(&self.folder).auto_shrink(false);
                list.show_rows(ui, ROW_HEIGHT, listed.len(), |ui, rows| {
                    for Entry { name, path, is_folder } in &listed[rows] {
                        let text = if *is_folder {
                            RichText::new(format!("{name}/")).color(ACCENT)
                        } else {
                            name.into()
                        };
                        let row =
                            ui.add(Button::selectable(self.chosen.contains(path), text).truncate());
                        if row.double_clicked() || (row.clicked() && *is_folder) {
                            entered = Some(path.clone());
                        } else if row.clicked() {
                            let adding =
                                ui.input(|input| input.modifiers.command || input.modifiers.shift);
                            let was_chosen = self.chosen.contains(path);
                            self.chosen.retain(|other| adding && other != path);
                            self.chosen.extend((!adding || !was_chosen).then(|| path.clone()));
                        }
                    }
                });
            },
        );
        if let Some(path) = entered {
            self.typed.clear();
            self.go(&path);
        }
    }

    fn foot(&mut self, ui: &mut Ui) -> Option<Vec<PathBuf>> {
        ui.separator();
        let field =
            ui.add(field(&mut self.typed, "Type a name or a path; Ctrl+click chooses several"));
        let mut confirmed = ui.input(|input| input.key_pressed(Key::Enter));
        if ui.memory(|memory| memory.focused().is_none()) {
            field.request_focus();
        }
        self.failure.iter().for_each(|failure| _ = ui.colored_label(ALARM, failure.to_string()));
        let mut cancelled = false;
        ui.horizontal(|ui| {
            ui.checkbox(&mut self.all_files, "All files");
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                let ready = !self.chosen.is_empty() || !self.typed.is_empty();
                confirmed |= ui.add_enabled(ready, Button::new("Open").selected(ready)).clicked();
                cancelled = ui.button("Cancel").clicked();
            });
        });
        if cancelled || (confirmed && !self.chosen.is_empty()) {
            return Some(if cancelled { Vec::new() } else { self.chosen.clone() });
        }
        if confirmed && !self.typed.is_empty() {
            let typed = std::mem::take(&mut self.typed);
            self.go(Path::new(typed.trim()));
        }
        None
    }
}

fn visit(path: &Path) -> Result<Visit> {
    let path = real_path(path)?;
    if !path.is_dir() {
        return Ok(Visit::File(path));
    }
    let entry = |found: std::fs::DirEntry| {
        let (name, path) = (found.file_name().display().to_string(), found.path());
        Entry { name, is_folder: path.is_dir(), path }
    };
    let mut entries: Vec<_> = path.read_dir()?.flatten().map(entry).collect();
    entries.sort_by_cached_key(|entry| (!entry.is_folder, entry.name.to_lowercase()));
    Ok(Visit::Folder(path, entries))
}
