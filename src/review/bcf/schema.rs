//! What the schemas of BCF 2.1 and 3.0 allow, and how a loose element is made to conform to one.
//!
//! In the loose form, a list is its items and has no element around it, and names are those of 3.0.

use xxhash_rust::xxh3::xxh3_128;

use super::xml::{ATTRIBUTES, Element, KEPT, ORIGINAL};
use Need::{Any, Listed, Maybe, Never, One, Several};
use Type::{Angle, Boolean, Colour, Date, Format, Guid, IfcGuid, Integer, Number, Record, Text};

/// A version that can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Version {
    V2_1,
    V3_0,
}

#[derive(Clone, Copy)]
enum Type {
    Text,
    Guid,
    IfcGuid,
    Date,
    Integer,
    Number,
    Boolean,
    Colour,
    /// Of a bitmap.
    Format,
    /// Of view.
    Angle,
    Record(&'static [Field]),
}

/// How often a field stands in its record.
#[derive(Clone, Copy, PartialEq)]
enum Need {
    Never,
    Maybe,
    One,
    Any,
    /// At least once.
    Several,
    /// Any number of times, within an element of this name.
    Listed(&'static str),
}

/// A name, with `@` before that of an attribute; its type; and its need in 2.1 and in 3.0.
pub struct Field(&'static str, Type, [Need; 2]);

const OPTIONAL: [Need; 2] = [Maybe; 2];
const REQUIRED: [Need; 2] = [One; 2];

const POINT: Type = Record(&[
    Field("X", Number, REQUIRED),
    Field("Y", Number, REQUIRED),
    Field("Z", Number, REQUIRED),
]);
const REFERENCE: Type = Record(&[Field("@Guid", Guid, REQUIRED)]);
const FILE: Type = Record(&[
    Field("@IfcProject", IfcGuid, OPTIONAL),
    Field("@IfcSpatialStructureElement", IfcGuid, OPTIONAL),
    Field("@IsExternal", Boolean, OPTIONAL),
    Field("Filename", Text, OPTIONAL),
    Field("Date", Date, OPTIONAL),
    Field("Reference", Text, OPTIONAL),
]);
const SNIPPET: Type = Record(&[
    Field("@SnippetType", Text, REQUIRED),
    Field("@IsExternal", Boolean, OPTIONAL),
    Field("Reference", Text, REQUIRED),
    Field("ReferenceSchema", Text, REQUIRED),
]);
const DOCUMENT: Type = Record(&[
    Field("@Guid", Guid, [Maybe, One]),
    Field("@IsExternal", Boolean, [Maybe, Never]),
    Field("ReferencedDocument", Text, [Maybe, Never]),
    Field("DocumentGuid", Guid, [Never, Maybe]),
    Field("Url", Text, [Never, Maybe]),
    Field("Description", Text, OPTIONAL),
]);
const COMMENT: Type = Record(&[
    Field("@Guid", Guid, REQUIRED),
    Field("Date", Date, REQUIRED),
    Field("Author", Text, REQUIRED),
    Field("Comment", Text, [One, Maybe]),
    Field("Viewpoint", REFERENCE, OPTIONAL),
    Field("ModifiedDate", Date, OPTIONAL),
    Field("ModifiedAuthor", Text, OPTIONAL),
]);
const VIEWPOINT: Type = Record(&[
    Field("@Guid", Guid, REQUIRED),
    Field("Viewpoint", Text, OPTIONAL),
    Field("Snapshot", Text, OPTIONAL),
    Field("Index", Integer, OPTIONAL),
]);
const TOPIC: Type = Record(&[
    Field("@Guid", Guid, REQUIRED),
    Field("@ServerAssignedId", Text, [Never, Maybe]),
    Field("@TopicType", Text, [Maybe, One]),
    Field("@TopicStatus", Text, [Maybe, One]),
    Field("ReferenceLink", Text, [Any, Listed("ReferenceLinks")]),
    Field("Title", Text, REQUIRED),
    Field("Priority", Text, OPTIONAL),
    Field("Index", Integer, OPTIONAL),
    Field("Label", Text, [Any, Listed("Labels")]),
    Field("CreationDate", Date, REQUIRED),
    Field("CreationAuthor", Text, REQUIRED),
    Field("ModifiedDate", Date, OPTIONAL),
    Field("ModifiedAuthor", Text, OPTIONAL),
    Field("DueDate", Date, OPTIONAL),
    Field("AssignedTo", Text, OPTIONAL),
    Field("Stage", Text, OPTIONAL),
    Field("Description", Text, OPTIONAL),
    Field("BimSnippet", SNIPPET, OPTIONAL),
    Field("DocumentReference", DOCUMENT, [Any, Listed("DocumentReferences")]),
    Field("RelatedTopic", REFERENCE, [Any, Listed("RelatedTopics")]),
    Field("Comment", COMMENT, [Never, Listed("Comments")]),
    Field("ViewPoint", VIEWPOINT, [Never, Listed("Viewpoints")]),
]);
pub const MARKUP: &[Field] = &[
    Field("Header", Record(&[Field("File", FILE, [Several, Listed("Files")])]), OPTIONAL),
    Field("Topic", TOPIC, REQUIRED),
    Field("Comment", COMMENT, [Any, Never]),
    Field("ViewPoint", VIEWPOINT, [Any, Never]),
];

const COMPONENT: Type = Record(&[
    Field("@IfcGuid", IfcGuid, OPTIONAL),
    Field("OriginatingSystem", Text, OPTIONAL),
    Field("AuthoringToolId", Text, OPTIONAL),
]);
const COMPONENT_LIST: Type = Record(&[Field("Component", COMPONENT, [Several; 2])]);
const HINTS: Type = Record(&[
    Field("@SpacesVisible", Boolean, OPTIONAL),
    Field("@SpaceBoundariesVisible", Boolean, OPTIONAL),
    Field("@OpeningsVisible", Boolean, OPTIONAL),
]);
const VISIBILITY: Type = Record(&[
    Field("@DefaultVisibility", Boolean, OPTIONAL),
    Field("ViewSetupHints", HINTS, [Never, Maybe]),
    Field("Exceptions", COMPONENT_LIST, OPTIONAL),
]);
const COLOUR: Type = Record(&[
    Field("@Color", Colour, REQUIRED),
    Field("Component", COMPONENT, [Several, Listed("Components")]),
]);
const COMPONENTS: Type = Record(&[
    Field("ViewSetupHints", HINTS, [Maybe, Never]),
    Field("Selection", COMPONENT_LIST, OPTIONAL),
    Field("Visibility", VISIBILITY, [One, Maybe]),
    Field("Coloring", Record(&[Field("Color", COLOUR, [Several; 2])]), OPTIONAL),
]);
const ORTHOGONAL: Type = Record(&[
    Field("CameraViewPoint", POINT, REQUIRED),
    Field("CameraDirection", POINT, REQUIRED),
    Field("CameraUpVector", POINT, REQUIRED),
    Field("ViewToWorldScale", Number, REQUIRED),
    Field("AspectRatio", Number, [Never, One]),
]);
const PERSPECTIVE: Type = Record(&[
    Field("CameraViewPoint", POINT, REQUIRED),
    Field("CameraDirection", POINT, REQUIRED),
    Field("CameraUpVector", POINT, REQUIRED),
    Field("FieldOfView", Angle, REQUIRED),
    Field("AspectRatio", Number, [Never, One]),
]);
const LINE: Type =
    Record(&[Field("StartPoint", POINT, REQUIRED), Field("EndPoint", POINT, REQUIRED)]);
const PLANE: Type =
    Record(&[Field("Location", POINT, REQUIRED), Field("Direction", POINT, REQUIRED)]);
const BITMAP: Type = Record(&[
    Field("Format", Format, REQUIRED),
    Field("Reference", Text, REQUIRED),
    Field("Location", POINT, REQUIRED),
    Field("Normal", POINT, REQUIRED),
    Field("Up", POINT, REQUIRED),
    Field("Height", Number, REQUIRED),
]);
pub const VISUALIZATION: &[Field] = &[
    Field("@Guid", Guid, REQUIRED),
    Field("Components", COMPONENTS, OPTIONAL),
    Field("OrthogonalCamera", ORTHOGONAL, OPTIONAL),
    Field("PerspectiveCamera", PERSPECTIVE, OPTIONAL),
    Field("Line", LINE, [Listed("Lines"); 2]),
    Field("ClippingPlane", PLANE, [Listed("ClippingPlanes"); 2]),
    Field("Bitmap", BITMAP, [Any, Listed("Bitmaps")]),
];

pub const PROJECT: &[Field] = &[
    Field(
        "Project",
        Record(&[Field("@ProjectId", Text, REQUIRED), Field("Name", Text, OPTIONAL)]),
        [Maybe, One],
    ),
    Field("ExtensionSchema", Text, [One, Never]),
];
/// This and [`DOCUMENTS`] are files of 3.0, which an archive of 2.1 only carries along.
pub const EXTENSIONS: &[Field] = &[
    Field("TopicType", Text, [Listed("TopicTypes"); 2]),
    Field("TopicStatus", Text, [Listed("TopicStatuses"); 2]),
    Field("Priority", Text, [Listed("Priorities"); 2]),
    Field("TopicLabel", Text, [Listed("TopicLabels"); 2]),
    Field("User", Text, [Listed("Users"); 2]),
    Field("SnippetType", Text, [Listed("SnippetTypes"); 2]),
    Field("Stage", Text, [Listed("Stages"); 2]),
];
pub const DOCUMENTS: &[Field] = &[Field(
    "Document",
    Record(&[
        Field("@Guid", Guid, REQUIRED),
        Field("Filename", Text, REQUIRED),
        Field("Description", Text, OPTIONAL),
    ]),
    [Listed("Documents"); 2],
)];

/// The name that 2.1 has for a field.
fn older_name(name: &str) -> &str {
    match name {
        "Label" => "Labels",
        "ViewPoint" => "Viewpoints",
        "IsExternal" => "isExternal",
        "Format" => "Bitmap",
        _ => name,
    }
}

/// Brings `element`, a record of `fields` in any version, into the loose form.
pub fn loosen(element: &mut Element, fields: &[Field]) {
    for Field(name, kind, needs) in fields {
        if let Some(name) = name.strip_prefix('@') {
            let spellings = element.attributes.iter_mut().map(|(own, _)| own);
            spellings
                .filter(|own| own.eq_ignore_ascii_case(name))
                .for_each(|own| *own = name.into());
            continue;
        }
        let list = if let Listed(list) = needs[1] { list } else { "" };
        for mut child in std::mem::take(&mut element.children) {
            // Before 3.0, each item may have the name that its list has since.
            let holds_items = child.child(name).is_some() && child.child("Reference").is_none();
            if child.name == list && (holds_items || child.is_empty()) {
                element.children.append(&mut child.children);
            } else {
                if child.name == list || child.name == older_name(name) {
                    child.name = (*name).into();
                }
                element.children.push(child);
            }
        }
        if let Record(inner) = kind {
            let own = element.children.iter_mut().filter(|child| child.name == *name);
            own.for_each(|child| loosen(child, inner));
        }
    }
}

/// A GUID that is always the same for the same `seed`.
pub fn derived_guid(seed: &str) -> String {
    // The version is 4, which is the only one that some readers take.
    let bits = xxh3_128(seed.as_bytes()) & !(0xF << 76 | 3 << 62) | 4 << 76 | 2 << 62;
    let hex = format!("{bits:032x}");
    [&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]].join("-")
}

/// `text` if it is a GUID, and else the one that is derived from it.
pub fn as_guid(text: &str) -> String {
    let bare = text.trim_matches(['{', '}']);
    let is_guid = bare.split('-').map(str::len).eq([8, 4, 4, 4, 12])
        && bare.bytes().all(|own| own == b'-' || own.is_ascii_hexdigit());
    if is_guid { bare.to_owned() } else { derived_guid(text) }
}

pub fn is_ifc_guid(text: &str) -> bool {
    text.len() == 22 && text.bytes().all(|own| own.is_ascii_alphanumeric() || b"_$".contains(&own))
}

/// A finite number. Some programs write it with their user's decimal comma.
pub fn number(text: &str) -> Option<f64> {
    text.replace(',', ".").parse().ok().filter(|number: &f64| number.abs() < 1e17)
}

pub fn boolean(text: &str) -> Option<bool> {
    match &*text.to_ascii_lowercase() {
        "true" | "1" => Some(true),
        "false" | "0" => Some(false),
        _ => None,
    }
}

/// Whether `text` is XML's `dateTime`.
fn is_date(text: &str) -> bool {
    let Some((time, rest)) = text.split_at_checked(19) else { return false };
    let zone = match rest.strip_prefix('.') {
        Some(fraction) if fraction.starts_with(|own: char| own.is_ascii_digit()) => {
            fraction.trim_start_matches(|own: char| own.is_ascii_digit())
        }
        _ => rest,
    };
    let is_zone = match zone.as_bytes() {
        [] | [b'Z'] => true,
        [b'+' | b'-', hours @ .., b':', b'0'..=b'5', b'0'..=b'9'] => {
            matches!(hours, [b'0', b'0'..=b'9'] | [b'1', b'0'..=b'3'])
        }
        _ => false,
    };
    is_zone && !time.ends_with("60") && humantime::parse_rfc3339(&format!("{time}Z")).is_ok()
}

/// Makes elements valid for one version.
pub struct Conformer {
    pub version: Version,
    /// The date of whatever needs one and has none.
    pub now: String,
}

impl Conformer {
    /// `element` as a valid record of `fields`, with all that does not fit in comments. There is
    /// none if it lacks something for which there is no substitute.
    pub fn record(&self, element: &Element, fields: &[Field]) -> Option<Element> {
        let (mut valid, mut originals) = (Element::new(&element.name), Element::new(ATTRIBUTES));
        let mut attributes: Vec<_> = element.attributes.iter().collect();
        let mut children: Vec<_> = element.children.iter().collect();
        let mut comments = Vec::new();
        let comment = |mark, inner: &Element| Element::new(mark).with([inner.clone()]);
        for Field(full_name, kind, needs) in fields {
            let (name, need) = (full_name.trim_start_matches('@'), needs[self.version as usize]);
            let written = if self.version == Version::V2_1 { older_name(name) } else { name };
            if need == Never {
                continue;
            } else if full_name.starts_with('@') {
                let given = element.attribute(name).filter(|text| !text.is_empty());
                attributes.retain(|(own, _)| own != name);
                let value = given.and_then(|text| self.value(name, *kind, text));
                if let (None, Some(text)) = (&value, given) {
                    originals.set(name, text);
                }
                match value {
                    Some(value) => valid.set(written, value),
                    None if need == One => {
                        valid.set(written, self.substitute(name, *kind, given, element)?)
                    }
                    None => {}
                }
                continue;
            }
            let (mut items, mut unfit) = (Vec::new(), Vec::new());
            for child in children.extract_if(.., |child| child.name == name) {
                let has_room = items.is_empty() || !matches!(need, Maybe | One);
                match has_room.then(|| self.child(child, *kind)).flatten() {
                    Some(item) => items.push(Element { name: written.into(), ..item }),
                    None => unfit.extend((!child.is_empty()).then_some(child)),
                }
            }
            if items.is_empty() && need == One {
                let given = (!unfit.is_empty()).then(|| unfit.remove(0));
                let text = given.map(|given| &*given.text);
                items.push(Element::leaf(written, self.substitute(name, *kind, text, element)?));
                comments.extend(given.map(|given| comment(ORIGINAL, given)));
            }
            comments.extend(unfit.into_iter().map(|child| comment(KEPT, child)));
            match need {
                Several | Listed("Components") if items.is_empty() => return None,
                Listed(_) if items.is_empty() => {}
                Listed(list) => valid.children.push(Element::new(list).with(items)),
                _ => valid.children.append(&mut items),
            }
        }
        originals.attributes.extend(attributes.into_iter().cloned());
        comments.extend((!originals.is_empty()).then(|| comment(ORIGINAL, &originals)));
        // Comments cannot nest, and what is set aside already needs no other.
        let keep =
            |child: &Element| if child.name == KEPT { child.clone() } else { comment(KEPT, child) };
        comments.extend(children.into_iter().map(keep));
        if !element.text.is_empty() {
            comments.push(comment(KEPT, &Element::leaf("Text", &element.text)));
        }
        Some(valid.with(comments))
    }

