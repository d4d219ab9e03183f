//! How long strands take, given the response times of the stations, and so how long tasks wait at each Join.

use line_qsys::{Moments, Tasks, erlang_c, slowest};
use line_sn::{Grid, NetworkStruct, NodeKind, Sched};
use line_solver_core::{Averages, Error};

use super::strands::{Place, Strand};

/// A random time, and how far it is spent in queues that other tasks would also find long.
#[derive(Clone, Copy, Default)]
pub(super) struct Span {
    pub(super) mean: f64,
    variance: f64,
    congestion: f64,
}

pub(super) struct Timing<'a> {
    pub(super) network: &'a NetworkStruct,
    /// Of the stations. Only response times and utilizations are read.
    pub(super) averages: &'a Averages,
    /// Whether the times of all tasks are taken as independent and exponential.
    pub(super) is_exponential: bool,
}

impl Timing<'_> {
    /// One visit. The variances are those of M/M/1, under FCFS and under sharing, where that is the station.
    fn visit(&self, (node, class): Place) -> Span {
        let (Some(queue), Some(time)) = (self.network.node(node).queue(), self.network.service(node, class)) else {
            return Span::default();
        };
        let (service, scv) = (time.mean(), time.scv().min(1e3));
        let mean = self.averages[(node, class)].response_time;
        let (servers, wait) = (queue.servers.count().unwrap_or(1), mean - service);
        if queue.sched == Sched::Inf || wait <= 0.0 || mean.is_infinite() {
            return Span { mean, variance: scv * mean * mean, congestion: 0.0 };
        }
        let busy: f64 = self.averages.row(node).iter().map(|metrics| metrics.utilization).sum();
        let is_shared = queue.sched.is_sharing() || queue.sched == Sched::LcfsPr;
        let residual = service * if is_shared { 1.0 } else { (1.0 + scv) / 2.0 } / servers as f64;
        let load = (wait / (wait + residual)).min(busy).clamp(1e-12, 1.0 - 1e-9);
        let variance = if is_shared {
            mean * mean * (scv + (1.0 + scv) * load / (2.0 - load))
        } else {
            let waits = erlang_c(busy.clamp(load, 1.0 - 1e-9) * servers as f64, servers).unwrap_or(1.0).min(load);
            scv * service * service + wait * wait * (2.0 / waits.max(1e-12) - 1.0)
        };
        Span { mean, variance, congestion: load }
    }

    /// The time of a strand that runs at this rate. Adds the tasks that wait at each Join to `waiting`.
    pub(super) fn span(&self, strand: &Strand, rate: f64, waiting: &mut Grid<f64>) -> Result<Span, Error> {
        let mut spans: Vec<Span> = strand.places.iter().map(|&(place, _)| self.visit(place)).collect();
        for (place, branches) in &strand.forks {
            spans[*place] = self.parallel(branches, rate * strand.places[*place].1, waiting)?;
        }
        let sum = |of: &dyn Fn(usize, Span) -> f64| -> f64 {
            spans.iter().enumerate().map(|(at, &span)| strand.places[at].1 * of(at, span)).sum()
        };
        let mean = sum(&|_, span| span.mean);
        if mean == 0.0 || mean.is_infinite() || self.is_exponential {
            return Ok(Span { mean, variance: mean * mean, congestion: 0.0 });
        }
        let to_come =
            strand.solve(&spans.iter().map(|span| span.mean).collect::<Vec<_>>(), false).map_err(Error::failed)?;
        let square = sum(&|at, span| span.variance + span.mean * (2.0 * to_come[at] - span.mean));
        Ok(Span {
            mean,
            variance: (square - mean * mean).max(0.0),
            congestion: sum(&|_, span| span.mean * span.congestion) / mean,
        })
    }

    fn parallel(&self, branches: &[(usize, Strand)], rate: f64, waiting: &mut Grid<f64>) -> Result<Span, Error> {
        let spans = branches.iter().map(|(count, branch)| self.span(branch, rate * *count as f64, waiting));
        let spans = spans.collect::<Result<Vec<_>, _>>()?;
        let longest = spans.iter().copied().max_by(|a, b| a.mean.total_cmp(&b.mean)).unwrap_or_default();
        let mut whole = longest;
        if longest.mean > 0.0 && longest.mean.is_finite() {
            let tasks = |((count, _), span): (&(usize, Strand), &Span)| {
                let scv = if span.mean > 0.0 { span.variance / span.mean.powi(2) } else { 0.0 };
                Tasks::new(*count, Moments::new(span.mean, scv)?, span.congestion.min(1.0))
            };
            let last =
                slowest(&branches.iter().zip(&spans).map(tasks).collect::<Result<Vec<_>, _>>().map_err(Error::failed)?);
            (whole.mean, whole.variance) = (last.mean(), last.variance());
        }
        for ((count, branch), span) in branches.iter().zip(spans).filter(|_| rate > 0.0) {
            let wait = if whole.mean.is_finite() { whole.mean - span.mean } else { whole.mean };
            for &(place, share) in
                branch.places.iter().filter(|(place, _)| matches!(self.network.node(place.0).kind, NodeKind::Join(_)))
            {
                waiting[place] += rate * *count as f64 * share * wait;
            }
        }
        Ok(whole)
    }
}
