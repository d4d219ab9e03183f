use line_solver_core::{Analysis, Request};

use crate::*;

fn both(model: &Network, method: Method, request: &Request) -> [Solution; 2] {
    let network = model.compile().unwrap();
    [
        Mam::new(method).analyze(&network, request).unwrap(),
        line_solver_ctmc::Ctmc::default().analyze(&network, request).unwrap(),
    ]
}

#[test]
fn percentiles_of_mm1_are_exponential() {
    let network = tandem(exp(2.0), &[exp(1.0)]).0.compile().unwrap();
    let solution = Mam::default().analyze(&network, &Request::new([Analysis::Percentiles])).unwrap();
    for &(level, time) in &solution.time_distributions.unwrap()[0].percentiles {
        close(time, -2.0 * (1.0 - level / 100.0).ln(), 1e-9);
    }
}

#[test]
fn closed_percentiles_match_the_chain() {
    for (sched, service) in [(Sched::Fcfs, erlang(1.0, 2)), (Sched::Ps, exp(1.0))] {
        let (mut model, nodes, _) = cycle(&[(4, vec![exp(3.0), service])]);
        model.edit_queue(nodes[1], |queue| queue.sched = sched);
        let [ours, wanted] =
            both(&model, Method::LevelDependent, &Request::new([Analysis::Percentiles])).map(|solution| {
                solution
                    .time_distributions
                    .unwrap()
                    .into_iter()
                    .find(|one| one.station == Some(nodes[1]))
                    .unwrap()
                    .percentiles
            });
        ours.iter().zip(wanted).for_each(|(ours, wanted)| close(ours.1, wanted.1, 1e-3));
    }
}

#[test]
fn transients_match_the_chain() {
    let mut request = Request::new([Analysis::Transient]);
    (request.timespan, request.timestep) = (Some((0.0, 6.0)), Some(2.0));
    let (mut open, queues, _) = tandem(erlang(1.0, 2), &[hyper(0.9, 3.0)]);
    open.set_buffer(queues[0], 5);
    for model in [open, cycle(&[(4, vec![exp(3.0), erlang(1.0, 2)])]).0] {
        let [ours, wanted] =
            both(&model, Method::LevelDependent, &request).map(|solution| solution.trajectories.unwrap());
        for ours in ours {
            let wanted = wanted.iter().find(|one| one.station == ours.station).unwrap();
            for at in 0..4 {
                close(ours.queue_length[at], wanted.queue_length[at], 1e-6);
                close(ours.throughput[at], wanted.throughput[at], 1e-6);
            }
        }
    }
}
