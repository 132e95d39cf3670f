//! Queries against known answers, and against a scan of every part.

use fastrand::Rng;

use super::*;
use crate::scene::{Part, Scene};

fn plant() -> Scene {
    let part = |name: &str, path: &str, properties: &[(&str, &str)]| Part {
        path: path.split('/').map(String::from).collect(),
        properties: properties.iter().map(|&(key, value)| (key.into(), value.into())).collect(),
        file: u32::from(name.starts_with("Wall")),
        ..Part::new(format!("id-{name}"), name)
    };
    let parts = vec![
        part("V-1", "Area 1/Valves", &[("Size", "DN 50"), ("Level", "Level 1"), ("Type", "Gate")]),
        part("Gate Valve", "Area 1/Pipes", &[("Size", "DN 250"), ("Level", "Level 2")]),
        part("ЗАДВИЖКА", "Area 2", &[("Level", "Level 10"), ("Fire Rating", "2\" (or more)")]),
        part(
            "Wall A",
            "Walls",
            &[("Pset.IsExternal", "True"), ("Qto.Width", "0.1937500000000122")],
        ),
        part("Wall B", "Walls", &[("Pset.IsExternal", "False"), ("Qto.Width", "10")]),
    ];
    Scene { parts, files: vec!["pipes.ifc".into(), "walls.ifc".into()], ..Scene::default() }
}

fn found(index: &SearchIndex, query: &str) -> Vec<u32> {
    index.find(&query.parse().unwrap()).parts.iter().map(|part| part.0).collect()
}

