//! What a renderer keeps for a model with textures, and the uniforms that `texture.glsl` takes.

use std::cell::{Ref, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use glium::texture::Texture2d;
use glium::uniforms::{
    AsUniformValue, MagnifySamplerFilter, MinifySamplerFilter, SamplerBehavior,
    SamplerWrapFunction, UniformValue, Uniforms,
};
use nalgebra::{Matrix3, Vector2};

use super::gpu::Gpu;
use super::tile_atlas::{TileAtlas, record_texture};
use super::tile_requests::TileRequests;
use crate::base::{Error, Result};
use crate::camera::Camera;
use crate::cut::ActiveLists;
use crate::scene::{Alpha, Drape, Point, Sides, Textures, Vector, Wrap, ellipsoid};
use crate::texture::TileLoader;

/// Called on the loader's thread when tiles have come.
pub type Wake = Arc<dyn Fn() + Send + Sync>;

#[derive(Default)]
pub struct Texturing {
    /// A window's two renderers share one.
    atlas: Rc<RefCell<Option<TileAtlas>>>,
    requests: TileRequests,
    /// With this, tiles are loaded in the background. Without, a picture waits for them.
    wake: Option<Wake>,
}

impl Texturing {
    pub fn streaming(wake: Wake) -> Self {
        Self { wake: Some(wake), ..Self::default() }
    }

    pub fn sharing(other: &Self) -> Self {
        Self { atlas: other.atlas.clone(), wake: other.wake.clone(), ..Self::default() }
    }

    pub fn is_streaming(&self) -> bool {
        self.wake.is_some()
    }

    pub fn forget_lists(&mut self) {
        self.requests = TileRequests::default();
    }

    /// Finds the tiles that `camera` needs, and uploads those that are at hand. Returns whether any
    /// were.
    pub fn update(&mut self, gpu: &Gpu, lists: &ActiveLists, camera: &Camera) -> Result<bool> {
        let (atlas, (textures, _)) = (&mut *self.atlas.borrow_mut(), &lists.textures);
        atlas.take_if(|atlas| !Arc::ptr_eq(&atlas.textures, textures));
        if atlas.is_none() && !textures.is_empty() {
            let start = |wake: Wake| TileLoader::start(textures.clone(), move || wake());
            let loader = self.wake.clone().map(start).transpose()?;
            *atlas = Some(TileAtlas::new(gpu, lists.textures.clone(), loader)?);
            self.requests = TileRequests::default();
        }
        let Some(atlas) = atlas else { return Ok(false) };
        let images = (&**textures, &atlas.pyramids);
        if let Some(wanted) = self.requests.update(images, (lists, camera), self.wake.is_some()) {
            atlas.plan(&wanted);
        }
        if let Some(wake) = self.wake.as_ref().filter(|_| !self.requests.is_complete()) {
            wake();
        }
        atlas.receive(gpu)
    }

    /// Whether more tiles are to come for the last camera.
    pub fn is_loading(&self) -> bool {
        let atlas = self.atlas.borrow();
        atlas.as_ref().is_some_and(|atlas| atlas.is_loading() || !self.requests.is_complete())
    }

    pub fn take_damage(&self) -> Option<Error> {
        self.atlas.borrow_mut().as_mut()?.damage.take()
    }

    /// What a picture from `eye` needs; `None` if the model has no textures.
    pub fn bind(&self, gpu: &Gpu, eye: Point) -> Result<Option<BoundTextures<'_>>> {
        let Ok(atlas) = Ref::filter_map(self.atlas.borrow(), Option::as_ref) else {
            return Ok(None);
        };
        let drape = atlas.textures.drape.as_ref();
        let drape =
            drape.map(|drape| BoundDrape::new(gpu, &atlas.textures, drape, eye)).transpose()?;
        let masked =
            atlas.textures.list.iter().any(|texture| matches!(texture.alpha, Alpha::Mask(_)));
        let one_sided = atlas.textures.list.iter().any(|texture| texture.sides != Sides::Both);
        Ok(Some(BoundTextures { atlas, drape, masked, one_sided }))
    }
}

/// The textures, as one picture sees them.
pub struct BoundTextures<'a> {
    atlas: Ref<'a, TileAtlas>,
    pub drape: Option<BoundDrape>,
    /// Whether any has holes, and whether any has a back that gives way. Either costs a shader some
    /// of the early depth test.
    pub masked: bool,
    pub one_sided: bool,
}

