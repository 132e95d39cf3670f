//! What `hds clash` costs, as ratios of whole runs of the program.
//!
//! | ratio | of |
//! | --- | --- |
//! | over the build | all against all, reading and building included; on the demo, or on the file that `HDS_MODEL` names |
//! | over the demo | all against all in a stored tree of ten times the demo |
//! | over `ifcclash` | the IFC file `HDS_A` against `HDS_B`, if `HDS_PYTHON` names a Python that has `ifcclash` |
//!
//! `HDS_PROGRAM` names another `hds` to time. Processor times are given on Linux.

mod process;

use std::env::var;
use std::path::Path;
use std::process::Command;

/// The seconds on the clock, and those of all processors.
type Times = [f64; 2];

/// The mean times of `runs` runs.
fn time(program: &str, arguments: &[&str], runs: u32) -> Times {
    let all = (0..runs).map(|_| process::measure(Command::new(program).args(arguments)));
    let sums = all.fold([0.0; 2], |[a, b], run| [a + run.seconds, b + run.processor_seconds]);
    sums.map(|sum| sum / f64::from(runs))
}

fn report(what: &str, [wall, cpu]: Times, [other_wall, other_cpu]: Times) {
    let clock = format!("{wall:.3} s / {other_wall:.3} s = {:.3}", wall / other_wall);
    let processors = format!("{cpu:.3} s / {other_cpu:.3} s = {:.3}", cpu / other_cpu);
    println!("{what:40}{clock:34}processors: {processors}");
}

fn main() {
    let program = var("HDS_PROGRAM").unwrap_or(env!("CARGO_BIN_EXE_hds").into());
    let hds = |arguments: &[&str]| time(&program, arguments, 1);
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str| folder.path().join(name).to_string_lossy().into_owned();
    let (demo, tree) = (file("demo.glb"), file("tree.hds"));

    if let (Ok(python), Ok(a), Ok(b)) = (var("HDS_PYTHON"), var("HDS_A"), var("HDS_B")) {
        let set =
            |file: &str| format!("file=\"{}\"", Path::new(file).file_name().unwrap().display());
        let ours = ["clash", &a, &b, "--no-cache", "--json", "--a", &set(&a), "--b", &set(&b)];
        let sets = serde_json::json!([{
            "name": "a against b", "a": [{"file": a}], "b": [{"file": b}],
            "mode": "intersection", "tolerance": 0.002, "check_all": true,
        }]);
        std::fs::write(file("sets.json"), sets.to_string()).unwrap();
        let theirs = ["-m", "ifcclash", &file("sets.json"), "-o", &file("clashes.json")];
        report(
            "two IFC files, over ifcclash",
            time(&program, &ours, 20),
            time(&python, &theirs, 3),
        );
    }

    let model = var("HDS_MODEL").unwrap_or_else(|_| {
        hds(&["demo", "-o", &demo]);
        demo.clone()
    });
    let build = hds(&["build", &model, "-o", &tree]);
    report(
        "all against all, over the build",
        hds(&["clash", &model, "--no-cache", "--json"]),
        build,
    );
    report("the same from the stored tree", hds(&["clash", &tree, "--json"]), build);

    let [small, large] = ["2M", "20M"].map(|triangles| {
        hds(&["demo", "-o", &demo, "--triangles", triangles]);
        hds(&["build", &demo, "-o", &tree]);
        hds(&["clash", &tree, "--json"])
    });
    report("ten times the demo, over the demo", large, small);
}
