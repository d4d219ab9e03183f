//! The reference cases of `line-mam`.

use anyhow::{Context, Result};
use line_solver::mam::{self, Algorithm, LevelDependentQbd, Qbd, Queue, Stream, traffic};
use line_solver::map::prelude::*;
use ndarray::{Array1, Array2};

use super::values::{Inputs, Outputs, outputs};

type Matrix = Array2<f64>;

pub fn evaluate(function: &str, input: &Inputs) -> Result<Option<Outputs>> {
    let matrix = |name: &str| input.get::<Matrix>(name);
    let matrices = |name: &str| input.get::<Vec<Matrix>>(name);
    let map = |d0: &str, d1: &str| anyhow::Ok(Map::new(matrix(d0)?.view(), matrix(d1)?.view())?);
    let ph = |alpha: &str, t: &str| anyhow::Ok(Ph::new(input.get::<Array1<f64>>(alpha)?.view(), matrix(t)?.view())?);
    let rap = |name: &str| matrices(name).and_then(|pair| Ok(Stream::from_matrices(pair[0].view(), pair[1].view())?));
    let queue = || anyhow::Ok(Queue::new(rap("arrival")?, rap("service")?));
    let exponential = || anyhow::Ok(Stream::exponential(input.get("mu")?)?);
    let streams = || -> Result<Vec<Mmap>> {
        input.get::<Vec<Vec<Matrix>>>("mmaps")?.iter().map(|one| Ok(Mmap::from_matrices(one)?)).collect()
    };
    Ok(Some(match function {
        "qsys_mapm1" => means(Queue::new(&map("D0", "D1")?, exponential()?))?,
        "qsys_mapmc" => means(Queue::new(&map("D0", "D1")?, exponential()?).with_servers(input.get("c")?))?,
        "qsys_mapmap1" => means(Queue::new(&map("C0", "C1")?, &map("D0", "D1")?))?,
        "qsys_mapph1" => means(Queue::new(&map("D0", "D1")?, &ph("beta", "S")?))?,
        "qsys_phph1" => means(Queue::new(&ph("alpha", "T")?, &ph("beta", "S")?))?,
        "qsys_mapg1" => {
            let moments = input.get::<Vec<f64>>("moments")?.try_into().ok().context("three moments")?;
            means(Queue::new(&map("D0", "D1")?, Stream::from_moments(moments)?))?
        }
        "qbd_mapmap1" | "qbd_raprap1" => {
            let metrics = queue()?.solve()?.metrics;
            outputs!["X" => metrics.throughput, "Q" => metrics.queue_length, "U" => metrics.utilization]
        }
        "qbd_rg" => {
            let solved = queue()?.qbd()?.solve()?;
            outputs!["R" => solved.r, "G" => solved.g]
        }
        "qbd_r" | "qbd_r_logred" => {
            let algorithm = if function == "qbd_r" { Algorithm::Substitution } else { Algorithm::LogarithmicReduction };
            let qbd = Qbd::new(matrix("B")?.view(), matrix("L")?.view(), matrix("F")?.view())?;
            outputs!["R" => qbd.solve_by(algorithm)?.r]
        }
        "ldqbd" => {
            let local = matrices("Q1")?;
            let chain = LevelDependentQbd::new(&matrices("Q2")?, &local, &matrices("Q0")?)?;
            outputs!["R" => chain.rate_matrices()?, "pi" => chain.stationary()?.probabilities(local.len())]
        }
        "qbd_bmapbmap1" => {
            let arrivals = matrices("arrival")?;
            let batches: Vec<Matrix> = input.get::<Vec<f64>>("batch_prob")?.iter().map(|&p| &arrivals[1] * p).collect();
            let chain = mam::batch_arrival_chain(&Bmap::new(arrivals[0].view(), &batches)?, rap("service")?)?;
            outputs!["A_1" => chain.blocks()[0], "A0" => chain.blocks()[1], "A1" => chain.blocks()[2..]]
        }
        "qbd_depproc_etaqa" => {
            let departures = queue()?.etaqa_departures(input.get("n")?)?;
            let balanced = (&departures.d0() + &departures.d1()).rows().into_iter().all(|row| row.sum().abs() < 1e-9);
            outputs!["row_sums_zero" => balanced, "moments" => vec![departures.moment(1)?, departures.moment(2)?, departures.moment(3)?]]
        }
        "qbd_depproc_jointmom" => {
            let powers: Vec<_> =
                input.get::<Vec<Vec<usize>>>("iset")?.iter().map(|k| (k[0] as u32, k[1] as u32)).collect();
            outputs!["moments" => queue()?.departure_joint_moments(&powers)?]
        }
        "qbd_setupdelayoff" => {
            let time = |rate: &str, scv: &str| {
                anyhow::Ok(Ph::from(Aph::fit_mean_scv(input.get::<f64>(rate)?.recip(), input.get(scv)?, 100)?.exact()?))
            };
            let (setup, delay) = (time("setup_rate", "setup_scv")?, time("delayoff_rate", "delayoff_scv")?);
            let arrivals = Stream::exponential(input.get("lambda")?)?;
            outputs!["Q" => mam::setup_and_delay_off(arrivals, exponential()?, &setup, Some(&delay))?.metrics.queue_length]
        }
        "npfqn_traffic_merge" => properties(&traffic::merge(&streams()?)?),
        "npfqn_traffic_merge_cs" => properties(&traffic::merge_switching(&streams()?, matrix("prob")?.view())?),
        "npfqn_traffic_split_cs" => {
            let parts = traffic::split(&Mmap::from_matrices(&matrices("mmap")?)?, matrix("P")?.view())?;
            let listed = |part: &Mmap| [&[part.d0().to_owned(), part.d1().to_owned()], part.marks()].concat();
            outputs!["mmaps" => parts.iter().flatten().map(listed).collect::<Vec<_>>()]
        }
        _ => return Ok(None),
    }))
}

fn means(queue: Queue) -> Result<Outputs> {
    let metrics = queue.solve()?.metrics;
    Ok(outputs![
        "meanQueueLength" => metrics.queue_length,
        "meanWaitingTime" => metrics.waiting_time,
        "meanSojournTime" => metrics.response_time,
        "utilization" => metrics.utilization,
    ])
}

fn properties(stream: &Mmap) -> Outputs {
    outputs![
        "feasible" => Mmap::new(stream.d0(), stream.marks()).is_ok(),
        "moments" => stream.first_moments()[..],
        "acf" => stream.autocorrelations(&[1, 2, 3]),
        "class_rates" => stream.mark_rates(),
        "sigma" => stream.pair_shares(),
    ]
}
