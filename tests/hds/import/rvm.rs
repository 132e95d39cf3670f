use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::*;

/// Writes a file, in which shapes are in millimetres and positions in metres.
struct Rvm(Vec<u8>);

fn words(numbers: &[u32]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_be_bytes()).collect()
}

fn reals(numbers: &[f64]) -> Vec<u8> {
    numbers.iter().flat_map(|&number| (number as f32).to_be_bytes()).collect()
}

/// The directions of a primitive's axes, and its origin.
type Axes = [[f64; 3]; 4];
const PLAIN: Axes = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [0.0; 3]];

impl Rvm {
    fn new() -> Self {
        Self(Vec::new()).chunk(b"HEAD", &words(&[1, 0, 0, 0, 0])).chunk(b"MODL", &words(&[1, 0, 0]))
    }

    fn chunk(mut self, name: &[u8; 4], body: &[u8]) -> Self {
        let next = (self.0.len() + 24 + body.len()) as u32;
        self.0.extend([&words(&name.map(u32::from)), &words(&[next, 1]), body].concat());
        self
    }

    fn begin(self, name: &str, colour: u32) -> Self {
        let mut name = Vec::from(name);
        name.resize(name.len() / 4 * 4 + 4, 0);
        self.chunk(
            b"CNTB",
            &[words(&[2, name.len() as u32 / 4]), name, words(&[0, 0, 0, colour])].concat(),
        )
    }

    fn end(self) -> Self {
        self.chunk(b"CNTE", &words(&[2]))
    }

    fn shape(self, name: &[u8; 4], kind: u32, [x, y, z, origin]: Axes, own: &[u8]) -> Self {
        let matrix = [x, y, z].map(|axis| axis.map(|c| c / 1000.0));
        let parts = [
            &words(&[1, kind]),
            &reals(matrix.as_flattened()),
            &reals(&origin),
            &reals(&[0.0; 6]),
            own,
        ];
        self.chunk(name, &parts.concat())
    }

    fn primitive(self, kind: u32, axes: Axes, numbers: &[f64]) -> Self {
        self.shape(b"PRIM", kind, axes, &reals(numbers))
    }

    fn bytes(self) -> Vec<u8> {
        self.chunk(b"END:", &words(&[1])).0
    }
}

/// A square of 2 m with a hole of 1 m, which comes first.
fn facets() -> Vec<u8> {
    let ring = |corners: [[f64; 2]; 4]| {
        [words(&[4]), corners.map(|[x, y]| reals(&[x, y, 0.0, 0.0, 0.0, 1.0])).concat()].concat()
    };
    let hole = ring([[500.0, 500.0], [500.0, 1500.0], [1500.0, 1500.0], [1500.0, 500.0]]);
    [words(&[1, 2]), hole, ring([[0.0, 0.0], [2000.0, 0.0], [2000.0, 2000.0], [0.0, 2000.0]])]
        .concat()
}

pub fn sample() -> Vec<u8> {
    let pump =
        Rvm::new().begin("/SITE", 1).begin("/Pumpe Ø", 215).primitive(8, PLAIN, &[100.0, 500.0]);
    let pump = pump.primitive(4, PLAIN, &[300.0, 50.0, 1.0]).primitive(5, PLAIN, &[100.0, 50.0]);
    let pump = pump
        .shape(b"OBST", 2, PLAIN, &reals(&[0.0, 9e3, 9e3, 9e3]))
        .primitive(10, PLAIN, &[1.0, 2.0])
        .end();
    let deck = pump.begin("/DECK", 99).shape(b"PRIM", 11, PLAIN, &facets());
    let deck =
        deck.shape(b"INSU", 2, PLAIN, &[words(&[80 << 24]), reals(&[9.0; 3])].concat()).end().end();
    deck.chunk(b"COLR", &words(&[1, 99, 0x0000_FF00])).bytes()
}

pub const ATTRIBUTES: &str =
    "CADC_Attributes_File v1.0 , start: NEW , end: END , name_end: := , sep: &end&
