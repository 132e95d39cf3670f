//! The text of a file of views, which may also be the end of a saved scene.
//!
//! The reader refuses what it does not know, since a view that silently lost a line would show the
//! wrong thing.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::view::{SavedSet, SavedView, SavedViews};
use crate::base::{Error, Location, Result};
use crate::camera::{Camera, Projection, Section};
use crate::review::find::PartQuery;
use crate::review::lines::{self, Line, bare, keyword, numbers, some_numbers, text};
use crate::review::measure::{Kind, Measurement};
use crate::scene::{Point, Vector};
use crate::simplify::Showing;

/// The extension of a file of views.
pub const EXTENSION: &str = "hdsviews";
/// Version 2 adds measurements, places, sets, `up` and `reading`; 3 adds `selected` and `topic`;
/// 4 adds `time`.
const NEWEST_VERSION: u32 = 4;
/// As many as a picture can have.
pub const MOST_SECTIONS: usize = 8;
pub const SHOWINGS: [(&str, Showing); 3] =
    [("solid", Showing::Solid), ("ghost", Showing::Ghost), ("hidden", Showing::Hidden)];

impl SavedViews {
    /// Where the views of a model with these `files` are kept: beside one of them and named after
    /// it, so that a source file and the tree built from it share them. That is the first to have
    /// views, or else the first. The demo's are in the user's data folder.
    pub fn file_for<'a>(files: impl Iterator<Item = &'a Path>) -> PathBuf {
        let beside: Vec<_> = files.map(|file| file.with_extension(EXTENSION)).collect();
        let found = beside.iter().find(|file| file.exists()).or(beside.first());
        found.cloned().unwrap_or_else(|| demo_folder().join("demo").with_extension(EXTENSION))
    }

    /// Reads a file of views, or those of a saved scene.
    pub fn read(file: &Path) -> Result<Self> {
        lines::read(file).and_then(|text| parse(&text)).map_err(|error| error.in_file(file))
    }
}

/// Where the demo's views are kept.
pub fn demo_folder() -> PathBuf {
    crate::base::data_folder().unwrap_or_default().join("hds")
}

fn parse(text: &str) -> Result<SavedViews> {
    let (lines, mut views) = (lines::split(text), SavedViews::default());
    let is_header =
        |(line, _): &Line, word| bare(line).split_whitespace().take(2).eq(["hds", word]);
    let mut lines = &lines[..];
    if lines.first().is_some_and(|first| is_header(first, "scene")) {
        lines = &lines[lines.iter().take_while(|line| !is_header(line, "views")).count()..];
        let before = text.split_inclusive('\n').zip((1..).map(Location::Line));
        let before =
            before.take_while(|(_, place)| lines.first().is_none_or(|first| first.1 != *place));
        views.scene = before.map(|(line, _)| line).collect();
        if lines.is_empty() {
            return Ok(views);
        }
    }
    lines::check_header(lines.first(), "views", "a file of views", NEWEST_VERSION)?;
    let mut names = FxHashSet::default();
    for block in lines[1..].chunk_by(|_, (line, _)| !matches!(keyword(line).0, "view" | "set")) {
        let ((word, _), place) = (keyword(block[0].0), block[0].1);
        let name = match word {
            "set" => parse_set(block).map(|set| &views.sets.push_mut(set).name),
            _ => parse_view(block).map(|view| &views.views.push_mut(view).name),
        };
        let name = name.map_err(|error| error.at(place))?;
        if !names.insert((word, name.clone())) {
            return Err(
                Error::malformed(format!("there are two {word}s named \"{name}\"")).at(place)
            );
        }
    }
    Ok(views)
}

fn parse_set(block: &[Line]) -> Result<SavedSet> {
    let name = text(keyword(block[0].0).1)?;
    let (line, place) = match block {
        [_, (line, place)] if keyword(line).0 == "find" => (line, place),
        _ => return Err(Error::malformed("a set has one more line, `find \"QUERY\"`")),
    };
    let query = text(keyword(line).1).map_err(|error| error.at(*place))?;
    query.parse::<PartQuery>().map_err(|error| Error::malformed(error.to_string()).at(*place))?;
    Ok(SavedSet { name, query })
}

