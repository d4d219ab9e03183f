//! Refusing a chain that would not fit in memory, before building it.

use line_solver_core::{Error, Monitor, Refusal};
use line_state::{Cutoff, Model};

use crate::StateSpace;
use crate::estimate::{ln_backdrop, ln_start, ln_states};
use crate::generate::Limit;

/// The memory assumed where the system does not tell, and the share of it that a chain may take.
const DEFAULT_MEMORY: usize = 8 << 30;
const MEMORY_SHARE: f64 = 0.8;
/// The search that checks an estimate which is too large.
const PROBE: Limit = Limit { states: 50_000, bytes: 16 << 20 };

fn available_memory() -> Option<usize> {
    let table = std::fs::read_to_string("/proc/meminfo").ok()?;
    let kilobytes: usize =
        table.lines().find_map(|line| line.strip_prefix("MemAvailable:"))?.split_whitespace().next()?.parse().ok()?;
    let allowed = std::fs::read_to_string("/sys/fs/cgroup/memory.max").ok().and_then(|bytes| bytes.trim().parse().ok());
    Some((kilobytes << 10).min(allowed.unwrap_or(usize::MAX)))
}

pub(crate) fn limit(states: usize) -> Limit {
    let bytes = (available_memory().unwrap_or(DEFAULT_MEMORY) as f64 * MEMORY_SHARE) as usize;
    Limit { states: states.min(u32::MAX as usize / 2), bytes }
}

fn advice(model: &Model, cutoff: Option<Cutoff>) -> String {
    let solvers = match model.network().has_product_form() {
        true => "mva or nc, which are exact for this model, or simulate it with ssa or ldes",
        false => "ssa or ldes, which simulate it",
    };
    format!("{}use {solvers}", if matches!(cutoff, Some(Cutoff::PerClass(_))) { "lower --cutoff, or " } else { "" })
}

/// The refusal of a chain that passed the limit as it was built.
pub(crate) fn outgrown(model: &Model, cutoff: Option<Cutoff>, limit: Limit) -> Refusal {
    let (states, gigabytes) = (limit.states, limit.bytes as f64 / 1e9);
    let cause =
        format!("its chain passes the limit of {states} states (--max-states) or the {gigabytes:.1} GB of free memory");
    Refusal::new("ctmc", format!("{cause}; {}", advice(model, cutoff)))
}

pub(crate) fn check(model: &Model, cutoff: Option<Cutoff>, limit: Limit) -> Result<(), Refusal> {
    /// About what a state with five transitions takes.
    const BYTES: usize = 400;
    let (estimate, most) = (ln_states(model, cutoff), limit.states.min(limit.bytes / BYTES));
    if estimate <= (most as f64).ln() + 0.1 {
        return Ok(());
    }
    // Jobs that cannot overtake each other reach few of the states counted, so a short search has the last word.
    let probe = Limit { states: PROBE.states.min(limit.states), ..PROBE };
    let is_cheap = model.network().closed_jobs() <= PROBE.states && ln_start(model) <= (PROBE.states as f64).ln() / 2.0;
    if is_cheap
        && ln_backdrop(model) <= (PROBE.states as f64).ln()
        && matches!(StateSpace::new(model, cutoff, probe, &Monitor::default()), Ok(Some(_)) | Err(Error::Model(_)))
    {
        return Ok(());
    }
    let digits = estimate / std::f64::consts::LN_10;
    let size = format!("{:.1}e{}", 10f64.powf(digits.fract()), digits.floor());
    let cause =
        format!("its chain would have about {size} states, and the limit is {most} (--max-states, or the free memory)");
    Err(Refusal::new("ctmc", format!("{cause}; {}", advice(model, cutoff))))
}
