use zip::CompressionMethod::{Deflated, Stored};

use super::*;

pub const ROOT: &str = r##"<?xml version="1.0" encoding="UTF-8"?>
<model unit="centimeter" requiredextensions="p" xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02"
 xmlns:m="http://schemas.microsoft.com/3dmanufacturing/material/2015/02"
 xmlns:p="http://schemas.microsoft.com/3dmanufacturing/production/2015/06">
<resources>
 <basematerials id="7"><base name="paint" displaycolor="#FF000000"/><base name="glass" displaycolor="#0000FF33"/></basematerials>
 <m:colorgroup id="8"><m:color color="#00ff00"/></m:colorgroup>
 <object id="1" name="Nut &amp; bolt" pid="7" pindex="0">
  <metadatagroup><metadata name="grade">A4 &lt;80&gt;</metadata></metadatagroup>
  <mesh>
   <vertices><vertex x="0" y="0" z="0"/><vertex x="100" y="0" z="0"/><vertex z="0" y="1e2" x="0"/></vertices>
   <triangles><triangle v1="0" v2="1" v3="2"/><triangle v1="0" v2="1" v3="2" p1="1"/><triangle v1="0" v2="1" v3="2" pid="8" p1="0"/></triangles>
  </mesh>
 </object>
 <object id="2" name="Joint"><components>
  <component objectid="1" transform="-1 0 0 0 1 0 0 0 1 0 0 0"/>
  <component objectid="1" p:path="/3D/Other Part.model" transform="0 1 0 -1 0 0 0 0 1 500 0 0"/>
 </components></object>
</resources>
<build><item objectid="2" transform="1 0 0 0 1 0 0 0 1 0 0 300"/></build>
</model>"##;

const OTHER: &str = r#"<model><resources><object id="1" name="Washer"><mesh>
<vertices><vertex x="0" y="0" z="0"/><vertex x="200" y="0" z="0"/><vertex x="0" y="100" z="0"/></vertices>
<triangles><triangle v1="0" v2="1" v3="2"/></triangles></mesh></object></resources><build/></model>"#;

const RELATIONSHIPS: &str = r#"<Relationships><Relationship Target="/3D/Root.model"
 Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/></Relationships>"#;

pub fn package(root: impl AsRef<[u8]>) -> Vec<u8> {
    let (relationships, other) = (RELATIONSHIPS.as_bytes(), OTHER.as_bytes());
    zipped(
        &[
            ("_rels/.rels", relationships),
            ("3D/Other%20Part.model", other),
            ("3d/root.model", root.as_ref()),
        ],
        Stored,
    )
}

#[test]
fn components_in_several_model_parts_come_out_placed_named_and_coloured_in_metres() {
    let model = read("a.3mf", package(ROOT));
    model.assert_bounds([-1.0, 0.0, 3.0], [5.0, 2.0, 3.0]);
    assert_eq!(model.ids(), ["Joint/Nut & bolt", "Joint/Washer"]);
    assert_eq!(model.property(0, "grade"), Some("A4 <80>"));
    assert_eq!(model.colours(), [RED, [0, 0, 255, 51], GREEN, grey()]);
    assert!(model.normals().iter().all(|normal| normal.z > 0.0));
}

#[test]
fn layers_and_mixtures_give_one_colour() {
    let groups = r#"<m:multiproperties id="9" pids="7 8"><m:multi pindices="1 0"/></m:multiproperties>
        <m:compositematerials id="10" matid="7" matindices="0 1"><m:composite values="0 1"/></m:compositematerials>"#;
    let root = ROOT.replace("</m:colorgroup>", &format!("</m:colorgroup>{groups}"));
    let colour = |group| read("a.3mf", package(root.replace("pid=\"8\"", group))).colours()[2];
    assert_eq!([colour("pid=\"9\""), colour("pid=\"10\"")], [GREEN, [0, 0, 255, 51]]);
}

#[test]
fn a_colour_that_is_not_there_is_only_warned_of() {
    read("a.3mf", package(ROOT.replace("p1=\"1\"", "p1=\"5\"")))
        .assert_warns(WarningKind::MissingMaterial, "colours");
}

#[test]
fn a_vendor_s_attributes_and_elements_are_not_the_core_s() {
    let root = ROOT
        .replace(" xmlns:m=", " xmlns:v=\"http://example.com/core/\" v:unit=\"inch\" xmlns:m=")
        .replace("<vertex x=\"100\"", "<v:vertex x=\"7\" y=\"7\" z=\"7\"/><vertex x=\"100\" v:x=\"5\"")
        .replace("<component objectid=\"1\" t", "<component objectid=\"1\" v:path=\"/gone\" t")
        .replace("</build>", "<v:spare><item objectid=\"1\"/></v:spare><item xmlns=\"urn:v\" objectid=\"1\"/></build>");
    assert_eq!(read("a.3mf", package(root)).triangles, read("a.3mf", package(ROOT)).triangles);
}

