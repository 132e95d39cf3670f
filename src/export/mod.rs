//! Writers, a file a format. Each takes a [`Source`].
//!
//! No writer holds the model. Batches are encoded on all cores and written in their own order, so
//! the bytes do not depend on the number of threads.

mod by_part;
mod glb;
mod glb_document;
mod names;
mod obj;
mod palette;
mod ply;
mod precision;
mod stl;
mod stream;
mod textures;
mod weld;

use std::path::Path;

use crate::base::{Error, Resources, Result, write_atomically};
use crate::scene::Source;

enum Format {
    Glb,
    Obj,
    Ply,
    Stl,
}

impl Format {
    fn of(path: &Path) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        match extension.to_str() {
            Some("glb") => Ok(Self::Glb),
            Some("obj") => Ok(Self::Obj),
            Some("ply") => Ok(Self::Ply),
            Some("stl") => Ok(Self::Stl),
            _ => Err(Error::invalid_argument(
                "cannot write that format; end the name in .glb, .obj, .ply or .stl",
            )
            .in_file(path)),
        }
    }
}

/// Fails if the extension of `path` names no format that [`export`] writes. It costs nothing, so
/// ask before long work.
pub fn check_export_path(path: &Path) -> Result<()> {
    Format::of(path).map(drop)
}

/// Writes `source` in the format that the extension of `path` names, and returns any warnings.
///
/// Triangles with a corner that is not finite are left out. An OBJ file's colours go into an MTL
/// file beside it, and its images into files of their own. PLY and STL files have textured triangles
/// in their mean colours.
pub fn export(source: &dyn Source, path: &Path, resources: &Resources) -> Result<Vec<String>> {
    let format = Format::of(path)?;
    let mut warnings = Vec::new();
    write_atomically(path, |out| match format {
        Format::Glb => glb::write(source, out, resources, &mut warnings),
        Format::Obj => obj::write(source, out, path, resources, &mut warnings),
        Format::Ply => ply::write(source, out, resources),
        Format::Stl => stl::write(source, out, resources, &mut warnings),
    })?;
    Ok(warnings)
}
