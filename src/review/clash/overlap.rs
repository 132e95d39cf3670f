//! How deeply two shapes overlap.
//!
//! The penetration depth is the shortest move that takes them apart. For whole parts that is both
//! expensive and misleading: a slab that fits around a column with a hair's overlap would have to be
//! lifted off it. So the depth here is the largest of three lower bounds, each of which looks at one
//! place, and none of which is large where surfaces merely lie on each other.
//!
//! | bound | finds |
//! | --- | --- |
//! | the depths of one point in both shapes, added | solids, also with faces in one plane or with one inside the other |
//! | the penetration depth of two triangles | edges, thin walls and open shells that cross |
//! | that of two flat discs, one in each surface | the same, where the triangles are smaller than the tolerance |
//!
//! The first is a sum of signed distances, which is concave for convex solids. It is maximised by
//! climbing from the best of some seeds: in the wedge at each kind of place where the surfaces
//! meet, at the middle of those places, and at the deepest vertex.

use rustc_hash::FxHashMap;

use super::crossing::{Crossing, TOUCHING, penetration};
use crate::review::shapes::{Facet, Shape};
use crate::scene::{Bounds, Point, Vector};

/// The cells along each side of the box that the shapes share. Each gives a seed for each direction
/// in which a wedge opens. More finds a small overlap beside a large touch more surely, and is slower.
const CELLS: f64 = 4.0;
/// How many seeds are climbed from.
const CLIMBS: usize = 2;
const MOST_STEPS: usize = 80;
/// A climb ends when its step is this share of the depth.
const PRECISION: f64 = 2e-4;
/// How many crossings are tried with discs.
const DISC_TRIALS: usize = 4;

/// Where and how deeply two shapes overlap or touch.
#[derive(Clone, Copy, Debug)]
pub struct Overlap {
    pub depth: f64,
    /// In both shapes, or on them.
    pub point: Point,
    /// The box around where their surfaces meet; if they do not, the one that their boxes share.
    pub region: Bounds,
    /// Whether all of one shape is inside the other, clear of its surface.
    pub is_inside: bool,
}

/// Two triangles that meet.
#[derive(Clone, Copy)]
struct Contact {
    facets: [Facet; 2],
    crossing: Crossing,
}

/// All the places where two surfaces meet.
struct Contacts {
    /// The longest of each cell and direction.
    samples: Vec<Contact>,
    region: Bounds,
    /// The largest penetration depth of two triangles, and where they cross.
    deepest: Option<(f64, Point)>,
}

/// The box that both share. Its `min` exceeds its `max` along an axis where they are apart.
pub fn shared_box(one: &Bounds, other: &Bounds) -> Bounds {
    Bounds { min: one.min.sup(&other.min), max: one.max.inf(&other.max) }
}

/// The penetration depth of two boxes, which nothing in them exceeds.
pub fn depth_of_boxes(one: &Bounds, other: &Bounds) -> f64 {
    (one.max - other.min).inf(&(other.max - one.min)).min()
}

/// Whether one of the boxes holds the other.
pub fn are_nested(one: &Bounds, other: &Bounds) -> bool {
    [*one, *other].contains(&shared_box(one, other))
}

/// Visits each pair of triangles that meet, unless they are in one plane.
pub fn visit_crossings([one, other]: [&Shape; 2], mut visit: impl FnMut([&Facet; 2], Crossing)) {
    one.facets.visit_pairs(&other.facets, TOUCHING, |ours, theirs| {
        if let Some(crossing) = Crossing::of(ours, theirs) {
            visit([ours, theirs], crossing);
        }
        TOUCHING
    });
}

