//! How a part's name, place in the hierarchy and properties differ between two revisions.

use std::collections::BTreeMap;

use serde::Serialize;

use super::matching::without_number;
use crate::scene::Part;

/// A value that differs. One that a revision lacks is `None`.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Edit {
    /// The property's name, or `name` or `path`.
    pub name: String,
    pub old: Option<String>,
    pub new: Option<String>,
}

/// The edits that make `new` of `old`. The order of their properties does not count.
pub fn edits(old: &Part, new: &Part) -> Vec<Edit> {
    let mut edits = Vec::new();
    let mut own = |name: &str, old: String, new: String| {
        edits.extend((old != new).then(|| Edit {
            name: name.into(),
            old: Some(old),
            new: Some(new),
        }))
    };
    // A part that has no name is called after its file.
    if without_number(&new.id).rsplit('/').next() != Some("unnamed") {
        own("name", old.name.clone(), new.name.clone());
    }
    own("path", old.path.join("/"), new.path.join("/"));
    if (&old.properties, &old.units) == (&new.properties, &new.units) {
        return edits;
    }
    let mut values: BTreeMap<&str, [Vec<_>; 2]> = BTreeMap::new();
    for (side, part) in [old, new].into_iter().enumerate() {
        for (index, (name, value)) in part.properties.iter().enumerate() {
            values.entry(name).or_default()[side].push((value, part.unit_of(index)));
        }
    }
    for (name, mut sides) in values {
        sides.iter_mut().for_each(|values| values.sort_unstable());
        let [old, new] = &sides;
        if old.len() != new.len()
            || old.iter().zip(new).any(|(a, b)| !is_same(a.0, b.0) || a.1 != b.1)
        {
            let [old, new] = sides.map(|values| {
                let texts = values.into_iter().map(|(value, unit)| match unit {
                    Some(unit) => format!("{value} {unit}"),
                    None => value.to_owned(),
                });
                texts.reduce(|first, next| format!("{first}; {next}"))
            });
            edits.push(Edit { name: name.to_owned(), old, new });
        }
    }
    edits
}

/// Exporters compute quantities afresh, and their last digits wander. Whole numbers are often marks
/// or codes, in which every digit counts.
fn is_same(old: &str, new: &str) -> bool {
    let numbers = old.parse::<f64>().ok().zip(new.parse::<f64>().ok());
    let numbers = numbers.filter(|_| old.len().max(new.len()) > 10);
    let is_close = |(a, b): (f64, f64)| (a - b).abs() <= 1e-11 * a.abs().max(b.abs());
    old == new || ((old.contains('.') || new.contains('.')) && numbers.is_some_and(is_close))
}
