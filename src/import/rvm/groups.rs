//! RVM's hierarchy of groups, and the parts that are made of it.

use crate::base::Result;
use crate::import::hierarchy::{inherit, size_of_properties};
use crate::import::limits;
use crate::scene::Part;

pub(super) struct Group {
    pub name: String,
    pub parent: Option<usize>,
    pub attributes: Vec<(String, String)>,
}

/// The parts that are these of `groups`. Tags and disciplines stand on the groups above the shapes, so
/// a part has their attributes too.
pub(super) fn parts(chosen: &[usize], groups: &[Group]) -> Result<Vec<Part>> {
    let mut size = 0;
    let part = |&index: &usize| {
        let line =
            || std::iter::successors(Some(&groups[index]), |group| Some(&groups[group.parent?]));
        let mut path: Vec<_> = line()
            .skip(1)
            .map(|group| group.name.clone())
            .filter(|name| !name.is_empty())
            .collect();
        path.reverse();
        let properties = inherit(line().flat_map(|group| &group.attributes).cloned());
        size += size_of_properties(&properties)
            + path.iter().map(|name| (name.len() + size_of::<String>()) as u64).sum::<u64>();
        limits::NAMES.check(size)?;
        Ok(Part { name: groups[index].name.clone(), path, properties, ..Part::default() })
    };
    chosen.iter().map(part).collect()
}
