//! The command line: its spellings, statuses and messages.

use std::process::Stdio;
use std::time::Duration;

use serde_json::json;

use crate::program::Folder;

#[test]
fn info_has_the_same_figures_for_a_file_and_its_stored_tree() {
    let folder = Folder::new();
    let info = folder.json("info cube.obj --levels --parts");
    for (key, value) in [("triangles", 12), ("dropped", 0), ("vertices", 8), ("parts", 2)] {
        assert_eq!(info[key], value, "{key}");
    }
    assert_eq!(info["area"], 6.0);
    assert_eq!(info["bounds"], json!({"min": [0.0, 0.0, 0.0], "max": [1.0, 1.0, 1.0]}));
    assert_eq!(info["warnings"], json!([]));
    assert_eq!(
        [&info["part_list"][0]["name"], &info["part_list"][1]["triangles"]],
        [&json!("lid"), &json!(10)]
    );
    let levels = info["levels"].as_array().unwrap();
    let total = |key: &str| levels.iter().map(|level| level[key].as_u64().unwrap()).sum::<u64>();
    assert_eq!([json!(total("nodes")), json!(total("leaves"))], [info["nodes"].clone(), json!(8)]);

    folder.run("build cube.obj -o cube.hds");
    folder.run("build cube.hds -o copy.hds");
    assert_eq!(folder.json("info copy.hds --levels --parts"), info);
    assert!(folder.run("info cube.hds --parts").contains("2  lid"));
}

#[test]
fn a_stored_tree_is_the_same_bytes_on_any_number_of_threads() {
    let folder = Folder::new();
    folder.run("demo -o plant.ply --triangles 0.05M");
    folder.run("build plant.ply -o one.hds --threads 1");
    folder.run("build plant.ply -o three.hds --threads 3");
    assert!(folder.read("one.hds") == folder.read("three.hds"));
}

#[test]
fn bad_input_gets_its_cause_and_its_status_and_leaves_the_output_alone() {
    let folder = Folder::new();
    folder.write("empty.obj", "");
    folder.write("notes.txt", "Dear Sir,");
    folder.write("past.obj", "v 0 0 0\nv 1 0 0\nf 1 2 9\n");
    folder.write("old.glb", "old");
    folder.write("old.hds", "old");
    let cube = "export cube.obj -o old.glb";
    for (status, line, cause) in [
        (1, "build absent.obj -o old.hds", "absent.obj"),
        (1, "build empty.obj -o old.hds", "empty.obj"),
        (1, "build notes.txt -o old.hds", "notes.txt"),
        (1, "export past.obj -o old.glb", "past.obj, line 3"),
        (1, "export absent.obj -o nowhere/new.glb", "folder does not exist"),
        (1, "export old.glb -o ./old.glb", "also an input"),
        (2, "export absent.obj -o new.dxf", ".glb, .obj"),
        (2, "build cube.obj -o old.glb", "hds export"),
        (2, "build -o old.hds", "MODEL"),
        (2, &format!("{cube} --budget lots"), "250k"),
        (2, &format!("{cube} --budget -5"), "250k"),
        (2, &format!("{cube} --error nan"), "pixels"),
        (2, &format!("{cube} --full --budget 9"), "--full"),
        (2, &format!("{cube} --memory 512"), "MiB"),
        (2, &format!("{cube} --threads 0"), "--threads"),
        (2, &format!("{cube} --section 0,0,0,0,0,0"), "normal is zero"),
        (2, &format!("{cube} --resolution 0,10"), "width"),
        (2, &format!("{cube} --camera-position 1,2"), "X,Y,Z"),
        (2, &format!("{cube} --camera-position 1,2,3 --camera-focal-point 1,2,3"), "no direction"),
        (2, &format!("{cube} --camera-position .5,9,.5 --camera-view-up 0,1,0"), "line of sight"),
    ] {
        let [stdout, stderr] = folder.ends(status, line);
        assert!(stdout.is_empty() && stderr.contains(cause), "hds {line}: {stderr}");
    }
    assert_eq!([folder.text("old.glb"), folder.text("old.hds")], ["old"; 2]);
}

