//! How an image's levels are divided into tiles, and how the tiles are numbered.
//!
//! Each level has half the texels of the one before along either side, rounded up. A tile has a
//! border of its neighbours' texels, so that filtering never has to reach into another, and no seam
//! shows. The smallest levels share tile 0, the *mip tail*; the others follow from coarse to fine.

/// The texels along a tile's side: its own, those of the border on each side, and all together.
pub const TILE: u32 = 128;
pub const BORDER: u32 = 4;
pub const SIDE: u32 = TILE + 2 * BORDER;
/// The most tiles in a scene, which shaders count in single precision: 200,000 million texels.
pub const MAX_TILES: u64 = 1 << 24;

/// The longest side of a level in the mip tail, and where each of them lies in it.
const TAIL: u32 = TILE / 2;
const TAIL_ORIGINS: [[u32; 2]; 7] =
    [[0, 0], [72, 0], [72, 40], [96, 40], [0, 72], [16, 72], [32, 72]];

#[derive(Clone, Copy, Debug)]
pub struct Level {
    /// In texels, and in tiles.
    pub size: [u32; 2],
    pub tiles: [u32; 2],
    /// The number of its first tile.
    pub first: u32,
    /// Where its border begins in a tile.
    pub origin: [u32; 2],
}

impl Level {
    pub fn is_in_tail(&self) -> bool {
        self.first == 0
    }

    pub fn tile(&self, [column, row]: [u32; 2]) -> u32 {
        self.first + row * self.tiles[0] + column
    }
}

/// An image's levels, the finest first.
#[derive(Clone, Debug)]
pub struct Pyramid {
    pub levels: Vec<Level>,
    pub tiles: u32,
}

impl Pyramid {
    /// Whether an image of this size can have one.
    pub fn fits([width, height]: [u32; 2]) -> bool {
        let tiles = u64::from(width.div_ceil(TILE)) * u64::from(height.div_ceil(TILE));
        (1..=MAX_TILES / 3 * 2).contains(&tiles) && width.max(height) <= 1 << 20
    }

    pub fn new(size: [u32; 2]) -> Self {
        debug_assert!(Self::fits(size));
        let halve = |size: &[u32; 2]| (*size != [1, 1]).then(|| size.map(|side| side.div_ceil(2)));
        let mut origins = TAIL_ORIGINS.into_iter();
        let level = |size: [u32; 2]| {
            let origin = (size[0].max(size[1]) <= TAIL).then(|| origins.next()).flatten();
            let tiles = size.map(|side| side.div_ceil(TILE));
            Level { size, tiles, first: origin.is_none().into(), origin: origin.unwrap_or([0; 2]) }
        };
        let mut levels: Vec<Level> = std::iter::successors(Some(size), halve).map(level).collect();
        let mut tiles = 1;
        for level in levels.iter_mut().rev().filter(|level| !level.is_in_tail()) {
            level.first = tiles;
            tiles += level.tiles[0] * level.tiles[1];
        }
        Self { levels, tiles }
    }
}
