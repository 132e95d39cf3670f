//! Which vertices more than one cell uses, in two bits a leaf.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::fragment::{Spilled, Vertex};
use crate::base::Result;

/// For each leaf, whether one cell has a vertex that starts there, and whether a second has.
pub struct Locks(Vec<AtomicU32>);

impl Locks {
    pub fn new(leaves: u32) -> Self {
        Self((0..leaves.div_ceil(16)).map(|_| AtomicU32::new(0)).collect())
    }

    /// Notes the vertices of one cell.
    pub fn note(&self, pieces: &[Spilled]) -> Result<()> {
        let mut vertices = Vec::new();
        for piece in pieces {
            piece.vertices.read_into(0..piece.vertices.len(), &mut vertices)?;
        }
        let mut leaves: Vec<_> = vertices.iter().map(|vertex| vertex.first_leaf).collect();
        leaves.sort();
        leaves.dedup();
        for leaf in leaves {
            let (word, used) = self.place(leaf);
            if word.fetch_or(used, Relaxed) & used != 0 {
                word.fetch_or(used << 1, Relaxed);
            }
        }
        Ok(())
    }

    /// It holds once all cells are noted.
    pub fn is_locked(&self, vertex: &Vertex) -> bool {
        let (word, used) = self.place(vertex.first_leaf);
        word.load(Relaxed) & used << 1 != 0
    }

    fn place(&self, leaf: u32) -> (&AtomicU32, u32) {
        (&self.0[leaf as usize / 16], 1 << (leaf % 16 * 2))
    }
}
