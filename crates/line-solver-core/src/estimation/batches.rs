//! The running totals of one replication at the end of each batch.

use super::Replication;

/// Row 0 is the start. Since the rows are cumulative, two batches merge by dropping the row between them.
pub(super) struct Batches {
    width: usize,
    rows: Vec<f64>,
    /// The samples made by each row.
    samples: Vec<u64>,
}

impl Batches {
    pub(super) fn new(replication: &mut impl Replication) -> Self {
        let mut rows = Vec::new();
        replication.totals(&mut rows);
        Self { width: rows.len(), rows, samples: vec![0] }
    }

    pub(super) fn width(&self) -> usize {
        self.width
    }

    /// The number of batches.
    pub(super) fn len(&self) -> usize {
        self.samples.len() - 1
    }

    /// The totals after so many batches.
    pub(super) fn row(&self, batches: usize) -> &[f64] {
        &self.rows[batches * self.width..][..self.width]
    }

    /// The samples in so many batches.
    pub(super) fn samples(&self, batches: usize) -> u64 {
        self.samples[batches]
    }

    pub(super) fn close(&mut self, replication: &mut impl Replication, samples: u64) {
        replication.totals(&mut self.rows);
        self.samples.push(samples);
    }

    /// Merges an even number of batches in pairs.
    pub(super) fn halve(&mut self) {
        let kept = self.len() / 2 + 1;
        for row in 1..kept {
            self.rows.copy_within(2 * row * self.width..(2 * row + 1) * self.width, row * self.width);
            self.samples[row] = self.samples[2 * row];
        }
        self.rows.truncate(kept * self.width);
        self.samples.truncate(kept);
    }
}

/// The time average of a column between two rows, over all the runs; 0 if no time passed.
pub(super) fn pooled_mean(runs: &[&Batches], column: usize, from: usize, to: usize) -> f64 {
    let gain = |column: usize| runs.iter().map(|run| run.row(to)[column] - run.row(from)[column]).sum::<f64>();
    let time = gain(0);
    if time > 0.0 { gain(column) / time } else { 0.0 }
}
