//! Approximate mean value analysis: fixed points whose cost does not grow with the population.

mod akyildiz_bolch;
mod aql;
mod fixed_point;
mod linearizer;
mod model;
mod multiserver;
mod one_level;
mod per_class;
mod second_order;
mod weighted_fcfs;

use ndarray::ArrayView2;

pub use fixed_point::fixed_point;
pub use multiserver::Multiserver;
pub(crate) use multiserver::all_busy;

use crate::error::{check_length, check_non_negative};
use crate::station::Role;
use crate::{ClosedNetwork, Cost, Error, Fcfs, Means, MixedMeans, MixedNetwork, Scheduled, ScheduledMeans};
use fixed_point::Iteration;
use linearizer::Scale;
use model::Model;

const METHOD: &str = "approximate MVA";

/// How the queues that an arriving job sees, those of the network with one job fewer, are estimated.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Estimator {
    /// The job's own class shrinks in proportion and the others stay (Bard, 1979; Schweitzer, 1979).
    #[doc(alias = "pfqn_bs")]
    BardSchweitzer,
    /// All classes shrink alike, as in QD-AMVA (Casale, Pérez and Wang, 2015).
    #[doc(alias = "pfqn_qd")]
    TotalProportional,
    /// The own class's queue is linear in its population, from one job up (Wang and Sevcik, 2000).
    QueueLine,
    /// The fraction of the own class at each station is linear in its population (Wang and Sevcik, 2000).
    FractionLine,
    /// Aggregate queue length: as `Linearizer`, on station totals (Zahorjan, Eager and Sweillam, 1988).
    #[doc(alias = "pfqn_aql")]
    AggregateQueueLength,
    /// Corrects Bard-Schweitzer by solving the networks with one job fewer too (Chandy and Neuse, 1982).
    #[doc(alias = "pfqn_linearizer")]
    Linearizer,
    /// Linearizer on queue length over population to the power of an exponent, which is given per closed class.
    #[doc(alias = "pfqn_gflinearizer", alias = "pfqn_egflinearizer")]
    GeneralFormLinearizer(Vec<f64>),
    /// Linearizer whose corrections vary with the population, from the networks with two jobs fewer.
    #[doc(alias = "pfqn_linearizerpp")]
    SecondOrderLinearizer,
}

impl Estimator {
    /// The most jobs in a class for [`SecondOrderLinearizer`](Self::SecondOrderLinearizer). Near saturation, the second
    /// differences of a larger population are lost in the error of the fixed points.
    pub const SECOND_ORDER_JOBS: usize = 100_000;

    /// The general-form Linearizer with LINE's exponents, which rise from 0.6 to 2 with a class's population.
    pub fn extended_general_form(populations: &[usize]) -> Self {
        let exponent = |jobs: &usize| 0.6 + 1.4 * (-8.0 * (-0.8 * *jobs as f64).exp()).exp();
        Self::GeneralFormLinearizer(populations.iter().map(exponent).collect())
    }
}

/// An approximate MVA method: an [`Estimator`] of what arrivals see, and a [`Multiserver`] rule.
///
/// ```
/// use line_pfqn::{Amva, ClosedNetwork, Estimator};
///
/// let demands = ndarray::array![[0.3, 0.5], [0.6, 0.2]];
/// let network = ClosedNetwork::new(demands.view(), &[3000, 2000])?.with_servers(&[4, 2])?;
/// let means = Amva::new(Estimator::Linearizer).solve(&network)?;
/// assert!(means.convergence.is_some_and(|outcome| outcome.converged));
/// # Ok::<(), line_pfqn::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Amva {
    estimator: Estimator,
    multiserver: Multiserver,
    fcfs: Vec<Fcfs>,
    corrections: Option<usize>,
    tolerance: f64,
    max_iterations: usize,
}

impl Amva {
    /// The estimator with the default multiserver rule.
    pub fn new(estimator: Estimator) -> Self {
        let multiserver = Multiserver::default();
        Self { estimator, multiserver, fcfs: Vec::new(), corrections: None, tolerance: 1e-8, max_iterations: 20_000 }
    }

    /// The method of Akyildiz and Bolch (1988): Linearizer with one correction, and their multiserver rule.
    #[doc(alias = "pfqn_ab", alias = "pfqn_ab_amva")]
    pub fn akyildiz_bolch() -> Self {
        Self::new(Estimator::Linearizer).multiserver(Multiserver::AkyildizBolch).corrections(1)
    }

    /// Sets the rule for stations with several servers.
    pub fn multiserver(mut self, rule: Multiserver) -> Self {
        self.multiserver = rule;
        self
    }

    /// Names the stations that break product form. A job there waits for the work that it finds.
    pub fn fcfs(mut self, stations: impl IntoIterator<Item = Fcfs>) -> Self {
        self.fcfs = stations.into_iter().collect();
        self
    }

    /// Sets how often a Linearizer renews its corrections: 3 by default, and 2 under the Conway and Krzesinski rules.
    pub fn corrections(mut self, passes: usize) -> Self {
        self.corrections = Some(passes);
        self
    }

