//! Parses a block of an OBJ file, knowing nothing of the blocks before it.

use crate::base::{Error, Location, Result};
use crate::import::limits;
use crate::import::text::{Lines, Words, quoted};
use crate::scene::Point;

/// A vertex's sRGB colour and alpha, as written.
pub(super) type VertexColour = [f32; 4];
/// The colour of a vertex that has none.
pub(super) const NO_COLOUR: VertexColour = [-1.0; 4];

/// The texture coordinates' index of a corner that has none.
pub(super) const NO_UV: u32 = u32::MAX;

/// Which of a corner's indices are read, with the statements that they count.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Stream {
    #[default]
    Positions,
    /// They take the place of the positions.
    Uvs,
}

/// A statement that gives a name.
#[derive(Clone, Copy)]
pub(super) enum NameKind {
    Object,
    Group,
    Material,
    Library,
}

/// What a block says. Lines are counted from its start.
#[derive(Default)]
pub(super) struct Block {
    stream: Stream,
    pub positions: Vec<Point>,
    /// One for each position, or none.
    pub colours: Vec<VertexColour>,
    /// The faces' vertices, from 0.
    pub corners: Vec<u32>,
    /// Each face's number of corners.
    pub sides: Vec<u32>,
    /// The corners that count from the block's first vertex, wrapping below it.
    pub relative: Vec<u32>,
    /// How many vertices must precede the block, and the line that reaches so far back.
    pub max_back_reference: (u64, u64),
    /// How many vertices the file must have, and the line that needs them.
    pub max_index: (u64, u64),
    /// Names, each with the number of faces before it.
    pub names: Vec<(usize, NameKind, Vec<u8>)>,
    pub short_faces: u64,
    pub free_form_surfaces: u64,
    /// The first statement that OBJ does not have, and its line.
    pub unknown: Option<(String, u64)>,
}

/// Statements that say nothing of triangles. `call` and `csh` would read files and run commands.
const IGNORED_STATEMENTS: &str = "s l p vt vn vp vc mg cstype deg bmat step curv curv2 parm trim hole \
    scrv sp end con bevel c_interp d_interp lod maplib usemap shadow_obj trace_obj ctech stech";

impl Block {
    pub fn parse(lines: &mut Lines, stream: Stream) -> Result<Self> {
        let mut block = Self { stream, ..Self::default() };
        let mut joined = Vec::new();
        while let Some(mut line) = lines.next() {
            if let Some(start) = continued(line) {
                joined.clear();
                let mut piece = Some(start);
                while let Some(start) = piece {
                    joined.extend(start.iter().chain(b" "));
                    line = lines.next().unwrap_or_default();
                    piece = line.trim_ascii_end().strip_suffix(b"\\");
                }
                joined.extend_from_slice(line);
                block.statement(&joined, lines)?;
            } else {
                block.statement(line, lines)?;
            }
        }
        if !block.colours.is_empty() {
            block.colours.resize(block.positions.len(), NO_COLOUR);
        }
        Ok(block)
    }

    /// Settles the corners that count back, given the vertices and the lines before the block. Raises
    /// `most` to the vertices that the file must have, and the line that needs them.
    pub fn resolve(&mut self, before: u64, lines_before: u64, most: &mut (u64, u64)) -> Result<()> {
        if self.max_back_reference.0 > before {
            let line = Location::Line(lines_before + self.max_back_reference.1);
            return Err(Error::malformed("the face counts back past the first vertex").at(line));
        }
        for &at in &self.relative {
            let corner = &mut self.corners[at as usize];
            *corner = corner.wrapping_add(before as u32);
        }
        if self.max_index.0 > most.0 {
            *most = (self.max_index.0, lines_before + self.max_index.1);
        }
        Ok(())
    }

    #[inline]
    fn statement(&mut self, line: &[u8], lines: &Lines) -> Result<()> {
        match line {
            _ if self.stream == Stream::Uvs => self.uv_statement(Words(line), lines),
            [b'v', b' ', rest @ ..] => self.vertex(Words(rest)),
            [b'f', b' ', rest @ ..] => self.face(Words(rest), lines),
            [b'v', b'n' | b't', b' ', ..] => Ok(()),
            _ => self.other_statement(Words(line), lines),
        }
    }

    fn uv_statement(&mut self, mut words: Words, lines: &Lines) -> Result<()> {
        let keyword = words.next().unwrap_or_default();
        if keyword.eq_ignore_ascii_case(b"vt") {
            let [u, v] = [words.number()?, words.number()?].map(Option::unwrap_or_default);
            self.positions.push(Point::new(u, v, 0.0));
        } else if keyword.eq_ignore_ascii_case(b"f") || keyword.eq_ignore_ascii_case(b"fo") {
            self.face(words, lines)?;
        }
        Ok(())
    }

