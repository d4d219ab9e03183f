use super::{Geometric, Qbd, Stationary, check_level};
use crate::error::{Result, require, require_room};
use crate::linalg::{Matrix, balance, mul, negated_lu, row_sums, stationary_vector};

/// A QBD whose levels `0..=N` each have their own blocks, and may differ in their phases. It ends there, or goes on
/// for ever as a [`Qbd`].
///
/// It is solved by a matrix continued fraction (Bright and Taylor, 1995), at a cost of `N n³` for `n` phases.
#[derive(Debug, Clone, PartialEq)]
#[doc(alias = "ldqbd")]
pub struct LevelDependentQbd {
    /// From level `n + 1` to level `n`.
    pub(crate) down: Vec<Matrix>,
    pub(crate) local: Vec<Matrix>,
    /// From level `n` to level `n + 1`.
    pub(crate) up: Vec<Matrix>,
    pub(crate) tail: Option<Qbd>,
}

impl LevelDependentQbd {
    /// A finite chain. `local[n]` stays in level `n`, `up[n]` leads from it to the next, and `down[n]` leads back.
    pub fn new(down: &[Matrix], local: &[Matrix], up: &[Matrix]) -> Result<Self> {
        Self { down: down.to_vec(), local: local.to_vec(), up: up.to_vec(), tail: None }.checked()
    }

    /// The same, with endless levels above the last. The blocks of `tail` also lead up from the last and down to it.
    pub fn with_tail(down: &[Matrix], local: &[Matrix], up: &[Matrix], tail: Qbd) -> Result<Self> {
        Self { down: down.to_vec(), local: local.to_vec(), up: up.to_vec(), tail: Some(tail) }.checked()
    }

    /// The levels `0..=top` of a QBD. A move beyond either end changes the phase alone.
    pub fn truncated(qbd: &Qbd, top: usize) -> Result<Self> {
        require_room(top as f64 + 1.0, qbd.order() as f64)?;
        let mut local = vec![qbd.local.clone(); top + 1];
        local[0] += &qbd.down;
        local[top] += &qbd.up;
        Ok(Self { down: vec![qbd.down.clone(); top], local, up: vec![qbd.up.clone(); top], tail: None })
    }

    fn checked(self) -> Result<Self> {
        let rule = "there must be one more local block than blocks up, and as many blocks down as up";
        require(self.local.len() == self.up.len() + 1 && self.up.len() == self.down.len(), rule)?;
        for (n, local) in self.local.iter().enumerate() {
            let down = n.checked_sub(1).map(|below| (&self.down[below], self.local[below].nrows()));
            let up = match self.up.get(n) {
                Some(up) => Some((up, self.local[n + 1].nrows())),
                None => self.tail.as_ref().map(|tail| (&tail.up, local.nrows())),
            };
            check_level(&format!("level {n}"), local, down.into_iter().chain(up))?;
        }
        Ok(self)
    }

    /// The last level that has its own blocks.
    pub(crate) fn top(&self) -> usize {
        self.up.len()
    }

    /// The same chain, with its own blocks at least up to level `top` if it has such a level.
    pub(crate) fn unrolled(&self, top: usize) -> Result<Self> {
        let mut chain = self.clone();
        if let Some(tail) = self.tail.as_ref().filter(|_| top > self.top()) {
            require_room(top as f64, tail.order() as f64)?;
            chain.down.resize(top, tail.down.clone());
            chain.local.resize(top + 1, tail.local.clone());
            chain.up.resize(top, tail.up.clone());
        }
        Ok(chain)
    }

    /// For each level `n < N`, the matrix that turns its probabilities into those of the next.
    pub fn rate_matrices(&self) -> Result<Vec<Matrix>> {
        self.eliminate().map(|parts| parts.1)
    }

    /// The steady state.
    pub fn stationary(&self) -> Result<Stationary> {
        let (first, rates, tail) = self.eliminate()?;
        Ok(Stationary::new(stationary_vector(&first)?, &rates, tail))
    }

    /// The generator of level 0 watched alone, the rate matrices, and that of the tail.
    pub(crate) fn eliminate(&self) -> Result<(Matrix, Vec<Matrix>, Option<Geometric>)> {
        let (mut censored, mut geometric) = (self.local[self.top()].clone(), None);
        if let Some(tail) = &self.tail {
            tail.require_stable()?;
            let (returns, rate) = tail.excursions(true)?;
            censored += &returns;
            geometric = Some(rate);
        }
        let mut rates = Vec::with_capacity(self.top());
        for n in (0..self.top()).rev() {
            balance(&mut censored, &row_sums(&self.down[n]));
            let rate = negated_lu(&censored)?.solve_matrix_left(self.up[n].view())?;
            censored = &self.local[n] + mul(&rate, &self.down[n]);
            rates.push(rate);
        }
        rates.reverse();
        Ok((censored, rates, geometric))
    }
}
