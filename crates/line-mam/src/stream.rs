use line_map::prelude::*;
use ndarray::ArrayView2;

use crate::Law;
use crate::error::{Result, require};
use crate::linalg::{Factors, Matrix, Vector, outer, row_sums, row_times, stationary_vector};

/// Successive times between arrivals, or of service. A reference to a [`Map`] or a [`Rap`] converts into one, and so
/// does that to a [`Ph`], an [`Aph`] or an [`Me`], whose times are independent.
#[derive(Debug, Clone, PartialEq)]
pub struct Stream {
    pub(crate) hidden: Matrix,
    pub(crate) events: Matrix,
    /// The phase just after an event.
    pub(crate) initial: Vector,
    pub(crate) mean: f64,
}

impl Stream {
    /// Independent exponential times with this rate.
    pub fn exponential(rate: f64) -> Result<Self> {
        Ok(Self::from(&Map::poisson(rate)?))
    }

    /// Independent times with these first three moments, in the fewest phases (at most 100).
    #[doc(alias = "qsys_mapg1")]
    pub fn from_moments(moments: [f64; 3]) -> Result<Self> {
        Ok(Self::from(&Aph::fit_moments(moments, line_map::LARGE_ORDER)?.exact()?))
    }

    /// From `D0` and `D1` of any signs, whose rows sum to 0 and in which every interval ends. Whether all their densities
    /// are positive is not checked: [`Rap::new`] does that as far as it can be done.
    pub fn from_matrices(d0: ArrayView2<f64>, d1: ArrayView2<f64>) -> Result<Self> {
        require(d0.is_square() && !d0.is_empty() && d0.dim() == d1.dim(), "D0 and D1 must be square, of one order")?;
        require(line_num::eigenvalues(d0)?.iter().all(|value| value.re < 0.0), "every eigenvalue of D0 must decay")?;
        let slack = line_map::TOLERANCE * line_num::norm_inf(d0);
        require(row_sums(&(&d0 + &d1)).iter().all(|sum| sum.abs() <= slack), "the rows of D0 + D1 must sum to 0")?;
        let stream = Self::assemble(d0.to_owned(), d1.to_owned())?;
        require(stream.mean > 0.0 && stream.mean.is_finite(), "the rate of events must be positive").map(|()| stream)
    }

    /// The number of phases.
    pub fn order(&self) -> usize {
        self.hidden.nrows()
    }

    /// The mean time.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// `E[Xᵏ]` for one time.
    pub fn moment(&self, k: u32) -> Result<f64> {
        Ok(self.law()?.moment(k))
    }

    /// The rates of transitions without an event.
    pub fn d0(&self) -> ArrayView2<'_, f64> {
        self.hidden.view()
    }

    /// The rates of transitions with an event.
    pub fn d1(&self) -> ArrayView2<'_, f64> {
        self.events.view()
    }

    /// From matrices that are known to describe a process.
    pub(crate) fn assemble(hidden: Matrix, events: Matrix) -> Result<Self> {
        let flow = row_times(&stationary_vector(&(&hidden + &events))?, &events);
        Ok(Self { hidden, events, initial: &flow / flow.sum(), mean: flow.sum().recip() })
    }

    fn new(times: &dyn Interval, events: Matrix) -> Self {
        Self {
            hidden: times.subgenerator().to_owned(),
            events,
            initial: times.initial().to_owned(),
            mean: times.mean(),
        }
    }

    pub(crate) fn exits(&self) -> Vector {
        row_sums(&self.events)
    }

    /// Refuses times that depend on one another; `user` says what needs them not to.
    pub(crate) fn require_renewal(&self, user: &str) -> Result<()> {
        require(Factors::new(&self.events).rank() == 1, &format!("{user} needs independent service times"))
    }

    pub(crate) fn law(&self) -> Result<Law> {
        Law::new(self.initial.clone(), self.hidden.clone(), Vector::ones(self.order()))
    }
}

macro_rules! streams {
    ($($type:ty),* => |$times:ident| $events:expr) => {$(
        impl From<&$type> for Stream {
            fn from($times: &$type) -> Self {
                Self::new($times, $events)
            }
        }
    )*};
}

streams!(Map, Rap => |process| process.d1().to_owned());
streams!(Ph, Aph => |time| outer(&time.exit_rates().mapv(|rate| rate.max(0.0)), &time.initial().to_owned()));
streams!(Me => |time| outer(&time.exit_rates(), &time.initial().to_owned()));

impl From<&Stream> for Stream {
    fn from(stream: &Stream) -> Self {
        stream.clone()
    }
}
