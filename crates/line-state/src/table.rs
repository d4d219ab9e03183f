//! Look-ups by vectors of job counts, without allocating.

use line_sn::CountTable;

#[derive(Debug, Clone)]
pub(crate) struct Lookup<T> {
    cutoffs: Vec<usize>,
    entries: Vec<(Vec<usize>, T)>,
}

impl<T: Clone> Lookup<T> {
    pub(crate) fn new(table: &CountTable<T>) -> Self {
        Self { cutoffs: table.cutoffs.clone(), entries: table.entries.clone().into_iter().collect() }
    }

    pub(crate) fn get(&self, counts: impl Iterator<Item = u32> + Clone) -> Option<&T> {
        let cap =
            |(slot, count): (usize, u32)| self.cutoffs.get(slot).copied().unwrap_or(usize::MAX).min(count as usize);
        let found =
            self.entries.binary_search_by(|(key, _)| key.iter().copied().cmp(counts.clone().enumerate().map(cap)));
        found.ok().map(|index| &self.entries[index].1)
    }
}
