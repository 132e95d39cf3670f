use std::path::Path;
use std::sync::Arc;

use fastrand::Rng;
use nalgebra::{Matrix3, Rotation3, Vector4};
use rustc_hash::FxHashMap;

use super::build::build_in_cells;
use super::extraction::extract;
use super::hypermesh::{Hypermesh, normal};
use super::{Clock, Pager, Request, Series, Slice};
use crate::base::{Progress, Resources, Result};
use crate::camera::Camera;
use crate::import::steps::{Grid, Shape, Step, Steps, Volume};
use crate::scene::{Colour, Mesh, Part, PartId, Point, Scene, Surface, Vector};
use crate::simplify::Detail;

/// Steps that are a function of time.
struct Generated<F>(Vec<f64>, F);

impl<F: Fn(f64) -> Shape + Sync> Steps for Generated<F> {
    fn times(&self) -> &[f64] {
        &self.0
    }

    fn file(&self, _: usize) -> &Path {
        Path::new("step")
    }

    fn read(&self, step: usize) -> Result<Step> {
        let scene = Scene { parts: vec![Part::default()], ..Scene::default() };
        Ok(Step { shape: self.1(self.0[step]), scene, up: None })
    }
}

/// `field` on a grid from -1 to 1, whose X runs backward if it `is_mirrored`.
fn volume(points: usize, is_mirrored: bool, mut field: impl FnMut(Point) -> f64) -> Shape {
    let axis = |sign: f64| {
        (0..points).map(|n| sign * (2.0 * n as f64 / (points - 1) as f64 - 1.0)).collect()
    };
    let axes = [if is_mirrored { -1.0 } else { 1.0 }, 1.0, 1.0].map(axis);
    let grid = Grid { axes, direction: Matrix3::identity(), origin: Point::origin() };
    let at = |n| grid.point([n % points, n / points % points, n / points / points]);
    let values = (0..points.pow(3)).map(|n| field(at(n)) as f32).collect();
    Shape::Volume(Volume { grid, values })
}

/// Drops that swing through each other, at uneven times from 0 to 1. The surface is at 0.5.
fn drops(seed: u64) -> impl Steps {
    let mut random = Rng::with_seed(seed);
    let mut times: Vec<_> =
        (0..6).map(|n| (f64::from(n) + random.f64() * 0.8 + 0.1) / 6.0).collect();
    times.insert(0, 0.0);
    times.push(1.0);
    let swings: Vec<_> = (0..4).map(|_| Vector::from_fn(|_, _| random.f64() * 6.3)).collect();
    Generated(times, move |time: f64| {
        let centres =
            swings.iter().map(|phases| phases.map(|phase| 0.45 * (3.0 * time + phase).sin()));
        let centres: Vec<_> = centres.collect();
        volume(15, seed % 2 == 1, |at| {
            centres.iter().map(|centre| (-(at.coords - centre).norm_squared() / 0.11).exp()).sum()
        })
    })
}

/// A torus of quadrilaterals, whose points are moved by `motion`.
fn torus(around: u32, motion: impl Fn(Point) -> Point) -> Mesh {
    let mut mesh = Mesh::default();
    for (u, v) in (0..around).flat_map(|u| (0..around).map(move |v| (u, v))) {
        let [a, b] = [u, v].map(|n| f64::from(n) / f64::from(around) * std::f64::consts::TAU);
        let radius = 1.0 + 0.4 * b.cos();
        mesh.positions.push(motion(Point::new(radius * a.cos(), radius * a.sin(), 0.4 * b.sin())));
        let at = |du, dv| (u + du) % around * around + (v + dv) % around;
        mesh.triangles.extend([[at(0, 0), at(1, 0), at(1, 1)], [at(0, 0), at(1, 1), at(0, 1)]]);
    }
    mesh.surfaces =
        vec![Surface { part: PartId(0), colour: Colour::DEFAULT }; mesh.triangles.len()];
    mesh
}

fn wobbling(time: f64) -> Mesh {
    let turn = Rotation3::from_euler_angles(time, 0.0, 0.0);
    torus(20, |at| turn * at + Vector::z() * 0.2 * (2.0 * at.x + 3.0 * time).sin())
}

