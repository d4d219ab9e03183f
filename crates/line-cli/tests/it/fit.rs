//! `line fit`.

use std::process::{Command, Output};

use serde_json::{Value, json};

const REQUESTS: &str = include_str!("../../../../examples/requests.csv");

fn run(file: &str, flags: &[&str]) -> Output {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("trace.csv"), file).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_line"));
    command.current_dir(folder.path()).args(["fit", "trace.csv"]).args(flags).output().unwrap()
}

fn fit(file: &str, flags: &[&str]) -> Value {
    let output = run(file, flags);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

/// The arrival rate of each class in a model that the fit is pasted into.
fn pasted_rates(report: &Value, classes: &[&str]) -> Vec<f64> {
    let mut source = json!({"name": "In", "type": "Source", "service": {}});
    let mut routing = json!({});
    for class in classes {
        source["service"][class] = report["distribution"].clone();
        routing[format!("{class},{class}")] = json!({"In": {"Out": 1}});
    }
    if classes.len() > 1 {
        source["markedClasses"] = classes.into();
    }
    let model = json!({
        "nodes": [source, {"name": "Out", "type": "Sink"}],
        "classes": classes.iter().map(|name| json!({"name": name, "type": "Open"})).collect::<Value>(),
        "routing": {"type": "matrix", "matrix": routing},
    });
    let loaded = line_solver::io::parse("model.json", model.to_string().as_bytes()).unwrap();
    assert!(loaded.warnings.is_empty(), "{:?}", loaded.warnings);
    let network = loaded.network.compile().unwrap();
    network.class_ids().map(|class| network.arrival_rate(class)).collect()
}

fn duration() -> f64 {
    REQUESTS.lines().filter_map(|line| line.split(',').next()?.parse::<f64>().ok()).sum()
}

#[test]
fn every_family_pastes_into_a_model_with_the_rate_of_the_trace() {
    let cases = [("exponential", "Exp"), ("hyperexponential", "HyperExp"), ("aph", "APH"), ("kpc", "MAP")];
    let imposed = cases.map(|(family, kind)| (fit(REQUESTS, &["--family", family]), family, kind));
    for (report, family, kind) in imposed.into_iter().chain([(fit(REQUESTS, &[]), "map2", "MAP")]) {
        assert_eq!([&report["family"], &report["distribution"]["type"]], [family, kind]);
        assert!((pasted_rates(&report, &["Jobs"])[0] * duration() - 1000.0).abs() < 1e-6);
        assert_eq!(report["warnings"].to_string().contains("treats them as independent"), kind != "MAP");
    }
}

#[test]
fn marks_become_classes() {
    let report = fit(REQUESTS, &["--mark-column", "request"]);
    assert_eq!(report["marks"], json!(["read", "write"]));
    for (rate, label) in pasted_rates(&report, &["Read", "Write"]).into_iter().zip(["read", "write"]) {
        assert!((rate * duration() - REQUESTS.matches(label).count() as f64).abs() < 1e-6);
    }
}

#[test]
fn flags_settle_what_the_file_leaves_open() {
    let file = "start;bytes\n1,000;7\n3,000;9\n4,000;8\n7,000;5\n";
    let report =
        fit(file, &["--column", "1", "--times", "timestamps", "--decimal-sign", "comma", "--family", "erlang"]);
    assert_eq!(report["trace"]["mean"], 2.0);
    // The likelihood of 2, 1 and 3 is greatest at 5.4 phases.
    assert_eq!(report["distribution"]["params"]["k"], 5);
}

#[test]
fn bad_input_names_its_cause_and_prints_no_fit() {
    let cases: [(&str, &[&str], i32, &str); 4] = [
        ("gap\n1\n-2\n3\n", &[], 1, "trace.csv, line 3"),
        ("gap\n1\n", &[], 1, "at least 2"),
        ("1\n2\n", &["--family", "weibull"], 2, "hyper-erlang"),
        ("1\n2\n", &["--column", "0"], 2, "counted from 1"),
    ];
    for (file, flags, status, cause) in cases {
        let output = run(file, flags);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(status) && message.contains(cause) && output.stdout.is_empty(),
            "{message}"
        );
    }
}
