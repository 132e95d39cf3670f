//! Binary STL, which is read in place, a batch at a time.

use crate::base::{Error, Location, Result, Warning, WarningKind};
use crate::import::contents::{Batches, Contents, Coordinates};
use crate::import::input::Input;
use crate::scene::{BATCH_TRIANGLES, Colour, Mesh, Part, PartId, Point, Surface, Up};

/// STL has no unit, and CAD systems write it with Z up.
pub(super) const COORDINATES: Coordinates = Coordinates::Assumed(Up::PlusZ);
const HEADER: u64 = 84;
const FACET: u64 = 50;

/// The length of the binary file that begins with `head`, by its count of facets.
pub(in crate::import) fn claimed_length(head: &[u8]) -> Option<u64> {
    let count = u32::from_le_bytes(*head.get(80..)?.first_chunk()?);
    Some(HEADER + FACET * u64::from(count))
}

pub(in crate::import) fn read(input: &Input) -> Result<Contents> {
    let head = input.bytes(0, HEADER)?;
    let claimed = (claimed_length(&head).unwrap_or(HEADER) - HEADER) / FACET;
    let (present, odd_bytes) = ((input.len - HEADER) / FACET, (input.len - HEADER) % FACET);
    if claimed > present {
        let cause = format!("the file is cut short: it has {present} of {claimed} triangles");
        return Err(Error::malformed(cause).at(Location::Offset(input.len)));
    }
    // A program that writes to a pipe cannot go back to fill in the count.
    let facets = if claimed == 0 && odd_bytes == 0 { present } else { claimed };
    let extra = input.len - HEADER - facets * FACET;
    let text = format!("{extra} bytes after the last triangle were passed over");
    let warnings =
        Vec::from_iter((extra >= FACET).then(|| Warning::new(WarningKind::PossibleDamage, text)));
    let sample = input.bytes(HEADER, FACET * facets.min(BATCH_TRIANGLES as u64))?;
    let batches = Box::new(Binary {
        input: input.clone(),
        facets,
        colours: ColourConvention::of(&head, &sample),
    });
    Ok(Contents::new(vec![Part::default()], batches, COORDINATES, warnings))
}

/// The meaning of the sixteen bits after each facet.
#[derive(Clone, Copy)]
enum ColourConvention {
    /// VisCAM's and SolidView's: if the top bit is set, red, green and blue follow.
    VisCam,
    /// Materialise's, whose header has a colour: if the top bit is clear, blue, green and red
    /// follow. Some programs give that header and leave all facets 0, which then is not black.
    Materialise { overall: [u8; 4], zero_is_black: bool },
}

impl ColourConvention {
    fn of(head: &[u8], facets: &[u8]) -> Self {
        let after = memchr::memmem::find(&head[..80], b"COLOR=").map(|at| &head[at + 6..80]);
        let Some(&[red, green, blue, alpha]) = after.and_then(<[u8]>::first_chunk) else {
            return Self::VisCam;
        };
        // An alpha of 0 or of a blank is padding.
        let overall = [red, green, blue, if matches!(alpha, 0 | b' ') { 255 } else { alpha }];
        let zero_is_black = facets.chunks(FACET as usize).any(|facet| facet[48..] != [0, 0]);
        Self::Materialise { overall, zero_is_black }
    }

    fn colour(self, bits: u16) -> Colour {
        let [high, green, low] = [10, 5, 0].map(|shift| f32::from(bits >> shift & 31) / 31.0);
        match (self, bits >> 15 == 1) {
            (Self::VisCam, true) => Colour::from_srgb([high, green, low, 1.0]),
            (Self::VisCam, false) => Colour::DEFAULT,
            (Self::Materialise { zero_is_black, .. }, false) if bits != 0 || zero_is_black => {
                Colour::from_srgb([low, green, high, 1.0])
            }
            (Self::Materialise { overall, .. }, _) => Colour::from_srgb8(overall),
        }
    }
}

struct Binary {
    input: Input,
    facets: u64,
    colours: ColourConvention,
}

impl Batches for Binary {
    fn len(&self) -> usize {
        self.facets.div_ceil(BATCH_TRIANGLES as u64) as usize
    }

    fn read(&self, batch: usize, mesh: &mut Mesh) -> Result<()> {
        let first = batch as u64 * BATCH_TRIANGLES as u64;
        let count = (self.facets - first).min(BATCH_TRIANGLES as u64);
        let bytes = self.input.bytes(HEADER + first * FACET, count * FACET)?;
        let (mut last_bits, mut colour) = (0, self.colours.colour(0));
        for facet in bytes.as_chunks::<{ FACET as usize }>().0 {
            let bits = u16::from_le_bytes([facet[48], facet[49]]);
            if bits != last_bits {
                (last_bits, colour) = (bits, self.colours.colour(bits));
            }
            let number = |i: usize| f64::from(f32::from_le_bytes(facet.as_chunks().0[i]));
            let corners = [3, 6, 9].map(|i| Point::new(number(i), number(i + 1), number(i + 2)));
            mesh.push(corners, Surface { part: PartId(0), colour });
        }
        Ok(())
    }
}
