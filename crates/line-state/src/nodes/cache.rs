//! Caches of one or more lists. A slot holds its item's number from 1, or 0 while it is empty.

use std::ops::Range;

use line_sn::{ClassId, ItemMoves, NetworkStruct, Replacement};
use ndarray::Array2;

use crate::chance::Weights;
use crate::machine::Machine;
use crate::model::Vars;
use crate::state::Local;

#[derive(Debug, Clone)]
struct Read {
    popularity: Weights,
    hit: u16,
    miss: u16,
    /// By item, the access graph; empty for the standard moves.
    moves: Vec<Array2<f64>>,
}

#[derive(Debug, Clone)]
pub(crate) struct Cache {
    /// The places of each list's slots, head first. Under CLIMB each slot is a list.
    lists: Vec<Range<usize>>,
    /// The declared list that each of those belongs to.
    declared: Vec<usize>,
    policy: Replacement,
    admission: f64,
    reads: Vec<Option<Read>>,
}

impl Cache {
    pub(crate) fn new(network: &NetworkStruct, spec: &line_sn::Cache, vars: &mut Vars) -> Self {
        let climbs = spec.replacement == Replacement::Climb && spec.moves == ItemMoves::Standard;
        let (mut lists, mut declared) = (Vec::new(), Vec::new());
        for (list, &slots) in spec.lists.iter().enumerate() {
            let (start, length) = (vars.reserve(slots), if climbs { 1 } else { slots });
            lists.extend((start..start + slots).step_by(length).map(|head| head..head + length));
            declared.resize(lists.len(), list);
        }
        let read = |class: ClassId| {
            let read = spec.reads.get(&class)?;
            let moves = match &spec.moves {
                ItemMoves::ByItem(moves) => moves.clone(),
                ItemMoves::ByClassAndItem(moves) => moves.get(class.index()).cloned().unwrap_or_default(),
                _ => Vec::new(),
            };
            let (hit, miss) = (read.hit?.index() as u16, read.miss?.index() as u16);
            Some(Read { popularity: Weights::new(spec.read_probabilities(class)?), hit, miss, moves })
        };
        let admission = if spec.replacement == Replacement::QLru { spec.admission_probability } else { 1.0 };
        Self { lists, declared, policy: spec.replacement, admission, reads: network.class_ids().map(read).collect() }
    }

    /// The places of all the slots.
    pub(crate) fn slots(&self) -> Range<usize> {
        self.lists[0].start..self.lists[self.lists.len() - 1].end
    }

    /// Each item that is stored with its declared list, both from 0.
    pub(crate) fn items(&self, slots: &[u32]) -> impl Iterator<Item = (usize, usize)> {
        self.lists.iter().zip(&self.declared).flat_map(move |(list, &declared)| {
            slots[list.clone()].iter().filter_map(move |&item| Some(((item as usize).checked_sub(1)?, declared)))
        })
    }

    pub(crate) fn start(&self, local: &mut Local, items: &[usize]) {
        local.vars[self.slots()].iter_mut().zip(items).for_each(|(slot, &item)| *slot = item as u32 + 1);
        self.forget_order(&mut local.vars);
    }

    /// Under random replacement the order within a list means nothing.
    fn forget_order(&self, slots: &mut [u32]) {
        if self.policy == Replacement::Random {
            self.lists.iter().for_each(|list| slots[list.clone()].sort());
        }
    }
}

impl Machine<'_> {
    /// A job reads the cache, and gets the class that it leaves as.
    pub(crate) fn read(&mut self, node: usize, cache: &Cache, class: usize) -> u16 {
        let Some(read) = &cache.reads[class] else { return class as u16 };
        let item = self.chance.pick(&read.popularity);
        let slots = cache.slots();
        let found = self.state.locals[node].vars[slots.clone()].iter().position(|&held| held == item as u32 + 1);
        let found = found.map(|offset| slots.start + offset);
        // Lists count from 1 here, as in an access graph, with 0 for outside.
        let from = found.map_or(0, |slot| cache.lists.partition_point(|list| list.start <= slot));
        let onward = (from + 1).min(cache.lists.len());
        let mut to = match read.moves.get(item) {
            Some(graph) => self.chance.pick_by(graph.ncols(), |to| graph[[from, to]]).unwrap_or(from),
            None => onward,
        };
        if from == 0 && to > 0 && !self.chance.happens(cache.admission) {
            to = 0;
        }
        self.move_item(node, cache, item as u32 + 1, found, (from, to));
        if from == 0 {
            return read.miss;
        }
        self.count_hit(node, class, cache.declared[from - 1]);
        read.hit
    }

    fn move_item(&mut self, node: usize, cache: &Cache, item: u32, found: Option<usize>, (from, to): (usize, usize)) {
        use Replacement::*;
        let by_recency = matches!(cache.policy, Lru | HLru | QLru);
        if from == to && (from == 0 || !by_recency) {
            return;
        }
        let slots = &mut self.state.edit(node).vars;
        let Some(list) = to.checked_sub(1).map(|to| cache.lists[to].clone()) else {
            if let Some(slot) = found {
                slots[slot] = 0;
                slots[slot..cache.lists[from - 1].end].rotate_left(1);
            }
            return cache.forget_order(slots);
        };
        if let Some(slot) = found.filter(|_| from == to) {
            return slots[list.start..=slot].rotate_right(1);
        }
        let empty = list.clone().find(|&slot| slots[slot] == 0);
        let displaced = if cache.policy == Random {
            let slot = empty.unwrap_or_else(|| list.start + self.chance.uniform(list.len()));
            std::mem::replace(&mut slots[slot], item)
        } else {
            slots[list.start..=empty.unwrap_or(list.end - 1)].rotate_right(1);
            std::mem::replace(&mut slots[list.start], item)
        };
        if let Some(slot) = found {
            let left = &cache.lists[from - 1];
            slots[slot] = displaced;
            if displaced == 0 {
                slots[slot..left.end].rotate_left(1);
            } else if by_recency || cache.policy == StrictFifo {
                slots[left.start..=slot].rotate_right(1);
            }
        }
        cache.forget_order(slots);
    }
}
