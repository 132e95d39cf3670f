//! `hds views`.

use std::path::PathBuf;

use clap::Args;
use serde::Serialize;

use super::bcf_flags::BcfFlags;
use super::failure::Outcome;
use super::model_flags::ModelFlags;
use super::output;
use super::terminal::{self, escape_controls};
use crate::base::{Error, Result, plural};
use crate::camera::Projection;
use crate::review::bcf;
use crate::review::views::{SavedView, SavedViews};

#[derive(Args, Debug)]
pub struct Flags {
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Add the views of a BCF file or a file of views; repeatable
    #[arg(long, value_name = "FILE")]
    import: Vec<PathBuf>,
    /// Write the views as BCF topics
    #[arg(long, value_name = "FILE.bcf")]
    export: Option<PathBuf>,
    /// The file of saved views, or a BCF file [default: a MODEL's name, with .hdsviews]
    #[arg(long, value_name = "FILE")]
    views: Option<PathBuf>,
    #[command(flatten)]
    bcf: BcfFlags,
    #[command(flatten)]
    model: ModelFlags,
}

#[derive(Serialize)]
struct Report<'a> {
    views: Vec<Row<'a>>,
    topics_without_camera: &'a [String],
}

#[derive(Serialize)]
struct Row<'a> {
    name: &'a str,
    note: &'a str,
    eye: [f64; 3],
    target: [f64; 3],
    up: [f64; 3],
    angle: f64,
    orthographic: bool,
}

pub fn run(mut flags: Flags) -> Outcome {
    flags.model.read_scene()?;
    let Flags { model, import, export, .. } = &flags;
    model.require()?;
    let named = flags.views.as_deref().or(model.scene_file());
    let file = named.map_or_else(|| SavedViews::file_for(model.inputs()), PathBuf::from);
    if let Some(export) = export {
        output::check_extension(export, &bcf::EXTENSIONS)?;
        let others = import.iter().chain([&file]).map(PathBuf::as_path);
        output::check_writable(export, model.inputs().chain(others))?;
    }
    // A file that was named must be there, unless it is about to be made.
    let is_needed = flags.views.is_some() && import.is_empty();
    let mut views =
        if is_needed || file.exists() { bcf::read_views(&file)? } else { SavedViews::default() };
    import.iter().try_for_each(|theirs| bcf::read_views(theirs).map(drop))?;
    if !import.is_empty() {
        SavedViews::create_folder_for(&file)?;
        output::check_writable(
            &file,
            model.inputs().filter(|&own| Some(own) != model.scene_file()),
        )?;
    }
    let resources = model.limits.resources(None)?;
    let tree = model.open(&resources)?;
    let mut written = String::new();
    for theirs in import {
        let [added, all] = bcf::import(theirs, &file)?;
        let scene = tree.scene()?;
        terminal::warn(added.views.iter().filter_map(|view| view.filter(scene).1).take(10));
        views = all;
        written += &output::written(
            &file,
            &format!(
                ", with {} of {}",
                plural(added.views.len(), "view"),
                escape_controls(&theirs.to_string_lossy())
            ),
        );
    }
    let without_camera = bcf::topics_without_camera(&file)?;
    if let Some(export) = export {
        if views.views.is_empty() && without_camera.is_empty() {
            let cause = "there is no view to export; save one in the window, or import some";
            return Err(Error::invalid_argument(cause).in_file(file).into());
        }
        let exporter = flags.bcf.exporter(model, &tree, &resources);
        let topics = terminal::with_bar(&resources.progress, || exporter.views(&file, export))?;
        written += &output::written(export, &format!(", {}", plural(topics, "topic")));
    }

    let placement = model.model().placement(tree.summary());
    let views = views.views.iter().map(|view| view.in_tree(placement, &tree));
    let views: Vec<SavedView> = views.collect::<Result<_>>()?;
    if flags.json {
        let views = views.iter().map(row).collect();
        return terminal::print_json(&Report { views, topics_without_camera: &without_camera });
    }
    let mut text = String::new();
    for SavedView { name, note, .. } in &views {
        text += &(escape_controls(name) + "\n");
        text.extend(note.lines().map(|line| format!("    {}\n", escape_controls(line))));
    }
    text.extend(without_camera.iter().map(|title| escape_controls(title) + "  (no camera)\n"));
    let text = if text.is_empty() { "no saved views\n".to_owned() } else { text };
    terminal::print(if written.is_empty() { text } else { format!("{text}\n{written}") })
}

fn row(SavedView { name, note, camera, .. }: &SavedView) -> Row<'_> {
    let [eye, target, up] =
        [camera.eye.coords, camera.target.coords, camera.up].map(|own| own.add_scalar(0.0).into());
    let orthographic = camera.projection == Projection::Orthographic;
    Row { name, note, eye, target, up, angle: camera.angle, orthographic }
}
