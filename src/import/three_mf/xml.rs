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
    let mut step = |reader: &mut Reader<std::io::Take<_>>| -> Result<bool> {
        buffer.clear();
        reader.get_mut().set_limit(limits::LINE.max + 1);
        let event = reader.read_event_into(&mut buffer);
        limits::LINE.check(limits::LINE.max + 1 - reader.get_ref().limit())?;
        match event.map_err(damaged)? {
            Event::Empty(tag) => {
                visitor.open(tag.local_name().as_ref(), &Tag(&tag))?;
                visitor.close(tag.local_name().as_ref())?;
            }
            Event::Start(tag) => {
                depth += 1;
                limits::NESTING.check(depth)?;
                visitor.open(tag.local_name().as_ref(), &Tag(&tag))?;
            }
            Event::End(tag) => {
                depth -= 1;
                visitor.close(tag.local_name().as_ref())?;
            }
            Event::Text(text) => visitor.text(&text),
            Event::CData(text) => visitor.text(&text),
            // Only XML's own entities are expanded, never a document's.
            Event::GeneralRef(name) => {
                visitor.text(
                    &quick_xml::escape::unescape(&format!("&{};", &*name)).unwrap_or_default(),
                );
            }
            Event::Eof if depth > 0 => return Err(Error::malformed("its XML is cut short")),
            Event::Eof => return Ok(false),
            _ => {}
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

/// An opening tag.
pub(super) struct Tag<'a>(&'a BytesStart<'a>);

impl Tag<'_> {
    /// The values of the attributes called `names`, whatever their prefixes.
    #[inline]
    pub fn values<const N: usize>(&self, names: [&str; N]) -> Result<[Option<Cow<'_, str>>; N]> {
        let mut values = [const { None }; N];
        for attribute in self.0.attributes().with_checks(false) {
            let attribute = attribute.map_err(damaged)?;
            let key = attribute.key.local_name();
            if let Some(slot) = names.iter().position(|&name| name == key.as_ref()) {
                let value = attribute.normalized_value(XmlVersion::Implicit1_0);
                values[slot] = Some(value.map_err(damaged)?);
            }
        }
        Ok(values)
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
