//! Marie's method, with arrival rates that depend on the jobs of every class.

use ndarray::Array2;

use super::isolated::Isolated;
use super::{Scheduled, ScheduledMeans, check};
use crate::lattice::Lattice;
use crate::wide::Wide;
use crate::{ClosedNetwork, Convergence, Error, Means, MixedNetwork, Station};

pub(super) const METHOD: &str = "Marie's method";
/// Beyond this the probabilities at one station span more than a float can hold.
const MOST_JOBS: usize = 300;
const LEAST_PROBABILITY: f64 = 1e-250;

/// A function on the population lattice.
type Weights = Vec<Wide>;

/// Marie's method for closed networks.
///
/// Each [`Scheduled`] station is solved alone, as a Markov chain fed at the rates at which the rest of the network
/// would feed it. It is then replaced by the product-form station with the same distribution of jobs, and so on until
/// nothing changes. It is exact under a product form, and for one queue beside an exponential delay.
///
/// An iteration solves a chain per scheduled station, and costs the square of the number of population vectors.
///
/// ```
/// use line_pfqn::{ClosedNetwork, Discipline, Marie, Scheduled, Visitor};
///
/// // Two jobs think, then compete for a server. The first preempts, so it never waits.
/// let network = ClosedNetwork::new(ndarray::array![[1.0, 1.0]].view(), &[1, 1])?.with_think_times(&[1.0, 1.0])?;
/// let mut visitors = vec![Visitor::new(0, 1.0, 1.0), Visitor::new(1, 1.0, 1.0)];
/// visitors[1].priority = 1;
/// let stations = [Scheduled::new(0, 1, Discipline::PreemptiveFcfs, visitors)?];
/// let solved = Marie::new(&network, &stations, 1000)?.solve(1e-8, 100)?;
/// assert!((solved.means.closed.throughput[0] - 0.5).abs() < 1e-9);
/// # Ok::<(), line_pfqn::Error>(())
/// ```
pub struct Marie {
    network: ClosedNetwork,
    lattice: Lattice,
    /// Each with its station's index and number of visitors.
    chains: Vec<(Isolated, usize, usize)>,
}

impl Marie {
    /// Lists the states of each station, and refuses more than `most_states` at any one.
    pub fn new(network: &ClosedNetwork, stations: &[Scheduled], most_states: usize) -> Result<Self, Error> {
        network.check_cycles()?;
        check(&network.clone().into(), stations)?;
        if Lattice::size(network.populations()) > most_states as f64 || network.total_population() > MOST_JOBS {
            return Err(Error::unsupported(METHOD, "so many jobs"));
        }
        let lattice = Lattice::new(network.populations());
        let mut chains = Vec::new();
        for scheduled in stations {
            let (index, visitors) = (scheduled.station, &scheduled.visitors);
            let refuse = |feature| Error::unsupported_at(METHOD, feature, index);
            let is_elsewhere = |class: usize| {
                let demands = network.demands.column(class);
                network.think_times[class] > 0.0
                    || demands.iter().enumerate().any(|(at, &work)| at != index && work > 0.0)
            };
            if !network.populated().all(is_elsewhere) {
                return Err(refuse("jobs that spend no time at any other station"));
            }
            if visitors.iter().any(|one| one.mean == 0.0 || (one.phases.is_none() && one.scv != 1.0)) {
                return Err(refuse("service that is immediate or not of phase type"));
            }
            let chain =
                |discipline| Isolated::new(scheduled, discipline, &network.stations[index], &lattice, most_states);
            let chain = chain(scheduled.discipline).filter(|_| visitors.len() <= usize::from(u16::MAX));
            chains.push((chain.ok_or_else(|| refuse("a station with so many states"))?, index, visitors.len()));
        }
        Ok(Self { network: network.clone(), lattice, chains })
    }

