//! An XML document as a tree of elements.

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::base::{Error, Location, Result};
use crate::import::limits;
use crate::import::text::quoted;

#[derive(Default)]
pub(super) struct Element {
    pub name: String,
    attributes: Vec<(String, String)>,
    pub children: Vec<Element>,
    pub text: String,
    pub line: u64,
}

impl Element {
    /// The root of `text`. If it `is_cut`, elements may be left open.
    pub fn parse(text: &str, is_cut: bool) -> Result<Self> {
        let mut reader = Reader::from_str(text);
        let (mut open, mut current) = (Vec::new(), Self::default());
        let (mut line, mut counted, mut elements) = (1, 0, 0);
        loop {
            let position = (reader.buffer_position() as usize).clamp(counted, text.len());
            line += memchr::memchr_iter(b'\n', &text.as_bytes()[counted..position]).count() as u64;
            counted = position;
            let event = reader.read_event().map_err(|error| damaged(error, line))?;
            if let Event::Start(tag) | Event::Empty(tag) = &event {
                elements += 1;
                limits::ELEMENTS.check(elements)?;
                open.push(std::mem::replace(&mut current, Self::new(tag, line)?));
                limits::NESTING.check(open.len() as u64)?;
            }
            match event {
                Event::Text(text) => current.text.push_str(&text),
                Event::CData(text) => current.text.push_str(&text),
                Event::Eof if !open.is_empty() && !is_cut => {
                    return Err(Error::malformed("its XML is cut short").at(Location::Line(line)));
                }
                Event::Empty(_) | Event::End(_) | Event::Eof => {
                    let Some(parent) = open.pop() else { break };
                    let child = std::mem::replace(&mut current, parent);
                    current.children.push(child);
                }
                _ => {}
            }
        }
        let root = current.children.into_iter().next().filter(|root| root.name == "VTKFile");
        root.ok_or_else(|| Error::malformed("it does not begin with <VTKFile>, as VTK's XML does"))
    }

    fn new(tag: &BytesStart, line: u64) -> Result<Self> {
        let mut attributes = Vec::new();
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(|error| damaged(error, line))?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0);
            let value = value.map_err(|error| damaged(error, line))?;
            let key: &str = attribute.key.as_ref();
            attributes.push((key.to_owned(), value.into_owned()));
        }
        let name = tag.local_name();
        let name: &str = name.as_ref();
        Ok(Self { name: name.to_owned(), attributes, line, ..Self::default() })
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(own, _)| own == name).map(|(_, value)| value.trim())
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub fn child<'a>(&'a self, name: &'a str) -> Result<&'a Self> {
        self.all(name).next().ok_or_else(|| self.fault(format!("has no <{name}>")))
    }

    /// The attribute `name` as so many finite numbers, if it is there.
    pub fn numbers<const N: usize>(&self, name: &str) -> Result<Option<[f64; N]>> {
        let Some(text) = self.get(name) else { return Ok(None) };
        let number = |word: &str| word.parse().ok().filter(|number: &f64| number.is_finite());
        let numbers: Option<Vec<_>> = text.split_whitespace().map(number).collect();
        numbers.and_then(|numbers| numbers.try_into().ok()).map(Some).ok_or_else(|| {
            let wanted = if N == 1 { "a number".to_owned() } else { format!("{N} numbers") };
            self.fault(format!("has {} for its {name}, which should be {wanted}", quoted(text)))
        })
    }

    /// The attribute `name` as a count, if it is there.
    pub fn count(&self, name: &str) -> Result<Option<u64>> {
        let count = |text: &str| {
            let count = text.parse().ok().filter(|&count: &u64| count < 1 << 48);
            let fault = || format!("has {} for its {name}, which should be a count", quoted(text));
            count.ok_or_else(|| self.fault(fault()))
        };
        self.get(name).map(count).transpose()
    }

    /// The error that this element `has` or does something wrong.
    pub fn fault(&self, has: impl std::fmt::Display) -> Error {
        let name = self.get("Name").map(|name| format!(" {}", quoted(name))).unwrap_or_default();
        Error::malformed(format!("its <{:.40}>{name} {has}", self.name))
            .at(Location::Line(self.line))
    }
}

fn damaged(error: impl std::error::Error + Send + Sync + 'static, line: u64) -> Error {
    let cause = format!("its XML is damaged: {:.200}", error.to_string());
    Error::malformed(cause).at(Location::Line(line)).with_source(error)
}
