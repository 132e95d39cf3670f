//! What PLY's vertex, face and strip records mean.

use std::ops::Range;

use super::body::{Body, Cursor};
use super::header::{Element, ScalarProperty};
use crate::base::{Error, Result};
use crate::import::scalar::Scalar;
use crate::scene::{Colour, PartId, Point, Surface};

/// The properties that give a record its colour.
#[derive(Clone, Copy)]
pub(super) struct ColourProperties {
    rgb: [ScalarProperty; 3],
    alpha: Option<ScalarProperty>,
}

impl ColourProperties {
    pub fn of(element: &Element) -> Option<Self> {
        let red = element.scalar_property(&["red", "diffuse_red", "r"])?;
        let green = element.scalar_property(&["green", "diffuse_green", "g"])?;
        let blue = element.scalar_property(&["blue", "diffuse_blue", "b"])?;
        Some(Self {
            rgb: [red, green, blue],
            alpha: element.scalar_property(&["alpha", "diffuse_alpha", "a"]),
        })
    }

    fn colour(&self, scalars: &[u8], big_endian: bool) -> Colour {
        let rgb = self.rgb.map(|property| property.read(scalars, big_endian));
        let fraction = |property: ScalarProperty, value: f64| match property.declared {
            // A signed byte is nearly always an unsigned one, wrongly declared.
            Scalar::I8 => value.rem_euclid(256.0) / 255.0,
            Scalar::U16 => value / 65535.0,
            Scalar::F32 | Scalar::F64 if value < 2.0 && rgb.iter().all(|&c| c < 2.0) => value,
            _ => value / 255.0,
        };
        let [red, green, blue] = [0, 1, 2].map(|i| fraction(self.rgb[i], rgb[i]));
        // Many programs write an alpha of 0 when they have none.
        let alpha =
            self.alpha.map(|property| fraction(property, property.read(scalars, big_endian)));
        let alpha = alpha.filter(|&alpha| alpha > 0.0).unwrap_or(1.0);
        Colour::from_srgb([red, green, blue, alpha].map(|value| value as f32))
    }
}

impl ScalarProperty {
    #[inline(always)]
    fn read(self, scalars: &[u8], big_endian: bool) -> f64 {
        self.stored.read(&scalars[self.offset..], big_endian)
    }
}

/// Vertex records of one length.
pub(super) struct Vertices {
    pub start: u64,
    stride: usize,
    axes: [ScalarProperty; 3],
    pub colour: Option<ColourProperties>,
    big_endian: bool,
}

impl Vertices {
    pub fn new(element: &Element, start: u64, big_endian: bool) -> Result<Self> {
        let [Some(x), Some(y), Some(z)] =
            ["x", "y", "z"].map(|axis| element.scalar_property(&[axis]))
        else {
            return Err(Error::malformed("its vertices lack x, y or z"));
        };
        Ok(Self {
            start,
            stride: element.scalars,
            axes: [x, y, z],
            colour: ColourProperties::of(element),
            big_endian,
        })
    }

    pub fn positions(&self, body: &Body, range: Range<usize>, out: &mut Vec<Point>) -> Result<()> {
        let [x, y, z] = self.axes;
        let big = self.big_endian;
        self.each(body, range, out, |v| Point::new(x.read(v, big), y.read(v, big), z.read(v, big)))
    }

    pub fn colours(&self, body: &Body, range: Range<usize>, out: &mut Vec<Colour>) -> Result<()> {
        let colour = |v: &[u8]| {
            let Colour([r, g, b, a]) =
                self.colour.map_or(Colour::DEFAULT, |p| p.colour(v, self.big_endian));
            // Programs that blend vertices' colours round an alpha of 255 down, which is not
            // transparency.
            Colour([r, g, b, if a >= 253 << 8 { u16::MAX } else { a }])
        };
        self.each(body, range, out, colour)
    }

    fn each<T>(
        &self,
        body: &Body,
        range: Range<usize>,
        out: &mut Vec<T>,
        read: impl Fn(&[u8]) -> T,
    ) -> Result<()> {
        let [start, end] =
            [range.start, range.end].map(|i| self.start + i as u64 * self.stride as u64);
        let mut bytes = Vec::new();
        body.read(start..end, &mut bytes)?;
        out.extend(bytes.chunks_exact(self.stride).map(read));
        Ok(())
    }
}

/// Reads face or strip records.
#[derive(Clone)]
pub(super) struct FaceReader {
    pub element: Element,
    /// The list that holds the corners.
    pub index_list: usize,
    pub colour: Option<ColourProperties>,
    part: Option<ScalarProperty>,
    parts: usize,
    vertices: u64,
    big_endian: bool,
    /// The last record's scalar properties and their meaning, which the next usually repeats.
    last: (Vec<u8>, Surface),
}

impl FaceReader {
    pub fn new(element: &Element, vertices: u64, parts: usize, big_endian: bool) -> Result<Self> {
        let part = element.scalar_property(&["part"]).filter(|_| parts > 0);
        let last = (Vec::new(), Surface { part: PartId(0), colour: Colour::DEFAULT });
        let (index_list, colour) = (element.index_list()?, ColourProperties::of(element));
        Ok(Self {
            element: element.clone(),
            index_list,
            colour,
            part,
            parts,
            vertices,
            big_endian,
            last,
        })
    }

    /// Whether its records say which part they are of.
    pub fn has_parts(&self) -> bool {
        self.part.is_some()
    }

    /// Reads the `count` corners that come next into `ring`.
    #[inline]
    pub fn corners(&self, cursor: &mut Cursor, count: u64, ring: &mut Vec<u32>) -> Result<()> {
        let item = self.element.lists[self.index_list].item;
        let bytes = cursor.take(count as usize * item.size())?;
        ring.clear();
        if matches!(item, Scalar::I32 | Scalar::U32) && !self.big_endian {
            ring.extend(bytes.as_chunks().0.iter().map(|&index| u32::from_le_bytes(index)));
            if ring.iter().all(|&index| u64::from(index) < self.vertices) {
                return Ok(());
            }
        }
        ring.clear();
        for index in bytes.chunks_exact(item.size()) {
            ring.push(self.vertex(item.read(index, self.big_endian))?);
        }
        Ok(())
    }

    #[inline]
    pub fn vertex(&self, index: f64) -> Result<u32> {
        let vertices = self.vertices;
        let valid = f64::from(index as u32) == index && (index as u64) < vertices;
        let wrong =
            || format!("a face uses vertex {index}, but the file has {vertices}, counted from 0");
        valid.then_some(index as u32).ok_or_else(|| Error::malformed(wrong()))
    }

    /// The part and colour of a record with these scalar properties.
    #[inline]
    pub fn surface(&mut self, scalars: &[u8]) -> Result<Surface> {
        if (self.colour.is_some() || self.part.is_some()) && self.last.0 != scalars {
            let colour = self
                .colour
                .map_or(Colour::DEFAULT, |colour| colour.colour(scalars, self.big_endian));
            let part = self.part.map_or(0.0, |property| property.read(scalars, self.big_endian));
            if !(0.0..self.parts.max(1) as f64).contains(&part) {
                return Err(Error::malformed(format!(
                    "a face is of part {part}, which the header does not name"
                )));
            }
            scalars.clone_into(&mut self.last.0);
            self.last.1 = Surface { part: PartId(part as u32), colour };
        }
        Ok(self.last.1)
    }
}
