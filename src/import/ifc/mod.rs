//! IFC 2x3, 4 and 4x3, which the `ifc-lite` crates mesh.
//!
//! The file's text is held in memory while that is done; the meshes go to the spill store as they
//! come.

mod bad_records;
mod elements;
mod mesher;
mod recentre;

use std::io::Read;

use elements::Elements;
use mesher::MeshedModel;

use super::archive::Archive;
use super::contents::{Contents, Coordinates};
use super::input::{ImportContext, Input};
use super::instances::{Instance, InstancedShapes};
use super::part21;
use crate::base::{Error, Result};
use crate::scene::{PartId, Surface, Up};

/// Boolean operations recurse deeply, and an overflowing stack cannot be caught.
const STACK_BYTES: usize = 64 << 20;

pub(super) fn read(input: &Input, context: &ImportContext) -> Result<Contents> {
    let bytes = if input.head(2)? == b"PK" { unpack(input)? } else { input.head(input.len)? };
    let mut text = part21::whole_text(bytes)?;
    // Some exporters write this supertype, which has the same attributes but is not meshed.
    if text.contains("IFCPRODUCTREPRESENTATION") {
        text = text.replace("IFCPRODUCTREPRESENTATION", "IFCPRODUCTDEFINITIONSHAPE");
    }
    // `bad_records` reports what these messages would, and the library never prints.
    ifc_lite_core::set_report_sink(|_| {});
    let threads = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads());
    let threads = threads.stack_size(STACK_BYTES).build();
    let threads = threads.map_err(|cause| {
        Error::unavailable(format!("cannot start threads to read it: {cause}")).with_source(cause)
    })?;
    threads.install(|| read_text(&text, context))
}

fn unpack(input: &Input) -> Result<Vec<u8>> {
    let mut archive = Archive::open(input)?;
    let models: Vec<_> =
        (0..archive.names.len()).filter(|&i| archive.names[i].ends_with(".ifc")).collect();
    let [model] = models[..] else {
        return Err(Error::unsupported(
            "it is an archive of several IFC files; unpack it, and name them all",
        ));
    };
    let mut bytes = Vec::new();
    archive.entry(model)?.1.read_to_end(&mut bytes).map_err(|error| {
        // Unpacking reports bad data as an I/O error, but without a code of the system's.
        let is_bad_data = error.raw_os_error().is_none();
        let error = Error::from(error);
        if is_bad_data { Error::malformed(error.to_string()).with_source(error) } else { error }
    })?;
    Ok(bytes)
}

fn read_text(text: &str, context: &ImportContext) -> Result<Contents> {
    let MeshedModel { meshes, warnings } = recentre::mesh_exactly(text, context)?;
    let text = text.as_bytes();
    let (elements, bad_records) =
        rayon::join(|| Elements::read(text), || bad_records::warning(text));
    let (mut parts, mut instances, mut meshed) = (Vec::new(), Vec::new(), Vec::new());
    for (shape, mesh) in meshes.iter().enumerate() {
        if meshed.last() != Some(&mesh.element) {
            meshed.push(mesh.element);
            parts.push(elements.part(mesh.element));
        }
        let surface = Surface { part: PartId(parts.len() as u32 - 1), colour: mesh.colour };
        instances.push(Instance::new(shape, &mesh.placement, surface));
    }
    let lost: Vec<_> =
        bad_records.into_iter().chain(elements.unmeshed_warning(text, &meshed)).collect();
    if parts.is_empty() && !lost.is_empty() {
        let causes: String = lost.iter().map(|warning| format!("; {warning}")).collect();
        return Err(Error::unsupported(format!("it gives no triangles{causes}")));
    }
    let shapes = meshes.into_iter().map(|mesh| mesh.submeshes).collect();
    let batches = Box::new(InstancedShapes::new(shapes, instances)?);
    let warnings = [lost, warnings].concat();
    Ok(Contents { parts, batches, coordinates: Coordinates::Stated(Up::PlusZ), warnings })
}
