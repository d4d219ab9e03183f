use std::sync::Arc;

use line_num::{expm, integrate, matrix_power};
use ndarray::{Array1, Array2, Axis, Slice};
use rand::{Rng, RngExt};

use crate::error::{Result, non_negative, require};
use crate::law::Law;
use crate::sampler::{Draw, unit_exponential};
use crate::{Error, Family};

/// The rates of a [`Schedule`] during one span of time.
#[derive(Debug, Clone, PartialEq)]
pub struct Segment {
    /// The rates without an event, whose diagonal makes each row of all the matrices add up to 0.
    pub hidden: Array2<f64>,
    /// The rates with an event, by mark and then by batch size from 1.
    pub events: Vec<Vec<Array2<f64>>>,
}

impl Segment {
    fn labelled(&self) -> impl Iterator<Item = (usize, usize, &Array2<f64>)> {
        let by_size = |(mark, sizes)| (1..).zip(sizes).map(move |(size, matrix)| (mark, size, matrix));
        self.events.iter().enumerate().flat_map(by_size)
    }

    fn all_events(&self) -> Array2<f64> {
        self.labelled().fold(Array2::zeros(self.hidden.dim()), |sum, event| sum + event.2)
    }

    fn check(&self, order: usize, marks: usize) -> Result<()> {
        let mut matrices = self.labelled().map(|event| event.2).chain([&self.hidden]);
        let alike = self.events.len() == marks && matrices.all(|matrix| matrix.dim() == (order, order));
        require(alike && order > 0, "every segment needs square matrices of one order, and the same marks")?;
        let off_diagonal = self.hidden.indexed_iter().filter(|((i, j), _)| i != j).map(|entry| entry.1);
        let mut rates = self.labelled().flat_map(|event| event.2).chain(off_diagonal);
        rates.try_for_each(|&rate| non_negative("a rate", rate).map(drop))?;
        let sums = (self.all_events() + &self.hidden).sum_axis(Axis(1));
        let balanced =
            sums.iter().zip(self.hidden.diag()).all(|(sum, out)| sum.abs() <= 1e-8 * out.abs() && out.is_finite());
        require(balanced, "each row of a segment's matrices must add up to 0")
    }
}

/// A Markovian process whose rates change at set times: LINE's `NHPP`, `MAPt`, `PHt`, `MMAPt`, `MPHt` and `BMMAPt`.
///
/// Its moments and distribution function are those of a typical interval when the schedule repeats.
#[doc(alias("NHPP", "MAPt", "PHt", "CyclicPoisson"))]
#[derive(Debug, Clone, PartialEq)]
pub struct Schedule {
    breakpoints: Vec<f64>,
    segments: Vec<Segment>,
    cyclic: bool,
    /// The long-run distribution of the phase as each segment starts.
    starts: Vec<Array1<f64>>,
    /// The long-run rate of events, and that of jobs by mark.
    rates: (f64, Vec<f64>),
}

impl Schedule {
    /// Segment j lasts from `breakpoints[j]` to the next. Unless it is `cyclic`, nothing happens outside the schedule.
    pub fn new(breakpoints: &[f64], segments: Vec<Segment>, cyclic: bool) -> Result<Self> {
        require(!segments.is_empty() && breakpoints.len() == segments.len() + 1, "n segments need n + 1 breakpoints")?;
        breakpoints.iter().try_for_each(|&time| non_negative("a breakpoint", time).map(drop))?;
        require(breakpoints.is_sorted_by(|a, b| a < b), "the breakpoints must rise")?;
        let (order, marks) = (segments[0].hidden.nrows(), segments[0].events.len());
        segments.iter().try_for_each(|segment| segment.check(order, marks))?;
        let breakpoints = breakpoints.to_vec();
        let mut schedule = Self { breakpoints, segments, cyclic, starts: vec![], rates: (0.0, vec![0.0; marks]) };
        let unsolved = || Error::Invalid("the schedule's rates are too large to follow".to_owned());
        for (index, (start, time)) in schedule.periodic(1).ok_or_else(unsolved)?.into_iter().enumerate() {
            for (mark, size, matrix) in schedule.segments[index].labelled() {
                let rate = time.dot(matrix).sum();
                schedule.rates.0 += rate;
                schedule.rates.1[mark] += size as f64 * rate;
            }
            schedule.starts.push(start);
        }
        require(schedule.rates.0 > 0.0, "the schedule has no events").map(|()| schedule)
    }

