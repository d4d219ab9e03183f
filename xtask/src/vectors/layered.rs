//! The reference cases of layered networks.

use anyhow::{Context, Result};
use line_solver::meta::ln::{box_bounds, max_multiplicity};
use line_solver::prelude::*;
use ndarray::Array2;
use serde_json::Value;

use super::values::{Inputs, Outputs, outputs};

pub fn evaluate(function: &str, input: &Inputs) -> Result<Option<Outputs>> {
    Ok(Some(match function {
        "lqn_boxbounds" => {
            let bounds = box_bounds(&described(&input.get::<Vec<Value>>("tasks")?)?.compile()?)?;
            let (lower, upper): (Vec<f64>, Vec<f64>) = bounds.iter().map(|task| (task.lower, task.upper)).unzip();
            outputs!["lower" => lower, "upper" => upper]
        }
        "lsn_max_multiplicity" => {
            let threads = max_multiplicity(&call_graph(input)?.compile()?);
            let threads: Vec<f64> = threads.iter().map(|one| one.count().map_or(f64::INFINITY, |n| n as f64)).collect();
            outputs!["max_multiplicity" => threads]
        }
        _ => return Ok(None),
    }))
}

/// Tasks of one entry and one activity each, on processors that share.
fn described(tasks: &[Value]) -> Result<LayeredNetwork> {
    let (mut model, mut work) = (LayeredNetwork::new("case"), Vec::new());
    for task in tasks {
        let text = |key: &str| task[key].as_str().with_context(|| format!("no {key}"));
        let number = |key: &str| task[key].as_f64().with_context(|| format!("no {key}"));
        let (name, host, threads) = (text("name")?, text("processor")?, number("multiplicity")? as usize);
        let host = model.spec().find_processor(host).unwrap_or_else(|| model.processor(host, Sched::Ps));
        let id = match number("think") {
            Ok(think) => model.reference_task(name, host, threads, Exp::with_mean(think)?),
            Err(_) => model.task(name, host, threads),
        };
        let entry = model.entry(name, id);
        work.push(model.phase(entry, 1, Exp::with_mean(number("demand")?)?));
    }
    for (task, activity) in tasks.iter().zip(work) {
        for (callee, mean) in task["calls"].as_object().into_iter().flatten() {
            let entry = model.spec().find_entry(callee).context("no such callee")?;
            model.call(activity, entry, mean.as_f64().context("no mean")?);
        }
    }
    Ok(model)
}

fn call_graph(input: &Inputs) -> Result<LayeredNetwork> {
    let (mut model, mut tasks) = (LayeredNetwork::new("case"), Vec::new());
    let host = model.processor("host", Sched::Inf);
    for (threads, is_reference) in input.get::<Vec<f64>>("mult")?.into_iter().zip(input.get::<Vec<usize>>("isref")?) {
        let name = format!("T{}", tasks.len());
        let task = match (is_reference, threads) {
            (1, _) => model.reference_task(&name, host, threads as usize, Distribution::Immediate),
            (_, f64::INFINITY) => model.task(&name, host, Servers::Infinite),
            _ => model.task(&name, host, threads as usize),
        };
        let entry = model.entry(name, task);
        tasks.push((entry, model.phase(entry, 1, Exp::with_mean(1.0)?)));
    }
    for ((caller, callee), &calls) in input.get::<Array2<f64>>("dag")?.indexed_iter() {
        model.call(tasks[caller].1, tasks[callee].0, calls);
    }
    Ok(model)
}
