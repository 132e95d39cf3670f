//! Chooses what to draw of an element: its body, and not its clearance, its axis or a fallback.

use crate::import::part21::{Edits, Record, Records, Value};

/// The identifiers of representations that are never the thing itself.
const NOT_BODIES: [&str; 10] = [
    "annotation",
    "axis",
    "box",
    "clearance",
    "cog",
    "footprint",
    "lighting",
    "plan",
    "profile",
    "surveypoints",
];

/// The types that the mesher takes for a body.
const MESHED_TYPES: [&str; 11] = [
    "AdvancedBrep",
    "AdvancedSweptSolid",
    "Brep",
    "CSG",
    "Clipping",
    "MappedRepresentation",
    "SolidModel",
    "Surface3D",
    "SurfaceModel",
    "SweptSolid",
    "Tessellation",
];

/// How well a representation stands for its element, the best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Body,
    Unnamed,
    Fallback,
    /// A body that is meant for plans or sections.
    Drawing,
    Other,
}

fn rank(records: &Records, representation: &Record) -> Option<Rank> {
    let context = records.get(&representation[0]);
    let context = |attribute| context.as_ref().map(|context| context[attribute].clone());
    let own = Some(representation[1].text().trim()).filter(|own| !own.is_empty());
    let identifier = own.or(context(0).map(|name| name.text())).unwrap_or_default();
    let identifier = identifier.to_ascii_lowercase();
    let kind = representation[2].text().to_ascii_lowercase();
    let is_flat = ["curve", "annotation", "boundingbox", "point"].iter().any(|k| kind.contains(k));
    let views = [".PLAN_VIEW.", ".REFLECTED_PLAN_VIEW.", ".SECTION_VIEW.", ".ELEVATION_VIEW."];
    Some(match identifier.as_str() {
        _ if is_flat => return None,
        name if NOT_BODIES.contains(&name) && (own.is_some() || name != "plan") => return None,
        _ if context(8).is_some_and(|view| views.iter().any(|v| view.is(v))) => Rank::Drawing,
        "body" => Rank::Body,
        "body-fallback" => Rank::Fallback,
        "reference" | "surface" => Rank::Other,
        _ => Rank::Unnamed,
    })
}

/// Leaves each element with its best representations, and gives their items.
pub(super) fn choose(records: &Records, edits: &mut Edits) -> Vec<Value<'static>> {
    let mut items = Vec::new();
    // Some exporters write the supertype, which has the same attributes but is not meshed.
    for shape in records.of(&["IFCPRODUCTDEFINITIONSHAPE", "IFCPRODUCTREPRESENTATION"]) {
        let listed = shape[2].list().iter().map(|value| {
            let known = records.get(value).filter(|own| own.class == "IFCSHAPEREPRESENTATION");
            (value, known.map(|own| (rank(records, &own), own)))
        });
        let listed: Vec<_> = listed.collect();
        let best = listed.iter().filter_map(|(_, known)| known.as_ref()?.0).min();
        let mut kept = Vec::new();
        for (value, known) in listed {
            let Some((rank, own)) = known else {
                kept.push(value.clone());
                continue;
            };
            if rank.is_some() && rank == best {
                kept.push(value.clone());
                items.extend(
                    own[3].list().iter().filter_map(Value::reference).map(Value::Reference),
                );
                if !MESHED_TYPES.contains(&own[2].text()) && best < Some(Rank::Drawing) {
                    edits.replace(own.id, own.with(2, Value::Text("SolidModel")));
                }
            }
        }
        if kept.len() < shape[2].list().len() || shape.class == "IFCPRODUCTREPRESENTATION" {
            let shape = Record { class: "IFCPRODUCTDEFINITIONSHAPE", ..shape };
            edits.replace(shape.id, shape.with(2, Value::List(kept)));
        }
    }
    for map in records.of(&["IFCREPRESENTATIONMAP"]).filter_map(|map| records.get(&map[1])) {
        items.extend(map[3].list().iter().filter_map(Value::reference).map(Value::Reference));
    }
    items
}
