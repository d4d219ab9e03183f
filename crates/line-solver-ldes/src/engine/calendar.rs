//! The future events: one slot for each actor, in a tournament tree.

use std::hint::select_unpredictable;

#[derive(Clone, Copy)]
struct Entry {
    /// The bits of the time, which order as it does.
    key: u64,
    slot: usize,
}

/// Of events at the same time, that of the lowest slot comes first.
pub(crate) struct Calendar {
    /// The root is at 1, and the leaves fill the second half.
    tree: Box<[Entry]>,
}

impl Calendar {
    pub(crate) fn new(slots: usize) -> Self {
        let never = Entry { key: f64::INFINITY.to_bits(), slot: 0 };
        Self { tree: vec![never; 2 * slots.next_power_of_two()].into() }
    }

    /// The time and slot of the next event.
    #[inline]
    pub(crate) fn first(&self) -> (f64, usize) {
        (f64::from_bits(self.tree[1].key), self.tree[1].slot)
    }

    /// The time of a slot's event.
    pub(crate) fn time_of(&self, slot: usize) -> f64 {
        f64::from_bits(self.tree[self.tree.len() / 2 + slot].key)
    }

    /// Replays the slot's matches up to the root, with no branch that depends on the times.
    #[inline]
    pub(crate) fn set(&mut self, slot: usize, time: f64) {
        let (mut position, mut winner) = (self.tree.len() / 2 + slot, Entry { key: time.to_bits(), slot });
        while position > 1 {
            self.tree[position] = winner;
            let rival = self.tree[position ^ 1];
            let loses = rival.key < winner.key + (position & 1) as u64;
            winner.key = select_unpredictable(loses, rival.key, winner.key);
            winner.slot = select_unpredictable(loses, rival.slot, winner.slot);
            position /= 2;
        }
        self.tree[1] = winner;
    }

    /// The same for an event that must follow any other at its time, even one that rounding puts a little later.
    #[inline]
    pub(crate) fn set_last(&mut self, slot: usize, time: f64) {
        self.set(slot, time * (1.0 + 128.0 * f64::EPSILON));
    }
}
