use line_dist::Erlang;
use line_lang::Network;
use line_sn::Sched;
use line_solver_core::{Error, Solver};
use line_solver_mva::{Method, MultiserverRule, Mva};

use crate::{add_stream, exp, repairman};

#[track_caller]
fn assert_refused(solver: Mva, model: &Network, words: &[&str]) {
    let Err(Error::Refused(refusal)) = solver.solve(&model.compile().unwrap()) else { panic!("it was not refused") };
    assert!(words.iter().all(|word| refusal.reason.contains(word)), "{refusal}");
}

#[test]
fn what_breaks_product_form_is_named() {
    let (model, ..) = repairman(3, 1.0, Sched::Fcfs, Erlang::with_mean_and_order(1.0, 2).unwrap().into());
    for method in [Method::Exact, Method::Schmidt, Method::GeometricUpper, Method::RobustBoxLower, Method::SingleQueue]
    {
        assert_refused(Mva::new(method), &model, &["Pool", "exponential"]);
    }
    let (mut model, pool, _) = repairman(3, 1.0, Sched::Fcfs, exp(1.0));
    model.set_buffer(pool, 2);
    assert_refused(Mva::new(Method::Linearizer), &model, &["Pool", "buffer"]);
}

#[test]
fn a_method_refuses_what_it_was_not_made_for() {
    let (mut model, pool, _) = repairman(3, 1.0, Sched::Ps, exp(1.0));
    model.set_servers(pool, 2);
    assert_refused(Mva::new(Method::SingleQueue), &model, &["Pool", "several servers"]);
    assert_refused(Mva::new(Method::HarelUpper), &model, &["delays"]);
    assert_refused(Mva::new(Method::QueueLine).with_multiserver(MultiserverRule::Conway), &model, &["Conway"]);
    add_stream(&mut model, pool, 0.5, exp(1.0));
    assert_refused(Mva::new(Method::AsymptoticUpper), &model, &["open"]);
}

#[test]
fn impossible_options_are_errors() {
    let network = repairman(3, 1.0, Sched::Ps, exp(1.0)).0.compile().unwrap();
    let conflicting = Mva::new(Method::Schmidt).with_multiserver(MultiserverRule::Suri);
    for solver in [Mva::default().with_tolerance(f64::NAN), Mva::default().with_max_iterations(0), conflicting] {
        assert!(matches!(solver.solve(&network), Err(Error::BadOption(_))));
    }
}
