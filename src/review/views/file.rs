//! The text of a file of views: a version, then a keyword and its values on each line.
//!
//! Names, notes and identities are JSON strings, so that any text survives. The reader refuses what
//! it does not know, since a view that silently lost a line would show the wrong thing.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::view::{SavedView, SavedViews};
use crate::base::{Error, Location, Result};
use crate::camera::{Camera, Projection, Section};
use crate::import::text::decode;
use crate::scene::{Point, Vector};
use crate::simplify::Showing;

/// The extension of a file of views.
pub const EXTENSION: &str = "hdsviews";
pub const VERSION: u32 = 1;
const MOST_BYTES: u64 = 256 << 20;
/// As many as a picture can have.
const MOST_SECTIONS: usize = 8;
pub const SHOWINGS: [(&str, Showing); 3] =
    [("solid", Showing::Solid), ("ghost", Showing::Ghost), ("hidden", Showing::Hidden)];

impl SavedViews {
    /// Where a model's views are kept: beside its `first_file` and named after it, so that a source
    /// file and the tree built from it share them. The demo's are in the user's data folder.
    pub fn file_for(first_file: Option<&Path>) -> PathBuf {
        first_file.unwrap_or(&demo_folder().join("demo")).with_extension(EXTENSION)
    }

    /// Reads a file of views.
    pub fn read(file: &Path) -> Result<Self> {
        let read = || match file.metadata()? {
            about if !about.is_file() => Err(Error::unsupported("it is not a regular file")),
            about if about.len() > MOST_BYTES => {
                Err(Error::limit("it is too large for a file of views"))
            }
            _ => parse(&decode(&std::fs::read(file)?)),
        };
        read().map_err(|error| error.in_file(file))
    }
}

/// Where the demo's views are kept.
pub fn demo_folder() -> PathBuf {
    dirs::data_dir().unwrap_or_default().join("hds")
}

fn parse(text: &str) -> Result<SavedViews> {
    let text = text.replace("\r\n", "\n");
    let lines = text.split(['\n', '\r']).map(str::trim).zip((1..).map(Location::Line));
    let lines: Vec<_> = lines.filter(|(line, _)| !bare(line).is_empty()).collect();
    let Some((&(header, place), lines)) = lines.split_first() else {
        return Err(Error::malformed("it is empty; a file of views starts with `hds views 1`"));
    };
    check_version(header).map_err(|error| error.at(place))?;
    let mut names = FxHashSet::default();
    let blocks = lines.chunk_by(|_, (line, _)| keyword(line).0 != "view");
    let views = blocks.map(|block| match parse_view(block) {
        Ok(view) if !names.insert(view.name.clone()) => {
            Err(Error::malformed(format!("there are two views named \"{}\"", view.name))
                .at(block[0].1))
        }
        view => view.map_err(|error| error.at(block[0].1)),
    });
    Ok(SavedViews { views: views.collect::<Result<_>>()? })
}

fn check_version(header: &str) -> Result<()> {
    match bare(header).split_whitespace().collect::<Vec<_>>()[..] {
        ["hds", "views", version] if version.parse() == Ok(VERSION) => Ok(()),
        ["hds", "views", version] => Err(Error::unsupported(format!(
            "these views are of version {version}, and this hds reads {VERSION}; use a newer hds"
        ))),
        _ => {
            Err(Error::unsupported("this is not a file of views, which starts with `hds views 1`"))
        }
    }
}

fn parse_view(block: &[(&str, Location)]) -> Result<SavedView> {
    let ("view", name) = keyword(block[0].0) else {
        return Err(Error::malformed("a view starts with `view \"NAME\"`"));
    };
    let (name, mut camera, mut projection) = (text(name)?, None, Projection::Perspective);
    let (mut note, mut others) = (String::new(), Showing::Solid);
    let (mut sections, mut listed) = (Vec::new(), Vec::new());
    let mut take = |line| {
        match keyword(line) {
            ("note", rest) => note = text(rest)?,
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
            (word, rest) => {
                let expected =
                    "view, note, camera, orthographic, section, solid, ghost, hidden or others";
                listed.push((showing(word, expected)?, text(rest)?));
            }
        }
        Ok(())
    };
    block[1..].iter().try_for_each(|&(line, place)| take(line).map_err(|error| error.at(place)))?;
    let camera =
        camera.ok_or_else(|| Error::malformed(format!("the view \"{name}\" has no camera")))?;
    Ok(SavedView { name, note, camera: Camera { projection, ..camera }, sections, others, listed })
}

