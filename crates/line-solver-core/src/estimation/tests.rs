use rand::RngExt;

use super::*;
use crate::Monitor;

/// A level that moves as `x' = memory·x + drift + noise`, for one unit of time per sample.
struct Walk {
    level: f64,
    memory: f64,
    drift: f64,
    time: f64,
    area: f64,
    stream: Stream,
}

impl Replication for Walk {
    fn advance(&mut self, samples: u64) -> Result<u64, Error> {
        for _ in 0..samples {
            self.level = self.memory * self.level + self.drift + self.stream.random::<f64>() - 0.5;
            self.area += self.level;
        }
        self.time += samples as f64;
        Ok(samples)
    }

    fn totals(&mut self, totals: &mut Vec<f64>) {
        totals.extend([self.time, self.area]);
    }
}

fn run(plan: &Plan, level: f64, memory: f64, drift: f64, monitor: &Monitor) -> Estimates {
    let walk = |index| Walk { level, memory, drift, time: 0.0, area: 0.0, stream: plan.streams(index).stream() };
    let mut walks: Vec<Walk> = (0..plan.replication_count(0)).map(walk).collect();
    plan.run(&mut walks, &Columns { levels: vec![1], counts: vec![] }, monitor).unwrap()
}

#[test]
fn intervals_cover_the_mean_after_a_far_start() {
    for replications in [1, 4] {
        let covers = |&seed: &u64| {
            let mut plan = Plan::new(10_000);
            (plan.seed, plan.replications) = (seed, Some(replications));
            let estimates = run(&plan, 500.0, 0.9, 1.0, &Monitor::default());
            assert!(estimates.warmup_samples > 0 && estimates.growing.is_empty() && estimates.samples == 10_000);
            (estimates.rate(1).mean - 10.0).abs() <= estimates.rate(1).half_width
        };
        let covered = (0..400).filter(covers).count();
        assert!((360..=394).contains(&covered), "{covered} of 400");
    }
}

#[test]
fn a_fixed_warm_up_is_its_share_of_any_length() {
    for (samples, discarded) in [(1, 0), (8, 2), (1000, 250), (1_000_000, 125_000)] {
        let mut plan = Plan::new(samples);
        plan.warmup_fraction = Some(0.25);
        let estimates = run(&plan, 0.0, 0.5, 1.0, &Monitor::default());
        assert_eq!((estimates.samples, estimates.warmup_samples), (samples, discarded));
    }
}

#[test]
fn it_stops_at_the_precision_or_says_that_it_did_not() {
    let mut plan = Plan::new(0);
    plan.precision = Some(0.001);
    let estimates = run(&plan, 0.0, 0.9, 1.0, &Monitor::default());
    assert!(estimates.stop == Stop::Done && estimates.rate(1).half_width <= 0.0101 && estimates.samples < 1_000_000);
    plan.samples = Some(20_000);
    assert_eq!(run(&plan, 0.0, 0.9, 1.0, &Monitor::default()).stop, Stop::Imprecise);
}

#[test]
fn growth_is_told_from_a_slow_approach() {
    let plan = Plan::new(50_000);
    assert_eq!(run(&plan, 0.0, 1.0, 0.02, &Monitor::default()).growing, [1]);
    let slow = run(&plan, 0.0, 0.9999, 1.0, &Monitor::default());
    assert!(slow.growing.is_empty() && !slow.is_settled);
}

#[test]
fn a_cancelled_run_keeps_its_estimates() {
    let stopper = Monitor::default();
    let monitor = stopper.clone().on_progress(move |_| stopper.cancel());
    let estimates = run(&Plan::new(u64::MAX), 10.0, 0.9, 1.0, &monitor);
    assert!(estimates.stop == Stop::Cancelled && (estimates.rate(1).mean - 10.0).abs() < 0.2);
}
