//! Finds the parts that a view names, by any identity that they have had.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::scene::{Part, Scene};

/// For each part of `scene`, its place among `ids`. Those of a view that `may_be_old` are first taken
/// as the first release gave them.
pub(super) fn find<'a>(
    ids: impl Iterator<Item = &'a str>,
    may_be_old: bool,
    scene: &Scene,
) -> Vec<Option<usize>> {
    let mut listed = FxHashMap::default();
    for (index, id) in ids.enumerate() {
        // The first release kept the line breaks that fell within an IFC file's identities.
        if id.contains(['\r', '\n']) {
            listed.insert(Cow::Owned(id.replace(['\r', '\n'], "")), index);
        }
        listed.insert(Cow::Borrowed(id), index);
    }
    let former = |part| former_identity(part).filter(|_| may_be_old);
    let formers: FxHashSet<&str> = scene.parts.iter().filter_map(former).collect();
    let identities = |part| {
        let Part { id, .. }: &Part = part;
        former(part).into_iter().chain(Some(id.as_str()).filter(|id| !formers.contains(id)))
    };
    let find = |part| identities(part).find_map(|id| listed.get(id).copied());
    let mut found: Vec<_> = scene.parts.iter().map(find).collect();
    let taken: FxHashSet<usize> = found.iter().flatten().copied().collect();
    listed.retain(|_, index| !taken.contains(index));
    for (found, part) in found.iter_mut().zip(&scene.parts) {
        if found.is_none() && !listed.is_empty() {
            let mut others = identities(part).map(|id| other_identity(id, part, scene));
            *found = others.find_map(|id| listed.get(&*id).copied());
            *found = found.or_else(|| listed.get(global_id(part)?).copied());
        }
    }
    found
}

/// The IFC GlobalId that `part` has as its identity, as a property, or at the end of its name, where
/// converters put it.
pub fn global_id(part: &Part) -> Option<&str> {
    let is_global_id = |word: &&str| {
        let is_digit = |letter: char| letter.is_ascii_alphanumeric() || "_$".contains(letter);
        word.len() == 22 && word.starts_with(['0', '1', '2', '3']) && word.chars().all(is_digit)
    };
    let properties = part.properties.iter().filter(|(key, _)| key.eq_ignore_ascii_case("GlobalId"));
    let own = [&*part.id].into_iter().chain(properties.map(|(_, value)| &**value));
    own.chain(part.name.rsplit(' ').next()).find(is_global_id)
}

fn former_identity(part: &Part) -> Option<&str> {
    part.former.as_ref()?.id.as_deref()
}

/// A made-up identity starts with its file's name only if there are several files. This is what `id`
/// is in the other case.
fn other_identity(id: &str, part: &Part, scene: &Scene) -> String {
    let file = scene.files.get(part.file as usize).map_or("", String::as_str);
    let prefix = format!("{}/", file.rsplit_once('.').map_or(file, |(stem, _)| stem));
    id.strip_prefix(&prefix).map_or_else(|| format!("{prefix}{id}"), String::from)
}
