//! One closed chain. Each station is a finite QBD whose arrivals slow down as it takes jobs from the others.
//!
//! The stations are coupled through a product-form network, in which each serves at its own throughput given the
//! number of jobs that it holds.

use line_map::prelude::*;
use line_num::log_sum_exp;
use line_solver_core::Error;

use super::{Estimate, Limits, Surroundings, change};
use crate::Numerics;
use crate::flows::{Flows, Shape};
use crate::model::{Kind, Model, Station, Time, compress};
use crate::station::Budget;

/// The phases of the flow into a station.
const FLOW_ORDER: usize = 4;

pub(crate) fn solve(model: &Model, shape: Shape, limits: Limits) -> Result<Estimate, Error> {
    let (jobs, visits) = (model.network.closed_jobs(), model.visits());
    let timed: Vec<usize> =
        (0..model.stations.len()).filter(|&index| !model.stations[index].times.is_empty()).collect();
    let mut members = Vec::new();
    for &index in &timed {
        let station = &model.stations[index];
        members.push(Member::new(station, &visits[station.cells.clone()], jobs).map_err(model.fault(index))?);
    }
    let (mut flows, mut estimate) = (Flows::new(model, shape, Vec::new()), Estimate::zeros(model));
    for _ in 0..limits.iterations {
        let weights: Vec<Vec<f64>> = members.iter().map(Member::log_weights).collect();
        let (whole, others) = complements(&weights);
        let throughput = (whole[jobs - 1] - whole[jobs]).exp();
        estimate.throughputs = visits.iter().map(|visits| visits * throughput).collect();
        let before = estimate.lengths.clone();
        for (at, &index) in timed.iter().enumerate() {
            let (station, mass) =
                (&model.stations[index], |n: usize| (weights[at][n] + others[at][jobs - n] - whole[jobs]).exp());
            let length = (1..=jobs).map(|n| n as f64 * mass(n)).sum();
            let shared = station.share_out(length, &estimate.throughputs[station.cells.clone()]);
            estimate.lengths[station.cells.clone()].copy_from_slice(&shared);
        }
        estimate.converged = members.len() == 1 || change(&before, &estimate.lengths) < limits.tolerance;
        if estimate.converged {
            break;
        }

        // A job meets the flow of the others.
        let seen = (jobs as f64 - 1.0).max(1e-6) / jobs as f64;
        flows.throughputs = estimate.throughputs.iter().map(|rate| rate * seen).collect();
        flows.prepare().map_err(Error::failed)?;
        for index in 0..model.stations.len() {
            limits.heed_cancellation()?;
            let fault = model.fault(index);
            let inflow = flows.inflow(index, Budget::SHARED).map_err(&fault)?.map(|inflow| inflow.process);
            if let Some(arrivals) = inflow.as_ref().filter(|_| flows.has_memory()) {
                let outcome = model.stations[index].solve(arrivals, Budget::SHARED).map_err(&fault)?;
                flows.record(index, arrivals, &outcome).map_err(&fault)?;
            }
            let Ok(at) = timed.binary_search(&index) else { continue };
            let speed = |n: usize| members[at].visits * (others[at][jobs - n - 1] - others[at][jobs - n]).exp();
            let speeds: Vec<f64> = (0..jobs).map(speed).chain([0.0]).collect();
            let flow = members[at].flow(inflow.as_ref()).map_err(&fault)?;
            estimate.fitted[index] = members[at].update(&flow, &speeds).map_err(&fault)?;
            estimate.surroundings[index] = Surroundings::Population(flow, speeds);
        }
    }
    // Beside one exponential station, the QBD of the other is the whole chain.
    let is_plain =
        |member: &Member| member.station.classes.len() == 1 && (member.is_sensitive() || member.time.is_exponential());
    let is_pair =
        members.len() == 2 && members.iter().all(is_plain) && members.iter().any(|member| member.time.is_exponential());
    estimate.is_exact =
        shape == Shape::Poisson && !estimate.fitted.contains(&true) && (is_pair || model.network.has_product_form());
    Ok(estimate)
}

/// A station of the product-form network.
struct Member<'a> {
    station: Station<'a>,
    visits: f64,
    time: Time,
    /// The rate of completions with 1, 2, … jobs.
    rates: Vec<f64>,
}

impl<'a> Member<'a> {
    fn new(station: &Station<'a>, visits: &[f64], jobs: usize) -> Numerics<Self> {
        let time = Time::mixture(&station.times, visits)?;
        let rates = (1..=jobs).map(|n| station.work_rate(n) / time.mean()).collect();
        Ok(Self {
            station: Station { capacity: Some(jobs), ..station.clone() },
            visits: visits.iter().sum(),
            time,
            rates,
        })
    }

    /// Whether more than the mean service time matters.
    fn is_sensitive(&self) -> bool {
        self.station.kind == Kind::InTurn && !self.time.is_exponential()
    }

    fn log_weights(&self) -> Vec<f64> {
        let sums = self.rates.iter().scan(0.0, |sum, rate| {
            *sum += (self.visits / rate).ln();
            Some(*sum)
        });
        std::iter::once(0.0).chain(sums).collect()
    }

    /// The shape of the arrivals, at rate 1.
    fn flow(&self, inflow: Option<&Mmap>) -> Numerics<Map> {
        match inflow.filter(|_| self.is_sensitive()) {
            Some(inflow) => Ok(compress(inflow.as_map(), FLOW_ORDER)?.with_mean(1.0)?),
            None => Ok(Map::poisson(1.0)?),
        }
    }

    /// Solves the station under these arrivals, and says whether that took a fit.
    fn update(&mut self, flow: &Map, speeds: &[f64]) -> Numerics<bool> {
        if !self.is_sensitive() {
            return Ok(false);
        }
        let service = self.station.service_within(&self.time, flow.order(), Budget::SHARED)?;
        self.rates = self.station.queue(flow, service.form).with_arrival_speeds(speeds).conditional_throughputs()?;
        Ok(!service.is_exact)
    }
}

/// The logarithms of the normalizing constants by population: of all stations, and of all but each one.
fn complements(weights: &[Vec<f64>]) -> (Vec<f64>, Vec<Vec<f64>>) {
    let mut terms = Vec::new();
    let mut convolve = |a: &[f64], b: &[f64]| -> Vec<f64> {
        let at = |n: usize| {
            terms.clear();
            terms.extend((0..=n).map(|k| a[k] + b[n - k]));
            log_sum_exp(&terms)
        };
        (0..a.len()).map(at).collect()
    };
    let mut empty = vec![f64::NEG_INFINITY; weights[0].len()];
    empty[0] = 0.0;
    let (mut others, mut before, mut after) = (Vec::new(), empty.clone(), empty);
    for own in weights {
        let next = convolve(&before, own);
        others.push(std::mem::replace(&mut before, next));
    }
    for (own, others) in weights.iter().zip(&mut others).rev() {
        *others = convolve(others, &after);
        after = convolve(&after, own);
    }
    (before, others)
}
