//! IFC's curved faces, against their volumes and areas by formula.

use std::f64::consts::{PI, TAU};

use super::ifc_shapes::{deviation, file, solid};
use super::*;

/// Writes the records of a boundary representation.
#[derive(Default)]
struct Brep {
    records: String,
    count: usize,
    faces: Vec<String>,
}

const X: [f64; 3] = [1.0, 0.0, 0.0];
const Y: [f64; 3] = [0.0, 1.0, 0.0];
const Z: [f64; 3] = [0.0, 0.0, 1.0];

impl Brep {
    fn add(&mut self, record: String) -> String {
        self.count += 1;
        self.records += &format!("#{}=IFC{record};\n", 1000 + self.count);
        format!("#{}", 1000 + self.count)
    }

    fn three(&mut self, class: &str, [x, y, z]: [f64; 3]) -> String {
        self.add(format!("{class}(({x:?},{y:?},{z:?}))"))
    }

    fn axes(&mut self, origin: [f64; 3], z: [f64; 3]) -> String {
        let (origin, z) = (self.three("CARTESIANPOINT", origin), self.three("DIRECTION", z));
        self.add(format!("AXIS2PLACEMENT3D({origin},{z},$)"))
    }

    /// A straight edge, or else one that runs anticlockwise about a centre and an axis.
    fn edge(&mut self, ends: [[f64; 3]; 2], about: Option<[[f64; 3]; 2]>) -> String {
        let points = ends.map(|at| self.three("CARTESIANPOINT", at));
        let curve = match about {
            None => format!("POLYLINE(({}))", points.join(",")),
            Some([centre, axis]) => {
                let radius = (Point::from(ends[0]) - Point::from(centre)).norm();
                format!("CIRCLE({},{radius:?})", self.axes(centre, axis))
            }
        };
        let (curve, [a, b]) =
            (self.add(curve), points.map(|p| self.add(format!("VERTEXPOINT({p})"))));
        self.add(format!("EDGECURVE({a},{b},{curve},.T.)"))
    }

    /// A whole circle about Z.
    fn rim(&mut self, start: [f64; 3]) -> String {
        self.edge([start; 2], Some([[0.0, 0.0, start[2]], Z]))
    }

    /// Each loop has its edges, and whether it runs along them.
    fn face(&mut self, surface: String, loops: &[&[(&String, bool)]]) {
        let bound = |edges: &&[(&String, bool)]| {
            let oriented = edges.iter().map(|(edge, is_along)| {
                self.add(format!(
                    "ORIENTEDEDGE(*,*,{edge},.{}.)",
                    if *is_along { 'T' } else { 'F' }
                ))
            });
            let edges = oriented.collect::<Vec<_>>().join(",");
            let edges = self.add(format!("EDGELOOP(({edges}))"));
            self.add(format!("FACEBOUND({edges},.T.)"))
        };
        let bounds = loops.iter().map(bound).collect::<Vec<_>>().join(",");
        let surface = self.add(surface);
        let face = self.add(format!("ADVANCEDFACE(({bounds}),{surface},.T.)"));
        self.faces.push(face);
    }

    fn cap(&mut self, edge: &String, is_along: bool) {
        self.face("PLANE(#2)".into(), &[&[(edge, is_along)]]);
    }

    fn text(&self) -> String {
        let (records, faces) = (&self.records, self.faces.join(","));
        format!("{records}#98=IFCCLOSEDSHELL(({faces}));#99=IFCADVANCEDBREP(#98);")
    }

    #[track_caller]
    fn assert_solid(&self, volume: f64) -> Read {
        let model = solid(&self.text());
        assert_near(model.volume(), volume, 3e-3);
        assert!(model.is_closed());
        model
    }
}

#[test]
fn a_tank_is_within_two_millimetres_with_a_seam_or_without_and_with_a_slanted_top() {
    for (r, has_seam) in [(1.5, true), (50.0, true), (1.5, false), (50.0, false)] {
        let mut brep = Brep::default();
        let (low, high) = ([0.0, r, 0.0], [0.0, r, 2.0]);
        let axes = brep.axes([0.0, 0.0, 2.0], [-1.0, 0.0, r]);
        let ellipse = brep.add(format!("ELLIPSE({axes},{:?},{r:?})", r.hypot(1.0)));
        let start = brep.three("CARTESIANPOINT", high);
        let start = brep.add(format!("VERTEXPOINT({start})"));
        let top = brep.add(format!("EDGECURVE({start},{start},{ellipse},.T.)"));
        let (bottom, seam) = (brep.rim(low), brep.edge([low, high], None));
        let joined = [(&bottom, true), (&seam, true), (&top, false), (&seam, false)];
        let loops: &[&[_]] = if has_seam { &[&joined] } else { &[&joined[..1], &joined[2..3]] };
        brep.face(format!("CYLINDRICALSURFACE(#2,{r:?})"), loops);
        brep.cap(&bottom, false);
        brep.cap(&top, true);
        let model = brep.assert_solid(TAU * r * r);
        let is_on_wall = |at: Point| at.z > 0.01 && at.z < 1.99 + at.x / r;
        assert!(deviation(&model, |at| is_on_wall(at).then(|| at.xy().coords.norm() - r)) < 0.002);
    }
}

