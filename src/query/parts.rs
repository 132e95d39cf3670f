//! The exact triangles of some parts.

use crate::base::Result;
use crate::scene::{Bounds, PartId, Point, Surface};
use crate::tree::VertexTree;

/// Looking through more parts' boxes than this costs more than opening a node.
const MOST_COMPARED: usize = 64;

/// Visits each triangle of `parts`, which are sorted, with its part's place among them. Those in a
/// box that is not `wanted` are skipped.
pub fn visit_parts(
    tree: &VertexTree,
    parts: &[PartId],
    wanted: impl Fn(&Bounds) -> bool,
    mut visit: impl FnMut(usize, [Point; 3], Surface),
) -> Result<()> {
    debug_assert!(parts.is_sorted());
    let extents = tree.extents()?;
    tree.search(
        |bounds, range| {
            if !wanted(bounds) {
                return None;
            }
            let from_first = &parts[parts.partition_point(|part| part < range.start())..];
            let within = &from_first[..from_first.partition_point(|part| part <= range.end())];
            // Extents were taken before positions were rounded.
            let slack = 1e-4 * bounds.size().norm();
            let is_near = |part: &PartId| extents[part.index()].bounds.gap(bounds) <= slack;
            (within.len() > MOST_COMPARED || within.iter().any(is_near)).then_some(0.0)
        },
        |corners, surface| {
            if let Ok(index) = parts.binary_search(&surface.part) {
                visit(index, corners, surface);
            }
            f64::INFINITY
        },
    )
}
