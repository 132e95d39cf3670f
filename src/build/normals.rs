//! Corner normals from the geometry alone, since files' own are often missing or wrong.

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

struct Neighbour {
    normal: Vector3<f32>,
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
    let mut around = Vec::new();
    for fan in fans {
        around.clear();
        around.extend(fan.iter().map(|&corner| {
            let (triangle, corner) = (corner as usize / 3, corner as usize % 3);
            let face = &faces[triangle];
            // By angle, so that it matters little how a face was split; by area, so that a wide face
            // stays flat beside a narrow fillet.
            let weight = angle(face, corner) * face.area as f32;
            Neighbour { normal: face.normal.cast(), weight, part: triangles[triangle].surface.part }
        }));
        let stride = around.len().div_ceil(MOST_COMPARED);
        for (&corner, own) in fan.iter().zip(&around) {
            let mut sum = Vector3::zeros();
            for other in around.iter().step_by(stride) {
                let cosine = own.normal.dot(&other.normal);
                let smooth = (cosine.abs() > CREASE) & (other.part == own.part);
                sum += other.normal * (f32::from(smooth) * other.weight.copysign(cosine));
            }
            let sum = sum / sum.amax();
            if sum.dot(&own.normal).powi(2) < SAME * SAME * sum.norm_squared() {
                triangles[corner as usize / 3].normals[corner as usize % 3] = Normal::new(sum);
            }
        }
    }
}

/// The angle at a corner, to within a few percent.
fn angle(face: &Face, corner: usize) -> f32 {
    let [after, opposite, before] = [0, 1, 2].map(|turn| face.edges[(corner + turn) % 3]);
    // Twice the dot product and twice the cross product of the corner's edges.
    let (x, y) = ((after + before - opposite) as f32, (4.0 * face.area) as f32);
    let share = y / (y + x.abs() + f32::MIN_POSITIVE);
    let eased = share + 0.95 * share * (share - 0.5) * (1.0 - share);
    std::f32::consts::FRAC_PI_2 * if x >= 0.0 { eased } else { 2.0 - eased }
}
