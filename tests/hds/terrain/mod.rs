//! Grids and surfaces, written to files and opened as a site.

mod grids;
mod maps;
mod stitching;
mod surfaces;

use std::fmt::Write;
use std::path::PathBuf;

use tempfile::TempDir;
use vertex_tree::ErrorKind::{InvalidArgument, Limit, Malformed, Unsupported};
use vertex_tree::{
    Bounds, ErrorKind, ImportOptions, Mesh, Point, Resources, Result, Site, Source, Surface,
    WarningKind,
};

use crate::warnings::assert_warns;

type Triangle = [Point; 3];

/// A site whose files are in a folder of their own.
struct Files {
    folder: TempDir,
    site: Site,
}

impl Files {
    fn new() -> Self {
        Self { folder: tempfile::tempdir().unwrap(), site: Site::default() }
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.folder.path().join(name);
        std::fs::write(&path, contents).unwrap();
        path
    }

    fn terrain(mut self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        self.site.terrain = Some(self.write(name, contents));
        self
    }

    fn surface(mut self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        self.site.surfaces.push(self.write(name, contents));
        self
    }

    fn open(&self) -> Result<Box<dyn Source>> {
        self.site.open(None, &ImportOptions::default(), &Resources::default())
    }

    /// The text of the error, which must be of this kind.
    #[track_caller]
    fn error(&self, kind: ErrorKind) -> String {
        let error = self.open().err().expect("the site should be refused");
        assert_eq!(error.kind(), kind, "{error}");
        error.to_string()
    }
}

fn faces(source: &dyn Source) -> Vec<(Triangle, Surface)> {
    let batch = |batch| {
        let mut mesh = Mesh::default();
        source.read(batch, &mut mesh).unwrap();
        mesh.iter().collect::<Vec<_>>()
    };
    (0..source.batches()).flat_map(batch).collect()
}

fn triangles(source: &dyn Source) -> Vec<Triangle> {
    faces(source).into_iter().map(|(corners, _)| corners).collect()
}

fn bounds(source: &dyn Source) -> [[f64; 3]; 2] {
    let Bounds { min, max } = Bounds::around(triangles(source).into_iter().flatten());
    [min.into(), max.into()]
}

/// Twice the area on the map; positive if the triangle faces up.
fn double_area([a, b, c]: Triangle) -> f64 {
    (b - a).xy().perp(&(c - a).xy())
}

/// An Esri grid with its south-west sample at `origin`. `height` takes steps east and north.
fn esri(
    samples: usize,
    origin: [f64; 2],
    cell: f64,
    height: impl Fn(usize, usize) -> f64,
) -> String {
    let [x, y] = origin;
    let mut text = format!(
        "ncols {samples}\nnrows {samples}\nxllcenter {x}\nyllcenter {y}\ncellsize {cell}\n"
    );
    for north in (0..samples).rev() {
        (0..samples).for_each(|east| write!(text, "{} ", height(east, north)).unwrap());
        text.push('\n');
    }
    text
}

/// A LandXML file in metres, in which every face has points of its own.
fn landxml(surfaces: &[Vec<Triangle>]) -> String {
    let mut text = String::from("<LandXML><Units><Metric linearUnit='meter'/></Units><Surfaces>\n");
    for (number, triangles) in surfaces.iter().enumerate() {
        writeln!(text, "<Surface name='works {number}'><Definition surfType='TIN'><Pnts>").unwrap();
        for (id, point) in (1..).zip(triangles.as_flattened()) {
            writeln!(text, "<P id='{id}'>{} {} {}</P>", point.y, point.x, point.z).unwrap();
        }
        text += "</Pnts><Faces>\n";
        for first in (0..triangles.len()).map(|face| 3 * face + 1) {
            writeln!(text, "<F>{first} {} {}</F>", first + 1, first + 2).unwrap();
        }
        text += "</Faces></Definition></Surface>\n";
    }
    text + "</Surfaces></LandXML>\n"
}

/// A level rectangle.
fn pad([west, south]: [f64; 2], [east, north]: [f64; 2], z: f64) -> Vec<Triangle> {
    let [a, b, c, d] = [[west, south], [east, south], [east, north], [west, north]]
        .map(|[x, y]| Point::new(x, y, z));
    vec![[a, b, c], [a, c, d]]
}

/// A reader found the fault itself, and did not panic.
#[track_caller]
fn assert_orderly(error: &vertex_tree::Error) {
    assert!(!error.to_string().contains("broke down"), "{error}");
    assert_ne!(error.kind(), ErrorKind::Other, "{error}");
}

/// Copies of `bytes` with a few bytes changed, or the end cut off.
fn mutations(bytes: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    let mut random = fastrand::Rng::with_seed(7);
    (0..300).map(move |round| {
        let mut copy = bytes.to_vec();
        for _ in 0..random.usize(1..4) {
            let choices = [random.u8(..), random.u8(b'0'..=b'9'), 0, 0xFF, b'-', b'e'];
            copy[random.usize(..bytes.len())] = choices[random.usize(..choices.len())];
        }
        copy.truncate(if round % 5 == 0 { random.usize(..bytes.len()) } else { bytes.len() });
        copy
    })
}
