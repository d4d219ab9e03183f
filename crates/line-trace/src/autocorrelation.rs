//! Autocorrelation by blockwise FFT.

use realfft::RealFftPlanner;

use crate::{Error, Trace};

/// Shorter blocks than this spend their time in overhead.
const MIN_BLOCK: usize = 512;

impl Trace {
    /// The autocorrelation at lags `1..=max_lag`: element `k - 1` is `Σ (Xᵢ - m)(Xᵢ₊ₖ - m) / Σ (Xᵢ - m)²`.
    ///
    /// Cost: O(n log `max_lag`) time and O(`max_lag`) memory. Undefined for a constant trace.
    pub fn autocorrelation(&self, max_lag: usize) -> Result<Vec<f64>, Error> {
        let undefined = |cause: String| Error::undefined("the autocorrelation", cause);
        if max_lag >= self.len() {
            return Err(undefined(format!("lag {max_lag} needs more than the trace's {} intervals", self.len())));
        }
        if self.is_constant() {
            return Err(undefined("all intervals are equal".to_owned()));
        }
        let sums = lagged_products(self.intervals(), self.mean(), max_lag).map_err(|e| undefined(e.to_string()))?;
        Ok(sums[1..=max_lag].iter().map(|sum| sum / sums[0]).collect())
    }
}

/// Proportional to the sums of products of centred values, from lag 0 to at least `max_lag`.
///
/// Each block is correlated with itself and its successor. Delaying a zero-padded block by half the transform's
/// length flips the sign of its odd frequencies, so one transform per block serves both.
fn lagged_products(values: &[f64], mean: f64, max_lag: usize) -> Result<Vec<f64>, realfft::FftError> {
    let block = max_lag.max(MIN_BLOCK).next_power_of_two();
    let mut planner = RealFftPlanner::<f64>::new();
    let forward = planner.plan_fft_forward(2 * block);
    let (mut signal, mut scratch) = (forward.make_input_vec(), forward.make_scratch_vec());
    let mut current = forward.make_output_vec();
    let (mut previous, mut total) = (current.clone(), current.clone());
    for chunk in values.chunks(block) {
        signal.iter_mut().zip(chunk).for_each(|(centred, x)| *centred = (x - mean) / mean);
        signal[chunk.len()..].fill(0.0);
        forward.process_with_scratch(&mut signal, &mut current, &mut scratch)?;
        for (frequency, ((sum, now), before)) in total.iter_mut().zip(&current).zip(&previous).enumerate() {
            let sign = if frequency % 2 == 0 { 1.0 } else { -1.0 };
            *sum += before.conj() * now * sign + now.norm_sqr();
        }
        std::mem::swap(&mut current, &mut previous);
    }
    planner.plan_fft_inverse(2 * block).process(&mut total, &mut signal)?;
    Ok(signal)
}
