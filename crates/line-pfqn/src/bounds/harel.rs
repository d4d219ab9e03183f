//! The bounds of Harel, Namn and Sturm.

use super::{Bounds, SingleClass};
use crate::Error;

/// For two jobs or more.
pub(super) fn bounds(class: &SingleClass, order: usize) -> Result<Bounds, Error> {
    if class.think > 0.0 {
        return Err(Error::unsupported("this bound", "think times, delays, or a server for every job"));
    }
    let others = class.jobs - 1.0;
    let most = class.largest * (class.power_sum(class.jobs) / class.power_sum(1.0)).powf(1.0 / others);

    // The exact wait per job found, with `order` jobs, can only grow with more.
    let order = order.min(class.jobs as usize);
    let mut lengths = vec![0.0; class.demands.len()];
    let wait =
        |lengths: &[f64]| lengths.iter().zip(&class.demands).map(|(length, demand)| length * demand).sum::<f64>();
    for jobs in 1..order {
        let throughput = jobs as f64 / (class.total + wait(&lengths));
        lengths
            .iter_mut()
            .zip(&class.demands)
            .for_each(|(length, demand)| *length = throughput * demand * (1.0 + *length));
    }
    let least = wait(&lengths) / (order - 1) as f64;
    Ok(Bounds { lower: class.jobs / (class.total + others * most), upper: class.jobs / (class.total + others * least) })
}
