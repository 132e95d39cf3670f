//! Simplifies a cell by the vertex tree's own folds, so that there is no second simplifier.
//!
//! A cell takes every fold up to an error that moves no locked vertex. Its outline has only locked
//! vertices, so it stays as it is.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;
use std::sync::Arc;

use parking_lot::Mutex;

use super::fragment::{Fragment, Vertex};
use super::grid::Grid;
use crate::base::Result;
use crate::scene::Point;
use crate::simplify::{Filter, Showing};
use crate::tree::{Leaf, Page, PageId, VertexTree};

/// The vertex tree, as the cells use it.
pub struct Folds<'a> {
    tree: &'a VertexTree,
    grid: Grid,
    /// The pages that were read last, and their size. Neighbouring cells need the same ones, and
    /// more of them than the tree keeps by itself.
    held: Mutex<(VecDeque<Arc<Page>>, u64)>,
    memory: u64,
}

/// An interior node on the way down, and the vertices below it.
struct Visit {
    family: u32,
    leaves: Range<Leaf>,
    repvert: Point,
    error: f32,
    vertices: Range<usize>,
}

impl<'a> Folds<'a> {
    /// It holds `memory` bytes of pages.
    pub fn new(tree: &'a VertexTree, grid: Grid, memory: u64) -> Self {
        Self { tree, grid, held: Mutex::default(), memory }
    }

    pub fn page(&self, id: PageId) -> Result<Arc<Page>> {
        if let Some(page) = self.tree.resident(id) {
            return Ok(page);
        }
        let page = self.tree.page(id)?;
        let (pages, bytes) = &mut *self.held.lock();
        *bytes += page.bytes();
        pages.push_back(page.clone());
        while *bytes > self.memory
            && let Some(oldest) = pages.pop_front()
        {
            *bytes -= oldest.bytes();
        }
        Ok(page)
    }

    /// The exact triangles that `page` keeps of the parts that are not hidden.
    pub fn original(&self, page: &Page, filter: &Filter) -> Result<Fragment> {
        let mut fragment = Fragment::default();
        let mut corners = Vec::with_capacity(3 * page.subtris().len());
        for (index, subtri) in page.subtris().iter().enumerate() {
            let surface = page.surface(subtri);
            if filter.showing(surface.part) != Showing::Hidden {
                let numbered = subtri.corners.into_iter().zip(corners.len() as u64..);
                corners.extend(numbered.map(|(leaf, corner)| u64::from(leaf) << 32 | corner));
                fragment.push(surface, subtri.normals, page.texture_map(index));
            }
        }
        corners.sort_unstable();
        for sharing in corners.chunk_by(|a, b| a >> 32 == b >> 32) {
            for corner in sharing.iter().map(|&corner| corner as u32 as usize) {
                fragment.triangles[corner / 3].corners[corner % 3] = fragment.vertices.len() as u32;
            }
            let first_leaf = (sharing[0] >> 32) as Leaf;
            fragment.vertices.push(Vertex { position: Point::origin(), first_leaf, leaves: 1 });
        }
        self.fold(&mut fragment.vertices, |_| true, f32::NEG_INFINITY)?;
        Ok(fragment)
    }

    /// Puts each of `vertices`, which are sorted and distinct, at its highest ancestor that has at
    /// most `most_error` and no locked vertex below it, or else at its own repvert. Returns the
    /// error of each move, or `None`.
    pub fn fold(
        &self,
        vertices: &mut [Vertex],
        is_locked: impl Fn(&Vertex) -> bool,
        most_error: f32,
    ) -> Result<Vec<Option<f32>>> {
        debug_assert!(vertices.is_sorted_by(|a, b| a.key() < b.key()));
        let mut locked_before = vec![0; vertices.len() + 1];
        for (index, vertex) in vertices.iter().enumerate() {
            locked_before[index + 1] = locked_before[index] + u32::from(is_locked(vertex));
        }
        let (root, mut errors) = (self.tree.root(), vec![None; vertices.len()]);
        let first = Visit {
            family: root.branch.family.index,
            leaves: 0..root.leaves,
            repvert: root.repvert,
            error: root.branch.error(),
            vertices: 0..vertices.len(),
        };
        let mut waiting = BTreeMap::from([(root.branch.family.page, vec![first])]);
        // Links lead to lower numbers, so by a page's turn all its visits are known.
        while let Some((id, mut visits)) = waiting.pop_last() {
            let page = self.page(id)?;
            for visit in &visits {
                self.tree.check_link(&page, id, visit.family, &visit.leaves)?;
            }
            while let Some(visit) = visits.pop() {
                let (family, Range { mut start, end }) =
                    (page.family(visit.family), visit.vertices);
                // A node without subtris saves nothing. It may join vertices from far apart, on
                // the understanding that their triangles are gone, which a lock can prevent.
                if visit.error <= most_error
                    && locked_before[start] == locked_before[end]
                    && !family.subtris.is_empty()
                {
                    vertices[start..end].fill(self.vertex(visit.repvert, &visit.leaves));
                    errors[start..end].fill(Some(visit.error));
                    continue;
                }
                for (index, child) in family.children.iter().enumerate() {
                    let leaves = family.leaves_of(index);
                    let count = vertices[start..end].partition_point(|v| v.first_leaf < leaves.end);
                    let mut below = start..start + count;
                    start += count;
                    if count > 0 && vertices[below.start].leaves as usize == leaves.len() {
                        vertices[below.start] = self.vertex(child.repvert, &leaves);
                        below.start += 1;
                    }
                    if let Some(branch) = page.branch(child).filter(|_| !below.is_empty()) {
                        let (next, repvert, error) = (branch.family, child.repvert, branch.error());
                        let visit =
                            Visit { family: next.index, leaves, repvert, error, vertices: below };
                        match next.page == id {
                            true => visits.push(visit),
                            false => waiting.entry(next.page).or_default().push(visit),
                        }
                    }
                }
            }
        }
        Ok(errors)
    }

    fn vertex(&self, repvert: Point, leaves: &Range<Leaf>) -> Vertex {
        let position = self.grid.snap(repvert);
        Vertex { position, first_leaf: leaves.start, leaves: leaves.len() as u32 }
    }
}
