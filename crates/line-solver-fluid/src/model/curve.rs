//! The servers in use as a function of the mean number of jobs: `min(n, c)` and its smooth forms.

/// How the corner of `min(n, c)` is rounded.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Smoothing {
    /// Not at all: the plain fluid limit.
    Sharp,
    /// By a log-sum-exp of this steepness.
    Soft(f64),
    /// By [`p_norm`] with this exponent.
    Norm(f64),
    /// By averaging over a [`Law`](super::Law) of the number of jobs.
    Averaged,
    /// Every job has a server. This gives Newton's method its start.
    Unlimited,
}

impl Smoothing {
    /// The servers in use, and the derivative by the jobs. An average is its caller's to take.
    pub(crate) fn min(self, jobs: f64, servers: f64) -> (f64, f64) {
        let softplus = |z: f64| z.max(0.0) + (-z.abs()).exp().ln_1p();
        match self {
            _ if servers.is_infinite() || jobs <= 0.0 => (jobs, 1.0),
            Self::Unlimited => (jobs, 1.0),
            Self::Sharp | Self::Averaged => (jobs.min(servers), f64::from(jobs < servers)),
            Self::Soft(steepness) => {
                let room = steepness * (servers - jobs);
                let loss = (softplus(-room.abs()) - softplus(-steepness * servers)) / steepness;
                (jobs.min(servers) - loss, 1.0 / (1.0 + (-room).exp()))
            }
            Self::Norm(exponent) => {
                let value = p_norm(jobs, servers, exponent);
                (value, (value / jobs).powf(exponent + 1.0))
            }
        }
    }
}

/// `(a⁻ᵖ + b⁻ᵖ)^(-1/p)`, which rises to `min(a, b)` with the exponent `p`.
pub(crate) fn p_norm(a: f64, b: f64, exponent: f64) -> f64 {
    let (low, high) = (a.min(b), a.max(b));
    if low <= 0.0 { low } else { low * (-(low / high).powf(exponent).ln_1p() / exponent).exp() }
}
