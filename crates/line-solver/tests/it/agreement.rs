//! On random small models, the chain, its sampler, the event simulator and exact MVA must agree.
//!
//! `AGREEMENT_CASES` sets the number of models of each kind, for a longer search than CI makes.

mod dice;
mod networks;
mod petri_nets;
mod stations;

use std::cell::Cell;

use line_solver::prelude::*;
use line_solver::solve::{Metrics, WarningKind};
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};

use dice::Dice;

const SAMPLES: u64 = 30_000;
const MAX_STATES: usize = 20_000;
/// A simulated mean may be off by so many half-widths of its interval, and by this share of its column's largest value.
const SLACK: (f64, f64) = (2.0, 0.002);

/// The worst cell that is further from the exact answer than `allowed`.
fn disagreement(
    network: &NetworkStruct,
    exact: &Solution,
    other: &Solution,
    (widths, share): (f64, f64),
) -> Option<String> {
    let mut worst: Option<(f64, String)> = None;
    for column in [0, 1, 2, 4, 5] {
        let cells = || exact.averages.iter().filter(|cell| network.node(cell.0).is_station());
        let largest = cells().map(|cell| cell.2.values()[column]).fold(0.0, f64::max);
        let busiest = cells().map(|cell| cell.2.throughput).fold(0.0, f64::max);
        for (node, class, metrics) in cells() {
            let is_place = network.node(node).type_name() == "Place";
            if column == 1 && is_place || column == 2 && metrics.throughput < 0.01 * busiest {
                continue;
            }
            let (wanted, got) = (metrics.values()[column], other.averages[(node, class)].values()[column]);
            let width = other.half_widths.as_ref().map_or(0.0, |all| all[(node, class)].values()[column]);
            let excess = (got - wanted).abs() / (widths * width + share * largest + 1e-12);
            if excess > worst.as_ref().map_or(1.0, |worst| worst.0) {
                let cause =
                    format!("{} is {wanted}, but {} gives {got} ± {width}", Metrics::COLUMNS[column], other.solver);
                worst = Some((excess, network.fault(node, class, cause).to_string()));
            }
        }
    }
    let hits = exact.caches.iter().zip(&other.caches).find(|(a, b)| (a.hit_ratio - b.hit_ratio).abs() > 10.0 * share);
    worst.map(|worst| worst.1).or(hits.map(|pair| format!("the hit ratios differ: {pair:?}")))
}

/// The exact answer, unless the chain is refused, too large, or has a long run that one sample path cannot show.
fn exact_answer(network: &NetworkStruct) -> Option<Solution> {
    let solver = Ctmc::default().with_max_states(MAX_STATES);
    let solution = match solver.solve(network) {
        Err(line_solver::solve::Error::Refused(_) | line_solver::solve::Error::Model(_)) => return None,
        solved => solved.unwrap(),
    };
    if solution.kind != AnswerKind::Exact
        || solution.warnings.iter().any(|warning| warning.kind != WarningKind::Truncated)
    {
        return None;
    }
    // A cache's separate classes of orders all give the same hit ratios.
    let is_ergodic =
        !solution.caches.is_empty() || solver.state_space(network).unwrap().chain().closed_classes().len() == 1;
    let is_alive = |node| {
        network
            .classes_at(node)
            .all(|class| solution.throughput(node, class) > 0.0 || solution.queue_length(node, class) == 0.0)
    };
    (is_ergodic && network.queues().all(|(node, _)| is_alive(node))).then_some(solution)
}

/// Whether the model could be compared.
fn compare(network: &NetworkStruct, seed: u64) -> Result<bool, String> {
    let Some(exact) = exact_answer(network) else { return Ok(false) };
    let mva = line_solver::solver_by_name("mva.exact", &Default::default()).unwrap().solve(network);
    if let Some(mva) = mva.ok().filter(|mva| mva.kind == AnswerKind::Exact) {
        disagreement(network, &exact, &mva, (0.0, 1e-6)).map_or(Ok(()), Err)?;
    }
    let method = [line_solver::ssa::Method::Serial, line_solver::ssa::Method::Nrm][seed as usize % 2];
    let simulators: [&dyn Fn(u64) -> Box<dyn Solver>; 2] =
        [&|samples| Box::new(Ssa::default().with_method(method).with_seed(seed).with_samples(samples)), &|samples| {
            Box::new(Ldes::default().with_seed(seed).with_samples(samples))
        }];
    for simulator in simulators {
        let fault = |samples: u64| match simulator(samples).solve(network) {
            Ok(simulated) => disagreement(network, &exact, &simulated, SLACK),
            Err(error) => Some(format!("{}: {error}", simulator(samples).name())),
        };
        // Among so many intervals some miss by chance, so a miss counts only if a longer run repeats it.
        fault(SAMPLES).and_then(|_| fault(15 * SAMPLES)).map_or(Ok(()), Err)?;
    }
    Ok(true)
}

fn agree(cases: u32, draw: fn(&mut Dice) -> Network) {
    let cases = std::env::var("AGREEMENT_CASES").map_or(cases, |cases| cases.parse().unwrap());
    let config = ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 0,
        cases,
        ..Default::default()
    };
    let (compared, faults) = (Cell::new(0), std::cell::RefCell::new(Vec::new()));
    let check = |seed: u64| {
        let model = draw(&mut Dice::new(seed));
        // Now and then the closed jobs do not fit their buffers.
        match model.compile().map_or(Ok(false), |network| compare(&network, seed)) {
            Ok(was_compared) => compared.set(compared.get() + u32::from(was_compared)),
            Err(fault) => {
                let path = format!("{}/disagreement-{seed}.json", env!("CARGO_TARGET_TMPDIR"));
                line_solver::io::save(&model, &path).unwrap();
                faults.borrow_mut().push(format!("{path}: {fault}"));
            }
        }
        Ok(())
    };
    TestRunner::new(config).run(&any::<u64>(), check).unwrap();
    println!("{} of {cases} models were compared", compared.get());
    assert!(faults.borrow().is_empty(), "{}", faults.borrow().join("\n"));
    assert!(2 * compared.get() > cases);
}

#[test]
fn closed_networks_agree() {
    agree(100, |dice| networks::draw(dice, false));
}

#[test]
fn open_and_mixed_networks_agree() {
    agree(100, |dice| networks::draw(dice, true));
}

#[test]
fn petri_nets_agree() {
    agree(40, petri_nets::draw);
}
