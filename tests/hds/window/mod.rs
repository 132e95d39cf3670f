//! The real window, under Xvfb.
#![cfg(target_os = "linux")]

mod desktop;

use std::fs;
use std::time::{Duration, Instant};

use desktop::{Desktop, SIZE, ScreenPoint};

/// Looks along -Z, with a slope of a half.
const VIEW: &str = "blocks.obj --resolution 1000,700 --background 0.5,0.5,0.5 \
    --camera-position 0,0,10 --camera-focal-point 0,0,0 --camera-view-angle 53.130102";

/// A green and a blue cube of 2 m, 2 m apart, and a small red one at `red_x`, where 2 is inside the
/// blue one.
fn write_blocks(desktop: &Desktop, red_x: f64) {
    let mut text = String::from("mtllib blocks.mtl\n");
    for (name, x, half) in [("red", red_x, 0.5), ("green", -2.0, 1.0), ("blue", 2.0, 1.0)] {
        text += &format!("o {name}\nusemtl {name}\n");
        for corner in 0..8 {
            let [dx, y, z] = [1, 2, 4].map(|bit| if corner & bit == 0 { -half } else { half });
            text += &format!("v {} {y} {z}\n", x + dx);
        }
        text += "f -8 -6 -5 -7\nf -4 -3 -1 -2\nf -8 -7 -3 -4\nf -6 -2 -1 -5\nf -8 -4 -2 -6\nf -7 -5 -1 -3\n";
    }
    let colours = "newmtl red\nKd 1 0 0\nnewmtl green\nKd 0 1 0\nnewmtl blue\nKd 0 0 1\n";
    fs::write(desktop.file("blocks.mtl"), colours).unwrap();
    fs::write(desktop.file("blocks.obj"), text).unwrap();
}

