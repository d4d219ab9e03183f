//! A numbered set of packed states.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

const EMPTY: u64 = u64::MAX;
const FIRST_SLOTS: usize = 64;

/// Packed states, numbered in the order in which they were added. Each takes its own bytes and about 24 more.
#[derive(Debug, Clone)]
pub struct StateSet {
    bytes: Vec<u8>,
    ends: Vec<usize>,
    /// Open addressing: half of a state's hash above its number.
    slots: Vec<u64>,
}

impl Default for StateSet {
    fn default() -> Self {
        Self { bytes: Vec::new(), ends: vec![0], slots: vec![EMPTY; FIRST_SLOTS] }
    }
}

impl StateSet {
    /// The hash by which a state is filed.
    #[inline]
    pub fn hash(state: &[u8]) -> u32 {
        (FxBuildHasher.hash_one(state).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
    }

    /// How many states there are.
    pub fn len(&self) -> usize {
        self.ends.len() - 1
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The bytes that it takes.
    pub fn size(&self) -> usize {
        self.bytes.len() + 8 * (self.ends.len() + self.slots.len())
    }

    /// The state with this number.
    #[inline]
    pub fn get(&self, number: usize) -> &[u8] {
        &self.bytes[self.ends[number]..self.ends[number + 1]]
    }

    /// Frees the table by which states are found. Those that it has can still be read, but are not found again.
    pub fn drop_index(&mut self) {
        self.slots = vec![EMPTY; FIRST_SLOTS];
    }

    /// The number of a state with this [`hash`](Self::hash), which is added if it is new.
    #[inline]
    pub fn add(&mut self, state: &[u8], hash: u32) -> u32 {
        self.probe(state, hash).unwrap_or_else(|slot| {
            let number = self.len() as u32;
            self.slots[slot] = u64::from(hash) << 32 | u64::from(number);
            self.bytes.extend_from_slice(state);
            self.ends.push(self.bytes.len());
            if 3 * self.ends.len() > 2 * self.slots.len() {
                self.grow();
            }
            number
        })
    }

    /// Reads the slots of these hashes, all at once, so that adding their states waits less for memory.
    pub fn prefetch(&self, hashes: &[u32]) {
        let slots = hashes.iter().map(|&hash| self.slots[home(hash, self.slots.len())]);
        std::hint::black_box(slots.fold(0, |all, slot| all ^ slot));
    }

    #[inline]
    fn probe(&self, state: &[u8], hash: u32) -> Result<u32, usize> {
        let mut index = home(hash, self.slots.len());
        loop {
            match self.slots[index] {
                EMPTY => return Err(index),
                slot if (slot >> 32) as u32 == hash && self.get(slot as u32 as usize) == state => {
                    return Ok(slot as u32);
                }
                _ => index = (index + 1) & (self.slots.len() - 1),
            }
        }
    }

    fn grow(&mut self) {
        let size = 2 * self.slots.len();
        for slot in std::mem::replace(&mut self.slots, vec![EMPTY; size]).into_iter().filter(|&slot| slot != EMPTY) {
            let mut index = home((slot >> 32) as u32, size);
            while self.slots[index] != EMPTY {
                index = (index + 1) & (size - 1);
            }
            self.slots[index] = slot;
        }
    }
}

/// By the high bits, so that growing moves the slots in order.
#[inline]
fn home(hash: u32, slots: usize) -> usize {
    ((u64::from(hash) * slots as u64) >> 32) as usize
}
