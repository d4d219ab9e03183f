//! The file formats of LQNS, and what they share with layered JSON.

pub(crate) mod draft;
pub(crate) mod lqnx;
pub(crate) mod srvn;

use std::collections::BTreeMap;

use line_dist::{Det, Distribution, Exp, Gamma, HyperExp};
use line_lang::LayeredNetwork;
use line_sn::layered::{Element, LayeredNetworkStruct, ProcessorId, TaskId};

use crate::Error;

/// The time that LQNS means by a mean and a squared coefficient of variation.
fn time(mean: f64, scv: f64) -> Result<Distribution, line_dist::Error> {
    Ok(match scv {
        _ if mean == 0.0 => Distribution::Immediate,
        0.0 => Det::new(mean)?.into(),
        1.0 => Exp::with_mean(mean)?.into(),
        ..1.0 => Gamma::with_mean_and_scv(mean, scv)?.into(),
        _ => HyperExp::balanced(mean, scv)?.into(),
    })
}

/// A number to 14 digits, so that a mean that is kept as a rate is written as it was typed.
fn rounded(number: f64) -> f64 {
    format!("{number:.13e}").parse().unwrap_or(number)
}

fn mean_and_scv(demand: &Distribution) -> (f64, f64) {
    if demand.is_immediate() { (0.0, 1.0) } else { (rounded(demand.mean()), rounded(demand.scv())) }
}

/// A processor's own quantum, or else a tenth of its shortest slice.
fn default_quantum(model: &LayeredNetworkStruct, id: ProcessorId) -> f64 {
    let entries = model.tasks_on(id).iter().flat_map(|&task| model.entries_of(task));
    let slices = entries
        .flat_map(|&entry| model.activities_of(entry))
        .map(|&one| model.demand(one) / model.activity(one).slices());
    model
        .processor(id)
        .quantum
        .unwrap_or_else(|| rounded(slices.filter(|&slice| slice > 0.0).fold(1.0, f64::min) / 10.0))
}

/// A task's fan-in, with what is implied spelt out, since LQNS takes an absent one for 1.
fn stated_fan_in(model: &LayeredNetworkStruct, id: TaskId) -> BTreeMap<TaskId, usize> {
    let mut fan_in = model.task(id).fan_in.clone();
    for (caller, task) in model.task_ids().zip(&model.tasks) {
        let implied = task.replicas.saturating_mul(model.fan_out(caller, id)) / model.task(id).replicas;
        let calls = |&entry: &_| {
            let calls = model.activities_of(entry).iter().flat_map(|&activity| &model.activity(activity).calls);
            let mut callees = calls.map(|call| call.entry).chain(model.entry(entry).forwards.iter().map(|to| to.0));
            callees.any(|callee| model.entry(callee).task == id)
        };
        if implied > 1 && model.entries_of(caller).iter().any(calls) {
            fan_in.insert(caller, implied);
        }
    }
    fan_in
}

/// The compiled model, if it is valid and one of LQNS's formats can hold all of it.
fn for_lqns(network: &LayeredNetwork, format: &str) -> Result<LayeredNetworkStruct, Error> {
    let spec = network.compile()?;
    let require = |holds: bool, element: Element, what: &str| match holds {
        true => Ok(()),
        false => Err(spec.fault(element, format_args!("{format} cannot hold {what}; JSON can"))),
    };
    let is_plain = |time: &Distribution| time.is_immediate() || time.is_exponential();
    for (id, task) in spec.task_ids().zip(&spec.tasks) {
        require(task.cache.is_none(), id.into(), "a cache")?;
        require(task.setup_time.is_immediate(), id.into(), "a setup time")?;
        require(is_plain(&task.think_time), id.into(), "a think time that is not exponential")?;
    }
    for (id, entry) in spec.entry_ids().zip(&spec.entries) {
        let is_poisson = |time: &Distribution| time.is_exponential();
        require(entry.arrivals.iter().all(is_poisson), id.into(), "arrivals that are not Poisson")?;
    }
    for (id, activity) in spec.activity_ids().zip(&spec.activities) {
        require(is_plain(&activity.think_time), id.into(), "a think time that is not exponential")?;
        let (demand, third) = (&activity.demand, activity.demand.moment(3));
        let is_same = |read: Distribution| (read.moment(3) - third).abs() <= 1e-6 * read.moment(3);
        let what = "a demand that is not constant, gamma with an SCV up to 1, or a balanced hyperexponential";
        require(time(demand.mean(), rounded(demand.scv())).is_ok_and(is_same), id.into(), what)?;
    }
    Ok(spec)
}
