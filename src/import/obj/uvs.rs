//! Texture coordinates. They are read in a second pass, and only if a material has an image, so
//! that the many files with coordinates and no textures do not pay for them.

use super::statements::{Block, NO_UV, Stream};
use crate::base::{Error, Location, Result};
use crate::import::faces::FaceStore;
use crate::import::input::{ImportContext, Input};
use crate::import::spill_vec::SpillVec;
use crate::import::text::Text;
use crate::import::used_vertices::UsedVertices;
use crate::scene::{Colour, PartId, Surface};

/// A file's coordinates, and its faces as indices into them: the same faces in the same batches.
#[derive(Default)]
pub(super) struct Uvs {
    values: SpillVec<[f64; 2]>,
    faces: FaceStore,
}

impl Uvs {
    pub fn read(input: &Input, context: &ImportContext) -> Result<Self> {
        let (mut uvs, spill, mut most) = (Self::default(), &context.spill, (0, 0));
        let surface = Surface { part: PartId(0), colour: Colour::DEFAULT };
        for block in
            Text::new(input, context.resources)?.parse(|lines| Block::parse(lines, Stream::Uvs))
        {
            let (lines_before, mut block) = block?;
            block.resolve(uvs.values.len() as u64, lines_before, &mut most)?;
            let values: Vec<[f64; 2]> = block.positions.iter().map(|at| [at.x, at.y]).collect();
            uvs.values.extend(&values, spill)?;
            let mut corners = block.corners.as_slice();
            for sides in block.sides {
                let ring = corners.split_off(..sides as usize).expect("each face has its corners");
                if sides >= 3 {
                    uvs.faces.push(ring, surface, spill)?;
                }
            }
        }
        uvs.faces.end_batch(spill)?;
        let ((needed, line), count) = (most, uvs.values.len());
        if needed > count as u64 {
            let cause = format!("the face uses `vt` {needed}, but the file has only {count}");
            return Err(Error::malformed(cause).at(Location::Line(line)));
        }
        Ok(uvs)
    }

    /// The coordinates of each corner of a batch's faces, where it has any.
    pub fn of_corners(&self, batch: usize) -> Result<Vec<Option<[f64; 2]>>> {
        let corners = self.faces.read(batch)?.into_corners();
        let mut given: Vec<u32> =
            corners.iter().copied().filter(|&corner| corner != NO_UV).collect();
        let mut values = Vec::new();
        UsedVertices::renumber(&mut given)
            .fetch(&mut values, |range, out| self.values.read(range, out))?;
        let mut given = given.into_iter().map(|index| values[index as usize]);
        Ok(corners.into_iter().map(|corner| (corner != NO_UV).then(|| given.next())?).collect())
    }
}
