//! What a change of stage does to the jobs.

use std::fmt;
use std::sync::Arc;

use crate::{ClassId, Error, Grid, NetworkStruct, NodeId, NodeKind};

/// What becomes of the jobs when the stage changes.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
#[doc(alias = "resetQLFun")]
pub enum Reset {
    /// They stay where they are.
    #[default]
    Keep,
    /// Open jobs are lost, and closed jobs go back to where they started.
    Clear,
    /// All at once, the jobs of the first queue of each pair go to the second; if that is the Sink, they are lost.
    Move(Vec<(NodeId, NodeId)>),
    /// A function changes the number of jobs at each node.
    Map(ResetMap),
}

type Function = dyn Fn(&mut Grid<f64>) + Send + Sync;

/// The function of a [`Reset::Map`]. It equals only its own clones, and cannot be saved in a file.
#[derive(Clone)]
pub struct ResetMap(Arc<Function>);

impl fmt::Debug for ResetMap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("ResetMap")
    }
}

impl PartialEq for ResetMap {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Reset {
    /// A function of the jobs of each class at each node, which keeps the population of each closed chain.
    ///
    /// An exact method gives it the whole numbers of one state and needs whole numbers back. Blending gives it means.
    pub fn map(function: impl Fn(&mut Grid<f64>) + Send + Sync + 'static) -> Self {
        Self::Map(ResetMap(Arc::new(function)))
    }

    /// Turns the jobs at the end of one stage into those at the start of the next, whose network is `entered`.
    pub fn apply(&self, entered: &NetworkStruct, jobs: &mut Grid<f64>) -> Result<(), Error> {
        match self {
            Self::Keep => {}
            Self::Clear => {
                for (id, node) in entered.node_ids().zip(&entered.nodes) {
                    let start = node.initial.iter().find(|(probability, _)| *probability > 0.0);
                    for class in entered.class_ids() {
                        let stays = !entered.class(class).is_open() || matches!(node.kind, NodeKind::Place(_));
                        jobs[(id, class)] = start.filter(|_| stays).map_or(0.0, |(_, state)| state.jobs(class) as f64);
                    }
                }
            }
            Self::Move(moves) => {
                let before = jobs.clone();
                moves.iter().for_each(|&(from, _)| jobs.row_mut(from).fill(0.0));
                for &(from, to) in moves.iter().filter(|&&(_, to)| entered.node(to).kind != NodeKind::Sink) {
                    jobs.row_mut(to).iter_mut().zip(before.row(from)).for_each(|(jobs, moved)| *jobs += moved);
                }
                check_result(entered, &before, jobs)?;
            }
            Self::Map(map) => {
                let before = jobs.clone();
                map.0(jobs);
                check_result(entered, &before, jobs)?;
            }
        }
        Ok(())
    }

    /// Where it moves jobs from these places, as far as is known without running a function.
    pub(super) fn destinations(&self, held: &[(NodeId, ClassId)]) -> Vec<(NodeId, ClassId)> {
        let Self::Move(moves) = self else { return Vec::new() };
        let onward = |&(from, to): &(NodeId, NodeId)| {
            held.iter().filter(move |place| place.0 == from).map(move |place| (to, place.1))
        };
        moves.iter().flat_map(onward).collect()
    }
}

fn check_result(network: &NetworkStruct, before: &Grid<f64>, after: &Grid<f64>) -> Result<(), Error> {
    if before.iter().count() != after.iter().count() {
        return Err(network.fault(None, None, "the reset changes the shape of the table of jobs"));
    }
    for (node, class, &jobs) in after.iter().filter(|&(node, class, &jobs)| jobs != before[(node, class)]) {
        if !(0.0..f64::INFINITY).contains(&jobs) {
            return Err(network.fault(node, class, format!("the reset leaves {jobs} jobs")));
        }
        let is_served = network.node(node).queue().is_some() && network.reaches(node, class);
        if jobs > before[(node, class)] && !is_served && !matches!(network.node(node).kind, NodeKind::Place(_)) {
            return Err(network.fault(node, class, "the reset puts jobs where the next stage does not serve them"));
        }
    }
    for chain in network.chains().iter().filter(|chain| chain.population.is_some() && chain.is_routed) {
        let total = |jobs: &Grid<f64>| -> f64 {
            jobs.iter().filter(|cell| chain.classes.contains(&cell.1)).map(|cell| cell.2).sum()
        };
        let (old, new) = (total(before), total(after));
        if (old - new).abs() > 1e-9 * old.max(1.0) {
            return Err(network.fault(None, chain.classes[0], format!("the reset turns {old} closed jobs into {new}")));
        }
    }
    Ok(())
}
