//! Streams the tags of an XML part, with a cap on the length of each.

use std::borrow::Cow;
use std::io::{BufReader, Read};

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::base::{Error, Progress, Result};
use crate::import::archive::Archive;
use crate::import::limits;
use crate::import::text::{Words, quoted};

/// What is done with a part's tags. Their names come without a prefix.
pub(super) trait Visitor {
    /// Whether it wants the elements of a namespace. Others are skipped, with all that is in them.
    fn knows(&self, _namespace: &str) -> bool {
        true
    }

    fn open(&mut self, name: &str, tag: &Tag) -> Result<()>;

    fn close(&mut self, _name: &str) -> Result<()> {
        Ok(())
    }

    fn text(&mut self, _text: &str) {}
}

/// Reads the entry `index`. An error names it, and the byte that had been reached.
pub(super) fn visit(
    archive: &mut Archive,
    index: usize,
    visitor: &mut impl Visitor,
    progress: &Progress,
) -> Result<()> {
    let name = quoted(&archive.names[index]);
    let (len, bytes) = archive.entry(index)?;
    progress.begin("reading", len);
    let mut reader = Reader::from_reader(BufReader::with_capacity(1 << 16, bytes).take(0));
    let (mut buffer, mut depth, mut reported) = (Vec::new(), 0u64, 0);
    let mut namespaces = Namespaces::default();
    // The depth of the unknown element that is being skipped.
    let mut skipped = None;
    let mut step = |reader: &mut Reader<std::io::Take<_>>| -> Result<bool> {
        buffer.clear();
        reader.get_mut().set_limit(limits::LINE.max + 1);
        let event = reader.read_event_into(&mut buffer);
        limits::LINE.check(limits::LINE.max + 1 - reader.get_ref().limit())?;
        let event = event.map_err(damaged)?;
        match &event {
            Event::Start(tag) | Event::Empty(tag) => {
                depth += 1;
                limits::NESTING.check(depth)?;
                namespaces.declare(tag, depth)?;
                let prefix = tag.name().prefix();
                let namespace = namespaces.resolve(prefix.as_ref().map_or("", AsRef::as_ref));
                skipped = skipped.or(namespace.filter(|name| !visitor.knows(name)).map(|_| depth));
                if skipped.is_none() {
                    visitor.open(tag.local_name().as_ref(), &Tag(tag, &namespaces))?;
                }
            }
            Event::Text(_) | Event::CData(_) | Event::GeneralRef(_) if skipped.is_some() => {}
            Event::Text(text) => visitor.text(text),
            Event::CData(text) => visitor.text(text),
            // Only XML's own entities are expanded, never a document's.
            Event::GeneralRef(name) => {
                visitor.text(
                    &quick_xml::escape::unescape(&format!("&{};", &**name)).unwrap_or_default(),
                );
            }
            Event::Eof if depth > 0 => return Err(Error::malformed("its XML is cut short")),
            Event::Eof => return Ok(false),
            _ => {}
        }
        let closed = match &event {
            Event::Empty(tag) => Some(tag.local_name()),
            Event::End(tag) => Some(tag.local_name()),
            _ => None,
        };
        if let Some(name) = closed {
            if skipped.is_none() {
                visitor.close(name.as_ref())?;
            }
            skipped.take_if(|from| *from == depth);
            while namespaces.0.pop_if(|(from, ..)| *from == depth).is_some() {}
            depth -= 1;
        }
        if reader.buffer_position() > reported + (1 << 20) {
            progress.advance(reader.buffer_position() - reported)?;
            reported = reader.buffer_position();
        }
        Ok(true)
    };
    loop {
        match step(&mut reader) {
            Ok(true) => {}
            Ok(false) => return Ok(()),
            Err(error) => {
                return Err(
                    error.context(format_args!("in {name}, at byte {}", reader.buffer_position()))
                );
            }
        }
    }
}

