//! A list of clashes as CSV, and in one line.

use std::path::Path;

use super::pair::Kind;
use super::record::{Entry, Finding, State, micrometres};
use crate::base::Result;
use crate::review::csv::{self, row};
use crate::scene::{PartId, Scene};

const COLUMNS: &str =
    "a,b,kind,distance,depth,x,y,z,a_name,b_name,a_file,b_file,state,status,note\r\n";

/// Writes a row for each of `findings`, atomically.
pub fn save_csv(findings: &[Finding], scene: &Scene, file: &Path) -> Result<()> {
    let file_of = |part: Option<PartId>| scene.files.get(scene.parts[part?.index()].file as usize);
    let mut text = COLUMNS.to_owned();
    for finding in findings {
        let Entry { ids, kind, distance, depth, point, state, status, note } = &finding.entry;
        let numbers = [*distance, *depth, point.x, point.y, point.z];
        let mut cells = ids.to_vec();
        cells.push(kind.word().into());
        cells.extend(numbers.map(|number| micrometres(number).to_string()));
        cells.extend(finding.names(scene).map(String::from));
        cells.extend(finding.parts.map(|part| file_of(part).cloned().unwrap_or_default()));
        cells.extend([state.word(), status.word(), note].map(String::from));
        text += &row(&cells);
    }
    csv::save(&text, file)
}

/// How many there are of each kind and, if asked, of each state.
pub fn summary(findings: &[Finding], with_states: bool) -> String {
    let count = |is_counted: &dyn Fn(&Entry) -> bool| {
        findings.iter().filter(|finding| is_counted(&finding.entry)).count()
    };
    let of_kind = |kind: Kind| {
        let count = count(&|entry| entry.kind == kind && entry.state != State::Resolved);
        (count > 0).then(|| format!("{count} {}", kind.word()))
    };
    let kinds: Vec<_> = Kind::ALL.into_iter().filter_map(of_kind).collect();
    let kinds = if kinds.is_empty() { "no clashes".to_owned() } else { kinds.join(", ") };
    let states = State::ALL.map(|own| format!("{} {}", count(&|e| e.state == own), own.word()));
    if with_states { format!("{kinds}; {}", states.join(", ")) } else { kinds }
}
