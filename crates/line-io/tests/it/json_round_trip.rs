use std::fs;
use std::path::Path;

use line_dist::{Distribution, Exp};
use line_lang::Network;
use line_sn::{NodeKind, Sched};

const MODELS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../testdata");

#[track_caller]
fn assert_survives_saving(network: &Network) {
    let saved = line_io::to_json(network).unwrap();
    let loaded = line_io::parse("saved", saved.as_bytes()).unwrap();
    assert_eq!(loaded.warnings, [""; 0]);
    assert_eq!(&loaded.network, network);
}

#[test]
fn every_reference_network_loads_compiles_and_survives_saving() {
    let folder = tempfile::tempdir().unwrap();
    fs::copy(format!("{MODELS}/features/trace_service.txt"), folder.path().join("trace_service.txt")).unwrap();
    let mut count = 0;
    for entry in ["features", "reported"].iter().flat_map(|suite| fs::read_dir(Path::new(MODELS).join(suite)).unwrap())
    {
        let path = entry.unwrap().path();
        let name = path.file_name().unwrap().to_str().unwrap();
        if !name.ends_with(".json") || name.contains(".expected") || name.starts_with("environment") {
            continue;
        }
        let loaded = line_io::load(&path).unwrap();
        assert_eq!(loaded.warnings, [""; 0]);
        loaded.network.compile().unwrap();
        line_io::save(&loaded.network, folder.path().join("model.json")).unwrap();
        assert_eq!(line_io::load(folder.path().join("model.json")).unwrap().network, loaded.network, "{name}");
        count += 1;
    }
    assert!(count > 160);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2, "a draft was left behind");
}

/// This file is of format 1.0, and every release must read all of it.
#[test]
fn every_key_of_the_format_is_read_and_written() {
    let loaded = line_io::parse("vocabulary", include_bytes!("../vocabulary.json")).unwrap();
    assert_eq!(loaded.warnings, [""; 0]);
    assert_survives_saving(&loaded.network);

    let spec = loaded.network.spec();
    let (node, class) = (|name| spec.node(spec.find_node(name).unwrap()), |name| spec.find_class(name).unwrap());
    let Distribution::Weibull(weibull) = node("Q").queue().unwrap().service[&class("B")] else { panic!() };
    assert_eq!((weibull.scale(), weibull.shape()), (1.0, 2.0));
    assert_eq!(node("Limited").queue().unwrap().sharing_limit, Some(4));
    assert_eq!(spec.class(class("Reply")).reference(), spec.find_node("P"));
    let NodeKind::Source(source) = &node("In").kind else { panic!() };
    assert_eq!(source.arrivals[&class("A")].job_rates(), [1.0, 2.0]);
    let NodeKind::Cache(cache) = &node("Cache").kind else { panic!() };
    assert_eq!(cache.read_probabilities(class("B")).unwrap(), [0.0, 1.0]);
    assert_eq!(cache.reads[&class("A")].retrieval.as_ref().unwrap().classes, [class("B"), class("Kill")]);
}

#[test]
fn a_built_model_survives_saving_under_every_discipline() {
    for &sched in Sched::ALL {
        let mut model = Network::new("größe \"1\"");
        let nodes = [model.delay("思考"), model.queue("Q", sched)];
        let classes = ["A", "B"].map(|name| model.closed_class(name, 2, nodes[0]));
        for (class, node) in classes.into_iter().flat_map(|class| nodes.map(|node| (class, node))) {
            model.set_service(node, class, Exp::with_mean(0.1 + 0.2).unwrap());
            model.route_cycle(class, nodes);
        }
        model.set_initial_jobs(nodes[1], &[(classes[1], 2), (classes[0], 2)]);
        assert_survives_saving(&model);
    }
}

#[test]
fn files_as_people_save_them_give_the_same_model() {
    let text = fs::read_to_string(format!("{MODELS}/features/pf_mm1.json")).unwrap().replace("\"Q\"", "\"Café\"");
    let clean = line_io::parse("clean", text.as_bytes()).unwrap().network;
    let variants: [Vec<u8>; 4] = [
        format!("\u{FEFF}{}", text.replace('\n', "\r\n")).into(),
        format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.chars().map(|c| c as u8).collect(),
        text.replace("FCFS", "fcfs").replace("\"Exp\"", "\"EXP\"").replace(": 1.0", ": \"1,0\"").into(),
    ];
    for bytes in variants {
        assert_eq!(line_io::parse("variant", &bytes).unwrap().network, clean);
    }
}

#[test]
fn a_failed_save_keeps_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.json");
    fs::write(&path, "old").unwrap();
    let mut model = Network::new("dangling");
    model.closed_class("A", 1, line_sn::NodeId::new(3));
    assert!(line_io::save(&model, &path).is_err());
    assert_eq!(fs::read_to_string(&path).unwrap(), "old");
}
