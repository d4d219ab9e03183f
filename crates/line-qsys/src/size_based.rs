//! The M/G/1 queue under disciplines that look at the sizes of jobs.

use crate::distribution::POINT_WIDTH;
use crate::error::{at_least_one, length, non_negative, require, stable};
use crate::multi_class::Traffic;
use crate::{Accuracy, Distribution, Error, Metrics};

/// Which job a size-based scheduler serves. Jobs that tie are served in order of arrival.
///
/// For longest remaining time first, see [`MultiClass`](crate::MultiClass::longest_remaining_time).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum SizePolicy {
    /// SRPT: the least remaining work, with preemption.
    #[doc(alias = "srpt")]
    ShortestRemainingTime,
    /// PSJF: the least original size, with preemption.
    #[doc(alias = "psjf")]
    PreemptiveShortestJob,
    /// FB, LAS or preemptive SETF: the jobs that have had the least service share the server.
    #[doc(alias("fb", "las", "setf"))]
    LeastAttainedService,
    /// SJF: the least size, without preemption.
    #[doc(alias = "sjf")]
    ShortestJob,
    /// LJF: the largest size, without preemption.
    #[doc(alias = "ljf")]
    LongestJob,
}

/// An M/G/1 queue with several classes, scheduled by size.
///
/// The response time of a job of each size is known exactly (Wierman and Harchol-Balter, 2003; Nuyens and Wierman,
/// 2008). It is averaged over each class's sizes to about six digits, fewer above a utilization of 0.99.
#[derive(Debug, Clone)]
pub struct SizeBased<'a> {
    classes: Vec<(f64, &'a Distribution<'a>)>,
}

impl<'a> SizeBased<'a> {
    /// The queue with these classes, each an arrival rate and a service time. Needs a total load below 1.
    pub fn new(classes: &[(f64, &'a Distribution<'a>)]) -> Result<Self, Error> {
        at_least_one("number of classes", classes.len())?;
        classes.iter().try_for_each(|class| non_negative("arrival rate", class.0).map(drop))?;
        let queue = Self { classes: classes.to_vec() };
        stable(queue.traffic(|_| true).load)?;
        Ok(queue)
    }

    fn traffic(&self, keep: impl Fn(usize) -> bool) -> Traffic {
        let kept = self.classes.iter().enumerate().filter(|(class, _)| keep(*class));
        Traffic::of(kept.map(|(_, &(rate, service))| (rate, service.moments)))
    }

    /// The means of each class.
    pub fn solve(&self, policy: SizePolicy) -> Result<Vec<Metrics>, Error> {
        self.solve_with_priorities(policy, &vec![0; self.classes.len()])
    }

    /// The means of each class when the policy chooses among the most urgent jobs present. Priority 0 is the most
    /// urgent. A more urgent job preempts if the policy itself does.
    pub fn solve_with_priorities(&self, policy: SizePolicy, priorities: &[usize]) -> Result<Vec<Metrics>, Error> {
        length("priorities", self.classes.len(), priorities.len())?;
        let mut waits = vec![0.0; priorities.len()];
        for (first, &priority) in priorities.iter().enumerate() {
            if priorities[..first].contains(&priority) {
                continue;
            }
            let members: Vec<usize> = (first..priorities.len()).filter(|&c| priorities[c] == priority).collect();
            let level = Level::new(members.iter().map(|&class| self.classes[class]).collect());
            let above = self.traffic(|class| priorities[class] < priority);
            let [fine, coarse] = [1, 2].map(|stride| level.waits(policy, above, self.traffic(|_| true), stride));
            for (member, &class) in members.iter().enumerate() {
                waits[class] = (4.0 * fine[member] - coarse[member]) / 3.0;
            }
        }
        require("size-based scheduling", "a load further below 1", waits.iter().all(|wait| *wait >= 0.0))?;
        let row = |(&(rate, service), wait): (&(f64, &Distribution), f64)| {
            Metrics::from_wait(rate, service.moments.mean, 1.0, wait, Accuracy::Exact)
        };
        Ok(self.classes.iter().zip(waits).map(row).collect())
    }
}

