//! The units that do the work: columns, the open structure, the furnace and the cooling tower.
//!
//! A unit has the ground from −17 to 17 in X, and from 8 to 35 in Y; the rack runs along Y = 0.

use std::f64::consts::{FRAC_PI_2, PI};

use fastrand::Rng;

use super::modeller::Modeller;
use super::paint::Paint;
use super::piping::Service;
use super::rack::{pump_row, tie_in};
use super::random::uniform;
use super::solids::{X, Y, Z, at, fractions, polar};
use super::steel::{LANDING, STOREY};
use crate::scene::Vector;

pub(super) fn distillation(modeller: &mut Modeller, random: &mut Rng) {
    let mut heights =
        [uniform(random, 38.0, 50.0), uniform(random, 26.0, 34.0), uniform(random, 17.0, 24.0)];
    random.shuffle(&mut heights);
    for (x, height) in [-11.0, 0.0, 11.0].into_iter().zip(heights) {
        let radius = uniform(random, 0.6, 1.1) + height / 36.0;
        let base = at(x, uniform(random, 15.5, 18.0), 0.0);
        column(modeller, random, base, radius, height);
        let top = at(x - 1.0, 28.0, 0.0)
            + modeller.with_transform(at(x - 1.0, 28.0, 0.0), 0.0, |modeller| {
                modeller.exchanger(random, 6.0)
            });
        let wall = at(top.x, base.y + radius * 0.5, 4.6);
        modeller.line("return", &[top, at(top.x, top.y, wall.z), wall], 0.2, Service::STEAM, &[]);
        let paint = [Paint::White, Paint::Cladding, Paint::Teal][random.u32(..3) as usize];
        let size = uniform(random, 0.9, 1.3);
        modeller.with_transform(at(x + 3.2, 28.5, 0.0), 0.0, |modeller| {
            modeller.drum("reflux drum", size, 5.5, paint)
        });
    }
    pump_row(modeller, random, &[-13.5, -7.0, -4.5, 4.5, 7.0, 13.5]);
}

fn column(modeller: &mut Modeller, random: &mut Rng, base: Vector, radius: f64, height: f64) {
    let levels = (height / 6.5) as usize;
    let level = |number: usize| (height - 1.0) * number as f64 / levels as f64;
    modeller.equipment("C", "column");
    modeller.part("shell");
    modeller.property("Height", format_args!("{height:.1} m"));
    modeller.property("Trays", format_args!("{}", (height / 0.7) as u32));
    let dome =
        modeller.domed(radius, height, radius * 0.55).into_iter().filter(|ring| ring[1] >= height);
    let skirt =
        [[radius * 1.2, 0.0], [radius, 3.4], [radius, height - 4.6], [radius, height - 3.2]];
    let profile: Vec<_> = skirt.into_iter().chain(dome).collect();
    let stripe = [Paint::Teal, Paint::Orange, Paint::Blue][random.u32(..3) as usize];
    let paints = [Paint::Concrete, Paint::Cladding, stripe];
    modeller
        .revolve_in_bands(base, Z, &profile, |band| *paints.get(band).unwrap_or(&Paint::Cladding));
    modeller.with_transform(base, 0.0, |modeller| {
        for number in 1..=levels {
            // The side towards the rack is left to the pipes.
            let span = [uniform(random, -0.9, -0.2), uniform(random, 3.3, 4.0)];
            let (z, ladder) = (level(number), [0.7, 2.4][number % 2]);
            modeller.part(format_args!("platform {number}"));
            modeller.balcony(radius, span, z);
            modeller.ladder(radius, ladder, [level(number - 1), z]);
            if modeller.has_detail(0.3, Z * z) {
                let ring =
                    [[radius - 0.05, z - 0.3], [radius + 0.1, z - 0.3], [radius + 0.1, z - 0.05]];
                modeller.revolve(
                    Vector::zeros(),
                    Z,
                    &[ring[0], ring[1], ring[2], ring[0]],
                    Paint::Steel,
                );
            }
            modeller.part(format_args!("manway {number}"));
            modeller.manway(polar(radius, FRAC_PI_2, z + 0.9), Y, 0.28, Paint::Cladding);
        }
    });
    let (top, front) = (base + Z * (height + radius * 0.5), base.y - radius - 0.9);
    let overhead = [top, top + Z * 2.0, at(base.x, front, top.z + 2.0)];
    tie_in(modeller, random, "overhead", &overhead, 0.16 + radius * 0.07, &[]);
    for (side, fraction) in [(-1.0, 0.45), (1.0, 0.7)] {
        let wall = base + at(side * radius * 0.6, -radius * 0.7, height * fraction + 2.0);
        tie_in(modeller, random, "side draw", &[wall, at(wall.x, front - 0.5, wall.z)], 0.11, &[0]);
    }
}

