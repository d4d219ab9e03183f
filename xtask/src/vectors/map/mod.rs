//! The reference cases of `line-map`.

mod fit;
mod marked;
mod plain;

use anyhow::{Context, Result};
use line_solver::map::prelude::*;
use ndarray::{Array2, Array3};
use serde_json::Value;

use super::values::{Input, Inputs, Outputs, outputs};

pub fn evaluate(function: &str, input: &Inputs) -> Result<Option<Outputs>> {
    [plain::evaluate, marked::evaluate, fit::evaluate]
        .iter()
        .find_map(|run| run(function, input).transpose())
        .transpose()
}

type Matrix = Array2<f64>;

impl Input for Map {
    fn read(value: &Value) -> Option<Self> {
        let [d0, d1] = Vec::<Matrix>::read(value)?.try_into().ok()?;
        Map::new(d0.view(), d1.view()).ok()
    }
}

impl Input for Mmap {
    fn read(value: &Value) -> Option<Self> {
        Mmap::from_matrices(&Vec::read(value)?).ok()
    }
}

fn cube(input: &Inputs, name: &str) -> Result<Array3<f64>> {
    let layers: Vec<Matrix> = input.get(name)?;
    ndarray::stack(ndarray::Axis(0), &layers.iter().map(|layer| layer.view()).collect::<Vec<_>>()).context("a cube")
}

fn refs<T>(values: &[T]) -> Vec<&T> {
    values.iter().collect()
}

/// `f` at each value of the named list.
fn each<T: Input, U>(
    input: &Inputs,
    name: &str,
    f: impl Fn(T) -> Result<U, line_solver::map::Error>,
) -> Result<Vec<U>> {
    Ok(input.get::<Vec<T>>(name)?.into_iter().map(f).collect::<Result<_, _>>()?)
}

fn properties(map: &Map) -> Result<Outputs> {
    Ok(outputs![
        "feasible" => Map::new(map.d0(), map.d1()).is_ok(), "order" => map.order(), "D0" => map.d0(), "D1" => map.d1(),
        "moments" => map.first_moments().to_vec(), "mean" => map.mean(), "scv" => map.scv(), "skew" => map.skewness(),
        "acf" => map.autocorrelations(&[1, 2, 3]), "acf1" => map.autocorrelation(1),
        "gamma" => map.subdominant_eigenvalue()?.re, "rate" => map.rate(), "idc" => map.dispersion()?,
    ])
}

fn marked_properties(mmap: &Mmap) -> Result<Outputs> {
    let matrices = [&[mmap.d0().to_owned(), mmap.d1().to_owned()], mmap.marks()].concat();
    let triples: Vec<Matrix> = mmap.triple_shares().outer_iter().map(|layer| layer.to_owned()).collect();
    let mut all = outputs![
        "feasible" => Mmap::from_matrices(&matrices).is_ok(), "mmap" => matrices, "class_rates" => mmap.mark_rates(),
        "pc" => mmap.mark_shares(), "forward" => mmap.forward_moments(1), "backward" => mmap.backward_moments(1),
        "sigma" => mmap.pair_shares(), "sigma2" => triples, "class_idc" => mmap.mark_dispersions()?,
        "cross1" => mmap.cross_moments(1), "cross2" => mmap.cross_moments(2), "cross3" => mmap.cross_moments(3),
    ];
    all.extend(properties(mmap.as_map())?);
    Ok(all)
}

fn matrices(process: &impl Process) -> Vec<Matrix> {
    vec![process.d0().to_owned(), process.d1().to_owned()]
}
