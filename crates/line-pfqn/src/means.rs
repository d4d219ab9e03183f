use ndarray::{Array1, Array2, ArrayView2};

use crate::{ClosedNetwork, Error, Station};

/// The mean performance of a network. Matrices are indexed `[[station, class]]`; a class without jobs has zeros.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Means {
    /// Cycles (closed) or arrivals (open) per unit of time, by class.
    pub throughput: Array1<f64>,
    /// Jobs present, those in service included.
    pub queue_length: Array2<f64>,
    /// Throughput times demand, over the station's [`capacity`](Station::capacity).
    pub utilization: Array2<f64>,
    /// Time at the station, waiting and service, over all the visits of a cycle or an arrival.
    pub residence_time: Array2<f64>,
    /// The natural logarithm of the normalizing constant, if the method finds it.
    pub log_normalizing_constant: Option<f64>,
    /// How the iteration ended, if the method iterates.
    pub convergence: Option<Convergence>,
}

/// The mean performance of a [`MixedNetwork`](crate::MixedNetwork).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MixedMeans {
    /// The closed classes, and how the iteration ended.
    pub closed: Means,
    /// The open classes.
    pub open: Means,
    /// The stations that are offered as much work as they can do, or more. Their queue lengths and residence times
    /// are infinite and their utilization is the offered one. The other stations still get the offered rates.
    pub unstable: Vec<usize>,
}

impl From<Means> for MixedMeans {
    /// With no open classes.
    fn from(closed: Means) -> Self {
        let nothing = Array2::zeros((closed.queue_length.nrows(), 0));
        Self { open: Means::new(nothing.view(), &[], Array1::zeros(0), nothing.clone()), closed, unstable: Vec::new() }
    }
}

/// How an iteration ended.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Convergence {
    /// Iterations, summed over all the fixed points that the method solves.
    pub iterations: usize,
    /// Whether every fixed point met the tolerance.
    pub converged: bool,
    /// The largest change of a queue length in the last iteration of any fixed point.
    pub residual: f64,
}

impl Means {
    pub(crate) fn new(
        demands: ArrayView2<f64>,
        stations: &[Station],
        throughput: Array1<f64>,
        residence_time: Array2<f64>,
    ) -> Self {
        let mut utilization = &demands * &throughput;
        for (mut row, station) in utilization.rows_mut().into_iter().zip(stations) {
            row /= station.capacity();
        }
        let queue_length = &residence_time * &throughput;
        Self {
            throughput,
            queue_length,
            utilization,
            residence_time,
            log_normalizing_constant: None,
            convergence: None,
        }
    }

    /// Applies Little's law to the residence times of a closed network, given by station and class.
    pub(crate) fn of_closed(
        method: &'static str,
        network: &ClosedNetwork,
        residence: impl Fn(usize, usize) -> f64,
    ) -> Result<Self, Error> {
        let residence_time = Array2::from_shape_fn(network.demands.dim(), |(station, class)| {
            if network.populations[class] > 0 { residence(station, class) } else { 0.0 }
        });
        let mut throughput = Array1::zeros(network.class_count());
        for class in network.populated() {
            let cycle = network.think_times[class] + residence_time.column(class).sum();
            throughput[class] = network.populations[class] as f64 / cycle;
            if !(throughput[class].is_finite() && throughput[class] > 0.0) {
                return Err(Error::IllConditioned(method));
            }
        }
        Ok(Self::new(network.demands(), &network.stations, throughput, residence_time))
    }
}