/// Open steel floors full of drums and exchangers, with air coolers on top.
pub(super) fn structure(modeller: &mut Modeller, random: &mut Rng) {
    let (storeys, bays) = (random.u32(3..=5), random.u32(3..=4));
    let (east, front, back) = (11.0, 13.0, 25.0);
    let west = east - 6.0 * f64::from(bays);
    modeller.equipment("S", "structure");
    frame(modeller, at(west, front, 0.0), bays, storeys);
    for storey in 1..=storeys {
        let z = STOREY * f64::from(storey);
        modeller.part(format_args!("floor {storey}"));
        modeller.grating(at(west, front, z), at(east, front + 2.0, z));
        modeller.cuboid(
            at(west, front + 2.0, z - 0.06),
            at(east, back - 2.0, z),
            Paint::Galvanised,
        );
        modeller.grating(at(west, back - 2.0, z), at(east, back, z));
        modeller.part(format_args!("railing {storey}"));
        let corners =
            [[east, front], [west, front], [west, back], [east, back], [east, front + LANDING]];
        modeller.railing(&corners.map(|[x, y]| at(x, y, z)));
    }
    modeller.with_transform(at(east, front, 0.0), 0.0, |modeller| {
        modeller.stair_tower(storeys, |_| true)
    });
    for (storey, bay) in (0..=storeys).flat_map(|storey| (0..bays).map(move |bay| (storey, bay))) {
        let base = at(west + 3.0 + 6.0 * f64::from(bay), 19.5, STOREY * f64::from(storey));
        if storey == storeys {
            modeller.with_transform(base, 0.0, Modeller::air_cooler);
        } else if random.u32(..4) > 0 {
            let paint = [Paint::White, Paint::Orange, Paint::Teal][random.u32(..3) as usize];
            let top = modeller.with_transform(base, 0.0, |modeller| match random.bool() {
                true => modeller.exchanger(random, 6.5),
                false => modeller.drum("separator", uniform(random, 0.8, 1.05), 5.5, paint),
            });
            // Each storey's lines come down at their own distance, so that none meet.
            let (top, aside) = (base + top, 0.5 * f64::from(storey) - 1.2);
            let knee = at(top.x, top.y, base.z + 3.3);
            let edge = at(top.x + aside, front - 1.0, knee.z);
            tie_in(
                modeller,
                random,
                "outlet",
                &[top, knee, at(edge.x, knee.y - 1.5, knee.z), edge],
                0.125,
                &[],
            );
        }
    }
    for x in [-9.0, 3.0] {
        let radius = uniform(random, 1.2, 1.7);
        modeller.with_transform(at(x, 30.5, 0.0), -FRAC_PI_2, |modeller| {
            modeller.drum("surge drum", radius, 7.0, Paint::White)
        });
    }
    pump_row(modeller, random, &[-16.0, -13.5, 13.5, 16.0]);
}

