//! Follows an OBJ file's objects, groups and materials.
//!
//! Each `o` begins a part, even under a name that was used before. A `g` divides the object, and
//! may be returned to. Where a `g` comes just before an `o`, as Rhino writes layers, it holds the
//! objects instead.

use rustc_hash::FxHashMap;

use super::statements::NameKind;
use crate::import::text::CodePage;
use crate::scene::{Part, PartId};

/// A name as the file spells it.
type Name = Vec<u8>;

#[derive(Default)]
pub(super) struct Parts {
    layer: Name,
    object: Name,
    group: Name,
    /// Whether the group was named after the last face.
    group_is_new: bool,
    material: Name,
    /// The style of the next face, once it has been looked up.
    current: Option<u32>,
    /// The parts of the current object, by group.
    groups: FxHashMap<Name, PartId>,
    parts: Vec<[Name; 3]>,
    material_numbers: FxHashMap<Name, usize>,
    pub materials: Vec<Name>,
    pub libraries: Vec<Name>,
    style_numbers: FxHashMap<(PartId, usize), u32>,
    /// The pairs of part and material that faces have.
    pub styles: Vec<(PartId, usize)>,
}

impl Parts {
    pub fn name(&mut self, kind: NameKind, name: Name) {
        self.current = None;
        match kind {
            NameKind::Object => {
                let group = std::mem::take(&mut self.group);
                if std::mem::take(&mut self.group_is_new) {
                    self.layer = group;
                }
                self.object = name;
                self.groups = FxHashMap::default();
            }
            // Maya names this group before each list of vertices.
            NameKind::Group if name == b"default" => self.group.clear(),
            NameKind::Group => (self.group, self.group_is_new) = (name, true),
            NameKind::Material => self.material = name,
            NameKind::Library => self.libraries.push(name),
        }
    }

    /// The index in `styles` for a face that comes now.
    #[inline]
    pub fn style(&mut self) -> u32 {
        self.current.unwrap_or_else(|| self.look_up_style())
    }

    fn look_up_style(&mut self) -> u32 {
        self.group_is_new = false;
        let part = *self.groups.entry(self.group.clone()).or_insert_with(|| {
            self.parts.push([self.layer.clone(), self.object.clone(), self.group.clone()]);
            PartId(self.parts.len() as u32 - 1)
        });
        let material = *self.material_numbers.entry(self.material.clone()).or_insert_with(|| {
            self.materials.push(self.material.clone());
            self.materials.len() - 1
        });
        let style = *self.style_numbers.entry((part, material)).or_insert_with(|| {
            self.styles.push((part, material));
            self.styles.len() as u32 - 1
        });
        *self.current.insert(style)
    }

    pub fn code_page(&self) -> CodePage {
        let names = self.parts.iter().flatten().chain(&self.materials).chain(&self.libraries);
        CodePage::guess(names.map(Vec::as_slice))
    }

    pub fn parts(&self, page: CodePage) -> Vec<Part> {
        let part = |names: &[Name; 3]| {
            let names = names.iter().filter(|name| !name.is_empty());
            let mut path: Vec<String> = names.map(|name| page.decode(name).into()).collect();
            path.dedup();
            Part { name: path.pop().unwrap_or_default(), path, ..Part::default() }
        };
        self.parts.iter().map(part).collect()
    }
}
