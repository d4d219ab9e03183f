//! Building processes from others. In a product of phase spaces, the first operand's phase varies slowest.

mod interleave;
mod map;
mod mmap;
mod ph;
mod random;

use ndarray::{Array1, Array2, ArrayView2};

use crate::linalg::Blocks;
use crate::{Result, check};

/// A phase space made of parts that lie side by side.
pub(crate) struct Layout {
    starts: Vec<usize>,
}

impl Layout {
    pub(crate) fn new(orders: impl IntoIterator<Item = usize>) -> Result<Self> {
        let mut starts = vec![0usize];
        for order in orders {
            starts.push(starts[starts.len() - 1].saturating_add(order));
        }
        check::at_least_one("the number of parts", starts.len() - 1)?;
        check::order(&starts[starts.len() - 1..])?;
        Ok(Self { starts })
    }

    pub(crate) fn order(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    pub(crate) fn zeros(&self) -> Array2<f64> {
        Array2::zeros((self.order(), self.order()))
    }

    /// A zero matrix for each of so many marks, unless together they are too large.
    pub(crate) fn zeros_for(&self, marks: usize) -> Result<Vec<Array2<f64>>> {
        check::marks(marks, self.order())?;
        Ok(vec![self.zeros(); marks])
    }

    /// Adds rates from the phases of one part to those of another.
    pub(crate) fn add(&self, matrix: &mut Array2<f64>, from: usize, to: usize, rates: ArrayView2<f64>) {
        let span = |part: usize| self.starts[part]..self.starts[part + 1];
        matrix.block_mut(span(from), span(to)).scaled_add(1.0, &rates);
    }

    pub(crate) fn diagonal<'a>(&self, blocks: impl IntoIterator<Item = ArrayView2<'a, f64>>) -> Array2<f64> {
        let mut matrix = self.zeros();
        blocks.into_iter().enumerate().for_each(|(part, block)| self.add(&mut matrix, part, part, block));
        matrix
    }
}

/// `a ⊗ I`: the rates of the first of two chains that run side by side.
fn first_of_two(a: ArrayView2<f64>, second_order: usize) -> Array2<f64> {
    line_num::kron(a, Array2::eye(second_order).view())
}

/// `I ⊗ b`: the rates of the second.
fn second_of_two(first_order: usize, b: ArrayView2<f64>) -> Array2<f64> {
    line_num::kron(Array2::eye(first_order).view(), b)
}

/// `a ⊗ b` for vectors.
fn joint(a: ndarray::ArrayView1<f64>, b: ndarray::ArrayView1<f64>) -> Array1<f64> {
    crate::linalg::outer(a, b).into_iter().collect()
}
