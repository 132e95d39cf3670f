//! Equipment that stands on a floor: pumps, exchangers, drums and fans. Each is drawn about the
//! middle of its base.

use fastrand::Rng;

use super::modeller::Modeller;
use super::paint::Paint;
use super::piping::Service;
use super::solids::{X, Y, Z, angles, at, fractions, polar};
use crate::scene::Vector;

/// Where a pump's lines meet it: the suction on its nose, and the discharge on top.
pub(super) const PUMP_NOZZLES: [Vector; 2] = [at(0.0, 0.85, 0.75), at(0.0, 0.7, 1.05)];

impl Modeller<'_> {
    /// A centrifugal pump with its motor, along Y.
    pub fn pump(&mut self, random: &mut Rng) {
        let paint = [Paint::Blue, Paint::Teal, Paint::Green][random.u32(..3) as usize];
        let (flow, power) = (random.u32(4..40) * 10, random.u32(3..18) * 5);
        self.equipment("P", "pump");
        if !self.has_detail(0.1, Z) {
            return;
        }
        self.part("casing");
        self.property("Flow", format_args!("{flow} m³/h"));
        let shaft = Z * 0.75;
        let casing = [
            [0.09, 0.05],
            [0.14, 0.2],
            [0.14, 0.5],
            [0.34, 0.56],
            [0.38, 0.7],
            [0.33, 0.84],
            [0.15, 0.9],
        ];
        self.revolve(shaft, Y, &casing, paint);
        self.box_on(at(0.0, 0.6, 0.36), at(0.4, 0.4, 0.25), paint);
        self.part("base");
        self.box_on(-Y * 0.15, at(1.0, 2.5, 0.28), Paint::Concrete);
        self.box_on(at(0.0, -0.15, 0.28), at(0.8, 2.3, 0.1), Paint::Dark);
        self.cylinder(shaft - Y * 0.25, shaft + Y * 0.1, 0.16, Paint::Orange);
        self.part("motor");
        self.property("Power", format_args!("{power} kW"));
        let motor =
            [[0.2, -1.25], [0.3, -1.18], [0.3, -1.0], [0.26, -1.0], [0.26, -0.3], [0.12, -0.22]];
        self.revolve(shaft, Y, &motor, paint);
        self.box_on(at(0.0, -0.65, 0.36), at(0.5, 0.6, 0.2), paint);
        self.box_on(at(0.0, -0.6, 0.98), at(0.24, 0.26, 0.2), paint);
        for angle in angles(20) {
            if self.has_detail(0.5, shaft) {
                let out = at(angle.cos(), 0.0, angle.sin());
                let (root, side) = (shaft + out * 0.25 - Y * 0.98, Y.cross(&out) * 0.008);
                let fin =
                    [root - side, root - side + out * 0.05, root + side + out * 0.05, root + side];
                self.prism(&[fin[3], fin[2], fin[1], fin[0]], Y * 0.64, paint);
            }
        }
    }

    /// A level vessel along Y on two saddles, with its axis at `height`.
    fn horizontal_shell(&mut self, radius: f64, length: f64, height: f64, paint: Paint) {
        self.part("shell");
        self.property("Diameter", format_args!("{:.1} m", 2.0 * radius));
        self.property("Length", format_args!("{length:.1} m"));
        let profile = self.domed(radius, length, radius * 0.55);
        self.revolve(at(0.0, -length / 2.0, height), Y, &profile, paint);
        self.part("saddles");
        for y in [-0.3 * length, 0.3 * length] {
            self.box_on(Y * y, at(radius * 1.6, 0.4, height - radius * 0.55), Paint::Concrete);
        }
    }

    /// A shell-and-tube exchanger along Y, with its water lines. Returns the top of its shell.
    pub fn exchanger(&mut self, random: &mut Rng, length: f64) -> Vector {
        let (radius, duty) = (0.42 + 0.25 * random.f64(), random.u32(5..90));
        let (height, head) = (radius + 0.75, length / 2.0 - 0.9);
        self.equipment("E", "heat exchanger");
        if self.has_detail(0.06, Z) {
            self.horizontal_shell(radius, length, height, Paint::Cladding);
            self.part("channel");
            self.property("Duty", format_args!("{:.1} MW", f64::from(duty) / 10.0));
            for y in [head, length / 2.0 - 0.05] {
                self.flange(at(0.0, y, height), Y, radius, Paint::Teal);
            }
            let (y, top) = (head + 0.42, height + radius);
            let route = [
                at(0.0, y, top - 0.1),
                at(0.0, y, top + 0.8),
                at(1.15, y, top + 0.8),
                at(1.15, y, 0.0),
            ];
            self.line("supply", &route, 0.1, Service::WATER, &[2]);
        }
        at(0.0, -length * 0.35, height + radius - 0.1)
    }

    /// A drum along Y with a manway and a relief valve. Returns the top of its shell.
    pub fn drum(&mut self, kind: &str, radius: f64, length: f64, paint: Paint) -> Vector {
        let height = radius + 0.7;
        self.equipment("V", kind);
        self.horizontal_shell(radius, length, height, paint);
        self.part("manway");
        self.manway(at(0.0, length / 2.0 + radius * 0.5, height), Y, 0.28, paint);
        let top = at(0.0, length * 0.25, height + radius - 0.05);
        let out = top + at(radius + 0.3, 0.0, 0.7);
        self.line(
            "relief",
            &[top, top + Z * 0.7, out, at(out.x, out.y, 0.0)],
            0.06,
            Service::GAS,
            &[2],
        );
        self.gauge(top - Y * 0.6, X);
        at(0.0, -length * 0.3, top.z)
    }

    /// A fan that blows upward, in a flared ring.
    pub fn fan(&mut self, base: Vector, radius: f64, height: f64, paint: Paint) {
        self.part("fan");
        let wall = [
            [1.1, 0.0],
            [1.0, 0.45],
            [1.06, 1.0],
            [1.02, 1.0],
            [0.96, 0.45],
            [0.96, 0.1],
            [0.2, 0.1],
        ];
        let wall = wall.map(|[r, h]| [r * radius, h * height]);
        self.revolve_in_bands(base, Z, &wall, |band| if band < 5 { paint } else { Paint::Dark });
        let hub = base + Z * height * 0.6;
        if self.has_detail(0.15, hub) {
            self.cylinder(base, hub + Z * 0.15, radius * 0.14, Paint::Orange);
            for angle in angles(6).map(|angle| angle + base.x) {
                self.bar(
                    hub,
                    hub + polar(radius * 0.92, angle, 0.0),
                    [radius * 0.2, 0.04],
                    Paint::White,
                );
            }
        }
    }

    /// A bank of finned tubes on legs, under two fans.
    pub fn air_cooler(&mut self) {
        self.equipment("EA", "air cooler");
        self.part("plenum");
        self.box_on(Z * 2.5, at(4.2, 8.6, 0.8), Paint::Cladding);
        for [x, y] in [[-2.0, -4.1], [2.0, -4.1], [-2.0, 4.1], [2.0, 4.1]] {
            self.beam(at(x, y, 0.0), at(x, y, 2.5), 0.18, Paint::Steel);
        }
        self.part("tubes");
        for x in fractions(22).map(|fraction| 3.6 * fraction - 1.8) {
            if self.has_detail(0.45, X * x) {
                self.cylinder(at(x, -4.5, 2.35), at(x, 4.5, 2.35), 0.05, Paint::Galvanised);
            }
        }
        for y in [-1.0, 1.0] {
            self.box_on(at(0.0, y * 4.55, 2.15), at(3.9, 0.3, 0.4), Paint::Teal);
        }
        for y in [-2.1, 2.1] {
            self.fan(at(0.0, y, 3.3), 1.7, 0.8, Paint::Cladding);
        }
    }
}
