//! Breadth-first generation, straight into compressed sparse rows.
//!
//! Threads list the successors of a wave of states while the last wave's are numbered, so the numbering does not
//! depend on the threads.

use line_solver_core::{Error, Monitor};
use line_state::{Cutoff, Explorer, Fate, Model, StateSet};
use rayon::prelude::*;

use crate::flows::{Flows, Notebook};

/// The most states in one task, the bytes of successors that it aims at, and the tasks in a wave.
const TASK: usize = 1024;
const TASK_BYTES: usize = 1 << 18;
const TASKS: usize = 16;
/// The hashes whose slots are fetched together.
const LOOKAHEAD: usize = 64;
/// The bytes that solving takes for each state and each transition, those of the generator included.
const STATE_BYTES: usize = 170;
const TRANSITION_BYTES: usize = 36;

/// Two keys that no state packs to, which stand for the ends of a marked job's visit.
pub(crate) fn ending(fate: Fate) -> [u8; 7] {
    [0xff, 0xff, 0xff, 0xff, 0xff, 0xff, fate as u8]
}

/// How large a chain may be.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Limit {
    pub(crate) states: usize,
    pub(crate) bytes: usize,
}

pub(crate) struct Generated {
    pub(crate) chain: line_mc::Ctmc,
    /// The states in which the cutoff holds a firing back.
    pub(crate) edge: Vec<u32>,
    pub(crate) flows: Option<Flows>,
}

/// Packed states, end to end.
#[derive(Default)]
struct Keys {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Keys {
    #[inline]
    fn push(&mut self, key: &[u8]) {
        self.bytes.extend_from_slice(key);
        self.ends.push(self.bytes.len());
    }

    fn clear(&mut self) {
        self.bytes.clear();
        self.ends.clear();
    }

    #[inline]
    fn get(&self, index: usize) -> &[u8] {
        &self.bytes[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]]
    }
}

/// The transitions out of consecutive states, their targets still packed.
#[derive(Default)]
struct Rows {
    targets: Keys,
    hashes: Vec<u32>,
    rates: Vec<f64>,
    /// Where each state's transitions end, and whether it is at the edge.
    ends: Vec<(usize, bool)>,
}

struct Task<'m> {
    explorer: Explorer<'m>,
    states: Keys,
    rows: Rows,
    notebook: Notebook,
}

impl Task<'_> {
    fn run(&mut self) -> Result<(), line_sn::Error> {
        let rows = &mut self.rows;
        for index in 0..self.states.ends.len() {
            self.explorer.load(self.states.get(index));
            let is_at_edge = self.explorer.successors(|mut next| {
                rows.rates.push(next.rate);
                self.notebook.note(&next);
                let end = next.fate().map(ending);
                let key = end.as_ref().map_or_else(|| next.state(), |end| &end[..]);
                rows.hashes.push(StateSet::hash(key));
                rows.targets.push(key);
            })?;
            self.notebook.end_state();
            rows.ends.push((rows.rates.len(), is_at_edge));
        }
        Ok(())
    }
}

struct Builder {
    offsets: Vec<usize>,
    targets: Vec<u32>,
    rates: Vec<f64>,
    edge: Vec<u32>,
}

impl Builder {
    /// Numbers the targets, and leaves `rows` empty.
    fn take(&mut self, rows: &mut Rows, states: &mut StateSet) {
        for (end, is_at_edge) in rows.ends.drain(..) {
            self.edge.extend(is_at_edge.then_some(self.offsets.len() as u32 - 1));
            self.offsets.push(self.targets.len() + end);
        }
        for (first, hashes) in (0..).step_by(LOOKAHEAD).zip(rows.hashes.chunks(LOOKAHEAD)) {
            states.prefetch(hashes);
            self.targets.extend((first..).zip(hashes).map(|(index, &hash)| states.add(rows.targets.get(index), hash)));
        }
        self.rates.append(&mut rows.rates);
        rows.hashes.clear();
        rows.targets.clear();
    }
}

/// Adds to `states` all that can be reached from them. The first `absorbing` have no way out. Gives nothing if the
/// chain passes the limit.
pub(crate) fn generate(
    (model, cutoff): (&Model, Option<Cutoff>),
    (states, absorbing): (&mut StateSet, usize),
    limit: Limit,
    monitor: &Monitor,
) -> Result<Option<Generated>, Error> {
    let mut builder = Builder { offsets: vec![0; absorbing + 1], targets: vec![], rates: vec![], edge: vec![] };
    let (mut tasks, mut finished, mut next) = (Vec::<Task>::new(), Vec::<Rows>::new(), absorbing);
    let (mut turns, mut share) = (Vec::new(), 1);
    while builder.offsets.len() <= states.len() {
        let wave = (states.len() - next).div_ceil(share).min(TASKS);
        while tasks.len() < wave {
            let (explorer, notebook) = (Explorer::new(model, cutoff), Notebook::default());
            tasks.push(Task { explorer, states: Keys::default(), rows: Rows::default(), notebook });
            finished.push(Rows::default());
        }
        for (index, task) in (0..).zip(&mut tasks[..wave]) {
            let end = states.len().min(next + share);
            turns.push((index, (end - next) as u16));
            task.states.clear();
            (std::mem::replace(&mut next, end)..end).for_each(|state| task.states.push(states.get(state)));
        }
        let states_listed: usize = tasks[..wave].iter().map(|task| task.states.ends.len()).sum();
        let mut number = || finished.iter_mut().for_each(|rows| builder.take(rows, states));
        if wave > 1 && (states_listed > TASK || wave == TASKS) {
            let list = || tasks[..wave].par_iter_mut().map(Task::run).collect::<Vec<_>>();
            rayon::join(number, list).1.into_iter().collect::<Result<(), _>>()?;
        } else {
            number();
            tasks[..wave].iter_mut().try_for_each(Task::run)?;
        }
        let bytes_listed: usize = tasks.iter().map(|task| task.rows.targets.bytes.len()).sum();
        if wave > 0 {
            share = (TASK_BYTES * states_listed / bytes_listed.max(1)).clamp(1, TASK.min(4 * share));
        }
        tasks.iter_mut().zip(&mut finished).for_each(|(task, rows)| std::mem::swap(&mut task.rows, rows));
        if monitor.is_cancelled() {
            return Err(Error::Cancelled);
        }
        let bytes = states.size() + STATE_BYTES * states.len() + TRANSITION_BYTES * builder.rates.len();
        if states.len() > limit.states || bytes > limit.bytes {
            return Ok(None);
        }
    }
    states.drop_index();
    let chain = line_mc::Ctmc::from_csr(builder.offsets, builder.targets, builder.rates).map_err(Error::failed)?;
    let flows = Flows::new(tasks.into_iter().map(|task| task.notebook).collect(), turns);
    Ok(Some(Generated { chain, edge: builder.edge, flows }))
}