fn built(steps: &dyn Steps, cell_size: usize) -> Arc<Series> {
    Arc::new(build_in_cells(steps, "test", Some(0.5), &Resources::default(), cell_size).unwrap())
}

fn slice_at(series: &Arc<Series>, time: f64, detail: Detail) -> Slice {
    let clock = Clock::new(series, Some(time));
    let request = Request { camera: None, sections: &[], detail, clock: &clock };
    Pager::new(series.clone()).settle(&request).unwrap()
}

fn triangles(slice: &Slice) -> Vec<[Point; 3]> {
    slice.meshes().flat_map(|mesh| mesh.iter().map(|own| own.0).collect::<Vec<_>>()).collect()
}

/// The area of some triangles, and the volume within them.
fn measure(triangles: impl IntoIterator<Item = [Point; 3]>) -> [f64; 2] {
    triangles.into_iter().fold([0.0; 2], |[area, volume], [a, b, c]| {
        let normal = (b - a).cross(&(c - a));
        [area + normal.norm() / 2.0, volume + normal.dot(&a.coords) / 6.0]
    })
}

/// Whether each edge is used as often in one direction as in the other, bit for bit.
fn is_closed(triangles: &[[Point; 3]]) -> bool {
    let mut uses = FxHashMap::<_, i32>::default();
    for corners in triangles {
        let [a, b, c] = corners.map(|at| [at.x, at.y, at.z].map(f64::to_bits));
        for (from, to) in [(a, b), (b, c), (c, a)] {
            *uses.entry((from.min(to), from.max(to))).or_default() += from.cmp(&to) as i32;
        }
    }
    uses.values().all(|&sum| sum == 0)
}

#[test]
fn a_slice_of_a_closed_surface_is_closed_at_any_time_and_any_cut() {
    let mut random = Rng::with_seed(1);
    let moving = Generated(vec![0.0, 0.1, 0.4, 0.5, 1.0], |time| Shape::Mesh(wobbling(time)));
    let all: [&dyn Steps; 4] = [&drops(1), &drops(2), &drops(3), &moving];
    for steps in all {
        let series = built(steps, 1500);
        let (mut pager, mut sizes) = (Pager::new(series.clone()), Vec::new());
        for round in 0..40 {
            let time = steps.times().get(round).copied().unwrap_or(random.f64());
            let mut clock = Clock::new(&series, Some(time));
            clock.is_playing = random.bool();
            let eye = Point::from(Vector::from_fn(|_, _| 3.0 * random.f64() - 1.5));
            let camera = Camera::new(eye, Point::origin(), Vector::z());
            let budget = 200 << random.u32(0..6);
            let (camera, detail) = (Some(&camera), Detail::budget(budget));
            let slice =
                pager.settle(&Request { camera, sections: &[], detail, clock: &clock }).unwrap();
            assert!(is_closed(&triangles(&slice)), "at {time} with {budget}");
            assert!(slice.alive() <= budget.max(400), "{} of {budget}", slice.alive());
            sizes.push(slice.alive());
        }
        sizes.sort_unstable();
        assert!(sizes[39] > 5 * sizes[4] && sizes[4] > 0, "{sizes:?}");
    }
}

#[test]
fn noise_with_ties_and_gaps_in_it_has_a_closed_surface() {
    let steps = Generated(vec![0.0, 1.0, 2.0], |time: f64| {
        let mut random = Rng::with_seed(time as u64);
        let levels = [0.0, 0.1, 0.3, 0.5, 0.6, 0.9, 1.0, f64::NAN];
        volume(
            11,
            false,
            |at| if at.coords.amax() == 1.0 { 0.0 } else { levels[random.usize(..8)] },
        )
    });
    let series = built(&steps, 3000);
    for time in [0.0, 0.3, 0.5, 1.0, 1.9, 2.0] {
        for detail in [Detail::FULL, Detail::budget(3000)] {
            let triangles = triangles(&slice_at(&series, time, detail));
            assert!(triangles.len() > 100 && is_closed(&triangles), "at {time}");
        }
    }
}

