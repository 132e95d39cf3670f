//! Corner normals from the geometry alone, since files' own are often missing or wrong.

use std::array::from_fn;

use nalgebra::Vector3;

use super::cell::Triangle;
use super::leaves::Face;
use crate::scene::PartId;
use crate::tree::Normal;

/// The cosine of the crease angle, 40°: a ten-sided pipe is round and a chamfer is crisp.
const CREASE: f32 = 0.766;
/// A normal this close to its triangle's own is not worth storing.
const SAME: f32 = 0.9999;
/// Of a larger fan, a corner is compared with only about this many.
const MOST_COMPARED: usize = 32;

/// Corners are worked on this many abreast, which the compiler turns into vector instructions.
const ABREAST: usize = 4;

#[derive(Clone, Copy, Default)]
struct Neighbour {
    normal: [f32; 3],
    weight: f32,
    part: PartId,
}

/// Sets the normal of each corner in each fan to the mean over those triangles of its fan and its
/// part that lie within the crease angle. Winding is ignored, because it often clashes.
pub fn derive_normals<'a>(
    triangles: &mut [Triangle],
    faces: &[Face],
    fans: impl Iterator<Item = &'a [u32]>,
) {
    let mut corners = Vec::with_capacity(3 * faces.len());
    for (face, triangle) in faces.iter().zip(&*triangles) {
        let (normal, part) = (face.normal.cast().into(), triangle.surface.part);
        // By angle, so that it matters little how a face was split; by area, so that a wide face
        // stays flat beside a narrow fillet.
        let weights = angles(face).map(|angle| angle * face.area as f32);
        corners.extend(weights.map(|weight| Neighbour { normal, weight, part }));
    }
    let mut around = Vec::new();
    for fan in fans {
        around.clear();
        let neighbour = |&corner: &u32| corners[corner as usize];
        match fan.len().div_ceil(MOST_COMPARED) {
            0 | 1 => around.extend(fan.iter().map(neighbour)),
            stride => around.extend(fan.iter().step_by(stride).map(neighbour)),
        }
        for some in fan.chunks(ABREAST) {
            let own: [_; ABREAST] = from_fn(|i| &corners[some[i.min(some.len() - 1)] as usize]);
            for (&corner, mean) in some.iter().zip(smooth(own, &around)) {
                if let Some(mean) = mean {
                    triangles[corner as usize / 3].normals[corner as usize % 3] = Normal::new(mean);
                }
            }
        }
    }
}

/// The mean normals of some corners, where they differ from their own.
fn smooth(own: [&Neighbour; ABREAST], around: &[Neighbour]) -> [Option<Vector3<f32>>; ABREAST] {
    let [x, y, z]: [[f32; ABREAST]; 3] = from_fn(|axis| own.map(|own| own.normal[axis]));
    let parts = own.map(|own| own.part);
    let mut sums = [[0.0; ABREAST]; 3];
    for Neighbour { normal, weight, part } in around {
        let weights: [f32; ABREAST] = from_fn(|i| {
            let cosine = x[i] * normal[0] + y[i] * normal[1] + z[i] * normal[2];
            if (cosine.abs() > CREASE) & (parts[i] == *part) {
                weight.copysign(cosine)
            } else {
                0.0
            }
        });
        sums = from_fn(|axis| from_fn(|i| sums[axis][i] + normal[axis] * weights[i]));
    }
    from_fn(|i| {
        let sum = Vector3::new(sums[0][i], sums[1][i], sums[2][i]);
        let mean = sum * (1.0 / sum.dot(&Vector3::from(own[i].normal)));
        // Scaled so, its length is one over the cosine of its angle with the triangle's normal.
        (mean.norm_squared() > 1.0 / (SAME * SAME)).then_some(mean)
    })
}

/// The angles at the corners in right angles, to within a few percent.
fn angles(face: &Face) -> [f32; 3] {
    let [a, b, c] = face.edges;
    // Twice the cross product and twice the dot product of each corner's edges.
    let y = (4.0 * face.area) as f32;
    [a + c - b, b + a - c, c + b - a].map(|x| {
        let share = y / (y + x.abs() as f32 + f32::MIN_POSITIVE);
        let eased = share + 0.95 * share * (share - 0.5) * (1.0 - share);
        1.0 - (1.0 - eased).copysign(x as f32)
    })
}
