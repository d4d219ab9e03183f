//! Exact MVA of closed, open and mixed product-form networks.

use line_pfqn::{mva_mixed, mva_mixed_cost};
use line_solver_core::{Analysis, AnswerKind, Error, Refusal, Request, Solution};

use super::Analyzer;
use crate::Method;
use crate::chains::ChainModel;

pub(super) struct Exact<'a>(ChainModel<'a>);

/// Whether the default method is exact on this model.
pub(super) fn is_quick(model: &ChainModel, seconds: f64) -> bool {
    let cost = mva_mixed_cost(&model.mixed);
    model.require_product_form().is_ok() && cost.seconds <= seconds && cost.bytes <= 1e9
}

impl<'a> Exact<'a> {
    pub(super) fn new(model: ChainModel<'a>) -> Result<Self, Refusal> {
        model.require_product_form()?;
        let cost = mva_mixed_cost(&model.mixed);
        if !cost.is_feasible() {
            return Err(model.refuse(format!("it would need {cost}; mva.amva approximates it")));
        }
        Ok(Self(model))
    }
}

impl Analyzer for Exact<'_> {
    fn seconds(&self) -> Option<f64> {
        Some(mva_mixed_cost(&self.0.mixed).seconds)
    }

    fn run(&self, request: &Request) -> Result<Solution, Error> {
        let means = mva_mixed(&self.0.mixed).map_err(|error| self.0.explain(error))?;
        let mut solution = self.0.solution(Method::Exact, AnswerKind::Exact, &means)?;
        if request.wants(Analysis::NormalizingConstant) {
            self.0.require_closed()?;
            if let Some(constant) = means.closed.log_normalizing_constant {
                solution.set_report(Analysis::NormalizingConstant, constant);
            }
        }
        Ok(solution)
    }
}