impl Contacts {
    fn of(shapes: [&Shape; 2], shared: &Bounds) -> Self {
        let scale = shared.size().map(|side| 0.999 * CELLS / side.max(TOUCHING));
        let (mut region, mut deepest) = (Bounds::EMPTY, None);
        let mut samples: FxHashMap<[i8; 6], (f64, Contact)> = FxHashMap::default();
        visit_crossings(shapes, |[ours, theirs], crossing| {
            region = region.with(crossing.ends[0]).with(crossing.ends[1]);
            let least = deepest.map_or(0.0, |(depth, _)| depth);
            if let Some(depth) = penetration(ours, theirs, &crossing, least) {
                deepest = Some((depth, crossing.middle()));
            }
            let cell = (crossing.middle() - shared.min).component_mul(&scale);
            // Each component of the wedge's direction becomes -1, 0 or 1.
            let way = (ours.normal + theirs.normal).map(|own| (2.5 * own).clamp(-1.0, 1.0));
            let key = [cell.x, cell.y, cell.z, way.x, way.y, way.z].map(|own| own as i8);
            let length = crossing.length();
            if samples.get(&key).is_none_or(|(longest, _)| length > *longest) {
                samples.insert(key, (length, Contact { facets: [*ours, *theirs], crossing }));
            }
        });
        let samples = samples.into_values().map(|(_, contact)| contact).collect();
        Self { samples, region, deepest }
    }
}

/// The sum of a point's signed distances into two shapes.
#[derive(Clone, Copy)]
struct Probe {
    point: Point,
    depth: f64,
    gradient: Vector,
    /// Into each shape; negative outside.
    distances: [f64; 2],
    /// On each surface.
    nearest: [Point; 2],
}

impl Probe {
    /// `is_inside` says whether the point is in the shape of that index.
    fn new(shapes: [&Shape; 2], point: Point, is_inside: impl Fn(usize) -> bool) -> Self {
        let nearest = shapes.map(|shape| shape.nearest(point));
        let (mut distances, mut gradient) = ([0.0; 2], Vector::zeros());
        for side in 0..2 {
            let away = point - nearest[side];
            let distance = away.norm();
            if distance > 1e-3 * TOUCHING {
                let sign = if is_inside(side) { 1.0 } else { -1.0 };
                distances[side] = sign * distance;
                gradient += away * (sign / distance);
            }
        }
        Self { point, depth: distances[0] + distances[1], gradient, distances, nearest }
    }

    fn at(shapes: [&Shape; 2], point: Point) -> Self {
        Self::new(shapes, point, |side| shapes[side].contains(point))
    }

    /// Goes uphill. Where the sum has a ridge, the direction is the shortest vector between the
    /// gradients of its two sides, which runs along it (Wolfe's conjugate subgradients).
    fn climb(mut self, shapes: [&Shape; 2], tolerance: f64) -> Self {
        let (mut direction, mut step) = (self.gradient, self.depth.max(tolerance) / 2.0);
        for _ in 0..MOST_STEPS {
            if self.gradient.norm() < 1e-3 || step < PRECISION * self.depth.max(tolerance) {
                break;
            }
            let point = self.point + direction.normalize() * step;
            // A step that is shorter than the way to a surface stays on its side of it.
            let next = Self::new(shapes, point, |side| match self.distances[side] {
                distance if distance.abs() > step => distance > 0.0,
                _ => shapes[side].contains(point),
            });
            let turn = next.gradient - direction;
            let share = -direction.dot(&turn) / turn.norm_squared().max(f64::MIN_POSITIVE);
            direction += turn * share.clamp(0.0, 1.0);
            if next.depth > self.depth + 1e-3 * step {
                (self, step) = (next, 2.0 * step);
            } else {
                step /= 2.0;
            }
            if direction.norm() < 0.02 {
                (direction, step) = (self.gradient, step / 2.0);
            }
        }
        self
    }

    /// A point of both shapes, given that the depth is positive.
    fn shared_point(&self) -> Point {
        let outside = self.distances.iter().position(|&distance| distance < 0.0);
        outside.map_or(self.point, |side| self.nearest[side])
    }
}

