//! Random processes, for tests and experiments. Every rate is drawn independently.

use ndarray::{Array1, Array2};
use rand::{Rng, RngExt};
use rand_distr::{Open01, StandardNormal};

use crate::{Aph, Map, Mmap, Ph, Result, check};

fn uniform<R: Rng + ?Sized>(order: usize, allowed: fn(usize, usize) -> bool, rng: &mut R) -> Array2<f64> {
    Array2::from_shape_fn((order, order), |(i, j)| if allowed(i, j) { rng.sample(Open01) } else { 0.0 })
}

fn marked<R: Rng + ?Sized>(order: usize, marks: usize, events: fn(usize, usize) -> bool, rng: &mut R) -> Result<Mmap> {
    check::marks(marks, check::order(&[order])?)?;
    let marks: Vec<_> = (0..marks).map(|_| uniform(order, events, rng)).collect();
    Mmap::normalized(uniform(order, |_, _| true, rng).view(), &marks)
}

impl Aph {
    /// An upper triangular APH with rates uniform on (0, 1).
    #[doc(alias = "aph_rand")]
    pub fn random<R: Rng + ?Sized>(order: usize, rng: &mut R) -> Result<Self> {
        let moves = uniform(check::order(&[order])?, |i, j| i < j, rng);
        let [weights, exits] = [(); 2].map(|()| Array1::from_shape_fn(order, |_| rng.sample::<f64, _>(Open01)));
        Ph::from_rates(&weights / weights.sum(), moves, exits.view())?.try_into()
    }
}

impl Map {
    /// A MAP with rates uniform on (0, 1).
    #[doc(alias = "map_rand")]
    pub fn random<R: Rng + ?Sized>(order: usize, rng: &mut R) -> Result<Self> {
        Mmap::random(order, 1, rng).map(Self::from)
    }

    /// A MAP whose rates are the magnitudes of normal variates with this mean and standard deviation.
    #[doc(alias = "map_randn")]
    pub fn random_normal<R: Rng + ?Sized>(order: usize, mean: f64, deviation: f64, rng: &mut R) -> Result<Self> {
        check::order(&[order])?;
        check::non_negative("the mean rate", mean)?;
        check::non_negative("the standard deviation", deviation)?;
        let mut rate = |_| (mean + deviation * rng.sample::<f64, _>(StandardNormal)).abs();
        let [d0, d1] = [(); 2].map(|()| Array2::from_shape_fn((order, order), &mut rate));
        Self::normalized(d0.view(), d1.view())
    }

    /// An MMPP with rates uniform on (0, 1).
    #[doc(alias = "mmpp_rand")]
    pub fn random_mmpp<R: Rng + ?Sized>(order: usize, rng: &mut R) -> Result<Self> {
        Mmap::random_mmpp(order, 1, rng).map(Self::from)
    }
}

impl Mmap {
    /// A marked MAP with rates uniform on (0, 1).
    #[doc(alias = "mmap_rand")]
    pub fn random<R: Rng + ?Sized>(order: usize, marks: usize, rng: &mut R) -> Result<Self> {
        marked(order, marks, |_, _| true, rng)
    }

    /// A marked MMPP (M3PP) with rates uniform on (0, 1).
    #[doc(alias = "m3pp_rand")]
    pub fn random_mmpp<R: Rng + ?Sized>(order: usize, marks: usize, rng: &mut R) -> Result<Self> {
        marked(order, marks, |i, j| i == j, rng)
    }
}