NEW Header Information
  Source:= PDMS Data &end& Date:= 28 Dec 2020
END
NEW /SITE
  Type:= 'SITE' &end& Area:= 'A 7'
  NEW /Pumpe Ø
    Type:= 'EQUI'
  END
  Discipline:= 'PIPE'
END
";

#[test]
fn groups_are_parts_with_their_colours_and_their_own_and_their_owners_attributes() {
    let folder = Folder::new();
    folder.write("A.TXT", encoding_rs::WINDOWS_1252.encode(&ATTRIBUTES.replace('\n', "\r\n")).0);
    let model = folder.try_read("a.rvm", sample()).unwrap();
    assert_eq!(
        (model.ids(), model.scene.up),
        (vec!["/SITE//Pumpe Ø", "/SITE//DECK"], vertex_tree::Up::PlusZ)
    );
    let mut colours = model.colours();
    colours.dedup();
    assert_eq!(colours, [RED, BLUE, [0, 0, 255, 51]]);
    let properties = ["Type", "Area", "Discipline"].map(|name| model.property(0, name).unwrap());
    assert_eq!((properties, model.property(1, "Type")), (["EQUI", "A 7", "PIPE"], Some("SITE")));
    model.assert_warns(WarningKind::Ignored, "obstruction volumes are left out: 1");
    folder.write("a.att", &ATTRIBUTES[..ATTRIBUTES.len() - 4]);
    folder
        .try_read("a.rvm", sample())
        .unwrap()
        .assert_warns(WarningKind::PossibleDamage, "cut short");
}

fn alone(kind: u32, axes: Axes, numbers: &[f64]) -> Read {
    read("a.rvm", Rvm::new().begin("g", 1).primitive(kind, axes, numbers).end().bytes())
}

#[test]
fn every_primitive_is_closed_and_has_its_volume_even_in_a_mirror() {
    let primitives: [(u32, &[f64], f64); 14] = [
        (1, &[2e3, 3e3, 0.0, 0.0, 500.0, 0.0, 1e3], 2.0),
        (1, &[2e3, 3e3, 2e3, 0.0, 0.0, 0.0, 1e3], 3.0),
        (2, &[1e3, 2e3, 3e3], 6.0),
        (3, &[1e3, 2e3, 500.0, 2.0], 1.5),
        (3, &[1e3, 2e3, 500.0, TAU], 1.5 * PI),
        (4, &[3e3, 1e3, 2.0], 6.0 * PI),
        (4, &[3e3, 1e3, -TAU], 3.0 * TAU * PI),
        (5, &[2e3, 1e3], 8.0 * PI / 3.0),
        (6, &[2e3, 1e3], 13.0 * PI / 6.0),
        (6, &[1e3, 2e3], 14.0 * PI / 6.0),
        (7, &[2e3, 0.0, 3e3, 500.0, 0.0, 0.0, 0.0, 0.0, 0.0], 4.0 * PI),
        (7, &[1e3, 1e3, 3e3, 0.0, 0.0, 0.5, 0.0, 0.0, -0.3], 3.0 * PI),
        (8, &[1e3, 3e3], 3.0 * PI),
        (9, &[2e3], 4.0 * PI / 3.0),
    ];
    for (kind, numbers, volume) in primitives {
        for axes in [PLAIN, [PLAIN[1], PLAIN[0], PLAIN[2], [7.0; 3]]] {
            let model = alone(kind, axes, numbers);
            assert!(model.is_closed(), "{kind} {numbers:?}");
            assert_near(model.volume(), volume, 4e-3);
        }
    }
    alone(7, PLAIN, &[1e3, 1e3, 3e3, 400.0, 0.0, 0.0, 0.0, PI / 4.0, 0.0])
        .assert_bounds([-1.2, -1.0, -1.5], [1.2, 1.0, 2.5]);
    let plate =
        read("a.rvm", Rvm::new().begin("g", 1).shape(b"PRIM", 11, PLAIN, &facets()).end().bytes());
    assert_near(plate.normals().iter().map(|normal| normal.z).sum(), 3.0, 1e-6);
}

