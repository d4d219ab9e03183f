//! A trace's intervals in a few hundred narrow bins, so that a pass over them costs the same for any trace.

use line_trace::Trace;

use crate::Interval;

/// No bin holds much more than this share of the intervals, ties aside.
const MAX_SHARE: f64 = 1.0 / 128.0;
/// No bin's longest interval is more than this multiple of its shortest.
const MAX_RATIO: f64 = 1.15;

/// Times are in units of the trace's mean.
pub(super) struct Bin {
    pub(super) count: f64,
    pub(super) mean: f64,
    pub(super) mean_log: f64,
    /// Halfway to the next bin.
    edge: f64,
}

pub(super) struct Histogram {
    pub(super) bins: Vec<Bin>,
    pub(super) samples: f64,
    pub(super) unit: f64,
}

/// How well a distribution accounts for the bins.
pub(super) struct Agreement {
    pub(super) log_likelihood: f64,
    /// The largest gap between the two distribution functions, at the bins' edges.
    pub(super) largest_gap: f64,
}

impl Histogram {
    pub(super) fn new(trace: &Trace) -> Self {
        const SHORTEST: f64 = 1e-12;
        let (samples, unit) = (trace.len() as f64, trace.mean());
        let mut times: Vec<f64> = trace.intervals().iter().map(|x| x / unit).collect();
        times.sort_unstable_by(f64::total_cmp);
        // A zero is an interval below the clock's resolution. Left at zero, it would have an unbounded likelihood.
        let zeros = times.partition_point(|&x| x < SHORTEST);
        let stand_in = times.get(zeros).map_or(SHORTEST, |shortest| shortest / 4.0);
        times[..zeros].fill(stand_in);

        let (mut bins, mut rest) = (Vec::new(), &times[..]);
        while let Some(&first) = rest.first() {
            let last = rest[((samples * MAX_SHARE) as usize).min(rest.len() - 1)].min(first * MAX_RATIO);
            let (inside, beyond) = rest.split_at(rest.partition_point(|&x| x <= last));
            let count = inside.len() as f64;
            let longest = if bins.is_empty() && zeros > 0 { 0.0 } else { inside[inside.len() - 1] };
            bins.push(Bin {
                count,
                mean: inside.iter().sum::<f64>() / count,
                mean_log: inside.iter().map(|x| x.ln()).sum::<f64>() / count,
                edge: beyond.first().map_or(f64::INFINITY, |next| (longest + next) / 2.0),
            });
            rest = beyond;
        }
        Self { bins, samples, unit }
    }

    pub(super) fn agreement(&self, law: &impl Interval) -> Agreement {
        let (mut beyond, mut observed) = (1.0, self.samples);
        let mut agreement = Agreement { log_likelihood: 0.0, largest_gap: 0.0 };
        for bin in &self.bins {
            let survival = law.survival(bin.edge * self.unit);
            observed -= bin.count;
            agreement.log_likelihood += bin.count * (beyond - survival).max(f64::MIN_POSITIVE).ln();
            agreement.largest_gap = agreement.largest_gap.max((survival - observed / self.samples).abs());
            beyond = survival;
        }
        agreement
    }
}
