//! What the course of a queue length shows: the end of the warm-up, or growth without bound.

use super::batches::{Batches, pooled_mean};

/// The parts of a run between which growth is measured.
const SEGMENTS: usize = 16;
/// How many standard errors the mean rise per segment must exceed. A random walk all but never does.
const SIGNIFICANT: f64 = 5.0;
/// A queue shorter than this is not said to grow.
const SHORT_QUEUE: f64 = 20.0;
/// A transient is taken to outlast the run if cutting half of it divides the squared error by this.
const UNSETTLED: f64 = 2.0;

fn mean_and_variance(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    (mean, values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / count)
}

/// Whether a level rises steadily through the first `batches` batches, with no sign of levelling off.
pub(super) fn grows(runs: &[&Batches], column: usize, batches: usize) -> bool {
    if batches < SEGMENTS {
        return false;
    }
    let end = |segment: usize| segment * batches / SEGMENTS;
    let means: [f64; SEGMENTS] = std::array::from_fn(|k| pooled_mean(runs, column, end(k), end(k + 1)));
    let rises: [f64; SEGMENTS - 1] = std::array::from_fn(|k| means[k + 1] - means[k]);
    let (rise, variance) = mean_and_variance(&rises);
    let (first, middle, last) = (means[0], means[SEGMENTS / 2], means[SEGMENTS - 1]);
    last > SHORT_QUEUE
        && rise > SIGNIFICANT * (variance / rises.len() as f64).sqrt()
        && last - middle > 0.5 * (middle - first)
}

/// The batches to discard by the MSER rule, at most half, and whether the levels have settled by then.
///
/// The rule minimizes the squared standard error of what is kept. The levels are pooled, each in units of its variance
/// in the second half: the largest of many separate choices would discard half of every run by chance.
pub(super) fn warm_up(runs: &[&Batches], levels: &[usize], batches: usize) -> (usize, bool) {
    if batches < 4 {
        return (0, true);
    }
    let half = batches / 2;
    let (mut errors, mut means) = (vec![0.0; half + 1], Vec::new());
    for &column in levels {
        means.clear();
        means.extend((0..batches).map(|batch| pooled_mean(runs, column, batch, batch + 1)));
        let (centre, variance) = mean_and_variance(&means[half..]);
        // The floor keeps a level that is constant, or nearly always 0, from deciding alone.
        let unit = variance + 1e-6 * (1.0 + centre * centre);
        let (mut sum, mut squares) = (0.0, 0.0);
        for (cut, mean) in means.iter().enumerate().rev() {
            sum += mean - centre;
            squares += (mean - centre).powi(2);
            if let Some(error) = errors.get_mut(cut) {
                let kept = (batches - cut) as f64;
                *error += (squares - sum * sum / kept).max(0.0) / (kept * kept * unit);
            }
        }
    }
    let best = (0..=half).min_by(|&a, &b| errors[a].total_cmp(&errors[b])).unwrap_or(0);
    (best, best < half || errors[0] < UNSETTLED * errors[half])
}
