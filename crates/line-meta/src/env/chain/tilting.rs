//! Blending over chains. A chain must start from a distribution, and is given only means.
//!
//! The counts of jobs get the product form that has those means, which is the distribution nearest in entropy to any
//! other product form of the network. So blending is exact in a fast environment if the network has a product form.
//! States with the same counts share their probability as in the stage's own steady state.

use std::collections::HashMap;

use line_mc::{Ctmc, Options};
use line_num::special::ln_factorial;
use line_sn::{ClassId, NetworkStruct, NodeId};
use line_solver_core::Error;
use ndarray::{Array1, Array2, Axis, aview1};

use super::sojourn::Sojourn;
use super::spaces::Space;
use super::{Occupancy, failure};
use crate::env::Task;
use crate::env::blending::{Blending, Slot, Stay, Transient};
use crate::env::plan::refusal;

const MAX_NEWTON_STEPS: usize = 200;

pub(super) struct Tilted<'a> {
    sojourn: Box<dyn Sojourn + 'a>,
    slots: Vec<Slot>,
    /// Each different vector of counts, as a row.
    counts: Array2<f64>,
    /// The logarithm of each row's product-form weight, at unit demands.
    base: Array1<f64>,
    /// For each state, its row and its share of that row's probability.
    members: Vec<(usize, f64)>,
    steady: Vec<f64>,
}

/// The logarithm of the factor of one station, which holds so many jobs of each class.
fn ln_balance(network: &NetworkStruct, node: NodeId, jobs: &[usize]) -> f64 {
    let Some(queue) = network.node(node).queue() else { return 0.0 };
    let total: usize = jobs.iter().sum();
    let busy = queue.servers.busy(total);
    let servers = ln_factorial(busy) + (total - busy) as f64 * (busy.max(1) as f64).ln();
    let listed = total.min(queue.load_dependence.len());
    let speeds = (1..=listed).map(|n| queue.load_factor(n).ln()).sum::<f64>()
        + (total - listed) as f64 * queue.load_factor(total).ln();
    ln_factorial(total) - jobs.iter().map(|&jobs| ln_factorial(jobs)).sum::<f64>() - servers - speeds
}

impl<'a> Tilted<'a> {
    pub(super) fn new(space: &Space, sojourn: Box<dyn Sojourn + 'a>) -> Result<Self, Error> {
        let (network, rates) = (space.model.network(), &space.rates);
        let stations: Vec<NodeId> = network.stations().filter(|&node| Some(node) != network.source()).collect();
        let places: Vec<(NodeId, ClassId)> =
            stations.iter().flat_map(|&node| network.class_ids().map(move |class| (node, class))).collect();
        let (mut rows, mut counts, mut base) = (HashMap::new(), Vec::new(), Vec::new());
        let row_of = space.survey(|view| {
            let jobs: Vec<usize> = places.iter().map(|&(node, class)| view.jobs(node, class)).collect();
            *rows.entry(jobs).or_insert_with_key(|jobs| {
                counts.extend(jobs.iter().map(|&jobs| jobs as f64));
                let by_station = stations.iter().zip(jobs.chunks(network.classes.len()));
                base.push(by_station.map(|(&node, jobs)| ln_balance(network, node, jobs)).sum());
                base.len() - 1
            })
        });
        let chain = Ctmc::from_csr(rates.ends.clone(), rates.columns.clone(), rates.values.clone()).map_err(failure)?;
        let anywhere = vec![1.0 / space.len() as f64; space.len()];
        let steady = chain.steady_state_from(&anywhere, &Options::default()).map_err(failure)?.probabilities.to_vec();
        let (mut totals, weights) = (vec![0.0; base.len()], steady.iter().map(|share| share.max(f64::MIN_POSITIVE)));
        row_of.iter().zip(weights.clone()).for_each(|(&row, weight)| totals[row] += weight);
        let members = row_of.iter().zip(weights).map(|(&row, weight)| (row, weight / totals[row])).collect();
        let counts = Array2::from_shape_vec((base.len(), places.len()), counts).map_err(Error::failed)?;
        let slot = |(index, place)| Slot { place, phases: index..index + 1, entry: vec![1.0] };
        Ok(Self {
            sojourn,
            slots: (0usize..).zip(places).map(slot).collect(),
            counts,
            base: base.into(),
            members,
            steady,
        })
    }

