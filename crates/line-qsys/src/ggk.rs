//! Two-moment approximations and bounds for the GI/G/k queue.

use crate::error::{at_least_one, check, positive, require, stable};
use crate::moments::same;
use crate::{Accuracy, Error, Gmk, Metrics, Moments, erlang};

/// A named formula for the mean delay. Below, ρ is the utilization, and `a` and `s` are the SCVs of the
/// interarrival and service times. Each needs one server unless it says otherwise.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Approximation {
    /// The M/M/k wait times (a + s)/2, for any number of servers. With one server this is also Kingman's and
    /// Heyman's heavy-traffic formula; with several, Lee and Longton's.
    #[doc(alias("qsys_gig1_approx_allencunneen", "qsys_gig1_approx_heyman", "qsys_gigk_approx_kingman"))]
    AllenCunneen,
    /// Allen-Cunneen with the probability of waiting taken as (ρᵏ + ρ)/2 above ρ = 0.7 and ρ^((k+1)/2) up to it
    /// (Bolch and others, 2006). Any number of servers.
    #[doc(alias = "qsys_gigk_approx")]
    Bolch,
    /// Interpolation between M/M/k and Cosmetatos's M/D/k and D/M/k; Allen-Cunneen if an SCV exceeds 1. Any number
    /// of servers.
    #[doc(alias = "qsys_gigk_approx_cosmetatos")]
    Cosmetatos,
    /// The diffusion with instantaneous return: ρ/(1 − h) jobs, where h = exp(−2(1 − ρ)/(ρa + s)).
    #[doc(alias = "qsys_gig1_approx_gelenbe")]
    Gelenbe,
    /// The M/M/1 wait times (a + s)/(1 + a), as LINE has it. It misses the heavy-traffic limit unless a = 1.
    #[doc(alias = "qsys_gig1_approx_kimura")]
    Kimura,
    /// The reflected diffusion: h/(1 − h) jobs, with Gelenbe's h. In light traffic the response time can fall below
    /// the service time, and the wait is then negative.
    #[doc(alias = "qsys_gig1_approx_kobayashi")]
    Kobayashi,
    /// Allen-Cunneen with the correction of Krämer and Langenbach-Belz.
    #[doc(alias = "qsys_gig1_approx_klb")]
    KraemerLangenbachBelz,
    /// Kingman's upper bound, scaled so as to be exact for M/G/1.
    #[doc(alias = "qsys_gig1_approx_marchal")]
    Marchal,
    /// Myskja's formula for bursty arrivals (a ≥ 1), which also uses their third moment.
    #[doc(alias = "qsys_gig1_approx_myskja")]
    Myskja {
        /// The third moment of the interarrival time over that of an exponential with its mean: `E[A³]/(6 E[A]³)`.
        third_moment: f64,
        /// The least such ratio for that SCV: ((1 + a)/2)² for a hyperexponential.
        least_third_moment: f64,
    },
    /// Myskja's second formula, built on the exact H₂/M/1 solution.
    #[doc(alias = "qsys_gig1_approx_myskja2")]
    RefinedMyskja {
        /// As in [`Approximation::Myskja`].
        third_moment: f64,
        /// As in [`Approximation::Myskja`].
        least_third_moment: f64,
    },
    /// Whitt's refinement of Allen-Cunneen. Any number of servers.
    #[doc(alias = "qsys_gigk_approx_whitt")]
    Whitt,
}

/// The GI/G/k queue, first come first served, of which two moments of each time are known.
///
/// An SCV of 1 is taken to mean an exponential time.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Ggk {
    interarrival: Moments,
    service: Moments,
    servers: usize,
    utilization: f64,
}

impl Ggk {
    /// The queue with these times between arrivals and these service times. Needs a utilization below 1.
    pub fn new(interarrival: Moments, service: Moments, servers: usize) -> Result<Self, Error> {
        let load =
            positive("mean service time", service.mean)? / positive("mean interarrival time", interarrival.mean)?;
        let utilization = stable(positive("load", load)? / at_least_one("number of servers", servers)?)?;
        Ok(Self { interarrival, service, servers, utilization })
    }

