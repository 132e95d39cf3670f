//! Series, through the program.

use std::f64::consts::PI;

use serde_json::{Value, json};

use crate::program::Folder;

/// The distance from `centre`, on a grid of 17 points from -2 to 2 on each axis.
fn distances(centre: [f64; 3]) -> String {
    let distance = |n: usize| {
        let at = [n % 17, n / 17 % 17, n / 289].map(|index| index as f64 / 4.0 - 2.0);
        let squares = at.iter().zip(centre).map(|(at, centre)| (at - centre).powi(2));
        format!("{:.4} ", squares.sum::<f64>().sqrt())
    };
    let (extent, values) = ("0 16 0 16 0 16", (0..17 * 289).map(distance).collect::<String>());
    format!(
        r#"<VTKFile type="ImageData"><ImageData WholeExtent="{extent}" Origin="-2 -2 -2" Spacing=".25 .25 .25">
        <Piece Extent="{extent}"><PointData><DataArray type="Float32" Name="d" format="ascii">{values}</DataArray>
        </PointData></Piece></ImageData></VTKFile>"#
    )
}

/// A folder with `ball.pvd`, whose surfaces are spheres about X = (time - 12) / 4.
fn with_ball() -> Folder {
    let (folder, mut sets) = (Folder::new(), String::new());
    for time in [10, 11, 13, 14] {
        folder.write(&format!("{time}.vti"), distances([f64::from(time - 12) / 4.0, 0.0, 0.0]));
        sets += &format!("<DataSet timestep=\"{time}\" file=\"{time}.vti\"/>\n");
    }
    folder.write("ball.pvd", format!("<VTKFile><Collection>\n{sets}</Collection></VTKFile>"));
    folder
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[track_caller]
fn assert_is_ball(info: &Value, x: f64, tolerance: f64) {
    let [min, max] = ["min", "max"].map(|end| number(&info["bounds"][end][0]));
    assert!((min.midpoint(max) - x).abs() < tolerance, "{info}");
    assert!((number(&info["area"]) / (4.0 * PI * 1.3 * 1.3) - 1.0).abs() < tolerance, "{info}");
}

#[test]
fn a_moment_is_described_stored_and_written_within_a_budget() {
    let folder = with_ball();
    let first = folder.json("info ball.pvd --iso 1.3");
    assert_eq!(first["time"], json!({"first": 10.0, "last": 14.0, "steps": 4, "shown": 10.0}));
    assert_is_ball(&first, -0.5, 0.03);
    folder.run("build ball.pvd --iso 1.3 -o ball.hds");
    assert_eq!(folder.json("info ball.hds"), first);
    assert_is_ball(&folder.json("info ball.hds --time 12.5"), 0.125, 0.04);
    for (time, x) in [(12.5, 0.125), (14.0, 0.5)] {
        folder.run(&format!("export ball.hds --time {time} --budget 800 -o ball.ply"));
        let light = folder.json("info ball.ply");
        assert!((300.0..=800.0).contains(&number(&light["triangles"])), "{light}");
        assert_is_ball(&light, x, 0.1);
    }
    let [_, warning] = folder.ends(0, "info ball.hds --time 15");
    assert!(warning.contains("runs from 10 to 14"), "{warning}");
}

#[test]
fn a_series_shares_the_budget_and_the_sections_of_a_static_model() {
    let folder = with_ball();
    folder.run("demo --triangles 20k -o plant.hds");
    let both = "plant.hds ball.pvd --iso 1.3 --time 12.2";
    folder.run(&format!("export {both} --budget 2000 --section 0,0,0,1,0,0 -o both.glb"));
    let info = folder.json("info both.glb --parts");
    let ball = info["part_list"].as_array().unwrap().iter().find(|part| part["name"] == "ball");
    let (all, ball) = (number(&info["triangles"]), ball.unwrap());
    assert!(all <= 2000.0 && all - number(&ball["triangles"]) > 500.0, "{all}");
    assert!(number(&ball["triangles"]) > 200.0 && number(&ball["bounds"]["max"][0]).abs() < 1e-5);

    folder.write("still.path", "0 3 9  0 0 0  0 1 0  60\n".repeat(30));
    let report =
        folder.json(&format!("replay {both} --path still.path --budget 3000 --sync --no-render"));
    assert!((2500.0..=3000.0).contains(&number(&report["active"]["max"])), "{report}");
    assert!(report["triangles"]["max"] != report["triangles"]["p50"]);
    assert!((75.0..=100.0).contains(&number(&report["alive_percent"])));
}

#[test]
fn each_fault_of_a_series_is_named_with_its_file() {
    let folder = with_ball();
    let fails = |line: &str, parts: &[&str]| {
        let [_, error] = folder.ends(1, line);
        assert!(parts.iter().all(|part| error.contains(part)), "{error}");
    };
    fails("info ball.pvd --iso 9", &["ball.pvd", "range from 0 to 3.77"]);
    let sound = folder.text("13.vti");
    folder.write("13.vti", sound.replace(".25 .25 .25", ".25 .25 .3"));
    fails("info ball.pvd --iso 1", &["13.vti", "10.vti", "spacing"]);
    folder.write("13.vti", &sound[..sound.len() / 2]);
    fails("info ball.pvd --iso 1", &["13.vti, line 2", "cut short"]);
    std::fs::remove_file(folder.path("13.vti")).unwrap();
    fails("info ball.pvd --iso 1", &["ball.pvd", "13.vti", "time 13 is missing"]);
    assert!(folder.ends(2, "clash ball.pvd")[1].contains("takes no series"));
}

#[test]
fn a_series_is_cached_until_a_step_or_the_value_changes() {
    let folder = with_ball();
    let is_hit = |iso: f64| {
        folder.ends(0, &format!("-v info ball.pvd --iso {iso}"))[1].contains("cache hit")
    };
    assert_eq!([1.3, 1.3, 1.2].map(is_hit), [false, true, false]);
    folder.write("14.vti", distances([0.25, 0.0, 0.0]));
    assert_is_ball(&folder.json("info ball.pvd --iso 1.3 --time 14"), 0.25, 0.03);
}

#[test]
fn a_polygon_that_turns_concave_does_not_break_a_series_of_meshes() {
    let folder = Folder::new();
    for (name, corner) in [("a", "2 0"), ("b", "0.8 1.2")] {
        let text = format!("v 0 0 0\nv {corner} 0\nv 2 2 0\nv 0 2 0\nf 1 2 3 4\n");
        folder.write(&format!("{name}.obj"), text);
    }
    let files = json!({"files": [{"name": "a.obj", "time": 0}, {"name": "b.obj", "time": 1}]});
    folder.write("sheet.obj.series", files.to_string());
    let info = folder.json("info sheet.obj.series --time 0.5");
    assert!((number(&info["area"]) - 2.8).abs() < 1e-5 && info["warnings"] == json!([]), "{info}");
}

#[test]
fn what_does_not_morph_in_a_gltf_file_stands_still_beside_what_does() {
    let numbers = [0f32, 0., 0., 1., 0., 0., 0., 1., 0., 0., 2.];
    let accessor = |first: u32, count: u32, kind: &str| json!({"bufferView": 0, "byteOffset": 4 * first, "componentType": 5126, "count": count, "type": kind});
    let document = json!({
        "asset": {"version": "2.0"},
        "nodes": [{"mesh": 0}, {"mesh": 0, "translation": [0, 0, 5]}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "targets": [{"POSITION": 0}]}]}],
        "animations": [{
            "channels": [{"sampler": 0, "target": {"node": 1, "path": "weights"}}],
            "samplers": [{"input": 1, "output": 1}],
        }],
        "accessors": [accessor(0, 3, "VEC3"), accessor(9, 2, "SCALAR")],
        "bufferViews": [{"buffer": 0, "byteLength": 44}],
        "buffers": [{"uri": "a.bin"}],
    });
    let folder = Folder::new();
    folder.write("a.bin", bytemuck::cast_slice(&numbers));
    folder.write("a.gltf", document.to_string());
    let info = folder.json("info a.gltf --time 1");
    assert!((number(&info["area"]) - 2.5).abs() < 1e-6, "{info}");
    assert_eq!([&info["parts"], &info["bounds"]["max"]], [&json!(2), &json!([2.0, 2.0, 5.0])]);
}

