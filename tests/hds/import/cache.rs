//! The cache of built trees.

use vertex_tree::{Builder, Model, open};

use super::*;

fn model_in(folder: &Folder) -> Model {
    folder.write("paints.mtl", obj::MATERIALS);
    let mut model = Model::default();
    (model.files, model.cache) =
        (vec![folder.write("a.obj", obj::SAMPLE)], Some(folder.path("cache")));
    model
}

/// The warnings of `model`, and whether opening it did no more than check the files.
fn warnings_and_hit(model: &Model, folder: &Folder) -> (Vec<String>, bool) {
    let resources = folder.resources();
    let warnings = open(model, &resources).unwrap().summary().warnings.clone();
    (warnings, resources.progress.status().phase == "checking")
}

fn hits(model: &Model, folder: &Folder) -> [bool; 2] {
    [(); 2].map(|()| warnings_and_hit(model, folder).1)
}

#[test]
fn a_change_to_a_file_a_side_file_or_an_option_misses_once() {
    let folder = Folder::new();
    let mut model = model_in(&folder);
    assert_eq!(hits(&model, &folder), [false, true]);
    folder.write("a.obj", obj::SAMPLE.replace("v 2 1 0", "v 2 2 0"));
    assert_eq!(hits(&model, &folder), [false, true]);
    folder.write("paints.mtl", obj::MATERIALS.replace("1 0 0", "0 1 0"));
    assert_eq!(hits(&model, &folder), [false, true]);
    model.import.metres_per_unit = Some(0.001);
    assert_eq!(hits(&model, &folder), [false, true]);
    model.build.builder = Builder::Octree;
    assert_eq!(hits(&model, &folder), [false, true]);
    model.site.place = Some([1.0, 2.0, 3.0, 0.0]);
    assert_eq!(hits(&model, &folder), [false, true]);
}

#[test]
fn a_copy_elsewhere_hits_only_with_the_same_side_files_and_repeats_its_warnings() {
    let folder = Folder::new();
    let mut model = model_in(&folder);
    assert_eq!(warnings_and_hit(&model, &folder), (vec![], false));
    model.files = vec![folder.write("copy/a.obj", obj::SAMPLE)];
    let paints = folder.write("copy/paints.mtl", obj::MATERIALS);
    assert_eq!(warnings_and_hit(&model, &folder), (vec![], true));
    fs::remove_file(paints).unwrap();
    let (warnings, hit) = warnings_and_hit(&model, &folder);
    assert!(!hit && warnings[0].contains("paints.mtl"));
    assert_eq!(warnings_and_hit(&model, &folder), (warnings, true));
    folder.write("copy/paints.mtl", obj::MATERIALS);
    assert_eq!(warnings_and_hit(&model, &folder).0, [""; 0]);
}

#[test]
fn a_damaged_or_unwritable_cache_only_costs_a_build() {
    let folder = Folder::new();
    let mut model = model_in(&folder);
    hits(&model, &folder);
    for entry in fs::read_dir(folder.path("cache")).unwrap().map(|entry| entry.unwrap().path()) {
        let mut bytes = fs::read(&entry).unwrap();
        let middle = bytes.len() / 2;
        bytes[middle] ^= 1;
        fs::write(entry, bytes).unwrap();
        assert_eq!(hits(&model, &folder), [false, true]);
    }
    model.cache = Some(folder.path("a.obj/cache"));
    assert_eq!(hits(&model, &folder), [false, false]);
}

#[test]
fn side_files_are_known_after_a_build_a_hit_and_a_failure() {
    let folder = Folder::new();
    let model = model_in(&folder);
    for paints in [obj::MATERIALS, obj::MATERIALS, "newmtl a\nKd oops"] {
        let (file, resources) = (folder.write("paints.mtl", paints), folder.resources());
        assert_eq!(open(&model, &resources).is_ok(), paints == obj::MATERIALS);
        assert_eq!(model.side_files(&resources), [file]);
    }
}

#[test]
fn a_stored_tree_is_known_by_its_content_and_opens_only_alone() {
    let folder = Folder::new();
    let mut model = model_in(&folder);
    let tree = open(&model, &folder.resources()).unwrap();
    tree.save(&folder.path("tree.obj")).unwrap();
    model.files.push(folder.path("tree.obj"));
    let error = open(&model, &folder.resources()).map(drop).unwrap_err().to_string();
    assert!(error.contains("tree.obj: it is a stored tree; open it alone"), "{error}");
    model.files.remove(0);
    assert_eq!(open(&model, &folder.resources()).unwrap().summary(), tree.summary());
}
