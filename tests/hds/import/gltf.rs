use base64::Engine;
use bytemuck::{Pod, cast_slice};
use serde_json::{Value, json};

use super::*;

const SQUARE: [[f32; 3]; 4] = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [1., 1., 0.]];

/// A document and its one buffer.
#[derive(Clone)]
pub struct Gltf {
    json: Value,
    bytes: Vec<u8>,
}

impl Gltf {
    /// One node with a red unit square.
    fn square() -> Self {
        let json = json!({
            "asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": [{"mesh": 0}],
            "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1, "material": 0}]}],
            "materials": [{"pbrMetallicRoughness": {"baseColorFactor": [1, 0, 0, 1]}}],
            "accessors": [], "bufferViews": [], "buffers": [{}],
        });
        let mut file = Self { json, bytes: Vec::new() };
        file.accessor(&SQUARE, 5126, "VEC3");
        file.accessor(&[0u8, 1, 2, 2, 1, 3], 5121, "SCALAR");
        file
    }

    fn push(&mut self, list: &str, item: Value) -> usize {
        let list = self.json[list].as_array_mut().unwrap();
        list.push(item);
        list.len() - 1
    }

    fn view<T: Pod>(&mut self, items: &[T]) -> usize {
        let view =
            json!({"buffer": 0, "byteOffset": self.bytes.len(), "byteLength": size_of_val(items)});
        self.bytes.extend(cast_slice::<T, u8>(items));
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
        self.push("bufferViews", view)
    }

    fn accessor<T: Pod>(&mut self, items: &[T], component: u32, kind: &str) -> usize {
        let view = self.view(items);
        self.push("accessors", json!({"bufferView": view, "componentType": component, "type": kind, "count": items.len()}))
    }

    fn primitive(&mut self) -> &mut Value {
        &mut self.json["meshes"][0]["primitives"][0]
    }

    /// With the member at `pointer` replaced or added.
    fn with(mut self, pointer: &str, value: Value) -> Self {
        let (parent, name) = pointer.rsplit_once('/').unwrap();
        self.json.pointer_mut(parent).unwrap()[name] = value;
        self
    }

    pub fn glb(&self) -> Vec<u8> {
        let mut json = self.json.to_string().into_bytes();
        json.resize(json.len().next_multiple_of(4), b' ');
        let word = |number: usize| (number as u32).to_le_bytes();
        let (text, data) = (json.len(), self.bytes.len());
        [
            b"glTF".as_slice(),
            &word(2),
            &word(28 + text + data),
            &word(text),
            b"JSON",
            &json,
            &word(data),
            b"BIN\0",
            &self.bytes,
        ]
        .concat()
    }

    fn text(&self, uri: &str) -> String {
        format!("{:#}", self.clone().with("/buffers/0/uri", uri.into()).json)
    }

    pub fn embedded(&self) -> String {
        let data = base64::engine::general_purpose::STANDARD.encode(&self.bytes);
        self.text(&format!("data:application/octet-stream;base64,{data}"))
    }

    fn read(&self) -> Read {
        read("a.glb", self.glb())
    }
}

pub fn assembly() -> Gltf {
    let nodes = json!([
        {"name": "Süd", "children": [1, 2, 3], "translation": [512345.678, 6543210.123, 0]},
        {"name": "valve", "mesh": 0, "extras": {"tag": "V-1", "size": {"dn": 50}}},
        {"name": "valve", "mesh": 0, "scale": [-1, 1, 1]},
        {"name": "pump", "children": [4], "extras": {"GlobalId": "0aB"}},
        {"mesh": 0, "matrix": [0, 1, 0, 0, -1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 2, 1]},
        {"name": "spare", "mesh": 0},
    ]);
    let scenes = json!([{"nodes": [5]}, {"nodes": [0]}]);
    Gltf::square().with("/nodes", nodes).with("/scenes", scenes).with("/scene", json!(1.0))
}

