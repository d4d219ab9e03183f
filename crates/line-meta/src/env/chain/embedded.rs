//! The semi-Markov method: the states at the changes of stage form a Markov chain, whatever the transition times.

use line_solver_core::Error;

use super::Occupancy;
use super::joint::Joint;
use super::sojourn::{Sojourn, Uniformized};
use super::spaces::Spaces;
use crate::env::fixed_point::Domain;
use crate::env::race::Race;
use crate::env::{Task, tile};

/// Iterates on how often each transition is taken from each state.
pub(super) fn solve(task: &Task, spaces: &Spaces, races: &[Race]) -> Result<Occupancy, Error> {
    let Task { environment, process, .. } = task;
    let stays: Vec<_> =
        spaces.stages.iter().zip(races).map(|(space, race)| Uniformized::new(task, space, race)).collect();
    let parts = tile(environment.transitions.iter().map(|change| spaces.stages[change.from.index()].len()));
    let round = |flows: &[f64]| {
        let (mut flows, mut times) = (flows.to_vec(), Vec::new());
        for (stage, stay) in environment.stage_ids().zip(&stays) {
            let mut entry = vec![0.0; spaces.stages[stage.index()].len()];
            for (way, _) in process.ways_in(environment, stage) {
                spaces.handovers[way].add_product(1.0, &flows[parts[way].clone()], &mut entry);
            }
            let outcome = stay.follow(&entry)?;
            for ((way, _), exit) in environment.ways_out(stage).zip(outcome.exits) {
                flows[parts[way].clone()].copy_from_slice(&exit);
            }
            times.push(outcome.times.into_iter().map(|time| time.max(0.0)).collect());
        }
        Ok((flows, times))
    };

    // Exponential times of the same means give the answer in both the fast and the slow limit, and so a good start.
    let markovian: Vec<_> = environment.stage_ids().map(|stage| process.exponential(environment, stage)).collect();
    let guess = Joint::new(task, spaces, &markovian)?.solve(task)?;
    let ways = environment.transitions.iter().zip(&process.frequencies);
    let flows =
        ways.flat_map(|(change, often)| guess.stages[change.from.index()].iter().map(move |share| share * often));
    let (flows, is_settled) = task.iteration.settle(flows.collect(), Domain::Any, |flows| Ok(round(flows)?.0))?;
    round(&flows).map(|(_, times)| Occupancy { is_settled, ..Occupancy::new(times) })
}
