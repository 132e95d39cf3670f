//! Makes triangles of round primitives, and leaves out the caps where two of them meet.
//!
//! Where the ends are of one size, the later piece takes the earlier one's ring, so that they share
//! its vertices exactly and the pipe is one closed surface. A small end on a larger one loses its
//! cap, and the larger one keeps its own.

use std::f64::consts::TAU;

use rustc_hash::FxHashMap;

use super::primitive::{Ring, Shape};
use crate::scene::{Point, Surface, Vector};

/// Ends meet if they are within this many metres, besides what single precision loses.
const GAP: f64 = 0.0005;
/// The side of the cells in which ends are looked up, in metres.
const CELL: f64 = 0.064;
/// The most ends in one cell that are compared. Only copies of one piece make more.
const CROWD: usize = 64;

pub(super) struct Piece {
    pub shape: Shape,
    pub surface: Surface,
    /// For its first ring and its last.
    ends: [End; 2],
}

#[derive(Clone, Copy, Default)]
struct End {
    is_open: bool,
    /// The neighbour's ring to use in place of its own, as the piece's number and its end.
    shared: Option<(usize, usize)>,
}

impl Piece {
    pub fn new(shape: Shape, surface: Surface) -> Self {
        Self { shape, surface, ends: Default::default() }
    }

    /// The ring at an end that has a cap, and the direction out of the piece there.
    fn end(&self, end: usize) -> Option<(Ring, Vector)> {
        let Shape::Round { rings, returns: false } = &self.shape else { return None };
        let ring = *if end == 0 { rings.first() } else { rings.last() }?;
        let normal = ring.x.cross(&ring.y).try_normalize(1e-30)?;
        Some((ring, if end == 0 { -normal } else { normal }))
    }
}

/// Whether `inner` lies within `outer`, which has the same middle and plane.
fn covers(outer: &Ring, inner: &Ring, gap: f64) -> bool {
    (0..8)
        .map(|step| inner.turned(TAU * f64::from(step) / 16.0).x)
        .all(|out| out.norm() < outer.turned(outer.angle_of(out)).x.norm() + gap)
}

/// Finds the ends that meet.
pub(super) fn join(pieces: &mut [Piece]) {
    let mut cells: FxHashMap<[i64; 3], Vec<(usize, usize)>> = FxHashMap::default();
    for (index, end) in (0..pieces.len()).flat_map(|index| [(index, 0), (index, 1)]) {
        let Some((ring, out)) = pieces[index].end(end) else { continue };
        let gap = GAP + (ring.centre.coords.amax() * 2.0 * f64::from(f32::EPSILON)).min(CELL / 4.0);
        let cell = |shift: [f64; 3]| {
            [0, 1, 2].map(|axis| ((ring.centre[axis] + shift[axis]) / CELL).floor() as i64)
        };
        let mut near: Vec<_> = (0..8)
            .map(|n| cell([1, 2, 4].map(|bit| if n & bit == 0 { -gap } else { gap })))
            .collect();
        near.sort_unstable();
        near.dedup();
        for &(other, other_end) in near
            .iter()
            .filter_map(|cell| cells.get(cell))
            .flat_map(|ends| ends.iter().rev().take(CROWD))
        {
            let Some((theirs, their_out)) = pieces[other].end(other_end) else { continue };
            let tilt = (out + their_out).norm() * ring.x.norm().min(theirs.x.norm());
            // What shows through insulation must keep its caps.
            let is_alike = pieces[other].surface.colour.0[3] == pieces[index].surface.colour.0[3];
            let meets = (ring.centre - theirs.centre).norm() < gap
                && out.dot(&their_out) < -0.99
                && tilt < gap;
            if other == index || !meets || !is_alike {
                continue;
            }
            let (is_hidden, hides) = (covers(&theirs, &ring, gap), covers(&ring, &theirs, gap));
            pieces[index].ends[end].is_open |= is_hidden;
            pieces[other].ends[other_end].is_open |= hides;
            if is_hidden && hides {
                pieces[index].ends[end].shared.get_or_insert((other, other_end));
            }
        }
        cells.entry(cell([0.0; 3])).or_default().push((index, end));
    }
}

