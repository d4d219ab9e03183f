//! The reference cases of `line-qsys`.

use anyhow::{Context, Result, bail};
use line_solver::num;
use line_solver::qsys::{self, Approximation, Distribution, Ggk, Moments, PolledQueue, Visit};
use ndarray::{Array1, Array2};

use super::values::{Inputs, Outputs, outputs};

pub fn evaluate(function: &str, input: &Inputs) -> Result<Option<Outputs>> {
    let number = |name: &str| input.get::<f64>(name);
    let servers = || Ok::<_, anyhow::Error>(input.optional::<usize>("k")?.unwrap_or(1));
    let time = |rate: &str, scv: f64| Ok::<_, anyhow::Error>(Moments::new(1.0 / number(rate)?, scv)?);
    let ggk = || -> Result<Ggk> {
        Ok(Ggk::new(time("lambda", number("ca")?.powi(2))?, time("mu", number("cs")?.powi(2))?, servers()?)?)
    };
    if let Some(method) = approximation(function, input)? {
        return Ok(Some(outputs!["W" => ggk()?.approximate(method)?.response_time]));
    }
    Ok(Some(match function {
        "qsys_gg1" => {
            let queue = Ggk::new(time("lambda", number("ca2")?)?, time("mu", number("cs2")?)?, 1)?;
            outputs!["W" => queue.estimate()?.response_time]
        }
        "qsys_gig1_lbnd" => outputs!["W" => ggk()?.no_wait_bound().response_time],
        "qsys_gig1_ubnd_kingman" => outputs!["W" => ggk()?.upper_bound().response_time],
        "qsys_gm1" => outputs!["W" => qsys::gm1_response_time(number("sigma")?, number("mu")?)?],
        "qsys_mg1" => outputs!["W" => qsys::mg1(number("lambda")?, time("mu", number("cs")?.powi(2))?)?.response_time],
        "qsys_mg1_prio" => {
            let [lambda, mu, cs] = ["lambda", "mu", "cs"].map(|name| input.get::<Vec<f64>>(name));
            let (lambda, mu, cs) = (lambda?, mu?, cs?);
            let class = |r: usize| Ok((lambda[r], Moments::new(1.0 / mu[r], cs[r] * cs[r])?));
            let classes: Vec<_> = (0..lambda.len()).map(class).collect::<Result<_>>()?;
            let rows = qsys::MultiClass::new(&classes, 1)?.priority(&Vec::from_iter(0..classes.len()))?;
            outputs!["W" => Vec::from_iter(rows.iter().map(|row| row.response_time))]
        }
        "qsys_mg1k_loss" => {
            let service = described(&input.get::<String>("density")?)?;
            let loss = qsys::mg1_finite(number("lambda")?, &service, input.get("K")?)?.loss_probability;
            outputs!["loss" => loss, "rho" => number("lambda")? * service.moments().mean()]
        }
        "qsys_mg1k_loss_mgs" => {
            let loss = qsys::smith_loss_probability(number("lambda")?, time("mu", number("scv")?)?, input.get("K")?)?;
            outputs!["loss" => loss, "rho" => number("lambda")? / number("mu")?]
        }
        "qsys_mginf" => {
            let system = qsys::MgInfinity::new(number("lambda")?, 1.0 / number("mu")?)?;
            let means = system.metrics();
            outputs![
                "L" => means.queue_length, "Lq" => means.waiting_jobs, "W" => means.response_time,
                "Wq" => means.waiting_time, "P0" => system.probability(0), "Pk" => system.probability(input.get("k")?),
            ]
        }
        "qsys_mm1" | "qsys_mmk" => {
            let means = qsys::Mmk::new(number("lambda")?, number("mu")?, servers()?)?.metrics();
            outputs!["W" => means.response_time, "rho" => means.utilization]
        }
        "qsys_mm1k_loss" => {
            let means = qsys::MmkFinite::new(number("lambda")?, number("mu")?, 1, input.get("K")?)?.metrics();
            outputs!["loss" => means.loss_probability, "rho" => number("lambda")? / number("mu")?]
        }
        "polling_qsys_1limited" => polling(input, Visit::Limited(1))?,
        "polling_qsys_exhaustive" => polling(input, Visit::Exhaustive)?,
        "polling_qsys_gated" => polling(input, Visit::Gated)?,
        "lossn_erlangfp" => {
            let (loads, circuits, capacities): (Vec<f64>, Array2<usize>, Vec<usize>) =
                (input.get("nu")?, input.get("A")?, input.get("C")?);
            let point = qsys::LossNetwork::new(&loads, circuits.view(), &capacities)?.erlang_fixed_point()?;
            outputs![
                "QLen" => point.routes.carried_loads, "Loss" => point.routes.loss_probabilities,
                "E" => point.link_blocking,
            ]
        }
        _ => return Ok(None),
    }))
}

