//! The state at time 0.

use line_dist::{Distribution, Ph};
use line_map::prelude::*;
use line_sn::{Error, JobGroup, NodeState, Sched};
use ndarray::Array1;

use super::{Draw, Engine, Role, Site};

impl<'a> Engine<'a> {
    /// Draws the initial state of the site's node, and puts its jobs, tokens and items there.
    pub(super) fn populate(&mut self, site: &mut Site<'a>) -> Result<(), Error> {
        let node = self.network.node(site.node);
        if node.initial.is_empty() {
            return Ok(());
        }
        let weights: Vec<f64> = node.initial.iter().map(|choice| choice.0).collect();
        let NodeState { serving, waiting, cached, .. } = &node.initial[site.lottery(&weights)?.pick()].1;
        if let Role::Cache(cache) = self.cells[self.row(site.node).start].role {
            self.caches[cache as usize].fill(cached, &mut self.ledger);
        }
        // Where the newest job preempts, those in service must come last.
        let sched = node.queue().map(|queue| queue.sched.without_priorities());
        let (first, second) =
            if matches!(sched, Some(Sched::LcfsPr | Sched::LcfsPi)) { (waiting, serving) } else { (serving, waiting) };
        for group in first.iter().chain(second) {
            let cell = self.cell(site.node, group.class);
            self.watchdog.initial_jobs += group.count;
            if let Role::Place(station) = self.cells[cell].role {
                self.put_tokens(cell, group.count, station);
                continue;
            }
            let mut rest = remaining_service(site, group)?;
            for _ in 0..group.count {
                let job = self.jobs.create(0.0);
                self.jobs.stated_work = rest.as_mut().map(|rest| rest.sample(0.0));
                self.admit(job, cell);
            }
            self.jobs.stated_work = None;
        }
        Ok(())
    }
}

/// The time from a stated phase to the end of the service.
fn remaining_service(site: &mut Site, group: &JobGroup) -> Result<Option<Draw>, Error> {
    let service = site.network.service(site.node, group.class).filter(|service| service.phases() > 1);
    let Some((phase, process)) = group.phase.and_then(|phase| Some((phase, service?.to_map()?))) else {
        return Ok(None);
    };
    let interval = process.interval();
    let rates = interval.subgenerator();
    let start = Array1::from_shape_fn(rates.nrows(), |other| f64::from(other == phase));
    let rest = Ph::new(start.view(), rates).map_err(|error| site.fault(group.class, error))?;
    site.draw(group.class, &Distribution::from(rest)).map(Some)
}
