//! Environments and priors.

use serde_json::Value;

use crate::line;

fn solved(words: &str) -> Value {
    let (status, out, errors) = line(&format!("{words} -o json"), "");
    assert_eq!(status, 0, "{errors}");
    serde_json::from_str(&out).unwrap()
}

#[test]
fn an_environment_takes_a_method_and_a_stage_solver_in_any_spelling() {
    for (flags, method) in [
        ("", "statevec.mam"),
        ("-s env.ctmc", "statevec.ctmc"),
        ("-s env --stage-solver fld", "blending.fld"),
        ("-s env.mam --method blending", "blending.mam"),
        ("--method smp", "smp.ctmc"),
    ] {
        let answer = solved(&format!("examples/breakdown.json -a reliability {flags}"));
        assert_eq!(answer["method"], method);
        assert!((answer["reliability"]["MTBF"].as_f64().unwrap() - 110.0).abs() < 1e-9);
    }
}

#[test]
fn a_prior_goes_to_uq_with_the_inner_solver_that_is_named() {
    for (flags, inner) in [("", "mva."), ("-s uq.nc", "nc."), ("-s uq --uq-solver nc", "nc.")] {
        let answer = solved(&format!("testdata/features/prior_closed.json {flags}"));
        assert!(answer["solver"] == "uq" && answer["method"].as_str().unwrap().starts_with(inner), "{answer}");
    }
}

#[test]
fn a_solver_of_the_wrong_kind_is_told_so() {
    for (words, status, message) in [
        ("examples/breakdown.json -s mva", 1, "mva does not solve a random-environment model"),
        ("examples/shop.json -s env", 1, "env does not solve a flat model"),
        ("examples/breakdown.json -s env.mva", 2, "unknown env method or stage solver \"mva\""),
        ("examples/uncertain.json -s mva", 1, " uq\n"),
    ] {
        let (found, _, errors) = line(words, "");
        assert!(found == status && errors.contains(message), "{found} {errors}");
    }
}
