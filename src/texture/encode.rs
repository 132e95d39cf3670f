//! An image or a tile as a file again, for exports and published pages.

use super::codec::{self, Texel, read_tile};
use super::pyramid::{BORDER, Level, Pyramid, SIDE, TILE};
use crate::base::Result;
use crate::scene::{Image, Opacity};

/// A PNG or a JPEG file.
pub struct EncodedImage {
    pub bytes: Vec<u8>,
    pub extension: &'static str,
    pub media_type: &'static str,
}

/// The finest level of `image` that has no side longer than `longest_side`: as JPEG if it is opaque
/// and has lost detail already, and otherwise as PNG.
pub fn encode_image(image: &Image, longest_side: u32) -> Result<EncodedImage> {
    let levels = Pyramid::new(image.outline.size).levels;
    let fits = |level: &&Level| level.size.iter().all(|&side| side <= longest_side.max(1));
    let level = levels.iter().find(fits).expect("the last level is one texel");
    let (texels, is_opaque) = (read_level(image, level)?, image.outline.opacity == Opacity::Opaque);
    let lossy = (is_opaque && !image.outline.lossless).then(|| codec::jpeg(&texels, level.size));
    if let Some(bytes) = lossy.flatten() {
        return Ok(EncodedImage { bytes, extension: "jpg", media_type: "image/jpeg" });
    }
    let bytes = png(texels, level.size, is_opaque)?;
    Ok(EncodedImage { bytes, extension: "png", media_type: "image/png" })
}

/// A JPEG or PNG file of exactly the texels that the card takes for a tile.
#[cfg(feature = "cli")]
pub fn encode_tile(
    textures: &crate::scene::Textures,
    pyramids: &super::Pyramids,
    id: super::TileId,
) -> Result<Vec<u8>> {
    let (image, tile) = pyramids.locate(id);
    if let Some(jpeg) = codec::plain_jpeg(&textures.images[image].tiles.packed(tile)?) {
        return Ok(jpeg.to_vec());
    }
    let texels = pyramids.load(textures, id)?;
    let is_opaque = texels.iter().all(|texel| texel[3] == u8::MAX);
    png(texels, [SIDE; 2], is_opaque)
}

fn png(texels: Vec<Texel>, [width, height]: [u32; 2], is_opaque: bool) -> Result<Vec<u8>> {
    let (mut bytes, mut samples) = (Vec::new(), texels.into_flattened());
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(if is_opaque { png::ColorType::Rgb } else { png::ColorType::Rgba });
    let mut channels = [true, true, true, !is_opaque].into_iter().cycle();
    samples.retain(|_| channels.next() == Some(true));
    let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(&samples));
    written.map_err(std::io::Error::from)?;
    Ok(bytes)
}

/// All the texels of a level, row after row.
pub fn read_level(image: &Image, level: &Level) -> Result<Vec<Texel>> {
    let [width, height] = level.size;
    let mut texels = vec![[0; 4]; width as usize * height as usize];
    for top in (0..height).step_by(TILE as usize) {
        for left in (0..width).step_by(TILE as usize) {
            let tile = read_tile(image, level.tile([left / TILE, top / TILE]))?;
            let columns = TILE.min(width - left) as usize;
            for row in 0..TILE.min(height - top) {
                let from = (level.origin[1] + BORDER + row) * SIDE + level.origin[0] + BORDER;
                texels[(top + row) as usize * width as usize + left as usize..][..columns]
                    .copy_from_slice(&tile[from as usize..][..columns]);
            }
        }
    }
    Ok(texels)
}
