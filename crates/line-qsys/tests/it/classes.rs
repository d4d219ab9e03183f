use line_qsys::{Accuracy, Distribution, Metrics, Moments, MultiClass, SizeBased, SizePolicy};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::chain::{Chain, down, up};
use crate::{assert_close, exp, seeded};

#[test]
fn weighted_sharing_is_its_chain() {
    let chain = Chain::new(|s| {
        let total = s[0] as f64 + 3.0 * s[1] as f64;
        let (first, second) = (2.0 * s[0] as f64 / total, 0.8 * 3.0 * s[1] as f64 / total);
        vec![up(s, 0, 45, 0.4), up(s, 1, 25, 0.2), down(s, 0, first), down(s, 1, second)]
    });
    let rows = MultiClass::new(&[(0.4, exp(2.0)), (0.2, exp(0.8))], 1).unwrap().discriminatory_sharing(&[1.0, 3.0]);
    for (class, row) in rows.unwrap().iter().enumerate() {
        assert_close(row.queue_length, chain.mean(|s| s[class]), 1e-6);
    }
}

#[test]
fn preemptive_priorities_are_their_chain() {
    for (servers, slow, tolerance) in [(1, 0.7, 1e-6), (2, 2.0, 1e-6), (2, 1.0, 0.03)] {
        let k = servers as f64;
        let chain = Chain::new(|s| {
            let urgent = s[0].min(servers);
            let (first, second) = (2.0 * urgent as f64, slow * s[1].min(servers - urgent) as f64);
            vec![up(s, 0, 16, 0.5 * k), up(s, 1, 40, 0.2 * k), down(s, 0, first), down(s, 1, second)]
        });
        let queue = MultiClass::new(&[(0.5 * k, exp(2.0)), (0.2 * k, exp(slow))], servers).unwrap();
        for (class, row) in queue.preemptive_priority(&[3, 8]).unwrap().iter().enumerate() {
            assert_close(row.queue_length, chain.mean(|s| s[class]), tolerance);
            assert_eq!(row.accuracy == Accuracy::Exact, tolerance < 1e-3);
        }
    }
}

#[test]
fn head_of_line_priorities_at_two_servers_are_their_chain() {
    // The counters are the waiting jobs of each class and the busy servers.
    let chain = Chain::new(|s| {
        let arrive = |class, rate| if s[2] < 2 { up(s, 2, 2, rate) } else { up(s, class, 30, rate) };
        vec![arrive(0, 0.4), arrive(1, 0.6), down(s, s.iter().position(|&n| n > 0).unwrap_or(2), s[2] as f64)]
    });
    let rows = MultiClass::new(&[(0.4, exp(1.0)), (0.6, exp(1.0))], 2).unwrap().priority(&[0, 1]).unwrap();
    for (class, row) in rows.iter().enumerate() {
        assert_close(row.waiting_jobs, chain.mean(|s| s[class]), 1e-6);
    }
}

struct Job {
    class: usize,
    size: f64,
    left: f64,
    arrival: f64,
}

/// Mean response times when the job of least rank is served, and is reconsidered after each `quantum` of work.
/// Class 0 has size 1, and class 1 a size uniform up to 3.
fn simulate(rank: impl Fn(&Job) -> f64, quantum: f64) -> [f64; 2] {
    let mut rng = Pcg64::seed_from_u64(1);
    let (mut jobs, mut now, mut next) = (Vec::<Job>::new(), 0.0, 0.0);
    let (mut sums, mut counts) = ([0.0; 2], [0.0; 2]);
    while now < 3e5 {
        let best = (0..jobs.len()).min_by(|&a, &b| rank(&jobs[a]).total_cmp(&rank(&jobs[b])));
        let slice = best.map_or(f64::INFINITY, |job| jobs[job].left.min(if jobs.len() > 1 { quantum } else { 9.0 }));
        let step = slice.min(next - now);
        let arrives = step < slice;
        now += step;
        if let Some(job) = best {
            jobs[job].left -= step;
            if jobs[job].left <= 0.0 {
                let done = jobs.remove(job);
                sums[done.class] += now - done.arrival;
                counts[done.class] += 1.0;
            }
        }
        if arrives {
            let class = rng.random_range(0..2);
            let size = if class == 0 { 1.0 } else { 3.0 * rng.random::<f64>() };
            jobs.push(Job { class, size, left: size, arrival: now });
            next = now - rng.random::<f64>().ln() / 0.4;
        }
    }
    [0, 1].map(|class| sums[class] / counts[class])
}

