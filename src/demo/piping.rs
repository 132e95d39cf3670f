//! Pipe lines and what sits in them: bolted flanges, valves and gauges.

use fastrand::Rng;

use super::modeller::Modeller;
use super::paint::Paint;
use super::solids::{Y, Z, angles, perpendiculars};
use crate::scene::Vector;

/// What flows in a line.
#[derive(Clone, Copy)]
pub(super) struct Service {
    pub name: &'static str,
    pub paint: Paint,
}

impl Service {
    pub const STEAM: Self = Self { name: "steam", paint: Paint::Cladding };
    pub const WATER: Self = Self { name: "cooling water", paint: Paint::Green };
    pub const FIRE: Self = Self { name: "fire water", paint: Paint::Red };
    pub const GAS: Self = Self { name: "fuel gas", paint: Paint::Ochre };
    const ALL: [Self; 10] = [
        Self::STEAM,
        Self::WATER,
        Self::GAS,
        Self { name: "condensate", paint: Paint::Cladding },
        Self { name: "feed", paint: Paint::Galvanised },
        Self { name: "reflux", paint: Paint::White },
        Self { name: "naphtha", paint: Paint::Orange },
        Self { name: "kerosene", paint: Paint::Teal },
        Self { name: "nitrogen", paint: Paint::Blue },
        Self { name: "diesel", paint: Paint::Cladding },
    ];

    pub fn any(random: &mut Rng) -> Self {
        Self::ALL[random.u32(..Self::ALL.len() as u32) as usize]
    }
}

/// The nominal size of a pipe of this radius.
fn size(radius: f64) -> f64 {
    (radius * 80.0).round() * 25.0
}

