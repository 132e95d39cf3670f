//! The table of marching cubes in four dimensions: the tetrahedra for each of the 65,536 ways in
//! which a hypercube's corners can be inside. An entry is made when it is first needed.
//!
//! Vertices lie only on the grid's edges, so the slice at a step is what marching cubes gives there.
//! The table is made by one rule, a dimension at a time: the isosurface in a cell is the cone over
//! that in the cell's faces, from the lowest vertex of each connected piece. A face's share depends
//! on nothing but its own corners, so neighbours agree and the whole is closed.
//!
//! Reference: Praveen Bhaniramka, Rephael Wenger and Roger Crawfis, *Isosurface Construction in Any
//! Dimension Using Convex Hulls*, 2004, which makes such tables by another rule.

use std::sync::{LazyLock, OnceLock};

/// A vertex is `16 * axis + corner`, for the edge that leaves that corner along that axis. Bit `n`
/// of a corner is its coordinate on axis `n`. From this number on, it is one of [`Case::centres`].
pub const FIRST_CENTRE: u8 = 64;

#[derive(Default)]
pub struct Case {
    pub tetrahedra: Vec<[u8; 4]>,
    /// Vertices within the hypercube, each as those that it is the mean of.
    pub centres: Vec<Vec<u8>>,
}

/// The entry for a hypercube with a bit for each corner that is inside.
pub fn case(inside: u16) -> &'static Case {
    static TABLE: LazyLock<Vec<OnceLock<Box<Case>>>> =
        LazyLock::new(|| (0..=u16::MAX).map(|_| OnceLock::new()).collect());
    TABLE[usize::from(inside)].get_or_init(|| {
        let mut case = Case::default();
        for Simplex { vertices: [a, b, c, d], is_positive, .. } in
            isosurface(inside, 0b1111, 0, &mut case.centres)
        {
            case.tetrahedra.push(if is_positive { [a, b, c, d] } else { [b, a, c, d] });
        }
        Box::new(case)
    })
}

#[derive(Clone, Copy)]
struct Simplex {
    /// Those that a lower dimension does not need are 0.
    vertices: [u8; 4],
    /// The same, as bits.
    set: u128,
    is_positive: bool,
}

/// The isosurface in the cell that spans `axes` from `corner`.
fn isosurface(inside: u16, axes: u8, corner: u8, centres: &mut Vec<Vec<u8>>) -> Vec<Simplex> {
    let is_inside = |corner: u8| inside >> corner & 1 == 1;
    if axes.count_ones() == 1 {
        let (vertex, is_positive) = (16 * axes.ilog2() as u8 + corner, is_inside(corner | axes));
        let point = Simplex { vertices: [vertex, 0, 0, 0], set: 1 << vertex, is_positive };
        return Vec::from_iter((is_inside(corner) != is_positive).then_some(point));
    }
    let mut faces = Vec::new();
    for (rank, bit) in [1, 2, 4, 8].into_iter().filter(|bit| axes & bit != 0).enumerate() {
        for side in [0, bit] {
            let mut face = isosurface(inside, axes & !bit, corner | side, centres);
            face.iter_mut().for_each(|own| own.is_positive ^= (side == 0) != (rank % 2 == 1));
            faces.push(face);
        }
    }
    let boundary = faces.concat();
    let pieces = match boundary.len() {
        2 if axes.count_ones() == 2 => vec![boundary[0].set | boundary[1].set],
        // An ambiguous square keeps its two inside corners apart.
        4 if axes.count_ones() == 2 => {
            let inner_end = |own: &Simplex| {
                let (axis, corner) = (own.vertices[0] / 16, own.vertices[0] % 16);
                if is_inside(corner) { corner } else { corner | 1 << axis }
            };
            let (one, other): (Vec<Simplex>, _) =
                boundary.iter().partition(|own| inner_end(own) == inner_end(&boundary[0]));
            vec![one[0].set | one[1].set, other[0].set | other[1].set]
        }
        _ => connected(&boundary),
    };
    let mut cone = Vec::new();
    for piece in pieces {
        let mut apex = piece.trailing_zeros() as u8;
        // With the apex in the same cube as another polygon, tetrahedra would lie flat in that cube.
        let is_split = |cube: &Vec<Simplex>| {
            let polygons = connected(cube).into_iter().filter(|polygon| polygon & piece != 0);
            polygons.count() > 1
        };
        if axes == 0b1111 && faces.iter().any(is_split) {
            apex = FIRST_CENTRE + centres.len() as u8;
            centres.push((0..FIRST_CENTRE).filter(|vertex| piece >> vertex & 1 == 1).collect());
        }
        let far = boundary.iter().filter(|own| own.set & piece != 0 && own.set >> apex & 1 == 0);
        cone.extend(far.map(|&Simplex { vertices: [a, b, c, _], set, is_positive }| Simplex {
            vertices: [apex, a, b, c],
            set: set | 1 << apex,
            is_positive,
        }));
    }
    cone
}

/// The vertices of each connected piece.
fn connected(simplices: &[Simplex]) -> Vec<u128> {
    let mut pieces = Vec::new();
    for own in simplices {
        let touched = pieces.extract_if(.., |piece| *piece & own.set != 0);
        let joined = touched.fold(own.set, |joined, piece| joined | piece);
        pieces.push(joined);
    }
    pieces
}