/// Where [`VIEW`] shows a point.
fn project(x: f64, y: f64, z: f64) -> ScreenPoint {
    let [width, height] = SIZE.map(|pixels| pixels as f64);
    let scale = height / (10.0 - z);
    [width / 2.0 + x * scale, height / 2.0 - y * scale].map(|pixels| pixels.round() as usize)
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Seen {
    Red,
    Green,
    Blue,
    Background,
    Panel,
    /// Such as the highlight.
    Mixed,
}

fn seen(pixel: [u8; 3]) -> Seen {
    let [red, green, blue] = pixel.map(u32::from);
    match () {
        _ if pixel.iter().all(|channel| channel.abs_diff(128) < 4) => Seen::Background,
        _ if pixel.iter().all(|&channel| (10..45).contains(&channel)) => Seen::Panel,
        _ if red > 2 * green.max(blue) => Seen::Red,
        _ if green > 2 * red.max(blue) => Seen::Green,
        _ if blue > 2 * red.max(green) => Seen::Blue,
        _ => Seen::Mixed,
    }
}

#[track_caller]
fn see(desktop: &Desktop, at: ScreenPoint, what: Seen) {
    desktop.until(&format!("{what:?} at {at:?}"), || seen(desktop.pixel(at)) == what);
}

/// A window on the blocks, and the middles of the green and the blue one.
fn open(flags: &str) -> (Desktop, ScreenPoint, ScreenPoint) {
    let (mut desktop, green, blue) =
        (Desktop::new(), project(-2.0, 0.0, 0.5), project(2.0, 0.0, 0.5));
    write_blocks(&desktop, 2.0);
    desktop.start(desktop.hds(&format!("{VIEW} {flags}")));
    see(&desktop, green, Seen::Green);
    (desktop, green, blue)
}

#[test]
fn a_review_is_saved_and_comes_back_after_a_restart_and_in_a_render() {
    let (mut desktop, green, blue) = open("--no-caps");
    desktop.act("key m");
    // Beside the corners, one of them off the part.
    let [from, to] = [project(-1.05, 0.95, 1.0), project(3.05, -1.05, 1.0)];
    desktop.click(from);
    desktop.click(to);
    desktop.until_printed("distance 4.472 m (x 4.000 m, y 2.000 m, z 0.000 m)");
    desktop.act("key m");

    desktop.click(green);
    see(&desktop, green, Seen::Mixed);
    desktop.act("key Delete");
    see(&desktop, green, Seen::Background);
    desktop.point_at(project(2.7, 0.7, 1.0));
    desktop.act("key x");
    see(&desktop, blue, Seen::Red);

    desktop.act("key ctrl+s");
    see(&desktop, [16, 100], Seen::Panel);
    desktop.enter("Inside");
    desktop.until_printed("saved the view \"Inside\"");
    desktop.quit();

    desktop
        .start(desktop.hds("blocks.obj --resolution 1000,700 --background 0.5,0.5,0.5 --no-caps"));
    desktop.until("the view", || {
        // Until the views and the parts are read, the key only gets a message.
        desktop.act("key Next");
        [green, blue].map(|at| seen(desktop.pixel(at))) == [Seen::Background, Seen::Red]
    });
    desktop.act("key ctrl+z");
    see(&desktop, green, Seen::Green);

    let render =
        "render blocks.obj --view Inside --resolution 1000,700 --background 0.5,0.5,0.5 -o v.png";
    assert!(desktop.hds(render).output().unwrap().status.success());
    assert_eq!(seen_in(&desktop, "v.png", [green, blue]), [Seen::Background, Seen::Red]);
}

fn seen_in<const N: usize>(
    desktop: &Desktop,
    file: &str,
    screen_points: [ScreenPoint; N],
) -> [Seen; N] {
    let bytes = std::io::Cursor::new(fs::read(desktop.file(file)).unwrap());
    let mut pixels = vec![[0; 3]; SIZE[0] * SIZE[1]];
    png::Decoder::new(bytes).read_info().unwrap().next_frame(pixels.as_flattened_mut()).unwrap();
    screen_points.map(|[x, y]| seen(pixels[y * SIZE[0] + x]))
}

#[test]
fn keys_and_drags_move_the_camera_and_then_the_program_sleeps() {
    let (desktop, green, blue) = open("");
    desktop.point_at(green);
    desktop.act(&format!("mousedown 3 mousemove {} {} mouseup 3", green[0], green[1] + 150));
    see(&desktop, [green[0], green[1] + 150], Seen::Green);
    see(&desktop, green, Seen::Background);
    desktop.act("key 2");
    see(&desktop, green, Seen::Blue);
    see(&desktop, blue, Seen::Green);
    desktop.act("keydown s");
    see(&desktop, green, Seen::Background);
    desktop.act("keyup s");

    let mut last = (desktop.ticks(), Instant::now());
    desktop.until("a second with no work", || {
        last = Some(desktop.ticks())
            .filter(|&now| now != last.0)
            .map_or(last, |now| (now, Instant::now()));
        last.1.elapsed() > Duration::from_secs(1)
    });
}

#[test]
fn verbose_logs_the_governors_decisions_and_nothing_of_other_crates() {
    // No frame is late at this rate, so there is time for fine shading.
    let (desktop, ..) = open("-v --fps 0.1");
    desktop.act("keydown s");
    desktop.until_printed("governor: fine shading on, since frames have time to spare");
    desktop.act("keyup s");
    let log = desktop.log();
    assert!(log.contains("OpenGL vendor: ") && log.contains("opening blocks.obj took"), "{log}");
    assert!(!log.contains("winit") && !log.contains("Guessed window scale factor"), "{log}");
}

#[test]
fn a_found_part_is_isolated_and_its_clearance_is_measured() {
    let (desktop, green, blue) = open("");
    // What was selected before is not one of the two.
    desktop.click(blue);
    see(&desktop, blue, Seen::Mixed);
    desktop.act("key c");
    desktop.click(green);
    desktop.click(blue);
    desktop.until_printed("clearance 2.000 m (x 2.000 m,");
    desktop.act("key Escape key Escape key ctrl+f");
    see(&desktop, [16, 100], Seen::Panel);
    desktop.enter("RED");
    // The camera glides to it, and it shows through the blue cube.
    let middle = [SIZE[0] / 2, SIZE[1] / 2 + 40];
    see(&desktop, middle, Seen::Mixed);
    desktop.act("key i key Escape");
    see(&desktop, middle, Seen::Red);
    desktop.act("key F12");
    desktop.until_printed("blocks-1.png");
    assert_eq!(
        seen_in(&desktop, "blocks-1.png", [middle, [16, 30]]),
        [Seen::Red, Seen::Background]
    );
}

#[test]
fn one_click_gives_a_plan_whose_cut_faces_are_filled_and_can_be_measured() {
    let (mut desktop, folder) = (Desktop::new(), crate::program::Folder::new());
    crate::review::write_house(&folder);
    for name in ["house.gltf", "cube.bin"] {
        fs::copy(folder.path(name), desktop.file(name)).unwrap();
    }
    desktop.start(desktop.hds("house.gltf --resolution 1000,700 --background 0.5,0.5,0.5"));
    desktop.act("key F2");
    const LOWEST_STOREY: ScreenPoint = [150, 235];
    // The house is 6 m deep and fills 86% of the height, so a metre is 100 pixels.
    desktop.until("the storeys", || desktop.pixel(LOWEST_STOREY) == [46, 51, 62]);
    desktop.click(LOWEST_STOREY);
    desktop.until("the plan", || {
        [[410, 260], [590, 440]].map(|at| seen(desktop.pixel(at))) == [Seen::Red; 2]
    });
    desktop.act("key m");
    desktop.click([403, 253]);
    desktop.click([597, 253]);
    desktop.until_printed("distance 2.000 m (x 2.000 m, y 0.000 m, z 0.000 m)");
    desktop.act("key shift+m");
    desktop.click([700, 500]);
    desktop.until_printed("perpendicular 2.750 m");
}

#[test]
fn a_replaced_view_keeps_its_note_and_a_measurement_survives_a_reload() {
    let (desktop, green, blue) = open("--watch");
    let view = "hds views 1\nview \"A\"\nnote \"Too close\"\ncamera 9 9 9  0 0 0  0 1 0  60\n";
    fs::write(desktop.file("blocks.hdsviews"), view).unwrap();
    desktop.act("key m");
    desktop.click(green);
    desktop.click(blue);
    desktop.until_printed("distance ");
    write_blocks(&desktop, 0.0);
    desktop.until_printed("reloaded blocks.obj");
    desktop.act("key m key ctrl+s");
    see(&desktop, [16, 100], Seen::Panel);
    desktop.enter("A");
    desktop.until_printed("saved the view");
    let saved = fs::read_to_string(desktop.file("blocks.hdsviews")).unwrap();
    for line in ["hds views 2\n", "\nnote \"Too close\"\ncamera 0 0 10 ", "\ndistance "] {
        assert!(saved.contains(line), "{saved}");
    }
}

#[test]
fn a_view_holds_when_files_with_different_up_axes_change_order() {
    let mut desktop = Desktop::new();
    write_blocks(&desktop, 2.0);
    assert!(desktop.hds("export blocks.obj --only red -o red.stl").status().unwrap().success());
    desktop.start(desktop.hds(&VIEW.replace(".obj", ".obj red.stl")));
    see(&desktop, project(-2.0, 0.0, 0.5), Seen::Green);
    desktop.act("key ctrl+s");
    see(&desktop, [16, 100], Seen::Panel);
    desktop.enter("A");
    desktop.until_printed("saved the view");
    let saved = fs::read_to_string(desktop.file("blocks.hdsviews")).unwrap();
    assert!(saved.contains("\nup +Y\n"), "{saved}");

    // This clips the front half away, which with Z up is where Y is negative.
    let cut = "section 0 0 0  0 0 1\n";
    fs::write(desktop.file("blocks.hdsviews"), saved + cut).unwrap();
    let export = "export red.stl blocks.obj --view A --only green --full -o seen.stl";
    assert!(desktop.hds(export).status().unwrap().success());
    let info = desktop.hds("info seen.stl --json").output().unwrap().stdout;
    let bounds = serde_json::from_slice::<serde_json::Value>(&info).unwrap()["bounds"].take();
    assert_eq!([&bounds["min"][1], &bounds["max"][2]], [0.0, 1.0]);
}

#[test]
fn a_caption_keeps_clear_of_a_panel_in_the_smallest_window() {
    let mut desktop = Desktop::new();
    write_blocks(&desktop, 2.0);
    let note = "The guard is too close to the stair. ".repeat(40);
    let view = format!("hds views 1\nview \"A\"\nnote \"{note}\"\ncamera 0 9 9  0 9 0  0 1 0  60");
    fs::write(desktop.file("blocks.hdsviews"), view).unwrap();
    desktop.start(desktop.hds(&VIEW.replace("1000,700", "600,320")));
    let (caption, gap) = ([400, 61], [261, 70]);
    desktop.until("the caption", || {
        desktop.act("key Next");
        seen(desktop.pixel(caption)) == Seen::Panel
    });
    desktop.act("key F2");
    see(&desktop, [16, 100], Seen::Panel);
    desktop.until("a gap beside the panel", || {
        (0..40).all(|down| seen(desktop.pixel([gap[0], gap[1] + down])) != Seen::Panel)
    });
    see(&desktop, caption, Seen::Panel);
    see(&desktop, [280, 312], Seen::Background);
}

#[test]
fn found_parts_end_above_the_prompt_in_the_smallest_window() {
    let mut desktop = Desktop::new();
    let part = |n| format!("o plate{n}\nv {n} 0 0\nv {n} 1 0\nv {n} 0 1\nf -3 -2 -1\n");
    fs::write(desktop.file("blocks.obj"), (20..1300).map(part).collect::<String>()).unwrap();
    desktop.start(desktop.hds(&VIEW.replace("1000,700", "600,320")));
    desktop.act("key m key ctrl+f");
    see(&desktop, [16, 100], Seen::Panel);
    desktop.enter("plate");
    see(&desktop, [584, 100], Seen::Panel);
    desktop.until("room beside the prompt", || seen(desktop.pixel([16, 212])) != Seen::Panel);
}

#[test]
fn a_click_in_the_legend_selects_and_framing_shows_what_was_hidden() {
    let mut desktop = Desktop::new();
    write_blocks(&desktop, 2.0);
    desktop.start(desktop.hds(&format!("{VIEW} --hide red --colour-by property:id")));
    // Its last line is the red cube's, which lies inside the blue one.
    desktop.until("the legend", || seen(desktop.pixel([900, 633])) == Seen::Panel);
    desktop.click([900, 633]);
    see(&desktop, [982, 40], Seen::Panel);
    desktop.act("key f key ctrl+s");
    see(&desktop, [16, 100], Seen::Panel);
    desktop.enter("A");
    desktop.until_printed("saved the view");
    let saved = fs::read_to_string(desktop.file("blocks.hdsviews")).unwrap();
    assert!(!saved.contains("hidden") && saved.contains("  2 0 0  "), "{saved}");
}

#[test]
fn a_diameter_is_measured_and_comes_back_with_the_saved_scene() {
    let (mut desktop, green, _) = open("");
    let ring = |y: i32| {
        (0..24).map(move |side| {
            let (sine, cosine) = (f64::from(side) * std::f64::consts::TAU / 24.0).sin_cos();
            format!("v {} {y} {}\n", 0.4445 * cosine, 0.4445 * sine)
        })
    };
    let quads = (1..=24).map(|n| format!("f {n} {} {} {}\n", n % 24 + 1, n % 24 + 25, n + 24));
    fs::write(desktop.file("pipe.obj"), ring(-3).chain(ring(3)).chain(quads).collect::<String>())
        .unwrap();
    desktop.click(green);
    desktop.act("key Delete");
    see(&desktop, green, Seen::Background);
    desktop.act("key ctrl+shift+o");
    see(&desktop, [SIZE[0] / 2, SIZE[1] / 2], Seen::Panel);
    desktop.enter("pipe.obj");
    desktop.until_printed("reloaded blocks.obj and 1 more");
    let pipe = project(0.1, -2.0, 0.4);
    see(&desktop, pipe, Seen::Mixed);

    desktop.act("key shift+m key shift+m");
    desktop.click(project(0.1, 2.0, 0.4));
    desktop.until_printed("diameter 889.0 mm (axis 0.000, 1.000, 0.000");
    desktop.act("key m key ctrl+s");
    see(&desktop, [16, 100], Seen::Panel);
    desktop.enter("Pipe");
    desktop.until_printed("saved the view");
    desktop.act("key F4");
    desktop.until("the scene", || {
        desktop.click([70, 112]);
        desktop.log().contains("saved the scene in blocks.hdsscene")
    });
    desktop.quit();
    let scene = fs::read_to_string(desktop.file("blocks.hdsscene")).unwrap();
    assert!(
        scene.starts_with("hds scene 1\nfile \"blocks.obj\"\nfile \"pipe.obj\"\n\nhds views 2")
    );

    let flags = "--view Pipe --resolution 1000,700 --background 0.5,0.5,0.5";
    desktop.start(desktop.hds(&format!("blocks.hdsscene {flags}")));
    see(&desktop, pipe, Seen::Mixed);
    see(&desktop, green, Seen::Background);
    let [x, y] = project(0.0, -2.0, 0.0);
    desktop.until("the axis", || (x - 1..=x + 1).any(|x| desktop.pixel([x, y]) == [255, 215, 80]));
}

#[test]
fn a_bad_file_keeps_the_model_and_a_new_export_keeps_the_review() {
    let (desktop, green, blue) = open("--watch --hide blue");
    fs::write(desktop.file("bad.obj"), "v 0 0 0\nf 1 2 3\n").unwrap();
    desktop.act("key ctrl+o");
    see(&desktop, [SIZE[0] / 2, SIZE[1] / 2], Seen::Panel);
    desktop.enter("bad.obj");
    desktop.until_printed("bad.obj, line 2");
    see(&desktop, blue, Seen::Red);
    desktop.click(green);
    see(&desktop, green, Seen::Mixed);
    desktop.act("key Delete");
    see(&desktop, green, Seen::Background);

    write_blocks(&desktop, -2.0);
    see(&desktop, green, Seen::Red);
    see(&desktop, blue, Seen::Background);
}

#[test]
fn clicks_land_right_on_a_dense_screen_after_a_resize() {
    let mut desktop = Desktop::new();
    write_blocks(&desktop, 2.0);
    let mut hds = desktop.hds(&VIEW.replace("1000,700", "300,200"));
    hds.env("WINIT_X11_SCALE_FACTOR", "2");
    desktop.start(hds);
    desktop.act("getwindowfocus windowsize 1000 700");
    see(&desktop, project(2.9, -0.9, 1.0), Seen::Blue);
    desktop.act("key m");
    desktop.click(project(-3.1, -1.1, 1.0));
    desktop.click(project(-3.1, 1.1, 1.0));
    desktop.until_printed("distance 2.000 m (x 0.000 m, y 2.000 m,");
}

#[test]
fn a_recorded_path_is_saved_and_replays() {
    let (desktop, green, _) = open("");
    desktop.act("key r key 2");
    see(&desktop, green, Seen::Blue);
    desktop.act("key r key v");
    see(&desktop, [16, 100], Seen::Panel);
    // The Save button under Path.
    desktop.click([165, 204]);
    desktop.until_printed("blocks-1.path");
    let report = desktop.hds("replay blocks.obj --path blocks-1.path --no-render --json").output();
    let report: serde_json::Value = serde_json::from_slice(&report.unwrap().stdout).unwrap();
    assert!(report["frames"].as_u64().unwrap() > 3);
}

#[test]
fn the_system_s_dialogs_choose_what_is_opened_and_where_it_is_saved() {
    use std::os::unix::fs::PermissionsExt;
    let mut desktop = Desktop::new();
    write_blocks(&desktop, 2.0);
    fs::write(desktop.file("bad.obj"), "v 0 0 0\nf 1 2 3\n").unwrap();
    // It stands in for zenity, and for a user who answers.
    let script = "#!/bin/sh\ncase \"$*\" in *--save*) echo \"$PWD/site\";; *) echo \"$PWD/bad.obj\";; esac\n";
    fs::write(desktop.file("zenity"), script).unwrap();
    fs::set_permissions(desktop.file("zenity"), fs::Permissions::from_mode(0o755)).unwrap();
    let mut hds = desktop.hds("blocks.obj --resolution 1000,700");
    hds.env_remove("HDS_DIALOGS").env("PATH", desktop.file(""));
    hds.env("DBUS_SESSION_BUS_ADDRESS", format!("unix:path={}", desktop.file("no-bus").display()));
    desktop.start(hds);
    desktop.act("key F4");
    desktop.until("the scene", || {
        desktop.click([170, 112]);
        desktop.log().contains("site.hdsscene")
    });
    assert!(fs::read_to_string(desktop.file("site.hdsscene")).unwrap().contains("blocks.obj"));
    desktop.until("the other file", || {
        desktop.act("key ctrl+o");
        desktop.log().contains("bad.obj, line 2")
    });
}

#[test]
fn a_damaged_page_is_reported_and_the_window_goes_on() {
    let mut desktop = Desktop::new();
    for step in ["demo --triangles 60k -o plant.glb", "build plant.glb -o plant.hds"] {
        assert!(desktop.hds(step).output().unwrap().status.success());
    }
    let mut bytes = fs::read(desktop.file("plant.hds")).unwrap();
    let middle = bytes.len() / 3;
    bytes[middle] ^= 1;
    fs::write(desktop.file("plant.hds"), bytes).unwrap();
    desktop.start(desktop.hds("plant.hds --full --resolution 500,400 --background 0.5,0.5,0.5"));
    desktop.until_printed("error: plant.hds");
    desktop.act("key F12");
    desktop.until_printed("plant-1.png");
    desktop.quit();
}

#[test]
fn full_detail_beyond_the_memory_cap_is_said() {
    let mut desktop = Desktop::new();
    for step in ["demo --triangles 60k -o plant.glb", "build plant.glb -o plant.hds"] {
        assert!(desktop.hds(step).output().unwrap().status.success());
    }
    desktop.start(desktop.hds("plant.hds --full --memory 4MiB --resolution 300,200"));
    desktop.until_printed("warning: the full model does not fit in memory");
}

#[test]
fn a_replay_in_a_window_flies_every_frame_and_a_missing_model_is_a_failure() {
    let desktop = Desktop::new();
    write_blocks(&desktop, 2.0);
    let replay = "replay blocks.obj --window --step 70 --resolution 320,200 --json";
    let report = desktop.hds(&format!("{replay} --pictures frames")).output().unwrap().stdout;
    assert_eq!(serde_json::from_slice::<serde_json::Value>(&report).unwrap()["frames"], 10);
    assert_eq!(fs::read_dir(desktop.file("frames")).unwrap().count(), 10);
    let missing = desktop.hds("nowhere.obj").output().unwrap();
    assert_eq!(missing.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&missing.stderr).contains("nowhere.obj"));
}

