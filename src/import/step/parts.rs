//! From the marked names and stand-in triangles in Open CASCADE's output to the model's parts.

use nalgebra::{Matrix3, Matrix4};

use super::products::{BODY_MARK, USE_MARK, stand_in};
use super::tessellated::TessellatedBody;
use crate::base::{Error, Result};
use crate::import::contents::{Batches, Contents, FormerParts};
use crate::import::instances::{Instance, InstancedShapes};
use crate::scene::{Bounds, Colour, Mesh, Part, PartId, Point, Surface};

/// One of a product's bodies.
struct Body {
    /// Its part in the converter's output.
    index: usize,
    number: usize,
    tessellated: Option<usize>,
    name: String,
}

/// Where a tessellated body goes, and the colour of its faces that have none.
#[derive(Clone, Copy)]
struct Placed {
    mesh: usize,
    matrix: Matrix4<f64>,
    colour: Colour,
}

/// One use of a product.
struct Use {
    /// The converter's names, from the root to the product.
    labels: Vec<String>,
    bodies: Vec<Body>,
}

fn uses(parts: Vec<Part>) -> Vec<Use> {
    // Open CASCADE names the shapes beside a product's components for their kind.
    const KINDS: [&str; 5] = ["SOLID", "COMPSOLID", "SHELL", "FACE", "COMPOUND"];
    let mut uses: Vec<Use> = Vec::new();
    let mut is_split = false;
    for (index, Part { name, path: mut labels, .. }) in parts.into_iter().enumerate() {
        let (product, _) = split_label(&name);
        let marked = product.strip_prefix(BODY_MARK).and_then(|rest| {
            let ((number, rest), name) = (rest.split_once(':')?, rest.splitn(3, ':').nth(2)?);
            let tessellated = rest.split(':').next()?.parse().ok();
            Some(Body { index, number: number.parse().ok()?, tessellated, name: name.into() })
        });
        let follows = std::mem::replace(&mut is_split, marked.is_some());
        let Some(body) = marked else {
            labels.extend((!KINDS.contains(&product)).then(|| name.clone()));
            let bodies = vec![Body { index, number: 0, tessellated: None, name: String::new() }];
            uses.push(Use { labels, bodies });
            continue;
        };
        match uses.last_mut() {
            Some(last)
                if follows && last.labels == labels && last.bodies[0].number != body.number =>
            {
                last.bodies.push(body)
            }
            _ => uses.push(Use { labels, bodies: vec![body] }),
        }
    }
    uses
}

/// The product and the tag in `Pump [hds-use:P-101]`.
fn split_label(label: &str) -> (&str, &str) {
    match label.split_once(USE_MARK) {
        Some((product, tag)) => match product.strip_suffix('[') {
            Some(product) => (product.trim_end(), tag.strip_suffix(']').unwrap_or(tag)),
            None => ("", tag),
        },
        None => (label.split(" [=>").next().unwrap_or(label), ""),
    }
}

/// The part whose name is the last of `names`.
fn part(mut names: Vec<String>) -> Part {
    Part { name: names.pop().unwrap_or_default(), path: names, ..Part::default() }
}

impl Use {
    /// A tag is a group around its product, or takes its place if it repeats its name.
    fn names(&self) -> Vec<String> {
        let names =
            self.labels.iter().map(|label| split_label(label)).flat_map(|(product, tag)| {
                let repeats = tag.to_lowercase().contains(&product.to_lowercase());
                match () {
                    _ if tag.len() <= product.len() && repeats => ["", product],
                    _ if repeats => ["", tag],
                    _ => [tag, product],
                }
            });
        names.filter(|name| !name.is_empty()).map(String::from).collect()
    }

