//! Readers, a file a format. Together they give a [`Source`].
//!
//! `detect` names a file's format, that format's reader gives its `Contents`, and `merge` joins
//! those. Readers keep what they have parsed in a spill store, or read it again from the file, so
//! none holds a large model in memory: `faces` serves formats that are one long mesh, and
//! `instances` those that place shapes.

mod archive;
#[cfg(any(feature = "ifc", feature = "rvm"))]
mod arcs;
mod contents;
mod detect;
mod faces;
#[cfg(feature = "fbx")]
mod fbx;
#[cfg(feature = "fbx")]
mod fbx_textures;
mod gltf;
mod hierarchy;
#[cfg(feature = "ifc")]
mod ifc;
mod input;
mod instances;
mod limits;
mod merge;
mod obj;
mod options;
mod part21;
mod placeholder;
mod ply;
mod polygon;
#[cfg(feature = "rvm")]
mod rvm;
mod scalar;
#[cfg(feature = "cli")]
pub(crate) mod series;
mod spill_vec;
mod step;
#[cfg(feature = "cli")]
pub(crate) mod steps;
mod stl;
pub(crate) mod text;
mod textures;
mod three_mf;
mod unsupported;
mod used_vertices;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use contents::Contents;
use detect::Format;
#[cfg(feature = "cli")]
pub(crate) use gltf::{MorphSteps, Morphing};
use input::ImportContext;
pub(crate) use input::Input;
use merge::MergedFiles;
pub use options::ImportOptions;
pub(crate) use unsupported::is_landxml;

use crate::base::{Error, Resources, Result};
use crate::scene::Source;

/// Reads `files` as one scene.
pub fn import(
    files: &[PathBuf],
    options: &ImportOptions,
    resources: &Resources,
) -> Result<Box<dyn Source>> {
    // A mistake in the last name is reported before the first file has taken its minutes.
    let formats = files.iter().map(|path| run_reader(path, || Format::of(&Input::open(path)?)));
    let formats: Vec<Format> = formats.collect::<Result<_>>()?;
    let without_morphs = options.without_morphs.as_deref();
    let context = ImportContext { without_morphs, ..ImportContext::new(resources) };
    let contents = files.iter().zip(formats).map(|(path, format)| {
        Ok((path.as_path(), run_reader(path, || read(&Input::open(path)?, format, &context))?))
    });
    Ok(Box::new(MergedFiles::new(contents.collect::<Result<_>>()?, options)?))
}

fn read(input: &Input, format: Format, context: &ImportContext) -> Result<Contents> {
    context.resources.progress.begin("reading", input.len);
    let contents = match format {
        Format::Gltf => gltf::read(input, context),
        Format::Obj => obj::read(input, context),
        Format::BinaryStl => stl::binary::read(input),
        Format::TextStl => stl::text::read(input, context),
        Format::Ply => ply::read(input, context),
        Format::ThreeMf => three_mf::read(input, context),
        #[cfg(feature = "fbx")]
        Format::Fbx => fbx::read(input, context),
        #[cfg(not(feature = "fbx"))]
        Format::Fbx => Err(Error::needs_feature("FBX", "fbx")),
        #[cfg(feature = "rvm")]
        Format::Rvm => rvm::read(input, context),
        #[cfg(not(feature = "rvm"))]
        Format::Rvm => Err(Error::needs_feature("RVM", "rvm")),
        Format::Step => step::read(input, context),
        #[cfg(feature = "ifc")]
        Format::Ifc => ifc::read(input, context),
        #[cfg(not(feature = "ifc"))]
        Format::Ifc => Err(Error::needs_feature("IFC", "ifc")),
    }?;
    if contents.batches.len() == 0 {
        return Err(Error::unsupported("it holds no triangles"));
    }
    Ok(contents)
}

/// Runs `work`, and turns its errors, and panics in the crates that it calls, into errors that
/// name `path`.
pub(crate) fn run_reader<T>(path: &Path, work: impl FnOnce() -> Result<T>) -> Result<T> {
    let outcome = catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let cause = panic.downcast_ref::<String>().map(String::as_str);
        let cause = cause.or(panic.downcast_ref::<&str>().copied()).unwrap_or_default();
        Err(Error::malformed(format!(
            "its reader broke down, so it may be damaged: {}",
            text::quoted(cause)
        )))
    });
    outcome.map_err(|error| error.in_file(path))
}
