//! Camera paths and their files: a camera a line, as eye, target, up and vertical angle.
//!
//! A file is read before its model is opened, so that a slip in it costs no build. Only then is it
//! fitted, if its header asks for that.

use std::io::{Read, Write};
use std::num::ParseFloatError;
use std::path::Path;

use crate::base::{Error, Location, Result, write_atomically};
use crate::camera::Camera;
use crate::import::text::{decode, quoted};
use crate::scene::{Bounds, Point, Up, Vector};
use crate::tree::Summary;

const CANONICAL: &str = include_str!("../../paths/canonical.path");
/// The comment that marks a path as fitted, without its spaces.
const FITTED: &str = "coordinates:fitted";
const COLUMNS: &str = "eye xyz, target xyz, up xyz, vertical angle in degrees";
/// Hours of flying at 60 frames a second.
const LARGEST_FILE: u64 = 256 << 20;

/// A camera a frame, in the model's coordinates.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct CameraPath {
    /// The cameras. A file keeps neither their resolution nor their projection.
    pub cameras: Vec<Camera>,
}

impl CameraPath {
    /// The 700 frames of Luebke's section 7.3, fitted to `model`.
    pub fn canonical(model: &Summary) -> Self {
        PathFile::canonical().fitted_to(model)
    }

    /// Reads a path file, and fits it to `model` if its header asks for that.
    pub fn read(file: &Path, model: &Summary) -> Result<Self> {
        Ok(PathFile::read(file)?.fitted_to(model))
    }

    /// Writes a path file, atomically. It reads back exactly.
    pub fn save(&self, file: &Path) -> Result<()> {
        write_atomically(file, |out| {
            writeln!(out, "# {COLUMNS}")?;
            for Camera { eye, target, up, angle, .. } in &self.cameras {
                for triple in [&eye.coords, &target.coords, up] {
                    write!(out, "{} {} {}  ", triple.x, triple.y, triple.z)?;
                }
                writeln!(out, "{angle}")?;
            }
            Ok(())
        })
    }
}

/// A path as its file has it, with at least one camera.
#[derive(Clone, Debug, PartialEq)]
pub struct PathFile {
    cameras: Vec<Camera>,
    fitted: bool,
}

impl PathFile {
    /// The canonical path, which is built in.
    pub fn canonical() -> Self {
        Self::parse(CANONICAL).expect("the canonical path is well formed")
    }

    /// Reads a path file.
    pub fn read(file: &Path) -> Result<Self> {
        let read = || {
            let mut bytes = Vec::new();
            if std::fs::File::open(file)?.take(LARGEST_FILE).read_to_end(&mut bytes)? as u64
                == LARGEST_FILE
            {
                return Err(Error::limit("it is too large to be a path"));
            }
            Self::parse(&decode(&bytes))
        };
        read().map_err(|error| error.in_file(file))
    }

    fn parse(text: &str) -> Result<Self> {
        let mut path = Self { cameras: Vec::new(), fitted: false };
        for (number, line) in (1..).zip(text.replace("\r\n", "\n").split(['\n', '\r'])) {
            let (numbers, comment) = line.split_once('#').unwrap_or((line, ""));
            path.fitted |=
                comment.split_whitespace().collect::<String>().eq_ignore_ascii_case(FITTED);
            let camera = parse_camera(numbers).map_err(|error| error.at(Location::Line(number)))?;
            path.cameras.extend(camera);
        }
        if path.cameras.is_empty() {
            return Err(Error::malformed(format!("it has no camera; each is a line of {COLUMNS}")));
        }
        Ok(path)
    }

    /// The path in the coordinates of `model`.
    pub fn fitted_to(&self, model: &Summary) -> CameraPath {
        let place = |c: &Camera| if self.fitted { fit(c, &model.bulk, model.up) } else { *c };
        CameraPath { cameras: self.cameras.iter().map(place).collect() }
    }
}

/// The camera on a line without its comment; none if the line is blank.
fn parse_camera(line: &str) -> Result<Option<Camera>> {
    let is_gap = |c: char| c.is_whitespace() || matches!(c, ';' | '"' | '\u{feff}' | '\x1a');
    let words = line.split(is_gap).map(|word| word.trim_matches(','));
    let mut words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    // Commas are decimal only where ten numbers stand apart without them and none has a point.
    if words.len() != 10 || line.contains('.') {
        words = words.iter().flat_map(|word| word.split(',')).collect();
    }
    let parse = |word: &&str| {
        word.replace(',', ".").replace('−', "-").parse().map_err(|error: ParseFloatError| {
            let cause = format!("{} is not a number; a camera is {COLUMNS}", quoted(word));
            Error::malformed(cause).with_source(error)
        })
    };
    match words.iter().map(parse).collect::<Result<Vec<f64>>>()?[..] {
        [] => Ok(None),
        [ex, ey, ez, tx, ty, tz, ux, uy, uz, angle] => {
            let (eye, target) = (Point::new(ex, ey, ez), Point::new(tx, ty, tz));
            let camera = Camera { angle, ..Camera::new(eye, target, Vector::new(ux, uy, uz)) };
            camera.check().map_err(|error| Error::malformed(error.to_string()))?;
            Ok(Some(camera))
        }
        _ => Err(Error::malformed(format!(
            "a camera has 10 numbers ({COLUMNS}), not {}",
            words.len()
        ))),
    }
}