/// How `shapes` overlap, if they do or their surfaces meet. A depth well below `tolerance`, which is
/// above zero, is not refined.
pub fn overlap(shapes: [&Shape; 2], tolerance: f64) -> Option<Overlap> {
    let [one, other] = shapes.map(Shape::bounds);
    let shared = shared_box(&one, &other);
    let contacts = Contacts::of(shapes, &shared);
    let touch = contacts.samples.first().map(|contact| (0.0, contact.crossing.middle()));
    let mut found = contacts.deepest.or(touch);
    let crossing_depth = found.map_or(0.0, |(depth, _)| depth);

    // No ball in a shape is wider than its box.
    let radius = |shape: &Shape| if shape.is_solid() { shape.bounds().size().min() } else { 0.0 };
    let most = ((radius(shapes[0]) + radius(shapes[1])) / 2.0).min(depth_of_boxes(&one, &other));
    let centre = if contacts.region.is_empty() { shared } else { contacts.region }.centre();
    if crossing_depth > tolerance && crossing_depth >= most - TOUCHING {
        if shapes.iter().all(|shape| shape.contains(centre)) {
            found = Some((crossing_depth, centre));
        }
    } else if let Some(probe) =
        deepest_point(shapes, &contacts, centre, tolerance.min(most.max(TOUCHING)))
        && (probe.depth > tolerance || probe.depth > crossing_depth)
    {
        found = Some((probe.depth.max(crossing_depth), probe.shared_point()));
    }
    let lies_in = |shape: &Shape, around: &Shape| {
        let mut vertices = shape.facets.items().iter().filter_map(Facet::vertex_of_shell);
        vertices.all(|vertex| around.contains(vertex) && !around.is_near(vertex, TOUCHING))
    };
    let is_inside = contacts.samples.is_empty()
        && found.is_some()
        && (lies_in(shapes[0], shapes[1]) || lies_in(shapes[1], shapes[0]));
    if found.is_some_and(|(depth, _)| depth <= tolerance) {
        found = deepest_discs(shapes, contacts.samples, tolerance).or(found);
    }
    let region = if contacts.region.is_empty() { shared } else { contacts.region };
    found.map(|(depth, point)| Overlap { depth, point, region: region.with(point), is_inside })
}

/// The point with the largest sum of depths in both shapes, if one is in both.
fn deepest_point(
    shapes: [&Shape; 2],
    contacts: &Contacts,
    centre: Point,
    tolerance: f64,
) -> Option<Probe> {
    let mut seeds = Vec::new();
    let is_whole = |side: usize| {
        let (mut is_inside, (shape, other)) = (false, (shapes[side], shapes[1 - side]));
        shape.facets.visit(
            |bounds| other.is_solid() && bounds.gap(&other.bounds()) == 0.0,
            |facet| is_inside |= facet.vertex_of_shell().is_some_and(|at| other.contains(at)),
        );
        is_inside
    };
    // Where the surfaces do not meet, each shell is all inside the other shape or all outside.
    if contacts.samples.is_empty() && !is_whole(0) && !is_whole(1) {
        return None;
    }
    if shapes.iter().any(|shape| shape.contains(centre)) {
        seeds.push(Probe::at(shapes, centre));
    }
    for contact in &contacts.samples {
        wedges(shapes, contact, 0.6 * tolerance, &mut seeds);
    }
    for side in 0..2 {
        let least = seeds.iter().map(|seed| seed.depth).fold(tolerance / 2.0, f64::max);
        // A shell inside may have no seed but its vertices, however shallow they are.
        let least = if contacts.samples.is_empty() { 0.0 } else { least };
        let vertex = deepest_vertex(shapes[side], shapes[1 - side], least);
        seeds.extend(vertex.map(|vertex| Probe::new(shapes, vertex, |_| true)));
    }
    seeds.retain(|seed| seed.depth > 0.0);
    // Of equally deep ones the first stays, which is the most central.
    seeds.sort_by_key(|seed| -(seed.depth / TOUCHING).round() as i64);
    let climbed = seeds.into_iter().take(CLIMBS).map(|seed| seed.climb(shapes, tolerance));
    climbed.reduce(|best, next| if next.depth > best.depth + TOUCHING { next } else { best })
}

