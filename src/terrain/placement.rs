//! Sets models down on the site, and makes one scene of them and the ground.

use nalgebra::Matrix3;

use crate::base::Result;
use crate::scene::{Mesh, OnSite, Part, Placement, Point, Scene, Source, Up, Vector};

/// Another source, turned and moved.
pub(crate) struct Transformed {
    source: Box<dyn Source>,
    scene: Scene,
    rotation: Matrix3<f64>,
    translation: Vector,
}

impl Transformed {
    /// `source`, turned so that `up` is up.
    pub fn upright(source: Box<dyn Source>, up: Up) -> Self {
        let rotation = up.basis() * source.scene().up.basis().transpose();
        let georeference = source.scene().georeference.clone().map(|own| own.after(rotation));
        let mut scene = Scene { up, georeference, ..source.scene().clone() };
        scene.textures.drape.iter_mut().for_each(|drape| drape.turn(&rotation));
        Self { scene, source, rotation, translation: Vector::zeros() }
    }

    /// `source` with Z up, turned anticlockwise by `degrees`, and with its origin at X, Y and Z.
    pub fn on_site(source: Box<dyn Source>, [x, y, z, degrees]: [f64; 4]) -> Self {
        let (sin, cos) = degrees.to_radians().sin_cos();
        // Right angles are exact, so that what was square to the axes stays so.
        let [sin, cos] =
            [sin, cos].map(|value| if degrees % 90.0 == 0.0 { value.round() } else { value });
        let on_site = OnSite { own_up: source.scene().up, place: [x, y, z, degrees] };
        let mut upright = Self::upright(source, Up::PlusZ);
        upright.scene.on_site = Some(on_site);
        let rotation =
            Matrix3::new(cos, -sin, 0.0, sin, cos, 0.0, 0.0, 0.0, 1.0) * upright.rotation;
        Self { rotation, translation: Vector::new(x, y, z), ..upright }
    }
}

impl Source for Transformed {
    fn scene(&self) -> &Scene {
        &self.scene
    }

    fn batches(&self) -> usize {
        self.source.batches()
    }

    fn read(&self, batch: usize, mesh: &mut Mesh) -> Result<()> {
        self.source.read(batch, mesh)?;
        mesh.positions
            .iter_mut()
            .for_each(|point| *point = self.rotation * *point + self.translation);
        Ok(())
    }
}

/// Another source, put where its map conversion says.
pub(super) struct OnMap {
    source: Box<dyn Source>,
    scene: Scene,
    placement: Placement,
}

impl OnMap {
    /// `at` is one of its points.
    pub fn new(source: Box<dyn Source>, placement: Placement, at: Point) -> Self {
        let mut scene = source.scene().clone();
        scene.on_site.iter_mut().for_each(|on_site| on_site.place = placement.place_at(at));
        Self { source, scene, placement }
    }
}

impl Source for OnMap {
    fn scene(&self) -> &Scene {
        &self.scene
    }

    fn batches(&self) -> usize {
        self.source.batches()
    }

    fn read(&self, batch: usize, mesh: &mut Mesh) -> Result<()> {
        self.source.read(batch, mesh)?;
        mesh.positions.iter_mut().for_each(|point| *point = self.placement.point(*point));
        Ok(())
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
