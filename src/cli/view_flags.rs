//! The flags that say how a model is seen: detail, camera, parts and style.

use clap::Args;
use wildmatch::WildMatch;

use super::failure::{Failure, Outcome};
use super::terminal;
use super::values::{self, Threshold};
use crate::camera::{Camera, Projection, Section};
#[cfg(feature = "opengl")]
use crate::render::{Colouring, MAX_SECTIONS, Style};
use crate::review::building;
#[cfg(feature = "opengl")]
use crate::review::caps::{CapFinder, Effort};
use crate::review::find::{PartQuery, SearchIndex};
#[cfg(feature = "opengl")]
use crate::review::legend::Legend;
use crate::scene::{Colour, Part, PartId, Point, Scene, Vector};
use crate::simplify::{Detail, Filter, Pixels, Showing};
use crate::tree::VertexTree;

/// How much detail a view gets.
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Detail")]
pub struct DetailFlags {
    /// Screen-space error in pixels, or a share of the view's height such as 1% [default: 1; the
    /// window adapts by itself]
    #[arg(long, value_name = "PX", allow_hyphen_values = true, value_parser = values::threshold)]
    error: Option<Threshold>,
    /// A tighter error for what may lie on a silhouette
    #[arg(long, value_name = "PX", allow_hyphen_values = true, value_parser = values::threshold)]
    silhouette: Option<Threshold>,
    /// Simplify what faces away; for closed, consistently wound models
    #[arg(long)]
    backface: bool,
    /// Never hold more than N triangles, in view or not; with --error, whichever comes first
    #[arg(long, value_name = "N", allow_hyphen_values = true, value_parser = values::count)]
    budget: Option<u64>,
    /// Give hidden parts as much detail as visible ones
    #[arg(long)]
    no_occlusion: bool,
    /// No simplification; frustum culling only
    #[arg(long, conflicts_with_all = ["error", "silhouette", "backface", "budget"])]
    full: bool,
}

impl DetailFlags {
    /// Whether an amount of detail was asked for: an error, a budget or all of it.
    pub fn is_chosen(&self) -> bool {
        self.error.is_some() || self.budget.is_some() || self.full
    }

    /// Whether a criterion was asked for that means nothing without a camera.
    pub fn needs_camera(&self) -> bool {
        self.error.is_some() || self.silhouette.is_some() || self.backface
    }

    /// The criteria for a picture `height` pixels high; an error of a pixel if none is chosen.
    pub fn detail(&self, height: u32) -> Detail {
        let usual = (!self.is_chosen()).then_some(Pixels(1.0));
        Detail {
            error: self.error.map(|error| error.pixels(height)).or(usual),
            silhouette: self.silhouette.map(|error| error.pixels(height)),
            backface: self.backface,
            budget: self.budget,
            occlusion: !self.no_occlusion,
        }
    }
}

/// The size and the projection of the picture.
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Camera")]
pub struct PictureFlags {
    /// The picture's size in pixels
    #[arg(long, value_name = "W,H", default_value = "1280,720", allow_hyphen_values = true)]
    #[arg(value_parser = values::resolution)]
    pub resolution: [u32; 2],
    /// Project in parallel, at the scale that perspective has at the focal point
    #[arg(long, visible_alias = "orthographic")]
    camera_orthographic: bool,
}

impl PictureFlags {
    /// `camera`, taking this picture.
    pub fn taken_by(&self, camera: Camera) -> Camera {
        let parallel = self.camera_orthographic;
        let projection = if parallel { Projection::Orthographic } else { Projection::Perspective };
        Camera { resolution: self.resolution, projection, ..camera }
    }
}

/// Where the model is seen from.
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Camera")]
pub struct CameraFlags {
    /// Where the camera is, in the model's coordinates [default: with the model's bulk in view]
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = values::point)]
    camera_position: Option<Point>,
    /// The point that it looks at [default: the middle of the model]
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = values::point)]
    camera_focal_point: Option<Point>,
    /// What is up in the picture [default: the model's up axis]
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = values::vector)]
    camera_view_up: Option<Vector>,
    /// The vertical angle of view [default: 60]
    #[arg(long, value_name = "DEG", allow_hyphen_values = true, value_parser = values::angle)]
    camera_view_angle: Option<f64>,
    #[command(flatten)]
    pub picture: PictureFlags,
}

impl CameraFlags {
    /// Whether anything was said of the camera, besides the size of its picture.
    pub fn is_chosen(&self) -> bool {
        self.camera_position.or(self.camera_focal_point).is_some()
            || self.camera_view_up.is_some()
            || self.camera_view_angle.is_some()
            || self.picture.camera_orthographic
    }

