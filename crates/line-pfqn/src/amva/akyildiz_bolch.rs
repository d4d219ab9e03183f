//! The queue-length distribution that Akyildiz and Bolch build around a mean.

/// Pairs further than this from the mean have weights below rounding.
const FURTHEST: usize = 100;

/// Residence over demand at a station that at most `reach` jobs visit, when an arrival sees `mean` of them.
///
/// The numbers of jobs are paired symmetrically about the mean, out to zero. Each pair takes a shrinking share of
/// the probability from those inside it, and splits its own so as to keep the mean.
pub(super) fn stretch(servers: usize, reach: usize, mean: f64) -> f64 {
    let floor = mean as usize;
    let idle = |jobs: usize| (servers - 1).saturating_sub(jobs.min(reach - 1)) as f64;
    let (mut expected_idle, mut share) = (0.0, 1.0);
    for distance in 0..=floor.min(FURTHEST) {
        let (lower, upper) = (floor - distance, floor.saturating_add(1 + distance));
        let lower_part = (upper as f64 - mean) / (2 * distance + 1) as f64;
        expected_idle += share * (lower_part * idle(lower) + (1.0 - lower_part) * idle(upper) - expected_idle);
        share = if distance == 0 { 0.45 } else { 0.7 * share };
    }
    (1.0 + mean + expected_idle) / servers as f64
}
