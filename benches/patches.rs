//! What publishing costs, on the demo or on the file that `HDS_MODEL` names.
//!
//! | figure | of |
//! | --- | --- |
//! | time | `hds publish` from the source file, over `hds build` |
//! | size | one page and a folder, in bytes a triangle |
//! | first picture | `index.html` and the chunk that holds the root |
//! | choosing a cut | a million triangles along the canonical path, over the vertex tree's time a frame |

mod process;

use std::path::Path;

use vertex_tree::internal::{CameraPath, time_patch_cuts};
use vertex_tree::{Resources, VertexTree};

/// A run's output, and its seconds on the clock and on all processors.
fn hds(arguments: &[&str]) -> (Vec<u8>, [f64; 2]) {
    let run = process::measure(process::hds().args(arguments));
    (run.output, [run.seconds, run.processor_seconds])
}

/// The size of the files in `path` and below it whose names are `wanted`.
fn size(path: &Path, wanted: fn(&str) -> bool) -> u64 {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| size(&entry.unwrap().path(), wanted)).sum(),
        Err(_) if wanted(path.file_name().unwrap().to_str().unwrap()) => {
            path.metadata().unwrap().len()
        }
        Err(_) => 0,
    }
}

fn main() {
    if !std::env::args().any(|argument| argument == "--bench") {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let [demo, stored, page, site] = ["demo.glb", "tree.hds", "page.html", "site"]
        .map(|name| folder.path().join(name).to_string_lossy().into_owned());
    let model = std::env::var("HDS_MODEL").unwrap_or_else(|_| {
        hds(&["demo", "-o", &demo]);
        demo
    });
    let (_, build) = hds(&["build", &model, "-o", &stored]);
    let (_, publish) = hds(&["publish", &model, "--no-cache", "-o", &site]);
    for (clock, name) in ["on the clock", "on all processors"].iter().enumerate() {
        let (ours, build) = (publish[clock], build[clock]);
        println!(
            "publishing over building, {name}: {ours:.2} s / {build:.2} s = {:.2}",
            ours / build
        );
    }

    hds(&["publish", &stored, "-o", &page]);
    let tree = VertexTree::open(stored.as_ref(), &Resources::default()).unwrap();
    for (name, path) in [("one page", &page), ("a folder", &site)] {
        let bytes = size(path.as_ref(), |_| true);
        println!(
            "{name}: {bytes} bytes, {:.2} a triangle",
            bytes as f64 / tree.summary().triangles as f64
        );
    }
    let first = size(site.as_ref(), |name| name == "index.html" || name == "0.bin");
    println!("the first picture: {first} bytes");

    let cameras = CameraPath::canonical(tree.summary()).cameras;
    let (time, triangles) = time_patch_cuts(&tree, &cameras, 1_000_000).unwrap();
    let (report, _) =
        hds(&["replay", &stored, "--budget", "1M", "--sync", "--no-render", "--json"]);
    let report: serde_json::Value = serde_json::from_slice(&report).unwrap();
    let (ours, theirs) =
        (time.as_secs_f64() * 1e3, report["simplify_ms"]["mean"].as_f64().unwrap());
    println!(
        "choosing a cut of {triangles} triangles, over the vertex tree: {ours:.3} ms / {theirs:.1} ms = {:.4}",
        ours / theirs
    );
}