fn approximation(function: &str, input: &Inputs) -> Result<Option<Approximation>> {
    use Approximation::*;
    Ok(Some(match function {
        "qsys_gig1_approx_allencunneen" | "qsys_gig1_approx_heyman" | "qsys_gigk_approx_kingman" => AllenCunneen,
        "qsys_gig1_approx_gelenbe" => Gelenbe,
        "qsys_gig1_approx_kimura" => Kimura,
        "qsys_gig1_approx_klb" => KraemerLangenbachBelz,
        "qsys_gig1_approx_kobayashi" => Kobayashi,
        "qsys_gig1_approx_marchal" => Marchal,
        "qsys_gig1_approx_myskja" => Myskja { third_moment: input.get("qa")?, least_third_moment: input.get("q0")? },
        "qsys_gig1_approx_myskja2" => {
            RefinedMyskja { third_moment: input.get("qa")?, least_third_moment: input.get("q0")? }
        }
        "qsys_gigk_approx" => Bolch,
        "qsys_gigk_approx_cosmetatos" => Cosmetatos,
        "qsys_gigk_approx_whitt" => Whitt,
        _ => return Ok(None),
    }))
}

/// The distribution that a case describes in words.
fn described(words: &str) -> Result<Distribution<'static>> {
    let numbers: Vec<f64> = words.split([' ', ',']).filter_map(|word| word.parse().ok()).collect();
    Ok(match (words.split(',').next(), &numbers[..]) {
        (Some("exponential"), &[rate]) => Distribution::exponential(rate)?,
        (Some("Erlang"), &[phases, rate]) => Distribution::new(Moments::new(phases / rate, 1.0 / phases)?, move |t| {
            num::special::gamma_q(phases, rate * t)
        })?,
        (Some("hyperexponential"), &[first, p, second]) => {
            let mix = move |f: &dyn Fn(f64) -> f64| p * f(first) + (1.0 - p) * f(second);
            let mean = mix(&|rate| 1.0 / rate);
            let moments = Moments::new(mean, mix(&|rate| 2.0 / (rate * mean).powi(2)) - 1.0)?;
            Distribution::new(moments, move |t| mix(&|rate| (-rate * t).exp()))?
        }
        _ => bail!("unknown density: {words}"),
    })
}

/// The moments of the intervals of a renewal process, given as `[D0, D1]`.
fn renewal(process: &[Array2<f64>]) -> Result<Moments> {
    let restart = process[1].rows().into_iter().find(|row| row.sum() > 0.0).context("no arrivals")?;
    let (start, times) = (&restart / restart.sum(), num::inverse((-&process[0]).view())?);
    let first: Array1<f64> = start.dot(&times);
    Ok(Moments::new(first.sum(), 2.0 * first.dot(&times).sum() / first.sum().powi(2) - 1.0)?)
}

fn polling(input: &Inputs, visit: Visit) -> Result<Outputs> {
    let times = |name: &str| -> Result<Vec<Moments>> {
        input.get::<Vec<Vec<Array2<f64>>>>(name)?.iter().map(|process| renewal(process)).collect()
    };
    let (arrivals, services, switchovers) = (times("arrivals")?, times("services")?, times("switchovers")?);
    let queue = |i: usize| PolledQueue::new(1.0 / arrivals[i].mean(), services[i], switchovers[i], visit);
    let queues: Vec<_> = (0..arrivals.len()).map(queue).collect::<Result<_, _>>()?;
    Ok(outputs!["W" => Vec::from_iter(qsys::Polling::new(&queues)?.solve()?.iter().map(|row| row.waiting_time))])
}
