use std::fmt::Write;

use super::*;

pub const TRIANGLE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\n";

pub const SAMPLE: &str = "# exported from C:\\models\\
mtllib paints.mtl
o Rückschlagventil Ø50
v 0 0 0
v 3 0 0 1.0
v 3 3 0 # a corner
v 2 3 0
v 2 1 0
v 1 1 0
v 1 3 0
v 0 3 0
vn 0 0 1
usemtl Material #25
f 1 2 3 4 \\
  5 6 7 8
g Gehäuse
usemtl glass
f -8/1/1 -7//1 -1/2
l 1 2
p 3
";

pub const MATERIALS: &str =
    "newmtl Material #25\nKd 1 0 0\nPr 0.5\nnewmtl glass\n\tKd 0 0 1 # blue\nd 0.2\n";

#[test]
fn a_concave_face_objects_groups_and_materials_come_out_right() {
    let folder = Folder::new();
    folder.write("paints.mtl", MATERIALS);
    let model = folder.try_read("valve.obj", SAMPLE).unwrap();
    assert_eq!(model.area(), 7.0 + 4.5);
    assert!(model.normals().iter().all(|normal| normal.z > 0.0));
    assert_eq!(model.colours(), [[RED; 6].as_slice(), &[[0, 0, 255, 51]]].concat());
    assert_eq!(model.part_paths()[5..], ["Rückschlagventil Ø50", "Rückschlagventil Ø50/Gehäuse"]);
    assert_eq!(model.scene.warnings, [""; 0]);
}

#[test]
fn every_encoding_and_line_ending_reads_the_same() {
    assert_same_in_every_encoding("valve.obj", SAMPLE);
}

#[test]
fn decimal_commas_and_tabs_read_as_points_and_spaces() {
    let clean = "v 0.5 0 0\nv 1 2.25 0\nv 0 1 1e-1\nf 1 2 3\n";
    assert_eq!(read("a.obj", clean.replace('.', ",").replace(' ', "\t")), read("a.obj", clean));
}

#[test]
fn survey_coordinates_keep_every_digit() {
    let model = read("a.obj", "v 512345.678 6543210.123 41.5\nv 0 0 0\nv 1 0 0\nf 1 2 3");
    assert_eq!(model.triangles[0].0[0], Point::new(512345.678, 6543210.123, 41.5));
}

#[test]
fn a_repeated_object_is_a_new_part_and_a_repeated_group_is_not() {
    let faces = ["o bolt", "o bolt", "g head", "g shank", "g head", "g Layer 1\no nut"];
    let model = read(
        "a.obj",
        TRIANGLE.to_owned() + &faces.map(|name| format!("{name}\nf 1 2 3\n")).concat(),
    );
    assert_eq!(model.ids(), ["bolt", "bolt#2", "bolt/head", "bolt/shank", "Layer 1/nut"]);
    assert_eq!(model.triangles[4].1.part, model.triangles[2].1.part);
}

#[test]
fn a_name_that_ends_in_a_backslash_does_not_swallow_the_next_vertex() {
    let model = read("a.obj", format!("o C:\\parts\\\n{TRIANGLE}f 1 2 3"));
    assert_eq!(model.part_paths(), ["C:\\parts\\"]);
}

#[test]
fn vertex_colours_run_to_one_or_to_255_and_may_be_missing() {
    for full in ["1", "255"] {
        let model =
            read("a.obj", format!("v 0 0 0\nv 1 0 0 0 {full} 0\nv 0 1 0\nf 1 2 3\nf 2 3 1"));
        assert_eq!(model.colours(), [grey(), GREEN]);
    }
}

#[test]
fn material_files_are_found_as_windows_would_and_missing_ones_are_warned_of() {
    let folder = Folder::new();
    folder.write("sub/first paints.mtl", "newmtl a\nKd 1 0 0\nTr 0.2\nmap_Kd rust.png");
    folder.write("second.mtl", "\u{FEFF}NEWMTL b\r\nKd 0,0 1,0 0,0\r\nTr 1\r\n");
    let faces = "usemtl a\nf 1 2 3\nusemtl b\nf 1 2 3\nusemtl c\nf 1 2 3\n";
    let libraries = "mtllib sub\\First Paints.MTL gone.mtl D:\\work\\second.mtl";
    let model = folder.try_read("a.obj", format!("{TRIANGLE}{faces}{libraries}")).unwrap();
    assert_eq!(model.colours(), [[255, 0, 0, 204], GREEN, grey()]);
    model.assert_warns(
        WarningKind::MissingMaterial,
        "a.obj: cannot find the material file \"gone.mtl\"",
    );
    model.assert_warns(WarningKind::MissingMaterial, "rust.png\" is not drawn: it is missing");
}

