//! `hds diff`.

use std::collections::BTreeMap;

use clap::Args;
use serde::Serialize;

use super::failure::Outcome;
use super::logging::timed;
use super::model_flags::ModelFlags;
use super::terminal::{self, escape_controls};
use crate::base::Resources;
use crate::review::clash::micrometres;
use crate::review::diff::{Change, Comparison, Edit, Kind, TOLERANCE};
use crate::review::units;
use crate::scene::Scene;

#[derive(Args, Debug)]
#[command(override_usage = "hds diff [OPTIONS] OLD NEW")]
#[command(mut_arg("files", |files| files.help("The old revision and the new: each one file of any format, a .hds or a .hdsscene")))]
pub struct Flags {
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Show both revisions in the window, overlaid
    #[arg(long, conflicts_with = "json")]
    window: bool,
    /// How far a surface may be from where it was and count as the same [default: 0.1mm]
    #[arg(long, value_name = "LEN", allow_hyphen_values = true, value_parser = units::parse_length)]
    tolerance: Option<f64>,
    #[command(flatten)]
    model: ModelFlags,
}

#[derive(Serialize)]
struct Report<'a> {
    /// The identities of each kind.
    #[serde(flatten)]
    lists: BTreeMap<Kind, Vec<&'a str>>,
    unchanged: usize,
    changes: Vec<Row<'a>>,
}

#[derive(Serialize)]
struct Row<'a> {
    id: &'a str,
    name: &'a str,
    change: Kind,
    #[serde(skip_serializing_if = "Option::is_none")]
    shift: Option<[f64; 3]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    turn: Option<f64>,
    properties: &'a [Edit],
}

pub fn run(flags: Flags) -> Outcome {
    let [old, new] = flags.model.revisions()?;
    let resources = flags.model.limits.resources(None)?;
    let tolerance = flags.tolerance.unwrap_or(TOLERANCE);
    if flags.window {
        return show(old, new, tolerance, resources);
    }
    let (old, new) = (old.open(&resources)?, new.open(&resources)?);
    let comparison = terminal::with_bar(&resources.progress, || {
        timed("comparing", || Comparison::of([&old, &new], tolerance, &resources))
    })?;
    let scenes = [old.scene()?, new.scene()?];
    terminal::warn(comparison.warning());
    if flags.json {
        terminal::print_json(&report(&comparison, scenes))
    } else {
        terminal::print(table(&comparison, scenes))
    }
}

#[cfg(not(feature = "opengl"))]
fn show(_: ModelFlags, _: ModelFlags, _: f64, _: Resources) -> Outcome {
    Err(super::failure::Failure::no_opengl("the window"))
}

#[cfg(feature = "opengl")]
fn show(old: ModelFlags, new: ModelFlags, tolerance: f64, resources: Resources) -> Outcome {
    use crate::app;
    use crate::review::views::SavedViews;
    use crate::simplify::{Detail, Pixels};

    const SIZE: [u32; 2] = [1280, 720];
    super::no_display::require_display()?;
    let options = app::Options {
        model: new.model(),
        older: Some(app::OlderRevision { model: old.model(), tolerance }),
        start: app::InitialView::overview(SIZE, None),
        views: new.scene_file().map_or_else(|| SavedViews::file_for(new.inputs()), Into::into),
        resources,
        size: SIZE,
        detail: Detail::error(Pixels(1.0)),
        automatic: true,
        fps: 30.0,
        watch: false,
        sink: Box::new(super::view::print_notice),
    };
    Ok(app::run(app::DisplayConnection::connect()?, options)?)
}

fn report<'a>(comparison: &'a Comparison, scenes: [&'a Scene; 2]) -> Report<'a> {
    let ids = |kind| comparison.of_kind(kind).iter().map(|own| &*own.part(scenes).id).collect();
    let row = |change: &'a Change| Row {
        id: &change.part(scenes).id,
        name: &change.part(scenes).name,
        change: change.kind,
        shift: change.motion.map(|motion| motion.shift.map(micrometres).into()),
        turn: change.motion.map(|motion| (motion.turn * 1e3).round() / 1e3),
        properties: &change.edits,
    };
    Report {
        lists: Kind::ALL.into_iter().map(|kind| (kind, ids(kind))).collect(),
        unchanged: comparison.unchanged,
        changes: comparison.changes.iter().map(row).collect(),
    }
}

fn table(comparison: &Comparison, scenes: [&Scene; 2]) -> String {
    let mut text = String::new();
    for change in &comparison.changes {
        let part = change.part(scenes);
        let [name, id] = [&part.name, &part.id].map(|text| escape_controls(text));
        text += &format!("{:10}{name}  ({id})\n", change.kind.word());
        text.extend(change.details().map(|line| format!("{:12}{}\n", "", escape_controls(&line))));
    }
    let gap = if text.is_empty() { "" } else { "\n" };
    format!("{text}{gap}{}\n", comparison.summary())
}
