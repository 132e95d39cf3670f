//! Colouring by a property: a colour for each value, or a ramp for numbers.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::find::{SearchIndex, number};
use super::natural::Natural;
use super::properties::rounded;
use crate::scene::{Colour, PartId, Vector};

/// The most classes of a ramp: about as many as the eye tells apart on a shaded surface.
const CLASSES: usize = 8;
/// Stops in sRGB, which rise in lightness so that the order shows without colour vision too.
const RAMP: [[f64; 3]; 4] = [[0.3, 0.2, 0.65], [0.1, 0.55, 0.75], [0.3, 0.8, 0.4], [1.0, 0.9, 0.2]];
const NO_VALUE: [u8; 4] = [190, 190, 190, 255];

/// A line of a legend.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub label: String,
    pub colour: Colour,
    pub parts: Vec<PartId>,
}

/// The colours that stand for the values of a key.
#[derive(Clone, Debug, PartialEq)]
pub struct Legend {
    pub key: String,
    /// In the values' order, and last the parts that have none.
    pub entries: Vec<Entry>,
    /// Each part's.
    pub colours: Arc<[Colour]>,
}

impl Legend {
    pub fn new(index: &SearchIndex, key: &str) -> Self {
        let values = index.value_of_each_part(key);
        let mut by_value: FxHashMap<&str, Vec<PartId>> = FxHashMap::default();
        for (value, part) in values.iter().zip(0..) {
            by_value.entry(value.unwrap_or_default().trim()).or_default().push(PartId(part));
        }
        let lacking = by_value.remove("");
        let numbers = by_value.iter().map(|(text, parts)| Some((number(text)?, &parts[..])));
        let mut entries = match numbers.collect() {
            Some(numbers) => ramp(numbers),
            None => categories(by_value),
        };
        let colour = Colour::from_srgb8(NO_VALUE);
        entries.extend(lacking.map(|parts| Entry { label: "(none)".into(), colour, parts }));
        let mut colours = vec![colour; values.len()];
        for Entry { colour, parts, .. } in &entries {
            parts.iter().for_each(|part| colours[part.index()] = *colour);
        }
        Self { key: key.to_owned(), entries, colours: colours.into() }
    }
}

fn categories(by_value: FxHashMap<&str, Vec<PartId>>) -> Vec<Entry> {
    let mut values: Vec<_> = by_value.into_iter().collect();
    values.sort_unstable_by_key(|&(value, _)| Natural(value));
    let entry = |((value, parts), number): ((&str, _), u32)| {
        // Hues come close again after five and after eight steps, and then differ in lightness.
        let [r, g, b, a] = Colour::of_group(number).srgb();
        let shade = |channel: f32| match number / 5 % 3 {
            0 => channel,
            1 => 0.62 * channel,
            _ => 0.45 + 0.55 * channel,
        };
        let colour = Colour::from_srgb([shade(r), shade(g), shade(b), a]);
        Entry { label: value.to_owned(), colour, parts }
    };
    values.into_iter().zip(0..).map(entry).collect()
}

/// Classes with equally many distinct values, so that one outlier does not take the whole ramp.
fn ramp(mut numbers: Vec<(f64, &[PartId])>) -> Vec<Entry> {
    numbers.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(b.1)));
    let distinct: Vec<_> = numbers.chunk_by(|a, b| rounded(a.0) == rounded(b.0)).collect();
    let classes = distinct.len().min(CLASSES);
    let entry = |class: usize| {
        let values =
            &distinct[class * distinct.len() / classes..(class + 1) * distinct.len() / classes];
        let [low, high] = [0, values.len() - 1].map(|at| rounded(values[at][0].0));
        let along = class as f64 / (classes - 1).max(1) as f64 * (RAMP.len() - 1) as f64;
        let stop = (along as usize).min(RAMP.len() - 2);
        let rgb = Vector::from(RAMP[stop]).lerp(&RAMP[stop + 1].into(), along - stop as f64);
        Entry {
            label: if low == high { low } else { format!("{low} to {high}") },
            colour: Colour::from_srgb(rgb.push(1.0).cast().into()),
            parts: values.iter().copied().flatten().flat_map(|value| value.1).copied().collect(),
        }
    };
    (0..classes).map(entry).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::{Part, Scene};

    fn legend(values: impl IntoIterator<Item = impl ToString>) -> Legend {
        let part =
            |value: String| Part { properties: vec![("Set.Key".into(), value)], ..Part::default() };
        let parts =
            values.into_iter().map(|value| part(value.to_string())).chain([Part::default()]);
        Legend::new(&SearchIndex::new(&Scene { parts: parts.collect(), ..Scene::default() }), "key")
    }

    fn lines(legend: &Legend) -> Vec<(&str, usize)> {
        legend.entries.iter().map(|entry| (&*entry.label, entry.parts.len())).collect()
    }

    #[test]
    fn each_value_has_a_colour_of_its_own() {
        let legend = legend(["DN 100", "DN 50", "DN 100", "7"]);
        assert_eq!(lines(&legend), [("7", 1), ("DN 50", 1), ("DN 100", 2), ("(none)", 1)]);
        let first_with = |colour| legend.colours.iter().position(|other| other == colour).unwrap();
        assert!(legend.colours.iter().map(first_with).eq([0, 1, 0, 3, 4]));
    }

    #[test]
    fn numbers_get_a_ramp_that_an_outlier_does_not_flatten() {
        let many = legend((1..16).chain([1_000_000]));
        assert_eq!(lines(&many)[..2], [("1 to 2", 2), ("3 to 4", 2)]);
        assert!(many.colours[..16].is_sorted_by_key(|colour| colour.srgb8()[1]));
        let few = legend(["0.2000000000001", "0.2", "-1"]);
        assert_eq!(lines(&few), [("-1", 1), ("0.2", 2), ("(none)", 1)]);
    }
}
