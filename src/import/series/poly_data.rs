//! Meshes: the polygons and strips of VTK's `PolyData`.

use super::vtk::VtkFile;
use super::xml::Element;
use crate::base::Result;
use crate::import::limits;
use crate::import::polygon::Triangulator;
use crate::scene::{Colour, Mesh, PartId, Point, Surface};

/// All pieces as one part. It may have no triangles.
pub(super) fn read(file: &VtkFile) -> Result<Mesh> {
    let (mut mesh, mut triangulator) = (Mesh::default(), Triangulator::default());
    for piece in file.root.child("PolyData")?.all("Piece") {
        let points = piece.count("NumberOfPoints")?;
        let points = points.ok_or_else(|| piece.fault("has no NumberOfPoints"))?;
        let first = mesh.positions.len() as u64;
        limits::VERTICES.check(first + points)?;
        if points > 0 {
            let array = piece.child("Points")?.child("DataArray")?;
            let coordinates = file.array(array, 3 * points, |coordinate| coordinate)?;
            mesh.positions.extend(coordinates.chunks(3).map(Point::from_slice));
        }
        for kind in ["Polys", "Strips"] {
            let Some(count @ 1..) = piece.count(&format!("NumberOf{kind}"))? else { continue };
            let (mut corners, ends) = cells(file, piece.child(kind)?, count, points)?;
            corners.iter_mut().for_each(|corner| *corner += first as u32);
            for (&start, &end) in std::iter::once(&0).chain(&ends).zip(&ends) {
                match &corners[start..end] {
                    strip if kind == "Strips" => {
                        mesh.triangles.extend(strip.windows(3).enumerate().map(|(n, v)| {
                            if n % 2 == 0 { [v[0], v[1], v[2]] } else { [v[0], v[2], v[1]] }
                        }));
                    }
                    [] | [_] | [_, _] => {}
                    &[a, b, c] => mesh.triangles.push([a, b, c]),
                    ring => {
                        limits::CORNERS.check(ring.len() as u64)?;
                        triangulator.triangulate(ring, &mesh.positions, &mut mesh.triangles);
                    }
                }
            }
        }
    }
    mesh.surfaces =
        vec![Surface { part: PartId(0), colour: Colour::DEFAULT }; mesh.triangles.len()];
    Ok(mesh)
}

/// The corners of `count` cells, and where each cell ends among them.
fn cells(
    file: &VtkFile,
    cells: &Element,
    count: u64,
    points: u64,
) -> Result<(Vec<u32>, Vec<usize>)> {
    let named = |name| {
        let array = cells.all("DataArray").find(|array| array.get("Name") == Some(name));
        array.ok_or_else(|| cells.fault(format!("has no {name}")))
    };
    let (connectivity, offsets) = (named("connectivity")?, named("offsets")?);
    let ends = file.array(offsets, count, |end| end as usize)?;
    if !ends.is_sorted() {
        return Err(offsets.fault("is out of order"));
    }
    // A negative index wraps out of range.
    let corners = file.array(connectivity, ends[ends.len() - 1] as u64, |n| n as i64 as u32)?;
    match corners.iter().find(|&&corner| u64::from(corner) >= points) {
        Some(&bad) => {
            Err(connectivity.fault(format!("uses point {}, but there are {points}", bad as i32)))
        }
        None => Ok((corners, ends)),
    }
}
