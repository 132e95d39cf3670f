//! The images in a tree's file: a block for each tile, and tables of those blocks, which are read
//! when one of their tiles first is. So opening takes no longer for a large picture.

use std::io::{Seek, Write};
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use super::file::{Block, FileWriter, Storage, StoredTextures, malformed};
use crate::base::{Error, Progress, Result};
use crate::scene::{Image, MAX_LAYERS, Textures, Tiles};
use crate::texture::{MAX_TILES, Pyramid};

/// The tiles in one table.
const TABLE: u32 = 4096;

fn tile_count(image: &Image) -> u32 {
    Pyramid::new(image.outline.size).tiles
}

/// Writes every tile, and gives what the directory must say of them.
pub fn write_textures(
    textures: &Textures,
    file: &mut FileWriter<impl Write + Seek>,
    progress: &Progress,
) -> Result<StoredTextures> {
    let total: u64 = textures.images.iter().map(|image| u64::from(tile_count(image))).sum();
    if total > MAX_TILES {
        return Err(Error::limit("the images have over 200,000 million pixels in all"));
    }
    progress.begin("writing images", total);
    let mut images = Vec::new();
    for image in &textures.images {
        let (count, mut tables) = (tile_count(image), Vec::new());
        for first in (0..count).step_by(TABLE as usize) {
            let write =
                |tile| progress.advance(1).and_then(|()| file.block(&image.tiles.packed(tile)?));
            let blocks: Vec<Block> =
                (first..count.min(first + TABLE)).map(write).collect::<Result<_>>()?;
            tables.push(file.block(bytemuck::cast_slice(&blocks))?);
        }
        images.push((image.outline, tables));
    }
    Ok(StoredTextures { textures: textures.list.clone(), images, drape: textures.drape.clone() })
}

/// The textures that a directory describes. `None` if they do not fit together.
pub(super) fn open_textures(
    stored: StoredTextures,
    storage: &Arc<Storage>,
    path: &Option<PathBuf>,
) -> Option<Textures> {
    let (mut textures, mut total) = (Textures::default(), 0);
    for (outline, tables) in stored.images {
        let tiles = Pyramid::fits(outline.size).then(|| Pyramid::new(outline.size).tiles)?;
        (tables.len() == tiles.div_ceil(TABLE) as usize).then_some(())?;
        total += u64::from(tiles);
        let tables = tables.into_iter().map(|table| (table, OnceLock::new())).collect();
        let tiles = Arc::new(StoredTiles { storage: storage.clone(), path: path.clone(), tables });
        textures.images.push(Image { outline, tiles });
    }
    (textures.list, textures.drape) = (stored.textures, stored.drape);
    let layers = textures.drape.as_ref().map_or(0, |drape| drape.layers.len());
    (total <= MAX_TILES && layers <= MAX_LAYERS && textures.is_sound()).then_some(textures)
}

/// Checks the checksum of every tile.
pub(super) fn verify(textures: &Textures) -> Result<()> {
    let check =
        |image: &Image| (0..tile_count(image)).try_for_each(|n| image.tiles.packed(n).map(drop));
    textures.images.iter().try_for_each(check)
}

struct StoredTiles {
    storage: Arc<Storage>,
    path: Option<PathBuf>,
    tables: Vec<(Block, OnceLock<Result<Vec<Block>>>)>,
}

impl Tiles for StoredTiles {
    fn packed(&self, tile: u32) -> Result<Vec<u8>> {
        const WHAT: &str = "a table of an image's tiles";
        let (block, table) = &self.tables[(tile / TABLE) as usize];
        let read = || Ok(bytemuck::pod_collect_to_vec(&self.storage.block(*block, &WHAT)?));
        let table = table.get_or_init(read).as_ref().map_err(Error::clone);
        let packed = table.and_then(|table| {
            let own = table.get((tile % TABLE) as usize).ok_or_else(|| malformed(*block, &WHAT))?;
            self.storage.block(*own, &"a tile of an image")
        });
        packed.map_err(|error| self.path.iter().fold(error, Error::in_file))
    }
}
