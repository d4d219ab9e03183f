//! Service rates that depend on the state: on the load, the classes present, other stations, or a breakdown.

use line_sn::{ClassId, Error, NetworkStruct, NodeId, Queue};

use crate::engine::{Counts, Draw, Engine, Site};

pub(crate) struct Outage {
    pub(crate) slot: usize,
    is_down: bool,
    failure: Draw,
    repair: Draw,
    /// Each class's speed while the station is down.
    down_speeds: Vec<f64>,
}

pub(crate) struct Speeds {
    pub(crate) outage: Option<Outage>,
    /// Where each class's factor lies in an entry of the global table.
    global: Vec<(usize, usize)>,
    factors: Vec<f64>,
    key: Counts,
}

/// Whether a station's service rates ever change.
pub(crate) fn varies_speed(network: &NetworkStruct, node: NodeId, queue: &Queue) -> bool {
    !queue.load_dependence.is_empty()
        || queue.class_dependence.is_some()
        || queue.joint_dependence.is_some()
        || queue.breakdown.is_some()
        || network.global_dependence.as_ref().is_some_and(|global| global.stations.contains(&node))
}

impl Speeds {
    pub(super) fn new(site: &mut Site, queue: &Queue) -> Result<Option<Self>, Error> {
        let (network, node) = (site.network, site.node);
        if !varies_speed(network, node, queue) {
            return Ok(None);
        }
        let mut outage = None;
        if let Some(breakdown) = &queue.breakdown {
            let speed = |class: ClassId| {
                let (up, down) = (network.mean_service(node, class), breakdown.down_service.get(&class));
                down.map_or(0.0, |down| if up > 0.0 { up / down.mean() } else { 1.0 })
            };
            let (failure, repair) = (site.draw(None, &breakdown.failure)?, site.draw(None, &breakdown.repair)?);
            let down_speeds = network.class_ids().map(speed).collect();
            outage = Some(Outage { slot: 0, is_down: false, failure, repair, down_speeds });
        }
        let position =
            |class: ClassId| Some((class.index(), network.global_dependence.as_ref()?.position(node, class)?));
        let global = network.class_ids().filter_map(position).collect();
        Ok(Some(Self { outage, global, factors: vec![1.0; network.classes.len()], key: Counts::default() }))
    }
}

impl Engine<'_> {
    pub(super) fn update_speeds(&mut self, station: usize) {
        let guard = &mut self.guards[station];
        let Some(Speeds { outage, global, factors, key }) = &mut guard.speeds else { return };
        factors.fill(guard.queue.load_factor(guard.total));
        let mut scale = |by: &[f64]| factors.iter_mut().zip(by).for_each(|(factor, by)| *factor *= by);
        for dependence in guard.queue.class_dependence.iter().chain(&guard.queue.joint_dependence) {
            key.look_up(&dependence.factors, guard.jobs.iter().copied()).into_iter().for_each(|by| scale(by));
        }
        outage.iter().filter(|outage| outage.is_down).for_each(|outage| scale(&outage.down_speeds));
        if let Some(dependence) = self.network.global_dependence.as_ref().filter(|_| !global.is_empty()) {
            let count = |&(node, class): &(NodeId, ClassId)| {
                self.cells[node.index() * self.classes + class.index()].count() as usize
            };
            if let Some(entry) = key.look_up(&dependence.factors, dependence.slots.iter().map(count)) {
                global.iter().for_each(|&(class, position)| factors[class] *= entry[position]);
            }
        }
        self.stations[station].discipline.set_speeds(factors, self.now);
    }

    fn outage(&mut self, station: usize) -> Option<&mut Outage> {
        self.guards[station].speeds.as_mut()?.outage.as_mut()
    }

    pub(super) fn schedule_breakdown(&mut self, station: usize) {
        let now = self.now;
        let Some(outage) = self.outage(station) else { return };
        let (slot, wait) =
            (outage.slot, if outage.is_down { &mut outage.repair } else { &mut outage.failure }.sample(now));
        self.calendar.set(slot, now + wait);
    }

    pub(crate) fn toggle_breakdown(&mut self, station: usize) {
        self.outage(station).into_iter().for_each(|outage| outage.is_down = !outage.is_down);
        self.schedule_breakdown(station);
        self.refresh(station);
    }
}
