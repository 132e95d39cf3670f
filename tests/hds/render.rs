//! The commands that draw with no display.

use crate::program::Folder;

/// The size of a PNG file's picture, and its pixels.
pub fn picture(folder: &Folder, name: &str) -> ([u32; 2], Vec<[u8; 3]>) {
    let mut reader =
        png::Decoder::new(std::io::Cursor::new(folder.read(name))).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let about = reader.next_frame(&mut bytes).unwrap();
    ([about.width, about.height], bytes.as_chunks().0.to_vec())
}

const SMALL: &str = "--resolution 121,80 --background 0.2,0,1";
const BACKGROUND: [u8; 3] = [51, 0, 255];

#[test]
fn the_default_camera_shows_the_whole_model_and_a_render_repeats_exactly() {
    let folder = Folder::new();
    folder.run(&format!("render sphere.obj -o first.png {SMALL}"));
    folder.run(&format!("render sphere.obj -o second.png {SMALL} --threads 1"));
    assert!(folder.read("first.png") == folder.read("second.png"));
    let (size, pixels) = picture(&folder, "first.png");
    assert_eq!(size, [121, 80]);
    assert!(pixels[..121].iter().chain(&pixels[79 * 121..]).all(|&pixel| pixel == BACKGROUND));
    assert!(pixels.iter().filter(|&&pixel| pixel != BACKGROUND).count() > 1000);
}

#[test]
fn the_default_camera_centres_a_model_that_leaves_its_box_mostly_empty() {
    let folder = Folder::new();
    folder.write("wedge.obj", "v 0 0 0\nv 0 3 0\nv 0 0 10\nv 10 0 0\nf 1 2 3\nf 1 2 4\n");
    folder.run(&format!("render wedge.obj -o out.png {SMALL}"));
    let pixels = picture(&folder, "out.png").1;
    let shown = || (0..pixels.len()).filter(|&at| pixels[at] != BACKGROUND).map(|at| at % 121);
    let margins = [shown().min().unwrap(), 120 - shown().max().unwrap()];
    assert!(margins.iter().all(|margin| (6..=11).contains(margin)), "{margins:?}");
}

#[test]
fn a_stray_triangle_leaves_the_first_view_of_a_small_model_as_it_is() {
    let folder = Folder::new();
    let covered = |model: String| {
        folder.write("model.obj", model);
        folder.run(&format!("render model.obj --no-cache --fast -o out.png {SMALL}"));
        picture(&folder, "out.png").1.iter().filter(|&&pixel| pixel != BACKGROUND).count()
    };
    let tetrahedron = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n";
    for model in [tetrahedron.to_owned(), folder.text("cube.obj")] {
        let alone = covered(model.clone());
        assert!(alone > 1000);
        for stray in [
            "v 30 0 0\nv 31 0 0\nv 30 1 0",
            "v -1e6 5 0\nv -1e6 6 0\nv -1e6 5 1",
            "v 1e4 0 0\nv 2e4 0 0\nv 1e4 1e4 0",
            "v 0 0 0\nv 0 0.001 0\nv 0 0 -1e4",
        ] {
            let beside = covered(format!("{model}{stray}\nf -3 -2 -1\n"));
            assert!(beside.abs_diff(alone) < alone / 10, "{beside} of {alone} with {stray}");
        }
    }
    let pair = folder.text("cube.obj") + "v 3 0 0\nv 3 1 0\nv 3 0 1\nf -3 -2 -1\n";
    folder.write("pair.obj", pair);
    let info = folder.json("info pair.obj");
    assert_eq!(info["bulk"], info["bounds"], "what is near is no stray");
}

#[test]
fn full_detail_beyond_the_memory_cap_is_said_by_render_and_replay() {
    let folder = Folder::new();
    folder.run("demo --triangles 60k -o plant.glb");
    folder.run("build plant.glb -o plant.hds");
    for command in
        ["render -o out.png --fast", "replay --step 350", "replay --step 350 --no-render"]
    {
        let warnings = |memory| {
            let line = format!("{command} plant.hds --resolution 64,40 --full --memory {memory}");
            folder.ends(0, &line)[1].clone()
        };
        assert!(warnings("4MiB").contains("the full model does not fit in memory"), "{command}");
        assert!(!warnings("1GiB").contains("memory"), "{command}");
    }
}

#[test]
fn with_nothing_left_the_picture_is_the_background() {
    let folder = Folder::new();
    for flags in ["--hide *", "--section 0,-1,0,0,1,0"] {
        folder.run(&format!("render cube.obj -o out.png {SMALL} {flags}"));
        assert!(picture(&folder, "out.png").1.iter().all(|&pixel| pixel == BACKGROUND), "{flags}");
    }
    let nine = "--section 0,0,0,1,0,0 ".repeat(9);
    assert!(
        folder.ends(2, &format!("render cube.obj -o out.png {nine}"))[1].contains("8 at the most")
    );
}

