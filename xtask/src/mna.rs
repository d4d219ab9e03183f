//! The three experiments of Li and Casale (2024), with our simulator as the truth.

use anyhow::Result;
use line_solver::dist::Aph;
use line_solver::mam_solver::Method;
use line_solver::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rayon::prelude::*;

const METHODS: [Method; 5] =
    [Method::Default, Method::Mna, Method::DepartureProcesses, Method::SourceShaped, Method::Poisson];

#[derive(clap::Args)]
pub struct Arguments {
    /// Random models in each experiment
    #[arg(long, default_value_t = 200, value_parser = clap::value_parser!(u64).range(1..))]
    models: u64,
    /// Service completions simulated for each
    #[arg(long, default_value_t = 500_000)]
    samples: u64,
    /// The seed of the models and of the simulations
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

type Experiment = fn(&mut Pcg64) -> Result<Network>;

pub fn run(arguments: &Arguments) -> Result<()> {
    let experiments: [(&str, Experiment, f64); 3] =
        [("single-class open", single_class, 2.21), ("multiclass open", multiclass, 1.98), ("closed", closed, 2.04)];
    println!("Mean relative error of the queue lengths at the FCFS queues\n");
    println!("{:<18}{:>12}{}", "", "paper", METHODS.map(|method| format!("{method:>12}")).concat());
    for (name, experiment, published) in experiments {
        let errors = (0..arguments.models).into_par_iter().map(|model| {
            let seed = arguments.seed.wrapping_mul(1 << 32).wrapping_add(model);
            let network = experiment(&mut Pcg64::seed_from_u64(seed))?.compile()?;
            let truth = Ldes::default().with_samples(arguments.samples).with_seed(seed).solve(&network)?;
            METHODS
                .iter()
                .map(|&method| Ok(error(&network, &Mam::new(method).with_tolerance(1e-3).solve(&network)?, &truth)))
                .collect()
        });
        let errors: Vec<Vec<f64>> = errors.collect::<Result<_>>()?;
        let mean = |method: usize| 100.0 * errors.iter().map(|model| model[method]).sum::<f64>() / errors.len() as f64;
        let means: String = (0..METHODS.len()).map(|method| format!("{:>11.2}%", mean(method))).collect();
        println!("{name:<18}{published:>11.2}%{means}");
    }
    Ok(())
}

fn error(network: &NetworkStruct, found: &Solution, truth: &Solution) -> f64 {
    let queues = network.queues().filter(|queue| queue.1.sched == Sched::Fcfs);
    let cells = queues.flat_map(|(node, _)| network.class_ids().map(move |class| (node, class)));
    let errors: Vec<f64> = cells
        .map(|(node, class)| (found.queue_length(node, class) / truth.queue_length(node, class) - 1.0).abs())
        .collect();
    errors.iter().sum::<f64>() / errors.len() as f64
}

/// A phase-type time of least order, whose mean is uniform between two values.
fn time(random: &mut Pcg64, (from, to): (f64, f64), scv: f64) -> Result<Distribution> {
    let (mean, stages) = (random.random_range(from..to), scv.recip().round());
    Ok(match (stages * scv - 1.0).abs() < 1e-12 {
        true => Erlang::with_mean_and_order(mean, stages as usize)?.into(),
        false => Aph::fit_mean_scv(mean, scv, 100)?.exact()?.into(),
    })
}

/// Two queues in a row, after which half the jobs go round again. Each class has its arrivals and two service times.
fn feedback_loop(classes: Vec<[Distribution; 3]>) -> Network {
    let mut model = Network::new("feedback loop");
    let (source, sink) = (model.source("Source"), model.sink("Sink"));
    let (first, second) = (model.queue("Queue1", Sched::Fcfs), model.queue("Queue2", Sched::Fcfs));
    for (index, [arrivals, at_first, at_second]) in classes.into_iter().enumerate() {
        let class = model.open_class(format!("Class{}", index + 1));
        model.set_arrival(source, class, arrivals);
        model.set_service(first, class, at_first);
        model.set_service(second, class, at_second);
        model.route_serial(class, [source, first, second]);
        model.route(class, second, first, 0.5);
        model.route(class, second, sink, 0.5);
    }
    model
}

fn single_class(random: &mut Pcg64) -> Result<Network> {
    let mut draw = |means| {
        let scv = random.random_range(0.01..0.8);
        time(random, means, scv)
    };
    Ok(feedback_loop(vec![[draw((40.0, 45.0))?, draw((5.0, 8.0))?, draw((3.0, 6.0))?]]))
}

fn multiclass(random: &mut Pcg64) -> Result<Network> {
    let mut draw = |means, stages: f64| time(random, means, stages.recip());
    Ok(feedback_loop(vec![
        [draw((40.0, 50.0), 4.0)?, draw((2.0, 5.0), 6.0)?, draw((3.0, 6.0), 9.0)?],
        [draw((52.0, 57.0), 5.0)?, draw((2.0, 5.0), 7.0)?, draw((3.0, 5.0), 2.0)?],
    ]))
}

fn closed(random: &mut Pcg64) -> Result<Network> {
    let mut model = Network::new("cycle");
    let stations = [model.delay("Delay"), model.queue("Queue1", Sched::Fcfs), model.queue("Queue2", Sched::Fcfs)];
    let class = model.closed_class("Class1", 4, stations[0]);
    for (station, means) in stations.into_iter().zip([(1.0, 3.0), (2.0, 4.0), (1.0, 4.0)]) {
        model.set_service(station, class, time(random, means, 4.0)?);
    }
    model.route_cycle(class, stations);
    Ok(model)
}