    /// A Poisson process with one rate in each segment.
    pub fn poisson(breakpoints: &[f64], rates: &[f64], cyclic: bool) -> Result<Self> {
        let single = |rate: f64| Array2::from_elem((1, 1), rate);
        let segment = |&rate: &f64| Segment { hidden: single(-rate), events: vec![vec![single(rate)]] };
        Self::new(breakpoints, rates.iter().map(segment).collect(), cyclic)
    }

    /// The times at which the segments start, and at which the last ends.
    pub fn breakpoints(&self) -> &[f64] {
        &self.breakpoints
    }

    /// The rates in each segment.
    pub fn segments(&self) -> &[Segment] {
        &self.segments
    }

    /// Whether the schedule repeats.
    pub fn is_cyclic(&self) -> bool {
        self.cyclic
    }

    fn length(&self, segment: usize) -> f64 {
        self.breakpoints[segment + 1] - self.breakpoints[segment]
    }

    fn period(&self) -> f64 {
        self.breakpoints[self.segments.len()] - self.breakpoints[0]
    }

    /// Follows `E[ageʲ; phase]` for `j < count` through the repeating schedule, the age being the time since the last
    /// event. Gives for each segment their values at its start, and their integrals over it divided by the period.
    fn periodic(&self, count: usize) -> Option<Vec<(Array1<f64>, Array1<f64>)>> {
        let order = self.segments[0].hidden.nrows();
        let size = order * count;
        let flow = |(index, segment): (usize, &Segment)| {
            let events = segment.all_events();
            let rates = Array2::from_shape_fn((2 * size, 2 * size), |(i, j)| match (i / order, j / order) {
                _ if i >= size || j >= size => f64::from(j == i + size),
                (0, 0) => segment.hidden[[i, j]] + events[[i, j]],
                (from, to) if from == to => segment.hidden[[i % order, j % order]],
                (_, to) => f64::from(j == i + order) * to as f64,
            });
            let both = expm((rates * self.length(index)).view()).ok()?;
            let (step, integral) = both.slice_axis(Axis(0), Slice::from(..size)).split_at(Axis(1), size);
            Some((step.to_owned(), integral.to_owned()))
        };
        let flows: Vec<_> = self.segments.iter().enumerate().map(flow).collect::<Option<_>>()?;
        let cycle = flows.iter().fold(Array2::eye(size), |product, flow| product.dot(&flow.0));
        let first = Array1::from_shape_fn(size, |i| f64::from(i < order));
        let mut state = first.dot(&matrix_power(cycle.view(), 1 << 36).ok()?);
        state /= state.dot(&first);
        let advance = |(step, integral): &(Array2<f64>, Array2<f64>)| {
            let (next, area) = (state.dot(step), state.dot(integral) / self.period());
            (std::mem::replace(&mut state, next), area)
        };
        Some(flows.iter().map(advance).collect())
    }

    /// The probability of no event for `duration`, from these phases at `offset` into a segment.
    fn quiet(&self, mut phases: Array1<f64>, mut segment: usize, offset: f64, mut duration: f64) -> Option<f64> {
        let mut left = self.length(segment) - offset;
        while duration > 0.0 && phases.sum() > 1e-16 * self.rates.0 {
            phases = phases.dot(&expm((&self.segments[segment].hidden * left.min(duration)).view()).ok()?);
            (duration, segment) = (duration - left, (segment + 1) % self.segments.len());
            left = self.length(segment);
        }
        Some(phases.sum())
    }
}

