use vertex_tree::Up;

use super::*;

/// A node of the file, which can be written as text or in binary.
#[derive(Clone)]
pub struct Node(&'static str, Vec<Field>, Vec<Node>);

#[derive(Clone)]
enum Field {
    Whole(i64),
    Real(f64),
    Text(&'static str),
    /// An object's class and name.
    Name(&'static str, &'static str),
    Wholes(Vec<i32>),
    Reals(Vec<f64>),
}
use Field::*;

fn property(name: &'static str, kind: &'static str, flags: &'static str, values: &[Field]) -> Node {
    Node("P", [&[Text(name), Text(kind), Text(""), Text(flags)], values].concat(), vec![])
}

fn object(
    class: &'static str,
    id: i64,
    name: &'static str,
    kind: &'static str,
    properties: Vec<Node>,
) -> Node {
    Node(
        class,
        vec![Whole(id), Name(class, name), Text(kind)],
        vec![Node("Properties70", vec![], properties)],
    )
}

/// In inches with Z up: a group that holds two uses of a mesh, one of them mirrored. The mesh is a square
/// of 100 and a triangle, each with a material of its own.
pub fn scene() -> Vec<Node> {
    let leaf = |name, field| Node(name, vec![field], vec![]);
    let three = |name, kind, values: [f64; 3]| property(name, kind, "A", &values.map(Real));
    let axes = [
        ("UpAxis", 2),
        ("UpAxisSign", 1),
        ("FrontAxis", 1),
        ("FrontAxisSign", -1),
        ("CoordAxis", 0),
        ("CoordAxisSign", 1),
    ];
    let mut settings =
        Vec::from(axes.map(|(name, value)| property(name, "int", "", &[Whole(value)])));
    settings.push(property("UnitScaleFactor", "double", "", &[Real(2.54)]));
    let mut mesh = object("Geometry", 10, "", "Mesh", vec![]);
    let layer = [
        ("MappingInformationType", Text("ByPolygon")),
        ("ReferenceInformationType", Text("IndexToDirect")),
        ("Materials", Wholes(vec![0, 1])),
    ];
    mesh.2.extend([
        leaf(
            "Vertices",
            Reals(vec![0.0, 0.0, 0.0, 100.0, 0.0, 0.0, 100.0, 100.0, 0.0, 0.0, 100.0, 0.0]),
        ),
        leaf("PolygonVertexIndex", Wholes(vec![0, 1, 2, !3, 0, 1, !2])),
        Node(
            "LayerElementMaterial",
            vec![Whole(0)],
            layer.map(|(name, field)| leaf(name, field)).into(),
        ),
    ]);
    let tag = |tag| property("Tag", "KString", "U", &[Text(tag)]);
    let group = vec![
        three("Lcl Translation", "Lcl Translation", [0.0, 0.0, 100.0]),
        tag("skid"),
        property("Bore", "double", "U", &[Real(2.5)]),
    ];
    let glass = vec![
        three("DiffuseColor", "Color", [0.0, 0.0, 1.0]),
        three("TransparentColor", "Color", [1.0; 3]),
        property("TransparencyFactor", "Number", "A", &[Real(0.8)]),
    ];
    let objects = vec![
        mesh,
        object("Model", 1, "Skid", "Null", group),
        object("Model", 2, "Pump", "Mesh", vec![tag("P-101")]),
        object(
            "Model",
            3,
            "Pump",
            "Mesh",
            vec![three("Lcl Scaling", "Lcl Scaling", [-1.0, 1.0, 1.0])],
        ),
        object("Material", 20, "red", "", vec![three("DiffuseColor", "Color", [1.0, 0.0, 0.0])]),
        object("Material", 21, "glass", "", glass),
    ];
    let links = [[1, 0], [2, 1], [3, 1], [10, 2], [10, 3], [20, 2], [21, 2], [21, 3], [20, 3]];
    vec![
        Node("FBXHeaderExtension", vec![], vec![leaf("FBXVersion", Whole(7400))]),
        Node("GlobalSettings", vec![], vec![Node("Properties70", vec![], settings)]),
        Node("Objects", vec![], objects),
        Node(
            "Connections",
            vec![],
            links
                .map(|[from, to]| Node("C", vec![Text("OO"), Whole(from), Whole(to)], vec![]))
                .into(),
        ),
    ]
}

pub fn text(nodes: &[Node]) -> String {
    let node = |Node(name, fields, children): &Node| {
        let array = |len: usize, items: String| {
            format!("*{len} {{ a: {} }}", items.trim_matches(['[', ']']))
        };
        let fields = fields.iter().map(|field| match field {
            Whole(number) => number.to_string(),
            Real(number) => format!("{number:?}"),
            Text(text) => format!("\"{text}\""),
            Name(class, name) => format!("\"{class}::{name}\""),
            Wholes(numbers) => array(numbers.len(), format!("{numbers:?}")),
            Reals(numbers) => array(numbers.len(), format!("{numbers:?}")),
        });
        let block =
            if children.is_empty() { String::new() } else { format!(" {{\n{}}}", text(children)) };
        format!("{name}: {}{block}\n", fields.collect::<Vec<_>>().join(", "))
    };
    nodes.iter().map(node).collect()
}

pub fn binary(nodes: &[Node]) -> Vec<u8> {
    fn write(nodes: &[Node], out: &mut Vec<u8>) {
        let counted = |kind: u8, counts: &[usize], bytes: Vec<u8>| {
            [
                vec![kind],
                counts.iter().flat_map(|&count| (count as u32).to_le_bytes()).collect(),
                bytes,
            ]
            .concat()
        };
        for Node(name, fields, children) in nodes {
            let bytes = fields.iter().flat_map(|field| match field {
                Whole(number) => counted(b'L', &[], number.to_le_bytes().into()),
                Real(number) => counted(b'D', &[], number.to_le_bytes().into()),
                Text(text) => counted(b'S', &[text.len()], text.as_bytes().into()),
                Name(class, name) => counted(
                    b'S',
                    &[name.len() + 2 + class.len()],
                    format!("{name}\0\x01{class}").into(),
                ),
                Wholes(all) => counted(
                    b'i',
                    &[all.len(), 0, 4 * all.len()],
                    all.iter().flat_map(|n| n.to_le_bytes()).collect(),
                ),
                Reals(all) => counted(
                    b'd',
                    &[all.len(), 0, 8 * all.len()],
                    all.iter().flat_map(|n| n.to_le_bytes()).collect(),
                ),
            });
            let (bytes, start): (Vec<u8>, _) = (bytes.collect(), out.len());
            out.extend(
                [0, fields.len() as u32, bytes.len() as u32].map(u32::to_le_bytes).as_flattened(),
            );
            out.extend([&[name.len() as u8], name.as_bytes(), &bytes].concat());
            if !children.is_empty() {
                write(children, out);
            }
            let end = out.len() as u32;
            out[start..start + 4].copy_from_slice(&end.to_le_bytes());
        }
        out.extend([0; 13]);
    }
    let mut bytes = [&b"Kaydara FBX Binary  \0\x1A\0"[..], &7400u32.to_le_bytes()].concat();
    write(nodes, &mut bytes);
    bytes
}

#[test]
fn instances_come_out_placed_named_and_coloured_in_metres_with_their_properties() {
    let model = read("a.fbx", binary(&scene()));
    assert_eq!(read("a.fbx", text(&scene())), model);
    assert_eq!((model.ids(), model.scene.up), (vec!["Skid/Pump", "Skid/Pump#2"], Up::PlusZ));
    model.assert_bounds([-2.54, 0.0, 2.54], [2.54, 2.54, 2.54]);
    assert!(model.normals().iter().all(|normal| normal.z > 0.0));
    let glass = [0, 0, 255, 51];
    assert_eq!(model.colours(), [RED, RED, glass, glass, glass, RED]);
    let properties = [(0, "Tag"), (1, "Tag"), (0, "Bore")]
        .map(|(part, name)| model.property(part, name).unwrap());
    assert_eq!(properties, ["P-101", "skid", "2.5"]);
    assert_eq!(model.scene.warnings, [""; 0]);
}

#[test]
fn a_view_follows_a_file_with_z_up_to_its_place() {
    let folder = crate::program::Folder::new();
    folder.write("a.fbx", binary(&scene()));
    let view = "view \"v\"\ncamera 0 -9 9  0 1 2  0 0 1  60\nsection 0 1 0  0 1 0";
    folder.write("a.hdsviews", format!("hds views 1\n{view}"));
    folder.run("export a.fbx --place 100,200,30,90 --view v --full -o seen.stl");
    let least_x = folder.json("info seen.stl")["bounds"]["min"][0].as_f64().unwrap();
    assert_near(least_x, 99.0, 1e-6);
}

#[test]
fn text_reads_the_same_with_any_line_ending() {
    let text = format!("; FBX 7.4.0 project file\n{}", text(&scene()));
    for ending in ["\r", "\r\n"] {
        assert_eq!(read("a.fbx", text.replace('\n', ending)), read("a.fbx", &text));
    }
}

#[test]
fn a_left_handed_file_is_mirrored_and_a_hidden_node_is_left_out() {
    let text = text(&scene());
    read("a.fbx", text.replace("\"\", -1", "\"\", 1"))
        .assert_bounds([-2.54, -2.54, 2.54], [2.54, 0.0, 2.54]);
    let hidden = text.replace(
        "P: \"Lcl Scaling\"",
        "P: \"Visibility\", \"Visibility\", \"\", \"A\", 0\nP: \"Lcl Scaling\"",
    );
    let model = read("a.fbx", hidden);
    assert_eq!(model.ids(), ["Skid/Pump"]);
    model.assert_warns(WarningKind::Ignored, "hidden");
}

#[test]
fn each_fault_is_refused_with_its_cause() {
    let (text, binary) = (text(&scene()), binary(&scene()));
    assert_refused("a.fbx", text.replace("2.54", "0.0"), Malformed, &["unit of length"]);
    assert_refused("a.fbx", text.replace("-4", "-9"), Malformed, &["damaged"]);
    for share in [0.3, 0.6, 0.97] {
        for bytes in [text.as_bytes(), &binary] {
            assert_refused(
                "a.fbx",
                &bytes[..(bytes.len() as f64 * share) as usize],
                Malformed,
                &["cut short"],
            );
        }
    }
}
