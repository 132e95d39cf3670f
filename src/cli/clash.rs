//! `hds clash`.

use std::path::PathBuf;

use clap::Args;
use serde::Serialize;

use super::bcf_flags::BcfFlags;
use super::failure::Outcome;
use super::logging::timed;
use super::model_flags::ModelFlags;
use super::terminal::{self, escape_controls};
use super::{output, values, view_flags};
use crate::base::Error;
use crate::review::clash::{
    self, Entry, Finding, Kind, Record, Rules, State, Status, Test, micrometres,
};
use crate::review::find::PartQuery;
use crate::review::{bcf, units};
use crate::scene::Scene;

/// A longer name pushes the rest of its row aside.
const WIDEST_NAME: usize = 48;

#[derive(Args, Debug)]
pub struct Flags {
    /// The first set of parts, as a query of --find [default: all]
    #[arg(long, value_name = "QUERY", value_parser = query)]
    a: Option<(String, PartQuery)>,
    /// The parts that it is tested against [default: all]
    #[arg(long, value_name = "QUERY", value_parser = query)]
    b: Option<(String, PartQuery)>,
    /// The overlap that is forgiven
    #[arg(long, value_name = "LEN", default_value = "2mm", allow_hyphen_values = true)]
    #[arg(value_parser = units::parse_length)]
    tolerance: f64,
    /// Add every pair that is nearer than this, touching ones too
    #[arg(long, value_name = "LEN", allow_hyphen_values = true, value_parser = units::parse_length)]
    clearance: Option<f64>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Write the clashes as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Write the clashes as BCF topics, each with a view and a snapshot
    #[arg(long, value_name = "FILE")]
    bcf: Option<PathBuf>,
    /// Keep statuses and notes in this .hdsclashes file, and say what is new or resolved since
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,
    /// Exit with status 1 if there is a clash that has not been approved
    #[arg(long)]
    check: bool,
    #[command(flatten)]
    topics: BcfFlags,
    #[command(flatten)]
    model: ModelFlags,
}

fn query(text: &str) -> Result<(String, PartQuery), String> {
    Ok((text.to_owned(), values::query(text)?))
}

#[derive(Serialize)]
struct Report<'a> {
    clashes: Vec<Row<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    resolved: Option<Vec<Row<'a>>>,
}

#[derive(Serialize)]
struct Row<'a> {
    a: &'a str,
    b: &'a str,
    kind: Kind,
    distance: f64,
    depth: f64,
    point: [f64; 3],
    a_name: &'a str,
    b_name: &'a str,
    state: State,
    status: Status,
    note: &'a str,
}

pub fn run(mut flags: Flags) -> Outcome {
    flags.model.read_scene()?;
    flags.model.require()?;
    for file in flags.csv.iter().chain(&flags.bcf).chain(&flags.record) {
        output::check_writable(file, flags.model.inputs())?;
    }
    flags.bcf.iter().try_for_each(|file| output::check_extension(file, &bcf::EXTENSIONS))?;
    if let Some(file) = &flags.record {
        output::check_extension(file, &[clash::EXTENSION])?;
        Record::read(file)?;
    }
    let resources = flags.model.limits.resources(None)?;
    let tree = flags.model.open(&resources)?;
    let (scene, queries) = (tree.scene()?, [&flags.a, &flags.b].map(Option::as_ref));
    let found = |(_, query): &(_, PartQuery)| view_flags::found(std::slice::from_ref(query), scene);
    let [a, b] = queries.map(|query| query.map(found));
    let rules = Rules { tolerance: flags.tolerance, clearance: flags.clearance };
    let test = Test::new(scene.parts.len(), [a.as_deref(), b.as_deref()], rules);
    let clashes = terminal::with_bar(&resources.progress, || {
        timed("finding the clashes", || test.run(&tree, &resources))
    })?;

    let take_in = |record: &mut Record| {
        record.queries = queries.map(|query| query.map_or(String::new(), |own| own.0.clone()));
        record.take_in(&test, &clashes, scene)
    };
    let findings = match &flags.record {
        Some(file) => Record::update(file, take_in)?,
        None => take_in(&mut Record::default()),
    };
    let (present, resolved) = findings.split_at(clashes.len());
    if let Some(file) = &flags.csv {
        clash::save_csv(&findings, scene, file)?;
    }
    if let Some(file) = &flags.bcf {
        let exporter = flags.topics.exporter(&flags.model, &tree, &resources);
        terminal::with_bar(&resources.progress, || {
            timed("writing BCF", || exporter.clashes(present, file))
        })?;
    }
    if flags.json {
        let resolved = flags.record.is_some().then(|| rows(resolved, scene));
        terminal::print_json(&Report { clashes: rows(present, scene), resolved })?;
    } else {
        let files: Vec<_> = flags.csv.iter().chain(&flags.bcf).collect();
        let listed = if !files.is_empty() { &[] } else { &findings[..] };
        let mut text = table(listed, scene, flags.record.is_some());
        text += &(clash::summary(&findings, flags.record.is_some()) + "\n");
        text.extend(files.iter().map(|file| output::written(file, "")));
        terminal::print(text)?;
    }
    match present.iter().filter(|finding| finding.entry.status != Status::Approved).count() {
        open @ 1.. if flags.check => {
            Err(Error::new(format!("the check has failed; clashes not approved: {open}")).into())
        }
        _ => Ok(()),
    }
}

fn rows<'a>(findings: &'a [Finding], scene: &'a Scene) -> Vec<Row<'a>> {
    let row = |finding: &'a Finding| {
        let Entry { ids: [a, b], kind, distance, depth, point, state, status, note } =
            &finding.entry;
        let ([a_name, b_name], point) = (finding.names(scene), point.map(micrometres).into());
        let (kind, state, status) = (*kind, *state, *status);
        let [distance, depth] = [*distance, *depth].map(micrometres);
        Row { a, b, kind, distance, depth, point, a_name, b_name, state, status, note }
    };
    findings.iter().map(row).collect()
}

fn table(findings: &[Finding], scene: &Scene, has_record: bool) -> String {
    let cells = |finding: &Finding| {
        let Entry { kind, point, state, status, .. } = &finding.entry;
        let mut cells = vec![kind.word().into(), units::length(finding.entry.amount())];
        cells.extend(
            [state.word(), status.word()].map(String::from).into_iter().filter(|_| has_record),
        );
        cells.push(units::coordinates(*point));
        cells.extend(finding.names(scene).map(escape_controls));
        cells
    };
    let header = ["kind", "depth or gap", "state", "status", "point", "a", "b"].into_iter();
    let header = header.filter(|name| has_record || !name.starts_with("stat")).map(String::from);
    let rows: Vec<Vec<String>> =
        std::iter::once(header.collect()).chain(findings.iter().map(cells)).collect();
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let widths: Vec<_> =
        (0..rows[0].len()).map(|n| width(n).unwrap_or(0).min(WIDEST_NAME)).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}  "));
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    if findings.is_empty() {
        String::new()
    } else {
        rows.iter().map(line).collect::<String>() + "\n"
    }
}
