//! A list of parts as CSV, with their quantities and properties.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::csv::{self, row};
use super::quantities::quantities;
use crate::base::Result;
use crate::scene::PartId;
use crate::tree::VertexTree;

const OWN_COLUMNS: [&str; 7] = ["id", "name", "path", "file", "triangles", "area", "volume"];

/// Writes a row for each of `parts`, atomically, with a column for each property that any has.
pub fn save_csv(tree: &VertexTree, parts: &[PartId], file: &Path) -> Result<()> {
    let (scene, extents, mut sorted) = (tree.scene()?, tree.extents()?, parts.to_vec());
    sorted.sort_unstable();
    let quantities = quantities(tree, &sorted)?;
    let (mut header, mut columns) = (OWN_COLUMNS.map(String::from).to_vec(), FxHashMap::default());
    for (key, _) in parts.iter().flat_map(|part| &scene.parts[part.index()].properties) {
        columns.entry(key).or_insert_with(|| {
            let is_taken = OWN_COLUMNS.contains(&key.as_str());
            header.push(if is_taken { format!("property.{key}") } else { key.clone() });
            header.len() - 1
        });
    }
    let mut text = row(&header);
    for id in parts {
        let part = &scene.parts[id.index()];
        let measured = quantities[sorted.partition_point(|other| other < id)];
        let mut cells = vec![
            part.id.clone(),
            part.name.clone(),
            part.path.join("/"),
            scene.files.get(part.file as usize).cloned().unwrap_or_default(),
            extents[id.index()].triangles.to_string(),
            seven_digits(measured.area),
            measured.volume.map(seven_digits).unwrap_or_default(),
        ];
        cells.resize(header.len(), String::new());
        part.properties.iter().rev().for_each(|(key, value)| cells[columns[key]].clone_from(value));
        text += &row(&cells);
    }
    csv::save(&text, file)
}

/// As many as the vertices have.
fn seven_digits(value: f64) -> String {
    format!("{value:.6e}").parse().unwrap_or(value).to_string()
}
