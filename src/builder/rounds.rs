//! Runs the rounds, from the leaves up, until one cluster holds everything.

use rayon::prelude::*;

use super::BuildOptions;
use super::assemble::{Draft, Membership};
use super::cell::{Cell, Cluster, Parcel};
use super::cell_output::{News, Remains};
use super::clustering::{Aim, cluster};
use super::distribute::{self, FirstParcel};
use super::layout::Layout;
use super::leaves::make_leaves;
use super::partition::Partition;
use super::scan::Survey;
use super::shuffle::Mail;
use super::weld::weld;
use crate::base::{Error, Extent, Progress, Resources, Result, Spool};
use crate::scene::{Point, Source};
use crate::tree::{Builder, PageId};

/// A model of this many cells is built in one, which makes a small model's octree the paper's own.
/// What later rounds leave is divided for longer, since the last cell has only one thread.
const ONLY_CELL: usize = 5;
const LAST_CELL: usize = 2;
/// A walk can hold all of this many pages under any cap.
const FEW_PAGES: usize = 32;

/// The hybrid builder makes one node of a parent and a child whose errors are this alike. Wider
/// nodes than that give a smaller tree and a worse picture.
const LIKENESS: f32 = 0.95;

/// The pages of every round, the first round's first, and the cluster that holds them all.
pub struct Rounds {
    pub drafts: Vec<Vec<Draft>>,
    pub root: Cluster,
}

impl Rounds {
    pub fn nodes(&self) -> u64 {
        1 + self.drafts.iter().flatten().map(|draft| draft.nodes as u64).sum::<u64>()
    }
}

/// A round's input.
enum Input {
    First(Mail<FirstParcel>),
    Later(Mail<Parcel>),
}

struct Round<'a> {
    builder: Builder,
    spool: &'a Spool,
    progress: &'a Progress,
    /// The number of its first cell's page.
    first_page: usize,
    /// The sampling of what it leaves.
    stride: usize,
}

pub fn run(
    source: &dyn Source,
    survey: &Survey,
    options: &BuildOptions,
    resources: &Resources,
) -> Result<Rounds> {
    let (spool, progress) =
        (&Spool::new(resources.memory / 5, &resources.scratch), &resources.progress);
    let (mut load, mut cell_size) = (survey.triangles as usize, options.page_triangles.max(4));
    let partition = divide(&survey.samples, survey.stride, load, cell_size, 0);
    let mut input = Input::First(distribute::source(source, &partition, spool, progress)?);
    // Later rounds add about a third.
    progress.begin("simplifying", survey.triangles * 4 / 3);

    let stride = (cell_size / 128).max(1);
    let mut round = Round { builder: options.builder, spool, progress, first_page: 0, stride };
    let mut all = Vec::new();
    loop {
        let news = Mail::new(input.cells());
        let work = (0..input.cells()).into_par_iter().with_max_len(1);
        let work = work.map(|cell| round.work(&input, cell, &news));
        let (mut drafts, remains): (Vec<Draft>, Vec<Remains>) = work.collect::<Result<_>>()?;
        if let [last] = remains.as_slice() {
            let root = last.clusters.read()?[0];
            all.push(drafts);
            return if root.traits.leaves < u32::MAX {
                Ok(Rounds { drafts: all, root })
            } else {
                Err(too_large())
            };
        }

        let mut first_ids = vec![0u32];
        for left in &remains {
            let next = first_ids[first_ids.len() - 1].checked_add(left.clusters.len() as u32);
            first_ids.push(next.ok_or_else(too_large)?);
        }
        // Where most edges are longer than a cell is wide, only larger cells make headway.
        let before = std::mem::replace(&mut load, remains.iter().map(Remains::load).sum());
        if load > before / 5 * 4 {
            cell_size *= 4;
        }
        let samples: Vec<Point> = remains.iter().flat_map(|left| &left.samples).copied().collect();
        let partition = divide(&samples, stride, load, cell_size, all.len() + 1);
        let mail = Mail::new(partition.cells());
        remains.into_par_iter().zip(&mut drafts).enumerate().try_for_each(
            |(cell, (left, draft))| {
                let loans =
                    left.forward(cell, news.take(cell), &first_ids, (&partition, &mail), spool)?;
                draft.loans = Some(spool.put(&loans)?);
                progress.advance(0)
            },
        )?;
        round.first_page += drafts.len();
        all.push(drafts);
        input = Input::Later(mail);
    }
}

fn too_large() -> Error {
    Error::new(
        "the model has more than 4,294,967,294 vertices, which is the most that a tree holds",
    )
}

fn divide(
    samples: &[Point],
    stride: usize,
    load: usize,
    cell_size: usize,
    round: usize,
) -> Partition {
    if load <= cell_size * if round == 0 { ONLY_CELL } else { LAST_CELL } {
        Partition::whole()
    } else {
        Partition::new(samples, cell_size / stride, round)
    }
}

impl Input {
    /// The first round takes most of the time, and later ones' pages most of a walk's memory.
    fn aim(&self) -> Aim {
        match self {
            _ if self.cells() == 1 => Aim::Finish,
            Self::Later(_) if self.cells() > FEW_PAGES => Aim::Thrift,
            _ => Aim::Speed,
        }
    }

    fn cells(&self) -> usize {
        match self {
            Self::First(mail) => mail.cells(),
            Self::Later(mail) => mail.cells(),
        }
    }
}

impl Round<'_> {
    /// Makes one cell's page.
    fn work(
        &self,
        input: &Input,
        number: usize,
        news: &Mail<Extent<News>>,
    ) -> Result<(Draft, Remains)> {
        let (cell, twins) = match input {
            Input::First(mail) => {
                let (mut cell, own) = weld(number as u32, mail.take(number))?;
                let twins = make_leaves(&mut cell, own, self.builder);
                (cell, twins)
            }
            Input::Later(mail) => (Cell::gather(number as u32, mail.take(number))?, Vec::new()),
        };
        let forest = cluster(&cell, &twins, self.builder, input.aim());
        let likeness = match self.builder {
            Builder::Hybrid => Some(LIKENESS),
            Builder::Octree => None,
        };
        let layout =
            Layout::new(&cell, &forest, PageId((self.first_page + number) as u32), likeness);
        let packed = layout.pack();
        let remains = Remains::new(&cell, &layout, &packed, self.stride, self.spool, news)?;

        let member = |(vertex, cluster): (u32, &Cluster)| {
            let seat = layout.seat(vertex);
            Membership { cluster: cluster.id, tree: seat.tree, offset: seat.offset }
        };
        let members: Vec<Membership> = match input {
            Input::First(_) => Vec::new(),
            Input::Later(_) => (0..).zip(&cell.clusters).map(member).collect(),
        };
        let draft = Draft {
            body: self.spool.put(&packed.body)?,
            outline: packed.outline,
            nodes: layout.nodes(),
            trees: remains.clusters.len(),
            members: self.spool.put(&members)?,
            loans: None,
        };
        self.progress.advance(cell.triangles.len() as u64)?;
        Ok((draft, remains))
    }
}
