//! A long list of clashes in groups, each of which is often one thing to put right.

use rustc_hash::FxHashMap;

use super::record::{Finding, State};
use crate::review::names::telling_name;
use crate::review::storeys::Storey;
use crate::scene::{Bounds, Point, Scene, Up};

/// In metres: the side of a place, which is about a room. A small model has smaller ones.
const PLACE: f64 = 5.0;

/// Some of a list of findings.
#[derive(Clone, Debug, PartialEq)]
pub struct Group {
    pub title: String,
    /// Their places in the list, in its order.
    pub members: Vec<usize>,
}

/// Each clash under that one of its parts which has more.
pub fn by_part(findings: &[Finding], scene: &Scene) -> Vec<Group> {
    let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
    findings
        .iter()
        .flat_map(|own| &own.entry.ids)
        .for_each(|id| *counts.entry(id).or_default() += 1);
    let side = |Finding { entry, .. }: &Finding| {
        usize::from(counts[&*entry.ids[1]] > counts[&*entry.ids[0]])
    };
    grouped(
        findings,
        |own| &own.entry.ids[side(own)],
        |own| telling_name(own.names(scene)[side(own)]),
    )
}

/// The clashes of each square of each of the `storeys`, in a model of this size.
pub fn by_place(findings: &[Finding], storeys: &[Storey], model: &Bounds, up: Up) -> Vec<Group> {
    let (side, axis) = (PLACE.min(model.size().max() / 4.0), up.vector().iamax());
    let storey = |point: Point| {
        let height = up.vector().dot(&point.coords);
        storeys.partition_point(|storey| storey.elevation <= height).saturating_sub(1)
    };
    let key = |Finding { entry, .. }: &Finding| {
        let mut cell = entry.point.coords.map(|own| (own / side).floor() as i64);
        if !storeys.is_empty() {
            cell[axis] = storey(entry.point) as i64;
        }
        cell
    };
    let decimals = if side < 1.0 { 3 } else { 0 };
    grouped(findings, key, |Finding { entry, .. }| {
        let storey = storeys.get(storey(entry.point));
        let axes = (0..3).filter(|&own| own != axis || storey.is_none());
        let near: Vec<_> = axes.map(|own| format!("{:.decimals$}", entry.point[own])).collect();
        storey.map_or("Near ".to_owned(), |own| format!("{}, near ", own.name)) + &near.join(", ")
    })
}

/// The largest group comes first, and all that is resolved last. Each is named for its first.
fn grouped<'a, Key: std::hash::Hash + Eq>(
    findings: &'a [Finding],
    key: impl Fn(&'a Finding) -> Key,
    title: impl Fn(&Finding) -> String,
) -> Vec<Group> {
    let (mut groups, mut places, mut resolved) = (Vec::new(), FxHashMap::default(), Vec::new());
    for (number, finding) in findings.iter().enumerate() {
        if finding.entry.state == State::Resolved {
            resolved.push(number);
            continue;
        }
        let place = *places.entry(key(finding)).or_insert_with(|| {
            groups.push(Group { title: title(finding), members: Vec::new() });
            groups.len() - 1
        });
        groups[place].members.push(number);
    }
    groups.sort_by_key(|group| std::cmp::Reverse(group.members.len()));
    groups.extend(
        (!resolved.is_empty()).then(|| Group { title: "Resolved".into(), members: resolved }),
    );
    groups
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::review::clash::{Entry, Kind, Status};

    #[test]
    fn clashes_gather_under_the_part_or_the_place_that_has_most() {
        let finding = |(ids, [x, z], state): ([&str; 2], [f64; 2], State)| {
            let (ids, point, note) = (ids.map(String::from), Point::new(x, 1.0, z), String::new());
            let (kind, status) = (Kind::Hard, Status::Open);
            let entry = Entry { ids, kind, distance: 0.0, depth: 0.1, point, state, status, note };
            Finding { entry, parts: [None; 2], clash: None }
        };
        let all = [
            (["lamp", "slab"], [1.0, 2.0], State::New),
            (["beam 1", "duct"], [2.0, 1.0], State::New),
            (["duct", "beam 2"], [2.0, 3.5], State::Active),
            (["tray", "beam 3"], [2.0, 1.0], State::Resolved),
        ]
        .map(finding);
        let brief = |groups: Vec<Group>| -> Vec<String> {
            groups.iter().map(|group| format!("{} {:?}", group.title, group.members)).collect()
        };
        assert_eq!(
            brief(by_part(&all, &Scene::default())),
            ["duct [1, 2]", "lamp [0]", "Resolved [3]"]
        );
        let storeys = [("Ground", 0.0), ("First", 3.0)]
            .map(|(name, elevation)| Storey { name: name.into(), elevation });
        let model = Bounds::around([Point::origin(), Point::new(40.0, 40.0, 6.0)]);
        let places = brief(by_place(&all, &storeys, &model, Up::PlusZ));
        assert_eq!(places, ["Ground, near 1, 1 [0, 1]", "First, near 2, 1 [2]", "Resolved [3]"]);
    }
}
