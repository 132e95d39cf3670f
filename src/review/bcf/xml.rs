//! A tree of XML elements, and its text.
//!
//! Prefixes and namespaces are dropped, since BCF has none. Only XML's own entities are expanded,
//! never a document's. An element can be set aside in a comment, where no schema sees it; the reader
//! puts it back.

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::base::{Error, Result};

const DEEPEST: usize = 100;
/// How the comment starts that holds an element for which a schema has no place.
pub const KEPT: &str = "hds kept: ";
/// Likewise for what a schema forced a substitute on. It takes the substitute's place again.
pub const ORIGINAL: &str = "hds original: ";
/// The name of an element that holds nothing but attributes of its parent, in such a comment.
pub const ATTRIBUTES: &str = "Attributes";

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Element {
    /// It is [`KEPT`] or [`ORIGINAL`] for a comment around its one child.
    pub name: String,
    pub attributes: Vec<(String, String)>,
    /// Without white space at its ends.
    pub text: String,
    pub children: Vec<Element>,
}

impl Element {
    pub fn new(name: &str) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    pub fn leaf(name: &str, text: impl ToString) -> Self {
        Self { text: text.to_string(), ..Self::new(name) }
    }

    pub fn with(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children);
        self
    }

    pub fn having(mut self, name: &str, value: impl ToString) -> Self {
        self.set(name, value);
        self
    }

    pub fn set(&mut self, name: &str, value: impl ToString) {
        match self.attributes.iter_mut().find(|(own, _)| own == name) {
            Some((_, own)) => *own = value.to_string(),
            None => self.attributes.push((name.into(), value.to_string())),
        }
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(own, _)| own == name).map(|(_, value)| value.trim())
    }

    pub fn all<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.all(name).next()
    }

    /// The first child of this name, which is added if there is none.
    pub fn child_mut(&mut self, name: &str) -> &mut Self {
        match self.children.iter().position(|child| child.name == name) {
            Some(index) => &mut self.children[index],
            None => self.children.push_mut(Self::new(name)),
        }
    }

    /// The text of a child; empty if there is none.
    pub fn text_of(&self, name: &str) -> &str {
        self.child(name).map_or("", |child| &child.text)
    }

    /// Takes out the children of this name.
    pub fn take(&mut self, name: &str) -> Vec<Self> {
        self.children.extract_if(.., |child| child.name == name).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.attributes.is_empty() && self.text.is_empty() && self.children.is_empty()
    }

    /// The root of the document in `text`. Its elements and attributes are counted off `left`.
    pub fn parse(text: &str, left: &mut u64) -> Result<Self> {
        let mut reader = Reader::from_str(text);
        read_root(&mut reader, 0, left).map_err(|error| {
            let before = text.bytes().take(reader.buffer_position() as usize);
            let line = 1 + before.filter(|&byte| byte == b'\n').count();
            error.context(format_args!("line {line}"))
        })
    }

    /// The document with this root.
    pub fn document(&self) -> String {
        let mut text = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".to_owned();
        self.write(Some(0), &mut text);
        text
    }

    /// With no `depth`, it is all on one line.
    fn write(&self, depth: Option<usize>, out: &mut String) {
        let (indent, end) = depth.map_or((String::new(), ""), |depth| ("  ".repeat(depth), "\n"));
        if [KEPT, ORIGINAL].contains(&&*self.name) {
            let mut inner = String::new();
            self.children.iter().for_each(|child| child.write(None, &mut inner));
            // A comment cannot have two hyphens in a row.
            *out += &format!("{indent}<!--{}{}-->{end}", self.name, inner.replace("--", "-&#45;"));
            return;
        }
        *out += &format!("{indent}<{}", self.name);
        for (name, value) in &self.attributes {
            *out += &format!(" {name}=\"{}\"", escape(value, true));
        }
        if self.text.is_empty() && self.children.is_empty() {
            *out += &format!("/>{end}");
            return;
        }
        *out += &format!(">{}", escape(&self.text, false));
        // White space would become part of a text, also around a comment.
        let is_comment = |child: &Self| [KEPT, ORIGINAL].contains(&&*child.name);
        if self.text.is_empty() && !self.children.iter().all(is_comment) {
            *out += end;
            self.children.iter().for_each(|child| child.write(depth.map(|own| own + 1), out));
            *out += &indent;
        } else {
            self.children.iter().for_each(|child| child.write(None, out));
        }
        *out += &format!("</{}>{end}", self.name);
    }

    /// Puts back what its comments have set aside.
    fn restore(&mut self) {
        let is_comment = |child: &mut Self| [KEPT, ORIGINAL].contains(&&*child.name);
        let comments: Vec<Self> = self.children.extract_if(.., is_comment).collect();
        for Self { name: mark, children, .. } in comments {
            for inner in children {
                let substitute = self.children.iter_mut().filter(|_| mark == ORIGINAL);
                match substitute.take(100).find(|child| child.name == inner.name) {
                    _ if inner.name == ATTRIBUTES && mark == ORIGINAL => {
                        inner.attributes.iter().take(100).for_each(|(key, own)| self.set(key, own))
                    }
                    Some(substitute) => *substitute = inner,
                    None => self.children.push(inner),
                }
            }
        }
    }
}

