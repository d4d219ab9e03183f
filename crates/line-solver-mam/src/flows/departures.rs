//! The departures of a station, in a bounded number of phases.

use line_mam::Stream;
use line_map::prelude::*;
use ndarray::{Array1, Array2, array};

use crate::Numerics;
use crate::model::{Kind, Station, Time, compress, renewal};
use crate::station::{Budget, joint_phases};

const ARRIVAL_ORDER: usize = 12;
const SERVICE_ORDER: usize = 8;
const IDLE_ORDER: usize = 3;
/// The phases of all classes' services in a process of departures.
const SERVICES_ORDER: usize = 24;
const MAX_LEVELS: usize = 24;
/// A station whose levels would have more phases together passes its arrivals on unchanged, as a Delay does.
const MAX_PHASES: f64 = 300.0;

/// The departure process of the station's QBD, with the levels beyond a few merged into one.
pub(super) fn truncated(station: &Station, arrivals: &Mmap) -> Numerics<Map> {
    if station.kind == Kind::Delay {
        return Ok(arrivals.as_map().clone());
    }
    let rates = arrivals.mark_rates().to_vec();
    let mixture = Time::mixture(&station.times, &rates)?;
    let time = if station.kind == Kind::Sharing { Time::exponential(mixture.mean())? } else { mixture };
    if station.served_shares(&rates).iter().any(|&share| share < 1.0) {
        return Ok(time.map(if station.servers == 1 { SERVICE_ORDER } else { 1 })?.form);
    }
    let offered = compress(arrivals.as_map(), ARRIVAL_ORDER)?;
    let own_levels = station.capacity.unwrap_or(station.servers.max(station.speeds.len()) + 1);
    for order in [SERVICE_ORDER, 3, 2, 1] {
        let service = time.stream(order, station.servers == 1)?.form;
        let phases = offered.order() as f64 * joint_phases(service.order(), station.servers);
        if phases * own_levels as f64 <= MAX_PHASES {
            // A rational service time has no MAP of departures, but its fit has.
            let service = if time.is_rational() { Stream::from(&time.map(order)?.form.interval()) } else { service };
            let levels = ((Budget::SHARED.arrivals - offered.order()) / phases as usize).clamp(2, MAX_LEVELS);
            return station.queue(&offered, service).departures(levels);
        }
    }
    Ok(offered)
}

/// The share of departures that leave one server idle.
fn empties(station: &Station, rates: &[f64], mean_idle: f64) -> f64 {
    ((1.0 - station.load(rates)) / mean_idle / rates.iter().sum::<f64>()).clamp(0.0, 1.0)
}

/// Departures that are a service apart, or an idle period and a service. Each has the class of that service.
pub(super) fn by_busy_period(station: &Station, rates: &[f64], idle: [f64; 3]) -> Numerics<Mmap> {
    let order = (SERVICES_ORDER / rates.len()).max(2);
    let mut parts = station.times.iter().map(|time| Ok(time.map(order)?.form)).collect::<Numerics<Vec<Map>>>()?;
    parts.push(renewal(idle, IDLE_ORDER)?);
    let (total, empties) = (rates.iter().sum::<f64>(), empties(station, rates, idle[0]));
    let owners: Vec<(usize, usize)> =
        (0..parts.len()).flat_map(|part| (0..parts[part].order()).map(move |phase| (part, phase))).collect();
    let exits: Vec<Array1<f64>> = parts.iter().map(|part| part.exit_rates().mapv(|rate| rate.max(0.0))).collect();
    let enters = |(part, phase): (usize, usize), idles: f64| {
        parts[part].initial()[phase] * rates.get(part).map_or(idles, |rate| (1.0 - idles) * rate / total)
    };
    let matrix = |rate: &dyn Fn((usize, usize), (usize, usize)) -> f64| {
        Array2::from_shape_fn((owners.len(), owners.len()), |(i, j)| rate(owners[i], owners[j]))
    };
    let hidden = matrix(&|from, to| match from.0 {
        part if part == to.0 => parts[part].d0()[[from.1, to.1]],
        part if part == rates.len() => exits[part][from.1] * enters(to, 0.0),
        _ => 0.0,
    });
    let mark = |class: usize| {
        matrix(&|from, to| if from.0 == class { exits[class][from.1] * enters(to, empties) } else { 0.0 })
    };
    Ok(Mmap::normalized(hidden.view(), &(0..rates.len()).map(mark).collect::<Vec<_>>())?.with_mean(total.recip())?)
}

/// The departures of one server, lumped into the states idle and busy.
pub(super) fn idle_or_busy(station: &Station, rates: &[f64], mean_idle: f64) -> Numerics<Map> {
    let (busy, empties) = (station.load(rates), empties(station, rates, mean_idle));
    let hidden = array![[0.0, empties / (1.0 - busy)], [0.0, 0.0]];
    Ok(Map::normalized(hidden.view(), array![[0.0, 0.0], [empties / busy, (1.0 - empties) / busy]].view())?)
}
