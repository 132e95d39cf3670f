//! What an IFC file says of its elements besides their shape: identity, storey, type and
//! properties.

use ifc_lite_core::{EntityDecoder, ProjectUnits, ifc_type_from_keyword};
use ifc_lite_processing::data_model::{EntityMetadata, extract_data_model};
use rustc_hash::{FxHashMap, FxHashSet};

use super::property_units;
use crate::base::{Warning, WarningKind};
use crate::import::text::quoted;
use crate::scene::Part;

/// A name and a value, and the symbol of its unit.
type Property = ((String, String), Option<String>);

/// All keys are the file's entity numbers.
#[derive(Default)]
pub(super) struct Elements {
    entities: FxHashMap<u32, EntityMetadata>,
    /// What each is contained in, or is a part of.
    containers: FxHashMap<u32, u32>,
    types: FxHashMap<u32, u32>,
    /// The property and quantity sets of each element or type.
    sets_of: FxHashMap<u32, Vec<u32>>,
    sets: FxHashMap<u32, Vec<Property>>,
    materials: FxHashMap<u32, Vec<String>>,
}

impl Elements {
    pub fn read(text: &[u8], project_units: &ProjectUnits) -> Self {
        let model = extract_data_model(text);
        let rooted = model
            .entities
            .into_iter()
            .filter(|entity| entity.global_id.is_some() || entity.has_geometry);
        let mut all = Self {
            entities: rooted.map(|entity| (entity.entity_id, entity)).collect(),
            ..Self::default()
        };
        for link in model.relationships {
            let (subject, object) = (link.related_id, link.relating_id);
            match link.rel_type.to_ascii_uppercase().as_str() {
                "IFCRELCONTAINEDINSPATIALSTRUCTURE" => _ = all.containers.insert(subject, object),
                "IFCRELAGGREGATES" | "IFCRELNESTS" => {
                    _ = all.containers.entry(subject).or_insert(object)
                }
                "IFCRELDEFINESBYTYPE" => _ = all.types.insert(subject, object),
                "IFCRELDEFINESBYPROPERTIES" | "TYPEHASPROPERTYSETS" => {
                    all.sets_of.entry(subject).or_default().push(object)
                }
                _ => {}
            }
        }
        let mut decoder = EntityDecoder::new(text);
        let mut add_set = |id, set: &str, members: Vec<((&str, Option<String>), String)>| {
            let (members, values): (Vec<_>, Vec<_>) = members.into_iter().unzip();
            let units = property_units::of_set(id, &members, project_units, &mut decoder);
            let names = members.iter().map(|(name, _)| format!("{set}.{name}"));
            all.sets.insert(id, names.zip(values).zip(units).collect());
        };
        for set in &model.property_sets {
            let members = set.properties.iter().filter(|p| !p.property_value.is_empty()).map(|p| {
                let is_number = ["real", "integer"].contains(&&*p.property_type);
                let measure = p.data_type.clone().filter(|_| is_number);
                ((&*p.property_name, measure), p.property_value.clone())
            });
            add_set(set.pset_id, &set.pset_name, members.collect());
        }
        for set in &model.quantity_sets {
            let members = set.quantities.iter().map(|q| {
                let measure = property_units::measure_of_quantity(&q.quantity_type);
                ((&*q.quantity_name, Some(measure)), q.quantity_value.to_string())
            });
            add_set(set.qset_id, &set.qset_name, members.collect());
        }
        for material in
            model.materials.into_iter().filter(|material| material.material_name_present)
        {
            all.materials.entry(material.element_id).or_default().push(material.material_name);
        }
        all
    }