/// Cuts every tetrahedron with the hyperplane, and orders each polygon by its angles.
fn sliced_by_brute_force(pieces: &[Hypermesh], key: f64, origin: Point) -> Vec<[Point; 3]> {
    let mut triangles = Vec::new();
    for (mesh, own) in pieces.iter().flat_map(|mesh| mesh.tetrahedra.iter().map(move |t| (mesh, t)))
    {
        let corners =
            own.corners.map(|n| Vector4::from(mesh.vertices[n as usize].at).cast::<f64>());
        let (before, after): (Vec<Vector4<f64>>, Vec<_>) =
            corners.iter().partition(|at| at.w <= key);
        let pairs = before.iter().flat_map(|a| after.iter().map(move |b| (a, b)));
        let mut polygon: Vec<_> =
            pairs.map(|(a, b)| a.lerp(b, (key - a.w) / (b.w - a.w)).xyz()).collect();
        let Some(&first) = polygon.first() else { continue };
        let middle = polygon.iter().sum::<Vector>() / polygon.len() as f64;
        let (right, up) =
            (first - middle, normal(corners).xyz().normalize().cross(&(first - middle)));
        let angle = |at: &Vector| (at - middle).dot(&up).atan2((at - middle).dot(&right));
        polygon.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
        let fan = polygon[1..].windows(2).map(|side| [polygon[0], side[0], side[1]]);
        triangles.extend(fan.map(|corners| corners.map(|at| origin + at)));
    }
    triangles
}

#[test]
fn slices_in_full_detail_are_those_of_every_tetrahedron() {
    let mut random = Rng::with_seed(2);
    let moving = Generated(vec![0.0, 0.3, 0.4, 1.0], |time| Shape::Mesh(wobbling(time)));
    for steps in [&drops(4) as &dyn Steps, &drops(5), &moving] {
        let (series, progress) = (built(steps, 2000), Progress::default());
        let raw = extract(steps, "test", Some(0.5), &progress, Ok).unwrap();
        for time in (0..8).map(|_| random.f64()) {
            let slice = slice_at(&series, time, Detail::FULL);
            let twin = sliced_by_brute_force(&raw.pieces, slice.moment.at.into(), raw.origin);
            let corners = |triangles: &[[Point; 3]]| {
                let all = triangles.as_flattened().iter();
                let rounded =
                    all.map(|at| [at.x, at.y, at.z].map(|c| (c * 1e6 + 0.37).floor() as i64));
                rounded.collect::<std::collections::BTreeSet<_>>()
            };
            let ours = triangles(&slice);
            assert_eq!(slice.alive(), twin.len() as u64);
            assert!(corners(&ours) == corners(&twin));
            let ([area, volume], [twin_area, twin_volume]) = (measure(ours), measure(twin));
            assert!(
                (area / twin_area - 1.0).abs() < 1e-9 && (volume / twin_volume - 1.0).abs() < 1e-9
            );
        }
    }
}

#[test]
fn a_growing_sphere_has_its_area_and_faces_outward_between_uneven_steps() {
    for is_mirrored in [false, true] {
        let radius = |time: f64| 0.4 + 0.1 * time;
        let steps = Generated(vec![0.0, 0.5, 3.0, 4.0], |time| {
            volume(20, is_mirrored, |at| 0.5 + radius(time) - at.coords.norm())
        });
        let series = built(&steps, 4000);
        for (time, detail, tolerance) in [
            (0.0, Detail::FULL, 0.03),
            (1.7, Detail::FULL, 0.02),
            (4.0, Detail::FULL, 0.02),
            (2.2, Detail::budget(1500), 0.1),
        ] {
            let slice = slice_at(&series, time, detail);
            let [area, volume] = measure(triangles(&slice));
            let expected = 4.0 * std::f64::consts::PI * radius(time).powi(2);
            assert!((area / expected - 1.0).abs() < tolerance, "{area} for {expected}");
            assert!((3.0 * volume / (expected * radius(time)) - 1.0).abs() < 2.0 * tolerance);
            let own = &slice.drawn().next().unwrap().triangles;
            for edge in &own.edges {
                let at = Vector4::from(own.vertices[edge.ends[0] as usize]).xyz().normalize();
                assert!(Vector4::from(edge.first_normal.map(f32::from)).xyz().dot(&at) > 120.0);
            }
        }
    }
}

