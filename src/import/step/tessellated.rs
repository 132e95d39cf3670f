//! The tessellated shapes of AP242, which Open CASCADE does not read before version 7.7.

use rustc_hash::FxHashMap;

use crate::base::{Error, Result, SpillStore};
use crate::import::instances::{Submesh, submesh_ranges};
use crate::import::part21::{Record, Records, Value};
use crate::scene::{Bounds, Colour, Point};

const BODIES: [&str; 2] = ["TESSELLATED_SOLID", "TESSELLATED_SHELL"];
const FACES: [&str; 4] = [
    "TRIANGULATED_FACE",
    "COMPLEX_TRIANGULATED_FACE",
    "TRIANGULATED_SURFACE_SET",
    "COMPLEX_TRIANGULATED_SURFACE_SET",
];

pub(super) fn is_tessellated(class: &str) -> bool {
    BODIES.contains(&class) || FACES.contains(&class)
}

/// A body's triangles, in its file's unit.
pub(super) struct TessellatedBody {
    /// By their colour, if the file gives them one of their own.
    pub shapes: Vec<(Option<Colour>, Vec<Submesh>)>,
    pub bounds: Bounds,
}

pub(super) struct Reader<'a> {
    records: &'a Records<'a>,
    /// The styles of each item that has some.
    styles: FxHashMap<u64, Value<'a>>,
    /// The last list of coordinates, which all the faces of a body usually share.
    coordinates: (Option<u64>, Vec<Point>),
}

impl<'a> Reader<'a> {
    pub fn new(records: &'a Records<'a>) -> Self {
        let styled = records.of(&["STYLED_ITEM", "OVER_RIDING_STYLED_ITEM"]);
        let styles = styled.filter_map(|style| Some((style[2].reference()?, style[1].clone())));
        Self { records, styles: styles.collect(), coordinates: (None, Vec::new()) }
    }

    /// `None` if it has no triangles, or only stands in for an exact shape that the file has too.
    pub fn read(&mut self, item: &Record, spill: &SpillStore) -> Result<Option<TessellatedBody>> {
        let records = self.records;
        let damaged = || Error::malformed(format!("the tessellated shape #{} is damaged", item.id));
        let faces = match BODIES.contains(&item.class) {
            true if records.class(&item[2]).contains("BREP") => return Ok(None),
            true => item[1].list().to_vec(),
            false => vec![Value::Reference(item.id)],
        };
        let mut groups: Vec<(Option<Colour>, Vec<Point>)> = Vec::new();
        for face in &faces {
            let face = records.get(face).ok_or_else(damaged)?;
            if FACES.contains(&face.class) {
                let colour = self.colour(face.id).or_else(|| self.colour(item.id));
                if groups.last().is_none_or(|(last, _)| *last != colour) {
                    groups.push((colour, Vec::new()));
                }
                let corners = self.corners(&face).ok_or_else(damaged)?;
                groups.last_mut().ok_or_else(damaged)?.1.extend(corners);
            }
        }
        let bounds = Bounds::around(groups.iter().flat_map(|(_, corners)| corners).copied());
        let shape = |(colour, corners): (_, Vec<Point>)| {
            let submeshes = submesh_ranges(corners.len() / 3).into_iter().map(|range| {
                let triangles: Vec<_> =
                    (0..range.len() as u32).map(|n| [0, 1, 2].map(|i| 3 * n + i)).collect();
                Submesh::new(&corners[3 * range.start..3 * range.end], &triangles, &[], spill)
            });
            Ok((colour, submeshes.collect::<Result<_>>()?))
        };
        let shapes = groups.into_iter().map(shape).collect::<Result<_>>()?;
        Ok((!bounds.is_empty() && bounds.size().max() > 0.0)
            .then_some(TessellatedBody { shapes, bounds }))
    }

    /// Three points for each of a face's triangles.
    fn corners(&mut self, face: &Record) -> Option<Vec<Point>> {
        if self.coordinates.0 != Some(face[1].reference()?) {
            let list = self.records.get(&face[1])?;
            self.coordinates =
                (Some(list.id), list[2].list().iter().map(Value::point).collect::<Option<_>>()?);
        }
        let all = &self.coordinates.1;
        // A face has a link to its exact twin before these, and a surface set has none.
        let [chosen, rest @ ..] =
            face.values.get(if face.class.ends_with("FACE") { 5 } else { 4 }..)?
        else {
            return None;
        };
        let chosen: Vec<Point> =
            chosen.list().iter().map(|index| index.pick(all)).collect::<Option<_>>()?;
        let points = if chosen.is_empty() { all } else { &chosen };
        let mut corners = Vec::new();
        // A plain triangle is a strip of one. Strips come first, and then fans.
        for (lists, is_fan) in rest.iter().zip([false, true]) {
            for list in lists.list() {
                let run: Vec<Point> =
                    list.list().iter().map(|index| index.pick(points)).collect::<Option<_>>()?;
                let triangles = run.windows(3).enumerate().map(|(number, three)| match () {
                    _ if is_fan => [run[0], three[1], three[2]],
                    _ if number % 2 == 1 => [three[1], three[0], three[2]],
                    _ => [three[0], three[1], three[2]],
                });
                corners.extend(triangles.filter(|[a, b, c]| a != b && b != c && c != a).flatten());
            }
        }
        Some(corners)
    }

    fn colour(&self, item: u64) -> Option<Colour> {
        self.colour_in(self.styles.get(&item)?, &mut 64)
    }

    /// The first colour of a surface that `style` leads to, within so many records.
    fn colour_in(&self, style: &Value, records_left: &mut u32) -> Option<Colour> {
        if let Value::List(styles) = style {
            return styles.iter().find_map(|style| self.colour_in(style, records_left));
        }
        let record = self.records.get(style).filter(|record| record.class != "CURVE_STYLE")?;
        *records_left = records_left.checked_sub(1)?;
        let [red, green, blue] = match record.class {
            "COLOUR_RGB" => [record[1].number()?, record[2].number()?, record[3].number()?],
            "DRAUGHTING_PRE_DEFINED_COLOUR" => {
                let names = ["black", "red", "green", "yellow", "blue", "magenta", "cyan", "white"];
                let bits =
                    names.iter().position(|name| record[0].text().eq_ignore_ascii_case(name))?;
                [1, 2, 4].map(|bit| f64::from(bits & bit != 0))
            }
            _ => return record.values.iter().find_map(|inner| self.colour_in(inner, records_left)),
        };
        Some(Colour::from_srgb([red, green, blue, 1.0].map(|value| value as f32)))
    }
}
