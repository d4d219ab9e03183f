use crate::Error;

const MAX_STEPS: usize = 2200;

/// A zero of `f` between two points where its signs differ, to full precision (Ridders' method).
///
/// The bracket at least halves at each step, and convergence is quadratic on a smooth function.
pub fn find_root(mut f: impl FnMut(f64) -> f64, from: f64, to: f64) -> Result<f64, Error> {
    let mut sample = |x: f64| Some((x, f(x))).filter(|point| !point.1.is_nan()).ok_or(Error::NotFinite);
    let (mut a, mut b) = (sample(from)?, sample(to)?);
    if a.1 != 0.0 && b.1 != 0.0 && (a.1 < 0.0) == (b.1 < 0.0) {
        return Err(Error::NoBracket(from, to));
    }
    for _ in 0..MAX_STEPS {
        let middle = a.0 / 2.0 + b.0 / 2.0;
        if a.1 == 0.0 || b.1 == 0.0 || (a.0 - b.0).abs() <= 4.0 * f64::EPSILON * middle.abs() + f64::MIN_POSITIVE {
            return Ok(if a.1.abs() < b.1.abs() { a.0 } else { b.0 });
        }
        let centre = sample(middle)?;
        let spread = centre.1.hypot(a.1.abs().sqrt() * b.1.abs().sqrt());
        let guess = middle + (middle - a.0) * a.1.signum() * centre.1 / spread;
        let mut narrow = |point: (f64, f64)| {
            *(if (point.1 < 0.0) == (a.1 < 0.0) { &mut a } else { &mut b }) = point;
            (a.0.min(b.0), a.0.max(b.0))
        };
        let (low, high) = narrow(centre);
        if centre.1 != 0.0 && low < guess && guess < high {
            narrow(sample(guess)?);
        }
    }
    Err(Error::NoConvergence("the root search"))
}
