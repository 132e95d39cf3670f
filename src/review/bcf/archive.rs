//! An archive in the loose form, whatever its version.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::xml::Element;

/// The most topics in an archive that is read or written.
pub const MOST_TOPICS: usize = 20_000;

/// Files by their names, which never lead out of their folder.
pub type Files = BTreeMap<String, Vec<u8>>;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Archive {
    pub topics: Vec<Topic>,
    pub project: Option<Element>,
    /// The lists of statuses, labels and so on, and of documents.
    pub extensions: Element,
    pub documents: Element,
    /// All else that is in no topic's folder.
    pub files: Files,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Topic {
    /// It is valid.
    pub guid: String,
    /// With the comments in its `Topic`, and without the viewpoints.
    pub markup: Element,
    pub viewpoints: Vec<Viewpoint>,
    /// All else in its folder.
    pub files: Files,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Viewpoint {
    /// It is valid, and unique in its topic.
    pub guid: String,
    /// What the markup says of it, without the names of its files.
    pub entry: Element,
    /// Its `VisualizationInfo`.
    pub info: Option<Element>,
    /// A PNG or a JPEG.
    pub snapshot: Option<Vec<u8>>,
}

impl Topic {
    /// The `Topic` element.
    pub fn about(&self) -> &Element {
        self.markup.child("Topic").unwrap_or(&self.markup)
    }

    pub fn title(&self) -> &str {
        Some(self.about().text_of("Title")).filter(|title| !title.is_empty()).unwrap_or("Untitled")
    }

    /// Its description, and then a line for each comment that says something else.
    pub fn note(&self) -> String {
        let description = self.about().text_of("Description");
        let line = |comment: &Element| match (comment.text_of("Author"), comment.text_of("Comment"))
        {
            (_, text) if text.is_empty() || text == description => None,
            ("", text) => Some(text.to_owned()),
            (author, text) => Some(format!("{author}: {text}")),
        };
        let first = (!description.is_empty()).then(|| description.to_owned());
        let lines = first.into_iter().chain(self.about().all("Comment").filter_map(line));
        lines.collect::<Vec<_>>().join("\n")
    }
}

impl Archive {
    /// Adds what `newer` has. Its topics and files take the place of those that it has too.
    pub fn merge(&mut self, mut newer: Self) {
        let places = self.topics.iter().map(|topic| topic.guid.to_ascii_lowercase()).zip(0..);
        let places: FxHashMap<String, usize> = places.collect();
        for topic in newer.topics {
            match places.get(&topic.guid.to_ascii_lowercase()) {
                Some(&place) => self.topics[place] = topic,
                None => self.topics.push(topic),
            }
        }
        self.project = newer.project.or(self.project.take());
        for (ours, theirs) in
            [(&mut self.extensions, newer.extensions), (&mut self.documents, newer.documents)]
        {
            let known: rustc_hash::FxHashSet<_> =
                ours.children.iter().map(Element::document).collect();
            let is_new = |item: &Element| !known.contains(&item.document());
            ours.children.extend(theirs.children.into_iter().filter(is_new));
        }
        self.files.append(&mut newer.files);
    }
}
