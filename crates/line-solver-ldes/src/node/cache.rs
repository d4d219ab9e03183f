//! Caches: reads, the moves that they cause, and the fetches for which later reads wait.

use std::collections::BTreeMap;

use line_sn::{Cache, CacheRead, ClassId, Error, ItemMoves, NodeId, Replacement};
use line_solver_core::estimation::Stream;
use rand::RngExt;

use super::cache_lists::Lists;
use crate::engine::{Draw, Engine, JobId, Ledger, Site};

enum Reader<'a> {
    Passes,
    Reads {
        spec: &'a CacheRead,
        popularity: Option<Box<Draw>>,
        /// Its columns: the reads, the delayed hits, then the hits in each list.
        columns: usize,
    },
    /// A retrieval class, back with its item.
    Returns,
}

/// A missed item on its way.
#[derive(Default)]
struct Fetch {
    /// The job that fetches it, and the class in which that read.
    carrier: Option<(JobId, ClassId)>,
    /// The reads that wait for it, each with the cell in which it came and that from which it will leave.
    waiting: Vec<(JobId, usize, usize)>,
}

pub(crate) struct CacheNode<'a> {
    pub(crate) node: NodeId,
    pub(crate) spec: &'a Cache,
    lists: Lists,
    /// The declared list, from 0, of each list from 1. CLIMB has a list for every slot.
    declared: Vec<usize>,
    /// The total size in each list.
    used: Vec<f64>,
    readers: Vec<Reader<'a>>,
    fetches: Vec<Fetch>,
    /// The item that each job under way is fetching.
    carried: BTreeMap<JobId, usize>,
    /// The first column of the presence of each item in each declared list, if that is measured.
    pub(crate) presence: Option<usize>,
    stream: Stream,
}

impl<'a> CacheNode<'a> {
    pub(crate) fn new(site: &mut Site, spec: &'a Cache, tracks_items: bool) -> Result<Self, Error> {
        let (capacities, declared): (Vec<usize>, Vec<usize>) = match spec.replacement {
            Replacement::Climb => (0..).zip(&spec.lists).flat_map(|(list, &slots)| vec![(1, list); slots]).unzip(),
            _ => spec.lists.iter().copied().zip(0..).unzip(),
        };
        let mut readers: Vec<Reader> = site.network.class_ids().map(|_| Reader::Passes).collect();
        let fetchers = || spec.reads.values().filter_map(|read| read.retrieval.as_ref()).flat_map(|by| &by.classes);
        fetchers().for_each(|class| readers[class.index()] = Reader::Returns);
        for (&class, read) in &spec.reads {
            if site.network.reaches(site.node, class) && matches!(readers[class.index()], Reader::Passes) {
                let popularity = read.popularity.as_ref().map(|law| site.draw(class, law).map(Box::new)).transpose()?;
                let columns = site.ledger.open(2 + spec.lists.len());
                readers[class.index()] = Reader::Reads { spec: read, popularity, columns };
            }
        }
        Ok(Self {
            node: site.node,
            spec,
            lists: Lists::new(spec.items, &capacities, spec.replacement, site.stream()),
            used: vec![0.0; declared.len() + 1],
            declared,
            readers,
            fetches: (0..if fetchers().next().is_some() { spec.items } else { 0 }).map(|_| Fetch::default()).collect(),
            carried: BTreeMap::new(),
            presence: tracks_items.then(|| site.ledger.open(spec.items * spec.lists.len())),
            stream: site.stream(),
        })
    }

    /// Each class that reads, with the first of its columns: the reads, the delayed hits, then the hits in each list.
    pub(crate) fn read_columns(&self) -> impl Iterator<Item = (ClassId, usize)> {
        self.readers.iter().enumerate().filter_map(|(class, reader)| match reader {
            Reader::Reads { columns, .. } => Some((ClassId::new(class), *columns)),
            _ => None,
        })
    }

    /// Starts with these items, list by list and head first.
    pub(crate) fn fill(&mut self, items: &[usize], ledger: &mut Ledger) {
        let mut list = 1;
        for &item in items {
            list += usize::from(self.lists.is_full(list));
            self.lists.append(item, list);
            self.account(item, 0, list, ledger, 0.0);
        }
    }

    fn size(&self, item: usize) -> f64 {
        self.spec.item_sizes.get(item).copied().unwrap_or(1.0)
    }

    fn account(&mut self, item: usize, from: usize, to: usize, ledger: &mut Ledger, now: f64) {
        for (list, change) in [(from, -1.0), (to, 1.0)].into_iter().filter(|(list, _)| *list > 0) {
            self.used[list] += change * self.size(item);
            if let Some(first) = self.presence {
                ledger.gauge(first + item * self.spec.lists.len() + self.declared[list - 1]).add(change, now);
            }
        }
    }

