use line_mam::*;
use line_map::prelude::*;
use ndarray::array;

use crate::{bursty, close, enumerate, exp, mean};

fn batched(rate: f64) -> Bmap {
    let base = bursty().with_mean(1.0 / rate).unwrap();
    Bmap::new(base.d0(), &[0.5, 0.2, 0.3].map(|p| &base.d1() * p)).unwrap()
}

/// The moves of a BMAP from a phase, with the size of each event.
fn events(process: &Bmap, i: usize) -> Vec<(usize, usize, f64)> {
    let sized = (1..).zip(process.batches()).flat_map(|(size, rates)| [0, 1].map(|j| (j, size, rates[[i, j]])));
    sized.chain([(1 - i, 0, process.d0()[[i, 1 - i]])]).collect()
}

#[test]
fn batch_arrivals_match_their_chain() {
    let arrivals = batched(0.2);
    let steady = enumerate((0, 0usize), |&(i, n)| {
        let arriving = events(&arrivals, i).into_iter().map(|(j, size, rate)| ((j, 300.min(n + size)), rate));
        arriving.chain([((i, n.saturating_sub(1)), 1.0)]).collect()
    });
    let solved = batch_arrivals(&arrivals, exp(1.0)).unwrap();
    close(solved.metrics.queue_length, mean(&steady, |state| state.1), 1e-8);
    close(solved.length_probabilities(6).unwrap()[5], mean(&steady, |state| usize::from(state.1 == 5)), 1e-8);
}

#[test]
fn batch_service_matches_its_chain() {
    let service = batched(1.0);
    let steady = enumerate((0, 0usize), |&(i, n)| {
        let serving = events(&service, i).into_iter().filter(|_| n > 0);
        serving.map(|(j, size, rate)| ((j, n.saturating_sub(size)), rate)).chain([((i, 300.min(n + 1)), 0.9)]).collect()
    });
    close(batch_service(exp(0.9), &service).unwrap().metrics.queue_length, mean(&steady, |state| state.1), 1e-8);
}

#[test]
fn constant_service_is_the_limit_of_erlangs() {
    let poisson = deterministic_service(&Map::poisson(0.9999).unwrap(), 1.0, 1).unwrap();
    close(poisson.metrics.waiting_time, 0.9999 / 2e-4, 1e-8);
    close(poisson.length_probabilities(2).unwrap()[1], 1e-4 * (0.9999f64.exp() - 1.0), 1e-8);
    let erlang =
        |k| Queue::new(&bursty(), &Aph::erlang(1.2, k).unwrap()).with_servers(2).waiting_time().unwrap().mean();
    let wait = deterministic_service(&bursty(), 1.2, 2).unwrap().metrics.waiting_time;
    close(wait, 2.0 * erlang(12) - erlang(6), 2e-3);
}

#[test]
fn setup_adds_its_mean_to_mm1() {
    let setup = Aph::exponential(2.0).unwrap();
    close(setup_and_delay_off(exp(0.5), exp(1.0), setup.as_ph(), None).unwrap().metrics.response_time, 4.0, 1e-12);
}

#[test]
fn retrials_match_the_closed_form_and_the_chain() {
    let poisson = Bmap::new(array![[-0.9]].view(), &[array![[0.9]]]).unwrap();
    close(RetrialQueue::new(&poisson, exp(1.0), 1, 0.5).solve().unwrap().orbit, (0.81 + 0.81 / 0.5) / 0.1, 1e-8);

    let arrivals = batched(0.6);
    let steady = enumerate((0, 0usize, 0usize), |&(i, busy, orbit)| {
        let mut moves = vec![
            ((i, busy.saturating_sub(1), orbit), busy as f64),
            ((i, busy, orbit.saturating_sub(1)), 0.2 * orbit as f64),
        ];
        moves.extend((busy < 2 && orbit > 0).then(|| ((i, busy + 1, orbit - 1), 0.7 * orbit as f64)));
        for (j, size, rate) in events(&arrivals, i) {
            let (taken, whole) = (size.min(2 - busy), if busy + size > 2 { 0.3 } else { 0.0 });
            moves.push(((j, busy + taken, 120.min(orbit + size - taken)), rate * (1.0 - whole)));
            moves.push(((j, busy, 120.min(orbit + size)), rate * whole));
        }
        moves
    });
    let solved =
        RetrialQueue::new(&arrivals, exp(1.0), 2, 0.7).with_impatience(0.2).with_batch_rejection(0.3).solve().unwrap();
    close(solved.orbit, mean(&steady, |state| state.2), 1e-8);
    close(solved.metrics.throughput, mean(&steady, |state| state.1), 1e-8);
}

#[test]
fn two_parallel_tasks_follow_nelson_and_tantawi() {
    let solved = fork_join(exp(0.5), [&exp(1.0), &exp(1.0)], 35).unwrap();
    close(solved.response_time, 2.875, 1e-7);
    close(solved.waiting_tasks, 0.875, 1e-7);
    assert!(solved.edge_probability < 1e-9);
}
