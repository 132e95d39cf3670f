//! Corner normals from the geometry alone, since files' own are often missing or wrong.

use nalgebra::Vector3;

use super::cell::Triangle;
use super::face::Face;
use super::tuning::TUNING;
use crate::base::array_from_fn;
use crate::scene::PartId;
use crate::tree::Normal;

/// Corners are worked on this many at a time, which the compiler turns into SIMD instructions.
const LANES: usize = 4;

#[derive(Clone, Copy, Default)]
struct Neighbour {
    normal: [f32; 3],
    weight: f32,
    part: PartId,
}

/// `one_rings` has the corners around each vertex. Sets each one's normal to the mean over those
/// triangles around its vertex that are in its part and within the crease angle. Winding is
/// ignored, because it is often inconsistent.
pub fn derive_normals<'a>(
    triangles: &mut [Triangle],
    faces: &[Face],
    one_rings: impl Iterator<Item = &'a [u32]>,
) {
    let mut corners = Vec::with_capacity(3 * faces.len());
    for (face, triangle) in faces.iter().zip(&*triangles) {
        let (normal, part) = (face.normal.cast().into(), triangle.surface.part);
        // By angle, so that it matters little how a face was split; by area, so that a wide face
        // stays flat beside a narrow fillet.
        let angles = angles(face);
        corners.extend(array_from_fn::<_, 3>(|i| Neighbour {
            normal,
            weight: angles[i] * face.area as f32,
            part,
        }));
    }
    let mut around = Vec::new();
    for ring in one_rings {
        around.clear();
        let neighbour = |&corner: &u32| corners[corner as usize];
        match ring.len().div_ceil(TUNING.max_normal_neighbours) {
            0 | 1 => around.extend(ring.iter().map(neighbour)),
            stride => around.extend(ring.iter().step_by(stride).map(neighbour)),
        }
        for chunk in ring.chunks(LANES) {
            let own: [_; LANES] =
                array_from_fn(|i| corners[chunk[i.min(chunk.len() - 1)] as usize]);
            let ([x, y, z], differs) = smooth(own, &around);
            for (i, &corner) in chunk.iter().enumerate().filter(|&(i, _)| differs[i]) {
                let mean = Normal::new(Vector3::new(x[i], y[i], z[i]));
                triangles[corner as usize / 3].normals[corner as usize % 3] = mean;
            }
        }
    }
}

/// The mean normals of some corners, of any length, and whether each differs from its triangle's.
#[inline(always)]
fn smooth(own: [Neighbour; LANES], around: &[Neighbour]) -> ([[f32; LANES]; 3], [bool; LANES]) {
    let [x, y, z]: [[f32; LANES]; 3] = array_from_fn(|axis| array_from_fn(|i| own[i].normal[axis]));
    let parts = array_from_fn::<_, LANES>(|i| own[i].part);
    let mut sums = [[0.0; LANES]; 3];
    for Neighbour { normal, weight, part } in around {
        let weights: [f32; LANES] = array_from_fn(|i| {
            let cosine = x[i] * normal[0] + y[i] * normal[1] + z[i] * normal[2];
            if (cosine.abs() > TUNING.crease_cosine) & (parts[i] == *part) {
                weight.copysign(cosine)
            } else {
                0.0
            }
        });
        sums = array_from_fn(|axis| array_from_fn(|i| sums[axis][i] + normal[axis] * weights[i]));
    }
    // Scaled so, a mean's length is one over the cosine of its angle with the triangle's normal.
    let scale: [f32; LANES] =
        array_from_fn(|i| 1.0 / (sums[0][i] * x[i] + sums[1][i] * y[i] + sums[2][i] * z[i]));
    let means @ [x, y, z]: [[f32; LANES]; 3] =
        array_from_fn(|axis| array_from_fn(|i| sums[axis][i] * scale[i]));
    (
        means,
        array_from_fn(|i| {
            x[i] * x[i] + y[i] * y[i] + z[i] * z[i]
                > 1.0 / (TUNING.flat_cosine * TUNING.flat_cosine)
        }),
    )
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
