//! Saving and recalling the open model's views and sets, and saving its scene.

use std::path::PathBuf;

use super::background::io_worker::{IoWorker, JobResult};
use super::notices::Notices;
use super::session::Session;
use crate::base::{Error, Result};
use crate::model::Model;
use crate::review::bcf;
use crate::review::views::{SavedSet, SavedView, SavedViews};
use crate::scene::Up;

impl Session {
    /// Keeps the present view under `name`. With no note, it keeps that of the view it replaces.
    pub fn save_view(&mut self, name: &str, note: &str, io_worker: &IoWorker) {
        let (tree, filter) = (self.tree.clone(), self.review.filter());
        let (camera, others) = (self.controller.navigator.destination(), self.review.others());
        let (name, note) = (name.to_owned(), note.to_owned());
        let (measurements, selection) =
            (self.review.measurements().to_vec(), self.review.selection().clone());
        // A site that leaves the model as it is needs no mention.
        let moved =
            self.placement.filter(|on| (on.own_up, on.place) != (Up::PlusZ, Some([0.0; 4])));
        let place = moved.and_then(|on| on.place);
        let up = Some(tree.summary().up).filter(|_| tree.summary().mixed_up && place.is_none());
        let time = self.clock.map(|clock| clock.time());
        self.recalled = Some((name.clone(), camera));
        self.change_views(io_worker, format!("saved the view \"{name}\""), move || {
            let mut view = SavedView::new(&name, camera, &filter, others, tree.scene()?);
            (view.measurements, view.place, view.up, view.time) = (measurements, place, up, time);
            let parts = &tree.scene()?.parts;
            view.selected = selection.iter().map(|part| parts[part.index()].id.clone()).collect();
            Ok(move |views: &mut SavedViews| {
                view.topic = views.named(&name).ok().and_then(|before| before.topic.clone());
                let before = views.named(&name).ok().filter(|_| note.is_empty());
                view.note = before.map_or(note, |before| before.note.clone());
                views.put(view)
            })
        });
    }

    /// Changes a view's note, and nothing else of it.
    pub fn save_note(&self, name: String, note: String, io_worker: &IoWorker) {
        self.change_views(io_worker, format!("saved the note of \"{name}\""), move || {
            Ok(move |views: &mut SavedViews| {
                let named = views.views.iter_mut().filter(|view| view.name == name);
                named.for_each(|view| view.note.clone_from(&note))
            })
        });
    }

    pub fn save_set(&self, set: SavedSet, io_worker: &IoWorker) {
        self.change_views(io_worker, format!("saved the set \"{}\"", set.name), move || {
            Ok(|views: &mut SavedViews| views.put_set(set))
        });
    }

    pub fn delete_set(&self, name: String, io_worker: &IoWorker) {
        self.change_views(io_worker, format!("deleted the set \"{name}\""), move || {
            Ok(move |views: &mut SavedViews| views.sets.retain(|set| set.name != name))
        });
    }

    /// The job that writes `model` and the views to a file, which keeps them from then on.
    pub fn save_scene(&self, model: Model) -> impl FnOnce(PathBuf) -> Result<JobResult> + use<> {
        let ours = self.views_file.clone();
        move |file| {
            let mut views =
                if ours.exists() { SavedViews::read(&ours)? } else { SavedViews::default() };
            views.scene = model.scene_text(&file)?;
            views.save(&file).map(|()| JobResult::Scene(file, views))
        }
    }

    pub fn delete_view(&self, name: String, io_worker: &IoWorker) {
        self.change_views(io_worker, format!("deleted the view \"{name}\""), move || {
            Ok(move |views: &mut SavedViews| views.views.retain(|view| view.name != name))
        });
    }

    /// Adds the views in somebody else's file, and goes to the first of them.
    pub fn import_views(&self, theirs: PathBuf, io_worker: &IoWorker) {
        let (ours, file) = (self.views_file.clone(), theirs.clone());
        io_worker.send(move || {
            let read = bcf::read_views(&file)?;
            Ok(JobResult::Recall(read.views.into_iter().next().map(Box::new)))
        });
        if ours != theirs {
            io_worker.send(move || {
                let [_, views] = bcf::import(&theirs, &ours)?;
                let message =
                    format!("added the views of {} in {}", theirs.display(), ours.display());
                Ok(JobResult::Views { file: ours, views, message: Some(message) })
            });
        }
    }

    /// What writes BCF about the model.
    pub fn exporter(&self, version: bcf::Version) -> bcf::Exporter {
        bcf::Exporter {
            tree: self.tree.clone(),
            placement: self.placement,
            version,
            author: None,
            progress: Default::default(),
        }
    }

    /// Has the I/O worker prepare a change to the file of views, and make it.
    fn change_views<Change: FnOnce(&mut SavedViews)>(
        &self,
        io_worker: &IoWorker,
        message: String,
        prepare: impl FnOnce() -> Result<Change> + Send + 'static,
    ) {
        let file = self.views_file.clone();
        io_worker.send(move || {
            let advised = |error: Error| {
                let advice = format!("{error}; --views keeps them in another file");
                Error::of_kind(error.kind(), advice).with_source(error)
            };
            let views = SavedViews::update(&file, prepare()?).map_err(advised)?;
            Ok(JobResult::Views {
                message: Some(format!("{message} in {}", file.display())),
                file,
                views,
            })
        });
    }

    pub fn recall(&mut self, view: &SavedView, notices: &mut Notices) {
        let Some(scene) = self.scene() else {
            return notices.warn("the parts are still being read; try again in a moment");
        };
        let Some(view) = notices.unless_failed(view.in_tree(self.placement, &self.tree)) else {
            return;
        };
        let selection = view.selection(scene);
        let (filter, warning) = view.filter(scene);
        warning.into_iter().for_each(|warning| notices.warn(warning));
        self.review.restore(&filter, view.others, view.measurements);
        self.review.select(selection);
        self.recorder.stop_playing();
        self.controller.release().animate_to(view.camera);
        self.shows_sections = false;
        if let Some((clock, time)) = self.clock.as_mut().zip(view.time) {
            clock.is_playing = false;
            clock.set(time);
        }
        self.recalled = Some((view.name.clone(), view.camera));
    }

    /// The saved view that the camera is at, or on its way to.
    pub fn current_view(&self) -> Option<&SavedView> {
        let (name, camera) = self.recalled.as_ref()?;
        let here = self.controller.navigator.destination().eye == camera.eye;
        self.views.views.iter().find(|view| here && view.name == *name)
    }
}
