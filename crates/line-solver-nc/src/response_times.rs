//! The distributions of response times.

use line_num::find_root;
use line_pfqn::Station;
use line_pfqn::nc::ResponseTime;
use line_sn::{ClassId, NetworkStruct, NodeId, Sched};
use line_solver_core::{Analysis, Error, Request, Solution, TimeDistribution, WarningKind};

use crate::Nc;
use crate::probabilities::row_of;

/// Without a time span, a curve has so many steps up to this quantile.
const STEPS: u32 = 200;
const LAST_QUANTILE: f64 = 0.9999;

const UNKNOWN: &str = "the distribution of its response time is known only under FCFS at a fixed speed, and at a Delay";

impl Nc {
    /// The exact distribution of the time of one visit to an FCFS station of a product-form network.
    #[doc(alias = "getCdfRespT")]
    pub fn response_time(&self, network: &NetworkStruct, node: NodeId, class: ClassId) -> Result<ResponseTime, Error> {
        let model = self.exact_product_form(network, "response-time distributions")?;
        let row = row_of(&model, node)?;
        let refuse = |cause: &str| Error::from(model.refuse(network.fault(node, class, cause)));
        if network.equivalent_sched(node) != Some(Sched::Fcfs)
            || !matches!(model.mixed.closed().stations()[row], Station::Servers(_))
        {
            return Err(refuse("it is not an FCFS queue of a fixed speed"));
        }
        let mut chains = model.closed.iter().chain(&model.open);
        let chain = chains.position(|&chain| network.chains()[chain].classes.contains(&class));
        let chain = chain
            .filter(|_| network.visits(node, class) > 0.0)
            .ok_or_else(|| refuse("the class does not come here"))?;
        let times = vec![network.mean_service(node, class); network.chains().len()];
        Ok(ResponseTime::new(&model.mixed, row, chain, &times).map_err(|error| model.explain(error))?)
    }

    pub(crate) fn report_response_times(
        &self,
        network: &NetworkStruct,
        request: &Request,
        solution: &mut Solution,
    ) -> Result<(), Error> {
        if !(request.wants(Analysis::ResponseTimeCdf) || request.wants(Analysis::Percentiles)) {
            return Ok(());
        }
        let model = self.exact_product_form(network, "response-time distributions")?;
        let (mut curves, mut unknown) = (Vec::new(), Vec::new());
        for (node, queue) in network.queues().filter(|(node, _)| request.node.is_none_or(|wanted| wanted == *node)) {
            let is_wanted = |&class: &ClassId| {
                request.class.is_none_or(|wanted| wanted == class) && solution.response_time(node, class) > 0.0
            };
            for class in network.classes_at(node).filter(is_wanted) {
                match (
                    network.equivalent_sched(node).filter(|_| queue.load_dependence.is_empty()),
                    network.service(node, class),
                ) {
                    (Some(Sched::Inf), Some(time)) => {
                        curves.push(curve(node, class, request, time.mean(), |t| time.cdf(t))?)
                    }
                    (Some(Sched::Fcfs), _) => {
                        let time = self.response_time(network, node, class)?;
                        curves.push(curve(node, class, request, time.mean(), |t| time.cdf(t))?);
                    }
                    _ => unknown.push(node),
                }
            }
        }
        unknown.dedup();
        if let Some(&node) = unknown.first().filter(|_| curves.is_empty()) {
            return Err(model.refuse(network.fault(node, None, UNKNOWN)).into());
        }
        unknown.into_iter().for_each(|node| {
            solution.warn(WarningKind::Inaccurate, network.fault(node, None, format!("it is left out: {UNKNOWN}")))
        });
        solution.time_distributions = Some(curves);
        Ok(())
    }
}

fn curve(
    node: NodeId,
    class: ClassId,
    request: &Request,
    mean: f64,
    cdf: impl Fn(f64) -> f64,
) -> Result<TimeDistribution, Error> {
    let quantile = |share: f64| match cdf(0.0) {
        at_once if at_once >= share => Ok(0.0),
        // By Markov's inequality, the quantile lies before this bound.
        _ => find_root(|time| cdf(time) - share, 0.0, 2.0 * mean / (1.0 - share)).map_err(Error::failed),
    };
    let times = match request.timespan {
        Some(_) => request.times()?,
        None => {
            let last = quantile(LAST_QUANTILE)? * (1.0 + 1e-9);
            (0..=STEPS).map(|step| last * f64::from(step) / f64::from(STEPS)).collect()
        }
    };
    let probabilities = times.iter().map(|time| cdf(*time)).collect();
    let mut curve = TimeDistribution::new(Some(node), class, times, probabilities);
    curve.percentiles =
        request.percentiles.iter().map(|&level| Ok((level, quantile(level / 100.0)?))).collect::<Result<_, Error>>()?;
    Ok(curve)
}
