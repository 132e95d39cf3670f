//! The units that hold things: tanks in a bund, spheres, and rows of bullets.

use std::f64::consts::{PI, TAU};

use fastrand::Rng;

use super::modeller::Modeller;
use super::paint::Paint;
use super::piping::Service;
use super::rack::{pump_row, tie_in};
use super::random::uniform;
use super::solids::{X, Y, Z, angles, at, fractions, polar};
use super::steel::{LANDING, STOREY, TOWER_WIDTH};
use crate::scene::Vector;

pub(super) fn tank_farm(modeller: &mut Modeller, random: &mut Rng) {
    bund(modeller);
    let tanks: &[[f64; 3]] = match random.u32(..3) {
        0 => &[[-4.0, 23.0, 9.6], [11.8, 16.5, 3.0], [11.8, 28.5, 3.0]],
        1 => &[[-8.3, 23.0, 6.8], [8.3, 23.0, 6.8]],
        _ => &[[7.5, 23.5, 7.4], [-11.0, 16.6, 3.8], [-7.0, 28.5, 4.4]],
    };
    let stripe = [Paint::Teal, Paint::Blue, Paint::Orange][random.u32(..3) as usize];
    for &[x, y, radius] in tanks {
        let height = 0.4 * (uniform(random, 18.0, 25.0) + radius * 1.5).round();
        modeller.with_transform(at(x, y, 0.0), 0.0, |modeller| {
            tank(modeller, random, radius, height, stripe)
        });
        // A tank behind another is reached past its side.
        let aside = if y > 25.0 { 4.2 - radius * 0.6 } else { 0.0 };
        for offset in [-0.7, 0.7] {
            let wall = at(x + offset, y - radius + 0.2, 1.0);
            let (out, lane) = (wall - Y * 1.9, x + offset * 0.5 + aside * 1.7);
            let mut route = vec![wall, out];
            if aside > 0.0 {
                route.extend([out + Z * (1.5 + offset * 0.5), at(lane, out.y, 2.5 + offset * 0.5)]);
            }
            tie_in(
                modeller,
                random,
                if offset < 0.0 { "inlet" } else { "outlet" },
                &route,
                0.15,
                &[0],
            );
        }
    }
    pump_row(modeller, random, &[-4.5, -1.5, 1.5, 4.5]);
}

/// A low wall round the tanks, with steps over it.
fn bund(modeller: &mut Modeller) {
    modeller.equipment("B", "bund");
    modeller.part("wall");
    for y in [10.0, 34.7] {
        modeller.cuboid(at(-17.0, y, 0.0), at(17.0, y + 0.3, 0.9), Paint::Concrete);
    }
    for x in [-17.0, 16.7] {
        modeller.cuboid(at(x, 10.3, 0.0), at(x + 0.3, 34.7, 0.9), Paint::Concrete);
    }
    modeller.part("steps");
    modeller.flight(at(-15.6, 8.2, 0.0), Y, 5);
    modeller.cuboid(at(-16.2, 9.6, 0.94), at(-15.0, 10.7, 1.0), Paint::Galvanised);
    modeller.flight(at(-15.6, 12.1, 0.0), -Y, 5);
}