    /// The part for an element, under its storey and its class.
    pub fn part(&self, element: u32) -> Part {
        let Some(entity) = self.entities.get(&element) else { return Part::default() };
        let class = class(entity);
        let kind = self.types.get(&element).copied();
        let material =
            [Some(element), kind].into_iter().flatten().find_map(|id| self.materials.get(&id));
        let own = [
            ("GlobalId", entity.global_id.clone()),
            ("Class", Some(class.clone())),
            ("Type", kind.and_then(|kind| self.name(kind)).or(entity.object_type.clone())),
            ("Description", entity.description.clone()),
            ("Tag", entity.tag.clone()),
            ("Material", material.map(|layers| layers.join(", "))),
        ];
        let own = own
            .into_iter()
            .filter_map(|(name, value)| Some((name.into(), value.filter(|v| !v.is_empty())?)));
        // An element's own values override its type's.
        let sets =
            [Some(element), kind].into_iter().flatten().filter_map(|id| self.sets_of.get(&id));
        let mut seen = FxHashSet::default();
        let entries = sets.flatten().filter_map(|set| self.sets.get(set)).flatten();
        let entries = entries.filter(|((name, _), _)| seen.insert(name)).cloned();
        let (properties, units): (_, Vec<_>) = own.map(|own| (own, None)).chain(entries).unzip();
        Part {
            id: entity.global_id.clone().unwrap_or_default(),
            name: self.name(element).unwrap_or_else(|| class.clone()),
            path: self.storey(element).into_iter().chain([class]).collect(),
            properties,
            units: units.into_iter().zip(0..).filter_map(|(unit, n)| Some((n, unit?))).collect(),
            ..Part::default()
        }
    }

    fn name(&self, entity: u32) -> Option<String> {
        self.entities.get(&entity)?.name.clone().filter(|name| !name.trim().is_empty())
    }

    /// The name of the nearest storey, building, site or other facility that holds `element`.
    fn storey(&self, element: u32) -> Option<String> {
        const DEEPEST: usize = 64;
        let containers =
            std::iter::successors(Some(element), |inner| self.containers.get(inner).copied());
        let container =
            containers.take(DEEPEST).filter_map(|id| self.entities.get(&id)).find(|entity| {
                let kind = ifc_type_from_keyword(&entity.type_name);
                kind.is_subtype_of(ifc_lite_core::IfcType::IfcSpatialStructureElement)
                    && super::mesher::is_physical(&entity.type_name)
            })?;
        Some(self.name(container.entity_id).unwrap_or_else(|| class(container)))
    }

    /// A warning of the elements that have a body but are not among `meshed`, which is sorted.
    pub fn unmeshed_warning(&self, text: &[u8], meshed: &[u32]) -> Option<Warning> {
        let mut decoder = EntityDecoder::new(text);
        let built = self
            .entities
            .values()
            .filter(|e| e.has_geometry && super::mesher::is_physical(&e.type_name));
        let unmeshed = built.filter(|entity| meshed.binary_search(&entity.entity_id).is_err());
        let lost: Vec<_> =
            unmeshed.filter(|entity| has_body(entity.entity_id, &mut decoder)).collect();
        let first = lost.iter().min_by_key(|entity| entity.entity_id)?;
        let name =
            self.name(first.entity_id).map(|name| format!(" {}", quoted(name))).unwrap_or_default();
        let example = format!("#{}, {}{name}", first.entity_id, class(first));
        let text = format!(
            "elements that could not be meshed and are missing: {}, such as {example}",
            lost.len()
        );
        Some(Warning::new(WarningKind::MissingGeometry, text))
    }
}

fn class(entity: &EntityMetadata) -> String {
    ifc_type_from_keyword(&entity.type_name).name().into()
}

/// Whether an element has, or because it is damaged may have, a shape that is more than lines.
fn has_body(element: u32, decoder: &mut EntityDecoder) -> bool {
    const OUTLINES: [&str; 10] = [
        "Axis",
        "FootPrint",
        "Annotation",
        "Box",
        "Profile",
        "Plan",
        "CoG",
        "Clearance",
        "Lighting",
        "Reference",
    ];
    // These numbers are the places of attributes, which all versions of IFC agree on.
    let Ok(element) = decoder.decode_by_id(element) else { return true };
    let Some(shape) = element.get_ref(6) else { return false };
    let Ok(shape) = decoder.decode_by_id(shape) else { return true };
    let Some(views) = shape.get_list(2) else { return true };
    views.iter().filter_map(|view| view.as_entity_ref()).any(|view| {
        let Ok(view) = decoder.decode_by_id(view) else { return true };
        let [role, kind] = [1, 2].map(|attribute| view.get_string(attribute).unwrap_or_default());
        !OUTLINES.iter().any(|outline| role.eq_ignore_ascii_case(outline))
            && !kind.contains("Curve")
    })
}
