//! Random outlines on random grids, against brute force.

use std::collections::{HashMap, HashSet};
use std::f64::consts::TAU;
use std::sync::Arc;

use fastrand::Rng;
use vertex_tree::internal::demo_in_valley;
use vertex_tree::{
    BuildOptions, Builder, Camera, Colour, Detail, Extract, Filter, PartId, Pixels, Soup, Vector,
    build,
};

use super::*;

const NO_DATA: f64 = -9999.0;

fn bits(point: Point) -> [u64; 3] {
    [point.x, point.y, point.z].map(|c| (c + 0.0).to_bits())
}

/// The directed edges that outnumber their opposites, as often as they do.
fn open_edges(triangles: &[Triangle]) -> Vec<[Point; 2]> {
    let mut balance = HashMap::<_, i32>::new();
    for [from, to] in triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]) {
        *balance.entry([from, to].map(bits)).or_default() += 1;
        *balance.entry([to, from].map(bits)).or_default() -= 1;
    }
    let repeated = balance.into_iter().flat_map(|(edge, count)| (0..count).map(move |_| edge));
    let mut edges: Vec<_> = repeated.collect();
    edges.sort();
    edges.into_iter().map(|edge| edge.map(|end| end.map(f64::from_bits).into())).collect()
}

fn covers([a, b, c]: Triangle, point: Point) -> bool {
    let turns = [[a, b, point], [b, c, point], [c, a, point]].map(double_area);
    turns.iter().all(|&double_area| double_area > 0.0)
        || turns.iter().all(|&double_area| double_area < 0.0)
}

/// A grid with surfaces on it.
struct Landscape {
    samples: usize,
    origin: [f64; 2],
    cell: f64,
    heights: Vec<f64>,
    surfaces: Vec<Vec<Triangle>>,
}

impl Landscape {
    fn random(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let (samples, holes) = (random.usize(4..16), [0.0, 0.0, 0.03, 0.12][random.usize(..4)]);
        let height = |index| {
            if index > 2 * samples && random.f64() < holes { NO_DATA } else { random.f64() * 3.0 }
        };
        let heights = (0..samples * samples).map(height).collect();
        let origin = [[100.0, 200.0], [512_345.0, 5_123_456.0], [-7.3, 991.1]][random.usize(..3)];
        let cell = [1.0, 30.0, 2.5, 3.7][random.usize(..4)];
        let mut landscape = Self { samples, origin, cell, heights, surfaces: Vec::new() };
        let shapes = if random.bool() { stars } else { mosaic };
        let on_grid =
            |point: &Point| point.xy().iter().all(|c| (0.0..samples as f64 - 1.0).contains(c));
        for mut surface in shapes(&mut random, samples as f64 - 1.0) {
            if surface.as_flattened().iter().any(on_grid) {
                surface
                    .iter_mut()
                    .filter(|_| random.bool())
                    .for_each(|triangle| triangle.reverse());
                landscape
                    .surfaces
                    .push(surface.iter().map(|t| t.map(|p| landscape.place(p))).collect());
            }
        }
        landscape
    }

    /// From cells east and north of the first sample.
    fn place(&self, point: Point) -> Point {
        Point::new(
            self.origin[0] + point.x * self.cell,
            self.origin[1] + point.y * self.cell,
            point.z,
        )
    }

    fn height(&self, east: usize, north: usize) -> f64 {
        self.heights[north * self.samples + east]
    }

    fn is_ground(&self, point: Point) -> bool {
        let cell = [0, 1].map(|axis| (point[axis] - self.origin[axis]) / self.cell);
        let [east, north] = cell.map(|c| c as usize);
        cell.iter().all(|c| (0.0..self.samples as f64 - 1.0).contains(c))
            && (0..4).all(|corner| self.height(east + corner % 2, north + corner / 2) != NO_DATA)
    }

    fn is_surveyed(&self, point: Point) -> bool {
        self.surfaces.iter().flatten().any(|&triangle| covers(triangle, point))
    }

    fn open(&self) -> Box<dyn Source> {
        let grid =
            esri(self.samples, self.origin, self.cell, |east, north| self.height(east, north));
        let files = Files::new().terrain("grid.asc", grid);
        let surveyed = !self.surfaces.is_empty();
        if surveyed { files.surface("works.xml", landxml(&self.surfaces)) } else { files }
            .open()
            .unwrap()
    }
}

/// Concave rings and discs of any size, one in each quarter of the grid or reaching out of it.
fn stars(random: &mut Rng, cells: f64) -> Vec<Vec<Triangle>> {
    let star = |quarter: u32| {
        let size = cells * [0.01, 0.1, 0.25, 0.4][random.usize(..4)];
        let centre = [quarter % 2, quarter / 2].map(|side| {
            cells / 2.0 + (f64::from(side) * 2.0 - 1.0) * (size + random.f64() * cells * 0.3)
        });
        let (spokes, hole) = (random.usize(3..14), [0.0, 0.3, 0.9][random.usize(..3)]);
        let spoke = |index: usize| {
            let angle = (index as f64 + 0.4 * random.f64()) * TAU / spokes as f64;
            let reach = size * (0.2 + 0.8 * random.f64());
            [hole, 1.0].map(|share| {
                Point::new(
                    centre[0] + share * reach * angle.cos(),
                    centre[1] + share * reach * angle.sin(),
                    5.0 * share,
                )
            })
        };
        let spokes: Vec<_> = (0..spokes).map(spoke).collect();
        let pairs = spokes.iter().zip(spokes.iter().cycle().skip(1));
        pairs
            .flat_map(|(&[a, b], &[d, c])| [[a, b, c], [a, c, d]])
            .filter(|[a, _, c]| a != c)
            .collect()
    };
    (0..4).map(star).collect()
}

