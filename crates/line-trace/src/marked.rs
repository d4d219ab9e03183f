//! Traces whose arrivals carry a class.

use ndarray::{Array1, Array2, Array3, Array4};

use crate::error::check_size;
use crate::trace::power;
use crate::{Error, Trace};

/// A trace in which the arrival that ends each interval belongs to a class, numbered from 0.
#[derive(Debug, Clone, PartialEq)]
pub struct MarkedTrace {
    trace: Trace,
    marks: Vec<usize>,
    names: Vec<String>,
}

/// Sums and counts of values that fall into groups.
struct Groups {
    sums: Array1<f64>,
    counts: Array1<f64>,
}

impl Groups {
    fn of(groups: usize, values: impl Iterator<Item = (usize, f64)>) -> Self {
        let (mut sums, mut counts) = (vec![0.0; groups], vec![0.0; groups]);
        for (group, value) in values {
            sums[group] += value;
            counts[group] += 1.0;
        }
        Self { sums: sums.into(), counts: counts.into() }
    }
}

impl MarkedTrace {
    /// Gives each interval its mark. The classes run from 0 to the largest mark.
    pub fn new(trace: Trace, marks: impl Into<Vec<usize>>) -> Result<Self, Error> {
        let marks = marks.into();
        if marks.len() != trace.len() {
            return Err(Error::Invalid(format!("there are {} marks for {} intervals", marks.len(), trace.len())));
        }
        let last = marks.iter().copied().max().unwrap_or(0);
        if last >= marks.len().max(1 << 16) {
            return Err(Error::Invalid(format!("mark {last} is too large: number the classes from 0")));
        }
        Ok(Self { trace, marks, names: (0..=last).map(|class| class.to_string()).collect() })
    }

    /// Names the classes, which otherwise go by their numbers. Further names add classes without arrivals.
    pub fn with_class_names(mut self, names: Vec<String>) -> Result<Self, Error> {
        if names.len() < self.classes() {
            return Err(Error::Invalid(format!("there are {} names for {} classes", names.len(), self.classes())));
        }
        self.names = names;
        Ok(self)
    }

    /// Superposes traces that start together; trace `c` becomes class `c`, and ties go to the lower class.
    #[doc(alias = "mtrace_merge")]
    pub fn merge(traces: &[Trace]) -> Result<Self, Error> {
        let labelled = traces.iter().enumerate().flat_map(|(class, trace)| trace.epochs().map(move |t| (t, class)));
        let mut arrivals: Vec<(f64, usize)> = labelled.collect();
        arrivals.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut last = 0.0;
        let (intervals, marks): (Vec<f64>, Vec<usize>) =
            arrivals.iter().map(|&(time, class)| (time - std::mem::replace(&mut last, time), class)).unzip();
        Self::new(Trace::new(intervals)?, marks)
    }

    /// The intervals between the arrivals of each class; the first is measured from the trace's start.
    #[doc(alias = "mtrace_split")]
    pub fn split(&self) -> Result<Vec<Trace>, Error> {
        let mut last = vec![0.0; self.classes()];
        let mut intervals = vec![Vec::new(); self.classes()];
        for (time, &class) in self.trace.epochs().zip(&self.marks) {
            intervals[class].push((time - std::mem::replace(&mut last[class], time)).max(0.0));
        }
        let checked = |(intervals, name): (Vec<f64>, &String)| {
            Trace::new(intervals).map_err(|error| Error::Invalid(format!("class {name}: {error}")))
        };
        intervals.into_iter().zip(&self.names).map(checked).collect()
    }

    /// The intervals without their marks.
    pub fn trace(&self) -> &Trace {
        &self.trace
    }

    /// The class of the arrival that ends each interval.
    pub fn marks(&self) -> &[usize] {
        &self.marks
    }

    /// The number of classes.
    pub fn classes(&self) -> usize {
        self.names.len()
    }

    /// The name of each class.
    pub fn class_names(&self) -> &[String] {
        &self.names
    }

    /// Each class's share of the arrivals.
    #[doc(alias = "mtrace_pc")]
    pub fn class_probabilities(&self) -> Array1<f64> {
        self.backward(0).counts / self.marks.len() as f64
    }

    /// The mean interval that ends in an arrival of each class.
    #[doc(alias = "mtrace_mean")]
    pub fn class_means(&self) -> Result<Array1<f64>, Error> {
        self.backward_moment(1)
    }

    /// By class, the moment of the interval before an arrival, given its class.
    #[doc(alias("mtrace_backward_moment", "mtrace_moment"))]
    pub fn backward_moment(&self, order: u32) -> Result<Array1<f64>, Error> {
        self.conditional("the backward moment", self.backward(order))
    }

    /// By class, the moment of the interval after an arrival, given its class.
    #[doc(alias("mtrace_forward_moment", "mtrace_moment"))]
    pub fn forward_moment(&self, order: u32) -> Result<Array1<f64>, Error> {
        self.conditional("the forward moment", self.forward(order))
    }

    /// [`Self::backward_moment`] times the class's share: the entries add up to the trace's moment.
    pub fn weighted_backward_moment(&self, order: u32) -> Array1<f64> {
        self.backward(order).sums / self.marks.len() as f64
    }

    /// [`Self::forward_moment`] times the class's share of the arrivals that have a successor.
    pub fn weighted_forward_moment(&self, order: u32) -> Result<Array1<f64>, Error> {
        Ok(self.forward(order).sums / self.runs("the forward moment", 2)?)
    }

