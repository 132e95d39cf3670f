//! IFC 2x3, 4 and 4x3, which the `ifc-lite` crates mesh.
//!
//! What they get wrong is rewritten first. The file's text is held in memory while it is meshed; the
//! meshes go to the spill store as they come.

mod bad_records;
mod elements;
mod georeference;
mod mesher;
mod property_units;
mod recentre;
mod rewrite;
mod units;
mod watchdog;

use std::sync::Arc;

use elements::Elements;
use ifc_lite_core::ProjectUnits;
use mesher::MeshedModel;
use units::Units;

use super::archive::Archive;
use super::contents::{Contents, Coordinates};
use super::input::{ImportContext, Input};
use super::instances::{Instance, InstancedShapes};
use super::part21::{Document, Edits, Records};
use crate::base::{Error, Result};
use crate::scene::{Move, PartId, Surface, Up};

pub(super) fn read(input: &Input, context: &ImportContext) -> Result<Contents> {
    let bytes = if input.head(2)? == b"PK" { unpack(input)? } else { input.head(input.len)? };
    let Document { text, split_unit } = Document::new(bytes)?;
    // `bad_records` reports what these messages would, and the library never prints.
    ifc_lite_core::set_report_sink(|_| {});
    let (records, mut warnings) = (Records::new(&text), Vec::new());
    let units = Units::read(&records, &mut warnings)?;
    let georeference = georeference::read(&records, units.metres)?;
    warnings.extend(georeference::world_coordinates_warning(&records));
    let mut edits = Edits::new(&records);
    let has_new_unit = units.restate(&records, &mut edits) || split_unit;
    warnings.extend(rewrite::rewrite(&records, units, &mut edits, &context.resources.progress)?);
    // Before the unit of length is restated under another name.
    let project_units = property_units::of_project(&text);
    let edited = edits.apply();
    drop(records);
    let mut contents = mesh(&Arc::new(edited.unwrap_or(text)), units, &project_units, context)?;
    if has_new_unit {
        contents.parts.iter_mut().for_each(|part| part.has_moved(Move::Unit));
    }
    contents.warnings.append(&mut warnings);
    Ok(Contents { georeference, ..contents })
}

fn unpack(input: &Input) -> Result<Vec<u8>> {
    let mut archive = Archive::open(input)?;
    let [model] = archive.ending_in(&[".ifc"])[..] else {
        return Err(Error::unsupported(
            "it is an archive of several IFC files; unpack it, and name them all",
        ));
    };
    archive.read(model)
}

fn mesh(
    text: &Arc<String>,
    units: Units,
    project_units: &ProjectUnits,
    context: &ImportContext,
) -> Result<Contents> {
    let MeshedModel { meshes, warnings } = recentre::mesh_exactly(text, units.metres, context)?;
    let text = text.as_bytes();
    let (elements, bad_records) =
        rayon::join(|| Elements::read(text, project_units), || bad_records::warning(text));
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
    Ok(Contents::new(parts, batches, Coordinates::Stated(Up::PlusZ), warnings))
}
