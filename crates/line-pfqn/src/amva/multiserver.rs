//! The time at a station that is not a plain queue, from what an arriving job sees there.

use super::{METHOD, akyildiz_bolch};
use crate::station::Role;
use crate::{Error, Fcfs, MixedNetwork, Station};

/// How approximate MVA treats a station with several servers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Multiserver {
    /// A job waits for those in line, and for one more departure with Erlang's chance that all servers are busy.
    /// It is exact for open networks and at saturation.
    #[default]
    Erlang,
    /// One server that is c times as fast, then a delay for the rest (Seidmann, Schweitzer and Shalev-Oren, 1987).
    Seidmann,
    /// The wait is scaled by a fitted power of the utilization (Suri, Sahu and Vernon, 2007).
    Suri,
    /// The wait is scaled by the utilization to the power c (Rolia and Sevcik, 1995).
    Rolia,
    /// The station runs at its [interpolated rate](Station::interpolated_rate) for the queue that the job joins, as
    /// in QD-AMVA (Casale, Pérez and Wang, 2015). This rule also applies to load-dependent stations.
    Softmin,
    /// Idle servers follow from a distribution spread about the mean queue (Akyildiz and Bolch, 1988). Not for
    /// stations with open load.
    AkyildizBolch,
    /// The time between departures is averaged over the classes in service (Conway, 1989). Closed networks only,
    /// under Linearizer or Bard-Schweitzer.
    #[doc(alias = "pfqn_conwayms")]
    Conway,
    /// Linearizer also corrects the chances of 0 to c - 1 jobs (Krzesinski). Closed networks only, under Linearizer
    /// or Bard-Schweitzer, and for at most 32 servers.
    #[doc(alias = "pfqn_linearizerms")]
    Krzesinski,
}

/// What an arrival sees of the closed jobs at a station, or what one class adds to that.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Seen {
    pub(super) jobs: f64,
    /// Throughput times demand: with plain servers, the jobs in service.
    pub(super) busy: f64,
    /// At an FCFS station, the service due to the jobs in line.
    pub(super) waiting_work: f64,
    /// At an FCFS station, the service still due to the jobs in service.
    pub(super) residual_work: f64,
}

/// A station whose residence time is not linear in the number of jobs seen.
pub(super) struct Centre<'a> {
    pub(super) index: usize,
    kind: &'a Station,
    /// The number of jobs from which the rate is constant.
    levels: usize,
    rule: Multiserver,
    pub(super) fcfs: Option<&'a Fcfs>,
    reach: usize,
    /// The `busy` and `residual_work` of the open classes.
    open: Seen,
}

impl<'a> Centre<'a> {
    pub(super) fn new(
        network: &'a MixedNetwork,
        index: usize,
        role: Role,
        mut rule: Multiserver,
        fcfs: Option<&'a Fcfs>,
    ) -> Result<Self, Error> {
        let kind = &network.closed.stations[index];
        let levels = if let Role::Varying(levels) = role { levels } else { 1 };
        let mut open = Seen { busy: network.load(index), ..Seen::default() };
        if let Some(fcfs) = fcfs {
            let loads = &network.open_demands.row(index) * &network.arrival_rates;
            let first = network.closed.class_count();
            open.residual_work =
                loads.iter().enumerate().map(|(class, load)| load * fcfs.residual(first + class)).sum();
        }
        if let Station::LoadDependent(rates) = kind {
            // The birth-death correction can be negative where a rate falls.
            let interpolate = rule == Multiserver::Softmin || !rates[..levels].is_sorted();
            rule = if interpolate { Multiserver::Softmin } else { Multiserver::Erlang };
        } else if levels == 1 {
            rule = Multiserver::Erlang;
        } else if fcfs.is_some() && rule == Multiserver::AkyildizBolch {
            return Err(Error::unsupported_at("this multiserver rule", "FCFS service outside product form", index));
        } else if rule == Multiserver::AkyildizBolch && open.busy > 0.0 {
            return Err(Error::unsupported_at(METHOD, "open classes under the Akyildiz-Bolch rule", index));
        }
        Ok(Self { index, kind, levels, rule, fcfs, reach: network.closed.reach(index), open })
    }

