//! The reference cases of `line-pfqn`.

mod mva;
mod nc;

use anyhow::Result;
use line_solver::pfqn::{ClosedNetwork, Station};
use ndarray::{Array1, Array2, Axis};

use super::values::{Inputs, Outputs};

pub fn evaluate(function: &str, input: &Inputs) -> Result<Option<Outputs>> {
    mva::evaluate(function, input).transpose().or_else(|| nc::evaluate(function, input).transpose()).transpose()
}

/// The network given by `L` and `N` and, where the case has them, `Z` and the stations. With one class, the
/// arguments may have a dimension less.
fn closed_network(input: &Inputs) -> Result<ClosedNetwork> {
    let column = |demands: Array1<f64>| demands.insert_axis(Axis(1));
    let demands: Array2<f64> = input.get("L").or_else(|_| input.get("L").map(column))?;
    let populations: Vec<usize> = input.get("N").or_else(|_| input.get("N").map(|jobs| vec![jobs]))?;
    let mut network = ClosedNetwork::new(demands.view(), &populations)?;
    if let Some(think) = input.optional("Z").or_else(|_| input.get("Z").map(|time| Some(vec![time])))? {
        network = network.with_think_times(&think)?;
    }
    Ok(network.with_stations(stations(input, demands.nrows())?)?)
}

/// The stations given by `mu`, or by `S` and `sched`.
fn stations(input: &Inputs, count: usize) -> Result<Vec<Station>> {
    if let Some(rates) = input.optional::<Vec<Vec<f64>>>("mu")? {
        return Ok(rates.into_iter().map(Station::LoadDependent).collect());
    }
    let servers = input.optional("S").or_else(|_| input.get("S").map(|servers| Some(vec![servers])))?;
    let servers = servers.unwrap_or(vec![1; count]);
    let disciplines = input.optional("sched")?.unwrap_or(vec![String::new(); count]);
    let station = |(servers, discipline)| if discipline == "INF" { Station::Delay } else { Station::Servers(servers) };
    Ok(servers.into_iter().zip(disciplines).map(station).collect())
}
