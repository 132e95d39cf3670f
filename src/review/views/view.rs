//! A saved view, and a list of them.

use rustc_hash::FxHashSet;

use super::identities;
use super::placement::Placement;
use crate::base::{Error, Result};
use crate::camera::{Camera, Section};
use crate::review::building;
use crate::review::measure::Measurement;
use crate::scene::{Bounds, Move, PartId, Point, Scene, Up, Vector};
use crate::simplify::{Filter, Showing};
use crate::tree::VertexTree;

/// A camera, what it leaves out, and a note.
#[derive(Clone, Debug, PartialEq)]
pub struct SavedView {
    /// The name, which is unique in its file.
    pub name: String,
    /// What its author had to say.
    pub note: String,
    /// The camera. Its resolution is not kept.
    pub camera: Camera,
    pub(in crate::review) sections: Vec<Section>,
    /// How the parts that are not listed are shown.
    pub others: Showing,
    pub(in crate::review) listed: Vec<(Showing, String)>,
    /// The identities of the parts that are selected.
    pub selected: Vec<String>,
    /// The GUIDs of the BCF topic and the viewpoint that it came from, in lower case.
    pub topic: Option<[String; 2]>,
    /// What was measured.
    pub measurements: Vec<Measurement>,
    /// Where on a site the model had been set down.
    pub place: Option<[f64; 4]>,
    /// The scene's up axis, where another order of its files would give it another.
    pub up: Option<Up>,
    /// The moment of a series.
    pub time: Option<f64>,
    /// Whether it is known to have today's identities and coordinates. A file says so only of a model
    /// that the first release read otherwise.
    pub(super) is_current: bool,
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
            selected: vec![],
            topic: None,
            measurements: vec![],
            place: None,
            up: None,
            time: None,
            is_current: true,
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
        Self { place: to.place, up: self.up.and(Some(to.own_up)), ..self }
    }

    /// The view in the coordinates of `tree`, whose model is in `placement` if that is known.
    pub fn in_tree(&self, placement: Option<Placement>, tree: &VertexTree) -> Result<Self> {
        // A topic's axes are known, whatever a stored tree may have left unsaid.
        let own = Placement { own_up: tree.summary().up, place: None };
        let own = (self.topic.is_some() && self.place.is_none()).then_some(own);
        Ok(self.following(placement.or(own), &building::bounds(tree)?))
    }

    /// The view for a model that is in `placement`, if that is known, and fills `building`.
    ///
    /// Version 1 does not say whether a view was saved on a site. One with a level horizon, which
    /// looks more nearly at the building as it is than it would if moved, is taken to have been.
    fn following(&self, placement: Option<Placement>, building: &Bounds) -> Self {
        let Some(to) = placement else { return self.clone() };
        let from = Placement { own_up: self.up.unwrap_or(to.own_up), place: self.place };
        let moved = self.clone().moved(&from, &to);
        let gap = |target: Point| (building.distance(target), (target - building.centre()).norm());
        let [kept_gap, moved_gap] = [self, &moved].map(|view| gap(view.camera.target));
        let is_level = self.camera.axes()[(0, 2)].abs() < 1e-6;
        let is_unsaid = self.place.is_none() && self.up.is_none();
        if is_unsaid && is_level && kept_gap <= moved_gap { self.clone() } else { moved }
    }

    /// What the view leaves out of `scene`, and a warning if it names parts that are not there or the
    /// model has moved under it.
    pub fn filter(&self, scene: &Scene) -> (Filter, Option<String>) {
        let ids = || self.listed.iter().map(|(_, id)| id.as_str());
        let found = identities::find(ids(), !self.is_current, scene);
        let parts = found.iter().map(|found| found.map_or(self.others, |n| self.listed[n].0));
        let filter = Filter { parts: parts.collect(), sections: self.sections.clone() };
        let mut lost: FxHashSet<&str> = ids().collect();
        found.iter().flatten().for_each(|&index| _ = lost.remove(&*self.listed[index].1));
        let lacks = lost.iter().min().map(|one| {
            let (name, lost) = (&self.name, lost.len());
            format!(
                "the model lacks {lost} of the parts that the view \"{name}\" names, such as {one}"
            )
        });
        let warnings = lacks.into_iter().chain(self.move_warning(scene));
        (filter, warnings.reduce(|first, second| format!("{first}; {second}")))
    }

    /// The parts of `scene` that it selects, sorted.
    pub fn selection(&self, scene: &Scene) -> Vec<PartId> {
        let found = identities::find(self.selected.iter().map(String::as_str), false, scene);
        (0..).map(PartId).zip(found).filter_map(|(part, found)| found.and(Some(part))).collect()
    }

    /// Whether both show `scene` alike, but for rounding.
    pub fn shows_the_same_as(&self, other: &Self, scene: &Scene) -> bool {
        let numbers = |view: &Self| {
            let (camera, planes) = (view.camera, view.sections.iter());
            let planes = planes.flat_map(|plane| [plane.point.coords, plane.normal.normalize()]);
            let angle = Vector::repeat(camera.angle);
            [camera.eye.coords, camera.target.coords, angle].into_iter().chain(planes).collect()
        };
        let [ours, theirs]: [Vec<Vector>; 2] = [self, other].map(numbers);
        ours.len() == theirs.len()
            && ours.iter().zip(theirs).all(|(one, other)| (one - other).amax() < 1e-6)
            && self.filter(scene).0.parts == other.filter(scene).0.parts
            && self.selection(scene) == other.selection(scene)
    }

    fn move_warning(&self, scene: &Scene) -> Option<String> {
        let mut parts = scene.parts.iter().filter(|_| !self.is_current);
        let (file, cause) =
            parts.find_map(|part| Some((part.file, part.former.as_ref()?.moved?)))?;
        let file = scene.files.get(file as usize).map_or("the model", String::as_str);
        let cause = match cause {
            Move::Unit => "unit",
            Move::MapConversion => "map conversion",
            Move::CoordinateSystem => "coordinate system",
        };
        Some(format!(
            "the view \"{}\" may look elsewhere than it did: {file} has moved, since its {cause} is \
             now read rightly; aim it and save it again",
            self.name
        ))
    }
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
    use crate::scene::Part;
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
    fn only_a_view_from_before_goes_by_former_identities_and_is_warned_of_a_move() {
        let mut now = scene("bxyd");
        for (part, former) in now.parts.iter_mut().zip(["a", "b", "b", "d"]) {
            part.was_known_as(Some(former.into()));
        }
        now.parts[3].has_moved(Move::Unit);
        let old = view("v", &[Solid, Hidden, Solid, Ghost]);
        let (filter, warning) = old.filter(&now);
        assert_eq!(*filter.parts, [Solid, Hidden, Hidden, Ghost]);
        assert!(warning.unwrap().starts_with("the view \"v\" may look elsewhere"));
        let filter = Filter { parts: [Hidden, Solid, Ghost, Solid].into(), sections: vec![] };
        assert_eq!(
            SavedView::new("v", old.camera, &filter, Solid, &now).filter(&now),
            (filter, None)
        );
    }

    #[test]
    fn a_view_follows_a_move_that_is_shorter_than_the_building_unless_it_was_saved_there() {
        let placement = Placement { own_up: Up::PlusZ, place: Some([5.0, 0.0, 0.0, 0.0]) };
        let building = Bounds::around([[-15.0, -9.0, 0.0], [25.0, 9.0, 6.0]].map(Point::from));
        for x in [0.0, 5.0] {
            let camera =
                Camera::new(Point::new(x, -30.0, 9.0), Point::new(x, 0.0, 3.0), Vector::z());
            let view = SavedView::of("v", camera, Vec::new()).following(Some(placement), &building);
            assert_eq!(view.camera.target, building.centre());
        }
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