#[test]
fn a_flipped_bit_in_a_stored_tree_fails_every_command() {
    let folder = Folder::new();
    folder.run("build sphere.obj -o sphere.hds");
    let mut bytes = folder.read("sphere.hds");
    let middle = bytes.len() / 2;
    bytes[middle] ^= 4;
    folder.write("sphere.hds", bytes);
    for command in ["info", "export --budget 9 -o a.stl", "replay --no-render", "build -o b.hds"] {
        assert!(folder.ends(1, &format!("{command} sphere.hds"))[1].contains("sphere.hds"));
    }
}

#[test]
fn negative_numbers_work_with_and_without_an_equals_sign() {
    let folder = Folder::new();
    let flags = ["--camera-position -3,-1,-2", "--camera-view-up -1,0,0", "--up -Z"];
    let flags =
        [&flags[..], &["--camera-focal-point -.1,0,0", "--section -.2,0,0,-1,0,0"]].concat();
    let joined: Vec<_> = flags.iter().map(|flag| flag.replace(' ', "=")).collect();
    folder.run(&format!("export {} sphere.obj -o apart.stl", flags.join(" ")));
    folder.run(&format!("export {} sphere.obj -o joined.stl", joined.join(" ")));
    assert!(folder.read("apart.stl") == folder.read("joined.stl"));
    let least = folder.json("info apart.stl")["bounds"]["min"][0].as_f64().unwrap();
    assert!((least + 0.2).abs() < 1e-6);
}

#[test]
fn export_is_full_without_a_camera_and_keeps_to_a_budget_or_an_error() {
    let folder = Folder::new();
    let triangles = |flags: &str| {
        folder.run(&format!("export sphere.obj -o out.PLY {flags}"));
        folder.json("info out.PLY")["triangles"].as_u64().unwrap()
    };
    assert_eq!(triangles(""), 8192);
    assert!((990..=1000).contains(&triangles("--budget 1k")));
    let from_above = "--camera-position 0,5,0 --resolution 400,300";
    assert_eq!(
        triangles(&format!("{from_above} --error 1%")),
        triangles(&format!("{from_above} --error 3"))
    );
    assert!(triangles(&format!("{from_above} --error 3")) < triangles(from_above));
}

#[test]
fn parts_are_chosen_by_glob_and_an_idle_glob_gets_a_warning() {
    let folder = Folder::new();
    for (flags, triangles) in [("--hide l?d", 10), ("--only l*", 2), ("--only * --hide tub", 2)] {
        folder.run(&format!("export cube.obj -o out.obj {flags}"));
        assert_eq!(folder.json("info out.obj")["triangles"], triangles, "{flags}");
    }
    let [_, stderr] = folder.ends(0, "export cube.obj -o out.obj --hide valve*");
    assert!(stderr.starts_with("warning: --hide 'valve*' matches no part"));
}

#[test]
fn units_and_terrain_flags_reach_the_model() {
    let folder = Folder::new();
    assert_eq!(folder.json("info cube.obj --units mm")["bounds"]["max"][0], 0.001);
    folder
        .write("flat.asc", "ncols 2\nnrows 2\nxllcenter -50\nyllcenter 0\ncellsize 9\n1 1\n1 1\n");
    assert_eq!(folder.json("info --terrain flat.asc")["triangles"], 2);
    let site = folder.json("info cube.obj --terrain flat.asc --place -45,5,1");
    assert_eq!(site["bounds"]["max"], json!([-41.0, 9.0, 2.0]));
}