    /// Fails if the flags give no picture of any model.
    pub fn check(&self) -> Outcome {
        match (self.camera_position, self.camera_focal_point, self.camera_view_up) {
            (Some(eye), Some(target), up) => {
                let across = || Vector::ith((target - eye).iamin(), 1.0);
                Camera::new(eye, target, up.unwrap_or_else(across)).check().map_err(Failure::usage)
            }
            (.., Some(up)) if up == Vector::zeros() => {
                Err(Failure::usage("the camera's up vector is zero"))
            }
            _ => Ok(()),
        }
    }

    /// The camera, with what the flags leave open fitted to the model.
    pub fn camera(&self, tree: &VertexTree) -> Outcome<Camera> {
        let model = tree.summary();
        let mut camera = self.picture.taken_by(Camera::overlooking(&model.bulk, model.up));
        camera.angle = self.camera_view_angle.unwrap_or(camera.angle);
        camera.up = self.camera_view_up.unwrap_or(camera.up);
        if camera.check().is_ok() {
            let is_free = self.camera_position.or(self.camera_focal_point).is_none();
            camera = if is_free {
                building::first_view(camera, tree)
            } else {
                camera.framing(&model.bulk)
            };
        }
        let target = self.camera_focal_point.unwrap_or(camera.target);
        camera.eye = self.camera_position.unwrap_or(target + (camera.eye - camera.target));
        camera.target = target;
        if self.camera_view_up.is_none() && model.globe && self.camera_position.is_some() {
            let basis = model.basis_at(camera.eye);
            let looks_down = camera.ahead().dot(&basis.column(1)).abs() > 0.99;
            camera.up = basis * if looks_down { -Vector::z() } else { Vector::y() };
        } else if self.camera_view_up.is_none() && camera.check().is_err() {
            // Looking straight down, the back of the model is at the top, as in a plan.
            camera.up = model.up.basis() * -Vector::z();
        }
        camera.check().map_err(Failure::usage)?;
        Ok(camera)
    }
}

/// Which parts are left out.
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Parts")]
pub struct ShownFlags {
    /// Hide the parts whose names match, with * and ?; repeatable
    #[arg(long, value_name = "GLOB")]
    hide: Vec<String>,
    /// Show only the parts whose names match; repeatable
    #[arg(long, value_name = "GLOB")]
    only: Vec<String>,
    /// Show only the parts that match a query, such as 'valve Size="DN 50"' or 'Width>0.2'
    #[arg(long, value_name = "QUERY", value_parser = values::query)]
    pub find: Vec<PartQuery>,
}

/// What is left out.
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Parts")]
pub struct PartFlags {
    #[command(flatten)]
    pub shown: ShownFlags,
    /// Clip away what lies on the normal's side of the point; repeatable
    #[arg(long, value_name = "X,Y,Z,NX,NY,NZ", allow_hyphen_values = true)]
    #[arg(value_parser = values::section)]
    section: Vec<Section>,
}

impl PartFlags {
    /// Fails if there are more sections than a picture can have.
    #[cfg(feature = "opengl")]
    pub fn check_drawable(&self) -> Outcome {
        match self.section.len() {
            ..=MAX_SECTIONS => Ok(()),
            given => Err(Failure::usage(format!(
                "there are {given} sections, but a picture can have {MAX_SECTIONS} at the most"
            ))),
        }
    }

    /// The filter for `tree`.
    pub fn filter(&self, tree: &VertexTree) -> Outcome<Filter> {
        Ok(Filter { sections: self.section.clone(), ..self.shown.filter(tree)? })
    }
}

impl ShownFlags {
    /// The filter for `tree`, with a warning for each pattern that matches nothing.
    pub fn filter(&self, tree: &VertexTree) -> Outcome<Filter> {
        let mut filter = Filter::default();
        if self.hide.is_empty() && self.only.is_empty() && self.find.is_empty() {
            return Ok(filter);
        }
        let parts = &tree.scene()?.parts;
        let hide = matching("--hide", &self.hide, parts);
        let only = matching("--only", &self.only, parts);
        let mut is_found = vec![self.find.is_empty(); parts.len()];
        found(&self.find, tree.scene()?).iter().for_each(|part| is_found[part.index()] = true);
        let shown =
            (0..parts.len()).map(|n| !hide[n] && (only[n] || self.only.is_empty()) && is_found[n]);
        filter.parts =
            shown.map(|yes| if yes { Showing::Solid } else { Showing::Hidden }).collect();
        Ok(filter)
    }
}

