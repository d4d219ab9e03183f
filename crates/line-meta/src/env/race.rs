//! The stay in a stage whose clocks have any distributions, as a quadrature rule in time.

use line_dist::Distribution;
use line_sn::environment::{EnvironmentStruct, StageId};

use crate::quadrature::gauss_rule;

/// The probability beyond the last panel, and the probabilities from either end at which others are cut.
const TAIL: f64 = 1e-13;
const LEVELS: [f64; 10] = [TAIL, 1e-10, 1e-8, 1e-6, 1e-4, 1e-3, 0.01, 0.1, 0.3, 0.5];
/// Panels halve in length towards time 0, down to this share of the median, to follow a network of any speed.
const SHORTEST: f64 = 1e-9;
const POINTS: usize = 8;
const MAX_JUMPS: usize = 2000;

#[derive(Debug, Clone)]
pub(super) struct Race {
    /// Rising times.
    pub(super) times: Vec<f64>,
    /// The weight of each time in an integral over the stay. They add up to its mean length.
    pub(super) stay: Vec<f64>,
    /// For each way out, its transition and the probability that it is taken at each time.
    pub(super) ends: Vec<(usize, Vec<f64>)>,
}

/// The times at which a clock's distribution function jumps or bends. None if there are too many.
fn corners(clock: &Distribution) -> Option<Vec<f64>> {
    let jumps: Vec<f64> = match clock {
        Distribution::EmpiricalCdf(table) => table.points().to_vec(),
        _ if clock.is_count() && clock.upper_end().is_infinite() => (1..=MAX_JUMPS + 1)
            .map(|count| count as f64)
            .take_while(|count| clock.cdf(count - 1.0) < 1.0 - TAIL)
            .collect(),
        _ => clock.finite_support().into_iter().flatten().map(|(time, _)| time).collect(),
    };
    (jumps.len() <= MAX_JUMPS).then_some(jumps)
}

impl Race {
    pub(super) fn of(environment: &EnvironmentStruct, stage: StageId) -> Result<Self, line_sn::Error> {
        let (mut cuts, mut clocks, mut ends) = (vec![0.0], Vec::new(), Vec::new());
        let (mut median, mut last) = (f64::INFINITY, f64::INFINITY);
        for (way, change) in environment.ways_out(stage) {
            let clock = &change.time;
            let too_many = || environment.fault(change, format_args!("its time takes more than {MAX_JUMPS} values"));
            cuts.extend(corners(clock).ok_or_else(too_many)?);
            cuts.extend(LEVELS.iter().flat_map(|level| [clock.quantile(*level), clock.quantile(1.0 - level)]));
            (median, last) = (median.min(clock.quantile(0.5)), last.min(clock.quantile(1.0 - TAIL)));
            clocks.push(clock);
            ends.push((way, Vec::new()));
        }
        cuts.extend(
            std::iter::successors(Some(last), |time| Some(time / 2.0)).take_while(|&time| time > SHORTEST * median),
        );
        cuts.retain(|time| (0.0..=last).contains(time));
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();

        let (mut race, rule) = (Self { times: Vec::new(), stay: Vec::new(), ends }, gauss_rule(POINTS));
        for panel in cuts.windows(2) {
            race.add_panel(&clocks, (panel[0], panel[1]), &rule);
            race.add_jump(&clocks, panel[1]);
        }
        // The tail that was cut has next to no probability, but if it is heavy it has a share of the mean.
        if let ([clock], Some(&time)) = (&clocks[..], race.times.last()) {
            let (mass, length) = (1.0 - clock.cdf(last), clock.mean() - race.stay.iter().sum::<f64>());
            if mass > 0.0 && length > 1e-9 * clock.mean() {
                race.push(time + length / mass, length, [mass]);
            }
        }
        let total: f64 = race.ends.iter().flat_map(|way| &way.1).sum();
        race.ends.iter_mut().flat_map(|way| &mut way.1).for_each(|probability| *probability /= total);
        Ok(race)
    }

    fn push(&mut self, time: f64, stay: f64, ends: impl IntoIterator<Item = f64>) {
        self.times.push(time);
        self.stay.push(stay);
        self.ends.iter_mut().zip(ends).for_each(|(way, probability)| way.1.push(probability));
    }

    /// Shares each clock's probability of ringing inside a panel among its points, by the slope of the distribution.
    fn add_panel(&mut self, clocks: &[&Distribution], (from, to): (f64, f64), rule: &[(f64, f64)]) {
        let times: Vec<f64> = rule.iter().map(|point| from + point.0 * (to - from)).collect();
        let step = 1e-4 * (to - from);
        let profile = |clock: &&Distribution| {
            let around: Vec<_> = times.iter().map(|time| (clock.cdf(time - step), clock.cdf(time + step))).collect();
            let slope = |(cdf, point): (&(f64, f64), &(f64, f64))| (cdf.1 - cdf.0).max(f64::MIN_POSITIVE) * point.1;
            let slopes: Vec<f64> = around.iter().zip(rule).map(slope).collect();
            let (mass, total) = ((clock.cdf(to.next_down()) - clock.cdf(from)).max(0.0), slopes.iter().sum::<f64>());
            let shares = slopes.iter().zip(&times).map(|(slope, &time)| (slope / total * mass, 1.0 - clock.cdf(time)));
            shares.collect::<Vec<_>>()
        };
        let profiles: Vec<_> = clocks.iter().map(profile).collect();
        for (point, &time) in times.iter().enumerate() {
            let silent = |but: Option<usize>| -> f64 {
                (0..clocks.len()).filter(|&clock| Some(clock) != but).map(|clock| profiles[clock][point].1).product()
            };
            let ends = (0..clocks.len()).map(|clock| profiles[clock][point].0 * silent(Some(clock)));
            self.push(time, rule[point].1 * (to - from) * silent(None), ends);
        }
    }

    /// The probability that a clock rings at exactly this time. A tie goes to the first.
    fn add_jump(&mut self, clocks: &[&Distribution], time: f64) {
        let silent: Vec<_> =
            clocks.iter().map(|clock| (1.0 - clock.cdf(time.next_down()), 1.0 - clock.cdf(time))).collect();
        let wins = |clock: usize| {
            let others = silent[..clock].iter().map(|one| one.1).chain(silent[clock + 1..].iter().map(|one| one.0));
            (silent[clock].0 - silent[clock].1).max(0.0) * others.product::<f64>()
        };
        if (0..clocks.len()).any(|clock| wins(clock) > 0.0) {
            self.push(time, 0.0, (0..clocks.len()).map(wins));
        }
    }
}
