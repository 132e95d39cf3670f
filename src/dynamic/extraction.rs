//! From steps to the pieces of a hypermesh. The next step is read while a slab is made, and only a few
//! are held.

use rustc_hash::FxHashMap;

use super::hypermesh::Hypermesh;
use super::isosurface::{Slab, substeps};
use super::prisms::{Connectivity, Layer};
use super::tuning::TUNING;
use crate::base::{Error, Progress, Result, Warning, WarningKind, file_name};
use crate::import::steps::{Grid, Shape, Step, Steps, Volume};
use crate::scene::{Bounds, Colour, Mesh, Part, PartId, Point, Surface, Up, Vector};

/// The colour of an isosurface, in sRGB: one that plants and buildings seldom have.
const ISOSURFACE_COLOUR: [u8; 4] = [236, 96, 160, 255];
/// Warnings about single steps beyond these are dropped.
const MOST_WARNINGS: usize = 5;

/// A hypermesh, as whatever was made of its pieces.
pub struct Extraction<T> {
    pub pieces: Vec<T>,
    /// The time of each key. If the last step only stands still, the last two are equal.
    pub keys: Vec<f64>,
    pub origin: Point,
    pub up: Option<Up>,
    /// A part with no name is the series itself.
    pub parts: Vec<Part>,
    pub surfaces: Vec<Surface>,
    pub iso: Option<f64>,
    pub warnings: Vec<Warning>,
}

/// Makes the hypermesh of `steps`, and gives `keep` its pieces. `name` is the series', for warnings.
pub fn extract<T: Send>(
    steps: &dyn Steps,
    name: &str,
    iso: Option<f64>,
    progress: &Progress,
    keep: impl Fn(Hypermesh) -> Result<T> + Send + Sync,
) -> Result<Extraction<T>> {
    progress.begin("reading", steps.times().len() as u64);
    let first = steps.read(0)?;
    let out = Extraction {
        pieces: Vec::new(),
        keys: Vec::new(),
        origin: Point::origin(),
        up: first.up,
        parts: Vec::new(),
        surfaces: Vec::new(),
        iso: None,
        warnings: Vec::new(),
    };
    let mut extractor = Extractor { steps, name, progress, keep, out, next_id: 0 };
    match first.shape {
        Shape::Volume(volume) => extractor.volumes(volume, iso)?,
        Shape::Mesh(_) => {
            if iso.is_some() {
                extractor.warn(WarningKind::Ignored, "it has meshes, so --iso is not used");
            }
            extractor.meshes(first)?;
        }
    }
    Ok(extractor.out)
}

struct Extractor<'a, T, Keep> {
    steps: &'a dyn Steps,
    name: &'a str,
    progress: &'a Progress,
    keep: Keep,
    out: Extraction<T>,
    next_id: u64,
}

/// Steps that share a connectivity.
struct Run {
    connectivity: Connectivity,
    surfaces: Vec<u32>,
    /// The last key that has been given out.
    anchor: Layer,
    /// The latest step, if it comes after that: its time and positions.
    latest: Option<(f64, Vec<Vector>)>,
    /// For each vertex, the velocities from the anchor that pass near all the steps since.
    velocities: Vec<Bounds>,
}