    fn child(&self, child: &Element, kind: Type) -> Option<Element> {
        if let Record(fields) = kind {
            return self.record(child, fields);
        }
        // Whatever it has besides its text goes into comments.
        let rest = self.record(&Element { text: String::new(), ..child.clone() }, &[])?;
        Some(Element { text: self.value(&child.name, kind, &child.text)?, ..rest })
    }

    /// `text` as this version spells it, if it is a value of the `kind` that the field `name` has.
    fn value(&self, name: &str, kind: Type, text: &str) -> Option<String> {
        let (is_old, as_it_is) =
            (self.version == Version::V2_1, |is: bool| is.then(|| text.into()));
        match kind {
            Text => as_it_is(!text.trim().is_empty()),
            Guid if as_guid(text) != text => None,
            Guid => Some(if is_old { text.into() } else { text.to_ascii_lowercase() }),
            IfcGuid => as_it_is(is_ifc_guid(text)),
            Date => as_it_is(is_date(text)),
            Integer => as_it_is(text.parse::<i32>().is_ok()),
            Number => {
                let fits = |&number: &f64| number > 0.0 || name != "AspectRatio";
                number(text).filter(fits).map(|_| text.replace(',', "."))
            }
            Angle => {
                let fits = |&angle: &f64| match is_old {
                    true => (45.0..=60.0).contains(&angle),
                    false => angle > 0.0 && angle < 180.0,
                };
                number(text).filter(fits).map(|_| text.replace(',', "."))
            }
            Boolean => boolean(text).map(|value| value.to_string()),
            Colour => {
                let is_hex = text.bytes().all(|digit| digit.is_ascii_hexdigit());
                (is_hex && [6, 8].contains(&text.len())).then(|| text.to_ascii_uppercase())
            }
            Format => {
                let known =
                    ["PNG", "JPG"].into_iter().find(|own| own.eq_ignore_ascii_case(text))?;
                Some(if is_old { known.into() } else { known.to_ascii_lowercase() })
            }
            Record(_) => None,
        }
    }

    /// What stands for a required value of `parent` that is missing, or was `given` and is invalid.
    fn substitute(
        &self,
        name: &str,
        kind: Type,
        given: Option<&str>,
        parent: &Element,
    ) -> Option<String> {
        let text = match (kind, name) {
            (Guid, _) => {
                return Some(given.map_or_else(|| derived_guid(&parent.document()), as_guid));
            }
            (Angle, _) => {
                return Some(given.and_then(number).unwrap_or(60.0).clamp(45.0, 60.0).to_string());
            }
            (Date, _) => &self.now,
            (Number, "AspectRatio") => "1.5",
            (Text, "Comment" | "ExtensionSchema") => "",
            (Text, "Title") => "Untitled",
            (Text, "TopicType") => "Issue",
            (Text, "TopicStatus") => "Open",
            (Text, _) => "unknown",
            _ => return None,
        };
        Some(text.to_owned())
    }
}
