//! Finding parts, plans and saved scenes, on the command line.

use serde_json::{Value, json};

use crate::program::Folder;

/// Writes `house.gltf`: two floors and a roof of 8 by 6 m, and on the lower floor a red pier.
pub fn write_house(folder: &Folder) {
    let faces =
        [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let corners = faces.into_iter().flat_map(|[a, b, c, d]: [u8; 4]| [a, b, c, a, c, d]);
    let coordinates =
        corners.flat_map(|corner| [0, 1, 2].map(|axis| f32::from(corner >> axis & 1)));
    folder.write("cube.bin", coordinates.flat_map(f32::to_le_bytes).collect::<Vec<_>>());
    let node = |name: &str, at: [f64; 3], size: [f64; 3], extras: Value| {
        let mesh = u32::from(name.contains("Pier"));
        json!({"name": name, "mesh": mesh, "translation": at, "scale": size, "extras": extras})
    };
    let slab = |top: f64, level: &str| {
        let extras = json!({"Level": level, "Set": {"Width": 0.25, "IsExternal": top > 5.0}});
        node("Slab", [0.0, top - 0.25, 0.0], [8.0, 0.25, 6.0], extras)
    };
    let pier =
        node("=Pier", [3.0, 0.0, 2.0], [2.0, 2.75, 2.0], json!({"Level": "Level 1", "Width": 2}));
    let mesh =
        |material| json!({"primitives": [{"attributes": {"POSITION": 0}, "material": material}]});
    let colour = |rgba: [u8; 4]| json!({"pbrMetallicRoughness": {"baseColorFactor": rgba}});
    let house = json!({
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0, 1, 2, 3]}],
        "nodes": [slab(0.0, "Level 1"), slab(3.0, "Level 2"), slab(6.0, "Top"), pier],
        "meshes": [mesh(0), mesh(1)],
        "materials": [colour([1, 1, 1, 1]), colour([1, 0, 0, 1])],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 36, "type": "VEC3"}],
        "bufferViews": [{"buffer": 0, "byteLength": 432}],
        "buffers": [{"uri": "cube.bin", "byteLength": 432}],
    });
    folder.write("house.gltf", house.to_string());
}

fn house() -> Folder {
    let folder = Folder::new();
    write_house(&folder);
    folder
}

#[test]
fn found_parts_are_listed_exported_and_written_as_csv() {
    let folder = house();
    let mut info = folder.command("info house.gltf --parts --json --find");
    let output = info.arg("Level=Level 1 and (Width>1 or IsExternal=true)").output().unwrap();
    let found = serde_json::from_slice::<Value>(&output.stdout).unwrap()["part_list"].take();
    assert_eq!(found.as_array().unwrap().len(), 1);
    assert_eq!(found[0]["properties"], json!({"Level": "Level 1", "Width": "2"}));
    assert_eq!(found[0]["bounds"], json!({"min": [3.0, 0.0, 2.0], "max": [5.0, 2.75, 4.0]}));

    folder.run("export house.gltf --find Width<1 -o slabs.stl");
    assert_eq!(folder.read("slabs.stl").len(), 84 + 3 * 12 * 50);
    folder.run("info house.gltf --find pier --csv pier.csv");
    assert_eq!(
        folder.text("pier.csv"),
        "id,name,path,file,triangles,area,volume,Level,Width\r\n\
         '=Pier,'=Pier,,house.gltf,12,30,11,Level 1,2\r\n"
    );
}

#[test]
fn a_faulty_query_is_bad_usage_and_an_unknown_key_gets_the_nearest() {
    let folder = house();
    assert!(folder.ends(2, "info absent.glb --find (Width>")[1].contains("`Width>` needs a value"));
    assert!(folder.ends(0, "info house.gltf --find Levle=1")[1].contains("nearest key is `Level`"));
    assert!(folder.ends(0, "info house.gltf --find pump")[1].contains("matches no part"));
}

