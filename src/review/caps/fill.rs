//! Triangulates what a part's loops enclose.
//!
//! Each loop that is no hole is filled by itself, less the holes in it. So where a part's solids
//! overlap, their faces do too, and none cuts a hole in another as the even-odd rule would.

use earcut::Earcut;
use nalgebra::Vector2;

use super::contours::Loop;
use crate::camera::Section;
use crate::scene::{Point, Surface, Vector, signed_area};

/// A filled polygon, whose triangles wind anticlockwise about the section's normal.
pub struct Face {
    /// With that of its holes, so that what lies in it is smaller.
    pub area: f64,
    pub triangles: Vec<[Point; 3]>,
    pub surface: Surface,
}

/// A loop in its plane's coordinates.
struct Ring {
    corners: Vec<Vector2<f64>>,
    min: Vector2<f64>,
    max: Vector2<f64>,
    signed_area: f64,
}

impl Ring {
    fn new(corners: Vec<Vector2<f64>>) -> Self {
        let (min, max) =
            corners.iter().fold((corners[0], corners[0]), |(a, b), c| (a.inf(c), b.sup(c)));
        Self { min, max, signed_area: signed_area(corners.iter().copied()), corners }
    }

    /// Whether `other` lies inside. Rings may touch, so a few of its corners decide by a majority.
    fn holds(&self, other: &Self) -> bool {
        let tried = other.corners.iter().step_by(other.corners.len().div_ceil(5));
        self.signed_area.abs() > other.signed_area.abs()
            && (self.min <= other.min && other.max <= self.max)
            && 2 * tried.clone().filter(|corner| self.contains(corner)).count() > tried.count()
    }

    fn contains(&self, point: &Vector2<f64>) -> bool {
        let sides = self.corners.iter().zip(self.corners.iter().cycle().skip(1));
        let crosses = |&(a, b): &(&Vector2<f64>, &Vector2<f64>)| {
            (a.y > point.y) != (b.y > point.y) && ((b - a).perp(&(point - a)) > 0.0) == (b.y > a.y)
        };
        sides.filter(crosses).count() % 2 == 1
    }
}

/// The faces within `loops`. A loop in a solid is a hole, unless they are `oriented` and it runs
/// the same way.
pub fn faces(loops: &[Loop], section: &Section, oriented: bool) -> Vec<Face> {
    let normal = section.normal.normalize();
    let across = normal.cross(&Vector::ith(normal.iamin(), 1.0)).normalize();
    let flat = |corner: &Point| {
        let offset = corner - loops[0].corners[0];
        Vector2::new(offset.dot(&across), offset.dot(&normal.cross(&across)))
    };
    let rings: Vec<_> =
        loops.iter().map(|l| Ring::new(l.corners.iter().map(flat).collect())).collect();
    let size = |ring: usize| rings[ring].signed_area.abs();

    // A sweep from the left meets each ring after those around it.
    let mut order: Vec<_> = (0..rings.len()).collect();
    order.sort_by(|&a, &b| {
        rings[a].min.x.total_cmp(&rings[b].min.x).then(size(b).total_cmp(&size(a)))
    });
    let (mut holes, mut is_hole) = (vec![Vec::new(); rings.len()], vec![false; rings.len()]);
    let mut swept: Vec<usize> = Vec::new();
    for ring in order {
        swept.retain(|&other| rings[other].max.x >= rings[ring].min.x);
        let around = swept.iter().copied().filter(|&other| rings[other].holds(&rings[ring]));
        if let Some(parent) = around.min_by(|&a, &b| size(a).total_cmp(&size(b)))
            && !is_hole[parent]
            && !(oriented && rings[parent].signed_area * rings[ring].signed_area > 0.0)
        {
            is_hole[ring] = true;
            holes[parent].push(ring);
        }
        swept.push(ring);
    }

    let (mut earcut, mut ears) = (Earcut::new(), Vec::<u32>::new());
    let face = |outer: usize| {
        let (mut corners, mut starts) = (loops[outer].corners.clone(), Vec::new());
        for &hole in &holes[outer] {
            starts.push(corners.len() as u32);
            corners.extend(&loops[hole].corners);
        }
        earcut.earcut(corners.iter().map(|corner| flat(corner).into()), &starts, &mut ears);
        let triangles = ears.as_chunks::<3>().0.iter().filter_map(|ear| {
            let [a, b, c] = ear.map(|corner| corners[corner as usize]);
            let turn = (b - a).cross(&(c - a)).dot(&normal);
            (turn != 0.0).then_some(if turn > 0.0 { [a, b, c] } else { [a, c, b] })
        });
        Face { area: size(outer), triangles: triangles.collect(), surface: loops[outer].surface }
    };
    (0..rings.len()).filter(|&ring| !is_hole[ring]).map(face).collect()
}