impl<T: Send, Keep: Fn(Hypermesh) -> Result<T> + Send + Sync> Extractor<'_, T, Keep> {
    fn warn(&mut self, kind: WarningKind, text: impl Into<String>) {
        let warning = Warning::new(kind, text).in_file(self.name);
        if !self.out.warnings.contains(&warning) {
            self.out.warnings.push(warning);
        }
    }

    fn volumes(&mut self, first: Volume, iso: Option<f64>) -> Result<()> {
        let (steps, grid) = (self.steps, first.grid.clone());
        let read = |step| read_volume(steps, step, &grid);
        let count = steps.times().len();
        let iso = match iso {
            Some(iso) => iso,
            None => {
                let [least, most] = read(count / 2)?.range();
                let iso = least.midpoint(most);
                let text = format!(
                    "no --iso is given, so the surface is at {iso}; the middle step has values \
                     from {least} to {most}"
                );
                self.warn(WarningKind::Assumption, text);
                iso.into()
            }
        };
        let ends = [[0; 3], grid.size().map(|points| points - 1)];
        let origin = Bounds::around(ends.map(|index| grid.point(index))).centre();
        let colour = Colour::from_srgb8(ISOSURFACE_COLOUR);
        (self.out.origin, self.out.iso, self.out.parts) =
            (origin, Some(iso), vec![Part::default()]);
        self.out.surfaces = vec![Surface { part: PartId(0), colour }];
        self.out.keys.push(steps.times()[0]);

        let [mut least, mut most] = first.range();
        let (mut before, mut next) = (first, Some(read(1.min(count - 1))?));
        for step in 1.. {
            let Some(after) = next else { break };
            let (time, is_last) = (steps.times()[step.min(count - 1)], step + 1 >= count);
            let (following, (added, [low, high])) = rayon::join(
                || (!is_last).then(|| read(step + 1)).transpose(),
                || (self.add_volume([&before, &after], iso, time, is_last), after.range()),
            );
            added?;
            (before, next, least, most) = (after, following?, least.min(low), most.max(high));
            self.progress.advance(1)?;
        }
        match self.out.pieces.is_empty() {
            true if least > most => Err(Error::malformed("none of its values is a finite number")),
            true => Err(Error::invalid_argument(format!(
                "it has no surface at {iso}, since its values range from {least} to {most}; give \
                 an --iso between those"
            ))),
            false => Ok(()),
        }
    }

    /// Gives out the slabs from one volume to the next, which is at `time`.
    fn add_volume(
        &mut self,
        [from, to]: [&Volume; 2],
        iso: f64,
        time: f64,
        is_last: bool,
    ) -> Result<()> {
        let (start, substeps) = (self.out.keys[self.out.keys.len() - 1], substeps([from, to], iso));
        let mut before = None;
        for share in (1..=substeps).map(|n| n as f64 / substeps as f64) {
            let between = (share < 1.0).then(|| {
                let values =
                    from.values.iter().zip(&to.values).map(|(a, b)| a + (b - a) * share as f32);
                Volume { grid: from.grid.clone(), values: values.collect() }
            });
            let slab = Slab {
                volumes: [before.as_ref().unwrap_or(from), between.as_ref().unwrap_or(to)],
                iso,
                key: self.out.keys.len() - 1,
                is_last: is_last && between.is_none(),
                origin: self.out.origin,
            };
            self.out.pieces.extend(slab.pieces(&self.keep)?);
            self.out.keys.push(if between.is_some() {
                start + share * (time - start)
            } else {
                time
            });
            before = between;
        }
        Ok(())
    }

    fn meshes(&mut self, first: Step) -> Result<()> {
        let (steps, times) = (self.steps, self.steps.times());
        let (mut run, mut next, mut known) = (None, Some(first), Known::default());
        for (step, &time) in times.iter().enumerate() {
            let Some(current) = next else { break };
            let (following, added) = rayon::join(
                || (step + 1 < times.len()).then(|| steps.read(step + 1)).transpose(),
                || self.add_step(run.take(), current, time, &mut known),
            );
            run = Some(added.map_err(|error| error.in_file(steps.file(step)))?);
            next = following?;
            self.progress.advance(1)?;
        }
        match run {
            Some(mut run) if run.latest.is_some() => self.reach_latest(&mut run, true)?,
            Some(mut run) => self.hold(&mut run, times[times.len() - 1])?,
            None => {}
        }
        match self.out.pieces.is_empty() {
            true => Err(Error::unsupported("none of its steps holds a triangle")),
            false => Ok(()),
        }
    }

    fn add_step(
        &mut self,
        run: Option<Run>,
        step: Step,
        time: f64,
        known: &mut Known,
    ) -> Result<Run> {
        let Shape::Mesh(mesh) = &step.shape else {
            return Err(Error::unsupported("it is a volume, but the first step is a mesh"));
        };
        if mesh.positions.iter().any(|at| !at.iter().all(|c| c.abs() < 1e15)) {
            return Err(Error::malformed("it has a point that is not finite"));
        }
        if self.out.pieces.is_empty()
            && run.as_ref().is_none_or(|own| own.anchor.positions.is_empty())
        {
            let bounds = Bounds::around(mesh.positions.iter().copied());
            self.out.origin = if bounds.is_empty() { Point::origin() } else { bounds.centre() };
        }
        let origin = self.out.origin;
        match run {
            None => self.out.keys.push(time),
            Some(mut run) => {
                let matches = run.connectivity.matches(mesh);
                if matches && run.connectivity.holds_together(mesh) {
                    return self.extend(run, mesh, time);
                }
                // Where a few vertices part, as in a crack, the motion goes on with more of them.
                let finer =
                    || Connectivity::new(mesh, &run.surfaces, Some(&run.connectivity), origin);
                let most = run.connectivity.vertices() * 3 / 2;
                if let Some(finer) = matches.then(finer).filter(|finer| finer.vertices() <= most) {
                    self.reach_latest(&mut run, true)?;
                    let positions = finer.positions_from(&run.connectivity, &run.anchor.positions);
                    let run = self.start(finer, run.surfaces, positions);
                    return self.extend(run, mesh, time);
                }
                self.hold(&mut run, time)?;
                let text =
                    "its meshes differ in their connectivity, so they are shown step by step";
                self.warn(WarningKind::Precision, text);
            }
        }
        for warning in step.scene.warnings_with_kinds() {
            if self.out.warnings.len() < MOST_WARNINGS && !self.out.warnings.contains(&warning) {
                self.out.warnings.push(warning);
            }
        }
        let surfaces = known.surfaces(mesh, &step.scene.parts, &mut self.out);
        let connectivity = Connectivity::new(mesh, &surfaces, None, origin);
        let positions = connectivity.positions(mesh, origin);
        Ok(self.start(connectivity, surfaces, positions))
    }

    /// A run that begins at the last key.
    fn start(&mut self, connectivity: Connectivity, surfaces: Vec<u32>, at: Vec<Vector>) -> Run {
        let anchor = connectivity.layer(at, self.out.keys.len() - 1, true, &mut self.next_id);
        Run { connectivity, surfaces, anchor, latest: None, velocities: Vec::new() }
    }

    /// Adds a step. The one before it becomes a key unless every vertex goes straight on.
    fn extend(&mut self, mut run: Run, mesh: &Mesh, time: f64) -> Result<Run> {
        let positions = run.connectivity.positions(mesh, self.out.origin);
        let moves = |run: &Run, keys: &[f64]| -> (Vec<Point>, f64) {
            let span = time - keys[run.anchor.key];
            let pairs = positions.iter().zip(&run.anchor.positions);
            (pairs.map(|(to, from)| Point::from((to - from) / span)).collect(), span)
        };
        let (mut velocities, mut span) = moves(&run, &self.out.keys);
        if run.velocities.iter().zip(&velocities).any(|(near, own)| near.with(*own) != *near) {
            self.reach_latest(&mut run, false)?;
            (velocities, span) = moves(&run, &self.out.keys);
        }
        let reach = positions.iter().map(Vector::amax).fold(0.0, f64::max);
        let slack = Vector::repeat(2.0 * TUNING.linear * reach / span);
        let near = velocities.iter().map(|own| Bounds { min: own - slack, max: own + slack });
        if run.velocities.is_empty() {
            run.velocities.extend(near);
        } else {
            for (all, own) in run.velocities.iter_mut().zip(near) {
                *all = Bounds { min: all.min.sup(&own.min), max: all.max.inf(&own.max) };
            }
        }
        Ok(Run { latest: Some((time, positions)), ..run })
    }

    /// Gives out the slabs up to the latest step, which becomes the anchor.
    fn reach_latest(&mut self, run: &mut Run, ends_run: bool) -> Result<()> {
        let Some((time, to)) = run.latest.take() else { return Ok(()) };
        run.velocities.clear();
        let (start, from) = (self.out.keys[run.anchor.key], run.anchor.positions.clone());
        let substeps = run.connectivity.substeps(&from, &to);
        for share in (1..substeps).map(|n| n as f64 / substeps as f64) {
            let between = from.iter().zip(&to).map(|(from, to)| from.lerp(to, share)).collect();
            self.slab(run, start + share * (time - start), between, false)?;
        }
        self.slab(run, time, to, ends_run)
    }

    /// Ends a run, whose last step stands still until `time`.
    fn hold(&mut self, run: &mut Run, time: f64) -> Result<()> {
        self.reach_latest(run, false)?;
        self.slab(run, time, run.anchor.positions.clone(), true)
    }

    fn slab(&mut self, run: &mut Run, time: f64, to: Vec<Vector>, is_cap: bool) -> Result<()> {
        let layer = run.connectivity.layer(to, self.out.keys.len(), is_cap, &mut self.next_id);
        self.out.keys.push(time);
        self.out.pieces.extend(run.connectivity.pieces([&run.anchor, &layer], &self.keep)?);
        run.anchor = layer;
        Ok(())
    }
}

