//! 3MF's property groups, each reduced to a list of colours.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::xml::{Tag, index, numbers};
use crate::base::{Error, Result, Warning, WarningKind};
use crate::import::contents::textures_warning;
use crate::import::text::quoted;
use crate::scene::Colour;

/// The groups of one model part.
#[derive(Default)]
pub(super) struct PropertyGroups {
    colours: FxHashMap<u32, Vec<Colour>>,
    /// The group that is being read.
    open: u32,
    /// What that group combines: groups to layer, or a group and the entries of it to mix.
    constituents: (u32, Vec<f64>),
    pub warnings: BTreeSet<Warning>,
}

impl PropertyGroups {
    /// Takes a tag, if it is one of a group.
    pub fn open(&mut self, name: &str, tag: &Tag) -> Result<()> {
        let colour = match name {
            "basematerials" | "colorgroup" | "compositematerials" | "multiproperties" => {
                let [id, base, entries, layers] =
                    tag.values(["id", "matid", "matindices", "pids"])?;
                self.open = index(id)?;
                self.constituents = (index(base).unwrap_or(0), numbers(entries.or(layers))?);
                return Ok(());
            }
            "base" | "color" => {
                let [shown, colour] = tag.values(["displaycolor", "color"])?;
                shown.or(colour).map_or(Ok(Colour::DEFAULT), |text| parse(&text))?
            }
            "composite" => self.mix(&numbers(tag.values(["values"])?[0].take())?),
            "multi" => self.layer(&numbers(tag.values(["pindices"])?[0].take())?),
            _ => {
                self.warnings.extend((name == "texture2dgroup").then(textures_warning));
                return Ok(());
            }
        };
        self.colours.entry(self.open).or_default().push(colour);
        Ok(())
    }

    /// The colour of an entry. Groups of other kinds, such as textures, have none.
    pub fn colour(&mut self, group: u32, entry: u32) -> Option<Colour> {
        let colour = self.colours.get(&group)?.get(entry as usize).copied();
        if colour.is_none() {
            let text = "it uses colours that it does not define";
            self.warnings.insert(Warning::new(WarningKind::MissingMaterial, text));
        }
        // SolidWorks gives opaque bodies an alpha of 0.
        colour.map(|Colour([r, g, b, a])| Colour([r, g, b, if a == 0 { u16::MAX } else { a }]))
    }

    /// The colour of an entry as a constituent of another.
    fn constituent(&self, group: u32, entry: f64) -> Option<[f32; 4]> {
        Some(self.colours.get(&group)?.get(entry as usize)?.linear())
    }

    fn mix(&self, shares: &[f64]) -> Colour {
        let (group, entries) = &self.constituents;
        let (mut sum, mut total) = ([0.0; 4], 0.0);
        for (&entry, &share) in entries.iter().zip(shares) {
            let colour = self.constituent(*group, entry).unwrap_or(Colour::DEFAULT.linear());
            sum = std::array::from_fn(|i| sum[i] + colour[i] * share as f32);
            total += share as f32;
        }
        if total > 0.0 { Colour::from_linear(sum.map(|c| c / total)) } else { Colour::DEFAULT }
    }

    /// Lays each layer over those before it.
    fn layer(&self, entries: &[f64]) -> Colour {
        const MAX_LAYERS: usize = 16;
        let mut below: Option<[f32; 4]> = None;
        for (layer, &group) in self.constituents.1.iter().enumerate().take(MAX_LAYERS) {
            let entry = entries.get(layer).copied().unwrap_or(0.0);
            if let Some(over) = self.constituent(group as u32, entry) {
                let cover = |under: [f32; 4], i: usize| {
                    under[i] + over[3] * (if i == 3 { 1.0 } else { over[i] } - under[i])
                };
                below = Some(below.map_or(over, |under| std::array::from_fn(|i| cover(under, i))));
            }
        }
        below.map_or(Colour::DEFAULT, Colour::from_linear)
    }
}

/// `#RRGGBB` or `#RRGGBBAA`.
fn parse(text: &str) -> Result<Colour> {
    let digits = text.trim().trim_start_matches('#');
    match (digits.len(), u32::from_str_radix(digits, 16)) {
        (6, Ok(rgb)) => Ok(Colour::from_srgb8((rgb << 8 | 0xFF).to_be_bytes())),
        (8, Ok(rgba)) => Ok(Colour::from_srgb8(rgba.to_be_bytes())),
        _ => Err(Error::malformed(format!("{} is not a colour", quoted(text)))),
    }
}
