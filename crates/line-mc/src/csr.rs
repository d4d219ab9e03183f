//! The square sparse matrix behind every chain.

/// Stands for no state in an array of 32-bit state numbers.
pub(crate) const NONE: u32 = u32::MAX;

/// Compressed sparse rows: row `i` is the entries `offsets[i]..offsets[i + 1]`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Csr {
    pub(crate) offsets: Vec<usize>,
    pub(crate) columns: Vec<u32>,
    pub(crate) values: Vec<f64>,
}

impl Csr {
    /// A matrix without rows, for [`Self::push_row`] to fill.
    pub(crate) fn new() -> Self {
        Self { offsets: vec![0], columns: Vec::new(), values: Vec::new() }
    }

    pub(crate) fn push_row(&mut self, entries: impl IntoIterator<Item = (usize, f64)>) {
        for (column, value) in entries {
            self.columns.push(column as u32);
            self.values.push(value);
        }
        self.offsets.push(self.columns.len());
    }

    pub(crate) fn from_rows<R: IntoIterator<Item = (usize, f64)>>(rows: impl IntoIterator<Item = R>) -> Self {
        let mut matrix = Self::new();
        rows.into_iter().for_each(|row| matrix.push_row(row));
        matrix
    }

    /// Sorts `(row, column, value)` entries into their rows, keeping their order. It reads them twice.
    pub(crate) fn from_entries(order: usize, entries: impl Iterator<Item = (usize, usize, f64)> + Clone) -> Self {
        let mut offsets = vec![0; order + 2];
        entries.clone().for_each(|(row, _, _)| offsets[row + 2] += 1);
        (2..offsets.len()).for_each(|row| offsets[row] += offsets[row - 1]);
        let (mut columns, mut values) = (vec![0; offsets[order + 1]], vec![0.0; offsets[order + 1]]);
        entries.for_each(|(row, column, value)| {
            let next = &mut offsets[row + 1];
            (columns[*next], values[*next]) = (column as u32, value);
            *next += 1;
        });
        offsets.pop();
        Self { offsets, columns, values }
    }

    pub(crate) fn order(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline]
    pub(crate) fn span(&self, row: usize) -> std::ops::Range<usize> {
        self.offsets[row]..self.offsets[row + 1]
    }

    #[inline]
    pub(crate) fn neighbours(&self, row: usize) -> &[u32] {
        &self.columns[self.span(row)]
    }

    #[inline]
    pub(crate) fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        self.neighbours(row).iter().zip(&self.values[self.span(row)]).map(|(&column, &value)| (column as usize, value))
    }

    pub(crate) fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> + Clone + '_ {
        (0..self.order()).flat_map(|row| self.row(row).map(move |(column, value)| (row, column, value)))
    }

    /// The product of one row with `x`.
    #[inline]
    pub(crate) fn dot(&self, row: usize, x: &[f64]) -> f64 {
        dot(self.neighbours(row), &self.values[self.span(row)], x)
    }

    pub(crate) fn transposed(&self) -> Self {
        Self::from_entries(self.order(), self.entries().map(|(row, column, value)| (column, row, value)))
    }

    /// Sorts each row, adds up repeated entries, and drops zeros and the diagonal, all in place.
    pub(crate) fn tidy(&mut self) {
        let (mut start, mut kept, mut entries) = (0, 0, Vec::new());
        for row in 0..self.order() {
            let span = start..self.offsets[row + 1];
            start = span.end;
            entries.clear();
            entries.extend(self.columns[span.clone()].iter().copied().zip(self.values[span].iter().copied()));
            entries.sort_unstable_by_key(|entry| entry.0);
            let first = kept;
            for &(column, value) in entries.iter().filter(|entry| entry.0 as usize != row && entry.1 != 0.0) {
                if kept > first && self.columns[kept - 1] == column {
                    self.values[kept - 1] += value;
                } else {
                    (self.columns[kept], self.values[kept]) = (column, value);
                    kept += 1;
                }
            }
            self.offsets[row + 1] = kept;
        }
        self.columns.truncate(kept);
        self.values.truncate(kept);
    }
}

/// `Σ value · x[column]`, in two halves so that long rows do not wait on one sum.
#[inline(always)]
pub(crate) fn dot(columns: &[u32], values: &[f64], x: &[f64]) -> f64 {
    let (mut even, mut odd) = (0.0, 0.0);
    for (columns, values) in columns.as_chunks::<2>().0.iter().zip(values.as_chunks::<2>().0) {
        even += values[0] * x[columns[0] as usize];
        odd += values[1] * x[columns[1] as usize];
    }
    if let (Some(&column), Some(value), 1) = (columns.last(), values.last(), columns.len() % 2) {
        even += value * x[column as usize];
    }
    even + odd
}

/// The position of each of `states` states in `chosen`, or [`NONE`].
pub(crate) fn positions(chosen: &[usize], states: usize) -> Vec<u32> {
    let mut positions = vec![NONE; states];
    chosen.iter().enumerate().for_each(|(position, &state)| positions[state] = position as u32);
    positions
}

/// Scales a vector to sum 1.
pub(crate) fn normalize(x: &mut [f64]) {
    let scale = ndarray::aview1(x).sum().recip();
    x.iter_mut().for_each(|x| *x *= scale);
}

/// `Σ |x - y|`.
pub(crate) fn distance(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| (x - y).abs()).sum()
}

/// `y += scale x`.
#[inline]
pub(crate) fn add_scaled(y: &mut [f64], scale: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += scale * x);
}
