//! A saved view, and a list of them.

use rustc_hash::FxHashMap;

use crate::base::{Error, Result};
use crate::camera::{Camera, Section};
use crate::scene::Scene;
use crate::simplify::{Filter, Showing};

/// A camera, what it leaves out, and a note.
#[derive(Clone, Debug, PartialEq)]
pub struct SavedView {
    /// The name, which is unique in its file.
    pub name: String,
    /// What its author had to say.
    pub note: String,
    /// The camera. Its resolution is not kept.
    pub camera: Camera,
    pub(super) sections: Vec<Section>,
    /// How the parts that are not listed are shown.
    pub others: Showing,
    pub(super) listed: Vec<(Showing, String)>,
}

impl SavedView {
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
    /// The view of this name.
    pub fn named(&self, name: &str) -> Result<&SavedView> {
        self.views.iter().find(|view| view.name == name).ok_or_else(|| {
            let names: Vec<_> =
                self.views.iter().map(|view| format!("\"{}\"", view.name)).collect();
            let known = if names.is_empty() { "none at all".to_owned() } else { names.join(", ") };
            Error::invalid_argument(format!("there is no view \"{name}\"; the file has {known}"))
        })
    }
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
}