    /// The residence time of a class. Open jobs are found in line in proportion to the wait itself, which each rule
    /// solves for; hence the divisions by what the open load leaves.
    pub(super) fn residence(&self, class: usize, demand: f64, seen: Seen) -> f64 {
        if demand == 0.0 {
            return 0.0;
        }
        let busy = seen.busy + self.open.busy;
        match (self.rule, self.kind, self.fcfs) {
            (Multiserver::Softmin, _, Some(fcfs)) => {
                let work = seen.waiting_work + seen.residual_work + self.open.residual_work;
                let per_job = work / (seen.jobs + self.open.busy).max(f64::MIN_POSITIVE);
                demand + fcfs.visits(class, demand) * per_job * (self.interpolated_stretch(seen.jobs) - 1.0).max(0.0)
            }
            (Multiserver::Softmin, ..) => demand * self.interpolated_stretch(seen.jobs),
            (Multiserver::AkyildizBolch, ..) => demand * akyildiz_bolch::stretch(self.levels, self.reach, seen.jobs),
            (_, Station::LoadDependent(rates), _) => {
                let limit = rates[self.levels - 1];
                let slowdown = birth_death_slowdown(&rates[..self.levels], busy);
                demand * (1.0 + seen.jobs + limit * slowdown) / (limit - self.open.busy)
            }
            (.., Some(fcfs)) => {
                let residual = seen.residual_work + self.open.residual_work;
                demand + fcfs.visits(class, demand) * self.wait(seen.waiting_work, residual, busy)
            }
            (.., None) => demand * (1.0 + self.wait((seen.jobs - seen.busy).max(0.0), busy, busy)),
        }
    }

    /// The wait of one visit, from the work in line and in service.
    fn wait(&self, in_line: f64, in_service: f64, busy: f64) -> f64 {
        let servers = self.levels as f64;
        let utilization = (busy / servers).min(1.0);
        let (line_share, service_share) = match self.rule {
            _ if self.levels == 1 => (1.0, 1.0),
            Multiserver::Seidmann => (1.0, 1.0 / servers),
            Multiserver::Suri => [utilization.powf(4.464 * (servers.powf(0.676) - 1.0)); 2].into(),
            Multiserver::Rolia => [utilization.powf(servers); 2].into(),
            _ if busy >= servers => (1.0, 1.0 / servers),
            _ if busy > 0.0 => (1.0, all_busy(self.levels, busy) / busy),
            _ => (1.0, 0.0),
        };
        (line_share * in_line + service_share * in_service) / (servers - line_share * self.open.busy)
    }

    /// Residence over demand, when the station runs at its rate for the job and those it finds.
    fn interpolated_stretch(&self, closed_jobs: f64) -> f64 {
        let stretch = |jobs: f64| jobs / self.kind.interpolated_rate(jobs);
        let least = 1.0 + closed_jobs;
        if self.open.busy == 0.0 || !least.is_finite() {
            return stretch(least);
        }
        let surplus = |jobs: f64| jobs - least - self.open.busy * stretch(jobs);
        let mut most = 2.0 * least;
        while surplus(most) < 0.0 {
            most *= 2.0;
        }
        stretch(line_num::find_root(surplus, least, most).unwrap_or(most))
    }
}

/// Erlang's C formula: the chance that all servers are busy, when on average `busy` of them are.
pub(crate) fn all_busy(servers: usize, busy: f64) -> f64 {
    if busy >= servers as f64 {
        return 1.0;
    }
    // The reciprocal of Erlang's B, from its top term down, until the rest cannot matter.
    let (mut sum, mut term, per_busy) = (1.0, 1.0, 1.0 / busy);
    for jobs in (1..=servers).rev() {
        term *= jobs as f64 * per_busy;
        sum += term;
        if sum > 1e18 || term < 1e-17 * sum {
            break;
        }
    }
    let utilization = busy / servers as f64;
    if sum > 1e18 { 0.0 } else { 1.0 / (utilization + (1.0 - utilization) * sum) }
}

/// The extra time per unit of demand that the rates below the last one cause, in an open queue with this load.
fn birth_death_slowdown(rates: &[f64], load: f64) -> f64 {
    let limit = rates[rates.len() - 1];
    if load >= limit {
        return 0.0;
    }
    let (mut weight, mut total, mut extra) = (1.0, 0.0, 0.0);
    for (jobs, rate) in rates.iter().enumerate() {
        total += weight;
        extra += weight * (jobs + 1) as f64 * (1.0 / rate - 1.0 / limit);
        weight *= load / rate;
        if weight > 1e100 {
            (total, extra, weight) = (total / weight, extra / weight, 1.0);
        } else if weight < 1e-20 * total {
            break;
        }
    }
    extra / (total + weight * limit / (limit - load))
}
