use super::*;

const HEADER: &str = "comment part 0 Gehäuse #1
comment part 1 lid
element camera 1
property list uchar float lens
element vertex 5
property double z
property short x
property list uchar int neighbours
property float y
element face 2
property uchar red
property list ushort uint vertex_index
property uchar green
property list uchar float texcoord
property uchar blue
property uchar alpha
property uint part
element edge 1
property int vertex1
end_header
";

/// Each record's numbers, with their types as Python's `struct` letters them.
const RECORDS: [(&str, &[f64]); 9] = [
    ("Bff", &[2.0, 35.0, 1.5]),
    ("dhBf", &[6543210.125, 0.0, 0.0, 0.0]),
    ("dhBif", &[6543210.125, 2.0, 1.0, 7.0, 0.0]),
    ("dhBf", &[6543210.125, 2.0, 0.0, 1.5]),
    ("dhBf", &[6543210.125, 0.0, 0.0, 1.5]),
    ("dhBf", &[6543210.125, -2.0, 0.0, 0.0]),
    ("BHiiiiBBfBBi", &[255.0, 4.0, 0.0, 1.0, 2.0, 3.0, 0.0, 1.0, 0.5, 0.0, 255.0, 0.0]),
    ("BHiiiBBBBi", &[0.0, 3.0, 4.0, 0.0, 3.0, 0.0, 0.0, 255.0, 51.0, 1.0]),
    ("i", &[3.0]),
];

pub fn text() -> String {
    let line = |(_, numbers): (_, &[f64])| {
        numbers.iter().map(|n| format!("{n} ")).collect::<String>() + "\n"
    };
    format!("ply\nformat ascii 1.0\n{HEADER}{}", RECORDS.map(line).concat())
}

pub fn binary(order: &str) -> Vec<u8> {
    let mut bytes = format!("ply\nformat binary_{order}_endian 1.0\n{HEADER}").into_bytes();
    for (kind, &number) in RECORDS.iter().flat_map(|(kinds, numbers)| kinds.chars().zip(*numbers)) {
        let mut little = match kind {
            'B' => vec![number as u8],
            'h' | 'H' => (number as i16).to_le_bytes().into(),
            'i' => (number as i32).to_le_bytes().into(),
            'f' => (number as f32).to_le_bytes().into(),
            _ => number.to_le_bytes().into(),
        };
        if order == "big" {
            little.reverse();
        }
        bytes.extend(little);
    }
    bytes
}

const SQUARE: &str = "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\nproperty float z\n";

pub fn strips() -> String {
    let strips = "element tristrips 1\nproperty list int int vertex_indices\nend_header";
    format!("{SQUARE}{strips}\n0 0 0\n1 0 0\n0 1 0\n1 1 0\n8 0 1 2 3 -1 1 3 2\n")
}

#[test]
fn text_and_both_byte_orders_give_the_same_parts_and_colours_among_extra_properties() {
    let model = read("a.ply", text());
    assert_eq!(model.area(), 4.5);
    model.assert_bounds([-2.0, 0.0, 6543210.125], [2.0, 1.5, 6543210.125]);
    assert_eq!(model.colours(), [RED, RED, [0, 0, 255, 51]]);
    assert_eq!(model.part_paths(), ["Gehäuse #1", "Gehäuse #1", "lid"]);
    assert_eq!(read("a.ply", binary("little")), model);
    assert_eq!(read("a.ply", binary("big")), model);
}

#[test]
fn every_encoding_and_line_ending_reads_the_same() {
    assert_same_in_every_encoding("a.ply", &text());
    assert_eq!(read("a.ply", text().replace("1.5", "1,5")), read("a.ply", text()));
}

#[test]
fn binary_data_that_begins_with_a_line_feed_is_not_taken_for_the_header_s_ending() {
    let header = SQUARE.replace("ascii", "binary_little_endian").replace("float", "uchar");
    let header = header + "element face 1\nproperty list uchar uchar vertex_indices\nend_header\n";
    for ending in ["\n", "\r\n", "\r"] {
        let data = [10, 0, 0, 12, 0, 0, 12, 1, 0, 10, 1, 0, 4, 0, 1, 2, 3];
        let model = read("a.ply", [header.replace('\n', ending).as_bytes(), &data].concat());
        model.assert_bounds([10.0, 0.0, 0.0], [12.0, 1.0, 0.0]);
    }
}

#[test]
fn strips_keep_their_winding_and_restart() {
    assert_eq!(read("a.ply", strips()).normals(), [Vector::new(0.0, 0.0, 0.5); 3]);
}

#[test]
fn vertex_colours_of_any_type_are_read_and_a_rounded_or_absent_alpha_is_not_transparent() {
    for (kind, full, alpha) in
        [("uchar", "255", "254"), ("float", "1", "0"), ("ushort", "65535", "65535")]
    {
        let colours = ["red", "green", "blue", "alpha"]
            .map(|name| format!("property {kind} {name}\n"))
            .concat();
        let faces = "element face 1\nproperty list uchar int vertex_indices\nend_header\n";
        let vertices = ["0 0 0", "1 0 0", "0 1 0", "1 1 0"]
            .map(|v| format!("{v} 0 {full} 0 {alpha}\n"))
            .concat();
        assert_eq!(
            read("a.ply", format!("{SQUARE}{colours}{faces}{vertices}3 0 1 2\n")).colours(),
            [GREEN]
        );
    }
}

#[test]
fn each_fault_is_refused_with_its_location() {
    let faults = [
        ("0 3 4 0 3 ", "0 3 9 0 3 ", ["line 30:", "vertex 9"]),
        ("0 3 4 0 3 ", "0 3 -1 0 3 ", ["line 30:", "vertex -1"]),
        ("51 1 ", "51 2 ", ["part 2", "does not name"]),
        (" 2 0 1.5 ", " 2 0 ", ["line 26:", "\"vertex\""]),
        ("short x", "shirt x", ["line 9:", "\"shirt\""]),
        ("edge 1", "edge 4000000000", ["line 31:", "cut short"]),
        ("edge 1", "edge 0", ["line 31:", "more than its header"]),
        ("end_header", "end", ["end_header", "cut short"]),
    ];
    for (right, wrong, words) in faults {
        assert_refused("a.ply", text().replace(right, wrong), Malformed, &words);
    }
    let bytes = binary("little");
    assert_refused("a.ply", &bytes[..bytes.len() - 9], Malformed, &["byte ", "cut short"]);
    assert_refused(
        "a.ply",
        format!("{SQUARE}end_header\n{}", "0 0 0\n".repeat(4)),
        Unsupported,
        &["point cloud"],
    );
}

#[test]
fn a_comma_may_set_off_thousands_if_the_file_has_a_decimal_point_anywhere() {
    let file = |vertices: &str| {
        format!(
            "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\n\
             element face 1\nproperty list uchar int vertex_indices\nend_header\n{vertices}\n3 0 1 2\n"
        )
    };
    assert_refused(
        "a.ply",
        file("0 0 0\n1,200 0 0\n0 0.5 0"),
        Malformed,
        &["line 11", "thousands"],
    );
    read("a.ply", file("0 0 0\n1,200 0 0\n0 0,5 0")).assert_bounds([0.0; 3], [1.2, 0.5, 0.0]);
}