#[test]
fn tab_leaves_the_keys_working_and_a_buried_selection_is_marked() {
    let (desktop, green, _) = open("");
    desktop.act("key Tab");
    desktop.point_at([500, 650]);
    desktop.act("key g");
    desktop.until_printed("point at a floor");
    desktop.act("key Tab key 2");
    see(&desktop, green, Seen::Blue);

    desktop.act("key ctrl+f");
    see(&desktop, [16, 100], Seen::Panel);
    desktop.enter("red");
    see(&desktop, [SIZE[0] / 2, SIZE[1] / 2], Seen::Mixed);
    desktop.act("key Return");
    let is_mark =
        |[red, green, blue]: [u8; 3]| red > 200 && (110..170).contains(&green) && blue < 60;
    desktop.until("brackets on the blue cube", || {
        (250..450).any(|y| (150..400).any(|x| is_mark(desktop.pixel([x, y]))))
    });
}

#[test]
fn a_clash_is_found_flown_to_and_followed_through_a_new_export() {
    let (mut desktop, _, _) = open("--watch");
    let middle = [SIZE[0] / 2, SIZE[1] / 2 - 60];
    desktop.act("key F6");
    see(&desktop, [16, 100], Seen::Panel);
    desktop.enter("name=red");
    desktop.until_printed("1 hard; 1 new, 0 active, 0 resolved");
    // The blue cube, which holds the red one, is the clash's second part.
    desktop.act("key j");
    see(&desktop, middle, Seen::Green);
    desktop.act("key u");
    see(&desktop, middle, Seen::Blue);
    write_blocks(&desktop, 6.0);
    desktop.until_printed("no clashes; 0 new, 0 active, 1 resolved");
    desktop.quit();
    let record = fs::read_to_string(desktop.file("blocks.hdsclashes")).unwrap();
    assert!(
        record.contains("a \"name=red\"") && record.contains("resolved hard 0 1.5 "),
        "{record}"
    );
}

