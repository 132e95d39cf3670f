//! Formats are told by content, and what is not a model is named for what it is.

use super::*;

#[test]
fn content_outweighs_the_extension() {
    let samples: [Vec<u8>; 8] = [
        obj::SAMPLE.into(),
        stl::SAMPLE.into(),
        stl::binary(b"solid", &[0; 2]),
        ply::text().into(),
        ply::binary("big"),
        gltf::assembly().glb(),
        gltf::assembly().embedded().into(),
        three_mf::package(three_mf::ROOT),
    ];
    for sample in samples {
        let plain = read("model", &sample);
        for name in ["model.OBJ", "model.stl", "model.glb", "model.hds", "model.txt"] {
            assert_eq!(read(name, &sample).triangles, plain.triangles);
        }
    }
}

#[test]
fn what_is_not_read_is_named_with_what_to_do() {
    let compound: &[u8] = b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1\0\0";
    let files: [(&str, &[u8], &[&str]); 14] = [
        ("a.RVT", compound, &["Revit", "IFC"]),
        ("a.sldprt", compound, &["SolidWorks", "STEP"]),
        ("a.nwd", b"\x01\x02", &["Navisworks"]),
        ("a.obj", b"AC1032\0\0\0", &["DWG", "export"]),
        ("a.jt", b"Version 9.5 JT", &["JT", "STEP"]),
        ("a.stl", b"LASF\0\0", &["point cloud"]),
        ("a.glb", b"version https://git-lfs.github.com/spec/v1\noid sha256:0", &["git lfs pull"]),
        ("a.ifc", b"\n\n<!DOCTYPE html>\n<html>", &["web page"]),
        ("a.ply", b"\x1F\x8B\x08\0", &["gzip", "unpack"]),
        ("a.gltf", b"{\"message\": \"Not Found\"}", &["not glTF"]),
        ("a.3mf", b"", &["empty"]),
        ("a.obj", b"# nothing\n", &["no triangles"]),
        ("a.glb", b"\x03\x04\x05", &["damaged"]),
        ("a.what", b"hello", &["unknown", "OBJ"]),
    ];
    for (name, bytes, words) in files {
        let is_broken = ["git lfs pull", "web page", "empty", "damaged"].contains(&words[0]);
        assert_refused(name, bytes, if is_broken { Malformed } else { Unsupported }, words);
    }
}

#[test]
fn a_missing_file_and_a_folder_are_named() {
    let folder = Folder::new();
    folder.write("parts/a.obj", obj::SAMPLE);
    for (name, kind, words) in [
        ("gone.obj", ErrorKind::Io, "gone.obj: "),
        ("parts", ErrorKind::InvalidArgument, "parts: it is a folder"),
    ] {
        let error = folder.open(&["parts/a.obj", name], &ImportOptions::default()).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
        assert_eq!(error.kind(), kind);
    }
}

#[cfg(unix)]
#[test]
fn a_pipe_is_never_opened() {
    let folder = Folder::new();
    let made = std::process::Command::new("mkfifo").arg(folder.path("paints.mtl")).status();
    assert!(made.unwrap().success());
    folder
        .try_read("a.obj", obj::SAMPLE)
        .unwrap()
        .assert_warns(WarningKind::MissingMaterial, "paints.mtl");
    let error = folder.open(&["paints.mtl"], &ImportOptions::default()).unwrap_err();
    assert!(error.to_string().contains("not a regular file"));
}

#[test]
fn a_message_holds_no_control_characters_from_the_file() {
    let model = read("a.obj", obj::SAMPLE.replace("paints.mtl", "\x1B[2Jpaints.mtl"));
    model.assert_warns(WarningKind::MissingMaterial, "\u{FFFD}[2Jpaints.mtl");
}

#[test]
fn reading_can_be_cancelled() {
    let folder = Folder::new();
    let resources = folder.resources();
    resources.progress.cancel();
    // The 3MF reader words its errors anew, and asks only after each megabyte.
    let padded = three_mf::ROOT.replace("</model>", &(" ".repeat(2 << 20) + "</model>"));
    for file in
        [folder.write("a.obj", obj::SAMPLE), folder.write("a.3mf", three_mf::package(padded))]
    {
        let error = import(&[file], &ImportOptions::default(), &resources).map(drop).unwrap_err();
        assert!(error.to_string().ends_with("cancelled"));
        assert_eq!(error.kind(), ErrorKind::Cancelled);
    }
}

#[test]
fn a_parser_s_own_error_is_kept_as_the_source() {
    let error = Folder::new().try_read("a.gltf", "{\"nodes\": 1}").unwrap_err();
    let source = std::error::Error::source(&error).unwrap();
    assert!(source.downcast_ref::<serde_json::Error>().unwrap().is_data());
}