    /// Iterates until no visitor's queue length changes by more than `tolerance`.
    pub fn solve(&self, tolerance: f64, max_iterations: usize) -> Result<ScheduledMeans, Error> {
        let (network, last) = (&self.network, self.lattice.len - 1);
        let of_station =
            |index: usize| self.product_form(&network.stations[index], &network.demands.row(index).to_vec());
        let mut factors: Vec<Weights> = (0..network.station_count()).map(of_station).collect();
        let thinking = self.product_form(&Station::Delay, &network.think_times);
        let is_plain = |index: &usize| self.chains.iter().all(|chain| chain.1 != *index);
        let plain =
            (0..factors.len()).filter(is_plain).fold(thinking.clone(), |sum, at| self.convolve(&sum, &factors[at]));

        let mut visitors: Vec<Vec<f64>> = self.chains.iter().map(|chain| vec![0.0; chain.2]).collect();
        let mut outcome = Convergence { iterations: 0, converged: false, residual: 0.0 };
        let order: Vec<usize> = self.chains.iter().map(|chain| chain.1).collect();
        while !outcome.converged && outcome.iterations < max_iterations.max(1) {
            let mut change = 0.0_f64;
            self.sweep(&plain, &order, &mut factors, |position, rest, factor| {
                let chain = &self.chains[position].0;
                let rate = |point: usize, class: usize| {
                    (rest[last - point - self.lattice.strides[class]] / rest[last - point]).value()
                };
                let probabilities = chain.solve(rate)?;
                let mut marginal = vec![LEAST_PROBABILITY; self.lattice.len];
                chain.points.iter().zip(&probabilities).for_each(|(&point, chance)| marginal[point] += chance.max(0.0));
                for (point, weight) in factor.iter_mut().enumerate().filter(|entry| entry.1.ln() > f64::NEG_INFINITY) {
                    *weight = Wide::from(marginal[point]) / rest[last - point];
                }
                let lengths = chain.queue_lengths(&probabilities, visitors[position].len());
                change = lengths
                    .iter()
                    .zip(&visitors[position])
                    .fold(change, |most, (new, old)| most.max((new - old).abs()));
                visitors[position] = lengths;
                Ok(())
            })?;
            let residual = if order.len() > 1 { change } else { 0.0 };
            outcome = Convergence { iterations: outcome.iterations + 1, converged: residual <= tolerance, residual };
        }

        let mut residence = Array2::zeros(network.demands.dim());
        let all: Vec<usize> = (0..factors.len()).collect();
        self.sweep(&thinking, &all, &mut factors, |station, rest, factor| {
            for class in network.populated() {
                let (stride, size) = (self.lattice.strides[class], network.populations[class] + 1);
                let jobs = |point: usize| point / stride % size;
                let held: Wide = (0..=last).map(|at| factor[at] * rest[last - at] * (jobs(at) as f64).into()).sum();
                let cycles: Wide =
                    (0..=last).filter(|&at| jobs(at) + 1 < size).map(|at| factor[at] * rest[last - at - stride]).sum();
                residence[[station, class]] = (held / cycles).value();
            }
            Ok(())
        })?;
        let mut closed = Means::of_closed(METHOD, network, |station, class| residence[[station, class]])?;
        closed.convergence = Some(outcome);
        Ok(ScheduledMeans { means: MixedNetwork::from(network.clone()).means(closed, |_, _| 0.0), visitors })
    }

    /// Calls `visit(position in order, constants of everything else, own factor)` on each of these stations in turn.
    fn sweep(
        &self,
        base: &Weights,
        order: &[usize],
        factors: &mut [Weights],
        mut visit: impl FnMut(usize, &Weights, &mut Weights) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut later = vec![base.clone()];
        for &station in order.iter().skip(1).rev() {
            later.push(self.convolve(&later[later.len() - 1], &factors[station]));
        }
        let mut earlier: Option<Weights> = None;
        for ((position, &station), later) in order.iter().enumerate().zip(later.iter().rev()) {
            let with_earlier =
                |weights: &Weights| earlier.as_ref().map_or_else(|| weights.clone(), |all| self.convolve(all, weights));
            visit(position, &with_earlier(later), &mut factors[station])?;
            if position + 1 < order.len() {
                earlier = Some(with_earlier(&factors[station]));
            }
        }
        Ok(())
    }

    fn product_form(&self, kind: &Station, demands: &[f64]) -> Weights {
        let (mut weights, mut jobs) = (vec![Wide::ONE; self.lattice.len], vec![0; demands.len()]);
        for point in 1..self.lattice.len {
            self.lattice.advance(&mut jobs);
            let term = |class: usize| weights[point - self.lattice.strides[class]] * demands[class].into();
            let sum: Wide = (0..jobs.len()).filter(|&class| jobs[class] > 0).map(term).sum();
            weights[point] = sum / kind.rate(jobs.iter().sum()).into();
        }
        weights
    }

    fn convolve(&self, first: &Weights, second: &Weights) -> Weights {
        let Lattice { populations, strides, len } = &self.lattice;
        let mut sums = vec![Wide::ZERO; *len];
        let (mut jobs, mut others) = (vec![0; populations.len()], vec![0; populations.len()]);
        for (point, &weight) in first.iter().enumerate() {
            let mut other = 0;
            'fitting: loop {
                sums[point + other] = sums[point + other] + weight * second[other];
                for (class, count) in others.iter_mut().enumerate() {
                    if *count + jobs[class] < populations[class] {
                        (*count, other) = (*count + 1, other + strides[class]);
                        continue 'fitting;
                    }
                    (*count, other) = (0, other - *count * strides[class]);
                }
                break;
            }
            self.lattice.advance(&mut jobs);
        }
        sums
    }
}