fn tank(modeller: &mut Modeller, random: &mut Rng, radius: f64, height: f64, stripe: Paint) {
    modeller.equipment("T", "tank");
    modeller.part("shell");
    modeller.property("Volume", format_args!("{:.0} m³", PI * radius * radius * height));
    modeller.property(
        "Contents",
        format_args!("{}", ["crude", "diesel", "naphtha"][random.u32(..3) as usize]),
    );
    let peak = height + radius * 0.14;
    let wall = [0.0, height - 2.4, height - 1.2, height].map(|z| [radius, z]);
    let profile = [&wall[..], &[[radius * 0.55, height + radius * 0.09], [0.4, peak]]].concat();
    modeller.revolve_in_bands(Vector::zeros(), Z, &profile, |band| {
        if band == 1 { stripe } else { Paint::White }
    });
    if modeller.has_detail(0.15, Z) {
        modeller.part("foundation");
        modeller.cylinder(-Z * 0.1, Z * 0.3, radius + 0.3, Paint::Concrete);
    }
    modeller.part("manways");
    modeller.manway(polar(radius, 0.0, 1.0), X, 0.3, Paint::White);
    modeller.manway(Z * peak, Z, 0.25, Paint::Galvanised);
    modeller.manway(at(radius * 0.55, 0.0, height + radius * 0.09), Z, 0.3, Paint::Galvanised);
    let top = modeller.spiral_stairs(radius, uniform(random, -0.9, 0.6), height);
    let gap = 1.6 / radius;
    modeller.part("roof railing");
    modeller.balcony(radius - 0.05, [top, top + gap], height);
    let rim =
        fractions(2 * (radius * 2.2) as usize).map(|fraction| top + gap + (TAU - gap) * fraction);
    modeller
        .curved_railing(&rim.map(|angle| polar(radius - 0.1, angle, height)).collect::<Vec<_>>());
}

/// Two spheres on legs, with a stair tower and a bridge to their crowns.
pub(super) fn spheres(modeller: &mut Modeller, random: &mut Rng) {
    let (deck, y) = (4.0 * STOREY, 22.0);
    let radius = uniform(random, 6.0, 6.7);
    for x in [-9.3, 9.3] {
        let centre = at(x, y, deck - 0.3 - radius);
        sphere(modeller, centre, radius);
        for (offset, name) in [(-0.6, "inlet"), (0.6, "outlet")] {
            let bottom = centre + at(offset, 0.0, 0.1 - radius);
            let route = [bottom, at(bottom.x, y, 1.0), at(bottom.x, 11.0, 1.0)];
            tie_in(modeller, random, name, &route, 0.15, &[1]);
        }
        let crown = centre + at(0.0, 1.4, radius - 0.3);
        modeller.line(
            "relief",
            &[crown, crown + Z * 2.0, crown + at(0.0, 0.9, 2.9)],
            0.1,
            Service::GAS,
            &[0],
        );
    }
    modeller.equipment("S", "access tower");
    let corner = at(-TOWER_WIDTH / 2.0, y + 4.0, 0.0);
    modeller.with_transform(corner, 0.0, |modeller| modeller.stair_tower(4, |storey| storey == 4));
    modeller.part("bridge");
    let (west, near, far) = (corner.x - 1.2, y - 0.6, y + 0.6);
    modeller.grating(at(-10.5, near, deck), at(10.5, far, deck));
    modeller.grating(at(west, far, deck), at(corner.x, corner.y + LANDING, deck));
    for y in [near, far] {
        modeller.beam(at(-10.5, y, deck - 0.2), at(10.5, y, deck - 0.2), 0.3, Paint::Steel);
    }
    let end = corner.y + LANDING;
    let rail = [
        [corner.x, corner.y],
        [corner.x, far],
        [10.5, far],
        [10.5, near],
        [-10.5, near],
        [-10.5, far],
        [west, far],
        [west, end],
        [corner.x, end],
    ];
    modeller.railing(&rail.map(|[x, y]| at(x, y, deck)));
    pump_row(modeller, random, &[-4.5, -1.5, 1.5, 4.5, 13.5]);
}

