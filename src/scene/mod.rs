//! What a model is before it has a tree: parts, colours, and a stream of triangles.

mod bounds;
mod colour;
mod crs;
mod drape;
pub(crate) mod ellipsoid;
mod former;
mod georeference;
mod kd_tree;
mod on_site;
mod part;
mod point;
#[cfg_attr(not(feature = "gis"), path = "no_proj.rs")]
mod proj;
#[cfg(any(all(feature = "cli", feature = "opengl"), feature = "ifc"))]
mod ring;
#[cfg(test)]
pub(crate) mod samples;
mod source;
mod textures;
mod up;
mod wkt;

pub use bounds::Bounds;
pub use colour::Colour;
pub(crate) use crs::{Crs, MapUnit, Reprojection};
pub(crate) use drape::{Drape, Layer, MAX_LAYERS};
pub(crate) use former::Move;
pub(crate) use georeference::{Georeference, Placement};
pub(crate) use kd_tree::KdTree;
pub(crate) use on_site::OnSite;
pub use part::{Part, PartId, Scene};
pub use point::{Point, Vector};
#[cfg(any(all(feature = "cli", feature = "opengl"), feature = "ifc"))]
pub(crate) use ring::signed_area;
pub use source::{BATCH_TRIANGLES, Mesh, Soup, Source, Surface};
pub(crate) use textures::{
    Alpha, Image, ImageOutline, Mapping, Opacity, Sides, Texture, Textures, Tiles, Uv, Wrap,
};
pub use up::Up;