    /// `wait` is in mean service times.
    fn metrics(&self, wait: f64, accuracy: Accuracy) -> Metrics {
        let (rate, service) = (1.0 / self.interarrival.mean, self.service.mean);
        Metrics::from_wait(rate, service, self.servers as f64, wait * service, accuracy)
    }

    fn markovian_wait(&self) -> f64 {
        erlang::wait(self.utilization * self.servers as f64, self.servers)
    }

    /// The best estimate that two moments allow.
    ///
    /// | Case | Method |
    /// |---|---|
    /// | M/G/1, M/M/k | exact |
    /// | exponential service | exact G/M/k for gamma arrivals (a < 1) or balanced hyperexponential ones (a > 1) |
    /// | one server | Krämer and Langenbach-Belz if a < 1, else Allen-Cunneen, as in Whitt's QNA (1983) |
    /// | several servers | [`Approximation::Whitt`] |
    #[doc(alias = "qsys_gg1")]
    pub fn estimate(&self) -> Result<Metrics, Error> {
        let (a, s) = (self.interarrival.scv, self.service.scv);
        if same(a, 1.0) && (self.servers == 1 || same(s, 1.0)) {
            return Ok(self.metrics(self.markovian_wait() * (1.0 + s) / 2.0, Accuracy::Exact));
        }
        if same(s, 1.0) {
            let mean = self.interarrival.mean;
            let queue = Gmk::new(1.0 / mean, |x| fitted_transform(a, x * mean), 1.0 / self.service.mean, self.servers)?;
            return Ok(Metrics { accuracy: Accuracy::exact_if(a == 0.0), ..queue.metrics() });
        }
        self.approximate(match self.servers {
            1 if a < 1.0 => Approximation::KraemerLangenbachBelz,
            1 => Approximation::AllenCunneen,
            _ => Approximation::Whitt,
        })
    }

    /// The means by a named formula.
    pub fn approximate(&self, method: Approximation) -> Result<Metrics, Error> {
        use Approximation::*;
        let many = matches!(method, AllenCunneen | Bolch | Cosmetatos | Whitt);
        require("this approximation", "a single server", many || self.servers == 1)?;
        let (rho, a, s, k) = (self.utilization, self.interarrival.scv, self.service.scv, self.servers as f64);
        let (markovian, variability) = (self.markovian_wait(), (a + s) / 2.0);
        let diffusion = 2.0 * (1.0 - rho) / (rho * a + s);
        let wait = match method {
            Gelenbe => 1.0 / diffusion.exp_m1(),
            Kobayashi => 1.0 / (rho * diffusion.exp_m1()) - 1.0,
            Myskja { third_moment, least_third_moment } => self.myskja(third_moment, least_third_moment, false)?,
            RefinedMyskja { third_moment, least_third_moment } => {
                self.myskja(third_moment, least_third_moment, true)?
            }
            _ if variability == 0.0 => 0.0,
            Bolch => {
                let waits = if rho > 0.7 { (rho.powf(k) + rho) / 2.0 } else { rho.powf((k + 1.0) / 2.0) };
                waits / (k * (1.0 - rho)) * variability
            }
            Cosmetatos if a <= 1.0 && s <= 1.0 => {
                let (md, dm) = self.deterministic_corrections();
                markovian * (a * s + a * (1.0 - s) * md / 2.0 + (1.0 - a) * s * dm / 2.0)
            }
            AllenCunneen | Cosmetatos => markovian * variability,
            Kimura => markovian * (a + s) / (1.0 + a),
            KraemerLangenbachBelz => {
                let smooth = 2.0 * (1.0 - a).powi(2) / (3.0 * rho * (a + s));
                let exponent = if a <= 1.0 { smooth } else { (a - 1.0) / (a + 4.0 * s) };
                markovian * variability * (-(1.0 - rho) * exponent).exp()
            }
            Marchal => markovian * (1.0 + s) / 2.0 * (a + rho * rho * s) / (1.0 + rho * rho * s),
            Whitt => markovian * variability * self.whitt_correction(),
        };
        Ok(self.metrics(wait, Accuracy::Approximate))
    }

