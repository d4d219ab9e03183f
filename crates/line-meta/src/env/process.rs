//! The environment on its own: a semi-Markov process that the network does not influence.

use line_mc::{Ctmc, Options};
use line_sn::environment::{EnvironmentStruct, StageId};
use line_solver_core::Error;

use super::Reliability;
use super::phases::Phases;
use super::race::Race;

#[derive(Debug, Clone)]
pub(super) struct Process {
    /// For each stage, the mean length of a stay.
    pub(super) durations: Vec<f64>,
    /// For each stage, its share of the time.
    pub(super) probabilities: Vec<f64>,
    /// For each transition, the probability that a stay in its stage ends with it.
    pub(super) odds: Vec<f64>,
    /// For each transition, how often it is taken.
    pub(super) frequencies: Vec<f64>,
}

impl Process {
    pub(super) fn of(environment: &EnvironmentStruct) -> Result<Self, Error> {
        let (mut durations, mut odds) = (Vec::new(), vec![0.0; environment.transitions.len()]);
        for stage in environment.stage_ids() {
            durations.push(match Phases::of(environment, stage) {
                Ok(phases) => {
                    let times = phases.mean_times().map_err(Error::failed)?;
                    for (exits, time) in phases.exits.iter().zip(&times) {
                        exits.iter().for_each(|&(way, rate)| odds[way] += rate * time);
                    }
                    times.iter().sum()
                }
                Err(_) => {
                    let race = Race::of(environment, stage)?;
                    race.ends.iter().for_each(|(way, ends)| odds[*way] = ends.iter().sum());
                    race.stay.iter().sum()
                }
            });
        }
        // The shares of the time are those of a Markov chain with the same means and odds.
        let rate = |(change, odds): (&line_sn::environment::StageChange, &f64)| {
            (change.from.index(), change.to.index(), odds.max(0.0) / durations[change.from.index()])
        };
        let rates: Vec<_> = environment.transitions.iter().zip(&odds).map(rate).collect();
        let first: Vec<f64> = environment.stage_ids().map(|stage| f64::from(stage.index() == 0)).collect();
        let chain = Ctmc::from_transitions(durations.len(), &rates).map_err(Error::failed)?;
        let steady = chain.steady_state_from(&first, &Options::default()).map_err(Error::failed)?.probabilities;
        let frequencies = rates.iter().map(|&(from, _, rate)| steady[from] * rate).collect();
        Ok(Self { durations, probabilities: steady.to_vec(), odds, frequencies })
    }

    /// The exponential stay that has the same mean and odds.
    pub(super) fn exponential(&self, environment: &EnvironmentStruct, stage: StageId) -> Phases {
        let rate = |(way, _)| (way, self.odds[way] / self.durations[stage.index()]);
        Phases::exponential(environment.ways_out(stage).map(rate).collect::<Vec<(usize, f64)>>())
    }

    /// The transitions into a stage that are ever taken, each with its frequency.
    pub(super) fn ways_in(&self, environment: &EnvironmentStruct, stage: StageId) -> Vec<(usize, f64)> {
        let ways = self.frequencies.iter().copied().enumerate();
        ways.filter(|&(way, frequency)| environment.transitions[way].to == stage && frequency > 0.0).collect()
    }

    /// None unless the system both fails and is repaired.
    pub(super) fn reliability(&self, environment: &EnvironmentStruct) -> Option<Reliability> {
        let is_down = |stage: StageId| environment.stage(stage).is_down();
        let share = |down: bool| -> f64 {
            environment.stage_ids().filter(|&one| is_down(one) == down).map(|one| self.probabilities[one.index()]).sum()
        };
        let changes = environment.transitions.iter().zip(&self.frequencies);
        let failures: f64 =
            changes.filter(|(change, _)| !is_down(change.from) && is_down(change.to)).map(|one| one.1).sum();
        (failures > 0.0).then(|| Reliability {
            availability: share(false),
            mean_time_to_failure: share(false) / failures,
            mean_time_to_repair: share(true) / failures,
        })
    }
}
