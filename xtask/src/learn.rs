//! Grows the decision tree of `auto.learned`, and measures it against the heuristic on models that it has not seen.

use std::fmt::Write;
use std::time::Instant;

use anyhow::{Context, Result};
use line_solver::meta::auto::{Auto, TARGET, Traits, largest_error};
use line_solver::prelude::*;
use line_solver::solve::Settings;
use linfa::prelude::{Dataset, Fit, Predict};
use linfa_trees::{DecisionTree, TreeNode};
use ndarray_for_linfa::{Array1, Array2};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rayon::prelude::*;

/// The labels, cheapest first. A model's is the first whose answer is within the target.
const SOLVERS: [&str; 4] = ["mva", "fld", "ctmc", "ldes"];
const DEPTH: usize = 4;
/// One model in so many is kept from the tree, to measure it.
const HELD_OUT: usize = 3;
const SECONDS: f64 = 1.0;

#[derive(clap::Args)]
pub struct Arguments {
    /// Random models, of which a third are held out
    #[arg(long, default_value_t = 450, value_parser = clap::value_parser!(u64).range(30..))]
    models: u64,
    /// The seed of the models and of the simulations
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

/// The largest relative error of an answer, and the seconds that it took.
#[derive(Clone, Copy)]
struct Trial {
    error: f64,
    seconds: f64,
}

struct Sample {
    traits: Traits,
    network: NetworkStruct,
    truth: Solution,
    label: usize,
}

fn time(random: &mut Pcg64, mean: f64, varied: bool) -> Result<Distribution> {
    Ok(match if varied { random.random_range(0..4) } else { 0 } {
        0 => Exp::with_mean(mean)?.into(),
        1 => Erlang::with_mean_and_order(mean, random.random_range(2..5))?.into(),
        _ => HyperExp::balanced(mean, random.random_range(1.2..6.0))?.into(),
    })
}

/// An open or closed line of up to five queues, for up to three classes.
fn model(random: &mut Pcg64) -> Result<NetworkStruct> {
    let mut model = Network::new("random");
    let (is_open, varied, load) = (random.random_bool(0.4), random.random_bool(0.7), random.random_range(0.1..0.85));
    let first = if is_open { model.source("In") } else { model.delay("Think") };
    let last = if is_open { model.sink("Out") } else { first };
    let (class_count, mut queues) = (random.random_range(1..=3), Vec::new());
    for index in 0..random.random_range(1..=5) {
        let queue = model.queue(format!("Q{index}"), if random.random_bool(0.5) { Sched::Fcfs } else { Sched::Ps });
        let servers = if random.random_bool(0.25) { random.random_range(2..=4) } else { 1 };
        model.set_servers(queue, servers);
        queues.push((queue, servers as f64));
    }
    for index in 0..class_count {
        let name = format!("C{index}");
        let class = if is_open {
            model.open_class(name)
        } else {
            model.closed_class(name, 1 << random.random_range(0..6), first)
        };
        if is_open {
            model.set_arrival(first, class, Exp::with_rate(load / f64::from(class_count))?);
        } else {
            model.set_service(first, class, Exp::with_mean(random.random_range(1.0..30.0))?);
        }
        for &(queue, servers) in &queues {
            let mean = servers * random.random_range(0.3..1.0);
            model.set_service(queue, class, time(random, mean, varied)?);
        }
        model.route_serial(class, [first].into_iter().chain(queues.iter().map(|queue| queue.0)).chain([last]));
    }
    Ok(model.compile()?)
}

impl Sample {
    fn new(seed: u64) -> Result<Self> {
        let network = model(&mut Pcg64::seed_from_u64(seed))?;
        let mut settings = Settings::default();
        (settings.budget, settings.precision, settings.seed) = (Some(SECONDS), Some(TARGET / 4.0), Some(seed));
        let mut truth = Auto::from_settings("default", &settings)?.solve(&network)?;
        if truth.kind == AnswerKind::Approximate {
            truth = Auto::from_settings("sim", &settings)?.solve(&network)?;
        }
        truth.half_widths = None;
        let traits = Traits::of(&network).context("the tree does not know a feature of its own models")?;
        let mut sample = Self { traits, network, truth, label: SOLVERS.len() - 1 };
        let is_close = |name: &&str| match *name {
            "ctmc" => sample.truth.solver == "ctmc",
            _ => sample.trial(name).error <= TARGET,
        };
        sample.label = SOLVERS[..sample.label].iter().position(is_close).unwrap_or(sample.label);
        Ok(sample)
    }

