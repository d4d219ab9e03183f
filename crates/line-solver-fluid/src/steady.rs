//! The steady state of a network: caches, overloads and the method's own equilibrium, brought into agreement.

use line_map::Process;
use line_sn::{Feature, NetworkStruct, NodeKind};
use line_solver_core::{Averages, CacheMetrics, Error, ItemMetrics, Monitor, WarningKind};

use crate::analyses::averages::{complete, measure};
use crate::methods::equilibrium::Newton;
use crate::methods::moments::{Iteration, close};
use crate::methods::{cache, overload, pstar, refined};
use crate::model::{Conditions, Model, Sharing, Smoothing};
use crate::{Fluid, Method};

/// The most equations for which the default pays for a covariance, and for which any method does.
const QUICK_COVARIANCE: usize = 150;
const MAX_COVARIANCE: usize = 1500;
const SOFTMIN_STEEPNESS: f64 = 20.0;
/// A plain limit is out of its regime where fluctuations would change a station's rate by more than this.
const REGIME: f64 = 0.02;
/// The index of dispersion of arrivals beyond which the closure can be off by more than a fifth.
const BURSTY: f64 = 3.0;

pub(crate) struct Steady {
    /// The one that ran.
    pub(crate) method: Method,
    pub(crate) conditions: Conditions,
    pub(crate) model: Model,
    pub(crate) state: Vec<f64>,
    pub(crate) averages: Averages,
    pub(crate) caches: Vec<CacheMetrics>,
    pub(crate) items: Vec<ItemMetrics>,
    pub(crate) warnings: Vec<(WarningKind, String)>,
}

impl Fluid {
    /// Rounds the corners as the method does before it has seen a steady state.
    pub(crate) fn smooth(&self, method: Method, model: &mut Model) {
        match method {
            Method::Softmin => model.smooth(|_| Smoothing::Soft(SOFTMIN_STEEPNESS)),
            Method::PNorm => model.smooth(|_| Smoothing::Norm(self.exponent.unwrap_or(1.0))),
            _ if method.averages() || method == Method::Default => model.average(),
            _ => {}
        }
    }

    pub(crate) fn conditions(&self, method: Method) -> Conditions {
        let variability_as_noise = method.averages() || method == Method::Default;
        Conditions { variability_as_noise, start: self.start.clone(), ..Conditions::default() }
    }

    pub(crate) fn steady(&self, network: &NetworkStruct, method: Method, monitor: &Monitor) -> Result<Steady, Error> {
        let (mut rates, mut last) = (None::<Averages>, None::<Steady>);
        for _ in 0..self.max_iterations {
            let (mut conditions, mut caches, mut items) = (self.conditions(method), Vec::new(), Vec::new());
            for node in network.node_ids() {
                let NodeKind::Cache(spec) = &network.node(node).kind else { continue };
                let nominal = |class| network.visits(node, class);
                let rate = |class| rates.as_ref().map_or(nominal(class), |known| known[(node, class)].arrival_rate);
                if spec.reads.keys().any(|&class| network.reaches(node, class)) {
                    let refines = matches!(method, Method::Default | Method::Moments | Method::Refined);
                    let (placed, readers) = cache::analyze(node, spec, rate, refines)?;
                    caches.extend(readers.into_iter().filter(|reader| network.reaches(node, reader.class)));
                    items.push(placed);
                }
            }
            let agrees = |known: &mut Steady| {
                known.caches.iter().zip(&caches).all(|(old, new)| (old.hit_ratio - new.hit_ratio).abs() < 1e-7)
            };
            if let Some(steady) = last.take_if(agrees) {
                return Ok(steady);
            }
            conditions.hit_ratios = caches.iter().map(|one| ((one.node, one.class), one.hit_ratio)).collect();
            let steady = Steady { caches, items, ..self.under(network, method, conditions, monitor)? };
            rates = Some(steady.averages.clone());
            last = Some(steady);
        }
        let mut steady = last.ok_or_else(|| Error::BadOption("at least one iteration is needed".to_owned()))?;
        if !steady.caches.is_empty() {
            steady
                .warnings
                .push((WarningKind::NotConverged, "the hit ratios of the caches have not settled".to_owned()));
        }
        Ok(steady)
    }

