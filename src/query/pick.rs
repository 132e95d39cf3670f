//! Ray casting and snapping: the first triangle on a ray, and the nearest vertex beside it.

use nalgebra::Matrix3;

use super::subset::Query;
use crate::base::Result;
use crate::scene::{Bounds, PartId, Point, Vector};

/// How many of the vertices nearest to a ray are tried for one that can be seen.
const SNAP_CANDIDATES: usize = 24;

/// A half line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ray {
    origin: Point,
    /// Its rows are two unit vectors across the ray, and the one along it.
    axes: Matrix3<f64>,
}

/// Where a ray meets the model.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// The point.
    pub point: Point,
    /// How far along the ray it is.
    pub distance: f64,
    /// The triangle's unit normal, on the side that the ray came from.
    pub normal: Vector,
    /// The triangle's part.
    pub part: PartId,
}

/// How far beside a ray a vertex may lie: some pixels, in a picture of either projection.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tolerance {
    /// This much for each unit along the ray.
    Slope(f64),
    /// This much everywhere.
    Radius(f64),
}

impl Tolerance {
    pub(crate) fn at(self, distance: f64) -> f64 {
        match self {
            Self::Slope(slope) => slope * distance,
            Self::Radius(radius) => radius,
        }
    }
}

impl Ray {
    /// The ray from `origin` along `direction`, which may have any length but zero.
    pub fn new(origin: Point, direction: Vector) -> Self {
        let along = direction.normalize();
        let across = along.cross(&Vector::ith(along.abs().imin(), 1.0)).normalize();
        let axes = Matrix3::from_columns(&[across, along.cross(&across), along]).transpose();
        Self { origin, axes }
    }

    /// The unit vector along the ray.
    pub fn direction(&self) -> Vector {
        self.axes.row(2).transpose()
    }

    /// The point at this distance.
    pub fn at(&self, distance: f64) -> Point {
        self.origin + self.direction() * distance
    }

    /// `point` in the ray's coordinates: across it (x, y) and along it (z).
    fn local(&self, point: Point) -> Vector {
        self.axes * (point - self.origin)
    }

    /// The slab test: where the interval from `near` to `far` enters `bounds`.
    fn intersect_box(&self, bounds: &Bounds, mut near: f64, mut far: f64) -> Option<f64> {
        // Rounding must not lose a flat box, or a hit on a box's very edge.
        let slack = 1e-12 * (bounds.centre() - self.origin).amax();
        for (axis, &step) in self.direction().iter().enumerate() {
            let low = bounds.min[axis] - self.origin[axis] - slack;
            let high = bounds.max[axis] - self.origin[axis] + slack;
            if step != 0.0 {
                let (one, other) = (low / step, high / step);
                (near, far) = (near.max(one.min(other)), far.min(one.max(other)));
            } else if low > 0.0 || high < 0.0 {
                return None;
            }
        }
        (near <= far).then_some(near)
    }

    /// Where the ray's line intersects a triangle, from either side. It is watertight: neighbours
    /// compute their common edge from the same numbers, so no ray slips between them.
    fn intersect_triangle(&self, corners: [Point; 3]) -> Option<f64> {
        let [a, b, c] = corners.map(|corner| self.local(corner));
        let weights = Vector::from([(b, c), (c, a), (a, b)].map(|(p, q)| p.x * q.y - p.y * q.x));
        let inside = (weights.min() >= 0.0) != (weights.max() <= 0.0);
        inside.then(|| weights.dot(&Vector::new(a.z, b.z, c.z)) / weights.sum())
    }
}