    /// A refusal counts as an error of 100%.
    fn trial(&self, name: &str) -> Trial {
        let (mut settings, started) = (Settings::default(), Instant::now());
        (settings.budget, settings.max_states) = (Some(SECONDS), Some(60_000));
        let name = if name == "ldes" { "sim" } else { name };
        let answer = line_solver::solver_by_name(name, &settings).and_then(|solver| solver.solve(&self.network));
        let error = answer.map_or(1.0, |answer| largest_error(&self.network, &answer, &self.truth).min(1.0));
        Trial { error, seconds: started.elapsed().as_secs_f64() }
    }
}

fn records(samples: &[Sample]) -> Array2<f64> {
    Array2::from_shape_fn((samples.len(), Traits::NAMES.len()), |(row, column)| samples[row].traits.0[column])
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let seeds =
        (0..arguments.models).into_par_iter().map(|index| arguments.seed.wrapping_mul(1 << 32).wrapping_add(index));
    let samples: Vec<Sample> = seeds.map(Sample::new).collect::<Result<_>>()?;
    let (unseen, seen) = samples.split_at(samples.len() / HELD_OUT);
    let labels: Array1<usize> = seen.iter().map(|sample| sample.label).collect();
    // A dearer label weighs more: a needless simulation costs time, but a poor approximation costs the answer. This
    // also leaves no ties, which linfa would break at random.
    let weights = labels.mapv(|label| 1.0 + 0.515_625 * label as f32);
    let dataset = Dataset::new(records(seen), labels).with_weights(weights);
    let tree = DecisionTree::params().max_depth(Some(DEPTH)).min_weight_leaf(8.0).fit(&dataset)?;
    std::fs::write(crate::workspace().join("crates/line-meta/src/auto/tree.rs"), source(&tree, seen)?)?;

    let picks = tree.predict(&records(unseen)).to_vec();
    println!("{} models grew the tree, and {} others measure it\n", seen.len(), unseen.len());
    println!("{:<12}{:>12}{:>14}{:>12}{:>12}", "", "mean error", "worst error", "over 2%", "seconds");
    let choosers: [(&str, &(dyn Fn(usize) -> &'static str + Sync)); 3] = [
        ("best label", &|index| SOLVERS[unseen[index].label]),
        ("heuristic", &|_| "auto"),
        ("tree", &|index| SOLVERS[picks[index]]),
    ];
    for (name, choose) in choosers {
        let trials: Vec<Trial> =
            unseen.par_iter().enumerate().map(|(index, sample)| sample.trial(choose(index))).collect();
        let mean = |of: fn(&Trial) -> f64| trials.iter().map(of).sum::<f64>() / trials.len() as f64;
        let (error, missed) =
            (100.0 * mean(|trial| trial.error), 100.0 * mean(|trial| f64::from(trial.error > TARGET)));
        let worst = 100.0 * trials.iter().map(|trial| trial.error).fold(0.0, f64::max);
        println!("{name:<12}{error:>11.2}%{worst:>13.1}%{missed:>11.1}%{:>12.3}", mean(|trial| trial.seconds));
    }
    Ok(())
}

/// Appends a subtree, each node before its children.
fn flatten(node: &TreeNode<f64, usize>, lines: &mut Vec<String>) {
    let (own, (by, threshold, _)) = (lines.len(), node.split());
    lines.push(node.prediction().map(|label| format!("Leaf({:?}),", SOLVERS[label])).unwrap_or_default());
    if let [Some(first), Some(second)] = node.children()[..]
        && !node.is_leaf()
    {
        flatten(first, lines);
        lines[own] = format!(
            "Split {{ by: {by}, threshold: {threshold:.4}, second: {} }}, // {}",
            lines.len(),
            Traits::NAMES[by]
        );
        flatten(second, lines);
    }
}

fn source(tree: &DecisionTree<f64, usize>, seen: &[Sample]) -> Result<String> {
    let mut text = "//! Written by `cargo xtask learn`, from models labelled by our own solvers.\n\n".to_owned();
    text += "use super::learned::Node::{self, Leaf, Split};\n\n/// The least and the most of each trait that the tree has seen.\n";
    writeln!(text, "#[rustfmt::skip]\npub(super) const RANGES: [(f64, f64); {}] = [", Traits::NAMES.len())?;
    for (values, name) in records(seen).columns().into_iter().zip(Traits::NAMES) {
        let (low, high) = (values.fold(f64::MAX, |a, &b| a.min(b)), values.fold(0.0, |a: f64, &b| a.max(b)));
        writeln!(text, "    ({:?}, {:?}), // {name}", (low * 100.0).floor() / 100.0, (high * 100.0).ceil() / 100.0)?;
    }
    let mut lines = Vec::new();
    flatten(tree.root_node(), &mut lines);
    Ok(format!(
        "{text}];\n\n#[rustfmt::skip]\npub(super) const NODES: &[Node] = &[\n    {}\n];\n",
        lines.join("\n    ")
    ))
}
