//! The records of normalised Part 21 text, parsed as they are asked for.

use std::fmt;
use std::ops::{Index, Range};

use super::normalise::is_section_sign;
use crate::scene::Point;

/// Lists nest three deep in the schemas.
const DEEPEST: usize = 16;

/// An attribute, or an item of one.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::import) enum Value<'a> {
    /// A number, an enumeration with its dots, `$` or `*`.
    Word(&'a str),
    /// A string as it is written, without its apostrophes.
    Text(&'a str),
    Reference(u64),
    List(Vec<Value<'a>>),
    /// A value with its type, or one class of a complex record with its attributes.
    Typed(&'a str, Vec<Value<'a>>),
}

static UNSET: Value = Value::Word("$");

impl<'a> Value<'a> {
    #[cfg(feature = "ifc")]
    pub fn is_unset(&self) -> bool {
        matches!(self, Self::Word("$" | "*"))
    }

    /// Whether it is this enumeration, as `.T.`.
    pub fn is(&self, word: &str) -> bool {
        matches!(self, Self::Word(own) if *own == word)
    }

    /// A finite number, with or without a type.
    pub fn number(&self) -> Option<f64> {
        match self {
            Self::Word(word) => fast_float2::parse(word).ok().filter(|n: &f64| n.is_finite()),
            Self::Typed(_, inner) => inner.first()?.number(),
            _ => None,
        }
    }

    /// A string, with or without a type; empty for anything else.
    pub fn text(&self) -> &'a str {
        match self {
            Self::Text(text) => text,
            Self::Typed(_, inner) => inner.first().map_or("", Self::text),
            _ => "",
        }
    }

    pub fn reference(&self) -> Option<u64> {
        if let Self::Reference(id) = self { Some(*id) } else { None }
    }

    /// The items of a list; none for anything else.
    pub fn list(&self) -> &[Self] {
        if let Self::List(items) = self { items } else { &[] }
    }

    /// A list of two or three numbers.
    pub fn point(&self) -> Option<Point> {
        match self.list() {
            [x, y] => Some(Point::new(x.number()?, y.number()?, 0.0)),
            [x, y, z] => Some(Point::new(x.number()?, y.number()?, z.number()?)),
            _ => None,
        }
    }

    /// The item of `items` that this counts to, from 1.
    pub fn pick<T: Copy>(&self, items: &[T]) -> Option<T> {
        items.get((self.number()? as usize).checked_sub(1)?).copied()
    }
}

fn write_list(f: &mut fmt::Formatter, name: &str, items: &[Value]) -> fmt::Result {
    write!(f, "{name}(")?;
    for (index, item) in items.iter().enumerate() {
        write!(f, "{}{item}", if index > 0 { "," } else { "" })?;
    }
    f.write_str(")")
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Word(word) => f.write_str(word),
            Self::Text(text) => write!(f, "'{text}'"),
            Self::Reference(id) => write!(f, "#{id}"),
            Self::List(items) => write_list(f, "", items),
            Self::Typed(name, items) => write_list(f, name, items),
        }
    }
}

/// An instance of a class. A complex one has no class, and a typed value for each of its classes.
#[derive(Clone, Debug)]
pub(in crate::import) struct Record<'a> {
    pub id: u64,
    pub class: &'a str,
    pub values: Vec<Value<'a>>,
}

impl<'a> Record<'a> {
    /// The attributes that a complex record has for one of its classes.
    pub fn facet(&self, class: &str) -> Option<&[Value<'a>]> {
        self.values.iter().filter(|_| self.class.is_empty()).find_map(|value| match value {
            Value::Typed(name, values) if *name == class => Some(&values[..]),
            _ => None,
        })
    }

    /// This record with another value for an attribute, if it has that one.
    pub fn with(mut self, attribute: usize, value: Value<'a>) -> Self {
        if let Some(own) = self.values.get_mut(attribute) {
            *own = value;
        }
        self
    }
}

/// An attribute that the record does not have is unset.
impl<'a> Index<usize> for Record<'a> {
    type Output = Value<'a>;

    fn index(&self, attribute: usize) -> &Value<'a> {
        self.values.get(attribute).unwrap_or(&UNSET)
    }
}

/// What stands between `=` and `;`, for a record that is not complex.
impl fmt::Display for Record<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write_list(f, self.class, &self.values)
    }
}

