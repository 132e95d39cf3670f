//! The flags that name a saved view, a saved set or a plan.

use std::path::PathBuf;

use clap::Args;

use super::failure::Outcome;
use super::model_flags::ModelFlags;
use super::terminal;
use super::view_flags::{CameraFlags, PartFlags};
use crate::base::{Error, Result};
use crate::camera::Camera;
use crate::model::Model;
use crate::review::find::PartQuery;
use crate::review::views::{self, SavedView, SavedViews};
use crate::review::{bcf, storeys};
use crate::scene::PartId;
use crate::simplify::{Filter, Showing};
use crate::tree::VertexTree;

/// A view that was saved in the window.
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Camera")]
pub struct SavedFlags {
    /// Take the camera, the hidden parts and the sections of a view saved in the window
    #[arg(long, value_name = "NAME")]
    #[arg(conflicts_with_all = ["camera_position", "camera_focal_point", "camera_view_up"])]
    #[arg(conflicts_with_all = ["camera_view_angle", "camera_orthographic"])]
    view: Option<String>,
    /// Take the plan of a storey, by its name or number in `hds info --storeys`
    #[arg(long, value_name = "STOREY", conflicts_with = "view")]
    #[arg(conflicts_with_all = ["camera_position", "camera_focal_point", "camera_view_up"])]
    #[arg(conflicts_with_all = ["camera_view_angle", "camera_orthographic"])]
    plan: Option<String>,
    #[command(flatten)]
    pub file: ViewsFileFlags,
}

/// The file of saved views, and a set in it.
#[derive(Args, Clone, Debug)]
pub struct ViewsFileFlags {
    /// The file of saved views and sets, or a BCF file [default: a MODEL's name, with .hdsviews]
    #[arg(long, value_name = "FILE")]
    views: Option<PathBuf>,
    /// Keep only the parts of a set saved in the window
    #[arg(long, value_name = "NAME", help_heading = "Parts")]
    set: Option<String>,
}

/// What the flags choose, before the model is open.
#[derive(Clone)]
pub struct Chosen {
    model: Model,
    view: Option<SavedView>,
    plan: Option<String>,
    camera: CameraFlags,
    parts: PartFlags,
}

impl ViewsFileFlags {
    /// The file of `model`'s views.
    pub fn path(&self, model: &ModelFlags) -> PathBuf {
        let named = self.views.as_deref().or(model.scene_file());
        named.map_or_else(|| SavedViews::file_for(model.inputs()), PathBuf::from)
    }

    /// Whether the file was named, and so must be there.
    pub fn is_named(&self) -> bool {
        self.views.is_some()
    }

    /// What `take` finds in the file of views or, unless that was named, beside another of the files.
    fn read<T>(&self, model: &ModelFlags, take: impl Fn(&SavedViews) -> Result<T>) -> Result<T> {
        let read = |file: PathBuf| take(&bcf::read_views(&file)?).map_err(|e| e.in_file(file));
        let others = model.inputs().filter(|_| self.views.is_none());
        let mut others = others.map(|file| read(file.with_extension(views::EXTENSION)));
        read(self.path(model)).or_else(|error| others.find(Result::is_ok).unwrap_or(Err(error)))
    }

    /// The query of the set that is named, if one is.
    pub fn query(&self, model: &ModelFlags) -> Result<Option<PartQuery>> {
        let query = |name: &String| self.read(model, |all| all.set(name)?.query.parse());
        self.set.as_ref().map(query).transpose()
    }
}

impl SavedFlags {
    /// Reads the view and the set that are named.
    pub fn named(
        &self,
        model: &ModelFlags,
        camera: &CameraFlags,
        parts: &PartFlags,
    ) -> Outcome<Chosen> {
        let read = |name: &String| self.file.read(model, |all| all.named(name).cloned());
        let view = self.view.as_ref().map(read);
        let (camera, mut parts, plan) = (camera.clone(), parts.clone(), self.plan.clone());
        parts.shown.find.extend(self.file.query(model)?);
        Ok(Chosen { model: model.model(), view: view.transpose()?, plan, camera, parts })
    }

    /// The same for one picture, where a file of views alone stands for its first view.
    pub fn chosen(
        &self,
        model: &ModelFlags,
        camera: &CameraFlags,
        parts: &PartFlags,
    ) -> Outcome<Chosen> {
        let mut chosen = self.named(model, camera, parts)?;
        if self.file.views.is_some() && !chosen.has_view() && self.file.set.is_none() {
            let empty = || Error::unsupported("it holds no view");
            chosen.view =
                Some(self.file.read(model, |all| all.views.first().cloned().ok_or_else(empty))?);
        }
        Ok(chosen)
    }
}

impl Chosen {
    /// Whether a saved view or a plan was chosen.
    pub fn has_view(&self) -> bool {
        self.view.is_some() || self.plan.is_some()
    }

    /// The view with its final camera, and its filter less what the other flags leave out.
    pub fn resolve(&self, tree: &VertexTree) -> Outcome<(SavedView, Filter)> {
        let (own, flags) = (self.camera.camera(tree)?, self.parts.filter(tree)?);
        let mut view = match (&self.view, &self.plan) {
            (Some(saved), _) => saved.in_tree(self.model.placement(tree.summary()), tree)?,
            (None, Some(name)) => {
                let (section, camera) =
                    storeys::named(&storeys::storeys(tree)?, name)?.plan(tree, own)?;
                SavedView::of(name, camera, vec![section])
            }
            (None, None) => return Ok((SavedView::of("", own, Vec::new()), flags)),
        };
        let (mut filter, warning) = view.filter(tree.scene()?);
        terminal::warn(warning);
        let both =
            filter.parts.iter().zip(0..).map(|(&how, part)| match flags.showing(PartId(part)) {
                Showing::Solid => how,
                otherwise => otherwise,
            });
        filter.parts = both.collect();
        filter.sections.extend(flags.sections);
        let seen = Camera { resolution: own.resolution, ..view.camera };
        view.camera = if self.camera.is_chosen() { own } else { seen };
        Ok((view, filter))
    }
}
