//! `line FILE` and `line check FILE`.

use serde_json::{Value, json};

use crate::{command, line};

/// M/M/1 at load 1/2.
const MM1: &str = r#"{"nodes": [
    {"name": "In", "type": "Source", "service": {"A": {"type": "Exp", "params": {"lambda": 0.5}}}},
    {"name": "Q", "type": "Queue", "service": {"A": {"type": "Exp", "params": {"lambda": 1}}}},
    {"name": "Out", "type": "Sink"}],
  "classes": [{"name": "A", "type": "Open"}],
  "routing": {"type": "matrix", "matrix": {"A,A": {"In": {"Q": 1}, "Q": {"Out": 1}}}}}"#;

fn solved(words: &str, model: &str) -> Value {
    let (status, out, errors) = line(&format!("{words} -o json"), model);
    assert_eq!(status, 0, "{errors}");
    serde_json::from_str(&out).unwrap()
}

#[test]
fn the_table_is_aligned_and_says_what_ran() {
    let wanted = "\
Solver mva, method exact: exact

=== AVG ===
Station  JobClass    QLen     Util   RespT  ResidT     ArvR     Tput
In       A              0        0       0       0        0  0.50000
Q        A         1.0000  0.50000  2.0000  2.0000  0.50000  0.50000

=== SYS ===
Chain   JobClasses  SysRespT  SysTput
Chain1  (A)           2.0000  0.50000
";
    assert_eq!(line("", MM1), (0, wanted.to_owned(), String::new()));
}

#[test]
fn json_has_the_analyses_in_order_and_then_what_ran() {
    let answer = solved("-i json -s mva.exact -a sys,nodechain,avg,node,chain,avg", MM1);
    let keys: Vec<&str> = answer.as_object().unwrap().keys().map(String::as_str).collect();
    assert_eq!(keys, ["sys", "nodechain", "avg", "node", "chain", "solver", "method", "kind", "warnings"]);
    assert_eq!(answer["sys"], json!([{"Chain": "Chain1", "JobClasses": "(A)", "SysRespT": 2.0, "SysTput": 0.5}]));
    assert_eq!((&answer["node"][2]["Node"], &answer["chain"][1]["QLen"]), (&json!("Out"), &json!(1.0)));
    assert_eq!(solved("", MM1)["all"]["avg"], answer["avg"]);
}

#[test]
fn csv_keeps_names_as_text() {
    let (status, out, errors) = line("-a avg -o csv", &MM1.replace("\"Q\"", "\"=Q,1\""));
    assert_eq!((status, errors.as_str()), (0, "Solver mva, method exact: exact\n"));
    let rows = "In,A,0.0,0.0,0.0,0.0,0.0,0.5\n\"'=Q,1\",A,1.0,0.5,2.0,2.0,0.5,0.5\n";
    assert_eq!(out, format!("# avg\nStation,JobClass,QLen,Util,RespT,ResidT,ArvR,Tput\n{rows}\n"));
}

#[test]
fn a_method_after_the_dot_wins() {
    for (words, method) in
        [("-s mva --method lin", "lin"), ("-s mva.bs --method lin", "bs"), ("--method amva.lin", "lin")]
    {
        let answer = solved(&format!("-f examples/shop.json {words}"), "");
        assert_eq!((&answer["method"], &answer["kind"]), (&json!(method), &json!("approximate")));
    }
}

#[test]
fn an_unstable_queue_is_infinite_and_named() {
    let model = MM1.replace("0.5", "1.5");
    let answer = solved("-a avg", &model);
    assert_eq!(answer["avg"][1]["QLen"], "Infinity");
    assert!(answer["warnings"][0].as_str().unwrap().starts_with(r#"node "Q": it is unstable"#));
    assert!(line("", &model).2.contains("unstable") && line("-v silent", &model).2.is_empty());
}

#[test]
fn an_iteration_that_stops_short_says_so() {
    let answer = solved("examples/shop.json -s mva.bs --iter_max 2 --iter_tol 1e-12", "");
    assert!(answer["warnings"][0].as_str().unwrap().contains("no convergence"));
}

#[test]
fn a_bad_model_exits_with_1_and_bad_usage_with_2() {
    let leaky = MM1.replace(r#"{"Out": 1}"#, r#"{"Out": 0.5}"#);
    let lps = MM1.replace(r#""type": "Queue""#, r#""type": "Queue", "scheduling": "LRPT", "buffer": 3"#);
    for (words, model, status, message) in [
        ("", &*leaky, 1, r#"standard input: class "A" at node "Q": the routing probabilities add up to 0.5, not 1"#),
        ("check", &leaky, 1, "add up to 0.5"),
        ("absent.json", "", 1, "absent.json: "),
        ("", "", 1, "the file is empty"),
        (
            "-s mva.lin",
            &lps,
            1,
            r#"mva.lin refuses this model: class "A" at node "Q": it cannot honour a finite buffer"#,
        ),
        ("-s mva.lin -a sample-aggr", MM1, 1, "does not give the analysis sample-aggr"),
        ("-s mvaa", MM1, 2, r#"unknown solver "mvaa"; the nearest is "mva""#),
        ("-s mva.exatc", MM1, 2, r#"the nearest is "exact""#),
        ("-a avg,sis", MM1, 2, r#"the nearest is "sys""#),
        ("-n Queue", MM1, 2, r#"unknown node "Queue""#),
        ("--tol 0", MM1, 2, "a positive number is needed"),
        ("--colour", MM1, 2, "--colour"),
    ] {
        let (got, out, errors) = line(words, model);
        assert!(got == status && out.is_empty() && errors.contains(message), "{words}: {got} {errors}");
    }
}

#[test]
fn check_says_who_admits_a_model_and_why_not() {
    let (status, out, errors) = line("check", &MM1.replace(r#""type": "Queue""#, r#""type": "Queue", "Servers": 2"#));
    assert!(status == 0 && out.contains("Product form: yes") && out.contains("mva    admits it"), "{out}");
    assert!(errors.contains(r#"unknown key "Servers""#));
    let (status, out, _) = line("check testdata/features/petri_immediate.json", "");
    assert!(status == 0 && out.contains(r#"mva    refuses: node "P1": it cannot honour Petri-net places"#), "{out}");
}

#[test]
fn a_closed_pipe_is_quiet() {
    let mut child = command("").spawn().unwrap();
    drop(child.stdout.take());
    std::io::Write::write_all(&mut child.stdin.take().unwrap(), MM1.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn a_converted_model_gives_the_same_answer() {
    let folder = tempfile::tempdir().unwrap();
    for (from, to, solver) in
        [("examples/shop.json", "shop.json", "mva"), ("examples/bookshop.lqn", "bookshop.lqnx", "ln")]
    {
        let to = folder.path().join(to);
        assert!(command(&format!("convert {from}")).arg(&to).output().unwrap().status.success());
        let converted = std::fs::read_to_string(to).unwrap();
        assert_eq!(
            solved(&format!("-s {solver} -a sys"), &converted),
            solved(&format!("{from} -s {solver} -a sys"), "")
        );
    }
    assert_eq!(line("convert examples/shop.json shop.lqnx", "").0, 1);
    assert_eq!(line("convert examples/shop.json shop.txt", "").0, 2);
}
