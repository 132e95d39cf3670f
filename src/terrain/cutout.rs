//! The cutout: the cells that TINs displace from a grid, and the edges of what is left.

use super::grid::{Grid, MapPoint, corners_of, step};
use super::rasterise::{BitGrid, rasterise};
use super::tin::Tin;
use crate::base::Result;
use crate::scene::Point;

/// A sample this near to a surface, in cells, counts as under it. Kept, it would make a sliver
/// that rounding could turn over.
const MARGIN: f64 = 1e-3;
/// A square a little smaller than a cell, which a triangle outside the cell cannot seem to touch.
const INSIDE: [f64; 2] = [1e-4, 1.0 - 1e-4];

pub(super) struct Cutout<'a> {
    grid: &'a Grid,
    /// The cells that go. No surface touches any other.
    pub removed: BitGrid,
    /// The samples that go.
    covered: BitGrid,
}

/// What the grid gives to the triangulation of the cutout.
pub(super) struct CutoutBorder {
    /// The removed cells that were ground, and not holes.
    ground: BitGrid,
    /// Their samples that stay.
    pub samples: Vec<Point>,
    /// Their edges towards cells that stay, holes, and the outside.
    pub edges: Vec<[Point; 2]>,
}

impl<'a> Cutout<'a> {
    pub fn new(grid: &'a Grid, tins: &[Tin]) -> Result<Self> {
        let cells = grid.cells();
        let (mut removed, mut covered) = (BitGrid::new(cells[1]), BitGrid::new(cells[1] + 1));
        for tin in tins {
            let located: Vec<_> = tin.mesh.positions.iter().map(|p| grid.locate(p.xy())).collect();
            let mut on_grid = false;
            for triangle in &tin.mesh.triangles {
                let triangle = triangle.map(|corner| located[corner as usize]);
                rasterise(triangle, [-2.0 * MARGIN, 1.0 + 2.0 * MARGIN], cells).for_each(|cell| {
                    removed.insert(cell);
                    on_grid = true;
                });
                let samples = rasterise(triangle, [-MARGIN, MARGIN], cells.map(|count| count + 1));
                samples.for_each(|sample| covered.insert(sample));
            }
            if !on_grid {
                return tin.off_grid_error(grid);
            }
        }
        Ok(Self { grid, removed, covered })
    }

    pub fn border(&self) -> Result<CutoutBorder> {
        let rows = self.grid.cells()[1];
        let mut border =
            CutoutBorder { ground: BitGrid::new(rows), samples: Vec::new(), edges: Vec::new() };
        for row in 0..rows {
            let columns: Vec<_> = self.removed.columns(row).collect();
            let (Some(&first), Some(&last)) = (columns.first(), columns.last()) else { continue };
            let window = self.grid.window(first..last + 1, row..row + 1)?;
            let in_cutout = |cell| self.removed.contains(cell) && window.is_ground(cell);
            for cell in
                columns.into_iter().map(|column| [column, row]).filter(|&cell| in_cutout(cell))
            {
                border.ground.insert(cell);
                let corners = corners_of(cell).map(|sample| {
                    (!self.covered.contains(sample))
                        .then(|| self.grid.point(sample, window.height(sample)))
                });
                border.samples.extend(corners.iter().flatten());
                for (side, outward) in [[0, -1], [1, 0], [0, 1], [-1, 0]].into_iter().enumerate() {
                    if let (Some(from), Some(to)) = (corners[side], corners[(side + 1) % 4])
                        && !in_cutout(step(cell, outward))
                    {
                        border.edges.push([from, to]);
                    }
                }
            }
        }
        Ok(border)
    }

    /// Whether a triangle that no surface covers has a share of the removed ground.
    pub fn needs(&self, border: &CutoutBorder, triangle: [Point; 3]) -> bool {
        let corners @ [a, b, c] = self.locate(triangle);
        // On a turned grid, rounding bends a straight border into slivers that lie on neither side.
        let whole = corners.map(|corner| corner.map(f64::round));
        let samples = (0..3).all(|i| (whole[i] - corners[i]).amax() < INSIDE[0]);
        if samples && (whole[1] - whole[0]).perp(&(whole[2] - whole[0])) == 0.0 {
            return false;
        }
        let middle = (a.coords + b.coords + c.coords) / 3.0;
        (middle.min() >= 0.0 && border.ground.contains([middle.x as usize, middle.y as usize]))
            || rasterise(corners, INSIDE, self.grid.cells())
                .any(|cell| border.ground.contains(cell))
    }

    /// Also removes the ground that `fill` overlaps, or whose samples it touches, and tells whether
    /// there was any. A triangle can get there through a hole whose edge a surface has broken.
    pub fn widen(&mut self, fill: &[[Point; 3]]) -> Result<bool> {
        let mut widened = false;
        for &triangle in fill {
            let (corners, cells) = (self.locate(triangle), self.grid.cells());
            let is_corner = |sample: [usize; 2]| {
                let sample = MapPoint::from(sample.map(|number| number as f64));
                corners.iter().any(|corner| (corner - sample).amax() < MARGIN)
            };
            let touched = rasterise(corners, [-INSIDE[0], INSIDE[0]], cells.map(|count| count + 1));
            let touched = touched.filter(|&sample| !is_corner(sample));
            let around = touched.flat_map(|sample| corners_of(step(sample, [-1, -1])));
            let around = around.filter(|cell| cell[0] < cells[0] && cell[1] < cells[1]);
            for cell @ [column, row] in rasterise(corners, INSIDE, cells).chain(around) {
                if !self.removed.contains(cell)
                    && self.grid.window(column..column + 1, row..row + 1)?.is_ground(cell)
                {
                    self.removed.insert(cell);
                    widened = true;
                }
            }
        }
        Ok(widened)
    }

    fn locate(&self, triangle: [Point; 3]) -> [MapPoint; 3] {
        triangle.map(|corner| self.grid.locate(corner.xy()))
    }
}
