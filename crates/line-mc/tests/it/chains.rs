//! Chains of the kinds that queueing models give, most with a known steady state.

use std::collections::HashMap;

use line_mc::Ctmc;

pub(crate) type State = [u16; 8];

pub(crate) struct Model {
    pub(crate) chain: Ctmc,
    pub(crate) states: Vec<State>,
}

impl Model {
    /// Generates the states breadth first, as a solver does.
    pub(crate) fn explore(start: State, moves: impl Fn(State, &mut dyn FnMut(State, f64))) -> Self {
        let (mut states, mut index) = (vec![start], HashMap::from([(start, 0)]));
        let (mut offsets, mut targets, mut rates) = (vec![0], Vec::new(), Vec::new());
        while let Some(&state) = states.get(offsets.len() - 1) {
            moves(state, &mut |next, rate| {
                targets.push(*index.entry(next).or_insert_with(|| {
                    states.push(next);
                    states.len() as u32 - 1
                }));
                rates.push(rate);
            });
            offsets.push(targets.len());
        }
        Self { chain: Ctmc::from_csr(offsets, targets, rates).unwrap(), states }
    }

    /// The distribution in proportion to `exp(log_weight)`.
    fn with_law(self, log_weight: impl Fn(&State) -> f64) -> (Ctmc, Vec<f64>) {
        let logs: Vec<f64> = self.states.iter().map(log_weight).collect();
        let total = line_num::log_sum_exp(&logs);
        (self.chain, logs.iter().map(|log| (log - total).exp()).collect())
    }
}

fn with(mut state: State, changes: &[(usize, i16)]) -> State {
    changes.iter().for_each(|&(k, by)| state[k] = state[k].wrapping_add_signed(by));
    state
}

/// A closed ring of a delay and exponential queues.
pub(crate) fn ring(jobs: u16, rates: &[f64]) -> (Ctmc, Vec<f64>) {
    let model = Model::explore([jobs, 0, 0, 0, 0, 0, 0, 0], |n, to| {
        for k in (0..rates.len()).filter(|&k| n[k] > 0) {
            to(with(n, &[(k, -1), ((k + 1) % rates.len(), 1)]), rates[k] * if k == 0 { f64::from(n[0]) } else { 1.0 });
        }
    });
    let queues = |n: &State| rates.iter().zip(n).map(|(rate, &n)| f64::from(n) * rate.ln()).sum::<f64>();
    model.with_law(|n| -queues(n) - line_num::special::ln_factorial(n[0].into()))
}

/// Queues in series at these loads, which admit at most `cutoff` jobs in all.
pub(crate) fn tandem(cutoff: u16, loads: &[f64]) -> (Ctmc, Vec<f64>) {
    let model = Model::explore([0; 8], |n, to| {
        if n.iter().sum::<u16>() < cutoff {
            to(with(n, &[(0, 1)]), 1.0);
        }
        for k in (0..loads.len()).filter(|&k| n[k] > 0) {
            to(with(n, &[(k, -1), (k + 1, i16::from(k + 1 < loads.len()))]), 1.0 / loads[k]);
        }
    });
    model.with_law(|n| loads.iter().zip(n).map(|(load, &n)| f64::from(n) * load.ln()).sum())
}

/// Independent finite queues, each with its size, load and speed.
pub(crate) fn independent(queues: &[(u16, f64, f64)]) -> (Ctmc, Vec<f64>) {
    let model = Model::explore([0; 8], |n, to| {
        for (k, &(size, load, speed)) in queues.iter().enumerate() {
            if n[k] < size {
                to(with(n, &[(k, 1)]), load * speed);
            }
            if n[k] > 0 {
                to(with(n, &[(k, -1)]), speed);
            }
        }
    });
    model.with_law(|n| queues.iter().zip(n).map(|(queue, &n)| f64::from(n) * queue.1.ln()).sum())
}

/// Independent cycles of phases, each with its length and speed; odd phases are twice as fast.
pub(crate) fn cycles(cycles: &[(u16, f64)]) -> (Ctmc, Vec<f64>) {
    let model = Model::explore([0; 8], |n, to| {
        for (k, &(length, speed)) in cycles.iter().enumerate() {
            to(with(n, &[(k, if n[k] + 1 == length { -(n[k] as i16) } else { 1 })]), speed * f64::from(1 + n[k] % 2));
        }
    });
    model.with_law(|n| n.iter().map(|phase| -f64::from(1 + phase % 2).ln()).sum())
}

/// A walk on a square with two wells of unlike depth, and a ridge `height` high between them.
pub(crate) fn two_wells(side: u16, height: f64) -> (Ctmc, Vec<f64>) {
    let log_weight = |n: &State| {
        let (x, y) = (f64::from(n[0]) / f64::from(side), f64::from(n[1]) / f64::from(side));
        -height * (std::f64::consts::PI * x).sin().powi(2) + x - 5.0 * y
    };
    let model = Model::explore([0; 8], |n, to| {
        for next in [(0, 1), (0, -1), (1, 1), (1, -1)].map(|step| with(n, &[step])) {
            if next[0].max(next[1]) <= side {
                to(next, (log_weight(&next) - log_weight(&n)).exp().min(1.0));
            }
        }
    });
    model.with_law(log_weight)
}

/// Two queues in series with Erlang arrivals and service and finite buffers. It has no closed form.
pub(crate) fn erlang_tandem(size: u16, phases: u16, load: f64) -> Ctmc {
    let model = Model::explore([0; 8], |n, to| {
        for stage in (0..3).filter(|&stage| stage == 0 || n[stage - 1] > 0) {
            let mut next = n;
            next[3 + stage] = (n[3 + stage] + 1) % phases;
            if next[3 + stage] == 0 {
                if stage > 0 {
                    next[stage - 1] -= 1;
                }
                if stage < 2 {
                    next[stage] = size.min(next[stage] + 1);
                }
            }
            to(next, if stage == 0 { load } else { 1.0 });
        }
    });
    model.chain
}
