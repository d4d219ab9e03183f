//! What must hold of an environment before its networks are compiled.

use super::{EnvironmentSpec, Reset, Stage, StageChange, StageId};
use crate::check::Checked;
use crate::{Error, JobClass, NetworkSpec, Node, NodeId, NodeKind};

/// A time that is 0 or less with at most this probability, as a narrow Normal is, counts as positive.
const NEGLIGIBLE: f64 = 1e-9;

pub(super) fn check(spec: &EnvironmentSpec) -> Checked {
    let Some(first) = spec.stages.first() else { return Err(Error::new(None, None, "the environment has no stages")) };
    for (index, stage) in spec.stages.iter().enumerate() {
        if spec.stages[..index].iter().any(|earlier| earlier.name == stage.name) {
            return Err(stage.fault("two stages have this name"));
        }
        if let Some((here, there)) = difference(&stage.network, &first.network) {
            return Err(stage.fault(format_args!("it has {here} where stage {:?} has {there}", first.name)));
        }
        if stage.stopped.iter().any(|&node| !is_queue(&stage.network, node)) {
            return Err(stage.fault("only a Queue or a Delay of its network can be stopped"));
        }
        let mut stopped = stage.stopped.iter().filter_map(|&node| Some((node, stage.network.node(node).queue()?)));
        if let Some((node, _)) = stopped.find(|(_, queue)| queue.service.values().any(|time| time.mean() == 0.0)) {
            return Err(stage.fault(stage.network.fault(node, None, "a service that takes no time cannot be stopped")));
        }
    }
    for change in &spec.transitions {
        if change.from.index().max(change.to.index()) >= spec.stages.len() {
            return Err(Error::new(None, None, "a transition refers to a stage of another model"));
        }
        check_change(change, first).map_err(|cause| spec.fault(change, cause))?;
    }
    check_connected(spec)
}

fn is_queue(network: &NetworkSpec, node: NodeId) -> bool {
    network.nodes.get(node.index()).is_some_and(|node| matches!(node.kind, NodeKind::Queue(_)))
}

/// The first node, class or region that two networks do not share, as each has it.
fn difference(one: &NetworkSpec, other: &NetworkSpec) -> Option<(String, String)> {
    let node = |node: &Node| match &node.kind {
        NodeKind::Queue(_) => format!("the station {:?}", node.name),
        NodeKind::Cache(cache) => {
            format!("the Cache {:?} of {} items and lists {:?}", node.name, cache.items, cache.lists)
        }
        _ => format!("the {} {:?}", node.type_name(), node.name),
    };
    let class = |class: &JobClass| match class.population() {
        Some(jobs) => format!("the class {:?} of population {jobs}", class.name),
        None => format!("the open class {:?}", class.name),
    };
    let parts = |network: &NetworkSpec| -> [Vec<String>; 3] {
        let regions = network.regions.iter().map(|region| format!("the region {:?}", region.name));
        [network.nodes.iter().map(node).collect(), network.classes.iter().map(class).collect(), regions.collect()]
    };
    parts(one).into_iter().zip(parts(other)).find_map(|(here, there)| {
        let place = (0..here.len().max(there.len())).find(|&place| here.get(place) != there.get(place))?;
        let at = |all: &[String]| all.get(place).cloned().unwrap_or_else(|| "nothing".to_owned());
        Some((at(&here), at(&there)))
    })
}

fn check_change(change: &StageChange, stage: &Stage) -> Result<(), String> {
    let (time, network) = (&change.time, &stage.network);
    if !time.family().is_renewal() {
        return Err(format!("its time must be one distribution, and cannot be {}", time.family()));
    }
    if time.cdf(0.0) > NEGLIGIBLE || !time.mean().is_normal() {
        return Err("its time must be positive, with a finite mean".to_owned());
    }
    let Reset::Move(moves) = &change.reset else { return Ok(()) };
    for (index, &(from, to)) in moves.iter().enumerate() {
        let is_sink = network.nodes.get(to.index()).is_some_and(|node| node.kind == NodeKind::Sink);
        if !(is_queue(network, from) && (is_queue(network, to) || is_sink)) {
            return Err("its reset can move jobs only from a Queue or Delay to another, or to the Sink".to_owned());
        }
        if moves[..index].iter().any(|earlier| earlier.0 == from) {
            return Err(format!("its reset moves the jobs of {:?} twice", network.node(from).name));
        }
    }
    Ok(())
}

/// A long run says nothing of a stage that is left for good.
fn check_connected(spec: &EnvironmentSpec) -> Checked {
    if let Some(stage) = spec.stage_ids().find(|&stage| spec.ways_out(stage).next().is_none()) {
        return Err(spec.stage(stage).fault("no transition leaves it"));
    }
    for (backwards, how) in [(false, "to it from"), (true, "from it to")] {
        let (mut seen, mut pending) = (vec![false; spec.stages.len()], vec![StageId::new(0)]);
        while let Some(stage) = pending.pop() {
            if !std::mem::replace(&mut seen[stage.index()], true) {
                let ends = |one: &StageChange| if backwards { (one.to, one.from) } else { (one.from, one.to) };
                pending.extend(spec.transitions.iter().map(ends).filter(|ends| ends.0 == stage).map(|ends| ends.1));
            }
        }
        if let Some(stage) = seen.iter().position(|&seen| !seen) {
            return Err(spec.stages[stage].fault(format_args!("no transitions lead {how} {:?}", spec.stages[0].name)));
        }
    }
    Ok(())
}
