//! `hds publish`.

use std::path::PathBuf;

use clap::Args;
use indicatif::{HumanBytes, HumanCount};

use super::failure::{Failure, Outcome};
use super::logging::timed;
use super::model_flags::ModelFlags;
use super::saved_flags::ViewsFileFlags;
use super::view_flags::ShownFlags;
use super::{output, terminal, values};
use crate::base::{Result, has_extension, plural};
use crate::camera::Camera;
use crate::patches::{Grid, Input};
use crate::publish::{self, Publication};
use crate::review::units;
use crate::review::views::{SavedView, SavedViews};
use crate::review::{bcf, building};

/// An output that ends so was surely not meant to be a folder.
const OTHER_FORMATS: [&str; 8] = ["glb", "gltf", "obj", "ply", "stl", "hds", "png", "zip"];

#[derive(Args, Debug)]
pub struct Flags {
    /// One page that opens from a disk, if it ends in .html; or else a folder for a web server
    #[arg(short, long, value_name = "OUT.html|FOLDER")]
    output: PathBuf,
    /// The page's title [default: the model's name]
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    /// The most that rounding may move a coordinate, such as 0.1mm [default: by the model's size]
    #[arg(long, value_name = "LEN", allow_hyphen_values = true, value_parser = values::precision)]
    precision: Option<f64>,
    #[command(flatten)]
    saved: ViewsFileFlags,
    /// Leave the saved views and their notes out
    #[arg(long)]
    no_views: bool,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    parts: ShownFlags,
}

pub fn run(mut flags: Flags) -> Outcome {
    flags.model.read_scene()?;
    let (model, output) = (&flags.model, &flags.output);
    model.require()?;
    if has_extension(output, &OTHER_FORMATS) {
        let advice = "end the name in .html, or name a folder; `hds export` writes models";
        return Err(Failure::usage(format!("{}: {advice}", output.display())));
    } else if publish::is_one_file(output) {
        output::check_writable(output, model.inputs())?;
    } else {
        publish::check_folder(output)?;
        let probe = if output.exists() { output.join("index.html") } else { output.clone() };
        output::check_writable(&probe, model.inputs())?;
    }
    flags.parts.find.extend(flags.saved.query(model)?);
    let file = flags.saved.path(model);
    let has_views = !flags.no_views && (flags.saved.is_named() || file.exists());
    let views = if has_views { bcf::read_views(&file)? } else { SavedViews::default() };
    let resources = model.limits.resources(Some(output))?;
    let tree = model.open(&resources)?;

    let (summary, scene) = (tree.summary(), tree.scene()?);
    let views =
        views.views.iter().map(|view| view.in_tree(model.model().placement(summary), &tree));
    let views: Vec<SavedView> = views.collect::<Result<_>>()?;
    terminal::warn(views.iter().filter_map(|view| view.filter(scene).1).take(10));
    let (filter, grid) = (flags.parts.filter(&tree)?, Grid::new(&tree, flags.precision)?);
    let publication = Publication {
        input: Input { tree: &tree, filter: &filter, grid },
        title: &flags.title.clone().unwrap_or_else(|| model.title()),
        camera: building::first_view(Camera::overlooking(&summary.bulk, summary.up), &tree),
        views: &views,
    };
    let published = terminal::with_bar(&resources.progress, || {
        timed("publishing", || publish::publish(&publication, output, &resources))
    })?;
    terminal::print(format!(
        "{}: {}, {} triangles to within {}, {}\n",
        terminal::escape_controls(&output.to_string_lossy()),
        HumanBytes(published.bytes),
        HumanCount(published.triangles),
        units::length(grid.step() / 2.0),
        plural(views.len(), "saved view"),
    ))
}
