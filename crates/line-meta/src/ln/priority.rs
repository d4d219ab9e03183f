//! Processors that serve by task priority.

use super::layer::{MAX_LOAD, Queue, Seat};
use super::moments::ratio;

/// Turns the waits of one priority, which are those behind the equally or more urgent requests found on arrival, into
/// waits with the more urgent ones that come later and, without preemption, the less urgent one in service.
pub(super) fn adjust(queue: &mut Queue, priority: u32, servers: f64, is_preemptive: bool) {
    let mut conflicts = vec![0.0; queue.seats.len()];
    let is_above = |seat: &Seat| seat.priority > priority;
    let above: f64 = queue.seats.iter().filter(|seat| is_above(seat)).map(|seat| seat.load.busy).sum();
    let busy_above = |seat: usize| if is_above(&queue.seats[seat]) { queue.seats[seat].load.busy } else { 0.0 };
    let among: f64 = queue.conflicts.iter().map(|&(a, b, conflict)| conflict * busy_above(a) * busy_above(b)).sum();
    let among = ratio(among, above * above);
    for own in 0..queue.seats.len() {
        let Some(chain) = queue.chain_of(own).filter(|_| queue.seats[own].priority == priority) else { continue };
        conflicts.fill(0.0);
        queue.conflicts.iter().filter(|link| link.0 == own).for_each(|link| conflicts[link.1] = link.2);
        let chain = &queue.chains[chain];
        let per_customer = chain.load.rate / chain.population;
        let (mut urgent, mut urgent_work, mut level, mut blocking, mut all) = (0.0, 0.0, 0.0, 0.0, 0.0);
        for (seat, conflict) in queue.seats.iter().zip(&conflicts) {
            let (busy, service) = (seat.load.busy * (1.0 - conflict) / servers, seat.load.service());
            all += busy;
            if is_above(seat) {
                (urgent, urgent_work) = (urgent + busy, urgent_work + busy * service);
            } else if seat.priority == priority {
                level += busy;
            } else if !is_preemptive {
                let residual = ratio(seat.load.squares, 2.0 * seat.load.busy) / servers;
                blocking += ratio(busy * residual, queue.away(own) + per_customer * residual);
            }
        }
        let urgent_service = ratio(urgent_work, urgent) / servers;
        let (urgent, crowded) = (urgent.min(MAX_LOAD), all.min(1.0).powf(servers.sqrt() - 1.0));
        let waiting = &mut queue.seats[own].waiting;
        // Urgent customers who are present cannot arrive again, and none is present when this customer leaves.
        let share = ratio(urgent, urgent + level);
        let rebuilt = 1.0 / (1.0 + urgent_service * (1.0 - urgent) * among / chain.think);
        let found = waiting.mean * (share * rebuilt / (1.0 - urgent * (1.0 - among)) + (1.0 - share) / (1.0 - urgent));
        let backlog = (level + urgent * (1.0 - among)).min(MAX_LOAD) * queue_room(chain.present, chain.population);
        let blocked = crowded * blocking / (1.0 - urgent) / (1.0 - backlog);
        let preempted = if is_preemptive { crowded * waiting.service * urgent / (1.0 - urgent) / servers } else { 0.0 };
        waiting.mean = found + blocked + preempted;
        waiting.sharing = ratio(preempted, waiting.mean);
        waiting.scv = waiting.scv.clamp(1.0, 4.0);
    }
}

/// The share of a chain's customers who are away, and so can join a queue that builds up.
fn queue_room(present: f64, population: f64) -> f64 {
    (1.0 - present / population).max(0.0)
}
