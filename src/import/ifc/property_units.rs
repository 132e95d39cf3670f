//! The units of an IFC file's properties and quantities: their own, or else the project's.

use ifc_lite_core::{EntityDecoder, ProjectUnits, resolve_unit_by_ref};

/// The project's unit for each kind of measure.
pub(super) fn of_project(text: &str) -> ProjectUnits {
    let mut decoder = EntityDecoder::new(text);
    let project = decoder.project_id();
    project.map(|project| ProjectUnits::resolve(&mut decoder, project)).unwrap_or_default()
}

/// The type of measure that a quantity of this kind is.
pub(super) fn measure_of_quantity(kind: &str) -> String {
    format!("Ifc{}Measure", if kind == "weight" { "Mass" } else { kind })
}

/// The unit's symbol for each of `members` of a property or quantity set, which are given by their
/// names and, if they are numbers, their types of measure.
pub(super) fn of_set(
    set: u32,
    members: &[(&str, Option<String>)],
    project: &ProjectUnits,
    decoder: &mut EntityDecoder,
) -> Vec<Option<String>> {
    let has_numbers = members.iter().any(|(_, measure)| measure.is_some());
    let own = has_numbers.then(|| own_units(set, decoder)).flatten().unwrap_or_default();
    let symbol = |(name, measure): &(&str, Option<String>)| {
        let measure = measure.as_ref()?;
        match own.iter().find(|(other, _)| other == name) {
            Some((_, symbol)) => symbol.clone(),
            None => project.unit_for_measure(measure).map(|unit| unit.symbol),
        }
    };
    members.iter().map(symbol).collect()
}

/// The members of a set that name a unit, with its symbol if that can be read.
fn own_units(set: u32, decoder: &mut EntityDecoder) -> Option<Vec<(String, Option<String>)>> {
    // These numbers are the places of attributes, which all versions of IFC agree on.
    let set = decoder.decode_by_id(set).ok()?;
    let own = |member| {
        let member = decoder.decode_by_id(member).ok()?;
        let unit = member.get_ref(match member.ifc_type.as_str() {
            "IFCPROPERTYSINGLEVALUE" | "IFCPROPERTYLISTVALUE" => 3,
            "IFCPROPERTYBOUNDEDVALUE" => 4,
            class if class.starts_with("IFCQUANTITY") => 2,
            _ => return None,
        })?;
        let symbol = resolve_unit_by_ref(decoder, unit).map(|(_, unit, _)| unit.symbol);
        Some((member.get_string(0)?.to_owned(), symbol))
    };
    Some(set.get_refs(5).or_else(|| set.get_refs(4))?.into_iter().filter_map(own).collect())
}
