//! Parts, and the scene that lists them.

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

use super::former::{Former, Move};
use super::{Georeference, OnSite, Textures, Up};
use crate::base::{Warning, WarningKinds};

/// A part's index in [`Scene::parts`]. Unlike [`Part::id`], it changes when the model does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct PartId(pub u32);

impl PartId {
    /// As an index.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A named piece of the model: what a click selects.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Part {
    /// An identity that is unique in the scene and survives a new export of the model: the one that
    /// the file gives, or else the part's path, its name and its number among parts of that name.
    pub id: String,
    /// The name, which others may share.
    pub name: String,
    /// The names of the groups that hold it, outermost first.
    pub path: Vec<String>,
    /// Its file, as an index into [`Scene::files`].
    pub file: u32,
    /// The names and values that its file gave it.
    pub properties: Vec<(String, String)>,
    /// For the properties whose unit is known, in their order: the index, and the unit's symbol.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) units: Vec<(u32, String)>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) former: Option<Box<Former>>,
}

impl Part {
    /// A part with this identity and name, in no group and with no properties.
    pub fn new(id: impl Into<String>, name: impl Into<String>) -> Self {
        Self { id: id.into(), name: name.into(), ..Self::default() }
    }

    /// The symbol of the unit that its file gives for the property at `index`, such as `mm`.
    pub fn unit_of(&self, index: usize) -> Option<&str> {
        let found = self.units.binary_search_by_key(&index, |&(own, _)| own as usize);
        found.ok().map(|found| self.units[found].1.as_str())
    }

    /// Notes the identity that the first release gave it, or that it had no such part.
    pub(crate) fn was_known_as(&mut self, id: Option<String>) {
        if id.as_ref() != Some(&self.id) {
            self.former.get_or_insert_default().id = Some(id.unwrap_or_default());
        }
    }

    /// Notes that the first release put it elsewhere.
    pub(crate) fn has_moved(&mut self, cause: Move) {
        self.former.get_or_insert_default().moved.get_or_insert(cause);
    }
}

/// All that is known of a model besides its triangles.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Scene {
    /// The parts.
    pub parts: Vec<Part>,
    /// The names of the source files, without their folders.
    pub files: Vec<String>,
    /// Which way is up.
    pub up: Up,
    /// What the user should know about how the files were read. [`Scene::warn`] adds to these, and
    /// [`Scene::warnings_with_kinds`] tells what each is about.
    pub warnings: Vec<String>,
    pub(crate) warning_kinds: WarningKinds,
    /// Where the scene lies on the map, if its files say. A tree does not keep it.
    pub(crate) georeference: Option<Georeference>,
    pub(crate) on_site: Option<OnSite>,
    /// Whether its files differ in their up axis, so that its own depends on their order.
    pub(crate) mixed_up: bool,
    /// Whether its coordinates are Earth-centred, so that up follows the ground.
    pub(crate) globe: bool,
    pub(crate) textures: Textures,
}

impl Scene {
    /// Adds a warning.
    pub fn warn(&mut self, warning: Warning) {
        self.warnings.push(self.warning_kinds.insert(warning));
    }

    /// The warnings, each with its kind.
    pub fn warnings_with_kinds(&self) -> impl Iterator<Item = Warning> {
        self.warning_kinds.attach(&self.warnings)
    }
}
