use ndarray::{Array1, Array2, ArrayView2};

use crate::error::{check_length, check_non_negative};
use crate::{ClosedNetwork, Error, Fcfs, Means, MixedMeans, Station};

/// A product-form network with open classes, whose jobs arrive in Poisson streams, and perhaps closed ones too.
#[derive(Debug, Clone, PartialEq)]
pub struct MixedNetwork {
    pub(crate) closed: ClosedNetwork,
    pub(crate) open_demands: Array2<f64>,
    pub(crate) arrival_rates: Array1<f64>,
}

impl MixedNetwork {
    /// Adds open classes to a closed network. `open_demands[[station, class]]` is the mean service that one
    /// arriving job needs there over all its visits.
    pub fn new(closed: ClosedNetwork, open_demands: ArrayView2<f64>, arrival_rates: &[f64]) -> Result<Self, Error> {
        check_length("rows of open demands", open_demands.nrows(), closed.station_count())?;
        check_length("arrival rates", arrival_rates.len(), open_demands.ncols())?;
        check_non_negative("demands", open_demands)?;
        check_non_negative("arrival rates", arrival_rates)?;
        Ok(Self { closed, open_demands: open_demands.to_owned(), arrival_rates: arrival_rates.to_vec().into() })
    }

    /// Single-server queues with open classes only.
    pub fn open(demands: ArrayView2<f64>, arrival_rates: &[f64]) -> Result<Self, Error> {
        Self::new(ClosedNetwork::new(Array2::zeros((demands.nrows(), 0)).view(), &[])?, demands, arrival_rates)
    }

    /// Sets the kind of every station.
    pub fn with_stations(mut self, stations: impl IntoIterator<Item = Station>) -> Result<Self, Error> {
        self.closed = self.closed.with_stations(stations)?;
        Ok(self)
    }

    /// The stations and the closed classes.
    pub fn closed(&self) -> &ClosedNetwork {
        &self.closed
    }

    /// The work that the open classes bring to a station per unit of time.
    pub(crate) fn load(&self, station: usize) -> f64 {
        self.open_demands.row(station).iter().zip(&self.arrival_rates).map(|(demand, rate)| demand * rate).sum()
    }

    /// A load within rounding of the limit counts as reaching it: 0.1 + 0.2 + 0.7 must not pass for stable.
    pub(crate) fn is_unstable(&self, station: usize) -> bool {
        self.load(station) >= self.closed.stations[station].limiting_rate() * (1.0 - 1e-13)
    }

    /// Closed jobs would be trapped at an unstable station, which leaves nothing to solve.
    pub(crate) fn check(&self) -> Result<(), Error> {
        self.closed.check_cycles()?;
        let traps = |station: &usize| self.is_unstable(*station) && self.closed.reach(*station) > 0;
        (0..self.closed.station_count()).find(traps).map_or(Ok(()), |station| {
            let utilization = self.load(station) / self.closed.stations[station].limiting_rate();
            Err(Error::Unstable { station, utilization })
        })
    }

    /// For each station, its entry in `list`, if that fits the network.
    pub(crate) fn place<'a>(&self, list: &'a [Fcfs]) -> Result<Vec<Option<&'a Fcfs>>, Error> {
        let mut placed = vec![None; self.closed.station_count()];
        for fcfs in list {
            let station = fcfs.station;
            if !matches!(self.closed.stations.get(station), Some(Station::Servers(_))) {
                return Err(Error::Invalid(format!("FCFS station {station} is not a queue with a number of servers")));
            }
            check_length("service times", fcfs.scv.len(), self.closed.class_count() + self.arrival_rates.len())?;
            let demands = self.closed.demands.row(station).into_iter().chain(self.open_demands.row(station));
            if demands.zip(&fcfs.service_times).any(|(demand, time)| *demand > 0.0 && *time == 0.0) {
                return Err(Error::Invalid(format!("FCFS station {station} has a demand without a service time")));
            }
            placed[station] = Some(fcfs);
        }
        Ok(placed)
    }

    /// Completes a solution from the residence time of an open class, by station and class, at a stable station.
    pub(crate) fn means(&self, closed: Means, residence: impl Fn(usize, usize) -> f64) -> MixedMeans {
        let unstable: Vec<bool> = (0..self.closed.station_count()).map(|station| self.is_unstable(station)).collect();
        let residence_time = Array2::from_shape_fn(self.open_demands.dim(), |(station, class)| {
            if self.open_demands[[station, class]] * self.arrival_rates[class] == 0.0 {
                0.0
            } else if unstable[station] {
                f64::INFINITY
            } else {
                residence(station, class)
            }
        });
        let open =
            Means::new(self.open_demands.view(), &self.closed.stations, self.arrival_rates.clone(), residence_time);
        MixedMeans { closed, open, unstable: (0..unstable.len()).filter(|&station| unstable[station]).collect() }
    }
}

impl From<ClosedNetwork> for MixedNetwork {
    fn from(closed: ClosedNetwork) -> Self {
        Self { open_demands: Array2::zeros((closed.station_count(), 0)), arrival_rates: Array1::zeros(0), closed }
    }
}
