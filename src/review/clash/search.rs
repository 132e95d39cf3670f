//! Finds all clashes between two sets of parts.
//!
//! The parts' boxes give the pairs that may clash (the broad phase). Those are tested in batches, in
//! the order of a hierarchy over the boxes, so that a batch is one region of the model and its
//! shapes fit in memory. The result does not depend on the batches or on the threads.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::overlap::shared_box;
use super::pair::{Clash, Rules};
use crate::base::{Error, Resources, Result};
use crate::query::Bvh;
use crate::review::shapes::{PartBox, PartStore, Shape};
use crate::scene::{Bounds, PartId, Vector};
use crate::tree::VertexTree;

/// More would take hours, and means a clearance as large as the model or a heap of copies.
const MOST_PAIRS: u64 = 1_000_000_000;
/// What a clash takes in memory until it has been written out.
const BYTES_PER_CLASH: u64 = 1024;
/// A batch's pairs and shapes, at the most. Larger ones make fewer shapes twice, and wait less for
/// their slowest pair.
const BATCH: (usize, u64) = (1 << 15, 256 << 20);

/// What to test against what.
#[derive(Clone, Debug)]
pub struct Test {
    /// For each of the two sets, whether each part is in it. A part may be in both.
    pub sets: [Vec<bool>; 2],
    pub rules: Rules,
}

impl Test {
    /// The test between two lists of a model's `count` parts. No list stands for all of them.
    pub fn new(count: usize, lists: [Option<&[PartId]>; 2], rules: Rules) -> Self {
        let set = |list: Option<&[PartId]>| {
            let mut set = vec![list.is_none(); count];
            list.into_iter().flatten().for_each(|part| set[part.index()] = true);
            set
        };
        Self { sets: lists.map(set), rules }
    }

    /// Whether the first part is in the first set, and the second in the second.
    pub(super) fn has(&self, [one, other]: [PartId; 2]) -> bool {
        self.sets[0][one.index()] && self.sets[1][other.index()]
    }

    /// Runs it on all cores. The clashes come by kind, and then the deepest or nearest first.
    pub fn run(&self, tree: &VertexTree, resources: &Resources) -> Result<Vec<Clash>> {
        let is_in_a_set = |part: &PartBox| self.sets.iter().any(|set| set[part.0.index()]);
        let extents = tree.extents()?.iter().zip(0..).filter(|(extent, _)| extent.triangles > 0);
        let boxes = extents.map(|(extent, part)| PartBox(PartId(part), extent.bounds));
        let boxes = Bvh::new(&boxes.filter(is_in_a_set).collect::<Vec<_>>());
        let mut ranks = vec![0; self.sets[0].len()];
        boxes.items().iter().enumerate().for_each(|(rank, part)| ranks[part.0.index()] = rank);
        let broad = BroadPhase { test: self, boxes, ranks };

        let (wanted, count) = broad.survey(resources)?;
        let store = PartStore::read(tree, &wanted, resources.memory / 4, resources)?;
        resources.progress.begin("testing", count);
        let mut narrow = NarrowPhase {
            tree,
            store,
            rules: self.rules,
            resources,
            shapes: FxHashMap::default(),
            pairs: Vec::new(),
            parts: FxHashSet::default(),
            bytes: 0,
            clashes: Vec::new(),
        };
        for part in broad.boxes.items() {
            broad.pairs_of(part).into_iter().try_for_each(|pair| narrow.add(pair))?;
        }
        narrow.flush()?;
        let mut clashes = narrow.clashes;
        clashes.sort_unstable_by_key(|clash| {
            (clash.kind, ((clash.distance - clash.depth) * 1e6).round() as i64, clash.parts)
        });
        log::debug!("{count} pairs of parts were near enough to test, and {} clash", clashes.len());
        Ok(clashes)
    }
}

struct BroadPhase<'a> {
    test: &'a Test,
    boxes: Bvh<PartBox>,
    /// Each part's place among the boxes.
    ranks: Vec<usize>,
}

impl BroadPhase<'_> {
    /// The pairs that may clash, of `part` and one with a larger box. So a slab's many pairs come
    /// each with its own region, and each pair comes once.
    fn pairs_of(&self, &PartBox(part, bounds): &PartBox) -> Vec<[PartId; 2]> {
        let (rules, mut pairs) = (self.test.rules, Vec::new());
        let order = |part: PartId, bounds: &Bounds| (bounds.size().sum(), self.ranks[part.index()]);
        self.boxes.visit(
            |around| around.gap(&bounds) <= rules.reach(),
            |&PartBox(other, its_bounds)| {
                if order(part, &bounds) < order(other, &its_bounds)
                    && rules.may_clash(&bounds, &its_bounds)
                {
                    let (first, second) = (part.min(other), part.max(other));
                    let ways = [[first, second], [second, first]];
                    pairs.extend(ways.into_iter().find(|&way| self.test.has(way)));
                }
            },
        );
        pairs
    }

    /// Whether each part is in a pair, and the number of pairs.
    fn survey(&self, resources: &Resources) -> Result<(Vec<bool>, u64)> {
        let (mut wanted, mut count) = (vec![false; self.ranks.len()], 0);
        resources.progress.begin("pairing", self.boxes.items().len() as u64);
        for parts in self.boxes.items().chunks(256) {
            let pairs: Vec<_> = parts.par_iter().map(|part| self.pairs_of(part)).collect();
            for pair in pairs.iter().flatten() {
                pair.iter().for_each(|part| wanted[part.index()] = true);
                count += 1;
            }
            if count > MOST_PAIRS {
                return Err(Error::limit(format!(
                    "more than {MOST_PAIRS} pairs of parts are near each other; test smaller sets, \
                     or with less clearance"
                )));
            }
            resources.progress.advance(parts.len() as u64)?;
        }
        Ok((wanted, count))
    }
}

