//! What a series costs, as ratios of whole runs of the program.
//!
//! | figure | of |
//! | --- | --- |
//! | size | a mesh that moves linearly, over 200 steps and over two |
//! | ten times the steps | the build's time, a replay's frame time, and the peak memory of each |
//! | rate | tetrahedra a second, over the triangles a second of the demo plant's build |
//! | alive | the share of the dynamic triangles drawn that are alive |
//!
//! The last two are of generated drops, or of the series that `HDS_SERIES` names, at `HDS_ISO`.
//! `HDS_PROGRAM` names another `hds`. Times of builds are the processors', so it needs Linux.

mod process;

use std::env::var;
use std::f64::consts::TAU;
use std::fmt::Write;
use std::fs;
use std::path::Path;

use process::{Run, measure};
use serde_json::json;

fn run(folder: &Path, arguments: &[&str]) -> Run {
    measure(process::hds().args(arguments).current_dir(folder))
}

/// The one of three runs whose processor time is the median.
fn median_run(folder: &Path, arguments: &[&str]) -> Run {
    let mut runs = [(); 3].map(|()| run(folder, arguments));
    runs.sort_by(|a, b| a.processor_seconds.total_cmp(&b.processor_seconds));
    let [_, median, _] = runs;
    median
}

/// Writes `NAME.series`, and a file for each step.
fn write_series(folder: &Path, name: &str, steps: u32, file: impl Fn(f64) -> Vec<u8>) -> String {
    let entry = |step: u32| {
        let name = format!("{step}-{name}");
        fs::write(folder.join(&name), file(step.into())).unwrap();
        json!({"name": name, "time": step})
    };
    let (list, files) = (format!("{name}.series"), Vec::from_iter((0..steps).map(entry)));
    fs::write(folder.join(&list), json!({ "files": files }).to_string()).unwrap();
    list
}

/// A torus of 20,000 triangles that has gone so far on its way, and grown.
fn torus(share: f64) -> Vec<u8> {
    let mut text = String::new();
    for (u, v) in (0..100).flat_map(|u| (0..100).map(move |v| (u, v))) {
        let [a, b] = [u, v].map(|n| f64::from(n) / 100.0 * TAU);
        let (radius, height) = ((1.0 + 0.4 * b.cos()) * (1.0 + share), 0.4 * b.sin());
        let [x, y] = [radius * a.cos() + 5.0 * share, radius * a.sin()];
        writeln!(text, "v {x:.6} {y:.6} {height:.6}").unwrap();
    }
    for (u, v) in (0..100).flat_map(|u| (0..100).map(move |v| (u, v))) {
        let at = |du, dv| (u + du) % 100 * 100 + (v + dv) % 100 + 1;
        writeln!(text, "f {} {} {} {}", at(0, 0), at(1, 0), at(1, 1), at(0, 1)).unwrap();
    }
    text.into()
}

/// Forty drops on a grid of 48 points a side, which merge and split and never repeat.
fn drops(time: f64) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut swing =
        || 24.0 + 17.0 * (TAU * random.f64() + time * (0.02 + 0.04 * random.f64())).sin();
    let centres: Vec<_> = (0..40).map(|_| [swing(), swing(), swing()]).collect();
    let value = |n: u32| {
        let at = [n % 48, n / 48 % 48, n / 48 / 48].map(f64::from);
        let squared = |centre: &[f64; 3]| (0..3).map(|a| (at[a] - centre[a]).powi(2)).sum::<f64>();
        centres.iter().map(|own| (1.0 - squared(own) / 64.0).max(0.0).powi(3) as f32).sum::<f32>()
    };
    let values: Vec<u8> = (0..48 * 48 * 48).flat_map(|n| value(n).to_le_bytes()).collect();
    let head = r#"<VTKFile type="ImageData"><ImageData WholeExtent="0 47 0 47 0 47">
        <Piece Extent="0 47 0 47 0 47"><PointData><DataArray type="Float32" format="appended" offset="0"/>
        </PointData></Piece></ImageData><AppendedData encoding="raw">_"#;
    let length = (values.len() as u32).to_le_bytes();
    [head.as_bytes(), &length, &values, b"</AppendedData></VTKFile>"].concat()
}

fn report(what: &str, ours: f64, other: f64) {
    println!("{what:50}{ours:12.2} /{other:12.2} = {:.2}", ours / other);
}

fn main() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let [long, short] = [200, 2].map(|steps| {
        let list =
            write_series(folder, "torus.obj", steps, |step| torus(step / f64::from(steps - 1)));
        run(folder, &["build", &list, "-o", "torus.hds"]);
        fs::metadata(folder.join("torus.hds")).unwrap().len() as f64 / 1024.0
    });
    report("a linear motion, 200 steps over 2: KiB", long, short);

    let build = |list: &str, iso: &str| {
        median_run(folder, &["build", list, "--iso", iso, "-o", "series.hds"])
    };
    let replay = || run(folder, &["replay", "series.hds", "--resolution", "640,360", "--json"]);
    let [long, short] = [210, 21].map(|steps| {
        let list = write_series(folder, "drops.vti", steps, drops);
        (build(&list, "0.4"), replay())
    });
    let frame = |replay: &Run| replay.json()["frame_ms"]["mean"].as_f64().unwrap();
    report(
        "ten times the steps: seconds to build",
        long.0.processor_seconds,
        short.0.processor_seconds,
    );
    report("ten times the steps: peak MiB of the build", long.0.peak_mib, short.0.peak_mib);
    report("ten times the steps: ms a frame", frame(&long.1), frame(&short.1));
    report(
        "ten times the steps: seconds of all frames",
        long.1.processor_seconds,
        short.1.processor_seconds,
    );
    report("ten times the steps: peak MiB of the replay", long.1.peak_mib, short.1.peak_mib);

    let named =
        var("HDS_SERIES").map(|list| std::path::absolute(list).unwrap().display().to_string());
    let (built, played) = match named {
        Ok(list) => (build(&list, &var("HDS_ISO").expect("HDS_SERIES needs HDS_ISO")), replay()),
        Err(_) => short,
    };
    let count =
        |file, key: &str| run(folder, &["info", file, "--json"]).json()[key].as_f64().unwrap();
    run(folder, &["demo", "-o", "plant.glb"]);
    let plant = median_run(folder, &["build", "plant.glb", "-o", "plant.hds"]);
    let rates = [
        count("series.hds", "tetrahedra") / built.processor_seconds,
        count("plant.hds", "triangles") / plant.processor_seconds,
    ];
    report("tetrahedra a second, over static triangles", rates[0], rates[1]);
    println!("alive: {:.1}%", played.json()["alive_percent"].as_f64().unwrap());
}
