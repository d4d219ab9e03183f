/// Why a process cannot be built, described or fitted. Rows, columns and phases count from 0.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Sizes that must agree do not.
    #[error("{0}")]
    Shape(String),
    /// An entry of a matrix is out of range.
    #[error("{matrix} has {value} in row {row}, column {column}: it must be {rule}")]
    Entry {
        /// The matrix's name.
        matrix: String,
        /// The entry's row.
        row: usize,
        /// The entry's column.
        column: usize,
        /// The entry.
        value: f64,
        /// What it must be.
        rule: &'static str,
    },
    /// A row has the wrong sum.
    #[error("row {row} of {matrix} sums to {sum}: it must sum to {rule}")]
    RowSum {
        /// The matrix's name.
        matrix: &'static str,
        /// The row.
        row: usize,
        /// Its sum.
        sum: f64,
        /// What the sum must be.
        rule: &'static str,
    },
    /// A number is out of range.
    #[error("{name} is {value}: it must be {rule}")]
    Parameter {
        /// The number's name.
        name: String,
        /// The number.
        value: f64,
        /// What it must be.
        rule: &'static str,
    },
    /// A condition on the whole process or trace fails.
    #[error("{0}")]
    Invalid(String),
    /// The result would have more than [`MAX_ORDER`](crate::MAX_ORDER) phases.
    #[error("the result would have {0} phases, and the limit is {max}", max = crate::MAX_ORDER)]
    TooLarge(usize),
    /// An exact fit was asked for, and the targets are out of the family's reach.
    #[error("no exact fit: {0}")]
    Inexact(String),
    /// A trace lacks a statistic that the fit needs.
    #[error(transparent)]
    Trace(#[from] line_trace::Error),
    /// A numerical kernel failed.
    #[error(transparent)]
    Numerical(#[from] line_num::Error),
}
