//! What stitching costs beside the build, and how it grows.
//!
//! Stitching is timed as opening the grid with a surface, less opening it alone. That includes
//! reading the surface's file, so it is an upper bound.

use std::f64::consts::TAU;
use std::fs::File;
use std::path::Path;
use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use vertex_tree::{
    BuildOptions, Colour, ImportOptions, Mesh, Part, PartId, Point, Resources, Site, Soup, Surface,
    build, export,
};

const SAMPLES: u32 = 1025;
const CELL: f64 = 10.0;

/// In metres, at a place in metres.
fn height(x: f64, y: f64) -> f64 {
    let wave = |length: f64| length / 20.0 * (x / length + (y / length).cos()).sin();
    300.0 + [2300.0, 710.0, 190.0, 47.0].map(wave).iter().sum::<f64>()
}

fn write_grid(path: &Path) {
    let mut encoder = png::Encoder::new(File::create(path).unwrap(), SAMPLES, SAMPLES);
    encoder.set_depth(png::BitDepth::Sixteen);
    let sample = |index: u32| {
        let [x, y] = [index % SAMPLES, SAMPLES - 1 - index / SAMPLES].map(|i| f64::from(i) * CELL);
        ((height(x, y) * 100.0) as u16).to_be_bytes()
    };
    let data: Vec<_> = (0..SAMPLES * SAMPLES).flat_map(sample).collect();
    encoder.write_header().unwrap().write_image_data(&data).unwrap();
}

/// A ring with a wavy edge, half as wide as the grid.
fn write_surface(path: &Path, triangles: u32) {
    let rings = (f64::from(triangles) / 20.0).sqrt() as u32;
    let spokes = triangles / 2 / rings;
    let point = |index: u32| {
        let angle = f64::from(index % spokes) / f64::from(spokes) * TAU;
        let out = f64::from(index / spokes) / f64::from(rings);
        let radius = 700.0 + out * (1600.0 + 400.0 * (7.0 * angle).sin());
        let (x, y) = (5120.0 + radius * angle.cos(), 5120.0 + radius * angle.sin());
        Point::new(x, y, height(x, y) + 1.0)
    };
    let mut mesh = Mesh::default();
    mesh.positions.extend((0..(rings + 1) * spokes).map(point));
    for here in 0..rings * spokes {
        let next = here / spokes * spokes + (here + 1) % spokes;
        mesh.triangles.extend([[here, here + spokes, next], [next, here + spokes, next + spokes]]);
        mesh.surfaces.extend([Surface { part: PartId(0), colour: Colour::DEFAULT }; 2]);
    }
    let mut soup = Soup { meshes: vec![mesh], ..Soup::default() };
    soup.scene.parts.push(Part::new("ring", "ring"));
    export(&soup, path, &Resources::default()).unwrap();
}

fn stitching(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("terrain");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    group.warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
    // Gives the best time in seconds, for the ratios; infinity if a filter left it out.
    let mut time = |name: &str, work: &dyn Fn()| {
        let mut best = f64::INFINITY;
        group.bench_function(name, |bencher| {
            bencher.iter(|| {
                let start = Instant::now();
                work();
                best = best.min(start.elapsed().as_secs_f64());
            });
        });
        best
    };

    let (folder, resources) = (tempfile::tempdir().unwrap(), Resources::default());
    let open = |site: &Site| site.open(None, &ImportOptions::default(), &resources).unwrap();
    let (grid, surface) = (folder.path().join("grid.png"), folder.path().join("ring.ply"));
    write_grid(&grid);
    let mut site = Site::default();
    (site.terrain, site.terrain_scale) = (Some(grid), Some([CELL, 0.01]));
    let alone = time("grid alone", &|| drop(open(&site)));
    site.surfaces.push(surface.clone());
    let stitches = [1_600_000, 400_000, 100_000].map(|triangles| {
        write_surface(&surface, triangles);
        (triangles, time(&format!("with {triangles} triangles"), &|| drop(open(&site))) - alone)
    });
    let ground = open(&site);
    let built =
        time("build", &|| drop(build(&*ground, &BuildOptions::default(), &resources).unwrap()));

    let cost = |(n, seconds): (u32, f64)| seconds / (f64::from(n) * f64::from(n).ln());
    println!("stitching 100,000 triangles over the build: {:.3}", stitches[2].1 / built);
    for larger in [stitches[1], stitches[0]] {
        let growth = cost(larger) / cost(stitches[2]);
        println!("time over n log n at {}, against 100,000: {growth:.2}", larger.0);
    }
}

criterion_group!(benches, stitching);
criterion_main!(benches);
