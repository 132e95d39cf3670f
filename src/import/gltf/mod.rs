//! glTF 2.0, as `.gltf` or `.glb`.
//!
//! The hierarchy is checked from the JSON alone. Then each distinct primitive of the default scene
//! is unpacked once, on all cores; its instances are expanded only as batches are read.

mod accessor;
mod buffers;
mod compression;
mod container;
mod document;
mod extras;
mod meshes;
#[cfg(feature = "cli")]
mod morph;
mod nodes;
mod shapes;
mod textures;
mod transform;

use buffers::Buffers;
pub(super) use container::chunks;
use meshes::Meshes;
#[cfg(feature = "cli")]
pub(crate) use morph::{MorphSteps, Morphing};

use super::contents::{Contents, Coordinates, point_cloud_error};
use super::input::{ImportContext, Input};
use super::instances::InstancedShapes;
use crate::base::{Result, Warning, WarningKind};
use crate::scene::{Colour, Move, Up, Vector};

pub(super) fn read(input: &Input, context: &ImportContext) -> Result<Contents> {
    read_with(input, Colour([u16::MAX; 4]), Vector::zeros(), context)
}

/// Reads the file with its origin at `origin`. Primitives without a material get `default_colour`.
pub(super) fn read_with(
    input: &Input,
    default_colour: Colour,
    origin: Vector,
    context: &ImportContext,
) -> Result<Contents> {
    let (document, binary_chunk) = container::open(input)?;
    #[cfg(feature = "cli")]
    let document = morph::still_part(document, input, context);
    let buffers = Buffers::new(&document, input, binary_chunk, context);
    let mut meshes = Meshes::new(&buffers, default_colour)?;
    let centre = document.extensions.as_ref().and_then(|all| Some(all.origin.as_ref()?.center));
    let centre = centre.map(|[x, y, z]| Vector::new(x, z, -y)).filter(|at| *at != Vector::zeros());
    let (mut parts, instances) =
        nodes::traverse(&buffers, &mut meshes, origin + centre.unwrap_or_default())?;
    let mut primitives = document.meshes.iter().flat_map(|mesh| &mesh.primitives);
    if parts.is_empty() && primitives.any(|p| p.mode.is_some_and(|mode| mode.0 < 4)) {
        return Err(point_cloud_error());
    }
    let batches = Box::new(InstancedShapes::new(meshes.unpack(&buffers)?, instances)?);
    let (textures, mut warnings) = meshes.textures.finish();
    if centre.is_some() {
        parts.iter_mut().for_each(|part| part.has_moved(Move::CoordinateSystem));
        let text = "CESIUM_RTC puts it in Earth-centred coordinates, whose up axis is the pole's";
        warnings.push(Warning::new(WarningKind::ConvertedCoordinates, text));
    }
    let morphed =
        document.meshes.iter().flat_map(|mesh| &mesh.weights).any(|&weight| weight != 0.0);
    if morphed || document.nodes.iter().any(|node| node.skin.is_some()) {
        warnings
            .push(Warning::new(WarningKind::Ignored, "skins and morph targets are not applied"));
    }
    Ok(Contents {
        textures,
        ..Contents::new(parts, batches, Coordinates::Stated(Up::PlusY), warnings)
    })
}
