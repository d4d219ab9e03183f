//! One station in isolation, under a given stream of arrivals.

use line_mam::{FcfsSolution, MultiClassQueue, Preemption, Queue, Stream};
use line_map::prelude::*;
use ndarray::{Array2, ArrayView2};

use crate::Numerics;
use crate::model::{Fitted, Kind, Station, Time};

/// The orders to which service times are cut in turn, until the matrices are small enough.
const ORDERS: [usize; 7] = [line_map::MAX_ORDER, 100, 32, 16, 8, 4, 2];
/// The most phases of a fit to a time that has no matrix form.
const FIT_ORDER: usize = 32;
/// How far below capacity a saturated class is held, so that more urgent classes can be solved.
const SLACK: f64 = 1e-7;

/// The largest matrices that a solve may build.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Budget {
    /// The phases of the arrivals at a station.
    pub(crate) arrivals: usize,
    /// The rows of a matrix.
    pub(crate) rows: f64,
}

impl Budget {
    /// For a station that is solved once.
    pub(crate) const ALONE: Self = Self { arrivals: 512, rows: 1500.0 };
    /// For one of many, each solved many times.
    pub(crate) const SHARED: Self = Self { arrivals: 48, rows: 320.0 };
}

/// The means of a station's classes.
#[derive(Debug, Clone)]
pub(crate) struct Outcome {
    pub(crate) lengths: Vec<f64>,
    pub(crate) throughputs: Vec<f64>,
    /// Whether they are exact for these arrivals.
    pub(crate) is_exact: bool,
    /// Whether they rest on a fit to a service time.
    pub(crate) is_fitted: bool,
    /// The first moments of an idle period, at one server that takes jobs in order of arrival.
    pub(crate) idle: Option<[f64; 3]>,
}

/// The ways in which so many servers can be in so many phases.
pub(crate) fn joint_phases(phases: usize, servers: usize) -> f64 {
    (1..phases).map(|j| (servers as f64 + j as f64) / j as f64).product()
}

/// A bound on the distinct ways in which an arrival can land.
fn landings(rates: ArrayView2<f64>) -> f64 {
    let used =
        |lanes: ndarray::iter::Lanes<f64, ndarray::Ix1>| lanes.into_iter().filter(|lane| lane.sum() > 0.0).count();
    used(rates.rows()).min(used(rates.columns())) as f64
}