/// The drape about the eye, so that single precision places its texels however large it is.
pub struct BoundDrape {
    parts: [u32; 2],
    /// Three records for each.
    layers: Texture2d,
    pub geographic: bool,
    /// Its rows are outward from the Earth's axis, east and along the axis, at the eye's longitude.
    meridian_axes: [[f32; 3]; 3],
    /// Of the place below the eye: the distances from the axis and from the equator's plane, the
    /// latitude in radians, and the meridian's radius.
    foot: [f32; 4],
    /// The sine and the cosine of that latitude, and the eye's height.
    vertical: [f32; 3],
}

impl BoundDrape {
    fn new(gpu: &Gpu, textures: &Textures, drape: &Drape, eye: Point) -> Result<Self> {
        let (place, mut records) = (drape.place(eye), Vec::new());
        for layer in drape.layers.iter().rev() {
            let size = Vector2::from(textures.image_of(layer.texture).outline.size).cast::<f64>();
            let way = drape.between(layer.middle.into(), place);
            let at = layer.texels(way) + size / 2.0;
            // Whole texels that single precision holds exactly, and the rest.
            let whole = at.map(|c| c.round() as f32);
            let row = |axis: usize| {
                let [x, y, z] = layer.gradient[axis];
                [x, y, z, at[axis] - f64::from(whole[axis])].map(|c| c as f32)
            };
            let repeats = textures.list[layer.texture].wrap[0] == Wrap::Repeat;
            let texture = (2 * layer.texture + usize::from(repeats)) as f32;
            records.extend([row(0), row(1), [whole.x, whole.y, way.x as f32, texture]]);
        }
        let (foot, (sin, cos)) =
            (ellipsoid::point_at(place.xy(), 0.0), place.y.to_radians().sin_cos());
        let axes = ellipsoid::local_axes(place.xy());
        let (east, up): (Vector, Vector) = (axes.column(0).into(), axes.column(2).into());
        let meridian_axes = Matrix3::from_columns(&[east.cross(&Vector::z()), east, Vector::z()]);
        Ok(Self {
            parts: [drape.parts.start, drape.parts.end],
            layers: record_texture(gpu, records, 3)?,
            geographic: drape.geographic,
            meridian_axes: meridian_axes.transpose().cast().into(),
            foot: [
                foot.xy().coords.norm(),
                foot.z,
                place.y.to_radians(),
                ellipsoid::radii(place.y)[1],
            ]
            .map(|c| c as f32),
            vertical: [sin, cos, (eye - foot).dot(&up)].map(|c| c as f32),
        })
    }
}

/// Other uniforms, and those of the textures if there are any.
pub struct WithTextures<'a, U>(pub U, pub Option<&'a BoundTextures<'a>>);

impl<U: Uniforms> Uniforms for WithTextures<'_, U> {
    fn visit_values<'a, F: FnMut(&str, UniformValue<'a>)>(&'a self, mut visit: F) {
        self.0.visit_values(&mut visit);
        let Some(BoundTextures { atlas, drape, .. }) = self.1 else { return };
        let sampler = |minify_filter, magnify_filter| {
            let wrap_function = [SamplerWrapFunction::Clamp; 3].into();
            Some(SamplerBehavior {
                wrap_function,
                minify_filter,
                magnify_filter,
                ..Default::default()
            })
        };
        let nearest = sampler(MinifySamplerFilter::Nearest, MagnifySamplerFilter::Nearest);
        let linear = sampler(MinifySamplerFilter::Linear, MagnifySamplerFilter::Linear);
        visit("atlas", UniformValue::Texture2d(&atlas.atlas, linear));
        visit("page_table", UniformValue::Texture2d(&atlas.page_table, nearest));
        visit("records", UniformValue::Texture2d(&atlas.records, nearest));
        let Some(drape) = drape else { return };
        visit("layers", UniformValue::Texture2d(&drape.layers, nearest));
        visit("draped_parts", drape.parts.as_uniform_value());
        visit("meridian_axes", drape.meridian_axes.as_uniform_value());
        visit("foot", drape.foot.as_uniform_value());
        visit("vertical", drape.vertical.as_uniform_value());
    }
}