/// Halves of squares whose corners are grid points or lie between them, shared out at random among
/// two surfaces and none: outlines with holes, that touch themselves and each other.
fn mosaic(random: &mut Rng, cells: f64) -> Vec<Vec<Triangle>> {
    let (side, squares) = ([0.5, 1.0, 2.0, 3.0][random.usize(..4)], random.u32(1..6));
    let first = [(); 2].map(|()| f64::from(random.i32(-2..cells as i32)));
    let mut surfaces = vec![Vec::new(); 3];
    for square in 0..squares * squares {
        let least = [
            first[0] + side * f64::from(square % squares),
            first[1] + side * f64::from(square / squares),
        ];
        for half in pad(least, least.map(|c| c + side), 5.0) {
            surfaces[[0, 0, 0, 1, 2][random.usize(..5)]].push(half);
        }
    }
    surfaces.truncate(2);
    surfaces
}

#[test]
fn the_ground_is_covered_exactly_once_and_faces_up() {
    // At 1111, the fill runs through a hole and along the ground beyond it.
    for seed in (0..600).chain([1111]) {
        let (landscape, mut random) = (Landscape::random(seed), Rng::with_seed(seed));
        let ground = triangles(&*landscape.open());
        assert!(ground.iter().all(|&triangle| double_area(triangle) > 0.0), "seed {seed}");
        for _ in 0..300 {
            let mut anywhere = || random.f64() * (landscape.samples as f64 + 3.0) - 2.0;
            let point = landscape.place(Point::new(anywhere(), anywhere(), 0.0));
            let layers = ground.iter().filter(|&&triangle| covers(triangle, point)).count();
            let least = usize::from(landscape.is_ground(point) || landscape.is_surveyed(point));
            assert!((least..=1).contains(&layers), "seed {seed}: {layers} layers at {point}");
        }
        for [from, to] in open_edges(&ground) {
            let outward = (to - from).cross(&Vector::z()).normalize() * landscape.cell;
            // A sliver of a hole may lie beyond it, or a sliver of ground at the rim.
            let beyond = [1e-6, 3e-3].map(|cells| from + (to - from) * 0.43 + outward * cells);
            assert!(
                !beyond.into_iter().all(|point| landscape.is_ground(point)),
                "seed {seed}: a crack from {from} to {to}"
            );
        }
    }
}

#[test]
fn neither_source_is_altered_and_no_vertex_is_made_up() {
    let unordered = |triangle: Triangle| {
        let mut corners = triangle.map(bits);
        corners.sort();
        corners
    };
    for seed in 0..300 {
        let landscape = Landscape::random(seed);
        let source = landscape.open();
        let faces = faces(&*source);
        for (number, surface) in landscape.surfaces.iter().enumerate() {
            let name = format!("works {number}");
            let own =
                faces.iter().filter(|(_, s)| source.scene().parts[s.part.index()].name == name);
            assert!(
                own.map(|&(t, _)| unordered(t)).eq(surface.iter().copied().map(unordered)),
                "seed {seed}"
            );
        }
        let mut vertices: HashSet<_> = faces.iter().flat_map(|(t, _)| t.map(bits)).collect();
        for &corner in landscape.surfaces.iter().flatten().flatten() {
            vertices.remove(&bits(corner));
        }
        let mut vertices: Vec<Point> =
            vertices.into_iter().map(|v| v.map(f64::from_bits).into()).collect();
        for (east, north) in
            (0..landscape.samples.pow(2)).map(|i| (i % landscape.samples, i / landscape.samples))
        {
            let sample = landscape.place(Point::new(
                east as f64,
                north as f64,
                landscape.height(east, north),
            ));
            let found = vertices.extract_if(.., |vertex| (*vertex - sample).norm() < 1e-8).count();
            let round = (0..16).map(|i| f64::from(i) * TAU / 16.0 + 0.1);
            let round =
                round.map(|a| sample + Vector::new(a.cos(), a.sin(), 0.0) * 0.01 * landscape.cell);
            let in_the_open =
                round.into_iter().all(|p| landscape.is_ground(p) && !landscape.is_surveyed(p));
            assert!(found <= 1 && (found == 1 || !in_the_open), "seed {seed}: {sample}");
        }
        assert_eq!(vertices, [], "seed {seed}");
    }
}