#[test]
fn a_pipe_is_one_closed_surface_with_no_caps_within_it() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..20 {
        // Straights along Y and X, each turned about itself in any way, a bend, and a reducer.
        let mut straight = |z: [f64; 3], origin: [f64; 3]| {
            let (sin, cos) = (random.f64() * TAU).sin_cos();
            let z = Vector::from(z) * if random.bool() { 1.0 } else { -1.0 };
            let x = Vector::z() * cos + z.cross(&Vector::z()) * sin;
            [x.into(), z.cross(&x).into(), z.into(), origin]
        };
        let pipe = Rvm::new().begin("a", 1).primitive(
            8,
            straight(PLAIN[1], [1.0, -1.0, 0.0]),
            &[200.0, 2e3],
        );
        let pipe = pipe.primitive(8, straight(PLAIN[0], [-1.0, 1.0, 0.0]), &[200.0, 2e3]).end();
        let pipe = pipe.begin("b", 1).primitive(4, PLAIN, &[1e3, 200.0, FRAC_PI_2]);
        let reducer = [PLAIN[1], PLAIN[2], PLAIN[0], [-2.5, 1.0, 0.0]];
        let pipe =
            pipe.primitive(7, reducer, &[100.0, 200.0, 1e3, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]).end();
        let model = read("a.rvm", pipe.bytes());
        assert!(model.is_closed());
        let sides = TAU * 0.2 * (4.0 + FRAC_PI_2) + PI * 0.3 * 1.01f64.sqrt();
        assert_near(model.area(), sides + PI * 0.05, 5e-3);
    }
}

#[test]
fn a_flange_keeps_its_face_where_a_thinner_pipe_meets_it() {
    let flange = Rvm::new().begin("a", 1).primitive(8, PLAIN, &[2e3, 1e3]);
    let above = [PLAIN[0], PLAIN[1], PLAIN[2], [0.0, 0.0, 1.0]];
    let model = read("a.rvm", flange.primitive(8, above, &[1e3, 1e3]).end().bytes());
    assert_near(model.area(), (8.0 + 4.0 + 2.0 + 1.0) * PI, 2e-3);
}

#[test]
fn a_large_file_reads_the_same_under_a_small_cap() {
    let ball =
        |file: Rvm, n: u32| file.begin("ball", n).primitive(9, PLAIN, &[20e3 + f64::from(n)]).end();
    let folder = Folder::new();
    let files = [folder.write("a.rvm", (0..12).fold(Rvm::new(), ball).bytes())];
    let [large, small] = [1 << 33, 1 << 22].map(|memory| {
        let mut resources = folder.resources();
        resources.memory = memory;
        Read::of(&*import(&files, &ImportOptions::default(), &resources).unwrap()).unwrap()
    });
    assert!(large.triangles.len() > 8 * BATCH_TRIANGLES && large == small);
}

#[test]
fn each_fault_is_refused_with_its_place_and_cause() {
    let group = || Rvm::new().begin("g", 1);
    for (bytes, kind, words) in [
        (sample()[..300].into(), Malformed, ["byte 300", "cut short"]),
        (group().primitive(12, PLAIN, &[]).end().bytes(), Malformed, ["byte 132", "kind 12"]),
        (group().primitive(8, PLAIN, &[1.0]).end().bytes(), Malformed, ["byte 132", "holds less"]),
        (group().bytes(), Malformed, ["byte 132", "within a group"]),
        (Rvm::new().end().bytes(), Malformed, ["byte 80", "not begun"]),
        (
            (0..1001).fold(Rvm::new(), |file, _| file.begin("g", 1)).bytes(),
            Limit,
            ["byte", "nesting"],
        ),
        (b"HEAD\n 1 1\n".into(), Unsupported, ["text", "binary"]),
    ] {
        assert_refused("a.rvm", bytes, kind, &words);
    }
}
