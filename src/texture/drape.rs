//! Draped pictures as ordinary textures, for the formats that know nothing else.

use nalgebra::Vector2;

use super::texels::Texels;
use crate::base::{Result, SideStream};
use crate::scene::{Drape, Mapping, Mesh, Point, Textures, Wrap};

/// Whether a picture has data is asked of the first level that has no longer side than this.
const LONGEST_SIDE: u32 = 1024;

/// Gives each draped triangle the mapping of the topmost picture that has data at its middle.
pub fn map_drape(textures: &Textures, mesh: &mut Mesh) -> Result<()> {
    let Some(drape) = &textures.drape else { return Ok(()) };
    let (mut texels, mut mappings) = (Texels::new(&textures.images), SideStream::default());
    for (index, (corners, surface)) in mesh.iter().enumerate() {
        let is_draped = drape.parts.contains(&surface.part.0);
        let draped = is_draped.then(|| mapping(textures, drape, corners, &mut texels));
        let draped = draped.transpose()?.flatten();
        mappings.push(index, draped.as_ref().or(mesh.mappings.get(index)));
    }
    mappings.pad(mesh.triangles.len());
    mesh.mappings = mappings;
    Ok(())
}

fn mapping(
    textures: &Textures,
    drape: &Drape,
    corners: [Point; 3],
    texels: &mut Texels,
) -> Result<Option<Mapping>> {
    let places = corners.map(|corner| drape.place(corner));
    for layer in drape.layers.iter().rev() {
        let texture = textures.list[layer.texture];
        let size = Vector2::from(textures.images[texture.image].outline.size);
        let level = size.max().div_ceil(LONGEST_SIDE).next_power_of_two().ilog2() as usize;
        let size = size.cast::<f64>();
        let uvs = drape.texels(layer, places).map(|at| at.component_div(&size).add_scalar(0.5));
        let mut middle = uvs.iter().sum::<Vector2<f64>>() / 3.0;
        if texture.wrap[0] == Wrap::Repeat {
            middle.x = Wrap::Repeat.apply(middle.x);
        }
        if middle.iter().all(|c| (0.0..=1.0).contains(c))
            && texels.nearest(texture.image, level, middle.component_mul(&size))?[3] >= 128
        {
            let mut mapping = Mapping::new(layer.texture, uvs.map(|uv| uv.cast().into()));
            mapping.opaque = 1;
            return Ok(Some(mapping));
        }
    }
    Ok(None)
}