/// The numbers of the parts and the surfaces that earlier steps had.
#[derive(Default)]
struct Known {
    /// By identity, and by place among the step's parts that have it.
    parts: FxHashMap<(String, usize), PartId>,
    surfaces: FxHashMap<Surface, u32>,
}

impl Known {
    /// The number of each triangle's surface.
    fn surfaces<T>(&mut self, mesh: &Mesh, parts: &[Part], out: &mut Extraction<T>) -> Vec<u32> {
        let mut seen = FxHashMap::<&str, usize>::default();
        let mut numbers = Vec::new();
        for part in parts {
            let place = *seen.entry(&part.id).and_modify(|place| *place += 1).or_default();
            numbers.push(*self.parts.entry((part.id.clone(), place)).or_insert_with(|| {
                out.parts.push(part.clone());
                PartId(out.parts.len() as u32 - 1)
            }));
        }
        let surface = |own: &Surface| {
            let own = Surface { part: numbers[own.part.index()], ..*own };
            *self.surfaces.entry(own).or_insert_with(|| {
                out.surfaces.push(own);
                out.surfaces.len() as u32 - 1
            })
        };
        mesh.surfaces.iter().map(surface).collect()
    }
}

/// A step, which must be a volume on `grid`.
fn read_volume(steps: &dyn Steps, step: usize, grid: &Grid) -> Result<Volume> {
    let first = file_name(steps.file(0));
    let size = |grid: &Grid| grid.size().map(|points| points.to_string()).join(" × ");
    let cause = match steps.read(step)?.shape {
        Shape::Mesh(_) => format!("it is a mesh, but {first} is a volume"),
        Shape::Volume(own) if own.grid.size() != grid.size() => format!(
            "its grid has {} points, but that of {first} has {}; all steps need the same grid",
            size(&own.grid),
            size(grid)
        ),
        Shape::Volume(own) if !coincide(&own.grid, grid) => format!(
            "its grid differs from that of {first} in origin or spacing; all steps need the same \
             grid"
        ),
        // The same bit for bit, so that neighbouring slabs agree on their vertices.
        Shape::Volume(own) => return Ok(Volume { grid: grid.clone(), ..own }),
    };
    Err(Error::unsupported(cause).in_file(steps.file(step)))
}

/// Whether two grids of one size are the same to a thousandth of a cell.
fn coincide(one: &Grid, other: &Grid) -> bool {
    let tolerance = 1e-3 * (one.point([1; 3]) - one.point([0; 3])).norm();
    (0..3).all(|axis| {
        let mut indices =
            (0..one.size()[axis]).map(|n| [0, 1, 2].map(|a| if a == axis { n } else { 0 }));
        indices.all(|index| (one.point(index) - other.point(index)).norm() <= tolerance)
    })
}
