//! Every format is read back by code that shares nothing with its writer.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use nalgebra::Matrix4;
use tempfile::TempDir;
use vertex_tree::internal::check_export_path;
use vertex_tree::{
    Colour, ImportOptions, Mesh, Part, PartId, Point, Resources, Soup, Source, Surface, Up, Vector,
    demo, export, import,
};

const FORMATS: [&str; 4] = ["glb", "obj", "ply", "stl"];

/// A triangle as a file has it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Face {
    corners: [[u64; 3]; 3],
    part: String,
    colour: [u8; 4],
}

impl Face {
    fn new(corners: [Point; 3], part: &str, colour: Colour) -> Self {
        let corners = corners.map(|p| [p.x, p.y, p.z].map(|c| (c + 0.0).to_bits()));
        Self { corners, part: part.into(), colour: colour.srgb8() }
    }

    fn points(&self) -> [Point; 3] {
        self.corners.map(|corner| corner.map(f64::from_bits).into())
    }
}

fn faces_of(soup: &Soup) -> Vec<Face> {
    let face = |(corners, Surface { part, colour })| {
        Face::new(corners, &soup.scene.parts[part.index()].name, colour)
    };
    sorted(soup.meshes.iter().flat_map(Mesh::iter).map(face).collect())
}

fn sorted(mut faces: Vec<Face>) -> Vec<Face> {
    faces.sort();
    faces
}

fn read_glb(path: &Path) -> Vec<Face> {
    let file = gltf::Gltf::from_slice(&fs::read(path).unwrap()).unwrap();
    let roots = file.default_scene().unwrap().nodes();
    let mut pending: Vec<_> = roots.map(|node| (node, Matrix4::<f64>::identity())).collect();
    let mut faces = Vec::new();
    while let Some((node, outer)) = pending.pop() {
        let place = outer * Matrix4::from(node.transform().matrix()).cast();
        pending.extend(node.children().map(|child| (child, place)));
        for primitive in node.mesh().iter().flat_map(gltf::Mesh::primitives) {
            let reader = primitive.reader(|_| file.blob.as_deref());
            let placed = |p: [f32; 3]| place.transform_point(&p.map(f64::from).into());
            let points: Vec<_> = reader.read_positions().unwrap().map(placed).collect();
            let tints: Option<Vec<_>> = reader.read_colors(0).map(|c| c.into_rgba_f32().collect());
            let indices: Vec<_> = reader.read_indices().unwrap().into_u32().collect();
            let material = primitive.material();
            let base = material.pbr_metallic_roughness().base_color_factor();
            for triangle in indices.as_chunks::<3>().0 {
                let tint = tints.as_ref().map_or([1.0; 4], |tints| tints[triangle[2] as usize]);
                let colour = Colour::from_linear(std::array::from_fn(|i| base[i] * tint[i]));
                let blends = material.alpha_mode() == gltf::material::AlphaMode::Blend;
                assert!(blends == colour.is_glass() && material.double_sided());
                let corners = triangle.map(|i| points[i as usize]);
                faces.push(Face::new(corners, node.name().unwrap(), colour));
            }
        }
    }
    sorted(faces)
}

fn read_obj(path: &Path) -> Vec<Face> {
    let numbers = |text: &str| text.split(' ').map(|n| n.parse().unwrap()).collect::<Vec<f64>>();
    let text = fs::read_to_string(path).unwrap();
    let (mut library, mut part, mut material) = (BTreeMap::new(), "", Vec::new());
    let (mut vertices, mut faces) = (Vec::new(), Vec::new());
    for (keyword, rest) in text.lines().map(|line| line.split_once(' ').unwrap()) {
        match keyword {
            "mtllib" => {
                let text = fs::read_to_string(path.with_file_name(rest)).unwrap();
                for entry in text.split("newmtl ").skip(1) {
                    let lines: Vec<_> = entry.lines().collect();
                    let rgba = [numbers(&lines[1][3..]), numbers(&lines[2][2..])].concat();
                    library.insert(lines[0].to_owned(), rgba);
                }
            }
            "o" => part = rest,
            "usemtl" => material.clone_from(&library[rest]),
            "v" => vertices.push(numbers(rest)),
            "f" => {
                let corners = [0, 1, 2].map(|i| &vertices[numbers(rest)[i] as usize - 1]);
                let component = |i: usize| material[i] * corners[2].get(3 + i).unwrap_or(&1.0);
                let colour = Colour::from_srgb([0, 1, 2, 3].map(|i| component(i) as f32));
                faces.push(Face::new(corners.map(|v| Point::from_slice(&v[..3])), part, colour));
            }
            _ => panic!("a line starts with {keyword:?}"),
        }
    }
    sorted(faces)
}

