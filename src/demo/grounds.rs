//! What is not process: the ground and its roads, lamps, trees, and the control building.

use fastrand::Rng;

use super::modeller::Modeller;
use super::paint::Paint;
use super::plot::{END_ROAD, PLOT_DEPTH, PLOT_WIDTH, Plot, VERGE};
use super::random::uniform;
use super::solids::{X, Y, Z, at, fractions};
use super::steel::{LANDING, STOREY};
use crate::scene::Vector;

/// How far the site's rim lies below its roads.
pub(super) const RIM_DROP: f64 = 0.5;
/// Where the road behind a unit begins.
const KERB: f64 = 36.0;

/// The plot's ground as one sheet, whose edges match its neighbours'. Markings are cells of it and
/// not a second layer, which would flicker from afar.
pub(super) fn ground(modeller: &mut Modeller, plot: &Plot, surface: Paint) {
    let half = PLOT_WIDTH / 2.0;
    let dashes = if modeller.detail > 0.1 { 12 } else { 1 };
    let mut xs: Vec<_> = fractions(dashes).map(|fraction| PLOT_WIDTH * fraction - half).collect();
    let mut ys = vec![0.0, 10.15, KERB, PLOT_DEPTH - 0.12, PLOT_DEPTH];
    let outward = [END_ROAD, END_ROAD + VERGE - 1.0, END_ROAD + VERGE];
    for (sign, _) in [-1.0, 1.0].into_iter().zip(plot.ends).filter(|&(_, end)| end) {
        xs.extend(outward.map(|distance| sign * (half + distance)));
    }
    xs.sort_by(f64::total_cmp);
    let lane = PLOT_DEPTH - KERB;
    if plot.outermost {
        ys.extend([0.12, lane, lane + VERGE - 1.0, lane + VERGE].map(|y| PLOT_DEPTH + y));
    }
    let paint = |x: f64, y: f64| match (x.abs() - half, y - PLOT_DEPTH) {
        (END_ROAD.., behind) if plot.gate && x < 0.0 && behind.abs() < lane => Paint::Asphalt,
        (beside, behind) if beside > END_ROAD || behind > lane => Paint::Grass,
        (..0.0, -0.12..0.12) if (x.abs() + 1.5) % 12.0 < 6.0 && dashes > 1 => Paint::White,
        (beside, _) if beside > 0.0 || y > KERB => Paint::Asphalt,
        _ if y > 10.15 => surface,
        _ => Paint::Paving,
    };
    modeller.equipment("G", "grounds");
    modeller.part("ground");
    let Some(mut writer) = modeller.solid(2 * (xs.len() - 1) * (ys.len() - 1)) else { return };
    for (&y, &x) in ys.iter().flat_map(|y| xs.iter().map(move |x| (y, x))) {
        let rim = x.abs() == half + END_ROAD + VERGE || y == PLOT_DEPTH + lane + VERGE;
        writer.vertex(at(x, y, if rim { -RIM_DROP } else { 0.0 }));
    }
    for (row, y) in ys.windows(2).enumerate() {
        for (column, x) in xs.windows(2).enumerate() {
            let (near, far) = (row * xs.len() + column, (row + 1) * xs.len() + column);
            let colour = paint(x[0].midpoint(x[1]), y[0].midpoint(y[1])).colour();
            writer.quad([near, near + 1, far + 1, far], colour);
        }
    }
}

