//! The GI/G/1 queue from whole distributions.

use line_num::Complex64;
use realfft::RealFftPlanner;

use crate::error::stable;
use crate::{Accuracy, Distribution, Error, Metrics};

const MAX_POINTS: usize = 1 << 21;

/// The GI/G/1 queue, first come first served, by Wiener-Hopf factorization of Lindley's recursion on a lattice.
///
/// The lattice is lengthened until the wait's tail fits on it, and two spacings are extrapolated. The mean wait is
/// typically within 1e-4 of the response time, and takes milliseconds. A utilization or a tail that needs more
/// than two million points is an error: use [`Ggk`](crate::Ggk), which is at its best in heavy traffic.
pub fn gg1(interarrival: &Distribution, service: &Distribution) -> Result<Metrics, Error> {
    let (gap, work) = (interarrival.moments, service.moments);
    stable(work.mean / gap.mean)?;
    let spread = (gap.variance() + work.variance()).sqrt();
    let mut wait = 0.0;
    if spread > 0.0 {
        let step = spread.min(work.mean) / 24.0;
        let (mut points, mut last) = (1 << 10, f64::NAN);
        let coarse = loop {
            if 2 * points > MAX_POINTS {
                return Err(line_num::Error::NoConvergence("the lattice solution of the GI/G/1 queue").into());
            }
            let next = lattice_wait(interarrival, service, step, points);
            if (next - last).abs() <= 1e-5 * (next + work.mean) {
                break next;
            }
            (points, last) = (2 * points, next);
        };
        wait = (4.0 * lattice_wait(interarrival, service, step / 2.0, 2 * points) - coarse) / 3.0;
    }
    if !wait.is_finite() {
        return Err(line_num::Error::NotFinite.into());
    }
    Ok(Metrics::from_wait(1.0 / gap.mean, work.mean, 1.0, wait.max(0.0), Accuracy::Approximate))
}

/// The transform of the tail probabilities of the time, rounded at random to a multiple of `step` so as to keep
/// its mean, and cut off at a quarter of the lattice; and what that cut takes from the second moment.
fn tail_spectrum(time: &Distribution, step: f64, points: usize) -> (Vec<Complex64>, f64) {
    let mut tails = vec![0.0; points];
    let mut below = 0.0;
    for (k, tail) in tails[..points / 4].iter_mut().enumerate() {
        let area = time.truncated_mean((k + 1) as f64 * step);
        (*tail, below) = ((area - below) / step, area);
    }
    let cut = (points / 4) as f64 * step;
    let lost = time.integrate(|t| 2.0 * t * time.survival(t), cut, time.end()).unwrap_or(f64::NAN);
    let plan = RealFftPlanner::new().plan_fft_forward(points);
    let mut spectrum = plan.make_output_vec();
    plan.process(&mut tails, &mut spectrum).expect("the buffers have the plan's lengths");
    (spectrum, lost)
}

/// The mean wait on one lattice, or NaN if it is too short.
fn lattice_wait(interarrival: &Distribution, service: &Distribution, step: f64, points: usize) -> f64 {
    let ((gaps, _), (works, lost)) = (tail_spectrum(interarrival, step, points), tail_spectrum(service, step, points));
    if gaps[0].re <= works[0].re || interarrival.survival((points / 4) as f64 * step) > 0.01 {
        return f64::NAN;
    }
    // (1 − E z^(S−A)) / (1 − 1/z) has no zero on the unit circle; the positive powers in its logarithm are those of
    // the ascending ladder factor.
    let factor = |(k, (gap, work)): (usize, (&Complex64, &Complex64))| {
        let z = Complex64::cis(-std::f64::consts::TAU * k as f64 / points as f64);
        let gap = gap.conj();
        (gap - z * work * (1.0 - (1.0 - z.conj()) * gap)).ln()
    };
    let mut logarithm: Vec<Complex64> = gaps.iter().zip(&works).enumerate().map(factor).collect();
    (logarithm[0].im, logarithm[points / 2].im) = (0.0, 0.0);
    let plan = RealFftPlanner::new().plan_fft_inverse(points);
    let mut powers = plan.make_output_vec();
    plan.process(&mut logarithm, &mut powers).expect("the buffers have the plan's lengths and real ends");
    let moment: f64 = powers[..points / 2].iter().enumerate().map(|(k, c)| k as f64 * c).sum();
    -moment * step / points as f64 + lost / (2.0 * (interarrival.moments.mean - service.moments.mean))
}
