//! Several files in one scene.

use vertex_tree::Up;

use super::*;

/// A triangle that reaches 1 along X and 2 along Y, and the same in STL reaching 3 along Y.
fn two_files() -> Folder {
    let folder = Folder::new();
    folder.write("steel.obj", "o beam\nv 0 0 0\nv 1 0 0\nv 0 2 0\nf 1 2 3");
    folder.write("piping.stl", stl::binary(b"", &[0]));
    folder.write("parts.3mf", three_mf::package(three_mf::ROOT));
    folder
}

#[test]
fn later_files_are_turned_to_the_first_one_s_up_axis() {
    let (folder, options) = (two_files(), ImportOptions::default());
    let y_up = folder.open(&["steel.obj", "piping.stl"], &options).unwrap();
    y_up.assert_bounds([0.0, 0.0, -3.0], [2.0, 2.0, 0.0]);
    let z_up = folder.open(&["piping.stl", "steel.obj"], &options).unwrap();
    z_up.assert_bounds([0.0; 3], [2.0, 3.0, 2.0]);
    assert_eq!((y_up.scene.up, z_up.scene.up), (Up::PlusY, Up::PlusZ));
    assert_eq!(z_up.part_paths(), ["piping", "beam"]);
    assert_eq!(z_up.scene.files[z_up.scene.parts[1].file as usize], "steel.obj");
}

#[test]
fn the_options_apply_only_to_files_that_do_not_say() {
    let (folder, mut options) = (two_files(), ImportOptions::default());
    (options.up, options.metres_per_unit) = (Some(Up::PlusZ), Some(10.0));
    let model = folder.open(&["steel.obj", "parts.3mf"], &options).unwrap();
    model.assert_bounds([-1.0, 0.0, 0.0], [10.0, 20.0, 3.0]);
    options.up = Some(Up::MinusX);
    assert_eq!(folder.open(&["parts.3mf"], &options).unwrap().scene.up, Up::PlusZ);
}

#[test]
fn identities_are_unique_and_survive_renaming_reordering_and_new_parts() {
    let objects = |names: &[&str]| {
        obj::TRIANGLE.to_owned()
            + &names.iter().map(|name| format!("o {name}\nf 1 2 3\n")).collect::<String>()
    };
    assert_eq!(
        read("a.obj", objects(&["a", "a", "a#2", "a", ""])).ids(),
        ["a", "a#3", "a#2", "a#4", "unnamed"]
    );
    assert_eq!(read("b.obj", objects(&["", "new", "a"])).ids(), ["unnamed", "new", "a"]);
    let folder = two_files();
    let ids = |names| folder.open(names, &ImportOptions::default()).unwrap().ids().join(" ");
    assert_eq!(
        ids(&["steel.obj", "piping.stl", "steel.obj"]),
        "steel/beam piping/unnamed steel/beam#2"
    );
    assert_eq!(ids(&["piping.stl", "steel.obj"]), "piping/unnamed steel/beam");
}
