//! Calls that hold circuits on several links at once, and are lost if any link lacks them (Kelly, 1991).

use line_num::{find_root, log_add_exp, log_sum_exp};
use ndarray::{Array2, ArrayView2};

use crate::error::{affordable, at_least_one, length, non_negative};
use crate::{Accuracy, Error, erlang};

const MAX_STATES: f64 = 2e7;
const MAX_SWEEPS: usize = 20_000;

/// What each route of a loss network loses and carries.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Blocking {
    /// The share of each route's calls that are lost.
    pub loss_probabilities: Vec<f64>,
    /// The mean number of calls in progress on each route.
    pub carried_loads: Vec<f64>,
    /// Whether these figures are exact.
    pub accuracy: Accuracy,
}

/// The Erlang fixed point of a loss network.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ReducedLoad {
    /// The figures by route.
    pub routes: Blocking,
    /// The probability that each link refuses one circuit.
    pub link_blocking: Vec<f64>,
}

/// A loss network with Poisson calls and fixed routes. The results hold for any distribution of holding times.
#[derive(Debug, Clone, PartialEq)]
pub struct LossNetwork {
    loads: Vec<f64>,
    circuits: Array2<usize>,
    capacities: Vec<usize>,
}

/// The exact blocking on one link, where class `r` offers `loads[r]` Erlangs of calls that hold `sizes[r]` circuits.
///
/// The Kaufman-Roberts recursion, in O(capacity × classes).
pub fn kaufman_roberts(loads: &[f64], sizes: &[usize], capacity: usize) -> Result<Blocking, Error> {
    LossNetwork::new(loads, ndarray::aview1(sizes).insert_axis(ndarray::Axis(0)), &[capacity])?.exact()
}

impl LossNetwork {
    /// Route `r` offers `loads[r]` Erlangs of calls that each hold `circuits[[link, r]]` of `capacities[link]`.
    pub fn new(loads: &[f64], circuits: ArrayView2<usize>, capacities: &[usize]) -> Result<Self, Error> {
        at_least_one("number of links", capacities.len())?;
        length("rows of circuits, one per link", capacities.len(), circuits.nrows())?;
        length("columns of circuits, one per route", loads.len(), circuits.ncols())?;
        loads.iter().try_for_each(|&load| non_negative("load", load).map(drop))?;
        Ok(Self { loads: loads.to_vec(), circuits: circuits.to_owned(), capacities: capacities.to_vec() })
    }

    fn blocking(&self, loss_probabilities: Vec<f64>, accuracy: Accuracy) -> Blocking {
        let carried_loads =
            self.loads.iter().zip(&loss_probabilities).map(|(load, loss)| load * (1.0 - loss)).collect();
        Blocking { loss_probabilities, carried_loads, accuracy }
    }

    /// The exact blocking, by the Kaufman-Roberts recursion over the circuits busy on every link.
    ///
    /// There are Π(capacity + 1) states, of which at most twenty million are taken.
    pub fn exact(&self) -> Result<Blocking, Error> {
        let states: f64 = self.capacities.iter().map(|&capacity| capacity as f64 + 1.0).product();
        affordable("the exact loss network", states, MAX_STATES)?;
        let routes = || self.circuits.columns().into_iter().enumerate();
        let index = |busy: &mut dyn DoubleEndedIterator<Item = (usize, &usize)>| {
            busy.rev().fold(0, |index, (link, &n)| index * (self.capacities[link] + 1) + n.min(self.capacities[link]))
        };
        let offsets: Vec<usize> = routes().map(|(_, held)| index(&mut held.iter().enumerate())).collect();
        let ln_demands =
            Array2::from_shape_fn(self.circuits.dim(), |at| (self.circuits[at] as f64 * self.loads[at.1]).ln());

        let mut ln_weights = vec![0.0; states as usize];
        let mut ln_refused = vec![f64::NEG_INFINITY; self.loads.len()];
        let mut busy = vec![0; self.capacities.len()];
        for state in 0..ln_weights.len() {
            if let Some(link) = busy.iter().position(|&n| n > 0) {
                let present = routes().filter(|(_, held)| held.iter().zip(&busy).all(|(held, busy)| held <= busy));
                let terms = present.map(|(route, _)| ln_demands[[link, route]] + ln_weights[state - offsets[route]]);
                ln_weights[state] = terms.fold(f64::NEG_INFINITY, log_add_exp) - (busy[link] as f64).ln();
            }
            for (route, held) in routes() {
                if held.iter().zip(&busy).zip(&self.capacities).any(|((&held, busy), capacity)| held > capacity - busy)
                {
                    ln_refused[route] = log_add_exp(ln_refused[route], ln_weights[state]);
                }
            }
            for (busy, &capacity) in busy.iter_mut().zip(&self.capacities) {
                *busy = if *busy == capacity { 0 } else { *busy + 1 };
                if *busy > 0 {
                    break;
                }
            }
        }
        let ln_total = log_sum_exp(&ln_weights);
        Ok(self.blocking(ln_refused.iter().map(|ln| (ln - ln_total).exp().min(1.0)).collect(), Accuracy::Exact))
    }

    /// The Erlang fixed point, which takes links to block independently.
    ///
    /// Approximate, and better as capacities grow or routes diversify. Links are solved one at a time, which is
    /// coordinate descent on a convex function and so converges. A sweep costs O(links × routes).
    #[doc(alias = "lossn_erlangfp")]
    pub fn erlang_fixed_point(&self) -> Result<ReducedLoad, Error> {
        let mut blocked = vec![0.0f64; self.capacities.len()];
        let paths: Vec<Vec<(usize, f64)>> = (self.circuits.columns().into_iter())
            .map(|held| held.iter().enumerate().filter(|hop| *hop.1 > 0).map(|(link, &n)| (link, n as f64)).collect())
            .collect();
        let ln_passing = |route: usize, blocked: &[f64]| -> f64 {
            paths[route].iter().map(|&(link, held)| held * (-blocked[link]).ln_1p()).sum()
        };
        for _ in 0..MAX_SWEEPS {
            let mut settled = true;
            for (link, held) in self.circuits.rows().into_iter().enumerate() {
                let old = std::mem::take(&mut blocked[link]);
                let thinned: Vec<(f64, f64)> = (held.iter().enumerate().filter(|route| *route.1 > 0))
                    .map(|(route, &held)| (held as f64, self.loads[route] * ln_passing(route, &blocked).exp()))
                    .collect();
                let blocking = |e: f64| {
                    let offered = thinned.iter().map(|(held, load)| held * load * (1.0 - e).powf(held - 1.0)).sum();
                    erlang::loss(offered, self.capacities[link])
                };
                let single = thinned.iter().all(|route| route.0 == 1.0);
                blocked[link] = if single { blocking(0.0) } else { find_root(|e| blocking(e) - e, 0.0, 1.0)? };
                settled &= (blocked[link] - old).abs() <= 1e-13;
            }
            if settled {
                let losses = (0..self.loads.len()).map(|route| ln_passing(route, &blocked).exp_m1().abs()).collect();
                return Ok(ReducedLoad {
                    routes: self.blocking(losses, Accuracy::Approximate),
                    link_blocking: blocked,
                });
            }
        }
        Err(line_num::Error::NoConvergence("the Erlang fixed point").into())
    }
}
