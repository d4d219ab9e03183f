//! Choosing the states to lump together.
//!
//! A sweep sets each state from its inflows, so it leaves a state with the relative error of its main sources. A
//! group may therefore join one that supplies much of its inflow, and no other: weak couplings stay between groups,
//! where a coarser level sees them.

use crate::csr::{Csr, NONE};

/// A source must supply this share of the flow within a group. A sweep hardly moves a group that is more closed.
const OPEN: f64 = 0.3;

/// The states, sorted into groups.
pub(super) struct Groups {
    /// The group of each state.
    pub(super) of: Vec<u32>,
    offsets: Vec<u32>,
    members: Vec<u32>,
}

impl Groups {
    /// Pairs the states, then the pairs, and so on, until there are at most `target` groups or few can join.
    /// A source is strong if it supplies the share `strong` of what the strongest does.
    pub(super) fn new(incoming: &Csr, x: &[f64], target: usize, strong: f64) -> Self {
        let mut groups = Self::sorted((0..x.len() as u32).collect(), x.len());
        while groups.count() > target.max(1) {
            let before = groups.count();
            groups = groups.paired(incoming, x, strong, true);
            // A hub that joined late would keep all its dependants single.
            if before == x.len() && 10 * groups.count() > 9 * before {
                groups = groups.paired(incoming, x, strong, false);
            }
            if 4 * groups.count() > 3 * before {
                break;
            }
        }
        groups
    }

    fn sorted(of: Vec<u32>, count: usize) -> Self {
        let (mut offsets, mut members) = (vec![0; count + 2], vec![0; of.len()]);
        of.iter().for_each(|&group| offsets[group as usize + 2] += 1);
        (2..offsets.len()).for_each(|group| offsets[group] += offsets[group - 1]);
        for (state, &group) in (0..).zip(&of) {
            let next = &mut offsets[group as usize + 1];
            members[*next as usize] = state;
            *next += 1;
        }
        offsets.pop();
        Self { of, offsets, members }
    }

    pub(super) fn count(&self) -> usize {
        self.offsets.len() - 1
    }

    pub(super) fn members(&self, group: usize) -> impl Iterator<Item = usize> {
        self.members[self.offsets[group] as usize..self.offsets[group + 1] as usize].iter().map(|&state| state as usize)
    }

    /// Each group joins its strongest free source or, if no strong one is free, the smallest union with one.
    /// If `compact`, it joins a union only through a founder, since along a drift it would grow without end.
    fn paired(&self, incoming: &Csr, x: &[f64], strong: f64, compact: bool) -> Self {
        let mut joinable = vec![true; self.count()];
        let (mut union, mut sizes) = (vec![NONE; self.count()], Vec::<u32>::new());
        let (mut inflow, mut sources) = (vec![0.0; self.count()], Vec::new());
        for group in 0..self.count() {
            if union[group] != NONE {
                continue;
            }
            let (mut strongest, mut internal) = (0.0, 0.0);
            for state in self.members(group) {
                for (from, rate) in incoming.row(state) {
                    let source = self.of[from] as usize;
                    if source == group {
                        internal += rate * x[from];
                    } else {
                        sources.push(source);
                        inflow[source] += rate * x[from];
                        strongest = if inflow[source] > strongest { inflow[source] } else { strongest };
                    }
                }
            }
            let least = f64::max(strong * strongest, OPEN * internal);
            let (mut partner, mut best) = (group, (u32::MAX, 0.0));
            for source in sources.drain(..) {
                let flow = std::mem::take(&mut inflow[source]);
                let size = sizes.get(union[source] as usize).copied().unwrap_or(1);
                if flow >= least && joinable[source] && (size < best.0 || (size == best.0 && flow > best.1)) {
                    (partner, best) = (source, (size, flow));
                }
            }
            joinable[group] = !compact || union[partner] == NONE || sizes[union[partner] as usize] == 1;
            if union[partner] == NONE {
                union[partner] = sizes.len() as u32;
                sizes.push(u32::from(partner != group));
            }
            union[group] = union[partner];
            sizes[union[group] as usize] += 1;
        }
        Self::sorted(self.of.iter().map(|&group| union[group as usize]).collect(), sizes.len())
    }
}
