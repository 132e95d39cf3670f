//! `hds publish` and `hds export --patches`. What the page does is tested in `tests/web`.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};

use base64::Engine;

use crate::program::Folder;

/// Every file in `folder` and below it.
fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let read = |path: PathBuf| match std::fs::read(&path) {
        Ok(bytes) => BTreeMap::from([(path, bytes)]),
        Err(_) => files(&path),
    };
    paths.flat_map(read).collect()
}

/// The text of a page, and all that its blocks hold.
fn contents(page: &str) -> String {
    let mut all = page.to_owned();
    for block in page.split("id=\"block-").skip(1) {
        let text = block.split(['>', '<']).nth(1).unwrap();
        let mut bytes = base64::engine::general_purpose::STANDARD.decode(text).unwrap();
        if !block.starts_with("header") {
            let packed = std::mem::take(&mut bytes);
            let mut rest = &packed[..];
            while !rest.is_empty() {
                flate2::bufread::ZlibDecoder::new(&mut rest).read_to_end(&mut bytes).unwrap();
            }
        }
        all += &String::from_utf8_lossy(&bytes);
    }
    all
}

#[test]
fn what_is_left_out_is_not_in_the_page() {
    let folder = Folder::new();
    folder.write("vault.obj", folder.text("cube.obj").replace("lid", "strongroom"));
    let view =
        "view \"Top\"\nnote \"an aside\"\ncamera 3 3 3 0 0 0 0 1 0 60\nghost \"strongroom\"\n";
    folder.write("vault.hdsviews", format!("hds views 1\n{view}"));
    let published = |flags: &str| {
        let line = folder.run(&format!("publish vault.obj -o page.html {flags}"));
        let all = contents(&folder.text("page.html"));
        (line.contains(" 12 triangles"), all.contains("strongroom"), all.contains("an aside"))
    };
    assert_eq!(published(""), (true, true, true));
    assert_eq!(published("--hide strong*"), (false, false, true));
    assert_eq!(published("--find tub --no-views"), (false, false, false));
    let [_, error] = folder.ends(1, "publish vault.obj -o none.html --hide *");
    assert!(error.contains("every part is left out") && !folder.path("none.html").exists());
}

#[test]
fn a_publication_replaces_an_earlier_one_and_nothing_else() {
    let folder = Folder::new();
    folder.run("publish sphere.obj -o site");
    let sphere = files(&folder.path("site"));
    folder.run("publish cube.obj -o site");
    let cube = files(&folder.path("site"));
    let shared: Vec<_> = cube.keys().filter(|file| sphere.contains_key(*file)).collect();
    assert_eq!(shared, [&folder.path("site").join("index.html")]);

    let block = cube.keys().find(|file| file.ends_with("0.bin")).unwrap();
    std::fs::write(block, "damaged").unwrap();
    folder.run("publish cube.obj -o site --threads 1");
    assert!(files(&folder.path("site")) == cube);

    for foreign in [
        folder.path("site/notes.txt"),
        block.with_file_name("notes.txt"),
        folder.path("site/index.html"),
    ] {
        std::fs::write(&foreign, "mine").unwrap();
        let before = files(&folder.path("site"));
        let [_, error] = folder.ends(1, "publish sphere.obj -o site");
        assert!(
            error.contains("did not write") && files(&folder.path("site")) == before,
            "{error}"
        );
        std::fs::remove_file(foreign).unwrap();
    }
}

#[test]
fn a_bad_output_or_precision_is_refused_before_the_model_is_read() {
    let folder = Folder::new();
    folder.write("notes", "mine");
    for (status, flags, cause) in [
        (2, "-o page.glb", "end the name in .html"),
        (1, "-o notes", "it is not a folder"),
        (1, "-o nowhere/page.html", "its folder does not exist"),
        (1, "-o nowhere/site", "its folder does not exist"),
        (2, "-o page.html --precision 0", "a length above 0"),
        (1, "-o page.html --views lost.hdsviews", "lost.hdsviews"),
    ] {
        let [_, error] = folder.ends(status, &format!("publish missing.obj {flags}"));
        assert!(error.contains(cause), "{flags}: {error}");
    }
}

#[test]
fn an_export_of_patches_keeps_to_its_budget_and_in_full_is_the_model() {
    let folder = Folder::new();
    let exported = |flags: &str| {
        folder.run(&format!("export sphere.obj --patches -o cut.glb {flags}"));
        folder.json("info cut.glb")
    };
    let (model, full) = (folder.json("info sphere.obj"), exported(""));
    assert_eq!([&full["triangles"], &full["vertices"]], [&model["triangles"], &model["vertices"]]);
    assert!((full["area"].as_f64().unwrap() / model["area"].as_f64().unwrap() - 1.0).abs() < 1e-4);
    let light = exported("--budget 5000 --camera-position 0,0,2");
    assert!((2500..=5000).contains(&light["triangles"].as_u64().unwrap()));
    let [_, warning] = folder.ends(0, "export sphere.obj --patches --budget 1 -o cut.glb");
    assert!(warning.contains("over the budget"));
}