/// Takes a camera from a fitted path's coordinates to a model's.
///
/// Within 1 of the origin each axis is stretched to the bulk, so that a dive goes through a flat or
/// a long model and not past it. From 2 outward all are scaled by the bulk's radius, so that an
/// orbit is round and sees everything. In between, one scale eases into the other.
fn fit(camera: &Camera, bulk: &Bounds, up: Up) -> Camera {
    let (frame, centre) = (up.basis(), bulk.centre());
    let radius = (bulk.size().norm() / 2.0).max(1e-9 * (1.0 + centre.coords.amax()));
    let inner = (frame.transpose() * bulk.size() / 2.0).map(|half| half.abs().max(radius / 200.0));
    let place = |point: Point| {
        let outward = (point.coords.norm() - 1.0).clamp(0.0, 1.0);
        let scale = inner.lerp(&Vector::repeat(radius), outward * outward * (3.0 - 2.0 * outward));
        centre + frame * point.coords.component_mul(&scale)
    };
    Camera {
        eye: place(camera.eye),
        target: place(camera.target),
        up: frame * camera.up,
        ..*camera
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::camera::Frustum;

    #[test]
    fn the_canonical_path_sees_all_of_any_shape_and_dives_into_it_twice_without_a_jump() {
        let path = PathFile::canonical();
        assert!(path.fitted && path.cameras.len() == 700);
        let shapes = [[1.0, 1.0, 1.0], [900.0, 8.0, 20.0], [3.0, 200.0, 3.0], [5e3, 5e3, 400.0]];
        for (size, up) in shapes.into_iter().flat_map(|s| [(s, Up::PlusY), (s, Up::PlusZ)]) {
            let min = Point::new(4e5, 6e6, -30.0);
            let bulk = Bounds { min, max: min + Vector::from(size) };
            let cameras: Vec<_> = path.cameras.iter().map(|c| fit(c, &bulk, up)).collect();
            assert!(cameras.iter().all(|camera| camera.check().is_ok()));
            assert!(
                cameras[..140].iter().chain(&cameras[699..]).all(|c| Frustum::new(c).holds(&bulk))
            );
            let inside = |frame: usize| bulk.distance(cameras[frame].eye) == 0.0;
            assert_eq!([0, 260, 465, 590, 699].map(inside), [false, true, false, true, false]);
            let steps = cameras.windows(2).map(|pair| (pair[1].eye - pair[0].eye).norm());
            assert!(steps.fold(0.0, f64::max) < 0.04 * bulk.size().norm());
        }
    }

    #[test]
    fn a_saved_path_reads_back_exactly() {
        let eye = Point::new(412_345.678_901_234, 6e6 + 0.1, 1e-7);
        let camera = Camera::new(eye, Point::new(0.1, 0.2, 0.3), Vector::z());
        let path = CameraPath { cameras: vec![camera, Camera { angle: 100.0 / 3.0, ..camera }] };
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("walk.path");
        path.save(&file).unwrap();
        assert_eq!(
            PathFile::read(&file).unwrap(),
            PathFile { cameras: path.cameras, fitted: false }
        );
    }

    #[test]
    fn text_as_people_save_it_reads_like_clean_text() {
        let clean = "1.5 -2 3 0 0 0 0 1 0 60\n4 5 6 0 0 0 0 1 0 45\n";
        let utf16 = |mark: &str| -> Vec<u8> {
            format!("{mark}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect()
        };
        let variants = [
            format!("\u{feff}{clean}").into_bytes(),
            utf16("\u{feff}"),
            utf16(""),
            [b"# caf\xe9\n", clean.as_bytes()].concat(),
            clean.replace('\n', " # note\r").into_bytes(),
            clean.replace(' ', "\t").replace('\n', "\r\n").into_bytes(),
            clean.replace(' ', ",").into_bytes(),
            clean.replace(' ', ", ").into_bytes(),
            clean.replace('.', ",").into_bytes(),
            clean.replace('.', ",").replace(' ', ";").into_bytes(),
        ];
        for bytes in variants {
            let text = decode(&bytes);
            assert_eq!(PathFile::parse(&text).ok(), PathFile::parse(clean).ok(), "{text}");
        }
    }

    #[test]
    fn a_bad_line_is_named_with_its_cause() {
        for (line, cause) in [
            ("1 2 3 0 0 0 0 1 0", "not 9"),
            ("1,000 2.5 3 0 0 0 0 1 0 60", "not 11"),
            ("1 2 x 0 0 0 0 1 0 60", "\"x\" is not a number"),
            ("1 2 nan 0 0 0 0 1 0 60", "not finite"),
            ("1 2 3 1 2 3 0 1 0 60", "no direction"),
            ("1 2 3 0 0 0 0 1 0 180", "angle"),
        ] {
            let error = PathFile::parse(&format!("# a walk\r\n{line}")).unwrap_err();
            assert_eq!(error.kind(), crate::base::ErrorKind::Malformed);
            let error = error.to_string();
            assert!(error.starts_with("line 2: ") && error.contains(cause), "{error}");
        }
        assert!(PathFile::parse("# nothing\n").unwrap_err().to_string().contains("no camera"));
    }
}
