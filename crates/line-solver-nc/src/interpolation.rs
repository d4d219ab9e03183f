//! FCFS stations outside product form, for the methods that know only demands.

use line_pfqn::nc::Estimate;
use line_sn::ClassId;
use line_solver_core::Error;

use crate::Nc;
use crate::analyzers::product_form::ProductForm;

/// The product-form station that stands in for a first-come first-served one.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Interpolation {
    /// The mean service time of each class.
    pub service_times: Vec<f64>,
    /// Its servers: one, unless the original already has a product form.
    pub servers: usize,
    /// The estimated probability of waiting that went into it; 0 if nothing was changed.
    pub wait_probability: f64,
}

/// LINE's interpolation for a first-come first-served station with unlike or non-exponential service times, given for
/// each class as a mean, a squared coefficient of variation and a throughput.
///
/// Under a light load the times stay as they are. Towards saturation they become one common time, at which an M/M/1
/// queue has the decay rate of the diffusion approximation. It is made for one server.
#[doc(alias = "npfqn_nonexp_approx")]
pub fn interpolate_fcfs(classes: &[(f64, f64, f64)], servers: usize) -> Interpolation {
    let sum = |term: fn(&(f64, f64, f64)) -> f64| classes.iter().map(term).sum::<f64>();
    let (rate, pool) = (sum(|class| class.2), servers as f64);
    let is_plain = classes.iter().all(|&(mean, scv, _)| mean == classes[0].0 && (scv - 1.0).abs() < 1e-8);
    if is_plain || rate == 0.0 {
        return Interpolation {
            service_times: classes.iter().map(|class| class.0).collect(),
            servers,
            wait_probability: 0.0,
        };
    }
    let (load, scv) = ((sum(|class| class.0 * class.2) / pool).min(1.0), sum(|class| class.1 * class.2) / rate);
    let wait_probability = (load.powf(pool) + load) / 2.0;
    let decay =
        if servers == 1 && (scv - 1.0).abs() < 1e-6 { load } else { (-2.0 * (1.0 - load) / (scv + load)).exp() };
    let weight = load.powi(8);
    let common = (weight * decay + (1.0 - weight) * wait_probability) * pool / rate;
    let service_times = classes.iter().map(|class| (1.0 - weight) * class.0 + weight * common).collect();
    Interpolation { service_times, servers: 1, wait_probability }
}

/// Alternates the algorithm and the interpolation. Also tells whether the throughputs settled.
pub(crate) fn iterate(analyzer: &ProductForm, solver: &Nc) -> Result<(Estimate, bool), Error> {
    let (model, network) = (&analyzer.model, analyzer.model.network);
    let mut demands = model.demands.demands.clone();
    let mut estimate = analyzer.solve(&demands)?;
    for _ in 0..solver.max_iterations {
        let (throughputs, mut next) = (model.by_chain(&estimate.means).0, demands.clone());
        for (row, &node) in model.demands.stations.iter().enumerate() {
            if estimate.means.unstable.contains(&row) || model.fcfs_nodes().all(|other| other != node) {
                continue;
            }
            let classes: Vec<ClassId> =
                network.classes_at(node).filter(|&class| network.mean_service(node, class) > 0.0).collect();
            let of_class = |&class: &ClassId| {
                let rate = throughputs[network.chain_of(class).index()] * network.visits(node, class);
                (network.mean_service(node, class), network.service(node, class).map_or(1.0, |time| time.scv()), rate)
            };
            let times = interpolate_fcfs(&classes.iter().map(of_class).collect::<Vec<_>>(), 1).service_times;
            // Half a step keeps the iteration from swinging at a bottleneck.
            next.row_mut(row).mapv_inplace(|demand| demand / 2.0);
            for (class, time) in classes.into_iter().zip(times) {
                next[[row, network.chain_of(class).index()]] += network.visits(node, class) * time / 2.0;
            }
        }
        let has_settled = next.iter().zip(&demands).all(|(new, old)| (new - old).abs() <= solver.tolerance * old);
        demands = next;
        estimate = analyzer.solve(&demands)?;
        if has_settled {
            return Ok((estimate, true));
        }
    }
    Ok((estimate, false))
}
