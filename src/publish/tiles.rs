//! The textures of a publication: the images that its triangles use, as the tree's own tiles.
//! `web/tiles.js` loads them, and the window's shader draws them.

use rayon::prelude::*;
use serde::Serialize;

use super::description::json;
use super::index;
use super::streams::pack;
use super::varint::Varints;
use crate::base::{Progress, Result, SpillArray};
use crate::scene::{Alpha, Drape, PartId, Sides, Texture, Textures};
use crate::texture::{Pyramids, TileId, encode_tile};

/// Those of `all` that are `used` by a triangle or draped on a part that is `kept`. They keep their
/// numbers, but the others' images are gone. A drape's parts are numbered as in the publication.
pub fn published(all: &Textures, mut used: Vec<bool>, kept: &[PartId]) -> Textures {
    let renumber = |part| kept.partition_point(|own| own.0 < part) as u32;
    let drape = all.drape.as_ref().map(|drape| Drape {
        parts: renumber(drape.parts.start)..renumber(drape.parts.end),
        ..drape.clone()
    });
    let drape = drape.filter(|drape| !drape.parts.is_empty());
    drape.iter().flat_map(|drape| &drape.layers).for_each(|layer| used[layer.texture] = true);
    let used_textures = || all.list.iter().zip(&used).filter(|(_, used)| **used);
    let Some((first, _)) = used_textures().next() else { return Textures::default() };
    let mut images: Vec<usize> = used_textures().map(|(texture, _)| texture.image).collect();
    images.sort_unstable();
    images.dedup();
    let texture = |(own, &is_used): (&Texture, &bool)| {
        let own = if is_used { own } else { first };
        Texture { image: images.partition_point(|&image| image < own.image), ..*own }
    };
    Textures {
        list: all.list.iter().zip(&used).map(texture).collect(),
        images: images.iter().map(|&image| all.images[image].clone()).collect(),
        drape,
    }
}

/// What the page must know to choose its shaders, and to place the drape.
#[derive(Serialize)]
struct Description<'a> {
    textures: usize,
    mapped: bool,
    masked: bool,
    one_sided: bool,
    drape: Option<&'a Drape>,
}

/// The tiles as image files, in chunks, and the block that describes them.
pub struct Tiles {
    pub table: SpillArray<u8>,
    tiles: Vec<SpillArray<u8>>,
    chunks: Vec<usize>,
}

impl Tiles {
    /// `mapped` says whether any triangle has texture coordinates.
    pub fn new(
        (textures, mapped): (&Textures, bool),
        progress: &Progress,
        store: impl Fn(&[u8]) -> Result<SpillArray<u8>> + Sync,
    ) -> Result<Self> {
        let pyramids = Pyramids::new(&textures.images);
        progress.begin("copying tiles", pyramids.tiles().into());
        let tile = |id| {
            progress.advance(1)?;
            store(&encode_tile(textures, &pyramids, TileId(id))?)
        };
        let tiles = (0..pyramids.tiles()).into_par_iter().map(tile).collect::<Result<Vec<_>>>()?;
        let chunks = index::chunk_lengths(tiles.iter().map(SpillArray::len));
        let mut places = Vec::new();
        tiles.iter().for_each(|tile| places.unsigned(tile.len() as u64));
        chunks.iter().for_each(|&length| places.unsigned(length as u64));
        let description = Description {
            textures: textures.list.len(),
            mapped,
            masked: textures.list.iter().any(|own| matches!(own.alpha, Alpha::Mask(_))),
            one_sided: textures.list.iter().any(|own| own.sides != Sides::Both),
            drape: textures.drape.as_ref(),
        };
        let records = pyramids.records(textures).into_flattened();
        let records: Vec<u8> = records.into_iter().flat_map(f32::to_le_bytes).collect();
        let table = store(&pack(&[json(&description)?.as_bytes(), &records, &places])?)?;
        Ok(Self { table, tiles, chunks })
    }

    /// Each chunk's name, and its tiles.
    pub fn chunks(&self) -> impl Iterator<Item = (String, &[SpillArray<u8>])> {
        let mut rest = &self.tiles[..];
        self.chunks.iter().enumerate().map(move |(number, &length)| {
            let own;
            (own, rest) = rest.split_at(length);
            (format!("tiles-{number}"), own)
        })
    }
}
