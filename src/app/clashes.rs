//! The open model's clashes: the run in the background, its findings, and the one in view.

use std::path::PathBuf;
use std::sync::Arc;

use super::background::io_worker::{IoWorker, JobResult};
use super::background::task::{Task, Waker};
use super::notices::Notices;
use crate::base::{Error, Progress, Resources, Result, Status};
use crate::render::{Colouring, Line, Style};
use crate::review::bcf::Exporter;
use crate::review::clash::{self, Closeup, Finding, Group, Record, Rules, Test};
use crate::review::find::SearchIndex;
use crate::review::storeys::storeys;
use crate::review::views::SavedViews;
use crate::scene::{Colour, PartId};
use crate::tree::VertexTree;

/// A test as the user gives it. An empty query stands for all parts.
#[derive(Clone, Default, PartialEq)]
pub struct Settings {
    pub queries: [String; 2],
    pub rules: Rules,
}

/// What a run has found.
pub struct Results {
    pub findings: Vec<Finding>,
    /// By part, and by place.
    pub groupings: [Vec<Group>; 2],
    warnings: Vec<String>,
}

/// The finding that is being looked at.
pub struct Focus {
    pub number: usize,
    /// Its parts, which are marked for as long as no others are solid.
    parts: Vec<PartId>,
    colours: Arc<[Colour]>,
    outline: Vec<Line>,
}

pub struct Clashes {
    tree: Arc<VertexTree>,
    resources: Resources,
    /// The record.
    pub file: PathBuf,
    /// Those of the last run, or else of the record once that is read.
    pub settings: Option<Settings>,
    settings_task: Task<Settings>,
    /// Whether to run as soon as the parts are known.
    wants_run: bool,
    run: Task<Results>,
    /// It gives the file that it has written.
    export: Task<PathBuf>,
    pub results: Option<Results>,
    /// Which of the groupings is listed.
    pub grouping: usize,
    pub focus: Option<Focus>,
    closeup: Task<Closeup>,
}

impl Clashes {
    /// For a model whose views are in `views`. The record is beside them.
    pub fn new(tree: Arc<VertexTree>, views: PathBuf, resources: Resources, wake: &Waker) -> Self {
        let (file, mut settings_task) = (views.with_extension(clash::EXTENSION), Task::new(wake));
        let record = file.clone();
        settings_task.start(move || {
            // A run tells what is wrong with a record; until then it may never be wanted.
            let Record { queries, rules, .. } = Record::read(&record).unwrap_or_default();
            Ok(Settings { queries, rules })
        });
        Self {
            tree,
            resources,
            file,
            settings: None,
            settings_task,
            wants_run: false,
            run: Task::new(wake),
            export: Task::new(wake),
            results: None,
            grouping: 0,
            focus: None,
            closeup: Task::new(wake),
        }
    }

    /// Runs the test again that was run on an older export.
    pub fn carry_over_from(&mut self, older: &Self) {
        if older.results.is_some() || older.status().is_some() {
            older.settings.iter().for_each(|settings| self.start(settings.clone()));
        }
        self.grouping = older.grouping;
    }

    pub fn start(&mut self, settings: Settings) {
        self.cancel();
        self.settings_task.forget();
        self.resources.progress = Progress::default();
        (self.settings, self.wants_run) = (Some(settings), true);
    }

    pub fn cancel(&mut self) {
        self.resources.progress.cancel();
        self.run.forget();
        self.export.forget();
        self.wants_run = false;
    }

    /// Writes the findings as BCF, which takes a moment for each.
    pub fn export(&mut self, exporter: Exporter, file: PathBuf) {
        let Some(Results { findings, .. }) = &self.results else { return };
        self.resources.progress = exporter.progress.clone();
        let findings = findings.clone();
        self.export.start(move || exporter.clashes(&findings, &file).map(|_| file));
    }

    /// How far the run or the export has come, if there is one.
    pub fn status(&self) -> Option<Status> {
        (self.wants_run || self.run.is_busy() || self.export.is_busy())
            .then(|| self.resources.progress.status())
    }

    /// Takes what is finished. Returns the closeup to fly to, when there is a new one.
    pub fn advance(
        &mut self,
        index: Option<&Arc<SearchIndex>>,
        notices: &mut Notices,
    ) -> Option<Closeup> {
        self.settings = self.settings_task.take().and_then(Result::ok).or(self.settings.take());
        if let (true, Some(index), Some(settings)) = (self.wants_run, index, &self.settings) {
            let (tree, index, settings) = (self.tree.clone(), index.clone(), settings.clone());
            let (file, resources) = (self.file.clone(), self.resources.clone());
            self.run.start(move || run(&tree, &index, settings, file, &resources));
            self.wants_run = false;
        }
        if let Some(mut results) = self.run.take().and_then(|own| notices.unless_failed(own)) {
            results.warnings.drain(..).for_each(|warning| notices.warn(warning));
            notices.print_result(clash::summary(&results.findings, true));
            self.leave();
            self.results = Some(results);
        }
        if let Some(file) = self.export.take().and_then(|own| notices.unless_failed(own)) {
            notices.done(format!("wrote {}", file.display()));
        }
        let closeup = notices.unless_failed(self.closeup.take_soon()?)?;
        let colour = Colour::from_srgb8([255, 215, 80, 255]);
        self.focus.as_mut()?.outline =
            closeup.outline.iter().map(|&ends| Line { ends, colour }).collect();
        Some(closeup)
    }

