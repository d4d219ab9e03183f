//! The errors of MVA's approximations on random models, against the Markov chain or the simulator.

use anyhow::Result;
use line_solver::mva::{ForkJoinRule, Method};
use line_solver::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rayon::prelude::*;

#[derive(clap::Args)]
pub struct Arguments {
    /// Random models of each kind
    #[arg(long, default_value_t = 100, value_parser = clap::value_parser!(u64).range(1..))]
    models: u64,
    /// Service completions simulated for a model whose Markov chain is not used
    #[arg(long, default_value_t = 1_000_000)]
    samples: u64,
    /// The seed of the models and of the simulations
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

/// A name, a maker of models, whether their Markov chains give the truth, and the named solvers to measure.
type Kind = (&'static str, fn(&mut Pcg64) -> Result<Network>, bool, Vec<(&'static str, Mva)>);

pub fn run(arguments: &Arguments) -> Result<()> {
    let methods =
        |methods: &[Method]| methods.iter().map(|&method| (method.name(), Mva::new(method))).collect::<Vec<_>>();
    let rules = [ForkJoinRule::Correlated, ForkJoinRule::HeidelbergerTrivedi, ForkJoinRule::MixedModel];
    let rules = || rules.map(|rule| (rule.name(), Mva::default().with_fork_join(rule))).to_vec();
    let scheduled = || methods(&[Method::Marie, Method::Linearizer, Method::BardSchweitzer]);
    let kinds: [Kind; 11] = [
        (
            "closed, FCFS",
            |random| closed(random, Sched::Fcfs),
            true,
            [scheduled(), methods(&[Method::DecayRate])].concat(),
        ),
        ("closed, HOL", |random| closed(random, Sched::Hol), true, scheduled()),
        ("closed, preemptive", |random| closed(random, Sched::FcfsPrPrio), true, scheduled()),
        ("closed, DPS", |random| closed(random, Sched::Dps), true, scheduled()),
        ("closed, class-dependent", class_dependent, true, scheduled()),
        ("closed, blocking", blocking, true, methods(&[Method::Blocking])),
        ("closed, cache", cache, true, methods(&[Method::Default])),
        (
            "open, FCFS",
            |random| open(random, Sched::Fcfs),
            false,
            methods(&[Method::Rqna, Method::Qna, Method::Linearizer]),
        ),
        ("open, HOL", |random| open(random, Sched::Hol), false, methods(&[Method::Rqna, Method::Qna])),
        ("closed, fork-join", |random| fork_join(random, true), false, rules()),
        ("open, fork-join", |random| fork_join(random, false), false, rules()),
    ];
    println!("Mean relative error of a model's queue lengths, in percent\n");
    println!("{:<26}{:<12}{:>8}{:>8}{:>8}", "Models", "Method", "Median", "Worst", "Warned");
    for (name, make, is_exact, solvers) in kinds {
        let errors = (0..arguments.models).into_par_iter().map(|model| {
            let seed = arguments.seed.wrapping_mul(1 << 32).wrapping_add(model);
            let network = make(&mut Pcg64::seed_from_u64(seed))?.compile()?;
            let simulator = Ldes::default().with_samples(arguments.samples).with_seed(seed);
            let truth = if is_exact { Ctmc::default().solve(&network)? } else { simulator.solve(&network)? };
            let measure = |(_, solver): &(&str, Mva)| {
                let solution = solver.solve(&network)?;
                Ok((error(&solution, &truth), !solution.warnings.is_empty()))
            };
            solvers.iter().map(measure).collect::<Result<Vec<_>>>()
        });
        let errors = errors.collect::<Result<Vec<_>>>()?;
        for (column, (method, _)) in solvers.iter().enumerate() {
            let mut own: Vec<f64> = errors.iter().map(|row| 100.0 * row[column].0).collect();
            own.sort_by(f64::total_cmp);
            let warned = errors.iter().filter(|row| row[column].1).count();
            println!("{name:<26}{method:<12}{:>8.1}{:>8.1}{warned:>8}", own[own.len() / 2], own[own.len() - 1]);
        }
    }
    Ok(())
}

fn error(solution: &Solution, truth: &Solution) -> f64 {
    let cells = || truth.averages.iter().filter(|cell| cell.2.queue_length > 0.0);
    let relative = cells()
        .map(|(node, class, true_means)| (solution.queue_length(node, class) / true_means.queue_length - 1.0).abs());
    relative.sum::<f64>() / cells().count() as f64
}

/// Erlang-2, exponential, or hyperexponential with an SCV of 4.
fn time(random: &mut Pcg64, mean: f64) -> Result<Distribution> {
    Ok(match random.random_range(0..3) {
        0 => Erlang::with_mean_and_order(mean, 2)?.into(),
        1 => Exp::with_mean(mean)?.into(),
        _ => HyperExp::with_mean_and_scv(mean, 4.0)?.into(),
    })
}

fn exponential(random: &mut Pcg64, means: std::ops::Range<f64>) -> Result<Exp> {
    Ok(Exp::with_mean(random.random_range(means))?)
}

