//! The record of a model's clashes: what was found before, and what reviewers made of it.
//!
//! A clash is known by the identities of its two parts, so it keeps its status and note through new
//! exports. One that is no longer found stays, as resolved, but only if the test could have found it.

use std::io::Write;
use std::path::Path;

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::crossing::TOUCHING;
use super::pair::{Clash, Kind, Rules};
use super::search::Test;
use crate::base::{Error, Result, write_atomically};
use crate::review::find::PartQuery;
use crate::review::lines::{self, Line, bare, keyword, numbers, quoted, text};
use crate::scene::{PartId, Point, Scene};

/// The extension of a record of clashes.
pub const EXTENSION: &str = "hdsclashes";
const VERSION: u32 = 1;

/// How a clash has fared since the run before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    #[default]
    New,
    /// It is still there.
    Active,
    Resolved,
}

impl State {
    pub const ALL: [Self; 3] = [Self::New, Self::Active, Self::Resolved];

    pub fn word(self) -> &'static str {
        ["new", "active", "resolved"][self as usize]
    }
}

/// What a reviewer has made of a clash.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    #[default]
    Open,
    /// It has been looked at, and is to be put right.
    Reviewed,
    /// It may stay.
    Approved,
}

impl Status {
    pub const ALL: [Self; 3] = [Self::Open, Self::Reviewed, Self::Approved];

    pub fn word(self) -> &'static str {
        ["open", "reviewed", "approved"][self as usize]
    }
}

/// A clash as it was last found.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    /// The identities of its parts.
    pub ids: [String; 2],
    pub kind: Kind,
    pub distance: f64,
    pub depth: f64,
    pub point: Point,
    pub state: State,
    pub status: Status,
    pub note: String,
}

impl Entry {
    /// Its depth or, for a clearance, its distance.
    pub fn amount(&self) -> f64 {
        if self.kind == Kind::Clearance { self.distance } else { self.depth }
    }

    /// It is the same whichever part is first.
    pub fn key(&self) -> [&str; 2] {
        let [one, other] = [&*self.ids[0], &*self.ids[1]];
        [one.min(other), one.max(other)]
    }
}

/// An entry that a test has found or has seen resolved, with what the model has of it.
#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    pub entry: Entry,
    /// There is none for a part that is gone.
    pub parts: [Option<PartId>; 2],
    /// There is none if it is resolved.
    pub clash: Option<Clash>,
}

impl Finding {
    /// Each part's name, or its identity if it is gone.
    pub fn names<'a>(&'a self, scene: &'a Scene) -> [&'a str; 2] {
        let name = |part: PartId| &scene.parts[part.index()].name;
        [0, 1].map(|side| self.parts[side].map_or(&self.entry.ids[side], name).as_str())
    }
}

/// The clashes in one file, and the test that was last run.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Record {
    /// The queries of the two sets. An empty one stands for all parts.
    pub queries: [String; 2],
    pub rules: Rules,
    pub entries: Vec<Entry>,
}

impl Record {
    /// Reads `file`. If there is none, the record is empty.
    pub fn read(file: &Path) -> Result<Self> {
        match file.exists() {
            true => lines::read(file).and_then(|text| parse(&text)).map_err(|e| e.in_file(file)),
            false => Ok(Self::default()),
        }
    }

    /// Changes the record in `file`. It is read anew, so that what another window has saved is kept;
    /// one that cannot be read is left as it is.
    pub fn update<T>(file: &Path, change: impl FnOnce(&mut Self) -> T) -> Result<T> {
        static UPDATING: parking_lot::Mutex<()> = parking_lot::Mutex::new(());
        let _one_at_a_time = UPDATING.lock();
        let mut record = Self::read(file)?;
        let outcome = change(&mut record);
        write_atomically(file, |out| Ok(record.write(out)?)).map(|()| outcome)
    }

