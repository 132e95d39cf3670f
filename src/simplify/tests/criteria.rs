//! Each criterion does what the manual says.

use super::*;

fn plain_error(pixels: f32) -> Detail {
    Detail { occlusion: false, ..Detail::error(Pixels(pixels)) }
}

#[test]
fn with_the_octree_no_vertex_in_view_moves_further_than_the_error() {
    let (mut random, mut closest) = (fastrand::Rng::with_seed(1), 0.0f64);
    for (soup, tree) in
        random_trees(0..48).filter(|(_, tree)| tree.summary().builder == Builder::Octree)
    {
        let (oracle, mut harness) = (Oracle::new(&soup, &tree), Harness::new(tree));
        let (mut camera, pixels) = (random_view(&mut random, 0).camera, 1.0 + 30.0 * random.f32());
        for _ in 0..40 {
            // Steps of every size, down to those that the walk may take for none.
            let step = 10f64.powf(-3.0 * random.f64());
            camera.eye += random_point(&mut random, step).coords;
            camera.target += random_point(&mut random, step).coords;
            harness.pass(&View::new(camera, plain_error(pixels)));
            let corners = oracle
                .triangles
                .iter()
                .flat_map(|(corners, _, ancestries)| corners.iter().zip(ancestries));
            for (&corner, ancestors) in corners.filter(|(corner, _)| in_view(&camera, **corner)) {
                let proxy = oracle.plain.nodes[oracle.proxy(ancestors, &harness.receiver)].repvert;
                let moved =
                    on_screen(&camera, proxy).unwrap() - on_screen(&camera, corner).unwrap();
                closest = closest.max(moved.norm() / f64::from(pixels));
            }
        }
    }
    assert!((0.6..=1.0).contains(&closest), "{closest}");
}

/// The distance from `point` to a triangle.
fn distance(point: Point, [a, b, c]: [Point; 3]) -> f64 {
    let (normal, edges) = ((b - a).cross(&(c - a)), [(a, b), (b, c), (c, a)]);
    if edges.iter().all(|(from, to)| (to - from).cross(&(point - from)).dot(&normal) > 0.0) {
        return (point - a).dot(&normal).abs() / normal.norm();
    }
    let to_edge = |(from, to): (Point, Point)| {
        let share = (point - from).dot(&(to - from)) / (to - from).norm_squared();
        (point - from.lerp(&to, share.clamp(0.0, 1.0))).norm()
    };
    edges.map(to_edge).into_iter().fold(f64::INFINITY, f64::min)
}

