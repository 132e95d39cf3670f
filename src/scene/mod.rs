//! What a model is before it has a tree: parts, colours, and a stream of triangles.

mod bounds;
mod colour;
mod crs;
mod former;
mod georeference;
mod on_site;
mod part;
mod point;
#[cfg(test)]
pub(crate) mod samples;
mod source;
mod up;
mod wkt;

pub use bounds::Bounds;
pub use colour::Colour;
pub(crate) use crs::{Crs, MapUnit};
pub(crate) use former::Move;
pub(crate) use georeference::{Georeference, Placement};
pub(crate) use on_site::OnSite;
pub use part::{Part, PartId, Scene};
pub use point::{Point, Vector};
pub use source::{BATCH_TRIANGLES, Mesh, Soup, Source, Surface};
pub use up::Up;