    /// The mean counts under these weights of the states.
    fn means(&self, weights: &[f64]) -> Vec<f64> {
        let mut by_row = Array1::<f64>::zeros(self.base.len());
        self.members.iter().zip(weights).for_each(|(member, weight)| by_row[member.0] += weight);
        (by_row.dot(&self.counts) / by_row.sum().max(f64::MIN_POSITIVE)).to_vec()
    }

    /// The probabilities `∝ exp(base + counts · θ)` with these means, by Newton's method on the convex dual.
    fn tilt(&self, means: &[f64]) -> Result<Array1<f64>, Error> {
        let centred = &self.counts - &aview1(means);
        let evaluate = |logs: Array1<f64>| {
            let peak = logs.fold(f64::MIN, |peak, &log| peak.max(log));
            let weights = logs.mapv(|log| (log - peak).exp());
            let shares = &weights / weights.sum();
            (peak + weights.sum().ln(), shares.dot(&centred), shares, logs)
        };
        let size = |error: &Array1<f64>| error.iter().map(|x| x.abs()).sum::<f64>();
        let scale = 1.0 + means.iter().sum::<f64>();
        let (mut dual, mut error, mut shares, mut logs) = evaluate(self.base.clone());
        for _ in 0..MAX_NEWTON_STEPS {
            if size(&error) <= 1e-14 * scale {
                break;
            }
            let spread = (&centred - &error) * &shares.mapv(f64::sqrt).insert_axis(Axis(1));
            let mut covariance = line_num::matmul(spread.t(), spread.view());
            // Closed populations make it singular.
            let ridge = 1e-10 * (covariance.diag().sum() + size(&error));
            covariance.diag_mut().mapv_inplace(|variance| variance + ridge);
            let change = centred.dot(&line_num::solve(covariance.view(), error.view()).map_err(Error::failed)?);
            let mut trials = (0..50).map(|halvings| evaluate(&logs - &(&change * 0.5f64.powi(halvings))));
            let is_near = |trial: f64| trial <= dual + 1e-13 * (1.0 + dual.abs());
            let gains = |trial: &(f64, Array1<f64>, _, _)| {
                trial.0 < dual - 1e-12 || (is_near(trial.0) && size(&trial.1) < size(&error))
            };
            let Some(better) = trials.find(gains) else { break };
            (dual, error, shares, logs) = better;
        }
        if size(&error) <= 1e-6 * scale {
            Ok(shares)
        } else {
            Err(refusal("no distribution of a stage's states has the means that it is given"))
        }
    }
}

impl Transient for Tilted<'_> {
    fn slots(&self) -> &[Slot] {
        &self.slots
    }

    fn usual(&self) -> Vec<f64> {
        self.means(&self.steady)
    }

    fn stay(&self, entry: &[f64]) -> Result<Stay, Error> {
        let rows = self.tilt(entry)?;
        let outcome =
            self.sojourn.follow(&self.members.iter().map(|&(row, share)| rows[row] * share).collect::<Vec<_>>())?;
        Ok(Stay { exits: outcome.exits.iter().map(|exit| self.means(exit)).collect(), integral: outcome.times })
    }
}

pub(super) fn blend(task: &Task, stages: &[Tilted]) -> Result<Occupancy, Error> {
    let blending = Blending::new(task, stages);
    let (exits, is_settled) = blending.settle(blending.first_guess())?;
    Ok(Occupancy { is_settled, ..Occupancy::new(blending.averages(exits)?) })
}
