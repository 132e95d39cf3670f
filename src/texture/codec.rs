//! A tile as it is stored. `docs/tree-file.md` gives the layout.

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::pyramid::SIDE;
use crate::base::{Error, Result};
use crate::scene::Image;

/// sRGB, and a linear alpha that the colour has not been multiplied by.
pub type Texel = [u8; 4];

pub const TEXELS: usize = (SIDE * SIDE) as usize;

/// A tile's first byte.
const LOSSLESS: u8 = 0;
const JPEG: u8 = 1;

/// Packs a tile. One with flat colours is kept exactly in any case, since that takes less room.
pub fn pack(texels: &[Texel], lossless: bool) -> Vec<u8> {
    debug_assert_eq!(texels.len(), TEXELS);
    let changes = texels.windows(2).filter(|pair| pair[0] != pair[1]).count();
    if changes == 0 && texels[0] == [0; 4] {
        return Vec::new();
    }
    let lossy = (!lossless && changes > TEXELS / 8).then(|| jpeg(texels, [SIDE; 2])).flatten();
    let Some(jpeg) = lossy else { return [vec![LOSSLESS], pack_planes(texels, 0)].concat() };
    let is_opaque = texels.iter().all(|texel| texel[3] == u8::MAX);
    let alpha = if is_opaque { Vec::new() } else { pack_planes(texels, 3) };
    [&[JPEG][..], &(jpeg.len() as u32).to_le_bytes(), &jpeg, &alpha].concat()
}

/// A JPEG file of the texels' colours, if this program can write one.
#[cfg(feature = "images")]
pub fn jpeg(texels: &[Texel], [width, height]: [u32; 2]) -> Option<Vec<u8>> {
    const QUALITY: u8 = 90;
    let mut bytes = Vec::new();
    let mut encoder = jpeg_encoder::Encoder::new(&mut bytes, QUALITY);
    encoder.set_sampling_factor(jpeg_encoder::SamplingFactor::R_4_4_4);
    let (width, height) = (width.try_into().ok()?, height.try_into().ok()?);
    encoder.encode(texels.as_flattened(), width, height, jpeg_encoder::ColorType::Rgba).ok()?;
    Some(bytes)
}

#[cfg(not(feature = "images"))]
pub fn jpeg(_: &[Texel], _: [u32; 2]) -> Option<Vec<u8>> {
    None
}

/// The channels from `first` on, one after the other, each byte less the one before.
fn pack_planes(texels: &[Texel], first: usize) -> Vec<u8> {
    let mut planes = Vec::with_capacity(4 * TEXELS);
    for channel in first..4 {
        planes.push(texels[0][channel]);
        planes
            .extend(texels.windows(2).map(|pair| pair[1][channel].wrapping_sub(pair[0][channel])));
    }
    zstd::bulk::compress(&planes, 1).expect("the level is valid")
}

fn unpack_planes(bytes: &[u8], first: usize, texels: &mut [Texel]) -> Option<()> {
    let length = (4 - first) * TEXELS;
    let planes = zstd::bulk::decompress(bytes, length).ok().filter(|all| all.len() == length)?;
    for (channel, plane) in (first..).zip(planes.chunks(TEXELS)) {
        let mut value = 0u8;
        for (texel, &step) in texels.iter_mut().zip(plane) {
            value = value.wrapping_add(step);
            texel[channel] = value;
        }
    }
    Some(())
}

/// `None` if it is malformed.
pub fn unpack(bytes: &[u8]) -> Option<Vec<Texel>> {
    let mut texels = vec![[0; 4]; TEXELS];
    match bytes {
        [] => {}
        [LOSSLESS, planes @ ..] => unpack_planes(planes, 0, &mut texels)?,
        [JPEG, rest @ ..] => {
            let (length, rest) = rest.split_first_chunk()?;
            let (jpeg, alpha) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
            let options = DecoderOptions::default().jpeg_set_out_colorspace(ColorSpace::RGBA);
            let mut decoder = JpegDecoder::new_with_options(ZCursor::new(jpeg), options);
            decoder.decode_headers().ok()?;
            (decoder.dimensions()? == (SIDE as usize, SIDE as usize)).then_some(())?;
            decoder.decode_into(texels.as_flattened_mut()).ok()?;
            if !alpha.is_empty() {
                unpack_planes(alpha, 3, &mut texels)?;
            }
        }
        _ => return None,
    }
    Some(texels)
}

/// A packed tile's JPEG file, if that is all of it.
#[cfg(feature = "cli")]
pub fn plain_jpeg(bytes: &[u8]) -> Option<&[u8]> {
    let (length, jpeg) = bytes.strip_prefix(&[JPEG])?.split_first_chunk()?;
    (u32::from_le_bytes(*length) as usize == jpeg.len()).then_some(jpeg)
}

/// Reads and unpacks one of an image's tiles.
pub fn read_tile(image: &Image, tile: u32) -> Result<Vec<Texel>> {
    let cause = || format!("tile {tile} of an image is malformed; build it again with `hds build`");
    unpack(&image.tiles.packed(tile)?).ok_or_else(|| Error::malformed(cause()))
}
