//! What users stored with each released format opens, whole. The files in `tests/released` are never
//! changed or built again; a new format gets a new folder.

use std::path::Path;

use serde_json::json;

use crate::coordination::entries;
use crate::program::Folder;

/// A folder with a copy of each file in `tests/released/NAME`.
fn released(name: &str) -> Folder {
    let folder = Folder::new();
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released").join(name);
    for file in stored.read_dir().unwrap().map(Result::unwrap) {
        folder.write(file.file_name().to_str().unwrap(), std::fs::read(file.path()).unwrap());
    }
    folder
}

#[test]
fn a_tree_of_version_1_gives_back_every_triangle_and_part() {
    let folder = released("1");
    folder.run("export plant.hds --full -o plant.glb");
    for model in ["plant.hds", "plant.glb"] {
        let info = folder.json(&format!("info {model} --parts"));
        assert_eq!([&info["triangles"], &info["vertices"], &info["parts"]], [2008, 1152, 31]);
        assert!((info["area"].as_f64().unwrap() - 12_015.101_876).abs() < 1e-3);
        assert_eq!(info["bounds"]["min"], json!([-37.0, -0.5, -55.0]));
        let parts = info["part_list"].as_array().unwrap();
        assert_eq!(
            parts.iter().find(|part| part["name"] == "T-103 shell").unwrap()["triangles"],
            140
        );
    }
}

#[test]
fn a_path_of_version_1_is_flown() {
    let report =
        released("1").json("replay plant.hds --path tour.path --budget 500 --sync --no-render");
    assert_eq!(report["frames"], 3);
    assert!((450.0..=500.0).contains(&report["triangles"]["max"].as_f64().unwrap()));
}

#[test]
fn saved_views_of_version_1_show_what_they_showed() {
    let folder = released("1");
    let seen_in = |view: &str| {
        folder.run(&format!("export plant.hds --view {view} --full -o seen.glb"));
        folder.json("info seen.glb")
    };
    let (tank, plan) = (seen_in("Tank"), seen_in("Plan"));
    assert_eq!(tank["parts"], 2);
    assert!((tank["bounds"]["max"][1].as_f64().unwrap() - 1.8).abs() < 1e-5);
    assert_eq!([&plan["parts"], &plan["triangles"]], [30, 2008 - 112]);
}

#[test]
fn a_series_of_version_1_is_sliced_at_the_time_of_a_view_of_version_4() {
    let folder = released("series-1");
    // A cube whose side grows from 1 to 3 by time 4, and then shrinks to 2.
    assert_eq!(folder.json("info cube.hds --time 10")["area"], 24.0);
    folder.run("export cube.hds --view Growing --full -o seen.glb");
    let info = folder.json("info seen.glb");
    assert_eq!([&info["area"], &info["parts"]], [13.5, 2.0]);
}

#[test]
fn a_tree_of_version_2_gives_back_its_texture_and_its_draped_picture() {
    let folder = released("2");
    let info = folder.json("info site.hds");
    assert_eq!((&info["triangles"], &info["images"]), (&10.into(), &json!([[8, 8], [136, 72]])));
    folder.run("export site.hds --full -o site.obj");
    let image = |name: &str| {
        let mut reader =
            png::Decoder::new(std::io::Cursor::new(folder.read(name))).read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        reader.next_frame(&mut bytes).unwrap();
        bytes
    };
    let texture: Vec<u8> = (0..64).flat_map(|at| [at % 8 * 32, at / 8 * 32, 255]).collect();
    assert_eq!(image("site_texture_1.png"), texture);
    for (at, found) in image("site_texture_2.png").chunks(4).enumerate() {
        let (x, y) = ((at % 136) as u8, (at / 136) as u8);
        // The picture is stored as JPEG.
        let is_near = found[0].abs_diff(x) < 9 && found[1].abs_diff(3 * y) < 9;
        assert!(is_near && found[3] == if x < 130 { 255 } else { 0 }, "{found:?} at {x}, {y}");
    }
    let text = folder.text("site.obj");
    assert!(text.contains("vt 2 0\n") && text.contains("vt 0.5 0.5\n"), "{text}");
}

#[test]
fn a_scene_of_version_1_is_placed_and_keeps_its_views_of_version_2() {
    let folder = released("review-1");
    let info = folder.json("info frame.hdsscene");
    assert_eq!(info["bounds"], json!({"min": [100.0, -2.0, 200.0], "max": [106.0, 2.0, 203.5]}));
    let parts_in = |flags: &str| {
        folder.run(&format!("export frame.hdsscene {flags} --full -o seen.glb"));
        let parts = folder.json("info seen.glb --parts")["part_list"].take();
        parts.as_array().unwrap().iter().map(|part| part["name"].clone()).collect::<Vec<_>>()
    };
    assert_eq!(parts_in("--view Headroom"), ["beam", "duct"]);
    assert_eq!(parts_in("--set Steel"), ["column", "beam"]);

    // Measurements show only in pictures, so they are looked for in what is written again.
    let said = folder.run("views air.obj --import frame.hdsscene");
    assert!(said.ends_with("with 1 view of frame.hdsscene\n"), "{said}");
    let (stored, again) = (folder.text("frame.hdsscene"), folder.text("air.hdsviews"));
    assert!(again.contains(&stored[stored.find("view \"Headroom\"").unwrap()..]), "{again}");
}

#[test]
fn a_record_of_version_1_gives_its_clashes_their_states_and_statuses() {
    let found =
        released("review-1").json("clash frame.hdsscene --clearance 1cm --record frame.hdsclashes");
    let row = |at: usize| ["b", "state", "status", "note"].map(|key| &found["clashes"][at][key]);
    assert_eq!(row(0), ["air/duct", "active", "open", ""]);
    assert_eq!(row(1), ["steel/beam", "active", "approved", "It rests there."]);
}

#[test]
fn views_of_version_3_go_out_again_with_their_selections_and_kept_topics() {
    let folder = released("review-1");
    folder.run("views steel.obj air.obj --export again.bcf");
    let topic = "9e77ca1f-6f7e-4a50-9026-1067ea0310f4";
    let [markup] = &entries(&folder, "again.bcf", &format!("{topic}/markup.bcf"))[..] else {
        panic!("the topic is not there once");
    };
    assert!(markup.contains("<Labels>hard</Labels>") && markup.contains("2026-12-25T08:20:46Z"));
    assert_eq!(entries(&folder, "again.bcf", ".bcfv").len(), 2);

    folder.run("views air.obj --import steel.hdsviews");
    assert!(
        folder.text("air.hdsviews").contains("selected \"steel/beam\"\nselected \"air/duct\"\n")
    );
}
