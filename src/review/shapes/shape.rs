//! One part, ready for distances and for telling its inside from its outside.
//!
//! A part is any number of shells, which are its connected sets of triangles. A closed shell has an
//! inside, and an open one is only a surface. A point is inside if a ray from it has a winding
//! number other than zero, so a part's solids may overlap, and a cavity stays empty. A shell that is
//! closed but not wound consistently goes by the parity of the crossings.

use rustc_hash::FxHashMap;

use crate::query::{Bounded, Bvh, Gap, between_triangles, closest_point};
use crate::review::quantities::{Sums, hash};
use crate::scene::{Bounds, Mesh, Point, Vector};

/// The largest [`openness`](crate::review::quantities::Quantities::openness) of a shell that has an
/// inside. Higher forgives larger holes; at about 0.1 a shallow tray would count as full.
const MOST_OPENNESS: f64 = 0.02;
/// Directions that no modeller uses, so that a ray does not run along a face or through an edge.
const RAYS: [Vector; 3] = [
    Vector::new(0.531_128_874, 0.713_504_209, 0.456_962_317),
    Vector::new(-0.742_310_563, 0.287_451_931, -0.605_237_779),
    Vector::new(0.361_790_147, -0.829_116_653, -0.426_230_891),
];

/// What kind of shell a triangle is in.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Shell {
    Open,
    /// Closed, and wound consistently.
    Wound,
    /// Closed, and wound at random.
    Unwound,
}

/// A triangle of a [`Shape`].
#[derive(Clone, Copy, Debug)]
pub struct Facet {
    pub corners: [Point; 3],
    /// The unit normal by its winding, or zero if it has no area.
    pub normal: Vector,
    shell: Shell,
    /// A bit for each corner that no earlier triangle has, so that each vertex is visited once.
    new_corners: u8,
    starts_shell: bool,
}

impl Bounded for Facet {
    #[inline]
    fn bounds(&self) -> Bounds {
        self.corners.bounds()
    }

    #[inline]
    fn middle(&self) -> Point {
        self.corners.middle()
    }
}

impl Facet {
    /// Over all of a shape's facets, each of its vertices once.
    pub fn vertices(&self) -> impl Iterator<Item = Point> {
        (0..3).filter(|corner| self.new_corners >> corner & 1 == 1).map(|own| self.corners[own])
    }

    /// Over all of a shape's facets, one vertex of each shell.
    pub fn vertex_of_shell(&self) -> Option<Point> {
        self.starts_shell.then_some(self.corners[0])
    }
}

/// A part's triangles.
pub struct Shape {
    pub facets: Bvh<Facet>,
    pub area: f64,
    /// That of its closed, consistently wound shells.
    volume: f64,
    /// 1 or -1 if all of those are wound outward or inward, and 0 if they differ.
    outward: f64,
    is_solid: bool,
    /// Whether a closed shell has cracks or holes, through which a ray may slip.
    leaks: bool,
}

impl Shape {
    /// About the most memory that it takes for a triangle, which is while it is made.
    pub const BYTES_PER_TRIANGLE: u64 = 2 * size_of::<Facet>() as u64 + 100;

