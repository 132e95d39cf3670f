//! What the command line tells the window.

use std::path::PathBuf;

use super::background::load::{InitialViewFn, OlderRevision};
use super::notices::NoticeSink;
use crate::base::Resources;
use crate::model::Model;
use crate::simplify::Detail;

/// How the window opens.
pub struct Options {
    /// The first model. Later ones are read and built with its settings.
    pub model: Model,
    /// What it is compared with.
    pub older: Option<OlderRevision>,
    /// The first model's view and style.
    pub start: InitialViewFn,
    /// The first model's file of views.
    pub views: PathBuf,
    /// What loading and walking may use.
    pub resources: Resources,
    /// The window's size, in points.
    pub size: [u32; 2],
    /// The criteria.
    pub detail: Detail,
    /// Whether their error and budget give way to those that hold the frame rate.
    pub automatic: bool,
    /// That rate, in frames a second.
    pub fps: f64,
    /// Whether a model is reloaded when its files are written again.
    pub watch: bool,
    /// Receives each result, warning and error that the window shows.
    pub sink: NoticeSink,
}
