//! Poisson classes that share servers, under the disciplines for which two moments suffice.

use ndarray::{Array1, Array2};

use crate::error::{at_least_one, length, non_negative, positive, require, stable};
use crate::moments::same;
use crate::{Accuracy, Error, Ggk, Metrics, Moments, erlang};

/// The M/G/1 queue, first come first served: the exact Pollaczek-Khinchine formula.
#[doc(alias = "qsys_mg1")]
pub fn mg1(arrival_rate: f64, service: Moments) -> Result<Metrics, Error> {
    Ok(MultiClass::new(&[(arrival_rate, service)], 1)?.fcfs()?[0])
}

/// The sums of λ, λ E\[S\] and λ E\[S²\] over some classes.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Traffic {
    pub rate: f64,
    pub load: f64,
    pub squares: f64,
}

impl Traffic {
    pub(crate) fn of(classes: impl Iterator<Item = (f64, Moments)>) -> Self {
        classes.fold(Self::default(), |sum, (rate, service)| Self {
            rate: sum.rate + rate,
            load: sum.load + rate * service.mean,
            squares: sum.squares + rate * service.second_moment(),
        })
    }

    /// The wait of this traffic alone at so many servers, first come first served.
    fn fcfs_wait(self, servers: usize) -> Result<f64, Error> {
        if servers == 1 || self.load == 0.0 {
            return Ok(self.squares / (2.0 * (1.0 - self.load)));
        }
        let scv = (self.squares * self.rate / self.load.powi(2) - 1.0).max(0.0);
        let queue = Ggk::new(Moments::exponential(self.rate)?, Moments::new(self.load / self.rate, scv)?, servers)?;
        Ok(queue.estimate()?.waiting_time)
    }
}

/// An M/G/k queue with several classes. Each method is a discipline, and returns the means of each class.
///
/// With one server every result is exact. With several, the queueing disciplines are exact if all classes have one
/// exponential service time (an SCV of 1 is taken to mean exponential), and otherwise rest on
/// [Whitt's approximation](crate::Approximation::Whitt). Priority 0 is the most urgent, and classes of one
/// priority are served in order of arrival.
#[derive(Debug, Clone, PartialEq)]
pub struct MultiClass {
    classes: Vec<(f64, Moments)>,
    servers: usize,
}

impl MultiClass {
    /// The queue with these classes, each an arrival rate and a service time. Needs a total load below `servers`.
    pub fn new(classes: &[(f64, Moments)], servers: usize) -> Result<Self, Error> {
        at_least_one("number of classes", classes.len())?;
        classes.iter().try_for_each(|class| non_negative("arrival rate", class.0).map(drop))?;
        stable(Traffic::of(classes.iter().copied()).load / at_least_one("number of servers", servers)?)?;
        Ok(Self { classes: classes.to_vec(), servers })
    }

    fn traffic(&self, keep: impl Fn(usize) -> bool) -> Traffic {
        Traffic::of((0..self.classes.len()).filter(|&class| keep(class)).map(|class| self.classes[class]))
    }

    fn queueing_is_exact(&self) -> bool {
        let alike =
            |(_, service): &(f64, Moments)| same(service.scv, 1.0) && same(service.mean, self.classes[0].1.mean);
        self.servers == 1 || self.classes.iter().all(alike)
    }

    fn tabulate(&self, exact: bool, wait: impl Fn(usize) -> Result<f64, Error>) -> Result<Vec<Metrics>, Error> {
        let row = |(class, &(rate, service)): (usize, &(f64, Moments))| {
            Ok(Metrics::from_wait(rate, service.mean, self.servers as f64, wait(class)?, Accuracy::exact_if(exact)))
        };
        self.classes.iter().enumerate().map(row).collect()
    }

    /// First come first served. The means are the same for any order that neither preempts nor looks at class or
    /// size: last come first served, random order, and shortest elapsed time first (SETF) without preemption.
    pub fn fcfs(&self) -> Result<Vec<Metrics>, Error> {
        let wait = self.traffic(|_| true).fcfs_wait(self.servers)?;
        self.tabulate(self.queueing_is_exact(), |_| Ok(wait))
    }

    /// Processor sharing, exact for any number of servers. With one, so is preemptive last come first served.
    pub fn processor_sharing(&self) -> Result<Vec<Metrics>, Error> {
        let slowdown = erlang::wait(self.traffic(|_| true).load, self.servers);
        self.tabulate(true, |class| Ok(slowdown * self.classes[class].1.mean))
    }

