use line_sn::layered::LayeredNetworkStruct;
use line_solver_core::{Analysis, Error, LayeredSolution, LayeredSolver, Refusal, Request, WarningKind};

use super::accuracy::{Row, UNCHECKED, imprecision, largest_in};
use super::record::Record;
use super::{Auto, Goal};
use crate::layered_solver_by_name;

/// [`Auto`] for layered networks, made by [`Auto::layered`]. No method is exact on these, and layering is often more
/// than 2% off, so it simulates unless its goal is [`Goal::Fast`].
#[derive(Debug, Clone, PartialEq)]
pub struct LayeredAuto(pub(super) Auto);

impl LayeredAuto {
    fn candidates(&self) -> &'static [&'static str] {
        match self.0.goal {
            Goal::Exact => &[],
            Goal::Simulation => &["ldes"],
            Goal::Fast => &["ln", "ldes"],
            _ => &["ldes", "ln"],
        }
    }
}

impl LayeredSolver for LayeredAuto {
    fn name(&self) -> &'static str {
        "auto"
    }

    fn admit(&self, network: &LayeredNetworkStruct) -> Result<(), Refusal> {
        let mut record = Record::default();
        for &name in self.candidates() {
            let admitted =
                layered_solver_by_name(name, &self.0.budgeted()).and_then(|solver| Ok(solver.admit(network)?));
            if !matches!(record.sift(name, admitted), Ok(None)) {
                return Ok(());
            }
        }
        Err(record.refusal(self.0.label()))
    }

    fn offers(&self, _: Analysis) -> bool {
        true
    }

    fn run(&self, network: &LayeredNetworkStruct, request: &Request) -> Result<LayeredSolution, Error> {
        self.0.check()?;
        let (mut record, mut inner) = (Record::default(), request.clone());
        inner.analyses.retain(|&analysis| analysis != Analysis::Candidates);
        self.candidates().iter().for_each(|name| record.note(name, None, "was not needed"));
        for &name in self.candidates() {
            let outcome =
                layered_solver_by_name(name, &self.0.budgeted()).and_then(|solver| solver.analyze(network, &inner));
            let Some(mut solution) = record.sift(name, outcome)? else { continue };
            match &solution.half_widths {
                Some(widths) => {
                    let row = |element| [solution.averages[element], widths[element], solution.averages[element]];
                    let error = largest_in(&network.elements().map(row).collect::<Vec<Row>>());
                    if self.0.settings.precision.is_none() {
                        solution.warnings.retain(|warning| warning.kind != WarningKind::Imprecise);
                    }
                    imprecision(error).into_iter().for_each(|message| solution.warn(WarningKind::Imprecise, message));
                }
                None => solution.warn(WarningKind::Inaccurate, UNCHECKED),
            }
            record.failures.iter().for_each(|failure| solution.warn(WarningKind::PassedOver, failure));
            record.note(name, None, "chosen");
            solution.set_report(Analysis::Candidates, record.table());
            return Ok(solution);
        }
        Err(record.refusal(self.0.label()).into())
    }
}
