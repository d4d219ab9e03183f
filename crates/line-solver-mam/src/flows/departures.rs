//! The departures of a station, all classes together, in a bounded number of phases.

use line_mam::Stream;
use line_map::prelude::*;
use ndarray::array;

use crate::Numerics;
use crate::model::{Kind, Station, Time, compress};
use crate::station::{Budget, joint_phases};

const ARRIVAL_ORDER: usize = 12;
const SERVICE_ORDER: usize = 8;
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

/// The departures of one unbounded server, lumped into the states idle and busy. `None` stands for Poisson.
pub(super) fn idle_or_busy(station: &Station, arrivals: &Mmap) -> Numerics<Option<Map>> {
    let rates = arrivals.mark_rates().to_vec();
    let busy = station.load(&rates);
    if station.servers > 1 || station.capacity.is_some() || !station.speeds.is_empty() || busy >= 1.0 - 1e-9 {
        return Ok(None);
    }
    let service = Time::mixture(&station.times, &rates)?.stream(SERVICE_ORDER, true)?.form;
    // As many departures leave the station empty as arrivals find it so.
    let empties =
        station.queue(&compress(arrivals.as_map(), ARRIVAL_ORDER)?, service).waiting_time()?.zero_probability();
    if arrivals.order() == 1 || empties == 0.0 {
        return Ok(None);
    }
    let hidden = array![[0.0, empties / (1.0 - busy)], [0.0, 0.0]];
    Ok(Some(Map::normalized(hidden.view(), array![[0.0, 0.0], [empties / busy, (1.0 - empties) / busy]].view())?))
}
