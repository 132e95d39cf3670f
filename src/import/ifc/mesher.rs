//! Runs the mesher, and puts its meshes in the spill store as they come.

use std::sync::Arc;
use std::time::Duration;

use ifc_lite_core::{
    EntityDecoder, EntityScanner, IfcType, has_geometry_by_name, ifc_type_from_keyword,
};
use ifc_lite_processing::{MeshData, ProcessingStats};
use nalgebra::Matrix4;

use super::watchdog::{self, Outcome};
use crate::base::{Error, Result, Warning, WarningKind};
use crate::import::contents::textures_warning;
use crate::import::input::ImportContext;
use crate::import::instances::{Submesh, submesh_ranges};
use crate::import::part21::{Edits, Records};
use crate::import::text::quoted;
use crate::scene::{Bounds, Colour, Point};

/// How long one element may take. Those of real models take a few seconds at the most.
const PATIENCE: Duration = Duration::from_secs(30);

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

/// The elements on which the mesher has stalled.
#[derive(Default)]
pub(super) struct Stalled {
    /// Those that are meshed without their openings.
    uncut: Vec<u32>,
    given_up: Vec<u32>,
}

impl Stalled {
    fn warnings(&self, patience: Duration) -> impl Iterator<Item = Warning> {
        let lists = [
            (&self.uncut, WarningKind::Precision, "whose openings were given up"),
            (&self.given_up, WarningKind::MissingGeometry, "that were given up"),
        ];
        lists.into_iter().filter_map(move |(elements, kind, what)| {
            let (first, count, seconds) = (elements.first()?, elements.len(), patience.as_secs());
            let text = format!("elements {what} after {seconds} s: {count}, such as #{first}");
            Some(Warning::new(kind, text))
        })
    }
}

/// Meshes the model, and adds to the `stalled` elements.
pub(super) fn mesh(
    text: &Arc<String>,
    stalled: &mut Stalled,
    context: &ImportContext,
) -> Result<MeshedModel> {
    mesh_within(PATIENCE, text, stalled, context)
}

fn mesh_within(
    patience: Duration,
    text: &Arc<String>,
    stalled: &mut Stalled,
    context: &ImportContext,
) -> Result<MeshedModel> {
    let mut elements = built_elements(text);
    let uncut = Some(&stalled.uncut).filter(|uncut| !uncut.is_empty());
    let mut text = uncut.and_then(|uncut| without_openings(uncut, text)).unwrap_or(text.clone());
    let (result, mut meshes, textured) = loop {
        elements.retain(|element| !stalled.given_up.contains(element));
        let (mut meshes, mut textured) = (Vec::new(), false);
        let take = |mesh: &MeshData| {
            if mesh.indices.len() >= 3 {
                meshes.push(ElementMesh::new(mesh, context)?);
                textured |= mesh.texture.is_some();
            }
            Ok(())
        };
        // The mesher counts what it lost only at its end, so it starts afresh after a stall.
        let progress = &context.resources.progress;
        let element = match watchdog::run(&text, &elements, patience, progress, take)? {
            Outcome::Finished(result) => break (result, meshes, textured),
            Outcome::Stalled(element) => element,
        };
        if let Some(uncut) = without_openings(&[element], &text) {
            stalled.uncut.push(element);
            text = uncut;
        } else {
            stalled.uncut.retain(|&uncut| uncut != element);
            stalled.given_up.push(element);
        }
    };
    if result.metadata.length_unit_refused.is_some() {
        return Err(Error::malformed("its unit of length cannot be read"));
    }
    meshes.sort_by_key(|mesh| mesh.element);
    let world = Matrix4::from_column_slice(&result.frame.world_matrix());
    for ElementMesh { placement, bounds, .. } in &mut meshes {
        *placement = world * *placement;
        *bounds = Bounds::around(bounds.corners().map(|at| placement.transform_point(&at)));
    }
    let warnings = incomplete_mesh_warnings(&result.stats)
        .chain(stalled.warnings(patience))
        .chain(textured.then(textures_warning));
    Ok(MeshedModel { meshes, warnings: warnings.collect() })
}

/// `text` without the openings of `elements`, if they have any.
fn without_openings(elements: &[u32], text: &str) -> Option<Arc<String>> {
    let records = Records::new(text);
    let mut edits = Edits::new(&records);
    for link in records.of(&["IFCRELVOIDSELEMENT"]) {
        if elements.iter().any(|&element| link[4].reference() == Some(element.into())) {
            edits.replace(link.id, "IFCDIRECTION((1.,0.))");
        }
    }
    edits.apply().map(Arc::new)
}

