//! A node's or a mesh's `extras`, as a flat list of properties.

use serde_json::Value;

use crate::import::hierarchy::size_of_properties;

pub(super) type Properties = Vec<(String, String)>;

/// Each value within `extras`, under the names that lead to it joined by dots.
pub(super) fn properties(extras: &Option<Box<Value>>) -> Properties {
    let mut properties = Vec::new();
    if let Some(extras) = extras {
        flatten(extras, "", &mut properties);
    }
    properties
}

/// The properties that a group hands to its children that have none. Long ones are a program's
/// own data, and are not worth a copy in each.
pub(super) fn inherited_properties(extras: &Option<Box<Value>>) -> Properties {
    let short = |properties: &Properties| size_of_properties(properties) <= 1 << 13;
    Some(properties(extras)).filter(short).unwrap_or_default()
}

fn flatten(value: &Value, name: &str, out: &mut Properties) {
    let label = || if name.is_empty() { "extras" } else { name }.to_owned();
    match value {
        Value::Null => {}
        Value::Object(members) => {
            for (key, value) in members {
                // Every member repeats the names above it, so those are kept short.
                let above = &name[..name.floor_char_boundary(256)];
                flatten(
                    value,
                    &if above.is_empty() { key.clone() } else { format!("{above}.{key}") },
                    out,
                );
            }
        }
        Value::String(text) => out.push((label(), text.clone())),
        other => out.push((label(), other.to_string())),
    }
}