/// The classes of one priority, tabulated on a common grid of sizes with every cell halved.
struct Level {
    rates: Vec<f64>,
    load: f64,
    sizes: Vec<f64>,
    /// By class and size.
    survival: Vec<Vec<f64>>,
}

impl Level {
    fn new(classes: Vec<(f64, &Distribution)>) -> Self {
        let mut nodes: Vec<f64> = classes.iter().flat_map(|class| class.1.nodes.iter().copied()).collect();
        nodes.sort_by(f64::total_cmp);
        nodes.dedup();
        // The first cell has no width, and holds the jobs of size zero.
        let mut sizes = vec![0.0; 3];
        sizes.extend(nodes.windows(2).flat_map(|ends| [ends[0].midpoint(ends[1]), ends[1]]));
        let column = |service: &Distribution| {
            std::iter::once(1.0).chain(sizes[1..].iter().map(|&size| service.survival(size))).collect()
        };
        Self {
            rates: classes.iter().map(|class| class.0).collect(),
            load: classes.iter().map(|class| class.0 * class.1.moments.mean).sum(),
            survival: classes.iter().map(|class| column(class.1)).collect(),
            sizes,
        }
    }

    /// Each class's mean wait by the midpoint rule, on cells of `stride` grid steps.
    fn waits(&self, policy: SizePolicy, above: Traffic, all: Traffic, stride: usize) -> Vec<f64> {
        let larger = |at: usize| self.rates.iter().zip(&self.survival).map(|(rate, s)| rate * s[at]).sum::<f64>();
        let mut waits = vec![0.0; self.rates.len()];
        // The load and squared work of the smaller and the more urgent jobs, and SRPT's delay once started.
        let (mut load, mut squares, mut interrupted) = (above.load, above.squares, 0.0);
        for to in (stride..self.sizes.len()).step_by(stride) {
            let from = to - stride;
            let (width, size) = (self.sizes[to] - self.sizes[from], self.sizes[from].midpoint(self.sizes[to]));
            let rate = larger(from) - larger(to);
            // The share of this cell's jobs that go first whenever they come, and that go first if they came first.
            let (before, up_to) = if width <= 2.0 * POINT_WIDTH * size { (0.0, 1.0) } else { (0.5, 0.5) };
            let (spare_before, spare_up_to) = (1.0 - load - before * rate * size, 1.0 - load - up_to * rate * size);
            let squares_up_to = squares + up_to * rate * size * size;
            let beyond = larger(from) - up_to * rate;
            let truncated_squares = squares_up_to + beyond * size * size;
            let slowdown = 1.0 / spare_before - 1.0;
            let both = 2.0 * spare_before * spare_up_to;
            let wait = match policy {
                SizePolicy::ShortestRemainingTime => truncated_squares / both + interrupted + slowdown * width / 2.0,
                SizePolicy::PreemptiveShortestJob => squares_up_to / both + slowdown * size,
                SizePolicy::LeastAttainedService => {
                    let spare = spare_up_to - beyond * size;
                    truncated_squares / (2.0 * spare * spare) + size * (1.0 / spare - 1.0)
                }
                SizePolicy::ShortestJob => all.squares / both,
                SizePolicy::LongestJob => {
                    let mirrored = |spare: f64| 2.0 * (1.0 - above.load) - self.load - spare;
                    all.squares / (2.0 * mirrored(spare_before) * mirrored(spare_up_to))
                }
            };
            for (sum, survival) in waits.iter_mut().zip(&self.survival) {
                *sum += (survival[from] - survival[to]) * wait;
            }
            load += rate * size;
            squares += rate * size * size;
            interrupted += slowdown * width;
        }
        waits
    }
}