fn sphere(modeller: &mut Modeller, centre: Vector, radius: f64) {
    modeller.equipment("TS", "sphere");
    modeller.part("shell");
    modeller.property("Volume", format_args!("{:.0} m³", 4.0 / 3.0 * PI * radius.powi(3)));
    modeller.property("Contents", format_args!("propane"));
    let profile = modeller.domed(radius, 0.0, radius);
    modeller.revolve(centre, Z, &profile, Paint::White);
    modeller.part("legs");
    let leg = |angle: f64, z| at(centre.x, centre.y, 0.0) + polar(radius - 0.15, angle, z);
    for angle in angles(10) {
        modeller.cylinder(leg(angle, 0.0), leg(angle, centre.z), 0.3, Paint::Cladding);
        if modeller.has_detail(0.2, centre) {
            modeller.box_on(leg(angle, 0.0), at(1.0, 1.0, 0.4), Paint::Concrete);
            for next in [angle - TAU / 10.0, angle + TAU / 10.0] {
                modeller.cylinder(leg(angle, 0.6), leg(next, centre.z - 2.6), 0.05, Paint::Steel);
            }
        }
    }
    if modeller.has_detail(0.2, centre) {
        modeller.part("deluge rings");
        for latitude in [0.35f64, 0.95] {
            let ring = [(radius + 0.25) * latitude.cos(), 0.06];
            modeller.torus(centre + Z * (radius + 0.25) * latitude.sin(), Z, ring, Paint::Red);
        }
    }
}

/// A row of long pressure vessels, and a flare on a lattice mast.
pub(super) fn bullets(modeller: &mut Modeller, random: &mut Rng) {
    let (radius, length) = (uniform(random, 1.6, 1.9), uniform(random, 15.0, 18.0));
    for x in [-13.5, -8.0, -2.5, 3.0] {
        let base = at(x, 22.5, 0.0);
        let top = base
            + modeller.with_transform(base, 0.0, |modeller| {
                modeller.drum("bullet", radius, length, Paint::White)
            });
        let knee = at(x, top.y, 5.4);
        let route = [top, knee, at(x, 11.5, knee.z), at(x, 11.5, 1.0), at(x + 0.8, 9.0, 1.0)];
        tie_in(modeller, random, "outlet", &route, 0.125, &[3]);
    }
    flare(modeller, at(12.0, 27.0, 0.0), random.u32(9..=12));
    pump_row(modeller, random, &[7.0, 11.0, 13.5, 16.0]);
}

fn flare(modeller: &mut Modeller, base: Vector, panels: u32) {
    let height = 4.5 * f64::from(panels);
    let node = |corner: u32, panel: u32| {
        let left = 1.0 - f64::from(panel) / f64::from(panels);
        let angle = (f64::from(corner) + 0.5) * TAU / 4.0;
        base + polar(1.2 + 3.4 * left * left, angle, height * (1.0 - left))
    };
    modeller.equipment("FL", "flare");
    modeller.part("riser");
    modeller.property("Height", format_args!("{:.0} m", height + 5.0));
    let route =
        [at(base.x, 12.0, -0.1), at(base.x, 12.0, 1.4), base + Z * 1.4, base + Z * (height + 3.0)];
    modeller.pipe(&route, 0.4, Paint::Cladding);
    modeller.revolve(
        base + Z * height,
        Z,
        &[[0.4, 2.4], [0.65, 3.0], [0.65, 5.0], [0.5, 5.0], [0.5, 3.5]],
        Paint::Dark,
    );
    modeller.part("mast");
    for (panel, corner) in (0..panels).flat_map(|panel| (0..4).map(move |corner| (panel, corner))) {
        let paint =
            if ((panels - 1 - panel) / 2).is_multiple_of(2) { Paint::Red } else { Paint::White };
        modeller.cylinder(node(corner, panel), node(corner, panel + 1), 0.13, paint);
        if modeller.has_detail(0.1, Z * f64::from(panel)) {
            modeller.cylinder(node(corner, panel + 1), node(corner + 1, panel + 1), 0.07, paint);
            modeller.cylinder(node(corner, panel), node(corner + 1, panel + 1), 0.06, paint);
            modeller.cylinder(node(corner + 1, panel), node(corner, panel + 1), 0.06, paint);
        }
    }
    modeller.part("platform");
    modeller.with_transform(base, 0.0, |modeller| modeller.balcony(0.45, [0.0, TAU], height));
}
