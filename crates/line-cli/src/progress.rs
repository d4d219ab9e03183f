//! The progress bar, and Ctrl-C.

use std::io::{self, IsTerminal};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use line_solver::solve::Monitor;

use crate::console::Verbosity;
use crate::failure::INTERRUPTED;

/// A solve that ends sooner shows no bar.
const QUIET_START: Duration = Duration::from_millis(500);
const STEPS: u64 = 1000;

/// Runs `solve` with a monitor. Neither the handler nor the bar is set up until a solver reports progress, so a quick
/// solve pays for neither, and Ctrl-C still kills a solver that would not heed it.
pub(crate) fn watch<T>(verbosity: Verbosity, solve: impl FnOnce(Monitor) -> T) -> T {
    let (monitor, started) = (Monitor::default(), Instant::now());
    let (handler, bar) = (OnceLock::new(), Arc::new(OnceLock::new()));
    let (to_cancel, to_draw) = (monitor.clone(), Arc::clone(&bar));
    let outcome = solve(monitor.on_progress(move |done| {
        handler.get_or_init(|| cancel_on_interrupt(to_cancel.clone()));
        if verbosity > Verbosity::Silent && started.elapsed() > QUIET_START {
            let shown = to_draw.get_or_init(|| io::stderr().is_terminal().then(|| new_bar(started)));
            shown.iter().for_each(|bar| bar.set_position((done * STEPS as f64) as u64));
        }
    }));
    bar.get().into_iter().flatten().for_each(ProgressBar::finish_and_clear);
    outcome
}

fn cancel_on_interrupt(monitor: Monitor) {
    // If this fails, Ctrl-C keeps its usual meaning.
    let _ = ctrlc::set_handler(move || {
        if monitor.is_cancelled() {
            std::process::exit(INTERRUPTED.into());
        }
        monitor.cancel();
    });
}

fn new_bar(started: Instant) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {elapsed}  (Ctrl-C to stop)");
    ProgressBar::new(STEPS).with_elapsed(started.elapsed()).with_style(style.unwrap_or(ProgressStyle::default_bar()))
}
