//! Chains: the sets of classes that can turn into one another.

use petgraph::unionfind::UnionFind;

use super::FlowGraph;
use crate::{ChainId, ClassId, Error, NetworkSpec, NodeId};

/// A set of classes that can turn into one another. All are open or all are closed.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Chain {
    /// Its classes, in declared order.
    pub classes: Vec<ClassId>,
    /// Its jobs; `None` if it is open.
    pub population: Option<usize>,
    /// The jobs that the Source sends it per unit of time; 0 if it is closed.
    pub arrival_rate: f64,
    /// The station at which its cycles are counted: the Source, if it is open and there is one.
    pub reference: Option<NodeId>,
    /// The class whose visits to that station count as cycles; all do, if absent.
    pub reference_class: Option<ClassId>,
    /// Whether routing alone moves its jobs. If not (in a Petri net, say), its visits are 1 wherever it goes.
    pub is_routed: bool,
    /// Whether its jobs can settle into separate loops, so that its visits are only nominal.
    pub is_reducible: bool,
}

/// The chains in order of their first class, and the chain of each class.
pub(super) fn find(
    spec: &NetworkSpec,
    graph: &FlowGraph,
    arrival_rates: &[f64],
) -> Result<(Vec<Chain>, Vec<ChainId>), Error> {
    let mut sets = UnionFind::<usize>::new(spec.classes.len());
    for &(from, to) in &graph.switches {
        let (old, new) = (spec.class(from), spec.class(to));
        if old.is_open() != new.is_open() {
            return Err(spec.fault(None, from, format!("it becomes {:?}, but only one of them is open", new.name)));
        }
        sets.union(from.index(), to.index());
    }
    let (mut chains, mut chain_of) = (Vec::<Chain>::new(), Vec::new());
    let mut chain_of_set = vec![None; spec.classes.len()];
    let source = spec.source();
    for (id, class) in spec.class_ids().zip(&spec.classes) {
        let index = *chain_of_set[sets.find_mut(id.index())].get_or_insert_with(|| {
            chains.push(Chain {
                classes: Vec::new(),
                population: class.population().map(|_| 0),
                arrival_rate: 0.0,
                reference: class.reference().or(source),
                reference_class: None,
                is_routed: true,
                is_reducible: false,
            });
            chains.len() - 1
        });
        let chain = &mut chains[index];
        if class.reference().or(source) != chain.reference && class.signal.is_none() {
            let other = &spec.class(chain.classes[0]).name;
            let cause = format!("it is in one chain with {other:?}, so they need one reference station");
            return Err(spec.fault(class.reference(), id, cause));
        }
        if let Some(other) = class.is_reference.then(|| chain.reference_class.replace(id)).flatten() {
            return Err(spec.fault(
                None,
                id,
                format!("{:?} is its chain's reference class already", spec.class(other).name),
            ));
        }
        chain.classes.push(id);
        chain.population = chain.population.zip(class.population()).map(|(sum, jobs)| sum + jobs);
        chain.arrival_rate += arrival_rates[id.index()];
        chain_of.push(ChainId::new(index));
    }
    for &place in &graph.unrouted {
        chains[chain_of[graph.places[place].1.index()].index()].is_routed = false;
    }
    Ok((chains, chain_of))
}