    /// The bodies to draw, the tessellated ones with their placements. A product may be given twice,
    /// exactly and as triangles, and is then drawn exactly.
    fn drawn(
        &self,
        tessellated: &[TessellatedBody],
        extents: &[Extent],
        batches: &dyn Batches,
    ) -> Result<Vec<(&Body, Option<Placed>)>> {
        let place = |body: &Body, mesh: usize| {
            let (own, (corners, colour)) = (tessellated.get(mesh)?, extents[body.index].first?);
            Some(Placed { mesh, matrix: placement(own, corners)?, colour })
        };
        let mut drawn = Vec::new();
        for body in &self.bodies {
            let lost = || Error::malformed("a tessellated shape cannot be placed");
            drawn.push((
                body,
                body.tessellated.map(|mesh| place(body, mesh).ok_or_else(lost)).transpose()?,
            ));
        }
        let Some(back) = drawn.iter().find_map(|(_, placed)| placed.as_ref()?.matrix.try_inverse())
        else {
            return Ok(drawn);
        };
        let exact = self.bodies.iter().filter(|body| body.tessellated.is_none());
        let exact: Vec<_> =
            exact.map(|body| bounds_in(&back, body, extents, batches)).collect::<Result<_>>()?;
        let meshes =
            self.bodies.iter().filter_map(|body| Some(tessellated[body.tessellated?].bounds));
        let all = [
            exact.iter().copied().fold(Bounds::EMPTY, Bounds::union),
            meshes.fold(Bounds::EMPTY, Bounds::union),
        ];
        let is_twin = |own: &Bounds| {
            coincide(&all[0], &all[1]) || exact.iter().any(|exact| coincide(exact, own))
        };
        drawn.retain(|(_, placed)| {
            placed.is_none_or(|placed| !is_twin(&tessellated[placed.mesh].bounds))
        });
        Ok(drawn)
    }

    fn former_part(&self) -> Part {
        let names = self.labels.iter().map(|label| split_label(label));
        part(
            names
                .map(|(product, tag)| if product.is_empty() { tag } else { product }.into())
                .collect(),
        )
    }
}

/// What a part of the converter's output holds.
#[derive(Clone)]
struct Extent {
    first: Option<([Point; 3], Colour)>,
    batches: Vec<usize>,
}

fn extents(batches: &dyn Batches, parts: usize) -> Result<Vec<Extent>> {
    let mut extents = vec![Extent { first: None, batches: Vec::new() }; parts];
    let mut mesh = Mesh::default();
    for batch in 0..batches.len() {
        mesh.clear();
        batches.read(batch, &mut mesh)?;
        for (corners, Surface { part, colour }) in mesh.iter() {
            let extent = &mut extents[part.index()];
            extent.first.get_or_insert((corners, colour));
            if extent.batches.last() != Some(&batch) {
                extent.batches.push(batch);
            }
        }
    }
    Ok(extents)
}

/// The turn, scale and shift that took a body's stand-in to `placed`, whose corners are in any order.
fn placement(body: &TessellatedBody, placed: [Point; 3]) -> Option<Matrix4<f64>> {
    let frame = |corners: [Point; 3]| {
        let mut order = [0, 1, 2];
        let opposite =
            |corner: usize| (corners[(corner + 1) % 3] - corners[(corner + 2) % 3]).norm();
        order.sort_by(|&a, &b| opposite(a).total_cmp(&opposite(b)));
        let [along_x, along_y, origin] = order.map(|corner| corners[corner]);
        let (x, y) = (along_x - origin, (along_y - origin) * 2.0);
        Matrix3::from_columns(&[x, y, x.cross(&y) / x.norm()])
            .to_homogeneous()
            .append_translation(&origin.coords)
    };
    Some(frame(placed) * frame(stand_in(&body.bounds)).try_inverse()?)
}

/// Whether two boxes are those of one shape, however it was divided.
fn coincide(a: &Bounds, b: &Bounds) -> bool {
    !a.is_empty() && (a.min - b.min).amax().max((a.max - b.max).amax()) < 0.03 * a.size().max()
}

