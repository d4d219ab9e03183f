//! The reference cases of `line-solver-nc`.

use anyhow::Result;
use line_solver::nc::interpolate_fcfs;
use ndarray::Array2;

use super::values::{Inputs, Outputs, outputs};

pub fn evaluate(function: &str, input: &Inputs) -> Result<Option<Outputs>> {
    if function != "npfqn_nonexp_approx" {
        return Ok(None);
    }
    let (mut times, mut servers): (Vec<Vec<f64>>, Vec<usize>) = (input.get("ST")?, input.get("nservers")?);
    let (scv, throughput): (Array2<f64>, Array2<f64>) = (input.get("SCV")?, input.get("T")?);
    let mut waits = vec![0.0; times.len()];
    for (station, _) in input.get::<Vec<String>>("sched")?.iter().enumerate().filter(|(_, sched)| *sched == "FCFS") {
        let of_class = |(class, time): (usize, &f64)| (*time, scv[[station, class]], throughput[[station, class]]);
        let new =
            interpolate_fcfs(&times[station].iter().enumerate().map(of_class).collect::<Vec<_>>(), servers[station]);
        (times[station], servers[station], waits[station]) = (new.service_times, new.servers, new.wait_probability);
    }
    Ok(Some(outputs!["ST" => times, "gamma" => waits, "nservers" => servers]))
}