    /// The steady state with given hit ratios.
    fn under(
        &self,
        network: &NetworkStruct,
        asked: Method,
        mut conditions: Conditions,
        monitor: &Monitor,
    ) -> Result<Steady, Error> {
        let (mut model, mut newton, mut warnings) = (Model::new(network, &conditions)?, Newton::default(), Vec::new());
        if overload::find(network, &model, &mut conditions)? {
            model = Model::new(network, &conditions)?;
        }
        let mut method = match asked {
            Method::Default if model.size() > QUICK_COVARIANCE || network.uses(Feature::ReducibleRouting) => {
                Method::Pointwise
            }
            Method::Default => Method::Moments,
            Method::Moments | Method::Refined if model.size() > MAX_COVARIANCE => {
                let cause =
                    format!("the covariance of {} equations is too large: use the method pointwise", model.size());
                return Err(Error::failed(cause));
            }
            method => method,
        };
        self.smooth(method, &mut model);
        let mut state = match method {
            Method::PNorm if self.exponent.is_none() => pstar::search(network, &mut model, &mut newton, &self.targets)?,
            _ => newton.find(network, &mut model)?,
        };
        if method == Method::Moments && model.size() > 0 {
            let iteration = Iteration { tolerance: self.iteration_tolerance, limit: self.max_iterations, monitor };
            match close(network, &mut model, &mut newton, &mut state, &iteration) {
                Ok(change) if change < self.iteration_tolerance => {}
                Ok(change) => {
                    let message =
                        format!("the closure still changes by {change:.1e} after {} iterations", iteration.limit);
                    warnings.push((WarningKind::NotConverged, message));
                }
                Err(Error::Failed(cause)) if asked == Method::Default => {
                    warnings.push((
                        WarningKind::Inaccurate,
                        format!("{cause}; the answer is that of the method pointwise"),
                    ));
                    (method, model) = (Method::Pointwise, Model::new(network, &conditions)?);
                    model.average();
                    state = newton.find(network, &mut model)?;
                }
                Err(error) => return Err(error),
            }
        }
        warnings.extend(
            out_of_regime(network, method, &mut model, &state).map(|message| (WarningKind::Inaccurate, message)),
        );
        let activities = match method {
            Method::Refined if model.size() > 0 => refined::refine(&model, &mut newton, &mut state)?,
            _ => model.activities(&state),
        };
        let mut averages = measure(network, &conditions, &model, &state, &activities);
        complete(network, &conditions, &mut averages)?;
        let mut unstable: Vec<_> = conditions.overloads.keys().map(|spot| spot.0).collect();
        unstable.dedup();
        let grows =
            |node| (WarningKind::Unstable, network.fault(node, None, "its queue grows without bound").to_string());
        warnings.extend(unstable.into_iter().map(grows));
        Ok(Steady { method, conditions, model, state, averages, caches: Vec::new(), items: Vec::new(), warnings })
    }
}

/// What the method misses most in this state, if that is much.
fn out_of_regime(network: &NetworkStruct, method: Method, model: &mut Model, state: &[f64]) -> Option<String> {
    match method {
        Method::Moments => {
            let source =
                network.source().filter(|_| model.stations.iter().any(|one| one.sharing != Sharing::Unlimited))?;
            let dispersion = |class| network.service(source, class)?.to_map()?.dispersion().ok();
            let scv = |class| network.service(source, class).map(|process| process.scv());
            let is_bursty = |&class: &_| dispersion(class).or(scv(class)).is_some_and(|index| index > BURSTY);
            let cause = "its arrivals are very bursty, for which the closure overstates the queues";
            return Some(network.fault(source, network.class_ids().find(is_bursty)?, cause).to_string());
        }
        Method::Pointwise => {
            if let Some(slot) =
                model.slots.iter().find(|slot| Some(slot.spot.0) == network.source() && slot.states.len() > 1)
            {
                let cause = "pointwise takes arrivals to be Poisson: the method moments counts their variability";
                return Some(network.fault(slot.spot.0, slot.spot.1, cause).to_string());
            }
            let event =
                model.events.iter().find(|event| (event.scv - 1.0).abs() > 0.1 && event.activity < state.len())?;
            let (node, class) = model.spot_of(event.activity);
            let cause = "pointwise leaves out the variability of service: the method moments counts it";
            return Some(network.fault(node, class, cause).to_string());
        }
        Method::PNorm => return None,
        _ => model.prepare_laws(),
    }
    let mut gaps = Vec::new();
    for station in model.stations.iter().filter(|station| station.sharing != Sharing::Unlimited) {
        let jobs = station.jobs(state);
        if jobs > 1e-6 {
            gaps.push((
                station.node,
                (station.law.at(jobs).expect(|n| station.rate(n)) / station.rate(jobs) - 1.0).abs(),
            ));
        }
    }
    for index in 0..model.firings.len() {
        let (firing, places) = (&mut model.firings[index], &model.places);
        let (plain, smoothing) = (firing.activity(places, state), firing.smoothing);
        firing.smooth(Smoothing::Averaged);
        gaps.push((firing.node, (firing.activity(places, state) - plain).abs() / plain.max(1e-6)));
        firing.smooth(smoothing);
    }
    let (node, gap) = gaps.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).filter(|worst| worst.1 > REGIME)?;
    let cause = format!(
        "it has too few jobs for the fluid limit, which leaves out fluctuations worth {:.0}% of its rate: the default \
         method counts them",
        100.0 * gap.min(1.0)
    );
    Some(network.fault(node, None, cause).to_string())
}