impl Law for Schedule {
    /// The time average of `k ageᵏ⁻¹` is the rate of events times `E[Xᵏ]`.
    fn moment(&self, k: u32) -> f64 {
        let order = self.segments[0].hidden.nrows();
        let highest = |(_, area): &(Array1<f64>, Array1<f64>)| area.iter().rev().take(order).sum::<f64>();
        let age = if k == 1 { Some(1.0) } else { self.periodic(k as usize).map(|all| all.iter().map(highest).sum()) };
        f64::from(k) * age.unwrap_or(f64::INFINITY) / self.rates.0
    }

    fn cdf(&self, x: f64) -> f64 {
        let longer = |(index, segment): (usize, &Segment)| {
            let events = segment.all_events();
            let generator = &events + &segment.hidden;
            let from = |offset: f64| {
                let phases = self.starts[index].dot(&expm((&generator * offset).view()).ok()?);
                self.quiet(phases.dot(&events), index, offset, x)
            };
            integrate(|offset| from(offset).unwrap_or(0.0), 0.0, self.length(index), 1e-8).unwrap_or(0.0)
        };
        1.0 - self.segments.iter().enumerate().map(longer).sum::<f64>() / (self.rates.0 * self.period())
    }

    fn family(&self) -> Family {
        Family::TimeVarying
    }

    fn job_rates(&self) -> Vec<f64> {
        self.rates.1.clone()
    }

    fn draw(&self) -> Result<Draw> {
        Ok(Draw::Schedule(ScheduleWalk { schedule: Arc::new(self.clone()), phase: None }))
    }
}

#[derive(Debug, Clone)]
pub(crate) struct ScheduleWalk {
    schedule: Arc<Schedule>,
    phase: Option<usize>,
}

/// The outcome at `level` of the weights' running sum.
fn pick<T>(weighted: impl Iterator<Item = (T, f64)>, mut level: f64) -> Option<T> {
    let mut last = None;
    for (outcome, weight) in weighted.filter(|entry| entry.1 > 0.0) {
        (last, level) = (Some(outcome), level - weight);
        if level < 0.0 {
            break;
        }
    }
    last
}

impl ScheduleWalk {
    /// The time, mark and batch size of the first event after `now`.
    pub(crate) fn next_event<R: Rng + ?Sized>(&mut self, now: f64, rng: &mut R) -> (f64, usize, usize) {
        let Schedule { breakpoints, segments, cyclic, starts, .. } = &*self.schedule;
        let period = self.schedule.period();
        let phase =
            self.phase.get_or_insert_with(|| pick(starts[0].iter().copied().enumerate(), rng.random()).unwrap_or(0));
        let mut origin = if *cyclic { ((now - breakpoints[0]) / period).floor() * period } else { 0.0 };
        let mut clock = (now - origin).max(breakpoints[0]);
        let mut index = breakpoints.partition_point(|&start| start <= clock) - 1;
        while *cyclic || index < segments.len() {
            if index == segments.len() {
                (origin, clock, index) = (origin + period, breakpoints[0], 0);
            }
            let segment = &segments[index];
            let rate = segment.hidden[[*phase, *phase]].abs();
            clock += unit_exponential(rng) / rate;
            if clock >= breakpoints[index + 1] || clock.is_nan() {
                (clock, index) = (breakpoints[index + 1], index + 1);
                continue;
            }
            let from = *phase;
            let jumps = segment.labelled().chain([(0, 0, &segment.hidden)]).flat_map(|(mark, size, matrix)| {
                (0..matrix.ncols()).map(move |to| ((mark, size, to), matrix[[from, to]]))
            });
            let (mark, size, to) = pick(jumps, rate * rng.random::<f64>()).unwrap_or((0, 0, from));
            *phase = to;
            if size > 0 {
                return ((origin + clock).max(now), mark, size);
            }
        }
        (f64::INFINITY, 0, 1)
    }
}
