//! The textures that an export uses, and their images as files.

use std::collections::BTreeSet;

use crate::base::{Resources, Result};
use crate::scene::Textures;
use crate::texture::{EncodedImage, encode_image};

/// The longest side of an image that every program and graphics card takes.
const LONGEST_SIDE: u32 = 16_384;
/// What a texel takes while its image is encoded.
const BYTES_PER_TEXEL: u64 = 8;

/// Gives `take` each image that the `used` textures have, with its index, in rising order. One that
/// is too large is halved until it fits, with a warning.
pub(super) fn encode_images(
    textures: &Textures,
    used: impl Iterator<Item = usize>,
    (resources, warnings): (&Resources, &mut Vec<String>),
    mut take: impl FnMut(usize, EncodedImage) -> Result<()>,
) -> Result<()> {
    let images: BTreeSet<usize> = used.map(|texture| textures.list[texture].image).collect();
    let affordable = (resources.memory / 2 / BYTES_PER_TEXEL).isqrt();
    let longest = affordable.clamp(2048, LONGEST_SIDE.into()) as u32;
    resources.progress.begin("encoding images", images.len() as u64);
    let sides = images.iter().flat_map(|&index| textures.images[index].outline.size);
    if sides.max() > Some(longest) {
        warnings.push(format!("images are made smaller, to at most {longest} pixels a side"));
    }
    images.into_iter().try_for_each(|index| {
        take(index, encode_image(&textures.images[index], longest)?)?;
        resources.progress.advance(1)
    })
}
