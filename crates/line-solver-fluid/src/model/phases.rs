//! Phase-type forms of the times that a model names.

use line_dist::Distribution;
use line_map::{Aph, Interval, Map, Ph};
use line_solver_core::Error;

/// The order of the Erlang distribution that stands for a constant, and the most phases of any fit.
const MAX_PHASES: usize = 20;

/// The phase-type form of a time, and how it differs from that time if it does.
pub(crate) fn phase_type(time: &Distribution) -> Result<(Ph, Option<String>), Error> {
    if let Some(exact) = time.to_ph() {
        return Ok((exact, None));
    }
    if let Some(process) = time.to_map() {
        let note = (process.order() > 1).then(|| format!("its {} times are taken to be independent", time.name()));
        return Ok((process.interval(), note));
    }
    let moments = [1, 2, 3].map(|k| time.moment(k));
    if !moments[1].is_finite() {
        return Err(Error::failed(format!(
            "its {} time has infinite variance, which no phases can match",
            time.name()
        )));
    }
    let fit = if time.scv() > 1.0 {
        // An infinite third moment means that the variance comes from very rare times, as it does with a large one.
        let third = if moments[2].is_finite() { moments[2] } else { 1e3 * moments[1].powi(2) / moments[0] };
        Aph::fit_moments([moments[0], moments[1], third], MAX_PHASES)
    } else {
        Aph::fit_mean_scv(moments[0], time.scv(), MAX_PHASES)
    };
    let fitted = Ph::from(fit.map_err(Error::failed)?.fitted);
    let note = format!("its {} time is replaced by a fit of {} phases with the same mean", time.name(), fitted.order());
    Ok((fitted, Some(note)))
}

/// The same for an arrival process, which keeps its correlation.
pub(crate) fn arrival_process(process: &Distribution) -> Result<(Map, Option<String>), Error> {
    match process.to_map() {
        Some(exact) => Ok((exact, None)),
        None => phase_type(process).map(|(interval, note)| (interval.into(), note)),
    }
}
