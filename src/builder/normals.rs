//! Corner normals from the geometry alone, since files' own are often missing or wrong.

use nalgebra::Vector3;

use super::adjacency::Adjacency;
use super::cell::Triangle;
use super::face::Face;
use super::tuning::TUNING;
use crate::base::array_from_fn;
use crate::base::simd::*;
use crate::tree::Normal;

#[derive(Clone, Copy, Default)]
struct Neighbour {
    normal: [f32; 3],
    weight: f32,
    part: i32,
}

/// `one_rings` has the corners around each of so many `vertices`. Sets each one's normal to the mean
/// over those triangles around its vertex that are in its part and within the crease angle. Winding
/// is ignored, because it is often inconsistent.
pub fn derive_normals(
    triangles: &mut [Triangle],
    faces: &[Face],
    one_rings: &Adjacency,
    vertices: usize,
) {
    let corners_of = |(face, triangle): (&Face, &Triangle)| -> [Neighbour; 3] {
        let (normal, part) = (face.normal.cast().into(), triangle.surface.part.0.cast_signed());
        // By angle, so that it matters little how a face was split; by area, so that a wide face
        // stays flat beside a narrow fillet.
        let angles = angles(face);
        array_from_fn(|i| Neighbour { normal, weight: angles[i] * face.area as f32, part })
    };
    let corners: Vec<_> = faces.iter().zip(&*triangles).map(corners_of).collect();
    dispatch!(Level::new(), simd => {
        for vertex in 0..vertices {
            let ring = one_rings.of(vertex);
            for chunk in ring.chunks(LANES) {
                smooth(simd, chunk, ring, corners.as_flattened(), triangles);
            }
        }
    });
}

/// Sets the normals of the corners in `chunk` whose mean over `ring` differs from their triangle's.
#[inline(always)]
fn smooth<S: Simd>(
    simd: S,
    chunk: &[u32],
    ring: &[u32],
    corners: &[Neighbour],
    triangles: &mut [Triangle],
) {
    let own: [_; LANES] = array_from_fn(|i| corners[chunk[i.min(chunk.len() - 1)] as usize]);
    let normals = Vectors {
        x: f32x8::load_array(simd, array_from_fn(|i| own[i].normal[0])),
        y: f32x8::load_array(simd, array_from_fn(|i| own[i].normal[1])),
        z: f32x8::load_array(simd, array_from_fn(|i| own[i].normal[2])),
    };
    let parts = i32x8::load_array(simd, array_from_fn(|i| own[i].part));
    let zero = splat(simd, 0.0);
    let mut sum = Vectors::splat(simd, [0.0; 3]);
    for &corner in ring.iter().step_by(ring.len().div_ceil(TUNING.max_normal_neighbours)) {
        let Neighbour { normal, weight, part } = corners[corner as usize];
        let cosine = normals.along(normal);
        let counts = cosine.abs().simd_gt(TUNING.crease_cosine) & parts.simd_eq(part);
        let weight = counts.select(splat(simd, weight).copysign(cosine), zero);
        sum = sum + Vectors::splat(simd, normal) * weight;
    }
    // Scaled so, a mean's length is one over the cosine of its angle with the triangle's normal.
    let means @ Vectors { x, y, z } = sum * (splat(simd, 1.0) / sum.dot(normals));
    let differs = means.dot(means).simd_gt(1.0 / (TUNING.flat_cosine * TUNING.flat_cosine));
    for lane in set_lanes(differs).take_while(|&lane| lane < chunk.len()) {
        let (corner, mean) = (chunk[lane] as usize, Vector3::new(x[lane], y[lane], z[lane]));
        triangles[corner / 3].normals[corner % 3] = Normal::new(mean);
    }
}

/// The angles at the corners in right angles, to within a few percent.
fn angles(face: &Face) -> [f32; 3] {
    let [a, b, c] = face.edges;
    // Twice the cross product and twice the dot product of each corner's edges.
    let y = (4.0 * face.area) as f32;
    let dots = [a + c - b, b + a - c, c + b - a];
    array_from_fn(|corner| {
        let x = dots[corner];
        let share = y / (y + x.abs() as f32 + f32::MIN_POSITIVE);
        let eased = share + 0.95 * share * (share - 0.5) * (1.0 - share);
        1.0 - (1.0 - eased).copysign(x as f32)
    })
}