#[test]
fn a_plan_has_its_cut_faces_filled_only_with_caps() {
    let folder = Folder::new();
    crate::review::write_house(&folder);
    let red = |flags: &str| {
        folder.run(&format!("render house.gltf --plan 1 -o out.png {SMALL} {flags}"));
        picture(&folder, "out.png").1.iter().filter(|[r, g, _]| *r > 150 && *g < 80).count()
    };
    // The pier is a third as wide as the house, which fills 86% of the picture's height.
    for flags in ["--caps", "--caps --fast", "--caps --find pier"] {
        assert!((20 * 20..=24 * 24).contains(&red(flags)), "{flags}: {}", red(flags));
    }
    assert!(red("--section 0,0.5,0,0,-1,0 --caps") >= 20 * 20);
    assert_eq!(red("--section 0,0.5,0,0,-1,0"), 0);
}

#[test]
fn a_render_has_the_legend_and_the_measurements() {
    let folder = Folder::new();
    crate::review::write_house(&folder);
    let view = "hds views 2\nview \"A\"\ncamera 4 3 20  4 3 0  0 1 0  60\n";
    folder.write("house.hdsviews", format!("{view}distance 0 0 6  0 6 6\n"));
    let line = "render house.gltf -o out.png --resolution 400,300 --background 0.2,0,1 --fast";
    let count = |flags: &str, colour: [u8; 3]| {
        folder.run(&format!("{line} {flags}"));
        picture(&folder, "out.png").1.iter().filter(|&&pixel| pixel == colour).count()
    };
    let [card, yellow] = [[24, 27, 33], [255, 215, 80]];
    assert_eq!(count("", card), 0);
    assert!(count("--colour-by property:Level", card) > 2000);
    assert!(count("--view A", card) > 300 && count("--view A", yellow) > 100);
    let [_, warning] = folder.ends(0, &format!("{line} --colour-by property:Levle"));
    assert!(warning.contains("nearest key is `Level`"));
    folder.ends(2, &format!("{line} --colour-by property:"));
}

#[test]
fn with_terrain_the_default_camera_shows_the_building() {
    let folder = Folder::new();
    let heights = "0 0 0 0 0 0 0 0 0 0 0 0\n".repeat(12);
    folder.write(
        "site.asc",
        format!("ncols 12\nnrows 12\nxllcorner 0\nyllcorner 0\ncellsize 100\n{heights}"),
    );
    let site = "--terrain site.asc --place 300,400,0 --hide terrain";
    folder.run(&format!("render cube.obj {site} -o out.png {SMALL}"));
    assert!(
        picture(&folder, "out.png").1.iter().filter(|&&pixel| pixel != BACKGROUND).count() > 500
    );
}

#[test]
#[cfg(target_os = "linux")] // It sets Mesa up.
fn plain_opengl_3_3_draws_the_same_picture() {
    let folder = Folder::new();
    let line = format!("render sphere.obj cube.obj {SMALL} --section 0,.5,0,0,1,0 --wireframe -o");
    folder.run(&format!("{line} new.png"));
    let bare = "-GL_ARB_clip_control -GL_ARB_direct_state_access -GL_ARB_multi_draw_indirect \
                -GL_ARB_compute_shader -GL_ARB_buffer_storage -GL_ARB_invalidate_subdata";
    for extensions in ["", bare] {
        let mut old = folder.command(&format!("{line} old.png"));
        old.env("MESA_GL_VERSION_OVERRIDE", "3.3").env("MESA_GLSL_VERSION_OVERRIDE", "330");
        assert!(old.env("MESA_EXTENSION_OVERRIDE", extensions).output().unwrap().status.success());
        let (new, old) = (picture(&folder, "new.png").1, picture(&folder, "old.png").1);
        assert!(new.iter().zip(old).filter(|(new, old)| new[0].abs_diff(old[0]) > 8).count() < 20);
    }
}

#[test]
#[cfg(target_os = "linux")] // It sets Mesa up.
fn verbose_names_the_opengl_device_and_what_is_used_of_it() {
    let folder = Folder::new();
    let replay = folder.json("replay cube.obj --step 700 --resolution 16,9");
    let mut command = folder.command(&format!("render cube.obj {SMALL} -o out.png -v"));
    command
        .env("MESA_GL_VERSION_OVERRIDE", "3.3")
        .env("MESA_EXTENSION_OVERRIDE", "-GL_ARB_clip_control");
    let log = String::from_utf8(command.output().unwrap().stderr).unwrap();
    let device = format!("renderer: {}; version: 3.3", replay["renderer"].as_str().unwrap());
    for text in [
        &device,
        "clip control: no; multi-draw: yes; compute shaders: yes",
        "simplifying took",
        "drawing took",
    ] {
        assert!(log.contains(text), "{text}: {log}");
    }
}

