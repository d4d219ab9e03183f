//! A network stripped of all that a normalizing constant can do without.

use line_num::special::ln_factorial;
use ndarray::{Array1, Array2, ArrayView2, Axis};

use crate::station::Role;
use crate::{ClosedNetwork, Error, Means, replicas};

/// What is left of a network once the trivial parts of its normalizing constant are taken out.
///
/// Delays are added to the think times. Empty classes, classes that visit no queue and unvisited queues are dropped.
/// Identical queues are merged, each queue's speed under a backlog is made 1, and each class gets a unit of time
/// near its largest demand.
#[derive(Debug, Clone, PartialEq)]
pub struct Essentials {
    pub(super) demands: Array2<f64>,
    pub(super) copies: Vec<usize>,
    /// Each queue's speeds with 1, 2, ... jobs, up to the one that lasts, which is 1.
    pub(super) rates: Vec<Vec<f64>>,
    pub(super) think_times: Vec<f64>,
    pub(super) populations: Vec<usize>,
    pub(super) log_offset: f64,
    /// The original class of each column, and its unit of time.
    classes: Vec<(usize, f64)>,
    pub(super) queue_of: Vec<Option<usize>>,
}

/// What an algorithm finds for some [`Essentials`].
#[derive(Debug, Clone)]
pub(super) struct Found {
    pub(super) log_constant: f64,
    /// At one copy of each queue. Empty if only the constant was wanted.
    pub(super) residence: Array2<f64>,
}

impl Found {
    pub(super) fn constant(log_constant: f64) -> Self {
        Self { log_constant, residence: Array2::zeros((0, 0)) }
    }
}

/// The logarithm of a delay's factor in the product form: the product over the classes of `time^jobs / jobs!`.
#[doc(alias = "pfqn_pff_delay")]
pub fn log_delay_weight(times: &[f64], jobs: &[usize]) -> f64 {
    let present = times.iter().zip(jobs).filter(|(_, jobs)| **jobs > 0);
    present.map(|(time, jobs)| *jobs as f64 * time.ln() - ln_factorial(*jobs)).sum()
}

impl Essentials {
    /// Strips a network.
    #[doc(alias = "pfqn_nc_sanitize")]
    pub fn new(network: &ClosedNetwork) -> Result<Self, Error> {
        network.check_cycles()?;
        Ok(Self::with_roles(network, &network.roles()))
    }

    pub(super) fn with_roles(network: &ClosedNetwork, roles: &[Role]) -> Self {
        let mut queues = Vec::new();
        let mut tables: Vec<Vec<f64>> = Vec::new();
        for (index, (station, role)) in network.stations.iter().zip(roles).enumerate() {
            let (limit, rates) = match *role {
                _ if network.reach(index) == 0 => continue,
                Role::Delay => continue,
                Role::Fixed(rate) => (rate, vec![1.0]),
                Role::Varying(levels) => {
                    (station.rate(levels), (1..=levels).map(|jobs| station.rate(jobs) / station.rate(levels)).collect())
                }
            };
            let table = tables.iter().position(|known| *known == rates).unwrap_or_else(|| {
                tables.push(rates);
                tables.len() - 1
            });
            queues.push((index, limit, table));
        }

        let demand = |queue: usize, class: usize| network.demands[[queues[queue].0, class]] / queues[queue].1;
        let (mut classes, mut log_offset) = (Vec::new(), 0.0);
        for class in network.populated() {
            let largest = (0..queues.len()).map(|queue| demand(queue, class)).fold(0.0, f64::max);
            if largest == 0.0 {
                log_offset += log_delay_weight(&[network.delay(roles, class)], &[network.populations[class]]);
            } else {
                // Dividing by a power of two does not round.
                let unit = largest.log2().floor().exp2();
                log_offset += network.populations[class] as f64 * unit.ln();
                classes.push((class, unit));
            }
        }

        // The last column keeps queues of different speeds apart.
        let keys = Array2::from_shape_fn((queues.len(), classes.len() + 1), |(queue, column)| {
            classes.get(column).map_or(queues[queue].2 as f64, |&(class, unit)| demand(queue, class) / unit)
        });
        let distinct = replicas(keys.view());
        let mut queue_of = vec![None; roles.len()];
        queues.iter().zip(&distinct.group).for_each(|(queue, group)| queue_of[queue.0] = Some(*group));
        Self {
            demands: distinct.demands.slice_axis(Axis(1), (..classes.len()).into()).to_owned(),
            copies: distinct.multiplicity,
            rates: distinct.demands.column(classes.len()).iter().map(|table| tables[*table as usize].clone()).collect(),
            think_times: classes.iter().map(|&(class, unit)| network.delay(roles, class) / unit).collect(),
            populations: classes.iter().map(|&(class, _)| network.populations[class]).collect(),
            log_offset,
            classes,
            queue_of,
        }
    }

