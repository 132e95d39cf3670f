//! What finding parts and capping a section cost, beside a frame at a budget of 200k.
//!
//! Frames and caps are of the demo, or of the file that `HDS_MODEL` names. Queries are over 100,000
//! made-up parts with 20 properties each, as an export of a building has them.

use std::sync::Arc;
use std::time::{Duration, Instant};

use vertex_tree::internal::{
    CameraPath, CapFinder, Effort, Player, Renderer, SearchIndex, Style, SyncMode, draw_and_wait,
};
use vertex_tree::{Detail, Model, Part, Resources, Scene, Section, View, Walk, open};

const QUERIES: [&str; 9] = [
    "gate valve",
    "e",
    "a b c d e",
    "g*e*v?lve",
    "Size=\"DN 50\"",
    "Level=Level 1",
    "name=*a*e*7?",
    "Length>0.2 Width<=0.5 Mark!=12",
    "(Class=IfcBeam or Class=IfcColumn) not IsExternal=true",
];

fn parts() -> Scene {
    let mut random = fastrand::Rng::with_seed(1);
    let mut part = |number: u32| {
        let id: String = (0..22).map(|_| random.alphanumeric()).collect();
        let class = random.choice(["IfcBeam", "IfcColumn", "IfcValve", "IfcWall"]).unwrap();
        let family = random.choice(["Gate Valve", "Universal Beam", "Basic Wall"]).unwrap();
        let level = format!("Level {}", random.u32(..12));
        let mut part = Part::new(&id, format!("{family}:Standard {}:{number}", random.u32(..300)));
        part.path = vec![level.clone(), class.into()];
        let properties = [
            ("GlobalId", id),
            ("Class", class.into()),
            ("Constraints.Level", level),
            ("Identity.Mark", number.to_string()),
            ("Mechanical.Size", format!("DN {}", 25 * random.u32(1..12))),
            ("Pset_Common.IsExternal", random.bool().to_string()),
            ("Quantities.Length", random.f64().to_string()),
            ("Quantities.Width", random.f64().to_string()),
        ];
        part.properties = properties.map(|(key, value)| (key.into(), value)).into();
        let others =
            (0..12).map(|n| (format!("Other.Key {n}"), format!("Value {}", random.u32(..50))));
        part.properties.extend(others);
        part
    };
    let mut scene = Scene::default();
    scene.parts.extend((0..100_000).map(&mut part));
    scene
}

fn median(times: impl Iterator<Item = Duration>) -> Duration {
    let mut times: Vec<_> = times.collect();
    times.sort();
    times[times.len() / 2]
}

fn time<T>(work: impl FnOnce() -> T) -> Duration {
    let began = Instant::now();
    std::hint::black_box(work());
    began.elapsed()
}

fn main() {
    let mut model = Model::default();
    model.files.extend(std::env::var_os("HDS_MODEL").map(Into::into));
    let tree = Arc::new(open(&model, &Resources::default()).unwrap());
    let path = CameraPath::canonical(tree.summary());
    let mut view = View::new(path.cameras[0], Detail::budget(200_000));
    let mut player = Player::new(&path, 10, view.clone(), SyncMode::Lockstep);
    let (mut walk, mut renderer) =
        (Walk::new(tree.clone()).unwrap(), Renderer::off_screen().unwrap());
    let style = Style::new(tree.summary().bounds, tree.summary().up);
    let frames = || player.step(&mut walk, draw_and_wait(&mut renderer, &style)).unwrap();
    let frame = median(std::iter::from_fn(frames).map(|sample| sample.draw));
    let report = |what: &str, time: Duration| {
        println!("{what:60}{time:>10.1?}{:>8.2} frames", time.div_duration_f64(frame));
    };
    report("drawing a frame", frame);

    let (scene, mut index) = (parts(), None);
    report("the index, once", time(|| index = Some(SearchIndex::new(&scene))));
    let index = index.unwrap();
    for query in QUERIES {
        report(query, median((0..5).map(|_| time(|| index.find(&query.parse().unwrap())))));
    }

    let (bulk, normal) = (tree.summary().bulk, tree.summary().up.vector());
    for effort in [Effort::Quick, Effort::Exact] {
        let mut finder = CapFinder::default();
        let level = |step: u32| {
            let point = bulk.min + bulk.size() * f64::from(step) / 10.0;
            view.filter.sections = vec![Section { point, normal }];
            time(|| finder.caps(&tree, &view.filter, effort).unwrap())
        };
        report(&format!("the caps of a level plane, {effort:?}"), median((1..10).map(level)));
    }
}