/// `text` as XML has it. Characters that XML cannot hold become the replacement character.
fn escape(text: &str, is_attribute: bool) -> String {
    let mut escaped = String::with_capacity(text.len());
    for letter in text.chars() {
        match letter {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' if is_attribute => escaped += "&quot;",
            '\t' | '\n' if !is_attribute => escaped.push(letter),
            '\t' | '\n' | '\r' => escaped += &format!("&#{};", u32::from(letter)),
            ..' ' | '\u{fffe}' | '\u{ffff}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(letter),
        }
    }
    escaped
}

fn read_root(reader: &mut Reader<&[u8]>, depth: usize, left: &mut u64) -> Result<Element> {
    let mut open: Vec<Element> = Vec::new();
    loop {
        let event = reader.read_event().map_err(damaged)?;
        if let Event::Start(tag) | Event::Empty(tag) = &event {
            open.push(start(tag, left)?);
            if depth + open.len() > DEEPEST {
                return Err(Error::limit(format!("its XML is nested more than {DEEPEST} deep")));
            }
        }
        let depth = depth + open.len();
        match (event, open.last_mut()) {
            (Event::Eof, _) => return Err(Error::malformed("its XML is empty or cut short")),
            (Event::End(_) | Event::Empty(_), Some(_)) => {
                let mut element = open.pop().unwrap_or_default();
                element.text = element.text.trim().to_owned();
                element.restore();
                match open.last_mut() {
                    Some(parent) => parent.children.push(element),
                    None => return Ok(element),
                }
            }
            (Event::Text(text), Some(element)) => element.text += &text.xml10_content(),
            (Event::CData(text), Some(element)) => element.text += &text.xml10_content(),
            (Event::GeneralRef(name), Some(element)) => {
                let reference = format!("&{};", &*name);
                let known = quick_xml::escape::unescape(&reference).ok();
                element.text += known.as_deref().unwrap_or(&reference);
            }
            (Event::Comment(text), Some(element)) => {
                for mark in [KEPT, ORIGINAL] {
                    let inner = text.strip_prefix(mark).map(Reader::from_str);
                    let inner = inner.and_then(|mut own| read_root(&mut own, depth, left).ok());
                    element.children.extend(inner.map(|inner| Element::new(mark).with([inner])));
                }
            }
            _ => {}
        }
    }
}

fn start(tag: &BytesStart, left: &mut u64) -> Result<Element> {
    let mut count = || {
        *left = left.checked_sub(1).ok_or_else(|| Error::limit("its XML has too many elements"))?;
        Ok::<_, Error>(())
    };
    count()?;
    let mut element = Element::new(tag.local_name().as_ref());
    for attribute in tag.attributes().with_checks(false) {
        count()?;
        let attribute = attribute.map_err(damaged)?;
        let key: &str = attribute.key.as_ref();
        if !key.starts_with("xmlns") && !key.starts_with("xsi:") {
            let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(damaged)?;
            element.attributes.push((key.to_owned(), value.into_owned()));
        }
    }
    Ok(element)
}

fn damaged(error: impl std::error::Error + Send + Sync + 'static) -> Error {
    Error::malformed(format!("its XML is damaged: {:.200}", error.to_string())).with_source(error)
}
