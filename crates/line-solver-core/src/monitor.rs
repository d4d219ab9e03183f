use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Carries progress out of a long solve, and a wish to stop into it. Clones share both.
#[derive(Clone, Default)]
pub struct Monitor {
    cancelled: Arc<AtomicBool>,
    on_progress: Option<Arc<dyn Fn(f64) + Send + Sync>>,
}

impl Monitor {
    /// Has `listener` called now and then, from any thread, with the share of the work that is done.
    pub fn on_progress(self, listener: impl Fn(f64) + Send + Sync + 'static) -> Self {
        Self { on_progress: Some(Arc::new(listener)), ..self }
    }

    /// Asks the solve to stop. A simulation then returns its estimates so far.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether the solve should stop.
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    /// Reports the share of the work that is done. A solver that calls this also heeds [`is_cancelled`](Self::is_cancelled).
    pub fn report(&self, done: f64) {
        self.on_progress.iter().for_each(|listener| listener(done.clamp(0.0, 1.0)));
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Monitor").field("cancelled", &self.is_cancelled()).finish_non_exhaustive()
    }
}
