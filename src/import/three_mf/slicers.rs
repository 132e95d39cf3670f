//! The meshes in a slicer's project that are no part of the shape: modifiers, support blockers and
//! enforcers, and negative volumes. Only the slicer's own settings tell them from the others.

use std::ops::RangeInclusive;

use rustc_hash::{FxHashMap, FxHashSet};

use super::xml::{self, Tag, Visitor, index};
use crate::base::{Progress, Result};
use crate::import::archive::Archive;

/// PrusaSlicer's and SuperSlicer's settings, and Bambu Studio's and OrcaSlicer's.
const SETTINGS: [&str; 2] = ["Metadata/Slic3r_PE_model.config", "Metadata/model_settings.config"];

#[derive(Default)]
pub(super) struct Helpers {
    /// Stretches of the triangles of the root part's objects.
    pub triangles: FxHashMap<u32, Vec<RangeInclusive<u32>>>,
    /// An object of the root part, and a component of it.
    pub components: FxHashSet<[u32; 2]>,
    /// Whether any is to be cut out of the shape.
    pub has_negative: bool,
    object: u32,
    volume: Option<RangeInclusive<u32>>,
}

impl Helpers {
    pub fn read(archive: &mut Archive, progress: &Progress) -> Result<Self> {
        let mut helpers = Self::default();
        for name in SETTINGS {
            if let Some(entry) = archive.find(name) {
                xml::visit(archive, entry, &mut helpers, progress)?;
            }
        }
        helpers.triangles.values_mut().for_each(|all| all.sort_by_key(|range| *range.start()));
        Ok(helpers)
    }

    /// Whether one of Cura's settings makes a helper of its object.
    pub fn is_cura_setting((name, value): &(String, String)) -> bool {
        let kinds = ["anti_overhang_mesh", "cutting_mesh", "infill_mesh", "support_mesh"];
        name.strip_prefix("cura:").is_some_and(|name| kinds.contains(&name))
            && value.trim().eq_ignore_ascii_case("true")
    }
}

impl Visitor for Helpers {
    fn open(&mut self, name: &str, tag: &Tag) -> Result<()> {
        let [id, first, last, subtype, key, value] =
            tag.values(["id", "firstid", "lastid", "subtype", "key", "value"])?;
        match (name, key.as_deref(), value.as_deref().or(subtype.as_deref())) {
            ("object", ..) => self.object = index(id)?,
            ("volume", ..) => self.volume = Some(index(first)?..=index(last)?),
            ("part", _, Some(kind)) if kind != "normal_part" => {
                self.has_negative |= kind == "negative_part";
                self.components.insert([self.object, index(id)?]);
            }
            ("metadata", Some("volume_type"), Some("ModelPart")) => {}
            ("metadata", Some("volume_type"), kind)
            | ("metadata", Some("modifier"), kind @ Some("1")) => {
                self.has_negative |= kind == Some("NegativeVolume");
                self.triangles.entry(self.object).or_default().extend(self.volume.take());
            }
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, name: &str) -> Result<()> {
        self.volume.take_if(|_| name == "volume");
        Ok(())
    }
}
