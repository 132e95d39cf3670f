//! What users stored with each released format opens, whole. The files in `tests/released` are never
//! changed or built again; a new format gets a new folder.

use crate::program::Folder;

fn with_version_1() -> Folder {
    let folder = Folder::new();
    folder.write("plant.hds", include_bytes!("../released/1/plant.hds"));
    folder.write("plant.hdsviews", include_bytes!("../released/1/plant.hdsviews"));
    folder.write("tour.path", include_bytes!("../released/1/tour.path"));
    folder
}

#[test]
fn a_tree_of_version_1_gives_back_every_triangle_and_part() {
    let folder = with_version_1();
    folder.run("export plant.hds --full -o plant.glb");
    for model in ["plant.hds", "plant.glb"] {
        let info = folder.json(&format!("info {model} --parts"));
        assert_eq!([&info["triangles"], &info["vertices"], &info["parts"]], [2008, 1152, 31]);
        assert!((info["area"].as_f64().unwrap() - 12_015.101_876).abs() < 1e-3);
        assert_eq!(info["bounds"]["min"], serde_json::json!([-37.0, -0.5, -55.0]));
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
        with_version_1().json("replay plant.hds --path tour.path --budget 500 --sync --no-render");
    assert_eq!(report["frames"], 3);
    assert!((450.0..=500.0).contains(&report["triangles"]["max"].as_f64().unwrap()));
}

#[test]
fn saved_views_of_version_1_show_what_they_showed() {
    let folder = with_version_1();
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
    let folder = Folder::new();
    let released = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/series-1");
    for name in ["cube.hds", "cube.hdsviews"] {
        std::fs::copy(released.join(name), folder.path(name)).unwrap();
    }
    // A cube whose side grows from 1 to 3 by time 4, and then shrinks to 2.
    assert_eq!(folder.json("info cube.hds --time 10")["area"], 24.0);
    folder.run("export cube.hds --view Growing --full -o seen.glb");
    let info = folder.json("info seen.glb");
    assert_eq!([&info["area"], &info["parts"]], [13.5, 2.0]);
}

#[test]
fn a_tree_of_version_2_gives_back_its_texture_and_its_draped_picture() {
    let folder = Folder::new();
    folder.write("site.hds", include_bytes!("../released/2/site.hds"));
    let info = folder.json("info site.hds");
    assert_eq!(
        (&info["triangles"], &info["images"]),
        (&10.into(), &serde_json::json!([[8, 8], [136, 72]]))
    );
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
