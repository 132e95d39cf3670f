//! Finds parts by name, identity, group or property.

use crate::scene::{PartId, Scene};

/// The parts that have every word of `words` in their name, identity, groups or properties, in any
/// letter case; those that have them all in their name come first. The word `a=b` asks for a
/// property with `a` in its name and `b` in its value.
pub fn search(scene: &Scene, words: &str) -> Vec<PartId> {
    let words = words.to_lowercase();
    let words: Vec<_> = words.split_whitespace().collect();
    let (mut by_name, mut by_other) = (Vec::new(), Vec::new());
    for (part, id) in scene.parts.iter().zip(0..) {
        let anywhere = |word: &&str| {
            let property = |(name, value): &(String, String)| match word.split_once('=') {
                Some((of_name, of_value)) => has(name, of_name) && has(value, of_value),
                None => has(name, word) || has(value, word),
            };
            [&part.name, &part.id].into_iter().chain(&part.path).any(|text| has(text, word))
                || part.properties.iter().any(property)
        };
        if words.iter().all(|word| has(&part.name, word)) {
            by_name.push(PartId(id));
        } else if words.iter().all(anywhere) {
            by_other.push(PartId(id));
        }
    }
    by_name.append(&mut by_other);
    by_name
}

fn has(text: &str, lower_case: &str) -> bool {
    if !text.is_ascii() || lower_case.is_empty() {
        return text.to_lowercase().contains(lower_case);
    }
    let mut windows = text.as_bytes().windows(lower_case.len());
    windows.any(|window| window.eq_ignore_ascii_case(lower_case.as_bytes()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::Part;

    #[test]
    fn a_search_reads_names_groups_and_properties_in_any_case_and_script() {
        let parts = ["V-1", "Gate Valve", "ЗАДВИЖКА", "Pump"].map(|name| Part::new("", name));
        let mut scene = Scene { parts: parts.into(), ..Scene::default() };
        scene.parts[0].path = vec!["Valves".into()];
        scene.parts[3].properties =
            vec![("Size".into(), "DN50".into()), ("Tag".into(), "80".into())];
        let found = |words| search(&scene, words).iter().map(|part| part.0).collect::<Vec<_>>();
        assert_eq!(found("VALVE"), [1, 0]);
        assert_eq!(found("задвижка"), [2]);
        assert_eq!(found("dn50 pump"), [3]);
        assert_eq!(found("size=50"), [3]);
        assert!(found("size=80").is_empty() && found("valve dn50").is_empty());
    }
}