fn read_ply(path: &Path) -> Vec<Face> {
    let bytes = fs::read(path).unwrap();
    let end = bytes.windows(11).position(|window| window == b"end_header\n").unwrap();
    let (header, body) = (str::from_utf8(&bytes[..end]).unwrap(), &bytes[end + 11..]);
    let after = |start| header.lines().filter_map(move |line: &str| line.strip_prefix(start));
    let count = |start| after(start).next().unwrap().parse::<usize>().unwrap();
    let names: BTreeMap<_, _> = after("comment part ").filter_map(|l| l.split_once(' ')).collect();
    let width = if after("property double x").count() > 0 { 8 } else { 4 };
    let (vertices, faces) = body.split_at(count("element vertex ") * 3 * width);
    assert_eq!(faces.len(), count("element face ") * 21);
    let coordinate = |bytes: &[u8]| match bytes.try_into() {
        Ok(double) => f64::from_le_bytes(double),
        Err(_) => f32::from_le_bytes(bytes.try_into().unwrap()).into(),
    };
    let coordinates: Vec<_> = vertices.chunks(width).map(coordinate).collect();
    let face = |face: &[u8]| {
        let words = face[1..].as_chunks::<4>().0;
        let number = |i: usize| u32::from_le_bytes(words[i]) as usize;
        let corners = [0, 1, 2].map(|i| Point::from_slice(&coordinates[3 * number(i)..][..3]));
        Face::new(corners, names[&*number(4).to_string()], Colour::from_srgb8(words[3]))
    };
    sorted(faces.chunks(21).map(face).collect())
}

/// The corners and attribute of each facet.
fn read_stl(path: &Path) -> Vec<([Point; 3], u16)> {
    let bytes = fs::read(path).unwrap();
    assert_eq!(
        bytes.len(),
        84 + 50 * u32::from_le_bytes(bytes[80..84].try_into().unwrap()) as usize
    );
    let facet = |facet: &[u8]| {
        let number = |i: usize| f64::from(f32::from_le_bytes(facet.as_chunks().0[i]));
        let corners = [3, 6, 9].map(|i| Point::new(number(i), number(i + 1), number(i + 2)));
        (corners, u16::from_le_bytes([facet[48], facet[49]]))
    };
    bytes[84..].chunks(50).map(facet).collect()
}

fn read(path: &Path) -> Vec<Face> {
    match path.extension().unwrap().to_str().unwrap() {
        "glb" => read_glb(path),
        "obj" => read_obj(path),
        _ => read_ply(path),
    }
}

struct Written {
    path: PathBuf,
    warnings: Vec<String>,
    _folder: TempDir,
}

fn write(source: &dyn Source, format: &str) -> Written {
    write_within(source, format, 1 << 30)
}

fn write_within(source: &dyn Source, format: &str, memory: u64) -> Written {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("the plant").with_extension(format);
    let mut resources = Resources::default();
    (resources.memory, resources.scratch) = (memory, folder.path().into());
    Written { warnings: export(source, &path, &resources).unwrap(), path, _folder: folder }
}

