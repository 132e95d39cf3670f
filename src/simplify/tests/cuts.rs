//! Every cut is a valid one, whatever the view and whenever the render thread looks.

use std::collections::HashMap;

use super::*;

#[test]
fn after_any_views_the_lists_are_the_oracles_and_within_the_budget() {
    let mut random = fastrand::Rng::with_seed(1);
    for (soup, tree) in random_trees(0..36) {
        let (oracle, mut harness) = (Oracle::new(&soup, &tree), Harness::new(tree));
        for _ in 0..12 {
            let view = random_view(&mut random, soup.scene.parts.len());
            let before = harness.receiver.lists.triangles();
            harness.receiver.most = 0;
            harness.pass(&view);
            oracle.assert_agrees(&harness.receiver, &view.filter);
            let budget = view.detail.budget.unwrap_or(u64::MAX);
            assert!(
                harness.receiver.lists.triangles() <= budget
                    && harness.receiver.most <= budget.max(before)
            );
        }
        let all = harness.settle(&View::new(camera([1.0; 3], [0.0; 3]), Detail::FULL));
        assert_eq!(all, oracle.triangles.len() as u64);
    }
}

#[test]
fn a_closed_surface_stays_closed() {
    let (mut random, soup) = (
        fastrand::Rng::with_seed(3),
        Soup::default().with(1.0, samples::torus(Point::origin(), 40)),
    );
    for builder in BUILDERS {
        let mut harness = Harness::new(tree_of(&soup, builder, 100));
        for _ in 0..30 {
            harness.pass(&random_view(&mut random, 0));
            let mut balance: HashMap<_, i32> = HashMap::new();
            for (corners, _) in harness.receiver.triangles(|_| true) {
                let [a, b, c] = corners.map(|corner| corner.map(f64::to_bits));
                for (from, to) in [(a, b), (b, c), (c, a)] {
                    *balance.entry((from, to)).or_default() += 1;
                    *balance.entry((to, from)).or_default() -= 1;
                }
            }
            assert!(balance.values().all(|&sum| sum == 0));
        }
    }
}

#[test]
fn culling_keeps_every_triangle_that_is_in_view() {
    let (mut random, mut culled) = (fastrand::Rng::with_seed(4), 0);
    for (_, tree) in random_trees(60..78) {
        let mut harness = Harness::new(tree);
        for _ in 0..8 {
            harness.pass(&random_view(&mut random, 0));
            let camera = random_view(&mut random, 0).camera;
            let frustum = Frustum::new(&camera);
            let seen = |([a, b, c], _): &([Point; 3], u32)| {
                let at = |i: u32| {
                    a + (b - a) * f64::from(i % 5) / 4.0
                        + (c - b) * f64::from(i % 5 * (i / 5)) / 16.0
                };
                (0..25).any(|i| in_view(&camera, at(i)))
            };
            let (all, kept) = (
                harness.receiver.triangles(|_| true),
                harness.receiver.triangles(|b| frustum.touches(b)),
            );
            assert_eq!(
                all.iter().filter(|t| seen(t)).count(),
                kept.iter().filter(|t| seen(t)).count()
            );
            culled += all.len() - kept.len();
        }
    }
    assert!(culled > 1000);
}

#[test]
fn uploading_only_the_changes_keeps_a_copy_right() {
    let (mut random, mut copies) = (fastrand::Rng::with_seed(5), HashMap::<_, Vec<_>>::new());
    let soup = Soup::default().with(1.0, samples::sphere());
    let mut harness = Harness::new(tree_of(&soup, Builder::Hybrid, 3000));
    let (mut seen, mut uploaded, mut drawn) = (Vec::new(), 0, 0);
    for frame in 0..100 {
        let eye = [f64::from(frame) * 0.002, 0.0, 3.0];
        harness.pass(&View::new(camera(eye, [0.0; 3]), Detail::budget(3000 + random.u64(..4))));
        let lists = &mut harness.receiver.lists;
        lists.cull(|_| true, &mut seen);
        for &id in &seen {
            let copy = copies.entry(id).or_default();
            copy.resize(lists.list(id).vertices().len(), bytemuck::Zeroable::zeroed());
            lists.take_changes(id, |range, vertices| {
                uploaded += range.len();
                copy[range].copy_from_slice(vertices);
            });
            assert!(copy == lists.list(id).vertices());
            drawn += copy.len();
        }
    }
    assert!(uploaded < drawn / 2, "{uploaded} of {drawn}");
}
