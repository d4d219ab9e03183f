use line_dist::Distribution;
use ndarray::Array2;

use crate::{ClassId, NodeId, PerClass, named_enum};

/// A cache of one or more lists. Items are numbered from 0.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Cache {
    /// How many items there are.
    pub items: usize,
    /// The slots in each list. A miss enters the first, and hits move towards the last.
    pub lists: Vec<usize>,
    /// Which item gives way.
    pub replacement: Replacement,
    /// Under [`Replacement::QLru`], the probability that a missed item is stored.
    pub admission_probability: f64,
    /// The classes that read it. Any other passes through unchanged.
    pub reads: PerClass<CacheRead>,
    /// Where an item moves when it is read.
    pub moves: ItemMoves,
    /// The size of each item. Empty for 1.
    pub item_sizes: Vec<f64>,
    /// The most total size in each list. Empty for no limit.
    pub size_limits: Vec<f64>,
}

impl Cache {
    /// A cache that nobody reads yet.
    pub fn new(items: usize, lists: &[usize], replacement: Replacement) -> Self {
        Self {
            items,
            lists: lists.to_vec(),
            replacement,
            admission_probability: 1.0,
            reads: PerClass::new(),
            moves: ItemMoves::Standard,
            item_sizes: Vec::new(),
            size_limits: Vec::new(),
        }
    }

    /// The probability that a read by `class` asks for each item; `None` if it does not read.
    pub fn read_probabilities(&self, class: ClassId) -> Option<Vec<f64>> {
        let read = self.reads.get(&class)?;
        let mut probabilities = vec![0.0; self.items];
        match read.item {
            Some(item) => *probabilities.get_mut(item)? = 1.0,
            None => {
                for (value, probability) in read.popularity.as_ref()?.finite_support()? {
                    *probabilities.get_mut((value as usize).checked_sub(1)?)? += probability;
                }
            }
        }
        Some(probabilities)
    }
}

/// How one class reads a cache.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct CacheRead {
    /// The item asked for, as a distribution on 1, 2, ….
    pub popularity: Option<Distribution>,
    /// The one item that it reads, in place of the popularity.
    pub item: Option<usize>,
    /// The class it leaves as after a hit.
    pub hit: Option<ClassId>,
    /// The class it leaves as after a miss.
    pub miss: Option<ClassId>,
    /// How a missed item is fetched, if reads meanwhile wait for that fetch.
    pub retrieval: Option<Retrieval>,
}

/// A miss becomes its item's retrieval class, passes through some queues, comes back and leaves as a miss.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Retrieval {
    /// The queues that fetch.
    pub queues: Vec<NodeId>,
    /// The retrieval class of each item.
    pub classes: Vec<ClassId>,
}

/// Where a read item moves. In each matrix row 0 is a miss and row i a hit in list i; column j is the list moved to,
/// with 0 for not stored.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum ItemMoves {
    /// A miss enters the first list and a hit moves to the next.
    Standard,
    /// A matrix per item.
    ByItem(Vec<Array2<f64>>),
    /// A matrix per class and item. A class with none moves items in the standard way.
    ByClassAndItem(Vec<Vec<Array2<f64>>>),
}

named_enum! {
    /// A cache's replacement policy.
    pub enum Replacement as "replacement strategy" {
        /// A random item gives way.
        Random = "RR",
        /// First in, first out; a demoted item takes the promoted one's slot.
        Fifo = "FIFO",
        /// Strict FIFO: a demoted item goes to the head of its list.
        StrictFifo = "SFIFO",
        /// Least recently used.
        Lru = "LRU",
        /// LRU over several lists.
        HLru = "HLRU",
        /// LRU that stores a missed item only with some probability.
        QLru = "QLRU",
        /// FIFO with one list per slot.
        Climb = "CLIMB",
    }
}
