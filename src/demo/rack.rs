//! The pipe rack down the middle of each street, and the pumps that feed it.

use fastrand::Rng;

use super::machines::PUMP_NOZZLES;
use super::modeller::Modeller;
use super::paint::Paint;
use super::piping::Service;
use super::plot::{PLOT_WIDTH, Plot};
use super::solids::{X, Y, Z, at};
use crate::scene::Vector;

const HALF_WIDTH: f64 = 3.0;
/// The heights of the beams that carry pipes.
const TIERS: [f64; 2] = [4.8, 7.2];
/// How far the pipes' axes are above their beams' axes.
const SHOE: f64 = 0.45;
/// The distance between pipes.
const PITCH: f64 = 0.56;

/// A line from `start` in a unit that runs between the tiers and drops into a pipe of the rack.
pub(super) fn tie_in(
    modeller: &mut Modeller,
    random: &mut Rng,
    name: &str,
    start: &[Vector],
    radius: f64,
    valves: &[usize],
) {
    let (last, y) = (start[start.len() - 1], PITCH * (f64::from(random.u32(..5)) + 0.5));
    let level = 6.05 + 0.3 * f64::from(random.u32(..3));
    let rest = [at(last.x, last.y, level), at(last.x, y, level), at(last.x, y, TIERS[0] + SHOE)];
    modeller.line(name, &[start, &rest].concat(), radius, Service::any(random), valves);
}

/// A pump at each of `places` along the rack, each with its two lines.
pub(super) fn pump_row(modeller: &mut Modeller, random: &mut Rng, places: &[f64]) {
    let service = Service::any(random);
    for &x in places {
        let base = at(x, 5.6, 0.0);
        modeller.with_transform(base, 0.0, |modeller| modeller.pump(random));
        let [suction, discharge] = PUMP_NOZZLES.map(|nozzle| base + nozzle);
        let bend = suction + Y * 1.9;
        modeller.line("suction", &[suction, bend, bend - Z * 0.9], 0.125, service, &[0]);
        modeller.gauge(suction + Y * 0.3, X);
        tie_in(
            modeller,
            random,
            "discharge",
            &[discharge, discharge + Z * 1.5, discharge + at(0.0, -0.8, 2.3)],
            0.09,
            &[0],
        );
    }
}

/// One plot's length of the rack.
pub(super) fn rack(modeller: &mut Modeller, plot: &Plot) {
    let half = PLOT_WIDTH / 2.0;
    modeller.equipment("PR", "pipe rack");
    for bent in 0..6 {
        let x = 6.0 * f64::from(bent) + 3.0 - half;
        modeller.part(format_args!("bent {}", bent + 1));
        for y in [-HALF_WIDTH, HALF_WIDTH] {
            if modeller.has_detail(0.2, X * x) {
                modeller.box_on(at(x, y, 0.0), at(0.7, 0.7, 0.5), Paint::Concrete);
            }
            modeller.beam(at(x, y, 0.0), at(x, y, 9.0), 0.34, Paint::Steel);
        }
        for z in [TIERS[0], TIERS[1], 8.8] {
            modeller.beam(at(x, -HALF_WIDTH, z), at(x, HALF_WIDTH, z), 0.3, Paint::Steel);
        }
    }
    modeller.part("struts");
    let [west, east] = plot.ends.map(|end| if end { half - 3.0 } else { half });
    for y in [-HALF_WIDTH, HALF_WIDTH] {
        for z in [TIERS[0] - 0.4, 8.5] {
            modeller.beam(at(-west, y, z), at(east, y, z), 0.22, Paint::Steel);
        }
        for x in [-3.0, 3.0] {
            modeller.bar(at(x, y, 0.5), at(0.0, y, TIERS[0] - 0.4), [0.12, 0.12], Paint::Steel);
        }
    }
    walkway(modeller, -west, east);
    // The pipes run the whole street, so all of its plots must get the same random numbers.
    let mut random = Rng::with_seed(plot.street.into());
    for (tier, z) in TIERS.into_iter().enumerate() {
        for slot in 0..10 {
            let start = at(0.0, PITCH * (f64::from(slot) - 4.5), z + SHOE);
            let radius = [0.1, 0.125, 0.15, 0.2, 0.25][random.u32(..5) as usize];
            let service = if slot == 0 { Service::FIRE } else { Service::any(&mut random) };
            let loops = tier == 1 && slot >= 7 && plot.column % 2 == 1;
            if modeller.has_detail(0.03, start) {
                modeller.pipe_part("header", radius, service);
                let route = header_route(plot, start, tier, loops.then(|| f64::from(slot - 7)));
                modeller.pipe(&route, radius, service.paint);
                modeller.flange(
                    start + X * (f64::from(slot % 3) * 0.5 - 13.0),
                    X,
                    radius,
                    service.paint,
                );
                shoes(modeller, start, radius);
            }
        }
    }
}

/// A header's way along a plot: into the ground at the street's ends, and perhaps through the
/// `nested`th of a nest of expansion loops.
fn header_route(plot: &Plot, middle: Vector, tier: usize, nested: Option<f64>) -> Vec<Vector> {
    let half = PLOT_WIDTH / 2.0;
    let end = |sign: f64, dives: bool| {
        let brink = middle + X * sign * (half - 2.0 + tier as f64);
        if dives { vec![brink, at(brink.x, brink.y, -0.2)] } else { vec![middle + X * sign * half] }
    };
    let mut route = end(-1.0, plot.ends[0]);
    route.reverse();
    if let Some(nested) = nested {
        let (x, y) = (2.4 - 0.65 * nested, 5.4 - 1.2 * nested);
        route.extend(
            [at(-x, 0.0, 0.0), at(-x, y, 0.5), at(x, y, 0.5), at(x, 0.0, 0.0)].map(|c| middle + c),
        );
    }
    route.extend(end(1.0, plot.ends[1]));
    route
}

fn shoes(modeller: &mut Modeller, middle: Vector, radius: f64) {
    for bent in 0..6 {
        let foot = middle + at(6.0 * f64::from(bent) - 15.0, 0.0, 0.14 - SHOE);
        if modeller.has_detail(0.5, foot) {
            modeller.box_on(foot, at(0.3, 0.1, SHOE - 0.12 - radius), Paint::Dark);
        }
    }
}

/// A walkway and cable trays on top of the rack.
fn walkway(modeller: &mut Modeller, west: f64, east: f64) {
    modeller.part("walkway");
    modeller.grating(at(west, -HALF_WIDTH, 9.0), at(east, -1.8, 9.0));
    for y in [-HALF_WIDTH, -1.8] {
        modeller.railing(&[at(west, y, 9.0), at(east, y, 9.0)]);
    }
    modeller.part("cable tray");
    if modeller.has_detail(0.4, X * west) {
        for y in [2.0, 2.7] {
            modeller.bar(at(west, y, 9.02), at(east, y, 9.02), [0.02, 0.14], Paint::Galvanised);
        }
        for x in (0..((east - west) * 2.0) as u32).map(|rung| west + 0.25 + f64::from(rung) / 2.0) {
            modeller.bar(at(x, 2.0, 8.98), at(x, 2.7, 8.98), [0.05, 0.03], Paint::Galvanised);
        }
        for (y, paint) in
            [(2.15, Paint::Dark), (2.28, Paint::Dark), (2.41, Paint::Orange), (2.54, Paint::Blue)]
        {
            modeller.cylinder(at(west, y, 9.04), at(east, y, 9.04), 0.04, paint);
        }
    }
}
