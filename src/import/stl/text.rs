//! Text STL. Blocks of lines are parsed on all cores, and then their facets are checked in order.

use super::binary::COORDINATES;
use crate::base::{Error, Location, Result, SpillStore, Warning, WarningKind};
use crate::import::contents::{Batches, Contents};
use crate::import::faces::{FaceStore, short_faces_warning};
use crate::import::input::{ImportContext, Input};
use crate::import::limits;
use crate::import::spill_vec::SpillVec;
use crate::import::text::{CodePage, Lines, Text, Words, quoted};
use crate::scene::{Colour, Mesh, Part, PartId, Point, Surface};

pub(in crate::import) fn read(input: &Input, context: &ImportContext) -> Result<Contents> {
    let mut reader = Reader::default();
    for block in Text::new(input, context.resources)?.parse(parse) {
        let (lines_before, (positions, keywords)) = block?;
        let vertices_before = reader.solids.positions.len();
        reader.solids.positions.extend(&positions, &context.spill)?;
        limits::VERTICES.check(reader.solids.positions.len() as u64)?;
        for (vertices, line, keyword) in keywords {
            reader.line = lines_before + line;
            let outcome = reader.follow(keyword, vertices_before + vertices, &context.spill);
            outcome.map_err(|error| error.at(Location::Line(reader.line)))?;
        }
    }
    let Reader { mut solids, names, placed, in_facet, in_solid, short_faces, line, .. } = reader;
    if in_facet || placed < solids.positions.len() {
        return Err(Error::malformed("the file is cut short in the middle of a facet")
            .at(Location::Line(line)));
    }
    solids.faces.end_batch(&context.spill)?;
    let page = CodePage::guess(names.iter().map(Vec::as_slice));
    let parts = names.iter().map(|name| Part::new("", page.decode(name))).collect();
    let text = "it has no `endsolid`, so it may be cut short";
    let no_end = in_solid.then(|| Warning::new(WarningKind::PossibleDamage, text));
    let warnings = [short_faces_warning(short_faces), no_end, page.warning()];
    let warnings = warnings.into_iter().flatten().collect();
    Ok(Contents::new(parts, Box::new(solids), COORDINATES, warnings))
}

/// A keyword that gives the vertices their structure.
enum Keyword {
    Solid(Vec<u8>),
    Facet,
    EndFacet,
    EndSolid,
}

/// A block's vertices, and its keywords, each with the number of vertices before it and its line.
type Block = (Vec<Point>, Vec<(usize, u64, Keyword)>);

fn parse(lines: &mut Lines) -> Result<Block> {
    let (mut positions, mut keywords) = (Vec::new(), Vec::new());
    while let Some(mut words) = lines.next().map(Words) {
        while let Some(word) = words.next() {
            let is = |keyword: &str| word.eq_ignore_ascii_case(keyword.as_bytes());
            let mut ends = |what: &str| {
                is("end")
                    && words.clone().next().is_some_and(|w| w.eq_ignore_ascii_case(what.as_bytes()))
                    && words.next().is_some()
            };
            let keyword = match () {
                _ if is("vertex") => {
                    positions.push(words.triple()?.into());
                    continue;
                }
                _ if is("normal") => {
                    // Normals are derived from the corners, so it does not matter how these are
                    // spelt.
                    let keyword = |word: &[u8]| word.eq_ignore_ascii_case(b"outer");
                    let count = words.clone().take(3).take_while(|word| !keyword(word)).count();
                    words.by_ref().take(count).for_each(drop);
                    continue;
                }
                _ if is("outer") || is("loop") || is("endloop") || ends("loop") => continue,
                _ if is("facet") => Keyword::Facet,
                _ if is("endfacet") || ends("facet") => Keyword::EndFacet,
                _ if is("endsolid") || ends("solid") => {
                    words = Words(&[]);
                    Keyword::EndSolid
                }
                _ if is("solid") => Keyword::Solid(solid_name(&mut words).to_vec()),
                _ if is("color") => break,
                _ if lines.unfinished => return Err(Error::malformed("the file is cut short")),
                _ => {
                    return Err(Error::malformed(format!(
                        "{} is not a keyword of STL",
                        quoted(word)
                    )));
                }
            };
            keywords.push((positions.len(), lines.number, keyword));
        }
    }
    Ok((positions, keywords))
}

/// Takes the rest of the line, or what comes before the first facet if that is on it too.
fn solid_name<'a>(words: &mut Words<'a>) -> &'a [u8] {
    let end = memchr::memmem::find(words.0, b" facet normal ").unwrap_or(words.0.len());
    Words(words.0.split_off(..end).unwrap_or_default()).name()
}

#[derive(Default)]
struct Reader {
    solids: Solids,
    names: Vec<Vec<u8>>,
    /// The name of the next part, if the next facet begins one.
    next_name: Option<Vec<u8>>,
    /// The number of vertices that are in finished facets.
    placed: usize,
    ring: Vec<u32>,
    in_facet: bool,
    in_solid: bool,
    short_faces: u64,
    line: u64,
}

impl Reader {
    fn follow(&mut self, keyword: Keyword, vertices: usize, spill: &SpillStore) -> Result<()> {
        let ends_facet = matches!(keyword, Keyword::EndFacet);
        if ends_facet != self.in_facet || (!ends_facet && vertices > self.placed) {
            return Err(Error::malformed("a `facet` or an `endfacet` is missing before this line"));
        }
        self.in_facet = matches!(keyword, Keyword::Facet);
        match keyword {
            Keyword::Solid(name) => (self.next_name, self.in_solid) = (Some(name), true),
            Keyword::EndSolid => self.in_solid = false,
            Keyword::Facet => {}
            Keyword::EndFacet if vertices < self.placed + 3 => self.short_faces += 1,
            Keyword::EndFacet => {
                limits::CORNERS.check((vertices - self.placed) as u64)?;
                let first = self.names.is_empty().then(Vec::new);
                self.names.extend(self.next_name.take().or(first));
                self.ring.clear();
                self.ring.extend(self.placed as u32..vertices as u32);
                let part = PartId(self.names.len() as u32 - 1);
                self.solids.faces.push(
                    &self.ring,
                    Surface { part, colour: Colour::DEFAULT },
                    spill,
                )?;
            }
        }
        self.placed = vertices;
        Ok(())
    }
}

#[derive(Default)]
struct Solids {
    positions: SpillVec<Point>,
    faces: FaceStore,
}

impl Batches for Solids {
    fn len(&self) -> usize {
        self.faces.batches()
    }

    fn read(&self, batch: usize, mesh: &mut Mesh) -> Result<()> {
        self.faces
            .read(batch)?
            .into_mesh(mesh, |range, out| self.positions.read(range, out))
            .map(drop)
    }
}
