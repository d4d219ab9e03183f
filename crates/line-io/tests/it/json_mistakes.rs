use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const MODEL: &str = r#"{"format": "line-model", "version": "1.0", "model": {"type": "Network",
  "nodes": [
    {"name": "In", "type": "Source", "service": {"A": {"type": "Exp", "params": {"lambda": 0.5}}}},
    {"name": "Db", "type": "Queue", "scheduling": "FCFS", "servers": 1, "service": {"A": {"type": "Det", "params": {"value": 1}}}},
    {"name": "Out", "type": "Sink"}],
  "classes": [{"name": "A", "type": "Open"}],
  "routing": {"type": "matrix", "matrix": {"A,A": {"In": {"Db": 1}, "Db": {"Out": 1}}}}}}"#;

#[test]
fn each_mistake_names_its_place_and_cause() {
    let det = r#"{"type": "Det", "params": {"value": 1}}"#;
    let servers = r#""servers": 1"#;
    #[rustfmt::skip]
    let cases = [
        (r#""Queue""#, r#""Qeue""#, r#"nodes["Db"].type: unknown node type "Qeue"; the nearest is "Queue""#),
        (r#""Open""#, r#""Opne""#, r#"classes["A"].type: unknown class type "Opne"; the nearest is "Open""#),
        ("FCFS", "FCSF", r#"nodes["Db"].scheduling: unknown discipline "FCSF"; the nearest is "FCFS""#),
        (r#""Exp""#, r#""Exponential""#, r#"nodes["In"].service.A.type: unknown distribution "Exponential"; the nearest is "Exp""#),
        (r#""Det""#, r#""Deterministic""#, r#"unknown distribution "Deterministic"; the nearest is "Det""#),
        (r#"{"Db": 1}"#, r#"{"DB": 1}"#, r#"routing.matrix["A,A"].In: unknown node "DB"; the nearest is "Db""#),
        ("A,A", "A,a", r#"unknown class "a"; the nearest is "A""#),
        ("0.5", "-0.5", r#"nodes["In"].service.A.params: the rate must be positive, not -0.5"#),
        ("0.5", r#""1,500""#, r#"the comma in "1,500" can be read in two ways"#),
        ("lambda", "lamda", r#"the key "lambda" is missing (there is "lamda")"#),
        (servers, r#""servers": 0"#, r#"nodes["Db"].servers: at least 1 server is needed here, not 0"#),
        (servers, r#""servers": 2.5"#, "a whole number from 0 up is needed here, not 2.5"),
        (servers, r#""servers": 1, "servers": 2"#, r#"has the key "servers" twice"#),
        (servers, r#""dropRule": {"A": "dropped"}"#, r#"unknown drop rule "dropped"; the nearest is "drop""#),
        (servers, r#""setupTime": {"A": {"type": "Immediate"}}"#, "needs both a setupTime and a delayOffTime"),
        (det, r#"{"type": "Pareto", "fit": {"method": "fitMeanAndSCV", "mean": 1, "scv": 2}}"#, "Pareto has no fitMeanAndSCV"),
        (det, r#"{"type": "Replayer", "params": {"fileName": "absent.txt", "mean": 1}}"#, "params.fileName: absent.txt"),
        (r#""name": "Out""#, r#""name": "Db""#, r#"the node name "Db" is used twice"#),
        ("0.5", "NaN", r#"lambda: a number is needed here, not "NaN""#),
        (servers, "// one server", "line 4, column 59: not valid JSON: key must be a string; JSON has no comments"),
        (r#""1.0""#, r#""2.0""#, "version: this release reads version 1.0 of the format, not 2.0"),
        (r#""Sink"}"#, r#""Sink"},"#, "line 5, column 37: not valid JSON: trailing comma"),
    ];
    for (from, to, wanted) in cases {
        let message = line_io::parse("m.json", MODEL.replace(from, to).as_bytes()).unwrap_err().to_string();
        assert!(message.starts_with("m.json: ") && message.contains(wanted), "{message}");
    }
}

#[test]
fn unknown_keys_and_inexact_fits_are_warnings() {
    let erlang = r#""Erlang", "fit": {"method": "fitMeanAndSCV", "mean": 1, "scv": 0.3, "colour": 1}"#;
    let text = MODEL.replace("servers", "Servers").replace(r#""Det", "params": {"value": 1}"#, erlang);
    assert_eq!(
        line_io::parse("m.json", text.as_bytes()).unwrap().warnings,
        [
            r#"m.json: model.nodes["Db"]: unknown key "Servers" is ignored; the nearest is "servers""#,
            r#"m.json: model.nodes["Db"].service.A.fit: unknown key "colour" is ignored"#,
            r#"m.json: model.nodes["Db"].service.A.fit: no Erlang has the SCV 0.3, so one with SCV 1/4 is used"#,
        ]
    );
}

#[test]
fn infinity_may_be_bare_as_python_writes_it() {
    let text = MODEL.replace(r#""servers": 1"#, r#""servers": Infinity"#).replace("Db", r#"To \"Infinity\\"#);
    let network = line_io::parse("m.json", text.as_bytes()).unwrap().network;
    let node = &network.spec().nodes[1];
    assert_eq!((&*node.name, node.queue().unwrap().servers), ("To \"Infinity\\", line_sn::Servers::Infinite));
}

#[test]
fn deep_nesting_is_an_error() {
    assert!(line_io::parse("m.json", "[".repeat(100_000).as_bytes()).is_err());
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 1500, ..Default::default() })]

    /// Any one value of a model, replaced by another, gives a model or a message.
    #[test]
    fn no_value_anywhere_causes_a_panic(path in prop::collection::vec(any::<usize>(), 2..8), other in 0..12usize, small: bool) {
        use serde_json::{Value, json};
        let mut root: Value = serde_json::from_str(if small { MODEL } else { include_str!("../vocabulary.json") })?;
        let mut value = &mut root["model"];
        for step in path {
            let size = value.as_array().map(Vec::len).or(value.as_object().map(|members| members.len())).unwrap_or(0);
            if size > 0 {
                let key = value.as_object().and_then(|members| members.keys().nth(step % size).cloned());
                value = if let Some(key) = key { &mut value[key] } else { &mut value[step % size] };
            }
        }
        let others = json!([null, 0, -1, 1e300, 9e15, 1e-320, "Infinity", "A", "In", [], {}, [[0], [1, 2]]]);
        *value = others[other].clone();
        let outcome = line_io::parse("m.json", root.to_string().as_bytes()).map_err(|error| error.to_string());
        match outcome {
            Ok(loaded) => prop_assert!(loaded.network.compile().err().is_none_or(|error| !error.cause.is_empty())),
            Err(message) => prop_assert!(message.starts_with("m.json: ")),
        }
    }
}
