//! The distributions and processes that are given by matrices.

use line_dist::{Aph, Bmap, Distribution, Dmap, Map, Me, Mmap, Mmdp2, Ph, Rap, Schedule, Segment};
use ndarray::{Array2, Axis};

use super::distribution::built;
use crate::json::access::Read;
use crate::json::tree::Json;

/// The rates of ending from each phase and starting again by `initial`.
fn restarts(exits: &[f64], initial: &[f64]) -> Array2<f64> {
    Array2::from_shape_fn((exits.len(), initial.len()), |(from, to)| exits[from] * initial[to])
}

pub(super) fn stationary(kind: &str, params: &Json) -> Read<Distribution> {
    let vector = |key| params.get(key)?.vector();
    let matrix = |key| params.get(key)?.matrix();
    let pair = |first, second| Ok([params.get(first)?.number()?, params.get(second)?.number()?]);
    let hidden_and_events = || {
        let mut matrices = params.get("D")?.matrices()?.into_iter();
        Ok((matrices.next().ok_or_else(|| params.fault("\"D\" holds no matrix"))?, matrices.collect::<Vec<_>>()))
    };
    match kind {
        "PH" => built(params, Ph::new(vector("alpha")?.view(), matrix("T")?.view())),
        "APH" => built(params, Aph::new(vector("alpha")?.view(), matrix("T")?.view())),
        "ME" => built(params, Me::new(vector("alpha")?.view(), matrix("A")?.view())),
        "MAP" => built(params, Map::new(matrix("D0")?.view(), matrix("D1")?.view())),
        "RAP" => built(params, Rap::new(matrix("H0")?.view(), matrix("H1")?.view())),
        "DMAP" => built(params, Dmap::new(matrix("D0")?.view(), matrix("D1")?.view())),
        "MMPP2" => built(params, Map::mmpp2(pair("lambda0", "lambda1")?, pair("sigma0", "sigma1")?)),
        "MMDP2" => built(params, Mmdp2::new(pair("r0", "r1")?, pair("sigma0", "sigma1")?)),
        "MMAP" => built(params, Mmap::new(matrix("D0")?.view(), &params.get("D1k")?.matrices()?)),
        "MPH" => {
            let initial = params.get("alpha")?.numbers()?;
            let marks = params.get("exit")?.list(|exits| Ok(restarts(&exits.numbers()?, &initial)))?;
            built(params, Mmap::new(matrix("S")?.view(), &marks))
        }
        "BMAP" => hidden_and_events().and_then(|(hidden, batches)| built(params, Bmap::new(hidden.view(), &batches))),
        _ => {
            // The marks may follow their sum.
            let ((hidden, events), marks) = (hidden_and_events()?, params.get("K")?.count()?);
            let skipped = events.len().checked_sub(marks).filter(|&skipped| skipped <= 1);
            let skipped = skipped.ok_or_else(|| params.fault("\"D\" needs K + 1 or K + 2 matrices"))?;
            built(params, Mmap::new(hidden.view(), &events[skipped..]))
        }
    }
}

pub(super) fn scheduled(kind: &str, params: &Json) -> Read<Distribution> {
    let breakpoints = params.get("breakpoints")?.numbers()?;
    let cyclic = params.optional("cyclic", Json::flag)?.unwrap_or(true);
    if kind == "NHPP" {
        return built(params, Schedule::poisson(&breakpoints, &params.get("rates")?.numbers()?, cyclic));
    }
    let count = breakpoints.len().saturating_sub(1);
    let segments = (0..count).map(|index| segment(kind, params, index, count)).collect::<Read<_>>()?;
    built(params, Schedule::new(&breakpoints, segments, cyclic))
}

fn segment(kind: &str, params: &Json, index: usize, count: usize) -> Read<Segment> {
    fn entry<'j, 't>(list: &'j Json<'t>, index: usize, count: usize) -> Read<&'j Json<'t>> {
        let fitting = list.items().get(index).filter(|_| list.items().len() == count);
        fitting.ok_or_else(|| list.fault(format_args!("{} breakpoints need {count} entries here", count + 1)))
    }
    let matrix = |list: &Json| entry(list, index, count)?.matrix();
    let numbers = |list: &Json| entry(list, index, count)?.numbers();
    let hidden = matrix(params.get(if kind.contains("PH") { "S" } else { "D0" })?)?;
    let events = match kind {
        "MAPt" => vec![vec![matrix(params.get("D1")?)?]],
        "MMAPt" => params.get("D1k")?.list(|mark| Ok(vec![matrix(mark)?]))?,
        "BMMAPt" => params.get("D1kb")?.list(|mark| mark.list(matrix))?,
        "PHt" => {
            let exits = hidden.sum_axis(Axis(1)).mapv(|sum| (-sum).max(0.0)).to_vec();
            vec![vec![restarts(&exits, &numbers(params.get("alpha")?)?)]]
        }
        _ => {
            let initial = numbers(params.get("alpha")?)?;
            params.get("exit")?.list(|mark| Ok(vec![restarts(&numbers(mark)?, &initial)]))?
        }
    };
    Ok(Segment { hidden, events })
}
