//! The stream that arrives at each station, as each decomposition describes it.

mod departures;
mod second_order;

use std::collections::{BTreeMap, BTreeSet};

use line_map::prelude::*;
use ndarray::Array2;

use crate::Numerics;
use crate::model::{Link, Model, compress};
use crate::station::{Budget, Outcome, remarked};

/// The order to which a flow is cut before it is merged with others, if together they are too large.
const PART_ORDER: usize = 12;
/// A compressed flow can flip between two orders for ever, so after so many sweeps only its rates change.
const SHAPING_SWEEPS: usize = 25;

/// What stands for the flows between stations.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    Poisson,
    /// The intervals of the chain's Source, rescaled.
    Source,
    /// A renewal process for each class, with the SCV of the second-order traffic equations; but
    /// the departures of a single server, for a station that it alone feeds.
    SecondOrder,
    /// The departure process of the station upstream.
    Departures,
    /// That process, lumped into the two states idle and busy.
    IdleOrBusy,
}

/// The arrivals at a station, with a mark for each of its classes.
#[derive(Debug, Clone)]
pub(crate) struct Inflow {
    pub(crate) process: Mmap,
    pub(crate) is_exact: bool,
}

pub(crate) struct Flows<'m> {
    model: &'m Model<'m>,
    shape: Shape,
    /// By cell, the rate of departures.
    pub(crate) throughputs: Vec<f64>,
    sweeps: usize,
    /// By cell, the SCV of the arrivals.
    scvs: Vec<f64>,
    /// By station, whether any job goes from it to a station.
    sends: Vec<bool>,
    /// By station, the departures with a mark for each class; Poisson while absent.
    departures: Vec<Option<Mmap>>,
}

impl<'m> Flows<'m> {
    pub(crate) fn new(model: &'m Model<'m>, shape: Shape, throughputs: Vec<f64>) -> Self {
        let mut sends = vec![false; model.stations.len()];
        model.links.iter().flatten().for_each(|link| sends[link.origin] = true);
        Self {
            model,
            shape,
            throughputs,
            sweeps: 0,
            scvs: Vec::new(),
            sends,
            departures: vec![None; model.stations.len()],
        }
    }

    /// Whether the arrivals at a station depend on how the others were last solved.
    pub(crate) fn has_memory(&self) -> bool {
        matches!(self.shape, Shape::Departures | Shape::IdleOrBusy)
    }

    /// Call this before each sweep over the stations.
    pub(crate) fn prepare(&mut self) -> Numerics<()> {
        self.sweeps += 1;
        if self.shape == Shape::SecondOrder {
            self.scvs = second_order::arrival_scvs(self.model, &self.throughputs)?;
        }
        Ok(())
    }

    /// Call this once a station is solved.
    pub(crate) fn record(&mut self, index: usize, arrivals: &Mmap, outcome: &Outcome) -> Numerics<()> {
        if self.sweeps > SHAPING_SWEEPS && self.departures[index].is_some() {
            return Ok(());
        }
        let (station, rates) = (&self.model.stations[index], &outcome.throughputs);
        // Bursts outlast a busy period, and only the levels of the QBD remember them.
        let is_smooth = || arrivals.dispersion().map(|dispersion| dispersion < 1.0 + 1e-9);
        self.departures[index] = match (self.shape, outcome.idle) {
            _ if !self.sends[index] => None,
            (Shape::SecondOrder, Some(idle)) => Some(departures::by_busy_period(station, rates, idle)?),
            (Shape::Departures, Some(idle)) if arrivals.order() > 2 && is_smooth()? => {
                Some(departures::by_busy_period(station, rates, idle)?)
            }
            (Shape::Departures, _) => Some(at_rates(&departures::truncated(station, arrivals)?, rates)?),
            (Shape::IdleOrBusy, Some(idle)) => {
                Some(at_rates(&departures::idle_or_busy(station, rates, idle[0])?, rates)?)
            }
            _ => None,
        };
        Ok(())
    }

    /// The arrivals at a station, if it has any.
    pub(crate) fn inflow(&self, index: usize, budget: Budget) -> Numerics<Option<Inflow>> {
        let (model, station) = (self.model, &self.model.stations[index]);
        let mut internal = BTreeMap::new();
        for link in model.links[index].iter().filter(|link| self.throughputs[link.from] > 0.0) {
            let rates = internal.entry(link.origin).or_insert_with(|| vec![0.0; station.classes.len()]);
            rates[link.to - station.cells.start] += self.throughputs[link.from] * link.probability;
        }
        let mut parts = self.external_parts(index)?;
        if internal.is_empty() {
            let whole = parts.iter().map(|part| part.order() as f64).product::<f64>()
                <= budget.arrivals.max(line_map::LARGE_ORDER) as f64;
            let faithful =
                |link: &Link| model.externals[link.origin].is_exact && model.externals[link.origin].batches.is_none();
            let is_exact = whole && model.entries[index].iter().all(faithful);
            let process = superpose(parts, if whole { usize::MAX } else { budget.arrivals })?;
            return Ok(process.map(|process| Inflow { process, is_exact }));
        }
        let mut totals = vec![0.0; station.classes.len()];
        let all = internal.values().cloned().chain(parts.iter().map(|part| part.mark_rates().to_vec()));
        all.for_each(|rates| totals.iter_mut().zip(rates).for_each(|(total, rate)| *total += rate));
        let in_series =
            parts.is_empty() && internal.len() == 1 && internal.keys().all(|&from| self.departures[from].is_some());
        match self.shape {
            Shape::Source => parts = self.source_shaped(index, &totals)?,
            Shape::SecondOrder if !in_series => {
                parts = second_order::parts(&totals, &self.scvs[station.cells.clone()], budget.arrivals)?;
            }
            _ => {
                for (&origin, rates) in &internal {
                    parts.push(match &self.departures[origin] {
                        Some(all) => at_class_rates(
                            &self.part(index, &model.links[index], origin, all, model.stations[origin].cells.start)?,
                            rates,
                        )?,
                        None => Mmap::poisson(rates)?,
                    });
                }
            }
        }
        Ok(superpose(parts, budget.arrivals)?.map(|process| Inflow { process, is_exact: false }))
    }

