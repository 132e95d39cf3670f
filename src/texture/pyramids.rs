//! All the tiles of a scene under one numbering, as the window and a published page draw them.

use super::codec::{Texel, read_tile};
use super::pyramid::Pyramid;
use crate::base::Result;
use crate::scene::{Alpha, Image, Sides, Textures};

/// A tile's number among those of all a scene's images.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TileId(pub u32);

/// The pyramids of a scene's images, each with the number of its first tile.
pub struct Pyramids(pub Vec<(Pyramid, u32)>);

impl Pyramids {
    pub fn new(images: &[Image]) -> Self {
        let mut next = 0;
        let number = |pyramid: Pyramid| {
            let first = next;
            next += pyramid.tiles;
            (pyramid, first)
        };
        Self(images.iter().map(|image| Pyramid::new(image.outline.size)).map(number).collect())
    }

    pub fn tiles(&self) -> u32 {
        self.0.last().map_or(0, |(pyramid, first)| first + pyramid.tiles)
    }

    /// A tile's image, and its number in that.
    pub fn locate(&self, TileId(id): TileId) -> (usize, u32) {
        let image = self.0.partition_point(|&(_, first)| first <= id) - 1;
        (image, id - self.0[image].1)
    }

    /// A tile's texels, as the card takes them. A draped picture's are multiplied by their alpha, so
    /// that filtering takes no colour from where it has no data.
    pub fn load(&self, textures: &Textures, id: TileId) -> Result<Vec<Texel>> {
        let (image, tile) = self.locate(id);
        let mut texels = read_tile(&textures.images[image], tile)?;
        let mut layers = textures.drape.iter().flat_map(|drape| &drape.layers);
        if layers.any(|layer| textures.list[layer.texture].image == image) {
            for [colour @ .., alpha] in texels.iter_mut().filter(|texel| texel[3] < u8::MAX) {
                *colour = colour.map(|c| ((u16::from(c) * u16::from(*alpha) + 127) / 255) as u8);
            }
        }
        Ok(texels)
    }

    /// The table that `texture.glsl` reads: two records for each texture, and then one for each
    /// level of each image.
    pub fn records(&self, textures: &Textures) -> Vec<[f32; 4]> {
        let (mut levels, mut images) = (Vec::new(), Vec::new());
        for (pyramid, first) in &self.0 {
            let ([width, height], start) =
                (pyramid.levels[0].size, 2 * textures.list.len() + levels.len());
            images
                .push([width, height, start as u32, pyramid.levels.len() as u32].map(|n| n as f32));
            levels.extend(pyramid.levels.iter().map(|level| {
                [first + level.first, level.tiles[0], level.origin[0], level.origin[1]]
                    .map(|n| n as f32)
            }));
        }
        let own = textures.list.iter().flat_map(|texture| {
            let [across, down] = texture.wrap.map(|wrap| f32::from(wrap as u8));
            let cutoff = match texture.alpha {
                Alpha::Mask(cutoff) => cutoff.max(0.0),
                Alpha::Ignored => 0.0,
                Alpha::Blend => -1.0,
            };
            let flags = u8::from(texture.nearest) + 2 * u8::from(texture.sides != Sides::Both);
            [images[texture.image], [across, down, flags.into(), cutoff]]
        });
        own.chain(levels).collect()
    }
}