/// Columns, beams and braces, two bays of six metres deep.
fn frame(modeller: &mut Modeller, corner: Vector, bays: u32, storeys: u32) {
    let node = |bay: u32, row: u32, storey: u32| {
        corner + at(6.0 * f64::from(bay), 6.0 * f64::from(row), STOREY * f64::from(storey) - 0.22)
    };
    modeller.part("columns");
    for (bay, row) in (0..=bays).flat_map(|bay| (0..3).map(move |row| (bay, row))) {
        modeller.beam(node(bay, row, 0), node(bay, row, storeys), 0.34, Paint::Steel);
    }
    for storey in 1..=storeys {
        modeller.part(format_args!("beams {storey}"));
        for row in 0..3 {
            modeller.beam(node(0, row, storey), node(bays, row, storey), 0.34, Paint::Steel);
        }
        for bay in 0..=bays {
            modeller.beam(node(bay, 0, storey), node(bay, 2, storey), 0.3, Paint::Steel);
        }
        for (bay, row) in [(0, 0), (0, 2), (bays - 1, 2)] {
            let apex = node(bay, row, storey) + X * 3.0;
            for foot in [node(bay, row, storey - 1), node(bay + 1, row, storey - 1)] {
                modeller.bar(foot, apex, [0.13, 0.13], Paint::Steel);
            }
        }
    }
}

/// A fired heater, ducted to a striped stack.
pub(super) fn furnace(modeller: &mut Modeller, random: &mut Rng) {
    let (west, east, front, back) = (-11.0, 3.0, 16.0, 24.0);
    modeller.equipment("F", "fired heater");
    modeller.part("casing");
    modeller.property("Duty", format_args!("{} MW", random.u32(20..60)));
    let gable =
        [[front, 2.4], [back, 2.4], [back, 11.0], [21.6, 13.5], [18.4, 13.5], [front, 11.0]];
    modeller.prism(&gable.map(|[y, z]| at(west, y, z)), X * (east - west), Paint::Cladding);
    modeller.cuboid(at(west + 0.5, 18.5, 13.4), at(east - 0.5, 21.5, 17.5), Paint::Galvanised);
    modeller.part("buckstays");
    for x in fractions(7).map(|fraction| west + (east - west) * fraction) {
        for (wall, neck) in [(front - 0.1, 18.3), (back + 0.1, 21.7)] {
            for leg in [at(x, wall, 0.0), at(x, wall, 11.1), at(x, neck, 13.6), at(x, neck, 17.5)]
                .windows(2)
            {
                modeller.beam(leg[0], leg[1], 0.26, Paint::Steel);
            }
        }
    }
    for storey in 1..=2 {
        let (z, y, end) = (STOREY * f64::from(storey), front - 1.7, east + 1.0);
        modeller.part(format_args!("gallery {storey}"));
        modeller.grating(at(west, y, z), at(end, y + LANDING, z));
        modeller.beam(at(west, y, z - 0.16), at(end, y, z - 0.16), 0.22, Paint::Steel);
        modeller.railing(&[at(end, y, z), at(west, y, z), at(west, y + LANDING, z)]);
        for x in fractions(6).map(|fraction| west + 1.0 + 12.0 * fraction) {
            modeller.manway(at(x, front + 0.2, z + 1.4), -Y, 0.14, Paint::Dark);
        }
    }
    modeller.with_transform(at(east + 1.0, front - 1.7, 0.0), 0.0, |modeller| {
        modeller.stair_tower(2, |_| true)
    });
    for x in fractions(5).map(|fraction| west + 2.0 + 10.0 * fraction) {
        let route = [at(x, 19.0, 2.5), at(x, 19.0, 1.0), at(x, 12.0, 1.0), at(x, 12.0, -0.1)];
        modeller.line("burner", &route, 0.07, Service::GAS, &[1]);
        let crossover = [at(x, 21.4, 15.5), at(x, 25.0, 15.5), at(x, 25.0, 9.0), at(x, 23.9, 9.0)];
        modeller.line("crossover", &crossover, 0.15, Service::STEAM, &[]);
    }
    for x in [-7.2, -1.2] {
        tie_in(modeller, random, "transfer", &[at(x, 18.6, 16.0), at(x, 13.2, 16.0)], 0.2, &[]);
    }
    stack(modeller, at(11.5, 27.0, 0.0), uniform(random, 46.0, 62.0));
    modeller.part("duct");
    modeller.pipe(
        &[at(-4.0, 20.0, 17.0), at(-4.0, 20.0, 21.0), at(11.5, 27.0, 21.0)],
        1.0,
        Paint::Galvanised,
    );
    pump_row(modeller, random, &[7.0, 11.0, 13.5]);
}

