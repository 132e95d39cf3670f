//! A part's name and properties, as people read them.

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

/// `name` without what exporters add and says nothing: an IFC GlobalId at its end, and a family or
/// a type that is repeated between colons.
pub fn telling_name(name: &str) -> String {
    let is_global_id = |word: &str| {
        let is_digit = |letter: char| letter.is_ascii_alphanumeric() || "_$".contains(letter);
        word.len() == 22 && word.starts_with(['0', '1', '2', '3']) && word.chars().all(is_digit)
    };
    let name =
        name.rsplit_once(' ').filter(|(_, last)| is_global_id(last)).map_or(name, |(n, _)| n);
    let mut pieces: Vec<_> = name.split(':').collect();
    pieces
        .dedup_by(|piece, before| piece.contains(char::is_alphabetic) && before.ends_with(*piece));
    pieces.join(":")
}

/// `name` without the IFC class that an exporter has put before it.
pub fn without_class(name: &str) -> &str {
    let is_class = |word: &str| {
        word.strip_prefix("Ifc").is_some_and(|rest| rest.starts_with(char::is_uppercase))
    };
    name.split_once(' ').filter(|(first, _)| is_class(first)).map_or(name, |(_, rest)| rest)
}

/// The length of the whole words that all `names` start with, and after which each has more.
pub fn shared_start<'a>(mut names: impl Iterator<Item = &'a str>) -> usize {
    let Some(first) = names.next() else { return 0 };
    let shared = |name: &str| first.bytes().zip(name.bytes()).take_while(|(a, b)| a == b).count();
    let length = names.map(shared).min().filter(|&length| length < first.len()).unwrap_or(0);
    first[..first.floor_char_boundary(length)].rfind([' ', ':', '/']).map_or(0, |at| at + 1)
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

    #[test]
    fn a_name_keeps_what_tells_it_from_others() {
        let exported = "IfcDoor Gate:Gate:Gate:346969 2NHD_$8fb3ZexljM$wSStT";
        assert_eq!(
            [exported, "10:10 pump"].map(telling_name),
            ["IfcDoor Gate:346969", "10:10 pump"]
        );
        assert_eq!(
            ["IfcDoor Gate", "IfcDoor", "Ifcx y"].map(without_class),
            ["Gate", "IfcDoor", "Ifcx y"]
        );
        let start = |names: &[&str]| shared_start(names.iter().copied());
        assert_eq!(
            [start(&["Tür rechts 1", "Tür rund"]), start(&["a b"]), start(&["é", "è"])],
            [5, 0, 0]
        );
    }
}
