//! The derivatives of the means by the service rates.

use line_dist::{Det, Distribution, Exp};
use line_sn::{ClassId, NetworkSpec, NetworkStruct, NodeId, Sched};
use line_solver_core::{Error, Metrics, Refusal, Solver, Table};

use crate::Mva;

/// The relative change of a rate in a central difference.
const STEP: f64 = 1e-4;

/// The derivatives of one class's means at one station, by its own service rate there.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Sensitivity {
    /// The station.
    pub station: NodeId,
    /// The class.
    pub class: ClassId,
    /// Of the throughput.
    pub throughput: f64,
    /// Of the response time.
    pub response_time: f64,
    /// Of the queue length.
    pub queue_length: f64,
    /// Of the utilization.
    pub utilization: f64,
}

/// The same shape with another mean.
fn with_mean(time: &Distribution, mean: f64, has_product_form: bool) -> Option<Distribution> {
    Some(match time {
        _ if has_product_form || time.is_exponential() => Exp::with_mean(mean).ok()?.into(),
        Distribution::Det(_) => Det::new(mean).ok()?.into(),
        Distribution::Map(map) => map.with_mean(mean).ok()?.into(),
        _ => time.to_ph()?.with_mean(mean).ok()?.into(),
    })
}

impl Mva {
    /// A row for each station and class that takes time there, by central differences: two solves a row.
    ///
    /// Under a product form they are the derivatives of that form, as if each FCFS station shared its servers.
    pub fn sensitivities(&self, network: &NetworkStruct) -> Result<Vec<Sensitivity>, Error> {
        let (solver, has_product_form) =
            (self.clone().with_tolerance(self.tolerance.min(1e-10)), network.has_product_form());
        let mut base: NetworkSpec = (**network).clone();
        let keeps_turns = !has_product_form || crate::analyzers::is_for_one_queue(self.method);
        for queue in base.nodes.iter_mut().filter_map(|node| node.queue_mut()).filter(|queue| queue.sched != Sched::Inf)
        {
            queue.sched = if keeps_turns { queue.sched } else { Sched::Ps };
        }
        let mut rows = Vec::new();
        for (station, queue) in network.queues() {
            for (&class, time) in
                queue.service.iter().filter(|(class, time)| network.reaches(station, **class) && time.mean() > 0.0)
            {
                let refuse = |cause: String| Refusal::new(self.label(), network.fault(station, class, cause));
                let at = |speed: f64| -> Result<Metrics, Error> {
                    let scaled = with_mean(time, time.mean() / speed, has_product_form)
                        .ok_or_else(|| refuse(format!("it cannot vary the rate of {} service", time.name())))?;
                    let mut spec = base.clone();
                    spec.nodes[station.index()].queue_mut().map(|queue| queue.service.insert(class, scaled));
                    Ok(solver.solve(&NetworkStruct::new(spec)?)?.averages[(station, class)])
                };
                let (faster, slower) = (at(1.0 + STEP)?, at(1.0 - STEP)?);
                if slower.queue_length.is_infinite() {
                    return Err(refuse("an unstable station has no derivatives".to_owned()).into());
                }
                let slope = |of: fn(&Metrics) -> f64| (of(&faster) - of(&slower)) * time.mean() / (2.0 * STEP);
                rows.push(Sensitivity {
                    station,
                    class,
                    throughput: slope(|metrics| metrics.throughput),
                    response_time: slope(|metrics| metrics.response_time),
                    queue_length: slope(|metrics| metrics.queue_length),
                    utilization: slope(|metrics| metrics.utilization),
                });
            }
        }
        Ok(rows)
    }
}

pub(crate) fn table(network: &NetworkStruct, rows: &[Sensitivity]) -> Table {
    let mut table = Table::new(["Station", "JobClass", "dTput_dRate", "dRespT_dRate", "dQLen_dRate", "dUtil_dRate"]);
    for row in rows {
        let names = [&network.node(row.station).name, &network.class(row.class).name].map(|name| name.as_str().into());
        table.push(
            names
                .into_iter()
                .chain([row.throughput, row.response_time, row.queue_length, row.utilization].map(Into::into)),
        );
    }
    table
}
