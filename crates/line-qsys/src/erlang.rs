use crate::Error;
use crate::error::{at_least_one, non_negative, stable};

/// Erlang's loss formula: the share of calls that find all servers of an M/G/k/k system busy.
///
/// `load` is the arrival rate times the mean service time. Exact for any service distribution. The sum has only
/// positive terms and O(√servers) of them matter, so a million servers are no harder than rounding allows.
pub fn erlang_b(load: f64, servers: usize) -> Result<f64, Error> {
    Ok(loss(non_negative("load", load)?, servers))
}

/// Erlang's delay formula: the share of arrivals at an M/M/k queue that have to wait. Exact; needs `load < servers`.
pub fn erlang_c(load: f64, servers: usize) -> Result<f64, Error> {
    stable(non_negative("load", load)? / at_least_one("number of servers", servers)?)?;
    Ok(delay(load, servers))
}

pub(crate) fn loss(load: f64, servers: usize) -> f64 {
    let (mut term, mut sum) = (1.0, 1.0);
    for busy in (1..=servers).rev() {
        term *= busy as f64 / load;
        sum += term;
        if term < 1e-20 * sum || sum == f64::INFINITY {
            break;
        }
    }
    1.0 / sum
}

pub(crate) fn delay(load: f64, servers: usize) -> f64 {
    let blocked = loss(load, servers);
    servers as f64 * blocked / (servers as f64 - load + load * blocked)
}

/// The mean wait in an M/M/k queue, in mean service times.
pub(crate) fn wait(load: f64, servers: usize) -> f64 {
    delay(load, servers) / (servers as f64 - load)
}
