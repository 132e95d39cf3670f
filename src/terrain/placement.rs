//! Sets models down on the site, and makes one scene of them and the ground.

use nalgebra::Matrix3;

use crate::base::Result;
use crate::scene::{Mesh, OnSite, Part, Placement, Point, Scene, Source, Up, Vector};

type Transform = Box<dyn Fn(&mut Mesh) + Send + Sync>;

/// Another source, in other coordinates.
pub(crate) struct Transformed {
    source: Box<dyn Source>,
    scene: Scene,
    transform: Transform,
}

impl Transformed {
    /// `source` as `scene`, with each of its points mapped.
    pub(super) fn new(
        source: Box<dyn Source>,
        scene: Scene,
        map: impl Fn(Point) -> Point + Send + Sync + 'static,
    ) -> Self {
        let transform = move |mesh: &mut Mesh| mesh.positions.iter_mut().for_each(|p| *p = map(*p));
        Self { source, scene, transform: Box::new(transform) }
    }

    /// The same, with a `step` that each batch goes through afterwards.
    pub(super) fn then(self, step: fn(&mut Mesh)) -> Self {
        let first = self.transform;
        let transform = move |mesh: &mut Mesh| {
            first(mesh);
            step(mesh);
        };
        Self { transform: Box::new(transform), ..self }
    }

    /// `source`, turned so that `up` is up.
    pub fn upright(source: Box<dyn Source>, up: Up) -> Self {
        let (scene, rotation) = upright(source.scene(), up);
        // Adding zero turns −0 into +0.
        Self::new(source, scene, move |point| rotation * point + Vector::zeros())
    }

    /// `source` with Z up, turned anticlockwise by `degrees`, and with its origin at X, Y and Z.
    pub fn on_site(source: Box<dyn Source>, [x, y, z, degrees]: [f64; 4]) -> Self {
        let (sin, cos) = degrees.to_radians().sin_cos();
        // Right angles are exact, so that what was square to the axes stays so.
        let [sin, cos] =
            [sin, cos].map(|value| if degrees % 90.0 == 0.0 { value.round() } else { value });
        let (mut scene, rotation) = upright(source.scene(), Up::PlusZ);
        scene.on_site = Some(OnSite { own_up: source.scene().up, place: [x, y, z, degrees] });
        let rotation = Matrix3::new(cos, -sin, 0.0, sin, cos, 0.0, 0.0, 0.0, 1.0) * rotation;
        Self::new(source, scene, move |point| rotation * point + Vector::new(x, y, z))
    }

    /// `source`, put where its map conversion says. `at` is one of its points.
    pub(super) fn on_map(source: Box<dyn Source>, placement: Placement, at: Point) -> Self {
        let mut scene = source.scene().clone();
        scene.on_site.iter_mut().for_each(|on_site| on_site.place = placement.place_at(at));
        Self::new(source, scene, move |point| placement.point(point))
    }
}

/// `scene` with `up` up, and the rotation that turns it so.
fn upright(scene: &Scene, up: Up) -> (Scene, Matrix3<f64>) {
    let rotation = up.basis() * scene.up.basis().transpose();
    let georeference = scene.georeference.clone().map(|own| own.after(rotation));
    let mut scene = Scene { up, georeference, ..scene.clone() };
    scene.textures.drape.iter_mut().for_each(|drape| drape.turn(&rotation));
    (scene, rotation)
}

impl Source for Transformed {
    fn scene(&self) -> &Scene {
        &self.scene
    }

    fn batches(&self) -> usize {
        self.source.batches()
    }

    fn read(&self, batch: usize, mesh: &mut Mesh) -> Result<()> {
        self.source.read(batch, mesh).map(|()| (self.transform)(mesh))
    }
}

/// Two sources in the same coordinates, one after the other.
pub(crate) struct Concatenated {
    scene: Scene,
    first: Box<dyn Source>,
    second: Box<dyn Source>,
}

impl Concatenated {
    pub fn new(first: Box<dyn Source>, second: Box<dyn Source>) -> Self {
        let (mut scene, Scene { parts, files, .. }) =
            (first.scene().clone(), second.scene().clone());
        let first_file = scene.files.len() as u32;
        scene.textures.append(&second.scene().textures, scene.parts.len() as u32);
        scene.globe |= second.scene().globe;
        scene
            .parts
            .extend(parts.into_iter().map(|part| Part { file: first_file + part.file, ..part }));
        scene.files.extend(files);
        second.scene().warnings_with_kinds().for_each(|warning| scene.warn(warning));
        Self { scene, first, second }
    }
}

impl Source for Concatenated {
    fn scene(&self) -> &Scene {
        &self.scene
    }

    fn batches(&self) -> usize {
        self.first.batches() + self.second.batches()
    }

    fn read(&self, batch: usize, mesh: &mut Mesh) -> Result<()> {
        let Some(batch) = batch.checked_sub(self.first.batches()) else {
            return self.first.read(batch, mesh);
        };
        self.second.read(batch, mesh)?;
        let first = self.first.scene();
        mesh.renumber(first.parts.len() as u32, first.textures.list.len());
        Ok(())
    }
}
