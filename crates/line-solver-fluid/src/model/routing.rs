//! The elimination of everything that takes no time: routers, switches, caches, immediate service and transitions.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use line_sn::{ClassId, Grid, Mode, NetworkStruct, NodeId, NodeKind};
use line_solver_core::Error;

use super::{Conditions, Slot, Spot, merged};

/// Where a job next spends time. What is missing from a total of 1 leaves the network.
#[derive(Default)]
pub(crate) struct Landing {
    /// The probability of each slot.
    pub(crate) slots: Vec<(usize, f64)>,
    /// The probability of each state.
    pub(crate) states: Vec<(usize, f64)>,
    /// The mean visits to each spot on the way.
    pub(crate) passes: Vec<(Spot, f64)>,
}

pub(super) struct Routing<'a> {
    pub(super) network: &'a NetworkStruct,
    pub(super) conditions: &'a Conditions,
    pub(super) slot_at: Grid<Option<usize>>,
}

impl Conditions {
    /// The immediate modes that compete for a token, with their transitions and their chances.
    pub(crate) fn immediate_choices(network: &NetworkStruct, spot: Spot) -> Vec<(NodeId, &Mode, f64)> {
        let takes =
            |mode: &Mode| mode.time.is_immediate() && mode.inputs.iter().any(|arc| (arc.node, arc.class) == spot);
        let mut choices: Vec<_> = super::build::modes(network).filter(|(_, mode)| takes(mode)).collect();
        let urgent = choices.iter().map(|(_, mode)| mode.priority).max();
        choices.retain(|(_, mode)| Some(mode.priority) == urgent);
        let total: f64 = choices.iter().map(|(_, mode)| mode.weight).sum();
        choices.into_iter().map(|(node, mode)| (node, mode, mode.weight / total)).collect()
    }

    /// The classes in which a job leaves a node at which it spends no time, with their chances.
    pub(crate) fn leaves_as(&self, network: &NetworkStruct, spot @ (node, class): Spot) -> Vec<(ClassId, f64)> {
        match &network.node(node).kind {
            NodeKind::ClassSwitch(switch) => {
                let total: f64 = switch.row(class).map(|entry| entry.1).sum();
                switch.row(class).map(|(next, probability)| (next, probability / total)).collect()
            }
            NodeKind::Cache(cache) if cache.reads.contains_key(&class) => {
                let (read, hit) = (&cache.reads[&class], self.hit_ratios.get(&spot).copied().unwrap_or(0.5));
                read.hit
                    .map(|class| (class, hit))
                    .into_iter()
                    .chain(read.miss.map(|class| (class, 1.0 - hit)))
                    .collect()
            }
            _ => vec![(class, self.overloads.get(&spot).copied().unwrap_or(1.0))],
        }
    }
}

impl Routing<'_> {
    /// The spots that a job goes to when it leaves this one.
    pub(super) fn routes(&self, (node, class): Spot, share: f64) -> impl Iterator<Item = (Spot, f64)> {
        self.network.routes(node, class).iter().map(move |route| ((route.to, route.class), share * route.probability))
    }

    fn next(&self, spot: Spot) -> Vec<(Spot, f64)> {
        if let NodeKind::Place(_) = self.network.node(spot.0).kind {
            let choices = Conditions::immediate_choices(self.network, spot).into_iter();
            return choices
                .flat_map(|(_, mode, p)| mode.outputs.iter().map(move |arc| ((arc.node, arc.class), p)))
                .collect();
        }
        let classes = self.conditions.leaves_as(self.network, spot).into_iter();
        classes.flat_map(|(class, share)| self.routes((spot.0, class), share)).collect()
    }

    /// Follows a job that arrives at each of these spots with that probability.
    pub(super) fn land(
        &self,
        slots: &[Slot],
        first: impl IntoIterator<Item = (Spot, f64)>,
    ) -> Result<Rc<Landing>, Error> {
        // An edge comes from a passed spot, or from the start.
        let mut edges: Vec<(Option<usize>, Spot, f64)> = first.into_iter().map(|(to, p)| (None, to, p)).collect();
        let (mut passed, mut rows, mut cursor) = (Vec::new(), HashMap::new(), 0);
        while let Some(&(_, spot, _)) = edges.get(cursor) {
            let is_sink = matches!(self.network.node(spot.0).kind, NodeKind::Sink);
            if self.slot_at[spot].is_none() && !is_sink && !rows.contains_key(&spot) {
                edges.extend(self.next(spot).into_iter().map(|(to, p)| (Some(passed.len()), to, p)));
                rows.insert(spot, passed.len());
                passed.push(spot);
            }
            cursor += 1;
        }

        let mut visits = vec![0.0; passed.len()];
        if let Some(&(node, class)) = passed.first() {
            let mut entries: Vec<_> = (0..passed.len()).map(|row| (row, row, 1.0)).collect();
            for (from, &row, p) in edges.iter().filter_map(|(from, to, p)| Some((from, rows.get(to)?, p))) {
                match from {
                    Some(column) => entries.push((row, *column, -p)),
                    None => visits[row] += p,
                }
            }
            let finite = line_num::solve_sparse(&entries, &visits).ok().filter(|v| v.iter().all(|v| v.abs() < 1e13));
            let cause = "its jobs loop for ever among nodes that take no time";
            visits = finite.ok_or_else(|| self.network.fault(node, class, cause))?;
        }

        let mut reached = BTreeMap::new();
        for &(from, to, p) in &edges {
            if let Some(slot) = self.slot_at[to] {
                *reached.entry(slot).or_insert(0.0) += p * from.map_or(1.0, |row| visits[row]);
            }
        }
        let phases = |(&slot, &p): (&usize, &f64)| {
            slots[slot].states.clone().zip(&slots[slot].entry).map(move |(state, entry)| (state, p * entry))
        };
        let states = merged(reached.iter().flat_map(phases).collect());
        Ok(Rc::new(Landing {
            slots: reached.into_iter().collect(),
            states,
            passes: passed.into_iter().zip(visits).collect(),
        }))
    }
}
