//! The reference cases of `line-trace`.

use anyhow::{Context, Result};
use line_solver::trace::measures::{Distance, Information, Pmf, Sample, entropy, relative_entropy};
use line_solver::trace::{MarkedTrace, Trace};
use ndarray::{Array2, ArrayView3, Axis};

use super::values::{Inputs, Outputs, outputs};

pub fn evaluate(function: &str, input: &Inputs) -> Result<Option<Outputs>> {
    let trace = |name| anyhow::Ok(Trace::new(input.get::<Vec<f64>>(name)?)?);
    Ok(Some(match function.split_once('_') {
        Some(("trace", "mean")) => outputs!["mean" => trace("T")?.mean()],
        Some(("trace", "var")) => outputs!["var" => trace("T")?.variance()],
        Some(("trace", "skew")) => outputs!["skew" => trace("T")?.skewness()?],
        Some(("mtrace", "merge")) => {
            let merged = MarkedTrace::merge(&[trace("T1")?, trace("T2")?])?;
            outputs!["T" => merged.trace().intervals(), "A" => merged.marks()]
        }
        Some(("mtrace", name)) => {
            return marked(name, &MarkedTrace::new(trace("T")?, input.get::<Vec<usize>>("A")?)?, input);
        }
        Some(("ms", name)) => outputs!["value" => measure(name, input)?],
        _ => return Ok(None),
    }))
}

fn marked(name: &str, trace: &MarkedTrace, input: &Inputs) -> Result<Option<Outputs>> {
    let orders = |name| anyhow::Ok(input.get::<Vec<usize>>(name)?.into_iter().map(|k| k as u32).collect::<Vec<_>>());
    let filled = |moments: &Array2<Option<f64>>| moments.mapv(|moment| moment.unwrap_or(f64::NAN));
    let nested = |array: ArrayView3<f64>| array.outer_iter().map(|matrix| matrix.to_owned()).collect::<Vec<_>>();
    Ok(Some(match name {
        "backward_moment" | "forward_moment" | "moment" => {
            let after = name == "forward_moment" || input.optional::<usize>("after")? == Some(1);
            let normalize = input.get::<usize>("normalize")? == 1;
            let moment = |order| match (after, normalize) {
                (false, true) => trace.backward_moment(order),
                (false, false) => Ok(trace.weighted_backward_moment(order)),
                (true, true) => trace.forward_moment(order),
                (true, false) => trace.weighted_forward_moment(order),
            };
            let columns = orders("orders")?.into_iter().map(moment).collect::<Result<Vec<_>, _>>()?;
            outputs!["moments" => ndarray::stack(Axis(1), &columns.iter().map(|column| column.view()).collect::<Vec<_>>())?]
        }
        "count" => outputs!["counts" => trace.counts(input.get("t")?)?],
        "iat2counts" => outputs!["counts" => trace.sliding_counts(input.get("scale")?)?],
        "cov" => outputs!["cov" => trace.covariances()?.outer_iter().map(nested).collect::<Vec<_>>()],
        "cross_moment" | "moment_simple" => {
            outputs!["moments" => filled(&trace.cross_moment(input.get::<usize>("k")? as u32)?)]
        }
        "joint" => {
            let [previous, own] = *orders("i")?.first_chunk().context("i needs two orders")?;
            outputs!["moments" => trace.joint_moment(previous, own)?]
        }
        "mean" => outputs!["mean" => trace.class_means()?],
        "pc" => outputs!["pc" => trace.class_probabilities()],
        "sigma" => outputs!["sigma" => trace.pair_probabilities()?],
        "sigma2" => outputs!["sigma2" => nested(trace.triple_probabilities()?.view())],
        "split" => outputs!["traces" => trace.split()?.into_iter().map(Trace::into_intervals).collect::<Vec<_>>()],
        "summary" => {
            let summary = trace.summary()?;
            outputs![
                "M" => summary.intervals.moments,
                "B1" => summary.backward_moments[0],
                "B2" => summary.backward_moments[1],
                "C1" => filled(&summary.cross_moments[0]),
                "C2" => filled(&summary.cross_moments[1]),
                "Pc" => summary.class_probabilities,
                "Pab" => summary.pair_probabilities,
            ]
        }
        _ => return Ok(None),
    }))
}

fn measure(name: &str, input: &Inputs) -> Result<f64> {
    let sample = |name| anyhow::Ok(Sample::new(input.get::<Vec<f64>>(name)?)?);
    let pmf = |name| anyhow::Ok(Pmf::new(input.get::<Vec<f64>>(name)?)?);
    let symbols = |name| input.get::<Vec<usize>>(name);
    let information = || anyhow::Ok(Information::new(&symbols("x")?, &symbols("y")?)?);
    Ok(match name {
        "anderson_darling" => sample("x")?.anderson_darling(&sample("y")?),
        "cramer_von_mises" => sample("x")?.cramer_von_mises(&sample("y")?),
        "kolmogorov_smirnov" => sample("x")?.kolmogorov_smirnov(&sample("y")?),
        "kuiper" => sample("x")?.kuiper(&sample("y")?),
        "wasserstein" => sample("x")?.wasserstein(&sample("y")?),
        "entropy" => entropy(&symbols("x")?)?,
        "relatentropy" => relative_entropy(&symbols("x")?, &symbols("y")?)?,
        "condentropy" => information()?.conditional_entropy(),
        "jointentropy" => information()?.joint_entropy(),
        "mutinfo" => information()?.mutual_information(),
        "nmi" => information()?.normalized_mutual_information(),
        "nvi" => information()?.normalized_variation(),
        "minkowski" => pmf("P")?.distance(&pmf("Q")?, Distance::Minkowski(input.get("p")?))?,
        _ => pmf("P")?.distance(&pmf("Q")?, name.parse()?)?,
    })
}
