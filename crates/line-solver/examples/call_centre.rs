//! An open model with many servers, saved as a file that `line` can solve.

use line_solver::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut model = Network::new("call centre");
    let callers = model.source("Callers");
    let agents = model.queue("Agents", Sched::Fcfs);
    let done = model.sink("Done");
    let call = model.open_class("Call");
    model.set_arrival(callers, call, Exp::with_rate(950.0)?);
    model.set_service(agents, call, Exp::with_mean(1.0)?);
    model.set_servers(agents, 1000);
    model.route_serial(call, [callers, agents, done]);

    println!("{}", Mva::default().solve(&model.compile()?)?);
    if let Some(path) = std::env::args().nth(1) {
        line_solver::io::save(&model, path)?;
    }
    Ok(())
}
