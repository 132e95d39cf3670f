//! Fold and unfold (sections 3.3 and 5.1).

use super::active::ActiveNode;
use super::triangles::{ActiveTriangle, Appearance, CornerId, Showing};
use super::updates::{Change, Updates};
use super::vertex::ProxyData;
use super::{Cut, NodeId};
use crate::scene::PartId;
use crate::tree::{Family, FamilyId, Leaf, Page, PageId};

impl Cut {
    /// How many triangles unfolding `node` would show. `page` holds its family.
    pub fn cost(&self, node: NodeId, page: &Page) -> u64 {
        let subtris = &page.subtris()[page.family(self.nodes[node.index()].family.index).subtris];
        if self.showing.is_empty() {
            return subtris.len() as u64;
        }
        subtris.iter().filter(|t| self.showing(page.surface(t).part) != Showing::Hidden).count()
            as u64
    }

    /// Splits a boundary node into its children and activates its subtris.
    pub fn unfold(&mut self, node: NodeId, page: &Page, out: &mut Updates) {
        let ActiveNode { family: FamilyId { page: id, index }, children, parent, .. } =
            self.nodes[node.index()];
        debug_assert_eq!(children, 0, "only a boundary node unfolds");
        let family = page.family(index);
        debug_assert_eq!(family.leaves(), self.nodes[node.index()].leaves);
        #[cfg(test)]
        out.log.push((FamilyId { page: id, index }, true));
        self.cull_nodes.retain(id, page);
        if node != NodeId::ROOT {
            self.nodes[parent.index()].unfolded_children += 1;
        }
        self.add_children(node, &family, page);
        self.move_corners_to_children(node, &family, out);
        for subtri in family.subtris {
            self.activate(node, page, id, subtri, out);
        }
    }

    /// Merges a node's children, which are all on the boundary, and drops its subtris.
    pub fn fold(&mut self, node: NodeId, out: &mut Updates) {
        debug_assert!(self.can_fold(node));
        self.children(node).for_each(|child| self.drop_subtris(node, child, out));
        let (proxy_data, mut corners) = (self.proxy_data(node), CornerId::NONE);
        for child in self.children(node) {
            let mut corner = self.nodes[child.index()].corners;
            while corner != CornerId::NONE {
                let next = self.triangles.link(corner).next;
                debug_assert_eq!(
                    self.triangles.get(corner.triangle()).proxies[corner.index()],
                    child
                );
                self.triangles.push(&mut corners, corner);
                self.move_corner(corner, node, proxy_data, out);
                corner = next;
            }
        }
        let folded = &mut self.nodes[node.index()];
        let ActiveNode { parent, first_child, children, family, .. } = *folded;
        (folded.corners, folded.children) = (corners, 0);
        self.free_nodes[usize::from(children)].push(first_child);
        self.node_count -= usize::from(children);
        if node != NodeId::ROOT {
            self.nodes[parent.index()].unfolded_children -= 1;
        }
        self.cull_nodes.release(family.page);
        #[cfg(test)]
        out.log.push((family, false));
    }

    fn add_children(&mut self, node: NodeId, family: &Family, page: &Page) {
        let count = family.children.len();
        let first = self.free_nodes[count].pop().unwrap_or_else(|| {
            self.nodes.resize(self.nodes.len() + count, self.nodes[0].clone());
            self.repverts.resize(self.nodes.len(), self.origin);
            (self.nodes.len() - count) as u32
        });
        self.node_count += count;
        let parent = &mut self.nodes[node.index()];
        (parent.first_child, parent.children) = (first, count as u8);
        let inherited = parent.family;
        for (index, child) in family.children.iter().enumerate() {
            let branch = page.branch(child);
            self.repverts[first as usize + index] = child.repvert;
            self.nodes[first as usize + index] = ActiveNode {
                leaves: family.leaves_of(index),
                parent: node,
                first_child: 0,
                children: 0,
                unfolded_children: 0,
                corners: CornerId::NONE,
                family: branch.map_or(inherited, |branch| branch.family),
                parts: branch.map_or([PartId(0); 2], |branch| branch.parts().into_inner().into()),
                error: branch.map(|branch| branch.error).unwrap_or_default(),
            };
        }
    }