/// Where each record of a text is.
pub(in crate::import) struct Records<'a> {
    pub text: &'a str,
    /// By their numbers: what stands between `=` and `;`.
    spans: Vec<(u64, Range<usize>)>,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str) -> Self {
        let (mut spans, mut start, mut in_string) = (Vec::new(), 0, false);
        let bytes = text.as_bytes();
        for at in memchr::memchr3_iter(b'\'', b';', b'\n', bytes) {
            match bytes[at] {
                b'\'' if in_string && is_section_sign(bytes, at + 1, at + 1) => {}
                b'\'' => in_string = !in_string,
                b';' if in_string => {}
                end => {
                    let record = text[start..at].strip_prefix('#').filter(|_| end == b';');
                    if let Some((id, body)) = record.and_then(|record| record.split_once('=')) {
                        spans.extend(id.parse().ok().map(|id| (id, at - body.len()..at)));
                    }
                    (start, in_string) = (at + 1, false);
                }
            }
        }
        spans.sort_by_key(|&(id, _)| id);
        Self { text, spans }
    }

    /// A number that no record has, nor any above it.
    pub(super) fn next_id(&self) -> u64 {
        self.spans.last().map_or(0, |(id, _)| id.saturating_add(1))
    }

    pub(super) fn span(&self, id: u64) -> Option<Range<usize>> {
        let index = self.spans.binary_search_by_key(&id, |&(id, _)| id).ok()?;
        Some(self.spans[index].1.clone())
    }

    fn class_at(&self, span: Range<usize>) -> &'a str {
        let body = &self.text[span];
        &body[..memchr::memchr(b'(', body.as_bytes()).unwrap_or(0)]
    }

    /// The class of the record that `value` refers to; empty if there is none.
    pub fn class(&self, value: &Value) -> &'a str {
        value.reference().and_then(|id| self.span(id)).map_or("", |span| self.class_at(span))
    }

    /// The record that `value` refers to, unless it is missing or damaged.
    pub fn get(&self, value: &Value) -> Option<Record<'a>> {
        self.by_id(value.reference()?)
    }

    pub fn by_id(&self, id: u64) -> Option<Record<'a>> {
        let mut parser = Parser(&self.text[self.span(id)?]);
        let (class, values) = (parser.word(), parser.list(0)?);
        parser.0.is_empty().then_some(Record { id, class, values })
    }

    /// Every record's number and class.
    pub fn classes(&self) -> impl Iterator<Item = (u64, &'a str)> {
        self.spans.iter().map(|(id, span)| (*id, self.class_at(span.clone())))
    }

    /// The sound records of these classes.
    pub fn of(&self, classes: &[&str]) -> impl Iterator<Item = Record<'a>> {
        self.classes().filter(|(_, class)| classes.contains(class)).filter_map(|r| self.by_id(r.0))
    }
}

struct Parser<'a>(&'a str);

impl<'a> Parser<'a> {
    fn take(&mut self, len: usize) -> &'a str {
        let taken;
        (taken, self.0) = self.0.split_at(len);
        taken
    }

    fn skip(&mut self, sign: char) -> bool {
        self.0.strip_prefix(sign).inspect(|rest| self.0 = rest).is_some()
    }

    fn word(&mut self) -> &'a str {
        let end = self.0.bytes().position(|byte| matches!(byte, b'(' | b')' | b',' | b'\''));
        self.take(end.unwrap_or(self.0.len()))
    }

    fn list(&mut self, depth: usize) -> Option<Vec<Value<'a>>> {
        (depth < DEEPEST && self.skip('(')).then_some(())?;
        let mut items = Vec::new();
        while !self.skip(')') {
            // The classes of a complex record have no commas between them.
            let follows = self.skip(',') || matches!(items.last(), None | Some(Value::Typed(..)));
            items.push(self.value(depth).filter(|_| follows)?);
        }
        Some(items)
    }

    fn value(&mut self, depth: usize) -> Option<Value<'a>> {
        let word = self.word();
        Some(match (word, *self.0.as_bytes().first()?) {
            ("", b'(') => Value::List(self.list(depth + 1)?),
            ("", b'\'') => Value::Text(self.string()?),
            ("", _) => return None,
            (_, b'(') => Value::Typed(word, self.list(depth + 1)?),
            _ => match word.strip_prefix('#') {
                Some(id) => Value::Reference(id.parse().ok()?),
                None => Value::Word(word),
            },
        })
    }

    fn string(&mut self) -> Option<&'a str> {
        let (bytes, mut end) = (self.0.as_bytes(), 1);
        loop {
            end += memchr::memchr(b'\'', &bytes[end..])? + 1;
            if is_section_sign(bytes, end, end) {
                continue;
            }
            if bytes.get(end) != Some(&b'\'') {
                return Some(&self.take(end)[1..end - 1]);
            }
            end += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_record_is_written_as_it_was_read_and_a_damaged_one_is_not_there() {
        let body = "A('it''s;(',$,((1.,-2.E-3),()),B(.T.),#2,'')";
        let text = format!("#7={body};#2=(C()D(1,2));\n#3=E('a);\n#4=F(1;\n#5=G((1)(2));\n#6=H();");
        let records = Records::new(&text);
        let first = records.by_id(7).unwrap();
        assert_eq!(first.to_string(), body);
        assert_eq!(first[2].list()[0].point(), Some(Point::new(1.0, -0.002, 0.0)));
        assert_eq!(records.get(&first[4]).unwrap().facet("D").unwrap()[1].number(), Some(2.0));
        assert_eq!([3, 4, 5, 6].map(|id| records.by_id(id).is_some()), [false, false, false, true]);
    }
}
