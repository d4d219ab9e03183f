use line_num::{Lu, kron, kron_sum};
use ndarray::{ArrayView1, ArrayView2, Axis};

use super::Layout;
use crate::linalg::{outer, row_sums};
use crate::{Error, Interval, Map, Mmap, Process, Rap, Result, check};

impl Map {
    /// The events of two independent processes together.
    #[doc(alias = "map_super")]
    pub fn superpose(&self, other: &Self) -> Result<Self> {
        check::order(&[self.order(), other.order()])?;
        Self::normalized(kron_sum(self.d0(), other.d0()).view(), kron_sum(self.d1(), other.d1()).view())
    }

    /// Every `n`-th event: each interval is the sum of `n` successive ones.
    #[doc(alias = "map_sum")]
    pub fn every_nth(&self, n: usize) -> Result<Self> {
        self.on_one_mark(|process| process.every_nth(n))
    }

    /// Each event is kept with this probability.
    pub fn thin(&self, probability: f64) -> Result<Self> {
        check::require(probability > 0.0 && probability <= 1.0, "the probability", probability, "in (0, 1]")?;
        self.mark(&[probability, 1.0 - probability])?.select(&[0])
    }

    /// The renewal process whose interval is the sum of one stationary interval from each part.
    #[doc(alias = "map_sumind")]
    pub fn sum(parts: &[&Self]) -> Result<Self> {
        let intervals: Vec<_> = parts.iter().map(|part| part.interval()).collect();
        crate::Ph::sum(&intervals.iter().collect::<Vec<_>>()).map(Self::from)
    }

    /// The renewal process whose interval is a stationary one of part `i` with probability `probabilities[i]`.
    #[doc(alias = "map_mixture")]
    pub fn mixture(probabilities: &[f64], parts: &[&Self]) -> Result<Self> {
        Mmap::mixture(probabilities, parts).map(Self::from)
    }

    /// The process whose `k`-th interval is the longer of the `k`-th intervals of two independent ones.
    #[doc(alias = "map_max")]
    pub fn maximum(&self, other: &Self) -> Result<Self> {
        self.on_one_mark(|process| process.synchronize(&other.clone().into(), 1))
    }

    /// The process seen backwards in time.
    #[doc(alias = "map_timereverse")]
    pub fn reversed(&self) -> Result<Self> {
        self.on_one_mark(Mmap::reversed)
    }

    /// The stochastic complement: the process with the time in other phases, and the events there, cut out.
    #[doc(alias = "map_stochcomp")]
    pub fn censor(&self, kept: &[usize]) -> Result<Self> {
        check::indices("phase", kept, self.order())?;
        if kept.iter().all(|&phase| self.stationary()[phase] == 0.0) {
            return Err(Error::Invalid("none of the kept phases is visited in the steady state".to_owned()));
        }
        let cut: Vec<usize> = (0..self.order()).filter(|phase| !kept.contains(phase)).collect();
        let part =
            |matrix: ArrayView2<f64>, rows: &[usize], to: &[usize]| matrix.select(Axis(0), rows).select(Axis(1), to);
        let [mut d0, mut d1] = [self.d0(), self.d1()].map(|matrix| part(matrix, kept, kept));
        if !cut.is_empty() {
            let generator = self.generator();
            let inside = Lu::new((-part(generator.view(), &cut, &cut)).view())?;
            let returns = inside.solve_matrix(part(generator.view(), &cut, kept).view())?;
            d0 += &part(self.d0(), kept, &cut).dot(&returns);
            d1 += &part(self.d1(), kept, &cut).dot(&returns);
        }
        Self::normalized(d0.view(), d1.view())
    }

    /// The Kronecker product composition `(-D0 ⊗ D0', D1 ⊗ D1')` (Casale, Zhang and Smirni, 2010).
    ///
    /// Its `E[Xᵏ] / k!`, and its joint moments likewise, are the products of the factors'. It converts to a [`Map`]
    /// if one factor has a diagonal `D0`. Otherwise it may be no process at all, which is an error.
    #[doc(alias = "map_kpc")]
    pub fn kronecker(&self, other: &Self) -> Result<Rap> {
        check::order(&[self.order(), other.order()])?;
        let (d0, d1) = (-kron(self.d0(), other.d0()), kron(self.d1(), other.d1()));
        Self::new(d0.view(), d1.view()).map(Rap::from).or_else(|_| Rap::new(d0.view(), d1.view()))
    }

    /// Gives each event mark `i` with probability `probabilities[i]`.
    #[doc(alias = "map_mark")]
    pub fn mark(&self, probabilities: &[f64]) -> Result<Mmap> {
        check::probabilities("the probabilities", probabilities)?;
        Mmap::from(self.clone()).remark(ArrayView1::from(probabilities).insert_axis(Axis(0)))
    }

    fn on_one_mark(&self, operation: impl FnOnce(&Mmap) -> Result<Mmap>) -> Result<Self> {
        operation(&self.clone().into()).map(Self::from)
    }
}

impl Mmap {
    /// As [`Map::mixture`], and the event that ends an interval of part `i` has mark `i`.
    #[doc(alias = "mmap_mixture")]
    pub fn mixture(probabilities: &[f64], parts: &[&Map]) -> Result<Self> {
        check::length("the list of probabilities", probabilities.len(), parts.len())?;
        check::probabilities("the probabilities", probabilities)?;
        let layout = Layout::new(parts.iter().map(|part| part.order()))?;
        let mut marks = layout.zeros_for(parts.len())?;
        for (from, matrix) in marks.iter_mut().enumerate() {
            let exits = row_sums(parts[from].d1());
            for (to, &p) in probabilities.iter().enumerate() {
                layout.add(matrix, from, to, (outer(exits.view(), parts[to].initial()) * p).view());
            }
        }
        Self::normalized(layout.diagonal(parts.iter().map(|part| part.d0())).view(), &marks)
    }
}
