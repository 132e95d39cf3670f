//! A solid's triangles: those of faces, or of a profile that is swept through a row of stations.

use std::fmt::Write;

use nalgebra::Matrix4;
use rustc_hash::FxHashMap;

use super::profiles::Region;
use crate::import::polygon::Triangulator;
use crate::scene::Point;

/// Enough for a ball of 100 m in radius.
const MOST_VERTICES: usize = 1 << 20;

#[derive(Default)]
pub(super) struct Shell {
    positions: Vec<Point>,
    triangles: Vec<[u32; 3]>,
    is_open: bool,
}

impl Shell {
    pub fn add(&mut self, points: Vec<Point>, triangles: &[[u32; 3]], is_open: bool) -> Option<()> {
        let first = self.positions.len() as u32;
        self.positions.extend(points);
        self.triangles.extend(triangles.iter().map(|triangle| triangle.map(|n| first + n)));
        self.is_open |= is_open;
        (self.positions.len() < MOST_VERTICES).then_some(())
    }

    pub fn flat(region: &Region) -> Option<Self> {
        let (points, mut triangles) = (Vec::from_iter(region.points().copied()), Vec::new());
        Triangulator::default().triangulate_with_holes(&region.ranges(), &points, &mut triangles);
        let mut shell = Self::default();
        shell.add(points, &triangles, true).map(|()| shell)
    }

    /// Sweeps `region`. `place` takes a station, the number of one of the region's points, and that
    /// point. If the sweep `returns`, the last station is joined to the first.
    pub fn sweep(
        &mut self,
        region: &Region,
        stations: usize,
        returns: bool,
        place: impl Fn(usize, usize, &Point) -> Point,
    ) -> Option<()> {
        let flat: Vec<Point> = region.points().copied().collect();
        (stations >= 2 && self.positions.len() + stations * flat.len() < MOST_VERTICES)
            .then_some(())?;
        let (first, first_triangle) = (self.positions.len(), self.triangles.len());
        for station in 0..stations {
            self.positions.extend(flat.iter().enumerate().map(|(n, at)| place(station, n, at)));
        }
        let index = |station: usize, n: u32| (first + station % stations * flat.len()) as u32 + n;
        let rings = region.ranges();
        for station in 0..stations - usize::from(!returns) {
            for ring in &rings {
                for a in ring.start..ring.end - u32::from(region.is_open) {
                    let b = if a + 1 == ring.end { ring.start } else { a + 1 };
                    let [c, d] = [b, a].map(|n| index(station + 1, n));
                    let [a, b] = [a, b].map(|n| index(station, n));
                    self.triangles.extend([[a, b, c], [a, c, d]]);
                }
            }
        }
        if !returns && !region.is_open {
            let mut cap = Vec::new();
            Triangulator::default().triangulate_with_holes(&rings, &flat, &mut cap);
            for [a, b, c] in cap {
                let ends =
                    [[a, c, b].map(|n| index(0, n)), [a, b, c].map(|n| index(stations - 1, n))];
                self.triangles.extend(ends);
            }
        }
        self.is_open |= region.is_open;
        let own = &mut self.triangles[first_triangle..];
        let corners = |triangle: &[u32; 3]| {
            triangle.map(|n| self.positions[n as usize] - self.positions[first])
        };
        let volume: f64 = own.iter().map(corners).map(|[a, b, c]| a.cross(&b).dot(&c)).sum();
        if volume < 0.0 && !region.is_open {
            own.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        }
        Some(())
    }

    /// Sweeps `regions` through the planes Z = 0 of `frames`.
    pub fn through(regions: &[Region], frames: &[Matrix4<f64>], returns: bool) -> Option<Self> {
        let mut shell = Self::default();
        for region in regions {
            shell.sweep(region, frames.len(), returns, |station, _, at| {
                frames[station].transform_point(at)
            })?;
        }
        Some(shell)
    }

    /// The shell at `position`, welded at a micrometre, for a file with this many metres in its unit.
    pub fn face_set(&self, position: &Matrix4<f64>, metres: f64) -> Option<FaceSet> {
        let decimals = (6.0 + metres.log10()).round().clamp(1.0, 12.0) as usize;
        let steps = 10f64.powi(decimals as i32);
        let (mut numbers, mut points) = (FxHashMap::default(), String::new());
        let mut welded = Vec::with_capacity(self.positions.len());
        for at in &self.positions {
            let at = position.transform_point(at).coords.map(|c| (c * steps).round());
            at.iter().all(|c| c.abs() < 1e18).then_some(())?;
            let next = numbers.len() + 1;
            welded.push(*numbers.entry([at.x, at.y, at.z].map(|c| c as i64)).or_insert_with(
                || {
                    let [x, y, z] = (at / steps).into();
                    let _ = write!(points, ",({x:.decimals$},{y:.decimals$},{z:.decimals$})");
                    next
                },
            ));
        }
        let mut triangles = String::new();
        for [a, b, c] in self.triangles.iter().map(|triangle| triangle.map(|n| welded[n as usize]))
        {
            if a != b && b != c && c != a {
                let _ = write!(triangles, ",({a},{b},{c})");
            }
        }
        Some(FaceSet {
            points: format!("IFCCARTESIANPOINTLIST3D(({}))", points.get(1..)?),
            rest: format!(
                "$,{},({}),$",
                if self.is_open { ".F." } else { ".T." },
                triangles.get(1..)?
            ),
        })
    }
}

/// An `IfcTriangulatedFaceSet` as text: the record of its points, and its other attributes.
pub(super) struct FaceSet {
    pub points: String,
    pub rest: String,
}