#[test]
fn a_hole_in_a_wall_stays_open_wherever_it_lies() {
    for angle in [-0.2, 1.0, 3.0f64] {
        let mut brep = Brep::default();
        let at = |angle: f64, z: f64| [2.0 * angle.cos(), 2.0 * angle.sin(), z];
        let (bottom, top) = (brep.rim(at(0.0, 0.0)), brep.rim(at(2.0, 3.0)));
        let [sill, head] = [1.0, 2.0]
            .map(|z| brep.edge([at(angle, z), at(angle + 0.5, z)], Some([[0.0, 0.0, z], Z])));
        let [left, right] = [angle, angle + 0.5].map(|a| brep.edge([at(a, 1.0), at(a, 2.0)], None));
        let hole = [(&left, true), (&head, true), (&right, false), (&sill, false)];
        brep.face(
            "CYLINDRICALSURFACE(#2,2.)".into(),
            &[&hole, &[(&bottom, true)], &[(&top, false)]],
        );
        assert_near(solid(&brep.text()).area(), 6.0 * TAU - 1.0, 1e-3);
    }
}

#[test]
fn a_ball_and_its_caps_close_over_their_poles() {
    let ball = || "SPHERICALSURFACE(#2,2.)".to_owned();
    let mut whole = Brep::default();
    whole.face(ball(), &[]);
    let mut seamed = Brep::default();
    let seam = seamed.edge([[0.0, 0.0, -2.0], [0.0, 0.0, 2.0]], Some([[0.0; 3], X]));
    seamed.face(ball(), &[&[(&seam, true), (&seam, false)]]);
    for brep in [whole, seamed] {
        let model = brep.assert_solid(32.0 * PI / 3.0);
        assert!(deviation(&model, |at| Some(at.coords.norm() - 2.0)) < 0.002);
    }
    for (is_upper, volume) in [(true, 5.0 * PI / 3.0), (false, 9.0 * PI)] {
        let mut brep = Brep::default();
        let rim = brep.rim([3f64.sqrt(), 0.0, 1.0]);
        brep.face(ball(), &[&[(&rim, is_upper)]]);
        brep.cap(&rim, !is_upper);
        brep.assert_solid(volume);
    }
}

#[test]
fn a_cone_and_a_bend_have_their_volumes() {
    let mut cone = Brep::default();
    let ends = [[2.0, 0.0, 0.0], [0.0, 0.0, 3.0]];
    let [a, b] = ends.map(|at| cone.three("CARTESIANPOINT", at));
    let line = cone.add(format!("POLYLINE(({a},{b}))"));
    let profile = cone.add(format!("ARBITRARYOPENPROFILEDEF(.CURVE.,$,{line})"));
    let axis = cone.add("AXIS1PLACEMENT(#1,#5)".into());
    let (rim, seam) = (cone.rim(ends[0]), cone.edge(ends, None));
    let surface = format!("SURFACEOFREVOLUTION({profile},$,{axis})");
    cone.face(surface, &[&[(&rim, true), (&seam, true), (&seam, false)]]);
    cone.cap(&rim, false);
    cone.assert_solid(4.0 * PI);
    // Its two ends alone bound it, and their sense says which way round it goes.
    for (is_short, turns) in [(true, 0.25), (false, 0.75)] {
        let mut bend = Brep::default();
        let first = bend.edge([[4.0, 0.0, 0.0]; 2], Some([[3.0, 0.0, 0.0], Y]));
        let second = bend.edge([[0.0, 3.0, 1.0]; 2], Some([[0.0, 3.0, 0.0], X]));
        bend.face(
            "TOROIDALSURFACE(#2,3.,1.)".into(),
            &[&[(&first, is_short)], &[(&second, is_short)]],
        );
        bend.cap(&first, !is_short);
        bend.cap(&second, !is_short);
        bend.assert_solid(PI * 3.0 * TAU * turns);
    }
}

#[test]
fn a_spline_face_is_trimmed_and_one_whose_edges_are_off_it_is_warned_of() {
    // A quarter of a cylinder that is 4 m long, of which the edges take 1 m.
    let patch = |radius: f64| {
        let mut brep = Brep::default();
        let rows = [[2.0, 0.0], [2.0, 2.0], [0.0, 2.0]].map(|[x, y]| {
            format!("({})", [0.0, 4.0].map(|z| brep.three("CARTESIANPOINT", [x, y, z])).join(","))
        });
        let ends = |z: f64| [[radius, 0.0, z], [0.0, radius, z]];
        let [low, high] = [1.0, 2.0].map(|z| brep.edge(ends(z), Some([[0.0, 0.0, z], Z])));
        let [left, right] = [0, 1].map(|end| brep.edge([ends(1.0)[end], ends(2.0)[end]], None));
        let surface = format!(
            "RATIONALBSPLINESURFACEWITHKNOTS(2,1,({}),.UNSPECIFIED.,.F.,.F.,.F.,(3,3),(2,2),(0.,1.),\
             (0.,1.),.UNSPECIFIED.,((1.,1.),(0.70710678,0.70710678),(1.,1.)))",
            rows.join(",")
        );
        brep.face(surface, &[&[(&low, true), (&right, true), (&high, false), (&left, false)]]);
        brep.text()
    };
    let model = solid(&patch(2.0));
    assert_near(model.area(), PI, 1e-3);
    assert!(deviation(&model, |at| Some(at.xy().coords.norm() - 2.0)) < 0.002);
    read("a.ifc", file(&patch(2.1))).assert_warns(WarningKind::Precision, "curved faces");
}

pub fn sample() -> String {
    let mut brep = Brep::default();
    let [bottom, top] = [0.0, 0.1].map(|z| brep.rim([0.1, 0.0, z]));
    brep.cap(&bottom, false);
    brep.face("CYLINDRICALSURFACE(#2,0.1)".into(), &[&[(&bottom, true)], &[(&top, false)]]);
    brep.face("SPHERICALSURFACE(#2,0.141421)".into(), &[&[(&top, true)]]);
    file(&brep.text())
}