/// Lamps and a hydrant along the road, a lorry now and then, and trees on the verges.
pub(super) fn roadside(modeller: &mut Modeller, random: &mut Rng, plot: &Plot) {
    modeller.equipment("R", "roadside");
    for x in [-9.0, 9.0] {
        let foot = at(x, KERB - 0.4, 0.0);
        if modeller.has_detail(0.2, foot) {
            modeller.part("lamp");
            modeller.pipe(
                &[foot, foot + Z * 8.0, foot + at(0.0, 1.6, 8.4)],
                0.07,
                Paint::Galvanised,
            );
            modeller.box_on(foot + at(0.0, 1.8, 8.32), at(0.35, 0.8, 0.16), Paint::White);
        }
    }
    let foot = at(0.0, KERB - 0.5, 0.0);
    if modeller.has_detail(0.3, foot) {
        modeller.part("hydrant");
        modeller.revolve(
            foot,
            Z,
            &[[0.1, 0.0], [0.1, 0.8], [0.14, 0.82], [0.11, 0.95], [0.03, 1.0]],
            Paint::Red,
        );
        modeller.cylinder(foot + at(-0.2, 0.0, 0.65), foot + at(0.2, 0.0, 0.65), 0.05, Paint::Red);
    }
    let (parked, x) = (random.u32(..3) == 0, uniform(random, -10.0, 10.0));
    if parked && modeller.has_detail(0.2, X * x) {
        modeller.with_transform(at(x, KERB + 1.8, 0.0), 0.0, tanker);
    }
    let (half, edge) = (PLOT_WIDTH / 2.0, 2.0 * PLOT_DEPTH - KERB);
    modeller.part("trees");
    for _ in 0..7 {
        let (along, out) = (random.f64(), uniform(random, 3.0, VERGE - 3.5));
        let beside = half + END_ROAD + out;
        let places = [
            (plot.ends[0], at(-beside, along * (KERB - 2.0), 0.0)),
            (plot.ends[1], at(beside, along * edge, 0.0)),
            (plot.outermost, at(PLOT_WIDTH * along - half, edge + out, 0.0)),
        ];
        for (_, foot) in places.into_iter().filter(|&(verge, _)| verge) {
            tree(modeller, random, foot);
        }
    }
}

pub(super) fn tree(modeller: &mut Modeller, random: &mut Rng, foot: Vector) {
    let (size, conifer) = (uniform(random, 0.7, 1.25), random.u32(..3) == 0);
    if !modeller.has_detail(0.08, foot) {
        return;
    }
    modeller.cylinder(foot, foot + Z * 2.5 * size, 0.17 * size, Paint::Bark);
    let (crown, paint) = if conifer {
        ([[1.9, 1.3], [0.8, 3.4], [1.4, 3.4], [0.5, 5.3], [0.9, 5.3], [0.03, 7.6]], Paint::Needles)
    } else {
        ([[0.7, 1.9], [1.9, 2.6], [2.3, 3.8], [2.0, 5.0], [1.2, 5.9], [0.3, 6.2]], Paint::Leaves)
    };
    let sides = modeller.sides(0.1);
    modeller
        .revolve_with_sides(foot, Z, &crown.map(|ring| ring.map(|c| c * size)), sides, |_| paint);
}

/// A road tanker, heading along X.
fn tanker(modeller: &mut Modeller) {
    modeller.part("road tanker");
    modeller.cuboid(at(-5.0, -0.5, 0.7), at(5.0, 0.5, 1.25), Paint::Dark);
    let barrel = modeller.domed(1.1, 7.0, 0.45);
    modeller.revolve(at(-4.7, 0.0, 2.25), X, &barrel, Paint::Cladding);
    modeller.cuboid(at(3.2, -1.2, 0.6), at(5.3, 1.2, 1.9), Paint::Red);
    modeller.cuboid(at(3.15, -1.18, 1.8), at(4.0, 1.18, 2.8), Paint::Red);
    modeller.cuboid(at(3.9, -1.15, 1.85), at(5.2, 1.15, 2.75), Paint::Glass);
    modeller.cuboid(at(3.1, -1.2, 2.7), at(5.25, 1.2, 3.0), Paint::Red);
    for (x, side) in [-4.0, -2.8, 1.6, 4.2].into_iter().flat_map(|x| [(x, Y), (x, -Y)]) {
        let wheel = [[0.5, 0.7], [0.5, 1.25], [0.28, 1.25], [0.2, 1.15]];
        modeller.revolve_in_bands(at(x, 0.0, 0.5), side, &wheel, |band| {
            if band < 2 { Paint::Dark } else { Paint::Cladding }
        });
    }
}

