//! Hypsometric tints: the ground's colours, by height and slope.
//!
//! They come in a few bands and never blend: the simplifier keeps the borders between colours, so
//! every border costs triangles.

use super::tin::double_area;
use crate::scene::{Colour, Point};

/// sRGB, from the valley floor to the summits.
const HEIGHTS: [[f32; 3]; 8] = [
    [0.47, 0.61, 0.36],
    [0.50, 0.62, 0.37],
    [0.55, 0.63, 0.39],
    [0.61, 0.64, 0.42],
    [0.66, 0.64, 0.46],
    [0.67, 0.62, 0.51],
    [0.72, 0.69, 0.64],
    [0.88, 0.88, 0.87],
];
const ROCK: [f32; 3] = [0.53, 0.49, 0.44];
const EARTH: [f32; 3] = [0.78, 0.68, 0.51];
/// The slopes above which ground is partly and mostly rock: 24 and 40 degrees.
const STEEP: [f64; 2] = [0.45, 0.85];
/// The least height that the bands span, in metres, so that a meadow gets no snow.
const LEAST_RELIEF: f64 = 120.0;

pub(super) struct Tint {
    lowest: f64,
    bands_a_metre: f64,
    /// By whether it is surveyed, then steepness, then height.
    colours: [[[Colour; HEIGHTS.len()]; 3]; 2],
}

impl Tint {
    pub fn new([lowest, highest]: [f64; 2]) -> Self {
        let relief = (highest - lowest).max(LEAST_RELIEF);
        // Hills stay green, and only mountains use the whole scale.
        let bands = (HEIGHTS.len() as f64).min(4.0 + relief / 300.0);
        let mix =
            |a: [f32; 3], b: [f32; 3], share: f32| [0, 1, 2].map(|i| a[i] + (b[i] - a[i]) * share);
        let colours = [0.0, 0.7].map(|earth| {
            [0.0, 0.25, 0.65].map(|rock| {
                HEIGHTS.map(|colour| {
                    let [red, green, blue] = mix(mix(colour, EARTH, earth), ROCK, rock);
                    Colour::from_srgb8([red, green, blue, 1.0].map(|c| (c * 255.0).round() as u8))
                })
            })
        });
        Self { lowest, bands_a_metre: bands / relief, colours }
    }

    /// The colour of the grid's ground at this height, with this slope.
    pub fn natural(&self, height: f64, slope: f64) -> Colour {
        self.colour(false, height, slope)
    }

    /// The colour of a triangle. Surveyed ground is earthy, so that it stands out.
    pub fn triangle(&self, corners @ [a, b, c]: [Point; 3], surveyed: bool) -> Colour {
        let slope = (b - a).cross(&(c - a)).xy().norm() / double_area(corners).abs();
        self.colour(surveyed, (a.z + b.z + c.z) / 3.0, slope)
    }

    fn colour(&self, surveyed: bool, height: f64, slope: f64) -> Colour {
        let band = (((height - self.lowest) * self.bands_a_metre) as usize).min(HEIGHTS.len() - 1);
        let steepness = STEEP.iter().filter(|&&limit| slope > limit).count();
        self.colours[usize::from(surveyed)][steepness][band]
    }
}
