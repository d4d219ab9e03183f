use ndarray::{Array1, Array2, ArrayView1, ArrayView2, array};

use crate::linalg::{clip_off_diagonal, null_vector, outer, rebuild_diagonal, row_sums};
use crate::{Aph, Error, Interval, Me, Ph, Process, Rap, Result, TOLERANCE, check};

/// A Markovian arrival process: a Markov chain whose transitions in `D1` are events and in `D0` are not.
#[derive(Debug, Clone, PartialEq)]
pub struct Map(Rap);

impl Map {
    /// Checks the signs, that the rows of `D0 + D1` sum to 0, that events never stop, and that there is one steady
    /// state. Phases that are left for good are allowed.
    #[doc(alias = "map_isfeasible")]
    pub fn new(d0: ArrayView2<f64>, d1: ArrayView2<f64>) -> Result<Self> {
        let recurrent = Self::recurrent_phases(d0, d1, TOLERANCE)?;
        let (d0, d1) = (clip_off_diagonal(d0), d1.mapv(|rate| rate.max(0.0)));
        let mut stationary = null_vector(&super::generator(d0.view(), d1.view()))?;
        stationary.zip_mut_with(&Array1::from(recurrent), |p, &recurs| *p = if recurs { p.max(0.0) } else { 0.0 });
        Rap::assemble(d0, d1, stationary).map(Self)
    }

    /// The checks of [`Map::new`] at another tolerance, without the cubic cost of building the process.
    #[doc(alias = "map_checkfeasible")]
    pub fn check(d0: ArrayView2<f64>, d1: ArrayView2<f64>, tolerance: f64) -> Result<()> {
        check::non_negative("the tolerance", tolerance)?;
        Self::recurrent_phases(d0, d1, tolerance).map(drop)
    }

    fn recurrent_phases(d0: ArrayView2<f64>, d1: ArrayView2<f64>, tolerance: f64) -> Result<Vec<bool>> {
        check::square("D0", d0, d0.nrows())?;
        check::hidden_rates("D0", d0, tolerance)?;
        check::event_rates("D1", d1, d0, tolerance)?;
        check::balanced("D0 + D1", d0, d1, tolerance)?;
        check::transient("D0", d0, |phase| d1.row(phase).iter().any(|&rate| rate > 0.0))?;
        check::recurrent_class(&(&d0 + &d1))
    }

    /// Repairs the matrices first: negative rates become 0, and the diagonal of `D0` is set to balance each row.
    #[doc(alias = "map_normalize")]
    pub fn normalized(d0: ArrayView2<f64>, d1: ArrayView2<f64>) -> Result<Self> {
        check::square("D0", d0, d0.nrows())?;
        check::square("D1", d1, d0.nrows())?;
        let (mut d0, d1) = (clip_off_diagonal(d0), d1.mapv(|rate| rate.max(0.0)));
        rebuild_diagonal(&mut d0, row_sums(d1.view()).view());
        Self::new(d0.view(), d1.view())
    }

    /// The Poisson process.
    pub fn poisson(rate: f64) -> Result<Self> {
        check::positive("the rate", rate)?;
        Self::new(array![[-rate]].view(), array![[rate]].view())
    }

    /// A Markov-modulated Poisson process: events at `rates[i]` while the chain of `generator` is in state `i`.
    pub fn mmpp(generator: ArrayView2<f64>, rates: &[f64]) -> Result<Self> {
        check::square("the generator", generator, rates.len())?;
        rates.iter().try_for_each(|&rate| check::non_negative("an event rate", rate))?;
        let d1 = Array2::from_diag(&ArrayView1::from(rates));
        Self::new((&generator - &d1).view(), d1.view())
    }

    /// The MMPP of two states; `switching[i]` is the rate of leaving state `i`.
    pub fn mmpp2(rates: [f64; 2], switching: [f64; 2]) -> Result<Self> {
        switching.iter().try_for_each(|&rate| check::non_negative("a switching rate", rate))?;
        let [up, down] = switching;
        Self::mmpp(array![[-up, up], [down, -down]].view(), &rates)
    }

    /// The event rate in each state of [`Process::generator`], if this is an MMPP: no event changes the phase.
    #[doc(alias = "map2mmpp")]
    pub fn mmpp_rates(&self) -> Option<Array1<f64>> {
        self.d1().indexed_iter().all(|((i, j), &rate)| i == j || rate == 0.0).then(|| self.d1().diag().to_owned())
    }

    /// The distribution of one interval in the steady state.
    #[doc(alias = "map2ph")]
    pub fn interval(&self) -> Ph {
        Ph(self.0.interval.clone())
    }

    /// The process with the same distribution of intervals and no correlation between them.
    #[doc(alias = "map_renewal")]
    pub fn renewal(&self) -> Self {
        self.interval().into()
    }

    /// The same process on another time scale, so that its intervals have this mean.
    #[doc(alias = "map_scale")]
    pub fn with_mean(&self, mean: f64) -> Result<Self> {
        self.0.with_mean(mean).map(Self)
    }
}

impl Interval for Map {
    fn as_me(&self) -> &Me {
        &self.0.interval
    }
}

impl Process for Map {
    fn as_rap(&self) -> &Rap {
        &self.0
    }
}

/// The renewal process with these intervals.
impl From<Ph> for Map {
    fn from(ph: Ph) -> Self {
        let events = outer(ph.exits().view(), ph.initial());
        let time = ph.initial().dot(&ph.0.sojourn).mapv(|time| time.max(0.0));
        Self(Rap { interval: ph.0, events, stationary: &time / time.sum() })
    }
}

/// The renewal process with these intervals.
impl From<Aph> for Map {
    fn from(aph: Aph) -> Self {
        Ph::from(aph).into()
    }
}

impl From<Map> for Rap {
    fn from(map: Map) -> Self {
        map.0
    }
}

/// Succeeds if this very representation has the signs of a Markov chain.
impl TryFrom<Rap> for Map {
    type Error = Error;

    fn try_from(rap: Rap) -> Result<Self> {
        Self::new(rap.d0(), rap.d1())
    }
}
