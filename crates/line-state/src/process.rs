//! Times as small Markov chains of phases.

use line_dist::{Distribution, Family};
use line_map::{Aph, Interval, Map, Mmap, Moments, Ph, Process as _};
use line_sn::{ClassId, Error, NetworkStruct, NodeId};
use ndarray::ArrayView2;

use crate::chance::{Chance, Weights};

/// The probability beyond which the tail of a count is cut, and the most values that may be left.
const TAIL: f64 = 1e-15;
const MAX_COUNT: usize = 100_000;

/// What happens when a phase ends.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Step {
    Move(u16),
    /// The time is up. A MAP says which kind of event that is, and in which phase the next time starts.
    End {
        mark: usize,
        next: Option<u16>,
    },
}

/// A phase-type time or a Markovian arrival process. One without phases takes no time.
#[derive(Debug, Clone, Default)]
pub(crate) struct Process {
    entry: Weights,
    /// The rate at which each phase ends.
    pub(crate) rates: Vec<f64>,
    steps: Vec<(Weights, Vec<Step>)>,
    /// Whether one time's last phase decides the next one's first.
    pub(crate) is_correlated: bool,
}

impl Process {
    pub(crate) fn phases(&self) -> usize {
        self.rates.len()
    }

    #[inline]
    pub(crate) fn is_immediate(&self) -> bool {
        self.rates.is_empty()
    }

    #[inline]
    pub(crate) fn rate(&self, phase: u16) -> f64 {
        self.rates[usize::from(phase)]
    }

    #[inline]
    pub(crate) fn first_phase(&self, chance: &mut Chance) -> u16 {
        chance.pick(&self.entry) as u16
    }

    #[inline]
    pub(crate) fn step(&self, phase: u16, chance: &mut Chance) -> Step {
        let (weights, steps) = &self.steps[usize::from(phase)];
        steps[chance.pick(weights)]
    }

    /// From the first phase's distribution, the rates between phases, and each phase's ways of ending the time.
    fn new(entry: Vec<f64>, moves: ArrayView2<f64>, ends: impl Fn(usize) -> Vec<(f64, Step)>) -> Self {
        let mut process = Self { entry: Weights::new(entry), ..Self::default() };
        for (phase, row) in moves.rows().into_iter().enumerate() {
            let onward = row.iter().enumerate().filter(|&(to, _)| to != phase);
            let onward = onward.map(|(to, &rate)| (rate, Step::Move(to as u16)));
            // An exit rate is a difference, which may leave noise where it should leave 0.
            let real = |&(rate, _): &(f64, Step)| rate > 1e-14 * -row[phase];
            let (rates, steps): (Vec<f64>, Vec<Step>) = onward.chain(ends(phase)).filter(real).unzip();
            process.rates.push(rates.iter().sum());
            process.steps.push((Weights::new(rates), steps));
        }
        process
    }

    fn exponential(rate: f64) -> Self {
        let steps = vec![(Weights::new([1.0]), vec![Step::End { mark: 0, next: None }])];
        Self { entry: Weights::new([1.0]), rates: vec![rate], steps, is_correlated: false }
    }

    fn renewal(time: &Ph) -> Self {
        let exits = time.exit_rates();
        Self::new(time.initial().to_vec(), time.subgenerator(), |phase| {
            vec![(exits[phase], Step::End { mark: 0, next: None })]
        })
    }

    fn correlated(map: &Map, marks: &[ArrayView2<f64>]) -> Self {
        let ends = |phase: usize| {
            let rates = marks.iter().enumerate().flat_map(|(mark, rates)| {
                (0..rates.ncols()).map(move |to| (rates[[phase, to]], Step::End { mark, next: Some(to as u16) }))
            });
            rates.collect()
        };
        Self { is_correlated: true, ..Self::new(map.initial().to_vec(), map.d0(), ends) }
    }
}

/// Turns a model's distributions into processes, and notes each that it had to fit.
pub(crate) struct Expander<'n> {
    pub(crate) network: &'n NetworkStruct,
    pub(crate) max_phases: usize,
    pub(crate) fits: Vec<String>,
}

impl Expander<'_> {
    pub(crate) fn process(
        &mut self,
        node: NodeId,
        class: impl Into<Option<ClassId>>,
        time: &Distribution,
    ) -> Result<Process, Error> {
        let class = class.into();
        let fault = |cause: String| self.network.fault(node, class, cause);
        let marked = |process: &Mmap| {
            Process::correlated(process.as_map(), &process.marks().iter().map(|rates| rates.view()).collect::<Vec<_>>())
        };
        Ok(match time {
            _ if time.mean() == 0.0 => Process::default(),
            _ if time.is_exponential() => Process::exponential(time.mean().recip()),
            Distribution::Map(map) => Process::correlated(map, &[map.d1()]),
            Distribution::Mmap(process) => marked(process),
            Distribution::Bmap(process) => marked(process.as_mmap()),
            _ if time.family() == Family::PhaseType => Process::renewal(
                &time.to_ph().ok_or_else(|| fault(format!("it cannot honour a time of {} phases", time.phases())))?,
            ),
            _ => {
                let (fitted, note) = fit(time, self.max_phases).map_err(fault)?;
                self.fits.push(fault(note).to_string());
                Process::renewal(fitted.as_ph())
            }
        })
    }

    /// The probability of each of 0, 1, 2, ….
    pub(crate) fn count(&self, node: NodeId, class: ClassId, count: &Distribution) -> Result<Weights, Error> {
        let too_long = || self.network.fault(node, class, format!("it cannot honour counts beyond {MAX_COUNT}"));
        let last = (0..MAX_COUNT).find(|&value| count.cdf(value as f64) >= 1.0 - TAIL).ok_or_else(too_long)?;
        let up_to = |value: usize| count.cdf(value as f64);
        Ok(Weights::new((0..=last).map(|value| up_to(value) - value.checked_sub(1).map_or(0.0, up_to))))
    }
}

/// A phase-type time with as many of the first three moments as `max_phases` allow, and a note of what was kept.
fn fit(time: &Distribution, max_phases: usize) -> Result<(Aph, String), String> {
    let (moments, scv, name) = ([1, 2, 3].map(|k| time.moment(k)), time.scv(), time.name());
    if !scv.is_finite() {
        return Err(format!("it cannot honour a {name} time of infinite variance"));
    }
    let three = (moments[2].is_finite() && scv > 0.0).then(|| Aph::fit_moments(moments, max_phases).ok()?.exact().ok());
    let (fitted, kept) = match three.flatten() {
        Some(fitted) => (fitted, "first three moments".to_owned()),
        None => {
            let fit = Aph::fit_mean_scv(moments[0], scv, max_phases).map_err(|error| error.to_string())?;
            let kept = match fit.is_exact() {
                true => "mean and variance".to_owned(),
                false => format!("mean, and an SCV of {:.3} for {scv:.3}", fit.fitted.scv()),
            };
            (fit.fitted, kept)
        }
    };
    let note = format!("its {name} time is replaced by {} phases with the same {kept}", fitted.order());
    Ok((fitted, note))
}