    /// Priorities without preemption (head of the line), by Cobham's formula.
    #[doc(alias = "qsys_mg1_prio")]
    pub fn priority(&self, priorities: &[usize]) -> Result<Vec<Metrics>, Error> {
        length("priorities", self.classes.len(), priorities.len())?;
        let spare = |traffic: Traffic| 1.0 - traffic.load / self.servers as f64;
        let all = self.traffic(|_| true);
        let residual = all.fcfs_wait(self.servers)? * spare(all);
        self.tabulate(self.queueing_is_exact(), |class| {
            let above = self.traffic(|other| priorities[other] < priorities[class]);
            Ok(residual / (spare(above) * spare(self.traffic(|other| priorities[other] <= priorities[class]))))
        })
    }

    /// Priorities with preemption, after which a job resumes where it stopped.
    ///
    /// With several servers, the delay at one fast server is scaled as it is under first come first served
    /// (Bondi and Buzen's approximation).
    pub fn preemptive_priority(&self, priorities: &[usize]) -> Result<Vec<Metrics>, Error> {
        length("priorities", self.classes.len(), priorities.len())?;
        let k = self.servers as f64;
        let fast_wait = |class: usize| {
            let above = self.traffic(|other| priorities[other] < priorities[class]).load / k;
            let ahead = self.traffic(|other| priorities[other] <= priorities[class]);
            (self.classes[class].1.mean / k * above + ahead.squares / (2.0 * k * (k - ahead.load))) / (1.0 - above)
        };
        let fast: Vec<f64> = (0..priorities.len()).map(fast_wait).collect();
        let fast_jobs = |keep: &dyn Fn(usize) -> bool| {
            (0..fast.len()).filter(|&class| keep(class)).map(|class| self.classes[class].0 * fast[class]).sum::<f64>()
        };
        let scale = |keep: &dyn Fn(usize) -> bool| {
            let traffic = self.traffic(keep);
            let ratio = traffic.fcfs_wait(self.servers)? * 2.0 * k * (k - traffic.load) / traffic.squares;
            Ok::<_, Error>(if traffic.squares > 0.0 { ratio } else { 0.0 })
        };
        let unused = self.classes.iter().any(|class| class.0 == 0.0);
        self.tabulate(self.servers == 1 || (self.queueing_is_exact() && !unused), |class| {
            if self.servers == 1 {
                return Ok(fast[class]);
            }
            let above = |other: usize| priorities[other] < priorities[class];
            let ahead = |other: usize| priorities[other] <= priorities[class];
            let own = fast_jobs(&|other| priorities[other] == priorities[class]);
            let growth = (scale(&ahead)? - scale(&above)?).max(0.0) * fast_jobs(&above);
            Ok(fast[class] * (scale(&ahead)? + if own > 0.0 { growth / own } else { 0.0 }))
        })
    }

    /// Discriminatory processor sharing: each job is served in proportion to the weight of its class.
    ///
    /// Exact, by the linear system of Fayolle, Mitrani and Iasnogorodski. Needs one server and exponential service.
    #[doc(alias = "dps")]
    pub fn discriminatory_sharing(&self, weights: &[f64]) -> Result<Vec<Metrics>, Error> {
        let count = self.classes.len();
        length("weights", count, weights.len())?;
        weights.iter().try_for_each(|&weight| positive("weight", weight).map(drop))?;
        let exponential = self.classes.iter().all(|(_, service)| same(service.scv, 1.0) && service.mean > 0.0);
        require("discriminatory sharing", "one server and exponential service", self.servers == 1 && exponential)?;
        let means: Array1<f64> = self.classes.iter().map(|class| class.1.mean).collect();
        let mut system = Array2::<f64>::eye(count);
        for (i, j) in ndarray::indices((count, count)) {
            let coupling = self.classes[j].0 * weights[j] / (weights[j] / means[j] + weights[i] / means[i]);
            system[[i, i]] -= coupling;
            system[[i, j]] -= coupling;
        }
        let response = line_num::solve(system.view(), means.view())?;
        self.tabulate(true, |class| Ok(response[class] - means[class]))
    }

    /// Longest remaining processing time first, under which every job leaves as its busy period ends (Wierman and
    /// Harchol-Balter, 2003). Needs one server.
    #[doc(alias = "lrpt")]
    pub fn longest_remaining_time(&self) -> Result<Vec<Metrics>, Error> {
        require("longest remaining time first", "a single server", self.servers == 1)?;
        let all = self.traffic(|_| true);
        let work = all.fcfs_wait(1)?;
        self.tabulate(true, |class| Ok((work + all.load * self.classes[class].1.mean) / (1.0 - all.load)))
    }
}
