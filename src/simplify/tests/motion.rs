//! Detail is there before it is seen.

use super::paging::{before_ring, street};
use super::steadiness::yard;
use super::*;
use crate::simplify::prediction::Predictor;

/// The part that is round the corner, and its middle.
const VALVE: u32 = 0;
const VALVE_AT: [f64; 3] = [-1.5, 0.0, -6.0];

/// A wall over all negative X, and a small ring behind it. With few `quads` in the wall, the
/// model's bulk is the ring alone, and every step is as long as a jump.
fn corner(quads: u32) -> Arc<VertexTree> {
    let small = |corner: Point| Point::from(VALVE_AT) + corner.coords * 0.25;
    let valve = samples::torus(Point::origin(), 30).into_iter().map(|t| t.map(small)).collect();
    let wall = samples::sheet(quads, quads, |u, v| Point::new(u * -30.0, v * 30.0 - 15.0, 0.0));
    Arc::new(tree_of(&Soup::default().with(1.0, valve).with(1.0, wall), Builder::Hybrid, 500))
}

/// Whether the valve's middle is in the frustum and clear of the wall.
fn sees_valve(camera: &Camera) -> bool {
    let (eye, valve) = (camera.eye, Point::from(VALVE_AT));
    in_view(camera, valve) && eye.lerp(&valve, eye.z / (eye.z - valve.z)).x > 0.0
}

/// Walks until the valve comes into view. Returns its triangles in that frame, which shows the cut
/// of `lead` frames before, over those that it gets from a camera at rest there.
fn at_first_sight(tree: &Arc<VertexTree>, lead: u32, path: impl Fn(f64) -> Camera) -> f64 {
    let view = |frame: u32| View::new(path(frame.into()), Detail::error(Pixels(1.0)));
    let first = (0..200).find(|&frame| sees_valve(&view(frame).camera)).unwrap();
    let mut harness = Harness::new(tree.clone());
    harness.settle(&view(0));
    let unseen = harness.triangles_of(VALVE);
    harness.simplifier.set_timing(Timing { elapsed: 1.0, lead: lead.into() });
    (1..=first - lead).for_each(|frame| _ = harness.pass(&view(frame)));
    let moving = harness.triangles_of(VALVE);

    let mut resting = Harness::new(tree.clone());
    resting.settle(&view(first));
    let resting = resting.triangles_of(VALVE);
    assert!(unseen * 2 < resting, "it had {unseen} of {resting} triangles from the start");
    moving as f64 / resting as f64
}

#[test]
fn what_comes_round_a_corner_is_there_in_its_first_frame() {
    for (speed, lead, quads) in [(0.3, 1, 20), (0.7, 1, 1), (0.3, 4, 20)] {
        let tree = corner(quads);
        let x = |frame: f64| frame * speed - 4.0;
        let share = at_first_sight(&tree, lead, |at| camera([x(at), 0.0, 3.0], [x(at), 0.0, 0.0]));
        assert!(share > 0.75, "{share} at {speed} a frame, {lead} ahead");
    }
}

#[test]
fn what_a_turn_brings_into_view_is_there_in_its_first_frame() {
    let tree = corner(20);
    for (rate, lead) in [(0.08, 1), (0.25, 1), (0.08, 3)] {
        let turned = |frame: f64| {
            let (sine, cosine) = (1.3 - frame * rate).sin_cos();
            camera([3.0, 0.0, 1.0], [3.0 + sine, 0.0, 1.0 - cosine])
        };
        let share = at_first_sight(&tree, lead, turned);
        assert!(share > 0.75, "{share} at {rate} radians a frame, {lead} ahead");
    }
}

#[test]
fn a_sidestep_that_nothing_foretold_finds_detail_too() {
    // To and fro along the line of sight, and then aside in one frame.
    let path = |frame: f64| {
        let (x, z) = (if frame < 12.0 { 0.2 } else { 0.9 }, 3.0 - frame % 2.0 * 0.5);
        camera([x, 0.0, z], [x, 0.0, 0.0])
    };
    let share = at_first_sight(&corner(20), 1, path);
    // Were it taken for hidden, it would have a fortieth.
    assert!(share > 0.1, "{share}");
}

#[test]
fn a_steady_course_is_carried_on_and_a_jump_is_not() {
    let circling = |frame: f64| {
        let (sine, cosine) = (frame * 0.02).sin_cos();
        camera([5.0 * sine, 1.0, 5.0 * cosine], [0.0; 3])
    };
    for (elapsed, lead) in [(1.0, 1.0), (3.0, 6.0)] {
        let mut predictor = Predictor::new(circling(0.0), 100.0);
        predictor.set_timing(Timing { elapsed, lead });
        (1..=4).for_each(|step| predictor.observe(&circling(f64::from(step) * elapsed)));
        let (guess, truth) = (predictor.predict(), circling(4.0 * elapsed + lead));
        assert!(
            (guess.expected.eye - truth.eye).norm() <= guess.spread && guess.spread < 0.05 * lead
        );
        assert!(guess.expected.ahead().angle(&truth.ahead()) < 1e-6);

        predictor.observe(&camera([50.0, 0.0, 0.0], [0.0; 3]));
        assert!(!predictor.predict().is_moving() && predictor.predict().spread == 0.0);
    }
}

#[test]
fn a_timing_that_is_no_number_of_frames_is_harmless() {
    let mut harness = Harness::new(yard());
    for (frame, frames) in [f64::NAN, -1.0, f64::INFINITY, 0.0, 1e300].into_iter().enumerate() {
        harness.simplifier.set_timing(Timing { elapsed: frames, lead: frames });
        let eye = [frame as f64 * 0.1, 1.0, 4.0];
        harness.pass(&View::new(camera(eye, [0.0; 3]), Detail::budget(3000)));
        assert!(harness.receiver.lists.triangles() > 2990);
    }
}

#[test]
fn each_step_reports_the_error_for_its_own_camera() {
    let (tree, detail) = (yard(), Detail { occlusion: false, ..Detail::budget(5000) });
    let view = |frame| View::new(camera([0.0, 1.0, 12.0 * 1.1f64.powi(frame)], [0.0; 3]), detail);
    let mut moving = Harness::new(tree.clone());
    moving.settle(&view(0));
    for frame in 1..12 {
        moving.pass(&view(frame));
        let mut resting = Simplifier::new(tree.clone(), &view(frame)).unwrap();
        let ratio =
            moving.simplifier.last_step().error.0 / resting.settle(&view(frame)).unwrap().error.0;
        assert!((0.8..1.25).contains(&ratio), "{ratio} in frame {frame}");
    }
}

#[test]
fn the_model_in_full_falls_back_to_the_best_cut_that_fits() {
    let (oracle, tree) = street(600_000, |_| Ok(()));
    let (mut full, mut best) = (Harness::new(tree.clone()), Harness::new(tree));
    for ring in [7, 2] {
        full.settle(&before_ring(ring.into(), Detail::FULL));
        best.settle(&before_ring(ring.into(), Detail::budget(1_000_000)));
        oracle.assert_agrees(&full.receiver, &Filter::default());
        assert!(full.simplifier.last_step().short_of_memory);
        assert!(full.triangles_of(ring) * 10 > best.triangles_of(ring) * 8);
    }
}
