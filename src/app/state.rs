//! What the frame loop and the panels share.

use super::background::io_worker::IoWorker;
use super::background::load::Loader;
use super::keys::Command;
use super::notices::Notices;
use super::session::Session;
use super::viewport::Viewport;
use super::viewport::criteria::Criteria;
use super::viewport::governor::Governor;

/// The window's state, apart from that of its panels.
pub struct AppState {
    pub session: Option<Session>,
    /// There is none if the session's simplifier or renderer has failed.
    pub viewport: Option<Viewport>,
    pub loader: Loader,
    pub io_worker: IoWorker,
    pub notices: Notices,
    pub criteria: Criteria,
    pub governor: Governor,
    /// The commands of clicked buttons, to be executed in the next frame.
    pub queued: Vec<Command>,
}