#[test]
fn a_sphere_that_passes_several_cells_in_a_step_stays_smooth() {
    let centre = |time: f64| Point::new(0.3, 0.2, 0.1) * (time - 0.5) * 1.4;
    let sphere = |time| volume(24, false, |at| 0.9 - (at - centre(time)).norm_squared());
    let series = built(&Generated(vec![0.0, 1.0], sphere), 8000);
    // The mean of the two fields is that of a smaller sphere.
    let expected = 4.0 * std::f64::consts::PI * (0.4 - centre(0.0).coords.norm_squared() * 0.96);
    let [area, _] = measure(triangles(&slice_at(&series, 0.4, Detail::FULL)));
    assert!(series.description.keys.len() > 3 && (area / expected - 1.0).abs() < 0.02, "{area}");
}

#[test]
fn a_mesh_that_turns_far_in_a_step_has_the_area_of_its_vertices_interpolated() {
    let series = built(&Generated(vec![0.0, 1.0], |time| Shape::Mesh(wobbling(time))), 5000);
    for time in [0.0, 0.21, 0.5, 0.83, 1.0] {
        let (mut mesh, last) = (wobbling(0.0), wobbling(1.0));
        mesh.positions.iter_mut().zip(last.positions).for_each(|(at, to)| *at = at.lerp(&to, time));
        let [expected, _] = measure(mesh.iter().map(|own| own.0));
        let [area, _] = measure(triangles(&slice_at(&series, time, Detail::FULL)));
        assert!((area / expected - 1.0).abs() < 0.01, "{area} for {expected} at {time}");
    }
}

#[test]
fn steps_on_a_straight_line_take_no_room_but_a_kink_is_kept() {
    let moving = |steps: u32, path: fn(f64) -> f64| {
        let times = (0..steps).map(|n| (f64::from(n) / f64::from(steps - 1)).powi(2)).collect();
        let step = move |time| Shape::Mesh(torus(16, |at| at + Vector::x() * 30.0 * path(time)));
        built(&Generated(times, step), 1000)
    };
    assert!(moving(200, |time| time).stored_size() < moving(2, |time| time).stored_size() + 100);
    let there_and_back = moving(201, |time| time.min(0.5 - time));
    assert_eq!(there_and_back.description.keys, [0.0, 0.25, 1.0]);
}

#[test]
fn a_volume_that_stands_still_takes_little_more_room_for_many_steps() {
    let still = |steps: u32| {
        let sphere = |_| volume(14, false, |at| 1.2 - at.coords.norm());
        built(&Generated((0..steps).map(f64::from).collect(), sphere), 8000)
    };
    let (few, many) = (still(2), still(41));
    assert!(
        many.stored_size() < 8 * few.stored_size(),
        "{}",
        many.stored_size() / few.stored_size()
    );
    let [before, after] = [(&few, 0.0), (&many, 17.3)]
        .map(|(own, time)| measure(triangles(&slice_at(own, time, Detail::FULL))));
    assert!((before[0] / after[0] - 1.0).abs() < 1e-4);
}

#[test]
fn meshes_that_differ_are_shown_step_by_step_with_a_warning() {
    let steps = Generated(vec![0.0, 1.0, 5.0], |time| Shape::Mesh(torus(6 + time as u32, |at| at)));
    let series = built(&steps, 1000);
    assert!(series.description.warnings.iter().any(|text| text.contains("step by step")));
    for (time, around) in [(0.0, 6), (1.0 - 1e-12, 6), (1.0, 7), (4.9, 7), (5.0, 11)] {
        let [expected, _] = measure(torus(around, |at| at).iter().map(|own| own.0));
        let [area, _] = measure(triangles(&slice_at(&series, time, Detail::FULL)));
        assert!((area / expected - 1.0).abs() < 1e-6, "at {time}");
    }
}

#[test]
fn triangles_that_touch_and_then_part_move_smoothly() {
    let steps = Generated(vec![0.0, 1.0, 2.0], |time: f64| {
        let mut mesh = torus(8, |at| at);
        let (corners, surface) = mesh.iter().next().unwrap();
        mesh.push(corners.map(|at| at + Vector::z() * 10.0 * (time - 1.0).max(0.0)), surface);
        Shape::Mesh(mesh)
    });
    let series = built(&steps, 1000);
    let all = triangles(&slice_at(&series, 1.5, Detail::FULL));
    let top = all.as_flattened().iter().map(|at| at.z).fold(0.0, f64::max);
    assert!(
        (5.0..5.4).contains(&top)
            && series.description.warnings.iter().all(|w| w.contains("--iso"))
    );
}