fn parse_view(block: &[Line]) -> Result<SavedView> {
    let ("view", name) = keyword(block[0].0) else {
        return Err(Error::malformed("a view starts with `view \"NAME\"`"));
    };
    let (name, mut camera, mut projection) = (text(name)?, None, Projection::Perspective);
    let (mut note, mut others, mut is_current) = (String::new(), Showing::Solid, false);
    let (mut sections, mut listed, mut measurements, mut place) = (vec![], vec![], vec![], None);
    let (mut up, mut selected, mut topic, mut time) = (None, vec![], None, None);
    let mut take = |line| {
        match keyword(line) {
            ("note", rest) => note = text(rest)?,
            ("reading", rest) if bare(rest) == "2" => is_current = true,
            ("camera", _) if camera.is_some() => {
                return Err(Error::malformed("the view has two cameras"));
            }
            ("camera", rest) => camera = Some(parse_camera(rest)?),
            ("orthographic", rest) if bare(rest).is_empty() => {
                projection = Projection::Orthographic
            }
            ("section", _) if sections.len() == MOST_SECTIONS => {
                return Err(Error::limit(format!(
                    "a view has {MOST_SECTIONS} sections at the most"
                )));
            }
            ("section", rest) => sections.push(parse_section(rest)?),
            ("others", rest) => others = showing(bare(rest), "solid, ghost or hidden")?,
            ("place", rest) => place = Some(numbers(rest)?),
            ("selected", rest) => selected.push(text(rest)?),
            ("topic", rest) => topic = Some(parse_topic(rest)?),
            ("time", rest) => time = Some(numbers::<1>(rest)?[0]),
            ("up", rest) => up = Some(bare(rest).parse()?),
            (word, rest) if let Some(&kind) = Kind::ALL.iter().find(|kind| kind.word() == word) => {
                let numbers = some_numbers(rest, 3 * kind.points())?;
                let points = numbers.chunks(3).map(Point::from_slice).collect();
                measurements.push(Measurement { kind, points });
            }
            (word, rest) => {
                let expected = "view, note, camera, orthographic, section, solid, ghost, hidden, \
                                others, selected, topic, place, up, time or a measurement";
                listed.push((showing(word, expected)?, text(rest)?));
            }
        }
        Ok(())
    };
    block[1..].iter().try_for_each(|&(line, place)| take(line).map_err(|error| error.at(place)))?;
    let camera =
        camera.ok_or_else(|| Error::malformed(format!("the view \"{name}\" has no camera")))?;
    let camera = Camera { projection, ..camera };
    Ok(SavedView {
        name,
        note,
        camera,
        sections,
        others,
        listed,
        selected,
        topic,
        measurements,
        place,
        up,
        time,
        is_current,
    })
}

fn parse_camera(values: &str) -> Result<Camera> {
    let [ex, ey, ez, tx, ty, tz, ux, uy, uz, angle] = numbers(values)?;
    let camera = Camera::new([ex, ey, ez].into(), [tx, ty, tz].into(), [ux, uy, uz].into());
    let camera = Camera { angle, ..camera };
    camera.check().map_err(|error| Error::malformed(error.to_string()))?;
    Ok(camera)
}

fn parse_topic(values: &str) -> Result<[String; 2]> {
    let is_guid = |word: &str| {
        word.split('-').map(str::len).eq([8, 4, 4, 4, 12])
            && word.bytes().all(|own| own == b'-' || own.is_ascii_hexdigit())
    };
    match bare(values).split_whitespace().collect::<Vec<_>>()[..] {
        [one, other] if is_guid(one) && is_guid(other) => Ok([one, other].map(str::to_lowercase)),
        _ => Err(Error::malformed("expected the GUIDs of a topic and of a viewpoint")),
    }
}

fn parse_section(values: &str) -> Result<Section> {
    let [x, y, z, nx, ny, nz] = numbers(values)?;
    let section = Section { point: Point::new(x, y, z), normal: Vector::new(nx, ny, nz) };
    if section.normal.norm() > 0.0 {
        Ok(section)
    } else {
        Err(Error::malformed("the normal is zero"))
    }
}

