//! Binary STL, with colours as VisCAM and SolidView write them. It has no parts and no alpha.

use std::io::{Seek, SeekFrom, Write};

use super::precision::{Rounding, keeps_shape};
use super::stream::stream;
use crate::base::{Error, Resources, Result};
use crate::scene::{Colour, Mesh, Source, Vector};

const TITLE_BYTES: usize = 80;

pub(super) fn write(
    source: &dyn Source,
    out: &mut (impl Write + Seek + Send),
    resources: &Resources,
    warnings: &mut Vec<String>,
) -> Result<()> {
    write!(out, "{:TITLE_BYTES$}\0\0\0\0", "binary STL, written by hds")?;
    let (mut count, mut rounding, mut shapes_kept) = (0u32, Rounding::NONE, true);
    let encode = |mesh: Mesh| {
        let each = mesh.iter().map(|(corners, _)| Rounding::of(&corners));
        let rounding = each.fold(Rounding::NONE, Rounding::union);
        let kept = rounding.error == 0.0
            || mesh.iter().all(|(corners, _)| keeps_shape(corners, Vector::zeros()));
        Ok((facets(&mesh), rounding, kept))
    };
    stream(source, "writing", resources, encode, |batches| {
        for (facets, its_rounding, kept) in batches {
            let too_many = || Error::limit("an STL file holds at most 4,294,967,295 triangles");
            count = count.checked_add(facets.len() as u32).ok_or_else(too_many)?;
            (rounding, shapes_kept) = (rounding.union(its_rounding), shapes_kept && kept);
            out.write_all(facets.as_flattened())?;
        }
        Ok(())
    })?;
    out.seek(SeekFrom::Start(TITLE_BYTES as u64))?;
    out.write_all(&count.to_le_bytes())?;
    if !(shapes_kept && rounding.is_slight()) {
        warnings.push(format!(
            "STL has only single precision, which this far from the origin moves corners by up \
             to {:.1e}; .glb, .obj and .ply keep their places",
            rounding.error
        ));
    }
    Ok(())
}

fn facets(mesh: &Mesh) -> Vec<[u8; 50]> {
    let (mut facet, mut last) = ([0; 50], None);
    let mut facets = Vec::with_capacity(mesh.triangles.len());
    for ([a, b, c], surface) in mesh.iter() {
        let normal = (b - a).cross(&(c - a)).try_normalize(0.0).unwrap_or_default();
        let numbers = [normal, a.coords, b.coords, c.coords].map(<[f64; 3]>::from);
        for (bytes, &number) in facet.as_chunks_mut().0.iter_mut().zip(numbers.as_flattened()) {
            *bytes = (number as f32).to_le_bytes();
        }
        if last.replace(surface.colour) != Some(surface.colour) {
            facet[48..].copy_from_slice(&attribute(surface.colour).to_le_bytes());
        }
        facets.push(facet);
    }
    facets
}

/// Five bits each of red, green and blue, under a bit that says that there is a colour.
fn attribute(colour: Colour) -> u16 {
    if colour == Colour::DEFAULT {
        return 0;
    }
    let [red, green, blue, _] = colour.srgb().map(|c| (c * 31.0).round() as u16);
    1 << 15 | red << 10 | green << 5 | blue
}
