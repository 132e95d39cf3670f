//! Rewrites a file's product structure, so that Open CASCADE's output shows what it would lose.
//!
//! It passes on the names of products and of their uses, and nothing of bodies. So each use is named
//! after its tag, and the bodies of a product become products of their own, whose names begin with a
//! mark. A tessellated body becomes a single triangle, which shows where its real ones belong.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::tessellated::{self, TessellatedBody, is_tessellated};
use crate::base::{Result, SpillStore, Warning, WarningKind};
use crate::import::part21::{Edits, Reals, Record, Records, Value};
use crate::scene::{Bounds, Point, Vector};

/// Before a use's tag.
pub(super) const USE_MARK: &str = "hds-use:";
/// Before a body's number in its product, its number among the tessellated ones if it is such, and
/// its name, with colons between them.
pub(super) const BODY_MARK: &str = "hds-body:";

const EXACT_BODIES: [&str; 5] = [
    "MANIFOLD_SOLID_BREP",
    "BREP_WITH_VOIDS",
    "FACETED_BREP",
    "SHELL_BASED_SURFACE_MODEL",
    "FACE_BASED_SURFACE_MODEL",
];

/// The triangle that stands for a body: a right angle at its least corner, with a leg along X that is
/// twice as long as the one along Y.
pub(super) fn stand_in(bounds: &Bounds) -> [Point; 3] {
    let size = bounds.size().max();
    [Vector::zeros(), Vector::x() * size, Vector::y() * size / 2.0].map(|leg| bounds.min + leg)
}

/// Whether a name is more than what programs fill in.
fn is_meaningful(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    let word = name.trim_matches(|c: char| c.is_ascii_digit() || " _-#".contains(c));
    let fillers = ["", "none", "unknown", "nauo", "instance id", "next assembly relationship"];
    !fillers.contains(&word) && !word.starts_with("=>")
}

pub(super) fn mark_uses(records: &Records, edits: &mut Edits) {
    for usage in records.of(&["NEXT_ASSEMBLY_USAGE_OCCURRENCE"]) {
        // The reference designator, the name, the description and the identifier.
        let tag = [5, 1, 2, 0].map(|n| usage[n].text()).into_iter().find(|tag| is_meaningful(tag));
        let name = format!("{USE_MARK}{}", tag.unwrap_or_default());
        edits.replace(usage.id, usage.with(1, Value::Text(&name)).with(2, Value::Text(&name)));
    }
}

/// The bodies of a model's files.
pub(super) struct Bodies<'a> {
    pub spill: &'a SpillStore,
    pub tessellated: Vec<TessellatedBody>,
    pub warnings: Vec<Warning>,
}

impl Bodies<'_> {
    /// Makes products of the bodies of each product that has several with names, or a tessellated one.
    pub fn split(&mut self, records: &Records, edits: &mut Edits) -> Result<()> {
        let mut unplaced: FxHashSet<u64> = representations(records)
            .filter(|shape| shape[1].list().iter().any(|item| is_tessellated(records.class(item))))
            .map(|shape| shape.id)
            .collect();
        let mut reader = (!unplaced.is_empty()).then(|| tessellated::Reader::new(records));
        let (mut origin, mut done) = (None, FxHashSet::default());
        for (product, shapes) in products(records) {
            let is_body = |item: &&Value| {
                EXACT_BODIES.contains(&records.class(item)) || is_tessellated(records.class(item))
            };
            let items = || shapes.iter().flat_map(|shape| shape[1].list()).filter(is_body);
            let is_named =
                |item| records.get(item).is_some_and(|body| is_meaningful(body[0].text()));
            let has_mesh = shapes.iter().any(|shape| unplaced.contains(&shape.id));
            let is_split = has_mesh || items().nth(1).is_some() && items().any(is_named);
            // Bodies that two products share stay together.
            if !is_split || shapes.iter().any(|shape| done.contains(&shape.id)) {
                continue;
            }
            let origin: &Value =
                origin.get_or_insert_with(|| edits.add("CARTESIAN_POINT('',(0.,0.,0.))"));
            let mut number = 0;
            for shape in &shapes {
                done.insert(shape.id);
                unplaced.remove(&shape.id);
                let axes = edits.add(format_args!("AXIS2_PLACEMENT_3D('',{origin},$,$)"));
                for body in
                    shape[1].list().iter().filter(is_body).filter_map(|item| records.get(item))
                {
                    let (mut mesh, mut item, mut class) =
                        (String::new(), Value::Reference(body.id), shape.class);
                    if let Some(reader) = reader.as_mut().filter(|_| is_tessellated(body.class)) {
                        let Some(own) = reader.read(&body, self.spill)? else { continue };
                        (mesh, item) = (
                            self.tessellated.len().to_string(),
                            add_triangle(stand_in(&own.bounds), edits),
                        );
                        self.tessellated.push(own);
                        class = "SHAPE_REPRESENTATION";
                    }
                    let name =
                        Some(body[0].text()).filter(|name| is_meaningful(name)).unwrap_or_default();
                    let name = format!("{BODY_MARK}{number}:{mesh}:{name}");
                    let own_axes = edits.add(format_args!("AXIS2_PLACEMENT_3D('',{origin},$,$)"));
                    let own =
                        edits.add(format_args!("{class}('',({item},{own_axes}),{})", shape[2]));
                    let placement = edits
                        .add(format_args!("ITEM_DEFINED_TRANSFORMATION('','',{own_axes},{axes})"));
                    add_component(
                        &name,
                        [&own, &Value::Reference(shape.id)],
                        &placement,
                        &product,
                        records,
                        edits,
                    );
                    number += 1;
                }
                let rest =
                    shape[1].list().iter().filter(|item| !is_body(item)).cloned().chain([axes]);
                let emptied = Record { class: "SHAPE_REPRESENTATION", ..shape.clone() };
                edits.replace(shape.id, emptied.with(1, Value::List(rest.collect())));
            }
        }
        if !unplaced.is_empty() {
            let text = format!(
                "tessellated shapes that belong to no one product are missing: {}",
                unplaced.len()
            );
            self.warnings.push(Warning::new(WarningKind::MissingGeometry, text));
        }
        Ok(())
    }
}

