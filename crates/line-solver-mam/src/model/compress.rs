//! Standing in for a process by one of fewer phases.

use line_map::fit::Correlation;
use line_map::prelude::*;
use line_num::{Lu, kron};
use ndarray::{Array2, Axis, array};

use crate::Numerics;

/// A process whose dispersion is this many times its SCV owes it to slow changes of rate.
const MODULATED: f64 = 1.5;
/// The slower of two rates is at least this share of the mean.
const SLOWEST: f64 = 0.05;

/// Independent times with these moments, or as many of them as are finite and fit in the order.
pub(crate) fn renewal(moments: [f64; 3], max_order: usize) -> Numerics<Map> {
    let scv = (moments[1] / moments[0].powi(2) - 1.0).max(0.0);
    let fit = if moments[2].is_finite() && scv * max_order as f64 > 1.0 && max_order > 1 {
        Aph::fit_moments(moments, max_order)?
    } else {
        Aph::fit_mean_scv(moments[0], scv, max_order)?
    };
    Ok(fit.fitted.into())
}

/// The process itself if it is small enough, and otherwise one with its moments and, if it is bursty, its dispersion.
pub(crate) fn compress(map: &Map, max_order: usize) -> Numerics<Map> {
    if map.order() <= max_order {
        return Ok(map.clone());
    }
    let dispersion = map.dispersion()?;
    let slow = if dispersion > MODULATED * map.scv() && max_order >= 4 {
        modulated(map, dispersion, max_order / 2)?
    } else {
        None
    };
    slow.map_or_else(|| with_dispersion(map.first_moments(), dispersion, max_order), Ok)
}

pub(super) fn with_dispersion(moments: [f64; 3], dispersion: f64, max_order: usize) -> Numerics<Map> {
    let scv = moments[1] / moments[0].powi(2) - 1.0;
    if max_order > 1 && scv > 1.0 + 1e-6 && (dispersion / scv - 1.0).abs() > 1e-6 {
        return Ok(Map::fit_two_phases(moments, Correlation::Dispersion(dispersion))?.fitted);
    }
    renewal(moments, if (scv - 1.0).abs() <= 1e-6 { 1 } else { max_order })
}

/// A renewal process of at most `order` phases that runs at two speeds. It has the dispersion of `map`, and takes as
/// long to forget its rate. `None` if that rate has no slow changes.
fn modulated(map: &Map, dispersion: f64, order: usize) -> Numerics<Option<Map>> {
    // The first moment in time of the covariance of the rate, with the mean interval as the unit.
    let rate = map.rate();
    let deviation = Lu::new((&map.stationary().insert_axis(Axis(0)) - map.generator() / rate).view())?;
    let excess = map.d1().sum_axis(Axis(1)) / rate - 1.0;
    let memory = map.initial().dot(&deviation.solve(deviation.solve(excess.view())?.view())?);
    if memory <= 0.0 {
        return Ok(None);
    }
    // The changes of speed account for a part of the SCV, and the renewal process for the rest.
    let (mut scv, mut switching, mut variance) = (map.scv(), 0.0, 0.0);
    for _ in 0..4 {
        let area = (dispersion - scv) / 2.0;
        switching = (area / memory).min(1.0);
        variance = area * switching;
        scv = ((1.0 + map.scv()) / (1.0 + variance / (1.0 + switching)) - 1.0).max(map.scv() / 2.0);
    }
    let fall = variance.sqrt().min(1.0 - SLOWEST);
    let (rise, steady) = (variance / fall, Map::from(Aph::fit_mean_scv(1.0, scv, order)?.fitted));
    let speeds = array![[1.0 + rise, 0.0], [0.0, 1.0 - fall]];
    let changes = array![[-rise, rise], [fall, -fall]] * (switching / (rise + fall));
    let hidden = kron(changes.view(), Array2::eye(steady.order()).view()) + kron(speeds.view(), steady.d0());
    Ok(Some(Map::normalized(hidden.view(), kron(speeds.view(), steady.d1()).view())?.with_mean(map.mean())?))
}
