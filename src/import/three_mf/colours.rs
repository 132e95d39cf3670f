//! 3MF's property groups, each reduced to a list of colours.

use rustc_hash::FxHashMap;

use super::xml::{Tag, index, numbers};
use crate::base::{Error, Result};
use crate::import::text::quoted;
use crate::scene::Colour;

/// The groups of one model part.
#[derive(Default)]
pub(super) struct Groups {
    colours: FxHashMap<u32, Vec<Colour>>,
    /// The group that is being read.
    open: u32,
    /// What that group combines: groups to layer, or a group and the entries of it to mix.
    ingredients: (u32, Vec<f64>),
    pub textured: bool,
}

impl Groups {
    /// Takes a tag, if it is one of a group.
    pub fn open(&mut self, name: &str, tag: &Tag) -> Result<()> {
        let colour = match name {
            "basematerials" | "colorgroup" | "compositematerials" | "multiproperties" => {
                let [id, base, entries, layers] =
                    tag.values(["id", "matid", "matindices", "pids"])?;
                self.open = index(id)?;
                self.ingredients = (index(base).unwrap_or(0), numbers(entries.or(layers))?);
                return Ok(());
            }
            "base" | "color" => {
                let [shown, colour] = tag.values(["displaycolor", "color"])?;
                shown.or(colour).map_or(Ok(Colour::DEFAULT), |text| parse(&text))?
            }
            "composite" => self.mix(&numbers(tag.values(["values"])?[0].take())?)?,
            "multi" => self.layer(&numbers(tag.values(["pindices"])?[0].take())?)?,
            _ => {
                self.textured |= name == "texture2dgroup";
                return Ok(());
            }
        };
        self.colours.entry(self.open).or_default().push(colour);
        Ok(())
    }

    /// The colour of an entry. Groups of other kinds, such as textures, have none.
    pub fn colour(&self, group: u32, entry: u32) -> Result<Option<Colour>> {
        let Some(colours) = self.colours.get(&group) else { return Ok(None) };
        let missing = || {
            Error::new(format!("group {group} has no colour {entry}, but only {}", colours.len()))
        };
        colours.get(entry as usize).copied().ok_or_else(missing).map(Some)
    }

    fn mix(&self, shares: &[f64]) -> Result<Colour> {
        let (group, entries) = &self.ingredients;
        let (mut sum, mut total) = ([0.0; 4], 0.0);
        for (&entry, &share) in entries.iter().zip(shares) {
            let colour = self.colour(*group, entry as u32)?.unwrap_or(Colour::DEFAULT).linear();
            sum = std::array::from_fn(|i| sum[i] + colour[i] * share as f32);
            total += share as f32;
        }
        Ok(if total > 0.0 { Colour::from_linear(sum.map(|c| c / total)) } else { Colour::DEFAULT })
    }

    /// Lays each layer over those before it.
    fn layer(&self, entries: &[f64]) -> Result<Colour> {
        const MOST_LAYERS: usize = 16;
        let mut below: Option<[f32; 4]> = None;
        for (layer, &group) in self.ingredients.1.iter().enumerate().take(MOST_LAYERS) {
            let entry = entries.get(layer).map_or(0, |&entry| entry as u32);
            if let Some(over) = self.colour(group as u32, entry)?.map(Colour::linear) {
                let cover = |under: [f32; 4], i: usize| {
                    under[i] + over[3] * (if i == 3 { 1.0 } else { over[i] } - under[i])
                };
                below = Some(below.map_or(over, |under| std::array::from_fn(|i| cover(under, i))));
            }
        }
        Ok(below.map_or(Colour::DEFAULT, Colour::from_linear))
    }
}

/// `#RRGGBB` or `#RRGGBBAA`.
fn parse(text: &str) -> Result<Colour> {
    let digits = text.trim().trim_start_matches('#');
    match (digits.len(), u32::from_str_radix(digits, 16)) {
        (6, Ok(rgb)) => Ok(Colour::from_srgb8((rgb << 8 | 0xFF).to_be_bytes())),
        (8, Ok(rgba)) => Ok(Colour::from_srgb8(rgba.to_be_bytes())),
        _ => Err(Error::new(format!("{} is not a colour", quoted(text)))),
    }
}
