//! PLY's header: the elements, and where in their records each property lies.

use crate::base::{Error, Result};
use crate::import::scalar::Scalar;
use crate::import::text::{Lines, Words, quoted};

pub(super) const LAST_LINE: &str = "end_header";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

pub(super) struct Header {
    pub encoding: Encoding,
    pub elements: Vec<Element>,
    /// The names in `comment part` lines, which count from 0.
    pub parts: Vec<Vec<u8>>,
    pub textured: bool,
}

/// Records, each of which is lists with runs of scalar properties between them.
#[derive(Clone, Default)]
pub(super) struct Element {
    pub name: String,
    pub count: u64,
    pub lists: Vec<List>,
    /// The length of the scalar properties after the last list.
    pub tail: usize,
    /// The length of all scalar properties.
    pub scalars: usize,
    properties: Vec<(String, ScalarProperty)>,
}

#[derive(Clone)]
pub(super) struct List {
    name: String,
    /// The length of the scalar properties just before it.
    pub before: usize,
    pub count: Scalar,
    pub item: Scalar,
}

/// A scalar property.
#[derive(Clone, Copy)]
pub(super) struct ScalarProperty {
    /// Where it lies among the record's scalar properties.
    pub offset: usize,
    pub stored: Scalar,
    pub declared: Scalar,
}

impl Header {
    pub fn parse(text: &[u8]) -> Result<Self> {
        let mut header = Self {
            encoding: Encoding::Text,
            elements: Vec::new(),
            parts: Vec::new(),
            textured: false,
        };
        let mut lines = Lines::new(text);
        while let Some(line) = lines.next() {
            header.line(Words(line)).map_err(|error| lines.locate(error))?;
        }
        Ok(header)
    }

    fn line(&mut self, mut words: Words) -> Result<()> {
        match lower(&mut words).as_str() {
            "format" if self.elements.is_empty() => {
                self.encoding = match lower(&mut words).as_str() {
                    "ascii" => Encoding::Text,
                    "binary_little_endian" => Encoding::LittleEndian,
                    "binary_big_endian" => Encoding::BigEndian,
                    other => {
                        return Err(Error::malformed(format!(
                            "PLY has no format {}",
                            quoted(other)
                        )));
                    }
                }
            }
            "element" => {
                let (name, count) = (lower(&mut words), lower(&mut words));
                let wrong = |error| {
                    Error::malformed(format!("{} is not a count", quoted(&count)))
                        .with_source(error)
                };
                self.elements.push(Element {
                    name,
                    count: count.parse().map_err(wrong)?,
                    ..Element::default()
                });
            }
            "property" => {
                let element = self.elements.last_mut();
                let element =
                    element.ok_or_else(|| Error::malformed("this property is of no element"))?;
                element.property(words, self.encoding)?;
            }
            "comment" => match lower(&mut words).as_str() {
                "part" if lower(&mut words).parse() == Ok(self.parts.len()) => {
                    self.parts.push(words.0.trim_ascii().to_vec())
                }
                "texturefile" => self.textured = true,
                _ => {}
            },
            "format" => return Err(Error::malformed("the format must come before the elements")),
            _ => {}
        }
        Ok(())
    }
}

impl Element {
    fn property(&mut self, mut words: Words, encoding: Encoding) -> Result<()> {
        // Text is turned into doubles, whatever its declared types.
        let stored = |declared| if encoding == Encoding::Text { Scalar::F64 } else { declared };
        let kind = lower(&mut words);
        if kind == "list" {
            let count = stored(scalar(&lower(&mut words))?);
            let item = stored(scalar(&lower(&mut words))?);
            self.lists.push(List { name: lower(&mut words), before: self.tail, count, item });
            self.tail = 0;
        } else {
            let declared = scalar(&kind)?;
            let property =
                ScalarProperty { offset: self.scalars, stored: stored(declared), declared };
            self.properties.push((lower(&mut words), property));
            self.tail += property.stored.size();
            self.scalars += property.stored.size();
        }
        Ok(())
    }

    /// The scalar property that has the first of `names`.
    pub fn scalar_property(&self, names: &[&str]) -> Option<ScalarProperty> {
        let named = |wanted: &&str| self.properties.iter().find(|(name, _)| name == wanted);
        names.iter().find_map(named).map(|&(_, property)| property)
    }

    /// Which of its lists holds vertex indices.
    pub fn index_list(&self) -> Result<usize> {
        let named = self.lists.iter().position(|list| list.name.starts_with("vertex_ind"));
        let missing = || {
            Error::malformed(format!("its {} element has no vertex_indices", quoted(&self.name)))
        };
        named.or((self.lists.len() == 1).then_some(0)).ok_or_else(missing)
    }
}

fn lower(words: &mut Words) -> String {
    String::from_utf8_lossy(words.next().unwrap_or_default()).to_ascii_lowercase()
}

fn scalar(name: &str) -> Result<Scalar> {
    Ok(match name {
        "char" | "int8" => Scalar::I8,
        "uchar" | "uint8" => Scalar::U8,
        "short" | "int16" => Scalar::I16,
        "ushort" | "uint16" => Scalar::U16,
        "int" | "int32" => Scalar::I32,
        "uint" | "uint32" => Scalar::U32,
        "int64" => Scalar::I64,
        "uint64" => Scalar::U64,
        "float" | "float32" => Scalar::F32,
        "double" | "float64" => Scalar::F64,
        _ => return Err(Error::malformed(format!("PLY has no type {}", quoted(name)))),
    })
}