/// The elements that have a shape to draw, in the file's order.
fn built_elements(text: &str) -> Vec<u32> {
    const SHAPE: usize = 6;
    let (mut scanner, decoder) = (EntityScanner::new(text), EntityDecoder::new(text));
    let built = std::iter::from_fn(|| scanner.next_entity()).filter(|&(_, class, start, end)| {
        (has_geometry_by_name(class)
            || ifc_type_from_keyword(class).is_subtype_of(IfcType::IfcProduct))
            && is_physical(class)
            && decoder.decode_at_uncached(start, end).is_ok_and(|own| own.get_ref(SHAPE).is_some())
    });
    // The mesher draws the lines of a structural analysis as ribbons, across what is built.
    let (lines, built): (Vec<_>, Vec<_>) =
        built.partition(|(_, class, ..)| class.starts_with("IFCSTRUCTURALCURVE"));
    if built.is_empty() { lines } else { built }.into_iter().map(|(id, ..)| id).collect()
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

impl ElementMesh {
    fn new(mesh: &MeshData, context: &ImportContext) -> Result<Self> {
        let positions: &[[f32; 3]] = mesh.positions.as_chunks().0;
        let read = |range: std::ops::Range<usize>, out: &mut Vec<Point>| {
            out.extend(
                positions[range].iter().map(|position| Point::from(position.map(f64::from))),
            );
            Ok(())
        };
        let submeshes = submesh_ranges(mesh.indices.len() / 3).into_iter().map(|range| {
            let mut corners = mesh.indices[3 * range.start..3 * range.end].to_vec();
            Submesh::extract(&mut corners, read, &[], &context.spill)
        });
        Ok(Self {
            element: mesh.express_id,
            placement: Matrix4::new_translation(&mesh.origin.into()),
            bounds: Bounds::around(positions.iter().map(|at| Point::from(at.map(f64::from)))),
            colour: Colour::from_srgb(mesh.color),
            submeshes: submeshes.collect::<Result<_>>()?,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::Resources;

    /// Two slabs, from the first of which thousands of balls are cut that all cross each other: as
    /// openings, or by Boolean operations.
    fn tangle(as_openings: bool) -> String {
        let mut text = format!(
            "ISO-10303-21;HEADER;FILE_SCHEMA(('IFC4'));ENDSEC;DATA;
#1=IFCCARTESIANPOINT((0.,0.,0.));#2=IFCAXIS2PLACEMENT3D(#1,$,$);#3=IFCDIRECTION((0.,0.,1.));
#4=IFCRECTANGLEPROFILEDEF(.AREA.,$,$,9.,9.);#93=IFCEXTRUDEDAREASOLID(#4,#2,#3,1.);
#6=IFCSHAPEREPRESENTATION($,'Body','SweptSolid',(#93));#7=IFCPRODUCTDEFINITIONSHAPE($,$,(#6));
#10=IFCSHAPEREPRESENTATION($,'Body','CSG',(#{}));#11=IFCPRODUCTDEFINITIONSHAPE($,$,(#10));
#8=IFCSLAB('a',$,$,$,$,$,#11,$,$);#9=IFCSLAB('b',$,$,$,$,$,#7,$,$);\n",
            if as_openings { 93 } else { 39993 }
        );
        for n in 10..4000 {
            let (sin, cos) = f64::from(n).sin_cos();
            let [x, y] = [sin, cos].map(|way| way * f64::from(n) / 1e3);
            text += &format!(
                "#{n}0=IFCCARTESIANPOINT(({x:.4},{y:.4},0.5));#{n}1=IFCAXIS2PLACEMENT3D(#{n}0,$,$);
#{n}2=IFCSPHERE(#{n}1,0.6);"
            );
            text += &match as_openings {
                true => format!(
                    "#{n}3=IFCSHAPEREPRESENTATION($,'Body','CSG',(#{n}2));
#{n}4=IFCPRODUCTDEFINITIONSHAPE($,$,(#{n}3));#{n}5=IFCOPENINGELEMENT('o',$,$,$,$,$,#{n}4,$,$);
#{n}6=IFCRELVOIDSELEMENT('r',$,$,$,#8,#{n}5);\n"
                ),
                false => format!("#{n}3=IFCBOOLEANRESULT(.DIFFERENCE.,#{}3,#{n}2);\n", n - 1),
            };
        }
        text + "ENDSEC;END-ISO-10303-21;"
    }

    #[test]
    fn an_element_that_stalls_loses_its_openings_or_is_given_up_and_the_others_are_meshed() {
        let resources = Resources::default();
        let mesh = |text: String| {
            let (patience, context) = (Duration::from_secs(2), ImportContext::new(&resources));
            let model = mesh_within(patience, &text.into(), &mut Stalled::default(), &context);
            let MeshedModel { meshes, warnings } = model.unwrap();
            (Vec::from_iter(meshes.iter().map(|mesh| mesh.element)), warnings[0].text.clone())
        };
        let warning = |what| format!("elements {what} given up after 2 s: 1, such as #8");
        assert_eq!(mesh(tangle(true)), (vec![8, 9], warning("whose openings were")));
        assert_eq!(mesh(tangle(false)), (vec![9], warning("that were")));
    }
}
