//! The recursion by chains, with one job at a time.
//!
//! The table holds the constant of the jobs so far for every way to add copies of the queues. A job turns it into a
//! table with one copy fewer in all, by sums of positive terms.

use super::essentials::{Essentials, Found};
use super::simplex;
use crate::Cost;
use crate::wide::Wide;

pub(super) fn cost(network: &Essentials) -> Cost {
    let (queues, classes, jobs) = (network.queue_count(), network.class_count(), network.jobs());
    let entries = simplex::size(queues + 1, jobs) + classes as f64 * simplex::size(queues + 1, classes);
    let bytes = 32.0 * simplex::size(queues, jobs) + 8.0 * queues as f64 * jobs as f64;
    Cost { seconds: 6e-9 * entries * (queues + 1) as f64, bytes }
}

struct Recursion<'a> {
    network: &'a Essentials,
    /// `sizes[parts][most]`: how far a place in the table moves when the total of the last `parts + 1` counts rises.
    sizes: Vec<Vec<usize>>,
}

impl Recursion<'_> {
    /// Adds a job to a table whose copies total at most `most + 1`.
    fn add_job(&self, class: usize, most: usize, table: &mut Vec<Wide>) {
        let queues = self.network.queue_count();
        let think = Wide::from(self.network.think_times[class]);
        let demands = self.network.demands.column(class).to_vec();
        let length = simplex::size(queues, most) as usize;
        let mut added = vec![0; queues];
        for place in 0..length {
            let (mut sum, mut above, mut total) = (think * table[place], place, added.iter().sum::<usize>());
            for queue in 0..queues {
                above += self.sizes[queues - 1 - queue][total];
                total -= added[queue];
                sum = sum + table[above] * (demands[queue] * (self.network.copies[queue] + added[queue]) as f64).into();
            }
            table[place] = sum;
            simplex::advance(&mut added);
        }
        table.truncate(length);
    }
}

pub(super) fn solve(network: &Essentials, with_means: bool) -> Found {
    let (queues, classes, jobs) = (network.queue_count(), network.class_count(), network.jobs());
    let sizes = (0..queues).map(|parts| (0..jobs).map(|most| simplex::size(parts, most) as usize).collect()).collect();
    let recursion = Recursion { network, sizes };
    let mut shared = vec![Wide::ONE; simplex::size(queues, jobs) as usize];
    let all_but_one = (0..classes).flat_map(|class| std::iter::repeat_n(class, network.populations[class] - 1));
    all_but_one.zip((0..jobs).rev()).for_each(|(class, most)| recursion.add_job(class, most, &mut shared));

    // The table before a class's last job has what that job finds on arrival.
    let mut found = Found { log_constant: 0.0, residence: network.demands.clone() };
    for last in 0..if with_means { classes } else { 1 } {
        let mut table = shared.clone();
        let others = (0..classes).filter(|class| *class != last);
        others.zip((0..classes).rev()).for_each(|(class, most)| recursion.add_job(class, most, &mut table));
        (0..queues).for_each(|queue| found.residence[[queue, last]] *= (table[1 + queue] / table[0]).value());
        recursion.add_job(last, 0, &mut table);
        found.log_constant = table[0].ln() - network.log_factorials();
    }
    found
}