    pub fn new(mesh: &Mesh) -> Self {
        let hashes: Vec<u64> = mesh.positions.iter().copied().map(hash).collect();
        let mut firsts = FxHashMap::with_capacity_and_hasher(hashes.len(), Default::default());
        let welded: Vec<usize> =
            hashes.iter().zip(0..).map(|(&hash, own)| *firsts.entry(hash).or_insert(own)).collect();
        let triangles = || mesh.triangles.iter().map(|t| t.map(|corner| welded[corner as usize]));
        let (shell_of, count) = number_shells(triangles(), welded.len());

        let mut boxes = vec![Bounds::EMPTY; count];
        for (vertex, &position) in mesh.positions.iter().enumerate() {
            if let Some(bounds) = boxes.get_mut(shell_of[vertex]) {
                *bounds = bounds.with(position);
            }
        }
        let (mut sums, mut is_seen) = (vec![Sums::default(); count], vec![false; welded.len()]);
        let (mut facets, mut started) = (Vec::with_capacity(mesh.triangles.len()), 0);
        for triangle in triangles() {
            let corners @ [a, b, c] = triangle.map(|vertex| mesh.positions[vertex]);
            let shell = shell_of[triangle[0]];
            sums[shell].add(corners, triangle.map(|vertex| hashes[vertex]), boxes[shell].centre());
            let is_new = triangle.map(|own| u8::from(!std::mem::replace(&mut is_seen[own], true)));
            facets.push(Facet {
                corners,
                normal: (b - a).cross(&(c - a)).try_normalize(0.0).unwrap_or_default(),
                shell: Shell::Open,
                new_corners: is_new[0] | is_new[1] << 1 | is_new[2] << 2,
                starts_shell: shell == started,
            });
            started = started.max(shell + 1);
        }

        let (mut area, mut volumes, mut leaks) = (0.0, Vec::new(), false);
        let classify = |(sums, bounds): (&Sums, &Bounds)| {
            let measured = sums.quantities(bounds.size());
            area += measured.area;
            if measured.openness <= MOST_OPENNESS {
                volumes.push(sums.signed_volume());
                leaks |= !measured.is_watertight || measured.openness > 1e-9;
                Shell::Wound
            } else if measured.is_watertight {
                Shell::Unwound
            } else {
                Shell::Open
            }
        };
        let shells: Vec<Shell> = sums.iter().zip(&boxes).map(classify).collect();
        for (facet, triangle) in facets.iter_mut().zip(triangles()) {
            facet.shell = shells[shell_of[triangle[0]]];
        }
        let all = |sign: f64| f64::from(u8::from(volumes.iter().all(|own| own * sign > 0.0)));
        Self {
            facets: Bvh::new(&facets),
            area,
            volume: volumes.iter().sum::<f64>().abs(),
            outward: all(1.0) - all(-1.0),
            is_solid: shells.iter().any(|&shell| shell != Shell::Open),
            leaks,
        }
    }

    pub fn bounds(&self) -> Bounds {
        self.facets.bounds()
    }

    /// Whether any of it has an inside.
    pub fn is_solid(&self) -> bool {
        self.is_solid
    }

    /// Its mean thickness, if it has a volume.
    pub fn thickness(&self) -> Option<f64> {
        (self.volume > 0.0).then(|| 2.0 * self.volume / self.area)
    }

