//! Textures, draped pictures and the globe, judged by the pictures that the program draws.

mod globe;
mod imagery;
mod models;

use crate::program::Folder;

type Rgba = [u8; 4];
const RED: Rgba = [255, 0, 0, 255];
const GREEN: Rgba = [0, 255, 0, 255];
const BLUE: Rgba = [0, 0, 255, 255];
const YELLOW: Rgba = [255, 255, 0, 255];
const MAGENTA: Rgba = [255, 0, 255, 255];
const CLEAR: Rgba = [0; 4];

fn png([width, height]: [u32; 2], texel: impl Fn(u32, u32) -> Rgba) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_compression(png::Compression::Fast);
    let texels: Vec<u8> =
        (0..width * height).flat_map(|at| texel(at % width, at / width)).collect();
    encoder.write_header().unwrap().write_image_data(&texels).unwrap();
    bytes
}

const SIDE: usize = 128;

/// A square picture on black.
struct Picture(Vec<[u8; 3]>);

impl Picture {
    #[track_caller]
    fn of(folder: &Folder, line: &str) -> Self {
        folder.run(&format!(
            "render {line} -o out.png --resolution {SIDE},{SIDE} --background 0,0,0"
        ));
        let mut reader =
            png::Decoder::new(std::io::Cursor::new(folder.read("out.png"))).read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        reader.next_frame(&mut bytes).unwrap();
        Self(bytes.as_chunks().0.to_vec())
    }

    /// The pure colour that a pixel is a shade of, if any.
    fn hue(pixel: [u8; 3]) -> Option<Rgba> {
        let most = pixel.into_iter().max()?;
        let pure =
            |c: u8| if c > most / 5 * 4 { Some(255) } else { (c < most / 5 * 2).then_some(0) };
        (most > 60).then_some([pure(pixel[0])?, pure(pixel[1])?, pure(pixel[2])?, 255])
    }

    /// That at these shares of the width and the height.
    fn hue_at(&self, [x, y]: [f64; 2]) -> Option<Rgba> {
        Self::hue(self.0[(y * SIDE as f64) as usize * SIDE + (x * SIDE as f64) as usize])
    }

    fn pixels_of(&self, hue: Rgba) -> Vec<usize> {
        (0..self.0.len()).filter(|&at| Self::hue(self.0[at]) == Some(hue)).collect()
    }

    /// The middle of what has this hue, in pixels right of and above the picture's.
    #[track_caller]
    fn middle_of(&self, hue: Rgba) -> [f64; 2] {
        let pixels = self.pixels_of(hue);
        assert!(pixels.len() > 10, "{} pixels of {hue:?}", pixels.len());
        let mean = |of: fn(usize) -> usize| {
            pixels.iter().map(|&at| of(at) as f64 + 0.5).sum::<f64>() / pixels.len() as f64
        };
        [mean(|at| at % SIDE) - SIDE as f64 / 2.0, SIDE as f64 / 2.0 - mean(|at| at / SIDE)]
    }

    /// The mean difference of a channel.
    fn distance(&self, other: &Self) -> f64 {
        let pairs = self.0.as_flattened().iter().zip(other.0.as_flattened());
        pairs.map(|(a, b)| f64::from(a.abs_diff(*b))).sum::<f64>() / (3 * self.0.len()) as f64
    }
}

/// The flags of a camera with a right angle of view.
fn camera(eye: [f64; 3], target: [f64; 3], up: [f64; 3]) -> String {
    let [eye, target, up] = [eye, target, up].map(|[x, y, z]| format!("{x},{y},{z}"));
    format!(
        "--camera-position={eye} --camera-focal-point={target} --camera-view-up={up} --camera-view-angle 90"
    )
}
