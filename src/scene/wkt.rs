//! Well-known text for coordinate systems, in Esri's dialect and both of OGC's, as a tree.
//!
//! `proj4wkt` reads the projection. It keeps no unit of height, and gives no unit at all for a
//! projection that it does not know, so units are looked up here.

/// Systems nest about six deep.
const DEEPEST: usize = 32;

/// `KEYWORD["text", 1.5, CHILD[…]]`.
pub(super) struct Node<'a> {
    pub keyword: &'a str,
    /// All of it, as it was written.
    pub text: &'a str,
    /// Texts without their quotes, numbers and bare words.
    pub values: Vec<&'a str>,
    pub children: Vec<Node<'a>>,
}

impl<'a> Node<'a> {
    /// A node whose children are the nodes in `text`, of which Esri writes one or two.
    pub fn parse(text: &'a str) -> Option<Self> {
        let (root, rest) = Self::contents("", text, text, 0)?;
        (rest.is_empty() && !root.children.is_empty()).then_some(root)
    }

    /// Reads from `rest` up to a closing bracket or the end.
    fn contents(
        keyword: &'a str,
        text: &'a str,
        mut rest: &'a str,
        depth: usize,
    ) -> Option<(Self, &'a str)> {
        let mut node = Self { keyword, text, values: Vec::new(), children: Vec::new() };
        loop {
            rest = rest.trim_start_matches(|c: char| c.is_whitespace() || c == ',');
            if rest.is_empty() || rest.starts_with([']', ')']) {
                return Some((node, rest));
            }
            if let Some(quoted) = rest.strip_prefix('"') {
                let value;
                (value, rest) = quoted.split_once('"')?;
                node.values.push(value);
                continue;
            }
            let (word, after) =
                rest.split_at(rest.find(['[', ']', '(', ')', ',']).unwrap_or(rest.len()));
            let Some(inner) = after.strip_prefix(['[', '(']) else {
                node.values.push(word.trim());
                rest = after;
                continue;
            };
            (depth < DEEPEST).then_some(())?;
            let (mut child, after) = Self::contents(word.trim(), rest, inner, depth + 1)?;
            let after = after.strip_prefix([']', ')'])?;
            child.text = &rest[..rest.len() - after.len()];
            node.children.push(child);
            rest = after;
        }
    }

    pub fn is(&self, keywords: &[&str]) -> bool {
        keywords.iter().any(|keyword| self.keyword.eq_ignore_ascii_case(keyword))
    }

    pub fn child(&self, keywords: &[&str]) -> Option<&Self> {
        self.children.iter().find(|child| child.is(keywords))
    }

    /// The first node with one of these keywords, at any depth.
    pub fn find(&self, keywords: &[&str]) -> Option<&Self> {
        self.child(keywords).or_else(|| self.children.iter().find_map(|child| child.find(keywords)))
    }

    /// The metres or radians in the unit of a system, which may stand in its axes.
    pub fn unit(&self) -> Option<f64> {
        const UNIT: [&str; 3] = ["UNIT", "LENGTHUNIT", "ANGLEUNIT"];
        let unit = self.child(&UNIT).or_else(|| self.child(&["AXIS"])?.child(&UNIT))?;
        unit.values.get(1)?.parse().ok().filter(|factor: &f64| factor.is_normal() && *factor > 0.0)
    }

    /// The system's own EPSG code.
    pub fn epsg(&self) -> Option<u32> {
        match self.child(&["AUTHORITY", "ID"])?.values[..] {
            [authority, code, ..] if authority.eq_ignore_ascii_case("EPSG") => code.parse().ok(),
            _ => None,
        }
    }
}
