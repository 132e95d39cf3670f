//! A few thousand points that show the model's shape, for fitting a picture to it. A box will not
//! do: its corners are mostly empty, which leaves the model small and off centre.

use super::ids::PageId;
use super::vertex_tree::VertexTree;
use crate::scene::{Bounds, Point};

const POINTS: usize = 4000;
/// The share of the bulk's diagonal that the points must span to stand for it.
const MIN_SPAN: f64 = 0.85;

impl VertexTree {
    /// The repverts at the top of the tree that lie in the bulk, or else the bulk's corners.
    pub(crate) fn framing_points(&self) -> &[Point] {
        self.framing_points.get_or_init(|| {
            let bulk = self.summary().bulk;
            let (diagonal, mut points) = (bulk.size().norm(), Vec::new());
            for id in (0..self.pages().len() as u32).rev().map(PageId) {
                // Damage is reported by whoever needs the page's triangles.
                let Ok(page) = self.page(id) else { break };
                let near = page.nodes.iter().filter(|n| bulk.distance(n.repvert) < diagonal / 50.0);
                points.extend(near.map(|node| node.repvert.sup(&bulk.min).inf(&bulk.max)));
                if points.len() >= POINTS {
                    break;
                }
            }
            let around = Bounds::around(points.iter().copied());
            let spans = !around.is_empty() && around.size().norm() >= MIN_SPAN * diagonal;
            if spans { points } else { bulk.corners().into() }
        })
    }
}
