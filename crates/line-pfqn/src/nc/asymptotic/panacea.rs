//! The expansion of the McKenna-Mitra integral for lightly loaded queues.

use ndarray::Array1;

use crate::Error;
use crate::nc::essentials::{Essentials, log_delay_weight};

const METHOD: &str = "PANACEA";

/// The series diverges, and its error is about the first term left out. The last term kept must be below this share.
const LARGEST_LAST_TERM: f64 = 0.05;

/// Three terms. Their coefficients are the constants of small networks with up to four jobs of two classes.
pub(in crate::nc) fn log_constant(network: &Essentials) -> Result<f64, Error> {
    let (jobs, think) = (network.population_array(), Array1::from(network.think_times.clone()));
    let mut demands = &network.demands / &think;
    let idle = 1.0 - demands.dot(&jobs);
    let station = |queue: usize| network.queue_of.iter().position(|of| *of == Some(queue)).unwrap_or(0);
    if let Some(queue) = idle.iter().position(|idle| idle.is_nan() || *idle <= 0.0) {
        let beyond = "a load beyond normal usage, where jobs that never waited would saturate a queue";
        return Err(Error::unsupported_at(METHOD, beyond, station(queue)));
    }
    demands.rows_mut().into_iter().zip(&idle).for_each(|(mut row, idle)| row /= *idle);

    let constants = |first: usize, second: usize| {
        let mut table = [[0.0; 4]; 3];
        table[0][0] = 1.0;
        for (row, copies) in demands.rows().into_iter().zip(&network.copies) {
            for (j, i) in (0..*copies).flat_map(|_| 0..12).map(|place| (place / 4, place % 4)) {
                table[j][i] += if i > 0 { row[first] * table[j][i - 1] } else { 0.0 };
                table[j][i] += if j > 0 { row[second] * table[j - 1][i] } else { 0.0 };
            }
        }
        table
    };
    let (mut second_term, mut third_term) = (0.0, 0.0);
    for first in 0..jobs.len() {
        let alone = constants(first, first)[0];
        second_term -= jobs[first] * alone[2];
        third_term += 2.0 * jobs[first] * alone[3];
        third_term +=
            (0..jobs.len()).map(|other| 0.5 * jobs[first] * jobs[other] * constants(first, other)[2][2]).sum::<f64>();
    }
    if third_term > LARGEST_LAST_TERM || third_term > -second_term {
        return Err(Error::unsupported(METHOD, "a load so near the limit of normal usage that its series diverges"));
    }
    let queues: f64 = idle.iter().zip(&network.copies).map(|(idle, copies)| idle.ln() * *copies as f64).sum();
    Ok(log_delay_weight(&network.think_times, &network.populations) - queues + (second_term + third_term).ln_1p())
}
