//! Forks and joins. The queues are solved as if nothing were joined, and the waits at the Joins follow from their
//! response times. In a closed network the two steps alternate.

mod flat;
mod strands;
mod timing;

use line_dist::Family;
use line_pfqn::fixed_point;
use line_sn::{ClassId, Feature, NetworkStruct};
use line_solver_core::{AnswerKind, Averages, Error, Refusal, Request, Solution, WarningKind, admit_features};

use super::decomposition::Decomposition;
use super::{Analyzer, select, source_averages, warn_unless_converged};
use crate::solver::NAME;
use crate::{ForkJoinRule, Method, Mva};
use flat::{Flat, Visits, is_contended, merge};
use strands::{Root, Strand};
use timing::Timing;

/// The share of a station that the open tasks of `mmt` may take while the iteration is far from its end.
const MOST_OPEN_LOAD: f64 = 0.999;

pub(super) struct ForkJoin<'a> {
    network: &'a NetworkStruct,
    roots: Vec<Root>,
    /// For an open network, unless the method is one for product form.
    open: Option<Decomposition<'a>>,
    carriers: Vec<Carrier>,
    inner: Mva,
}

/// Closed jobs or tasks of the flat model.
struct Carrier {
    root: usize,
    jobs: usize,
    visits: Visits,
    /// Under `mmt`, the visits in a cycle of the siblings that the jobs do not follow.
    siblings: Visits,
}

/// Solves a model that has no forks.
type Stations<'s> = &'s dyn Fn(&NetworkStruct) -> Result<Solution, Error>;

// The normalizing-constant solver shares the iteration. These are no part of the public interface.
impl Mva {
    /// Admits the forks, and gives the model without them, which the solver that `label` names must admit too.
    #[doc(hidden)]
    pub fn admit_forks(label: &str, network: &NetworkStruct) -> Result<Option<NetworkStruct>, Refusal> {
        ForkJoin::with(&Self::default(), label, network, None)?.first_flat(label)
    }

    /// Solves a model with forks in the name of another solver, which solves its stations.
    #[doc(hidden)]
    pub fn solve_forks(name: &'static str, network: &NetworkStruct, stations: Stations) -> Result<Solution, Error> {
        ForkJoin::with(&Self::default(), name, network, None)?.solve(name, stations)
    }
}

impl<'a> ForkJoin<'a> {
    pub(super) fn new(solver: &Mva, network: &'a NetworkStruct) -> Result<Self, Refusal> {
        let label = solver.label();
        let decomposes = matches!(solver.method, Method::Default | Method::Amva | Method::Qna | Method::Rqna);
        let open =
            (decomposes && !network.has_closed_classes()).then(|| Decomposition::new(solver, network)).transpose()?;
        let model = Self::with(solver, &label, network, open)?;
        if model.open.is_none()
            && let Some(flat) = model.first_flat(&label)?
        {
            select(&model.inner, &flat)?;
        }
        Ok(model)
    }

    fn with(
        solver: &Mva,
        label: &str,
        network: &'a NetworkStruct,
        open: Option<Decomposition<'a>>,
    ) -> Result<Self, Refusal> {
        if open.is_none() {
            admit_features(label, network, |feature| {
                use Feature::*;
                feature.allows_product_form()
                    || matches!(feature, Fork | Join | Priorities | ReducibleRouting | Service(Family::Trace))
            })?;
        }
        let roots = strands::roots(network).map_err(|fault| Refusal::new(label, fault))?;
        let mut model = Self { network, roots, open, carriers: Vec::new(), inner: solver.nested() };
        model.carriers =
            model.roots.iter().enumerate().flat_map(|(index, root)| model.carriers_of(index, root)).collect();
        Ok(model)
    }

    fn first_flat(&self, label: &str) -> Result<Option<NetworkStruct>, Refusal> {
        let flat = self.start().and_then(|(cycles, _)| self.flatten(&cycles));
        Ok(flat.map_err(|error| Refusal::new(label, error))?.map(|(flat, _)| flat))
    }

    fn add_visits(&self, strand: &Strand, scale: f64, visits: &mut Visits) {
        for &(place, own) in
            strand.places.iter().filter(|(place, own)| is_contended(self.network, place.0) && own * scale > 0.0)
        {
            *visits.entry(place).or_default() += own * scale;
        }
    }