#[test]
fn two_revisions_are_overlaid_in_the_colours_of_their_changes() {
    let mut desktop = Desktop::new();
    let floor = ("floor", [-9.0, -0.1, -3.0], [9.0, 0.0, 3.0]);
    let revisions = [
        ("old", ("gone", [-4.0, 0.0, -2.0], [0.0, 4.0, 2.0])),
        ("new", ("come", [1.0, 0.0, -2.0], [5.0, 4.0, 2.0])),
    ];
    for (name, part) in revisions {
        fs::write(desktop.file(&format!("{name}.obj")), crate::coordination::boxes(&[floor, part]))
            .unwrap();
    }
    desktop.start(desktop.hds("diff old.obj new.obj --window"));
    desktop.until_printed("1 added, 1 removed, 0 moved, 0 reshaped, 0 edited, 1 unchanged");
    for colour in [Seen::Red, Seen::Green] {
        let row = || (340..SIZE[0]).step_by(20).map(|x| seen(desktop.pixel([x, 300])));
        desktop.until(&format!("{colour:?}"), || row().any(|own| own == colour));
    }
    desktop.quit();
}

#[test]
fn a_series_is_scrubbed_and_played_and_a_saved_view_keeps_its_moment() {
    let mut desktop = Desktop::new();
    for (name, x) in [("a", -3.0), ("b", 3.0)] {
        let corners = format!("v {} -1 0\nv {} -1 0\nv {x} 1 0\n", x - 1.0, x + 1.0);
        let text = format!("mtllib red.mtl\nusemtl red\n{corners}f 1 2 3\n");
        fs::write(desktop.file(&format!("{name}.obj")), text).unwrap();
    }
    fs::write(desktop.file("red.mtl"), "newmtl red\nKd 1 0 0\n").unwrap();
    let files = r#"{"files": [{"name": "a.obj", "time": 0}, {"name": "b.obj", "time": 8}]}"#;
    fs::write(desktop.file("move.series"), files).unwrap();
    let ([left, middle, right], view) =
        ([-3.0, 0.0, 3.0].map(|x| project(x, 0.0, 0.0)), VIEW.replace("blocks.obj", "move.series"));
    desktop.start(desktop.hds(&format!("{view} --time 0")));
    see(&desktop, left, Seen::Red);
    // The middle of the slider.
    desktop.click([393, 636]);
    see(&desktop, middle, Seen::Red);
    desktop.act("key ctrl+s");
    see(&desktop, [16, 100], Seen::Panel);
    desktop.enter("Half");
    desktop.until_printed("saved the view \"Half\"");
    desktop.act("key Escape key period");
    see(&desktop, right, Seen::Red);
    desktop.act("key space");
    see(&desktop, left, Seen::Red);
    desktop.act("key Next");
    see(&desktop, middle, Seen::Red);

    let render =
        "render move.series --view Half --resolution 1000,700 --background 0.5,0.5,0.5 -o v.png";
    assert!(desktop.hds(render).output().unwrap().status.success());
    assert_eq!(seen_in(&desktop, "v.png", [left, middle]), [Seen::Background, Seen::Red]);
}
