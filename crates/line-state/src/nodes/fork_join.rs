//! Forks and joins. The siblings of one job carry the tag of their family.

use line_sn::{ClassId, Error, NodeId, NodeKind};

use crate::chance::Weights;
use crate::job::Job;
use crate::machine::Machine;
use crate::process::Expander;
use crate::routing::Hops;
use crate::state::{Family, Leg, Transit};

#[derive(Debug, Clone)]
struct Link {
    hops: Hops,
    probability: f64,
    count: u32,
    random_count: Option<Weights>,
}

#[derive(Debug, Clone)]
pub(crate) struct Fork {
    /// By class.
    links: Vec<Vec<Link>>,
    join: Option<usize>,
    quorum: Option<usize>,
}

impl Fork {
    pub(crate) fn new(expander: &Expander, id: NodeId, spec: &line_sn::Fork) -> Result<Self, Error> {
        let network = expander.network;
        let link = |class: ClassId, hops: Hops| {
            let fan_out = spec.links.get(&(NodeId::new(hops.destination()), class)).cloned().unwrap_or_default();
            let random_count = fan_out.random_count.map(|count| expander.count(id, class, &count)).transpose()?;
            let count = u16::try_from(fan_out.count.unwrap_or(spec.tasks_per_link)).map_err(|_| {
                network.fault(id, class, format!("it cannot honour more than {} tasks a link", u16::MAX))
            })?;
            Ok(Link { hops, probability: fan_out.probability.unwrap_or(1.0), count: count.into(), random_count })
        };
        let links =
            |class| Hops::by_destination(network.routes(id, class)).into_iter().map(|hops| link(class, hops)).collect();
        let join = network.join_of(id);
        let quorum =
            join.and_then(|join| if let NodeKind::Join(join) = &network.node(join).kind { join.quorum } else { None });
        Ok(Self {
            links: network.class_ids().map(links).collect::<Result<_, Error>>()?,
            join: join.map(NodeId::index),
            quorum,
        })
    }
}

impl Machine<'_> {
    pub(crate) fn split(&mut self, node: usize, fork: &Fork, Transit { job, origin, .. }: Transit) {
        let families = &mut self.state.families;
        let free = families.iter().position(|family| family.away == 0).unwrap_or(families.len());
        let tag = if fork.join.is_some() { free as u32 + 1 } else { job.tag };
        let mut siblings = 0;
        for link in &fork.links[job.class()] {
            if !self.chance.happens(link.probability) {
                continue;
            }
            let count = link.random_count.as_ref().map_or(link.count, |counts| self.chance.pick(counts) as u32);
            for _ in 0..count {
                let (to, class) = link.hops.draw(&mut self.chance);
                self.state
                    .transit
                    .push_back(Transit { origin, ..Transit::new(Leg::Arriving, to, Job { class, tag, ..job }) });
            }
            siblings += count;
        }
        self.count_departures(node, job.class(), siblings);
        match fork.join {
            Some(join) if siblings == 0 => self.send_on(join, job),
            Some(join) => {
                let needed = fork.quorum.map_or(siblings, |quorum| quorum.min(siblings as usize) as u32);
                let families = &mut self.state.families;
                families.resize(families.len().max(free + 1), Family::default());
                families[free] =
                    Family { join: join as u16, class: job.class, parent: job.tag, away: siblings, needed };
            }
            None if siblings == 0 => self.lose(job),
            None if job.family() != 0 => {
                // With no Join of their own, the new siblings stand in for the old one at the Join around them.
                let family = &mut self.state.families[job.family() - 1];
                family.needed += if family.needed == family.away { siblings - 1 } else { 0 };
                family.away += siblings - 1;
            }
            None => {}
        }
    }

    /// A job reaches a Join. One that its Fork did not make passes through.
    pub(crate) fn gather(&mut self, node: usize, job: Job) {
        let family = job.family().checked_sub(1).map(|index| self.state.families[index]);
        if family.is_none_or(|family| usize::from(family.join) != node) {
            self.send_on(node, job);
        } else if self.check_in(job.family()) {
            let local = self.state.edit(node);
            local.count_in(job.class(), 1);
            local.serving.add(job);
        }
    }

    /// Counts one more sibling of a family as done, and says whether the Join still waits for others.
    fn check_in(&mut self, family: usize) -> bool {
        let record = &mut self.state.families[family - 1];
        let (needed, join) = (record.needed, record.join);
        (record.away, record.needed) = (record.away - 1, needed.saturating_sub(1));
        if needed == 1 {
            let whole = self.disband(family);
            self.send_on(join.into(), whole);
        }
        needed > 1
    }

    /// A job leaves the network in good order. A Join that waits for all its siblings no longer waits for this one.
    #[inline]
    pub(crate) fn retire(&mut self, job: Job) {
        let Some(index) = job.family().checked_sub(1) else { return };
        let family = self.state.families[index];
        let has_quorum = matches!(&self.model.network.nodes[usize::from(family.join)].kind, NodeKind::Join(join) if join.quorum.is_some());
        if has_quorum {
            self.lose_sibling(job.family());
        } else {
            self.check_in(job.family());
        }
    }

    /// A job is lost once too few of its siblings are left.
    pub(crate) fn lose_sibling(&mut self, family: usize) {
        let record = &mut self.state.families[family - 1];
        record.away -= 1;
        if record.needed > record.away {
            let whole = self.disband(family);
            self.lose(whole);
        }
    }

    /// Discards the siblings that wait, and returns the job that they were made from. Later ones count for nothing.
    fn disband(&mut self, family: usize) -> Job {
        let record = &mut self.state.families[family - 1];
        let (whole, join) = (Job { tag: record.parent, ..Job::new(record.class.into()) }, record.join);
        (record.needed, record.parent) = (0, 0);
        let local = self.state.edit(join.into());
        while let Some(index) = local.serving.groups.iter().position(|group| group.job.family() == family) {
            let group = local.serving.groups.remove(index);
            local.count_out(group.job.class(), group.count);
        }
        whole
    }

    fn send_on(&mut self, join: usize, job: Job) {
        self.count_departures(join, job.class(), 1);
        self.state.transit.push_back(Transit::new(Leg::Leaving, join, job));
    }
}
