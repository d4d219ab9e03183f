//! MMAP\[K\]/PH\[K\]/1 with priorities.
//!
//! A job waits until the work that it finds ahead is done, with that of the more urgent jobs that come meanwhile.
//! The first is a fluid queue, and the second a first passage whose mean follows from a martingale.

use ndarray::Axis;

use super::workload::{Jump, Workload};
use crate::doubling::Sylvester;
use crate::error::{Result, require, require_room};
use crate::linalg::{
    Matrix, Vector, eye, kron, kron_vectors, mul, outer, put_at, row_sums, row_times, stationary_vector, total,
};
use crate::{Metrics, MultiClassQueue};

/// What an urgent arrival does to a less urgent job in service.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Preemption {
    /// It waits for that job to finish.
    None,
    /// It interrupts that job, which later goes on from where it stopped.
    Resume,
}

impl MultiClassQueue {
    /// The means of each class under priorities: 0 is the most urgent, and equals are served in order of arrival.
    ///
    /// It is exact. There must be one server, and independent service times.
    pub fn by_priority(&self, priorities: &[u32], preemption: Preemption) -> Result<Vec<Metrics>> {
        require(priorities.len() == self.services.len(), "there must be one priority for each class")?;
        require(self.servers == 1, "priorities need a single server")?;
        self.services.iter().try_for_each(|service| service.require_renewal("a priority queue"))?;
        let mut ranks = priorities.to_vec();
        ranks.sort_unstable();
        ranks.dedup();
        let workloads = self.workloads(priorities, &ranks, preemption)?;
        let classes =
            |keep: &dyn Fn(u32) -> bool| (0..priorities.len()).filter(|&k| keep(priorities[k])).collect::<Vec<_>>();
        let load = |classes: &[usize]| classes.iter().map(|&class| self.load(class)).sum::<f64>();
        let idle = |group: usize| -> Result<Vector> {
            Ok(stationary_vector(&workloads[group].excursions.u)?
                * (1.0 - load(&classes(&|rank| rank <= ranks[group]))))
        };

        // By class, the rate at which its services start in each phase of the arrivals.
        let mut starts = vec![Vector::zeros(0); priorities.len()];
        let mut waiting = vec![0.0; priorities.len()];
        for (group, workload) in workloads.iter().enumerate().rev() {
            let (excursions, urgent) = (&workload.excursions, classes(&|rank| rank < ranks[group]));
            let idle = idle(if preemption == Preemption::Resume { group } else { ranks.len() - 1 })?;
            let mut row = row_times(&idle, &workload.enter);
            for class in classes(&|rank| rank > ranks[group] && preemption == Preemption::None) {
                let entering = kron_vectors(&starts[class], &self.services[class].initial);
                put_at(&mut row, workload.starts[class], &entering);
            }
            let mass = excursions.integral(&row)?;
            let work = excursions.integral(&mass)?;
            let passage =
                group.checked_sub(1).map(|above| Sylvester::new(&excursions.k, &workloads[above].excursions.u));
            let (passage, bias) = (passage.transpose()?, self.work_bias(&urgent)?);
            for class in classes(&|rank| rank == ranks[group]) {
                let (found, own_work) = match preemption {
                    Preemption::None => (mul(&excursions.psi, &self.marks[class]), 0.0),
                    Preemption::Resume => (workload.ends_of(class), self.load(class)),
                };
                let mut ahead = work.dot(&row_sums(&found));
                if let Some(passage) = &passage {
                    let reached = row_times(&row, &passage.solve(&found));
                    ahead += (row_times(&mass, &found) - &reached).dot(&bias);
                    starts[class] = reached + row_times(&idle, &self.marks[class]);
                }
                waiting[class] = ahead / (1.0 - load(&urgent)) - own_work;
            }
        }
        Ok(waiting.iter().enumerate().map(|(class, &jobs)| self.metrics(class, jobs)).collect())
    }

    /// For each rank, the work of that rank and the more urgent ones, and of a less urgent job that holds the server.
    fn workloads(&self, priorities: &[u32], ranks: &[u32], preemption: Preemption) -> Result<Vec<Workload>> {
        let (pool, order) = (self.stable_pool()?, self.hidden.nrows());
        let workload = |&rank: &u32| {
            let (mut falling, mut jumps) = (self.hidden.clone(), Vec::new());
            for (class, service) in self.services.iter().enumerate() {
                if priorities[class] <= rank {
                    jumps.push(Jump::new(&self.marks[class], &pool, class)?);
                    continue;
                }
                falling += &self.marks[class];
                let holders = if preemption == Preemption::None { eye(order) } else { Matrix::zeros((0, order)) };
                require_room(1.0, (holders.nrows() * service.order()) as f64)?;
                jumps.push(Jump {
                    enter: Matrix::zeros((order, holders.nrows() * service.order())),
                    inner: kron(&eye(holders.nrows()), &service.hidden),
                    leave: kron(&holders, &service.exits().insert_axis(Axis(1))),
                });
            }
            Workload::new(&falling, &jumps)
        };
        ranks.iter().map(workload).collect()
    }

    /// By phase of the arrivals, how much more work than on average these classes will ever bring.
    fn work_bias(&self, classes: &[usize]) -> Result<Vector> {
        let generator = &self.hidden + total(&self.marks);
        let (phases, ones) = (stationary_vector(&generator)?, Vector::ones(generator.nrows()));
        let excess = |k: usize| row_sums(&self.marks[k]) * self.services[k].mean - self.load(k);
        let excess = classes.iter().fold(Vector::zeros(ones.len()), |sum, &class| sum + excess(class));
        let rate: f64 = self.rates.iter().sum();
        Ok(line_num::solve((outer(&ones, &phases) * rate - generator).view(), excess.view())?)
    }
}