    fn carriers_of(&self, index: usize, root: &Root) -> Vec<Carrier> {
        let Some(jobs) = root.jobs else { return Vec::new() };
        let empty = |jobs: usize| Carrier { root: index, jobs, visits: Visits::new(), siblings: Visits::new() };
        let mut carriers = Vec::new();
        if self.inner.fork_join == ForkJoinRule::MixedModel {
            let mut carrier = empty(jobs);
            self.follow_one_task(&root.strand, 1.0, 1.0, &mut carrier);
            carriers.push(carrier);
        } else {
            root.strand.walk(1.0, jobs, &mut |strand, passes, tasks| {
                let mut carrier = empty(tasks);
                self.add_visits(strand, passes, &mut carrier.visits);
                carriers.push(carrier);
            });
        }
        carriers.retain(|carrier| !carrier.visits.is_empty());
        carriers
    }

    /// Of `tasks` that run through a strand in a cycle, the job itself is the share `followed`.
    fn follow_one_task(&self, strand: &Strand, tasks: f64, followed: f64, carrier: &mut Carrier) {
        self.add_visits(strand, tasks * followed, &mut carrier.visits);
        self.add_visits(strand, tasks * (1.0 - followed), &mut carrier.siblings);
        for (place, branches) in &strand.forks {
            let width: usize = branches.iter().map(|branch| branch.0).sum();
            for (count, branch) in branches {
                self.follow_one_task(
                    branch,
                    tasks * strand.places[*place].1 * *count as f64,
                    followed / width as f64,
                    carrier,
                );
            }
        }
    }

    fn timing<'t>(&'t self, averages: &'t Averages) -> Timing<'t> {
        Timing { network: self.network, averages, is_exponential: self.inner.fork_join != ForkJoinRule::Correlated }
    }

    /// The unknowns that go with these response times: for each carrier its time elsewhere, then its cycle time.
    fn unknowns(&self, averages: &Averages) -> Result<Vec<f64>, Error> {
        let mut cycles = Vec::new();
        for root in &self.roots {
            let span = root.jobs.map(|_| self.timing(averages).span(&root.strand, 0.0, &mut self.network.grid(0.0)));
            cycles.push(span.transpose()?.map_or(0.0, |span| span.mean));
        }
        let of_carrier = |carrier: &Carrier| {
            let own: f64 = carrier.visits.iter().map(|(&place, visits)| visits * averages[place].response_time).sum();
            [(cycles[carrier.root] - own).max(0.0), cycles[carrier.root]]
        };
        Ok(self.carriers.iter().flat_map(of_carrier).collect())
    }

    /// The unknowns when nothing waits, and a unit of time for each in which they are of the order of the population.
    fn start(&self) -> Result<(Vec<f64>, Vec<f64>), Error> {
        let unknowns = self.unknowns(&merge(self.network, None))?;
        let units = unknowns.chunks_exact(2).flat_map(|pair| [pair[1].max(f64::MIN_POSITIVE); 2]).collect();
        Ok((unknowns, units))
    }

    /// `None` if no job ever meets another.
    fn flatten(&self, unknowns: &[f64]) -> Result<Option<(NetworkStruct, Vec<ClassId>)>, Error> {
        let (mut flat, mut rates, mut siblings) = (Flat::new(self.network), Visits::new(), Visits::new());
        for root in self.roots.iter().filter(|root| root.jobs.is_none()) {
            root.strand.walk(root.rate, 1, &mut |strand, passes, tasks| {
                self.add_visits(strand, passes * tasks as f64, &mut rates)
            });
        }
        for (carrier, unknown) in self.carriers.iter().zip(unknowns.chunks_exact(2)) {
            flat.add_closed(carrier.jobs, &carrier.visits, unknown[0])?;
            let throughput = carrier.jobs as f64 / unknown[1].max(1e-100);
            carrier
                .siblings
                .iter()
                .for_each(|(&place, visits)| *siblings.entry(place).or_default() += throughput * visits);
        }
        let load = |rates: &Visits, node| -> f64 {
            rates
                .iter()
                .filter(|(place, _)| place.0 == node)
                .map(|(place, &rate)| self.network.utilization(node, place.1, rate))
                .sum()
        };
        let fitting = |place: &strands::Place| {
            (MOST_OPEN_LOAD * (1.0 - load(&rates, place.0)) / load(&siblings, place.0)).clamp(1e-9, 1.0)
        };
        let fitted: Vec<_> = siblings.iter().map(|(place, rate)| (*place, rate * fitting(place))).collect();
        fitted.into_iter().for_each(|(place, rate)| *rates.entry(place).or_default() += rate);
        (!rates.is_empty() || !self.carriers.is_empty()).then(|| flat.finish(&rates)).transpose()
    }

