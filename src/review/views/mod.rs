//! Named views, which are kept in a text file beside the model.
//!
//! A view names parts by their identity, never by their number, so it holds after the model is
//! exported again. It lists only the parts that were singled out, so a view of one isolated pump
//! is a few lines long, and parts that a later export adds stay hidden in it.

mod file;

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use crate::base::{Error, Result};
use crate::camera::{Camera, Section};
use crate::model::Model;
use crate::scene::Scene;
use crate::simplify::{Filter, Showing};

/// The extension of a file of views.
pub const EXTENSION: &str = "hdsviews";

/// A camera, what it leaves out, and a note.
#[derive(Clone, Debug, PartialEq)]
pub struct SavedView {
    /// The name, which is unique in its file.
    pub name: String,
    /// What its author had to say.
    pub note: String,
    /// The camera. Its resolution is not kept.
    pub camera: Camera,
    sections: Vec<Section>,
    /// How the parts that are not listed are shown.
    pub others: Showing,
    listed: Vec<(Showing, String)>,
}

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

    /// What the view leaves out of `scene`, and a warning if it names parts that are not there.
    pub fn filter(&self, scene: &Scene) -> (Filter, Option<String>) {
        let mut listed: FxHashMap<&str, Showing> =
            self.listed.iter().map(|(how, id)| (id.as_str(), *how)).collect();
        let parts = scene.parts.iter().map(|part| listed.remove(&*part.id).unwrap_or(self.others));
        let filter = Filter { parts: parts.collect(), sections: self.sections.clone() };
        let warning = listed.keys().min().map(|one| {
            let (name, lost) = (&self.name, listed.len());
            format!(
                "the model lacks {lost} of the parts that the view \"{name}\" names, such as {one}"
            )
        });
        (filter, warning)
    }
}

/// The views in one file.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SavedViews {
    /// In the file's order.
    pub views: Vec<SavedView>,
}

impl SavedViews {
    /// Where the views of `model` are kept: beside its first file and named after it, so that a
    /// source file and the tree built from it share them. The demo's are in the user's data folder.
    pub fn file_for(model: &Model) -> PathBuf {
        let first =
            model.files.iter().chain(&model.site.terrain).chain(&model.site.surfaces).next();
        first.cloned().unwrap_or_else(|| demo_folder().join("demo")).with_extension(EXTENSION)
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

    /// The view of this name.
    pub fn named(&self, name: &str) -> Result<&SavedView> {
        self.views.iter().find(|view| view.name == name).ok_or_else(|| {
            let names: Vec<_> =
                self.views.iter().map(|view| format!("\"{}\"", view.name)).collect();
            let known = if names.is_empty() { "none at all".to_owned() } else { names.join(", ") };
            Error::new(format!("there is no view \"{name}\"; the file has {known}"))
        })
    }
}

fn demo_folder() -> PathBuf {
    dirs::data_dir().unwrap_or_default().join("hds")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::{Part, Point, Vector};
    use Showing::{Ghost, Hidden, Solid};

    fn scene(ids: &str) -> Scene {
        Scene { parts: ids.chars().map(|id| Part::new(id, "bolt")).collect(), ..Scene::default() }
    }

    fn view(name: &str, parts: &[Showing]) -> SavedView {
        let camera = Camera::new(Point::new(1.0, 2.0, 3.0), Point::origin(), Vector::y());
        let others = parts.first().copied().unwrap_or_default();
        let filter = Filter { parts: parts.into(), sections: vec![] };
        SavedView::new(name, camera, &filter, others, &scene("abcd"))
    }

    #[test]
    fn a_view_holds_after_parts_are_reordered_added_and_removed() {
        let (filter, warning) = view("v", &[Solid, Hidden, Ghost, Solid]).filter(&scene("cxdba"));
        assert_eq!((&*filter.parts, warning), (&[Ghost, Solid, Solid, Hidden, Solid][..], None));
        let isolated = view("v", &[Hidden, Solid, Hidden, Hidden]);
        assert_eq!(*isolated.filter(&scene("xb")).0.parts, [Hidden, Solid]);
        assert!(isolated.filter(&scene("ac")).1.unwrap().ends_with("such as b"));
    }

    #[test]
    fn a_colleagues_views_replace_nothing_and_come_only_once() {
        let mut ours = SavedViews { views: vec![view("pump", &[]), view("roof", &[])] };
        let theirs = SavedViews { views: vec![view("pump", &[Hidden]), view("roof", &[])] };
        ours.merge(theirs.clone());
        ours.merge(theirs);
        assert_eq!(ours.views, [view("pump", &[]), view("roof", &[]), view("pump (2)", &[Hidden])]);
    }

    #[test]
    fn a_file_that_cannot_be_read_is_not_overwritten() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("plant.hdsviews");
        std::fs::write(&file, "hds views 2\n").unwrap();
        assert!(SavedViews::update(&file, |views| views.put(view("pump", &[]))).is_err());
        assert_eq!(std::fs::read(&file).unwrap(), b"hds views 2\n");
    }
}
