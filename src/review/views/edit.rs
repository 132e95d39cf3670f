//! Making, changing and writing views, which only the window does.

use std::io::Write;
use std::path::Path;

use super::file::{SHOWINGS, VERSION, demo_folder};
use super::view::{SavedView, SavedViews};
use crate::base::{Error, Result, write_atomically};
use crate::camera::{Camera, Projection, Section};
use crate::scene::{Scene, Vector};
use crate::simplify::{Filter, Showing};

impl SavedView {
    /// The view of `scene` through `camera` and `filter`, in which a new part would be like `others`.
    pub fn new(
        name: &str,
        camera: Camera,
        filter: &Filter,
        others: Showing,
        scene: &Scene,
    ) -> Self {
        let showing = |part: usize| filter.parts.get(part).copied().unwrap_or_default();
        let parts = scene.parts.iter().enumerate().map(|(n, part)| (showing(n), &part.id));
        let listed = parts.filter(|&(how, _)| how != others).map(|(how, id)| (how, id.clone()));
        let (name, sections) = (name.to_owned(), filter.sections.clone());
        Self { name, note: String::new(), camera, sections, others, listed: listed.collect() }
    }
}

impl SavedViews {
    /// Adds `view`, in the place of its namesake if there is one.
    pub fn put(&mut self, view: SavedView) {
        match self.views.iter_mut().find(|other| other.name == view.name) {
            Some(namesake) => *namesake = view,
            None => self.views.push(view),
        }
    }

    /// Adds somebody else's views. One that differs from a namesake is given a number.
    pub fn merge(&mut self, others: Self) {
        for mut view in others.views {
            let (name, mut number) = (view.name.clone(), 1);
            while self.views.iter().any(|ours| ours.name == view.name && *ours != view) {
                number += 1;
                view.name = format!("{name} ({number})");
            }
            self.put(view);
        }
    }

    /// Changes the views in `file`, which need not exist yet. It is read anew, so that what another
    /// window has saved is kept; one that cannot be read is left as it is.
    pub fn update(file: &Path, change: impl FnOnce(&mut Self)) -> Result<Self> {
        let mut views = if file.exists() { Self::read(file)? } else { Self::default() };
        change(&mut views);
        if let Some(folder) = file.parent().filter(|&folder| *folder == demo_folder()) {
            std::fs::create_dir_all(folder).map_err(|error| Error::from(error).in_file(folder))?;
        }
        views.save(file)?;
        Ok(views)
    }

    /// Writes a file of views, atomically.
    pub fn save(&self, file: &Path) -> Result<()> {
        write_atomically(file, |out| Ok(self.write(out)?))
    }

    pub(super) fn write(&self, out: &mut impl Write) -> std::io::Result<()> {
        let quoted = |text: &str| serde_json::Value::from(text);
        let three = |v: Vector| format!("{} {} {}", v.x, v.y, v.z);
        let word = |how| SHOWINGS.iter().find(|known| known.1 == how).map_or("", |known| known.0);
        writeln!(out, "hds views {VERSION}")?;
        for SavedView { name, note, camera, sections, others, listed } in &self.views {
            writeln!(out, "\nview {}", quoted(name))?;
            if !note.is_empty() {
                writeln!(out, "note {}", quoted(note))?;
            }
            let [eye, target, up] = [camera.eye.coords, camera.target.coords, camera.up].map(three);
            writeln!(out, "camera {eye}  {target}  {up}  {}", camera.angle)?;
            if camera.projection == Projection::Orthographic {
                writeln!(out, "orthographic")?;
            }
            for Section { point, normal } in sections {
                writeln!(out, "section {}  {}", three(point.coords), three(*normal))?;
            }
            for (how, id) in listed {
                writeln!(out, "{} {}", word(*how), quoted(id))?;
            }
            if *others != Showing::Solid {
                writeln!(out, "others {}", word(*others))?;
            }
        }
        Ok(())
    }
}
