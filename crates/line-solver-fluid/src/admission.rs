//! What the population equations can honour.

use line_dist::Family;
use line_sn::{Feature, Mode, NetworkStruct, Sched};
use line_solver_core::{Refusal, admit_features};

use crate::Method;
use crate::model::modes;

pub(crate) fn admit(network: &NetworkStruct, method: Method) -> Result<(), Refusal> {
    use Family::{Exponential, General, Immediate, MatrixExponential, PhaseType, Trace};
    use Feature::*;
    let solver = if method == Method::Default { "fld".to_owned() } else { format!("fld.{method}") };
    let is_timed = |family| matches!(family, Exponential | PhaseType | MatrixExponential | General | Trace);
    admit_features(&solver, network, |feature| match feature {
        OpenClass | ClosedClass | SelfLoopingClass | ClassSwitching | Multiserver | LoadDependence | Cache(_) => true,
        ReducibleRouting => !matches!(method, Method::Moments | Method::Refined),
        Feature::Sched(sched) => {
            use line_sn::Sched::{Dps, Fcfs, FcfsPr, Hol, Inf, Lcfs, LcfsPr, Ps, Siro};
            matches!(sched, Inf | Ps | Dps | Fcfs | Lcfs | Siro | LcfsPr | FcfsPr | Hol)
        }
        Arrival(family) => is_timed(family) || family == Family::Map,
        Service(family) => is_timed(family) || matches!(family, Family::Map | Immediate),
        Place => !matches!(method, Method::PNorm | Method::Refined),
        Transition(family) => is_timed(family) || family == Immediate,
        _ => false,
    })?;
    for (node, mode) in modes(network) {
        let cause = if mode.time.is_immediate() && !only_routes(mode) {
            "it takes only immediate modes that move one token, with no inhibitor"
        } else if !(mode.time.is_immediate() || mode.time.mean() > 0.0 && mode.time.scv().is_finite()) {
            "it needs a firing time with a positive mean and a finite variance"
        } else {
            continue;
        };
        return Err(Refusal::new(solver, network.fault(node, None, cause)));
    }
    Ok(())
}

fn only_routes(mode: &Mode) -> bool {
    let tokens = |arcs: &[line_sn::TokenArc]| arcs.iter().map(|arc| arc.count).sum::<usize>();
    tokens(&mode.inputs) == 1 && tokens(&mode.outputs) <= 1 && mode.inhibitors.is_empty()
}

/// Whether the tracer's time at a station with this discipline has only its mean right.
pub(crate) fn has_rough_response_times(sched: Sched) -> bool {
    matches!(sched, Sched::Lcfs | Sched::LcfsPr)
}
