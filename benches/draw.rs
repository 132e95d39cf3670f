//! The time to draw the demo off screen: in full and under a budget, fast and fine.

use std::sync::Arc;
use std::time::Duration;

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use vertex_tree::internal::{CameraPath, Quality, Renderer, Style, draw_and_wait};
use vertex_tree::{Detail, Model, Resources, View, Walk, open};

fn drawing(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("draw");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    group.warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(2));
    let tree = Arc::new(open(&Model::default(), &Resources::default()).unwrap());
    let path = CameraPath::canonical(tree.summary());
    let mut style = Style::new(tree.summary().bounds, tree.summary().up);
    let mut renderer = Renderer::off_screen().unwrap();
    let mut walk = Walk::new(tree).unwrap();
    for (place, frame) in [("outside", 0), ("inside", 260)] {
        for (name, detail, quality) in [
            ("200k, fast", Detail::budget(200_000), Quality::Fast),
            ("200k, fine", Detail::budget(200_000), Quality::Fine),
            ("full, fast", Detail::FULL, Quality::Fast),
        ] {
            let view = View::new(path.cameras[frame], detail);
            walk.settle(&view).unwrap();
            style.quality = quality;
            let mut draw = draw_and_wait(&mut renderer, &style);
            group.bench_function(format!("{place}, {name}"), |bencher| {
                bencher.iter(|| draw(walk.lists_mut(), &view).unwrap());
            });
        }
    }
}

criterion_group!(benches, drawing);
criterion_main!(benches);
