//! The solved realizations, and their weighted mean.

use line_dist::Distribution;
use line_sn::{ClassId, NetworkStruct, NodeId};
use line_solver_core::{AnswerKind, Averages, Metrics, Solution, Warning, WarningKind};

use super::design::Coverage;
use super::{NAME, Posterior};
use crate::mixture::{add_cache, fields, mix};

/// One of the models that the priors stand for, solved.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Realization {
    /// Its probability.
    pub weight: f64,
    /// The distribution in the place of each of the [`Ensemble::priors`].
    pub times: Vec<Distribution>,
    /// The inner solver's answer.
    pub solution: Solution,
}

impl Realization {
    /// Whether no queue grows without bound.
    pub fn is_stable(&self) -> bool {
        self.solution.warnings.iter().all(|warning| warning.kind != WarningKind::Unstable)
    }
}

/// Every realization of a model with priors.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Ensemble {
    /// The weighted means, with the warnings.
    pub mean: Solution,
    /// The node of each prior, and its class unless the node is a Transition.
    pub priors: Vec<(NodeId, Option<ClassId>)>,
    /// The realizations, whose weights add up to 1.
    pub realizations: Vec<Realization>,
}

impl Ensemble {
    pub(super) fn new(
        network: &NetworkStruct,
        priors: Vec<(NodeId, Option<ClassId>)>,
        coverage: Coverage,
        realizations: Vec<Realization>,
    ) -> Self {
        let mean = mean_solution(network, coverage, &realizations);
        let mut ensemble = Self { mean, priors, realizations };
        ensemble.warn_of_instability(network);
        ensemble.pass_on_warnings();
        if let Coverage::Sample(combinations) = coverage {
            ensemble.note_sampling(network, combinations);
        }
        ensemble
    }

    /// The distribution of a metric, such as `|solution| solution.response_time(node, class)`.
    pub fn posterior(&self, metric: impl Fn(&Solution) -> f64) -> Posterior {
        Posterior::new(self.realizations.iter().map(|one| (metric(&one.solution), one.weight)))
    }

    /// The probability that some queue grows without bound.
    pub fn unstable_weight(&self) -> f64 {
        self.weight_of(|one| !one.is_stable())
    }

    fn weight_of(&self, holds: impl Fn(&Realization) -> bool) -> f64 {
        self.realizations.iter().filter(|one| holds(one)).fold(0.0, |sum, one| sum + one.weight).min(1.0)
    }

    fn warn_of_instability(&mut self, network: &NetworkStruct) {
        for node in network.stations() {
            let grows = |metrics: &Metrics| metrics.queue_length.is_infinite();
            let weight = self.weight_of(|one| one.solution.averages.row(node).iter().any(grows));
            if weight > 0.0 {
                let cause = format!(
                    "it is unstable with probability {}, so its mean queue is infinite; `-a interval` gives the rest",
                    rounded(weight)
                );
                self.mean.warn(WarningKind::Unstable, network.fault(node, None, cause));
            }
        }
    }

    /// Warnings that differ only in their figures are passed on as one.
    fn pass_on_warnings(&mut self) {
        let is_said = !self.mean.warnings.is_empty();
        let mut groups: Vec<(&Warning, f64, bool)> = Vec::new();
        for one in &self.realizations {
            for warning in one.solution.warnings.iter().filter(|one| !(is_said && one.kind == WarningKind::Unstable)) {
                match groups.iter_mut().find(|(first, ..)| wording(first).eq(wording(warning))) {
                    Some((first, weight, varies)) => {
                        (*weight, *varies) = (*weight + one.weight, *varies || *first != warning)
                    }
                    None => groups.push((warning, one.weight, false)),
                }
            }
        }
        for (warning, weight, varies) in groups {
            let (weight, figures) = (rounded(weight), if varies { ", with figures that vary" } else { "" });
            self.mean.warn(warning.kind, format_args!("in realizations of probability {weight}{figures}: {warning}"));
        }
    }

    /// Adds the half-widths of independent draws, which a Latin hypercube does not exceed but by a factor `n/(n-1)`.
    fn note_sampling(&mut self, network: &NetworkStruct, combinations: f64) {
        let size = self.realizations.len();
        let factor = line_num::special::student_quantile(0.975, size as f64 - 1.0) / (size as f64 - 1.0).sqrt();
        let mut widths = self.mean.half_widths.take().unwrap_or_else(|| Averages::zeros(network));
        for (node, class, _) in self.mean.averages.iter().filter(|cell| *cell.2 != Metrics::default()) {
            for (column, width) in fields(&mut widths[(node, class)]).into_iter().enumerate() {
                let posterior = self.posterior(|solution| solution.averages[(node, class)].values()[column]);
                *width += factor * posterior.variance().sqrt();
            }
        }
        self.mean.half_widths = Some(widths);
        let whole = match combinations {
            f64::INFINITY => "the priors need too fine a grid".to_owned(),
            ..1e15 => format!("the priors have {combinations} combinations"),
            _ => format!("the priors have {combinations:.1e} combinations"),
        };
        self.mean.warn(WarningKind::Sampled, format_args!("{whole}, so {size} were drawn at random (--realizations)"));
    }
}

/// The words of a warning, without its figures.
fn wording(warning: &Warning) -> impl Iterator<Item = &str> {
    warning
        .message
        .split(' ')
        .filter(|word| !word.trim_start_matches(['(', '-']).starts_with(|c: char| c.is_ascii_digit()))
}

/// Four significant digits.
fn rounded(weight: f64) -> f64 {
    format!("{:.3e}", weight.min(1.0)).parse().unwrap_or(weight)
}

fn mean_solution(network: &NetworkStruct, coverage: Coverage, all: &[Realization]) -> Solution {
    let parts = || all.iter().map(|one| (one.weight, &one.solution));
    let mut methods: Vec<String> = parts().map(|(_, one)| format!("{}.{}", one.solver, one.method)).collect();
    methods.sort();
    methods.dedup();
    let first = all[0].solution.kind;
    let kind = match coverage {
        Coverage::Sample(_) => AnswerKind::Simulated,
        _ if parts().any(|(_, one)| one.kind == AnswerKind::Simulated) => AnswerKind::Simulated,
        Coverage::Whole if parts().all(|(_, one)| one.kind == first) => first,
        _ => AnswerKind::Approximate,
    };
    let mut method = methods.join("+");
    if let Coverage::Quadrature(points) = coverage {
        method += &format!(" at {points} quadrature points");
    }
    let averages = mix(network, parts().map(|(weight, one)| (weight, &one.averages)));
    let mut mean = Solution::new(network, NAME, method, kind, averages);
    // Simulations share their seed, so their errors may well add up.
    let widths = || parts().filter_map(|(weight, one)| Some((weight, one.half_widths.as_ref()?)));
    mean.half_widths = widths().next().map(|_| mix(network, widths()));
    for (chain, system) in mean.system.iter_mut().enumerate() {
        system.response_time = parts().map(|(weight, one)| Some(weight * one.system.get(chain)?.response_time?)).sum();
    }
    for (weight, cache) in parts().flat_map(|(weight, one)| one.caches.iter().map(move |cache| (weight, cache))) {
        add_cache(&mut mean.caches, weight, cache);
    }
    mean
}