fn stack(modeller: &mut Modeller, base: Vector, height: f64) {
    let radius = |z: f64| 2.3 - z / height;
    modeller.equipment("ST", "stack");
    modeller.part("shaft");
    modeller.property("Height", format_args!("{height:.0} m"));
    let stripes = fractions(5).map(|fraction| height * (0.6 + 0.4 * fraction));
    let mut profile: Vec<_> = [0.0].into_iter().chain(stripes).map(|z| [radius(z), z]).collect();
    profile.extend([[1.1, height], [1.1, height - 3.0]]);
    modeller.revolve_in_bands(base, Z, &profile, |band| match band {
        1 | 3 | 5 => Paint::Red,
        0 | 2 | 4 => Paint::White,
        _ => Paint::Dark,
    });
    modeller.with_transform(base, 0.0, |modeller| {
        for [low, high] in
            [[0.0, 0.3], [0.3, 0.6], [0.6, 0.92]].map(|ends| ends.map(|e| e * height))
        {
            modeller.part(format_args!("platform at {high:.0} m"));
            modeller.balcony(radius(high), [0.0, 2.0 * PI], high);
            modeller.ladder(radius(low), 0.5 + low / 20.0, [low, high]);
        }
    });
}

/// A row of louvred cells under large fans.
pub(super) fn cooling(modeller: &mut Modeller, random: &mut Rng) {
    let (west, east, front, back, deck) = (-15.0, 12.0, 18.0, 29.0, 2.0 * STOREY);
    modeller.equipment("CT", "cooling tower");
    modeller.part("basin");
    modeller.cuboid(
        at(west - 0.6, front - 1.0, 0.0),
        at(east - 0.1, back + 1.0, 0.7),
        Paint::Concrete,
    );
    modeller.part("casing");
    modeller.cuboid(at(west + 0.2, front + 0.5, 0.6), at(east - 0.2, back - 0.5, 5.1), Paint::Dark);
    modeller.cuboid(at(west, front, 5.0), at(east, back, deck - 0.8), Paint::Teal);
    modeller.cuboid(
        at(west - 0.1, front - 0.1, deck - 0.9),
        at(east, back + 0.1, deck),
        Paint::Cladding,
    );
    for x in fractions(6).map(|fraction| west + 0.1 + (east - west - 0.3) * fraction) {
        modeller.cuboid(
            at(x - 0.15, front - 0.2, 0.5),
            at(x + 0.15, back + 0.2, deck - 0.2),
            Paint::Cladding,
        );
    }
    modeller.part("louvres");
    for z in fractions(9).map(|fraction| 1.0 + 3.6 * fraction) {
        for (y, out) in [(front + 0.4, -0.45), (back - 0.4, 0.45)] {
            if modeller.has_detail(0.1, at(0.0, y, z)) {
                let slat = [at(west + 0.1, y, z), at(west + 0.1, y + out, z + 0.28)];
                let [a, b] = if out > 0.0 { slat } else { [slat[1], slat[0]] };
                modeller.prism(
                    &[a, b, b + Z * 0.04, a + Z * 0.04],
                    X * (east - west - 0.3),
                    Paint::White,
                );
            }
        }
    }
    modeller.part("railing");
    let corners =
        [[east, front], [west, front], [west, back], [east, back], [east, front + LANDING]];
    modeller.railing(&corners.map(|[x, y]| at(x, y, deck)));
    modeller.with_transform(at(east, front, 0.0), 0.0, |modeller| {
        modeller.stair_tower(2, |storey| storey == 2)
    });
    for x in [-10.5, -1.5, 7.5] {
        modeller.fan(at(x, 23.5, deck), 3.5, 3.2, Paint::White);
        let x = x + 2.2;
        let riser = [
            at(x, 12.0, -0.1),
            at(x, 12.0, 1.2),
            at(x, 16.0, 1.2),
            at(x, 16.0, 6.2),
            at(x, 18.2, 6.2),
        ];
        modeller.line("riser", &riser, 0.3, Service::WATER, &[1]);
    }
    pump_row(modeller, random, &[-13.5, -11.0, -7.0, -4.5, 4.5, 7.0, 11.0]);
}
