//! Matrix equations solved by doubling: each step accounts for twice as many levels as the last.

use line_num::Lu;

use crate::error::Result;
use crate::linalg::{Factors, Matrix, Parts, eye, geometric_sum, mul, negated_lu, norm};

pub(crate) const MAX_DOUBLINGS: usize = 100;
/// Products of smaller numbers would be subnormal, and slow.
const NEGLIGIBLE: f64 = 1e-100;

/// How a path that enters a band of levels leaves it, by the ways in which it can enter and leave.
pub(crate) struct Band {
    /// In at the bottom and out at the top.
    rise: Matrix,
    /// In and out at the bottom.
    turn_down: Matrix,
    /// In and out at the top.
    turn_up: Matrix,
    /// In at the top and out at the bottom.
    fall: Matrix,
}

impl Band {
    /// One level of a QBD. The ways in and out are the rows of the factors, however many phases there are.
    pub(crate) fn of_level(down: &Factors, local: &Matrix, up: &Factors) -> Result<Self> {
        let stay = negated_lu(local)?;
        let (above, below) = (stay.solve_matrix(up.left.view())?, stay.solve_matrix(down.left.view())?);
        Ok(Self {
            rise: mul(&up.right, &above),
            turn_down: mul(&up.right, &below),
            turn_up: mul(&down.right, &above),
            fall: mul(&down.right, &below),
        })
    }

    /// The Cayley transform of a fluid that moves at unit speed, up in the first `rising` phases and down in the rest.
    pub(crate) fn of_fluid(generator: &Matrix, rising: usize) -> Result<Self> {
        let fastest = |phases: std::ops::Range<usize>| {
            phases.map(|i| generator.row(i).iter().map(|x| x.abs()).sum::<f64>() / 2.0).fold(0.0, f64::max)
        };
        let order = generator.nrows();
        let (up, down) = (fastest(0..rising), fastest(rising..order));
        let scaled = |first: f64, second: f64| {
            let entry = |(i, j): (usize, usize)| generator[[i, j]] / if j < rising { first } else { second };
            Matrix::from_shape_fn((order, order), entry)
        };
        let both =
            Lu::new((eye(order) - scaled(down, up)).view())?.solve_matrix((eye(order) + scaled(up, down)).view())?;
        Ok(Self {
            rise: both.block(..rising, ..rising),
            turn_down: both.block(..rising, rising..),
            turn_up: both.block(rising.., ..rising),
            fall: both.block(rising.., rising..),
        })
    }

    /// `Ψ`: how a path that enters an endless stack of these bands at the bottom comes out again.
    ///
    /// If no probability is lost (`conservative`), the row sums are restored at each step, which keeps full accuracy
    /// at loads near 1.
    pub(crate) fn first_return(mut self, conservative: bool) -> Result<Matrix> {
        for _ in 0..MAX_DOUBLINGS {
            tidy(&mut self.rise, &mut self.turn_down, conservative);
            tidy(&mut self.fall, &mut self.turn_up, conservative);
            if norm(&self.rise) * (if conservative { 1.0 } else { norm(&self.fall) }) < f64::EPSILON {
                return Ok(self.turn_down);
            }
            let bounces = geometric_sum(&mul(&self.turn_up, &self.turn_down))?;
            let from_bottom = mul(&self.rise, &mul(&self.turn_down, &bounces));
            let (from_top, to_top) = (mul(&self.fall, &bounces), mul(&self.turn_up, &self.rise));
            self.turn_down += &mul(&from_bottom, &self.fall);
            self.turn_up += &mul(&from_top, &to_top);
            self.rise = mul(&self.rise, &self.rise) + mul(&from_bottom, &to_top);
            self.fall = mul(&from_top, &self.fall);
        }
        Err(line_num::Error::NoConvergence("the doubling iteration").into())
    }
}

fn tidy(through: &mut Matrix, back: &mut Matrix, conservative: bool) {
    for (mut first, mut second) in through.rows_mut().into_iter().zip(back.rows_mut()) {
        let scale = if conservative { (first.sum() + second.sum()).recip() } else { 1.0 };
        let clean = |x: f64| if x.abs() < NEGLIGIBLE { 0.0 } else { x * scale };
        first.mapv_inplace(clean);
        second.mapv_inplace(clean);
    }
}

/// The Stein equation `X = C + A X B`, for many `C`. The product of the spectral radii must be below 1.
pub(crate) struct Stein(Vec<(Matrix, Matrix)>);

impl Stein {
    pub(crate) fn new(mut a: Matrix, mut b: Matrix) -> Result<Self> {
        let mut squares = Vec::new();
        while norm(&a) * norm(&b) > f64::EPSILON {
            if squares.len() == MAX_DOUBLINGS {
                return Err(line_num::Error::NoConvergence("the Stein iteration").into());
            }
            let next = (mul(&a, &a), mul(&b, &b));
            squares.push((a, b));
            (a, b) = next;
        }
        Ok(Self(squares))
    }

    pub(crate) fn solve(&self, constant: Matrix) -> Matrix {
        self.0.iter().fold(constant, |x, (a, b)| mul(&mul(a, &x), b) + x)
    }
}

/// The integral of `e^{Ax} C e^{Bx}` over positive `x`, for many `C`. It solves the Sylvester equation `AX + XB = -C`.
pub(crate) struct Sylvester {
    before: Matrix,
    after: Matrix,
    stein: Stein,
}

impl Sylvester {
    pub(crate) fn new(a: &Matrix, b: &Matrix) -> Result<Self> {
        let rate = norm(a).max(norm(b));
        let (before, after) = (geometric_sum(&(a / rate))?, geometric_sum(&(b / rate))?);
        let cayley = |resolvent: &Matrix| resolvent * 2.0 - eye(resolvent.nrows());
        Ok(Self { stein: Stein::new(cayley(&before), cayley(&after))?, before: before * (2.0 / rate), after })
    }

    pub(crate) fn solve(&self, constant: &Matrix) -> Matrix {
        self.stein.solve(mul(&mul(&self.before, constant), &self.after))
    }
}