    /// Takes in the `clashes` that `test` has found in `scene`. Returns them, in their order, and
    /// then those that are resolved.
    pub fn take_in(&mut self, test: &Test, clashes: &[Clash], scene: &Scene) -> Vec<Finding> {
        let before = std::mem::take(&mut self.entries);
        let mut unseen: FxHashMap<_, _> = before.iter().map(|entry| (entry.key(), entry)).collect();
        let mut findings = Vec::with_capacity(clashes.len());
        for &clash in clashes {
            let Clash { parts, kind, distance, depth, point, .. } = clash;
            let [one, other] = parts.map(|part| scene.parts[part.index()].id.as_str());
            let ids = [one, other].map(String::from);
            let (state, status, note) = Default::default();
            let mut entry = Entry { ids, kind, distance, depth, point, state, status, note };
            if let Some(old) = unseen.remove(&[one.min(other), one.max(other)]) {
                (entry.status, entry.note) = (old.status, old.note.clone());
                // What was approved as a near miss is another matter once the parts collide.
                if old.kind == Kind::Clearance && kind != Kind::Clearance {
                    entry.status = Status::Open;
                } else if old.state != State::Resolved {
                    entry.state = State::Active;
                }
            }
            findings.push(Finding { entry, parts: parts.map(Some), clash: Some(clash) });
        }
        let ids = scene.parts.iter().map(|part| part.id.as_str()).zip((0..).map(PartId));
        let numbers: FxHashMap<&str, PartId> = ids.filter(|_| !unseen.is_empty()).collect();
        let mut untested = Vec::new();
        for old in before.iter().filter(|old| unseen.contains_key(&old.key())) {
            let parts = [0, 1].map(|side| numbers.get(&*old.ids[side]).copied());
            let is_in_sets = match parts {
                [Some(one), Some(other)] => test.has([one, other]) || test.has([other, one]),
                _ => true,
            };
            let is_sought = match old.kind {
                Kind::Hard => old.depth > test.rules.forgiven(),
                Kind::Duplicate => true,
                Kind::Clearance => {
                    test.rules.clearance.is_some_and(|least| old.distance < least + TOUCHING)
                }
            };
            if is_in_sets && is_sought {
                let entry = Entry { state: State::Resolved, ..old.clone() };
                findings.push(Finding { entry, parts, clash: None });
            } else {
                untested.push(old.clone());
            }
        }
        self.entries = findings.iter().map(|own| own.entry.clone()).chain(untested).collect();
        self.rules = test.rules;
        findings
    }

    /// Gives the entry for the parts of `changed` its status and note.
    #[cfg(any(test, feature = "opengl"))]
    pub fn annotate(&mut self, changed: Entry) {
        match self.entries.iter_mut().find(|entry| entry.key() == changed.key()) {
            Some(entry) => (entry.status, entry.note) = (changed.status, changed.note),
            None => self.entries.push(changed),
        }
    }

    fn write(&self, out: &mut impl Write) -> std::io::Result<()> {
        writeln!(out, "hds clashes {VERSION}")?;
        for (word, query) in ["a", "b"].iter().zip(&self.queries).filter(|own| !own.1.is_empty()) {
            writeln!(out, "{word} {}", quoted(query))?;
        }
        writeln!(out, "tolerance {}", self.rules.tolerance)?;
        self.rules.clearance.iter().try_for_each(|least| writeln!(out, "clearance {least}"))?;
        for Entry { ids: [one, other], kind, distance, depth, point, state, status, note } in
            &self.entries
        {
            let [x, y, z, distance, depth] =
                [point.x, point.y, point.z, *distance, *depth].map(micrometres);
            writeln!(out, "\nclash {}\nwith {}", quoted(one), quoted(other))?;
            writeln!(out, "{} {} {distance} {depth}  {x} {y} {z}", state.word(), kind.word())?;
            if *status != Status::Open {
                writeln!(out, "status {}", status.word())?;
            }
            if !note.is_empty() {
                writeln!(out, "note {}", quoted(note))?;
            }
        }
        Ok(())
    }
}

/// `metres` without the digits that mean nothing.
pub fn micrometres(metres: f64) -> f64 {
    (metres * 1e6).round() / 1e6 + 0.0
}

fn parse(file: &str) -> Result<Record> {
    let (lines, mut record) = (lines::split(file), Record::default());
    lines::check_header(lines.first(), "clashes", "a record of clashes", VERSION)?;
    let mut places = Vec::new();
    for block in lines[1..].chunk_by(|_, (line, _)| keyword(line).0 != "clash") {
        if keyword(block[0].0).0 == "clash" {
            record.entries.push(parse_entry(block).map_err(|error| error.at(block[0].1))?);
            places.push(block[0].1);
        } else {
            for &(line, place) in block {
                parse_setting(line, &mut record).map_err(|error| error.at(place))?;
            }
        }
    }
    let mut keys = rustc_hash::FxHashSet::default();
    match record.entries.iter().position(|entry| !keys.insert(entry.key())) {
        Some(again) => Err(Error::malformed("these two parts are listed twice").at(places[again])),
        None => Ok(record),
    }
}

fn parse_setting(line: &str, record: &mut Record) -> Result<()> {
    let length = |value| match numbers(value)? {
        [length] if length >= 0.0 => Ok(length),
        _ => Err(Error::malformed("a length is a number of metres from 0 up")),
    };
    match keyword(line) {
        (word @ ("a" | "b"), rest) => {
            let query = text(rest)?;
            query.parse::<PartQuery>().map_err(|error| Error::malformed(error.to_string()))?;
            record.queries[usize::from(word == "b")] = query;
        }
        ("tolerance", rest) => record.rules.tolerance = length(rest)?,
        ("clearance", rest) => record.rules.clearance = Some(length(rest)?),
        (word, _) => return Err(unexpected("a, b, tolerance, clearance or clash", word)),
    }
    Ok(())
}

