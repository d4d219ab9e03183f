use std::fmt;

use crate::Error;

/// The predicted cost of a method. It comes from operation counts, so it is the same on every machine.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct Cost {
    /// Time on one core of a current processor, right to within a factor of about two.
    pub seconds: f64,
    /// Peak memory.
    pub bytes: f64,
}

impl Cost {
    /// Whether the method will start: it needs at most ten minutes and 4 GB.
    pub fn is_feasible(&self) -> bool {
        self.seconds <= 600.0 && self.bytes <= 4e9
    }

    pub(crate) fn admit(self, method: &'static str) -> Result<(), Error> {
        if self.is_feasible() { Ok(()) } else { Err(Error::TooCostly { method, cost: self }) }
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let figure = |x: f64| if x < 1e5 { format!("{x:.1}") } else { format!("{:.1e}", x.min(f64::MAX)) };
        write!(f, "about {} seconds and {} GB", figure(self.seconds), figure(self.bytes / 1e9))
    }
}
