//! What the iterative and transient methods are told.

use std::fmt;

use crate::{Error, Method};

/// The accuracy, the method and the means to stop a long computation.
#[derive(Clone, Copy)]
pub struct Options<'a> {
    pub(crate) method: Option<Method>,
    pub(crate) tolerance: f64,
    pub(crate) max_iterations: usize,
    cancelled: Option<&'a dyn Fn() -> bool>,
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self { method: None, tolerance: 1e-9, max_iterations: 2000, cancelled: None }
    }
}

impl<'a> Options<'a> {
    /// Runs this steady-state method, in place of the one that the chain's size and shape suggest.
    pub fn method(self, method: Method) -> Self {
        Self { method: Some(method), ..self }
    }

    /// The error allowed in a distribution, summed over the states; 1e-9 by default, and at least 1e-14.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// The most cycles of a steady-state iteration; 2,000 by default.
    pub fn max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations, ..self }
    }

    /// Asks `cancelled` between steps, and stops with [`Error::Cancelled`] once it says yes.
    pub fn cancel_when(self, cancelled: &'a dyn Fn() -> bool) -> Self {
        Self { cancelled: Some(cancelled), ..self }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        if (1e-14..1.0).contains(&self.tolerance) {
            return Ok(());
        }
        Err(Error::Invalid(format!("the tolerance must be from 1e-14 to below 1, not {:e}", self.tolerance)))
    }

    pub(crate) fn poll(&self) -> Result<(), Error> {
        if self.cancelled.is_some_and(|cancelled| cancelled()) { Err(Error::Cancelled) } else { Ok(()) }
    }
}

impl fmt::Debug for Options<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut fields = formatter.debug_struct("Options");
        fields.field("method", &self.method).field("tolerance", &self.tolerance);
        fields.field("max_iterations", &self.max_iterations).finish_non_exhaustive()
    }
}
