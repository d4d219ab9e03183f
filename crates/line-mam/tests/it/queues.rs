use line_mam::*;
use line_map::prelude::*;
use ndarray::array;

use crate::{bursty, close, enumerate, exp, mean};

#[test]
fn means_stay_accurate_near_saturation() {
    let (load, service) = (0.9999, Aph::hyperexponential_with_scv(1.0, 8.0, None).unwrap());
    let queue = Queue::new(exp(load), &service);
    close(queue.solve().unwrap().metrics.waiting_time, load * 4.5 / (1.0 - load), 1e-9);
    close(queue.waiting_time().unwrap().mean(), load * 4.5 / (1.0 - load), 1e-9);
    let queue = Queue::new(&bursty(), &bursty().with_mean(load).unwrap());
    close(queue.solve().unwrap().metrics.response_time, queue.response_time().unwrap().mean(), 1e-8);
}

#[test]
fn a_thousand_servers_do_not_overflow() {
    let queue = Queue::new(exp(950.0), exp(1.0)).with_servers(1000);
    close(queue.solve().unwrap().metrics.queue_length, 951.297, 1e-6);
    close(queue.waiting_time().unwrap().mean() * 950.0, 1.297, 1e-3);
}

#[test]
fn two_erlang_servers_match_their_chain() {
    let arrivals = bursty();
    let queue = Queue::new(&arrivals, &Aph::erlang(1.0, 2).unwrap()).with_servers(2).with_capacity(6);
    // The arrivals' phase, the jobs, and how many are in their second stage.
    let steady = enumerate((0, 0usize, 0usize), |&(i, n, late)| {
        let mut moves =
            vec![((1 - i, n, late), arrivals.d0()[[i, 1 - i]]), ((i, n, late + 1), 2.0 * (n.min(2) - late) as f64)];
        moves.extend([0, 1].map(|j| ((j, 6.min(n + 1), late), arrivals.d1()[[i, j]])));
        moves.extend((late > 0).then(|| ((i, n - 1, late - 1), 2.0 * late as f64)));
        moves
    });
    let solved = queue.solve().unwrap();
    close(solved.metrics.queue_length, mean(&steady, |state| state.1), 1e-10);
    close(1.0 - solved.loss_probability, 2.0 * mean(&steady, |state| state.2), 1e-10);
    close(queue.response_time().unwrap().mean(), solved.metrics.response_time, 1e-10);
    close(queue.departures(1).unwrap().rate(), solved.metrics.throughput, 1e-10);
}

#[test]
fn times_of_mm1_are_exponential() {
    let queue = Queue::new(exp(0.7), exp(1.0));
    let (response, wait) = (queue.response_time().unwrap(), queue.waiting_time().unwrap());
    close(response.cdf(5.0), 1.0 - (-1.5f64).exp(), 1e-12);
    close(response.quantile(0.99).unwrap(), 100f64.ln() / 0.3, 1e-10);
    close(wait.zero_probability(), 0.3, 1e-12);
    assert_eq!(wait.quantile(0.2).unwrap(), 0.0);
    assert_eq!((wait.cdf(f64::INFINITY), wait.cdf(-1.0)), (1.0, 0.0));
}

#[test]
fn sharing_has_the_known_second_moment() {
    let times: Vec<f64> = (0..=3000).map(|k| f64::from(k) * 0.05).collect();
    let cdf = Queue::new(exp(0.5), exp(1.0)).sharing_time_cdf(&times).unwrap();
    let second: f64 = times.iter().zip(&cdf).map(|(t, p)| 2.0 * t * (1.0 - p) * 0.05).sum();
    // Coffman, Muntz and Trotter: 4 / ((2 - ρ) (1 - ρ)²).
    close(second, 4.0 / (1.5 * 0.25), 1e-4);
}

#[test]
fn departures_of_mm1_are_poisson_and_truncations_agree() {
    let departures = Queue::new(exp(0.6), exp(1.0)).departures(3).unwrap();
    close(departures.moment(3), 6.0 / 0.216, 1e-10);
    assert!(departures.autocorrelation(1).abs() < 1e-12);
    let queue = Queue::new(&bursty(), &Aph::erlang(0.5, 2).unwrap());
    let long = queue.departures(25).unwrap().joint_moment(&[(0, 2), (1, 1)]).unwrap();
    close(queue.departure_joint_moments(&[(2, 1)]).unwrap()[0], long, 1e-9);
    let downstream = |arrivals: Stream| Queue::new(arrivals, exp(4.0)).solve().unwrap().metrics.queue_length;
    close(downstream(queue.etaqa_departures(12).unwrap()), downstream((&queue.departures(25).unwrap()).into()), 1e-4);
}

#[test]
fn matrix_exponential_service_has_the_mean_of_its_moments() {
    let matrix = array![[-1.0, 0.0, 0.0], [-2.0 / 3.0, -1.0, 1.0], [2.0 / 3.0, -1.0, -1.0]];
    let service = Me::new(array![3.0, -1.0, -1.0].view(), matrix.view()).unwrap();
    let rate = 0.6 / service.mean();
    let queue = Queue::new(exp(rate), &service);
    close(queue.solve().unwrap().metrics.waiting_time, rate * service.moment(2) / 0.8, 1e-10);
    close(queue.waiting_time().unwrap().mean(), rate * service.moment(2) / 0.8, 1e-10);
}

#[test]
fn speeds_give_the_repairman_model() {
    let queue = Queue::new(exp(1.0), exp(2.0)).with_capacity(2).with_arrival_speeds(&[2.0, 1.0, 0.0]);
    close(queue.solve().unwrap().metrics.queue_length, 0.8, 1e-13);
    close(queue.response_time().unwrap().mean(), 0.8 / 1.2, 1e-13);
    assert_eq!(queue.conditional_throughputs().unwrap(), [2.0, 2.0]);
}

#[test]
fn a_rap_behaves_as_the_map_that_it_is_similar_to() {
    let rap = Stream::from_matrices(array![[-2.9, -0.1], [-7.1, -0.9]].view(), array![[3.0, 0.0], [7.5, 0.5]].view())
        .unwrap();
    let (map, service) = (Map::mmpp2([3.0, 0.5], [0.2, 0.1]).unwrap(), Aph::erlang(0.35, 2).unwrap());
    let wanted = Queue::new(&map, &service).solve().unwrap().metrics;
    close(Queue::new(&rap, &service).solve().unwrap().metrics.queue_length, wanted.queue_length, 1e-11);
    close(Queue::new(&rap, &service).response_time().unwrap().mean(), wanted.response_time, 1e-11);
}
