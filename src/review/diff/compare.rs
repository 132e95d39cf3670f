//! Compares two whole models.

use nalgebra::Matrix3;
use rayon::prelude::*;
use serde::Serialize;

use super::edits::{Edit, edits};
use super::matching::{Revision, match_parts};
use super::motion::{self, Geometry, Motion};
use crate::base::{Error, Resources, Result};
use crate::review::shapes::{PartStore, Shape};
use crate::review::units;
use crate::scene::{Bounds, Part, PartId, Scene};
use crate::tree::VertexTree;

/// In metres: how far a surface may be from where it was and count as the same, unless the user says.
/// It is above the rounding of single precision within 500 m of the origin.
pub const TOLERANCE: f64 = 1e-4;
/// Two trees round the same vertex differently, by up to a micrometre.
const LEAST_TOLERANCE: f64 = 4e-6;

/// What has happened to a part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Added,
    Removed,
    Moved,
    Reshaped,
    /// Only its name, path or properties differ.
    Edited,
}

impl Kind {
    pub const ALL: [Self; 5] =
        [Self::Added, Self::Removed, Self::Moved, Self::Reshaped, Self::Edited];

    pub fn word(self) -> &'static str {
        ["added", "removed", "moved", "reshaped", "edited"][self as usize]
    }
}

/// A part that differs.
#[derive(Clone, Debug, PartialEq)]
pub struct Change {
    pub kind: Kind,
    /// In the old revision and in the new. It is in at least one.
    pub parts: [Option<PartId>; 2],
    /// If it has moved.
    pub motion: Option<Motion>,
    /// A part that has moved or been reshaped may have these too.
    pub edits: Vec<Edit>,
}

impl Change {
    /// The part as it is in the newest of the two `scenes` that has it.
    pub fn part<'a>(&self, scenes: [&'a Scene; 2]) -> &'a Part {
        let side = usize::from(self.parts[1].is_some());
        &scenes[side].parts[self.parts[side].unwrap_or_default().index()]
    }

    /// A line for its motion, and one for each edit.
    pub fn details(&self) -> impl Iterator<Item = String> {
        let motion = self.motion.map(|Motion { shift, turn }| match units::length(shift.norm()) {
            length if turn < 0.005 => format!("by {length}"),
            length => format!("by {length}, and turned by {turn:.2}°"),
        });
        let edits = self.edits.iter().map(|Edit { name, old, new }| {
            let [old, new] = [old, new].map(|value| value.as_deref().unwrap_or("(none)"));
            format!("{name}: {old} -> {new}")
        });
        motion.into_iter().chain(edits)
    }
}

/// All that differs between two revisions.
#[derive(Clone, Debug, PartialEq)]
pub struct Comparison {
    /// By kind, and then in the order of the parts.
    pub changes: Vec<Change>,
    pub unchanged: usize,
}

