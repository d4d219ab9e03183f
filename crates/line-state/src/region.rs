//! Groups of stations that share a capacity.

use line_sn::{DropRule, NetworkStruct};

use crate::job::{Job, NOWHERE};
use crate::machine::{Halt, Machine};
use crate::model::Kind;
use crate::state::{Leg, Transit};

#[derive(Debug, Clone)]
pub(crate) struct Region {
    limits: line_sn::Region,
    /// By class: whether a job that finds no room is lost. If not, it waits outside.
    drops: Vec<bool>,
}

impl Region {
    pub(crate) fn new(network: &NetworkStruct, region: &line_sn::Region) -> Self {
        let mut limits = region.clone();
        limits.nodes.sort();
        limits.nodes.dedup();
        Self { limits, drops: network.class_ids().map(|class| region.drop_rule(class) == DropRule::Drop).collect() }
    }
}

impl Machine<'_> {
    fn fits_region(&self, region: &Region, class: usize) -> bool {
        let jobs = &mut self.scratch.borrow_mut().sizes;
        jobs.clear();
        jobs.resize(self.model.classes, 0);
        jobs[class] = 1;
        for local in region.limits.nodes.iter().map(|node| &self.state.locals[node.index()]) {
            jobs.iter_mut().zip(&local.jobs).for_each(|(sum, &here)| *sum += here as usize);
        }
        region.limits.can_hold(jobs)
    }

    /// Whether a job gets into the regions around a station. One that does not is lost or left waiting outside.
    pub(crate) fn enters_regions(&mut self, node: usize, transit: Transit) -> bool {
        let (nodes, job) = (&self.model.nodes, transit.job);
        let inside: &[usize] =
            if transit.origin == NOWHERE { &[] } else { &nodes[usize::from(transit.origin)].regions };
        let (regions, is_new) = (&nodes[node].regions, |index: &&usize| !inside.contains(index));
        // A job that moves within a region has left room for itself, unless it changes class.
        let is_full = |&index: &usize| match &nodes[index].kind {
            Kind::Region(region) => (!self.fits_region(region, job.class())).then_some((index, region)),
            _ => None,
        };
        if let Some((index, region)) = regions.iter().find_map(is_full) {
            self.count_arrivals(index, job.class(), 1);
            self.release(transit);
            if region.drops[job.class()] {
                self.lose(job);
            } else {
                let outside = self.state.edit(index);
                outside.count_in(job.class(), 1);
                outside.waiting.push(Job { place: node as u16, ..job });
            }
            return false;
        }
        for &index in regions.iter().filter(is_new) {
            self.count_arrivals(index, job.class(), 1);
            self.count_departures(index, job.class(), 1);
        }
        true
    }

    /// Lets in the longest-waiting job that every region around its station has room for.
    pub(crate) fn open_region(&mut self, index: usize) -> Result<bool, Halt> {
        let (nodes, outside) = (&self.model.nodes, &self.state.locals[index]);
        let fits = |index: usize, class: usize| match &nodes[index].kind {
            Kind::Region(region) => self.fits_region(region, class),
            _ => true,
        };
        if !outside.jobs.iter().enumerate().any(|(class, &jobs)| jobs > 0 && fits(index, class)) {
            return Ok(false);
        }
        let welcome = |job: Job| {
            let (node, class) = (usize::from(job.place), job.class());
            let stalls = self.model.station(node).is_some_and(|station| self.would_stall(node, station, class));
            !stalls && nodes[node].regions.iter().all(|&index| fits(index, class))
        };
        let Some(group) = outside.waiting.groups.iter().position(|group| welcome(group.job)) else { return Ok(false) };
        let outside = self.state.edit(index);
        let job = outside.waiting.take(group);
        outside.count_out(job.class(), 1);
        self.count_departures(index, job.class(), 1);
        let node = usize::from(job.place);
        if let Some(station) = self.model.station(node) {
            self.admit(node, station, Transit::new(Leg::Arriving, node, job.bare()))?;
        }
        Ok(true)
    }
}
