//! Building the demo's tree and walking it, at two sizes ten times apart. Compare the rates of the
//! builds, and the times of the walks.

use std::sync::Arc;
use std::time::Duration;

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use vertex_tree::internal::CameraPath;
use vertex_tree::{BuildOptions, Builder, Detail, Resources, View, Walk, build, demo};

const SIZES: [u64; 2] = [2_000_000, 20_000_000];

fn building(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("build");
    group.sample_size(10).sampling_mode(SamplingMode::Flat).warm_up_time(Duration::from_millis(1));
    for triangles in SIZES {
        let plant = demo(triangles);
        group.throughput(Throughput::Elements(triangles));
        for builder in [Builder::Hybrid, Builder::Octree] {
            let mut options = BuildOptions::default();
            options.builder = builder;
            group.bench_function(format!("{builder:?}, {triangles}"), |bencher| {
                bencher.iter(|| build(&*plant, &options, &Resources::default()).unwrap());
            });
        }
    }
}

/// Simplify plus apply time over the whole canonical path, at a budget of 200,000.
fn walking(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("walk");
    group.sample_size(10).sampling_mode(SamplingMode::Flat).warm_up_time(Duration::from_millis(1));
    for triangles in SIZES {
        let mut prepared = None;
        group.bench_function(triangles.to_string(), |bencher| {
            let (path, walk) = prepared.get_or_insert_with(|| {
                let tree =
                    build(&*demo(triangles), &BuildOptions::default(), &Resources::default())
                        .unwrap();
                (CameraPath::canonical(tree.summary()), Walk::new(Arc::new(tree)).unwrap())
            });
            let view = |frame: usize| View::new(path.cameras[frame], Detail::budget(200_000));
            bencher.iter_custom(|iterations| {
                let mut time = Duration::ZERO;
                for _ in 0..iterations {
                    walk.settle(&view(0)).unwrap();
                    for frame in 1..path.cameras.len() {
                        let frame = walk.advance_in_step(&view(frame)).unwrap();
                        time += frame.simplify + frame.apply;
                    }
                }
                time
            });
        });
    }
}

criterion_group!(benches, building, walking);
criterion_main!(benches);