#[cfg(feature = "opengl")]
#[test]
fn the_shader_draws_the_slice_that_is_exported_and_playing_uploads_little() {
    use crate::render::picture;

    let folder = with_ball();
    let camera = "--camera-position 1,2,4 --camera-focal-point 0,0,0 --camera-view-up 0,1,0";
    let render = |line: &str| {
        folder.run(&format!("render {line} --resolution 120,90 --background 0,1,0 -o out.png"));
        picture(&folder, "out.png").1
    };
    let covered =
        |line: &str| -> Vec<_> { render(line).iter().map(|&own| own != [0, 255, 0]).collect() };
    folder.run("build ball.pvd --iso 1.3 -o ball.hds");
    for flags in ["--time 11.3", "--time 14 --section 0,0,0,1,1,0"] {
        folder.run(&format!("export ball.hds {flags} -o ball.ply"));
        let drawn = covered(&format!("ball.hds {flags} --full {camera}"));
        let written = covered(&format!("ball.ply --full {camera}"));
        let differing = drawn.iter().zip(&written).filter(|(a, b)| a != b).count();
        assert!(differing < 5 && drawn.iter().filter(|&&own| own).count() > 800, "{differing}");
    }
    let [solid, clear] =
        [1.0, 0.2].map(|own| render(&format!("ball.hds {camera} --opacity {own}"))[45 * 120 + 60]);
    assert!(solid[0] > solid[1] && clear[1] > clear[0] && clear[0] > 0, "{solid:?} {clear:?}");

    folder.write("still.path", "1 2 4  0 0 0  0 1 0  60\n".repeat(12));
    let report = folder.json("replay ball.hds --path still.path --full --sync --resolution 60,40");
    assert!(100.0 * number(&report["uploaded_bytes"]["p50"]) < number(&report["gpu_bytes"]));
}
