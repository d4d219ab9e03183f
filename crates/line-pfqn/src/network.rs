use ndarray::{Array2, ArrayView2};

use crate::error::{check_length, check_non_negative};
use crate::station::Role;
use crate::{Error, Station};

/// A closed product-form network: a fixed number of jobs of each class circulates among the stations.
#[derive(Debug, Clone, PartialEq)]
pub struct ClosedNetwork {
    pub(crate) demands: Array2<f64>,
    pub(crate) populations: Vec<usize>,
    pub(crate) think_times: Vec<f64>,
    pub(crate) stations: Vec<Station>,
}

impl ClosedNetwork {
    /// Single-server queues and no think time. `demands[[station, class]]` is the mean service that a job needs
    /// there per cycle: visits times the mean service time.
    pub fn new(demands: ArrayView2<f64>, populations: &[usize]) -> Result<Self, Error> {
        check_length("populations", populations.len(), demands.ncols())?;
        check_non_negative("demands", demands)?;
        if populations.iter().map(|jobs| *jobs as f64).sum::<f64>() > 1e15 {
            return Err(Error::Invalid("the populations add up to more than 1e15 jobs".to_owned()));
        }
        Ok(Self {
            demands: demands.as_standard_layout().into_owned(),
            populations: populations.to_vec(),
            think_times: vec![0.0; populations.len()],
            stations: vec![Station::Servers(1); demands.nrows()],
        })
    }

    /// Sets each class's mean time per cycle away from the stations.
    pub fn with_think_times(mut self, think_times: &[f64]) -> Result<Self, Error> {
        check_length("think times", think_times.len(), self.class_count())?;
        check_non_negative("think times", think_times)?;
        self.think_times = think_times.to_vec();
        Ok(self)
    }

    /// Sets every station's number of servers.
    pub fn with_servers(self, servers: &[usize]) -> Result<Self, Error> {
        self.with_stations(servers.iter().map(|servers| Station::Servers(*servers)))
    }

    /// Sets the kind of every station.
    pub fn with_stations(mut self, stations: impl IntoIterator<Item = Station>) -> Result<Self, Error> {
        self.stations = stations.into_iter().collect();
        check_length("stations", self.stations.len(), self.station_count())?;
        self.stations.iter().enumerate().try_for_each(|(index, station)| station.check(index))?;
        Ok(self)
    }

    /// The demands, by station and class.
    pub fn demands(&self) -> ArrayView2<'_, f64> {
        self.demands.view()
    }

    /// The number of jobs of each class.
    pub fn populations(&self) -> &[usize] {
        &self.populations
    }

    /// The think time of each class.
    pub fn think_times(&self) -> &[f64] {
        &self.think_times
    }

    /// The kind of each station.
    pub fn stations(&self) -> &[Station] {
        &self.stations
    }

    /// The number of stations.
    pub fn station_count(&self) -> usize {
        self.demands.nrows()
    }

    /// The number of classes, empty ones included.
    pub fn class_count(&self) -> usize {
        self.populations.len()
    }

    /// The number of jobs of all classes.
    pub fn total_population(&self) -> usize {
        self.populations.iter().sum()
    }

    /// The classes that have jobs.
    pub(crate) fn populated(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.class_count()).filter(|&class| self.populations[class] > 0)
    }

    /// The most jobs that can be at the station at once.
    pub(crate) fn reach(&self, station: usize) -> usize {
        self.populated()
            .filter(|&class| self.demands[[station, class]] > 0.0)
            .map(|class| self.populations[class])
            .sum()
    }

    pub(crate) fn roles(&self) -> Vec<Role> {
        self.stations.iter().enumerate().map(|(index, station)| station.role(self.reach(index))).collect()
    }

    pub(crate) fn exposed_roles(&self) -> Vec<Role> {
        self.roles().into_iter().enumerate().map(|(index, role)| role.exposed(self.reach(index))).collect()
    }

    /// A class's think time plus its demands where it never waits.
    pub(crate) fn delay(&self, roles: &[Role], class: usize) -> f64 {
        let at_delays = roles.iter().zip(self.demands.column(class)).filter(|(role, _)| **role == Role::Delay);
        self.think_times[class] + at_delays.map(|(_, demand)| demand).sum::<f64>()
    }

    /// Every solver starts here, since think times may be set after the demands.
    pub(crate) fn check_cycles(&self) -> Result<(), Error> {
        match self.populated().find(|&class| self.think_times[class] + self.demands.column(class).sum() == 0.0) {
            Some(class) => Err(Error::Invalid(format!("class {class} has jobs, but no demand and no think time"))),
            None => Ok(()),
        }
    }
}
