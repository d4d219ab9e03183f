//! The joint phases of a station's servers, by the number that are busy.

use std::collections::HashMap;

use crate::Stream;
use crate::error::{Result, require, require_room};
use crate::linalg::{Factors, Matrix, add_at, eye, kron, offsets};

#[derive(Debug, Clone)]
pub(super) struct Pool {
    /// With `j` busy: the changes of phase, with all rates of leaving on the diagonal.
    pub(super) moves: Vec<Matrix>,
    /// From `j + 1` busy to `j`: the completions.
    pub(super) finish: Vec<Matrix>,
    /// From `j` busy to `j + 1`, by class: the probabilities with which a job starts.
    pub(super) start: Vec<Vec<Matrix>>,
}

impl Pool {
    pub(super) fn new(services: &[Stream], servers: usize) -> Result<Self> {
        require(servers > 0, "there must be a server")?;
        if servers == 1 { Self::single(services) } else { Self::several(services, servers) }
    }

    /// The number of joint phases with `busy` servers busy.
    pub(super) fn size(&self, busy: usize) -> usize {
        self.moves[busy].nrows()
    }

    /// Each class remembers how its last service ended, which is nothing to remember if its times are independent.
    fn single(services: &[Stream]) -> Result<Self> {
        let factors: Vec<Factors> = services.iter().map(|service| Factors::new(&service.events)).collect();
        let memories: f64 = factors.iter().map(|factors| factors.rank() as f64).product();
        let sizes = || {
            services.iter().zip(&factors).map(|(own, factors)| memories / factors.rank() as f64 * own.order() as f64)
        };
        require_room(services.len() as f64 / 4.0, sizes().sum())?;
        let (at, memories) = (offsets(sizes().map(|size| size as usize)), memories as usize);
        let busy = at[services.len()];
        let (mut moves, mut finish) = (Matrix::zeros((busy, busy)), Matrix::zeros((busy, memories)));
        let (mut start, mut before) = (vec![Matrix::zeros((memories, busy)); services.len()], 1);
        for (class, (service, factors)) in services.iter().zip(&factors).enumerate() {
            let lifted = |block: &Matrix| kron(&kron(&eye(before), block), &eye(memories / before / factors.rank()));
            add_at(&mut moves, at[class], at[class], &lifted(&service.hidden));
            add_at(&mut finish, at[class], 0, &lifted(&factors.left));
            add_at(&mut start[class], 0, at[class], &lifted(&factors.right));
            before *= factors.rank();
        }
        Ok(Self { moves: vec![Matrix::zeros((memories, memories)), moves], finish: vec![finish], start: vec![start] })
    }

    /// The servers are alike, so a joint phase only counts how many are in each phase of each class.
    fn several(services: &[Stream], servers: usize) -> Result<Self> {
        services.iter().try_for_each(|service| service.require_renewal("a queue with several servers"))?;
        let at = offsets(services.iter().map(Stream::order));
        let phases = at[services.len()];
        let largest: f64 = (1..phases).map(|j| (servers as f64 + j as f64) / j as f64).product();
        require_room((servers as f64 / phases as f64).max(1.0), largest)?;

        let mut pool = Self { moves: vec![Matrix::zeros((1, 1))], finish: Vec::new(), start: Vec::new() };
        let (mut fewer, exits) = (vec![vec![0u32; phases]], services.iter().map(Stream::exits).collect::<Vec<_>>());
        for _ in 0..servers {
            let (mut states, mut index) = (Vec::new(), HashMap::new());
            let mut with_one_more = |counts: &[u32], phase: usize| {
                let mut counts = counts.to_vec();
                counts[phase] += 1;
                *index.entry(counts).or_insert_with_key(|counts| {
                    states.push(counts.clone());
                    states.len() - 1
                })
            };
            let added: Vec<Vec<usize>> =
                fewer.iter().map(|counts| (0..phases).map(|phase| with_one_more(counts, phase)).collect()).collect();
            let (mut moves, mut finish) =
                (Matrix::zeros((states.len(), states.len())), Matrix::zeros((states.len(), fewer.len())));
            let mut start = vec![Matrix::zeros((fewer.len(), states.len())); services.len()];
            for (others, added) in added.iter().enumerate() {
                for (class, service) in services.iter().enumerate() {
                    let own = &added[at[class]..at[class + 1]];
                    for (phase, &state) in own.iter().enumerate() {
                        let count = f64::from(states[state][at[class] + phase]);
                        start[class][[others, state]] = service.initial[phase];
                        finish[[state, others]] = count * exits[class][phase];
                        own.iter()
                            .zip(service.hidden.row(phase))
                            .for_each(|(&next, rate)| moves[[state, next]] += count * rate);
                    }
                }
            }
            pool.moves.push(moves);
            pool.finish.push(finish);
            pool.start.push(start);
            fewer = states;
        }
        Ok(pool)
    }
}