/// Five parts, scattered over all batches, with `f32` coordinates and some glass.
fn scattered(batches: usize, triangles: usize, colours: u32) -> Soup {
    let mut random = fastrand::Rng::with_seed(1);
    let mut soup = Soup::default();
    soup.scene.parts = (0..5).map(|i| Part::new(i.to_string(), format!("pump {i}"))).collect();
    for _ in 0..batches {
        let mut point = || Point::from([(); 3].map(|()| f64::from(random.f32() * 9e3 - 2e3)));
        let mut mesh = Mesh::default();
        mesh.positions.extend((0..triangles).map(|_| point()));
        for _ in 0..triangles {
            let [red, green, blue, _] = (random.u32(..colours) * 1021).to_le_bytes();
            let colour = Colour::from_srgb8([red, green, blue, [255, 90][usize::from(red & 1)]]);
            mesh.triangles.push([(); 3].map(|()| random.u32(..triangles as u32)));
            mesh.surfaces.push(Surface { part: PartId(random.u32(1..5)), colour });
        }
        soup.meshes.push(mesh);
    }
    soup
}

/// A part for each list of places, with a centimetre's triangle at each.
fn tiny_triangles(parts: &[&[[f64; 3]]]) -> Soup {
    let mut soup = Soup { meshes: vec![Mesh::default()], ..Soup::default() };
    for (number, places) in (0..).zip(parts) {
        soup.scene.parts.push(Part::new(number.to_string(), format!("speck {number}")));
        for &place in *places {
            let corners =
                [Vector::x(), Vector::y(), Vector::z()].map(|v| Point::from(place) + v / 100.0);
            soup.meshes[0].push(corners, Surface { part: PartId(number), colour: Colour::DEFAULT });
        }
    }
    soup
}

#[test]
fn scattered_parts_come_back_bit_for_bit_with_names_and_colours() {
    let soup = scattered(9, 200, 7);
    for format in ["glb", "obj", "ply"] {
        assert!(read(&write(&soup, format).path) == faces_of(&soup), "{format}");
    }
    let stl = write(&soup, "stl");
    let corners = soup.meshes.iter().flat_map(Mesh::iter).map(|(corners, _)| corners);
    assert!(read_stl(&stl.path).into_iter().map(|(corners, _)| corners).eq(corners));
    assert!(stl.warnings.is_empty());
}

#[test]
fn a_part_larger_than_a_batch_is_still_one_node_and_one_object() {
    let mut soup = scattered(2, 80_000, 1);
    soup.meshes[1].surfaces.iter_mut().for_each(|surface| surface.part = PartId(2));
    let glb = write(&soup, "glb");
    assert_eq!(gltf::Gltf::open(&glb.path).unwrap().nodes().count(), 4);
    assert!(read(&glb.path) == faces_of(&soup));
    let text = fs::read_to_string(&write(&soup, "obj").path).unwrap();
    assert_eq!(text.lines().filter(|line| line.starts_with("o ")).count(), 4);
}

#[test]
fn thousands_of_colours_go_onto_vertices_and_not_into_materials() {
    let soup = scattered(3, 3000, 16_000);
    let [glb, obj] = ["glb", "obj"].map(|format| write(&soup, format));
    assert!(read(&glb.path) == faces_of(&soup) && read(&obj.path) == faces_of(&soup));
    assert_eq!(gltf::Gltf::open(&glb.path).unwrap().materials().count(), 2);
    let library = fs::read_to_string(obj.path.with_file_name("the_plant.mtl")).unwrap();
    assert_eq!(library.matches("newmtl").count(), 2);
}

#[test]
fn the_bytes_depend_neither_on_threads_nor_on_memory() {
    let soup = scattered(23, 2000, 7);
    for format in FORMATS {
        let [one, many] = [(1, 0), (5, 1 << 32)].map(|(threads, memory)| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            fs::read(&pool.install(|| write_within(&soup, format, memory)).path).unwrap()
        });
        assert!(one == many, "{format}");
    }
}

