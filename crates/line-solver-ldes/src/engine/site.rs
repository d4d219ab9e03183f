//! What the parts of a node are built from.

use line_dist::{Distribution, Sampler};
use line_map::sample::Categorical;
use line_sn::{ClassId, CountTable, Error, NetworkStruct, NodeId, Queue};
use line_solver_core::estimation::{Stream, Streams};

use super::Ledger;

const AHEAD: usize = 16;

/// A source of randomness: a distribution with a stream of its own.
pub(crate) struct Draw {
    pub(crate) sampler: Sampler,
    stream: Stream,
    /// Whether its values are independent, so that they can be drawn a few at a time in a tight loop.
    is_renewal: bool,
    /// The values drawn ahead, of which those from `next` on are unused.
    ahead: [f64; AHEAD],
    next: usize,
}

impl Draw {
    #[inline(always)]
    pub(crate) fn sample(&mut self, now: f64) -> f64 {
        let Some(&value) = self.ahead.get(self.next) else { return self.refill(now) };
        self.next += 1;
        value
    }

    #[inline(never)]
    fn refill(&mut self, now: f64) -> f64 {
        if !self.is_renewal {
            return self.sampler.sample(now, &mut self.stream);
        }
        self.ahead.fill_with(|| self.sampler.sample(now, &mut self.stream));
        self.next = 1;
        self.ahead[0]
    }

    /// A draw from a distribution on whole numbers.
    pub(crate) fn count(&mut self) -> usize {
        self.sample(0.0) as usize
    }
}

/// A random choice among outcomes, by an alias table.
pub(crate) struct Lottery {
    table: Categorical,
    stream: Stream,
}

impl Lottery {
    #[inline]
    pub(crate) fn pick(&mut self) -> usize {
        self.table.sample(&mut self.stream)
    }
}

/// The key with which a [`CountTable`] is read, kept so that reading allocates nothing.
#[derive(Default)]
pub(crate) struct Counts(Vec<usize>);

impl Counts {
    pub(crate) fn look_up<'t, T>(
        &mut self,
        table: &'t CountTable<T>,
        counts: impl Iterator<Item = usize>,
    ) -> Option<&'t T> {
        self.0.clear();
        self.0.extend(counts);
        self.0.iter_mut().zip(&table.cutoffs).for_each(|(count, &cutoff)| *count = cutoff.min(*count));
        table.entries.get(&self.0)
    }
}

/// The node being built, with the replication's streams and ledger.
pub(crate) struct Site<'a> {
    pub(crate) network: &'a NetworkStruct,
    pub(crate) node: NodeId,
    pub(crate) ledger: Ledger,
    pub(super) streams: Streams,
}

impl<'a> Site<'a> {
    pub(crate) fn stream(&mut self) -> Stream {
        self.streams.stream()
    }

    pub(crate) fn fault(&self, class: impl Into<Option<ClassId>>, cause: impl ToString) -> Error {
        self.network.fault(self.node, class, cause.to_string())
    }

    pub(crate) fn draw(&mut self, class: impl Into<Option<ClassId>>, law: &Distribution) -> Result<Draw, Error> {
        let sampler = law.sampler().map_err(|error| self.fault(class, error))?;
        let is_renewal = law.family().is_renewal();
        Ok(Draw { sampler, stream: self.stream(), is_renewal, ahead: [0.0; AHEAD], next: AHEAD })
    }

    /// The same, but all zeros for a class that has no such time here or never comes.
    pub(crate) fn draw_or_zero(&mut self, class: ClassId, law: Option<&Distribution>) -> Result<Draw, Error> {
        let law = law.filter(|_| self.network.reaches(self.node, class));
        self.draw(class, law.unwrap_or(&Distribution::Immediate))
    }

    pub(crate) fn lottery(&mut self, weights: &[f64]) -> Result<Lottery, Error> {
        Ok(Lottery {
            table: Categorical::new(weights).map_err(|error| self.fault(None, error))?,
            stream: self.stream(),
        })
    }

    /// The classes of jobs, not signals, that come here.
    pub(crate) fn visitors(&self) -> impl Iterator<Item = ClassId> + Clone + use<'a> {
        visitors(self.network, self.node)
    }

    /// A class's priority, as the discipline sees it.
    pub(crate) fn priority(&self, queue: &Queue, class: ClassId) -> u32 {
        if queue.sched.uses_priorities() { self.network.class(class).priority } else { 0 }
    }

    pub(crate) fn cell(&self, node: NodeId, class: ClassId) -> usize {
        node.index() * self.network.classes.len() + class.index()
    }
}

/// The classes of jobs, not signals, that come to a node.
pub(crate) fn visitors(network: &NetworkStruct, node: NodeId) -> impl Iterator<Item = ClassId> + Clone {
    network.classes_at(node).filter(|&class| network.class(class).signal.is_none())
}
