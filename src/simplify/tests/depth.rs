//! The rasteriser and the depth pyramid against ray casting and plain loops.

use super::*;
use crate::base::simd::*;
use crate::simplify::pyramid::DepthPyramid;
use crate::simplify::rasteriser::{Rasteriser, TriangleBatch};
use crate::simplify::screen::{Screen, ScreenRects};

fn random_triangles(random: &mut fastrand::Rng) -> Vec<[Point; 3]> {
    let mut triangle = |_| {
        let (centre, reach) = (random_point(random, 5.0), [0.3, 2.0, 12.0][random.usize(..3)]);
        [(); 3].map(|()| centre + random_point(random, reach).coords)
    };
    (0..5 * LANES).map(&mut triangle).collect()
}

fn random_screen(random: &mut fastrand::Rng) -> Screen {
    let camera = random_view(random, 0).camera;
    Screen::new(&camera, camera.slopes(), f64::from(random.u32(1..2000)))
}

fn drawn(screen: Screen, triangles: &[[Point; 3]], level: Level) -> DepthPyramid {
    let mut pyramid = DepthPyramid::default();
    pyramid.clear(screen);
    dispatch!(level, simd => {
        let mut rasteriser = Rasteriser::new(simd, &mut pyramid, Point::origin(), 0.0);
        for eight in triangles.chunks(LANES) {
            let lanes = |corner: usize, axis| std::array::from_fn(|i| eight[i][corner][axis] as f32);
            let batch: TriangleBatch = [0, 1, 2].map(|corner| [0, 1, 2].map(|axis| lanes(corner, axis)));
            rasteriser.draw(&batch, mask32x8::splat(simd, true));
        }
        pyramid.update(simd);
    });
    pyramid
}

/// The finest level, row by row.
fn samples(pyramid: &mut DepthPyramid) -> Vec<f32> {
    let [columns, rows] = pyramid.screen().size;
    let (texels, stride) = pyramid.samples_mut();
    texels.chunks(stride).take(rows).flat_map(|row| &row[..columns]).copied().collect()
}

/// The reversed Z of the nearest triangle at each sample.
fn cast(screen: &Screen, triangles: &[[Point; 3]]) -> Vec<f32> {
    let [right, up, ahead] = screen.axes.map(|axis| Vector::from(axis.map(f64::from)));
    let at = |sample: usize| {
        let [x, y] = [(sample % screen.size[0], 0), (sample / screen.size[0], 1)]
            .map(|(at, axis)| f64::from((at as f32 - screen.middle[axis]) / screen.zoom[axis]));
        let (origin, ray) = match screen.orthographic {
            true => (screen.eye + right * x + up * y, ahead),
            false => (screen.eye, ahead + right * x + up * y),
        };
        let hit = |&[a, b, c]: &[Point; 3]| {
            let solved = nalgebra::Matrix3::from_columns(&[b - a, c - a, -ray]).try_inverse()?
                * (origin - a);
            let inside = solved.x >= 0.0 && solved.y >= 0.0 && solved.x + solved.y <= 1.0;
            let reversed_z = if screen.orthographic { -solved.z } else { 1.0 / solved.z };
            (inside && (screen.orthographic || solved.z > 0.0)).then_some(reversed_z as f32)
        };
        triangles.iter().filter_map(hit).fold(f32::NEG_INFINITY, f32::max)
    };
    (0..screen.size[0] * screen.size[1]).map(at).collect()
}

#[test]
fn the_rasteriser_draws_what_rays_hit_with_the_same_bits_on_any_instruction_set() {
    let (mut random, mut wrong, mut covered) = (fastrand::Rng::with_seed(1), 0, 0);
    for _ in 0..40 {
        let (screen, triangles) = (random_screen(&mut random), random_triangles(&mut random));
        let ours = samples(&mut drawn(screen, &triangles, Level::new()));
        assert_eq!(ours, samples(&mut drawn(screen, &triangles, Level::baseline())));
        for (ours, truth) in ours.into_iter().zip(cast(&screen, &triangles)) {
            covered += usize::from(truth.is_finite());
            wrong += usize::from(ours != truth && !((ours - truth) / truth).abs().lt(&1e-3));
        }
    }
    // A sample on an edge may fall either way.
    assert!(covered > 10_000 && wrong * 2000 < covered, "{wrong} of {covered}");
}

#[test]
fn a_rectangle_is_occluded_only_if_all_its_samples_are_and_a_small_one_exactly() {
    let (mut random, mut occluded) = (fastrand::Rng::with_seed(2), 0);
    for _ in 0..40 {
        let screen = random_screen(&mut random);
        let mut pyramid = drawn(screen, &random_triangles(&mut random), Level::new());
        let samples = samples(&mut pyramid);
        for _ in 0..200 {
            let first = screen.size.map(|count| random.usize(..count));
            let reach = [4, 100][random.usize(..2)];
            let last = [0, 1].map(|i| random.usize(first[i]..screen.size[i].min(first[i] + reach)));
            let reversed_z = *random.choice(&samples).unwrap();
            let under: Vec<_> = (first[1]..=last[1])
                .flat_map(|row| &samples[row * screen.size[0]..][first[0]..=last[0]])
                .collect();
            let truth =
                under.iter().filter(|&&&z| z <= reversed_z).count() as f32 / under.len() as f32;
            let share = dispatch!(Level::new(), simd => {
                let [first, last] = [first, last].map(|at| at.map(|at| i32x8::splat(simd, at as i32)));
                let rects = ScreenRects { first, last, reversed_z: splat(simd, reversed_z) };
                pyramid.visible_shares(simd, &rects, mask32x8::splat(simd, true))[0]
            });
            assert!(if reach == 4 { share == truth } else { share > 0.0 || truth == 0.0 });
            occluded += usize::from(reach > 4 && share == 0.0);
        }
    }
    assert!(occluded > 100, "{occluded}");
}
