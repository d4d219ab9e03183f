//! The closed form for delays and one queue.

use line_pfqn::{Means, SqniForm, sqni};
use line_solver_core::{Error, Refusal, Request, Solution};

use super::Analyzer;
use crate::Method;
use crate::chains::ChainModel;

pub(super) struct SingleQueue<'a> {
    model: ChainModel<'a>,
    means: Means,
}

impl<'a> SingleQueue<'a> {
    pub(super) fn new(model: ChainModel<'a>) -> Result<Self, Refusal> {
        model.require_product_form()?;
        let means = sqni(model.require_closed()?, SqniForm::Guarded).map_err(|error| model.explain(error))?;
        Ok(Self { model, means })
    }
}

impl Analyzer for SingleQueue<'_> {
    fn run(&self, _: &Request) -> Result<Solution, Error> {
        self.model.closed_solution(Method::SingleQueue, &self.means)
    }
}