#[test]
fn a_damaged_material_file_is_named_with_its_line() {
    let folder = Folder::new();
    folder.write("paints.mtl", "newmtl a\nKd 1 oops 0\n");
    let error = folder.try_read("a.obj", SAMPLE).unwrap_err().to_string();
    assert!(error.ends_with("paints.mtl, line 2: \"oops\" is not a number"), "{error}");
}

#[test]
fn what_is_skipped_is_warned_of() {
    let model = read("a.obj", format!("{TRIANGLE}f 1 2\nsurf 0 1 0 1\ncall other.obj\nf 1 2 3\n"));
    assert_eq!(model.triangles.len(), 1);
    model.assert_warns(WarningKind::Ignored, "three corners");
    model.assert_warns(WarningKind::MissingGeometry, "free-form");
    model.assert_warns(WarningKind::Ignored, "\"call\" on line 6");
}

#[test]
fn each_fault_is_refused_with_its_line() {
    let faults = [
        ("f 1 2 9001\n", "vertex 9001, but the file has only 3"),
        ("f 1 2 4294967297\n", "vertex 4294967297"),
        ("f 0 1 2\n", "count from 1"),
        ("f -1 -2 -4\n", "past the first vertex"),
        ("f 1 2 3.5\n", "\"3.5\""),
        ("v 1 2\n", "three numbers"),
        ("v 1,2,3\n", "\"1,2,3\" is not a number"),
        ("v1 2 3\n", "blanks"),
        ("4 5 6\n", "no statement"),
        ("\0\0\0\0 3\n", "binary data"),
        ("f 1 2", "cut short"),
    ];
    for (line, words) in faults {
        assert_refused(
            "a.obj",
            format!("{TRIANGLE}f 1 2 3\n{line}"),
            Malformed,
            &["line 5:", words],
        );
    }
    assert_refused("a.obj", TRIANGLE, Unsupported, &["point cloud"]);
    assert_refused("a.obj", format!("{TRIANGLE}f{}\n", " 1 2 3".repeat(40_000)), Limit, &["limit"]);
}

#[test]
fn relative_indices_continuations_and_line_numbers_hold_across_blocks() {
    let count = 40_000;
    let mut text = String::from("v 0 0 0\r\n");
    for x in 1..=count {
        write!(text, "v {x} 0 0\r\nv {x} \\\r\n1 0\r\nf -{} -2 -1\r\n", 2 * x + 1).unwrap();
    }
    let model = read("a.obj", &text);
    let expected = (1..=count).map(|x| Vector::new(0.0, 0.0, f64::from(x) / 2.0));
    assert!(model.normals().into_iter().eq(expected));
    assert_refused("a.obj", text + "v oops\r\n", Malformed, &[&format!("line {}:", 4 * count + 2)]);
}

#[test]
fn standard_and_nonstandard_materials_share_a_file_with_any_line_ending() {
    let paints =
        "newmtl Grün 1\nKd 0 1 0\nnewmtl Grün 2\nPr 1\nKd 1 0 0\nnewmtl Grün 3\nKd 0 0 1\n";
    let faces = [1, 2, 3].map(|number| format!("usemtl Grün {number}\nf 1 2 3\n")).concat();
    for ending in ["\n", "\r\n", "\r"] {
        let folder = Folder::new();
        folder.write("a.mtl", encoding_rs::WINDOWS_1252.encode(&paints.replace('\n', ending)).0);
        let model = folder.try_read("a.obj", format!("mtllib a.mtl\n{TRIANGLE}{faces}")).unwrap();
        assert_eq!(model.colours(), [GREEN, RED, BLUE]);
    }
}

#[test]
fn an_undefined_material_and_a_guessed_code_page_are_warned_of() {
    let text = format!("o Насос охлаждения\n{TRIANGLE}usemtl steel\nf 1 2 3\n");
    let model = read("a.obj", encoding_rs::WINDOWS_1251.encode(&text).0);
    model.assert_warns(WarningKind::MissingMaterial, "\"steel\"");
    model.assert_warns(WarningKind::Assumption, "windows-1251");
}
