//! IFC 2x3, 4 and 4x3, which the `ifc-lite` crates mesh.
//!
//! The file's text is held in memory while that is done; the meshes go to the spool as they come.

mod damage;
mod elements;
mod far;
mod mesher;

use std::io::Read;

use elements::Elements;
use mesher::Meshing;

use super::archive::Archive;
use super::contents::{Contents, Frame};
use super::exchange;
use super::input::{Input, Workspace};
use super::instances::{Instances, Placement};
use crate::base::{Error, Result};
use crate::scene::{PartId, Surface, Up};

/// Boolean operations recurse deeply, and an overflowing stack cannot be caught.
const STACK_BYTES: usize = 64 << 20;

pub(super) fn read(input: &Input, workspace: &Workspace) -> Result<Contents> {
    let bytes = if input.head(2)? == b"PK" { unpack(input)? } else { input.head(input.len)? };
    let mut text = exchange::whole_text(bytes)?;
    // Some exporters write this supertype, which has the same attributes but is not meshed.
    if text.contains("IFCPRODUCTREPRESENTATION") {
        text = text.replace("IFCPRODUCTREPRESENTATION", "IFCPRODUCTDEFINITIONSHAPE");
    }
    // `damage` reports what these messages would, and the library never prints.
    ifc_lite_core::set_report_sink(|_| {});
    let threads = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads());
    let threads = threads.stack_size(STACK_BYTES).build();
    let threads = threads.map_err(|cause| {
        Error::unavailable(format!("cannot start threads to read it: {cause}")).with_source(cause)
    })?;
    threads.install(|| read_text(&text, workspace))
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

fn read_text(text: &str, workspace: &Workspace) -> Result<Contents> {
    let Meshing { meshes, warnings } = far::mesh_exactly(text, workspace)?;
    let text = text.as_bytes();
    let (elements, damage) = rayon::join(|| Elements::read(text), || damage::warning(text));
    let (mut parts, mut placements, mut meshed) = (Vec::new(), Vec::new(), Vec::new());
    for (shape, mesh) in meshes.iter().enumerate() {
        if meshed.last() != Some(&mesh.element) {
            meshed.push(mesh.element);
            parts.push(elements.part(mesh.element));
        }
        let surface = Surface { part: PartId(parts.len() as u32 - 1), colour: mesh.colour };
        placements.push(Placement::new(shape, &mesh.placement, surface));
    }
    let lost: Vec<_> = damage.into_iter().chain(elements.lost_warning(text, &meshed)).collect();
    if parts.is_empty() && !lost.is_empty() {
        let causes: String = lost.iter().map(|warning| format!("; {warning}")).collect();
        return Err(Error::unsupported(format!("it gives no triangles{causes}")));
    }
    let shapes = meshes.into_iter().map(|mesh| mesh.pieces).collect();
    let batches = Box::new(Instances::new(shapes, placements)?);
    let warnings = [lost, warnings].concat();
    Ok(Contents { parts, batches, frame: Frame::Stated(Up::PlusZ), warnings })
}