struct NarrowPhase<'a> {
    tree: &'a VertexTree,
    store: PartStore,
    rules: Rules,
    resources: &'a Resources,
    /// Those of the last batch.
    shapes: FxHashMap<PartId, Shape>,
    /// The next batch: its pairs, their parts, and the memory that their shapes will take.
    pairs: Vec<[PartId; 2]>,
    parts: FxHashSet<PartId>,
    bytes: u64,
    clashes: Vec<Clash>,
}

impl NarrowPhase<'_> {
    /// The memory for shapes.
    fn room(&self) -> u64 {
        self.resources.memory / 2
    }

    fn add(&mut self, pair: [PartId; 2]) -> Result<()> {
        let extents = self.tree.extents()?;
        let bytes = pair.map(|part| extents[part.index()].triangles * Shape::BYTES_PER_TRIANGLE);
        if bytes[0] + bytes[1] > self.room() {
            return self.test_in_part(pair, bytes);
        }
        let more = |parts: &FxHashSet<PartId>| -> u64 {
            (0..2).filter(|&side| !parts.contains(&pair[side])).map(|side| bytes[side]).sum()
        };
        // A batch with one huge part has room for that part's small neighbours.
        let limit = self.room().min(BATCH.1 + 2 * (bytes[0] + bytes[1]));
        if self.pairs.len() == BATCH.0 || self.bytes + more(&self.parts) > limit {
            self.flush()?;
        }
        self.bytes += more(&self.parts);
        self.parts.extend(pair);
        self.pairs.push(pair);
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        let (mut parts, pairs) = (std::mem::take(&mut self.parts), std::mem::take(&mut self.pairs));
        self.bytes = 0;
        self.shapes.retain(|part, _| parts.remove(part));
        let make = |part: PartId| {
            self.resources.progress.advance(0)?;
            Ok((part, Shape::new(&self.store.mesh(part)?)))
        };
        let made: Vec<_> = parts.into_par_iter().map(make).collect::<Result<_>>()?;
        self.shapes.extend(made);
        let test = |pair: [PartId; 2]| {
            self.resources.progress.advance(1)?;
            Ok(self.rules.test(pair, pair.map(|part| &self.shapes[&part])))
        };
        let found: Vec<_> = pairs.into_par_iter().map(test).collect::<Result<_>>()?;
        self.keep(found.into_iter().flatten())
    }

    /// Tests two parts that are too large to hold together. Of one that takes more than half of the
    /// room, only what is near the other is read, and a shell that this opens has no inside.
    fn test_in_part(&mut self, pair: [PartId; 2], bytes: [u64; 2]) -> Result<()> {
        self.shapes.clear();
        let [one, other] = pair.map(|part| self.tree.extents().map(|all| all[part.index()].bounds));
        let (shared, margin) = (shared_box(&one?, &other?), Vector::repeat(self.rules.reach()));
        let around = Bounds { min: shared.min - margin, max: shared.max + margin };
        let shape = |side: usize| {
            let (part, half) = (pair[side], self.room() / 2);
            let mesh = match bytes[side] > half {
                true => self.store.mesh_near(part, &around, half / Shape::BYTES_PER_TRIANGLE)?,
                false => Some(self.store.mesh(part)?),
            };
            let parts = &self.tree.scene()?.parts;
            let too_large = || {
                let [own, other] = [part, pair[1 - side]].map(|part| &parts[part.index()].id);
                Error::limit(format!(
                    "the part {own} has too many triangles near {other} to test them; raise \
                     --memory, or leave one out of its set"
                ))
            };
            mesh.map(|mesh| Shape::new(&mesh)).ok_or_else(too_large)
        };
        let (one, other) = rayon::join(|| shape(0), || shape(1));
        let (one, other) = (one?, other?);
        self.resources.progress.advance(1)?;
        let has_both = !one.bounds().is_empty() && !other.bounds().is_empty();
        self.keep(has_both.then(|| self.rules.test(pair, [&one, &other])).flatten())
    }

    fn keep(&mut self, found: impl IntoIterator<Item = Clash>) -> Result<()> {
        self.clashes.extend(found);
        let most = self.resources.memory.max(256 << 20) / BYTES_PER_CLASH;
        if self.clashes.len() as u64 <= most {
            return Ok(());
        }
        Err(Error::limit(format!(
            "there are more than {most} clashes, which is all that the memory holds; test smaller \
             sets or with less clearance, or raise --memory"
        )))
    }
}
