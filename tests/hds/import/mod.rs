//! The readers, each on small files of the kinds that trip other tools.

mod cache;
mod cases;
mod fbx;
mod gltf;
#[cfg(feature = "ifc")]
mod ifc;
#[cfg(feature = "ifc")]
mod ifc_faces;
#[cfg(feature = "ifc")]
mod ifc_maps;
#[cfg(feature = "ifc")]
mod ifc_shapes;
mod mutation;
mod obj;
mod ply;
mod refusals;
mod round_trip;
mod rvm;
mod scenes;
mod step;
mod stl;
mod three_mf;

use std::fs;
use std::io::{Cursor, Write};
use std::path::PathBuf;

use tempfile::TempDir;
use vertex_tree::ErrorKind::{Limit, Malformed, Unsupported};
use vertex_tree::{
    BATCH_TRIANGLES, Bounds, Colour, ErrorKind, ImportOptions, Mesh, Point, Resources, Result,
    Scene, Source, Surface, Vector, WarningKind, import,
};

const RED: [u8; 4] = [255, 0, 0, 255];
const GREEN: [u8; 4] = [0, 255, 0, 255];
const BLUE: [u8; 4] = [0, 0, 255, 255];

fn grey() -> [u8; 4] {
    Colour::DEFAULT.srgb8()
}

/// All that a source gives.
#[derive(Debug, PartialEq)]
struct Read {
    scene: Scene,
    triangles: Vec<([Point; 3], Surface)>,
}

impl Read {
    fn of(source: &dyn Source) -> Result<Self> {
        let mut triangles = Vec::new();
        for batch in 0..source.batches() {
            let mut mesh = Mesh::default();
            source.read(batch, &mut mesh)?;
            assert!((1..2 * BATCH_TRIANGLES).contains(&mesh.triangles.len()));
            assert_eq!(mesh.triangles.len(), mesh.surfaces.len());
            assert!(mesh.surfaces.iter().all(|s| s.part.index() < source.scene().parts.len()));
            triangles.extend(mesh.iter());
        }
        Ok(Self { scene: source.scene().clone(), triangles })
    }

    /// Each triangle's normal, as long as its area.
    fn normals(&self) -> Vec<Vector> {
        self.triangles.iter().map(|([a, b, c], _)| (b - a).cross(&(c - a)) / 2.0).collect()
    }

    fn area(&self) -> f64 {
        self.normals().iter().map(Vector::norm).sum()
    }

    /// The volume within, which is negative if the triangles face inwards.
    fn volume(&self) -> f64 {
        let origin = self.triangles[0].0[0];
        let heights = self.triangles.iter().map(|([a, ..], _)| a - origin);
        heights.zip(self.normals()).map(|(height, normal)| height.dot(&normal) / 3.0).sum()
    }

    /// Whether every edge is used as often one way as the other.
    fn is_closed(&self) -> bool {
        let mut edges = std::collections::HashMap::<_, i32>::new();
        for (corners, _) in &self.triangles {
            let [a, b, c] = corners.map(|at| [at.x, at.y, at.z].map(|c| (c + 0.0).to_bits()));
            for [from, to] in [[a, b], [b, c], [c, a]] {
                *edges.entry([from.min(to), from.max(to)]).or_default() += from.cmp(&to) as i32;
            }
        }
        edges.values().all(|&balance| balance == 0)
    }

    fn bounds(&self) -> Bounds {
        Bounds::around(self.triangles.iter().flat_map(|(corners, _)| *corners))
    }

    #[track_caller]
    fn assert_bounds(&self, min: [f64; 3], max: [f64; 3]) {
        let bounds = self.bounds();
        let error = (bounds.min - Point::from(min)).norm() + (bounds.max - Point::from(max)).norm();
        assert!(error < 1e-6, "{bounds:?}");
    }

    fn colours(&self) -> Vec<[u8; 4]> {
        self.triangles.iter().map(|(_, surface)| surface.colour.srgb8()).collect()
    }

    /// Each triangle's part, as its path and name.
    fn part_paths(&self) -> Vec<String> {
        let parts =
            self.triangles.iter().map(|(_, surface)| &self.scene.parts[surface.part.index()]);
        parts
            .map(|part| [&part.path[..], std::slice::from_ref(&part.name)].concat().join("/"))
            .collect()
    }

    fn ids(&self) -> Vec<&str> {
        self.scene.parts.iter().map(|part| part.id.as_str()).collect()
    }

    fn property(&self, part: usize, name: &str) -> Option<&str> {
        let mut properties = self.scene.parts[part].properties.iter();
        properties.find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    #[track_caller]
    fn assert_warns(&self, kind: WarningKind, words: &str) {
        crate::warnings::assert_warns(&self.scene, kind, words);
    }
}

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
        self.path(name)
    }

    fn resources(&self) -> Resources {
        let mut resources = Resources::default();
        resources.scratch = self.0.path().into();
        resources
    }

    fn open(&self, names: &[&str], options: &ImportOptions) -> Result<Read> {
        let files: Vec<_> = names.iter().map(|name| self.path(name)).collect();
        Read::of(&*import(&files, options, &self.resources())?)
    }

    fn try_read(&self, name: &str, bytes: impl AsRef<[u8]>) -> Result<Read> {
        self.write(name, bytes);
        self.open(&[name], &ImportOptions::default())
    }
}

#[track_caller]
fn read(name: &str, bytes: impl AsRef<[u8]>) -> Read {
    Folder::new().try_read(name, bytes).unwrap()
}

/// The file is refused, with an error of this kind that has its name and then all of `words`.
#[track_caller]
fn assert_refused(name: &str, bytes: impl AsRef<[u8]>, kind: ErrorKind, words: &[&str]) {
    let error = Folder::new().try_read(name, bytes).map(drop).unwrap_err();
    let message = error.to_string();
    assert_eq!(error.kind(), kind, "{message}");
    let (_, rest) = message.split_once(name).expect(&message);
    assert!(words.iter().all(|word| rest.contains(word)), "{message}");
}

/// `text` reads the same however people save it.
#[track_caller]
fn assert_same_in_every_encoding(name: &str, text: &str) {
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let marked = format!("\u{FEFF}{text}");
    let encodings: [Vec<u8>; 8] = [
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        encoding_rs::WINDOWS_1252.encode(text).0.into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        format!("{}\x1A", text.replace('\n', " \t\n")).into(),
    ];
    let clean = read(name, text);
    for (number, saved) in encodings.iter().enumerate() {
        assert_eq!(read(name, saved), clean, "encoding {number}");
    }
}

/// A file of `tests/cases`.
pub fn case(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests", "cases", name].iter().collect()
}

#[track_caller]
fn assert_near(found: f64, right: f64, share: f64) {
    assert!((found - right).abs() <= share * right.abs(), "{found}, not {right}");
}

/// `text` with a line break after every so many letters.
fn wrapped(text: &str, width: usize) -> String {
    let letters: Vec<char> = text.replace('\n', "").chars().collect();
    letters.chunks(width).flat_map(|line| line.iter().chain(&['\r', '\n'])).collect()
}

fn zipped(entries: &[(&str, &[u8])], method: zip::CompressionMethod) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in entries {
        let options = zip::write::SimpleFileOptions::default().compression_method(method);
        archive.start_file(*name, options).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}
