//! Font fallback: finds the system's fonts for characters that egui's own lack.
//!
//! It scans the text that is really shown, whether a part's name, a folder or something typed, so a
//! model in Latin script never makes it look at the disk.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use ab_glyph::{Font, FontRef};
use egui::epaint::text::{FontInsert, FontPriority, InsertFontFamily};
use egui::epaint::{ClippedShape, Shape};
use egui::{FontData, FontFamily, FontId};

use super::task::{Task, Waker};
use crate::base::has_extension;

const FOLDERS: [&str; 5] = [
    "/usr/share/fonts",
    "/usr/local/share/fonts",
    "/System/Library/Fonts",
    "/Library/Fonts",
    "C:/Windows/Fonts",
];

/// The search for fonts.
pub struct FontFallback {
    requested: BTreeSet<char>,
    search: Task<Vec<(PathBuf, Vec<u8>)>>,
}

impl FontFallback {
    pub fn new(wake: &Waker) -> Self {
        Self { requested: BTreeSet::new(), search: Task::new(wake) }
    }

    /// Starts loading fonts for the glyphs that the text in `shapes` lacks, and installs those
    /// found.
    pub fn load_missing(&mut self, ctx: &egui::Context, shapes: &[ClippedShape]) {
        if let Some(Ok(found)) = self.search.take() {
            for (file, bytes) in found {
                let families = [FontFamily::Proportional, FontFamily::Monospace]
                    .map(|family| InsertFontFamily { family, priority: FontPriority::Lowest });
                let data = FontData::from_owned(bytes);
                ctx.add_font(FontInsert::new(&file.to_string_lossy(), data, families.into()));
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
                self.search.start(move || Ok(fonts_for(missing)));
            }
        }
    }
}

/// Fonts that between them have as many of `missing` as the system can show.
fn fonts_for(mut missing: Vec<char>) -> Vec<(PathBuf, Vec<u8>)> {
    let mut files = Vec::new();
    for folder in FOLDERS.map(PathBuf::from).into_iter().chain(dirs::font_dir()) {
        list(&folder, 4, &mut files);
    }
    files.sort_by_cached_key(|file| {
        let name = file.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let fancy =
            ["bold", "italic", "oblique", "light", "thin", "black", "serif", "mono", "emoji"];
        (fancy.iter().any(|word| name.contains(word)), !name.contains("sans"), name.len())
    });
    let mut found = Vec::new();
    for file in files {
        let Ok(bytes) = std::fs::read(&file) else { continue };
        let Ok(font) = FontRef::try_from_slice(&bytes) else { continue };
        let has = |letter: &mut char| font.glyph_id(*letter).0 != 0;
        // egui cannot scale a font that has no size.
        if font.units_per_em().is_some() && missing.extract_if(.., has).count() > 0 {
            found.push((file, bytes));
        }
        if missing.is_empty() {
            break;
        }
    }
    found
}

fn list(folder: &Path, depth: u32, files: &mut Vec<PathBuf>) {
    for path in folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()) {
        if path.is_dir() && depth > 0 {
            list(&path, depth - 1, files);
        } else if path.is_file() && has_extension(&path, &["ttf", "otf", "ttc"]) {
            files.push(path);
        }
    }
}
