//! What people walk on and hold on to: gratings, railings, stairs and ladders.

use std::f64::consts::PI;

use super::modeller::Modeller;
use super::paint::Paint;
use super::solids::{X, Y, Z, at, fractions, polar};
use crate::scene::Vector;

/// The height of a storey, which two flights of ten steps climb.
pub(super) const STOREY: f64 = 4.0;
const RISER: f64 = 0.2;
const GOING: f64 = 0.28;
/// The length of a stair tower, along Y from its origin.
const TOWER_LENGTH: f64 = 2.0 * LANDING + 10.0 * GOING;
/// The width of a stair tower, along X from its origin.
pub(super) const TOWER_WIDTH: f64 = 2.6;
/// The depth of a stair tower's landings.
pub(super) const LANDING: f64 = 1.4;

impl Modeller<'_> {
    /// A handrail, a knee rail, a toe plate and posts along straight legs.
    pub fn railing(&mut self, feet: &[Vector]) {
        if !self.has_detail(0.16, feet[0]) {
            return;
        }
        for height in [1.1, 0.58] {
            let rail: Vec<_> = feet.iter().map(|foot| foot + Z * height).collect();
            self.pipe(&rail, 0.028, Paint::Yellow);
        }
        for leg in feet.windows(2) {
            let posts = ((leg[1] - leg[0]).norm() / 1.5).ceil() as usize;
            fractions(posts).skip(1).for_each(|fraction| self.post(leg[0].lerp(&leg[1], fraction)));
            if leg[0].z == leg[1].z {
                self.bar(leg[0] + Z * 0.07, leg[1] + Z * 0.07, [0.012, 0.12], Paint::Yellow);
            }
        }
        self.post(feet[0]);
    }

    /// A railing along a smooth curve, with a post at every second point.
    pub fn curved_railing(&mut self, feet: &[Vector]) {
        if !self.has_detail(0.16, feet[0]) {
            return;
        }
        for height in [1.1, 0.58] {
            let rail: Vec<_> = feet.iter().map(|foot| foot + Z * height).collect();
            self.tube(&rail, 0.028, Paint::Yellow);
        }
        feet.iter().step_by(2).for_each(|&foot| self.post(foot));
    }

    fn post(&mut self, foot: Vector) {
        self.cylinder(foot - Z * 0.1, foot + Z * 1.1, 0.024, Paint::Yellow);
    }

    /// A floor of open grating, in panels, whose top has these least and greatest corners.
    pub fn grating(&mut self, min: Vector, max: Vector) {
        let size = max - min;
        if !self.has_detail(0.5, min) {
            return self.cuboid(min - Z * 0.04, max, Paint::Galvanised);
        }
        let (panels, bars) = ((size.x / 2.0).ceil(), (size.y / 0.09).ceil());
        let (span, pitch) = (size.x / panels, size.y / bars);
        for panel in 0..panels as u32 {
            let corner = min + X * span * f64::from(panel);
            for bar in 0..bars as u32 {
                let start = corner + at(0.004, pitch * (f64::from(bar) + 0.2), -0.04);
                self.cuboid(start, start + at(span - 0.008, pitch * 0.6, 0.04), Paint::Galvanised);
            }
            for fraction in fractions(5) {
                let start = corner + at(0.008 + fraction * (span - 0.046), 0.0, -0.034);
                self.cuboid(start, start + at(0.03, size.y, 0.028), Paint::Galvanised);
            }
        }
    }

    /// A straight flight a metre and a bit wide, from the middle of its foot along the level
    /// unit vector `ahead`.
    pub fn flight(&mut self, foot: Vector, ahead: Vector, steps: u32) {
        if !self.has_detail(0.09, foot) {
            return;
        }
        let (side, step) = (Z.cross(&ahead) * 0.58, ahead * GOING + Z * RISER);
        for number in 1..=steps {
            let back = foot + step * f64::from(number) - Z * 0.02;
            self.bar(back - ahead * (GOING + 0.03), back, [1.14, 0.04], Paint::Galvanised);
        }
        let head = foot + step * f64::from(steps);
        for side in [side, -side] {
            self.bar(foot + side, head + side, [0.04, 0.28], Paint::Steel);
            self.railing(&[foot + side, head + side]);
        }
    }

    /// A tower of switchback stairs. Each storey's landing lies at the origin's end, and is open
    /// towards −X where `exits` says so; the way in is there too, on the ground.
    pub fn stair_tower(&mut self, storeys: u32, exits: impl Fn(u32) -> bool) {
        let (width, length, turn) = (TOWER_WIDTH, TOWER_LENGTH, TOWER_LENGTH - LANDING);
        self.part("stair tower");
        for [x, y] in [[0.0, 0.0], [width, 0.0], [0.0, length], [width, length]] {
            self.beam(at(x, y, 0.0), at(x, y, STOREY * f64::from(storeys)), 0.2, Paint::Steel);
        }
        for storey in 1..=storeys {
            let top = STOREY * f64::from(storey);
            let half = top - STOREY / 2.0;
            self.part(format_args!("stairs to level {storey}"));
            self.flight(at(0.65, LANDING, top - STOREY), Y, 10);
            self.cuboid(at(0.0, turn, half - 0.08), at(width, length, half), Paint::Galvanised);
            let corners = [[0.0, turn], [0.0, length], [width, length], [width, turn]];
            self.railing(&corners.map(|[x, y]| at(x, y, half)));
            self.flight(at(width - 0.65, turn, half), -Y, 10);
            self.cuboid(at(0.0, 0.0, top - 0.08), at(width, LANDING, top), Paint::Galvanised);
            let corners = [[width, LANDING], [width, 0.0], [0.0, 0.0], [0.0, LANDING]];
            self.railing(&corners.map(|[x, y]| at(x, y, top))[..4 - usize::from(exits(storey))]);
            if storey == storeys {
                self.railing(&[at(0.0, LANDING, top), at(width / 2.0, LANDING, top)]);
            }
        }
    }

    /// Stairs that wind up a wall of this radius about the origin. Returns the angle at the top.
    pub fn spiral_stairs(&mut self, radius: f64, from: f64, height: f64) -> f64 {
        let steps = (height / RISER).round() as usize;
        let (pitch, outer) = (GOING / (radius + 0.5), radius + 1.15);
        let edge = |radius, step: usize| {
            polar(radius, from + pitch * step as f64, height * step as f64 / steps as f64)
        };
        if self.has_detail(0.12, Z * height) {
            self.part("stairs");
            for step in 1..=steps {
                let z = edge(radius, step).z - 0.04;
                let [front, back] = [-1.1, 0.0].map(|lap| from + pitch * (step as f64 + lap));
                let corners = [(radius, front), (outer, front), (outer, back), (radius, back)];
                self.prism(&corners.map(|(r, a)| polar(r, a, z)), Z * 0.04, Paint::Galvanised);
            }
            let rim: Vec<_> = (0..=steps).step_by(2).map(|step| edge(outer, step)).collect();
            self.tube(&rim, 0.07, Paint::Steel);
            self.curved_railing(&rim);
        }
        from + pitch * steps as f64
    }

    /// A railed platform over a range of angles, round a wall of this radius about the origin.
    pub fn balcony(&mut self, radius: f64, [from, to]: [f64; 2], z: f64) {
        if !self.has_detail(0.07, Z * z) {
            return;
        }
        let outer = radius + 1.25;
        let pieces = 2 * ((to - from) * self.sides(outer) as f64 / 20.0).ceil() as usize;
        let turns: Vec<_> =
            fractions(pieces).map(|fraction| from + (to - from) * fraction).collect();
        for pair in turns.windows(2) {
            let (a, b) = (pair[0] + 0.001, pair[1] - 0.001);
            let corners = [(radius, a), (outer, a), (outer, b), (radius, b)];
            self.prism(&corners.map(|(r, a)| polar(r, a, z - 0.1)), Z * 0.1, Paint::Galvanised);
        }
        for &turn in turns.iter().step_by(2) {
            if self.has_detail(0.3, Z * z) {
                let (wall, rim) =
                    (polar(radius, turn, z - 1.0), polar(outer - 0.1, turn, z - 0.12));
                self.bar(wall, rim, [0.07, 0.07], Paint::Steel);
            }
        }
        self.curved_railing(&turns.iter().map(|&turn| polar(outer, turn, z)).collect::<Vec<_>>());
    }

    /// A caged ladder up a wall of this radius about the origin.
    pub fn ladder(&mut self, radius: f64, angle: f64, [low, high]: [f64; 2]) {
        if !self.has_detail(0.35, Z * low) {
            return;
        }
        self.with_transform(polar(radius + 0.22, angle, 0.0), angle, |modeller| {
            for y in [-0.24, 0.24] {
                modeller.bar(at(0.0, y, low), at(0.0, y, high + 1.1), [0.06, 0.02], Paint::Yellow);
            }
            for fraction in fractions(((high - low) / 0.3) as usize).skip(1) {
                let z = low + (high - low) * fraction;
                modeller.cylinder(at(0.0, -0.24, z), at(0.0, 0.24, z), 0.014, Paint::Galvanised);
            }
            let cage = |fraction: f64, z| polar(0.38, (fraction - 0.5) * 1.55 * PI, z) + X * 0.29;
            let (bottom, top) = (low + 2.2, high + 1.05);
            for level in fractions(((top - bottom) / 0.9).ceil() as usize) {
                let hoop =
                    fractions(10).map(|fraction| cage(fraction, bottom + (top - bottom) * level));
                modeller.tube(&hoop.collect::<Vec<_>>(), 0.016, Paint::Yellow);
            }
            for fraction in [0.1, 0.3, 0.5, 0.7, 0.9] {
                modeller.bar(
                    cage(fraction, bottom),
                    cage(fraction, top),
                    [0.025, 0.025],
                    Paint::Yellow,
                );
            }
        });
    }
}
