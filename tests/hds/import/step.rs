//! These have Open CASCADE write the files that they read. Where it is not installed, they are
//! skipped, unless `HDS_REQUIRE_OCCT` is set, as `scripts/test` sets it: then they fail.

use std::process::{Command, Stdio};

use super::*;

pub fn has_open_cascade() -> bool {
    modelled("", "", &Folder::new()).is_some()
}

/// The file that `script` makes of the document `D`, or `None` without Open CASCADE.
fn modelled(script: &str, options: &str, folder: &Folder) -> Option<String> {
    folder.write(
        "model.tcl",
        format!("pload MODELING XDE OCAF\nXNewDoc D\n{script}\nWriteStep D out.step {options}\n"),
    );
    let mut command = Command::new("occt-draw");
    command.args(["-b", "-f", "model.tcl"]).current_dir(folder.path("")).stdin(Stdio::null());
    if let Err(error) = command.output() {
        let is_required = std::env::var_os("HDS_REQUIRE_OCCT").is_some();
        assert!(
            !is_required,
            "cannot run occt-draw ({error}); `scripts/setup --tests` installs it"
        );
        eprintln!("skipped: cannot run occt-draw ({error})");
        return None;
    }
    Some(fs::read_to_string(folder.path("out.step")).unwrap_or_default())
}

const JIG: &str = "box block 10 20 30; pcylinder pin 5 40
    set label [XAddShape D block]; SetName D $label Block; XSetColor D $label 1 0 0 s
    set label [XAddShape D pin]; SetName D $label Pin; XSetColor D $label 0 0 1 s
    set jig [XNewShape D]; SetName D $jig Jig
    XAddComponent D $jig pin; XAddComponent D $jig block
    ttranslate block 100 0 0; XAddComponent D $jig block; XUpdateAssemblies D";

#[test]
fn an_assembly_keeps_its_names_colours_and_axes_whatever_its_file_is_called() {
    let Some(text) = modelled(JIG, "", &Folder::new()) else { return };
    let utf16: Vec<u8> =
        format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let model = read("-泵 [exit] $x {.STP", utf16);
    assert_eq!(model.ids(), ["Jig/Pin", "Jig/Block", "Jig/Block#2"]);
    assert_eq!((model.colours().first(), model.colours().last()), (Some(&BLUE), Some(&RED)));
    model.assert_bounds([-0.005, -0.005, 0.0], [0.11, 0.02, 0.04]);
    let exact = 2.0 * 0.0022 + std::f64::consts::TAU * 0.005 * 0.045;
    assert!((model.area() / exact - 1.0).abs() < 0.005);
    assert_eq!(model.scene.warnings, [""; 0]);
}

#[test]
fn a_small_part_at_survey_coordinates_keeps_its_shape() {
    let script = "box block 512345678 6543210123 41500 10 20 30; XAddShape D block";
    let Some(text) = modelled(script, "", &Folder::new()) else { return };
    read("a.step", text)
        .assert_bounds([512345.678, 6543210.123, 41.5], [512345.688, 6543210.143, 41.53]);
    for unit in ["INCH", "FT"] {
        let script = format!("{script}; param write.step.unit {unit}");
        let model = read("a.step", modelled(&script, "", &Folder::new()).unwrap());
        assert!((model.area() / 22e-4 - 1.0).abs() < 1e-2, "{unit}: {}", model.area());
    }
}

#[test]
fn shapes_too_far_apart_for_one_origin_get_a_warning() {
    let script = "box far 512345678 6543210123 0 900 900 900; box near 900 900 900
        XAddShape D far; XAddShape D near";
    let Some(text) = modelled(script, "", &Folder::new()) else { return };
    read("a.step", text).assert_warns(WarningKind::Precision, "may be rounded by up to 780 mm");
}

#[test]
fn an_assembly_finds_its_parts_in_other_files_and_warns_of_missing_ones() {
    let folder = Folder::new();
    let Some(text) = modelled(JIG, "a part_", &folder) else { return };
    let whole = folder.try_read("jig.step", &text).unwrap();
    whole.assert_bounds([-0.005, -0.005, 0.0], [0.11, 0.02, 0.04]);
    fs::remove_file(folder.path("part_Pin.stp")).unwrap();
    folder
        .try_read("jig.step", &text)
        .unwrap()
        .assert_warns(WarningKind::MissingGeometry, "\"part_Pin.stp\" is missing");
}

