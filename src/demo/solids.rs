//! Boxes, beams, pipes and solids of revolution. Each is one closed loft, wound outward.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::modeller::{Modeller, SolidWriter};
use super::paint::Paint;
use crate::scene::Vector;

pub(super) const X: Vector = Vector::new(1.0, 0.0, 0.0);
pub(super) const Y: Vector = Vector::new(0.0, 1.0, 0.0);
pub(super) const Z: Vector = Vector::new(0.0, 0.0, 1.0);

pub(super) const fn at(x: f64, y: f64, z: f64) -> Vector {
    Vector::new(x, y, z)
}

/// The point at `angle` on a level circle about the Z axis.
pub(super) fn polar(radius: f64, angle: f64, z: f64) -> Vector {
    at(radius * angle.cos(), radius * angle.sin(), z)
}

/// The ends of `steps` equal steps from 0 to 1.
pub(super) fn fractions(steps: usize) -> impl Iterator<Item = f64> + Clone {
    (0..=steps).map(move |step| step as f64 / steps as f64)
}

/// The angles of `count` things that stand evenly round a circle.
pub(super) fn angles(count: usize) -> impl Iterator<Item = f64> + Clone {
    fractions(count).take(count).map(|fraction| fraction * TAU)
}

/// Two unit vectors that make a right-handed frame with the unit `axis`. The first is level.
pub(super) fn perpendiculars(axis: Vector) -> [Vector; 2] {
    let side = Z.cross(&axis).try_normalize(1e-6).unwrap_or(X);
    [side, axis.cross(&side)]
}

/// How many rings of how many vertices a solid has, and whether its ends need caps.
#[derive(Clone, Copy)]
struct Loft {
    rings: usize,
    sides: usize,
    caps: bool,
}

impl Loft {
    fn triangles(self) -> usize {
        2 * self.sides * (self.rings - 1) + if self.caps { 2 * (self.sides - 2) } else { 0 }
    }

    /// Joins rings that run anticlockwise, seen from the last. `paint` is asked for each band.
    fn join(self, writer: &mut SolidWriter, paint: impl Fn(usize) -> Paint) {
        let Self { rings, sides, caps } = self;
        for band in 0..rings - 1 {
            let (low, high, colour) = (band * sides, (band + 1) * sides, paint(band).colour());
            for (side, next) in (0..sides).zip((1..sides).chain([0])) {
                writer.quad([low + side, low + next, high + next, high + side], colour);
            }
        }
        let last = (rings - 1) * sides;
        for side in (1..sides - 1).filter(|_| caps) {
            writer.triangle([0, side + 1, side], paint(0).colour());
            writer.triangle([last, last + side, last + side + 1], paint(rings - 2).colour());
        }
    }
}