fn showing(word: &str, expected: &str) -> Result<Showing> {
    let known = SHOWINGS.iter().find(|known| known.0 == word);
    known
        .map(|known| known.1)
        .ok_or_else(|| Error::malformed(format!("expected {expected}, not `{word:.40}`")))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::ErrorKind;

    const SAMPLE: &str = r#"hds views 1

view "Pump #2, \"café\""
note "Too close.\nMove it."
camera 5000000.1 2 3  5000000 0 0.30000000000000004  0 1 0  45
orthographic
section 1 2 3  0 0 -1
solid "area/pump"
ghost "area/pipe 7"
others hidden

view "Roof"
camera 0 9 0  0 0 0  0 0 -1  60
"#;

    #[test]
    fn a_file_is_written_as_it_was_read() {
        let (views, mut written) = (parse(SAMPLE).unwrap(), Vec::new());
        assert_eq!(views.named("Pump #2, \"café\"").unwrap().note, "Too close.\nMove it.");
        views.write(&mut written).unwrap();
        assert_eq!(String::from_utf8(written).unwrap(), SAMPLE);
    }

    #[test]
    fn what_version_1_cannot_say_makes_version_2_and_a_scene_keeps_its_own_lines() {
        let newer = SAMPLE.replace("views 1", "views 2");
        for text in [
            format!("{newer}place 1 2 3 45\n"),
            format!("{newer}up +Z\n"),
            format!("{}selected \"roof\"\n", SAMPLE.replace("views 1", "views 3")),
            format!("{newer}angle 1 0 0  0 0 0  0 1 0.5\npoint 1 2 3\n"),
            format!("{newer}\nset \"Roof\"\nfind \"Size=\\\"DN 50\\\"\"\n"),
            format!("hds scene 1\n# mine\nfile \"a.glb\"\n\n{SAMPLE}"),
        ] {
            let mut written = Vec::new();
            parse(&text).unwrap().write(&mut written).unwrap();
            assert_eq!(String::from_utf8(written).unwrap(), text);
        }
    }

    #[test]
    fn a_file_that_an_editor_saved_again_reads_the_same() {
        let edited = SAMPLE.replace("  ", "\t").replace('\n', " # why\r\n  ");
        let wide: Vec<_> =
            format!("\u{feff}{edited}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let western = encoding_rs::WINDOWS_1252.encode(&edited).0.into_owned();
        for bytes in [wide, western, SAMPLE.replace('\n', "\r").into_bytes()] {
            assert_eq!(parse(&lines::from_bytes(&bytes)).unwrap(), parse(SAMPLE).unwrap());
        }
    }

    #[test]
    fn each_fault_is_named_with_its_line() {
        for (right, wrong, message) in [
            ("views 1", "views 5", "line 1: this is a file of views of version 5"),
            ("others hidden", "topic ../a b", "line 10: expected the GUIDs"),
            ("others hidden", "angle 1 2 3", "line 10: expected 9 numbers, not 3"),
            ("view \"Roof\"", "set \"Roof\"", "line 12: a set has one more line"),
            ("hds views", "0 0", "line 1: this is not a file of views"),
            ("0 1 0  45", "0 1 0", "line 5: expected 10 numbers, not 9"),
            ("1 2 3  0 0 -1", "1 2 3  0 0 0", "line 7: the normal is zero"),
            ("section 1", "section nan", "line 7: `nan` is not a number"),
            ("ghost \"", "gost \"", "line 9: expected view, note"),
            ("pipe 7\"", "pipe\" 7", "line 9: expected one text"),
            ("camera 0 9", "camera 0 0", "line 13: the camera has no direction"),
            ("camera 0 9", "#", "line 12: the view \"Roof\" has no camera"),
            ("view \"Roof\"", "", "line 13: the view has two cameras"),
        ] {
            let error = parse(&SAMPLE.replace(right, wrong)).unwrap_err().to_string();
            assert!(error.starts_with(message), "{error}");
        }
    }

    #[test]
    fn a_file_that_cannot_be_read_is_not_overwritten() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("plant.hdsviews");
        std::fs::write(&file, "hds views 5\n").unwrap();
        let refusal = SavedViews::update(&file, |views| *views = parse(SAMPLE).unwrap());
        assert_eq!(refusal.unwrap_err().kind(), ErrorKind::Unsupported);
        assert_eq!(std::fs::read(&file).unwrap(), b"hds views 5\n");
    }

    #[test]
    fn a_mutated_file_is_refused_or_has_usable_cameras() {
        let (mut random, mut refused) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..3000 {
            let mut bytes = SAMPLE.as_bytes().to_vec();
            let place = random.usize(..bytes.len());
            bytes[place] = random.u8(..);
            bytes.truncate(random.usize(..4 * bytes.len()));
            match parse(&lines::from_bytes(&bytes)) {
                Ok(read) => assert!(read.views.iter().all(|view| view.camera.check().is_ok())),
                Err(_) => refused += 1,
            }
        }
        assert!((1000..2900).contains(&refused));
    }
}
