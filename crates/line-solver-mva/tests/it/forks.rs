use line_lang::Network;
use line_sn::{ClassId, NodeId, Sched};
use line_solver_core::Solver;
use line_solver_mva::{ForkJoinRule, Method, Mva};

use crate::{assert_close, exp, solve};

/// Branches of one queue each, fed by so many jobs that think for 1, or else at a rate of 1.
fn parallel(jobs: Option<usize>, means: &[f64]) -> (Network, NodeId, ClassId) {
    let mut model = Network::new("parallel");
    let [start, end] = if jobs.is_some() { [model.delay("Think"); 2] } else { [model.source("In"), model.sink("Out")] };
    let class = match jobs {
        Some(jobs) => model.closed_class("A", jobs, start),
        None => model.open_class("A"),
    };
    if jobs.is_some() {
        model.set_service(start, class, exp(1.0))
    } else {
        model.set_arrival(start, class, exp(1.0))
    }
    let fork = model.fork("Fork");
    let join = model.join("Join", fork);
    for (branch, &mean) in means.iter().enumerate() {
        let queue = model.queue(format!("Q{branch}"), Sched::Fcfs);
        model.set_service(queue, class, exp(mean));
        model.route_serial(class, [fork, queue, join]);
    }
    model.route(class, start, fork, 1.0);
    model.route(class, join, end, 1.0);
    (model, join, class)
}

#[test]
fn one_job_waits_for_the_slower_of_two_exponentials() {
    let (model, join, class) = parallel(Some(1), &[1.0, 1.0]);
    let solve = |rule| Mva::default().with_fork_join(rule).solve(&model.compile().unwrap()).unwrap();
    for rule in [ForkJoinRule::Correlated, ForkJoinRule::HeidelbergerTrivedi] {
        assert_close(solve(rule).throughput(join, class), 0.4, 1e-6);
        assert_close(solve(rule).response_time(join, class), 0.5, 1e-6);
    }
    // Under `mmt` the job meets its own sibling.
    assert_close(solve(ForkJoinRule::MixedModel).throughput(join, class), 0.34, 0.02);
}

#[test]
fn two_open_queues_have_the_time_of_nelson_and_tantawi() {
    let solution = solve(Method::Default, &parallel(None, &[0.5, 0.5]).0);
    assert_close(solution.system[0].response_time.unwrap(), (12.0 - 0.5) / 8.0, 1e-6);
}

#[test]
fn many_jobs_saturate_the_slowest_of_many_branches() {
    let (model, join, class) = parallel(Some(500), &[0.2, 0.3, 0.5, 0.25, 0.1, 0.4, 0.45, 0.3]);
    let solution = solve(Method::Default, &model);
    assert!(solution.warnings.is_empty(), "{solution}");
    assert_close(solution.throughput(join, class), 2.0, 0.01);
}

#[test]
fn a_quorum_is_refused() {
    let (mut model, join, _) = parallel(Some(2), &[1.0, 1.0]);
    model.edit_join(join, |join| join.quorum = Some(1));
    assert!(Mva::default().admit(&model.compile().unwrap()).unwrap_err().reason.contains("quorum"));
}