    /// The multiples of a facet's normal that may point into the solid: just 0 for an open shell.
    pub fn inward(&self, facet: &Facet) -> &'static [f64] {
        match facet.shell {
            Shell::Open => &[0.0],
            Shell::Wound if self.outward > 0.0 => &[-1.0],
            Shell::Wound if self.outward < 0.0 => &[1.0],
            _ => &[-1.0, 1.0],
        }
    }

    /// Whether `point` is inside. On the surface, the answer may be either.
    pub fn contains(&self, point: Point) -> bool {
        if !self.is_solid || self.bounds().distance(point) > 0.0 {
            return false;
        }
        let first = self.is_inside_along(point, RAYS[0]);
        // With leaks, two of three rays decide.
        if !self.leaks || self.is_inside_along(point, RAYS[1]) == first {
            first
        } else {
            self.is_inside_along(point, RAYS[2])
        }
    }

    fn is_inside_along(&self, point: Point, direction: Vector) -> bool {
        let inverse = direction.map(f64::recip);
        let meets = |bounds: &Bounds| {
            let (mut enters, mut leaves) = (0.0, f64::INFINITY);
            for axis in 0..3 {
                let low = (bounds.min[axis] - point[axis]) * inverse[axis];
                let high = (bounds.max[axis] - point[axis]) * inverse[axis];
                let (near, far) = if low < high { (low, high) } else { (high, low) };
                enters = if near > enters { near } else { enters };
                leaves = if far < leaves { far } else { leaves };
            }
            enters <= leaves
        };
        let (mut winding, mut is_odd) = (0, false);
        self.facets.visit(meets, |facet| {
            let [a, b, c] = &facet.corners;
            let (a, b, c) = (a - point, b - point, c - point);
            // The ray's side of each edge. Two triangles agree exactly on the edge between them.
            let across = a.cross(&b);
            let side = across.dot(&direction) > 0.0;
            if (b.cross(&c).dot(&direction) > 0.0) == side
                && (c.cross(&a).dot(&direction) > 0.0) == side
                && (across.dot(&c) > 0.0) == side
                && facet.normal != Vector::zeros()
            {
                match facet.shell {
                    Shell::Wound => winding += if side { 1 } else { -1 },
                    Shell::Unwound => is_odd ^= true,
                    Shell::Open => {}
                }
            }
        });
        winding != 0 || is_odd
    }

    /// The point of the surface that is nearest to `point`, if it is nearer than `limit`. The
    /// search ends at the first that is `near_enough`.
    fn search(&self, point: Point, limit: f64, near_enough: f64) -> Option<Point> {
        let (mut least, mut nearest) = (limit, None);
        self.facets.minimum(&Bounds { min: point, max: point }, limit, |facet| {
            if facet.normal.dot(&(point - facet.corners[0])).abs() < least {
                let on_facet = closest_point(point, facet.corners);
                let distance = (on_facet - point).norm();
                if distance < least {
                    nearest = Some(on_facet);
                    least = if distance <= near_enough { 0.0 } else { distance };
                }
            }
            least
        });
        nearest
    }

    /// The point of the surface that is nearest to `point`.
    pub fn nearest(&self, point: Point) -> Point {
        self.search(point, f64::INFINITY, 0.0).unwrap_or(point)
    }

    /// Whether the surface comes nearer to `point` than `distance`.
    pub fn is_near(&self, point: Point, distance: f64) -> bool {
        self.search(point, distance, distance).is_some()
    }

    /// The shortest line from its surface to `other`'s, if that is shorter than `limit`.
    pub fn gap(&self, other: &Self, limit: f64) -> Option<Gap> {
        /// A gap need not be bettered by less, which ends the search among parallel faces.
        const NEGLIGIBLE: f64 = 1e-9;
        let (mut least, mut shortest) = (limit, None);
        self.facets.visit_pairs(&other.facets, limit, |ours, theirs| {
            if beyond_plane(ours, theirs) < least && beyond_plane(theirs, ours) < least {
                let gap = between_triangles(ours.corners, theirs.corners);
                if gap.length() < least {
                    (least, shortest) = ((gap.length() - NEGLIGIBLE).max(0.0), Some(gap));
                }
            }
            least
        });
        shortest
    }

    /// Whether the two surfaces stay within `tolerance` of each other, however they are divided into
    /// triangles, once `motion` has moved this one. `back` undoes it. Each vertex and the middle of
    /// each triangle are tried.
    pub fn coincides(
        &self,
        other: &Self,
        [motion, back]: [&dyn Fn(Point) -> Point; 2],
        tolerance: f64,
    ) -> bool {
        let lies_on = |shape: &Self, target: &Self, moved: &dyn Fn(Point) -> Point| {
            let facets = shape.facets.items();
            // Far apart ones first, so that most mismatches show at once.
            let spread = facets.iter().step_by(facets.len() / 8 + 1).chain(facets);
            let mut samples = spread.flat_map(|facet| facet.vertices().chain([facet.middle()]));
            samples.all(|point| target.is_near(moved(point), tolerance))
        };
        lies_on(self, other, motion) && lies_on(other, self, back)
    }
}

/// How far all of `facet` lies to one side of the plane of `other`: a lower bound of their distance.
fn beyond_plane(facet: &Facet, other: &Facet) -> f64 {
    let [a, b, c] = facet.corners.map(|corner| other.normal.dot(&(corner - other.corners[0])));
    a.min(b).min(c).max(-a.max(b).max(c))
}

/// Each vertex's shell, by union-find, and their count. They are numbered in the order of their
/// first triangles, and a vertex of no triangle has `usize::MAX`.
fn number_shells(
    triangles: impl Iterator<Item = [usize; 3]> + Clone,
    vertices: usize,
) -> (Vec<usize>, usize) {
    fn root(parents: &mut [usize], mut vertex: usize) -> usize {
        while parents[vertex] != vertex {
            parents[vertex] = parents[parents[vertex]];
            vertex = parents[vertex];
        }
        vertex
    }
    let mut parents: Vec<usize> = (0..vertices).collect();
    for triangle in triangles.clone() {
        let roots = triangle.map(|vertex| root(&mut parents, vertex));
        let least = roots[0].min(roots[1]).min(roots[2]);
        roots.into_iter().for_each(|own| parents[own] = least);
    }
    let (mut numbers, mut count) = (vec![usize::MAX; vertices], 0);
    for [first, ..] in triangles {
        let number = &mut numbers[root(&mut parents, first)];
        if *number == usize::MAX {
            (*number, count) = (count, count + 1);
        }
    }
    ((0..vertices).map(|vertex| numbers[root(&mut parents, vertex)]).collect(), count)
}
