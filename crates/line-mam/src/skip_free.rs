//! Chains whose level can jump in one direction, and moves by single steps in the other.

use line_num::Lu;
use ndarray::ArrayView2;

use crate::error::{Result, require, require_stable};
use crate::linalg::{
    Matrix, Parts, Vector, add_at, eye, mul, negated_lu, offsets, row_sums, row_times, stationary_vector, total,
};
use crate::qbd::{Geometric, check_level};
use crate::{Fundamental, LevelDependentQbd, Qbd, Stationary};

/// Blocks by the distance moved in the direction of the jumps: -1, 0, 1, 2, …
#[derive(Debug, Clone, PartialEq)]
struct Blocks(Vec<Matrix>);

impl Blocks {
    fn new(step: ArrayView2<f64>, local: ArrayView2<f64>, jumps: &[Matrix]) -> Result<Self> {
        require(!jumps.is_empty(), "there must be a block for at least one size of jump")?;
        let blocks: Vec<Matrix> = [step.to_owned(), local.to_owned()].into_iter().chain(jumps.to_vec()).collect();
        check_level("the repeating level", &blocks[1], jumps.iter().chain(&blocks[..1]).map(|b| (b, local.nrows())))?;
        Ok(Self(blocks))
    }

    fn order(&self) -> usize {
        self.0[0].nrows()
    }

    fn jumps(&self) -> &[Matrix] {
        &self.0[2..]
    }

    /// The mean distances covered per unit of time by jumps and by steps.
    fn speeds(&self) -> Result<(f64, f64)> {
        let phases = stationary_vector(&total(&self.0))?;
        let rate = |block: &Matrix| phases.dot(&row_sums(block));
        Ok(((1..).zip(self.jumps()).map(|(size, block)| f64::from(size) * rate(block)).sum(), rate(&self.0[0])))
    }

    /// Solves the QBD whose levels are groups as wide as the longest jump.
    fn solve_regrouped(&self, index: fn(usize, usize) -> Option<usize>) -> Result<Fundamental> {
        Qbd::regrouped(self.order(), self.jumps().len(), &|from, to| self.0.get(index(from, to)?).cloned())?.solve()
    }

    /// Where the last level of a group starts.
    fn last(&self) -> usize {
        self.order() * (self.jumps().len() - 1)
    }
}

/// A chain of M/G/1 type: the level falls by one, and rises by up to `b`. For `n` phases it costs `(bn)³`.
#[derive(Debug, Clone, PartialEq)]
pub struct Mg1Type(Blocks);

impl Mg1Type {
    /// From the rates of falling, of staying, and of rising by 1, 2, … Their sum must be a generator.
    pub fn new(down: ArrayView2<f64>, local: ArrayView2<f64>, up: &[Matrix]) -> Result<Self> {
        Blocks::new(down, local, up).map(Self)
    }

    /// The rates of falling by one level, of staying, and of rising by 1, 2, …
    pub fn blocks(&self) -> &[Matrix] {
        &self.0.0
    }

    /// The mean rise of the level per unit of time.
    pub fn drift(&self) -> Result<f64> {
        self.0.speeds().map(|(rising, falling)| rising - falling)
    }

    /// The phase in which the level below is first reached.
    pub fn g(&self) -> Result<Matrix> {
        self.0.speeds().and_then(|(rising, falling)| require_stable(rising, falling))?;
        let grouped = self.0.solve_regrouped(|from, to| (to + 1).checked_sub(from))?;
        Ok(grouped.g.block(..self.0.order(), self.0.last()..))
    }

    /// The steady state, given how level 0 is reached from level 1, stays, and leads to levels 1, 2, …
    ///
    /// As in ETAQA (Riska and Smirni, 2007), one linear system gives level 0, level 1 and the sum of the rest, and
    /// another the mean, so nothing is truncated.
    pub fn stationary(&self, down: ArrayView2<f64>, local: ArrayView2<f64>, up: &[Matrix]) -> Result<Mg1Stationary> {
        let (down, local, order) = (down.to_owned(), local.to_owned(), self.0.order());
        require(!up.is_empty(), "level 0 must lead to some level")?;
        check_level("level 0", &local, up.iter().map(|block| (block, order)))?;
        let jumps = self.0.jumps().iter().map(|block| (block, order));
        check_level("level 1", &self.blocks()[1], jumps.chain([(&down, local.nrows())]))?;
        let g = self.g()?;
        let (from_zero, repeating) = (first_visits(up, &g), first_visits(&self.blocks()[1..], &g));
        let (all_from_zero, all) = (total(&from_zero), total(&repeating));

        let at = offsets([local.nrows(), order, order]);
        let mut system = Matrix::zeros((at[3], at[3]));
        for (row, column, block) in [
            (0, 0, &local),
            (1, 0, &down),
            (0, 1, &from_zero[0]),
            (1, 1, &repeating[0]),
            (0, 2, &(&all_from_zero - &from_zero[0])),
            (1, 2, &(&all - &repeating[0])),
            (2, 2, &all),
        ] {
            add_at(&mut system, at[row], at[column], block);
        }
        system.column_mut(0).fill(1.0);
        let solution = line_num::solve_left(system.view(), eye(at[3]).row(0))?;
        let aggregates = [0, 1, 2].map(|part| solution.part(at[part]..at[part + 1]));

        let weighted = |row: &Vector, blocks: &[Matrix]| {
            (1..).zip(blocks).fold(Vector::zeros(order), |sum, (k, block)| sum + row_times(row, block) * f64::from(k))
        };
        let pushed =
            weighted(&aggregates[0], &from_zero) + weighted(&(&aggregates[1] + &aggregates[2]), &repeating[1..]);
        let mean = negated_lu(&all)?.solve_left(pushed.view())?.sum();
        Ok(Mg1Stationary { aggregates, mean, stay: negated_lu(&repeating[0])?, from_zero, repeating })
    }
}

