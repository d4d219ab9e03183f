use std::sync::Arc;

use crate::Family;
use crate::error::{Result, non_negative, require};
use crate::law::Law;
use crate::sampler::Draw;

/// Measured times, replayed in order and in a loop.
#[derive(Debug, Clone, PartialEq)]
pub struct Replayer {
    values: Arc<[f64]>,
    mean: f64,
    file: Option<Arc<str>>,
}

impl Replayer {
    /// From the times themselves.
    pub fn new(values: impl Into<Arc<[f64]>>) -> Result<Self> {
        let values = values.into();
        require(!values.is_empty(), "a trace needs at least one value")?;
        let sum = values.iter().map(|&value| non_negative("a value in the trace", value)).sum::<Result<f64>>()?;
        Ok(Self { mean: sum / values.len() as f64, values, file: None })
    }

    /// Notes the file that holds these times, so that a saved model names it and does not list them.
    pub fn with_file(self, file: &str) -> Self {
        Self { file: Some(file.into()), ..self }
    }

    /// The times.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Their file, if they have one.
    pub fn file(&self) -> Option<&str> {
        self.file.as_deref()
    }

    fn average(&self, of: impl Fn(f64) -> f64) -> f64 {
        self.values.iter().map(|&value| of(value)).sum::<f64>() / self.values.len() as f64
    }
}

impl Law for Replayer {
    fn moment(&self, k: u32) -> f64 {
        if k == 1 { self.mean } else { self.average(|value| value.powi(k as i32)) }
    }

    fn cdf(&self, x: f64) -> f64 {
        self.average(|value| f64::from(value <= x))
    }

    fn family(&self) -> Family {
        Family::Trace
    }

    fn upper_end(&self) -> f64 {
        self.values.iter().copied().fold(0.0, f64::max)
    }

    fn laplace(&self, s: f64) -> Option<f64> {
        Some(self.average(|value| (-s * value).exp()))
    }

    fn draw(&self) -> Result<Draw> {
        Ok(Draw::Replay { values: self.values.clone(), next: 0 })
    }
}