#[test]
fn wildcards_are_expanded_in_the_names_of_models_and_nowhere_else() {
    let folder = Folder::new();
    for name in ["site", "site/folder.obj"] {
        std::fs::create_dir(folder.path(name)).unwrap();
    }
    for name in ["site/b.obj", "site/a.obj", "site/.hidden.obj"] {
        folder.write(name, folder.read("cube.obj"));
    }
    let named = folder.json("info site/a.obj site/b.obj --parts");
    for pattern in ["site/*.obj", "s?te/?.obj", "*/a.obj site/b.*"] {
        assert_eq!(folder.json(&format!("info {pattern} --parts")), named, "{pattern}");
    }
    folder.write("lamp", "");
    folder.run("export c*.obj --only l* -o lid.stl");
    assert_eq!(folder.json("info lid.stl")["triangles"], 2);
    assert_eq!(folder.ends(1, "info *.ifc")[1], "error: *.ifc: no file matches\n");
    folder.ends(if cfg!(windows) { 0 } else { 1 }, "info C*.OBJ");
}

#[test]
fn a_tree_is_built_again_while_it_is_open() {
    let folder = Folder::new();
    folder.run("build sphere.obj -o model.hds");
    let open = vertex_tree::VertexTree::open(&folder.path("model.hds"), &Default::default());
    folder.run("build cube.obj -o model.hds");
    assert_eq!(folder.json("info model.hds")["triangles"], 12);
    open.unwrap().verify().unwrap();
}

#[test]
fn a_tree_that_is_cut_short_or_overwritten_while_open_is_reported_once() {
    use vertex_tree::{Camera, Detail, VertexTree, View, Walk};
    let folder = Folder::new();
    folder.run("demo -o plant.ply --triangles 150k");
    folder.run("build plant.ply -o plant.hds");
    folder.run("build plant.ply -o other.hds --builder octree");
    let whole = folder.read("plant.hds");
    // Too little to read pages ahead.
    let mut resources = vertex_tree::Resources::default();
    resources.memory = 12 << 20;
    for bytes in [&[][..], &whole[..whole.len() / 8], &folder.read("other.hds")] {
        folder.write("model.hds", &whole);
        let tree = VertexTree::open(&folder.path("model.hds"), &resources).unwrap();
        let camera = Camera::overlooking(&tree.summary().bulk, tree.summary().up);
        let mut walk = Walk::new(tree.into()).unwrap();
        walk.settle(&View::new(camera, Detail::budget(1))).unwrap();
        folder.write("model.hds", bytes);
        let view = View::new(camera, Detail::FULL);
        while !walk.advance(&view, Duration::MAX).unwrap().settled {
            std::thread::sleep(Duration::from_millis(1));
        }
        let errors: Vec<_> = std::iter::from_fn(|| walk.take_damage()).collect();
        let [error] = &errors[..] else { panic!("{}: {errors:?}", bytes.len()) };
        assert!(error.to_string().contains("model.hds: the file was cut short or overwritten"));
    }
}

#[test]
fn a_tree_is_cached_unless_that_is_declined() {
    let folder = Folder::new();
    let cached = || std::fs::read_dir(folder.path("cache/hds")).map_or(0, Iterator::count);
    folder.run("info sphere.obj --no-cache");
    assert_eq!(cached(), 0);
    folder.run("info sphere.obj");
    assert!(cached() > 0);
}

#[test]
fn verbose_adds_only_debug_lines_on_standard_error_wherever_the_flag_stands() {
    let folder = Folder::new();
    let [quiet, nothing] = folder.ends(0, "info cube.obj --json");
    assert_eq!(nothing, "");
    for line in [
        "-v info cube.obj",
        "--verbose info cube.obj",
        "info -v cube.obj",
        "info cube.obj --verbose",
    ] {
        let [stdout, stderr] = folder.ends(0, &format!("{line} --json"));
        assert_eq!(stdout, quiet, "{line}");
        assert!(stderr.lines().all(|line| line.starts_with("debug: ")), "{stderr}");
        assert!(stderr.contains("cli: opening the model took "), "{stderr}");
    }
    assert!(folder.ends(0, "man -v")[1].starts_with("debug: "));
    assert_eq!(folder.run("-V"), format!("hds {}\n", env!("CARGO_PKG_VERSION")));
}

