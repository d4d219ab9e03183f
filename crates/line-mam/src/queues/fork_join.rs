use super::solution::ungroup;
use crate::error::{Result, require, require_room, require_stable};
use crate::linalg::{Matrix, add_at, eye, kron};
use crate::{LevelDependentQbd, Qbd, Stream};

/// The steady state of two parallel queues between a fork and a join.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ForkJoin {
    /// The mean time from the fork until both tasks are done.
    pub response_time: f64,
    /// The mean number of finished tasks that wait for their siblings.
    pub waiting_tasks: f64,
    /// The probability that one server has the greatest lead allowed. The means are exact as it tends to 0.
    pub edge_probability: f64,
}

/// Each arrival sends a task to each of two single servers, and leaves when both are done.
///
/// The level of the QBD is the shorter queue, and its phase holds the lead of one server over the other. A server
/// that is `max_lead` tasks ahead pauses.
pub fn fork_join(arrivals: impl Into<Stream>, services: [&Stream; 2], max_lead: usize) -> Result<ForkJoin> {
    let arrivals: Stream = arrivals.into();
    require(max_lead > 0, "the greatest lead must be 1 or more")?;
    require_stable(arrivals.mean.recip(), services[0].mean.max(services[1].mean).recip())?;
    let orders = [arrivals.order(), services[0].order(), services[1].order()];
    require_room(1.0, (2.0 * max_lead as f64 + 1.0) * orders.iter().map(|&order| order as f64).product::<f64>())?;
    let lifted = |part: usize, rates: &Matrix| {
        kron(&kron(&eye(orders[..part].iter().product()), rates), &eye(orders[part + 1..].iter().product()))
    };
    let (leads, size) = (2 * max_lead + 1, orders.iter().product::<usize>());
    let mut empty = kron(&eye(leads), &lifted(0, &arrivals.hidden));
    let (mut local, mut down) = (empty.clone(), Matrix::zeros(empty.dim()));
    for (server, service) in services.into_iter().enumerate() {
        let (moves, finish) = (lifted(server + 1, &service.hidden), lifted(server + 1, &service.events));
        // Positions count from where this server is furthest behind.
        let at = |position: usize| size * if server == 0 { position } else { leads - 1 - position };
        for position in 0..leads - 1 {
            let (from, to) = (at(position), at(position + 1));
            add_at(&mut local, from, from, &moves);
            if position < max_lead {
                add_at(&mut local, from, to, &finish);
                add_at(&mut empty, from, from, &moves);
                add_at(&mut empty, from, to, &finish);
            } else {
                add_at(&mut down, from, to, &finish);
            }
        }
    }
    let tail = Some(Qbd { down, local, up: kron(&eye(leads), &lifted(0, &arrivals.events)) });
    let stationary = LevelDependentQbd { down: Vec::new(), local: vec![empty], up: Vec::new(), tail }.stationary()?;
    let by_lead = ungroup(&(stationary.level(0) + stationary.beyond_top()), leads);
    let waiting_tasks: f64 = by_lead.iter().enumerate().map(|(at, p)| at.abs_diff(max_lead) as f64 * p).sum();
    Ok(ForkJoin {
        response_time: (stationary.mean() + waiting_tasks) * arrivals.mean,
        waiting_tasks,
        edge_probability: by_lead[0] + by_lead[leads - 1],
    })
}
