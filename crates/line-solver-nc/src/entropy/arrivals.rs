//! The GE process that stands for each stream from the Source.
//!
//! A GE process has all its variability in batches, which is the worst case for a given SCV. So its SCV is not the
//! stream's own, but one that does the same to a queue at the utilization of the stream's bottleneck.

use line_dist::{Distribution, Mmap};
use line_map::Process;
use line_qsys::Gmk;
use line_sn::{ClassId, NetworkStruct, NodeId, NodeKind};
use ndarray::Array1;

/// The SCV of the arrivals of `class` that go from the Source to `to`; `None` if their variability is infinite.
pub(super) fn scv(network: &NetworkStruct, class: ClassId, to: NodeId, utilization: f64) -> Option<f64> {
    let node = network.source()?;
    let NodeKind::Source(source) = &network.node(node).kind else { return None };
    let share = |class: &ClassId| -> f64 {
        network.routes(node, *class).iter().filter(|route| route.to == to).map(|route| route.probability).sum()
    };
    let utilization = utilization.clamp(1e-3, 1.0 - 1e-3);
    let is_marked = source.marked_classes.contains(&class);
    let process = source.arrivals.get(if is_marked { &source.marked_classes[0] } else { &class })?;
    let rate = process.job_rates().iter().sum::<f64>();
    let at_relaxation = |dispersion: &dyn Fn(f64) -> Option<f64>| {
        // A queue remembers about this many arrivals.
        let arrivals = |scv: f64| (utilization / (1.0 - utilization)).powi(2) * (scv + 1.0) / 2.0;
        (0..8).try_fold(1.0, |scv, _| dispersion(arrivals(scv) / rate))
    };
    let (kept, of_events) = match process {
        Distribution::Mmap(marked) if is_marked => {
            let shares: Array1<f64> = source.marked_classes.iter().map(share).collect();
            (1.0, at_relaxation(&|window| marked_dispersion(marked, &process.job_rates(), &shares, window))?)
        }
        Distribution::Bmap(batched) => {
            (share(&class), at_relaxation(&|window| Some(batched.job_count_variance(window).ok()? / (rate * window)))?)
        }
        Distribution::Rap(rational) => {
            (share(&class), at_relaxation(&|window| rational.count_dispersion(window).ok())?)
        }
        Distribution::Map(_) | Distribution::Mmap(_) => {
            let map = process.to_map()?;
            (share(&class), at_relaxation(&|window| map.count_dispersion(window).ok())?)
        }
        _ if process.is_exponential() => (share(&class), 1.0),
        _ => (share(&class), matching_gm1(process, utilization).unwrap_or_else(|| process.scv())),
    };
    let batch = source.batches.get(&class);
    let of_jobs = batch.map_or(of_events, |size| size.mean() * of_events + size.variance() / size.mean());
    Some(1.0 + kept * (of_jobs - 1.0)).filter(|scv| scv.is_finite())
}

/// The SCV at which the GE/M/1 queue is as long as the GI/M/1 queue with these arrivals.
fn matching_gm1(gaps: &Distribution, utilization: f64) -> Option<f64> {
    let rate = 1.0 / gaps.mean();
    let queue = Gmk::new(rate, |s| gaps.laplace(s).unwrap_or(f64::NAN), rate / utilization, 1).ok()?;
    Some((2.0 * (1.0 - utilization) / (1.0 - queue.decay_rate()) - 1.0).max(0.0))
}

/// The variance over the mean of the arrivals in a window, when each mark's are kept with its own probability.
fn marked_dispersion(marked: &Mmap, rates: &[f64], shares: &Array1<f64>, window: f64) -> Option<f64> {
    let covariance = marked.mark_count_covariance(window).ok().filter(|matrix| matrix.nrows() == shares.len())?;
    let means = Array1::from(rates.to_vec()) * window * shares;
    Some((shares.dot(&covariance.dot(shares)) + means.dot(&(1.0 - shares))) / means.sum())
}