/// For each block, the rates of jumping at least that far and then first coming down to that level.
fn first_visits(blocks: &[Matrix], g: &Matrix) -> Vec<Matrix> {
    let mut visits = blocks.to_vec();
    for k in (1..visits.len()).rev() {
        let falls = mul(&visits[k], g);
        visits[k - 1] += &falls;
    }
    visits
}

/// The steady state of a chain of M/G/1 type.
#[derive(Debug, Clone)]
pub struct Mg1Stationary {
    aggregates: [Vector; 3],
    mean: f64,
    stay: Lu,
    from_zero: Vec<Matrix>,
    repeating: Vec<Matrix>,
}

impl Mg1Stationary {
    /// By phase, the probabilities of level 0, of level 1, and of all further levels together.
    pub fn aggregates(&self) -> &[Vector; 3] {
        &self.aggregates
    }

    /// The mean level.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The probability of each phase of the first `count` levels, by Ramaswami's recursion.
    pub fn levels(&self, count: usize) -> Result<Vec<Vector>> {
        let mut levels = vec![self.aggregates[0].clone()];
        for n in 1..count {
            let direct = self.from_zero.get(n - 1).map(|block| row_times(&levels[0], block));
            let earlier = levels[1..].iter().rev().zip(&self.repeating[1..]).map(|(row, block)| row_times(row, block));
            let entering = earlier.chain(direct).fold(Vector::zeros(self.aggregates[1].len()), |sum, term| sum + term);
            levels.push(self.stay.solve_left(entering.view())?);
        }
        levels.truncate(count);
        Ok(levels)
    }
}

/// A chain of G/M/1 type: the level rises by one, and falls by up to `b`. For `n` phases it costs `(bn)³`.
#[derive(Debug, Clone, PartialEq)]
pub struct Gm1Type(Blocks);

impl Gm1Type {
    /// From the rates of falling by 1, 2, …, of staying, and of rising. Their sum must be a generator.
    pub fn new(down: &[Matrix], local: ArrayView2<f64>, up: ArrayView2<f64>) -> Result<Self> {
        Blocks::new(up, local, down).map(Self)
    }

    /// The mean rise of the level per unit of time.
    pub fn drift(&self) -> Result<f64> {
        self.0.speeds().map(|(falling, rising)| rising - falling)
    }

    /// The matrix that turns each level's probabilities into those of the next.
    pub fn r(&self) -> Result<Matrix> {
        self.0.speeds().and_then(|(falling, rising)| require_stable(rising, falling))?;
        let grouped = self.0.solve_regrouped(|from, to| (from + 1).checked_sub(to))?;
        Ok(grouped.r.block(self.0.last().., ..self.0.order()))
    }

    /// The steady state, given how level 0 is reached from levels 1, 2, …, stays, and leads to level 1.
    ///
    /// [`Stationary::level`] and [`Stationary::survival`] give the aggregates of ETAQA.
    pub fn stationary(&self, down: &[Matrix], local: ArrayView2<f64>, up: ArrayView2<f64>) -> Result<Stationary> {
        let (local, up, order, blocks) = (local.to_owned(), up.to_owned(), self.0.order(), &self.0.0);
        require(down.len() >= self.0.jumps().len(), "level 0 needs a block from each level that can jump to it")?;
        check_level("level 0", &local, [(&up, order)])?;
        for (n, to_zero) in down.iter().enumerate() {
            let others = self.0.jumps().iter().take(n).chain(&blocks[..1]).map(|block| (block, order));
            check_level(&format!("level {}", n + 1), &blocks[1], others.chain([(to_zero, local.nrows())]))?;
        }
        let r = self.r()?;
        let series =
            |terms: &[Matrix]| terms.iter().rev().fold(Matrix::zeros(terms[0].dim()), |sum, term| term + mul(&r, &sum));
        let censored = LevelDependentQbd {
            down: vec![series(down)],
            local: vec![local, series(&blocks[1..])],
            up: vec![up],
            tail: None,
        };
        let (first, rates, _) = censored.eliminate()?;
        Ok(Stationary::new(stationary_vector(&first)?, &rates, Some(Geometric::new(eye(order), r)?)))
    }
}
