//! Font fallback: finds the system's fonts for characters that egui's own lack.
//!
//! It scans the text that is really shown, whether a part's name, a folder or something typed, so a
//! model in Latin script never makes it look at the disk.

use std::collections::BTreeSet;

use ab_glyph::{Font, FontRef};
use egui::epaint::text::{FontInsert, FontPriority, InsertFontFamily};
use egui::epaint::{ClippedShape, Shape};
use egui::{FontData, FontFamily, FontId};
use fontdb::{Database, FaceInfo, Stretch, Style, Weight};

use super::task::{Task, Waker};

/// The search for fonts.
pub struct FontFallback {
    requested: BTreeSet<char>,
    search: Task<Vec<(String, FontData)>>,
}

impl FontFallback {
    pub fn new(wake: &Waker) -> Self {
        Self { requested: BTreeSet::new(), search: Task::new(wake) }
    }

    /// Starts loading fonts for the glyphs that the text in `shapes` lacks, and installs those
    /// found.
    pub fn load_missing(&mut self, ctx: &egui::Context, shapes: &[ClippedShape]) {
        if let Some(Ok(found)) = self.search.take() {
            for (name, data) in found {
                let families = [FontFamily::Proportional, FontFamily::Monospace]
                    .map(|family| InsertFontFamily { family, priority: FontPriority::Lowest });
                ctx.add_font(FontInsert::new(&name, data, families.into()));
            }
            ctx.request_repaint();
        } else if !self.search.is_busy() {
            let texts = shapes.iter().filter_map(|clipped| match &clipped.shape {
                Shape::Text(text) => Some(text.galley.text()),
                _ => None,
            });
            let missing: Vec<char> = (texts.flat_map(str::chars))
                .filter(|&letter| !letter.is_ascii() && self.requested.insert(letter))
                .filter(|&letter| {
                    !ctx.fonts_mut(|fonts| fonts.has_glyph(&FontId::default(), letter))
                })
                .collect();
            if !missing.is_empty() {
                self.search.start(move || {
                    let mut fonts = Database::new();
                    fonts.load_system_fonts();
                    Ok(fonts_for(missing, &fonts))
                });
            }
        }
    }
}

/// Fonts that between them have as many of `missing` as the system can show.
fn fonts_for(mut missing: Vec<char>, fonts: &Database) -> Vec<(String, FontData)> {
    let mut faces: Vec<_> = fonts.faces().collect();
    faces.sort_by_cached_key(|face| unlikeness(face));
    let mut found = Vec::new();
    for face in faces {
        let take = |bytes: &[u8], index| {
            let font = FontRef::try_from_slice_and_index(bytes, index).ok()?;
            // egui draws only outlines, and cannot scale a font that has no size.
            font.units_per_em()?;
            let has = |letter: &mut char| {
                let glyph = font.glyph_id(*letter);
                glyph.0 != 0 && (letter.is_whitespace() || font.outline(glyph).is_some())
            };
            let is_needed = missing.extract_if(.., has).count() > 0;
            is_needed.then(|| FontData { index, ..FontData::from_owned(bytes.to_vec()) })
        };
        if let Some(data) = fonts.with_face_data(face.id, take).flatten() {
            log::debug!("using the font {}", face.post_script_name);
            found.push((face.post_script_name.clone(), data));
        }
        if missing.is_empty() {
            break;
        }
    }
    found
}

/// How far a face is from the window's own, an upright sans serif.
fn unlikeness(face: &FaceInfo) -> impl Ord + use<> {
    let name = face.post_script_name.to_lowercase();
    let is_sans = ["sans", "gothic", "hei", "segoe", "pingfang"].iter().any(|w| name.contains(w));
    (
        // This one of macOS has a placeholder for every character.
        name.contains("lastresort"),
        (face.style != Style::Normal, face.stretch != Stretch::Normal),
        face.weight.0.abs_diff(Weight::NORMAL.0),
        (face.monospaced, !is_sans),
        (name.len(), name),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_fonts_that_add_a_character_are_taken() {
        let mut fonts = Database::new();
        for data in egui::FontDefinitions::default().font_data.values() {
            fonts.load_font_data(data.font.to_vec());
        }
        let taken = |text: &str| fonts_for(text.chars().collect(), &fonts);
        assert_eq!([taken("泵").len(), taken("жф").len(), taken("ж泵🚀").len()], [0, 1, 2]);
    }
}
