//! Encodes one node's triangles. `web/decoder.js` undoes it, and `docs/patch-format.md` has the layout.
//!
//! Connectivity is coded by a queue of recent edges, as in meshoptimizer's index codec. Sharing an
//! edge also predicts a new vertex: beside either end, or at the corner of the parallelogram.

use super::attributes;
use super::streams::pack;
use super::varint::Varints;
use crate::base::Result;
use crate::cut::TextureCorners;
use crate::patches::{Fragment, Grid, Triangle};
use crate::scene::Textures;

/// The edges that a triangle may share are the latest of this many. The number itself means none.
const EDGES: usize = 15;
/// A vertex's code below this is a new vertex, by that prediction.
const PREDICTIONS: u32 = 3;
/// Codes from there up to this count back from the newest vertex, and this one leaves that to a stream.
const FAR: u32 = 15;
const UNSEEN: u32 = u32::MAX;

/// The block of `fragment`. `parts` has each part's number in the publication.
pub fn encode(
    fragment: &Fragment,
    grid: Grid,
    (parts, textures): (&[u32], &Textures),
) -> Result<Vec<u8>> {
    let mut triangles = cache_order(fragment);
    let mut geometry = Geometry {
        positions: fragment.vertices.iter().map(|vertex| grid.steps(vertex.position)).collect(),
        numbers: vec![UNSEEN; fragment.vertices.len()],
        ..Geometry::default()
    };
    let mut textured = Vec::new();
    for triangle in &mut triangles {
        let first = geometry.triangle(triangle.corners);
        if !fragment.maps.is_empty() {
            textured.push(fragment.texture(triangle).map(|(map, mut uvs)| {
                uvs.rotate_left(first);
                TextureCorners::new(map, map.mapping.factor.srgb8(), uvs)
            }));
        }
        triangle.corners.rotate_left(first);
        triangle.normals.rotate_left(first);
    }
    attributes::share_mean_colours(&mut triangles, &textured);
    let (Geometry { codes, far, residuals, .. }, vertices) = (geometry, fragment.vertices.len());
    let [normal_codes, normals] = attributes::normals(&triangles, vertices);
    let [runs, colours] = attributes::surfaces(&triangles, parts);
    let mut streams = vec![codes, residuals, normal_codes, normals, far, runs, colours];
    if !textured.is_empty() {
        streams.extend(attributes::textures(&triangles, vertices, (&textured, textures)));
    }
    pack(&streams.iter().map(Vec::as_slice).collect::<Vec<_>>())
}

/// The triangles by patch and part, and within those in an order for the vertex cache.
fn cache_order(fragment: &Fragment) -> Vec<Triangle> {
    let group = |triangle: &Triangle| (triangle.child(), triangle.surface.part);
    let mut triangles = fragment.triangles.clone();
    triangles.sort_by_key(group);
    // Each group gets vertices of its own, so that one call orders them all and mixes none.
    let (mut copies, mut count) = (vec![UNSEEN; fragment.vertices.len()], 0);
    let mut indices = Vec::with_capacity(3 * triangles.len());
    for run in triangles.chunk_by(|a, b| group(a) == group(b)) {
        let first = count;
        for corner in run.iter().flat_map(|triangle| triangle.corners) {
            let copy = &mut copies[corner as usize];
            if !(first..count).contains(copy) {
                (*copy, count) = (count, count + 1);
            }
            indices.push(*copy);
        }
    }
    // It gives back indices alone, so each triangle is found again among those with its first corner.
    let (mut heads, mut next) = (vec![UNSEEN; count as usize], vec![UNSEEN; triangles.len()]);
    for (index, corners) in indices.chunks_exact(3).enumerate() {
        next[index] = std::mem::replace(&mut heads[corners[0] as usize], index as u32);
    }
    let ordered = meshopt::optimize_vertex_cache_strip(&indices, count as usize);
    let take = |corners: &[u32]| {
        let (mut before, mut at) = (None, heads[corners[0] as usize] as usize);
        while indices[3 * at + 1] != corners[1] || indices[3 * at + 2] != corners[2] {
            (before, at) = (Some(at), next[at] as usize);
        }
        match before {
            Some(before) => next[before] = next[at],
            None => heads[corners[0] as usize] = next[at],
        }
        triangles[at]
    };
    let mut ordered: Vec<_> = ordered.chunks_exact(3).map(take).collect();
    ordered.sort_by_key(group);
    ordered
}

#[derive(Default)]
struct Geometry {
    positions: Vec<[i64; 3]>,
    /// Each vertex's number, in the order of their first use.
    numbers: Vec<u32>,
    count: u32,
    /// Each edge as its neighbour would have it, and the corner across from it. The newest is last.
    edges: Vec<[u32; 3]>,
    /// The position of the last corner.
    last: [i64; 3],
    codes: Vec<u8>,
    far: Vec<u8>,
    residuals: Vec<u8>,
}

impl Geometry {
    /// Codes a triangle from the corner that starts the edge that it shares, and returns that corner.
    fn triangle(&mut self, corners: [u32; 3]) -> usize {
        let [a, b, c] = corners;
        let recent = self.edges.iter().rev().take(EDGES).zip(0u8..);
        let shared = recent.into_iter().find_map(|(&[from, to, across], age)| {
            let turn = [(a, b), (b, c), (c, a)].iter().position(|&edge| edge == (from, to))?;
            Some((age, turn, across))
        });
        if let Some((age, turn, across)) = shared {
            let [a, b, c] = [corners[turn], corners[(turn + 1) % 3], corners[(turn + 2) % 3]];
            let [from, to, across] = [a, b, across].map(|corner| self.positions[corner as usize]);
            let parallelogram = [0, 1, 2].map(|axis| from[axis] + to[axis] - across[axis]);
            let code = self.vertex(c, &[from, to, parallelogram]);
            self.codes.push(age << 4 | code);
            self.edges.extend([[c, b, a], [a, c, b]]);
            turn
        } else {
            let codes = [a, b, c].map(|corner| self.vertex(corner, &[self.last]));
            self.codes.extend([(EDGES as u8) << 4 | codes[0], codes[1] << 4 | codes[2]]);
            self.edges.extend([[b, a, c], [c, b, a], [a, c, b]]);
            0
        }
    }

    /// The code of a corner, whose position is written if it is new.
    fn vertex(&mut self, vertex: u32, predictions: &[[i64; 3]]) -> u8 {
        let (position, number) = (self.positions[vertex as usize], self.numbers[vertex as usize]);
        self.last = position;
        if number != UNSEEN {
            let code = PREDICTIONS + (self.count - 1 - number);
            if code >= FAR {
                self.far.unsigned((code - FAR).into());
            }
            return code.min(FAR) as u8;
        }
        self.numbers[vertex as usize] = self.count;
        self.count += 1;
        let (mut best, mut least) = (0, u32::MAX);
        for (code, guess) in predictions.iter().enumerate() {
            let bits = |axis: usize| (2 * position[axis].abs_diff(guess[axis]) + 1).ilog2();
            let cost = bits(0) + bits(1) + bits(2);
            if cost < least {
                (best, least) = (code, cost);
            }
        }
        (0..3).for_each(|axis| self.residuals.signed(position[axis] - predictions[best][axis]));
        best as u8
    }
}