#[test]
fn a_slicer_s_helpers_are_left_out_and_a_package_may_lie_in_a_folder() {
    let with = |name: &str, settings: &str, root: &str| {
        let entries = [
            ("box/_rels/.rels", RELATIONSHIPS.as_bytes()),
            ("box/3D/Other Part.model", OTHER.as_bytes()),
            ("__MACOSX/box/3D/._Root.model", b"fork"),
            ("box/3D/Root.model", root.as_bytes()),
            (&format!("box/Metadata/{name}.config"), settings.as_bytes()),
        ];
        read("a.3mf", zipped(&entries, Stored))
    };
    let volumes = r#"<config><object id="1">
        <volume firstid="0" lastid="0"><metadata key="modifier" value="1"/></volume>
        <volume firstid="1" lastid="1"><metadata key="volume_type" value="NegativeVolume"/></volume>
        <volume firstid="2" lastid="2"><metadata key="volume_type" value="ModelPart"/></volume></object></config>"#;
    let model = with("Slic3r_PE_model", volumes, ROOT);
    assert_eq!(model.colours(), [GREEN, grey()]);
    model.assert_warns(WarningKind::Ignored, "negative volumes");
    let renumbered = ROOT
        .replace("<object id=\"1\"", "<object id=\"3\"")
        .replace("\"1\" transform", "\"3\" transform");
    let parts = r#"<config><object id="2"><part id="3" subtype="modifier_part"/><part id="1" subtype="normal_part"/></object></config>"#;
    assert_eq!(with("model_settings", parts, &renumbered).ids(), ["Joint/Washer"]);
    let cura = ROOT.replace("\"grade\">A4 &lt;80&gt;", "\"cura:anti_overhang_mesh\">True");
    assert_eq!(with("none", "", &cura).ids(), ["Joint/Washer"]);
}

#[test]
fn each_fault_is_refused_with_its_cause() {
    let faults = [
        ("v3=\"2\" p1", "v3=\"3\" p1", Malformed, "vertex 3"),
        (
            "<component objectid=\"1\" t",
            "<component objectid=\"2\" t",
            Malformed,
            "objects contain each other",
        ),
        ("<item objectid=\"2\"", "<item objectid=\"5\"", Malformed, "object 5"),
        ("Other Part", "Lost", Malformed, "is missing"),
        (" 0 0 300", "", Malformed, "twelve numbers"),
        ("centimeter", "furlong", Malformed, "\"furlong\""),
        ("/production/", "/beamlattice/", Unsupported, "beamlattice"),
        ("</model>", "", Malformed, "cut short"),
    ];
    for (right, wrong, kind, words) in faults {
        assert_refused("a.3mf", package(ROOT.replace(right, wrong)), kind, &[words]);
    }
    assert_refused("a.3mf", &package(ROOT)[..900], Malformed, &["cut short"]);
    let mut flipped = package(ROOT);
    let at = flipped.windows(3).position(|bytes| bytes == b"1e2").unwrap();
    flipped[at] ^= 2;
    assert_refused("a.3mf", flipped, Malformed, &["damaged"]);
}

#[test]
fn what_would_expand_beyond_the_limits_is_refused_unexpanded() {
    let doubling = |id| {
        format!(
            "<object id=\"{id}\"><components>{}</components></object>",
            format!("<component objectid=\"{}\"/>", id - 1).repeat(2)
        )
    };
    let objects =
        (101..160).map(doubling).collect::<String>().replace("\"100\"", "\"1\"") + "</resources>";
    let root = ROOT
        .replace("</resources>", &objects)
        .replace("<item objectid=\"2\"", "<item objectid=\"159\"");
    assert_refused("a.3mf", package(&root), Limit, &["too many"]);

    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("a.3mf");
    fs::write(&file, package(root.replace("<item objectid=\"159\"", "<item objectid=\"120\"")))
        .unwrap();
    let mut resources = Resources::default();
    resources.memory = 256 << 20;
    let error = import(&[file], &ImportOptions::default(), &resources).map(drop).unwrap_err();
    let says_need = error.to_string().contains("cap of 256MiB; they need one of 1");
    assert!(error.kind() == Limit && says_need, "{error}");

    let padding = zipped(&[("3D/3dmodel.model", &vec![b' '; 60 << 20])], Deflated);
    assert_refused("a.3mf", padding, Limit, &["over the limit"]);
}
