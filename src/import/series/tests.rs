use std::io::Write;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use fastrand::Rng;

use super::FileSteps;
use crate::base::{ErrorKind, Resources, Result};
use crate::import::steps::{Shape, Steps, Volume};
use crate::import::{ImportOptions, MorphSteps};
use crate::scene::{Mesh, Point};

/// A way to write arrays of `Float32`.
#[derive(Clone, Copy, Debug)]
struct Encoding {
    /// `ascii`, `binary`, or `raw` or `base64` for appended data.
    format: &'static str,
    is_packed: bool,
    is_wide: bool,
    is_big: bool,
}

impl Encoding {
    fn all() -> impl Iterator<Item = Self> {
        ["ascii", "binary", "raw", "base64"].into_iter().flat_map(|format| {
            (0..8).map(move |n| Self {
                format,
                is_packed: n & 1 > 0,
                is_wide: n & 2 > 0,
                is_big: n & 4 > 0,
            })
        })
    }

    fn binary(self, values: &[f32]) -> Vec<u8> {
        let ordered = |mut bytes: Vec<u8>| {
            if self.is_big {
                bytes.reverse();
            }
            bytes
        };
        let word =
            |n: usize| ordered((n as u64).to_le_bytes()[..4 << usize::from(self.is_wide)].into());
        let data: Vec<_> =
            values.iter().flat_map(|own| ordered(own.to_le_bytes().into())).collect();
        let pack = |block: &[u8]| {
            let mut packer = flate2::write::ZlibEncoder::new(Vec::new(), Default::default());
            packer.write_all(block).and_then(|()| packer.finish()).unwrap()
        };
        let blocks: Vec<_> = data.chunks(32).map(pack).collect();
        let header =
            [blocks.len(), 32, data.len() % 32].into_iter().chain(blocks.iter().map(Vec::len));
        let sections = match self.is_packed {
            true => vec![header.flat_map(word).collect(), blocks.concat()],
            // Some writers encode the header apart from the data, and some with it.
            false if self.is_big => vec![word(data.len()), data],
            false => vec![[word(data.len()), data].concat()],
        };
        let encode =
            |own| if self.format == "raw" { own } else { STANDARD.encode(own).into_bytes() };
        sections.into_iter().flat_map(encode).collect()
    }

    /// A file of `kind`, in whose `body` each `@` becomes an array with these attributes.
    fn file(self, kind: &str, body: &str, arrays: &[(&str, &[f32])]) -> Vec<u8> {
        let (mut body, mut appended) = (body.to_owned(), Vec::new());
        for (attributes, values) in arrays {
            let rest = match self.format {
                "ascii" => {
                    format!("\"ascii\">{}", format!("{values:?}").replace(['[', ',', ']'], "\n"))
                }
                "binary" => {
                    format!("\"binary\">\n {}\n", String::from_utf8(self.binary(values)).unwrap())
                }
                _ => format!("\"appended\" offset=\"{}\">", appended.len()),
            };
            appended.extend(self.binary(values));
            let array =
                format!("<DataArray type=\"Float32\" {attributes} format={rest}</DataArray>\n");
            body = body.replacen('@', &array, 1);
        }
        let Self { format, is_packed, is_wide, is_big } = self;
        let (order, bits) = (if is_big { "Big" } else { "Little" }, if is_wide { 64 } else { 32 });
        let packer = if is_packed { " compressor=\"vtkZLibDataCompressor\"" } else { "" };
        let mut file = format!(
            "<?xml version=\"1.0\"?>\n<VTKFile type=\"{kind}\" byte_order=\"{order}Endian\" \
             header_type=\"UInt{bits}\"{packer}>\n<{kind} {body}</{kind}>\n"
        )
        .into_bytes();
        if matches!(format, "raw" | "base64") {
            file.extend(format!("<AppendedData encoding=\"{format}\">\n _").bytes());
            file.extend(appended.iter().chain(b"\n</AppendedData>"));
        }
        [file, b"</VTKFile>".into()].concat()
    }

    fn image(self) -> Vec<u8> {
        let body = r#"WholeExtent="1 3 0 1 0 1" Origin="10 0 0" Spacing="0.5 2 3">
            <Piece Extent="1 3 0 1 0 1"><PointData Scalars="b">@@</PointData><CellData>@</CellData></Piece>"#;
        let counted: Vec<_> = (0..12).map(|n| n as f32).collect();
        let arrays =
            [("Name=\"a\"", &[7.0; 12][..]), ("Name=\"b\"", &counted), ("Name=\"c\"", &[2.0, 4.0])];
        self.file("ImageData", body, &arrays)
    }