#[test]
fn a_replay_draws_the_triangles_that_it_counts_without_opengl() {
    let folder = Folder::new();
    let line = "replay sphere.obj --sync --budget 3k --step 50 --resolution 160,90";
    let (drawn, counted) = (folder.json(line), folder.json(&format!("{line} --no-render")));
    assert_eq!(drawn["triangles"], counted["triangles"]);
    assert!(drawn["renderer"] != "none" && counted["renderer"] == "none");
}

#[test]
fn a_replay_writes_the_picture_of_each_frame_that_it_flies() {
    let folder = Folder::new();
    let eyes = ["0,0,3", "9,9,9", "3,2,1", "9,9,9", "-2,2,-1"];
    folder.write("walk.path", eyes.map(|eye| format!("{eye} 0 0 0 0 1 0 60\n")).concat());
    let line = format!("replay cube.obj --full --path walk.path --step 2 {SMALL} --pictures");
    folder.run(&format!("{line} new/frames"));
    assert_eq!(std::fs::read_dir(folder.path("new/frames")).unwrap().count(), 3);
    for number in [0, 2, 4] {
        let camera = format!("--camera-position {} --camera-focal-point 0,0,0", eyes[number]);
        folder.run(&format!("render cube.obj --full --fast {camera} {SMALL} -o still.png"));
        let frame = picture(&folder, &format!("new/frames/0000{number}.png"));
        assert!(frame == picture(&folder, "still.png"), "{number}");
    }
    assert!(folder.ends(1, &format!("{line} walk.path"))[1].contains("not a folder"));
    folder.ends(2, &format!("{line} frames --no-render"));
}

#[test]
#[cfg(target_os = "linux")]
fn with_no_display_the_window_falls_back_to_a_replay_and_a_picture_that_replaces_no_file() {
    let folder = Folder::new();
    folder.write("hds.png", "mine");
    let [stdout, stderr] = folder.ends(0, &format!("cube.obj {SMALL}"));
    assert!(stderr.contains("no display") && stdout.contains("frame, ms"));
    assert!(stdout.contains("error, px"));
    assert!(picture(&folder, "hds-2.png").1.iter().any(|&pixel| pixel != BACKGROUND));
    assert_eq!(folder.text("hds.png"), "mine");
    assert!(folder.ends(1, "replay cube.obj --window")[1].contains("no display"));
}

#[test]
#[cfg(target_os = "linux")]
fn with_no_opengl_the_message_names_what_to_install() {
    let folder = Folder::new();
    let mut command = folder.command("render cube.obj -o out.png");
    let output = command.env("__EGL_VENDOR_LIBRARY_FILENAMES", "absent.json").output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("apt install libegl1"));
}

#[test]
fn a_replay_counts_what_the_card_is_asked_and_nothing_without_drawing() {
    let folder = Folder::new();
    let line = "replay sphere.obj --sync --budget 900 --step 50 --resolution 160,90";
    let [drawn, undrawn] = ["", "--no-render"].map(|flag| folder.json(&format!("{line} {flag}")));
    for key in ["uploaded_bytes", "uploads", "draw_calls"] {
        let [p50, max] = ["p50", "max"].map(|at| drawn[key][at].as_f64().unwrap());
        assert!(0.0 < p50 && p50 <= max && undrawn[key]["max"] == 0.0, "{key}");
    }
    assert!(drawn["uploaded_bytes"]["max"].as_f64().unwrap() < 900.0 * 60.0);
    assert!(drawn["gpu_bytes"].as_u64().unwrap() > 900 * 48 && undrawn["gpu_bytes"] == 0);
}

#[cfg(target_os = "linux")]
#[test]
fn a_picture_that_there_is_no_memory_for_is_an_error() {
    let folder = Folder::new();
    let line = "render sphere.obj -o huge.png --resolution 16000,16000 --threads 1";
    let hds = folder.command(line);
    let mut limited = std::process::Command::new("sh");
    limited.args(["-c", "ulimit -v 2500000 && exec \"$0\" \"$@\""]);
    limited.arg(hds.get_program()).args(hds.get_args()).current_dir(folder.path(""));
    limited.envs(hds.get_envs().filter_map(|(name, value)| Some((name, value?))));
    // Each thread takes address space.
    limited.envs([("LP_NUM_THREADS", "1"), ("MALLOC_ARENA_MAX", "1")]);
    let output = limited.output().unwrap();
    let stderr = String::from_utf8(output.stderr).unwrap();
    let is_refused = output.status.code() == Some(1) && stderr.contains("no memory for a picture");
    assert!(is_refused && !folder.path("huge.png").exists(), "{}: {stderr}", output.status);
}
