use crate::error::check_non_negative;
use crate::station::Role;
use crate::wide::Wide;
use crate::{Cost, Error, Station};

/// How a station that carries open load looks to closed jobs.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct EffectiveCapacities {
    /// The time per unit of closed work with 1, 2, ... closed jobs present: the reciprocal of an equivalent rate.
    pub time_per_work: Vec<f64>,
    /// The logarithm of the factor by which summing over the open jobs raises the weight of 0, 1, ... closed jobs.
    pub log_weight: Vec<f64>,
}

/// The effective capacity function of Bruell, Balbo and Afshari (1984), for up to `jobs` closed jobs at a station
/// to which open classes bring `load` units of work per unit of time. Every sum is of positive terms.
#[doc(alias = "pfqn_mvaldmx_ec")]
pub fn effective_capacities(station: &Station, load: f64, jobs: usize) -> Result<EffectiveCapacities, Error> {
    station.check(0)?;
    check_non_negative("the open load", &[load])?;
    let limit = station.limiting_rate();
    if load >= limit {
        return Err(Error::Unstable { station: 0, utilization: load / limit });
    }
    let levels = match role_under_load(station, load, jobs) {
        Role::Delay => 0,
        Role::Fixed(_) => 1,
        Role::Varying(levels) => levels,
    };
    cost(levels, jobs).admit("the effective capacity function")?;
    if levels == 0 {
        let time_per_work = (1..=jobs).map(|jobs| 1.0 / jobs as f64).collect();
        return Ok(EffectiveCapacities { time_per_work, log_weight: vec![load; jobs + 1] });
    }

    // With a(m) = 1 / (μ₁ ... μ_m), n closed jobs weigh F(n) = Σ C(m, n) load^(m - n) a(m) over m ≥ n. The terms
    // from m = levels on are geometric, and Pascal's rule gives their sum from that of n - 1.
    let (mut time_per_work, mut log_weight) = (Vec::with_capacity(jobs), Vec::with_capacity(jobs + 1));
    let (mut alone, mut tail, mut weight) = (Wide::ONE, Wide::ZERO, Wide::ONE);
    for closed in 0..=jobs {
        let previous = weight;
        if closed > 0 {
            alone = alone / station.rate(closed).into();
        }
        if closed < levels {
            let (mut term, mut head) = (alone, Wide::ZERO);
            for total in closed + 1..=levels {
                head = head + term;
                term = term * (total as f64 / (total - closed) as f64 * load / station.rate(total)).into();
            }
            tail = (term * limit.into() + tail) / (limit - load).into();
            weight = head + tail;
        } else {
            weight = weight / (limit - load).into();
        }
        if closed > 0 {
            time_per_work.push(if closed < levels { (weight / previous).value() } else { 1.0 / (limit - load) });
        }
        log_weight.push((weight / alone).ln());
    }
    Ok(EffectiveCapacities { time_per_work, log_weight })
}

/// The station's role when open jobs, of any number, join up to `jobs` closed ones.
pub(super) fn role_under_load(station: &Station, load: f64, jobs: usize) -> Role {
    match station {
        // Nobody waits, to far below rounding, this many deviations above the mean.
        Station::Servers(servers) if *servers as f64 > jobs as f64 + load + 40.0 * load.sqrt() + 200.0 => Role::Delay,
        _ => station.role(usize::MAX),
    }
}

pub(super) fn cost(levels: usize, jobs: usize) -> Cost {
    let (levels, jobs) = (levels as f64, jobs as f64 + 1.0);
    Cost { seconds: 5e-9 * levels * levels.min(jobs) + 3e-8 * jobs, bytes: 16.0 * jobs }
}
