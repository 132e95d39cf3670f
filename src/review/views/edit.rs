//! Making, changing and writing views.

use std::io::Write;
use std::path::Path;

use super::file::{SHOWINGS, demo_folder};
use super::view::{SavedSet, SavedView, SavedViews};
use crate::base::{Error, Result, has_extension, write_atomically};
use crate::camera::{Projection, Section};
use crate::review::lines::{quoted, up_line};
use crate::review::measure::Measurement;
use crate::scene::Vector;
use crate::simplify::Showing;

#[cfg(any(test, feature = "opengl"))]
impl SavedView {
    /// The view of `scene` through `camera` and `filter`, in which a new part would be like `others`.
    pub fn new(
        name: &str,
        camera: crate::camera::Camera,
        filter: &crate::simplify::Filter,
        others: Showing,
        scene: &crate::scene::Scene,
    ) -> Self {
        let showing = |part: usize| filter.parts.get(part).copied().unwrap_or_default();
        let parts = scene.parts.iter().enumerate().map(|(n, part)| (showing(n), &part.id));
        let listed = parts.filter(|&(how, _)| how != others).map(|(how, id)| (how, id.clone()));
        let is_current = scene.parts.iter().any(|part| part.former.is_some());
        Self {
            others,
            listed: listed.collect(),
            is_current,
            ..Self::of(name, camera, filter.sections.clone())
        }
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

    /// Adds `set`, in the place of its namesake if there is one.
    pub fn put_set(&mut self, set: SavedSet) {
        match self.sets.iter_mut().find(|other| other.name == set.name) {
            Some(namesake) => *namesake = set,
            None => self.sets.push(set),
        }
    }

    /// Adds somebody else's views and sets. One that differs from a namesake is given a number.
    pub fn merge(&mut self, others: Self) {
        for mut view in others.views {
            let (name, mut number) = (view.name.clone(), 1);
            while self.views.iter().any(|ours| ours.name == view.name && *ours != view) {
                number += 1;
                view.name = format!("{name} ({number})");
            }
            self.put(view);
        }
        for mut set in others.sets {
            let (name, mut number) = (set.name.clone(), 1);
            while self.sets.iter().any(|ours| ours.name == set.name && *ours != set) {
                number += 1;
                set.name = format!("{name} ({number})");
            }
            self.put_set(set);
        }
    }

    /// Changes the views in `file`, which need not exist yet. It is read anew, so that what another
    /// window has saved is kept; one that cannot be read is left as it is.
    pub fn update(file: &Path, change: impl FnOnce(&mut Self)) -> Result<Self> {
        if has_extension(file, &["bcf", "bcfzip"]) {
            let cause = "a BCF file is never changed; import it into a file of views";
            return Err(Error::unsupported(cause).in_file(file));
        }
        let mut views = if file.exists() { Self::read(file)? } else { Self::default() };
        change(&mut views);
        Self::create_folder_for(file)?;
        views.save(file)?;
        Ok(views)
    }

    /// Creates the folder of the demo's views, if that is where `file` is.
    pub fn create_folder_for(file: &Path) -> Result<()> {
        let Some(folder) = file.parent().filter(|&own| *own == demo_folder()) else {
            return Ok(());
        };
        std::fs::create_dir_all(folder).map_err(|error| Error::from(error).in_file(folder))
    }

    /// Writes a file of views, atomically.
    pub fn save(&self, file: &Path) -> Result<()> {
        write_atomically(file, |out| Ok(self.write(out)?))
    }

    pub(super) fn write(&self, out: &mut impl Write) -> std::io::Result<()> {
        let three = |v: Vector| format!("{} {} {}", v.x, v.y, v.z);
        let word = |how| SHOWINGS.iter().find(|known| known.1 == how).map_or("", |known| known.0);
        let is_plain = |view: &SavedView| {
            view.measurements.is_empty()
                && view.place.is_none()
                && view.up.is_none()
                && !view.is_current
        };
        let needs_third = |view: &SavedView| view.topic.is_some() || !view.selected.is_empty();
        let version = match self.sets.is_empty() && self.views.iter().all(is_plain) {
            _ if self.views.iter().any(|view| view.time.is_some()) => 4,
            _ if self.views.iter().any(needs_third) => 3,
            true => 1,
            false => 2,
        };
        let gap = if self.scene.is_empty() || self.scene.ends_with('\n') { "" } else { "\n" };
        writeln!(out, "{}{gap}hds views {version}", self.scene)?;
        for view in &self.views {
            let SavedView {
                name, note, camera, sections, others, listed, measurements, place, ..
            } = view;
            writeln!(out, "\nview {}", quoted(name))?;
            if view.is_current {
                writeln!(out, "reading 2")?;
            }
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
            view.selected.iter().try_for_each(|id| writeln!(out, "selected {}", quoted(id)))?;
            if let Some([topic, viewpoint]) = &view.topic {
                writeln!(out, "topic {topic} {viewpoint}")?;
            }
            for Measurement { kind, points } in measurements {
                let points: Vec<_> = points.iter().map(|point| three(point.coords)).collect();
                writeln!(out, "{} {}", kind.word(), points.join("  "))?;
            }
            if let Some([x, y, z, degrees]) = place {
                writeln!(out, "place {x} {y} {z} {degrees}")?;
            }
            if let Some(time) = view.time {
                writeln!(out, "time {time}")?;
            }
            if let Some(up) = view.up {
                writeln!(out, "{}", up_line(up))?;
            }
        }
        for SavedSet { name, query } in &self.sets {
            writeln!(out, "\nset {}\nfind {}", quoted(name), quoted(query))?;
        }
        Ok(())
    }
}
