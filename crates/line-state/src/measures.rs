//! What is measured: one vector of counters, which firings add to, and gauges, which states have.

use std::ops::Range;

use line_sn::{ClassId, NetworkStruct, NodeId, NodeKind};

use crate::machine::Machine;
use crate::model::{Kind, Model, Node};

/// An amount added to a counter by one firing.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Tally {
    pub(crate) counter: u32,
    pub(crate) amount: u32,
}

/// The places among the measures of what is known about one class at one node.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Columns {
    /// The jobs offered.
    pub arrivals: usize,
    /// The jobs sent on.
    pub departures: usize,
    /// The jobs present, at a node that holds any.
    pub jobs: Option<usize>,
    /// The share of the servers in use, where it does not follow from the departures.
    pub busy: Option<usize>,
    /// The jobs in the orbit, at a station that has one.
    pub orbit: Option<usize>,
}

/// A node's gauges: a row per class of each kind that it has, then its rewards.
#[derive(Debug, Clone, Default)]
struct Gauges {
    all: Range<usize>,
    has_jobs: bool,
    busy: Option<usize>,
    orbit: Option<usize>,
    rewards: Vec<usize>,
    /// Whether it has only its jobs, and none is ever blocked.
    is_plain: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct Layout {
    /// For a Cache, the first of its counters of hits, which are by class and list, and the number of lists.
    hits: Vec<(usize, usize)>,
    gauges: Vec<Gauges>,
    counters: usize,
    /// The place of each reward.
    pub(crate) rewards: Vec<usize>,
    len: usize,
}

impl Layout {
    pub(crate) fn new(network: &NetworkStruct, nodes: &[Node]) -> Self {
        let classes = network.classes.len();
        let mut len = 2 * nodes.len() * classes;
        let mut hits = Vec::new();
        for node in &network.nodes {
            let lists = if let NodeKind::Cache(cache) = &node.kind { cache.lists.len() } else { 0 };
            hits.push((len, lists));
            len += lists * classes;
        }
        let (counters, mut gauges, mut reward_places) = (len, Vec::new(), vec![0; network.rewards.len()]);
        for (index, node) in nodes.iter().enumerate() {
            let station = if let Kind::Station(station) = &node.kind { Some(station) } else { None };
            let (start, has_jobs) =
                (len, station.is_some() || matches!(node.kind, Kind::Join | Kind::Place(_) | Kind::Region(_)));
            let mut row = |is_wanted: bool| {
                len += if is_wanted { classes } else { 0 };
                is_wanted.then(|| len - classes)
            };
            row(has_jobs);
            let busy = row(station.is_some_and(|station| station.usage.is_some()));
            let orbit = row(station.is_some_and(|station| station.has_orbit()));
            let rewards: Vec<usize> =
                (0..network.rewards.len()).filter(|&at| network.rewards[at].node.index() == index).collect();
            rewards.iter().zip(len..).for_each(|(&reward, place)| reward_places[reward] = place);
            len += rewards.len();
            let is_plain =
                has_jobs && len == start + classes && station.is_none_or(|station| !station.admission.can_block);
            gauges.push(Gauges { all: start..len, has_jobs, busy, orbit, rewards, is_plain });
        }
        Self { hits, gauges, counters, rewards: reward_places, len }
    }
}

impl Model {
    /// The number of measures.
    pub fn measures(&self) -> usize {
        self.layout.len
    }

    /// The number of counters, which come first.
    pub fn counters(&self) -> usize {
        self.layout.counters
    }

    /// The measures of a class at a node.
    pub fn columns(&self, node: NodeId, class: ClassId) -> Columns {
        let (gauges, class) = (&self.layout.gauges[node.index()], class.index());
        let arrivals = 2 * (node.index() * self.classes + class);
        let [jobs, busy, orbit] = [gauges.has_jobs.then_some(gauges.all.start), gauges.busy, gauges.orbit];
        let [jobs, busy, orbit] = [jobs, busy, orbit].map(|row| row.map(|row| row + class));
        Columns { arrivals, departures: arrivals + 1, jobs, busy, orbit }
    }

    /// The measures of a class at a region: the jobs offered, those let in, and those that wait outside.
    pub fn region_columns(&self, region: usize, class: ClassId) -> Columns {
        self.columns(NodeId::new(self.network.nodes.len() + region), class)
    }

    /// The counters of a class's hits in each list of a cache.
    pub(crate) fn hit_columns(&self, node: NodeId, class: ClassId) -> Range<usize> {
        let (first, lists) = self.layout.hits[node.index()];
        first + class.index() * lists..first + (class.index() + 1) * lists
    }

    #[inline]
    pub(crate) fn gauges(&self, node: usize) -> Range<usize> {
        self.layout.gauges[node].all.clone()
    }
}

impl Machine<'_> {
    #[inline(always)]
    pub(crate) fn count_arrivals(&mut self, node: usize, class: usize, amount: u32) {
        self.tallies.push(Tally { counter: (2 * (node * self.model.classes + class)) as u32, amount });
    }

    #[inline(always)]
    pub(crate) fn count_departures(&mut self, node: usize, class: usize, amount: u32) {
        self.tallies.push(Tally { counter: (2 * (node * self.model.classes + class) + 1) as u32, amount });
    }

    pub(crate) fn count_hit(&mut self, node: usize, class: usize, list: usize) {
        let counter = self.model.hit_columns(NodeId::new(node), ClassId::new(class)).start + list;
        self.tallies.push(Tally { counter: counter as u32, amount: 1 });
    }

    /// Writes the gauges of one node, which `out` has just the room for.
    #[inline(always)]
    pub(crate) fn read_gauges(&self, node: usize, out: &mut [f64]) {
        let gauges = &self.model.layout.gauges[node];
        if gauges.has_jobs {
            out.iter_mut().zip(&self.state.locals[node].jobs).for_each(|(out, &jobs)| *out = jobs.into());
        }
        if !gauges.is_plain && !out.is_empty() {
            self.read_rare_gauges(node, gauges, out);
        }
    }

    fn read_rare_gauges(&self, node: usize, gauges: &Gauges, out: &mut [f64]) {
        let (local, classes, start) = (&self.state.locals[node], self.model.classes, gauges.all.start);
        out[if gauges.has_jobs { classes } else { 0 }..].fill(0.0);
        local.blocked.groups.iter().for_each(|group| out[group.job.class()] += f64::from(group.count));
        if let (Some(row), Some(station)) = (gauges.busy, self.model.station(node)) {
            station.usage.iter().for_each(|per_job| self.add_usage(node, station, per_job, &mut out[row - start..]));
        }
        if let Some(row) = gauges.orbit {
            local.orbit.groups.iter().for_each(|group| out[row - start + group.job.class()] += f64::from(group.count));
        }
        if !gauges.rewards.is_empty() {
            let (network, jobs) = (&self.model.network, &mut self.scratch.borrow_mut().sizes);
            jobs.clear();
            jobs.extend((0..classes).map(|class| self.jobs(node, class)));
            for &reward in &gauges.rewards {
                out[self.model.layout.rewards[reward] - start] = network.rewards[reward].value(network, jobs);
            }
        }
    }

    /// The jobs of a class that count as present, those blocked on their way in included.
    pub(crate) fn jobs(&self, node: usize, class: usize) -> usize {
        let local = &self.state.locals[node];
        let blocked = local.blocked.groups.iter().filter(|group| group.job.class() == class);
        (local.jobs[class] + blocked.map(|group| group.count).sum::<u32>()) as usize
    }
}