    /// Cosmetatos's ratios of the M/D/k and D/M/k waits to half the M/M/k wait, with Whitt's cap.
    fn deterministic_corrections(&self) -> (f64, f64) {
        let (rho, k) = (self.utilization, self.servers as f64);
        let gamma = ((1.0 - rho) * (k - 1.0) * ((4.0 + 5.0 * k).sqrt() - 2.0) / (16.0 * k * rho)).min(0.24);
        (1.0 + gamma, (1.0 - 4.0 * gamma) * (-2.0 * (1.0 - rho) / (3.0 * rho)).exp())
    }

    fn whitt_correction(&self) -> f64 {
        let (a, s) = (self.interarrival.scv, self.service.scv);
        let (md, dm) = self.deterministic_corrections();
        let balanced = md.midpoint(dm).min(1.0).powf((2.0 - a - s).max(0.0));
        if a >= s {
            (4.0 * (a - s) * md + s * balanced) / (4.0 * a - 3.0 * s)
        } else {
            ((s - a) * dm + (s + 3.0 * a) * balanced) / (2.0 * (a + s))
        }
    }

    fn myskja(&self, third: f64, least: f64, refined: bool) -> Result<f64, Error> {
        let (rho, a, s) = (self.utilization, self.interarrival.scv, self.service.scv);
        positive("least third moment", least)?;
        check("third moment", "at least the least third moment", third, third >= least)?;
        if same(a, 1.0) {
            return Ok(self.markovian_wait() * (1.0 + s) / 2.0);
        }
        require("Myskja's approximation", "an interarrival SCV of at least 1", a > 1.0)?;
        if !refined {
            return Ok(
                self.markovian_wait() / 2.0 * (1.0 + s + (least / third).powf(1.0 / rho - rho) * (a - 1.0) / rho)
            );
        }
        let (ra, rs) = ((1.0 + a) / 2.0, (1.0 + s) / 2.0);
        let shift = rs - (rho * (third - ra) - (third - ra * ra)) / (2.0 * rho * (ra - 1.0));
        let tuning = (1.0 + 1.0 / ra) * (1.0 - rs) * (1.0 - (least / third).powi(3)) * (1.0 - rho.powi(3));
        let root = (shift * shift + (s + tuning) * (ra - 1.0)).sqrt();
        require("Myskja's second approximation", "moments for which its square root is real", root.is_finite())?;
        Ok((rs + (root - shift) / rho) / (1.0 - rho) - 1.0)
    }

    /// Kingman's upper bound, which holds for every pair of distributions with these moments and any number of
    /// servers. It is tight in heavy traffic with one server.
    #[doc(alias = "qsys_gig1_ubnd_kingman")]
    pub fn upper_bound(&self) -> Metrics {
        let k = self.servers as f64;
        let service = (self.service.variance() + (k - 1.0) / k * self.service.mean.powi(2)) / k;
        let wait = (self.interarrival.variance() + service) / (2.0 * self.interarrival.mean * (1.0 - self.utilization));
        self.metrics(wait / self.service.mean, Accuracy::UpperBound)
    }

    /// The lower bound in which no job waits. [`Self::lower_bound`] is never looser.
    #[doc(alias = "qsys_gig1_lbnd")]
    pub fn no_wait_bound(&self) -> Metrics {
        self.metrics(0.0, Accuracy::LowerBound)
    }

    /// Marchal's lower bound, which holds for every pair of distributions with these moments and any number of
    /// servers. It is the bare service time unless service is variable enough: s > (2 − ρ)/ρ with one server.
    pub fn lower_bound(&self) -> Metrics {
        let (rho, s, k) = (self.utilization, self.service.scv, self.servers as f64);
        let wait = ((rho * s - (2.0 - rho)) / (1.0 - rho) - (k - 1.0) * (1.0 + s)) / (2.0 * k);
        self.metrics(wait.max(0.0), Accuracy::LowerBound)
    }
}

/// The transform of a time with mean 1 and this SCV.
fn fitted_transform(scv: f64, x: f64) -> f64 {
    if scv == 0.0 {
        (-x).exp()
    } else if scv < 1.0 {
        (-(scv * x).ln_1p() / scv).exp()
    } else {
        let p = (1.0 + ((scv - 1.0) / (scv + 1.0)).sqrt()) / 2.0;
        [p, 1.0 - p].iter().map(|p| 2.0 * p * p / (2.0 * p + x)).sum()
    }
}