impl Station<'_> {
    /// By class, the share of these offered rates that the servers can keep up with.
    pub(crate) fn served_shares(&self, rates: &[f64]) -> Vec<f64> {
        let rank = |slot: usize| if matches!(self.kind, Kind::Priority(_)) { self.priorities[slot] } else { 0 };
        let load = |keep: &dyn Fn(u32) -> bool| {
            (0..rates.len()).filter(|&k| keep(rank(k))).map(|k| rates[k] * self.mean(k)).sum::<f64>()
        };
        let share = |slot: usize| {
            let left = self.work_rate(usize::MAX) * (1.0 - 1e-12) - load(&|other| other < rank(slot));
            (left / load(&|other| other == rank(slot))).clamp(0.0, 1.0)
        };
        let keeps_up = self.capacity.is_some() || self.load(rates) < self.work_rate(usize::MAX) * (1.0 - 1e-12);
        (0..rates.len()).map(|slot| if keeps_up { 1.0 } else { share(slot) }).collect()
    }

    /// `arrivals` has a mark for each of its classes. A class that the servers cannot keep up with has infinitely many.
    pub(crate) fn solve(&self, arrivals: &Mmap, budget: Budget) -> Numerics<Outcome> {
        let rates = arrivals.mark_rates().to_vec();
        let shares = self.served_shares(&rates);
        let throughputs: Vec<f64> = rates.iter().zip(&shares).map(|(rate, share)| rate * share).collect();
        let lengths = throughputs.iter().enumerate().map(|(slot, rate)| rate * self.mean(slot)).collect();
        let mut outcome = Outcome { lengths, throughputs, is_exact: true, is_fitted: false, idle: None };

        let flowing: Vec<usize> = (0..rates.len()).filter(|&slot| outcome.throughputs[slot] > 0.0).collect();
        if self.kind != Kind::Delay && flowing.iter().any(|&slot| shares[slot] == 1.0) {
            let kept = |&slot: &usize| {
                &arrivals.marks()[slot] * if shares[slot] < 1.0 { shares[slot] * (1.0 - SLACK) } else { 1.0 }
            };
            let stable = if shares.iter().all(|&share| share == 1.0) && flowing.len() == rates.len() {
                self.solve_stable(arrivals, budget)?
            } else {
                self.with_only(&flowing)
                    .solve_stable(&remarked(arrivals, flowing.iter().map(kept).collect())?, budget)?
            };
            for (at, &slot) in flowing.iter().enumerate().filter(|entry| shares[*entry.1] == 1.0) {
                (outcome.lengths[slot], outcome.throughputs[slot]) = (stable.lengths[at], stable.throughputs[at]);
            }
            (outcome.is_exact, outcome.is_fitted) = (stable.is_exact, stable.is_fitted);
            outcome.idle = stable.idle.filter(|_| shares.iter().all(|&share| share == 1.0));
        }
        (0..rates.len())
            .filter(|&slot| shares[slot] < 1.0 && rates[slot] > 0.0)
            .for_each(|slot| outcome.lengths[slot] = f64::INFINITY);
        Ok(outcome)
    }

    fn with_only(&self, slots: &[usize]) -> Self {
        let times = slots.iter().map(|&slot| self.times[slot].clone()).collect();
        Self { times, priorities: slots.iter().map(|&slot| self.priorities[slot]).collect(), ..self.clone() }
    }

    fn solve_stable(&self, arrivals: &Mmap, budget: Budget) -> Numerics<Outcome> {
        let rates = arrivals.mark_rates().to_vec();
        let mixture = Time::mixture(&self.times, &rates)?;
        let (poisson, one_class) = (arrivals.order() == 1, rates.len() == 1);
        let outcome = |metrics: line_mam::Metrics, is_exact: bool, is_fitted: bool| {
            let throughputs: Vec<f64> = rates.iter().map(|rate| rate * metrics.throughput / arrivals.rate()).collect();
            Outcome {
                lengths: self.share_out(metrics.queue_length, &throughputs),
                throughputs,
                is_exact,
                is_fitted,
                idle: None,
            }
        };
        if let Some(setup) = self.setup {
            let order = (budget.rows as usize / 2 / arrivals.order()).clamp(2, FIT_ORDER);
            let timer = |time| Time::new(time)?.map(order);
            let (service, start) = (mixture.stream(order, false)?, timer(&setup.time)?);
            let delay = (setup.delay_off.mean() > 0.0).then(|| timer(&setup.delay_off)).transpose()?;
            let exact = service.is_exact && start.is_exact && delay.iter().all(|delay| delay.is_exact);
            let delay = delay.map(|delay| delay.form.interval());
            let solved =
                line_mam::setup_and_delay_off(arrivals.as_map(), service.form, &start.form.interval(), delay.as_ref())?;
            return Ok(outcome(solved.metrics, exact, !exact));
        }
        if self.kind == Kind::Sharing {
            let solved = self.queue(arrivals.as_map(), Stream::exponential(mixture.mean().recip())?).solve()?;
            let insensitive = poisson && self.times.iter().all(Time::is_independent);
            return Ok(outcome(solved.metrics, insensitive || (one_class && mixture.is_exponential()), false));
        }
        if self.capacity.is_some() || !self.speeds.is_empty() {
            let service = self.service_within(&mixture, arrivals.order(), budget)?;
            let solved = self.queue(arrivals.as_map(), service.form).solve()?;
            let alike = one_class || (poisson && (self.speeds.is_empty() || mixture.is_exponential()));
            return Ok(outcome(solved.metrics, service.is_exact && alike, !service.is_exact));
        }
        let counted = arrivals.order() as f64 * (self.servers as f64).max(20.0) <= budget.rows / 2.0;
        if one_class && mixture.is_constant() && counted {
            let solved = line_mam::deterministic_service(arrivals.as_map(), mixture.mean(), self.servers)?;
            return Ok(outcome(solved.metrics, true, false));
        }
        self.solve_by_workload(arrivals, &mixture, budget)
    }

    /// The waits of an unbounded queue of one speed.
    fn solve_by_workload(&self, arrivals: &Mmap, mixture: &Time, budget: Budget) -> Numerics<Outcome> {
        let (rates, poisson) = (arrivals.mark_rates().to_vec(), arrivals.order() == 1);
        let waits_of =
            |classes: &[line_mam::Metrics]| classes.iter().map(|class| class.waiting_time).collect::<Vec<_>>();
        let mut idle = None;
        let (mut waits, fit) = match self.kind {
            Kind::Priority(preemption) if self.servers == 1 => {
                let (queue, fit) = self.by_class(arrivals, budget)?.ok_or_else(too_many_classes)?;
                (waits_of(&queue.by_priority(&self.priorities, preemption)?), fit)
            }
            _ => {
                let (solved, fit) = self.in_order(arrivals, mixture, budget)?;
                idle = solved.idle_time().ok().map(|time| [1, 2, 3].map(|k| time.moment(k)));
                (waits_of(&solved.classes).into_iter().cycle().take(rates.len()).collect(), fit)
            }
        };
        // The variability that a fit lacks adds to the wait as it does in heavy traffic, or with Poisson arrivals.
        let mut is_exact = fit.is_exact;
        if !fit.is_exact {
            waits.iter_mut().for_each(|wait| *wait *= (arrivals.scv() + mixture.scv()) / (arrivals.scv() + fit.scv));
            let uninterrupted = self.kind != Kind::Priority(Preemption::Resume);
            is_exact = poisson && self.servers == 1 && uninterrupted && self.times.iter().all(Time::is_independent);
        }
        let is_fitted = !is_exact;
        if let (Kind::Priority(preemption), 2..) = (self.kind, self.servers) {
            // Priorities share out the waits as they do at one server that is as fast as all together.
            let fast = Self { servers: 1, ..self.clone() };
            let slowed = arrivals.with_mean(arrivals.mean() * self.servers as f64)?;
            let (queue, _) = fast.by_class(&slowed, budget)?.ok_or_else(too_many_classes)?;
            let (ranked, plain) = (queue.by_priority(&self.priorities, preemption)?, queue.fcfs()?.classes);
            (0..waits.len())
                .for_each(|k| waits[k] *= ranked[k].waiting_time / plain[k].waiting_time.max(f64::MIN_POSITIVE));
            is_exact &= poisson && mixture.is_exponential() && preemption == Preemption::None;
        }
        if self.kind == Kind::InTurn && self.sched != line_sn::Sched::Fcfs {
            is_exact &= (rates.len() == 1 || poisson) && self.times.iter().all(Time::is_independent);
        }
        let lengths = rates.iter().enumerate().map(|(slot, rate)| rate * (waits[slot] + self.mean(slot))).collect();
        Ok(Outcome { lengths, throughputs: rates, is_exact, is_fitted, idle })
    }

    /// The queue in order of arrival: by class if that is small enough, and otherwise with the classes as one.
    pub(crate) fn in_order(
        &self,
        arrivals: &Mmap,
        mixture: &Time,
        budget: Budget,
    ) -> Numerics<(FcfsSolution, Fitted<()>)> {
        // With Poisson arrivals and independent times the class of a job is only a part of its service time.
        let mixes = arrivals.order() == 1 && self.times.iter().all(Time::is_independent);
        let separate = if mixes && mixture.is_exponential() { None } else { self.by_class(arrivals, budget)? };
        if let Some((queue, fit)) = separate.filter(|(_, fit)| fit.is_exact || self.servers == 1) {
            return Ok((queue.fcfs()?, fit));
        }
        let Fitted { form, scv, is_exact } = self.service_within(mixture, arrivals.order(), budget)?;
        let queue = MultiClassQueue::new(&arrivals.as_map().clone().into(), [form])?.with_servers(self.servers);
        Ok((queue.fcfs()?, Fitted { form: (), scv, is_exact: is_exact && (mixes || self.times.len() == 1) }))
    }

    /// The queue with the most faithful service times that the budget allows, and the SCV of their mixture.
    fn by_class(&self, arrivals: &Mmap, budget: Budget) -> Numerics<Option<(MultiClassQueue, Fitted<()>)>> {
        let ranked = matches!(self.kind, Kind::Priority(_));
        let alone = self.servers == 1 && !ranked;
        for (order, alone) in ORDERS.into_iter().flat_map(|order| [(order, alone), (order, false)]) {
            let fit = |time: &Time| time.stream(if time.is_general() { order.min(FIT_ORDER) } else { order }, alone);
            let fits = self.times.iter().map(fit).collect::<Numerics<Vec<_>>>()?;
            let remembers = |slot: &usize| alone && !self.times[*slot].is_renewal;
            let memory: f64 = (0..fits.len()).filter(remembers).map(|slot| fits[slot].form.order() as f64).product();
            let idle = joint_phases(fits.iter().map(|fit| fit.form.order()).sum(), self.servers - 1) * memory;
            let ways = |rates: &Array2<f64>| if ranked { arrivals.order() as f64 } else { landings(rates.view()) };
            let rising: f64 =
                fits.iter().zip(arrivals.marks()).map(|(fit, rates)| ways(rates) * fit.form.order() as f64).sum();
            let last_resort = ranked && order == 2;
            if (rising + arrivals.order() as f64) * idle <= budget.rows || last_resort {
                let shares = arrivals.mark_shares();
                let moment = |value: &dyn Fn(&Fitted<Stream>) -> f64| {
                    fits.iter().zip(&shares).map(|(fit, p)| p * value(fit)).sum::<f64>()
                };
                let scv = moment(&|fit| fit.form.mean().powi(2) * (1.0 + fit.scv))
                    / moment(&|fit| fit.form.mean()).powi(2)
                    - 1.0;
                let fit = Fitted { form: (), scv, is_exact: fits.iter().all(|fit| fit.is_exact) };
                let queue = MultiClassQueue::new(arrivals, fits.into_iter().map(|fit| fit.form))?;
                return Ok(Some((queue.with_servers(self.servers), fit)));
            }
        }
        Ok(None)
    }

    /// The most faithful form of a time whose joint phases, times those of the arrivals, are within the budget.
    pub(crate) fn service_within(&self, time: &Time, arrival_order: usize, budget: Budget) -> Numerics<Fitted<Stream>> {
        let servers = self.servers.min(self.capacity.unwrap_or(usize::MAX));
        // Each level has its own blocks, and all of them must be kept.
        let levels = self.capacity.unwrap_or(0).max(self.speeds.len()).max(servers) as f64;
        let rows = budget.rows * (8.0 / levels).min(1.0).sqrt();
        for order in ORDERS {
            let fit = time.stream(if time.is_general() { order.min(FIT_ORDER) } else { order }, servers == 1)?;
            if joint_phases(fit.form.order(), servers) * arrival_order as f64 <= rows {
                return Ok(fit);
            }
        }
        time.stream(if servers == 1 { 2 } else { 1 }, servers == 1)
    }

    /// The station as a queue of one class.
    pub(crate) fn queue(&self, arrivals: impl Into<Stream>, service: Stream) -> Queue {
        let queue = Queue::new(arrivals, service).with_servers(self.servers).with_service_speeds(self.speeds);
        self.capacity.into_iter().fold(queue, Queue::with_capacity)
    }

    /// Shares jobs among the classes: by their loads, or where they wait their turn, so that all wait equally long.
    pub(crate) fn share_out(&self, jobs: f64, throughputs: &[f64]) -> Vec<f64> {
        let (load, rate) = (self.load(throughputs), throughputs.iter().sum::<f64>());
        let serving = if self.kind == Kind::InTurn { load.min(jobs) } else { jobs };
        let own = |(slot, &x): (usize, &f64)| {
            if load > 0.0 { serving * x * self.mean(slot) / load + (jobs - serving) * x / rate } else { 0.0 }
        };
        throughputs.iter().enumerate().map(own).collect()
    }
}

fn too_many_classes() -> line_mam::Error {
    line_mam::Error::TooLarge("the priority queue has too many classes".to_owned())
}

/// The process with these marks, in which all its other events are unseen.
pub(crate) fn remarked(process: &Mmap, marks: Vec<Array2<f64>>) -> Numerics<Mmap> {
    let hidden = marks.iter().fold(process.generator(), |hidden, rates| hidden - rates);
    Ok(Mmap::normalized(hidden.view(), &marks)?)
}
