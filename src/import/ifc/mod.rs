//! IFC 2x3, 4 and 4x3, which the `ifc-lite` crates mesh.
//!
//! The file's text is held in memory while that is done; the meshes go to the spool as they come.

mod damage;
mod elements;

use std::io::Read;

use elements::Elements;
use ifc_lite_core::{IfcType, ifc_type_from_keyword};
use ifc_lite_processing::{
    Batching, Features, MeshData, ProcessingRequest, ProcessingSink, ProcessingStats,
};
use nalgebra::Matrix4;

use super::archive::Archive;
use super::contents::{Contents, Frame, TEXTURES_WARNING};
use super::exchange;
use super::input::{Input, Workspace};
use super::instances::{Instances, Piece, Placement, piece_ranges};
use super::text::quoted;
use crate::base::{Error, Result};
use crate::scene::{Colour, PartId, Point, Surface, Up, Vector};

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
    let threads =
        threads.map_err(|cause| Error::new(format!("cannot start threads to read it: {cause}")))?;
    threads.install(|| read_text(text.as_bytes(), workspace))
}

fn unpack(input: &Input) -> Result<Vec<u8>> {
    let mut archive = Archive::open(input)?;
    let models: Vec<_> =
        (0..archive.names.len()).filter(|&i| archive.names[i].ends_with(".ifc")).collect();
    let [model] = models[..] else {
        return Err(Error::new(
            "it is an archive of several IFC files; unpack it, and name them all",
        ));
    };
    let mut bytes = Vec::new();
    archive.entry(model)?.1.read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn read_text(text: &[u8], workspace: &Workspace) -> Result<Contents> {
    let features = Features::default().properties(false).presentation_layers(false);
    let request = ProcessingRequest::default().features(features).retain_meshes(false);
    let request = request.batching(Batching::new(1024, 1024)).cancel(Default::default());
    let mut sink = Sink {
        workspace,
        request: &request,
        meshes: Vec::new(),
        done: 0,
        textured: false,
        failure: None,
    };
    let result = ifc_lite_processing::process(text, &request, &mut sink);
    let Sink { mut meshes, textured, failure, .. } = sink;
    failure.map_or(Ok(()), Err)?;
    if result.metadata.length_unit_refused.is_some() {
        return Err(Error::new("its unit of length cannot be read"));
    }
    meshes.sort_by_key(|mesh| mesh.element);
    let (elements, damage) = rayon::join(|| Elements::read(text), || damage::warning(text));
    let world = Matrix4::from_column_slice(&result.frame.world_matrix());
    let (mut parts, mut placements, mut meshed) = (Vec::new(), Vec::new(), Vec::new());
    for (shape, mesh) in meshes.iter().enumerate() {
        if meshed.last() != Some(&mesh.element) {
            meshed.push(mesh.element);
            parts.push(elements.part(mesh.element));
        }
        let surface = Surface { part: PartId(parts.len() as u32 - 1), colour: mesh.colour };
        placements.push(Placement::new(shape, &world.prepend_translation(&mesh.origin), surface));
    }
    let lost: Vec<_> = damage.into_iter().chain(elements.lost_warning(text, &meshed)).collect();
    if parts.is_empty() && !lost.is_empty() {
        return Err(Error::new(format!("it gives no triangles; {}", lost.join("; "))));
    }
    let warnings = lost
        .into_iter()
        .chain(flaws(&result.stats))
        .chain(textured.then(|| TEXTURES_WARNING.into()));
    let shapes = meshes.into_iter().map(|mesh| mesh.pieces).collect();
    let batches = Box::new(Instances::new(shapes, placements)?);
    Ok(Contents { parts, batches, frame: Frame::Stated(Up::PlusZ), warnings: warnings.collect() })
}

/// Whether things of this type are built, unlike rooms, voids and drawing aids.
fn is_physical(type_name: &str) -> bool {
    use IfcType::*;
    let kind = ifc_type_from_keyword(type_name);
    let unseen = [
        IfcSpace,
        IfcSpatialZone,
        IfcExternalSpatialElement,
        IfcFeatureElementSubtraction,
        IfcVirtualElement,
        IfcAnnotation,
        IfcGrid,
        IfcTypeProduct,
    ];
    !unseen.into_iter().any(|unseen| kind.is_subtype_of(unseen))
}

/// Warnings of elements that were meshed only in part.
fn flaws(stats: &ProcessingStats) -> impl Iterator<Item = String> {
    let diagnostics = stats.geometry_diagnostics.as_ref();
    let items = diagnostics.filter(|d| d.total_unsupported_items > 0).map(|d| {
        let kinds = d.unsupported_items_by_type.iter().map(|kind| quoted(&kind.reason));
        let example = kinds.min().unwrap_or_default();
        format!(
            "pieces of elements could not be meshed: {}, such as {example}",
            d.total_unsupported_items
        )
    });
    let uncut = stats.products_with_failures;
    let uncut =
        (uncut > 0).then(|| format!("elements whose openings or cuts may be inexact: {uncut}"));
    items.into_iter().chain(uncut)
}

/// A mesh of one colour, about its own origin.
struct Meshed {
    element: u32,
    origin: Vector,
    colour: Colour,
    pieces: Vec<Piece>,
}

struct Sink<'a> {
    workspace: &'a Workspace<'a>,
    request: &'a ProcessingRequest,
    meshes: Vec<Meshed>,
    done: usize,
    textured: bool,
    failure: Option<Error>,
}

impl Sink<'_> {
    fn add(&mut self, mesh: &MeshData) -> Result<()> {
        let positions: &[[f32; 3]] = mesh.positions.as_chunks().0;
        let read = |range: std::ops::Range<usize>, out: &mut Vec<Point>| {
            out.extend(
                positions[range].iter().map(|position| Point::from(position.map(f64::from))),
            );
            Ok(())
        };
        let pieces = piece_ranges(mesh.indices.len() / 3).into_iter().map(|range| {
            let mut corners = mesh.indices[3 * range.start..3 * range.end].to_vec();
            Piece::cut(&mut corners, read, &[], &self.workspace.spool)
        });
        let (origin, colour) = (mesh.origin.into(), Colour::from_srgb(mesh.color));
        self.meshes.push(Meshed {
            element: mesh.express_id,
            origin,
            colour,
            pieces: pieces.collect::<Result<_>>()?,
        });
        self.textured |= mesh.texture.is_some();
        Ok(())
    }
}

impl ProcessingSink for Sink<'_> {
    fn on_batch(&mut self, meshes: &[MeshData], done: usize, total: usize) {
        let progress = &self.workspace.resources.progress;
        if self.done == 0 {
            progress.begin("meshing", total as u64);
        }
        let steps = done.saturating_sub(std::mem::replace(&mut self.done, done));
        let mut built =
            meshes.iter().filter(|mesh| mesh.indices.len() >= 3 && is_physical(&mesh.ifc_type));
        let outcome =
            progress.advance(steps as u64).and_then(|()| built.try_for_each(|mesh| self.add(mesh)));
        if let (Err(error), Some(cancel)) = (outcome, &self.request.cancel) {
            self.failure.get_or_insert(error);
            cancel.store(true, std::sync::atomic::Ordering::Relaxed);
        }
    }
}