impl Comparison {
    /// Compares the old one of `trees` with the new, on all cores.
    pub fn of(trees: [&VertexTree; 2], tolerance: f64, resources: &Resources) -> Result<Self> {
        let tolerance = tolerance.max(LEAST_TOLERANCE);
        let turns = [turn_between(trees), Matrix3::identity()];
        let read = |side: usize| -> Result<_> {
            let (tree, turn) = (trees[side], turns[side]);
            let parts = &tree.scene()?.parts[..];
            let all = vec![true; parts.len()];
            let store = PartStore::read(tree, &all, resources.memory / 8, resources)?;
            let turned = |bounds: Bounds| match bounds.is_empty() {
                true => bounds,
                false => Bounds::around([turn * bounds.min, turn * bounds.max]),
            };
            let boxes = tree.extents()?.iter().map(|extent| turned(extent.bounds)).collect();
            // The same numbers along other axes are another shape.
            let salt = u64::from(turn != Matrix3::identity());
            let fingerprint = |part| store.fingerprint(PartId(part)) ^ salt;
            let fingerprints = (0..parts.len() as u32).map(fingerprint).collect();
            Ok((Revision { parts, boxes, fingerprints }, store))
        };
        let ((old, old_store), (new, new_store)) = (read(0)?, read(1)?);
        let (revisions, stores) = ([old, new], [old_store, new_store]);
        let former = match_parts(&revisions, tolerance);

        let counts = |pair: [PartId; 2]| [0, 1].map(|side| stores[side].count(pair[side]));
        let is_identical = |[old, new]: [PartId; 2]| {
            revisions[0].fingerprints[old.index()] == revisions[1].fingerprints[new.index()]
        };
        let bytes = |pair| match is_identical(pair) {
            true => 0,
            false => counts(pair).iter().sum::<u64>() * Shape::BYTES_PER_TRIANGLE,
        };
        let change = |pair: [PartId; 2]| -> Result<Option<Change>> {
            resources.progress.advance(1)?;
            let [old, new] = [0, 1].map(|side| &revisions[side].parts[pair[side].index()]);
            let shape = |side: usize| -> Result<Shape> {
                let mut mesh = stores[side].mesh(pair[side])?;
                mesh.positions.iter_mut().for_each(|position| *position = turns[side] * *position);
                Ok(Shape::new(&mesh))
            };
            let geometry = match counts(pair) {
                [0, 0] => Geometry::Same,
                [0, _] | [_, 0] => Geometry::Reshaped,
                _ if is_identical(pair) => Geometry::Same,
                _ if bytes(pair) > resources.memory / 2 => return Err(too_large(new, bytes(pair))),
                _ => motion::compare(&shape(0)?, &shape(1)?, tolerance),
            };
            let edits = edits(old, new);
            let (kind, motion) = match geometry {
                Geometry::Same if edits.is_empty() => return Ok(None),
                Geometry::Same => (Kind::Edited, None),
                Geometry::Moved(motion) => (Kind::Moved, Some(motion)),
                Geometry::Reshaped => (Kind::Reshaped, None),
            };
            Ok(Some(Change { kind, parts: pair.map(Some), motion, edits }))
        };
        let numbered = || former.iter().copied().zip((0..).map(PartId));
        let pairs = numbered().filter_map(|(old, new)| Some([old?, new]));
        // Those that do not fit on every thread at once take their turns.
        let share = resources.memory / 2 / rayon::current_num_threads() as u64;
        let (small, large): (Vec<_>, Vec<_>) = pairs.partition(|&pair| bytes(pair) <= share);
        resources.progress.begin("comparing", (small.len() + large.len()) as u64);
        let mut found: Vec<_> = small.into_par_iter().map(change).collect::<Result<_>>()?;
        found.extend(large.into_iter().map(change).collect::<Result<Vec<_>>>()?);
        let unchanged = found.iter().filter(|change| change.is_none()).count();

        let mut changes: Vec<Change> = found.into_iter().flatten().collect();
        let alone = |kind, parts| Change { kind, parts, motion: None, edits: Vec::new() };
        let mut is_kept = vec![false; revisions[0].parts.len()];
        for (old, new) in numbered() {
            match old {
                Some(old) => is_kept[old.index()] = true,
                None => changes.push(alone(Kind::Added, [None, Some(new)])),
            }
        }
        let gone = (0..is_kept.len() as u32).map(PartId).filter(|part| !is_kept[part.index()]);
        changes.extend(gone.map(|old| alone(Kind::Removed, [Some(old), None])));
        changes.sort_by_key(|change| (change.kind, change.parts[1], change.parts[0]));
        Ok(Self { changes, unchanged })
    }

    /// How many parts there are of each kind.
    pub fn summary(&self) -> String {
        let counts = Kind::ALL.map(|kind| format!("{} {}", self.of_kind(kind).len(), kind.word()));
        format!("{}, {} unchanged", counts.join(", "), self.unchanged)
    }

    /// A warning if the revisions seem not to name their parts alike.
    pub fn warning(&self) -> Option<&'static str> {
        let has_none_in_common =
            self.unchanged == 0 && self.changes.iter().all(|own| own.kind <= Kind::Removed);
        has_none_in_common.then_some(
            "the two have no part's identity in common; export both in the same way, and with the parts' own identities",
        )
    }

    /// The changes of one kind.
    pub fn of_kind(&self, kind: Kind) -> &[Change] {
        let first = self.changes.partition_point(|change| change.kind < kind);
        &self.changes[first..self.changes.partition_point(|change| change.kind <= kind)]
    }
}

/// The rotation from the old revision's axes to the new one's.
pub(super) fn turn_between([old, new]: [&VertexTree; 2]) -> Matrix3<f64> {
    new.summary().up.basis() * old.summary().up.basis().transpose()
}

fn too_large(part: &Part, bytes: u64) -> Error {
    let (id, needed) = (&part.id, (2 * bytes).div_ceil(1 << 20));
    Error::limit(format!(
        "the part {id} is too large to compare; give --memory {needed}MiB or more"
    ))
}
