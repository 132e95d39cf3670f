//! What a view leaves out: hidden parts, and what section planes cut away.

use std::sync::Arc;

use crate::base::{Error, Result};
use crate::camera::Section;
use crate::cut::Showing;
use crate::scene::{Mapping, Mesh, PartId, Point};

/// What a view leaves out. The default leaves out nothing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Filter {
    /// How each part is shown; parts beyond the end are solid.
    pub parts: Arc<[Showing]>,
    /// The section planes. Triangles that cross one stay in the lists, for the renderer to clip.
    pub sections: Vec<Section>,
}

impl Filter {
    /// How `part` is shown.
    pub fn showing(&self, part: PartId) -> Showing {
        self.parts.get(part.index()).copied().unwrap_or_default()
    }

    /// Whether `point` survives every section.
    pub fn keeps(&self, point: Point) -> bool {
        self.sections.iter().all(|section| section.beyond(point) <= 0.0)
    }

    /// Removes the hidden parts' triangles, and clips the others.
    pub(crate) fn apply(&self, mesh: &mut Mesh) {
        let (triangles, surfaces) =
            (std::mem::take(&mut mesh.triangles), std::mem::take(&mut mesh.surfaces));
        let mappings = std::mem::take(&mut mesh.mappings);
        for (index, (corners, surface)) in triangles.into_iter().zip(surfaces).enumerate() {
            let points = corners.map(|corner| mesh.positions[corner as usize]);
            if self.showing(surface.part) == Showing::Hidden {
                continue;
            } else if points.iter().all(|&point| self.keeps(point)) {
                mesh.mappings.push(mesh.triangles.len(), mappings.get(index));
                mesh.triangles.push(corners);
                mesh.surfaces.push(surface);
            } else {
                let polygon =
                    self.sections.iter().fold(points.to_vec(), |kept, plane| plane.clip(kept));
                for last in 2..polygon.len() {
                    let piece = [polygon[0], polygon[last - 1], polygon[last]];
                    let mapping = mappings.get(index).map(|whole| of_piece(whole, points, piece));
                    mesh.mappings.push(mesh.triangles.len(), mapping.as_ref());
                    mesh.push(piece, surface);
                }
            }
        }
        mesh.mappings.pad(mesh.triangles.len());
    }

    /// Fails if a section is no plane.
    pub(crate) fn check(&self) -> Result<()> {
        match self.sections.iter().all(|section| section.beyond(Point::origin()).is_finite()) {
            true => Ok(()),
            false => Err(Error::invalid_argument(
                "a section needs a finite point and a normal that is not zero",
            )),
        }
    }

    /// Whether both show every part alike. It is free if they share their list.
    pub(crate) fn same_parts(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.parts, &other.parts) || self.parts == other.parts
    }
}

impl PartialEq for Filter {
    fn eq(&self, other: &Self) -> bool {
        self.sections == other.sections && self.same_parts(other)
    }
}

/// The mapping of a `piece` of a triangle.
fn of_piece(whole: &Mapping, [a, b, c]: [Point; 3], piece: [Point; 3]) -> Mapping {
    let (normal, mut mapping) = ((b - a).cross(&(c - a)), *whole);
    let scale = normal.norm_squared().max(f64::MIN_POSITIVE);
    mapping.uvs = piece.map(|at| {
        let shares =
            [(b, c), (c, a), (a, b)].map(|(p, q)| (p - at).cross(&(q - at)).dot(&normal) / scale);
        [0, 1].map(|axis| {
            (0..3).map(|i| shares[i] * f64::from(whole.uvs[i][axis])).sum::<f64>() as f32
        })
    });
    mapping
}