impl Query<'_> {
    /// The first triangle that `ray` meets.
    pub fn pick(&self, ray: &Ray) -> Result<Option<Hit>> {
        self.pick_within(ray, f64::INFINITY)
    }

    fn pick_within(&self, ray: &Ray, max_distance: f64) -> Result<Option<Hit>> {
        let (near, far) = self.unclipped_interval(ray, max_distance);
        let (mut first, mut nearest) = (None, far);
        self.tree.search(
            |bounds, parts| {
                ray.intersect_box(bounds, near, far).filter(|_| self.may_include(bounds, parts))
            },
            |corners, surface| {
                let distance =
                    ray.intersect_triangle(corners).filter(|&at| near <= at && at < nearest);
                if let Some(distance) = distance.filter(|_| (self.includes)(surface.part)) {
                    (first, nearest) = (Some((corners, surface.part)), distance);
                }
                nearest
            },
        )?;
        Ok(first.map(|([a, b, c], part)| {
            let normal = (b - a).cross(&(c - a)).try_normalize(0.0).unwrap_or(ray.direction());
            let normal = normal * -normal.dot(&ray.direction()).signum();
            Hit { point: ray.at(nearest), distance: nearest, normal, part }
        }))
    }

    /// What the planes leave is convex, so they leave one interval of a ray.
    fn unclipped_interval(&self, ray: &Ray, max_distance: f64) -> (f64, f64) {
        self.planes.iter().fold((0.0, max_distance), |(near, far): (f64, f64), plane| {
            let beyond = plane.beyond(ray.origin);
            let rate = plane.normal.dot(&ray.direction()) / plane.normal.norm();
            match rate {
                rate if rate > 0.0 => (near, far.min(-beyond / rate)),
                rate if rate < 0.0 => (near.max(-beyond / rate), far),
                _ if beyond > 0.0 => (near, -1.0),
                _ => (near, far),
            }
        })
    }

    /// Of the vertices that can be seen within `tolerance` of `ray`, the one nearest to it in the
    /// picture. The ray itself may miss the model.
    #[doc(hidden)]
    pub fn snap(&self, ray: &Ray, tolerance: Tolerance) -> Result<Option<Point>> {
        // A vertex far behind the surface under the cursor is hidden, or is not what was meant.
        let behind = |hit: Hit| hit.distance + 8.0 * tolerance.at(hit.distance);
        let max_distance = self.pick(ray)?.map_or(f64::INFINITY, behind);
        for (_, vertex) in self.vertices_beside(ray, tolerance, max_distance)? {
            let eye = match tolerance {
                Tolerance::Slope(_) => ray.origin,
                Tolerance::Radius(_) => vertex - ray.direction() * ray.local(vertex).z,
            };
            let distance = (vertex - eye).norm();
            let short_of_it = distance - 0.01 * tolerance.at(distance);
            if self.pick_within(&Ray::new(eye, vertex - eye), short_of_it)?.is_none() {
                return Ok(Some(vertex));
            }
        }
        Ok(None)
    }

    /// The vertices nearest to `ray`, best first, each with its offset as a share of `tolerance`.
    fn vertices_beside(
        &self,
        ray: &Ray,
        tolerance: Tolerance,
        max_distance: f64,
    ) -> Result<Vec<(f64, Point)>> {
        let mut best: Vec<(f64, Point)> = Vec::with_capacity(SNAP_CANDIDATES + 1);
        let spread = ray.axes.abs();
        self.tree.search(
            |bounds, parts| {
                let (middle, half) = (ray.local(bounds.centre()), spread * bounds.size() / 2.0);
                let aside = (middle.abs() - half).sup(&Vector::zeros()).xy().norm();
                let (near, far) = (middle.z - half.z, max_distance.min(middle.z + half.z));
                let offset = aside / tolerance.at(far);
                (far > 0.0 && near <= far && offset <= 1.0 && self.may_include(bounds, parts))
                    .then_some(offset)
            },
            |corners, surface| {
                for vertex in corners {
                    let local = ray.local(vertex);
                    let offset = local.xy().norm() / tolerance.at(local.z);
                    if (0.0 < local.z && local.z <= max_distance && offset <= 1.0)
                        && (self.includes)(surface.part)
                        && self.planes.iter().all(|plane| plane.beyond(vertex) <= 0.0)
                        && best.iter().all(|&(_, known)| known != vertex)
                    {
                        let index = best.partition_point(|&(better, _)| better <= offset);
                        best.insert(index, (offset, vertex));
                        best.truncate(SNAP_CANDIDATES);
                    }
                }
                best.get(SNAP_CANDIDATES - 1).map_or(1.0, |&(offset, _)| offset)
            },
        )?;
        Ok(best)
    }
}
