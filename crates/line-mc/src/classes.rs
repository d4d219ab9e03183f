//! Reachability and communicating classes.

use crate::Ctmc;
use crate::csr::{Csr, NONE};

/// Which states can be reached from `sources`, themselves included.
pub(crate) fn reachable(graph: &Csr, sources: impl IntoIterator<Item = usize>) -> Vec<bool> {
    let mut seen = vec![false; graph.order()];
    let mut queue: Vec<u32> = sources.into_iter().map(|state| state as u32).collect();
    queue.iter().for_each(|&state| seen[state as usize] = true);
    let mut head = 0;
    while let Some(&state) = queue.get(head) {
        head += 1;
        for &next in graph.neighbours(state as usize) {
            if !std::mem::replace(&mut seen[next as usize], true) {
                queue.push(next);
            }
        }
    }
    seen
}

/// Whether state 0 reaches every state in a graph and in its transpose.
pub(crate) fn is_strongly_connected(graph: &Csr, transpose: &Csr) -> bool {
    [graph, transpose].into_iter().all(|graph| !reachable(graph, [0]).contains(&false))
}

/// The strongly connected component of each state, and their number: Tarjan's algorithm without recursion.
pub(crate) fn components(graph: &Csr) -> (Vec<u32>, usize) {
    let states = graph.order();
    let (mut component, mut low) = (vec![NONE; states], vec![NONE; states]);
    let (mut unassigned, mut count) = (Vec::<u32>::new(), 0);
    // A state, its place among the unassigned, and its next edge.
    let mut path: Vec<(u32, u32, usize)> = Vec::new();
    for root in 0..states {
        let mut entering = (low[root] == NONE).then_some(root);
        loop {
            if let Some(state) = entering.take() {
                low[state] = unassigned.len() as u32;
                path.push((state as u32, low[state], graph.offsets[state]));
                unassigned.push(state as u32);
            }
            let Some((state, place, edge)) = path.last_mut() else { break };
            let state = *state as usize;
            if *edge == graph.offsets[state + 1] {
                if low[state] == *place {
                    unassigned.drain(*place as usize..).for_each(|member| component[member as usize] = count);
                    count += 1;
                }
                path.pop();
                continue;
            }
            let next = graph.columns[*edge] as usize;
            if low[next] == NONE {
                entering = Some(next);
                continue;
            }
            if component[next] == NONE {
                low[state] = low[state].min(low[next]);
            }
            *edge += 1;
        }
    }
    (component, count as usize)
}

/// The members of each wanted component, ordered by their first state.
pub(crate) fn members(component: &[u32], wanted: &[bool]) -> Vec<Vec<usize>> {
    let (mut place, mut classes) = (vec![NONE; wanted.len()], Vec::<Vec<usize>>::new());
    for (state, &component) in component.iter().enumerate().filter(|&(_, &component)| wanted[component as usize]) {
        let place = &mut place[component as usize];
        if *place == NONE {
            *place = classes.len() as u32;
            classes.push(Vec::new());
        }
        classes[*place as usize].push(state);
    }
    classes
}

impl Ctmc {
    /// Whether every state can be reached from every other.
    pub fn is_irreducible(&self) -> bool {
        components(&self.rates).1 == 1
    }

    /// The communicating classes that the chain never leaves, ordered by their first state. All other states are
    /// transient.
    pub fn closed_classes(&self) -> Vec<Vec<usize>> {
        let (component, count) = components(&self.rates);
        let mut closed = vec![true; count];
        self.transitions()
            .for_each(|(from, to, _)| closed[component[from] as usize] &= component[from] == component[to]);
        members(&component, &closed)
    }
}