fn parse_entry(block: &[Line]) -> Result<Entry> {
    let first = text(keyword(block[0].0).1)?;
    let (mut second, mut found, mut status, mut note) = (None, None, Status::Open, String::new());
    let mut take = |line| {
        match keyword(line) {
            ("with", rest) if second.is_none() => second = Some(text(rest)?),
            ("note", rest) => note = text(rest)?,
            ("status", rest) => {
                let known = Status::ALL.into_iter().find(|own| own.word() == bare(rest));
                status = known.ok_or_else(|| unexpected("open, reviewed or approved", rest))?;
            }
            (word, rest) => {
                let state = State::ALL.into_iter().find(|own| own.word() == word);
                let state = state.filter(|_| found.is_none()).ok_or_else(|| {
                    unexpected(
                        "clash, status, note, or once with and new, active or resolved",
                        word,
                    )
                })?;
                let (word, rest) = keyword(rest.trim_start());
                let kind = Kind::ALL.into_iter().find(|own| own.word() == word);
                let kind = kind.ok_or_else(|| unexpected("hard, duplicate or clearance", word))?;
                found = Some((state, kind, numbers(rest)?));
            }
        }
        Ok::<_, Error>(())
    };
    block[1..].iter().try_for_each(|&(line, place)| take(line).map_err(|error| error.at(place)))?;
    let lacks = || Error::malformed("a clash needs a `with` line, and one such as `new hard …`");
    let (second, (state, kind, [distance, depth, x, y, z])) =
        second.zip(found).ok_or_else(lacks)?;
    let point = Point::new(x, y, z);
    Ok(Entry { ids: [first, second], kind, distance, depth, point, state, status, note })
}

fn unexpected(expected: &str, word: &str) -> Error {
    Error::malformed(format!("expected {expected}, not `{word:.40}`"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::{Bounds, Part};

    const SAMPLE: &str = r#"hds clashes 1
a "Class=IfcBeam"
tolerance 0.002
clearance 0.05

clash "beam #1"
with "duct"
active hard 0 0.25  5000000.1 2 -3
status approved
note "A \"sleeve\" is planned."

clash "beam #1"
with "pipe"
resolved clearance 0.01 0  1 2 3
"#;

    #[test]
    fn a_record_is_written_as_it_was_read() {
        let mut written = Vec::new();
        parse(SAMPLE).unwrap().write(&mut written).unwrap();
        assert_eq!(String::from_utf8(written).unwrap(), SAMPLE);
    }

    #[test]
    fn each_fault_is_named_with_its_line() {
        for (right, wrong, message) in [
            ("clashes 1", "clashes 2", "line 1: this is a record of clashes of version 2"),
            ("tolerance 0", "tolerance -0", "line 3: a length is"),
            ("Class=IfcBeam", "(Class", "line 2: "),
            ("active hard", "active soft", "line 8: expected hard"),
            ("approved", "fine", "line 9: expected open"),
            ("with \"pipe\"", "", "line 12: a clash needs"),
            ("with \"pipe\"", "with \"duct\"", "line 12: these two parts are listed twice"),
        ] {
            let error = parse(&SAMPLE.replace(right, wrong)).unwrap_err().to_string();
            assert!(error.starts_with(message), "{error}");
        }
    }

    /// Takes in hard clashes between the parts with these letters, in a scene of `ids`.
    fn run(record: &mut Record, ids: &str, first_set: &str, pairs: &[&str]) -> Vec<String> {
        let parts = ids.chars().map(|id| Part::new(id, "bolt")).collect();
        let number = |id| PartId(ids.find(id).unwrap() as u32);
        let clash = |pair: &&str| Clash {
            parts: pair.chars().map(number).collect::<Vec<_>>().try_into().unwrap(),
            kind: Kind::Hard,
            distance: 0.0,
            depth: 0.1,
            point: Point::origin(),
            region: Bounds::EMPTY,
        };
        let first_set: Vec<_> = first_set.chars().map(number).collect();
        let test = Test::new(ids.len(), [Some(&first_set), None], Rules::default());
        let clashes: Vec<_> = pairs.iter().map(clash).collect();
        let found = record.take_in(&test, &clashes, &Scene { parts, ..Scene::default() });
        let line =
            |Entry { ids, state, note, .. }| format!("{} {}{note}", ids.concat(), state.word());
        found.into_iter().map(|finding| line(finding.entry)).collect()
    }

    #[test]
    fn clashes_are_followed_through_exports_and_only_those_that_were_sought_are_resolved() {
        let mut record = Record::default();
        assert_eq!(run(&mut record, "abcd", "abcd", &["ab", "cd"]), ["ab new", "cd new"]);
        record.annotate(Entry { note: "!".into(), ..record.entries[0].clone() });
        assert_eq!(run(&mut record, "edcba", "b", &["ba", "be"]), ["ba active!", "be new"]);
        let after = run(&mut record, "abcd", "abcd", &["cd"]);
        assert_eq!(after, ["cd active", "ba resolved!", "be resolved"]);
        assert_eq!(run(&mut record, "abcd", "a", &["ab"]), ["ab new!", "be resolved"]);
    }
}