#[test]
fn size_based_policies_match_their_simulation() {
    use SizePolicy::*;
    let constant = Distribution::deterministic(1.0).unwrap();
    let uniform = Distribution::new(Moments::new(1.5, 1.0 / 3.0).unwrap(), |t| (1.0 - t / 3.0).max(0.0)).unwrap();
    let queue = SizeBased::new(&[(0.2, &constant), (0.2, &uniform)]).unwrap();
    let agree = |rows: Vec<Metrics>, simulated: [f64; 2], tolerance: f64| {
        rows.iter().zip(simulated).for_each(|(row, time)| assert_close(row.response_time, time, tolerance));
    };
    let unless_started = |job: &Job, rank: f64| if job.left < job.size { -9.0 } else { rank };
    let solve = |policy| queue.solve(policy).unwrap();
    agree(solve(ShortestRemainingTime), simulate(|job| job.left, 9.0), 0.01);
    agree(solve(PreemptiveShortestJob), simulate(|job| job.size, 9.0), 0.01);
    agree(solve(ShortestJob), simulate(|job| unless_started(job, job.size), 9.0), 0.01);
    agree(solve(LongestJob), simulate(|job| unless_started(job, -job.size), 9.0), 0.015);
    agree(solve(LeastAttainedService), simulate(|job| job.size - job.left, 0.02), 0.03);
    let ranked = |policy| queue.solve_with_priorities(policy, &[0, 1]).unwrap();
    agree(ranked(ShortestRemainingTime), simulate(|job| job.left + 9.0 * job.class as f64, 9.0), 0.015);
    agree(ranked(LongestJob), simulate(|job| unless_started(job, 9.0 * job.class as f64 - job.size), 9.0), 0.015);
    let by_moments = MultiClass::new(&[(0.2, constant.moments()), (0.2, uniform.moments())], 1).unwrap();
    agree(by_moments.longest_remaining_time().unwrap(), simulate(|job| -job.left, 0.02), 0.04);
}

#[test]
fn least_attained_service_cannot_exploit_exponential_sizes() {
    let service = Distribution::exponential(1.0).unwrap();
    for rate in [0.1, 0.7, 0.99] {
        let rows = SizeBased::new(&[(rate, &service)]).unwrap().solve(SizePolicy::LeastAttainedService).unwrap();
        assert_close(rows[0].response_time, 1.0 / (1.0 - rate), 1e-5);
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn priorities_conserve_work(
        draws in prop::collection::vec((0.0..0.19f64, 0.1..5.0f64, 0.0..4.0f64, 0..3usize), 1..6),
    ) {
        let classes: Vec<_> =
            draws.iter().map(|&(load, mean, scv, _)| (load / mean, Moments::new(mean, scv).unwrap())).collect();
        let queue = MultiClass::new(&classes, 1).unwrap();
        let priorities = Vec::from_iter(draws.iter().map(|draw| draw.3));
        let work = |rows: Vec<Metrics>| rows.iter().map(|row| row.utilization * row.waiting_time).sum::<f64>();
        assert_close(work(queue.priority(&priorities).unwrap()), work(queue.fcfs().unwrap()), 1e-12);

        let memoryless: Vec<_> = classes.iter().map(|&(rate, service)| (rate, exp(1.0 / service.mean()))).collect();
        let queue = MultiClass::new(&memoryless, 1).unwrap();
        let shared = work(queue.processor_sharing().unwrap());
        assert_close(work(queue.preemptive_priority(&priorities).unwrap()), shared, 1e-10);
    }
}
