//! Corner normals from the geometry alone, since files' own are often missing or wrong.

use nalgebra::Vector3;

use super::cell::Triangle;
use super::leaves::Face;
use crate::base::each;
use crate::scene::PartId;
use crate::tree::Normal;

/// The cosine of the crease angle, 40°: a ten-sided pipe is round and a chamfer is crisp.
const CREASE: f32 = 0.766;
/// A normal this close to its triangle's own is not worth storing.
const SAME: f32 = 0.9999;
/// Of a larger fan, a corner is compared with only about this many.
const MOST_COMPARED: usize = 16;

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
        let angles = angles(face);
        corners.extend(each::<_, 3>(|i| Neighbour {
            normal,
            weight: angles[i] * face.area as f32,
            part,
        }));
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
            let own: [_; ABREAST] = each(|i| corners[some[i.min(some.len() - 1)] as usize]);
            let ([x, y, z], bent) = smooth(own, &around);
            for (i, &corner) in some.iter().enumerate().filter(|&(i, _)| bent[i]) {
                let mean = Normal::new(Vector3::new(x[i], y[i], z[i]));
                triangles[corner as usize / 3].normals[corner as usize % 3] = mean;
            }
        }
    }
}

/// The mean normals of some corners, of any length, and whether each differs from its triangle's.
#[inline(always)]
fn smooth(
    own: [Neighbour; ABREAST],
    around: &[Neighbour],
) -> ([[f32; ABREAST]; 3], [bool; ABREAST]) {
    let [x, y, z]: [[f32; ABREAST]; 3] = each(|axis| each(|i| own[i].normal[axis]));
    let parts = each::<_, ABREAST>(|i| own[i].part);
    let mut sums = [[0.0; ABREAST]; 3];
    for Neighbour { normal, weight, part } in around {
        let weights: [f32; ABREAST] = each(|i| {
            let cosine = x[i] * normal[0] + y[i] * normal[1] + z[i] * normal[2];
            if (cosine.abs() > CREASE) & (parts[i] == *part) {
                weight.copysign(cosine)
            } else {
                0.0
            }
        });
        sums = each(|axis| each(|i| sums[axis][i] + normal[axis] * weights[i]));
    }
    // Scaled so, a mean's length is one over the cosine of its angle with the triangle's normal.
    let scale: [f32; ABREAST] =
        each(|i| 1.0 / (sums[0][i] * x[i] + sums[1][i] * y[i] + sums[2][i] * z[i]));
    let means @ [x, y, z]: [[f32; ABREAST]; 3] = each(|axis| each(|i| sums[axis][i] * scale[i]));
    (means, each(|i| x[i] * x[i] + y[i] * y[i] + z[i] * z[i] > 1.0 / (SAME * SAME)))
}

/// The angles at the corners in right angles, to within a few percent.
fn angles(face: &Face) -> [f32; 3] {
    let [a, b, c] = face.edges;
    // Twice the cross product and twice the dot product of each corner's edges.
    let y = (4.0 * face.area) as f32;
    let dots = [a + c - b, b + a - c, c + b - a];
    each(|corner| {
        let x = dots[corner];
        let share = y / (y + x.abs() as f32 + f32::MIN_POSITIVE);
        let eased = share + 0.95 * share * (share - 0.5) * (1.0 - share);
        1.0 - (1.0 - eased).copysign(x as f32)
    })
}
