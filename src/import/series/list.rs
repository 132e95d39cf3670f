//! The lists of files with their times: `.pvd`, which is XML, and `.series`, which is JSON.

use serde::Deserialize;

use super::xml::Element;
use crate::base::{Error, Location, Result};
use crate::import::text::quoted;

/// A file in a list. Those of one time are the parts of one step.
#[derive(Deserialize)]
pub(super) struct Entry {
    pub name: String,
    pub time: f64,
}

pub(super) fn read(text: &str) -> Result<Vec<Entry>> {
    if text.trim_start().starts_with('<') { collection(text) } else { file_series(text) }
}

fn collection(text: &str) -> Result<Vec<Entry>> {
    let root = Element::parse(text, false)?;
    let sets: Vec<_> = root.child("Collection")?.all("DataSet").collect();
    let has_times = sets.iter().any(|set| set.get("timestep").is_some());
    let entry = |set: &Element| {
        let name = set.get("file").filter(|name| !name.is_empty());
        let name = name.ok_or_else(|| set.fault("names no file"))?.to_owned();
        match set.numbers("timestep")? {
            Some([time]) => Ok(Entry { name, time }),
            None if has_times => Err(set.fault(format!("for {} has no timestep", quoted(&name)))),
            None => Ok(Entry { name, time: 0.0 }),
        }
    };
    sets.into_iter().map(entry).collect()
}

fn file_series(text: &str) -> Result<Vec<Entry>> {
    #[derive(Deserialize)]
    struct FileSeries {
        files: Vec<Entry>,
    }
    let text = text.trim_end_matches(['\0', '\x1A']);
    serde_json::from_str(text).map(|series: FileSeries| series.files).map_err(|error| {
        let whole = error.to_string();
        let cause = whole.split(" at line ").next().unwrap_or_default();
        Error::malformed(format!("it is not a list of files with their times: {cause:.200}"))
            .at(Location::Line(error.line() as u64))
            .with_source(error)
    })
}
