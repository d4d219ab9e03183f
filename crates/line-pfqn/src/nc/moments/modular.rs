//! Exact integer arithmetic, by residues modulo many primes.

use crate::wide::Wide;

/// Every prime has more bits than this, and so few that thousands of products add up within 128 bits.
pub(super) const PRIME_BITS: u32 = 55;

/// The integers modulo a prime.
#[derive(Debug, Clone, Copy)]
pub(super) struct Field(pub(super) u64);

impl Field {
    /// The primes, from the largest down.
    pub(super) fn all() -> impl Iterator<Item = Self> {
        (1 << PRIME_BITS..2 << PRIME_BITS).rev().map(Self).filter(|field| field.is_prime())
    }

    /// The Miller-Rabin test, which these bases decide at this size.
    fn is_prime(self) -> bool {
        const BASES: [u64; 9] = [2, 3, 5, 7, 11, 13, 17, 19, 23];
        let twos = (self.0 - 1).trailing_zeros();
        let passes = |base: &u64| {
            let first = self.power(*base, (self.0 - 1) >> twos);
            let squares = std::iter::successors(Some(first), |x| Some(self.multiply(*x, *x)));
            first == 1 || squares.take(twos as usize).any(|x| x == self.0 - 1)
        };
        BASES.iter().all(|base| !self.0.is_multiple_of(*base)) && BASES.iter().all(passes)
    }

    #[inline]
    pub(super) fn reduce(self, value: u128) -> u64 {
        (value % u128::from(self.0)) as u64
    }

    #[inline]
    pub(super) fn multiply(self, a: u64, b: u64) -> u64 {
        self.reduce(u128::from(a) * u128::from(b))
    }

    #[inline]
    pub(super) fn subtract(self, a: u64, b: u64) -> u64 {
        if a >= b { a - b } else { a + self.0 - b }
    }

    pub(super) fn power(self, base: u64, exponent: u64) -> u64 {
        (0..u64::BITS - exponent.leading_zeros()).rev().fold(1, |value, bit| {
            let square = self.multiply(value, value);
            if exponent >> bit & 1 == 1 { self.multiply(square, base) } else { square }
        })
    }

    fn inverse(self, value: u64) -> u64 {
        self.power(value, self.0 - 2)
    }

    /// `from - a · b`.
    #[inline]
    fn less_dot(self, from: u64, a: &[u64], b: &[u64]) -> u64 {
        self.subtract(from, self.reduce(a.iter().zip(b).map(|(a, b)| u128::from(*a) * u128::from(*b)).sum()))
    }
}

/// An LU factorization of enough independent rows of a consistent system.
pub(super) struct Factors {
    field: Field,
    rows: Vec<Vec<u64>>,
    /// The equation that each row came from.
    equations: Vec<usize>,
    inverse_pivots: Vec<u64>,
}

impl Factors {
    /// `None` if the rows do not determine the unknowns.
    pub(super) fn new(field: Field, mut rows: Vec<Vec<u64>>, unknowns: usize) -> Option<Self> {
        let mut equations: Vec<usize> = (0..rows.len()).collect();
        let (mut inverse_pivots, mut column) = (Vec::new(), Vec::new());
        for j in 0..unknowns {
            column.clear();
            for (i, row) in rows.iter_mut().enumerate() {
                row[j] = field.less_dot(row[j], row, &column);
                column.extend((i < j).then_some(row[j]));
            }
            let pivot = (j..rows.len()).find(|&i| rows[i][j] != 0)?;
            rows.swap(j, pivot);
            equations.swap(j, pivot);
            inverse_pivots.push(field.inverse(rows[j][j]));
            rows[j + 1..].iter_mut().for_each(|row| row[j] = field.multiply(row[j], inverse_pivots[j]));
        }
        rows.truncate(unknowns);
        Some(Self { field, rows, equations, inverse_pivots })
    }

    pub(super) fn solve(&self, right_side: impl Fn(usize) -> u64, unknowns: &mut [u64]) {
        for (i, row) in self.rows.iter().enumerate() {
            unknowns[i] = self.field.less_dot(right_side(self.equations[i]), &row[..i], unknowns);
        }
        for (i, row) in self.rows.iter().enumerate().rev() {
            let rest = self.field.less_dot(unknowns[i], &row[i + 1..], &unknowns[i + 1..]);
            unknowns[i] = self.field.multiply(rest, self.inverse_pivots[i]);
        }
    }
}

/// The non-negative integers with these residues, given as `[prime][integer]`, by Garner's mixed-radix digits.
pub(super) fn reconstruct(fields: &[Field], mut residues: Vec<Vec<u64>>) -> Vec<Wide> {
    let mut values = vec![Wide::ZERO; residues[0].len()];
    let mut radix = Wide::ONE;
    // Modulo each prime, the product of those that have given their digits.
    let mut products = vec![1; fields.len()];
    for (index, field) in fields.iter().enumerate() {
        let inverse = field.inverse(products[index]);
        let digits: Vec<u64> = residues[index].iter().map(|residue| field.multiply(*residue, inverse)).collect();
        for ((later, residues), product) in fields.iter().zip(&mut residues).zip(&mut products).skip(index + 1) {
            for (residue, digit) in residues.iter_mut().zip(&digits) {
                *residue = later.subtract(*residue, later.multiply(*digit, *product));
            }
            *product = later.multiply(*product, field.0);
        }
        values.iter_mut().zip(digits).for_each(|(value, digit)| *value = *value + radix * (digit as f64).into());
        radix = radix * (field.0 as f64).into();
    }
    values
}