    /// The list to which a read takes an item.
    fn destination(&mut self, item: usize, class: ClassId) -> usize {
        let from = self.lists.home(item);
        let matrix = match &self.spec.moves {
            ItemMoves::ByItem(matrices) => matrices.get(item),
            ItemMoves::ByClassAndItem(classes) => classes.get(class.index()).and_then(|matrices| matrices.get(item)),
            _ => None,
        };
        let to = matrix.map_or((from + 1).min(self.lists.count()), |matrix| {
            let mut level: f64 = self.stream.random();
            let is_hit = |probability: &f64| {
                level -= probability;
                level < 0.0
            };
            matrix.row(from).iter().position(is_hit).unwrap_or(from)
        });
        let is_screened = from == 0 && self.spec.replacement == Replacement::QLru;
        if is_screened && self.stream.random::<f64>() >= self.spec.admission_probability { 0 } else { to }
    }

    /// Moves an item that has been read, unless that would break a list's size limit.
    fn promote(&mut self, item: usize, class: ClassId, ledger: &mut Ledger, now: f64) {
        let (from, to) = (self.lists.home(item), self.destination(item, class));
        if to == from {
            return self.lists.touch(item);
        }
        let victim = self.lists.victim(to);
        let gain = self.size(item) - victim.map_or(0.0, |victim| self.size(victim));
        let breaks = |list: usize, gain: f64| {
            let limit = list.checked_sub(1).and_then(|list| self.spec.size_limits.get(list));
            gain > 0.0 && limit.is_some_and(|limit| self.used[list] + gain > limit * (1.0 + 1e-9))
        };
        if breaks(to, gain) || breaks(from, -gain) {
            return self.lists.touch(item);
        }
        self.lists.exchange(item, to, victim);
        self.account(item, from, to, ledger, now);
        victim.into_iter().for_each(|victim| self.account(victim, to, from, ledger, now));
    }
}

impl Engine<'_> {
    /// A job reaches a cache. Returns the cell from which it leaves, unless it waits for a fetch.
    pub(crate) fn read(&mut self, job: JobId, at: usize, index: usize) -> Option<usize> {
        let (class, cache) = (self.cells[at].class, &mut self.caches[index]);
        let cell_of = |next: Option<ClassId>| at - class.index() + next.unwrap_or(class).index();
        let (spec, item, columns) = match &mut cache.readers[class.index()] {
            Reader::Passes => return Some(at),
            Reader::Returns => return self.return_item(job, at, index),
            Reader::Reads { spec, popularity, columns } => {
                (*spec, spec.item.or_else(|| Some(popularity.as_mut()?.count() - 1))?, *columns)
            }
        };
        self.samples += 1;
        self.ledger.count(columns, 1.0);
        let list = cache.lists.home(item);
        if list > 0 {
            self.ledger.count(columns + 2 + cache.declared[list - 1], 1.0);
        } else if let Some(fetch) = cache.fetches.get_mut(item) {
            if fetch.carrier.is_some() {
                fetch.waiting.push((job, at, cell_of(spec.hit)));
                self.ledger.count(columns + 1, 1.0);
                self.count(at, 1.0);
                return None;
            }
            if let Some(retrieval) = &spec.retrieval {
                fetch.carrier = Some((job, class));
                cache.carried.insert(job, item);
                return Some(cell_of(Some(retrieval.classes[item])));
            }
        }
        cache.promote(item, class, &mut self.ledger, self.now);
        Some(cell_of(if list > 0 { spec.hit } else { spec.miss }))
    }

    /// Stores a fetched item. Its carrier leaves as a miss, and the reads that waited as hits.
    fn return_item(&mut self, job: JobId, at: usize, index: usize) -> Option<usize> {
        let cache = &mut self.caches[index];
        let fetched = cache.carried.remove(&job).and_then(|item| Some((item, cache.fetches[item].carrier.take()?.1)));
        let Some((item, reader)) = fetched else {
            self.fail(at, "a job of this retrieval class comes here that was not sent to fetch an item");
            return None;
        };
        cache.promote(item, reader, &mut self.ledger, self.now);
        let (node, reads) = (cache.node, &cache.spec.reads);
        let miss = [self.cells[at].class, reader].iter().find_map(|class| reads.get(class)?.miss)?;
        let mut waiting = std::mem::take(&mut cache.fetches[item].waiting);
        for (job, came_in, leaves) in waiting.drain(..) {
            self.count(came_in, -1.0);
            let to = self.depart(leaves);
            self.moving.push_back((job, to));
        }
        self.caches[index].fetches[item].waiting = waiting;
        Some(self.cell(node, miss))
    }
}