    /// Two pieces, which share the points at X = 1.
    fn rectilinear(self) -> Vec<u8> {
        let piece = |xs| {
            format!(
                "<Piece Extent=\"{xs} 0 1 0 1\"><CellData>@</CellData><Coordinates>@@@</Coordinates></Piece>"
            )
        };
        let body = format!("WholeExtent=\"0 2 0 1 0 1\">{}{}", piece("0 1"), piece("1 2"));
        let (vector, axis) = ("Name=\"v\" NumberOfComponents=\"2\"", ("", &[0.0, 1.0][..]));
        let arrays = [
            (vector, &[3.0, 4.0][..]),
            axis,
            axis,
            axis,
            (vector, &[0.0, 1.0]),
            ("", &[1.0, 5.0]),
            axis,
            axis,
        ];
        self.file("RectilinearGrid", &body, &arrays)
    }

    /// A square as a polygon, and another as a strip.
    fn poly_data(self) -> Vec<u8> {
        let body = r#"><Piece NumberOfPoints="4" NumberOfPolys="1" NumberOfStrips="1">
            <Points>@</Points><Polys>@@</Polys><Strips>@@</Strips></Piece>"#;
        let points = [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 1.0, 0.0];
        let (corners, ends) = ("Name=\"connectivity\"", ("Name=\"offsets\"", &[4.0][..]));
        let arrays = [
            ("", &points[..]),
            (corners, &[0.0, 1.0, 2.0, 3.0]),
            ends,
            (corners, &[0.0, 1.0, 3.0, 2.0]),
            ends,
        ];
        self.file("PolyData", body, &arrays)
    }
}

/// Writes a file, and reads each of its steps.
fn read(name: &str, bytes: &[u8], field: Option<&str>) -> Result<Vec<(f64, Shape)>> {
    let folder = tempfile::tempdir().unwrap();
    let (file, options, resources) =
        (folder.path().join(name), ImportOptions::default(), Resources::default());
    std::fs::write(&file, bytes).unwrap();
    if name.ends_with("pvd") || name.ends_with("series") {
        std::fs::write(folder.path().join("a.vtp"), Encoding::all().next().unwrap().poly_data())
            .unwrap();
        std::fs::write(folder.path().join("b.obj"), "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
            .unwrap();
    }
    let steps: Box<dyn Steps> = match name.ends_with("gltf") {
        true => Box::new(MorphSteps::open(&file, &resources)?),
        false => Box::new(FileSteps::open(&file, &options, field, &resources)?),
    };
    steps
        .times()
        .iter()
        .enumerate()
        .map(|(step, &time)| Ok((time, steps.read(step)?.shape)))
        .collect()
}

fn volume(name: &str, bytes: &[u8], field: Option<&str>) -> Volume {
    match read(name, bytes, field).unwrap().remove(0).1 {
        Shape::Volume(volume) => volume,
        Shape::Mesh(_) => panic!("it is a mesh"),
    }
}

fn meshes(name: &str, bytes: &[u8]) -> Vec<(f64, Mesh)> {
    let mesh = |(time, shape)| match shape {
        Shape::Mesh(mesh) => (time, mesh),
        Shape::Volume(_) => panic!("it is a volume"),
    };
    read(name, bytes, None).unwrap().into_iter().map(mesh).collect()
}

#[test]
fn every_encoding_gives_the_same_volumes_and_meshes() {
    for encoding in Encoding::all() {
        let image = volume("a.vti", &encoding.image(), None);
        assert_eq!(image.values, Vec::from_iter((0..12).map(|n| n as f32)), "{encoding:?}");
        assert_eq!(image.grid.point([2, 1, 1]), Point::new(11.5, 2.0, 3.0));
        assert_eq!(volume("a.vti", &encoding.image(), Some("c")).values, [2.0, 3.0, 4.0].repeat(4));
        let pieces = volume("a.vtr", &encoding.rectilinear(), None);
        assert_eq!(
            (&*pieces.grid.axes[0], pieces.values),
            (&[0.0, 1.0, 5.0][..], [5.0, 3.0, 1.0].repeat(4))
        );
        let triangles = &meshes("a.vtp", &encoding.poly_data())[0].1.triangles;
        assert_eq!(triangles, &[[0, 1, 2], [0, 2, 3], [0, 1, 3], [1, 2, 3]]);
    }
}

#[test]
fn a_field_that_is_missing_or_in_doubt_is_answered_with_those_that_there_are() {
    let image = String::from_utf8(Encoding::all().next().unwrap().image()).unwrap();
    for (text, field) in [(image.replace("Scalars", "Other"), None), (image, Some("d"))] {
        let error = read("a.vti", text.as_bytes(), field).err().unwrap();
        assert_eq!(error.kind(), ErrorKind::InvalidArgument);
        assert!(
            ["a.vti", r#""a", "b", "c""#].iter().all(|part| error.to_string().contains(part)),
            "{error}"
        );
    }
}

const COLLECTION: &str = r#"<VTKFile type="Collection"><Collection>
<DataSet timestep="2.5e1" file="b.obj"/>
<DataSet timestep="-1" part="0" file="a.vtp"/>
<DataSet timestep="-1" part="1" file=".\B.OBJ"/>
</Collection></VTKFile>"#;
const FILE_SERIES: &str = r#"{"file-series-version": "1.0", "files": [
{"name": "b.obj", "time": 25}, {"name": "a.vtp", "time": -1.0}, {"name": "b.obj", "time": -1}]}"#;