fn damaged(error: impl std::error::Error + Send + Sync + 'static) -> Error {
    Error::malformed(format!("its XML is damaged: {}", quoted(error.to_string())))
        .with_source(error)
}

/// The prefixes in force: the depth at which each was declared, and its namespace. The default
/// namespace has an empty one.
#[derive(Default)]
struct Namespaces(Vec<(u64, String, String)>);

impl Namespaces {
    #[inline]
    fn declare(&mut self, tag: &BytesStart, depth: u64) -> Result<()> {
        if !tag.attributes_raw().contains("xmlns") {
            return Ok(());
        }
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(damaged)?;
            if let Some(rest) = attribute.key.as_ref().strip_prefix("xmlns") {
                let namespace =
                    attribute.normalized_value(XmlVersion::Implicit1_0).map_err(damaged)?;
                self.0.push((depth, rest.trim_start_matches(':').into(), namespace.into()));
            }
        }
        limits::NAMESPACES.check(self.0.len() as u64)
    }

    fn resolve(&self, prefix: &str) -> Option<&str> {
        self.0.iter().rfind(|(_, own, _)| own == prefix).map(|(.., name)| name.as_str())
    }
}

/// Whether `namespace` is one of these of the 3MF Consortium's.
pub(super) fn is_standard(namespace: &str, names: &[&str]) -> bool {
    let rest = namespace.strip_prefix("http://schemas.microsoft.com/3dmanufacturing/");
    rest.is_some_and(|rest| names.iter().any(|name| rest.starts_with(name)))
}

/// An opening tag.
pub(super) struct Tag<'a>(&'a BytesStart<'a>, &'a Namespaces);

impl Tag<'_> {
    /// The values of the attributes called `names`, which have no prefix.
    #[inline]
    pub fn values<const N: usize>(&self, names: [&str; N]) -> Result<[Option<Cow<'_, str>>; N]> {
        self.values_where(names, |prefix| prefix.is_empty())
    }

    /// The last values of the attributes called `names` whose prefixes are `accepted`.
    #[inline]
    pub fn values_where<const N: usize>(
        &self,
        names: [&str; N],
        accepted: impl Fn(&str) -> bool,
    ) -> Result<[Option<Cow<'_, str>>; N]> {
        let mut values = [const { None }; N];
        for attribute in self.0.attributes().with_checks(false) {
            let attribute = attribute.map_err(damaged)?;
            let key: &str = attribute.key.as_ref();
            let (prefix, key) = key.split_once(':').unwrap_or(("", key));
            if let Some(slot) =
                names.iter().position(|&name| name == key).filter(|_| accepted(prefix))
            {
                let value = attribute.normalized_value(XmlVersion::Implicit1_0);
                values[slot] = Some(value.map_err(damaged)?);
            }
        }
        Ok(values)
    }

    pub fn namespace(&self, prefix: &str) -> Option<&str> {
        self.1.resolve(prefix)
    }
}

/// An attribute that must be there and be one number.
#[inline]
pub(super) fn number(value: Option<Cow<str>>) -> Result<f64> {
    let mut words = Words(value.as_deref().unwrap_or_default().as_bytes());
    let number = words.number()?.filter(|_| !words.any_left());
    number.ok_or_else(|| Error::malformed("a tag lacks a number that it needs"))
}

/// An attribute that must be there and be an index or an identifier.
#[inline]
pub(super) fn index(value: Option<Cow<str>>) -> Result<u32> {
    let text = value.ok_or_else(|| Error::malformed("a tag lacks an index that it needs"))?;
    text.trim_ascii().parse().map_err(|error| {
        Error::malformed(format!("{} is not an index", quoted(&*text))).with_source(error)
    })
}

/// An attribute that is a list of numbers.
pub(super) fn numbers(value: Option<Cow<str>>) -> Result<Vec<f64>> {
    let mut words = Words(value.as_deref().unwrap_or_default().as_bytes());
    std::iter::from_fn(|| words.number().transpose()).collect()
}
