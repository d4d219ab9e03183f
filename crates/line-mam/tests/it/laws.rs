use line_mam::*;
use line_map::prelude::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::close;

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 24, ..Default::default() })]

    /// The QBD counts jobs and the fluid measures work, so Little's law ties two separate computations.
    #[test]
    fn littles_law_holds(fast in 1.0..9.0, switching in 0.01..2.0, scv in 0.3..6.0, load in 0.05..0.99, servers in 1usize..4) {
        let arrivals = Map::mmpp2([fast, 0.3], [switching, 0.2]).unwrap();
        let service = Aph::fit_mean_scv(load * servers as f64 * arrivals.mean(), scv, 4).unwrap().fitted;
        let queue = Queue::new(&arrivals, &service).with_servers(servers);
        let metrics = queue.solve().unwrap().metrics;
        close(metrics.utilization, load, 1e-9);
        close(metrics.queue_length, arrivals.rate() * queue.response_time().unwrap().mean(), 1e-8);
    }

    /// With one exponential service time for all, the order of service does not change the number of jobs.
    #[test]
    fn priorities_conserve_work(fast in 1.0..9.0, other in 0.1..2.0, load in 0.05..0.99) {
        let first = Mmap::from(Map::mmpp2([fast, 0.3], [0.5, 0.2]).unwrap());
        let arrivals = first.superpose(&Map::from(Aph::erlang(other, 2).unwrap()).into()).unwrap();
        let queue = MultiClassQueue::new(&arrivals, [0; 2].map(|_| crate::exp(arrivals.rate() / load))).unwrap();
        let jobs = |classes: Vec<Metrics>| classes.iter().map(|class| class.queue_length).sum::<f64>();
        for preemption in [Preemption::None, Preemption::Resume] {
            close(jobs(queue.by_priority(&[1, 0], preemption).unwrap()), jobs(queue.fcfs().unwrap().classes), 1e-8);
        }
    }
}
