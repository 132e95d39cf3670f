//! Tells which nodes move nothing but hidden parts. Unfolding those would cost no budget, so
//! without this it would never end.

use std::ops::RangeInclusive;

use super::{Filter, Showing};
use crate::base::Result;
use crate::scene::{Bounds, PartId};
use crate::tree::VertexTree;

/// With no more parts than this in a node's range, each is checked against the node's box.
const FEW_PARTS: usize = 8;

#[derive(Default)]
pub struct Relevance {
    /// For each part and one more, how many parts before it are shown. Empty if all are.
    shown_before: Vec<u32>,
    /// The box of each part that is shown, and the box around those.
    boxes: Vec<Bounds>,
    around: Option<Bounds>,
}

impl Relevance {
    pub fn new(tree: &VertexTree, filter: &Filter) -> Result<Self> {
        if !filter.parts.contains(&Showing::Hidden) {
            return Ok(Self::default());
        }
        let mut relevance = Self { shown_before: vec![0], ..Self::default() };
        for (part, extent) in (0..).map(PartId).zip(tree.extents()?) {
            if filter.showing(part) != Showing::Hidden {
                relevance.boxes.push(extent.bounds);
            }
            relevance.shown_before.push(relevance.boxes.len() as u32);
        }
        relevance.around = Some(relevance.boxes.iter().copied().fold(Bounds::EMPTY, Bounds::union));
        Ok(relevance)
    }

    /// False only if a node with this support and these parts moves no triangle that is shown.
    pub fn is_relevant(&self, support: &Bounds, parts: RangeInclusive<PartId>) -> bool {
        let Some(around) = &self.around else { return true };
        let [first, end] =
            [parts.start().index(), parts.end().index() + 1].map(|p| self.shown_before[p]);
        let touches = |bounds: &Bounds| !bounds.is_empty() && support.gap(bounds) == 0.0;
        match &self.boxes[first as usize..end as usize] {
            few if few.len() <= FEW_PARTS => few.iter().any(touches),
            _ => touches(around),
        }
    }
}
