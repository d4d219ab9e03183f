//! The fixed-point approximations.

use line_pfqn::{Amva, Estimator, Multiserver, Station};
use line_sn::NetworkStruct;
use line_solver_core::{Error, Refusal, Request, Solution, WarningKind};

use super::Analyzer;
use crate::chains::ChainModel;
use crate::scheduling::ScheduledModel;
use crate::{Method, MultiserverRule, Mva};

/// Above this squared coefficient of variation, charging each arrival a mean residual service misleads in a closed
/// network, where few jobs can arrive during a long service.
const HIGH_SCV: f64 = 2.0;

pub(super) struct Approximation<'a> {
    scheduled: ScheduledModel<'a>,
    method: Method,
    amva: Amva,
}

impl<'a> Approximation<'a> {
    pub(super) fn new(solver: &Mva, network: &'a NetworkStruct) -> Result<Self, Refusal> {
        let scheduled = ScheduledModel::new(solver, network, false)?;
        let model = &scheduled.chains;
        let method = if matches!(solver.method, Method::Default | Method::Amva) {
            best(&scheduled, solver)
        } else {
            solver.method
        };
        let amva = configure(model, solver, method);
        let cost = amva.cost(model.mixed.closed());
        if !cost.is_feasible() {
            return Err(model.refuse(format!("it would need {cost}; mva.bs needs the least")));
        }
        Ok(Self { scheduled, method, amva })
    }
}

/// The second order pays only where the arrival estimate is the sole source of error.
fn best(scheduled: &ScheduledModel, solver: &Mva) -> Method {
    let model = &scheduled.chains;
    let closed = model.mixed.closed();
    let is_within = |method: Method, seconds: f64| {
        let cost = configure(model, solver, method).cost(closed);
        cost.seconds <= seconds * solver.seconds && cost.bytes <= 1e9
    };
    let is_plain = closed.stations().iter().all(|station| matches!(station, Station::Servers(1) | Station::Delay))
        && closed.populations().iter().all(|&jobs| jobs <= Estimator::SECOND_ORDER_JOBS)
        && model.fcfs_nodes().next().is_none()
        && scheduled.stations.is_empty()
        && solver.multiserver == MultiserverRule::Default;
    if is_plain && is_within(Method::SecondOrderLinearizer, 0.5) {
        Method::SecondOrderLinearizer
    } else if is_within(Method::Linearizer, 5.0) {
        Method::Linearizer
    } else {
        Method::BardSchweitzer
    }
}

fn configure(model: &ChainModel, solver: &Mva, method: Method) -> Amva {
    let populations = model.mixed.closed().populations();
    let with_rule = |estimator, default| Amva::new(estimator).multiserver(solver.multiserver.or(default));
    let plain = |estimator| with_rule(estimator, Multiserver::Erlang);
    let amva = match method {
        Method::BardSchweitzer => plain(Estimator::BardSchweitzer),
        Method::QueueLine => plain(Estimator::QueueLine),
        Method::FractionLine => plain(Estimator::FractionLine),
        Method::AggregateQueueLength => plain(Estimator::AggregateQueueLength),
        Method::Linearizer => plain(Estimator::Linearizer),
        Method::SecondOrderLinearizer => plain(Estimator::SecondOrderLinearizer),
        Method::GeneralFormLinearizer => plain(Estimator::GeneralFormLinearizer(vec![2.0; populations.len()])),
        Method::ExtendedGeneralFormLinearizer => plain(Estimator::extended_general_form(populations)),
        Method::QueueDependent => with_rule(Estimator::TotalProportional, Multiserver::Softmin),
        Method::QueueDependentLinearizer => with_rule(Estimator::Linearizer, Multiserver::Softmin),
        Method::AkyildizBolch => Amva::akyildiz_bolch(),
        other => unreachable!("{other} has an analyzer of its own"),
    };
    amva.fcfs(model.fcfs()).tolerance(solver.tolerance).max_iterations(solver.max_iterations)
}

impl Analyzer for Approximation<'_> {
    fn seconds(&self) -> Option<f64> {
        Some(self.amva.cost(self.scheduled.chains.mixed.closed()).seconds)
    }

    fn run(&self, _: &Request) -> Result<Solution, Error> {
        let Self { scheduled, method, amva } = self;
        let model = &scheduled.chains;
        let means = amva.solve_scheduled(&model.mixed, &scheduled.stations).map_err(|error| model.explain(error))?;
        let mut solution = scheduled.solution(*method, &means)?;
        let network = model.network;
        let queues = network.queues().filter(|(_, queue)| !queue.sched.is_sharing() && network.closed_jobs() > 0);
        for (node, _) in queues.filter(|(node, _)| network.check_station_product_form(*node).is_err()) {
            let is_variable = |&class: &_| network.service(node, class).is_some_and(|time| time.scv() > HIGH_SCV);
            if let Some(class) = network.classes_at(node).find(is_variable) {
                let cause = "with closed jobs and service this variable, the waiting time may be far too high";
                solution.warn(WarningKind::Inaccurate, network.fault(node, class, cause));
            }
        }
        Ok(solution)
    }
}
