//! Quasi-birth-death processes: Markov chains whose level moves by one step at a time.

mod algorithms;
mod levels;
mod stationary;
mod transient;

use ndarray::ArrayView2;

pub use algorithms::Algorithm;
pub use levels::LevelDependentQbd;
pub(crate) use stationary::Geometric;
pub use stationary::Stationary;
pub use transient::Transient;

use crate::doubling::Band;
use crate::error::{Error, Result, require_stable};
use crate::linalg::{Factors, Matrix, Vector, mul, negated_lu, row_sums, stationary_vector};

/// The repeating blocks of a quasi-birth-death process.
///
/// ```
/// use line_mam::Qbd;
/// use ndarray::array;
///
/// // M/M/1 at a load of 0.75
/// let qbd = Qbd::new(array![[4.0]].view(), array![[-7.0]].view(), array![[3.0]].view())?;
/// assert_eq!(qbd.drift()?, -1.0);
/// assert!((qbd.solve()?.r[[0, 0]] - 0.75).abs() < 1e-15);
/// # Ok::<(), line_mam::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Qbd {
    pub(crate) down: Matrix,
    pub(crate) local: Matrix,
    pub(crate) up: Matrix,
}

/// The three matrices from which the measures of a [`Qbd`] follow.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Fundamental {
    /// The least solution of `up + R local + R² down = 0`: each level's probabilities are the last one's times `R`.
    pub r: Matrix,
    /// The least solution of `down + local G + up G² = 0`: the phase in which the level below is first reached.
    pub g: Matrix,
    /// `local + up G`: the generator of the chain watched on one level, until it falls below.
    pub u: Matrix,
}

impl Qbd {
    /// From the rates of falling by one level, of staying, and of rising by one. Their sum must be a generator.
    pub fn new(down: ArrayView2<f64>, local: ArrayView2<f64>, up: ArrayView2<f64>) -> Result<Self> {
        let qbd = Self { down: down.to_owned(), local: local.to_owned(), up: up.to_owned() };
        let order = local.nrows();
        check_level("the repeating level", &qbd.local, [(&qbd.down, order), (&qbd.up, order)])?;
        Ok(qbd)
    }

    /// From probabilities per step, whose sum must be stochastic. `R` and `G` are those of the discrete chain.
    pub fn discrete(down: ArrayView2<f64>, local: ArrayView2<f64>, up: ArrayView2<f64>) -> Result<Self> {
        let mut local = local.to_owned();
        local.diag_mut().mapv_inplace(|stay| stay - 1.0);
        Self::new(down, local.view(), up)
    }

    /// The number of phases.
    pub fn order(&self) -> usize {
        self.local.nrows()
    }

    /// The mean rise of the level per unit of time. There is a steady state if it is negative.
    pub fn drift(&self) -> Result<f64> {
        self.speeds().map(|(rising, falling)| rising - falling)
    }

    /// `R`, `G` and `U` by the default algorithm. A drift of zero or more is [`Error::Unstable`].
    #[doc(alias = "qbd_rg")]
    pub fn solve(&self) -> Result<Fundamental> {
        self.solve_by(Algorithm::default())
    }

    /// The same by a chosen algorithm.
    pub fn solve_by(&self, algorithm: Algorithm) -> Result<Fundamental> {
        self.require_stable()?;
        let u = algorithm.censored_generator(self)?;
        let stay = negated_lu(&u)?;
        Ok(Fundamental { r: stay.solve_matrix_left(self.up.view())?, g: stay.solve_matrix(self.down.view())?, u })
    }

    /// The spectral radius of `R`: far out, each level is this many times as likely as the last.
    pub fn caudal_characteristic(&self) -> Result<f64> {
        self.require_stable()?;
        self.excursions(true)?.1.decay()
    }