#[test]
fn scratch_data_goes_elsewhere_if_the_cache_folder_is_unwritable() {
    let folder = Folder::new();
    let mut command = folder.command("info sphere.obj --memory 1MiB");
    // Not even root can write there.
    assert!(command.env("XDG_CACHE_HOME", "/proc").output().unwrap().status.success());
}

#[test]
fn an_obj_export_keeps_names_apart_and_spares_the_input_s_materials() {
    let folder = Folder::new();
    folder.write("light.mtl", "newmtl red\nKd 1 0 0\n");
    folder.write("a.obj", "mtllib light.mtl\n".to_owned() + &folder.text("cube.obj"));
    for _from_the_cache_too in 0..2 {
        assert!(folder.ends(1, "export a.obj -o light.obj")[1].contains("also an input"));
    }
    assert!(folder.text("light.mtl").contains("red"));

    folder.write("Pump #A #2.stl", "solid\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendloop\nendfacet\nendsolid\n");
    folder.command("export -o b.obj").arg("Pump #A #2.stl").output().unwrap();
    assert_eq!(folder.json("info b.obj --json --parts")["part_list"][0]["name"], "Pump_#A #2");
}

#[test]
fn an_empty_export_and_landxml_as_a_model_are_explained() {
    let folder = Folder::new();
    assert!(folder.ends(0, "export cube.obj --hide * -o a.glb")[1].contains("no triangles"));
    assert_eq!(folder.ends(0, "export cube.obj --hide lid -o a.glb")[1], "");
    folder.write("pad.xml", include_str!("../../models/pad.xml"));
    assert!(folder.ends(1, "info pad.xml")[1].contains("--surface"));
}

#[test]
fn a_name_cannot_command_the_terminal() {
    let folder = Folder::new();
    folder.write("sly.obj", folder.text("cube.obj").replace("lid", "l\x1b[2Ji\u{202e}d"));
    for line in ["info sly.obj --parts", "info sly.obj --parts --json"] {
        let printed = folder.run(line);
        assert!(printed.contains("[2Ji") && !printed.contains(['\x1b', '\u{202e}']), "{printed}");
    }
    assert!(!folder.ends(1, "info \x1b[2J.obj")[1].contains('\x1b'));
    // Windows allows no escape in a name, but does allow its 8-bit form.
    std::fs::create_dir(folder.path("\u{9b}2J")).unwrap();
    let [_, log] = folder.ends(0, "export cube.obj -v -o \u{9b}2J/out.stl");
    assert!(log.contains("2J") && !log.contains('\u{9b}'), "{log}");
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let folder = Folder::new();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = folder.command("info cube.obj");
    let output = command.stdout(writer).stderr(Stdio::piped()).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn completions_the_man_page_and_the_manual_have_every_flag_of_the_help() {
    let folder = Folder::new();
    let manual = include_str!("../../docs/commands.md").to_owned();
    let pages = [folder.run("completions bash"), folder.run("man").replace("\\-", "-"), manual];
    for command in ["view", "build", "info", "render", "export", "replay", "demo"] {
        let help = folder.run(&format!("{command} --help"));
        let flags = help.lines().filter_map(|line| line.split_whitespace().next());
        let flags: Vec<_> = flags.filter(|word| word.starts_with("--")).collect();
        assert!(flags.contains(&"--threads"));
        for flag in flags {
            assert_eq!(pages.each_ref().map(|page| page.contains(flag)), [true; 3], "{flag}");
        }
    }
}

#[test]
fn the_demo_is_built_into_a_tree_with_no_file_in_between() {
    let folder = Folder::new();
    folder.run("demo -o plant.hds --triangles 20k");
    folder.run("demo -o plant.glb --triangles 20k");
    let [direct, read] =
        ["plant.hds", "plant.glb"].map(|file| folder.json(&format!("info {file}")));
    assert!(direct["triangles"].as_u64().unwrap() > 10_000);
    assert_eq!([&direct["triangles"], &direct["parts"]], [&read["triangles"], &read["parts"]]);
}
