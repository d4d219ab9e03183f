//! Mean value analysis, its approximations and the bounds.

use anyhow::Result;
use line_solver::pfqn::{self, Amva, Bound, ClosedNetwork, Estimator, Fcfs, Means, MixedMeans, MixedNetwork};
use line_solver::pfqn::{Multiserver, SqniForm, Station};
use ndarray::{Array2, Axis, concatenate};
use serde_json::Value;

use super::{closed_network, stations};
use crate::vectors::values::{Inputs, Output, Outputs, outputs};

pub fn evaluate(function: &str, input: &Inputs) -> Result<Option<Outputs>> {
    let network = || closed_network(input);
    let approximate = |method: Amva| -> Result<Outputs> { Ok(means(&method.solve(&network()?)?)) };
    let bounds = |bound| -> Result<_> { Ok(pfqn::throughput_bounds(&network()?, bound)?) };
    let queue_bounds = || -> Result<_> { Ok(pfqn::queue_length_bounds(&network()?)?[input.get::<usize>("i")?]) };
    let linearizer = Amva::new(Estimator::Linearizer);
    Ok(Some(match function {
        "pfqn_mva" => means(&pfqn::mva(&replicated(network()?, input)?)?),
        "pfqn_mvald" => {
            let marginals = pfqn::marginals(&network()?)?;
            let busy = marginals.column(0).mapv(|empty| 1.0 - empty);
            [means(&pfqn::mva(&network()?)?), outputs!["marginals" => marginals, "busy" => busy]].concat()
        }
        "pfqn_mvams" | "pfqn_mvamx" | "pfqn_mvaldms" | "pfqn_mvaldmx" => mixed(input, pfqn::mva_mixed)?,
        "pfqn_mvaldmx_ec" => effective_capacities(input)?,
        "pfqn_bs" => approximate(Amva::new(Estimator::BardSchweitzer))?,
        "pfqn_qd" => approximate(Amva::new(Estimator::TotalProportional))?,
        "pfqn_aql" => approximate(Amva::new(Estimator::AggregateQueueLength))?,
        "pfqn_linearizer" => approximate(linearizer)?,
        "pfqn_linearizermx" => mixed(input, |network| linearizer.solve_mixed(network))?,
        "pfqn_linearizerms" => bare(approximate(linearizer.multiserver(Multiserver::Krzesinski))?),
        "pfqn_conwayms" => approximate(linearizer.multiserver(Multiserver::Conway).fcfs(all_fcfs(&input.get("L")?)?))?,
        "pfqn_gflinearizer" => {
            let exponents = vec![input.get("alpha")?; network()?.class_count()];
            approximate(Amva::new(Estimator::GeneralFormLinearizer(exponents)))?
        }
        "pfqn_egflinearizer" => approximate(Amva::new(Estimator::GeneralFormLinearizer(input.get("alpha")?)))?,
        "pfqn_ab_amva" => approximate(Amva::akyildiz_bolch())?,
        "pfqn_bsfcfs" => {
            let weights = Array2::ones(network()?.demands().dim());
            means(&Amva::new(Estimator::BardSchweitzer).solve_weighted_fcfs(&network()?, weights.view())?)
        }
        "pfqn_schmidt" => {
            let disciplines: Vec<String> = input.get("sched")?;
            let listed = all_fcfs(&input.get("L")?)?.into_iter().zip(disciplines).filter(|(_, name)| name == "FCFS");
            means(&pfqn::schmidt(&network()?, &listed.map(|(fcfs, _)| fcfs).collect::<Vec<_>>())?)
        }
        "pfqn_sqni" => bare(means(&pfqn::sqni(&network()?, SqniForm::Published)?)),
        "pfqn_xzabalow" => outputs!["X" => bounds(Bound::Asymptotic)?.lower],
        "pfqn_xzabaup" => outputs!["X" => bounds(Bound::Asymptotic)?.upper],
        "pfqn_xzgsblow" => outputs!["X" => bounds(Bound::Geometric)?.lower],
        "pfqn_xzgsbup" => outputs!["X" => bounds(Bound::Geometric)?.upper],
        "pfqn_qzgblow" => outputs!["q" => queue_bounds()?.lower],
        "pfqn_qzgbup" => outputs!["q" => queue_bounds()?.upper],
        "pfqn_harel_bounds" => {
            let bounds = bounds(Bound::Harel { order: input.get("order")? })?;
            outputs!["X_lower" => bounds.lower, "X_upper" => bounds.upper]
        }
        "pfqn_mwrbb" => {
            let times: Array2<f64> = input.get("S")?;
            let demands = input.get::<Array2<f64>>("V")? * &times;
            let network = ClosedNetwork::new(demands.view(), &input.get::<Vec<_>>("N")?)?
                .with_think_times(&input.get::<Vec<_>>("Z")?)?;
            let bounds = pfqn::robust_box_bounds(&network, &all_fcfs(&times)?)?;
            let (lower, upper): (Vec<f64>, Vec<f64>) = bounds.iter().map(|bounds| (bounds.lower, bounds.upper)).unzip();
            bare(outputs!["X_lower" => lower, "X_upper" => upper])
        }
        "pfqn_lldfun" => {
            let tables = input.get::<Vec<Vec<f64>>>("lldscaling")?.into_iter().map(Station::LoadDependent);
            let kinds = tables.zip(input.get::<Vec<usize>>("S")?).zip(input.get::<Vec<f64>>("n")?);
            let time = |((table, servers), jobs): ((Station, usize), f64)| {
                1.0 / (table.interpolated_rate(jobs) * Station::Servers(servers).interpolated_rate(jobs))
            };
            outputs!["r" => kinds.map(time).collect::<Vec<_>>()]
        }
        "pfqn_replicas" => {
            let groups = pfqn::replicas(input.get::<Array2<f64>>("L")?.view());
            outputs!["L_unique" => groups.demands, "mi" => groups.multiplicity, "mapping" => groups.group]
        }
        _ => return Ok(None),
    }))
}