    /// `[i, j]` is the moment of the interval from an arrival of class `i` to a next one of class `j`, or `None`
    /// if `j` never follows `i`.
    #[doc(alias("mtrace_cross_moment", "mtrace_moment_simple"))]
    pub fn cross_moment(&self, order: u32) -> Result<Array2<Option<f64>>, Error> {
        let Groups { sums, counts } = self.by_pair(|_, after| power(after, order))?;
        Ok(self.pair_matrix(|pair| (counts[pair] > 0.0).then(|| sums[pair] / counts[pair])))
    }

    /// By class, the mean of `X(k-1)^previous X(k)^own` over the arrivals `k` of that class, leaving out the
    /// trace's first and last.
    #[doc(alias = "mtrace_joint")]
    pub fn joint_moment(&self, previous: u32, own: u32) -> Result<Array1<f64>, Error> {
        let products = self.trace.intervals().windows(3).map(|x| power(x[0], previous) * power(x[1], own));
        self.conditional("the joint moment", Groups::of(self.classes(), self.marks[1..].iter().copied().zip(products)))
    }

    /// `[i, j]` is the share of consecutive arrivals with classes `i`, then `j`.
    #[doc(alias = "mtrace_sigma")]
    pub fn pair_probabilities(&self) -> Result<Array2<f64>, Error> {
        let pairs = self.runs("the probability of a pair", 2)?;
        let counts = self.by_pair(|_, _| 0.0)?.counts;
        Ok(self.pair_matrix(|pair| counts[pair] / pairs))
    }

    /// `[i, j, k]` is the share of consecutive arrivals with classes `i`, `j`, then `k`.
    #[doc(alias = "mtrace_sigma2")]
    pub fn triple_probabilities(&self) -> Result<Array3<f64>, Error> {
        let (triples, classes) = (self.runs("the probability of a triple", 3)?, self.classes());
        check_size("the table of class triples", (classes as f64).powi(3))?;
        let mut counts = Array3::<f64>::zeros((classes, classes, classes));
        self.marks.windows(3).for_each(|run| counts[[run[0], run[1], run[2]]] += 1.0);
        Ok(counts / triples)
    }

    /// `[i, j, .., ..]` is the 2 by 2 sample covariance matrix (divisor `n - 1`) of an interval if it ends in class
    /// `i` (else 0) and the next interval if it ends in class `j` (else 0).
    #[doc(alias = "mtrace_cov")]
    pub fn covariances(&self) -> Result<Array4<f64>, Error> {
        let (pairs, classes) = (self.runs("the covariance", 3)? + 1.0, self.classes());
        let products = self.by_pair(|before, after| before * after)?.sums;
        let sums = |side: usize, order: u32| {
            let runs = self.marks.windows(2).zip(self.trace.intervals().windows(2));
            Groups::of(classes, runs.map(|(marks, x)| (marks[side], power(x[side], order)))).sums
        };
        let (first, second) = ([sums(0, 1), sums(1, 1)], [sums(0, 2), sums(1, 2)]);
        Ok(Array4::from_shape_fn((classes, classes, 2, 2), |(i, j, a, b)| {
            let class = [i, j];
            let product = if a == b { second[a][class[a]] } else { products[i * classes + j] };
            (product - first[a][class[a]] * first[b][class[b]] / pairs) / (pairs - 1.0)
        }))
    }

    fn backward(&self, order: u32) -> Groups {
        self.by_class(self.trace.intervals(), order)
    }

    fn forward(&self, order: u32) -> Groups {
        self.by_class(&self.trace.intervals()[1..], order)
    }

    fn by_class(&self, intervals: &[f64], order: u32) -> Groups {
        Groups::of(self.classes(), self.marks.iter().zip(intervals).map(|(&class, &x)| (class, power(x, order))))
    }

    /// A function of two consecutive intervals, grouped by their two classes.
    fn by_pair(&self, term: impl Fn(f64, f64) -> f64) -> Result<Groups, Error> {
        let classes = self.classes();
        check_size("the table of class pairs", 4.0 * (classes as f64).powi(2))?;
        let runs = self.marks.windows(2).zip(self.trace.intervals().windows(2));
        Ok(Groups::of(classes * classes, runs.map(|(marks, x)| (marks[0] * classes + marks[1], term(x[0], x[1])))))
    }

    fn pair_matrix<T>(&self, entry: impl Fn(usize) -> T) -> Array2<T> {
        Array2::from_shape_fn((self.classes(), self.classes()), |(i, j)| entry(i * self.classes() + j))
    }

    fn conditional(&self, statistic: &'static str, groups: Groups) -> Result<Array1<f64>, Error> {
        match groups.counts.iter().position(|&count| count == 0.0) {
            Some(class) => {
                Err(Error::undefined(statistic, format!("class {} has too few arrivals", self.names[class])))
            }
            None => Ok(groups.sums / groups.counts),
        }
    }

    /// The number of runs of `length` consecutive arrivals.
    fn runs(&self, statistic: &'static str, length: usize) -> Result<f64, Error> {
        match self.marks.len().checked_sub(length) {
            Some(further) => Ok(further as f64 + 1.0),
            None => Err(Error::undefined(statistic, format!("it needs {length} arrivals"))),
        }
    }
}