/// Two glazed storeys of desks, on a lawn.
pub(super) fn control_building(modeller: &mut Modeller, random: &mut Rng) {
    let (west, east, front, back) = (-13.0, 8.0, 17.0, 29.0);
    modeller.equipment("CB", "control building");
    modeller.part("slabs");
    modeller.cuboid(at(west, front, 0.0), at(east, back, 0.12), Paint::Paving);
    for z in [STOREY, 2.0 * STOREY] {
        modeller.cuboid(
            at(west - 0.7, front - 0.7, z - 0.7),
            at(east, back + 0.7, z),
            Paint::White,
        );
    }
    modeller.part("core");
    modeller.cuboid(
        at(west - 0.3, 20.0, 0.0),
        at(west + 4.0, 26.0, 2.0 * STOREY + 1.6),
        Paint::Orange,
    );
    for storey in 0..2 {
        let floor = STOREY * f64::from(storey);
        modeller.part(format_args!("glazing {}", storey + 1));
        modeller.property("Glass", format_args!("laminated, blast resistant"));
        // The gap in the east wall is the door.
        let corners =
            [[east, front], [west, front], [west, back], [east, back], [east, front + LANDING]];
        for wall in corners.map(|[x, y]| at(x.min(east - 0.1), y, floor + 1.7)).windows(2) {
            modeller.bar(wall[0], wall[1], [0.03, 3.36], Paint::Glass);
            for fraction in fractions(((wall[1] - wall[0]).norm() / 1.5) as usize).skip(1) {
                let middle = wall[0].lerp(&wall[1], fraction);
                if modeller.has_detail(0.12, wall[0]) {
                    modeller.bar(middle - Z * 1.7, middle + Z * 1.7, [0.09, 0.09], Paint::Dark);
                }
            }
        }
        for desk in 0..8 {
            let place =
                at(-6.5 + 3.6 * f64::from(desk / 2), 20.5 + 5.0 * f64::from(desk % 2), floor);
            if modeller.has_detail(0.3, place) {
                modeller.part(format_args!("console {}", 8 * storey + desk + 1));
                modeller.with_transform(place, 0.0, console);
            }
        }
    }
    modeller.part("roof railing");
    let corners =
        [[east, front], [west, front], [west, back], [east, back], [east, front + LANDING]];
    modeller.railing(&corners.map(|[x, y]| at(x, y, 2.0 * STOREY)));
    modeller
        .with_transform(at(east, front, 0.0), 0.0, |modeller| modeller.stair_tower(2, |_| true));
    for x in [-4.0, 0.0, 4.0] {
        modeller.part("chiller");
        modeller.box_on(at(x, 24.0, 2.0 * STOREY), at(2.6, 2.6, 1.2), Paint::Galvanised);
        modeller.fan(at(x, 24.0, 2.0 * STOREY + 1.2), 1.0, 0.4, Paint::Cladding);
    }
    modeller.part("trees");
    for [x, y] in [[-15.0, 33.0], [14.5, 32.5], [14.5, 26.5], [14.8, 13.0], [-15.2, 13.0]] {
        tree(modeller, random, at(x, y, 0.0));
    }
}

fn console(modeller: &mut Modeller) {
    modeller.box_on(Z * 0.8, at(2.4, 0.9, 0.05), Paint::White);
    for x in [-0.8, 0.0, 0.8] {
        modeller.box_on(at(x, -0.3, 0.0), at(0.08, 0.08, 1.0), Paint::Dark);
        modeller.box_on(at(x, -0.25, 0.98), at(0.72, 0.04, 0.44), Paint::Blue);
    }
    modeller.revolve(
        Y * 0.9,
        Z,
        &[[0.28, 0.0], [0.04, 0.2], [0.04, 0.5], [0.26, 0.52], [0.26, 0.6]],
        Paint::Dark,
    );
    modeller.box_on(at(0.0, 1.14, 0.58), at(0.45, 0.06, 0.55), Paint::Dark);
}
