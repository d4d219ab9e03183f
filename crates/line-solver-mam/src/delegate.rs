//! The exact solvers to which the default hands a small closed or mixed model.

use line_sn::NetworkStruct;
use line_solver_core::{Error, Request, Solution, Solver, WarningKind};
use line_solver_ctmc::Ctmc;
use line_solver_mva::Mva;

/// The most steps of exact mean value analysis.
const MAX_MVA_WORK: f64 = 3e8;
const MAX_STATES: usize = 200_000;

/// The answer of another solver, if one has it within a few seconds. It names that solver.
pub(crate) fn solve(network: &NetworkStruct, request: &Request) -> Result<Option<Solution>, Error> {
    match exact_solver(network, request).map(|solver| solver.run(network, request)) {
        Some(Err(error @ (Error::Cancelled | Error::BadOption(_) | Error::Model(_)))) => Err(error),
        // A chain can prove larger than its estimate, or its cutoff too low.
        found => Ok(found
            .and_then(Result::ok)
            .filter(|solution| solution.warnings.iter().all(|one| one.kind != WarningKind::Truncated))),
    }
}

fn exact_solver(network: &NetworkStruct, request: &Request) -> Option<Box<dyn Solver>> {
    let populations = || network.chains().iter().filter_map(|chain| chain.population);
    let vectors: f64 = populations().map(|jobs| jobs as f64 + 1.0).product();
    let varying = |queue: &line_sn::Queue| match queue.servers.count() {
        _ if !queue.load_dependence.is_empty() => network.closed_jobs(),
        servers => servers.unwrap_or(1).min(network.closed_jobs()),
    };
    let work =
        vectors * populations().count() as f64 * network.queues().map(|queue| varying(queue.1) as f64).sum::<f64>();
    let mut candidates: Vec<Box<dyn Solver>> = Vec::new();
    if network.closed_jobs() > 0 && network.has_product_form() && work <= MAX_MVA_WORK {
        candidates.push(Box::new(Mva::new(line_solver_mva::Method::Exact)));
    }
    if network.closed_jobs() > 0 {
        candidates.push(Box::new(Ctmc::default().with_max_states(MAX_STATES)));
    }
    candidates.into_iter().find(|solver| {
        request.analyses.iter().all(|&one| one.follows_from_averages() || solver.offers(one))
            && solver.admit(network).is_ok()
    })
}
