use super::*;

pub const SAMPLE: &str = "solid Gehäuse links
  facet normal -1.#IND00 nan 0
    outer loop
      vertex 0 0 0
      vertex 2.5E+000 0 0
      vertex 0 2 0
    endloop
  endfacet
endsolid Gehäuse links
solid empty
endsolid
SOLID
FACET OUTER LOOP VERTEX 0 0 1 VERTEX 1 0 1 VERTEX 1 1 1 VERTEX 0 1 1 END LOOP END FACET
ENDSOLID
";

/// A triangle for each attribute word.
pub fn binary(title: &[u8], attributes: &[u16]) -> Vec<u8> {
    let mut bytes = title.to_vec();
    bytes.resize(80, b' ');
    bytes.extend((attributes.len() as u32).to_le_bytes());
    for attribute in attributes {
        bytes.extend(
            [0f32, 0., 1., 0., 0., 0., 2., 0., 0., 0., 3., 0.].map(f32::to_le_bytes).as_flattened(),
        );
        bytes.extend(attribute.to_le_bytes());
    }
    bytes
}

#[test]
fn each_solid_with_facets_is_a_part() {
    let model = read("pump.stl", SAMPLE);
    assert_eq!(model.part_paths(), ["Gehäuse links", "pump", "pump"]);
    assert_eq!(model.area(), 3.5);
}

#[test]
fn every_encoding_and_line_ending_reads_the_same() {
    assert_same_in_every_encoding("pump.stl", SAMPLE);
    assert_eq!(read("pump.stl", SAMPLE.replace("2.5", "2,5")), read("pump.stl", SAMPLE));
}

#[test]
fn a_binary_file_is_binary_whatever_its_title_and_whatever_trails_it() {
    for title in ["solid pump", "solid pump\nendsolid\n", "{pump}", "Version 2", ""] {
        for trailer in [0, 1, 77, 5000] {
            let model =
                read("a.STL", [binary(title.as_bytes(), &[0; 3]), vec![b'\n'; trailer]].concat());
            assert_eq!(
                (model.area(), model.scene.warnings.len()),
                (9.0, usize::from(trailer >= 50))
            );
        }
    }
}

#[test]
fn both_colour_conventions_are_read() {
    let viscam = read("a.stl", binary(b"", &[0xFC00, 0x801F, 0x001F]));
    assert_eq!(viscam.colours(), [RED, BLUE, grey()]);
    let title = b"COLOR=\x00\xFF\x00\xFF";
    let materialise = read("a.stl", binary(title, &[0x001F, 0x7C00, 0x801F, 0]));
    assert_eq!(materialise.colours(), [RED, BLUE, GREEN, [0, 0, 0, 255]]);
    assert_eq!(read("a.stl", binary(title, &[0, 0])).colours(), [GREEN; 2]);
}

#[test]
fn a_count_left_at_zero_is_taken_from_the_length() {
    let mut bytes = binary(b"", &[0; 4]);
    bytes[80] = 0;
    assert_eq!(read("a.stl", bytes).triangles.len(), 4);
}

#[test]
fn a_file_that_is_cut_short_says_so() {
    let mut bytes = binary(b"solid", &[0; 2]);
    assert_refused("a.stl", &bytes[..150], Malformed, &["byte 150", "1 of 2 triangles"]);
    bytes[80..84].fill(0xFF);
    assert_refused("a.stl", &bytes, Malformed, &["cut short", "4294967295"]);
    assert_refused(
        "a.stl",
        &SAMPLE[..SAMPLE.find("endloop").unwrap()],
        Malformed,
        &["line", "cut short"],
    );
    read("a.stl", &SAMPLE[..SAMPLE.find("endsolid").unwrap()])
        .assert_warns(WarningKind::PossibleDamage, "cut short");
}

#[test]
fn a_lost_line_is_refused_where_it_shows() {
    assert_refused(
        "a.stl",
        SAMPLE.replace("  endfacet\n", ""),
        Malformed,
        &["line 8:", "endfacet"],
    );
    assert_refused(
        "a.stl",
        SAMPLE.replace("vertex 0 2 0", "vertex 0 2"),
        Malformed,
        &["line 6:", "three numbers"],
    );
}
