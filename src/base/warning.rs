//! Warnings: what the user should know of work that succeeded.

use std::collections::BTreeMap;
use std::fmt;

/// What a warning is about. Match on this, never on a warning's text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// Triangles with two equal corners were dropped. They had no area, so no picture changes.
    DegenerateTriangles,
    /// Some of the file's geometry could not be read or meshed, and is not in the model.
    MissingGeometry,
    /// A material or a colour is used but not defined.
    MissingMaterial,
    /// The file shows signs of damage, so the model may be incomplete.
    PossibleDamage,
    /// Something other than surfaces was not used: textures, skins, an unknown statement, an
    /// option.
    Ignored,
    /// A file does not say what its unit, up axis or text encoding is, so one was assumed.
    Assumption,
    /// Coordinates in feet or degrees were converted to metres.
    ConvertedCoordinates,
    /// Shapes are rounded, or otherwise less exact than they could be.
    Precision,
    /// The model does not seem to stand on the terrain.
    OffTerrain,
    /// None of these. A text that was added without a kind has this one.
    Other,
}

/// A warning's text, with its kind.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Warning {
    /// The text, worded for the user.
    pub text: String,
    /// What it is about.
    pub kind: WarningKind,
}

impl Warning {
    /// A warning with this text: lower case, no full stop, and what to do next if that is known.
    pub fn new(kind: WarningKind, text: impl Into<String>) -> Self {
        Self { text: text.into(), kind }
    }

    /// Puts the name of the file in front.
    pub(crate) fn in_file(self, name: &str) -> Self {
        Self { text: format!("{name}: {}", self.text), ..self }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// The kinds that go with a public list of texts. Callers may edit that list as they like, so a
/// kind is filed under its whole text and not under an index.
#[derive(Clone, Debug, Default)]
pub(crate) struct WarningKinds(BTreeMap<String, WarningKind>);

impl WarningKinds {
    /// Notes the kind of `warning`, and returns its text for the list.
    pub fn insert(&mut self, Warning { text, kind }: Warning) -> String {
        self.0.insert(text.clone(), kind);
        text
    }

    /// `texts`, each with its kind.
    pub fn attach(&self, texts: &[String]) -> impl Iterator<Item = Warning> {
        let kind = |text| self.0.get(text).copied().unwrap_or(WarningKind::Other);
        texts.iter().map(move |text| Warning::new(kind(text), text))
    }
}

/// Scenes and summaries are equal if their public fields are.
impl PartialEq for WarningKinds {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