#[test]
fn a_centimetre_millions_of_metres_out_keeps_its_shape_or_gets_a_warning() {
    let (near, far) = ([0.1, 0.2, 0.3], [512_345.678, 6_123_456.789, 12.345]);
    let beyond = [far[0] + 7e3, far[1] + 9e3, far[2]];
    for soup in [
        tiny_triangles(&[&[far]]),
        tiny_triangles(&[&[near], &[far], &[beyond]]),
        tiny_triangles(&[&[near, far]]),
    ] {
        for format in ["glb", "obj", "ply"] {
            let written = write(&soup, format);
            let found: Vec<_> = read(&written.path).iter().flat_map(Face::points).collect();
            for corner in &soup.meshes[0].positions {
                assert!(found.iter().any(|point| (point - corner).norm() < 2e-5), "{format}");
            }
            assert!(written.warnings.is_empty());
        }
        assert!(write(&soup, "stl").warnings[0].contains("precision"));
    }
}

#[test]
fn a_model_near_the_origin_is_neither_moved_nor_widened_nor_warned_of() {
    let soup = tiny_triangles(&[&[[0.1, 0.2, 0.3]], &[[200.1, 30.2, -150.3]]]);
    let holds = |format, word: &str| {
        String::from_utf8_lossy(&fs::read(&write(&soup, format).path).unwrap()).contains(word)
    };
    assert!(!holds("glb", "translation") && holds("ply", "property float x"));
    assert!(write(&soup, "stl").warnings.is_empty());
}

#[test]
fn equal_vertices_are_shared_and_unused_or_infinite_ones_left_out() {
    let mut soup = tiny_triangles(&[&[[0.0; 3], [-0.0; 3], [f64::NAN; 3]]]);
    soup.meshes[0].positions.push(Point::new(7.0, 7.0, 7.0));
    let ply = fs::read(&write(&soup, "ply").path).unwrap();
    let header = String::from_utf8_lossy(&ply);
    assert!(header.contains("element vertex 3\n") && header.contains("element face 2\n"));
    assert_eq!(fs::read_to_string(&write(&soup, "obj").path).unwrap().matches("\nv ").count(), 3);
    let glb = gltf::Gltf::open(&write(&soup, "glb").path).unwrap();
    assert_eq!(glb.accessors().map(|accessor| accessor.count()).collect::<Vec<_>>(), [3, 6]);
}

#[test]
fn an_empty_cut_is_a_valid_file() {
    for format in ["glb", "obj", "ply"] {
        assert!(read(&write(&Soup::default(), format).path).is_empty());
    }
    assert!(read_stl(&write(&tiny_triangles(&[]), "stl").path).is_empty());
}

