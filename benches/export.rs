//! The rate at which the demo is generated, and written in each format.

use std::time::Duration;

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use vertex_tree::internal::DEMO_TRIANGLES;
use vertex_tree::{Mesh, Resources, demo, export};

fn writing(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("export");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    group.warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
    group.throughput(Throughput::Elements(DEMO_TRIANGLES));
    let (plant, folder) = (demo(DEMO_TRIANGLES), tempfile::tempdir().unwrap());
    group.bench_function("generate on one thread", |bencher| {
        let read = |batch| plant.read(batch, &mut Mesh::default()).unwrap();
        bencher.iter(|| (0..plant.batches()).for_each(read));
    });
    for format in ["glb", "obj", "ply", "stl"] {
        let path = folder.path().join("plant").with_extension(format);
        group.bench_function(format, |bencher| {
            bencher.iter(|| export(&*plant, &path, &Resources::default()).unwrap());
        });
    }
}

criterion_group!(benches, writing);
criterion_main!(benches);