/// The parts that match any of `queries`, in their order, with warnings of what may be wrong.
pub fn found(queries: &[PartQuery], scene: &Scene) -> Vec<PartId> {
    let (index, mut parts) = (std::cell::LazyCell::new(|| SearchIndex::new(scene)), Vec::new());
    for found in queries.iter().map(|query| index.find(query)) {
        let is_unexplained = found.parts.is_empty() && found.hints.is_empty();
        terminal::warn(is_unexplained.then_some("the query matches no part"));
        terminal::warn(found.hints);
        parts.extend(found.parts);
    }
    parts.sort_unstable();
    parts.dedup();
    parts
}

/// For each part, whether any of `patterns` matches its name.
fn matching(flag: &str, patterns: &[String], parts: &[Part]) -> Vec<bool> {
    let mut matched = vec![false; parts.len()];
    for pattern in patterns {
        let glob = WildMatch::new(pattern);
        let mut idle = true;
        for (matched, _) in matched.iter_mut().zip(parts).filter(|(_, p)| glob.matches(&p.name)) {
            (*matched, idle) = (true, false);
        }
        if idle {
            let advice = "`hds info --parts` lists their names";
            terminal::warn([format!("{flag} '{pattern}' matches no part; {advice}")]);
        }
    }
    matched
}

#[derive(Clone, Debug)]
enum ColourBy {
    Material,
    Error,
    CullNode,
    File,
    Property(#[cfg_attr(not(feature = "opengl"), expect(dead_code))] String),
}

fn colour_by(text: &str) -> Result<ColourBy, &'static str> {
    match (text, text.strip_prefix("property:").map(str::trim)) {
        ("material", _) => Ok(ColourBy::Material),
        ("error", _) => Ok(ColourBy::Error),
        ("cull-node", _) => Ok(ColourBy::CullNode),
        ("file", _) => Ok(ColourBy::File),
        (_, Some(key)) if !key.is_empty() => Ok(ColourBy::Property(key.to_owned())),
        _ => Err("expected material, error, cull-node, file or property:NAME"),
    }
}

/// How the picture looks.
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Look")]
pub struct StyleFlags {
    /// A plain background, each channel from 0 to 1
    #[arg(long, value_name = "R,G,B", allow_hyphen_values = true, value_parser = values::colour)]
    background: Option<Colour>,
    /// What decides a triangle's colour: material, error, cull-node, file or property:NAME
    #[arg(long, alias = "color-by", value_name = "WHAT", default_value = "material")]
    #[arg(value_parser = colour_by)]
    colour_by: ColourBy,
    /// Draw the triangles' edges
    #[arg(long)]
    wireframe: bool,
    /// How much a series hides of what is behind it, from 0 to 1
    #[arg(long, value_name = "SHARE", default_value = "1", allow_hyphen_values = true)]
    #[arg(value_parser = super::time_flags::opacity)]
    opacity: f32,
    /// Fill and outline the faces that sections cut [default in the window]
    #[arg(long, overrides_with = "no_caps")]
    pub caps: bool,
    /// Leave them open
    #[arg(long)]
    pub no_caps: bool,
}

#[cfg(feature = "opengl")]
impl StyleFlags {
    /// The style for `tree` seen through `filter`, in the fast quality, and its legend.
    pub fn style(&self, tree: &VertexTree, filter: &Filter) -> Outcome<(Style, Option<Legend>)> {
        let mut legend = None;
        let colouring = match &self.colour_by {
            ColourBy::Material => Colouring::Material,
            ColourBy::Error => Colouring::Error,
            ColourBy::CullNode => Colouring::CullNode,
            ColourBy::File => {
                Colouring::Groups(tree.scene()?.parts.iter().map(|p| p.file).collect())
            }
            ColourBy::Property(key) => {
                let index = SearchIndex::new(tree.scene()?);
                terminal::warn(index.check_key(key));
                Colouring::Parts(legend.insert(Legend::new(&index, key)).colours.clone())
            }
        };
        let caps = self.caps.then(|| CapFinder::default().caps(tree, filter, Effort::Exact));
        let style = Style {
            colouring,
            wireframe: self.wireframe,
            background: self.background,
            series_opacity: self.opacity,
            caps: caps.transpose()?.unwrap_or_default(),
            ..Style::new(tree.summary().bounds, tree.summary().up)
        };
        Ok((style, legend))
    }
}