/// Adds the points beside `contact` that are `offset` under both facets, and in both shapes.
fn wedges(shapes: [&Shape; 2], contact: &Contact, offset: f64, seeds: &mut Vec<Probe>) {
    let Contact { facets: [one, other], crossing } = contact;
    for &ours in shapes[0].inward(one) {
        for &theirs in shapes[1].inward(other) {
            let (inward, cosine) =
                ([one.normal * ours, other.normal * theirs], one.normal.dot(&other.normal));
            // On an open shell, the point stays in its plane.
            let (way, height) = match (ours == 0.0, theirs == 0.0) {
                (true, true) => continue,
                (true, false) => (inward[1] - one.normal * cosine * theirs, 1.0 - cosine * cosine),
                (false, true) => (inward[0] - other.normal * cosine * ours, 1.0 - cosine * cosine),
                (false, false) => (inward[0] + inward[1], 1.0 + cosine * ours * theirs),
            };
            // Faces that lie on each other have no wedge between them.
            if height < 1e-4 {
                continue;
            }
            let point = crossing.middle() + way * (offset / height);
            let is_closed = [ours != 0.0, theirs != 0.0];
            if (0..2).all(|side| !is_closed[side] || shapes[side].contains(point)) {
                seeds.push(Probe::new(shapes, point, |side| {
                    is_closed[side] || shapes[side].contains(point)
                }));
            }
        }
    }
}

/// The vertex of `shape` that is deepest in `other`, if that is deeper than `least`.
fn deepest_vertex(shape: &Shape, other: &Shape, mut least: f64) -> Option<Point> {
    let (around, mut deepest) = (other.bounds(), None);
    let margin = least;
    shape.facets.visit(
        |bounds| other.is_solid() && depth_of_boxes(bounds, &around) > margin,
        |facet| {
            for vertex in facet.vertices() {
                if depth_of_boxes(&Bounds { min: vertex, max: vertex }, &around) > least
                    && other.contains(vertex)
                    && !other.is_near(vertex, least + TOUCHING)
                {
                    (least, deepest) = ((other.nearest(vertex) - vertex).norm(), Some(vertex));
                }
            }
        },
    );
    deepest
}

/// The penetration depth of the largest two discs that lie in the surfaces, about a point where they
/// cross steeply, if that is more than `tolerance`; and that point.
fn deepest_discs(
    shapes: [&Shape; 2],
    mut contacts: Vec<Contact>,
    tolerance: f64,
) -> Option<(f64, Point)> {
    /// How far a surface may stray from its disc, as a share of the discs' depth.
    const SLACK: f64 = 0.15;
    let sine = |Contact { facets: [one, other], .. }: &Contact| one.normal.cross(&other.normal);
    let is_small = |facet: &Facet| {
        let [a, b, c] = facet.corners;
        let longest = [b - a, c - b, a - c].map(|edge| edge.norm()).into_iter().fold(0.0, f64::max);
        (b - a).cross(&(c - a)).norm() < 8.0 * tolerance * longest
    };
    contacts.retain(|contact| {
        contact.crossing.reach > 0.0
            && sine(contact).norm() > 0.25
            && contact.facets.iter().any(is_small)
    });
    contacts.sort_by(|a, b| b.crossing.reach.total_cmp(&a.crossing.reach));
    let depth_at = |contact: &Contact| {
        let (centre, line) = (contact.crossing.middle(), sine(contact));
        let fits = |depth: &f64| {
            let full = depth / (1.0 - SLACK);
            let (along, radius) = (line.normalize(), full / line.norm());
            let turns = [2, 6, 0, 4, 1, 3, 5, 7].map(|n| f64::from(n) * 45f64.to_radians());
            [1.0, 0.5, 0.25].iter().all(|share| {
                turns.iter().all(|turn| {
                    shapes.iter().zip(&contact.facets).all(|(shape, facet)| {
                        let way = along * turn.cos() + facet.normal.cross(&along) * turn.sin();
                        shape.is_near(centre + way * (share * radius), SLACK * full)
                    })
                })
            })
        };
        let depths = std::iter::successors(Some(1.02 * tolerance), |depth| Some(1.25 * depth));
        Some((depths.take_while(fits).last()?, centre))
    };
    contacts.iter().take(DISC_TRIALS).filter_map(depth_at).max_by(|a, b| a.0.total_cmp(&b.0))
}
