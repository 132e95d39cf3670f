//! What stands on the ground, in a model that has both.

use crate::base::Result;
use crate::camera::Camera;
use crate::scene::{Bounds, Part, Point, Up, Vector, ellipsoid};
use crate::tree::VertexTree;

/// The first picture does not wait for a longer list of parts.
const MOST_PARTS: u32 = 200_000;
/// The ground that the first picture shows to each side, as a share of the building's diagonal.
const SURROUNDINGS: f64 = 0.15;

/// Whether `part` is a height grid or a surveyed surface.
pub fn is_ground(part: &Part) -> bool {
    part.id.starts_with("site/") && part.path.first().is_some_and(|group| group == "Site")
}

/// The box around all but the ground and stray parts.
pub fn bounds(tree: &VertexTree) -> Result<Bounds> {
    Ok(on_ground(tree)?.unwrap_or(tree.summary().bulk))
}

/// The same, if there is ground and something else.
fn on_ground(tree: &VertexTree) -> Result<Option<Bounds>> {
    let (parts, bulk) = (&tree.scene()?.parts, tree.summary().bulk);
    let built = parts.iter().zip(tree.extents()?).filter(|(part, _)| !is_ground(part));
    let built = built.map(|(_, extent)| extent.bounds).filter(|bounds| !bounds.is_empty());
    let near = built.clone().filter(|bounds| bounds.gap(&bulk) == 0.0).reduce(Bounds::union);
    Ok(near.or_else(|| built.reduce(Bounds::union)).filter(|_| parts.iter().any(is_ground)))
}

/// `camera`, moved without turning to where it first shows the model: all of its bulk, or with
/// terrain the building. On a globe it turns with the ground there.
pub fn first_view(camera: Camera, tree: &VertexTree) -> Camera {
    let may_have_ground = tree.summary().up == Up::PlusZ && tree.summary().parts <= MOST_PARTS;
    // Damage to the list is reported by whoever needs the parts.
    match may_have_ground.then(|| on_ground(tree).ok().flatten()).flatten() {
        Some(Bounds { min, max }) => {
            let margin = Vector::new(1.0, 1.0, 0.0) * SURROUNDINGS * (max - min).norm();
            let camera = upright_at(camera, nalgebra::center(&min, &max), tree);
            camera.filling(&Bounds { min: min - margin, max: max + margin }.corners())
        }
        None => {
            upright_at(camera, tree.summary().bulk.centre(), tree).filling(tree.framing_points())
        }
    }
}

/// `camera`, turned from the model's axes to those at `point` if that is on a globe's surface.
fn upright_at(camera: Camera, point: Point, tree: &VertexTree) -> Camera {
    if !tree.summary().globe || point.coords.norm() < 0.9 * ellipsoid::EQUATOR {
        return camera;
    }
    let turn = ellipsoid::axes_at(point);
    Camera {
        eye: point + turn * (camera.eye - camera.target),
        target: point,
        up: turn * camera.up,
        ..camera
    }
}