    /// The finding that is `step` places from the one in view, in the list as it is grouped.
    pub fn neighbour(&self, step: isize) -> Option<usize> {
        let groups = &self.results.as_ref()?.groupings[self.grouping];
        let listed: Vec<usize> = groups.iter().flat_map(|group| &group.members).copied().collect();
        let now = self
            .focus
            .as_ref()
            .and_then(|focus| listed.iter().position(|&own| own == focus.number));
        let next = now.map_or(step.min(0), |now| now as isize + step);
        listed.get(next.checked_rem_euclid(listed.len() as isize)? as usize).copied()
    }

    /// Turns to a finding, for a picture of this `resolution`. Returns those of its parts that exist.
    pub fn look_at(&mut self, number: usize, resolution: [u32; 2]) -> Option<Vec<PartId>> {
        let (finding, tree) =
            (self.results.as_ref()?.findings.get(number)?.clone(), self.tree.clone());
        let mut colours =
            vec![Colour::from_srgb8([190, 190, 190, 255]); tree.summary().parts as usize];
        for (part, [red, green, blue]) in finding.parts.into_iter().zip(clash::COLOURS) {
            part.iter()
                .for_each(|own| colours[own.index()] = Colour::from_srgb8([red, green, blue, 255]));
        }
        let parts: Vec<_> = finding.parts.into_iter().flatten().collect();
        self.focus = Some(Focus {
            number,
            parts: parts.clone(),
            colours: colours.into(),
            outline: Vec::new(),
        });
        self.closeup.start(move || match &finding.clash {
            Some(clash) => Closeup::of(&tree, clash, resolution),
            None => Ok(Closeup::of_place(finding.entry.point, tree.summary().up, resolution)),
        });
        Some(parts)
    }

    /// The parts of the finding in view, if there is one.
    pub fn focused_parts(&self) -> Option<&[PartId]> {
        self.focus.as_ref().map(|focus| &focus.parts[..])
    }

    /// Stops looking at a finding.
    pub fn leave(&mut self) {
        self.closeup.forget();
        self.focus = None;
    }

    /// Colours the parts of the finding in view, and marks their overlap.
    pub fn mark(&self, style: &mut Style) {
        if let Some(Focus { colours, outline, .. }) = &self.focus {
            style.colouring = Colouring::Parts(colours.clone());
            style.lines.extend(outline);
        }
    }

    /// Gives a finding a status and a note, here and in the record.
    pub fn annotate(
        &mut self,
        number: usize,
        status: clash::Status,
        note: &str,
        io_worker: &IoWorker,
    ) {
        let Some(finding) = self.results.as_mut().and_then(|own| own.findings.get_mut(number))
        else {
            return;
        };
        (finding.entry.status, finding.entry.note) = (status, note.to_owned());
        let (file, entry) = (self.file.clone(), finding.entry.clone());
        io_worker.send(move || {
            Record::update(&file, |record| record.annotate(entry))
                .map(|()| JobResult::Written(file))
        });
    }
}

impl Drop for Clashes {
    fn drop(&mut self) {
        self.cancel();
    }
}

fn run(
    tree: &VertexTree,
    index: &SearchIndex,
    Settings { queries, rules }: Settings,
    file: PathBuf,
    resources: &Resources,
) -> Result<Results> {
    let (scene, model, mut warnings) = (tree.scene()?, tree.summary(), Vec::new());
    let mut find = |query: &String| {
        let found = index.find(&query.parse()?);
        let is_unexplained = found.parts.is_empty() && found.hints.is_empty();
        warnings.extend(is_unexplained.then(|| format!("the query {query} matches no part")));
        warnings.extend(found.hints);
        Ok::<_, Error>(found.parts)
    };
    let [a, b] =
        queries.each_ref().map(|query| (!query.is_empty()).then(|| find(query)).transpose());
    let test = Test::new(scene.parts.len(), [a?.as_deref(), b?.as_deref()], rules);
    let clashes = test.run(tree, resources)?;
    resources.progress.begin("grouping", 0);
    let storeys = storeys(tree)?;
    resources.progress.advance(0)?;
    let take_in = |record: &mut Record| {
        record.queries.clone_from(&queries);
        record.take_in(&test, &clashes, scene)
    };
    let recorded =
        SavedViews::create_folder_for(&file).and_then(|()| Record::update(&file, take_in));
    let findings = recorded.unwrap_or_else(|error| {
        warnings.push(format!("the clashes are not recorded: {error}"));
        take_in(&mut Record::read(&file).unwrap_or_default())
    });
    let groupings = [
        clash::by_part(&findings, scene),
        clash::by_place(&findings, &storeys, &model.bulk, model.up),
    ];
    Ok(Results { findings, groupings, warnings })
}