impl Modeller<'_> {
    /// Begins a part for a pipe, with its data.
    pub fn pipe_part(&mut self, name: &str, radius: f64, service: Service) {
        self.part(format_args!("{} {name}", service.name));
        self.property("Service", format_args!("{}", service.name));
        self.property("Size", format_args!("DN {}", size(radius)));
    }

    /// A line from a nozzle, flanged there and on its long legs, with a valve in the middle of each
    /// leg that `valves` lists.
    pub fn line(
        &mut self,
        name: &str,
        route: &[Vector],
        radius: f64,
        service: Service,
        valves: &[usize],
    ) {
        if !self.has_detail(0.04 / radius.sqrt() - 0.04, route[1]) {
            return;
        }
        self.pipe_part(name, radius, service);
        self.pipe(route, radius, service.paint);
        self.part(format_args!("{name} flanges"));
        for (leg, ends) in route.windows(2).enumerate().filter(|(leg, _)| !valves.contains(leg)) {
            let (length, axis) = ((ends[1] - ends[0]).norm(), (ends[1] - ends[0]).normalize());
            if leg == 0 {
                self.flange(ends[0] + axis * (length * 0.3).min(0.4), axis, radius, service.paint);
            } else if length > 6.0 {
                self.flange(ends[0] + axis * length * 0.45, axis, radius, service.paint);
            }
        }
        for &leg in valves {
            self.part(format_args!("{name} valve {}", leg + 1));
            self.property("Type", format_args!("gate valve, class 300"));
            self.property("Size", format_args!("DN {}", size(radius)));
            let (from, to) = (route[leg], route[leg + 1]);
            self.valve((from + to) / 2.0, (to - from).normalize(), radius, service.paint);
        }
    }

    /// Two flanges, bolted together over a gasket.
    pub fn flange(&mut self, centre: Vector, axis: Vector, bore: f64, paint: Paint) {
        if !self.has_detail(0.3, centre) {
            return;
        }
        let (rim, thick) = (bore * 1.2 + 0.07, 0.028 + bore * 0.06);
        let (hub, gasket) = (bore * 1.04 + 0.005, bore * 1.1 + 0.02);
        let half = [[gasket, 0.005], [rim, 0.005], [rim, thick]];
        let [a, b, c] = half.map(|[radius, height]| [radius, -height]);
        self.revolve(centre, axis, &[c, b, a, half[0], half[1], half[2]], paint);
        if !self.has_detail(0.6, centre) {
            return;
        }
        let [side, up] = perpendiculars(axis);
        let (circle, nut) = ((hub + rim) / 2.0 + 0.004, 0.016 + bore * 0.035);
        let (face, end) = (thick + nut, nut * 0.55);
        for angle in angles(4 * (1.6 + bore * 9.0) as usize) {
            let place = centre + (side * (angle + 0.2).cos() + up * (angle + 0.2).sin()) * circle;
            let stud = [[end, -face - end], [end, face + end]];
            self.revolve_with_sides(place, axis, &stud, 6, |_| Paint::Galvanised);
            for outward in [axis, -axis] {
                self.revolve_with_sides(
                    place,
                    outward,
                    &[[nut, thick * 0.9], [nut, face]],
                    6,
                    |_| Paint::Dark,
                );
            }
        }
    }

    /// A gate valve between flanges, with its stem upright if the pipe is level.
    pub fn valve(&mut self, centre: Vector, axis: Vector, bore: f64, paint: Paint) {
        if !self.has_detail(0.22, centre) {
            return;
        }
        let stem = if axis.z.abs() > 0.9 { Y } else { Z };
        let (half, body) = (bore * 1.3 + 0.12, bore * 1.25 + 0.02);
        let (bonnet, top) = (bore * 2.0 + 0.1, bore * 4.2 + 0.3);
        let belly = [[bore, -half], [body, -half * 0.4], [body, half * 0.4], [bore, half]];
        self.revolve(centre, axis, &belly, Paint::Steel);
        let neck =
            [[bore, 0.0], [bore, bonnet], [bore * 0.8, bonnet + bore * 0.7], [0.03, bonnet + bore]];
        self.revolve(centre, stem, &neck, Paint::Steel);
        self.flange(centre + stem * bonnet * 0.9, stem, bore * 0.8, Paint::Steel);
        for end in [-half, half] {
            self.flange(centre + axis * end, axis, bore, paint);
        }
        let (hub, wheel) = (centre + stem * top, bore * 1.1 + 0.1);
        self.cylinder(centre + stem * bonnet, hub + stem * 0.12, 0.016, Paint::Cladding);
        for offset in [axis * bore * 0.6, -axis * bore * 0.6] {
            self.bar(
                centre + stem * bonnet + offset,
                hub + offset * 0.3,
                [0.03, 0.03],
                Paint::Steel,
            );
        }
        self.torus(hub, stem, [wheel, 0.018], Paint::Red);
        let [side, up] = perpendiculars(stem);
        for angle in angles(5) {
            let tip = hub + (side * angle.cos() + up * angle.sin()) * wheel;
            self.bar(hub, tip, [0.02, 0.016], Paint::Red);
        }
    }

    /// A nozzle that is shut by a bolted cover, such as a manway.
    pub fn manway(&mut self, wall: Vector, outward: Vector, bore: f64, paint: Paint) {
        if self.has_detail(0.3, wall + outward * 0.35) {
            self.cylinder(wall - outward * 0.2, wall + outward * 0.35, bore, paint);
            self.flange(wall + outward * 0.35, outward, bore, paint);
        }
    }

    /// A dial under glass, on a stalk from `foot`.
    pub fn gauge(&mut self, foot: Vector, facing: Vector) {
        if !self.has_detail(0.55, foot) {
            return;
        }
        self.part("pressure gauge");
        self.property("Range", format_args!("0 to 25 bar"));
        let dial = foot + Z * 0.42;
        self.cylinder(foot, dial - Z * 0.06, 0.012, Paint::Cladding);
        let case = [[0.08, -0.03], [0.08, 0.03], [0.07, 0.03], [0.07, 0.01], [0.06, 0.01]];
        self.revolve_in_bands(dial, facing, &case, |band| {
            if band < 3 { Paint::Dark } else { Paint::White }
        });
        let tip = perpendiculars(facing)[0] * 0.04 + Z * 0.04;
        self.bar(dial + facing * 0.015, dial + facing * 0.015 + tip, [0.004, 0.006], Paint::Red);
        self.cylinder(dial + facing * 0.022, dial + facing * 0.027, 0.072, Paint::Glass);
    }
}
