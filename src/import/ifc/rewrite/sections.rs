//! The parameterised profiles that are polygons with rounded corners. Each has the middle of its
//! bounding box at the origin.

use super::geometry::positive;
use crate::import::part21::Record;

/// X, Y and the radius of a fillet.
type Corner = [f64; 3];

/// The outline and any hole. `radians` is the unit of slopes.
pub(super) fn corners(record: &Record, radians: f64) -> Option<Vec<Vec<Corner>>> {
    let size = |attribute: usize| positive(&record[attribute]);
    let half = |attribute: usize| Some(size(attribute)? / 2.0);
    let optional = |attribute: usize| record[attribute].number().unwrap_or(0.0);
    let slope = |attribute: usize| (optional(attribute) * radians).tan();
    let rectangle = |x: f64, y: f64, r: f64| mirrored(&[[x, -y, r], [x, y, r]]);
    let outline = match record.class {
        "IFCRECTANGLEPROFILEDEF" => rectangle(half(3)?, half(4)?, 0.0),
        "IFCROUNDEDRECTANGLEPROFILEDEF" => rectangle(half(3)?, half(4)?, optional(5)),
        "IFCRECTANGLEHOLLOWPROFILEDEF" => {
            let (x, y, wall) = (half(3)?, half(4)?, size(5)?);
            let hole = (wall < x.min(y)).then(|| rectangle(x - wall, y - wall, optional(6)));
            return Some([rectangle(x, y, optional(7))].into_iter().chain(hole).collect());
        }
        "IFCTRAPEZIUMPROFILEDEF" => {
            let (bottom, top, y, offset) = (size(3)?, size(4)?, half(5)?, record[6].number()?);
            let middle = (offset.min(0.0) + bottom.max(offset + top)) / 2.0;
            let corners = [[0.0, -y], [bottom, -y], [offset + top, y], [offset, y]];
            corners.map(|[x, y]| [x - middle, y, 0.0]).into()
        }
        "IFCISHAPEPROFILEDEF" | "IFCASYMMETRICISHAPEPROFILEDEF" => {
            let (y, web) = (half(4)?, half(5)?);
            let flange = |x: f64, thickness: f64, [fillet, edge, slope]: [f64; 3]| {
                let rise = slope * (x - web) / 2.0;
                [[x, y, 0.0], [x, y - thickness + rise, edge], [web, y - thickness - rise, fillet]]
            };
            let (bottom, top) = if record.class == "IFCISHAPEPROFILEDEF" {
                let both = flange(half(3)?, size(6)?, [optional(7), optional(8), slope(9)]);
                (both, both)
            } else {
                // IFC 2x3 ends with a centre of gravity in this place.
                let edge = if record.values.len() > 12 { optional(11) } else { 0.0 };
                let top = [optional(10), optional(13), slope(14)];
                (
                    flange(half(3)?, size(6)?, [optional(7), edge, slope(12)]),
                    flange(half(8)?, size(9).or(size(6))?, top),
                )
            };
            let bottom = bottom.into_iter().map(|[x, y, r]| [x, -y, r]);
            mirrored(&bottom.chain(top.into_iter().rev()).collect::<Vec<_>>())
        }
        "IFCLSHAPEPROFILEDEF" => {
            let (y, x, leg, slope) = (half(3)?, half(4).or(half(3))?, size(5)?, slope(8));
            // Each leg has its stated thickness halfway along, and they meet where both are thicker.
            let (a, b) = (leg - x, leg - y);
            let root_x = (a - slope * b) / (1.0 - slope * slope);
            vec![
                [-x, -y, 0.0],
                [x, -y, 0.0],
                [x, b - slope * x, optional(7)],
                [root_x, b - slope * root_x, optional(6)],
                [a - slope * y, y, optional(7)],
                [-x, y, 0.0],
            ]
        }
        "IFCUSHAPEPROFILEDEF" => {
            let (y, x, web, inner) = (half(3)?, half(4)?, size(5)?, half(3)? - size(6)?);
            let (tip, root) = (inner + slope(9) * x, inner - slope(9) * (x - web));
            flipped(&[
                [-x, -y, 0.0],
                [x, -y, 0.0],
                [x, -tip, optional(8)],
                [web - x, -root, optional(7)],
            ])
        }
        "IFCCSHAPEPROFILEDEF" => {
            let (y, x, wall, lip, inner) = (half(3)?, half(4)?, size(5)?, size(6)?, optional(7));
            let outer = if inner > 0.0 { inner + wall } else { 0.0 };
            flipped(&[
                [-x, -y, outer],
                [x, -y, outer],
                [x, lip - y, 0.0],
                [x - wall, lip - y, 0.0],
                [x - wall, wall - y, inner],
                [wall - x, wall - y, inner],
            ])
        }
        "IFCTSHAPEPROFILEDEF" => {
            let (y, x, web, under) = (half(3)?, half(4)?, half(5)?, half(3)? - size(6)?);
            // The web has its stated thickness halfway down, and the flange halfway out.
            let (taper, slope) = (slope(10), slope(11));
            let root_y = (under + slope * (web - x / 2.0)) / (1.0 - slope * taper);
            mirrored(&[
                [web - taper * y, -y, optional(9)],
                [web + taper * root_y, root_y, optional(7)],
                [x, under + slope * x / 2.0, optional(8)],
                [x, y, 0.0],
            ])
        }
        "IFCZSHAPEPROFILEDEF" => {
            let (y, web, inner) = (half(3)?, half(5)?, half(3)? - size(6)?);
            let x = size(4)? - web;
            let lower = [
                [-web, -y, 0.0],
                [x, -y, 0.0],
                [x, -inner, optional(8)],
                [web, -inner, optional(7)],
            ];
            lower.into_iter().chain(lower.map(|[x, y, r]| [-x, -y, r])).collect()
        }
        _ => return None,
    };
    Some(vec![outline])
}

/// The right half, and then its image on the left.
fn mirrored(half: &[Corner]) -> Vec<Corner> {
    half.iter().copied().chain(half.iter().rev().map(|&[x, y, r]| [-x, y, r])).collect()
}

/// The lower half, and then its image above.
fn flipped(half: &[Corner]) -> Vec<Corner> {
    half.iter().copied().chain(half.iter().rev().map(|&[x, y, r]| [x, -y, r])).collect()
}
