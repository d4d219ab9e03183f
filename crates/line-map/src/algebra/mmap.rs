use line_num::kron_sum;
use ndarray::{Array1, Array2, ArrayView2};

use super::{Layout, first_of_two, joint, second_of_two};
use crate::linalg::outer;
use crate::{Error, Interval, Map, Mmap, Ph, Process, Result, check};

impl Mmap {
    /// The events of two independent processes together. The marks of `other` are numbered after those of `self`.
    #[doc(alias = "mmap_super")]
    pub fn superpose(&self, other: &Self) -> Result<Self> {
        let (n, m) = (self.order(), other.order());
        check::marks(self.marks().len() + other.marks().len(), check::order(&[n, m])?)?;
        let ours = self.marks().iter().map(|matrix| first_of_two(matrix.view(), m));
        let marks: Vec<_> = ours.chain(other.marks().iter().map(|matrix| second_of_two(n, matrix.view()))).collect();
        Self::normalized(kron_sum(self.d0(), other.d0()).view(), &marks)
    }

    /// The events of two independent processes that use the same marks.
    pub fn merge(&self, other: &Self) -> Result<Self> {
        self.check_same_marks(other)?;
        check::marks(self.marks().len(), check::order(&[self.order(), other.order()])?)?;
        let marks: Vec<_> = self.marks().iter().zip(other.marks()).map(|(a, b)| kron_sum(a.view(), b.view())).collect();
        Self::normalized(kron_sum(self.d0(), other.d0()).view(), &marks)
    }

    /// Changes mark `i` to mark `j` with probability `probabilities[i][j]`.
    #[doc(alias = "mmap_mark")]
    pub fn remark(&self, probabilities: ArrayView2<f64>) -> Result<Self> {
        check::stochastic("the probabilities", probabilities, self.marks().len())?;
        let mut marks = Layout::new([self.order()])?.zeros_for(probabilities.ncols())?;
        for ((old, new), &p) in probabilities.indexed_iter() {
            marks[new].scaled_add(p, &self.marks()[old]);
        }
        Self::normalized(self.d0(), &marks)
    }

    /// The process of the events with these marks. The others still change the phase, unseen.
    #[doc(alias = "mmap_maps")]
    pub fn select(&self, marks: &[usize]) -> Result<Map> {
        check::indices("mark", marks, self.marks().len())?;
        let others: Vec<usize> = (0..self.marks().len()).filter(|mark| !marks.contains(mark)).collect();
        self.hide(&others).map(Map::from)
    }

    /// Makes the events with these marks unseen. The other marks keep their numbers and their streams.
    pub fn hide(&self, marks: &[usize]) -> Result<Self> {
        let kept = self.zeroed(marks)?;
        let d0 = marks.iter().fold(self.d0().to_owned(), |sum, &mark| sum + &self.marks()[mark]);
        Self::normalized(d0.view(), &kept)
    }

    /// Deletes the transitions with these marks. Unlike [`Mmap::hide`], this changes the other marks' streams if the
    /// deleted transitions changed the phase.
    #[doc(alias = "mmap_hide")]
    pub fn disable(&self, marks: &[usize]) -> Result<Self> {
        Self::normalized(self.d0(), &self.zeroed(marks)?)
    }

    /// Every `n`-th event, with its mark.
    #[doc(alias = "mmap_sum")]
    pub fn every_nth(&self, n: usize) -> Result<Self> {
        check::at_least_one("n", n)?;
        check::order(&[n, self.order()])?;
        let layout = Layout::new(vec![self.order(); n])?;
        let (mut d0, mut marks) = (layout.diagonal(vec![self.d0(); n]), layout.zeros_for(self.marks().len())?);
        (1..n).for_each(|seen| layout.add(&mut d0, seen - 1, seen, self.d1()));
        marks.iter_mut().zip(self.marks()).for_each(|(matrix, own)| layout.add(matrix, n - 1, 0, own.view()));
        Self::normalized(d0.view(), &marks)
    }

