//! Reads single texels of images, and keeps the tiles that it has unpacked for them.

use nalgebra::Vector2;
use rustc_hash::FxHashMap;

use super::codec::{Texel, read_tile};
use super::pyramid::{BORDER, Level, Pyramid, SIDE, TILE};
use crate::base::Result;
use crate::scene::Image;

/// The most tiles that a reader keeps: 7 MiB.
const MOST_TILES: usize = 96;

/// One thread's reader.
pub struct Texels<'a> {
    images: &'a [Image],
    pyramids: Vec<Option<Pyramid>>,
    tiles: FxHashMap<(usize, u32), Vec<Texel>>,
}

impl<'a> Texels<'a> {
    pub fn new(images: &'a [Image]) -> Self {
        Self { images, pyramids: vec![None; images.len()], tiles: FxHashMap::default() }
    }

    /// A level of an image, or its last.
    pub fn level(&mut self, image: usize, level: usize) -> Level {
        let size = self.images[image].outline.size;
        let levels = &self.pyramids[image].get_or_insert_with(|| Pyramid::new(size)).levels;
        levels[level.min(levels.len() - 1)]
    }

    /// The rest of the tile that has the texel `at`, from that texel on.
    fn tile_from(&mut self, image: usize, level: &Level, at: [u32; 2]) -> Result<&[Texel]> {
        let key = (image, level.tile(at.map(|c| c / TILE)));
        if !self.tiles.contains_key(&key) {
            if self.tiles.len() == MOST_TILES {
                self.tiles.clear();
            }
            self.tiles.insert(key, read_tile(&self.images[image], key.1)?);
        }
        let [x, y] = [0, 1].map(|axis| level.origin[axis] + BORDER + at[axis] % TILE);
        Ok(&self.tiles[&key][(y * SIDE + x) as usize..])
    }

    /// The texel of a level that has the point `at`, or the nearest. The point is in texels of the
    /// finest level.
    pub fn nearest(&mut self, image: usize, level: usize, at: Vector2<f64>) -> Result<Texel> {
        let own = self.level(image, level);
        let at = [0, 1].map(|axis| (at[axis] as u32 >> level.min(31)).min(own.size[axis] - 1));
        Ok(self.tile_from(image, &own, at)?[0])
    }

    /// The finest level at a point, filtered bilinearly and by alpha. It is clear off the image.
    #[cfg(feature = "gis")]
    pub fn bilinear(&mut self, image: usize, at: Vector2<f64>) -> Result<Texel> {
        let level = self.level(image, 0);
        let size = Vector2::from(level.size).cast::<f64>();
        if !(0..2).all(|axis| (0.0..=size[axis]).contains(&at[axis])) {
            return Ok([0; 4]);
        }
        let at = at.add_scalar(-0.5).zip_map(&size, |c, side| c.clamp(0.0, side - 1.0));
        let (tile, [x, y]) = (
            self.tile_from(image, &level, [at.x as u32, at.y as u32])?,
            [at.x, at.y].map(|c| c.fract() as f32),
        );
        let (below, mut sum) = (SIDE as usize, [0.0; 4]);
        let shares = [(1.0 - x) * (1.0 - y), x * (1.0 - y), (1.0 - x) * y, x * y];
        for (index, share) in [0, 1, below, below + 1].into_iter().zip(shares) {
            let [r, g, b, alpha] = tile[index].map(f32::from);
            sum.iter_mut().zip([r, g, b, 1.0]).for_each(|(sum, own)| *sum += own * alpha * share);
        }
        let [r, g, b, _] = sum.map(|channel| channel / sum[3]);
        Ok([r, g, b, sum[3]].map(|channel| (channel + 0.5) as u8))
    }
}
