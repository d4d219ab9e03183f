//! Builds a closed model and asks how many users it can serve within a response-time target.

use line_solver::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("users  requests/s  seconds at the database");
    for population in (10..=90).step_by(20) {
        let mut model = Network::new("shop");
        let users = model.delay("Users");
        let db = model.queue("Db", Sched::Ps);
        let browse = model.closed_class("Browse", population, users);
        model.set_service(users, browse, Exp::with_mean(7.0)?);
        model.set_service(db, browse, Erlang::with_mean_and_order(0.12, 3)?);
        model.route_cycle(browse, [users, db]);

        let solution = Mva::default().solve(&model.compile()?)?;
        println!(
            "{population:>5}  {:>10.3}  {:>23.3}",
            solution.throughput(db, browse),
            solution.response_time(db, browse)
        );
    }
    Ok(())
}
