//! The iterations for `G`.

use super::Qbd;
use crate::doubling::{MAX_DOUBLINGS, Stein};
use crate::error::Result;
use crate::linalg::{Matrix, eye, geometric_sum, mul, negated_lu, norm};

const MAX_SUBSTITUTIONS: usize = 100_000;

/// How to find `G`, for a QBD of `n` phases. All but the last converge quadratically.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Algorithm {
    /// Cyclic reduction on factors of the blocks. A step costs `r³`, where `r` counts the distinct ways in which a
    /// change of level can land: 20, not 400, between two Erlang processes of 20 phases.
    #[default]
    Factored,
    /// Cyclic reduction, after a shift that moves the eigenvalue 1 of `G` to 0.
    CyclicReduction,
    /// Logarithmic reduction, after the same shift.
    #[doc(alias = "qbd_r_logred")]
    LogarithmicReduction,
    /// Newton's iteration, after the same shift. Each step solves a Stein equation.
    Newton,
    /// Successive substitution from a stochastic matrix, which converges linearly.
    #[doc(alias = "qbd_r")]
    Substitution,
}

impl Algorithm {
    /// `U`, for a stable QBD.
    pub(super) fn censored_generator(self, qbd: &Qbd) -> Result<Matrix> {
        // `G - shift` solves the shifted equation, and both have the same `U`.
        let shift = Matrix::from_elem(qbd.local.dim(), (qbd.order() as f64).recip());
        let shifted = || Qbd {
            down: &qbd.down - mul(&qbd.down, &shift),
            local: &qbd.local + mul(&qbd.up, &shift),
            up: qbd.up.clone(),
        };
        let g = match self {
            Self::Factored => return Ok(&qbd.local + qbd.excursions(true)?.0),
            Self::CyclicReduction => return cyclic_reduction(shifted()),
            Self::LogarithmicReduction => logarithmic_reduction(&shifted())? + &shift,
            Self::Newton => newton(qbd, &shifted(), &shift)? + &shift,
            Self::Substitution => substitution(qbd, shift.clone())?,
        };
        Ok(&qbd.local + mul(&qbd.up, &g))
    }
}

fn stalled<T>(name: &'static str) -> Result<T> {
    Err(line_num::Error::NoConvergence(name).into())
}

fn cyclic_reduction(Qbd { mut down, mut local, mut up }: Qbd) -> Result<Matrix> {
    let mut u = local.clone();
    for _ in 0..MAX_DOUBLINGS {
        let stay = negated_lu(&local)?;
        let (fall, rise) = (stay.solve_matrix(down.view())?, stay.solve_matrix(up.view())?);
        let returns = mul(&up, &fall);
        u += &returns;
        if norm(&fall) * norm(&rise) < f64::EPSILON {
            return Ok(u);
        }
        local = local + returns + mul(&down, &rise);
        (down, up) = (mul(&down, &fall), mul(&up, &rise));
    }
    stalled("cyclic reduction")
}

fn logarithmic_reduction(qbd: &Qbd) -> Result<Matrix> {
    let stay = negated_lu(&qbd.local)?;
    let (mut fall, mut rise) = (stay.solve_matrix(qbd.down.view())?, stay.solve_matrix(qbd.up.view())?);
    let (mut g, mut path) = (fall.clone(), rise.clone());
    for _ in 0..MAX_DOUBLINGS {
        if norm(&path) * norm(&fall) < f64::EPSILON {
            return Ok(g);
        }
        let stay = geometric_sum(&(mul(&fall, &rise) + mul(&rise, &fall)))?;
        (fall, rise) = (mul(&stay, &mul(&fall, &fall)), mul(&stay, &mul(&rise, &rise)));
        g += &mul(&path, &fall);
        path = mul(&path, &rise);
    }
    stalled("logarithmic reduction")
}

/// Newton's iteration rises to `G` from zero on the plain equation; the shifted one takes over for the last digits.
fn newton(plain: &Qbd, shifted: &Qbd, shift: &Matrix) -> Result<Matrix> {
    let iterate = |qbd: &Qbd, mut g: Matrix, tolerance: f64| {
        for _ in 0..MAX_DOUBLINGS {
            let stay = negated_lu(&(&qbd.local + mul(&qbd.up, &g)))?;
            let residual = stay.solve_matrix(qbd.down.view())? - &g;
            let step = Stein::new(stay.solve_matrix(qbd.up.view())?, g.clone())?.solve(residual);
            g += &step;
            if norm(&step) < tolerance {
                return Ok(g);
            }
        }
        stalled("Newton's iteration")
    };
    let rough = iterate(plain, Matrix::zeros(shift.dim()), 1e-6)?;
    iterate(shifted, mul(&rough, &(eye(shift.nrows()) - shift)), 1e-10)
}

fn substitution(qbd: &Qbd, mut g: Matrix) -> Result<Matrix> {
    for _ in 0..MAX_SUBSTITUTIONS {
        let mut next = negated_lu(&(&qbd.local + mul(&qbd.up, &g)))?.solve_matrix(qbd.down.view())?;
        // Rounding would otherwise pile up in the row sums, to which the means are most sensitive.
        next.rows_mut().into_iter().for_each(|mut row| row /= row.sum());
        let change = norm(&(&next - &g));
        g = next;
        if change < 1e-14 {
            return Ok(g);
        }
    }
    stalled("successive substitution")
}
