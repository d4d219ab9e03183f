//! What each transition counts, noted as it is generated, so that throughputs need no second firing of every state.
//!
//! Most chains have few distinct lists of counters and rates. Each task numbers those that it meets.

use line_state::{StateSet, Successor};

/// Ends a state's entries. No list has this number.
const END: u16 = u16::MAX;
/// The bytes of a counter and its rate.
const ENTRY: usize = 12;

#[derive(Debug, Clone, Default)]
pub(crate) struct Notebook {
    lists: StateSet,
    list: Vec<u8>,
    /// For each state, the number of each transition's list, and then [`END`].
    numbers: Vec<u16>,
}

impl Notebook {
    fn is_full(&self) -> bool {
        self.lists.len() >= usize::from(END)
    }

    #[inline]
    pub(crate) fn note(&mut self, transition: &Successor) {
        if self.is_full() {
            return;
        }
        self.list.clear();
        transition.count(|counter, rate| {
            self.list.extend_from_slice(&(counter as u32).to_le_bytes());
            self.list.extend_from_slice(&rate.to_le_bytes());
        });
        if !self.list.is_empty() {
            self.numbers.push(self.lists.add(&self.list, StateSet::hash(&self.list)) as u16);
        }
    }

    pub(crate) fn end_state(&mut self) {
        self.numbers.push(END);
    }
}

/// The notebooks of all tasks, and the order in which they were written.
#[derive(Debug, Clone)]
pub(crate) struct Flows {
    notebooks: Vec<Notebook>,
    /// A task, and how many states in a row it had.
    turns: Vec<(u16, u16)>,
}

impl Flows {
    /// Nothing if some task met too many lists.
    pub(crate) fn new(notebooks: Vec<Notebook>, turns: Vec<(u16, u16)>) -> Option<Self> {
        (!notebooks.iter().any(Notebook::is_full)).then_some(Self { notebooks, turns })
    }

    /// Adds the mean rate of each counter under a distribution.
    pub(crate) fn add_means(&self, probabilities: &[f64], means: &mut [f64]) {
        let mut weights: Vec<Vec<f64>> = self.notebooks.iter().map(|book| vec![0.0; book.lists.len()]).collect();
        let mut rows: Vec<_> = self.notebooks.iter().map(|book| book.numbers.split(|&number| number == END)).collect();
        let tasks = self.turns.iter().flat_map(|&(task, states)| std::iter::repeat_n(usize::from(task), states.into()));
        for (task, probability) in tasks.zip(probabilities) {
            rows[task]
                .next()
                .into_iter()
                .flatten()
                .for_each(|&number| weights[task][usize::from(number)] += probability);
        }
        for (book, weights) in self.notebooks.iter().zip(weights) {
            for (number, weight) in weights.into_iter().enumerate() {
                for &[a, b, c, d, ref rate @ ..] in book.lists.get(number).as_chunks::<ENTRY>().0 {
                    means[u32::from_le_bytes([a, b, c, d]) as usize] += weight * f64::from_le_bytes(*rate);
                }
            }
        }
    }
}