/// Two classes of 1 to 3 jobs cycle through a delay and two queues.
fn closed(random: &mut Pcg64, sched: Sched) -> Result<Network> {
    let mut model = Network::new("closed");
    let (think, queues) = (model.delay("Think"), [model.queue("First", sched), model.queue("Second", sched)]);
    for (name, priority) in [("A", 0), ("B", 1)] {
        let class = model.closed_class(name, random.random_range(1..=3), think);
        model.set_priority(class, priority);
        model.set_service(think, class, exponential(random, 1.0..5.0)?);
        for queue in queues {
            let mean = random.random_range(0.2..1.5);
            model.set_service(queue, class, time(random, mean)?);
            model.set_weight(queue, class, if sched == Sched::Dps { random.random_range(1.0..5.0) } else { 1.0 });
        }
        model.route_cycle(class, [think, queues[0], queues[1]]);
    }
    Ok(model)
}

/// At the first of two PS queues, class A speeds up with its own jobs and B slows down with A's.
fn class_dependent(random: &mut Pcg64) -> Result<Network> {
    use line_solver::sn::{ClassDependence, CountTable};
    let (mut model, gain) = (closed(random, Sched::Ps)?, random.random_range(0.1..0.8));
    let factors =
        CountTable::from_fn(&[3, 3], |jobs| vec![1.0 + gain * jobs[0] as f64, 1.0 / (1.0 + gain * jobs[0] as f64)]);
    model.edit_queue(NodeId::new(1), |queue| queue.joint_dependence = Some(ClassDependence::new(factors)));
    Ok(model)
}

/// 4 to 10 jobs in a cycle of four queues, of which all but the first hold 1 to 4.
fn blocking(random: &mut Pcg64) -> Result<Network> {
    let mut model = Network::new("blocking");
    let queues = ["Q1", "Q2", "Q3", "Q4"].map(|name| model.queue(name, Sched::Fcfs));
    let class = model.closed_class("A", random.random_range(4..=10), queues[0]);
    for queue in queues {
        model.set_service(queue, class, exponential(random, 0.5..1.5)?);
    }
    for &queue in &queues[1..] {
        model.set_buffer(queue, random.random_range(1..=4));
        model.edit_queue(queue, |queue| queue.drop_rules.extend([(class, DropRule::BlockingAfterService)]));
    }
    model.route_cycle(class, queues);
    Ok(model)
}

/// 2 to 5 jobs read 6 items through 2 slots; hits and misses then share a queue.
fn cache(random: &mut Pcg64) -> Result<Network> {
    let mut model = Network::new("cache");
    let policy = [Replacement::Lru, Replacement::Fifo, Replacement::Random][random.random_range(0..3)];
    let (think, cache, disk) =
        (model.delay("Think"), model.cache("Cache", 6, &[2], policy), model.queue("Disk", Sched::Ps));
    let read = model.closed_class("Read", random.random_range(2..=5), think);
    let outcomes =
        [("Hit", 0.1..0.3), ("Miss", 0.5..2.0)].map(|(name, means)| (model.closed_class(name, 0, think), means));
    model.set_read(cache, read, Zipf::new(random.random_range(0.6..1.6), 6)?, outcomes[0].0, outcomes[1].0);
    model.set_service(think, read, exponential(random, 1.0..3.0)?);
    model.route(read, think, cache, 1.0);
    for (class, means) in outcomes {
        model.set_service(disk, class, exponential(random, means)?);
        model.route(class, cache, disk, 1.0);
        model.route_switching((disk, class), (think, read), 1.0);
    }
    Ok(model)
}

/// Two classes pass three queues at loads from 0.3 to 0.8, and up to 30% start again.
fn open(random: &mut Pcg64, sched: Sched) -> Result<Network> {
    let mut model = Network::new("open");
    let (source, sink) = (model.source("In"), model.sink("Out"));
    let queues = ["Q1", "Q2", "Q3"].map(|name| model.queue(name, sched));
    for (name, priority) in [("A", 0), ("B", 1)] {
        let (class, gap, again) =
            (model.open_class(name), random.random_range(1.0..3.0), random.random_range(0.0..0.3));
        model.set_priority(class, priority);
        model.set_arrival(source, class, time(random, gap)?);
        for queue in queues {
            let mean = random.random_range(0.15..0.4) * gap * (1.0 - again);
            model.set_service(queue, class, time(random, mean)?);
        }
        model.route_serial(class, [source, queues[0], queues[1], queues[2]]);
        model.route(class, queues[2], queues[0], again);
        model.route(class, queues[2], sink, 1.0 - again);
    }
    Ok(model)
}

/// 2 to 4 branches of one or two queues, with 1 to 10 jobs or at loads from 0.3 to 0.8.
fn fork_join(random: &mut Pcg64, is_closed: bool) -> Result<Network> {
    let mut model = Network::new("fork-join");
    let [start, end] = if is_closed { [model.delay("Think"); 2] } else { [model.source("In"), model.sink("Out")] };
    let class =
        if is_closed { model.closed_class("A", random.random_range(1..=10), start) } else { model.open_class("A") };
    if is_closed {
        model.set_service(start, class, exponential(random, 1.0..5.0)?);
    } else {
        model.set_arrival(start, class, Exp::with_mean(1.0)?);
    }
    let (fork, sched) = (model.fork("Fork"), if random.random() { Sched::Fcfs } else { Sched::Ps });
    let join = model.join("Join", fork);
    for branch in 0..random.random_range(2..=4) {
        let queues: Vec<NodeId> =
            (0..random.random_range(1..=2)).map(|step| model.queue(format!("Q{branch}{step}"), sched)).collect();
        for &queue in &queues {
            model.set_service(queue, class, exponential(random, 0.3..0.8)?);
        }
        model.route_serial(class, [vec![fork], queues, vec![join]].concat());
    }
    model.route(class, start, fork, 1.0);
    model.route(class, join, end, 1.0);
    Ok(model)
}
