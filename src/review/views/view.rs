//! A saved view, and a list of them.

use rustc_hash::FxHashMap;

use super::placement::Placement;
use crate::base::{Error, Result};
use crate::camera::{Camera, Section};
use crate::review::measure::Measurement;
use crate::scene::{Bounds, Part, Scene};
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
    /// What was measured.
    pub measurements: Vec<Measurement>,
    /// Where on a site the model had been set down.
    pub place: Option<[f64; 4]>,
}

/// A query with a name.
#[derive(Clone, Debug, PartialEq)]
pub struct SavedSet {
    /// The name, which is unique among the sets in its file.
    pub name: String,
    /// It is well formed.
    pub query: String,
}

impl SavedView {
    /// A view of all parts.
    pub fn of(name: &str, camera: Camera, sections: Vec<Section>) -> Self {
        let (name, note, others) = (name.to_owned(), String::new(), Showing::Solid);
        Self {
            name,
            note,
            camera,
            sections,
            others,
            listed: vec![],
            measurements: vec![],
            place: None,
        }
    }

    /// The same view of the model, which was in one placement and is now in another.
    pub fn moved(mut self, from: &Placement, to: &Placement) -> Self {
        if from == to {
            return self;
        }
        let (motion, Camera { eye, target, up, .. }) = (from.motion_to(to), self.camera);
        self.camera =
            Camera { eye: motion * eye, target: motion * target, up: motion * up, ..self.camera };
        for Section { point, normal } in &mut self.sections {
            (*point, *normal) = (motion * *point, motion * *normal);
        }
        let points = self.measurements.iter_mut().flat_map(|measurement| &mut measurement.points);
        points.for_each(|point| *point = motion * *point);
        Self { place: to.place, ..self }
    }

    /// The view for a model that is in `placement`, if that is known, and fills `building`.
    ///
    /// Version 1 does not say whether a view was saved on a site. One that looks at the building as
    /// it is, with a level horizon, is taken to have been.
    pub fn following(&self, placement: Option<Placement>, building: &Bounds) -> Self {
        let Some(to) = placement else { return self.clone() };
        let moved = self.clone().moved(&Placement { place: self.place, ..to }, &to);
        let [kept_gap, moved_gap] =
            [self, &moved].map(|view| building.distance(view.camera.target));
        let is_level = self.camera.axes()[(0, 2)].abs() < 1e-6;
        if self.place.is_none() && is_level && kept_gap <= moved_gap { self.clone() } else { moved }
    }

    /// What the view leaves out of `scene`, and a warning if it names parts that are not there.
    pub fn filter(&self, scene: &Scene) -> (Filter, Option<String>) {
        let mut listed: FxHashMap<&str, Showing> =
            self.listed.iter().map(|(how, id)| (id.as_str(), *how)).collect();
        let mut parts: Vec<_> = scene.parts.iter().map(|part| listed.remove(&*part.id)).collect();
        for (how, part) in parts.iter_mut().zip(&scene.parts) {
            if how.is_none() && !listed.is_empty() {
                *how = listed.remove(&*other_identity(part, scene));
            }
        }
        let parts = parts.into_iter().map(|how| how.unwrap_or(self.others)).collect();
        let filter = Filter { parts, sections: self.sections.clone() };
        let warning = listed.keys().min().map(|one| {
            let (name, lost) = (&self.name, listed.len());
            format!(
                "the model lacks {lost} of the parts that the view \"{name}\" names, such as {one}"
            )
        });
        (filter, warning)
    }
}

/// A made-up identity starts with its file's name only if there are several files. This is the one
/// that `part` has in the other case.
fn other_identity(part: &Part, scene: &Scene) -> String {
    let file = scene.files.get(part.file as usize).map_or("", String::as_str);
    let prefix = format!("{}/", file.rsplit_once('.').map_or(file, |(stem, _)| stem));
    part.id.strip_prefix(&prefix).map_or_else(|| format!("{prefix}{}", part.id), String::from)
}

/// The views and the sets in one file.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SavedViews {
    /// In the file's order.
    pub views: Vec<SavedView>,
    /// Likewise.
    pub sets: Vec<SavedSet>,
    /// In a saved scene, the text before them.
    pub scene: String,
}

impl SavedViews {
    /// The view of this name.
    pub fn named(&self, name: &str) -> Result<&SavedView> {
        named(&self.views, "view", name, |view| &view.name)
    }

    /// The set of this name.
    pub fn set(&self, name: &str) -> Result<&SavedSet> {
        named(&self.sets, "set", name, |set| &set.name)
    }
}

fn named<'a, T>(all: &'a [T], what: &str, name: &str, name_of: fn(&T) -> &str) -> Result<&'a T> {
    all.iter().find(|one| name_of(one) == name).ok_or_else(|| {
        let names: Vec<_> = all.iter().map(|one| format!("\"{}\"", name_of(one))).collect();
        let known = if names.is_empty() { "none at all".to_owned() } else { names.join(", ") };
        Error::invalid_argument(format!("there is no {what} \"{name}\"; the file has {known}"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::{Point, Vector};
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
        let mut ours =
            SavedViews { views: vec![view("pump", &[]), view("roof", &[])], ..Default::default() };
        let theirs = SavedViews {
            views: vec![view("pump", &[Hidden]), view("roof", &[])],
            ..Default::default()
        };
        ours.merge(theirs.clone());
        ours.merge(theirs);
        assert_eq!(ours.views, [view("pump", &[]), view("roof", &[]), view("pump (2)", &[Hidden])]);
    }
}