#[test]
fn storeys_have_the_names_that_their_parts_give_them() {
    let folder = house();
    let storeys = [("Level 1", 0.0), ("Level 2", 3.0), ("Top", 6.0)];
    let storeys = storeys.map(|(name, elevation)| json!({"name": name, "elevation": elevation}));
    assert_eq!(folder.json("info house.gltf --storeys")["storeys"], json!(storeys));
    folder.run("export house.gltf --plan 1 --full -o plan.glb");
    let height = folder.json("info plan.glb")["bounds"]["max"][1].as_f64().unwrap();
    assert!((height - 1.2).abs() < 1e-6);
    assert!(folder.ends(1, "export house.gltf --plan Attic -o plan.glb")[1].contains("\"Top\""));
}

const VIEWS: &str = r#"hds views 2

view "Lid"
camera 0.5 4 0.5  0.5 0 0.5  0 0 -1  60
section 0.25 0 0  1 0 0
solid "lid"
others hidden

set "Tubs"
find "name=tub"
"#;

#[test]
fn a_saved_scene_opens_wherever_a_model_does_with_its_options_views_and_sets() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("scenes")).unwrap();
    let scene = format!("hds scene 1\nfile \"../cube.obj\"\nunit 0.5\nbuilder octree\n\n{VIEWS}");
    folder.write("scenes/a.hdsscene", &scene);
    let info = folder.json("info scenes/a.hdsscene");
    assert_eq!((&info["area"], &info["builder"]), (&json!(1.5), &json!("octree")));
    assert_eq!(folder.json("info scenes/a.hdsscene --units m")["area"], 6.0);
    folder.run("build scenes/a.hdsscene -o a.hds");
    folder.run("replay scenes/a.hdsscene --no-render --step 700");
    folder.run("export scenes/a.hdsscene --view Lid -o lid.glb");
    assert_eq!(folder.json("info lid.glb")["area"], 0.125);
    folder.run("export scenes/a.hdsscene --set Tubs -o tub.glb");
    assert_eq!(folder.json("info tub.glb")["triangles"], 10);
    assert_eq!(folder.json("info scenes/a.hdsscene --set Tubs")["part_list"][0]["name"], "tub");

    assert!(folder.ends(1, "info scenes/a.hdsscene cube.obj")[1].contains("opens alone"));
    for (right, wrong, fault) in [
        ("scene 1", "scene 2", "line 1: this is a saved scene of version 2"),
        ("unit 0.5", "units mm", "line 3: expected file,"),
        ("../cube.obj", "a.hdsscene", "line 2: a scene cannot hold another"),
        ("../cube.obj", "gone.obj", "gone.obj: no such file"),
    ] {
        folder.write("scenes/a.hdsscene", scene.replace(right, wrong));
        let [_, error] = folder.ends(1, "info scenes/a.hdsscene");
        assert!(error.contains(fault), "{error}");
    }
}

#[test]
fn a_view_is_found_in_any_order_of_the_files_and_follows_the_model_onto_a_site() {
    let folder = Folder::new();
    folder.write("cube.hdsviews", VIEWS);
    folder.write("sphere.hdsviews", "hds views 1\n");
    let shows_a_quarter = |models: &str| {
        let [_, warnings] =
            folder.ends(0, &format!("export {models} --view Lid --full -o lid.obj"));
        assert!(!warnings.contains("lacks"), "{warnings}");
        assert_eq!(folder.json("info lid.obj")["area"], 0.25, "{models}");
    };
    shows_a_quarter("sphere.obj cube.obj");
    shows_a_quarter("cube.obj --place 100,200,30,90");
    // The same view, as it is saved on that site.
    let placed = "camera 100.5 200.5 34  100.5 200.5 30  -1 0 0  60\nsection 0 200.25 0  0 1 0\n";
    let placed = format!("view \"Lid\"\n{placed}solid \"lid\"\nothers hidden\n");
    folder.write("cube.hdsviews", format!("hds views 1\n{placed}"));
    shows_a_quarter("cube.obj --place 100,200,30,90");
    folder.write("cube.hdsviews", format!("hds views 2\n{placed}place 100 200 30 90\n"));
    shows_a_quarter("cube.obj --place -7,0,0,180");
    shows_a_quarter("cube.obj");
}