fn representations<'a>(records: &'a Records<'a>) -> impl Iterator<Item = Record<'a>> {
    let shapes = records.classes().filter(|(_, class)| class.ends_with("SHAPE_REPRESENTATION"));
    shapes.filter_map(|(id, _)| records.by_id(id))
}

/// Each product's definition, and the representations that together are its own shape.
fn products<'a>(records: &'a Records<'a>) -> Vec<(Record<'a>, Vec<Record<'a>>)> {
    let mut related: FxHashMap<u64, Vec<u64>> = FxHashMap::default();
    for link in records.of(&["SHAPE_REPRESENTATION_RELATIONSHIP"]) {
        if let Some((a, b)) = link[2].reference().zip(link[3].reference()) {
            related.entry(a).or_default().push(b);
            related.entry(b).or_default().push(a);
        }
    }
    let mut own: BTreeMap<u64, Vec<u64>> = BTreeMap::new();
    for link in records.of(&["SHAPE_DEFINITION_REPRESENTATION"]) {
        let shape = records.get(&link[0]).filter(|shape| shape.class == "PRODUCT_DEFINITION_SHAPE");
        let product =
            shape.filter(|shape| records.class(&shape[2]).starts_with("PRODUCT_DEFINITION"));
        if let Some((product, shape)) =
            product.and_then(|s| s[2].reference()).zip(link[1].reference())
        {
            own.entry(product).or_default().push(shape);
        }
    }
    let principal: FxHashSet<u64> = own.values().flatten().copied().collect();
    let product = |(id, mut shapes): (u64, Vec<u64>)| {
        let linked = shapes.iter().filter_map(|shape| related.get(shape)).flatten();
        shapes
            .extend(linked.filter(|shape| !principal.contains(shape)).copied().collect::<Vec<_>>());
        shapes.sort_unstable();
        shapes.dedup();
        let shapes = shapes.into_iter().filter_map(|shape| records.by_id(shape));
        Some((
            records.by_id(id)?,
            shapes.filter(|s| s.class.ends_with("SHAPE_REPRESENTATION")).collect(),
        ))
    };
    own.into_iter().filter_map(product).collect()
}

/// Adds a product whose shape is `own`, and a use of it in `parent`, whose shape is `outer`.
fn add_component(
    name: &str,
    [own, outer]: [&Value; 2],
    placement: &Value,
    parent: &Record,
    records: &Records,
    edits: &mut Edits,
) {
    let contexts = records.get(&parent[2]).and_then(|formation| records.get(&formation[2]));
    let contexts = contexts.map_or(Value::List(Vec::new()), |product| product[3].clone());
    let product = edits.add(format_args!("PRODUCT('{name}','{name}','',{contexts})"));
    let formation = edits.add(format_args!("PRODUCT_DEFINITION_FORMATION('','',{product})"));
    let definition =
        edits.add(format_args!("PRODUCT_DEFINITION('design','',{formation},{})", parent[3]));
    let shape = edits.add(format_args!("PRODUCT_DEFINITION_SHAPE('','',{definition})"));
    edits.add(format_args!("SHAPE_DEFINITION_REPRESENTATION({shape},{own})"));
    let usage =
        format!("NEXT_ASSEMBLY_USAGE_OCCURRENCE('','{USE_MARK}','',#{},{definition},$)", parent.id);
    let usage = edits.add(usage);
    let shape = edits.add(format_args!("PRODUCT_DEFINITION_SHAPE('','',{usage})"));
    let link = edits.add(format_args!(
        "(REPRESENTATION_RELATIONSHIP('','',{own},{outer})\
         REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION({placement})SHAPE_REPRESENTATION_RELATIONSHIP())"
    ));
    edits.add(format_args!("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION({link},{shape})"));
}

fn add_triangle(corners: [Point; 3], edits: &mut Edits) -> Value<'static> {
    let [a, b, c] = corners
        .map(|at| edits.add(format_args!("CARTESIAN_POINT('',{})", Reals(at.coords.as_slice()))));
    let axes = edits.add(format_args!("AXIS2_PLACEMENT_3D('',{a},$,$)"));
    let plane = edits.add(format_args!("PLANE('',{axes})"));
    let outline = edits.add(format_args!("POLY_LOOP('',({a},{b},{c}))"));
    let bound = edits.add(format_args!("FACE_OUTER_BOUND('',{outline},.T.)"));
    let face = edits.add(format_args!("FACE_SURFACE('',({bound}),{plane},.T.)"));
    let shell = edits.add(format_args!("OPEN_SHELL('',({face}))"));
    edits.add(format_args!("SHELL_BASED_SURFACE_MODEL('',({shell}))"))
}