fn means(means: &Means) -> Outputs {
    let mut all = outputs!["X" => means.throughput, "Q" => means.queue_length, "U" => means.utilization, "R" => means.residence_time];
    all.extend(means.log_normalizing_constant.map(|constant| ("lG", constant.write())));
    all
}

/// Some cases record the throughput of a single class as a number.
fn bare(outputs: Outputs) -> Outputs {
    let unwrap = |value: Value| match value.as_array().map(Vec::as_slice) {
        Some([only]) if only.is_number() => only.clone(),
        _ => value,
    };
    outputs.into_iter().map(|(name, value)| (name, unwrap(value))).collect()
}

fn all_fcfs(service_times: &Array2<f64>) -> Result<Vec<Fcfs>> {
    service_times
        .rows()
        .into_iter()
        .enumerate()
        .map(|(station, times)| Ok(Fcfs::new(station, &times.to_vec())?))
        .collect()
}

/// Repeats each station `mi` times.
fn replicated(network: ClosedNetwork, input: &Inputs) -> Result<ClosedNetwork> {
    let Some(copies) = input.optional::<Vec<usize>>("mi")? else { return Ok(network) };
    let rows: Vec<usize> = copies.iter().enumerate().flat_map(|(station, copies)| vec![station; *copies]).collect();
    let demands = network.demands().select(Axis(0), &rows);
    Ok(ClosedNetwork::new(demands.view(), network.populations())?.with_think_times(network.think_times())?)
}

/// Splits the classes into closed and open ones, solves, and puts the results back in the case's order.
fn mixed(input: &Inputs, solve: impl Fn(&MixedNetwork) -> Result<MixedMeans, pfqn::Error>) -> Result<Outputs> {
    let (demands, jobs): (Array2<f64>, Vec<f64>) = (input.get("L")?, input.get("N")?);
    let (closed, open): (Vec<usize>, Vec<usize>) = (0..jobs.len()).partition(|&class| jobs[class].is_finite());
    let pick = |name, classes: &[usize]| -> Result<Vec<f64>> {
        let values: Vec<f64> = input.get(name)?;
        Ok(classes.iter().map(|&class| values[class]).collect())
    };
    let populations: Vec<usize> = closed.iter().map(|&class| jobs[class] as usize).collect();
    let network = ClosedNetwork::new(demands.select(Axis(1), &closed).view(), &populations)?
        .with_think_times(&pick("Z", &closed)?)?
        .with_stations(stations(input, demands.nrows())?)?;
    let solved = solve(&MixedNetwork::new(network, demands.select(Axis(1), &open).view(), &pick("lambda", &open)?)?)?;

    let solved_order = [closed, open].concat();
    let mut order: Vec<usize> = (0..jobs.len()).collect();
    order.sort_by_key(|&position| solved_order[position]);
    let table = |of: fn(&Means) -> &Array2<f64>| {
        concatenate![Axis(1), *of(&solved.closed), *of(&solved.open)].select(Axis(1), &order)
    };
    Ok(outputs![
        "X" => concatenate![Axis(0), solved.closed.throughput, solved.open.throughput].select(Axis(0), &order),
        "Q" => table(|means| &means.queue_length),
        "U" => table(|means| &means.utilization),
        "R" => table(|means| &means.residence_time),
    ])
}

fn effective_capacities(input: &Inputs) -> Result<Outputs> {
    let loads = input.get::<Array2<f64>>("L")? * input.get::<ndarray::Array1<f64>>("lambda")?;
    let (mut times, mut weights) = (Vec::new(), Vec::new());
    for (rates, load) in input.get::<Vec<Vec<f64>>>("mu")?.into_iter().zip(loads.sum_axis(Axis(1))) {
        let jobs = rates.len();
        let capacities = pfqn::effective_capacities(&Station::LoadDependent(rates), load, jobs)?;
        times.push(capacities.time_per_work);
        weights.push(capacities.log_weight.into_iter().map(f64::exp).collect::<Vec<_>>());
    }
    Ok(outputs!["EC" => times, "E" => weights])
}
