//! Where closed jobs start.

use super::Chain;
use crate::check::Checked;
use crate::{ClassId, Error, JobGroup, NetworkSpec, NodeId, NodeKind, NodeState};

/// Gives a starting place to every closed job that has none. Returns whether any is not at its reference station.
pub(super) fn place_jobs(spec: &mut NetworkSpec, chains: &[Chain]) -> Result<bool, Error> {
    let stated: Vec<bool> = spec.nodes.iter().map(|node| !node.initial.is_empty()).collect();
    let mut spilled = false;
    for chain in chains {
        let (Some(population), Some(reference)) = (chain.population, chain.reference) else { continue };
        let placed = stated_jobs(spec, chain, &stated)?;
        if stated[reference.index()] || (placed > 0 && chain.is_routed) {
            if chain.is_routed && placed != population {
                let cause =
                    format!("the initial state has {placed} jobs of its chain, whose population is {population}");
                return Err(spec.fault(reference, chain.classes[0], cause));
            }
            continue;
        }
        for &class in &chain.classes {
            let jobs = spec.class(class).population().unwrap_or(0);
            let left = jobs - add_jobs(spec, reference, class, jobs);
            spilled |= left > 0;
            spill(spec, class, left, &stated)?;
        }
    }
    Ok(spilled)
}

/// The chain's jobs in the states that the model gives.
fn stated_jobs(spec: &NetworkSpec, chain: &Chain, stated: &[bool]) -> Result<usize, Error> {
    let mut total = 0;
    for node in spec.node_ids().filter(|node| stated[node.index()]) {
        let possible = spec.node(node).initial.iter().filter(|(probability, _)| *probability > 0.0);
        let mut counts = possible.map(|(_, state)| chain.classes.iter().map(|&class| state.jobs(class)).sum::<usize>());
        let jobs = counts.next().unwrap_or(0);
        if chain.is_routed && counts.any(|other| other != jobs) {
            return Err(spec.fault(node, chain.classes[0], "its initial states hold different numbers of closed jobs"));
        }
        total += jobs;
    }
    Ok(total)
}

/// Jobs that do not fit at their reference station fill the others in declared order.
fn spill(spec: &mut NetworkSpec, class: ClassId, mut left: usize, stated: &[bool]) -> Checked {
    for node in spec.node_ids() {
        if left == 0 {
            break;
        }
        let serves = spec.node(node).queue().is_some_and(|queue| queue.service.contains_key(&class));
        if serves
            && !stated[node.index()]
            && spec.routing.keys().any(|link| (link.to, link.next_class) == (node, class))
        {
            left -= add_jobs(spec, node, class, left);
        }
    }
    if left == 0 { Ok(()) } else { Err(spec.fault(None, class, format!("{left} of its jobs fit in no buffer"))) }
}

/// Adds as many of `wanted` jobs as fit, and returns how many.
fn add_jobs(spec: &mut NetworkSpec, node: NodeId, class: ClassId, wanted: usize) -> usize {
    let count = room(spec, node, class, wanted);
    if count > 0 {
        let node = &mut spec.nodes[node.index()];
        if node.initial.is_empty() {
            node.initial.push((1.0, NodeState::default()));
        }
        let servers = node.queue().filter(|queue| !queue.sched.is_sharing()).and_then(|queue| queue.servers.count());
        node.initial[0].1.admit(JobGroup { class, phase: None, count }, servers);
    }
    count
}

fn room(spec: &NetworkSpec, node: NodeId, class: ClassId, wanted: usize) -> usize {
    let jobs_at = |nodes: &[NodeId]| {
        let mut jobs = vec![0; spec.classes.len()];
        let states = nodes.iter().filter_map(|&node| spec.node(node).initial.first());
        states.flat_map(|(_, state)| state.groups()).for_each(|group| jobs[group.class.index()] += group.count);
        jobs
    };
    let (buffer, class_buffer) = match &spec.node(node).kind {
        NodeKind::Place(place) => (None, place.capacity.get(&class)),
        NodeKind::Queue(queue) => (queue.buffer, queue.class_buffers.get(&class)),
        _ => return 0,
    };
    let mut room = wanted;
    if buffer.is_some() || class_buffer.is_some() {
        let jobs = jobs_at(&[node]);
        room = room.min(buffer.unwrap_or(usize::MAX).saturating_sub(jobs.iter().sum()));
        room = room.min(class_buffer.unwrap_or(&usize::MAX).saturating_sub(jobs[class.index()]));
    }
    for region in spec.regions.iter().filter(|region| region.nodes.contains(&node)) {
        let mut jobs = jobs_at(&region.nodes);
        let (present, mut fits) = (jobs[class.index()], 0);
        while fits < room {
            let trial = (fits + room).div_ceil(2);
            jobs[class.index()] = present + trial;
            if region.can_hold(&jobs) { fits = trial } else { room = trial - 1 }
        }
    }
    room
}
