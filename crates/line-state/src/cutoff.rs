//! Bounds that make the state space of an open network finite.

use crate::machine::{Clock, Machine};
use crate::model::Kind;

/// The most jobs that an open network may hold. A job that has been forked counts once.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cutoff {
    /// So many of each open class: no arrival or class switch that would pass it happens.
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
    /// Fills `sizes` with the jobs of each open class or chain, in the place of its first class. After them comes the
    /// number of closed jobs that have left a quorum join while siblings of theirs are still about.
    pub(crate) fn count_population(&self, cutoff: Cutoff, sizes: &mut Vec<usize>) {
        let (network, classes) = (&self.model.network, self.model.classes);
        sizes.clear();
        sizes.resize(classes + 1, 0);
        for (local, node) in self
            .state
            .locals
            .iter()
            .zip(&self.model.nodes)
            .filter(|(local, _)| local.total > 0 || !local.blocked.is_empty())
        {
            match node.kind {
                Kind::Place(_) => sizes.iter_mut().zip(&local.jobs).for_each(|(sum, &tokens)| *sum += tokens as usize),
                _ => {
                    let whole = local.groups().filter(|group| group.job.family() == 0);
                    whole.for_each(|group| sizes[group.job.class()] += group.count as usize);
                }
            }
        }
        for family in self.state.families.iter().filter(|family| family.away > 0 && family.parent == 0) {
            let is_over = family.needed == 0 && !network.classes[usize::from(family.class)].is_open();
            sizes[if is_over { classes } else { family.class.into() }] += 1;
        }
        for chain in network.chains() {
            if chain.population.is_some() || matches!(cutoff, Cutoff::PerChain(_)) {
                let jobs: usize = chain.classes.iter().map(|class| std::mem::take(&mut sizes[class.index()])).sum();
                sizes[chain.classes[0].index()] = if chain.population.is_some() { 0 } else { jobs };
            }
        }
    }
}
