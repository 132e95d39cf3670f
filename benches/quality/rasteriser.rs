//! A scanline rasteriser with a depth buffer: flat shading, two-sided, 2 × 2 supersampling.

use nalgebra::Vector3;

use crate::camera::{Camera, HEIGHT, Vec3, WIDTH, normalised};
use crate::picture::Picture;
use crate::soup::Triangle;

const COLUMNS: usize = WIDTH * 2;
const ROWS: usize = HEIGHT * 2;
const BACKGROUND: [u8; 3] = [24, 28, 40];

#[derive(Clone, Copy)]
struct Sample {
    inverse_depth: f32,
    colour: [u8; 3],
}

pub fn render(soup: &[Triangle], camera: &Camera) -> Picture {
    let near = f64::from((camera.eye - camera.target).norm()) * 1e-4;
    let mut samples = vec![Sample { inverse_depth: 0.0, colour: BACKGROUND }; COLUMNS * ROWS];
    for triangle in soup.iter().filter(|triangle| camera.sees(triangle.corners)) {
        let polygon = clip_near(triangle.corners.map(|c| camera.project(c).cast()), near);
        let colour = shade(triangle, camera);
        for i in 2..polygon.len() {
            fill(&mut samples, [polygon[0], polygon[i - 1], polygon[i]], triangle, colour);
        }
    }
    let pixel = |i: usize| {
        let first = i / WIDTH * 2 * COLUMNS + i % WIDTH * 2;
        let four = [0, 1, COLUMNS, COLUMNS + 1].map(|k| samples[first + k].colour.map(f32::from));
        four.into_iter().map(Vec3::from).sum::<Vec3>() / 4.0
    };
    Picture((0..WIDTH * HEIGHT).map(pixel).collect())
}

/// Ambient light, a headlight and a half-Lambert sun.
fn shade(triangle: &Triangle, camera: &Camera) -> [u8; 3] {
    let [a, b, c] = triangle.corners;
    let normal = normalised((b - a).cross(&(c - a)));
    let facing = normal * normal.dot(&(camera.eye - a)).signum();
    let headlight = facing.dot(&normalised(camera.eye - camera.target)).abs();
    let sun = facing.dot(&Vec3::new(0.48, 0.8, 0.36)) * 0.5 + 0.5;
    let light = 0.2 + 0.3 * headlight + 0.5 * sun;
    let [r, g, b, _] = triangle.colour;
    [r, g, b].map(|c| ((0.05 + 0.95 * f32::from(c) / 255.0).sqrt() * light * 255.0) as u8)
}

/// A depth bias by colour, so that coplanar faces resolve alike in any drawing order.
fn depth_bias([r, g, b, _]: [u8; 4]) -> f64 {
    let hash = u32::from_le_bytes([r, g, b, 1]).wrapping_mul(0x9E37_79B1);
    1.0 + f64::from(hash >> 24) * 1e-6
}

fn clip_near(corners: [Vector3<f64>; 3], near: f64) -> Vec<Vector3<f64>> {
    let mut kept = Vec::with_capacity(4);
    for i in 0..3 {
        let (a, b) = (corners[i], corners[(i + 1) % 3]);
        if a.z >= near {
            kept.push(a);
        }
        if (a.z >= near) != (b.z >= near) {
            kept.push(a.lerp(&b, (near - a.z) / (b.z - a.z)));
        }
    }
    kept
}

/// Draws a clipped piece of `triangle`. Transparency is screen-door: it covers every other sample,
/// so half of what lies behind shows.
fn fill(samples: &mut [Sample], piece: [Vector3<f64>; 3], triangle: &Triangle, colour: [u8; 3]) {
    let (bias, transparent) = (depth_bias(triangle.colour), triangle.is_transparent());
    let [a, b, c] = piece.map(|p| {
        let x = (1.0 + p.x / p.z) * COLUMNS as f64 / 2.0 - 0.5;
        Vector3::new(x, (1.0 - p.y / p.z) * ROWS as f64 / 2.0 - 0.5, bias / p.z)
    });
    let plane = (b - a).cross(&(c - a));
    if plane.z == 0.0 {
        return;
    }
    let top = a.y.min(b.y).min(c.y).ceil().max(0.0) as i64;
    let bottom = a.y.max(b.y).max(c.y).floor().min(ROWS as f64 - 1.0) as i64;
    for row in top..=bottom {
        let y = row as f64;
        let (mut left, mut right) = (f64::MAX, f64::MIN);
        for (p, q) in [(a, b), (b, c), (c, a)] {
            let (p, q) = if p.y <= q.y { (p, q) } else { (q, p) };
            if p.y <= y && y < q.y {
                let x = p.x + (y - p.y) / (q.y - p.y) * (q.x - p.x);
                (left, right) = (left.min(x), right.max(x));
            }
        }
        for column in left.ceil().max(0.0) as i64..right.ceil().min(COLUMNS as f64) as i64 {
            let slope = plane.x * (column as f64 - a.x) + plane.y * (y - a.y);
            let inverse_depth = (a.z - slope / plane.z) as f32;
            let sample = &mut samples[row as usize * COLUMNS + column as usize];
            if inverse_depth > sample.inverse_depth && !(transparent && (row + column) % 2 == 0) {
                *sample = Sample { inverse_depth, colour };
            }
        }
    }
}