fn case_text(name: &str) -> String {
    fs::read_to_string(case(name)).unwrap()
}

#[test]
fn line_breaks_and_comments_may_fall_anywhere() {
    if has_open_cascade() {
        let text = case_text("comment_in_point.step");
        for text in [wrapped(&text, 5), text] {
            assert_near(read("a.step", text).area(), 0.0022, 1e-5);
        }
    }
}

#[test]
fn a_face_that_the_mesher_loses_at_its_seam_is_meshed_in_halves() {
    if has_open_cascade() {
        let model = read("a.step", case_text("seam_cone.stp"));
        assert_near(model.area(), std::f64::consts::PI * 3e-4 * 2f64.sqrt(), 0.01);
        assert_eq!(model.scene.warnings, [""; 0]);
    }
}

#[test]
fn a_unit_that_is_not_understood_is_an_error() {
    let text = case_text("bodies.stp").replace(".MILLI.", ".MILI.");
    assert_refused("a.step", text, Malformed, &["unit of length"]);
}

#[test]
fn tags_and_bodies_are_named_and_a_view_from_before_still_finds_them() {
    if !has_open_cascade() {
        return;
    }
    let tags = case_text("tags.stp");
    assert_eq!(read("a.stp", &tags).ids(), ["Unit/P-101A/Pump", "Unit/P-101B/Pump"]);
    let other = tags
        .replace("'P-101A',''", "'Next assembly relationship','Pump'")
        .replace("P-101B", r"Pump \X\C4");
    assert_eq!(read("a.stp", other).ids(), ["Unit/Pump", "Unit/Pump Ä"]);
    let bodies = case_text("bodies.stp");
    assert_eq!(read("a.stp", bodies.replace("'Tank'", "''")).ids(), ["Skid", "Skid/Frame"]);
    for (text, id, triangles) in [(tags, "Unit/Pump#2", 12), (bodies, "Skid", 24)] {
        let folder = crate::program::Folder::new();
        folder.write("a.stp", text);
        let view = format!(
            "hds views 1\nview \"v\"\ncamera 9 9 9 0 0 0 0 0 1 60\nsolid \"{id}\"\nothers hidden"
        );
        folder.write("a.hdsviews", view);
        folder.ends(0, "build a.stp -o a.hds");
        let [_, warnings] = folder.ends(0, "export a.hds --view v --full -o v.stl");
        assert!(!warnings.contains("warning"), "{warnings}");
        assert_eq!(folder.read("v.stl").len(), 84 + triangles * 50);
    }
}

#[test]
fn tessellated_shapes_have_strips_fans_colours_units_and_placements_and_yield_to_exact_twins() {
    if !has_open_cascade() {
        return;
    }
    let text = case_text("part_tessellated.stp");
    let face = text.lines().find(|line| line.contains("TRIANGULATED_FACE")).unwrap();
    let complex = "#169=COMPLEX_TRIANGULATED_FACE('',#168,8,(),$,(),((1,2,5,6,7,8)),((4,2,1,3)));
        #900=STYLED_ITEM('',(#901),#169);#901=PRESENTATION_STYLE_ASSIGNMENT((#902));
        #902=SURFACE_STYLE_USAGE(.BOTH.,#903);#903=SURFACE_SIDE_STYLE('',(#904));
        #904=SURFACE_STYLE_FILL_AREA(#905);#905=FILL_AREA_STYLE('',(#906));
        #906=FILL_AREA_STYLE_COLOUR('',#907);#907=DRAUGHTING_PRE_DEFINED_COLOUR('blue');";
    let in_centimetres = "#175=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.CENTI.,";
    let model = read(
        "a.stp",
        text.replace(face, complex)
            .replace("#175=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,", in_centimetres),
    );
    assert_eq!(model.ids(), ["Top/Exact", "Top/Mesh part"]);
    assert_eq!(model.colours()[12..], [BLUE; 6]);
    assert_near(model.area(), 22.0 + 250.0, 1e-6);
    let up: Vec<_> = model.normals()[12..].iter().map(|normal| normal.z.round()).collect();
    assert_eq!(up, [0.0, 0.0, 50.0, 50.0, -50.0, -50.0]);
    let mut twin = text.replace("'',#195,#179", "'',#160,#179");
    assert_eq!(read("a.stp", &twin).triangles.len(), 24);
    twin = twin.replace("1000.0,500.0)", "2000.0,3000.0)");
    assert_eq!(read("a.stp", twin).triangles.len(), 12);
}

