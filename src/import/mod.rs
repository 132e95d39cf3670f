//! Readers, a file a format. Together they give a [`Source`].
//!
//! `recognise` names a file's format, that format's reader gives its `Contents`, and `assembly`
//! joins those. Readers keep what they have parsed in a spool, or read it again from the file, so
//! none holds a large model in memory: `faces` serves formats that are one long mesh, and
//! `instances` those that place shapes.

mod archive;
mod assembly;
mod contents;
mod exchange;
mod faces;
mod foreign;
mod gather;
mod gltf;
mod hierarchy;
#[cfg(feature = "ifc")]
mod ifc;
mod input;
mod instances;
mod limits;
mod obj;
mod options;
mod ply;
mod polygon;
mod recognise;
mod scalar;
mod step;
mod stl;
pub(crate) mod text;
mod three_mf;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use assembly::Assembly;
use contents::Contents;
pub(crate) use foreign::is_landxml;
pub(crate) use input::Input;
use input::Workspace;
pub use options::ImportOptions;
use recognise::Format;

use crate::base::{Error, Resources, Result};
use crate::scene::Source;

/// Reads `files` as one scene.
pub fn import(
    files: &[PathBuf],
    options: &ImportOptions,
    resources: &Resources,
) -> Result<Box<dyn Source>> {
    // A mistake in the last name is reported before the first file has taken its minutes.
    let formats = files.iter().map(|path| naming(path, || Format::of(&Input::open(path)?)));
    let formats: Vec<Format> = formats.collect::<Result<_>>()?;
    let workspace = Workspace::new(resources);
    let contents = files.iter().zip(formats).map(|(path, format)| {
        Ok((path.as_path(), naming(path, || read(&Input::open(path)?, format, &workspace))?))
    });
    Ok(Box::new(Assembly::new(contents.collect::<Result<_>>()?, options)))
}

fn read(input: &Input, format: Format, workspace: &Workspace) -> Result<Contents> {
    workspace.resources.progress.begin("reading", input.len);
    let contents = match format {
        Format::Gltf => gltf::read(input, workspace),
        Format::Obj => obj::read(input, workspace),
        Format::BinaryStl => stl::binary::read(input),
        Format::TextStl => stl::text::read(input, workspace),
        Format::Ply => ply::read(input, workspace),
        Format::ThreeMf => three_mf::read(input, workspace),
        Format::Step => step::read(input, workspace),
        #[cfg(feature = "ifc")]
        Format::Ifc => ifc::read(input, workspace),
        #[cfg(not(feature = "ifc"))]
        Format::Ifc => Err(Error::unsupported(
            "it is IFC, and this program was built without the `ifc` feature",
        )),
    }?;
    if contents.batches.len() == 0 {
        return Err(Error::unsupported("it holds no triangles"));
    }
    Ok(contents)
}

/// Runs `work`, and turns its errors, and panics in the crates that it calls, into errors that
/// name `path`.
pub(crate) fn naming<T>(path: &Path, work: impl FnOnce() -> Result<T>) -> Result<T> {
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
