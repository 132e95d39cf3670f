//! Which part of the old revision is which of the new.
//!
//! Parts go by their identity. But parts that share one are told apart by numbers that follow their
//! order in the file, which means nothing, so those are matched by their shape and place.

use rustc_hash::FxHashMap;

use crate::query::Bvh;
use crate::review::shapes::PartBox;
use crate::scene::{Bounds, Part, PartId};

/// Among more pairs of namesakes that have all changed, no nearest is sought: they go by their order.
const MOST_COMPARED: usize = 1 << 20;

/// What is known of each part of a revision.
pub struct Revision<'a> {
    pub parts: &'a [Part],
    /// In the new revision's axes.
    pub boxes: Vec<Bounds>,
    /// The same for the same triangles.
    pub fingerprints: Vec<u64>,
}

/// `id` without the number that makes it unique, such as `#2`.
pub fn without_number(id: &str) -> &str {
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|own| own.is_ascii_digit());
    id.rsplit_once('#').filter(|(_, last)| is_number(last)).map_or(id, |(first, _)| first)
}

/// For each new part, the old one that it was.
pub fn match_parts(revisions: &[Revision; 2], tolerance: f64) -> Vec<Option<PartId>> {
    let mut groups: FxHashMap<&str, [Vec<PartId>; 2]> = FxHashMap::default();
    for (side, revision) in revisions.iter().enumerate() {
        for (part, number) in revision.parts.iter().zip(0..) {
            groups.entry(without_number(&part.id)).or_default()[side].push(PartId(number));
        }
    }
    let mut matching = Matching {
        revisions,
        former: vec![None; revisions[1].parts.len()],
        is_taken: vec![false; revisions[0].parts.len()],
    };
    for mut group in groups.into_values() {
        if group.iter().any(|parts| parts.len() > 1) {
            matching.identical(&group);
            matching.drop_matched(&mut group);
            matching.in_the_same_box(&group, tolerance);
            matching.drop_matched(&mut group);
            matching.nearest(&group);
            matching.drop_matched(&mut group);
        }
        group[0].iter().zip(&group[1]).for_each(|(&old, &new)| matching.join(old, new));
    }
    matching.former
}

struct Matching<'a> {
    revisions: &'a [Revision<'a>; 2],
    former: Vec<Option<PartId>>,
    is_taken: Vec<bool>,
}

impl Matching<'_> {
    /// Matches the two, unless either is matched already.
    fn join(&mut self, old: PartId, new: PartId) {
        if !self.is_taken[old.index()] && self.former[new.index()].is_none() {
            (self.is_taken[old.index()], self.former[new.index()]) = (true, Some(old));
        }
    }

    fn drop_matched(&self, [old, new]: &mut [Vec<PartId>; 2]) {
        old.retain(|part| !self.is_taken[part.index()]);
        new.retain(|part| self.former[part.index()].is_none());
    }

    fn identical(&mut self, [old, new]: &[Vec<PartId>; 2]) {
        let revisions = self.revisions;
        let key = |side: usize, part: PartId| {
            let Revision { parts, fingerprints, .. } = &revisions[side];
            (fingerprints[part.index()], &parts[part.index()].properties)
        };
        let mut waiting: FxHashMap<_, Vec<PartId>> = FxHashMap::default();
        old.iter().rev().for_each(|&part| waiting.entry(key(0, part)).or_default().push(part));
        for &part in new {
            if let Some(old) = waiting.get_mut(&key(1, part)).and_then(Vec::pop) {
                self.join(old, part);
            }
        }
    }

    fn in_the_same_box(&mut self, [old, new]: &[Vec<PartId>; 2], tolerance: f64) {
        let [before, after] = self.revisions;
        let boxes = old.iter().map(|&part| PartBox(part, before.boxes[part.index()]));
        let boxes = Bvh::new(&boxes.filter(|part| !part.1.is_empty()).collect::<Vec<_>>());
        for &part in new {
            let bounds = after.boxes[part.index()];
            boxes.visit(
                |around| around.distance(bounds.min) <= 2.0 * tolerance,
                |&PartBox(old, its_bounds)| {
                    if its_bounds.difference(&bounds) <= tolerance {
                        self.join(old, part);
                    }
                },
            );
        }
    }

    fn nearest(&mut self, [old, new]: &[Vec<PartId>; 2]) {
        if old.len().saturating_mul(new.len()) > MOST_COMPARED {
            return;
        }
        let [before, after] = self.revisions;
        let mut pairs = Vec::new();
        for &one in old {
            let distance =
                |other: PartId| before.boxes[one.index()].difference(&after.boxes[other.index()]);
            pairs.extend(new.iter().map(|&other| (distance(other), one, other)));
        }
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        pairs.into_iter().for_each(|(_, old, new)| self.join(old, new));
    }
}