    /// A fixed point is reached when no queue length changes by more than this many jobs. The default is 1e-8.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = tolerance;
        self
    }

    /// Limits the iterations of each fixed point. The default is 20,000.
    pub fn max_iterations(mut self, iterations: usize) -> Self {
        self.max_iterations = iterations;
        self
    }

    /// The cost on this network, if its fixed points take a typical number of iterations.
    pub fn cost(&self, network: &ClosedNetwork) -> Cost {
        let classes = network.class_count() as f64;
        let mut cells = classes * (network.station_count() + 3 * self.fcfs.len()) as f64;
        let (fixed_points, tables) = match self.estimator {
            Estimator::Linearizer | Estimator::GeneralFormLinearizer(_) => (3.0 * classes + 4.0, classes),
            Estimator::SecondOrderLinearizer => (2.0 * (classes + 2.0).powi(2), 2.0 * (classes + 1.0).powi(2)),
            Estimator::AggregateQueueLength => (classes + 1.0, 0.0),
            _ => (1.0, 0.0),
        };
        let bytes = 16.0 * cells * (tables + 5.0);
        let waits = |role: &&Role| matches!(role, Role::Varying(_));
        cells += 20.0 * classes * network.roles().iter().filter(waits).count() as f64;
        Cost { seconds: 70.0 * fixed_points * (3e-9 * cells + 3e-8 * classes), bytes }
    }

    /// Solves a closed network. An iteration that does not converge is no error: see [`Means::convergence`].
    pub fn solve(&self, network: &ClosedNetwork) -> Result<Means, Error> {
        Ok(self.solve_mixed(&network.clone().into())?.closed)
    }

    /// Solves an open or mixed network. Open classes are eliminated station by station, so they add no error at
    /// single-server product-form stations.
    #[doc(alias = "pfqn_linearizermx")]
    pub fn solve_mixed(&self, network: &MixedNetwork) -> Result<MixedMeans, Error> {
        Ok(self.solve_scheduled(network, &[])?.means)
    }

    /// Solves a network in which these stations have priorities, weights or class-dependent speeds. They follow the
    /// Erlang rule for several servers, whatever the rule of the others.
    pub fn solve_scheduled(&self, network: &MixedNetwork, stations: &[Scheduled]) -> Result<ScheduledMeans, Error> {
        crate::scheduled::check(network, stations)?;
        let mut iteration = self.start(network)?;
        let populations = network.closed.populations();
        if matches!(self.multiserver, Multiserver::Conway | Multiserver::Krzesinski) {
            if let Some(scheduled) = stations.first() {
                return Err(Error::unsupported_at("this multiserver rule", "such a discipline", scheduled.station));
            }
            let closed = per_class::solve(self, network, &mut iteration)?;
            return Ok(ScheduledMeans { means: network.means(closed, |_, _| 0.0), visitors: Vec::new() });
        }
        let model = Model::new(network, &self.fcfs, stations, self.multiserver)?;
        let passes = self.corrections.unwrap_or(3);
        let state = match &self.estimator {
            Estimator::BardSchweitzer => one_level::bard_schweitzer(&model, &mut iteration),
            Estimator::TotalProportional => one_level::total_proportional(&model, &mut iteration),
            Estimator::QueueLine => one_level::line(&model, &mut iteration, one_level::queue_line),
            Estimator::FractionLine => one_level::line(&model, &mut iteration, one_level::fraction_line),
            Estimator::AggregateQueueLength => aql::solve(&model, &mut iteration),
            Estimator::Linearizer => linearizer::solve(&model, Scale::LINEAR, passes, &mut iteration),
            Estimator::GeneralFormLinearizer(exponents) => {
                check_length("exponents", exponents.len(), populations.len())?;
                if !exponents.iter().all(|exponent| *exponent > 0.0 && *exponent <= 10.0) {
                    return Err(Error::Invalid("an exponent must be above 0 and at most 10".to_owned()));
                }
                linearizer::solve(&model, Scale(Some(exponents)), passes, &mut iteration)
            }
            Estimator::SecondOrderLinearizer if populations.iter().any(|&jobs| jobs > Estimator::SECOND_ORDER_JOBS) => {
                return Err(Error::unsupported("the second-order Linearizer", "over 100,000 jobs in a class"));
            }
            Estimator::SecondOrderLinearizer => second_order::solve(&model, passes, &mut iteration),
        };
        let mut solved = model.means(&state, &mut iteration)?;
        solved.means.closed.convergence = Some(iteration.outcome);
        Ok(solved)
    }

    /// LINE's Bard-Schweitzer heuristic for single-server queues that favour some classes. A job waits for the
    /// demand of each class that it finds, scaled by that class's weighted queue length over its own class's.
    ///
    /// `weights` is indexed `[[station, class]]`. Only the tolerance and the iteration limit are taken from `self`.
    /// For plain FCFS with class-dependent service, use [`fcfs`](Self::fcfs).
    #[doc(alias = "pfqn_bsfcfs")]
    pub fn solve_weighted_fcfs(&self, network: &ClosedNetwork, weights: ArrayView2<f64>) -> Result<Means, Error> {
        weighted_fcfs::solve(network, weights, self.start(&network.clone().into())?)
    }

    fn start(&self, network: &MixedNetwork) -> Result<Iteration, Error> {
        network.check()?;
        check_non_negative("the tolerance", &[self.tolerance])?;
        if self.max_iterations == 0 {
            return Err(Error::Invalid("the iteration limit must be at least 1".to_owned()));
        }
        self.cost(&network.closed).admit(METHOD)?;
        Ok(Iteration::new(self.tolerance, self.max_iterations))
    }
}
