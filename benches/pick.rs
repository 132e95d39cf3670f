//! What a question to the exact geometry costs, beside a frame at a budget of 200k.
//!
//! The model is the demo, or the file that `HDS_MODEL` names. Cameras are those of the canonical
//! path. Besides criterion's figures it prints the slowest answers, which are what a user feels.

use std::sync::Arc;
use std::time::{Duration, Instant};

use criterion::{Criterion, criterion_group, criterion_main};
use vertex_tree::internal::{
    CameraPath, Player, Renderer, Style, SyncMode, Tolerance, clearance, draw_and_wait,
};
use vertex_tree::{
    Detail, Model, PartId, Query, Ray, Resources, Vector, VertexTree, View, Walk, open,
};

/// The median time of a frame along `path`.
fn frame_time(tree: &Arc<VertexTree>, path: &CameraPath) -> Duration {
    let view = View::new(path.cameras[0], Detail::budget(200_000));
    let mut player = Player::new(path, 5, view, SyncMode::FreeRunning(Duration::ZERO));
    let (mut walk, mut renderer) =
        (Walk::new(tree.clone()).unwrap(), Renderer::off_screen().unwrap());
    let style = Style::new(tree.summary().bounds, tree.summary().up);
    let frames = || player.step(&mut walk, draw_and_wait(&mut renderer, &style)).unwrap();
    let mut times: Vec<_> = std::iter::from_fn(frames).map(|sample| sample.total).collect();
    times.sort();
    times[times.len() / 2]
}

/// Times `ask` on each question once, from cold, and then lets criterion go round them.
fn measure<Q, A>(
    c: &mut Criterion,
    name: &str,
    frame: Duration,
    questions: &[Q],
    ask: impl Fn(&Q) -> A,
) {
    let time = |question| {
        let began = Instant::now();
        std::hint::black_box(ask(question));
        began.elapsed()
    };
    let mut times: Vec<_> = questions.iter().map(time).collect();
    times.sort();
    for (label, share) in [("median", 50), ("99%", 99), ("slowest", 100)] {
        let time = times[(times.len() - 1) * share / 100];
        println!("{name}, {label}: {time:.2?}, {:.3} frames", time.div_duration_f64(frame));
    }
    let mut questions = questions.iter().cycle();
    c.bench_function(name, |bencher| bencher.iter(|| questions.next().map(&ask)));
}

fn queries(c: &mut Criterion) {
    let mut model = Model::default();
    model.files.extend(std::env::var_os("HDS_MODEL").map(Into::into));
    let tree = Arc::new(open(&model, &Resources::default()).unwrap());
    let path = CameraPath::canonical(tree.summary());
    let frame = frame_time(&tree, &path);
    println!("frame at a budget of 200k, median: {frame:.2?}");

    let mut random = fastrand::Rng::with_seed(1);
    let mut aside = || random.f64() * 0.6 - 0.3;
    let rays: Vec<_> = (path.cameras.iter())
        .map(|at| Ray::new(at.eye, at.axes().transpose() * Vector::new(aside(), aside(), 1.0)))
        .collect();
    let query = Query::new(&tree);
    measure(c, "pick", frame, &rays, |ray| query.pick(ray).unwrap());
    measure(c, "snap", frame, &rays, |ray| query.snap(ray, Tolerance::Slope(0.02)).unwrap());

    let extents = tree.extents().unwrap();
    let mut largest: Vec<_> = (0..extents.len() as u32).map(PartId).collect();
    largest.sort_by_key(|part| std::cmp::Reverse(extents[part.index()].triangles));
    let pairs: Vec<_> = largest.windows(2).take(50).collect();
    println!("the largest part has {} triangles", extents[largest[0].index()].triangles);
    measure(c, "clearance", frame, &pairs, |pair| clearance(&tree, pair[0], pair[1]).unwrap());
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_secs(1));
    targets = queries
}
criterion_main!(benches);