#[test]
fn a_list_is_sorted_by_time_and_files_of_one_time_are_one_step() {
    for (name, text) in [("a.pvd", COLLECTION), ("a.series", FILE_SERIES)] {
        let steps = meshes(name, text.as_bytes());
        let counts: Vec<_> =
            steps.iter().map(|(time, mesh)| (*time, mesh.triangles.len())).collect();
        assert_eq!(counts, [(-1.0, 5), (25.0, 1)]);
    }
}

/// A triangle under a node that doubles it, whose first corner rises by its weight.
fn morph(interpolation: &str, weights: &[f32]) -> Vec<u8> {
    let corners = [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0];
    let rise = [0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    let numbers: Vec<f32> = [&corners[..], &rise, &[1.0, 3.0], weights].concat();
    let accessor = |first: usize, count: usize, kind: &str| serde_json::json!({"bufferView": 0, "byteOffset": 4 * first, "componentType": 5126, "count": count, "type": kind});
    let uri = format!("data:;base64,{}", STANDARD.encode(bytemuck::cast_slice(&numbers)));
    let document = serde_json::json!({
        "asset": {"version": "2.0"},
        "nodes": [{"children": [1], "scale": [2, 2, 2]}, {"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "targets": [{"POSITION": 1}]}]}],
        "animations": [{
            "channels": [{"sampler": 0, "target": {"node": 1, "path": "weights"}}],
            "samplers": [{"input": 2, "output": 3, "interpolation": interpolation}],
        }],
        "accessors": [accessor(0, 3, "VEC3"), accessor(9, 3, "VEC3"), accessor(18, 2, "SCALAR"), accessor(20, weights.len(), "SCALAR")],
        "bufferViews": [{"buffer": 0, "byteLength": 4 * numbers.len()}],
        "buffers": [{"uri": uri}],
    });
    document.to_string().into()
}

#[test]
fn morph_weights_follow_each_kind_of_interpolation() {
    let heights = |interpolation, weights: &[f32]| {
        let steps = meshes("a.gltf", &morph(interpolation, weights));
        steps.iter().map(|(time, mesh)| [*time, mesh.positions[0].z]).collect::<Vec<_>>()
    };
    assert_eq!(heights("LINEAR", &[0.5, 2.0]), [[1.0, 1.0], [3.0, 4.0]]);
    assert_eq!(heights("STEP", &[0.5, 2.0]), [[1.0, 1.0], [2.9998, 1.0], [3.0, 4.0]]);
    // The weight is the cube of the time.
    let spline = heights("CUBICSPLINE", &[0.0, 1.0, 3.0, 27.0, 27.0, 0.0]);
    assert!(
        spline.len() > 4 && spline.iter().all(|[time, z]| (z - 2.0 * time.powi(3)).abs() < 1e-9)
    );
}

#[test]
fn a_mutated_file_is_read_or_refused_by_name() {
    const NUMBERS: [&str; 7] =
        ["0", "-1", "4294967295", "99999999999999", "1e308", "nan", "2147483647"];
    let mut samples = vec![
        ("a.pvd", COLLECTION.into()),
        ("a.series", FILE_SERIES.into()),
        ("a.gltf", morph("CUBICSPLINE", &[1.0; 6])),
    ];
    for own in Encoding::all().step_by(5) {
        samples.extend([
            ("a.vti", own.image()),
            ("a.vtr", own.rectilinear()),
            ("a.vtp", own.poly_data()),
        ]);
    }
    let mut random = Rng::with_seed(1);
    for (name, sample) in samples {
        let mut refused = 0;
        for _ in 0..150 {
            let (mut bytes, at): (Vec<u8>, _) = (sample.clone(), random.usize(..sample.len()));
            match (random.u8(..5), (at..bytes.len()).find(|&at| bytes[at].is_ascii_digit())) {
                (0, _) => bytes.truncate(at),
                (1, _) => _ = bytes.drain(at..bytes.len().min(at + random.usize(1..20))),
                (2 | 3, Some(at)) => _ = bytes.splice(at..=at, NUMBERS[random.usize(..7)].bytes()),
                _ => bytes[at] = random.u8(..),
            }
            if let Err(error) = read(name, &bytes, None) {
                let (text, mutant) = (error.to_string(), String::from_utf8_lossy(&bytes));
                assert!(text.contains(name) && !text.contains("broke down"), "{text}\n{mutant}");
                refused += 1;
            }
        }
        assert!((1..150).contains(&refused), "{name}: {refused}");
    }
}
