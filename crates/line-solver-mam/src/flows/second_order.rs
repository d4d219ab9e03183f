//! The second-order traffic equations of the Matrix Network Analyzer (Li and Casale, 2024).

use line_map::prelude::*;

use super::at_rates;
use crate::Numerics;
use crate::model::{Kind, Model, Time};

/// With more classes than this at a station, their flows are fitted as one.
const MAX_SEPARATE: usize = 4;
/// Keeps a closed loop of Delays, which passes any variability round for ever, at that of a Poisson process.
const LEAK: f64 = 1e-9;

/// By cell, the SCV of the times between arrivals.
pub(super) fn arrival_scvs(model: &Model, throughputs: &[f64]) -> Numerics<Vec<f64>> {
    // All in terms of the excess over 1. Departures have `own + passed · arrivals`.
    let sent: Vec<f64> = model.stations.iter().map(|station| throughputs[station.cells.clone()].iter().sum()).collect();
    let mut departures = Vec::new();
    for (station, &rate) in model.stations.iter().zip(&sent) {
        let rates = &throughputs[station.cells.clone()];
        let busy = (station.load(rates) / station.work_rate(usize::MAX)).min(1.0).powi(2);
        let waits = rate > 0.0 && !matches!(station.kind, Kind::Delay | Kind::Sharing);
        let excess = if waits { Time::mixture(&station.times, rates)?.scv() - 1.0 } else { 0.0 };
        departures.push((busy * excess / (station.servers as f64).sqrt(), (1.0 - busy) * (1.0 - LEAK)));
    }

    // By cell, the rate of arrivals, and that rate times the excess as a constant and as terms in upstream stations.
    let (mut rates, mut constants, mut terms) = (vec![0.0; model.cells()], vec![0.0; model.cells()], Vec::new());
    let mut dispersions = Vec::new();
    for external in &model.externals {
        dispersions.push((external.process.mark_rates(), external.process.mark_dispersions()?));
    }
    for (index, links) in model.links.iter().enumerate() {
        for link in &model.entries[index] {
            let (rate, dispersion) = (&dispersions[link.origin].0[link.from], dispersions[link.origin].1[link.from]);
            rates[link.to] += rate * link.probability;
            constants[link.to] += rate * link.probability.powi(2) * (dispersion - 1.0);
        }
        let mut shares = std::collections::HashMap::new();
        links
            .iter()
            .for_each(|link| *shares.entry(link.origin).or_insert(0.0) += throughputs[link.from] * link.probability);
        for link in links.iter().filter(|link| throughputs[link.from] > 0.0) {
            let rate = throughputs[link.from] * link.probability;
            let weight = rate * (shares[&link.origin] / sent[link.origin]).min(1.0);
            rates[link.to] += rate;
            constants[link.to] += weight * departures[link.origin].0;
            terms.push((index, link, weight * departures[link.origin].1));
        }
    }

    let offered: Vec<f64> = model.stations.iter().map(|station| rates[station.cells.clone()].iter().sum()).collect();
    let mut entries: Vec<_> =
        offered.iter().enumerate().map(|(index, rate)| (index, index, rate.max(1e-300))).collect();
    entries.extend(terms.iter().map(|&(index, link, weight)| (index, link.origin, -weight)));
    let known: Vec<f64> = model.stations.iter().map(|station| constants[station.cells.clone()].iter().sum()).collect();
    let by_station = line_num::solve_sparse(&entries, &known)?;
    terms.iter().for_each(|&(_, link, weight)| constants[link.to] += weight * by_station[link.origin]);
    Ok(constants
        .iter()
        .zip(rates)
        .map(|(excess, rate)| if rate > 0.0 { (1.0 + excess / rate).max(0.0) } else { 1.0 })
        .collect())
}

/// A renewal process for each class that has a rate, in at most `max_order` phases together.
pub(super) fn parts(rates: &[f64], scvs: &[f64], max_order: usize) -> Numerics<Vec<Mmap>> {
    let renewal = |scv: f64, rates: &[f64], order: usize| at_rates(&two_moments(scv, order)?.into(), rates);
    let flowing: Vec<usize> = (0..rates.len()).filter(|&slot| rates[slot] > 0.0).collect();
    if flowing.len() > MAX_SEPARATE {
        let scv = rates.iter().zip(scvs).map(|(rate, scv)| rate * scv).sum::<f64>() / rates.iter().sum::<f64>();
        return Ok(vec![renewal(scv, rates, max_order)?]);
    }
    let order = (max_order as f64 + 0.5).powf((flowing.len() as f64).recip()) as usize;
    let alone = |slot: usize| (0..rates.len()).map(|other| f64::from(other == slot) * rates[slot]).collect::<Vec<_>>();
    flowing.iter().map(|&slot| renewal(scvs[slot], &alone(slot), order)).collect()
}

/// A time with this SCV. Below 1 it mixes Erlangs of one rate and adjacent orders, which has fewer short times than
/// other fits: those are what makes jobs wait at a light load.
fn two_moments(scv: f64, max_order: usize) -> Numerics<Aph> {
    let scv = if (scv - 1.0).abs() < 1e-7 { 1.0 } else { scv };
    if scv >= 1.0 || scv * max_order as f64 <= 1.0 {
        return Ok(Aph::fit_mean_scv(1.0, scv, max_order)?.fitted);
    }
    let order = scv.recip().ceil();
    let shorter = (order * scv - (order * (1.0 + scv - order * scv)).max(0.0).sqrt()) / (1.0 + scv);
    let mut onward = vec![1.0; order as usize - 1];
    onward[order as usize - 2] = (1.0 - shorter).clamp(0.0, 1.0);
    Ok(Aph::coxian(&vec![1.0; order as usize], &onward)?)
}