#[test]
fn the_cut_lies_within_the_error_of_the_true_surface_on_screen() {
    let bracket = samples::sheet(24, 16, |u, v| {
        Point::new(2.0 * u - 1.0, v, (u - 0.5).abs() + 0.02 * (20.0 * v).sin())
    });
    let shapes = [
        samples::torus(Point::origin(), 44),
        bracket,
        samples::pipe(Point::new(0.3, 0.0, -4.0), 0.2, 9.0, 64),
    ];
    for (shape, builder) in shapes.iter().flat_map(|shape| BUILDERS.map(|builder| (shape, builder)))
    {
        let soup = Soup::default().with(1.0, shape.clone());
        let mut harness = Harness::new(tree_of(&soup, builder, 300));
        for (eye, pixels) in [([4.0, 5.0, 22.0], 2.0), ([1.0, 1.5, 2.5], 16.0)] {
            let camera = camera(eye, [0.0; 3]);
            let triangles = harness.settle(&View::new(camera, plain_error(pixels)));
            assert!(
                builder == Builder::Octree
                    || shape.len() < 200
                    || triangles < shape.len() as u64 * 9 / 10,
                "{triangles}"
            );
            let focal = 360.0 / camera.slopes()[1];
            for ([a, b, c], _) in harness.receiver.triangles(|_| true) {
                for point in [a, a.lerp(&b, 0.5), a.lerp(&b, 0.5).lerp(&c, 1.0 / 3.0)] {
                    let gap =
                        shape.iter().map(|&t| distance(point, t)).fold(f64::INFINITY, f64::min);
                    let seen = gap * focal / camera.ahead().dot(&(point - camera.eye));
                    assert!(
                        !in_view(&camera, point) || seen <= pixels.into(),
                        "{builder:?}: {seen}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_settled_budget_is_used_to_within_a_few_triangles() {
    let soup = Soup::default()
        .with(1.0, samples::sphere())
        .with(1.0, samples::torus(Point::new(3.0, 0.0, 0.0), 60));
    let mut random = fastrand::Rng::with_seed(2);
    for builder in BUILDERS {
        let mut harness = Harness::new(tree_of(&soup, builder, 500));
        for _ in 0..20 {
            let (camera, budget) = (random_view(&mut random, 0).camera, random.u64(200..11_000));
            let triangles = harness.settle(&View::new(camera, Detail::budget(budget)));
            assert!((budget - 4..=budget).contains(&triangles), "{triangles} of {budget}");
        }
        assert_eq!(
            harness.settle(&View::new(camera([9.0; 3], [20.0; 3]), Detail::budget(20_000))),
            8192 + 3600
        );
    }
}

/// Luebke's figure 12, whose thresholds are shares of the view's height.
#[test]
fn on_the_sphere_backfaces_cost_half_and_a_tight_silhouette_keeps_the_outline() {
    let (soup, eye) =
        (Soup::default().with(1.0, samples::sphere()), camera([0.5, 1.0, 6.0], [0.0; 3]));
    let eye = Camera { angle: 22.0, ..eye };
    for builder in BUILDERS {
        let tree = Arc::new(tree_of(&soup, builder, 10_000));
        let measure = |detail| {
            let mut harness = Harness::new(tree.clone());
            let triangles = harness.settle(&View::new(eye, detail)) as f64;
            let corners =
                harness.receiver.triangles(|_| true).into_iter().flat_map(|triangle| triangle.0);
            let corners: Vec<_> = corners.map(|corner| on_screen(&eye, corner).unwrap()).collect();
            let reach = |angle: f64| {
                corners.iter().map(|at| at.x * angle.cos() + at.y * angle.sin()).fold(0.0, f64::max)
            };
            let reaches: Vec<f64> =
                (0..360).map(|degrees| reach(f64::from(degrees).to_radians())).collect();
            (
                triangles,
                reaches.iter().copied().fold(0.0, f64::max)
                    - reaches.iter().copied().fold(f64::MAX, f64::min),
            )
        };
        let (plain, _) = measure(plain_error(7.2));
        let (front, _) = measure(Detail { backface: true, ..plain_error(7.2) });
        let (outline, wobble) =
            measure(Detail { silhouette: Some(Pixels(7.2)), ..plain_error(144.0) });
        let (_, loose_wobble) = measure(plain_error(144.0));
        assert!((0.4..0.65).contains(&(front / plain)), "{builder:?}: {front} of {plain}");
        assert!(
            outline < front && wobble < 2.0 && loose_wobble > 4.0 * wobble,
            "{builder:?}: {outline} {wobble} {loose_wobble}"
        );
    }
}

#[test]
fn a_long_pipe_past_the_eye_stays_round() {
    let soup =
        Soup::default().with(1.0, samples::pipe(Point::new(0.4, 0.0, -500.0), 0.1, 1000.0, 24));
    for builder in BUILDERS {
        let mut harness = Harness::new(tree_of(&soup, builder, 1000));
        assert_eq!(
            harness.settle(&View::new(camera([0.0; 3], [1.0, 0.0, -1.0]), plain_error(2.0))),
            48
        );
    }
}

/// A ring in the open (part 0), and one behind a wall (parts 1 and 2).
fn walled(alpha: f32) -> Harness {
    let ring = |x| samples::torus(Point::new(x, 0.0, -4.0), 60);
    let wall = samples::sheet(1, 1, |u, v| Point::new(u * 9.0, v * 9.0 - 4.5, 0.0));
    let soup = Soup::default().with(1.0, ring(-3.0)).with(1.0, ring(3.0)).with(alpha, wall);
    Harness::new(tree_of(&soup, Builder::Hybrid, 500))
}

#[test]
fn what_is_behind_a_wall_is_coarser_but_there_and_glass_hides_nothing() {
    let shares = |mut harness: Harness, view: &View| {
        harness.settle(view);
        harness.triangles_of(1) as f64 / harness.triangles_of(0) as f64
    };
    for detail in [Detail::budget(2500), Detail::error(Pixels(2.0))] {
        let mut view = View::new(camera([0.0, 0.0, 6.0], [0.0; 3]), detail);
        assert!((0.001..0.2).contains(&shares(walled(1.0), &view)));
        assert!(shares(walled(0.5), &view) > 0.8);
        for showing in [Showing::Ghost, Showing::Hidden] {
            view.filter.parts = [Showing::Solid, Showing::Solid, showing].into();
            assert!(shares(walled(1.0), &view) > 0.8);
        }
        view = View::new(view.camera, Detail { occlusion: false, ..detail });
        assert!(shares(walled(1.0), &view) > 0.8);
    }
}

#[test]
fn round_the_corner_it_sharpens_in_one_pass() {
    let mut harness = walled(1.0);
    harness.settle(&View::new(camera([0.0, 0.0, 6.0], [0.0; 3]), Detail::error(Pixels(2.0))));
    let view = View::new(camera([-3.0, 3.0, -0.5], [3.0, 0.0, -4.0]), Detail::error(Pixels(2.0)));
    harness.pass(&view);
    let at_once = harness.triangles_of(1);
    harness.settle(&view);
    assert!(at_once >= harness.triangles_of(1) * 9 / 10 && at_once > 1000);
}

#[test]
fn hidden_and_cut_away_parts_cost_no_budget() {
    let mut view = View::new(camera([0.0, 0.0, 6.0], [0.0; 3]), Detail::budget(3650));
    view.filter.sections.push(Section { point: Point::new(-0.5, 0.0, 0.0), normal: Vector::x() });
    let mut harness = walled(1.0);
    harness.settle(&view);
    assert_eq!(harness.triangles_of(0), 3600);

    view.filter = Filter {
        parts: [Showing::Hidden, Showing::Solid, Showing::Hidden].into(),
        sections: Vec::new(),
    };
    assert_eq!((harness.settle(&view), harness.triangles_of(1)), (3600, 3600));
    assert!(harness.simplifier.cut().triangles() < 3700, "hidden parts were unfolded");
}

/// Such triangles once came back with a corner at the repvert of a node that joined vanished parts.
#[test]
fn loose_triangles_and_thin_rods_never_come_back_as_spikes() {
    let at = |i: u32| Point::new(f64::from(i % 40), 0.0, f64::from(i / 40));
    let loose = (0..1600)
        .map(|i| [at(i), at(i) + Vector::new(0.8, 0.0, 0.0), at(i) + Vector::new(0.0, 0.3, 0.8)]);
    let rods = (0..1600).step_by(3).flat_map(|i| samples::pipe(at(i), 0.02, 0.9, 5));
    for shape in [loose.collect(), rods.collect::<Vec<_>>()] {
        for page_triangles in [200, 10_000] {
            let mut harness = Harness::new(tree_of(
                &Soup::default().with(1.0, shape.clone()),
                Builder::Hybrid,
                page_triangles,
            ));
            for detail in
                [Detail::budget(100), Detail::budget(1000), Detail::budget(1599), plain_error(4.0)]
            {
                assert!(
                    harness
                        .settle(&View::new(camera([20.0, 9.0, -9.0], [20.0, 0.0, 20.0]), detail))
                        > 90
                );
                let longest = |([a, b, c], _): ([Point; 3], u32)| {
                    (a - b).norm().max((b - c).norm()).max((c - a).norm())
                };
                let longest = harness
                    .receiver
                    .triangles(|_| true)
                    .into_iter()
                    .map(longest)
                    .fold(0.0, f64::max);
                assert!(longest < 1.3, "{longest} with {page_triangles} and {detail:?}");
            }
        }
    }
}

#[test]
fn a_ladder_keeps_about_its_area_beside_a_greedy_neighbour() {
    let rung =
        |i: u32| samples::pipe(Point::new(0.0, f64::from(i) * 0.3 - 3.0, 0.0), 0.02, 0.8, 16);
    let rail = |z: f64| {
        let upright = move |corner: Point| Point::new(corner.x, corner.z - 3.2, z - corner.y);
        samples::pipe(Point::origin(), 0.025, 6.4, 16).into_iter().map(move |t| t.map(upright))
    };
    let ladder: Vec<_> = (0..21).flat_map(rung).chain(rail(0.0)).chain(rail(0.8)).collect();
    let ring = |z| samples::torus(Point::new(0.0, 0.0, z), 60);
    let soup =
        Soup::default().with(1.0, ladder.clone()).with(1.0, [ring(-2.0), ring(3.0)].concat());
    let mut harness = Harness::new(tree_of(&soup, Builder::Hybrid, 2000));
    harness.settle(&View::new(camera([14.0, 0.0, 0.4], [0.0, 0.0, 0.4]), Detail::budget(500)));

    // Points in the ladder's plane that a triangle covers, seen along X.
    let mut random = fastrand::Rng::with_seed(3);
    let mut point = |_| Point::new(0.0, random.f64() * 6.4 - 3.2, random.f64() * 0.9 - 0.05);
    let points: Vec<_> = (0..5000).map(&mut point).collect();
    let covered = |triangles: &[[Point; 3]]| {
        let covers = |&[a, b, c]: &[Point; 3], at: &Point| {
            let sides =
                [(a, b), (b, c), (c, a)].map(|(from, to)| (to - from).cross(&(at - from)).x);
            sides.iter().all(|&side| side > 0.0) || sides.iter().all(|&side| side < 0.0)
        };
        points.iter().filter(|at| triangles.iter().any(|t| covers(t, at))).count() as f64
    };
    harness.settle(&View::new(camera([14.0, 0.0, 0.4], [0.0, 0.0, 0.4]), Detail::budget(900)));
    let kept = harness.receiver.triangles(|_| true).into_iter().filter(|triangle| triangle.1 == 0);
    let kept: Vec<_> = kept.map(|triangle| triangle.0).collect();
    let share = covered(&kept) / covered(&ladder);
    assert!((0.85..1.1).contains(&share), "{share}");
}