impl Modeller<'_> {
    /// A convex outline, anticlockwise seen from where `sweep` leads, swept along that.
    pub fn prism(&mut self, outline: &[Vector], sweep: Vector, paint: Paint) {
        let loft = Loft { rings: 2, sides: outline.len(), caps: true };
        let Some(mut writer) = self.solid(loft.triangles()) else { return };
        outline.iter().for_each(|&corner| writer.vertex(corner));
        outline.iter().for_each(|&corner| writer.vertex(corner + sweep));
        loft.join(&mut writer, |_| paint);
    }

    /// A box with these least and greatest corners.
    pub fn cuboid(&mut self, min: Vector, max: Vector, paint: Paint) {
        let outline =
            [min, at(max.x, min.y, min.z), at(max.x, max.y, min.z), at(min.x, max.y, min.z)];
        self.prism(&outline, Z * (max.z - min.z), paint);
    }

    /// A box that stands on the middle of its base.
    pub fn box_on(&mut self, base: Vector, size: Vector, paint: Paint) {
        let min = base - at(size.x, size.y, 0.0) / 2.0;
        self.cuboid(min, min + size, paint);
    }

    /// A bar of this width and depth.
    pub fn bar(&mut self, from: Vector, to: Vector, [width, depth]: [f64; 2], paint: Paint) {
        let [side, up] = perpendiculars((to - from).normalize());
        let (side, up) = (side * width / 2.0, up * depth / 2.0);
        self.prism(
            &[-side - up, side - up, side + up, up - side].map(|c| from + c),
            to - from,
            paint,
        );
    }

    /// An I-beam.
    pub fn beam(&mut self, from: Vector, to: Vector, depth: f64, paint: Paint) {
        let width = depth * 0.75;
        if !self.has_detail(0.3, from) {
            return self.bar(from, to, [width, depth], paint);
        }
        let flange = perpendiculars((to - from).normalize())[1] * depth * 0.46;
        self.bar(from, to, [depth * 0.06, depth * 0.9], paint);
        for offset in [flange, -flange] {
            self.bar(from + offset, to + offset, [width, depth * 0.08], paint);
        }
    }

    /// A profile of radii and heights, revolved about the unit `axis` through `base`. One that ends
    /// where it began makes a ring.
    pub fn revolve(&mut self, base: Vector, axis: Vector, profile: &[[f64; 2]], paint: Paint) {
        self.revolve_in_bands(base, axis, profile, |_| paint);
    }

    /// Like [`Modeller::revolve`], with a paint for each stretch of the profile.
    pub fn revolve_in_bands(
        &mut self,
        base: Vector,
        axis: Vector,
        profile: &[[f64; 2]],
        paint: impl Fn(usize) -> Paint,
    ) {
        let sides = self.sides(profile.iter().fold(0.0, |widest, ring| ring[0].max(widest)));
        self.revolve_with_sides(base, axis, profile, sides, paint);
    }

    /// Like [`Modeller::revolve_in_bands`], with a set number of sides.
    pub fn revolve_with_sides(
        &mut self,
        base: Vector,
        axis: Vector,
        profile: &[[f64; 2]],
        sides: usize,
        paint: impl Fn(usize) -> Paint,
    ) {
        let loft = Loft { rings: profile.len(), sides, caps: profile.first() != profile.last() };
        let Some(mut writer) = self.solid(loft.triangles()) else { return };
        let [side, up] = perpendiculars(axis);
        let spokes: Vec<_> = angles(sides).map(|a| side * a.cos() + up * a.sin()).collect();
        for &[radius, height] in profile {
            spokes.iter().for_each(|spoke| writer.vertex(base + axis * height + spoke * radius));
        }
        loft.join(&mut writer, paint);
    }

    /// A cylinder.
    pub fn cylinder(&mut self, from: Vector, to: Vector, radius: f64, paint: Paint) {
        let length = (to - from).norm();
        self.revolve(from, (to - from) / length, &[[radius, 0.0], [radius, length]], paint);
    }

    /// A ring of round section.
    pub fn torus(
        &mut self,
        centre: Vector,
        axis: Vector,
        [radius, thickness]: [f64; 2],
        paint: Paint,
    ) {
        let section = angles(self.sides(thickness)).chain([0.0]);
        let profile = section.map(|a| [radius + thickness * a.cos(), thickness * a.sin()]);
        self.revolve(centre, axis, &profile.collect::<Vec<_>>(), paint);
    }

    /// The profile of a cylinder from height 0 to `length`, with a dome of height `dome` beyond
    /// each end.
    pub fn domed(&self, radius: f64, length: f64, dome: f64) -> Vec<[f64; 2]> {
        let arc =
            fractions(self.sides(radius).div_ceil(5)).map(|fraction| fraction * FRAC_PI_2 * 0.94);
        let head: Vec<_> = arc.map(|a| [radius * a.cos(), dome * a.sin()]).collect();
        let bottom = head.iter().rev().map(|&[radius, height]| [radius, -height]);
        let top = head.iter().map(|&[radius, height]| [radius, length + height]);
        bottom.chain(top.skip(usize::from(length == 0.0))).collect()
    }

    /// A pipe through `route`, with an elbow at each corner.
    pub fn pipe(&mut self, route: &[Vector], radius: f64, paint: Paint) {
        let steps = self.sides(radius).div_ceil(3);
        let mut path = vec![(route[0], route[1] - route[0])];
        for corner in route.windows(3) {
            let (back, on) = (corner[0] - corner[1], corner[2] - corner[1]);
            let reach = (3.0 * radius).min(0.48 * back.norm().min(on.norm()));
            let (back, on) = (back.normalize() * reach, on.normalize() * reach);
            path.extend(fractions(steps).map(|t| {
                (corner[1] + back * (1.0 - t).powi(2) + on * t * t, on * t - back * (1.0 - t))
            }));
        }
        let end = route.len() - 1;
        path.push((route[end], route[end] - route[end - 1]));
        self.sweep(&path, radius, paint);
    }

    /// A tube through the points of a smooth curve.
    pub fn tube(&mut self, curve: &[Vector], radius: f64, paint: Paint) {
        let heading = |i: usize| curve[(i + 1).min(curve.len() - 1)] - curve[i.saturating_sub(1)];
        let path: Vec<_> = (0..curve.len()).map(|i| (curve[i], heading(i))).collect();
        self.sweep(&path, radius, paint);
    }

    /// Sweeps a circle along positions and tangents, without twisting it.
    fn sweep(&mut self, path: &[(Vector, Vector)], radius: f64, paint: Paint) {
        let loft = Loft { rings: path.len(), sides: self.sides(radius), caps: true };
        let Some(mut writer) = self.solid(loft.triangles()) else { return };
        let circle: Vec<_> = angles(loft.sides).map(|angle| polar(radius, angle, 0.0)).collect();
        let mut side = perpendiculars(path[0].1.normalize())[0];
        for &(centre, heading) in path {
            let heading = heading.normalize();
            side = (side - heading * heading.dot(&side)).normalize();
            let up = heading.cross(&side);
            circle.iter().for_each(|c| writer.vertex(centre + side * c.x + up * c.y));
        }
        loft.join(&mut writer, |_| paint);
    }
}