#[test]
fn each_form_of_query_finds_what_the_manual_says() {
    let index = SearchIndex::new(&plant());
    for (query, parts) in [
        ("GATE valve", &[1, 0][..]),
        ("\"gate valve\"", &[1]),
        ("задвижка", &[2]),
        ("g?te*ve", &[1]),
        ("external", &[]),
        ("Size=\"dn 50\"", &[0]),
        ("Size=“DN 50”", &[0]),
        ("valve size=50", &[]),
        ("size=*50", &[0, 1]),
        ("Level=Level 1", &[0]),
        ("not Level=Level 2 area", &[0, 2]),
        ("Level=Level*", &[0, 1, 2]),
        ("Level>\"level 2\"", &[2]),
        ("IsExternal = true", &[3]),
        ("pset.isexternal != true", &[4]),
        ("not IsExternal=true", &[0, 1, 2, 4]),
        ("External=true", &[]),
        ("Width>2", &[4]),
        ("Width<=0.19375", &[3]),
        ("Width=0.19375 or Width==1e1", &[3, 4]),
        ("Width!=10.0", &[3]),
        (r#""fire rating"="2\" (or more)""#, &[2]),
        ("file=PIPES.ifc", &[0, 1, 2]),
        ("name=wall", &[]),
        ("id=id-v-1", &[0]),
        ("path=\"Area 1\"", &[0, 1]),
        ("path=area?1/pipes", &[1]),
        ("name=V-1 or wall and Width>1", &[0, 4]),
        ("(name=V-1 OR wall) not(Width>1)", &[0, 3]),
    ] {
        assert_eq!(found(&index, query), parts, "{query}");
    }
}

#[test]
fn a_query_that_finds_nothing_says_what_may_have_been_meant() {
    let index = SearchIndex::new(&plant());
    let hints = |query: &str| index.find(&query.parse().unwrap()).hints.concat();
    assert_eq!(hints("not Widht>1"), "no part has `Widht`; the nearest key is `Width`");
    assert_eq!(hints("size=50"), "no part has size=50; the nearest value is \"DN 50\"");
    assert!(hints("Width>0,2").ends_with("`0,2` is not one"));
    assert!(hints("Size>50").contains("texts such as `DN 50`"));
    assert_eq!(hints("Width>99 Level=Level 1"), "");
    let bare = SearchIndex::new(&Scene { parts: vec![Part::new("a", "a")], ..plant() });
    assert!(bare.check_key("Level").unwrap().contains("or any other property"));
}

#[test]
fn each_fault_of_syntax_is_named() {
    for (query, fault) in [
        (" ", "is empty"),
        ("Size=", "`Size=` needs a value"),
        ("Width=>2", "`Width=` needs a value"),
        ("a (>2)", "`>` needs a key"),
        ("Size=\"DN 50", "quote before `DN 50` is not closed"),
        ("(a or b", "`(` is not closed"),
        ("a)", "closes nothing"),
        ("or a", "`or` needs"),
        ("a and", "missing at the end"),
        ("a ()", "missing before a `)`"),
        (&"(".repeat(100_000), "nested more than"),
    ] {
        let error = query.parse::<PartQuery>().unwrap_err().to_string();
        assert!(error.contains(fault), "{error}");
    }
}

#[test]
#[cfg(feature = "opengl")]
fn keys_and_values_are_completed() {
    let index = SearchIndex::new(&plant());
    let queries = |start| index.complete(start).into_iter().map(|c| c.query).collect::<Vec<_>>();
    assert_eq!(queries("wall (wid"), ["wall (Width="]);
    assert_eq!(queries("pset.i"), ["Pset.IsExternal="]);
    assert_eq!(queries("rati"), ["\"Fire Rating\"="]);
    assert_eq!(queries("size = "), ["size = \"DN 50\" ", "size = \"DN 250\" "]);
    assert_eq!(queries("size=\"dn 2"), ["size=\"DN 250\" "]);
    assert_eq!(found(&index, &queries("\"Fire Rating\"=")[0]), [2]);
    assert!(queries("size=\"DN 50\" ").is_empty() && queries("").is_empty());
}

#[test]
fn no_text_upsets_the_parser() {
    let (index, mut random) = (SearchIndex::new(&plant()), Rng::with_seed(1));
    let pieces =
        ["(", ")", "\"", "”", "\\", "=", "!", "<", " ", " or ", "not ", "Size", "ж", "*", "\0"];
    let mut parsed = 0;
    for _ in 0..5000 {
        let text: String = (0..random.u32(1..8)).map(|_| random.choice(pieces).unwrap()).collect();
        #[cfg(feature = "opengl")]
        index.complete(&text);
        parsed += text.parse().map(|query| index.find(&query)).iter().count();
    }
    assert!((500..4500).contains(&parsed));
}

const WORDS: [&str; 7] = ["Gate", "gateway", "Ölpumpe", "DN50", "7", "-2.5", "12"];

/// A query, and for each part whether it matches.
fn random_query(parts: &[Part], depth: u32, random: &mut Rng) -> (String, Vec<bool>) {
    let (word, key) = (random.choice(WORDS).unwrap(), random.choice(["a", "b"]).unwrap());
    let (lower, upper) = (word.to_lowercase(), word.to_uppercase());
    let values = |part: &Part| -> Vec<String> {
        let named = part.properties.iter().filter(|(name, _)| name.to_lowercase().ends_with(key));
        named.map(|(_, value)| value.to_lowercase()).collect()
    };
    let scan = |holds: &dyn Fn(&Part) -> bool| parts.iter().map(holds).collect();
    match random.u32(..if depth == 0 { 5 } else { 8 }) {
        0 => {
            let holds = |part: &Part| {
                let texts = part.properties.iter().map(|(_, value)| value).chain(&part.path);
                texts.chain([&part.name]).any(|text| text.to_lowercase().contains(&lower))
            };
            (format!("\"{upper}\""), scan(&holds))
        }
        1 => (format!("({key}={upper})"), scan(&|part| values(part).contains(&lower))),
        2 => {
            let holds = |part: &Part| values(part).iter().any(|value| value.starts_with(&lower));
            (format!("({key} = {word}*)"), scan(&holds))
        }
        3 => {
            let holds = |part: &Part| !values(part).is_empty() && !values(part).contains(&lower);
            (format!("({key}!={word})"), scan(&holds))
        }
        4 => {
            let large = |value: &String| value.parse().is_ok_and(|value: f64| value >= 7.0);
            (format!("({key}>=7)"), scan(&|part| values(part).iter().any(large)))
        }
        5 => {
            let (text, matches) = random_query(parts, depth - 1, random);
            (format!("not {text}"), matches.iter().map(|is| !is).collect())
        }
        choice => {
            let [one, other] = [(); 2].map(|()| random_query(parts, depth - 1, random));
            let both = one.1.iter().zip(other.1);
            match choice {
                6 => (format!("({} {})", one.0, other.0), both.map(|(a, b)| a & b).collect()),
                _ => (format!("({} or {})", one.0, other.0), both.map(|(a, b)| a | b).collect()),
            }
        }
    }
}

#[test]
fn a_query_finds_what_a_scan_of_every_part_does() {
    let mut random = Rng::with_seed(2);
    let mut part = |_| {
        let [name, group, a, other_a, b] = [(); 5].map(|()| random.choice(WORDS).unwrap());
        let properties = [("A", a), ("Set.a", other_a), ("Set.B", b)].into_iter();
        let properties = properties.filter(|_| random.bool()).map(|(k, v)| (k.into(), v.into()));
        Part { path: vec![group.into()], properties: properties.collect(), ..Part::new("", name) }
    };
    let scene = Scene { parts: (0..200).map(&mut part).collect(), ..Scene::default() };
    let index = SearchIndex::new(&scene);
    for _ in 0..500 {
        let (query, matches) = random_query(&scene.parts, 3, &mut random);
        let mut parts = found(&index, &query);
        parts.sort_unstable();
        assert!(parts.into_iter().eq((0..200).filter(|&part| matches[part as usize])), "{query}");
    }
}
