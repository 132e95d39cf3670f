//! The active tree: the unfolded nodes and the boundary below them.
//!
//! It copies what it needs of their families, so only an unfold needs a page.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use super::cull_nodes::CullNodes;
use super::ids::{ListId, NodeId, TriangleId};
use super::lists::ActiveLists;
use super::texture_corners::TextureCorners;
use super::triangles::{ActiveTriangle, Appearance, CornerId, Memory, Showing, State, Triangles};
use super::updates::{Change, Updates};
use super::vertex::ProxyData;
use crate::scene::{Colour, Mapping, PartId, Point, Surface, Uv};
use crate::tree::{FamilyId, Leaf, MOST_CHILDREN, PackedError, TextureMap, VertexTree};

#[derive(Clone)]
pub(super) struct ActiveNode {
    pub leaves: Range<Leaf>,
    /// The root's is itself.
    pub parent: NodeId,
    /// Children are consecutive. A boundary node has none.
    pub first_child: u32,
    pub children: u8,
    pub unfolded_children: u8,
    /// The corners whose proxy this is.
    pub corners: CornerId,
    /// These two are meaningless for a leaf.
    pub family: FamilyId,
    pub parts: [PartId; 2],
    pub error: PackedError,
}

/// The simplifier's own record of the cut. `fold.rs` changes it.
pub struct Cut {
    pub(super) nodes: Vec<ActiveNode>,
    pub(super) repverts: Vec<Point>,
    /// Runs of nodes that are not in use, by length.
    pub(super) free_nodes: [Vec<u32>; MOST_CHILDREN + 1],
    pub(super) node_count: usize,
    pub(super) triangles: Triangles,
    /// Active triangles that are not hidden.
    pub(super) shown: u64,
    pub(super) showing: Arc<[Showing]>,
    pub(super) origin: Point,
    pub(super) cull_nodes: CullNodes,
    /// Recent colours in sRGB, which is expensive to work out.
    encoded: [(Colour, [u8; 4]); 64],
}

impl Cut {
    /// The root alone, folded.
    pub fn new(tree: &VertexTree) -> Self {
        let root = tree.root();
        let node = ActiveNode {
            leaves: 0..root.leaves,
            parent: NodeId::ROOT,
            first_child: 0,
            children: 0,
            unfolded_children: 0,
            corners: CornerId::NONE,
            family: root.branch.family,
            parts: root.branch.parts().into_inner().into(),
            error: root.branch.error,
        };
        Self {
            nodes: vec![node],
            repverts: vec![root.repvert],
            free_nodes: Default::default(),
            node_count: 1,
            triangles: Triangles::default(),
            shown: 0,
            showing: Arc::default(),
            origin: super::vertex::origin(tree),
            cull_nodes: CullNodes::new(tree.pages().len()),
            encoded: [(Colour::DEFAULT, Colour::DEFAULT.srgb8()); 64],
        }
    }

    /// The number of active triangles that are not hidden: what the budget limits.
    pub fn shown(&self) -> u64 {
        self.shown
    }

    /// The number of active triangles, hidden or not.
    #[cfg(test)]
    pub fn triangles(&self) -> usize {
        self.triangles.len()
    }

    /// About the memory that it takes, with its triangles in the active lists. `more_per_node` is what
    /// else is kept for each node.
    pub fn memory(&self, more_per_node: usize) -> Memory {
        let per_node = size_of::<ActiveNode>() + size_of::<Point>() + more_per_node;
        let Memory { used, vacant } = self.triangles.memory();
        let in_lists = self.triangles.len() * ActiveLists::BYTES_PER_TRIANGLE;
        Memory {
            used: used + (self.node_count * per_node + in_lists) as u64,
            vacant: vacant + ((self.nodes.len() - self.node_count) * per_node) as u64,
        }
    }

    pub fn cull_nodes(&self) -> &CullNodes {
        &self.cull_nodes
    }

    pub fn parent(&self, node: NodeId) -> Option<NodeId> {
        (node != NodeId::ROOT).then(|| self.nodes[node.index()].parent)
    }

    /// None, unless the node is unfolded.
    pub fn children(&self, node: NodeId) -> impl Iterator<Item = NodeId> + use<> {
        let ActiveNode { first_child, children, .. } = self.nodes[node.index()];
        (first_child..first_child + u32::from(children)).map(NodeId)
    }

    /// Whether the node is unfolded and all its children are on the boundary.
    pub fn can_fold(&self, node: NodeId) -> bool {
        let node = &self.nodes[node.index()];
        node.children > 0 && node.unfolded_children == 0
    }

    /// An interior node's family, and the leaves that it must have.
    pub fn family(&self, node: NodeId) -> (FamilyId, &Range<Leaf>) {
        (self.nodes[node.index()].family, &self.nodes[node.index()].leaves)
    }

    /// Each interior node, with its error and a range that holds the parts that it moves.
    pub fn interior_nodes(&self) -> impl Iterator<Item = (NodeId, f32, RangeInclusive<PartId>)> {
        let mut pending = vec![NodeId::ROOT];
        std::iter::from_fn(move || {
            let node = pending.pop()?;
            pending.extend(self.children(node).filter(|c| self.nodes[c.index()].leaves.len() > 1));
            let ActiveNode { error, parts: [first, last], .. } = self.nodes[node.index()];
            Some((node, error.get(), first..=last))
        })
    }

