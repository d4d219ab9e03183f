//! Sparse matrices whose values change while their pattern stays.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::lu::{LuSymbolicParams, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::{Argsort, Pair, SparseColMat, SymbolicSparseColMat};
use faer::{Conj, MatMut, Par};

/// A row, a column and a value. Repeated positions add up.
pub(crate) type Entry = (usize, usize, f64);

/// The positions of a list of entries, sorted once.
pub(super) struct Pattern {
    pub(super) structure: SymbolicSparseColMat<usize>,
    order: Argsort<usize>,
}

impl Pattern {
    pub(super) fn new(size: usize, entries: &[Entry]) -> Option<Self> {
        let positions: Vec<_> = entries.iter().map(|entry| Pair::new(entry.0, entry.1)).collect();
        let (structure, order) = SymbolicSparseColMat::try_new_from_indices(size, size, &positions).ok()?;
        Some(Self { structure, order })
    }

    /// The matrix of entries at the same positions, in the same order.
    pub(super) fn fill(&self, entries: &[Entry]) -> Option<SparseColMat<usize, f64>> {
        let values: Vec<f64> = entries.iter().map(|entry| entry.2).collect();
        SparseColMat::new_from_argsort(self.structure.clone(), &self.order, &values).ok()
    }
}

/// Solves one linear system after another, all of one pattern.
pub(crate) struct SparseSolver {
    pattern: Pattern,
    symbolic: SymbolicLu<usize>,
    numeric: NumericLu<usize, f64>,
    scratch: MemBuffer,
}

impl SparseSolver {
    pub(crate) fn new(size: usize, entries: &[Entry]) -> Option<Self> {
        let pattern = Pattern::new(size, entries)?;
        // The supernodal factorization allows for any pivot, so that one full row makes all of it dense.
        let supernodal_flop_ratio_threshold = SupernodalThreshold::FORCE_SIMPLICIAL;
        let mut parameters = LuSymbolicParams { supernodal_flop_ratio_threshold, ..Default::default() };
        // The ordering must overlook such rows too: those with more than 2√size entries.
        parameters.colamd_params.dense_row = 2.0 / (size as f64).sqrt();
        let symbolic = factorize_symbolic_lu(pattern.structure.as_ref(), parameters).ok()?;
        let to_factor = symbolic.factorize_numeric_lu_scratch::<f64>(Par::Seq, Default::default());
        let scratch = MemBuffer::new(to_factor.or(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq)));
        Some(Self { pattern, symbolic, numeric: NumericLu::new(), scratch })
    }

    /// Replaces the right-hand side by the solution. `None` if the matrix is singular.
    pub(crate) fn solve(&mut self, entries: &[Entry], side: &mut [f64]) -> Option<()> {
        let (matrix, stack, size) = (self.pattern.fill(entries)?, MemStack::new(&mut self.scratch), side.len());
        let factors =
            self.symbolic.factorize_numeric_lu(&mut self.numeric, matrix.as_ref(), Par::Seq, stack, Default::default());
        let column = MatMut::from_column_major_slice_mut(side, size, 1);
        factors.ok()?.solve_in_place_with_conj(Conj::No, column, Par::Seq, stack);
        side.iter().all(|value| value.is_finite()).then_some(())
    }
}
