use ndarray::{Array1, Array2, ArrayView1, ArrayView2};

use crate::{Error, Interval, Me, Ph, Result, check};

/// An acyclic phase-type distribution: a [`Ph`] that visits no phase twice.
#[derive(Debug, Clone, PartialEq)]
pub struct Aph(Ph);

impl Aph {
    /// Checks what [`Ph::new`] does, and that no path returns to a phase. The phases may come in any order.
    pub fn new(initial: ArrayView1<f64>, subgenerator: ArrayView2<f64>) -> Result<Self> {
        Ph::new(initial, subgenerator)?.try_into()
    }

    /// The exponential distribution.
    #[doc(alias = "map_exponential")]
    pub fn exponential(mean: f64) -> Result<Self> {
        Self::erlang(mean, 1)
    }

    /// The sum of `order` equal exponential phases.
    #[doc(alias = "map_erlang")]
    pub fn erlang(mean: f64, order: usize) -> Result<Self> {
        check::positive("the mean", mean)?;
        let order = check::order(&[order])?;
        Self::coxian(&vec![order as f64 / mean; order], &vec![1.0; order - 1])
    }

    /// An exponential time of rate `rates[i]` with probability `probabilities[i]`.
    pub fn hyperexponential(probabilities: &[f64], rates: &[f64]) -> Result<Self> {
        check::length("the list of probabilities", probabilities.len(), check::order(&[rates.len()])?)?;
        check::probabilities("the probabilities", probabilities)?;
        rates.iter().try_for_each(|&rate| check::positive("a rate", rate))?;
        Self::new(probabilities.into(), (-Array2::from_diag(&ArrayView1::from(rates))).view())
    }

    /// Phases in a row, entered at the first. After phase `i` the next follows with probability `onward[i]`.
    #[doc(alias = "aph2_assemble")]
    pub fn coxian(rates: &[f64], onward: &[f64]) -> Result<Self> {
        let mut initial = Array1::zeros(check::order(&[rates.len()])?);
        initial[0] = 1.0;
        Self::chain(initial, rates, onward)
    }

    /// Phases in a row, entered anywhere.
    pub(crate) fn chain(initial: Array1<f64>, rates: &[f64], onward: &[f64]) -> Result<Self> {
        check::length("the list of onward probabilities", onward.len(), rates.len() - 1)?;
        rates.iter().try_for_each(|&rate| check::positive("a rate", rate))?;
        let mut subgenerator = Array2::zeros((rates.len(), rates.len()));
        subgenerator.diag_mut().zip_mut_with(&ArrayView1::from(rates), |entry, rate| *entry = -rate);
        for (i, &p) in onward.iter().enumerate() {
            check::require((0.0..=1.0).contains(&p), "an onward probability", p, "between 0 and 1")?;
            subgenerator[[i, i + 1]] = p * rates[i];
        }
        Ph::new(initial.view(), subgenerator.view()).map(Self)
    }

    /// The same shape with another mean.
    pub fn with_mean(&self, mean: f64) -> Result<Self> {
        self.0.with_mean(mean).map(Self)
    }

    /// The same distribution, for the operations of [`Ph`].
    pub fn as_ph(&self) -> &Ph {
        &self.0
    }
}

impl Interval for Aph {
    fn as_me(&self) -> &Me {
        self.0.as_me()
    }
}

impl From<Aph> for Ph {
    fn from(aph: Aph) -> Self {
        aph.0
    }
}

impl TryFrom<Ph> for Aph {
    type Error = Error;

    fn try_from(ph: Ph) -> Result<Self> {
        let rates = ph.subgenerator();
        let mut entries: Vec<usize> =
            rates.columns().into_iter().map(|column| column.iter().filter(|&&x| x > 0.0).count()).collect();
        let mut free: Vec<usize> = (0..entries.len()).filter(|&phase| entries[phase] == 0).collect();
        while let Some(from) = free.pop() {
            for (to, _) in rates.row(from).indexed_iter().filter(|(_, rate)| **rate > 0.0) {
                entries[to] -= 1;
                if entries[to] == 0 {
                    free.push(to);
                }
            }
        }
        match entries.iter().position(|&count| count > 0) {
            Some(phase) => Err(Error::Invalid(format!("T is not acyclic: a cycle leads to phase {phase}"))),
            None => Ok(Self(ph)),
        }
    }
}
