//! The shortest distance between two parts.
//!
//! The smaller part's triangles get a bounding volume hierarchy (BVH), which ranks the tree's own
//! boxes in a search for the larger part. So the larger is read only where it comes close, and the
//! smaller is taken in chunks, which bounds the memory even between two terrains.

use std::cell::Cell;
use std::ops::RangeInclusive;

use super::bvh::{Bounded, Bvh};
use super::closest::{Gap, between_triangles};
use crate::base::Result;
use crate::scene::{Bounds, PartId, Point};
use crate::tree::{PartExtent, VertexTree};

const CHUNK_TRIANGLES: usize = 1 << 17;

/// The shortest line from the surface of `one` to that of `other`, whole and whether hidden or
/// not. There is none if either has no triangles.
pub fn clearance(tree: &VertexTree, one: PartId, other: PartId) -> Result<Option<Gap>> {
    clearance_in_chunks(tree, [one, other], CHUNK_TRIANGLES)
}

fn clearance_in_chunks(
    tree: &VertexTree,
    parts: [PartId; 2],
    chunk_triangles: usize,
) -> Result<Option<Gap>> {
    let extents = tree.extents()?;
    let [Some(small), Some(large)] = parts.map(|id| TargetPart::new(id, extents)) else {
        return Ok(None);
    };
    if small.extent.triangles > large.extent.triangles {
        return Ok(
            clearance_in_chunks(tree, [large.id, small.id], chunk_triangles)?.map(Gap::reversed)
        );
    }
    let (mut best, mut chunk, mut outcome) = (Shortest::NONE, Vec::new(), Ok(()));
    tree.search(
        |bounds, parts| small.may_be_in(bounds, parts).then(|| bounds.gap(&large.extent.bounds)),
        |corners, surface| {
            if surface.part == small.id && outcome.is_ok() {
                chunk.push(corners);
                if chunk.len() == chunk_triangles {
                    outcome = large.shorten(tree, std::mem::take(&mut chunk), &mut best);
                }
            }
            best.length
        },
    )?;
    outcome?;
    large.shorten(tree, chunk, &mut best)?;
    Ok(best.gap)
}

struct Shortest {
    gap: Option<Gap>,
    length: f64,
}

impl Shortest {
    const NONE: Self = Self { gap: None, length: f64::INFINITY };

    fn offer(&mut self, gap: Gap) {
        if gap.length() < self.length {
            *self = Self { gap: Some(gap), length: gap.length() };
        }
    }
}

/// A part to search for.
struct TargetPart {
    id: PartId,
    extent: PartExtent,
}

impl TargetPart {
    fn new(id: PartId, extents: &[PartExtent]) -> Option<Self> {
        extents.get(id.index()).filter(|e| e.triangles > 0).map(|&extent| Self { id, extent })
    }

    fn may_be_in(&self, bounds: &Bounds, parts: RangeInclusive<PartId>) -> bool {
        // Extents may have been taken before positions were rounded.
        parts.contains(&self.id) && bounds.gap(&self.extent.bounds) <= 1e-4 * bounds.size().norm()
    }

    /// Lowers `best` to the shortest line from `triangles` to this part.
    fn shorten(
        &self,
        tree: &VertexTree,
        triangles: Vec<[Point; 3]>,
        best: &mut Shortest,
    ) -> Result<()> {
        if triangles.is_empty() {
            return Ok(());
        }
        let (bvh, shortest) = (Bvh::new(&triangles), Cell::new(best.length));
        tree.search(
            |bounds, parts| {
                let to_box = |triangle: &[Point; 3]| triangle.bounds().gap(bounds);
                let least = self
                    .may_be_in(bounds, parts)
                    .then(|| bvh.minimum(bounds, shortest.get(), to_box));
                least.filter(|&least| least < shortest.get())
            },
            |corners, surface| {
                if surface.part == self.id {
                    let around = Bounds::around(corners);
                    bvh.minimum(&around, best.length, |&triangle| {
                        if Bounds::around(triangle).gap(&around) < best.length {
                            best.offer(between_triangles(triangle, corners));
                        }
                        best.length
                    });
                    shortest.set(best.length);
                }
                best.length
            },
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::query::tests::RandomModel;

    #[test]
    fn the_clearance_is_the_least_over_all_pairs_of_triangles_in_chunks_of_any_size() {
        let model = RandomModel::new(5);
        let of = |part| model.triangles.iter().filter(move |t| t.1 == part).map(|t| t.0);
        for (one, other) in [(0, 1), (1, 0), (2, 7), (5, 3), (6, 4)] {
            let parts = [PartId(one), PartId(other)];
            let gaps =
                of(parts[0]).flat_map(|s| of(parts[1]).map(move |t| between_triangles(s, t)));
            let shortest = gaps.min_by(|a, b| a.length().total_cmp(&b.length())).unwrap();
            for chunk_triangles in [7, CHUNK_TRIANGLES] {
                let gap =
                    clearance_in_chunks(&model.tree, parts, chunk_triangles).unwrap().unwrap();
                assert!((gap.length() - shortest.length()).abs() < 1e-9);
                assert!(gap.length() < 1e-9 || (gap.from - shortest.from).norm() < 1e-6);
            }
        }
        assert_eq!(clearance(&model.tree, PartId(0), PartId(999)).unwrap(), None);
    }
}