#[test]
fn a_glb_has_the_groups_and_properties_and_stands_upright() {
    let mut soup = tiny_triangles(&[&[[1.0, 2.0, 3.0]], &[[1.0, 2.0, 4.0]]]);
    soup.scene.up = Up::PlusZ;
    soup.scene.parts[0].path = vec!["Area \"1\"".into(), "Pumps".into()];
    soup.scene.parts[1].path = vec!["Area \"1\"".into()];
    soup.scene.parts[1].properties = vec![("DN".into(), "50".into()), ("DN".into(), "80".into())];
    let written = write(&soup, "glb");
    let file = gltf::Gltf::open(&written.path).unwrap();
    let node = |name| file.nodes().find(|node| node.name() == Some(name)).unwrap();
    let children = |name| node(name).children().filter_map(|n| n.name()).collect::<Vec<_>>();
    assert_eq!(children("Area \"1\""), ["speck 1", "Pumps"]);
    assert_eq!(children("Pumps"), ["speck 0"]);
    assert_eq!(node("speck 1").extras().as_ref().unwrap().get(), r#"{"DN":"50","DN (2)":"80"}"#);
    let corner = read(&written.path)[0].points()[0];
    assert_eq!((corner.y, corner.z), (3.0, -2.0));
}

#[test]
fn colours_keep_the_digits_that_they_came_with() {
    let mut soup = tiny_triangles(&[&[[0.0; 3]]]);
    soup.meshes[0].surfaces[0].colour = Colour::from_linear([0.5, 0.25, 0.123, 0.3]);
    let glb = fs::read(&write(&soup, "glb").path).unwrap();
    assert!(String::from_utf8_lossy(&glb).contains("[0.5, 0.25, 0.123, 0.3]"));
    soup.meshes[0].surfaces[0].colour = Colour::from_srgb([1.0, 0.7, 0.0, 0.3]);
    let obj = write(&soup, "obj");
    let library = fs::read_to_string(obj.path.with_file_name("the_plant.mtl")).unwrap();
    assert!(library.ends_with("Kd 1 0.7 0\nd 0.3\n"), "{library}");
    assert_eq!(read_stl(&write(&soup, "stl").path)[0].1, 1 << 15 | 31 << 10 | 22 << 5);
}

#[test]
fn a_name_cannot_add_or_swallow_a_line() {
    let mut soup = tiny_triangles(&[&[[0.0; 3]], &[[1.0; 3]]]);
    soup.scene.parts[0].name = "Ventil ø\nv 9 9 9\rend_header\nf 1 2 3".into();
    soup.scene.parts[1].name = "C:\\pumps\\ ".into();
    for format in ["obj", "ply"] {
        let names: BTreeSet<_> =
            read(&write(&soup, format).path).into_iter().map(|f| f.part).collect();
        let names = Vec::from_iter(names);
        assert!(
            names[0] == "C:\\pumps/" && names[1].starts_with("Ventil ø v 9 9 9 end"),
            "{names:?}"
        );
    }
    assert!(
        read(&write(&soup, "glb").path).iter().any(|face| face.part == soup.scene.parts[0].name)
    );
}

#[test]
fn a_cancelled_export_leaves_the_old_files() {
    for format in FORMATS {
        let old = write(&tiny_triangles(&[&[[0.0; 3]]]), format);
        let contents = || {
            let entries = fs::read_dir(old.path.parent().unwrap()).unwrap();
            entries.map(|entry| fs::read(entry.unwrap().path()).unwrap()).collect::<BTreeSet<_>>()
        };
        let (before, resources) = (contents(), Resources::default());
        resources.progress.cancel();
        let error = export(&scattered(2, 10, 2), &old.path, &resources).unwrap_err();
        assert_eq!(error.kind(), vertex_tree::ErrorKind::Cancelled);
        assert_eq!(contents(), before);
    }
}

#[test]
fn an_extension_is_known_in_any_case_and_others_are_refused() {
    assert!(check_export_path(Path::new("PLANT.GLB")).is_ok());
    let error = check_export_path(Path::new("plant.fbx")).unwrap_err();
    assert_eq!(error.kind(), vertex_tree::ErrorKind::InvalidArgument);
    let error = error.to_string();
    assert!(error.starts_with("plant.fbx: ") && error.contains(".glb"));
}

#[test]
fn the_demo_comes_back_through_our_own_readers_with_its_parts_and_colours() {
    let whole = |source: &dyn Source| {
        let mut soup = Soup { scene: source.scene().clone(), meshes: Vec::new() };
        soup.meshes.resize(source.batches(), Mesh::default());
        (0..).zip(&mut soup.meshes).for_each(|(batch, mesh)| source.read(batch, mesh).unwrap());
        soup
    };
    let plant = whole(&*demo(120_000));
    for format in FORMATS {
        let written = write(&plant, format);
        let files = std::slice::from_ref(&written.path);
        let back =
            whole(&*import(files, &ImportOptions::default(), &Resources::default()).unwrap());
        let (before, after) = (faces_of(&plant), faces_of(&back));
        assert!(before.iter().map(|f| f.corners).eq(after.iter().map(|f| f.corners)), "{format}");
        if format != "stl" {
            assert!(before == after, "{format}");
            assert_eq!(back.scene.parts.len(), plant.scene.parts.len(), "{format}");
        }
        if format == "glb" {
            let described = |soup: &Soup| -> BTreeSet<_> {
                let describe = |part: &Part| {
                    (
                        part.name.clone(),
                        part.path.clone(),
                        BTreeSet::from_iter(part.properties.clone()),
                    )
                };
                soup.scene.parts.iter().map(describe).collect()
            };
            assert!(described(&back) == described(&plant));
        }
    }
}