    /// The output of a join that pairs the events of two independent processes; a pair has its later event's mark.
    ///
    /// A process is frozen while it leads the other by `places` events.
    #[doc(alias = "mmap_max")]
    pub fn synchronize(&self, other: &Self, places: usize) -> Result<Self> {
        self.check_same_marks(other)?;
        check::at_least_one("the number of places", places)?;
        let (n, m, leads) = (self.order(), other.order(), places.saturating_mul(2).saturating_add(1));
        check::order(&[leads, n, m])?;
        // In part i, `self` leads by i - places.
        let layout = Layout::new(vec![n * m; leads])?;
        let (mut d0, mut marks) = (layout.zeros(), layout.zeros_for(self.marks().len())?);
        let mut step = |process: &Self, lift: &dyn Fn(ArrayView2<f64>) -> Array2<f64>, from: usize, to: usize| {
            layout.add(&mut d0, from, from, lift(process.d0()).view());
            let completes_a_pair = to.abs_diff(places) < from.abs_diff(places);
            for (matrix, own) in marks.iter_mut().zip(process.marks()) {
                layout.add(if completes_a_pair { matrix } else { &mut d0 }, from, to, lift(own.view()).view());
            }
        };
        for part in 1..leads {
            step(self, &|matrix| first_of_two(matrix, m), part - 1, part);
            step(other, &|matrix| second_of_two(n, matrix), part, part - 1);
        }
        Self::normalized(d0.view(), &marks)
    }

    /// The process in a semi-Markov environment. Stage `i` lasts a time `holding[i]`, during which `stages[i]` runs
    /// from just after an event; then stage `j` follows with probability `routing[i][j]`.
    #[doc(alias = "mmap_modulate")]
    pub fn modulate(routing: ArrayView2<f64>, holding: &[&Ph], stages: &[&Self]) -> Result<Self> {
        check::square("the routing matrix", routing, stages.len())?;
        check::stochastic("the routing matrix", routing, stages.len())?;
        check::length("the list of holding times", holding.len(), stages.len())?;
        stages.iter().try_for_each(|stage| stages[0].check_same_marks(stage))?;
        let layout = Layout::new(holding.iter().zip(stages).map(|(time, stage)| time.order() * stage.order()))?;
        let (mut d0, mut marks) = (layout.zeros(), layout.zeros_for(stages[0].marks().len())?);
        for (from, (time, stage)) in holding.iter().zip(stages).enumerate() {
            layout.add(&mut d0, from, from, kron_sum(time.subgenerator(), stage.d0()).view());
            for (matrix, own) in marks.iter_mut().zip(stage.marks()) {
                layout.add(matrix, from, from, second_of_two(time.order(), own.view()).view());
            }
            let exits = joint(time.exits().view(), Array1::ones(stage.order()).view());
            for (to, &p) in routing.row(from).indexed_iter() {
                let entries = joint(holding[to].initial(), stages[to].initial()) * p;
                layout.add(&mut d0, from, to, outer(exits.view(), entries.view()).view());
            }
        }
        Self::normalized(d0.view(), &marks)
    }

    /// The process seen backwards in time. Phases that the steady state never visits are left out.
    #[doc(alias = "mmap_timereverse")]
    pub fn reversed(&self) -> Result<Self> {
        let visited: Vec<_> = self.stationary().into_iter().copied().enumerate().filter(|(_, p)| *p > 0.0).collect();
        let reverse = |matrix: ArrayView2<f64>| {
            Array2::from_shape_fn((visited.len(), visited.len()), |(i, j)| {
                let ((from, here), (to, there)) = (visited[i], visited[j]);
                matrix[[to, from]] * there / here
            })
        };
        let marks: Vec<_> = self.marks().iter().map(|matrix| reverse(matrix.view())).collect();
        Self::normalized(reverse(self.d0()).view(), &marks)
    }

    fn zeroed(&self, marks: &[usize]) -> Result<Vec<Array2<f64>>> {
        check::indices("mark", marks, self.marks().len())?;
        let (mut matrices, mut rates) = (self.marks().to_vec(), self.mark_rates());
        for &mark in marks {
            matrices[mark].fill(0.0);
            rates[mark] = 0.0;
        }
        if rates.sum() > 0.0 { Ok(matrices) } else { Err(Error::Invalid("no events would be left".to_owned())) }
    }

    fn check_same_marks(&self, other: &Self) -> Result<()> {
        let (ours, theirs) = (self.marks().len(), other.marks().len());
        if ours == theirs {
            return Ok(());
        }
        Err(Error::Shape(format!("the processes must use the same marks, and they have {ours} and {theirs}")))
    }
}
