use ndarray::{Array1, Array2, ArrayView1, ArrayView2};

use crate::linalg::{clip_off_diagonal, row_sums};
use crate::{Error, Interval, Me, Result, TOLERANCE, check};

const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// A phase-type distribution: the time until a Markov chain with sub-generator `T`, started from `α`, is absorbed.
///
/// [`Aph`](crate::Aph) builds the exponential, Erlang, hyperexponential and Coxian ones.
#[derive(Debug, Clone, PartialEq)]
pub struct Ph(pub(crate) Me);

impl Ph {
    /// Checks that `α` is a probability vector, that `T` is a sub-generator, and that every phase leads to an exit.
    pub fn new(initial: ArrayView1<f64>, subgenerator: ArrayView2<f64>) -> Result<Self> {
        check::square("T", subgenerator, initial.len())?;
        check::probabilities("alpha", initial)?;
        check::hidden_rates("T", subgenerator, TOLERANCE)?;
        let (sums, diagonal) = (row_sums(subgenerator), subgenerator.diag());
        if let Some(row) = (0..sums.len()).find(|&i| sums[i] > -TOLERANCE * diagonal[i]) {
            return Err(Error::RowSum { matrix: "T", row, sum: sums[row], rule: "0 or less" });
        }
        check::transient("T", subgenerator, |i| sums[i] < ROUNDING * diagonal[i])?;
        Me::assemble(initial.mapv(|p| p.max(0.0)), clip_off_diagonal(subgenerator)).map(Self)
    }

    /// From rates between phases and rates of exit; the diagonal of `moves` is ignored.
    pub(crate) fn from_rates(initial: Array1<f64>, mut moves: Array2<f64>, exits: ArrayView1<f64>) -> Result<Self> {
        crate::linalg::rebuild_diagonal(&mut moves, exits);
        Self::new(initial.view(), moves.view())
    }

    /// The exit rates, with what is only the rounding of a row's sum set to zero.
    pub(crate) fn exits(&self) -> Array1<f64> {
        let mut exits = self.exit_rates();
        exits.zip_mut_with(&self.0.matrix.diag(), |exit, &total| *exit *= f64::from(*exit > -ROUNDING * total));
        exits.mapv(f64::abs)
    }

    /// The same shape with another mean.
    pub fn with_mean(&self, mean: f64) -> Result<Self> {
        self.0.with_mean(mean).map(Self)
    }
}

impl Interval for Ph {
    fn as_me(&self) -> &Me {
        &self.0
    }
}

impl From<Ph> for Me {
    fn from(ph: Ph) -> Self {
        ph.0
    }
}

/// Succeeds if this very representation has the signs of a Markov chain.
impl TryFrom<Me> for Ph {
    type Error = Error;

    fn try_from(me: Me) -> Result<Self> {
        Self::new(me.initial(), me.subgenerator())
    }
}
