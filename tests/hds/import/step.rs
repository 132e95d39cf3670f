//! These have Open CASCADE write the files that they read. Where it is not installed, they are
//! skipped, unless `HDS_REQUIRE_OCCT` is set, as `scripts/test` sets it: then they fail.

use std::process::{Command, Stdio};

use super::*;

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
    Some(fs::read_to_string(folder.path("out.step")).unwrap())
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

#[test]
fn a_file_that_is_cut_short_or_has_no_surfaces_is_refused() {
    assert_refused("a.step", "ISO-10303-21;\nHEADER;\n", Malformed, &["line 2", "cut short"]);
    let Some(text) = modelled("vertex point 1 2 3; XAddShape D point", "", &Folder::new()) else {
        return;
    };
    assert_refused("a.step", text, Unsupported, &["no surfaces"]);
}

#[cfg(feature = "cli")]
#[test]
fn without_open_cascade_the_error_says_how_to_install_it() {
    let folder = crate::program::Folder::new();
    folder.write("a.step", "ISO-10303-21;\nEND-ISO-10303-21;");
    let output = folder.command("info a.step").env("PATH", folder.path("")).output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(1), "{message}");
    assert!(
        message.contains("a.step") && message.contains("apt-get install occt-draw"),
        "{message}"
    );
}
