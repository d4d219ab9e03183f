//! Bounds on the throughputs and queue lengths of a closed network.

use line_pfqn::{Bound, Bounds, Station, queue_length_bounds, robust_box_bounds, throughput_bounds};
use line_solver_core::{AnswerKind, Averages, Error, Refusal, Request, Solution};

use super::Analyzer;
use crate::Method;
use crate::chains::ChainModel;
use crate::solver::NAME;

/// The population from which `harel.upper` extrapolates.
const HAREL_ORDER: usize = 7;

#[derive(Clone, Copy)]
pub(super) struct Choice {
    method: Method,
    /// `None` for the robust box, which alone takes several chains.
    single_chain: Option<Bound>,
    is_upper: bool,
}

impl Choice {
    pub(super) fn of(method: Method) -> Option<Self> {
        use Method::*;
        let single_chain = match method {
            AsymptoticUpper | AsymptoticLower => Some(Bound::Asymptotic),
            BalancedJobUpper | BalancedJobLower => Some(Bound::BalancedJob),
            ProportionalUpper | ProportionalLower => Some(Bound::Proportional),
            GeometricUpper | GeometricLower => Some(Bound::Geometric),
            SimpleUpper | SimpleLower => Some(Bound::Simple),
            HarelUpper | HarelLower => Some(Bound::Harel { order: HAREL_ORDER }),
            RobustBoxUpper | RobustBoxLower => None,
            _ => return None,
        };
        Some(Self { method, single_chain, is_upper: method.name().ends_with(".upper") })
    }

    fn side(self, bounds: Bounds) -> f64 {
        if self.is_upper { bounds.upper } else { bounds.lower }
    }
}

pub(super) struct Bounding<'a> {
    model: ChainModel<'a>,
    choice: Choice,
    throughputs: Vec<f64>,
}

impl<'a> Bounding<'a> {
    pub(super) fn new(model: ChainModel<'a>, choice: Choice) -> Result<Self, Refusal> {
        let closed = model.require_closed()?;
        let throughputs = if let Some(bound) = choice.single_chain {
            if closed.populations().iter().filter(|jobs| **jobs > 0).count() > 1 {
                return Err(model.refuse("it cannot honour several chains; mw.upper and mw.lower can"));
            }
            // The asymptotic bounds only need servers that work whenever they can.
            if bound != Bound::Asymptotic {
                model.require_product_form()?;
            }
            let throughput = choice.side(throughput_bounds(closed, bound).map_err(|error| model.explain(error))?);
            closed.populations().iter().map(|jobs| if *jobs > 0 { throughput } else { 0.0 }).collect()
        } else {
            model.require_exponential()?;
            let bounds = robust_box_bounds(closed, &model.fcfs()).map_err(|error| model.explain(error))?;
            bounds.into_iter().map(|bounds| choice.side(bounds)).collect()
        };
        Ok(Self { model, choice, throughputs })
    }
}

impl Analyzer for Bounding<'_> {
    fn run(&self, _: &Request) -> Result<Solution, Error> {
        let Self { model, choice, throughputs } = self;
        let closed = model.mixed.closed();
        let geometric = model.require_product_form().ok().and_then(|()| queue_length_bounds(closed).ok());
        let queue_length = |row: usize, chain: usize| {
            let (jobs, work) =
                (closed.populations()[chain] as f64, throughputs[chain] * closed.demands()[[row, chain]]);
            match (&closed.stations()[row], &geometric) {
                _ if work == 0.0 => 0.0,
                (Station::Delay, _) => work,
                (_, Some(bounds)) => choice.side(bounds[row]),
                _ if choice.is_upper => jobs,
                (table @ Station::LoadDependent(_), _) => work / table.capacity(),
                _ => work,
            }
        };
        let averages = Averages::from_chains(model.network, &model.demands, throughputs, queue_length)?;
        let kind = if choice.is_upper { AnswerKind::UpperBound } else { AnswerKind::LowerBound };
        Ok(Solution::new(model.network, NAME, choice.method.name(), kind, averages))
    }
}
