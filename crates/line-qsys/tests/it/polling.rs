use line_qsys::{Accuracy, Moments, PolledQueue, Polling, Visit};
use proptest::prelude::*;

use crate::chain::{Chain, up};
use crate::{assert_close, exp, seeded};

const SWITCH_RATE: f64 = 4.0;

/// The mean jobs at two queues. The other counters are where the server is and what it still owes there: nothing
/// while it switches.
fn chain(visits: [Visit; 2], arrivals: [f64; 2], services: [f64; 2]) -> [f64; 2] {
    let chain = Chain::new(|s| {
        let (mut next, mut moves) = (s, vec![up(s, 0, 14, arrivals[0]), up(s, 1, 14, arrivals[1])]);
        let at = s[2];
        if s[3] == 0 {
            next[2] = 1 - at;
            next[3] = match visits[1 - at] {
                Visit::Gated => s[1 - at],
                Visit::Limited(limit) => limit * s[1 - at].min(1),
                Visit::Decrementing => s[1 - at],
                _ => s[1 - at].min(1),
            };
        } else {
            next[at] -= 1;
            next[3] = match visits[at] {
                _ if next[at] == 0 => 0,
                Visit::Exhaustive => 1,
                Visit::Decrementing => s[3] * usize::from(next[at] >= s[3]),
                _ => s[3] - 1,
            };
        }
        moves.push((next, if s[3] == 0 { SWITCH_RATE } else { services[at] }));
        moves
    });
    [0, 1].map(|queue| chain.mean(|s| s[queue]))
}

#[test]
fn two_queues_are_their_chain() {
    use Visit::*;
    let (alike, unlike) = (([0.25, 0.25], [1.5, 1.5]), ([0.35, 0.12], [1.8, 0.9]));
    for (visits, (arrivals, services), tolerance) in [
        ([Exhaustive, Gated], unlike, 1e-4),
        ([Decrementing; 2], alike, 1e-4),
        ([Limited(1); 2], alike, 1e-4),
        ([Limited(1); 2], unlike, 0.05),
        ([Limited(2); 2], unlike, 0.08),
        ([Decrementing; 2], unlike, 0.05),
        ([Exhaustive, Limited(1)], unlike, 0.05),
    ] {
        let queues =
            [0, 1].map(|i| PolledQueue::new(arrivals[i], exp(services[i]), exp(SWITCH_RATE), visits[i]).unwrap());
        let rows = Polling::new(&queues).unwrap().solve().unwrap();
        for (row, jobs) in rows.iter().zip(chain(visits, arrivals, services)) {
            assert_close(row.queue_length, jobs, tolerance);
            assert_eq!(row.accuracy == Accuracy::Exact, tolerance < 1e-3);
        }
    }
}

#[test]
fn the_markov_chain_meets_the_exact_formulas() {
    use Visit::*;
    let unlike = |visits: [Visit; 2], switchovers: [Moments; 2]| {
        [0, 1].map(|i| PolledQueue::new([0.3, 0.1][i], exp([1.8, 0.9][i]), switchovers[i], visits[i]).unwrap()).to_vec()
    };
    for queues in [
        unlike([Gated, Exhaustive], [Moments::ZERO, exp(2.0)]),
        unlike([Exhaustive, Gated], [Moments::ZERO; 2]),
        vec![PolledQueue::new(0.2, exp(1.5), exp(4.0), Decrementing).unwrap(); 2],
        vec![PolledQueue::new(0.05, exp(1.0), exp(4.0), Limited(1)).unwrap(); 3],
    ] {
        let system = Polling::new(&queues).unwrap();
        for (got, want) in system.markov_chain().unwrap().iter().zip(system.solve().unwrap()) {
            assert_close(got.waiting_time, want.waiting_time, 1e-6);
        }
    }
    let limited = Polling::new(&unlike([Limited(2); 2], [exp(SWITCH_RATE); 2])).unwrap().markov_chain().unwrap();
    assert_close(limited[1].queue_length, chain([Limited(2); 2], [0.3, 0.1], [1.8, 0.9])[1], 1e-5);
}

#[test]
fn without_switchover_alike_queues_wait_as_one() {
    for visit in [Visit::Exhaustive, Visit::Gated, Visit::Limited(3), Visit::Decrementing] {
        for load in [0.0, 0.5, 0.99999] {
            let queues = [PolledQueue::new(load / 5.0, exp(1.0), Moments::ZERO, visit).unwrap(); 5];
            assert_close(Polling::new(&queues).unwrap().solve().unwrap()[2].waiting_time, load / (1.0 - load), 1e-7);
        }
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn the_pseudo_conservation_law_holds(
        draws in prop::collection::vec((0.01..0.16f64, 0.1..3.0f64, 0.0..3.0f64, 0.01..2.0f64, any::<bool>()), 1..7),
        instant in any::<bool>(),
    ) {
        let mut queues = Vec::new();
        let [mut load, mut squares, mut switching, mut variance, mut left] = [0.0; 5];
        for &(rho, mean, scv, switch, gated) in &draws {
            let service = Moments::new(mean, scv).unwrap();
            let switch = if instant { Moments::ZERO } else { exp(1.0 / switch) };
            let visit = if gated { Visit::Gated } else { Visit::Exhaustive };
            queues.push(PolledQueue::new(rho / mean, service, switch, visit).unwrap());
            load += rho;
            squares += rho / mean * service.second_moment();
            switching += switch.mean();
            variance += switch.variance();
            left += if gated { rho * rho } else { -rho * rho };
        }
        let residual = if instant { 0.0 } else { (variance / switching + switching) / 2.0 };
        let law = (load * squares + switching * (load * load + left)) / (2.0 * (1.0 - load)) + load * residual;
        let rows = Polling::new(&queues).unwrap().solve().unwrap();
        assert_close(rows.iter().map(|row| row.utilization * row.waiting_time).sum(), law, 1e-9);
    }
}
