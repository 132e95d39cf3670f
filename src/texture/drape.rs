//! Draped pictures as textures: as layers on the ground, and as the ordinary ones that exports need.

use nalgebra::{Matrix2, Point2, Vector2};

use super::texels::Texels;
use crate::base::{Result, SideStream};
use crate::scene::{
    Alpha, Drape, Image, Layer, Mapping, Mesh, Point, Sides, Texture, Textures, Wrap,
};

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

/// An image and where it lies: the place of its middle, and the texels for a unit east and north.
pub type PlacedImage = (Image, Point2<f64>, Matrix2<f64>);

/// The textures of a ground that has so many `parts`, with these pictures on it.
pub fn draped(pictures: Vec<PlacedImage>, parts: usize, geographic: bool) -> Textures {
    let (mut textures, mut layers) = (Textures::default(), Vec::new());
    for (texture, (image, middle, gradient)) in pictures.into_iter().enumerate() {
        let goes_round = geographic
            && (gradient.m11.abs() * 360.0 - f64::from(image.outline.size[0])).abs() < 0.1;
        let wrap = [if goes_round { Wrap::Repeat } else { Wrap::Clamp }, Wrap::Clamp];
        textures.list.push(Texture {
            image: texture,
            wrap,
            nearest: false,
            alpha: Alpha::Ignored,
            sides: Sides::Both,
        });
        textures.images.push(image);
        let gradient = [0, 1].map(|row| [gradient[(row, 0)], gradient[(row, 1)], 0.0]);
        layers.push(Layer { texture, middle: [middle.x, middle.y, 0.0], gradient });
    }
    textures.drape =
        (!layers.is_empty()).then_some(Drape { parts: 0..parts as u32, geographic, layers });
    textures
}