    /// The part of each stream from the Source that comes straight to a station.
    fn external_parts(&self, index: usize) -> Numerics<Vec<Mmap>> {
        let (entries, externals) = (&self.model.entries[index], &self.model.externals);
        let flowing = entries.iter().filter(|link| externals[link.origin].process.marks()[link.from].sum() > 0.0);
        let origins: BTreeSet<usize> = flowing.map(|link| link.origin).collect();
        origins.into_iter().map(|origin| self.part(index, entries, origin, &externals[origin].process, 0)).collect()
    }

    /// The events of `process` that the links from `origin` bring to a station. Its marks count from `first`.
    fn part(&self, index: usize, links: &[Link], origin: usize, process: &Mmap, first: usize) -> Numerics<Mmap> {
        let cells = &self.model.stations[index].cells;
        let mut marks = vec![Array2::zeros(process.d0().dim()); cells.len()];
        for link in links.iter().filter(|link| link.origin == origin) {
            marks[link.to - cells.start].scaled_add(link.probability, &process.marks()[link.from - first]);
        }
        remarked(process, marks)
    }

    fn source_shaped(&self, index: usize, totals: &[f64]) -> Numerics<Vec<Mmap>> {
        let (network, mut by_chain) = (self.model.network, BTreeMap::new());
        for (slot, &class) in
            self.model.stations[index].classes.iter().enumerate().filter(|entry| totals[entry.0] > 0.0)
        {
            by_chain.entry(network.chain_of(class)).or_insert_with(|| vec![0.0; totals.len()])[slot] = totals[slot];
        }
        let part = |(chain, rates): (_, Vec<f64>)| {
            let feeds = self
                .model
                .externals
                .iter()
                .filter(|one| one.classes.iter().any(|&class| network.chain_of(class) == chain));
            let source =
                superpose(feeds.map(|one| one.process.as_map().clone().into()).collect(), Budget::SHARED.arrivals)?;
            at_rates(&source.map_or_else(|| Map::poisson(1.0), |source| Ok(source.as_map().renewal()))?, &rates)
        };
        by_chain.into_iter().map(part).collect()
    }
}

/// A process of this shape whose events are marked at random, so that each mark has its rate.
fn at_rates(shape: &Map, rates: &[f64]) -> Numerics<Mmap> {
    let total: f64 = rates.iter().sum();
    Ok(shape.with_mean(total.recip())?.mark(&rates.iter().map(|rate| rate / total).collect::<Vec<_>>())?)
}

/// The same process on another time scale, with its marks drawn afresh unless they already have these shares.
pub(crate) fn at_class_rates(process: &Mmap, rates: &[f64]) -> Numerics<Mmap> {
    let total: f64 = rates.iter().sum();
    let alike =
        process.mark_shares().iter().zip(rates).all(|(share, rate)| (share * total - rate).abs() <= 1e-9 * rate);
    if alike { Ok(process.with_mean(total.recip())?) } else { at_rates(process.as_map(), rates) }
}

/// The merger of independent streams, in at most so many phases. The rates of the marks are always kept.
fn superpose(mut parts: Vec<Mmap>, max_order: usize) -> Numerics<Option<Mmap>> {
    let shrunk = |part: Mmap, order: usize| match part.order() <= order {
        true => Ok(part),
        false => at_rates(&compress(part.as_map(), order)?, &part.mark_rates().to_vec()),
    };
    // Of two operands that are too large together, the larger shrinks, a little at a time.
    parts.sort_by_key(Mmap::order);
    let mut all: Option<Mmap> = None;
    for part in parts {
        let Some(mut merged) = all.take() else {
            all = Some(shrunk(part, max_order)?);
            continue;
        };
        let mut next = part;
        while merged.order().saturating_mul(next.order()) > max_order {
            if merged.order() > next.order() {
                std::mem::swap(&mut merged, &mut next);
            }
            let order =
                (max_order / merged.order()).max(next.order() * 3 / 4).min(PART_ORDER.max(max_order / merged.order()));
            next = shrunk(next, order)?;
        }
        all = Some(merged.merge(&next)?);
    }
    Ok(all)
}