    /// The stations' response times and utilizations, and the solution that they come from.
    fn solve_stations(&self, unknowns: &[f64], stations: Stations) -> Result<(Averages, Option<Solution>), Error> {
        if let Some(open) = &self.open {
            let solution = open.run(&Request::default())?;
            return Ok((solution.averages.clone(), Some(solution)));
        }
        let Some((flat, origins)) = self.flatten(unknowns)? else { return Ok((merge(self.network, None), None)) };
        let solution = stations(&flat)?;
        Ok((merge(self.network, Some((&solution, &origins))), Some(solution)))
    }

    fn averages(&self, stations: &Averages) -> Result<Averages, Error> {
        let network = self.network;
        let (mut averages, mut flows, mut waiting) = (source_averages(network), network.grid(0.0), network.grid(0.0));
        for root in &self.roots {
            let timing = self.timing(stations);
            let cycle = timing.span(&root.strand, 0.0, &mut waiting)?.mean;
            let rate = root.jobs.map_or(root.rate, |jobs| jobs as f64 / cycle);
            if rate.is_infinite() {
                let (node, class) = root.strand.places[0].0;
                return Err(network.fault(node, class, "its jobs take no time anywhere").into());
            }
            timing.span(&root.strand, rate, &mut waiting)?;
            root.strand.walk(rate, 1, &mut |strand, passes, tasks| {
                for &((node, class), visits) in &strand.places {
                    let served = network.node(node).queue().map(|_| node).or_else(|| network.join_of(node));
                    served.into_iter().for_each(|station| flows[(station, class)] += passes * tasks as f64 * visits);
                }
            });
        }
        for (node, class, &flow) in
            flows.iter().filter(|&(node, class, &flow)| flow > 0.0 || waiting[(node, class)] > 0.0)
        {
            let station = stations[(node, class)];
            averages.set(network, node, class, flow, flow * station.response_time + waiting[(node, class)]);
            if station.response_time.is_infinite() {
                averages[(node, class)].utilization = station.utilization;
            }
        }
        averages.derive(network).map(|()| averages)
    }
}

impl Analyzer for ForkJoin<'_> {
    fn run(&self, _: &Request) -> Result<Solution, Error> {
        self.solve(NAME, &|flat| select(&self.inner, flat)?.run(&Request::default()))
    }
}

impl ForkJoin<'_> {
    fn solve(&self, name: &'static str, stations: Stations) -> Result<Solution, Error> {
        let (start, units) = self.start()?;
        let mut state: Vec<f64> = start.iter().zip(&units).map(|(time, unit)| time / unit).collect();
        let tolerance = self.inner.tolerance * self.network.closed_jobs().max(1) as f64;
        let mut last = None;
        let outcome = fixed_point(&mut state, 10.0 * tolerance, self.inner.max_iterations.min(1000), |from, to| {
            let solved = self.solve_stations(
                &from.iter().zip(&units).map(|(time, unit)| time * unit).collect::<Vec<_>>(),
                stations,
            )?;
            to.iter_mut().zip(self.unknowns(&solved.0)?).zip(&units).for_each(|((to, time), unit)| *to = time / unit);
            last = Some(solved);
            Ok::<_, Error>(())
        })?;
        let (stations, inner) = last.ok_or_else(|| Error::failed("the fork-join iteration did not start"))?;
        let method = format!(
            "{}{}",
            self.inner.fork_join,
            inner.as_ref().map_or(String::new(), |inner| format!("+{}", inner.method))
        );
        let mut solution =
            Solution::new(self.network, name, method, AnswerKind::Approximate, self.averages(&stations)?);
        solution.warnings = inner.map_or(Vec::new(), |inner| inner.warnings);
        warn_unless_converged(outcome, "the waits at the joins", &mut solution);
        for (node, _) in self
            .network
            .queues()
            .filter(|(node, queue)| is_contended(self.network, *node) && queue.load_dependence.is_empty())
        {
            let busy: f64 = solution.averages.row(node).iter().map(|metrics| metrics.utilization).sum();
            if busy > 1.005 {
                let cause = format!("the approximation gives an impossible utilization of {busy:.3}");
                solution.warn(WarningKind::Inaccurate, self.network.fault(node, None, cause));
            }
        }
        Ok(solution)
    }
}