/// Names the parts of the converter's output, and puts `tessellated` where their stand-ins are.
pub(super) fn assemble(
    mut contents: Contents,
    tessellated: Vec<TessellatedBody>,
) -> Result<Contents> {
    let count = contents.parts.len();
    let extents =
        if tessellated.is_empty() { Vec::new() } else { extents(&*contents.batches, count)? };
    let firsts = tessellated
        .iter()
        .scan(0, |end, body| Some(std::mem::replace(end, *end + body.shapes.len())));
    let first_shapes: Vec<usize> = firsts.collect();
    let (mut former, mut new_ids, mut instances) =
        (FormerParts::default(), vec![None; count], Vec::new());
    for usage in uses(std::mem::take(&mut contents.parts)) {
        let has_exact = usage.bodies.iter().any(|body| body.tessellated.is_none());
        let former_index = has_exact.then_some(former.parts.len());
        former.parts.extend(former_index.map(|_| usage.former_part()));
        let drawn = usage.drawn(&tessellated, &extents, &*contents.batches)?;
        // Bodies without names stay together, as their product's own part.
        let mut nameless = None;
        for &(body, mesh) in &drawn {
            let mut add = |name: Option<&String>| {
                contents.parts.push(part(usage.names().into_iter().chain(name.cloned()).collect()));
                former.indices.push(former_index);
                PartId(contents.parts.len() as u32 - 1)
            };
            let part = match body.name.is_empty() || drawn.len() == 1 {
                true => *nameless.get_or_insert_with(|| add(None)),
                false => add(Some(&body.name)),
            };
            let Some(Placed { mesh, matrix, colour }) = mesh else {
                new_ids[body.index] = Some(part);
                continue;
            };
            for (shape, (own, _)) in (first_shapes[mesh]..).zip(&tessellated[mesh].shapes) {
                instances.push(Instance::new(
                    shape,
                    &matrix,
                    Surface { part, colour: own.unwrap_or(colour) },
                ));
            }
        }
    }
    let mut kept: Vec<usize> = match extents.is_empty() {
        true => (0..contents.batches.len()).collect(),
        false => extents
            .iter()
            .zip(&new_ids)
            .filter(|(_, id)| id.is_some())
            .flat_map(|(e, _)| e.batches.clone())
            .collect(),
    };
    kept.sort_unstable();
    kept.dedup();
    let shapes = tessellated.into_iter().flat_map(|body| body.shapes).map(|(_, shape)| shape);
    let tessellated = InstancedShapes::new(shapes.collect(), instances)?;
    let batches = Box::new(Assembled { exact: contents.batches, kept, new_ids, tessellated });
    Ok(Contents { batches, former_parts: Some(former), ..contents })
}

/// The box around an exact body after `matrix`.
fn bounds_in(
    matrix: &Matrix4<f64>,
    body: &Body,
    extents: &[Extent],
    batches: &dyn Batches,
) -> Result<Bounds> {
    extents[body.index].batches.iter().try_fold(Bounds::EMPTY, |bounds, &batch| {
        let mut mesh = Mesh::default();
        batches.read(batch, &mut mesh)?;
        let own = mesh.iter().filter(|(_, surface)| surface.part.index() == body.index);
        Ok(own
            .flat_map(|(corners, _)| corners)
            .map(|at| matrix.transform_point(&at))
            .fold(bounds, Bounds::with))
    })
}

/// The converter's triangles without the stand-ins, and then the tessellated bodies.
struct Assembled {
    exact: Box<dyn Batches>,
    /// The batches that hold more than stand-ins.
    kept: Vec<usize>,
    new_ids: Vec<Option<PartId>>,
    tessellated: InstancedShapes,
}

impl Batches for Assembled {
    fn len(&self) -> usize {
        self.kept.len() + self.tessellated.len()
    }

    fn read(&self, batch: usize, mesh: &mut Mesh) -> Result<()> {
        let Some(&batch) = self.kept.get(batch) else {
            return self.tessellated.read(batch - self.kept.len(), mesh);
        };
        self.exact.read(batch, mesh)?;
        let faces = mesh.triangles.drain(..).zip(mesh.surfaces.drain(..)).filter_map(
            |(triangle, surface)| {
                Some((triangle, Surface { part: self.new_ids[surface.part.index()]?, ..surface }))
            },
        );
        (mesh.triangles, mesh.surfaces) = faces.collect();
        Ok(())
    }
}
