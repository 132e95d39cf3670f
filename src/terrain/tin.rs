//! A surveyed surface: a triangulated irregular network (TIN), which covers its ground once.

use std::path::PathBuf;

use rustc_hash::FxHashMap;

use super::grid::Grid;
use crate::base::{Error, Result, units};
use crate::scene::{Bounds, Mesh, Part, Point};

/// A TIN, with X east, Y north and Z up.
pub(crate) struct Tin {
    /// For messages.
    pub file: PathBuf,
    pub name: String,
    /// The parts that `mesh` refers to.
    pub parts: Vec<Part>,
    pub mesh: Mesh,
}

/// Twice the area of a triangle on the map; negative if it faces down.
pub(super) fn double_area([a, b, c]: [Point; 3]) -> f64 {
    (b - a).xy().perp(&(c - a).xy())
}

impl Tin {
    pub(super) fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::unsupported(format!("the surface {:?} {cause}", self.name)).in_file(&self.file)
    }

    /// Drops the triangles that are not finite, turns the others face up, and counts the former.
    pub(super) fn orient_and_drop_non_finite(&mut self) -> usize {
        let Mesh { positions, triangles, surfaces, .. } = &mut self.mesh;
        let before = triangles.len();
        let corners = |triangle: &[u32; 3]| triangle.map(|corner| positions[corner as usize]);
        let finite = |t: &[u32; 3]| corners(t).iter().all(|p| p.iter().all(|c| c.abs() < 1e12));
        let faces = triangles.drain(..).zip(surfaces.drain(..)).filter(|(t, _)| finite(t));
        (*triangles, *surfaces) = faces.collect();
        for triangle in triangles.iter_mut().filter(|t| double_area(corners(t)) < 0.0) {
            triangle.swap(1, 2);
        }
        before - triangles.len()
    }

    /// The area that its triangles cover on the map, counting overlaps as often as they occur.
    pub(super) fn area(&self) -> f64 {
        self.mesh.iter().map(|(corners, _)| double_area(corners).abs()).sum::<f64>() / 2.0
    }

    pub(super) fn bounds(&self) -> Bounds {
        Bounds::around(self.mesh.iter().flat_map(|(corners, _)| corners))
    }

    /// The edges that an odd number of triangles use, each as one of those has it.
    pub(super) fn outline(&self) -> Vec<[Point; 2]> {
        let positions = &self.mesh.positions;
        let mut firsts = FxHashMap::with_capacity_and_hasher(positions.len(), Default::default());
        let first_equal = |(point, number): (&Point, u32)| {
            let key: [u64; 3] = point.coords.map(|c| (c + 0.0).to_bits()).into();
            *firsts.entry(key).or_insert(number)
        };
        let welded: Vec<u32> = positions.iter().zip(0..).map(first_equal).collect();
        // An edge leaves again when its twin comes, so the map stays small and in the cache.
        let mut open = FxHashMap::default();
        for triangle in &self.mesh.triangles {
            let [a, b, c] = triangle.map(|corner| welded[corner as usize]);
            for [from, to] in [[a, b], [b, c], [c, a]] {
                let key = (from.min(to), from.max(to));
                if from != to && open.remove(&key).is_none() {
                    open.insert(key, [from, to]);
                }
            }
        }
        let mut edges: Vec<_> = open.into_values().collect();
        edges.sort_unstable();
        edges.into_iter().map(|edge| edge.map(|end| positions[end as usize])).collect()
    }

    /// The error for a surface that misses `grid`, with the first mistake that would explain it.
    pub(super) fn off_grid_error<T>(&self, grid: &Grid) -> Result<T> {
        let bounds = self.bounds();
        let middle = bounds.centre();
        let explanations = [
            (
                middle.yx(),
                "its easting and northing seem to be swapped (LandXML has the northing first)",
            ),
            (middle.xy() * units::FOOT, "it seems to be in feet, and the grid in metres"),
            (middle.xy() / units::FOOT, "the grid seems to be in feet, and it in metres"),
            (
                middle.xy() * units::MILLIMETRE,
                "it seems to be in millimetres, and the grid in metres",
            ),
            ([middle.x, -middle.z].into(), "it seems to have Y up, where Z must be"),
        ];
        let likely = explanations.into_iter().find(|&(position, _)| grid.contains(position));
        let likely = likely.map_or(
            "it is probably in another coordinate system, or has its axes swapped",
            |(_, cause)| cause,
        );
        let extent = |Bounds { min, max }| {
            format!("{:.1} to {:.1} east, {:.1} to {:.1} north", min.x, max.x, min.y, max.y)
        };
        let (its, grids) = (extent(bounds), extent(Bounds::around(grid.corners())));
        Err(self.error(format_args!("({its}) lies wholly off the grid ({grids}): {likely}")))
    }
}
