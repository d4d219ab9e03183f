use line_sn::Sched;
use line_solver_mva::Mva;

use crate::{assert_close, exp, lone, repairman};

#[test]
fn mm1_has_geometric_jobs_and_known_slopes() {
    let (model, queue, _) = lone(Sched::Fcfs, &[(exp(1.0), exp(0.5))]);
    let network = model.compile().unwrap();
    let probabilities = Mva::default().marginal_probabilities(&network, queue, None).unwrap();
    assert_close(probabilities[3], 0.0625, 1e-12);
    assert_close(probabilities.iter().sum(), 1.0, 1e-11);
    // The queue length is 1 / (μ − 1) and the utilization 1 / μ, at μ = 2.
    let slopes = Mva::default().sensitivities(&network).unwrap()[0];
    assert_close(slopes.queue_length, -1.0, 1e-6);
    assert_close(slopes.utilization, -0.25, 1e-6);
}

#[test]
fn two_machines_have_the_repairman_distribution() {
    let (model, pool, _) = repairman(2, 1.0, Sched::Fcfs, exp(1.0));
    let probabilities = Mva::default().marginal_probabilities(&model.compile().unwrap(), pool, None).unwrap();
    assert_eq!(probabilities.len(), 3);
    probabilities.iter().zip([0.2, 0.4, 0.4]).for_each(|(&got, wanted)| assert_close(got, wanted, 1e-12));
}
