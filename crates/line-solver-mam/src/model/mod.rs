//! A network as the analyzers see it: stations, streams from the Source, and the links between them.

mod compress;
mod routing;
mod source;
mod time;

use std::collections::HashMap;
use std::ops::Range;

use line_mam::Preemption;
use line_sn::{ClassId, NetworkStruct, NodeId, NodeKind, Queue, Sched};
use line_solver_core::Error;

pub(crate) use compress::{compress, renewal};
pub use routing::{Action, actions};
pub(crate) use routing::{Place, next_stations};
pub(crate) use source::External;
pub(crate) use time::{Fitted, Time};

use crate::Numerics;

/// The share of a station's longest mean service that stands for no time at all.
const INSTANT: f64 = 1e-9;

/// How a station treats its jobs, as far as their mean numbers show.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Nobody waits.
    Delay,
    /// Jobs wait, and are served without interruption in an order that does not look at them.
    InTurn,
    /// With Poisson arrivals, only the mean service times matter.
    Sharing,
    Priority(Preemption),
}

impl Kind {
    pub(crate) fn of(sched: Sched) -> Option<Self> {
        Some(match sched {
            Sched::Inf => Self::Delay,
            Sched::Fcfs | Sched::Lcfs | Sched::Siro => Self::InTurn,
            Sched::Ps | Sched::LcfsPr => Self::Sharing,
            Sched::Hol => Self::Priority(Preemption::None),
            Sched::FcfsPrPrio => Self::Priority(Preemption::Resume),
            _ => return None,
        })
    }
}

/// A Queue, Delay or Join, with the classes that keep coming to it.
#[derive(Debug, Clone)]
pub(crate) struct Station<'a> {
    pub(crate) node: NodeId,
    pub(crate) classes: Vec<ClassId>,
    /// Its classes' positions among those of all stations.
    pub(crate) cells: Range<usize>,
    /// By class; empty where no service takes time.
    pub(crate) times: Vec<Time>,
    pub(crate) priorities: Vec<u32>,
    pub(crate) kind: Kind,
    pub(crate) sched: Sched,
    pub(crate) servers: usize,
    pub(crate) capacity: Option<usize>,
    pub(crate) speeds: &'a [f64],
    pub(crate) setup: Option<&'a line_sn::Setup>,
    /// The visits in a row that count as one service, where its only class comes straight back.
    pub(crate) repeats: f64,
}

/// A departure from one cell that arrives at another. For an entry, `from` is a mark of a stream from the Source.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Link {
    /// The station or stream.
    pub(crate) origin: usize,
    pub(crate) from: usize,
    pub(crate) to: usize,
    pub(crate) probability: f64,
}

pub(crate) struct Model<'a> {
    pub(crate) network: &'a NetworkStruct,
    pub(crate) stations: Vec<Station<'a>>,
    pub(crate) externals: Vec<External>,
    /// By station, the links that lead to it from the Source, and from stations.
    pub(crate) entries: Vec<Vec<Link>>,
    pub(crate) links: Vec<Vec<Link>>,
    /// The station and cell of each node and class.
    pub(crate) cell_of: HashMap<Place, (usize, usize)>,
}

/// The classes that come to a node in the long run.
pub(crate) fn visitors(network: &NetworkStruct, node: NodeId) -> Vec<ClassId> {
    let flows = |&class: &ClassId| {
        let chain = &network.chains()[network.chain_of(class).index()];
        // A Join sends on the classes of its Fork.
        let counted = if let NodeKind::Join(join) = &network.node(node).kind { join.fork } else { node };
        network.visits(counted, class) > 0.0 && chain.population.map_or(chain.arrival_rate > 0.0, |jobs| jobs > 0)
    };
    network.class_ids().filter(flows).collect()
}

impl<'a> Model<'a> {
    pub(crate) fn new(network: &'a NetworkStruct) -> Result<Self, Error> {
        let (mut stations, mut cell_of) = (Vec::new(), HashMap::new());
        for node in network.stations().filter(|&node| Some(node) != network.source()) {
            let station = Station::new(network, node, cell_of.len());
            let station = station.map_err(|cause| Error::failed(network.fault(node, None, cause.to_string())))?;
            cell_of.extend(
                station
                    .classes
                    .iter()
                    .zip(station.cells.clone())
                    .map(|(&class, cell)| ((node, class), (stations.len(), cell))),
            );
            stations.extend(Some(station).filter(|station| !station.classes.is_empty()));
        }
        let (mut externals, mut mark_of) = (Vec::new(), HashMap::new());
        if let Some((node, NodeKind::Source(source))) = network.source().map(|node| (node, &network.node(node).kind)) {
            for (&class, arrivals) in source
                .arrivals
                .iter()
                .filter(|entry| !source.marked_classes.iter().skip(1).any(|other| other == entry.0))
            {
                let external = External::new(source, class, arrivals);
                let external =
                    external.map_err(|cause| Error::failed(network.fault(node, class, cause.to_string())))?;
                mark_of.extend(
                    external.classes.iter().enumerate().map(|(mark, &class)| ((node, class), (externals.len(), mark))),
                );
                externals.push(external);
            }
        }
        let (mut entries, mut links) = (vec![Vec::new(); stations.len()], vec![Vec::new(); stations.len()]);
        for Action { from, to, probability } in actions(network) {
            let Some(&(station, to)) = cell_of.get(&to) else { continue };
            let link = |&(origin, from): &(usize, usize)| Link { origin, from, to, probability };
            entries[station].extend(mark_of.get(&from).map(link));
            links[station].extend(cell_of.get(&from).map(link));
        }
        let mut model = Self { network, stations, externals, entries, links, cell_of };
        (0..model.stations.len()).try_for_each(|index| model.fold_feedback(index).map_err(model.fault(index)))?;
        Ok(model)
    }