#[test]
fn a_packed_model_may_be_gzip_or_an_archive_with_its_parts() {
    let folder = Folder::new();
    let Some(text) = modelled(JIG, "a part_", &folder) else { return };
    let parts = ["part_Pin.stp", "part_Block.stp"].map(|name| fs::read(folder.path(name)).unwrap());
    let entries = [
        ("jig/part_Pin.stp", &parts[0][..]),
        ("__MACOSX/jig/._jig.stp", b"fork"),
        ("jig/jig.stp", text.as_bytes()),
        ("jig/part_Block.stp", &parts[1]),
    ];
    read("a.stpZ", zipped(&entries, zip::CompressionMethod::Deflated))
        .assert_bounds([-0.005, -0.005, 0.0], [0.11, 0.02, 0.04]);
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    gzip.write_all(&parts[1]).unwrap();
    let gzip = gzip.finish().unwrap();
    assert_near(read("a.stpz", &gzip).area(), 0.0022, 1e-5);
    assert_refused("a.stpz", &gzip[..gzip.len() / 2], Malformed, &["cut short"]);
}

#[test]
fn a_file_that_is_cut_short_or_has_no_surfaces_is_refused() {
    assert_refused("a.step", "ISO-10303-21;\nHEADER;\n", Malformed, &["line 2", "cut short"]);
    let Some(text) = modelled("vertex point 1 2 3; XAddShape D point", "", &Folder::new()) else {
        return;
    };
    assert_refused("a.step", text, Unsupported, &["no surfaces"]);
}

#[cfg(not(target_os = "macos"))] // There it is also found off the PATH.
#[test]
fn without_open_cascade_the_error_says_how_to_install_it() {
    let folder = crate::program::Folder::new();
    folder.write("a.step", "ISO-10303-21;\nEND-ISO-10303-21;");
    let output = folder
        .command("info a.step")
        .env("PATH", folder.path(""))
        .env_remove("HDS_OCCT")
        .output()
        .unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(1), "{message}");
    assert!(message.contains("a.step") && message.contains("HDS_OCCT"), "{message}");
    assert_eq!(message.contains("apt-get install occt-draw"), cfg!(target_os = "linux"));
    let output = folder.command("info a.step").env("HDS_OCCT", "nowhere").output().unwrap();
    assert!(String::from_utf8(output.stderr).unwrap().contains("nowhere, which is not"));
}

#[cfg(target_os = "linux")]
#[test]
fn open_cascade_is_found_under_its_own_name_and_where_the_setting_says() {
    let Some(text) = modelled(JIG, "", &Folder::new()) else { return };
    let folder = crate::program::Folder::new();
    folder.write("jig.step", text);
    let search = std::env::var_os("PATH").unwrap();
    let mut installed = std::env::split_paths(&search).map(|folder| folder.join("occt-draw"));
    let installed = installed.find(|program| program.exists()).unwrap();
    fs::create_dir(folder.path("bin")).unwrap();
    std::os::unix::fs::symlink(installed, folder.path("bin/DRAWEXE")).unwrap();
    for (variable, value) in [
        ("PATH", folder.path("bin")),
        ("HDS_OCCT", "bin".into()),
        ("HDS_OCCT", "bin/DRAWEXE".into()),
    ] {
        let mut command = folder.command("info jig.step --no-cache");
        let output = command.env("PATH", folder.path("")).env(variable, value).output().unwrap();
        assert!(output.status.success(), "{output:?}");
    }
}

/// Wine has no Open CASCADE, so a batch file stands in for it.
#[cfg(windows)]
#[test]
fn on_windows_the_converter_may_be_a_batch_file_and_its_crash_is_told_from_a_missing_dll() {
    let folder = crate::program::Folder::new();
    folder.write("a.step", "ISO-10303-21;\nEND-ISO-10303-21;");
    folder.run("export cube.obj -o cube.glb");
    for (script, printed) in [
        ("@echo hds: loaded\r\n@copy \"%~dp0cube.glb\" meshed.glb", "\"triangles\": 12"),
        ("@exit -1073741819", "broke down"),
        ("@exit -1073741515", "not installed or not complete"),
    ] {
        folder.write("draw.bat", script);
        let mut command = folder.command("info a.step --no-cache --json");
        let output = command.env("HDS_OCCT", "draw.bat").output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(text.contains(printed), "{text}");
    }
}