#[test]
fn the_file_is_the_same_on_any_number_of_threads() {
    let folder = tempfile::tempdir().unwrap();
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let file = folder.path().join("series.hds");
        pool.install(|| built(&drops(6), 1500)).save(&file).unwrap();
        std::fs::read(file).unwrap()
    });
    assert!(one == three);
}

#[test]
fn damage_anywhere_in_a_file_is_an_error_that_names_it() {
    let (folder, mut random) = (tempfile::tempdir().unwrap(), Rng::with_seed(3));
    let file = folder.path().join("series.hds");
    built(&Generated(vec![0.0, 0.2], |time| Shape::Mesh(wobbling(time))), 800).save(&file).unwrap();
    let sound = std::fs::read(&file).unwrap();
    for round in 0..200 {
        let (mut bytes, at) =
            (sound.clone(), if round < 40 { round } else { random.usize(..sound.len()) });
        if round % 5 == 4 {
            bytes.truncate(at)
        } else {
            bytes[at] ^= 1 << random.u8(..8)
        }
        std::fs::write(&file, bytes).unwrap();
        let error = Series::open(&file, &Resources::default()).and_then(|own| own.verify());
        assert!(error.unwrap_err().to_string().contains("series.hds"));
    }
}

#[test]
fn what_is_about_to_be_played_is_loaded_and_most_of_what_is_drawn_is_alive() {
    let series = built(&drops(7), 3000);
    let (mut pager, mut clock) = (Pager::new(series.clone()), Clock::new(&series, Some(0.95)));
    clock.toggle();
    let (mut alive, mut drawn, mut before) = (0, 0, None::<Slice>);
    for _ in 0..30 {
        let request = Request { camera: None, sections: &[], detail: Detail::FULL, clock: &clock };
        let slice = pager.settle(&request).unwrap();
        // Across the loop too.
        for (node, before) in slice.drawn().filter_map(|node| Some((node, before.as_ref()?))) {
            assert!(before.nodes.iter().any(|own| Arc::ptr_eq(&own.triangles, &node.triangles)));
        }
        alive += slice.alive() as usize;
        drawn +=
            slice.nodes.iter().flat_map(|node| &node.ranges).map(|own| own.len()).sum::<usize>();
        before = Some(slice);
        clock.advance(0.13);
    }
    assert!(4 * alive > 3 * drawn, "{alive} of {drawn}");
}

#[test]
fn a_long_series_loads_only_the_nodes_of_the_present_and_has_no_hole_when_they_are_late() {
    let times = (0..=120).map(|step| f64::from(step) / 10.0).collect();
    let series = built(&Generated(times, |time| Shape::Mesh(wobbling(time))), 1500);
    let (mut pager, mut clock) = (Pager::new(series.clone()), Clock::new(&series, Some(6.05)));
    let request = Request { camera: None, sections: &[], detail: Detail::FULL, clock: &clock };
    let settled = pager.settle(&request).unwrap();
    let is_alive = |node: &crate::patches::NodeId| {
        let own = &series.graph.node(*node).tight;
        (own.min[3]..=own.max[3]).contains(&settled.moment.probe)
    };
    let needed = series.graph.ids().filter(|node| is_alive(node) || series.graph.is_root(*node));
    assert!((settled.nodes.len()..=needed.count()).contains(&pager.resident()));

    // Far faster than the loader, but with time for it now and then.
    (clock.is_playing, clock.speed) = (true, 8.0);
    let mut coarse = 0;
    for frame in 0..60 {
        clock.advance(if frame % 5 == 1 { 0.7 } else { 0.05 });
        let request = Request { camera: None, sections: &[], detail: Detail::FULL, clock: &clock };
        let slice = if frame % 5 == 0 { pager.settle(&request) } else { pager.advance(&request) };
        let shown = triangles(&slice.unwrap());
        assert!(is_closed(&shown), "frame {frame}");
        coarse += usize::from(shown.len() < settled.alive() as usize / 2);
    }
    assert!((1..=48).contains(&coarse), "{coarse}");
}
