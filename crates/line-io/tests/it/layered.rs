//! Layered models in LQNX, SRVN and JSON.

use line_io::{Format, layered_to_json, parse_model, to_lqnx, to_srvn};
use line_lang::LayeredNetwork;
use line_sn::Sched;
use line_sn::layered::Next;

const LQNX: &str = include_str!("../layered/vocabulary.lqnx");
const SRVN: &str = include_str!("../../../../examples/bookshop.lqn");
const JSON: &str = include_str!("../../../../examples/cached_lookup.json");

#[track_caller]
fn read(text: &str) -> LayeredNetwork {
    let loaded = parse_model("model", text.as_bytes(), None).unwrap();
    assert_eq!(loaded.warnings, [""; 0]);
    loaded.model.into_layered().unwrap()
}

/// What reading or compiling says of a text with one change.
#[track_caller]
fn mistake(text: &str, from: &str, to: &str) -> String {
    assert!(text.contains(from));
    match parse_model("model", text.replacen(from, to, 1).as_bytes(), None) {
        Err(error) => error.to_string(),
        Ok(loaded) => loaded.model.into_layered().unwrap().compile().unwrap_err().to_string(),
    }
}

#[test]
fn lqnx_means_what_it_says() {
    let model = read(LQNX).compile().unwrap();
    let activity = |name| model.find_activity(name).unwrap();
    assert_eq!(model.processors[1].sched, Sched::FcfsPrPrio);
    assert!((model.demand(activity("Route_ph3")) - 0.015).abs() < 1e-15);
    assert!((model.activity(activity("Route_ph3")).demand.scv() - 4.0).abs() < 1e-12);
    assert_eq!(model.next(activity("Route_ph1")), &Next::Activity(activity("Route_ph3")));
    assert_eq!(model.forks()[0].quorum, 2);
    let visits = model.visits(|_| 0.0);
    assert_eq!(["C", "Slow", "Sweep"].map(|name| visits[activity(name).index()]), [1.0, 0.25, 1.5]);
}

#[test]
fn each_format_reads_back_what_it_wrote() {
    assert_eq!(read(&to_lqnx(&read(LQNX)).unwrap()), read(LQNX));
    assert_eq!(read(&to_srvn(&read(SRVN)).unwrap()).spec().entries, read(SRVN).spec().entries);
    assert_eq!(read(&layered_to_json(&read(JSON)).unwrap()), read(JSON));
}

#[test]
fn a_model_survives_the_other_formats() {
    for text in [LQNX, SRVN] {
        let lqnx = to_lqnx(&read(text)).unwrap();
        assert_eq!(to_lqnx(&read(&to_srvn(&read(&lqnx)).unwrap())).unwrap(), lqnx);
        let json = layered_to_json(&read(text)).unwrap();
        assert_eq!(layered_to_json(&read(&json)).unwrap(), json);
        let (before, after) = (read(text).compile().unwrap(), read(&json).compile().unwrap());
        for id in before.activity_ids() {
            assert_eq!((before.next(id), before.replies(id)), (after.next(id), after.replies(id)));
            assert_eq!(before.activity(id).calls, after.activity(id).calls);
        }
    }
}

#[test]
fn what_a_format_cannot_hold_is_not_written() {
    let cause = to_lqnx(&read(JSON)).unwrap_err().to_string();
    assert_eq!(cause, r#"task "Proxy": LQNX cannot hold a cache; JSON can"#);
    let spaced = read(&LQNX.replace("\"Desks\"", "\"Front &amp; desks\""));
    assert!(to_srvn(&spaced).unwrap_err().to_string().contains("Front & desks"));
    assert_eq!(read(&to_lqnx(&spaced).unwrap()), spaced);
}

#[test]
fn mistakes_and_programs_are_refused_by_name() {
    let cases = [
        (LQNX, "dest=\"Route\"", "dest=\"Rout\"", "line 11, column 13: <synch-call>: unknown entry \"Rout\""),
        (LQNX, "\"2.5\"", "\"$think\"", "unresolved variable $think"),
        (LQNX, "</lqn-model>", "<lqx>solve();</lqx></lqn-model>", "an LQX program"),
        (LQNX, "<lqn-model", "<!DOCTYPE a [<!ENTITY b \"c\">]><lqn-model", "a DTD is not read"),
        (LQNX, "<solver-params", &"<a>".repeat(100_000), "nest more than"),
        (LQNX, "priority=\"3\"", "scheduling=\"semaphore\"", "task discipline \"semaphore\""),
        (LQNX, "<reply-activity name=\"Slow\"/>", "", "entry \"Serve\": it is called synchronously, and one of"),
        (LQNX, "dest=\"Store\" value=\"3\"", "dest=\"Store\" value=\"2\"", "do not match the 3 replicas"),
        (SRVN, "y Browse Read", "y Browse Reed", "line 21: unknown entry \"Reed\""),
        (SRVN, "m 40", "m $users", "$users is an unresolved variable"),
        (SRVN, "s Read 0.01", "y Read Browse 1", "Read -> Browse"),
        (SRVN, "Thank[Buy]", "Thank", "entry \"Buy\": it is called synchronously, and no activity replies"),
        (SRVN, "Charge & Reserve ->", "Charge & Check ->", "two precedences say what follows"),
        (SRVN, "Check ->", "Check[Buy] ->", "reply more than once"),
        (JSON, "{\"dest\": \"Compute\"}", "{\"dest\": \"Compote\"}", "unknown entry \"Compote\""),
        (JSON, "\"n\": 100", "\"n\": 101", "the items 1 to 100"),
    ];
    for (text, from, to, wanted) in cases {
        let said = mistake(text, from, to);
        assert!(said.contains(wanted), "{said}");
    }
}

#[test]
fn a_file_cut_anywhere_gives_no_panic() {
    for (text, format) in [(SRVN, Format::Srvn), (LQNX, Format::Lqnx)] {
        let whole = read(text);
        for end in (0..text.trim_end().len()).step_by(3) {
            let cut = parse_model("cut", &text.as_bytes()[..end], Some(format));
            assert!(cut.ok().and_then(|loaded| loaded.model.into_layered()).is_none_or(|model| model != whole));
        }
    }
}
