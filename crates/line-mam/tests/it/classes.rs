use line_mam::*;
use line_map::prelude::*;
use ndarray::array;

use crate::{close, enumerate, exp, mean};

const RATES: [f64; 3] = [9.0, 14.0, 6.0];

/// Three classes whose marks depend on the phase.
fn marked() -> Mmap {
    let marks = [array![[0.5, 0.1], [0.0, 0.05]], array![[0.1, 0.0], [0.2, 0.3]], array![[0.0, 0.2], [0.1, 0.1]]];
    Mmap::normalized(array![[0.0, 0.1], [0.2, 0.0]].view(), &marks).unwrap()
}

/// The jobs of each class, when the first `servers` of the line are served and `place` says where an arrival goes.
fn line_by_line(servers: usize, room: usize, place: fn(&[usize], usize) -> usize) -> Vec<((usize, Vec<usize>), f64)> {
    let arrivals = marked();
    enumerate((0, Vec::new()), |(phase, line): &(usize, Vec<usize>)| {
        let mut moves = vec![((1 - phase, line.clone()), arrivals.d0()[[*phase, 1 - phase]])];
        for (class, rates) in arrivals.marks().iter().enumerate() {
            let mut longer = line.clone();
            longer.insert(place(line, class), class);
            longer.truncate(room);
            moves.extend([0, 1].map(|next| ((next, longer.clone()), rates[[*phase, next]])));
        }
        for served in 0..servers.min(line.len()) {
            moves.push(((*phase, [&line[..served], &line[served + 1..]].concat()), RATES[line[served]]));
        }
        moves
    })
}

fn agree(classes: &[Metrics], steady: &[((usize, Vec<usize>), f64)], tolerance: f64) {
    for (class, metrics) in classes.iter().enumerate() {
        close(
            metrics.queue_length,
            mean(steady, |state| state.1.iter().filter(|&&job| job == class).count()),
            tolerance,
        );
    }
}

fn queue() -> MultiClassQueue {
    MultiClassQueue::new(&marked(), RATES.map(exp)).unwrap()
}

#[test]
fn order_of_arrival_matches_the_chain() {
    let (solved, steady) = (queue().fcfs().unwrap(), line_by_line(1, 6, |line, _| line.len()));
    agree(&solved.classes, &steady, 2e-5);
    close(solved.response_time(1).unwrap().mean(), solved.classes[1].response_time, 1e-12);
    for (n, p) in solved.length_probabilities(0, 3).unwrap().into_iter().enumerate() {
        close(p, mean(&steady, |state| usize::from(state.1.iter().filter(|&&job| job == 0).count() == n)), 2e-4);
    }
    let found_empty: f64 =
        (0..3).map(|k| solved.classes[k].throughput * solved.waiting_time(k).unwrap().zero_probability()).sum();
    close(
        found_empty * solved.idle_time().unwrap().mean(),
        mean(&steady, |state| usize::from(state.1.is_empty())),
        1e-6,
    );
    let two = queue().with_servers(2).fcfs().unwrap();
    agree(&two.classes, &line_by_line(2, 6, |line, _| line.len()), 1e-6);
    close(two.response_time(2).unwrap().mean(), two.classes[2].response_time, 1e-12);
}

#[test]
fn priorities_match_the_chain() {
    let waits = |line: &[usize], class| line.len().min(1) + line.iter().skip(1).filter(|&&job| job <= class).count();
    agree(&queue().by_priority(&[0, 1, 2], Preemption::None).unwrap(), &line_by_line(1, 14, waits), 1e-8);
    let preempts = |line: &[usize], class| line.iter().filter(|&&job| job <= class).count();
    agree(&queue().by_priority(&[0, 1, 2], Preemption::Resume).unwrap(), &line_by_line(1, 14, preempts), 1e-8);
}

#[test]
fn priorities_with_poisson_arrivals_follow_cobham() {
    let services = [
        Aph::erlang(0.5, 3).unwrap(),
        Aph::hyperexponential_with_scv(1.0, 5.0, None).unwrap(),
        Aph::erlang(2.0, 2).unwrap(),
    ];
    let rates = [0.4, 0.3, 0.24995];
    let classes = MultiClassQueue::new(&Mmap::poisson(&rates).unwrap(), &services)
        .unwrap()
        .by_priority(&[5, 1, 5], Preemption::None)
        .unwrap();
    let residual: f64 = services.iter().zip(rates).map(|(service, rate)| rate * service.moment(2) / 2.0).sum();
    close(classes[1].waiting_time, residual / 0.7, 1e-9);
    close(classes[0].waiting_time, residual / 0.7 / 1e-4, 1e-8);
    close(classes[2].waiting_time, classes[0].waiting_time, 1e-10);
}