    fn other_statement(&mut self, mut words: Words, lines: &Lines) -> Result<()> {
        let Some(keyword) = words.next() else { return Ok(()) };
        let is = |name: &str| keyword.eq_ignore_ascii_case(name.as_bytes());
        let kind = match () {
            _ if is("v") => return self.vertex(words),
            _ if is("f") || is("fo") => return self.face(words, lines),
            _ if is("o") => NameKind::Object,
            _ if is("g") => NameKind::Group,
            _ if is("usemtl") => NameKind::Material,
            _ if is("mtllib") => NameKind::Library,
            _ if is("surf") => {
                self.free_form_surfaces += 1;
                return Ok(());
            }
            _ if IGNORED_STATEMENTS.split(' ').any(is) => return Ok(()),
            _ => return self.unknown_statement(keyword, lines),
        };
        self.names.push((self.sides.len(), kind, words.name().to_vec()));
        Ok(())
    }

    /// Exporters add statements of their own, which are harmless. But to skip a mangled
    /// vertex would shift every index after it.
    fn unknown_statement(&mut self, keyword: &[u8], lines: &Lines) -> Result<()> {
        let is_numbers = |text: &[u8]| text.iter().all(|byte| b"0123456789+-./,;".contains(byte));
        let cause = match keyword {
            _ if keyword.iter().any(u8::is_ascii_control) => {
                "there is binary data here, so the file is damaged".into()
            }
            [b'v' | b'f', rest @ ..] if is_numbers(rest) => {
                format!("{} needs blanks", quoted(keyword))
            }
            [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..] if is_numbers(keyword) => {
                "these numbers belong to no statement".into()
            }
            _ => {
                self.unknown.get_or_insert_with(|| (quoted(keyword), lines.number));
                return Ok(());
            }
        };
        Err(Error::malformed(cause))
    }

    #[inline]
    fn vertex(&mut self, mut words: Words) -> Result<()> {
        self.positions.push(words.triple()?.into());
        // One more number is a weight, which only free-form surfaces use.
        if let (Some(red), Some(green), Some(blue)) =
            (words.number()?, words.number()?, words.number()?)
        {
            let alpha = words.number()?.unwrap_or(f64::INFINITY);
            self.colours.resize(self.positions.len() - 1, NO_COLOUR);
            self.colours.push([red, green, blue, alpha].map(|value| value as f32));
        }
        Ok(())
    }

    #[inline]
    fn face(&mut self, mut words: Words, lines: &Lines) -> Result<()> {
        let first = self.corners.len();
        while words.any_left() {
            let corner = words.0;
            let (mut backwards, mut number) = vertex_number(&mut words)?;
            if self.stream == Stream::Uvs {
                let mut indices =
                    corner[..corner.len() - words.0.len()].split(|&byte| byte == b'/');
                // Some exporters write 0 for none.
                let Some(index) = indices.nth(1).filter(|index| !matches!(index, [] | [b'0']))
                else {
                    self.corners.push(NO_UV);
                    continue;
                };
                (backwards, number) = vertex_number(&mut Words(index))?;
            }
            if backwards {
                let here = self.positions.len() as u64;
                if number > here + self.max_back_reference.0 {
                    self.max_back_reference = (number - here, lines.number);
                }
                self.relative.push(self.corners.len() as u32);
                self.corners.push(here.wrapping_sub(number) as u32);
            } else {
                if number > self.max_index.0 {
                    self.max_index = (number, lines.number);
                }
                self.corners.push((number - 1) as u32);
            }
        }
        let sides = self.corners.len() - first;
        if sides < 3 && lines.unfinished {
            return Err(Error::malformed("the file is cut short in the middle of a face"));
        }
        self.short_faces += u64::from(sides < 3);
        self.sides.push(sides as u32);
        limits::CORNERS.check(sides as u64)
    }
}

/// Takes a corner such as `-4/2/7`, and gives whether it counts backwards, and how far.
#[inline]
fn vertex_number(words: &mut Words) -> Result<(bool, u64)> {
    let text = words.0;
    let start = usize::from(matches!(text[0], b'-' | b'+'));
    let (mut end, mut number) = (start, 0u64);
    while let Some(&digit @ b'0'..=b'9') = text.get(end) {
        number = number.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
        end += 1;
    }
    let digits = end - start;
    if text.get(end) == Some(&b'/') {
        end += text[end..].iter().take_while(|b| matches!(b, b'/'..=b'9' | b'-' | b'+')).count();
    }
    let ends = matches!(text.get(end), None | Some(b' ' | b'\t' | 0x0C | b'#' | 0xC2));
    if !ends || digits > 18 || number == 0 {
        let word = quoted(words.next().unwrap_or_default());
        return Err(Error::malformed(format!(
            "{word} is not a vertex's number; they count from 1"
        )));
    }
    words.0 = &text[end..];
    Ok((text[0] == b'-', number))
}

/// `line` without its last backslash, if that continues it. One in a comment does not, nor one
/// that ends a name, where it is part of a Windows path or of a two-byte letter.
#[inline]
fn continued(line: &[u8]) -> Option<&[u8]> {
    let start = line.trim_ascii_end().strip_suffix(b"\\")?;
    let numbers = matches!(start.trim_ascii_start().first(), Some(b'v' | b'f' | b'l' | b'p'));
    let apart = start.last().is_none_or(u8::is_ascii_whitespace);
    ((numbers || apart) && !start.contains(&b'#')).then_some(start)
}
