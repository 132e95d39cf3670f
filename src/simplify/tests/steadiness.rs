//! The picture changes when the view does, and only then.

use super::*;

/// Rows of rings that hide each other in part.
pub fn yard() -> Arc<VertexTree> {
    let at = |i: u32| {
        Point::new(f64::from(i % 4) * 2.1 - 3.0, f64::from(i % 3) * 0.4, f64::from(i / 4) * -1.5)
    };
    let soup = (0..16).fold(Soup::default(), |soup, i| soup.with(1.0, samples::torus(at(i), 40)));
    Arc::new(tree_of(&soup, Builder::Hybrid, 2000))
}

#[test]
fn a_still_or_trembling_camera_changes_nothing() {
    let (tree, mut random) = (yard(), fastrand::Rng::with_seed(1));
    for detail in [Detail::budget(5001), Detail::error(Pixels(6.0))] {
        let (mut harness, still) =
            (Harness::new(tree.clone()), camera([0.5, 1.0, 4.0], [2.0, 0.0, 0.0]));
        harness.settle(&View::new(still, detail));
        harness.receiver.changes = 0;
        for tremble in [0.0, 1e-6, 1e-4, 2e-3].into_iter().cycle().take(40) {
            let mut camera = still;
            camera.eye += random_point(&mut random, tremble).coords;
            assert_eq!(harness.pass(&View::new(camera, detail)), PassStatus::Settled);
        }
        assert_eq!(harness.receiver.changes, 0);
    }
}

#[test]
fn a_camera_that_rocks_to_and_fro_soon_changes_next_to_nothing() {
    let mut harness = Harness::new(yard());
    for frame in 0..40 {
        if frame == 20 {
            harness.receiver.changes = 0;
        }
        let eye = [0.5 + f64::from(frame % 2) * 0.05, 1.0, 4.0];
        harness.pass(&View::new(camera(eye, [2.0, 0.0, 0.0]), Detail::error(Pixels(6.0))));
    }
    assert!(
        harness.receiver.changes < harness.receiver.lists.triangles() as usize / 20,
        "{} in {}",
        harness.receiver.changes,
        harness.receiver.lists.triangles()
    );
}

#[test]
fn after_a_jump_the_cut_is_as_good_as_one_from_the_root() {
    let (tree, detail) = (yard(), Detail::budget(6000));
    let (mut jumped, mut fresh) = (Harness::new(tree.clone()), Harness::new(tree));
    jumped.settle(&View::new(camera([-3.0, 0.5, 2.0], [-4.0, 0.0, 0.0]), detail));
    let there = View::new(camera([4.0, 0.5, -7.0], [3.0, 0.0, -4.0]), detail);
    jumped.settle(&there);
    fresh.settle(&there);
    assert!(jumped.simplifier.last_step().error.0 < 1.3 * fresh.simplifier.last_step().error.0);
}

#[test]
fn in_motion_an_ample_budget_is_not_traded_for_errors_that_do_not_show() {
    let (mut harness, detail) =
        (Harness::new(yard()), Detail { occlusion: false, ..Detail::budget(18_000) });
    let from = |distance: f64, step: u32| {
        let (x, z) = (f64::from(step) * 0.06).sin_cos();
        View::new(camera([x * distance, 1.0, z * distance], [0.0, 0.0, -2.0]), detail)
    };
    // So far away that the budget leaves a third of the negligible error.
    harness.settle(&from(100.0, 0));
    let excess = harness.simplifier.last_step().error.0 / TUNING.negligible_error.0;
    let view = |step| from(300.0 * f64::from(excess), step);
    harness.settle(&view(0));
    harness.receiver.changes = 0;
    for step in 1..=12 {
        harness.pass(&view(step));
        assert!(harness.simplifier.last_step().error.0 < 1.5 * TUNING.negligible_error.0);
    }
    let (moving, error) = (harness.receiver.changes, harness.simplifier.last_step().error.0);
    harness.settle(&view(12));
    let resting = harness.receiver.changes - moving;
    assert!(moving < resting, "{moving} changes in motion, and {resting} at rest");
    assert!(harness.simplifier.last_step().error.0 < error);
}
