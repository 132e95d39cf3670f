//! The flags that name a saved view.

use std::path::PathBuf;

use clap::Args;

use super::failure::Outcome;
use super::terminal;
use super::view_flags::{CameraFlags, PartFlags};
use crate::camera::Camera;
use crate::model::Model;
use crate::review::views::{SavedView, SavedViews};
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
    /// The file of saved views [default: the first MODEL's name, with .hdsviews]
    #[arg(long, value_name = "FILE")]
    views: Option<PathBuf>,
}

impl SavedFlags {
    /// The file of `model`'s views.
    pub fn file(&self, model: &Model) -> PathBuf {
        self.views.clone().unwrap_or_else(|| SavedViews::file_for(model.inputs().next()))
    }

    /// The view that is named, if one is.
    pub fn named(&self, model: &Model) -> Outcome<Option<SavedView>> {
        let (Some(name), file) = (&self.view, self.file(model)) else { return Ok(None) };
        let views = SavedViews::read(&file)?;
        Ok(Some(views.named(name).map_err(|error| error.in_file(file))?.clone()))
    }

    /// The view for one picture: the one that is named, or else the first of a file that is.
    pub fn chosen(&self, model: &Model) -> Outcome<Option<SavedView>> {
        let (None, Some(file)) = (&self.view, &self.views) else { return self.named(model) };
        let empty = || crate::base::Error::unsupported("it holds no view").in_file(file);
        Ok(Some(SavedViews::read(file)?.views.into_iter().next().ok_or_else(empty)?))
    }
}

/// The camera and the filter of `saved`, less what the other flags leave out; or those flags' own.
pub fn resolve(
    saved: Option<&SavedView>,
    camera: &CameraFlags,
    parts: &PartFlags,
    tree: &VertexTree,
) -> Outcome<(Camera, Filter)> {
    let (own, flags) = (camera.camera(tree)?, parts.filter(tree)?);
    let Some(saved) = saved else { return Ok((own, flags)) };
    let (mut filter, warning) = saved.filter(tree.scene()?);
    terminal::warn(warning);
    let both = filter.parts.iter().zip(0..).map(|(&how, part)| match flags.showing(PartId(part)) {
        Showing::Solid => how,
        otherwise => otherwise,
    });
    filter.parts = both.collect();
    filter.sections.extend(flags.sections);
    let seen = Camera { resolution: own.resolution, ..saved.camera };
    Ok((if camera.is_chosen() { own } else { seen }, filter))
}
