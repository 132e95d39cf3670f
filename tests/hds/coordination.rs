//! Clashes, revisions and BCF on the command line.

use serde_json::{Value, json};

use crate::program::Folder;

/// An OBJ file with a part for each box, which is given by its name and two corners.
pub fn boxes(parts: &[(&str, [f64; 3], [f64; 3])]) -> String {
    let mut text = String::new();
    for (name, min, max) in parts {
        text += &format!("o {name}\n");
        for corner in 0..8 {
            let [x, y, z] = [0, 1, 2].map(|axis| [min, max][corner >> axis & 1][axis]);
            text += &format!("v {x} {y} {z}\n");
        }
        text += "f -8 -6 -5 -7\nf -4 -3 -1 -2\nf -8 -7 -3 -4\nf -6 -2 -1 -5\nf -8 -4 -2 -6\nf -7 -5 -1 -3\n";
    }
    text
}

/// A beam that rests on a column, a duct whose top is at `duct_top` under the beam's 3, and a lamp
/// that is there twice.
fn frame(duct_top: f64) -> String {
    boxes(&[
        ("column", [0.0; 3], [0.5, 3.0, 0.5]),
        ("beam", [0.0, 3.0, 0.0], [6.0, 3.5, 0.5]),
        ("=duct<&>", [2.0, 2.5, -2.0], [3.0, duct_top, 2.0]),
        ("lamp", [5.0, 1.0, 0.0], [5.5, 1.25, 0.5]),
        ("lamp-copy", [5.0, 1.0, 0.0], [5.5, 1.25, 0.5]),
    ])
}

fn brief(list: &Value, keys: &[&str]) -> Value {
    let row = |row: &Value| keys.iter().map(|&key| row[key].clone()).collect::<Value>();
    list.as_array().unwrap().iter().map(row).collect()
}

#[test]
fn clashes_come_as_json_csv_and_text_and_only_a_check_fails_on_them() {
    let folder = Folder::new();
    folder.write("frame.obj", frame(3.125));
    let found = folder.json("clash frame.obj --clearance 1cm --csv all.csv");
    assert_eq!(
        brief(&found["clashes"], &["a", "b", "kind", "distance", "depth"]),
        json!([
            ["beam", "=duct<&>", "hard", 0.0, 0.125],
            ["lamp", "lamp-copy", "duplicate", 0.0, 0.25],
            ["column", "beam", "clearance", 0.0, 0.0]
        ])
    );
    assert_eq!(found["clashes"][0]["point"], json!([2.5, 3.0625, 0.25]));
    assert!(folder.text("all.csv").contains("\r\nbeam,'=duct<&>,hard,0,0.125,2.5,3.0625,0.25,"));
    assert!(folder.run("clash frame.obj --a duct --b beam").ends_with("beam\n\n1 hard\n"));
    assert_eq!(folder.run("clash frame.obj --a duct --tolerance 5in --check"), "no clashes\n");
    folder.ends(1, "clash frame.obj --check");
    for flags in ["--tolerance -1", "--clearance wide", "--a (beam", "--record notes.txt"] {
        folder.ends(2, &format!("clash frame.obj {flags}"));
    }
}

#[test]
fn a_record_keeps_statuses_through_exports_and_says_what_is_resolved() {
    let (folder, command) = (Folder::new(), "clash frame.obj --record frame.hdsclashes");
    folder.write("frame.obj", frame(3.125));
    assert!(folder.run(command).ends_with("1 hard, 1 duplicate; 2 new, 0 active, 0 resolved\n"));
    let approved = folder.text("frame.hdsclashes") + "status approved\nnote \"A spare.\"\n";
    folder.write("frame.hdsclashes", approved);
    folder.write("frame.obj", frame(2.875));
    let found = folder.json(&format!("{command} --check"));
    let keys = ["a", "state", "status", "note"];
    assert_eq!(
        brief(&found["clashes"], &keys),
        json!([["lamp", "active", "approved", "A spare."]])
    );
    assert_eq!(brief(&found["resolved"], &keys), json!([["beam", "resolved", "open", ""]]));

    folder.write("frame.hdsclashes", "hds clashes 2\n");
    assert!(folder.ends(1, command)[1].contains("frame.hdsclashes, line 1: "));
    assert_eq!(folder.text("frame.hdsclashes"), "hds clashes 2\n");
}

#[test]
fn a_diff_lists_each_kind_of_change() {
    let folder = Folder::new();
    folder.write("old.obj", frame(3.125));
    folder.write(
        "new.obj",
        boxes(&[
            ("lamp", [4.0, 1.0, 0.0], [4.5, 1.25, 0.5]),
            ("beam", [0.0, 3.0, 0.0], [6.0, 3.5, 0.5]),
            ("=duct<&>", [2.0, 2.5, -2.0], [3.0, 2.875, 2.0]),
            ("column", [0.0; 3], [0.5, 3.0, 0.5]),
            ("brace", [5.0, 0.0, 0.0], [5.5, 3.0, 0.5]),
        ]),
    );
    let found = folder.json("diff old.obj new.obj");
    let lists = ["added", "removed", "moved", "reshaped", "edited"].map(|key| found[key].clone());
    assert_eq!(json!(lists), json!([["brace"], ["lamp-copy"], ["lamp"], ["=duct<&>"], []]));
    assert_eq!(found["changes"][2]["shift"], json!([-1.0, 0.0, 0.0]));
    assert!(folder.run("diff old.obj new.obj").contains("lamp  (lamp)\n            by 1.000 m\n"));
    folder.run("build new.obj -o new.hds");
    assert!(folder.run("diff new.obj new.hds").ends_with("0 edited, 5 unchanged\n"));
    assert!(folder.ends(0, "diff old.obj cube.obj")[1].contains("no part's identity in common"));
    folder.ends(2, "diff old.obj");
}

