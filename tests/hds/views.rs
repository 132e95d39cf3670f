//! Saved views on the command line.

use crate::program::Folder;

const LID_ALONE: &str = r#"hds views 1

view "Lid"
camera 0.5 4 0.5  0.5 0 0.5  0 0 -1  60
solid "lid"
solid "gone"
others hidden
"#;

#[test]
fn a_view_beside_the_model_is_found_by_name_and_lost_parts_get_a_warning() {
    let folder = Folder::new();
    folder.write("cube.hdsviews", LID_ALONE);
    let [_, warnings] = folder.ends(0, "export cube.obj --view Lid -o lid.stl");
    assert!(warnings.contains("lacks 1 of the parts") && warnings.contains("gone"), "{warnings}");
    assert_eq!(folder.read("lid.stl").len(), 84 + 2 * 50);
}

#[test]
fn a_view_that_cannot_be_had_is_refused_with_the_reason() {
    let folder = Folder::new();
    folder.write("sent.hdsviews", LID_ALONE);
    for (status, flags, reason) in [
        (1, "--view Lid", "cube.hdsviews: no such file"),
        (1, "--views sent.hdsviews --view Tub", "no view \"Tub\"; the file has \"Lid\""),
        (1, "--views cube.obj", "cube.obj, line 1: this is not a file of views"),
        (2, "--view Lid --camera-position 1,2,3", "cannot be used with"),
    ] {
        let [_, error] = folder.ends(status, &format!("export cube.obj {flags} -o out.stl"));
        assert!(error.contains(reason), "{error}");
        assert!(!folder.path("out.stl").exists());
    }
}