/// The vertices and triangles of one of `pieces`. Those before it must have had their turn.
pub(super) fn triangulate(pieces: &mut [Piece], index: usize) -> (Vec<Point>, Vec<[u32; 3]>) {
    let ends = pieces[index].ends;
    let shared =
        ends.map(|end| end.shared.and_then(|(other, end)| Some(pieces[other].end(end)?.0)));
    let (rings, returns) = match &mut pieces[index].shape {
        Shape::Faceted { positions, triangles } => {
            return (std::mem::take(positions), std::mem::take(triangles));
        }
        Shape::Round { rings, returns } => (rings, *returns),
    };
    let places = [0, rings.len() - 1];
    // The whole piece is turned to its neighbour, so that its edges run straight on.
    if let Some((theirs, place)) =
        shared.iter().zip(places).find_map(|(ring, place)| ring.zip(Some(place)))
    {
        let angle = rings[place].angle_of(theirs.x);
        rings.iter_mut().for_each(|ring| *ring = ring.turned(angle));
    }
    let mut loops: Vec<Vec<Point>> =
        rings.iter().map(|ring| (0..ring.sides).map(|side| ring.point(side)).collect()).collect();
    for (theirs, place) in
        shared.into_iter().zip(places).filter_map(|(ring, place)| Some((ring?, place)))
    {
        let own = rings[place];
        let first = (theirs.angle_of(own.x) / TAU * theirs.sides as f64)
            .round()
            .rem_euclid(theirs.sides as f64) as usize;
        let agrees = own.x.cross(&own.y).dot(&theirs.x.cross(&theirs.y)) > 0.0;
        let side = |step: usize| if agrees { first + step } else { first + theirs.sides - step };
        loops[place] = (0..theirs.sides).map(|step| theirs.point(side(step))).collect();
    }
    let starts =
        loops.iter().scan(0, |end, own| Some(std::mem::replace(end, *end + own.len() as u32)));
    let spans: Vec<[u32; 2]> =
        starts.zip(&loops).map(|(start, own)| [start, own.len() as u32]).collect();
    let mut triangles = Vec::new();
    for place in 0..spans.len() - usize::from(!returns) {
        stitch(spans[place], spans[(place + 1) % spans.len()], &mut triangles);
    }
    for end in (0..2).filter(|&end| !returns && !ends[end].is_open) {
        let [start, count] = spans[places[end]];
        // A strip across has shorter edges than a fan.
        let corner = |step: u32| {
            start
                + if step.is_multiple_of(2) { (count - step / 2) % count } else { step.div_ceil(2) }
        };
        triangles.extend((2..count).map(|step| {
            let [a, b, c] = [step - 2, step - 1, step].map(corner);
            if step.is_multiple_of(2) == (end == 1) { [a, b, c] } else { [a, c, b] }
        }));
    }
    (loops.concat(), triangles)
}

/// Joins two loops, each given by its first vertex and its length, which begin at the same angle.
fn stitch([lower, lower_len]: [u32; 2], [upper, upper_len]: [u32; 2], out: &mut Vec<[u32; 3]>) {
    let (mut below, mut above) = (0, 0);
    while below < lower_len || above < upper_len {
        let (a, b) = (lower + below % lower_len, upper + above % upper_len);
        let triangle = if above == upper_len
            || below < lower_len && (2 * below + 1) * upper_len <= (2 * above + 1) * lower_len
        {
            below += 1;
            [a, lower + below % lower_len, b]
        } else {
            above += 1;
            [a, upper + above % upper_len, b]
        };
        out.extend((triangle[1] != a && triangle[1] != b).then_some(triangle));
    }
}
