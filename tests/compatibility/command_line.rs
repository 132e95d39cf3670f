//! The released commands, flags, JSON keys and CSV columns.

use serde_json::Value;

use crate::program::Folder;

// Each flag, with a value for it; or with each value, if they are a list of names.
const CAPS: &str = "--threads=2 --memory=2GiB";
const MODEL: &str = "a.glb b.obj --builder=hybrid --builder=octree --up=+Z --units=mm --units=cm
    --units=m --units=in --units=ft --no-cache --terrain=a.tif --surface=a.xml --terrain-scale=2,1
    --place=1,2,3 --place=1,2,3,90 --valley";
const DETAIL: &str =
    "--error=2 --error=1% --silhouette=1 --backface --budget=200k --no-occlusion --full";
const PICTURE: &str = "--resolution=640,480 --camera-orthographic --orthographic";
const CAMERA: &str = "--camera-position=1,2,3 --camera-focal-point=0,0,0 --camera-view-up=0,1,0
    --camera-view-angle=45 --view=Tank --views=a.hdsviews";
const PARTS: &str = "--hide=a* --only=b* --section=0,0,0,1,0,0";
const LOOK: &str = "--background=0,0.5,1 --colour-by=material --colour-by=error
    --colour-by=cull-node --colour-by=file --color-by=file --wireframe";
const VIEW: &[&str] = &["--fps=30 --watch", CAPS, MODEL, DETAIL, PICTURE, CAMERA, PARTS, LOOK];
const REPLAY: &str =
    "--path=a.path --sync --step=2 --fps=60 --no-render --window --json --csv=a.csv --plot=a.svg";

const COMMANDS: [(&str, &[&str]); 10] = [
    ("", VIEW),
    ("view", VIEW),
    ("build", &["-o a.hds --output=a.hds", CAPS, MODEL]),
    ("info", &["--json --levels --parts", CAPS, MODEL]),
    (
        "render",
        &["-o a.png --output=a.png --fast", CAPS, MODEL, DETAIL, PICTURE, CAMERA, PARTS, LOOK],
    ),
    ("export", &["-o a.glb --output=a.glb", CAPS, MODEL, DETAIL, PICTURE, CAMERA, PARTS]),
    ("replay", &[REPLAY, CAPS, MODEL, DETAIL, PICTURE, PARTS, LOOK]),
    ("demo", &["-o a.glb --output=a.glb --triangles=2M --valley", CAPS]),
    ("completions", &[]),
    ("man", &[]),
];

/// A last `--help` ends the run once all before it is parsed, so nothing is opened or drawn.
#[test]
fn every_released_flag_is_accepted() {
    let folder = Folder::new();
    for (command, flags) in COMMANDS {
        let line = format!("{command} {}", flags.join(" "));
        for help in ["--help", "-h"] {
            // An unknown command would be taken for a model, and get the general help.
            assert!(
                folder.run(&format!("{line} {help}")).contains(&format!("Usage: hds {command}"))
            );
        }
        // A flag that had gone would be noticed.
        folder.ends(2, &format!("{line} --never-released --help"));
    }
    // And so would a value.
    folder.ends(2, "build --builder=never-released --help");
    for line in ["--version", "-V", "help", "help build"] {
        assert!(folder.run(line).contains("hds"));
    }
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        assert!(folder.run(&format!("completions {shell}")).contains("budget"));
    }
}

/// Each of the `keys` of the object at `pointer` has a value of this `kind`.
#[track_caller]
fn assert_keys(json: &Value, pointer: &str, keys: &str, kind: fn(&Value) -> bool) {
    for key in keys.split_whitespace() {
        let pointer = format!("{pointer}/{key}");
        assert!(json.pointer(&pointer).is_some_and(kind), "{pointer} in {json:#}");
    }
}

#[test]
fn info_has_every_released_key() {
    let folder = Folder::new();
    folder
        .write("flawed.obj", folder.text("cube.obj") + "mtllib missing.mtl\nusemtl red\nf 1 2 7\n");
    let info = folder.json("info flawed.obj --levels --parts");
    assert_keys(&info, "", "triangles dropped vertices nodes depth parts", Value::is_u64);
    assert_keys(&info, "", "area", Value::is_number);
    assert_eq!([&info["builder"], &info["up"]], ["hybrid", "+Y"]);
    assert_keys(&info, "/warnings", "0", Value::is_string);
    for corner in ["/bounds/min", "/bounds/max", "/bulk/min", "/bulk/max"] {
        assert_keys(&info, corner, "0 1 2", Value::is_number);
    }
    assert_keys(&info, "/levels/0", "nodes leaves", Value::is_u64);
    assert_keys(&info, "/levels/0", "children tris subtris", Value::is_number);
    assert_keys(&info, "/part_list/0", "id name file", Value::is_string);
    assert_keys(&info, "/part_list/0", "triangles", Value::is_u64);
    assert_keys(&info, "/part_list/0", "path", Value::is_array);
}

#[test]
fn replay_has_every_released_key_and_its_columns_in_their_places() {
    let folder = Folder::new();
    let report = folder.json("replay cube.obj --sync --no-render --step 100 --csv frames.csv");
    assert_keys(&report, "", "frames", Value::is_u64);
    assert_keys(&report, "", "renderer", Value::is_string);
    for key in "active triangles changed_percent simplify_ms apply_ms draw_ms frame_ms".split(' ') {
        assert_keys(&report, &format!("/{key}"), "mean p50 p99 max", Value::is_number);
    }
    let columns = "frame,active,triangles,added,removed,adjusted,error_px,\
        simplify_ms,apply_ms,draw_ms,frame_ms";
    assert!(folder.text("frames.csv").starts_with(columns));
}
