//! `hds replay`, without drawing.

use crate::program::Folder;

/// The columns of a CSV file, from `frame` to `error_px`: those that are not times.
fn counts(csv: &str) -> Vec<Vec<f64>> {
    let row = |line: &str| line.split(',').take(7).map(|cell| cell.parse().unwrap()).collect();
    csv.lines().skip(1).map(row).collect()
}

#[test]
fn the_canonical_path_in_lockstep_repeats_exactly_keeps_its_budget_and_its_counts_add_up() {
    let folder = Folder::new();
    let line = "replay sphere.obj --no-render --sync --budget 900 --resolution 320,180";
    let summary = folder.json(&format!("{line} --csv first.csv"));
    folder.run(&format!("{line} --csv second.csv"));
    let header = "frame,active,triangles,added,removed,adjusted,error_px,\
                  simplify_ms,apply_ms,draw_ms,frame_ms\n";
    assert!(folder.text("first.csv").starts_with(header));
    let rows = counts(&folder.text("first.csv"));
    assert_eq!(rows, counts(&folder.text("second.csv")));

    assert_eq!((rows.len(), &summary["frames"]), (700, &700.into()));
    assert!(rows[0][1] > 890.0 && rows.iter().all(|row| row[2] <= row[1] && row[1] <= 900.0));
    assert!(rows.windows(2).all(|pair| pair[1][1] == pair[0][1] + pair[1][3] - pair[1][4]));
    assert!(rows.iter().any(|row| row[3] > 0.0));
    let mean = rows.iter().map(|row| row[2]).sum::<f64>() / 700.0;
    assert!((summary["triangles"]["mean"].as_f64().unwrap() - mean).abs() < 1e-6);
    let worst = rows.iter().map(|row| row[6]).fold(0.0, f64::max);
    assert!((summary["error_px"]["max"].as_f64().unwrap() - worst).abs() < 1e-3);
    for key in ["changed_percent", "error_px", "simplify_ms", "apply_ms", "draw_ms", "frame_ms"] {
        let [p50, p99, max] = ["p50", "p99", "max"].map(|at| summary[key][at].as_f64().unwrap());
        assert!(p50 <= p99 && p99 <= max && max > 0.0, "{key}");
    }
}

#[test]
fn a_free_replay_flies_every_nth_frame_within_its_budget_and_plots_them() {
    let folder = Folder::new();
    let flags = "--no-render --budget 500 --step 100 --csv rows.csv --plot times.svg";
    assert!(folder.run(&format!("replay sphere.obj {flags}")).starts_with("7 frames"));
    let rows = counts(&folder.text("rows.csv"));
    assert!(rows.iter().map(|row| row[0] as u32).eq((0..700).step_by(100)));
    assert!(rows.iter().all(|row| row[1] > 0.0 && row[1] <= 500.0));
    let plot = folder.text("times.svg");
    let lines = plot.lines().filter(|line| line.starts_with("<polyline"));
    assert_eq!(lines.map(|line| line.matches(',').count()).collect::<Vec<_>>(), [7; 9]);
}

#[test]
fn a_path_is_in_the_models_coordinates_unless_its_header_fits_it() {
    let folder = Folder::new();
    let cameras = "0 0 -3  0 0 0  0 1 0  20\n0 0 -3  0 0 -4  0 1 0  20\n";
    folder.write("plain.path", cameras);
    folder.write("fitted.path", format!("# coordinates: fitted\n{cameras}"));
    let seen = |path: &str| {
        folder.run(&format!(
            "replay cube.obj --place 90,0,0 --no-render --full --path {path} --csv a.csv"
        ));
        counts(&folder.text("a.csv")).iter().map(|row| row[2]).collect::<Vec<_>>()
    };
    assert_eq!([seen("plain.path"), seen("fitted.path")], [[0.0, 0.0], [12.0, 0.0]]);
}

#[test]
fn a_bad_path_is_refused_before_the_model_is_opened() {
    let folder = Folder::new();
    folder.write("walk.path", "0 0 3  0 0 0  0 1 0  60\n0 0 3  0 0 0\n");
    let [_, stderr] = folder.ends(1, "replay absent.obj --no-render --path walk.path");
    assert!(stderr.contains("walk.path, line 2: a camera has 10 numbers"), "{stderr}");
}
