//! Who calls whom: an order of the entries, the replies that are owed, and replication.

use super::graph::Graphs;
use super::{EntryId, LayeredSpec, TaskId};
use crate::Error;

/// Requests from one entry to another.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    to: EntryId,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Synchronous,
    Asynchronous,
    Forwarded,
}

/// The requests that each entry can send.
pub(super) fn edges(spec: &LayeredSpec, graphs: &Graphs) -> Result<Vec<Vec<Edge>>, Error> {
    let of_entry = |id: EntryId| {
        let calls = graphs.activities[id.index()].iter().flat_map(|&activity| &spec.activity(activity).calls);
        let calls = calls.filter(|call| call.mean > 0.0).map(|call| Edge {
            to: call.entry,
            kind: if call.is_synchronous { Kind::Synchronous } else { Kind::Asynchronous },
        });
        let forwards = spec.entry(id).forwards.iter().filter(|forward| forward.1 > 0.0);
        let edges: Vec<Edge> = calls.chain(forwards.map(|&(to, _)| Edge { to, kind: Kind::Forwarded })).collect();
        edges.iter().try_for_each(|&edge| check_edge(spec, id, edge)).map(|()| edges)
    };
    spec.entry_ids().map(of_entry).collect()
}

pub(super) fn fan_out(spec: &LayeredSpec, caller: TaskId, callee: TaskId) -> usize {
    spec.task(caller).fan_out.get(&callee).copied().unwrap_or(1)
}

fn check_edge(spec: &LayeredSpec, from: EntryId, edge: Edge) -> Result<(), Error> {
    let (caller, callee) = (spec.entry(from).task, spec.entry(edge.to).task);
    let (server, fan_out) = (spec.task(callee), fan_out(spec, caller, callee));
    if server.is_reference {
        let name = &spec.entry(edge.to).name;
        return Err(spec.fault(from, format_args!("it calls {name:?}, and a reference task takes no calls")));
    }
    if edge.kind == Kind::Forwarded && fan_out != 1 {
        return Err(spec.fault(from, format_args!("it cannot forward one request to {fan_out} replicas")));
    }
    let links = spec.task(caller).replicas.saturating_mul(fan_out);
    let fan_in = server.fan_in.get(&caller).copied().unwrap_or((links / server.replicas).max(1));
    if links == server.replicas.saturating_mul(fan_in) && (1..=server.replicas).contains(&fan_out) {
        return Ok(());
    }
    let (name, replicas, own) = (&server.name, server.replicas, spec.task(caller).replicas);
    let cause = format!(
        "its {own} replicas with fan-out {fan_out} do not match the {replicas} replicas of {name:?} with fan-in {fan_in}"
    );
    Err(spec.fault(caller, cause))
}

/// The entries, each before all that it calls.
pub(super) fn callers_first(spec: &LayeredSpec, edges: &[Vec<Edge>]) -> Result<Vec<EntryId>, Error> {
    let mut callers = vec![0_usize; edges.len()];
    edges.iter().flatten().for_each(|edge| callers[edge.to.index()] += 1);
    let mut order: Vec<EntryId> = spec.entry_ids().filter(|entry| callers[entry.index()] == 0).collect();
    let mut done = 0;
    while let Some(entry) = order.get(done) {
        done += 1;
        for edge in &edges[entry.index()] {
            callers[edge.to.index()] -= 1;
            order.extend((callers[edge.to.index()] == 0).then_some(edge.to));
        }
    }
    if done == edges.len() { Ok(order) } else { Err(cycle(spec, edges, &callers)) }
}

/// Every entry that still has callers has one that does too, so going from callee to caller ends in a cycle.
fn cycle(spec: &LayeredSpec, edges: &[Vec<Edge>], callers: &[usize]) -> Error {
    let (mut caller_of, mut start) = (vec![EntryId::new(0); edges.len()], EntryId::new(0));
    for entry in spec.entry_ids().filter(|entry| callers[entry.index()] > 0) {
        edges[entry.index()].iter().for_each(|edge| caller_of[edge.to.index()] = entry);
        start = entry;
    }
    let upwards = |from: EntryId| std::iter::successors(Some(from), |entry| Some(caller_of[entry.index()]));
    let start = upwards(start).nth(edges.len()).unwrap_or(start);
    let between = upwards(start).skip(1).take_while(|&entry| entry != start);
    let mut names: Vec<&str> =
        [start].into_iter().chain(between).chain([start]).map(|id| &*spec.entry(id).name).collect();
    names.reverse();
    spec.fault(start, format_args!("its calls form a cycle: {}", names.join(" -> ")))
}

/// Whether each entry can get a request for which a caller waits.
pub(super) fn replies_owed(order: &[EntryId], edges: &[Vec<Edge>]) -> Vec<bool> {
    let mut owes = vec![false; edges.len()];
    for entry in order {
        for edge in &edges[entry.index()] {
            let waits = edge.kind == Kind::Synchronous || edge.kind == Kind::Forwarded && owes[entry.index()];
            owes[edge.to.index()] |= waits;
        }
    }
    owes
}