/// The rim and the holes are closed by a cone, so any open edge in a cut is a crack.
#[test]
fn no_cut_along_a_path_has_an_open_edge_but_the_rim_and_the_holes() {
    for seed in 0..12 {
        let landscape = Landscape::random(seed);
        let (ground, size) = (landscape.open(), landscape.samples as f64);
        let mut closed = Soup { scene: ground.scene().clone(), meshes: vec![Mesh::default(); 2] };
        faces(&*ground)
            .into_iter()
            .for_each(|(corners, surface)| closed.meshes[0].push(corners, surface));
        let apex = landscape.place(Point::new(size / 2.0, size / 2.0, -size * landscape.cell));
        for [from, to] in open_edges(&triangles(&*ground)) {
            closed.meshes[1]
                .push([to, from, apex], Surface { part: PartId(0), colour: Colour::DEFAULT });
        }
        let mut options = BuildOptions::default();
        options.builder = [Builder::Hybrid, Builder::Octree][seed as usize % 2];
        let tree = Arc::new(build(&closed, &options, &Resources::default()).unwrap());
        let mut sizes = HashSet::new();
        for step in 0..10 {
            let along = size * (f64::from(step) / 4.0 - 1.5);
            let eye = landscape.place(Point::new(along, along * 0.8, 6.0 + landscape.cell));
            let camera =
                Camera::new(eye, landscape.place(Point::new(size, size, 0.0)), Vector::z());
            for detail in [Detail::error(Pixels(25.0)), Detail::budget(20 + 15 * step as u64)] {
                let cut =
                    Extract::new(tree.clone(), Some(camera), detail, Filter::default()).unwrap();
                let cut = triangles(&cut);
                assert_eq!(open_edges(&cut).len(), 0, "seed {seed}, step {step}");
                sizes.insert(cut.len());
            }
        }
        assert!(sizes.len() > 2, "seed {seed}: the cuts should differ");
    }
}

#[test]
fn surfaces_that_meet_at_a_step_are_joined_by_a_wall() {
    let pads = [pad([12.0, 12.0], [31.0, 33.0], 2.0), pad([31.0, 12.0], [47.0, 33.0], 4.0)];
    let files = Files::new().terrain("grid.asc", esri(7, [0.0; 2], 10.0, |_, _| 0.0));
    let ground = triangles(&*files.surface("pads.xml", landxml(&pads)).open().unwrap());
    assert_eq!(open_edges(&ground).len(), 4 * 6);
}

#[test]
fn a_border_that_two_surfaces_divide_and_round_differently_is_no_overlap_and_no_crack() {
    let mut random = Rng::with_seed(3);
    for round in 0..100 {
        let slant = if round % 4 == 0 { 0.0 } else { random.f64() * 9.0 };
        let border = |share: f64| {
            Point::new(26.0 + slant * share, 13.0 + 31.0 * share, 2.0)
                .map(|c| (c * 1e3).round() / 1e3)
        };
        let fans = [12.0, 48.0].map(|x| {
            let steps = random.u32(1..7);
            let point = |step| border(f64::from(step) / f64::from(steps));
            (0..steps)
                .map(|step| [Point::new(x, 30.0, 3.0), point(step), point(step + 1)])
                .collect()
        });
        let files = Files::new().terrain("grid.asc", esri(7, [0.0; 2], 10.0, |_, _| 0.0));
        let ground = triangles(&*files.surface("pads.xml", landxml(&fans)).open().unwrap());
        assert_eq!(open_edges(&ground).len(), 4 * 6, "round {round}");
    }
}

#[test]
fn a_grid_of_many_tiles_streams_through_scratch_space_without_a_crack() {
    let grid = esri(300, [0.0; 2], 2.0, |east, north| ((east * north) % 17) as f64);
    let works = landxml(&[pad([201.0, 301.0], [333.0, 377.0], 4.0)]);
    let files = Files::new().terrain("grid.asc", grid).surface("pad.xml", works);
    let mut resources = Resources::default();
    (resources.memory, resources.scratch) = (1 << 20, files.folder.path().into());
    let streamed =
        triangles(&*files.site.open(None, &ImportOptions::default(), &resources).unwrap());
    assert!(streamed == triangles(&*files.open().unwrap()));
    assert_eq!(open_edges(&streamed).len(), 4 * 299);
}

#[test]
fn the_demos_valley_is_one_sheet_and_the_whole_has_the_size_asked_for() {
    for size in [5000, 40_000, 300_000] {
        let site = demo_in_valley(size, &Resources::default()).unwrap();
        let (faces, parts) = (faces(&*site), &site.scene().parts);
        assert!((faces.len() as f64 / size as f64 - 1.0).abs() < 0.04);
        let ground =
            faces.iter().filter(|(_, surface)| parts[surface.part.index()].path[0] == "Site");
        let ground: Vec<_> = ground.map(|(t, _)| t.map(|p| Point::new(p.x, -p.z, p.y))).collect();
        assert!(ground.iter().all(|&triangle| double_area(triangle) > 0.0));
        let rim = bounds(&*site)[1][2];
        assert!(
            open_edges(&ground).iter().flatten().all(|end| end.xy().coords.amax() > 0.999 * rim)
        );
        assert!(
            ["graded pad", "access road"].iter().all(|name| parts.iter().any(|p| p.name == *name))
        );
    }
}
