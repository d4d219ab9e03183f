//! The stream that arrives at each station, as each decomposition describes it.

mod departures;
mod second_order;

use std::collections::BTreeMap;

use line_map::prelude::*;
use ndarray::Array2;

use crate::Numerics;
use crate::model::{Link, Model, compress};
use crate::station::{Budget, remarked};

/// The order to which a flow is cut before it is merged with others, if together they are too large.
const PART_ORDER: usize = 12;

/// What stands for the flows between stations.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    Poisson,
    /// The intervals of the chain's Source, rescaled.
    Source,
    /// A renewal process for each class, with the SCV of the second-order traffic equations.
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
    /// By cell, the SCV of the arrivals.
    scvs: Vec<f64>,
    /// By station, the departures of all classes; Poisson while absent.
    departures: Vec<Option<Map>>,
}

impl<'m> Flows<'m> {
    pub(crate) fn new(model: &'m Model<'m>, shape: Shape, throughputs: Vec<f64>) -> Self {
        Self { model, shape, throughputs, scvs: Vec::new(), departures: vec![None; model.stations.len()] }
    }

    /// Whether the arrivals at a station depend on how the others were last solved.
    pub(crate) fn has_memory(&self) -> bool {
        matches!(self.shape, Shape::Departures | Shape::IdleOrBusy)
    }

    /// Call this before each sweep over the stations.
    pub(crate) fn prepare(&mut self) -> Numerics<()> {
        if self.shape == Shape::SecondOrder {
            self.scvs = second_order::arrival_scvs(self.model, &self.throughputs)?;
        }
        Ok(())
    }

    /// Call this with the arrivals under which a station was solved.
    pub(crate) fn record(&mut self, index: usize, arrivals: &Mmap) -> Numerics<()> {
        let station = &self.model.stations[index];
        let sends = self.has_memory() && self.model.links.iter().flatten().any(|link| link.origin == index);
        self.departures[index] = match self.shape {
            Shape::Departures if sends => Some(departures::truncated(station, arrivals)?),
            Shape::IdleOrBusy if sends => departures::idle_or_busy(station, arrivals)?,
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
        match self.shape {
            Shape::Source => parts = self.source_shaped(index, &totals)?,
            Shape::SecondOrder => {
                parts = second_order::parts(&totals, &self.scvs[station.cells.clone()], budget.arrivals)?
            }
            _ => {
                for (&origin, rates) in &internal {
                    let sent: f64 = self.throughputs[model.stations[origin].cells.clone()].iter().sum();
                    let thinned = |all: &Map| all.thin((rates.iter().sum::<f64>() / sent).min(1.0));
                    let flow = self.departures[origin].as_ref().map_or_else(|| Map::poisson(1.0), thinned)?;
                    parts.push(at_rates(&flow, rates)?);
                }
            }
        }
        Ok(superpose(parts, budget.arrivals)?.map(|process| Inflow { process, is_exact: false }))
    }

    /// The part of each stream from the Source that comes straight to a station.
    fn external_parts(&self, index: usize) -> Numerics<Vec<Mmap>> {
        let (station, mut marks) = (&self.model.stations[index], BTreeMap::new());
        for link in &self.model.entries[index] {
            let rates = &self.model.externals[link.origin].process.marks()[link.from];
            let own =
                marks.entry(link.origin).or_insert_with(|| vec![Array2::zeros(rates.dim()); station.classes.len()]);
            own[link.to - station.cells.start].scaled_add(link.probability, rates);
        }
        marks.retain(|_, marks| marks.iter().any(|rates| rates.sum() > 0.0));
        marks.into_iter().map(|(origin, marks)| remarked(&self.model.externals[origin].process, marks)).collect()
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
pub(crate) fn at_rates(shape: &Map, rates: &[f64]) -> Numerics<Mmap> {
    let total: f64 = rates.iter().sum();
    Ok(shape.with_mean(total.recip())?.mark(&rates.iter().map(|rate| rate / total).collect::<Vec<_>>())?)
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