fn parse_camera(values: &str) -> Result<Camera> {
    let [ex, ey, ez, tx, ty, tz, ux, uy, uz, angle] = numbers(values)?;
    let camera = Camera::new([ex, ey, ez].into(), [tx, ty, tz].into(), [ux, uy, uz].into());
    let camera = Camera { angle, ..camera };
    camera.check().map_err(|error| Error::malformed(error.to_string()))?;
    Ok(camera)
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

fn keyword(line: &str) -> (&str, &str) {
    line.split_once(char::is_whitespace).unwrap_or((line, ""))
}

/// `text` without its comment.
fn bare(text: &str) -> &str {
    text.split('#').next().unwrap_or_default().trim()
}

fn showing(word: &str, expected: &str) -> Result<Showing> {
    let known = SHOWINGS.iter().find(|known| known.0 == word);
    known
        .map(|known| known.1)
        .ok_or_else(|| Error::malformed(format!("expected {expected}, not `{word:.40}`")))
}

fn text(value: &str) -> Result<String> {
    let value = value.trim_start();
    let mut strings = serde_json::Deserializer::from_str(value).into_iter();
    match strings.next() {
        Some(Ok(text)) if bare(&value[strings.byte_offset()..]).is_empty() => Ok(text),
        _ => Err(Error::malformed(
            r#"expected one text in straight quotes, with \" and \\ for " and \"#,
        )),
    }
}

fn numbers<const N: usize>(values: &str) -> Result<[f64; N]> {
    let number = |word: &str| {
        let number = word.parse().ok().filter(|number: &f64| number.abs() < 1e18);
        number
            .ok_or_else(|| Error::malformed(format!("`{word:.40}` is not a number such as -12.5")))
    };
    let numbers: Vec<_> = bare(values).split_whitespace().map(number).collect::<Result<_>>()?;
    let found = numbers.len();
    numbers.try_into().map_err(|_| Error::malformed(format!("expected {N} numbers, not {found}")))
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
    fn a_file_that_an_editor_saved_again_reads_the_same() {
        let edited = SAMPLE.replace("  ", "\t").replace('\n', " # why\r\n  ");
        let wide: Vec<_> =
            format!("\u{feff}{edited}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let western = encoding_rs::WINDOWS_1252.encode(&edited).0.into_owned();
        for bytes in [wide, western, SAMPLE.replace('\n', "\r").into_bytes()] {
            assert_eq!(parse(&decode(&bytes)).unwrap(), parse(SAMPLE).unwrap());
        }
    }

    #[test]
    fn each_fault_is_named_with_its_line() {
        for (right, wrong, message) in [
            ("views 1", "views 2", "line 1: these views are of version 2"),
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
        std::fs::write(&file, "hds views 2\n").unwrap();
        let refusal = SavedViews::update(&file, |views| *views = parse(SAMPLE).unwrap());
        assert_eq!(refusal.unwrap_err().kind(), ErrorKind::Unsupported);
        assert_eq!(std::fs::read(&file).unwrap(), b"hds views 2\n");
    }

    #[test]
    fn a_mutated_file_is_refused_or_has_usable_cameras() {
        let (mut random, mut refused) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..3000 {
            let mut bytes = SAMPLE.as_bytes().to_vec();
            let place = random.usize(..bytes.len());
            bytes[place] = random.u8(..);
            bytes.truncate(random.usize(..4 * bytes.len()));
            match parse(&decode(&bytes)) {
                Ok(read) => assert!(read.views.iter().all(|view| view.camera.check().is_ok())),
                Err(_) => refused += 1,
            }
        }
        assert!((1000..2900).contains(&refused));
    }
}
