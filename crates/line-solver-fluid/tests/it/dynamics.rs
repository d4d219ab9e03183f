use std::process::Command;

use line_sn::{NodeId, Sched};
use line_solver_core::{Analysis, Report, Solver};
use line_solver_ctmc::Ctmc;
use line_solver_fluid::Method;

use crate::models::*;

#[test]
fn transients_approach_the_chain_as_the_population_grows() {
    let error = |method, scale: usize| {
        let model = closed(Sched::Ps, scale, &[(4 * scale, 1.0, 1.0)]);
        let (ours, exact) = (curve(&fluid(method), &model, 2.0), curve(&Ctmc::default(), &model, 2.0));
        ours.iter().zip(exact).map(|(ours, exact)| (ours - exact).abs() / scale as f64).fold(0.0, f64::max)
    };
    for method in [Method::Closing, Method::Default] {
        let errors = [2, 20, 200].map(|scale| error(method, scale));
        assert!(errors[1] < errors[0] / 2.0 && errors[2] < errors[1] / 2.0 && errors[2] < 2e-3, "{method}: {errors:?}");
    }
}

#[test]
fn a_delay_fills_exponentially_from_any_start() {
    let model = open(Sched::Inf, 1, &[(exp(0.1), exp(2.0))]);
    let mut start = model.compile().unwrap().grid(0.0);
    start[(QUEUE, A)] = 50.5;
    for method in [Method::Closing, Method::Matrix, Method::Default] {
        for (time, jobs) in curve(&fluid(method).with_initial_jobs(start.clone()), &model, 10.0).into_iter().enumerate()
        {
            assert_close(jobs, 20.0 + 30.5 * (-(time as f64) / 2.0).exp(), 1e-6);
        }
    }
}

#[test]
fn a_stiff_trajectory_conserves_its_jobs_and_ends_in_the_steady_state() {
    let model = closed(Sched::Fcfs, 2, &[(3000, 1000.0, 1e-4), (40, 50.0, 3.0)]);
    for method in [Method::Closing, Method::Default] {
        let solution = fluid(method).analyze(&model.compile().unwrap(), &until(1e5)).unwrap();
        let curves = solution.trajectories.as_ref().unwrap();
        for time in 0..=10 {
            assert_close(curves.iter().map(|curve| curve.queue_length[time]).sum(), 3040.0, 1e-9);
        }
        for curve in curves {
            assert_close(curve.queue_length[10], solution.queue_length(curve.station, curve.class), 1e-6);
            assert_close(curve.utilization[10], solution.utilization(curve.station, curve.class), 1e-6);
        }
    }
}

#[test]
fn the_exported_equations_are_those_that_are_solved() {
    for (sched, method) in [(Sched::Fcfs, Method::Closing), (Sched::Ps, Method::Softmin), (Sched::Ps, Method::PNorm)] {
        let mut model = closed(sched, 2, &[(8, 1.0, 0.5), (3, 2.0, 1.5)]);
        model.set_load_dependence(QUEUE, &[1.0, 1.0, 1.2, 1.3]);
        model.edit_node(NodeId::new(0), |node| node.name = "Caf\u{e9} \"50%\"".to_owned());
        let mut request = until(2.0);
        request.analyses = vec![Analysis::EquationsPython, Analysis::EquationsLatex];
        let solution = fluid(method).analyze(&model.compile().unwrap(), &request).unwrap();
        let text = |analysis| match solution.report(analysis) {
            Some(Report::Text(text)) => text,
            other => panic!("{other:?}"),
        };
        let latex = text(Analysis::EquationsLatex);
        assert!(latex.contains(r"\dot{x}_{0} &= - a_{0} + 2\,a_{2}") && latex.contains(r"50\%"), "{latex}");
        let Ok(run) = Command::new("python3").args(["-c", &text(Analysis::EquationsPython)]).output() else { continue };
        assert!(run.status.success(), "{}", String::from_utf8_lossy(&run.stderr));
        let printed = String::from_utf8(run.stdout).unwrap();
        let jobs = printed.lines().nth(2).unwrap().rsplit(' ').next().unwrap().parse().unwrap();
        assert_close(jobs, curve(&fluid(method), &model, 2.0)[10], 1e-4);
    }
}
