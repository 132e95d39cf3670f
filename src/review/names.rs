//! A part's name, shortened to what tells it from others.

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