    /// The steady state, when level 0 has the same phases and transitions as the others but for this local block.
    pub fn stationary(&self, first_local: ArrayView2<f64>) -> Result<Stationary> {
        LevelDependentQbd::with_tail(&[], &[first_local.to_owned()], &[], self.clone())?.stationary()
    }

    fn speeds(&self) -> Result<(f64, f64)> {
        let phases = stationary_vector(&(&self.down + &self.local + &self.up))?;
        Ok((phases.dot(&row_sums(&self.up)), phases.dot(&row_sums(&self.down))))
    }

    fn require_stable(&self) -> Result<()> {
        self.speeds().and_then(|(rising, falling)| require_stable(rising, falling))
    }

    /// `up G`, the rates of leaving a level upwards and coming back, and `R` in factors.
    fn excursions(&self, conservative: bool) -> Result<(Matrix, Geometric)> {
        let (down, up) = (Factors::new(&self.down), Factors::new(&self.up));
        let psi = Band::of_level(&down, &self.local, &up)?.first_return(conservative)?;
        let returns = mul(&mul(&up.left, &psi), &down.right);
        let right = negated_lu(&(&self.local + &returns))?.solve_matrix_left(up.right.view())?;
        Ok((returns, Geometric::new(up.left, right)?))
    }

    /// The blocks between groups of `width` levels, of a chain in which `block(from, to)` has `order` phases.
    pub(crate) fn regroup(
        order: usize,
        width: usize,
        (from, to): (usize, usize),
        block: &dyn Fn(usize, usize) -> Option<Matrix>,
    ) -> Matrix {
        let mut whole = Matrix::zeros((order * width, order * width));
        for (i, j) in (0..width).flat_map(|i| (0..width).map(move |j| (i, j))) {
            if let Some(rates) = block(from * width + i, to * width + j) {
                crate::linalg::add_at(&mut whole, i * order, j * order, &rates);
            }
        }
        whole
    }

    /// The QBD whose levels are groups of `width` levels of a chain that jumps no further than that.
    pub(crate) fn regrouped(
        order: usize,
        width: usize,
        block: &dyn Fn(usize, usize) -> Option<Matrix>,
    ) -> Result<Self> {
        crate::error::require_room(1.0, order as f64 * width as f64)?;
        let [down, local, up] = [0, 1, 2].map(|to| Self::regroup(order, width, (1, to), block));
        Ok(Self { down, local, up })
    }
}

/// Checks the rates out of one level: its local block, and each other block with the columns that it must have.
pub(crate) fn check_level<'a>(
    name: &str,
    local: &Matrix,
    others: impl IntoIterator<Item = (&'a Matrix, usize)>,
) -> Result<()> {
    let fault = |cause: String| Err(Error::Invalid(format!("{name}: {cause}")));
    let order = local.nrows();
    let mut sums = Vector::zeros(order);
    let mut moves = local.clone();
    moves.diag_mut().mapv_inplace(|rate| if rate.is_finite() { 0.0 } else { rate });
    let mut check = |block: &Matrix, columns: usize| {
        if order == 0 || block.dim() != (order, columns) {
            let (rows, found) = block.dim();
            return fault(format!("a block is {rows} by {found}, and must be {} by {}", order.max(1), columns.max(1)));
        }
        if let Some(((i, j), rate)) = block.indexed_iter().find(|entry| !(entry.1.is_finite() && *entry.1 >= 0.0)) {
            return fault(format!("a block has {rate} in row {i}, column {j}, which is not a rate"));
        }
        sums += &row_sums(block);
        Ok(())
    };
    check(&moves, order)?;
    others.into_iter().try_for_each(|(block, columns)| check(block, columns))?;
    match (0..order).find(|&i| (sums[i] + local[[i, i]]).abs() > line_map::TOLERANCE * sums[i]) {
        Some(i) => fault(format!("row {i} of the blocks sums to {}, and must sum to 0", sums[i] + local[[i, i]])),
        None => Ok(()),
    }
}
