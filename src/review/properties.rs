//! A part's properties, as people read them.

use std::borrow::Cow;

use super::find::number;
use crate::scene::Part;

/// Properties that belong together.
#[derive(Debug, PartialEq)]
pub struct PropertySet<'a> {
    /// Empty for those in no set.
    pub name: &'a str,
    /// Names without the set's, and values with sensible digits and their units.
    pub properties: Vec<(&'a str, Cow<'a, str>)>,
}

/// The first `most` properties of `part`: those in no set, and then the sets in the file's order.
pub fn property_sets(part: &Part, most: usize) -> Vec<PropertySet<'_>> {
    let mut sets: Vec<PropertySet> = Vec::new();
    for (index, (key, value)) in part.properties.iter().enumerate().take(most) {
        // The full stop of "No. of risers" parts nothing.
        let parts = |(set, name): &(&str, &str)| !set.is_empty() && name.starts_with(|c| c != ' ');
        let (set, name) = key.split_once('.').filter(parts).unwrap_or(("", key));
        let place = sets.iter().position(|known| known.name == set).unwrap_or_else(|| {
            sets.push(PropertySet { name: set, properties: Vec::new() });
            sets.len() - 1
        });
        let value = match part.unit_of(index) {
            Some(unit) => format!("{} {unit}", readable(value)).into(),
            None => readable(value),
        };
        sets[place].properties.push((name, value));
    }
    sets.sort_by_key(|set| !set.name.is_empty());
    sets
}

/// `value`, rounded if it is a number with more decimals than anybody would have typed.
fn readable(value: &str) -> Cow<'_, str> {
    let is_long = value.split_once('.').is_some_and(|(_, decimals)| decimals.len() > 6);
    number(value).filter(|_| is_long).map_or(value.into(), |number| rounded(number).into())
}

/// `number` to six digits or three decimals, whichever is more, without zeros at the end.
pub fn rounded(number: f64) -> String {
    let decimals = (5.0 - number.abs().log10().floor()).clamp(3.0, 12.0) as usize;
    match format!("{number:.decimals$}").trim_end_matches('0').trim_end_matches('.') {
        "-0" => "0".to_owned(),
        text => text.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn properties_gather_in_their_sets_and_lose_only_digits_that_mean_nothing() {
        let properties = [
            ("Qto.Width", "0.1937500000000122"),
            ("No. of risers", "007"),
            ("Pset.Version", "1.10"),
            ("Qto.Easting", "512345.67891234"),
            ("Qto.Slope", "-1.234567890e-17"),
        ];
        let properties = properties.map(|(key, value)| (key.into(), value.into())).into();
        let part = Part { properties, units: vec![(0, "m".into())], ..Part::default() };
        let sets = property_sets(&part, 9);
        let listed: Vec<_> = sets.iter().map(|s| format!("{}{:?}", s.name, s.properties)).collect();
        let quantities =
            r#"Qto[("Width", "0.19375 m"), ("Easting", "512345.679"), ("Slope", "0")]"#;
        assert_eq!(
            listed,
            [r#"[("No. of risers", "007")]"#, quantities, r#"Pset[("Version", "1.10")]"#]
        );
    }
}