#[test]
fn the_default_scene_gives_parts_with_paths_properties_and_exact_places() {
    let model = assembly().read();
    assert_eq!(model.ids(), ["Süd/valve", "Süd/valve#2", "0aB"]);
    assert_eq!(model.part_paths()[4], "Süd/pump");
    assert_eq!((model.property(0, "tag"), model.property(0, "size.dn")), (Some("V-1"), Some("50")));
    model.assert_bounds([512344.678, 6543210.123, 0.0], [512346.678, 6543211.123, 2.0]);
    assert_eq!(model.colours(), [RED; 6]);
}

#[test]
fn a_mirrored_node_still_faces_outwards() {
    assert!(assembly().read().normals().iter().all(|normal| normal.z > 0.49));
}

#[test]
fn buffers_may_be_embedded_or_beside_the_file_in_any_encoding() {
    let (file, folder) = (assembly(), Folder::new());
    folder.write("der Süden.bin", &file.bytes);
    assert_eq!(
        folder.try_read("a.gltf", file.text("der%20Süden.bin")).unwrap().triangles,
        file.read().triangles
    );
    assert_eq!(read("a.gltf", file.embedded()).triangles, file.read().triangles);
    assert_same_in_every_encoding("a.gltf", &file.embedded());
}

#[test]
fn strips_and_fans_keep_their_winding_and_lines_are_skipped() {
    for (mode, indices) in [(5, [0u16, 1, 2, 3]), (6, [0, 1, 3, 2])] {
        let mut file = Gltf::square();
        let indices = file.accessor(&indices, 5123, "SCALAR");
        let primitive =
            |mode| json!({"attributes": {"POSITION": 0}, "indices": indices, "mode": mode});
        file.json["meshes"][0]["primitives"] = json!([primitive(1), primitive(mode)]);
        assert_eq!(file.read().normals(), [Vector::new(0.0, 0.0, 0.5); 2]);
    }
}

pub fn quantised_interleaved_and_sparse() -> Gltf {
    let mut file = Gltf::square();
    let vertices =
        SQUARE.map(|[x, y, _]| [x as i16 * -32767, y as i16 * 32767, 0, 9, 0, -1, -1, 0]);
    let (view, indices, values) =
        (file.view(&vertices), file.view(&[3u8]), file.view(&[0i16, 0, 32767]));
    file.json["bufferViews"][view]["byteStride"] = json!(16);
    file.json["accessors"][0] = json!({
        "bufferView": view, "componentType": 5122, "normalized": true, "type": "VEC3", "count": 4,
        "sparse": {"count": 1, "indices": {"bufferView": indices, "componentType": 5121}, "values": {"bufferView": values}},
    });
    let colours = json!({"bufferView": view, "byteOffset": 8, "componentType": 5123, "normalized": true, "type": "VEC4", "count": 4});
    file.primitive()["attributes"]["COLOR_0"] = file.push("accessors", colours).into();
    file.with("/materials/0/pbrMetallicRoughness/baseColorFactor", json!([1, 1, 0, 0.2]))
}

#[test]
fn accessors_may_be_quantised_interleaved_and_sparse_and_colours_multiply() {
    let model = quantised_interleaved_and_sparse().read();
    model.assert_bounds([-1.0, 0.0, 0.0], [0.0, 1.0, 1.0]);
    assert_eq!(model.colours(), [[0, 255, 0, 51]; 2]);
}

#[test]
fn an_opaque_material_never_vanishes_and_a_missing_texture_is_warned_of() {
    let base = json!({"baseColorFactor": [0, 0, 1, 0], "baseColorTexture": {"index": 0}});
    let model = Gltf::square().with("/materials/0/pbrMetallicRoughness", base).read();
    assert_eq!(model.colours(), [BLUE; 2]);
    model.assert_warns(WarningKind::MissingMaterial, "refers to texture 0");
}

