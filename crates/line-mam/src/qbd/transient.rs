//! The distribution at a given time, by inverting its Laplace transform.

use line_num::{Complex64, invert_laplace};
use ndarray::{ArrayView1, array};

use super::{LevelDependentQbd, Qbd};
use crate::error::{Result, require, require_room};
use crate::linalg::{Matrix, Parts, Vector, eye, kron, mul, negated_lu, put_at, row_times};

/// The state of a [`LevelDependentQbd`] at one time.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Transient {
    /// The probability of each level and phase. If the chain has a tail, the last entry sums all further levels.
    pub levels: Vec<Vector>,
    /// The mean level.
    pub mean: f64,
}

impl LevelDependentQbd {
    /// The state at `time`, after a start in `level` with this distribution of the phase. The chain may be unstable.
    ///
    /// It solves the chain at 52 complex points, and is good to about eight digits.
    pub fn transient(&self, level: usize, phases: ArrayView1<f64>, time: f64) -> Result<Transient> {
        require(time >= 0.0 && time.is_finite(), "the time must be finite, and 0 or more")?;
        let chain = self.unrolled(level.max(self.top()).saturating_add(1))?;
        let fits = chain.local.get(level).is_some_and(|local| local.nrows() == phases.len());
        require(fits, "the chain has no such level, or it has another number of phases")?;
        require((phases.sum() - 1.0).abs() < 1e-8, "the probabilities of the starting phases must sum to 1")?;
        require_room(chain.local.len() as f64, 2.0 * chain.local[chain.top()].nrows() as f64)?;
        let mut levels: Vec<Vector> = chain.local.iter().map(|local| Vector::zeros(local.nrows())).collect();
        if time == 0.0 {
            levels[level].assign(&phases);
            return Ok(Transient { levels, mean: level as f64 });
        }

        // The inversion asks for the same points in the same order each time.
        let mut points = Vec::new();
        invert_laplace(|s| *points.push_mut(s), time);
        let transforms = points.iter().map(|&s| chain.transform(level, phases, s)).collect::<Result<Vec<_>>>()?;
        let invert = |value: &dyn Fn(&Transform) -> Complex64| {
            let mut values = transforms.iter().map(value);
            invert_laplace(|_| values.next().unwrap_or_default(), time)
        };
        for (n, level) in levels.iter_mut().enumerate() {
            let order = level.len();
            for (i, p) in level.iter_mut().enumerate() {
                *p = invert(&|at| Complex64::new(at.levels[n][i], at.levels[n][order + i]));
            }
        }
        Ok(Transient { levels, mean: invert(&|at| at.mean) })
    }

    /// Solves `x (sI - Q) = start`. A complex row is held as its real parts and then its imaginary parts.
    fn transform(&self, level: usize, phases: ArrayView1<f64>, s: Complex64) -> Result<Transform> {
        let twice = |block: &Matrix| kron(&eye(2), block);
        let killed = |local: &Matrix| twice(local) - kron(&array![[s.re, s.im], [-s.im, s.re]], &eye(local.nrows()));
        let tail =
            self.tail.as_ref().map(|qbd| Qbd { down: twice(&qbd.down), local: killed(&qbd.local), up: twice(&qbd.up) });
        let tail = tail.map(|qbd| qbd.excursions(false)).transpose()?;

        let mut censored = killed(&self.local[self.top()]);
        tail.iter().for_each(|(returns, _)| censored += returns);
        let (mut stays, mut entering) = (Vec::new(), Vector::zeros(censored.nrows()));
        for n in (0..=self.top()).rev() {
            if n == level {
                put_at(&mut entering, 0, &phases.to_owned());
            }
            let stay = negated_lu(&censored)?;
            let direct = stay.solve_left(entering.view())?;
            if let Some(below) = n.checked_sub(1) {
                let down = twice(&self.down[below]);
                censored = killed(&self.local[below]) + mul(&twice(&self.up[below]), &stay.solve_matrix(down.view())?);
                entering = row_times(&direct, &down);
            }
            stays.push((stay, direct));
        }

        let sum = |row: &Vector| Complex64::new(row.part(..row.len() / 2).sum(), row.part(row.len() / 2..).sum());
        let (mut levels, mut mean) = (Vec::<Vector>::new(), Complex64::default());
        for (n, (stay, mut row)) in stays.into_iter().rev().enumerate() {
            if let Some(below) = levels.last() {
                row += &stay.solve_left(row_times(below, &twice(&self.up[n - 1])).view())?;
            }
            if let Some((_, rate)) = tail.as_ref().filter(|_| n == self.top()) {
                let beyond = rate.beyond(&row);
                mean += sum(&beyond) + sum(&rate.beyond(&beyond));
                row += &beyond;
            }
            mean += sum(&row) * n as f64;
            levels.push(row);
        }
        Ok(Transform { levels, mean })
    }
}

struct Transform {
    levels: Vec<Vector>,
    mean: Complex64,
}