    /// The demands, by distinct queue and remaining class.
    pub fn demands(&self) -> ArrayView2<'_, f64> {
        self.demands.view()
    }

    /// How many stations each queue stands for.
    pub fn copies(&self) -> &[usize] {
        &self.copies
    }

    /// The think time of each remaining class.
    pub fn think_times(&self) -> &[f64] {
        &self.think_times
    }

    /// The jobs of each remaining class.
    pub fn populations(&self) -> &[usize] {
        &self.populations
    }

    /// What must be added to the logarithm of this network's constant to get that of the original.
    pub fn log_offset(&self) -> f64 {
        self.log_offset
    }

    pub(super) fn queue_count(&self) -> usize {
        self.copies.len()
    }

    pub(super) fn class_count(&self) -> usize {
        self.populations.len()
    }

    pub(super) fn station_count(&self) -> usize {
        self.copies.iter().sum()
    }

    pub(super) fn jobs(&self) -> usize {
        self.populations.iter().sum()
    }

    pub(super) fn population_array(&self) -> Array1<f64> {
        self.populations.iter().map(|jobs| *jobs as f64).collect()
    }

    pub(super) fn thinks(&self) -> bool {
        self.think_times.iter().any(|time| *time > 0.0)
    }

    /// The logarithm of the product of the factorials of the populations.
    pub(super) fn log_factorials(&self) -> f64 {
        self.populations.iter().map(|jobs| ln_factorial(*jobs)).sum()
    }

    /// The distinct rates of all the stations: the passes that a convolution makes.
    pub(super) fn levels(&self) -> usize {
        self.rates.iter().zip(&self.copies).map(|(rates, copies)| rates.len() * copies).sum()
    }

    /// The first station whose speed depends on its jobs.
    pub(super) fn first_varying(&self) -> Option<usize> {
        self.queue_of.iter().position(|queue| queue.is_some_and(|queue| self.rates[queue].len() > 1))
    }

    /// Each class's demands, over all the copies of each queue.
    pub(super) fn total_demands(&self) -> Array2<f64> {
        &self.demands * &self.copies.iter().map(|copies| *copies as f64).collect::<Array1<f64>>().insert_axis(Axis(1))
    }

    /// The means of the original network.
    pub(super) fn restore(&self, method: &'static str, network: &ClosedNetwork, found: &Found) -> Result<Means, Error> {
        if !(found.log_constant.is_finite() && found.residence.iter().all(|time| *time >= 0.0)) {
            return Err(Error::IllConditioned(method));
        }
        let mut residence = network.demands.clone();
        for (station, queue) in self.queue_of.iter().enumerate().filter_map(|(at, queue)| Some((at, (*queue)?))) {
            for (column, &(class, unit)) in self.classes.iter().enumerate() {
                residence[[station, class]] = found.residence[[queue, column]] * unit;
            }
        }
        let mut means = Means::of_closed(method, network, |station, class| residence[[station, class]])?;
        means.log_normalizing_constant = Some(found.log_constant + self.log_offset);
        Ok(means)
    }
}