    /// Where all jobs are alike, one that comes straight back may as well keep its server.
    fn fold_feedback(&mut self, index: usize) -> Numerics<()> {
        let station = &mut self.stations[index];
        let again: f64 =
            self.links[index].iter().filter(|link| link.origin == index).map(|link| link.probability).sum();
        let alike = matches!(&station.times[..], [time] if time.is_independent()) && station.setup.is_none();
        if alike && station.kind != Kind::Delay && again > 0.0 && again < 1.0 - 1e-12 {
            (station.times[0], station.repeats) = (station.times[0].repeated(again)?, (1.0 - again).recip());
            self.links[index].retain(|link| link.origin != index);
            let onward = self.links.iter_mut().flatten().filter(|link| link.origin == index);
            onward.for_each(|link| link.probability /= 1.0 - again);
        }
        Ok(())
    }

    pub(crate) fn cells(&self) -> usize {
        self.cell_of.len()
    }

    /// By cell, the services for each visit of its chain to the reference station.
    pub(crate) fn visits(&self) -> Vec<f64> {
        let of_station = |station: &Station| {
            let node =
                if let NodeKind::Join(join) = &self.network.node(station.node).kind { join.fork } else { station.node };
            station.classes.iter().map(|&class| self.network.visits(node, class) / station.repeats).collect::<Vec<_>>()
        };
        self.stations.iter().flat_map(of_station).collect()
    }

    /// Turns a numerical failure into an error that names the station.
    pub(crate) fn fault(&self, station: usize) -> impl Fn(line_mam::Error) -> Error + use<'a> {
        let (network, node) = (self.network, self.stations[station].node);
        move |cause| Error::failed(network.fault(node, None, cause.to_string()))
    }
}

impl<'a> Station<'a> {
    fn new(network: &'a NetworkStruct, node: NodeId, first_cell: usize) -> Numerics<Self> {
        let classes = visitors(network, node);
        let longest = classes.iter().map(|&class| network.mean_service(node, class)).fold(0.0, f64::max);
        let queue: Option<&Queue> = network.node(node).queue().filter(|_| longest > 0.0);
        let time = |&class: &ClassId| match network.service(node, class) {
            Some(time) if time.mean() > 0.0 => Time::new(time),
            _ => Time::exponential(longest * INSTANT),
        };
        let sched = queue.and_then(|_| network.equivalent_sched(node)).unwrap_or(Sched::Inf);
        let open = classes.iter().any(|&class| network.class(class).is_open());
        let capacity = queue.filter(|_| open).and_then(|queue| {
            let own = classes.first().filter(|_| classes.len() == 1).and_then(|class| queue.class_buffers.get(class));
            queue.buffer.into_iter().chain(own.copied()).min()
        });
        let kind = Kind::of(sched).unwrap_or(Kind::InTurn);
        Ok(Self {
            node,
            cells: first_cell..first_cell + classes.len(),
            times: if queue.is_some() { classes.iter().map(time).collect::<Numerics<_>>()? } else { Vec::new() },
            priorities: classes.iter().map(|&class| network.class(class).priority).collect(),
            kind: if kind == Kind::Delay && capacity.is_some() { Kind::Sharing } else { kind },
            sched,
            servers: queue.and_then(|queue| queue.servers.count()).or(capacity).unwrap_or(usize::MAX),
            capacity,
            speeds: queue.map_or(&[], |queue| &queue.load_dependence),
            setup: queue.and_then(|queue| queue.setup.get(classes.first()?)),
            repeats: 1.0,
            classes,
        })
    }

    /// The mean service time of one of its classes.
    pub(crate) fn mean(&self, slot: usize) -> f64 {
        self.times.get(slot).map_or(0.0, Time::mean)
    }

    /// The servers that these rates of its classes would keep busy at speed 1.
    pub(crate) fn load(&self, rates: &[f64]) -> f64 {
        rates.iter().enumerate().map(|(slot, rate)| rate * self.mean(slot)).sum()
    }

    /// The work done per unit of time with so many jobs present.
    pub(crate) fn work_rate(&self, jobs: usize) -> f64 {
        let speed = self.speeds.get(jobs.saturating_sub(1)).or(self.speeds.last());
        jobs.min(self.servers) as f64 * speed.unwrap_or(&1.0)
    }

    /// The greatest speed of a server.
    pub(crate) fn peak_speed(&self) -> f64 {
        self.speeds.iter().copied().reduce(f64::max).unwrap_or(1.0)
    }

    pub(crate) fn peak_work_rate(&self) -> f64 {
        self.servers as f64 * self.peak_speed()
    }
}
