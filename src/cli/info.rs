//! `hds info`.

use clap::Args;
use indicatif::HumanCount;
use serde::Serialize;

use super::failure::Outcome;
use super::model_flags::ModelFlags;
use super::terminal::{self, escape_controls};
use crate::base::Result;
use crate::scene::Point;
use crate::tree::{Level, Summary, VertexTree};

#[derive(Args, Debug)]
pub struct Flags {
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Add the figures of each level of the tree
    #[arg(long)]
    levels: bool,
    /// Add a list of the parts
    #[arg(long)]
    parts: bool,
    #[command(flatten)]
    model: ModelFlags,
}

#[derive(Serialize)]
struct Description<'a> {
    #[serde(flatten)]
    summary: &'a Summary,
    #[serde(skip_serializing_if = "Option::is_none")]
    levels: Option<Vec<Level>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    part_list: Option<Vec<PartRow<'a>>>,
}

#[derive(Serialize)]
struct PartRow<'a> {
    id: &'a str,
    name: &'a str,
    triangles: u64,
    path: &'a [String],
    file: Option<&'a str>,
}

pub fn run(flags: Flags) -> Outcome {
    flags.model.require()?;
    let tree = flags.model.open(&flags.model.limits.resources(None)?)?;
    if flags.model.stored_size().is_some() {
        tree.verify()?;
    }
    let description = Description {
        summary: tree.summary(),
        levels: flags.levels.then(|| tree.levels()).transpose()?,
        part_list: flags.parts.then(|| part_rows(&tree)).transpose()?,
    };
    if flags.json {
        return terminal::print_json(&description);
    }
    let mut text = summary_table(&flags.model.title(), description.summary);
    text.extend(description.levels.as_deref().map(level_table));
    text.extend(description.part_list.as_deref().map(part_table));
    terminal::print(text)
}

fn part_rows(tree: &VertexTree) -> Result<Vec<PartRow<'_>>> {
    let scene = tree.scene()?;
    let rows = scene.parts.iter().zip(tree.extents()?).map(|(part, extent)| PartRow {
        id: &part.id,
        name: &part.name,
        triangles: extent.triangles,
        path: &part.path,
        file: scene.files.get(part.file as usize).map(String::as_str),
    });
    Ok(rows.collect())
}

fn summary_table(title: &str, model: &Summary) -> String {
    // Five digits of the model's size, however far from the origin it lies.
    let size = model.bounds.size();
    let decimals = (4.0 - size.max().log10().floor()).clamp(0.0, 12.0) as usize;
    let triple = |p: Point, gap: &str| [p.x, p.y, p.z].map(|c| format!("{c:.decimals$}")).join(gap);
    let word = |json: serde_json::Value| json.as_str().unwrap_or_default().to_owned();
    let rows = [
        ("model", escape_controls(title)),
        ("triangles", HumanCount(model.triangles).to_string()),
        ("dropped", HumanCount(model.dropped).to_string()),
        ("vertices", HumanCount(model.vertices).to_string()),
        ("parts", HumanCount(model.parts.into()).to_string()),
        ("size", format!("{} m", triple(size.into(), " × "))),
        ("min", triple(model.bounds.min, ", ")),
        ("max", triple(model.bounds.max, ", ")),
        ("area", format!("{:.decimals$} m²", model.area)),
        ("up", word(serde_json::json!(model.up))),
        ("builder", word(serde_json::json!(model.builder))),
        ("nodes", HumanCount(model.nodes).to_string()),
        ("depth", model.depth.to_string()),
    ];
    rows.map(|(name, value)| format!("{name:<11}{value}\n")).concat()
}

fn level_table(levels: &[Level]) -> String {
    let mut table = "\nlevel       nodes      leaves  children       tris    subtris\n".to_owned();
    for (depth, Level { nodes, leaves, children, tris, subtris }) in levels.iter().enumerate() {
        table +=
            &format!("{depth:5}{nodes:12}{leaves:12}{children:10.2}{tris:11.2}{subtris:11.2}\n");
    }
    table
}

fn part_table(parts: &[PartRow]) -> String {
    let width = parts.iter().map(|part| part.name.chars().count()).max().unwrap_or(0).clamp(4, 48);
    let mut table = format!("\n triangles  {:width$}  id\n", "name");
    for PartRow { id, name, triangles, .. } in parts {
        table +=
            &format!("{triangles:10}  {:width$}  {}\n", escape_controls(name), escape_controls(id));
    }
    table
}
