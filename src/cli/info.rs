//! `hds info`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use clap::Args;
use indicatif::HumanCount;
use serde::Serialize;

use super::failure::Outcome;
use super::model_flags::ModelFlags;
use super::moment::{Moment, SeriesInfo};
use super::saved_flags::ViewsFileFlags;
use super::terminal::{self, escape_controls};
use super::{output, values, view_flags};
use crate::base::{Result, plural};
use crate::review::find::PartQuery;
use crate::review::part_list;
use crate::review::storeys::{Storey, storeys};
use crate::scene::{Bounds, Part, PartId, Point};
use crate::tree::{Level, PartExtent, Summary, VertexTree};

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
    /// List the parts that match a query, such as 'valve Size="DN 50"' or 'Width>0.2'
    #[arg(long, value_name = "QUERY", value_parser = values::query)]
    find: Vec<PartQuery>,
    /// Write the parts as CSV, with their area, volume and properties
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Add a list of the storeys
    #[arg(long)]
    storeys: bool,
    #[command(flatten)]
    saved: ViewsFileFlags,
    #[command(flatten)]
    model: ModelFlags,
}

#[derive(Serialize)]
struct Description<'a> {
    #[serde(flatten)]
    summary: &'a Summary,
    /// The width and the height of each texture's image and each draped picture.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    images: Vec<[u32; 2]>,
    #[serde(flatten)]
    series: Option<&'a SeriesInfo>,
    #[serde(skip_serializing_if = "Option::is_none")]
    levels: Option<Vec<Level>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    part_list: Option<Vec<PartRow<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    storeys: Option<Vec<Storey>>,
}

#[derive(Serialize)]
struct PartRow<'a> {
    id: &'a str,
    name: &'a str,
    triangles: u64,
    path: &'a [String],
    file: Option<&'a str>,
    bounds: Option<Bounds>,
    properties: BTreeMap<&'a str, &'a str>,
}

pub fn run(mut flags: Flags) -> Outcome {
    flags.model.read_scene()?;
    flags.model.require()?;
    flags.find.extend(flags.saved.query(&flags.model)?);
    if let Some(csv) = &flags.csv {
        output::check_writable(csv, flags.model.inputs())?;
    }
    let resources = flags.model.limits.resources(None)?;
    let (mut tree, series) = flags.model.open_with_series(&resources)?;
    let moment = series.map(|series| Moment::of(series, &flags.model.time, &mut tree, &resources));
    let moment = moment.transpose()?;
    if flags.model.stored_size().is_some() {
        tree.verify()?;
    }
    let parts = match flags.find.is_empty() {
        _ if moment.as_ref().is_some_and(|moment| moment.is_all_empty) => Vec::new(),
        true => (0..tree.summary().parts).map(PartId).collect(),
        false => view_flags::found(&flags.find, tree.scene()?),
    };
    if let Some(csv) = &flags.csv {
        part_list::save_csv(&tree, &parts, csv)?;
    }
    let lists_parts = flags.parts || (!flags.find.is_empty() && flags.csv.is_none());
    let beside =
        moment.as_ref().filter(|_| flags.find.is_empty()).map_or(&[][..], |own| &own.parts);
    let description = Description {
        summary: moment.as_ref().map_or(tree.summary(), |moment| &moment.summary),
        series: moment.as_ref().map(|moment| &moment.series),
        images: tree.textures().images.iter().map(|image| image.outline.size).collect(),
        levels: flags.levels.then(|| tree.levels()).transpose()?,
        part_list: lists_parts.then(|| part_rows(&tree, &parts, beside)).transpose()?,
        storeys: flags.storeys.then(|| storeys(&tree)).transpose()?,
    };
    if flags.json {
        return terminal::print_json(&description);
    }
    let mut text = summary_table(&flags.model.title(), description.summary);
    text.extend(description.series.map(SeriesInfo::table));
    if let count @ 1.. = description.images.len() {
        let pixels =
            description.images.iter().map(|&[width, height]| u64::from(width) * u64::from(height));
        text +=
            &format!("{:<11}{count}, of {} pixels in all\n", "images", HumanCount(pixels.sum()));
    }
    text.extend(description.levels.as_deref().map(level_table));
    text.extend(description.part_list.as_deref().map(part_table));
    text.extend(description.storeys.as_deref().map(storey_table));
    let rows = format!(", {}", plural(HumanCount(parts.len() as u64), "part"));
    text.extend(flags.csv.iter().map(|csv| format!("\n{}", output::written(csv, &rows))));
    terminal::print(text)
}

fn part_rows<'a>(
    tree: &'a VertexTree,
    parts: &[PartId],
    beside: &'a [(Part, PartExtent)],
) -> Result<Vec<PartRow<'a>>> {
    let (scene, extents) = (tree.scene()?, tree.extents()?);
    let parts = parts.iter().map(|part| (&scene.parts[part.index()], &extents[part.index()]));
    let rows =
        parts.chain(beside.iter().map(|(part, extent)| (part, extent))).map(|(part, extent)| {
            PartRow {
                id: &part.id,
                name: &part.name,
                triangles: extent.triangles,
                path: &part.path,
                file: scene.files.get(part.file as usize).map(String::as_str),
                bounds: Some(extent.bounds).filter(|bounds| !bounds.is_empty()),
                properties: part
                    .properties
                    .iter()
                    .rev()
                    .map(|(key, value)| (&**key, &**value))
                    .collect(),
            }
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
    let has_value = |(name, _): &&(&str, String)| {
        !(model.bounds.is_empty() && ["size", "min", "max"].contains(name))
    };
    rows.iter().filter(has_value).map(|(name, value)| format!("{name:<11}{value}\n")).collect()
}

fn level_table(levels: &[Level]) -> String {
    let mut table = "\nlevel       nodes      leaves  children       tris    subtris\n".to_owned();
    for (depth, Level { nodes, leaves, children, tris, subtris }) in levels.iter().enumerate() {
        table +=
            &format!("{depth:5}{nodes:12}{leaves:12}{children:10.2}{tris:11.2}{subtris:11.2}\n");
    }
    table
}

fn storey_table(storeys: &[Storey]) -> String {
    let row = |(number, Storey { name, elevation }): (u32, &Storey)| {
        let elevation = if elevation.abs() < 0.0005 { 0.0 } else { *elevation };
        format!("{number:6}{elevation:11.3}  {}\n", escape_controls(name))
    };
    "\nstorey  elevation  name\n".to_owned() + &(1..).zip(storeys).map(row).collect::<String>()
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_floor_a_hair_below_zero_has_no_sign() {
        let table = storey_table(&[Storey { name: "Ground".into(), elevation: -1e-7 }]);
        assert!(table.ends_with("  0.000  Ground\n"), "{table}");
    }
}
