//! Conservative rasterisation: which of a grid's cells and samples a triangle touches.

use std::ops::Range;

use super::grid::MapPoint;

/// A bit set of a grid's cells or samples. Rows with no member take no room.
pub(super) struct BitGrid {
    rows: Vec<Vec<u64>>,
}

impl BitGrid {
    pub fn new(rows: usize) -> Self {
        Self { rows: vec![Vec::new(); rows] }
    }

    pub fn insert(&mut self, [column, row]: [usize; 2]) {
        let words = &mut self.rows[row];
        if words.len() <= column / 64 {
            words.resize(column / 64 + 1, 0);
        }
        words[column / 64] |= 1 << (column % 64);
    }

    pub fn contains(&self, [column, row]: [usize; 2]) -> bool {
        let word = self.rows.get(row).and_then(|words| words.get(column / 64));
        word.is_some_and(|word| word >> (column % 64) & 1 == 1)
    }

    /// The members in a row, in order.
    pub fn columns(&self, row: usize) -> impl Iterator<Item = usize> {
        let words = self.rows[row].iter().enumerate().filter(|&(_, &word)| word != 0);
        words.flat_map(|(i, word)| {
            (0..64).filter(move |bit| word >> bit & 1 == 1).map(move |bit| 64 * i + bit)
        })
    }
}

/// Each column and row below `limits` whose square touches a triangle, which is given in columns
/// and rows. On both axes, the square reaches from `reach[0]` to `reach[1]` past its number.
pub(super) fn rasterise(
    triangle: [MapPoint; 3],
    reach: [f64; 2],
    limits: [usize; 2],
) -> impl Iterator<Item = [usize; 2]> {
    let numbers = move |[low, high]: [f64; 2], limit: usize| -> Range<usize> {
        let end = ((high - reach[0]).floor() + 1.0) as usize;
        (low - reach[1]).ceil() as usize..end.min(limit)
    };
    let heights = span(triangle.map(|corner| corner.y));
    numbers(heights, limits[1]).flat_map(move |row| {
        let band = reach.map(|offset| row as f64 + offset);
        numbers(width_within(triangle, band), limits[0]).map(move |column| [column, row])
    })
}

/// The least and greatest x of the part of a triangle that lies between two values of y.
fn width_within([a, b, c]: [MapPoint; 3], [low, high]: [f64; 2]) -> [f64; 2] {
    let edges = [[a, b], [b, c], [c, a]].into_iter();
    let edges = edges.filter(|[from, to]| from.y.min(to.y) <= high && from.y.max(to.y) >= low);
    span(edges.flat_map(|[from, to]| {
        [from, to].map(|end| match end.y.clamp(low, high) {
            y if y == end.y => end.x,
            y => from.x + (to.x - from.x) * (y - from.y) / (to.y - from.y),
        })
    }))
}

fn span(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let none = [f64::INFINITY, f64::NEG_INFINITY];
    values.into_iter().fold(none, |[low, high], value| [low.min(value), high.max(value)])
}
