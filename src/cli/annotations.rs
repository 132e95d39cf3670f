//! What `render` adds to a picture as the window does: measurements, and the legend.

use ab_glyph::{Font, FontRef, PxScaleFont, ScaleFont, point};
use egui::{Rect, pos2, vec2};

use crate::camera::Camera;
use crate::render::{Line, Picture};
use crate::review::legend::Legend;
use crate::review::measure::{Labels, Measurement};
use crate::scene::Colour;

const CARD: [u8; 3] = [24, 27, 33];
const TEXT: [u8; 3] = [232, 235, 240];
const MEASURE: [u8; 3] = [255, 215, 80];
/// The height of a line of text, as a share of the picture's and in pixels at the least.
const LINE_HEIGHT: (f32, f32) = (1.0 / 42.0, 13.0);
/// A longer value is cut short in the legend.
const MOST_LETTERS: usize = 36;

/// The lines of `measurements`.
pub fn lines(measurements: &[Measurement]) -> Vec<Line> {
    let [r, g, b] = MEASURE;
    let colour = Colour::from_srgb8([r, g, b, 255]);
    measurements.iter().flat_map(Measurement::lines).map(|ends| Line { ends, colour }).collect()
}

/// Writes the measurements' labels and the legend on `picture`, which `camera` took.
pub fn write(
    picture: &mut Picture,
    camera: &Camera,
    measurements: &[Measurement],
    legend: Option<&Legend>,
) {
    let fonts = egui::FontDefinitions::default();
    let usual = fonts.families[&egui::FontFamily::Proportional].first();
    let font = usual.and_then(|name| FontRef::try_from_slice(&fonts.font_data[name].font).ok());
    let line = (LINE_HEIGHT.0 * picture.resolution[1] as f32).max(LINE_HEIGHT.1).round();
    let font = font.expect("egui has a font built in").into_scaled(line);
    let mut canvas = Canvas { picture, font, line };
    let on_screen = |at| camera.project(at).map(|at| [at.x as f32, at.y as f32]);
    for [x, y] in measurements.iter().flat_map(Measurement::ends).filter_map(on_screen) {
        canvas.fill([x - 0.2 * line, y - 0.2 * line], [0.4 * line; 2], MEASURE);
    }
    let mut placed = Labels::default();
    for measurement in measurements {
        let Some([x, y]) = on_screen(measurement.anchor()) else { continue };
        let label = measurement.label();
        let size = vec2(canvas.width(&label) + 0.8 * line, 1.3 * line);
        let card = placed.place(Rect::from_center_size(pos2(x, y - 1.4 * line), size));
        canvas.fill(card.min.into(), size.into(), CARD);
        canvas.text((card.min + vec2(0.4, 0.15) * line).into(), &label, MEASURE);
    }
    legend.into_iter().for_each(|legend| canvas.legend(legend));
}

struct Canvas<'a> {
    picture: &'a mut Picture,
    font: PxScaleFont<FontRef<'a>>,
    line: f32,
}

impl Canvas<'_> {
    /// In the bottom left corner, with as many entries as fit.
    fn legend(&mut self, Legend { key, entries, .. }: &Legend) {
        let (line, height) = (self.line, self.picture.resolution[1] as f32);
        let (step, mut rows) = (1.25 * line, vec![(None, key.clone())]);
        rows.extend(entries.iter().map(|entry| (Some(entry.colour), entry.label.clone())));
        let room = ((0.8 * height / step) as usize).max(3);
        if rows.len() > room {
            let more = rows.split_off(room - 1).len();
            rows.push((None, format!("and {more} more")));
        }
        for (_, label) in &mut rows {
            if let Some((end, _)) = label.char_indices().nth(MOST_LETTERS) {
                label.replace_range(end.., "…");
            }
        }
        let width = rows.iter().map(|(_, label)| self.width(label)).fold(0.0, f32::max);
        let top = height - step * rows.len() as f32 - line;
        self.fill(
            [0.6 * line, top - 0.5 * line],
            [width + 2.4 * line, height - top - 0.1 * line],
            CARD,
        );
        for (number, (colour, label)) in rows.iter().enumerate() {
            let (mut left, top) = (1.2 * line, top + step * number as f32);
            if let Some([r, g, b, _]) = colour.map(Colour::srgb8) {
                self.fill([left, top + 0.1 * line], [0.8 * line; 2], [r, g, b]);
                left += 1.2 * line;
            }
            self.text([left, top], label, TEXT);
        }
    }

    fn width(&self, text: &str) -> f32 {
        text.chars().map(|letter| self.font.h_advance(self.font.glyph_id(letter))).sum()
    }

    fn text(&mut self, [mut left, top]: [f32; 2], text: &str, colour: [u8; 3]) {
        for letter in text.chars() {
            let mut glyph = self.font.scaled_glyph(letter);
            glyph.position = point(left, (top + self.font.ascent()).round());
            left += self.font.h_advance(glyph.id);
            let Some(outline) = self.font.outline_glyph(glyph) else { continue };
            let corner = outline.px_bounds().min;
            // The root stands in for blending in linear light, without which light text is thin.
            outline.draw(|x, y, coverage| {
                self.blend([corner.x + x as f32, corner.y + y as f32], colour, coverage.sqrt())
            });
        }
    }

    fn fill(&mut self, [left, top]: [f32; 2], [width, height]: [f32; 2], colour: [u8; 3]) {
        for (x, y) in (0..width as u32).flat_map(|x| (0..height as u32).map(move |y| (x, y))) {
            self.blend([left.round() + x as f32, top.round() + y as f32], colour, 1.0);
        }
    }

    fn blend(&mut self, [x, y]: [f32; 2], colour: [u8; 3], share: f32) {
        let [width, height] = self.picture.resolution;
        if (0.0..width as f32).contains(&x) && (0.0..height as f32).contains(&y) {
            let pixel = &mut self.picture.pixels[y as usize * width as usize + x as usize];
            for (own, new) in pixel.iter_mut().zip(colour) {
                *own = (f32::from(*own) + (f32::from(new) - f32::from(*own)) * share) as u8;
            }
        }
    }
}