    fn move_corners_to_children(&mut self, node: NodeId, family: &Family, out: &mut Updates) {
        let first_child = self.nodes[node.index()].first_child;
        let mut corner = std::mem::replace(&mut self.nodes[node.index()].corners, CornerId::NONE);
        while corner != CornerId::NONE {
            let link = *self.triangles.link(corner);
            debug_assert!(family.leaves().contains(&link.leaf), "a proxy is an ancestor");
            let child = NodeId(first_child + family.holder(link.leaf) as u32);
            self.triangles.push(&mut self.nodes[child.index()].corners, corner);
            self.move_corner(corner, child, self.proxy_data(child), out);
            corner = link.next;
        }
    }

    #[inline]
    fn move_corner(
        &mut self,
        corner: CornerId,
        proxy: NodeId,
        proxy_data: ProxyData,
        out: &mut Updates,
    ) {
        let (triangle, index) = (corner.triangle(), corner.index());
        let active = self.triangles.get(triangle);
        active.proxies[index] = proxy;
        debug_assert!(active.has_three_proxies(), "only a subtri can collapse");
        if active.state.is_listed() {
            out.changes.push(Change::Move { triangle, corner: index as u8, proxy_data });
            if let Some(map) = self.triangles.texture_map(triangle) {
                let uv = map.relative(self.uv(map, index, proxy));
                out.changes.push(Change::MoveTexture { triangle, corner: index as u8, uv });
            }
        }
    }

    fn activate(&mut self, node: NodeId, page: &Page, id: PageId, index: usize, out: &mut Updates) {
        let subtri = &page.subtris()[index];
        let surface = page.surface(subtri);
        let proxies = subtri.corners.map(|leaf| self.proxy(leaf, node));
        let map = page.texture_map(index);
        let (state, cull_node) = (self.state_for(surface, map), self.cull_nodes.of(id, index));
        let triangle = self.triangles.add(
            ActiveTriangle { proxies, state, textured: map.is_some() },
            subtri.corners,
            Appearance { surface, normals: subtri.normals, cull_node },
            map,
        );
        for (index, proxy) in proxies.into_iter().enumerate() {
            self.triangles
                .push(&mut self.nodes[proxy.index()].corners, CornerId::new(triangle, index));
        }
        if state.is_listed() {
            self.shown += 1;
            self.list(triangle, out);
        }
    }

    /// The boundary node above `leaf`: the paper's first active ancestor, found from a node nearby.
    fn proxy(&self, leaf: Leaf, mut node: NodeId) -> NodeId {
        while !self.nodes[node.index()].leaves.contains(&leaf) {
            node = self.nodes[node.index()].parent;
        }
        loop {
            let ActiveNode { first_child, children, .. } = self.nodes[node.index()];
            if children == 0 {
                return node;
            }
            let later = &self.nodes[first_child as usize + 1..][..usize::from(children) - 1];
            node = NodeId(
                first_child + later.iter().filter(|c| c.leaves.start <= leaf).count() as u32,
            );
        }
    }

    /// Drops the triangles that join `child` to another child of `node`.
    fn drop_subtris(&mut self, node: NodeId, child: NodeId, out: &mut Updates) {
        let ActiveNode { first_child, children, .. } = self.nodes[node.index()];
        let is_child = |proxy: NodeId| proxy.0.wrapping_sub(first_child) < children.into();
        let mut corner = self.nodes[child.index()].corners;
        while corner != CornerId::NONE {
            let triangle = corner.triangle();
            corner = self.triangles.link(corner).next;
            let ActiveTriangle { proxies, state, .. } = *self.triangles.get(triangle);
            // A subtri's first two corners are the ones that meet.
            if !(is_child(proxies[0]) && is_child(proxies[1])) {
                continue;
            }
            for (index, proxy) in proxies.into_iter().enumerate() {
                let head = &mut self.nodes[proxy.index()].corners;
                self.triangles.unlink(head, CornerId::new(triangle, index));
            }
            self.triangles.release(triangle);
            self.shown -= u64::from(state.counts());
            if state.is_listed() {
                out.changes.push(Change::Remove { triangle });
            }
        }
    }
}
