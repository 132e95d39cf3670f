//! Runs the mesher, and puts its meshes in the spill store as they come.

use ifc_lite_core::{IfcType, ifc_type_from_keyword};
use ifc_lite_processing::{
    Batching, Features, MeshData, ProcessingRequest, ProcessingSink, ProcessingStats,
};
use nalgebra::Matrix4;

use crate::base::{Error, Result, Warning, WarningKind};
use crate::import::contents::textures_warning;
use crate::import::input::ImportContext;
use crate::import::instances::{Submesh, submesh_ranges};
use crate::import::text::quoted;
use crate::scene::{Bounds, Colour, Point};

/// Solids that the mesher does not know. It says nothing when they are only cut out of others.
const UNKNOWN_SOLIDS: [&str; 3] =
    ["IFCRIGHTCIRCULARCYLINDER(", "IFCRIGHTCIRCULARCONE(", "IFCRECTANGULARPYRAMID("];

/// A model's meshes, in the order of their elements.
pub(super) struct MeshedModel {
    pub meshes: Vec<ElementMesh>,
    pub warnings: Vec<Warning>,
}

/// A mesh of one colour.
pub(super) struct ElementMesh {
    pub element: u32,
    pub placement: Matrix4<f64>,
    /// Around it, once it is placed.
    pub bounds: Bounds,
    pub colour: Colour,
    pub submeshes: Vec<Submesh>,
}

pub(super) fn mesh(text: &str, context: &ImportContext) -> Result<MeshedModel> {
    let features = Features::default().properties(false).presentation_layers(false);
    let request = ProcessingRequest::default().features(features).retain_meshes(false);
    let request = request.batching(Batching::new(1024, 1024)).cancel(Default::default());
    let mut sink = Sink {
        context,
        request: &request,
        meshes: Vec::new(),
        done: 0,
        textured: false,
        failure: None,
    };
    let result = ifc_lite_processing::process(text.as_bytes(), &request, &mut sink);
    let Sink { mut meshes, textured, failure, .. } = sink;
    failure.map_or(Ok(()), Err)?;
    if result.metadata.length_unit_refused.is_some() {
        return Err(Error::malformed("its unit of length cannot be read"));
    }
    meshes.sort_by_key(|mesh| mesh.element);
    let world = Matrix4::from_column_slice(&result.frame.world_matrix());
    for ElementMesh { placement, bounds, .. } in &mut meshes {
        *placement = world * *placement;
        *bounds = Bounds::around(bounds.corners().map(|at| placement.transform_point(&at)));
    }
    let unknown: usize = UNKNOWN_SOLIDS.iter().map(|solid| text.matches(solid).count()).sum();
    let unknown = (unknown > 0).then(|| {
        let text = format!(
            "cylinder, cone and pyramid primitives are neither drawn nor cut out: {unknown}"
        );
        Warning::new(WarningKind::MissingGeometry, text)
    });
    let warnings = incomplete_mesh_warnings(&result.stats)
        .chain(unknown)
        .chain(textured.then(textures_warning));
    Ok(MeshedModel { meshes, warnings: warnings.collect() })
}

/// Whether things of this type are built, unlike rooms, voids and drawing aids.
pub(super) fn is_physical(type_name: &str) -> bool {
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
fn incomplete_mesh_warnings(stats: &ProcessingStats) -> impl Iterator<Item = Warning> {
    let diagnostics = stats.geometry_diagnostics.as_ref();
    let items = diagnostics.filter(|d| d.total_unsupported_items > 0).map(|d| {
        let kinds = d.unsupported_items_by_type.iter().map(|kind| quoted(&kind.reason));
        let example = kinds.min().unwrap_or_default();
        let text = format!(
            "pieces of elements could not be meshed: {}, such as {example}",
            d.total_unsupported_items
        );
        Warning::new(WarningKind::MissingGeometry, text)
    });
    let uncut = stats.products_with_failures;
    let text = format!("elements whose openings or cuts may be inexact: {uncut}");
    let uncut = (uncut > 0).then(|| Warning::new(WarningKind::Precision, text));
    items.into_iter().chain(uncut)
}

struct Sink<'a> {
    context: &'a ImportContext<'a>,
    request: &'a ProcessingRequest,
    meshes: Vec<ElementMesh>,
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
        let submeshes = submesh_ranges(mesh.indices.len() / 3).into_iter().map(|range| {
            let mut corners = mesh.indices[3 * range.start..3 * range.end].to_vec();
            Submesh::extract(&mut corners, read, &[], &self.context.spill)
        });
        self.meshes.push(ElementMesh {
            element: mesh.express_id,
            placement: Matrix4::new_translation(&mesh.origin.into()),
            bounds: Bounds::around(positions.iter().map(|at| Point::from(at.map(f64::from)))),
            colour: Colour::from_srgb(mesh.color),
            submeshes: submeshes.collect::<Result<_>>()?,
        });
        self.textured |= mesh.texture.is_some();
        Ok(())
    }
}

impl ProcessingSink for Sink<'_> {
    fn on_batch(&mut self, meshes: &[MeshData], done: usize, total: usize) {
        let progress = &self.context.resources.progress;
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