    /// Every node's repvert, by [`NodeId`]. Those not in use have stale ones.
    pub fn repverts(&self) -> &[Point] {
        &self.repverts
    }

    /// Every triangle, by number. Those not in use are stale, and not opaque.
    pub fn active_triangles(&self) -> &[ActiveTriangle] {
        &self.triangles.active
    }

    /// The proxies and the surface of each triangle that is not hidden, with its number.
    pub fn shown_triangles(&self) -> impl Iterator<Item = ([NodeId; 3], Surface, TriangleId)> {
        let ids = (0..).map(TriangleId).zip(&self.triangles.active);
        let shown = ids.filter(|(_, triangle)| triangle.state.counts());
        shown.map(|(id, triangle)| (triangle.proxies, self.triangles.appearance(id).surface, id))
    }

    /// An active triangle's mapping, with its corners at their proxies and within its chart.
    pub fn mapping(&self, triangle: TriangleId) -> Option<Mapping> {
        let (map, proxies) = (
            self.triangles.texture_map(triangle)?,
            self.triangles.active[triangle.0 as usize].proxies,
        );
        Some(map.mapping_at(std::array::from_fn(|corner| self.uv(map, corner, proxies[corner]))))
    }

    /// The texture coordinates of a corner at its proxy.
    pub(super) fn uv(&self, map: &TextureMap, corner: usize, proxy: NodeId) -> Uv {
        let is_leaf = self.nodes[proxy.index()].leaves.len() == 1;
        if is_leaf { map.mapping.uvs[corner] } else { map.at(self.repverts[proxy.index()]) }
    }

    /// Shows and hides parts. Triangles that were hidden count at once, but are listed only by
    /// [`Cut::list_pending`], so that the caller can first make room for them.
    pub fn show(&mut self, showing: Arc<[Showing]>, out: &mut Updates) {
        self.showing = showing;
        for triangle in (0..self.triangles.active.len() as u32).map(TriangleId) {
            let old = self.triangles.get(triangle).state;
            if old == State::Free {
                continue;
            }
            let new = match self.state_of(triangle) {
                new if new.is_listed() && !old.is_listed() => State::Pending,
                new => new,
            };
            self.triangles.get(triangle).state = new;
            self.shown = self.shown + u64::from(new.counts()) - u64::from(old.counts());
            if new != old && old.is_listed() {
                out.changes.push(Change::Remove { triangle });
            }
            if new != old && new.is_listed() {
                self.list(triangle, out);
            }
        }
    }

    pub fn list_pending(&mut self, out: &mut Updates) {
        for triangle in (0..self.triangles.active.len() as u32).map(TriangleId) {
            if self.triangles.get(triangle).state == State::Pending {
                self.triangles.get(triangle).state = self.state_of(triangle);
                self.list(triangle, out);
            }
        }
    }

    fn state_of(&self, triangle: TriangleId) -> State {
        let surface = self.triangles.appearance(triangle).surface;
        self.state_for(surface, self.triangles.texture_map(triangle))
    }

    pub(super) fn showing(&self, part: PartId) -> Showing {
        self.showing.get(part.index()).copied().unwrap_or_default()
    }

    pub(super) fn state_for(&self, surface: Surface, map: Option<&TextureMap>) -> State {
        match self.showing(surface.part) {
            Showing::Hidden => State::Hidden,
            Showing::Ghost => State::Transparent,
            Showing::Solid if surface.colour.is_glass() => State::Transparent,
            Showing::Solid if map.is_some_and(|map| map.mapping.opaque == 0) => State::Masked,
            Showing::Solid => State::Opaque,
        }
    }

    #[inline]
    pub(super) fn proxy_data(&self, node: NodeId) -> ProxyData {
        ProxyData::new(
            self.repverts[node.index()] - self.origin,
            self.nodes[node.index()].error.get(),
        )
    }

    /// Tells the render thread of a triangle.
    pub(super) fn list(&mut self, triangle: TriangleId, out: &mut Updates) {
        let ActiveTriangle { proxies, state, .. } = *self.triangles.get(triangle);
        let Appearance { surface, normals, cull_node } = *self.triangles.appearance(triangle);
        let colour = self.encode(surface.colour);
        out.changes.push(Change::Add {
            triangle,
            list: ListId::new(cull_node, state == State::Transparent),
        });
        out.triangles.push(std::array::from_fn(|corner| {
            self.proxy_data(proxies[corner]).vertex(normals[corner].0, colour, surface.part.0)
        }));
        if let Some(map) = self.triangles.texture_map(triangle) {
            let uvs = std::array::from_fn(|corner| self.uv(map, corner, proxies[corner]));
            let map = *map;
            out.textures.push(TextureCorners::new(&map, self.encode(map.mapping.factor), uvs));
            out.changes.push(Change::AddTexture { triangle });
        }
    }

    fn encode(&mut self, colour: Colour) -> [u8; 4] {
        let hash = bytemuck::cast::<_, u64>(colour).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 58;
        let entry = &mut self.encoded[hash as usize];
        if entry.0 != colour {
            *entry = (colour, colour.srgb8());
        }
        entry.1
    }
}
