//! What folds and unfolds changed, as the update queue carries it (section 7.8.1).

use std::ops::AddAssign;

use super::Vertex;
use super::ids::{ListId, TriangleId};
use super::texture_corners::TextureCorners;
use super::vertex::ProxyData;
use crate::scene::Uv;

#[derive(Clone, Copy, Debug)]
pub(super) enum Change {
    /// Its corners are the next in [`Updates::triangles`].
    Add {
        triangle: TriangleId,
        list: ListId,
    },
    Remove {
        triangle: TriangleId,
    },
    Move {
        triangle: TriangleId,
        corner: u8,
        proxy_data: ProxyData,
    },
    /// Follows the addition of a textured triangle. It takes the next of [`Updates::textures`].
    AddTexture {
        triangle: TriangleId,
    },
    /// Follows a move of a textured triangle's corner.
    MoveTexture {
        triangle: TriangleId,
        corner: u8,
        uv: Uv,
    },
}

/// The changes of some whole folds and unfolds, which lead from one valid cut to another.
#[derive(Debug, Default)]
pub struct Updates {
    pub(super) changes: Vec<Change>,
    pub(super) triangles: Vec<[Vertex; 3]>,
    pub(super) textures: Vec<TextureCorners>,
    /// Which families were unfolded (`true`) or folded, for the tests' oracle.
    #[cfg(test)]
    pub(crate) log: Vec<(crate::tree::FamilyId, bool)>,
}

impl Updates {
    /// The number of changes.
    pub fn len(&self) -> usize {
        self.changes.len()
    }

    /// Whether nothing changed.
    pub fn is_empty(&self) -> bool {
        self.changes.is_empty()
    }

    /// Empties it and keeps its memory.
    pub(crate) fn clear(&mut self) {
        self.changes.clear();
        self.triangles.clear();
        self.textures.clear();
        #[cfg(test)]
        self.log.clear();
    }
}

/// How many changes of each kind were applied.
#[derive(Clone, Copy, Debug, Default)]
pub struct Counts {
    pub added: u64,
    pub removed: u64,
    pub adjusted: u64,
}

impl AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        self.added += other.added;
        self.removed += other.removed;
        self.adjusted += other.adjusted;
    }
}
