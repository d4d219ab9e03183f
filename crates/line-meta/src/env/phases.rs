//! The stay in a stage as a phase-type time.

use line_map::Interval;
use line_sn::environment::{EnvironmentStruct, StageId};

/// The most phases of a stay. Racing clocks multiply theirs.
const MAX_PHASES: usize = 5000;

/// The joint phases of the clocks that race in a stage.
#[derive(Debug, Clone)]
pub(super) struct Phases {
    /// `(phase, probability)` on entry.
    pub(super) entry: Vec<(usize, f64)>,
    /// For each phase, `(next phase, rate)`.
    pub(super) moves: Vec<Vec<(usize, f64)>>,
    /// For each phase, `(transition, rate)`.
    pub(super) exits: Vec<Vec<(usize, f64)>>,
}

impl Phases {
    /// One phase, with these `(transition, rate)` ways out.
    pub(super) fn exponential(exits: Vec<(usize, f64)>) -> Self {
        Self { entry: vec![(0, 1.0)], moves: vec![Vec::new()], exits: vec![exits] }
    }

    /// The Kronecker sum of a stage's clocks, or why there is none.
    pub(super) fn of(environment: &EnvironmentStruct, stage: StageId) -> Result<Self, line_sn::Error> {
        let mut race = Self::exponential(Vec::new());
        for (way, change) in environment.ways_out(stage) {
            if race.len().saturating_mul(change.time.phases()) > MAX_PHASES {
                let cause = format_args!("its clocks have more than {MAX_PHASES} phases together");
                return Err(environment.stage(stage).fault(cause));
            }
            let unfit = || environment.fault(change, format_args!("its {} time is not phase-type", change.time.name()));
            race = race.against(way, &change.time.to_ph().ok_or_else(unfit)?);
        }
        Ok(race)
    }

    pub(super) fn len(&self) -> usize {
        self.moves.len()
    }

    fn against(&self, way: usize, clock: &impl Interval) -> Self {
        let (start, rates, ends) = (clock.initial(), clock.subgenerator(), clock.exit_rates());
        let order = start.len();
        let mut race = Self { entry: Vec::new(), moves: Vec::new(), exits: Vec::new() };
        for &(old, share) in &self.entry {
            race.entry
                .extend((0..order).filter(|&new| start[new] > 0.0).map(|new| (old * order + new, share * start[new])));
        }
        for (old, new) in (0..self.len()).flat_map(|old| (0..order).map(move |new| (old, new))) {
            let others = self.moves[old].iter().map(|&(next, rate)| (next * order + new, rate));
            let own = (0..order).filter(|&next| rates[[new, next]] > 0.0);
            race.moves.push(others.chain(own.map(|next| (old * order + next, rates[[new, next]]))).collect());
            // An exit rate is a difference, which may leave noise where it should leave 0.
            let end = (ends[new] > 1e-14 * -rates[[new, new]]).then_some((way, ends[new]));
            race.exits.push(self.exits[old].iter().copied().chain(end).collect());
        }
        race
    }

    /// The mean time that one stay spends in each phase.
    pub(super) fn mean_times(&self) -> Result<Vec<f64>, line_num::Error> {
        let (mut entries, mut start) = (Vec::new(), vec![0.0; self.len()]);
        self.entry.iter().for_each(|&(phase, probability)| start[phase] = probability);
        for (phase, (moves, exits)) in self.moves.iter().zip(&self.exits).enumerate() {
            entries.push((phase, phase, moves.iter().chain(exits).map(|one| one.1).sum()));
            entries.extend(moves.iter().map(|&(next, rate)| (next, phase, -rate)));
        }
        line_num::solve_sparse(&entries, &start)
    }
}
