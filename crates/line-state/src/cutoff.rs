//! Bounds that make the state space of an open network finite.

use crate::job::Group;
use crate::machine::{Clock, Machine};

/// The most jobs that an open network may hold. A job that has been forked counts once.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cutoff {
    /// So many of each open class. Classes that can turn into one another pool their allowances over the network, and
    /// keep their own at each station. No arrival or move that would pass a bound happens.
    PerClass(usize),
    /// So many of each open chain. This holds back only the Source and Petri-net transitions, so it cannot deadlock.
    PerChain(usize),
}

impl Cutoff {
    /// The number of jobs.
    pub fn jobs(self) -> usize {
        let (Self::PerClass(jobs) | Self::PerChain(jobs)) = self;
        jobs
    }

    pub(crate) fn holds_back(self, clock: Clock) -> bool {
        matches!(self, Self::PerClass(_)) || matches!(clock, Clock::Arrival(_) | Clock::Mode(_) | Clock::Firing(_))
    }
}

impl Machine<'_> {
    /// Fills `excess` with the jobs beyond each bound: that of each open chain, in the place of its first class; that of
    /// the closed jobs which have left a quorum join while siblings of theirs are still about; and those of the stations.
    pub(crate) fn count_excess(&self, cutoff: Cutoff, excess: &mut Vec<usize>) {
        let (network, classes, most) = (&self.model.network, self.model.classes, cutoff.jobs());
        let (stragglers, at_stations, is_by_class) = (classes, classes + 1, matches!(cutoff, Cutoff::PerClass(_)));
        excess.clear();
        excess.resize(classes + 2, 0);
        for (index, local) in
            self.state.locals.iter().enumerate().filter(|(_, local)| local.total > 0 || !local.blocked.is_empty())
        {
            for class in (0..classes).filter(|&class| network.classes[class].is_open()) {
                let is_sibling = |group: &&Group| group.job.class() == class && group.job.family() != 0;
                let siblings = || local.groups().filter(is_sibling).map(|group| group.count as usize).sum();
                let jobs = self.jobs(index, class) - if self.state.families.is_empty() { 0 } else { siblings() };
                excess[class] += jobs;
                excess[at_stations] += if is_by_class { jobs.saturating_sub(most) } else { 0 };
            }
        }
        for family in self.state.families.iter().filter(|family| family.away > 0 && family.parent == 0) {
            if network.classes[usize::from(family.class)].is_open() {
                excess[usize::from(family.class)] += 1;
            } else {
                excess[stragglers] += usize::from(family.needed == 0);
            }
        }
        excess[stragglers] = excess[stragglers].saturating_sub(most);
        for chain in network.chains() {
            let jobs: usize = chain.classes.iter().map(|class| std::mem::take(&mut excess[class.index()])).sum();
            let room = if is_by_class { most.saturating_mul(chain.classes.len()) } else { most };
            excess[chain.classes[0].index()] = jobs.saturating_sub(room);
        }
    }
}
