//! The counting process of a trace.

use ndarray::{Array2, ArrayView1};

use crate::error::{check_size, check_window};
use crate::{Error, MarkedTrace, Trace};

/// The window `(k w, (k + 1) w]` that holds `time`. Rounding does not push an arrival on a boundary over it.
fn window_of(time: f64, window: f64) -> usize {
    ((time / window * (1.0 - 4.0 * f64::EPSILON)).ceil() as usize).saturating_sub(1)
}

/// Counts by `[window, class]` for arrivals at `(time, class)`, up to the window that holds `end`.
fn tally(
    arrivals: impl Iterator<Item = (f64, usize)>,
    end: f64,
    window: f64,
    classes: usize,
) -> Result<Array2<usize>, Error> {
    check_window(window)?;
    check_size("the table of counts", (end / window + 1.0) * classes as f64)?;
    let last = window_of(end, window);
    let mut counts = Array2::zeros((last + 1, classes));
    arrivals.for_each(|(time, class)| counts[[window_of(time, window).min(last), class]] += 1);
    Ok(counts)
}

impl Trace {
    /// The arrivals in each whole window of this length, from the trace's start. A last, partial one is left out.
    pub fn counts(&self, window: f64) -> Result<Vec<usize>, Error> {
        let counts = tally(self.epochs().map(|time| (time, 0)), self.duration(), window, 1)?;
        let whole = (self.duration() / window * (1.0 + 4.0 * f64::EPSILON)) as usize;
        Ok(counts.into_iter().take(whole).collect())
    }

    /// The variance of [`Self::counts`] over their mean: 1 for a Poisson process.
    pub fn index_of_dispersion(&self, window: f64) -> Result<f64, Error> {
        let counts: Vec<f64> = self.counts(window)?.into_iter().map(|count| count as f64).collect();
        match Trace::new(counts) {
            Ok(counts) if counts.len() > 1 => Ok(counts.scv() * counts.mean()),
            _ => Err(Error::undefined("the index of dispersion", "it needs two whole windows and an arrival in one")),
        }
    }
}

impl MarkedTrace {
    /// Arrivals by `[window, class]` in consecutive windows. These start at the first arrival, which is not
    /// counted, and the last may be partial.
    #[doc(alias = "mtrace_count")]
    pub fn counts(&self, window: f64) -> Result<Array2<usize>, Error> {
        let (trace, start) = (self.trace(), self.trace().intervals()[0]);
        let arrivals = trace.epochs().zip(self.marks()).skip(1).map(|(time, &class)| (time - start, class));
        tally(arrivals, trace.duration() - start, window, self.classes())
    }

    /// Arrivals by `[window, class]` in a window that opens after each arrival, up to the first window that reaches
    /// the last arrival. Cost: O(n classes).
    #[doc(alias = "mtrace_iat2counts")]
    pub fn sliding_counts(&self, window: f64) -> Result<Array2<usize>, Error> {
        check_window(window)?;
        let (marks, epochs) = (self.marks(), self.trace().epochs().collect::<Vec<f64>>());
        check_size("the table of counts", marks.len() as f64 * self.classes() as f64)?;
        let mut counts = Array2::zeros((0, self.classes()));
        let (mut inside, mut next) = (vec![0; self.classes()], 0);
        for (opening, &class) in epochs.iter().zip(marks) {
            let closing = (opening + window) * (1.0 + 4.0 * f64::EPSILON);
            while epochs.get(next).is_some_and(|&time| time <= closing) {
                inside[marks[next]] += 1;
                next += 1;
            }
            inside[class] -= 1;
            counts.push_row(ArrayView1::from(&inside)).map_err(|error| Error::Invalid(error.to_string()))?;
            if next == marks.len() {
                break;
            }
        }
        Ok(counts)
    }
}