pub fn instanced(copies: usize) -> Gltf {
    let mut file = Gltf::square();
    let moves: Vec<_> = (0..copies).map(|copy| [0.0, 0.0, copy as f32]).collect();
    let moves = file.accessor(&moves, 5126, "VEC3");
    let turns = file.accessor(&vec![[0i8, 0, 127, 0]; copies], 5120, "VEC4");
    file.json["accessors"][turns]["normalized"] = true.into();
    let instancing = json!({"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": moves, "ROTATION": turns}}});
    file.with("/nodes/0/extensions", instancing).with("/nodes/0/scale", json!([2, 2, 2]))
}

#[test]
fn gpu_instances_are_placed_within_their_node_across_batches() {
    let model = instanced(20_000).read();
    assert_eq!(model.area(), 80_000.0);
    model.assert_bounds([-2.0, -2.0, 0.0], [0.0, 0.0, 39_998.0]);
}

pub fn meshopt_packed() -> Gltf {
    let mut file = Gltf::square();
    let vertices = meshopt::encode_vertex_buffer(&SQUARE).unwrap();
    let indices = meshopt::encode_index_buffer(&[0, 1, 2, 2, 1, 3], 4).unwrap();
    for (target, packed, mode, stride, count) in
        [(0, vertices, "ATTRIBUTES", 12, 4), (1, indices, "TRIANGLES", 2, 6)]
    {
        let view = file.view(&packed);
        let mut packed = file.json["bufferViews"][view].clone();
        (packed["mode"], packed["byteStride"], packed["count"]) =
            (mode.into(), stride.into(), count.into());
        file.json["bufferViews"][target] = json!({"buffer": 1, "byteLength": stride * count, "extensions": {"EXT_meshopt_compression": packed}});
    }
    file.push("buffers", json!({"byteLength": 48}));
    file.with("/accessors/1/componentType", json!(5123))
        .with("/extensionsRequired", json!(["EXT_meshopt_compression"]))
}

pub fn draco_packed() -> Gltf {
    use draco_core::*;
    let (mut mesh, mut positions) = (Mesh::new(), PointAttribute::new());
    positions.init(GeometryAttributeType::Position, 3, DataType::Float32, false, 4);
    positions.buffer_mut().write(0, cast_slice(&SQUARE));
    mesh.set_num_points(4);
    mesh.add_attribute(positions);
    for face in [[0, 1, 2], [2, 1, 3]] {
        mesh.add_face(face.map(PointIndex));
    }
    let (mut encoder, mut packed) = (MeshEncoder::new(), EncoderBuffer::new());
    encoder.set_mesh(mesh);
    encoder.encode(&EncoderOptions::new(), &mut packed).unwrap();
    let mut file = Gltf::square();
    let draco = json!({"bufferView": file.view(packed.data()), "attributes": {"POSITION": 0}});
    file.primitive()["extensions"] = json!({"KHR_draco_mesh_compression": draco});
    file.with("/accessors/0/bufferView", Value::Null).with("/accessors/1/bufferView", Value::Null)
}

#[test]
fn both_compressions_unpack() {
    for model in [meshopt_packed().read(), draco_packed().read()] {
        assert_eq!(model.normals(), [Vector::new(0.0, 0.0, 0.5); 2]);
        model.assert_bounds([0.0; 3], [1.0, 1.0, 0.0]);
    }
}

#[test]
fn bounds_that_are_not_numbers_do_not_stop_a_model() {
    let file =
        Gltf::square().with("/accessors/0/max", json!([777])).with("/nodes/0/name", json!("\"NaN"));
    let model = read("a.gltf", file.embedded().replace("777", "NaN, -Infinity"));
    assert_eq!(model.part_paths(), ["\"NaN"; 2]);
}

