use std::collections::BTreeSet;

use line_dist::Distribution;

use crate::{ClassId, PerClass, named_enum};

/// A number of servers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Servers {
    /// So many, at least one.
    Finite(usize),
    /// One for every job.
    Infinite,
}

impl Servers {
    /// The number, if finite.
    pub fn count(self) -> Option<usize> {
        match self {
            Self::Finite(count) => Some(count),
            Self::Infinite => None,
        }
    }

    /// How many are busy with this many jobs present.
    #[inline]
    pub fn busy(self, jobs: usize) -> usize {
        self.count().map_or(jobs, |count| count.min(jobs))
    }
}

impl From<usize> for Servers {
    fn from(count: usize) -> Self {
        Self::Finite(count)
    }
}

/// Servers of one kind, at a station that has several kinds.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ServerPool {
    /// Its name.
    pub name: String,
    /// How many servers it has.
    pub count: usize,
    /// The classes that it takes; all, if empty.
    pub classes: BTreeSet<ClassId>,
    /// Its service times; the station's, if absent.
    pub service: PerClass<Distribution>,
}

impl ServerPool {
    /// A pool that takes every class at the station's own speed.
    pub fn new(name: impl Into<String>, count: usize) -> Self {
        Self { name: name.into(), count, classes: BTreeSet::new(), service: PerClass::new() }
    }

    /// Its service time for `class`, given the station's; `None` if it does not serve the class.
    pub fn service_for<'a>(&'a self, class: ClassId, station: &'a PerClass<Distribution>) -> Option<&'a Distribution> {
        let takes = self.classes.is_empty() || self.classes.contains(&class);
        self.service.get(&class).or(station.get(&class)).filter(|_| takes)
    }
}

named_enum! {
    /// Which pool a job takes when several have a free server.
    #[derive(Default)]
    pub enum PoolPolicy as "server policy" {
        /// The first declared.
        #[default]
        Order = "ORDER",
        /// The one idle longest.
        LongestIdle = "ALIS",
        /// The one that serves the fewest classes.
        LeastFlexible = "ALFS",
        /// Each in turn.
        Fairness = "FAIRNESS",
        /// The fastest for the job's class.
        Fastest = "FSF",
        /// Any, at random.
        Random = "RAIS",
    }
}

/// An idle server turns off after a while, and a job that finds it off waits for it to start.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Setup {
    /// The time to start.
    pub time: Distribution,
    /// The idle time before it turns off.
    pub delay_off: Distribution,
}

impl Setup {
    /// From the two times.
    pub fn new(time: impl Into<Distribution>, delay_off: impl Into<Distribution>) -> Self {
        Self { time: time.into(), delay_off: delay_off.into() }
    }
}

/// The station fails, busy or idle, and keeps its jobs.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Breakdown {
    /// The time until it fails.
    pub failure: Distribution,
    /// The time until it is repaired.
    pub repair: Distribution,
    /// The service times while it is down; a class that is absent is not served then.
    pub down_service: PerClass<Distribution>,
}

impl Breakdown {
    /// A station that serves nobody while it is down.
    pub fn new(failure: impl Into<Distribution>, repair: impl Into<Distribution>) -> Self {
        Self { failure: failure.into(), repair: repair.into(), down_service: PerClass::new() }
    }
}
