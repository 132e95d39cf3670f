//! The active tree: the unfolded nodes and the boundary below them, with the pages that they hold.

use std::ops::Range;
use std::sync::Arc;

use super::CullNodes;
use super::ids::{ListId, NodeId, TriangleId};
use super::texture_corners::TextureCorners;
use super::triangles::{ActiveTriangle, CornerId, Showing, State, Triangles};
use super::updates::{Change, Updates};
use super::vertex::ProxyData;
use crate::scene::{Colour, Mapping, PartId, Point, Surface, Uv};
use crate::tree::{FamilyId, Leaf, MOST_CHILDREN, Page, PageId, Subtri, TextureMap, VertexTree};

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
    /// Meaningless for a leaf.
    pub family: FamilyId,
    pub error: f32,
}

/// How large a cut is.
pub struct CutSize {
    pub nodes: usize,
    /// Hidden or not.
    pub triangles: usize,
    /// The memory that the pages which it holds take.
    pub page_bytes: u64,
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
    /// For each page, the page and the number of unfolded nodes whose families it holds.
    pub(super) held: Vec<Option<(Arc<Page>, u32)>>,
    pub(super) held_bytes: u64,
    pub(super) origin: Point,
    cull_nodes: CullNodes,
    /// Recent colours in sRGB, which is expensive to work out.
    encoded: [(Colour, [u8; 4]); 64],
}

impl Cut {
    pub const BYTES_PER_NODE: usize = size_of::<ActiveNode>() + size_of::<Point>();
    pub const BYTES_PER_TRIANGLE: usize = Triangles::BYTES_PER_TRIANGLE;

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
            error: root.branch.error(),
        };
        Self {
            nodes: vec![node],
            repverts: vec![root.repvert],
            free_nodes: Default::default(),
            node_count: 1,
            triangles: Triangles::default(),
            shown: 0,
            showing: Arc::default(),
            held: vec![None; tree.pages().len()],
            held_bytes: 0,
            origin: super::vertex::origin(tree),
            cull_nodes: CullNodes::new(tree),
            encoded: [(Colour::DEFAULT, Colour::DEFAULT.srgb8()); 64],
        }
    }

    /// The number of active triangles that are not hidden: what the budget limits.
    pub fn shown(&self) -> u64 {
        self.shown
    }

    pub fn size(&self) -> CutSize {
        CutSize {
            nodes: self.node_count,
            triangles: self.triangles.len(),
            page_bytes: self.held_bytes,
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

    /// A page, if an unfolded node holds it.
    pub fn held(&self, page: PageId) -> Option<&Arc<Page>> {
        self.held[page.index()].as_ref().map(|(page, _)| page)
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
        shown.map(|(id, triangle)| (triangle.proxies, self.subtri(id).1, id))
    }

    /// An active triangle's mapping, with its corners at their proxies and within its chart.
    pub fn mapping(&self, triangle: TriangleId) -> Option<Mapping> {
        let (map, proxies) =
            (self.texture_map(triangle)?, self.triangles.active[triangle.0 as usize].proxies);
        Some(map.mapping_at(std::array::from_fn(|corner| self.uv(map, corner, proxies[corner]))))
    }

    pub(super) fn texture_map(&self, triangle: TriangleId) -> Option<&TextureMap> {
        let record = &self.triangles.records[triangle.0 as usize];
        self.held(record.page)?.texture_map(record.subtri as usize)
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
            let new = match self.state_for(self.subtri(triangle).1, self.texture_map(triangle)) {
                new if new.is_listed() && !old.is_listed() => State::Pending,
                new => new,
            };
            self.triangles.get(triangle).state = new;
            self.shown = self.shown + u64::from(new.counts()) - u64::from(old.counts());
            if new != old && old.is_listed() {
                out.changes.push(Change::Remove { triangle });
            }
            if new != old && new.is_listed() {
                self.list_again(triangle, out);
            }
        }
    }

    pub fn list_pending(&mut self, out: &mut Updates) {
        for triangle in (0..self.triangles.active.len() as u32).map(TriangleId) {
            if self.triangles.get(triangle).state == State::Pending {
                let state = self.state_for(self.subtri(triangle).1, self.texture_map(triangle));
                self.triangles.get(triangle).state = state;
                self.list_again(triangle, out);
            }
        }
    }

    fn subtri(&self, triangle: TriangleId) -> (Subtri, Surface) {
        let record = &self.triangles.records[triangle.0 as usize];
        let page = self.held(record.page).expect("an active triangle's node is unfolded");
        let subtri = page.subtris()[record.subtri as usize];
        (subtri, page.surface(&subtri))
    }

    fn list_again(&mut self, triangle: TriangleId, out: &mut Updates) {
        let (subtri, surface) = self.subtri(triangle);
        self.list(triangle, &subtri, surface, out);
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
        ProxyData::new(self.repverts[node.index()] - self.origin, self.nodes[node.index()].error)
    }

    /// Tells the render thread of a triangle.
    pub(super) fn list(
        &mut self,
        triangle: TriangleId,
        subtri: &Subtri,
        surface: Surface,
        out: &mut Updates,
    ) {
        let ActiveTriangle { proxies, state, textured } = *self.triangles.get(triangle);
        let record = &self.triangles.records[triangle.0 as usize];
        let cull_node = self.cull_nodes.of(record.page, record.subtri as usize);
        let colour = self.encode(surface.colour);
        out.changes.push(Change::Add {
            triangle,
            list: ListId::new(cull_node, state == State::Transparent),
        });
        out.triangles.push(std::array::from_fn(|corner| {
            self.proxy_data(proxies[corner]).vertex(
                subtri.normals[corner].0,
                colour,
                surface.part.0,
            )
        }));
        if let Some(map) = textured.then(|| self.texture_map(triangle)).flatten() {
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