/// The text of each file in a ZIP archive whose name has this `ending`.
pub fn entries(folder: &Folder, archive: &str, ending: &str) -> Vec<String> {
    let mut zip = zip::ZipArchive::new(std::io::Cursor::new(folder.read(archive))).unwrap();
    let read = |index| {
        let (mut entry, mut bytes) = (zip.by_index(index).unwrap(), Vec::new());
        std::io::Read::read_to_end(&mut entry, &mut bytes).unwrap();
        let text = String::from_utf8_lossy(&bytes).split_whitespace().collect::<Vec<_>>().join(" ");
        entry.name().unwrap().ends_with(ending).then(|| text.replace("> <", "><"))
    };
    let count = zip::ZipArchive::new(std::io::Cursor::new(folder.read(archive))).unwrap().len();
    (0..count).filter_map(read).collect()
}

const VIEWS: &str = r#"hds views 3

view "Duct <1>"
note "Too low -- raise it."
camera 2 3 8  2 3 0  0 1 0  30
section 0 3.25 0  0 1 0
hidden "beam"
ghost "column"
selected "=duct<&>"

view "Plan"
camera 3 9 0  3 0 0  0 0 -1  40
orthographic
solid "lamp"
others ghost
"#;

#[test]
fn views_go_out_with_z_up_and_come_back_the_same_in_either_version() {
    let folder = Folder::new();
    folder.write("frame.obj", frame(3.125));
    folder.write("frame.hdsviews", VIEWS);
    let before = folder.json("views frame.obj");
    folder.run("export frame.obj --views frame.hdsviews -o before.stl");
    for version in ["2.1", "3.0"] {
        folder.run(&format!("views frame.obj --export out.bcf --bcf-version {version}"));
        let viewpoints = entries(&folder, "out.bcf", "/viewpoint.bcfv");
        assert!(
            viewpoints[0].contains("<CameraViewPoint><X>2</X><Y>-8</Y><Z>3</Z>"),
            "{viewpoints:?}"
        );
        assert!(viewpoints[0].contains("<AuthoringToolId>=duct&lt;&amp;&gt;<"));
        assert_eq!(entries(&folder, "out.bcf", "/snapshot.png").len(), 2);

        let imported = format!("views frame.obj --views {version}.hdsviews --import out.bcf");
        for command in ["views frame.obj --views out.bcf", &imported, &imported] {
            let keys = ["name", "note", "eye", "up", "angle", "orthographic"];
            assert_eq!(
                brief(&folder.json(command)["views"], &keys),
                brief(&before["views"], &keys)
            );
        }
        let text = folder.text(&format!("{version}.hdsviews"));
        for line in VIEWS.lines().filter(|line| line.contains(['"']) || line.starts_with("others"))
        {
            assert!(text.contains(line), "{line} is not in {text}");
        }
        folder.run("export frame.obj --views out.bcf -o after.stl");
        assert_eq!(folder.read("after.stl"), folder.read("before.stl"));
    }
    // The author's own views are known again, and a BCF file is never written to as views.
    assert_eq!(folder.json("views frame.obj --import out.bcf"), before);
    folder.ends(1, "views frame.obj --views out.bcf --import frame.hdsviews");
    folder.ends(1, "views cube.obj --export none.bcf");
    folder.ends(2, "views frame.obj --export out.zip");
}

#[test]
fn each_clash_is_a_topic_whose_camera_looks_at_it() {
    let folder = Folder::new();
    folder.write("frame.obj", frame(3.125));
    let clashes = folder.json("clash frame.obj --bcf clashes.bcf --author Ada")["clashes"].clone();
    let markup = entries(&folder, "clashes.bcf", "/markup.bcf");
    assert!(markup[0].contains("<Title>Clash: beam and =duct&lt;&amp;&gt;</Title>"), "{markup:?}");
    assert!(markup[0].contains("<CreationAuthor>Ada<") && markup.len() == 2);
    assert!(entries(&folder, "clashes.bcf", "/snapshot.png").iter().all(|png| png.contains("PNG")));
    let views = folder.json("views frame.obj --views clashes.bcf");
    for (number, axis) in [0, 1].into_iter().flat_map(|number| [0, 1, 2].map(|axis| (number, axis)))
    {
        let [target, point] = [&views["views"][number]["target"], &clashes[number]["point"]];
        assert!((target[axis].as_f64().unwrap() - point[axis].as_f64().unwrap()).abs() < 1e-6);
    }
}
