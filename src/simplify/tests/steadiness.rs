//! The picture changes when the view does, and only then.

use super::*;

/// Rows of rings that hide each other in part.
fn yard() -> Arc<VertexTree> {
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
        let (mut rig, still) = (Rig::new(tree.clone()), camera([0.5, 1.0, 4.0], [2.0, 0.0, 0.0]));
        rig.settle(&View::new(still, detail));
        rig.audience.changes = 0;
        for tremble in [0.0, 1e-6, 1e-4, 2e-3].into_iter().cycle().take(40) {
            let mut camera = still;
            camera.eye += random_point(&mut random, tremble).coords;
            assert_eq!(rig.pass(&View::new(camera, detail)), Outlook::Settled);
        }
        assert_eq!(rig.audience.changes, 0);
    }
}

#[test]
fn a_camera_that_rocks_to_and_fro_soon_changes_next_to_nothing() {
    let mut rig = Rig::new(yard());
    for frame in 0..40 {
        if frame == 20 {
            rig.audience.changes = 0;
        }
        let eye = [0.5 + f64::from(frame % 2) * 0.05, 1.0, 4.0];
        rig.pass(&View::new(camera(eye, [2.0, 0.0, 0.0]), Detail::error(Pixels(6.0))));
    }
    assert!(
        rig.audience.changes < rig.audience.lists.triangles() as usize / 20,
        "{}",
        rig.audience.changes
    );
}

#[test]
fn after_a_jump_the_cut_is_as_good_as_one_from_the_root() {
    let (tree, detail) = (yard(), Detail::budget(6000));
    let (mut jumped, mut fresh) = (Rig::new(tree.clone()), Rig::new(tree));
    jumped.settle(&View::new(camera([-3.0, 0.5, 2.0], [-4.0, 0.0, 0.0]), detail));
    let there = View::new(camera([4.0, 0.5, -7.0], [3.0, 0.0, -4.0]), detail);
    jumped.settle(&there);
    fresh.settle(&there);
    assert!(jumped.simplifier.error().0 < 1.3 * fresh.simplifier.error().0);
}

#[test]
fn a_settled_thread_sleeps() {
    let mut thread = SimplifyThread::start(yard(), 4096, Box::new(|| {})).unwrap();
    thread.request(View::new(camera([0.5, 1.0, 4.0], [0.0; 3]), Detail::budget(5000)), false);
    while !thread.next(true).unwrap().unwrap().report.is_some_and(|report| report.settled) {}
    // Every pass ends in a batch, even one that changes nothing.
    std::thread::sleep(std::time::Duration::from_millis(200));
    assert!(thread.next(false).unwrap().is_none());
}
