/// Why a kernel has no answer.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operands' shapes do not fit the operation.
    #[error("a {rows} by {columns} matrix does not fit the operation")]
    Shape {
        /// Rows of the offending operand.
        rows: usize,
        /// Columns of the offending operand.
        columns: usize,
    },
    /// The linear system has no unique solution.
    #[error("the matrix is singular")]
    Singular,
    /// An operand or an intermediate result is infinite or not a number.
    #[error("a value is not finite")]
    NotFinite,
    /// The function has one sign at both ends of the interval.
    #[error("the function does not change sign between {0} and {1}")]
    NoBracket(f64, f64),
    /// The named iteration stopped short of its tolerance.
    #[error("{0} did not converge")]
    NoConvergence(&'static str),
    /// The factors of a sparse matrix do not fit in memory.
    #[error("the sparse factorization needs more memory than there is")]
    OutOfMemory,
}