#[test]
fn each_fault_is_refused_with_its_cause() {
    let faults = [
        ("/nodes/0/children", json!([0]), Malformed, "nodes contain each other"),
        ("/nodes/0/children", json!([7]), Malformed, "node 7"),
        ("/nodes/0/mesh", json!(-1), Malformed, "byte "),
        ("/accessors/0/count", json!(3), Malformed, "vertex 3"),
        ("/accessors/0/count", json!(4_000_000_000u32), Malformed, "past the end"),
        ("/accessors/0/type", json!("VEC2"), Malformed, "wrong type"),
        ("/bufferViews/0/byteLength", json!(1 << 30), Malformed, "cut short"),
        ("/buffers/0/uri", json!("lost.bin"), ErrorKind::Io, "\"lost.bin\" is missing"),
        ("/buffers/0/uri", json!("."), ErrorKind::Io, "not a regular file"),
        ("/buffers/0/uri", json!("https://example.invalid/a.bin"), Unsupported, "never follows"),
        ("/meshes/0/primitives/0/mode", json!(0), Unsupported, "point cloud"),
        ("/extensionsRequired", json!(["ACME_voxels"]), Unsupported, "ACME_voxels"),
        ("/asset/version", json!("1.0"), Unsupported, "glTF 2.0"),
    ];
    for (pointer, value, kind, words) in faults {
        assert_refused("a.glb", Gltf::square().with(pointer, value).glb(), kind, &[words]);
    }
    assert_refused("a.glb", &assembly().glb()[..200], Malformed, &["byte 200", "cut short"]);
    assert_refused("a.gltf", &assembly().embedded()[..200], Malformed, &["line ", "cut short"]);
}

#[test]
fn what_would_expand_beyond_the_limits_is_refused_unexpanded() {
    let chain = |levels: usize, width: usize| {
        let groups = (1..=levels).map(|next| json!({"children": vec![next; width]}));
        Gltf::square().with("/nodes", groups.chain([json!({"mesh": 0})]).collect()).glb()
    };
    assert_refused("a.glb", chain(60, 2), Limit, &["too many instances"]);
    assert_refused("a.glb", chain(50_000, 1), Limit, &["nesting"]);
    assert_eq!(read("a.glb", chain(999, 1)).area(), 1.0);
    let many = instanced(10_000).with("/accessors/1/count", json!(3_000_000));
    assert_refused("a.glb", many.glb(), Limit, &["too many instanced triangles"]);
    let zeros = Gltf::square().with("/accessors/1/count", json!(900_000_000));
    assert_refused(
        "a.glb",
        zeros.with("/accessors/1/bufferView", Value::Null).glb(),
        Malformed,
        &["no data"],
    );
    let packed = meshopt_packed()
        .with("/bufferViews/0/extensions/EXT_meshopt_compression/count", json!(1 << 27));
    assert_refused("a.glb", packed.glb(), Malformed, &["damaged"]);
}

#[test]
fn transmission_is_glass_and_a_mask_is_all_or_nothing() {
    let glass: serde_json::Value =
        serde_json::from_slice(&fs::read(case("transmission.gltf")).unwrap()).unwrap();
    assert_eq!(read("a.gltf", glass.to_string()).colours(), [[255, 255, 255, 64]]);
    for (alpha, cutoff, right) in [(0.0, None, 0), (0.6, None, 255), (0.6, Some(0.7), 0)] {
        let mut masked = glass.clone();
        masked["materials"][0] = serde_json::json!({
            "alphaMode": "MASK", "alphaCutoff": cutoff,
            "pbrMetallicRoughness": { "baseColorFactor": [1, 1, 1, alpha] },
        });
        assert_eq!(read("a.gltf", masked.to_string()).colours()[0][3], right);
    }
}

#[test]
fn cesium_s_centre_is_applied() {
    let text = fs::read_to_string(case("transmission.gltf")).unwrap();
    let centre = r#"{"extensionsRequired": ["CESIUM_RTC"], "extensions": {"CESIUM_RTC": {"center": [4e6, 1e6, 5e6]}},"#;
    let model = read("a.gltf", text.replacen('{', centre, 1));
    model.assert_bounds([4e6, 5e6, -1e6], [4e6 + 1.0, 5e6 + 1.0, -1e6]);
    model.assert_warns(WarningKind::ConvertedCoordinates, "CESIUM_RTC");
}
