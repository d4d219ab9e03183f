use line_dist::Det;
use line_sn::environment::Reset;

use super::*;

#[track_caller]
fn assert_fault(words: &str, environment: &Environment, wanted: &str) {
    let solved = || Env::from_settings(words, &Settings::default())?.solve(&environment.compile()?);
    let message = solved().unwrap_err().to_string();
    assert!(message.contains(wanted), "{message}");
}

fn after_cycle(other: &Network) -> Environment {
    alternating((&cycle(2, 1, rate(1.0)), rate(1.0)), (other, rate(1.0)))
}

#[test]
fn stages_that_differ_are_named_with_the_difference() {
    let wanted = r#"stage "Other": it has the class "Job" of population 3 where stage "One" has the class "Job" of population 2"#;
    assert_fault("default", &after_cycle(&cycle(3, 1, rate(1.0))), wanted);
    let mut longer = cycle(2, 1, rate(1.0));
    longer.delay("Spare");
    assert_fault("default", &after_cycle(&longer), r#"the station "Spare" where stage "One" has nothing"#);
    assert_fault("default", &after_cycle(&single_queue(rate(1.0), rate(2.0))), r#"the Source "In" where"#);
}

#[test]
fn transitions_are_checked() {
    let changed = |change: &dyn Fn(&mut Vec<line_sn::environment::StageChange>)| {
        let mut environment = after_cycle(&cycle(2, 1, rate(2.0)));
        change(&mut environment.spec_mut().transitions);
        environment
    };
    assert_fault("default", &Environment::new("empty"), "no stages");
    assert_fault("default", &changed(&|all| all.truncate(1)), r#"stage "Other": no transition leaves it"#);
    assert_fault("default", &changed(&|all| all[1].to = all[1].from), r#"no transitions lead from it to "One""#);
    assert_fault("default", &changed(&|all| all[0].time = Distribution::Immediate), "must be positive");
    let timed = changed(&|all| all[0].time = Det::new(1.0).unwrap().into());
    assert_fault("statevec", &timed, r#"from "One" to "Other": its Det time is not phase-type"#);
    assert_fault("statevec.fld", &timed, "statevec needs the stage solver ctmc or mam");
    assert_fault("mva", &timed, "unknown env method or stage solver");
    let loses = changed(&|all| all[0].reset = Reset::map(|jobs| jobs[(QUEUE, JOB)] = 0.0));
    assert_fault("default", &loses, "the reset turns 2 closed jobs into 1");
    let shares =
        changed(&|all| all[0].reset = Reset::map(|jobs| (jobs[(FIRST, JOB)], jobs[(QUEUE, JOB)]) = (0.5, 1.5)));
    assert_fault("statevec", &shares, "the reset leaves 0.5 jobs");
    assert_fault("mam", &changed(&|all| all[0].reset = Reset::Clear), "skips levels");
}

#[test]
fn a_chain_that_is_too_large_is_refused_at_once() {
    let network = cycle(50_000_000, 1, rate(1.0));
    assert_fault("statevec", &alternating((&network, rate(1.0)), (&network, rate(1.0))), "more than 2000000 states");
}
