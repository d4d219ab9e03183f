use line_sn::environment::Reset;

use super::*;

const BREAKDOWN: &str = include_str!("../../../../../examples/breakdown.json");

fn parse(text: &str) -> Result<Environment, line_io::Error> {
    let loaded = line_io::parse_model("model.json", text.as_bytes(), None)?;
    assert_eq!(loaded.warnings, [""; 0]);
    Ok(loaded.model.into_environment().unwrap())
}

#[test]
fn a_saved_environment_loads_to_an_equal_one() {
    let mut environment = parse(BREAKDOWN).unwrap();
    assert_eq!(
        (environment.spec().stages[1].name.as_str(), &environment.spec().stages[1].stopped),
        ("DOWN_Server", &vec![QUEUE])
    );
    environment.spec_mut().transitions[0].reset = Reset::Clear;
    environment.spec_mut().transitions[1].reset = Reset::Move(vec![(QUEUE, NodeId::new(2))]);
    assert_eq!(parse(&line_io::environment_to_json(&environment).unwrap()).unwrap(), environment);
    environment.spec_mut().transitions[0].reset = Reset::map(|_| ());
    assert!(line_io::environment_to_json(&environment).unwrap_err().to_string().contains("its reset is a function"));
}

#[test]
fn failures_that_are_spelt_out_add_only_their_resets() {
    let saved = line_io::environment_to_json(&parse(BREAKDOWN).unwrap()).unwrap();
    let failures = r#""nodeFailures": [{"node": "Server", "repairResetPolicy": "clear"}], "stages""#;
    let environment = parse(&saved.replace(r#""stages""#, failures)).unwrap();
    let resets: Vec<_> = environment.spec().transitions.iter().map(|change| change.reset.clone()).collect();
    assert_eq!(resets, [Reset::Keep, Reset::Clear]);
}

#[test]
fn slips_are_named_with_their_place() {
    let saved = line_io::environment_to_json(&parse(BREAKDOWN).unwrap()).unwrap();
    for (text, wanted) in [
        (saved.replace(r#""to": 1"#, r#""to": 2"#), "transitions[0].to: there are 2 stages, counted from 0"),
        (saved.replace(r#""numStages": 2"#, r#""numStages": 3"#), "numStages: there are 2 stages"),
        (
            BREAKDOWN.replace(r#""node": "Server""#, r#""node": "Sever""#),
            r#"nodeFailures[0].node: unknown node "Sever""#,
        ),
        (BREAKDOWN.replace("repairRate", "repair"), r#"the key "repairRate" is missing"#),
    ] {
        let message = parse(&text).unwrap_err().to_string();
        assert!(message.contains(wanted), "{message}");
    }
}
