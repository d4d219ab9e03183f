use super::Ttl;
use crate::balance::{self, Model, Point};
use crate::error::{affordable, check, crowded, non_negative, slots};
use crate::{Error, Method, Placement};

/// One list, given those before it.
struct Stage<'a> {
    rates: &'a [f64],
    /// By item, the chance that successive requests pass all earlier lists,
    passing: Vec<f64>,
    /// and the mean number of requests in one attempt to do so.
    attempt: Vec<f64>,
}

impl Model for Stage<'_> {
    fn items(&self) -> usize {
        self.rates.len()
    }

    fn place(&self, item: usize, at: &Point, probabilities: &mut [f64], slopes: &mut [f64]) {
        let requests = self.rates[item] * at.values[0];
        let (expired, renewed) = ((-requests).exp(), -(-requests).exp_m1());
        let (outside, inside) = (self.attempt[item] * expired, self.passing[item] * renewed);
        let (absent, present) = (outside / (outside + inside), inside / (outside + inside));
        let slope = if renewed > 0.0 { absent * present * requests / renewed } else { 0.0 };
        probabilities.copy_from_slice(&[absent, present]);
        slopes.copy_from_slice(&[-slope, slope]);
    }
}

/// The characteristic-time approximation of h-LRU, also called k-LRU: `stages` LRU lists of one `capacity`, of
/// which only the last stores data. A requested item enters a list only if the one before already names it.
///
/// One stage is plain LRU. The result has a time for each stage, and places items in the last. The lists are solved
/// one after another, each in a few passes over the items. For lists that *move* an item upwards, which is how LINE
/// treats `HLRU` in a model, use [`Cache::lru_ttl`](crate::Cache::lru_ttl).
#[doc(alias("cache_t_hlru", "cache_ttl_hlru"))]
pub fn h_lru_ttl(rates: &[f64], capacity: usize, stages: usize) -> Result<Ttl, Error> {
    non_negative("request rate", rates)?;
    check("number of stages", "at least 1", 0.0, stages > 0)?;
    affordable("h-LRU", stages as f64, 1e4)?;
    crowded(rates.iter().filter(|&&rate| rate > 0.0).count(), slots(&[capacity])?)?;
    let mut stage = Stage { rates, passing: vec![1.0; rates.len()], attempt: vec![1.0; rates.len()] };
    let mut start = vec![-balance::threshold(rates.iter().map(|rate| rate.ln()), capacity - 1)];
    let mut times = Vec::new();
    loop {
        let at = balance::solve(&stage, &[capacity], start)?;
        times.push(at.values[0]);
        if times.len() == stages {
            let placement = Placement { probabilities: balance::probabilities(&stage, &at), method: Method::Ttl };
            return Ok(Ttl { times, placement });
        }
        for ((passing, attempt), rate) in stage.passing.iter_mut().zip(&mut stage.attempt).zip(rates) {
            *passing *= -(-rate * at.values[0]).exp_m1();
            *attempt += *passing;
        }
        start = at.ln;
    }
}
