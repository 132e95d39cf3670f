//! Images as pyramids of tiles: making them, reading them, and choosing tiles for a view.
//!
//! Every image, be it a small texture or a country's aerial picture, is a quadtree of tiles that is
//! paged beside the geometry. A tile is wanted when the texels of its parent would be larger than a
//! pixel, and until it comes its nearest ancestor stands in. Unlike in BDAM, tiles are not tied to
//! patches: the shader looks each up in a page table, so any cut takes any set of tiles.
//!
//! | job | files |
//! | --- | --- |
//! | from an image's file to tiles | `decode`, `tiler`, `pyramid`, `codec` |
//! | read texels | `texels`, `mean`, `encode`, `drape` |
//! | keep the tiles that a view needs | `pyramids`, `selection`, `residency`, `loader` |
//!
//! Reference: Federico Ponchio, *Multiresolution structures for interactive visualization of very
//! large 3D datasets*, 2008, chapter 4.

mod codec;
mod decode;
mod drape;
mod encode;
#[cfg(feature = "opengl")]
mod loader;
mod mean;
mod pyramid;
#[cfg(any(feature = "opengl", feature = "cli"))]
mod pyramids;
#[cfg(feature = "opengl")]
mod residency;
#[cfg(feature = "opengl")]
mod selection;
#[cfg(test)]
mod tests;
mod texels;
mod tiler;

pub(crate) use codec::Texel;
pub(crate) use decode::ImageFile;
#[cfg(feature = "gis")]
pub(crate) use drape::PlacedImage;
pub(crate) use drape::{draped, map_drape};
#[cfg(feature = "cli")]
pub(crate) use encode::encode_tile;
pub(crate) use encode::{EncodedImage, encode_image};
#[cfg(feature = "opengl")]
pub(crate) use loader::TileLoader;
pub(crate) use mean::take_mean_colours;
pub(crate) use pyramid::{MAX_TILES, Pyramid, SIDE};
#[cfg(any(feature = "opengl", feature = "cli"))]
pub(crate) use pyramids::{Pyramids, TileId};
#[cfg(feature = "opengl")]
pub(crate) use residency::Residency;
#[cfg(feature = "opengl")]
pub(crate) use selection::{Requests, Selector};
#[cfg(feature = "gis")]
pub(crate) use texels::Texels;
pub(crate) use tiler::Tiler;
