//! Choosing a solver by its name on the command line.

use line_sn::UnknownName;
use line_solver_core::{Error, LayeredSolver, Settings, Solver};

type Constructor<S = dyn Solver> = fn(&str, &Settings) -> Result<Box<S>, Error>;

const GOALS: [&str; 4] = ["exact", "fast", "accurate", "sim"];

/// Each solver's names, the usual one first, and how to make it from a method's name.
const SOLVERS: &[(&[&str], Constructor)] = &[
    (&["auto"], |goal, settings| Ok(Box::new(crate::Auto::from_settings(goal, settings)?))),
    #[cfg(feature = "mva")]
    (&["mva"], |method, settings| Ok(Box::new(line_solver_mva::Mva::from_settings(method, settings)?))),
    #[cfg(feature = "nc")]
    (&["nc"], |method, settings| Ok(Box::new(line_solver_nc::Nc::from_settings(method, settings)?))),
    #[cfg(feature = "ctmc")]
    (&["ctmc"], |method, settings| Ok(Box::new(line_solver_ctmc::Ctmc::from_settings(method, settings)?))),
    #[cfg(feature = "ssa")]
    (&["ssa"], |method, settings| Ok(Box::new(line_solver_ssa::Ssa::from_settings(method, settings)?))),
    #[cfg(feature = "fluid")]
    (&["fld", "fluid"], |method, settings| Ok(Box::new(line_solver_fluid::Fluid::from_settings(method, settings)?))),
    #[cfg(feature = "mam-solver")]
    (&["mam"], |method, settings| Ok(Box::new(line_solver_mam::Mam::from_settings(method, settings)?))),
    #[cfg(feature = "mam-solver")]
    (&["ag"], |method, settings| Ok(Box::new(line_solver_mam::Mam::compositional(method, settings)?))),
    #[cfg(feature = "ldes")]
    (&["ldes", "des"], |method, settings| Ok(Box::new(line_solver_ldes::Ldes::from_settings(method, settings)?))),
    (&["uq"], |inner, settings| Ok(Box::new(crate::uq::Uq::from_settings(inner, settings)?))),
];

/// The same for layered networks.
const LAYERED_SOLVERS: &[(&[&str], Constructor<dyn LayeredSolver>)] = &[
    (&["auto"], |goal, settings| Ok(Box::new(crate::Auto::from_settings(goal, settings)?.layered()))),
    (&["ln"], |method, settings| Ok(Box::new(crate::Ln::from_settings(method, settings)?))),
    #[cfg(feature = "ldes")]
    (&["ldes", "des"], |method, settings| {
        Ok(Box::new(line_solver_ldes::Ldes::from_settings(method, settings)?.layered()))
    }),
];

/// The name of every solver of flat networks in this build.
pub fn solver_names() -> impl Iterator<Item = &'static str> {
    SOLVERS.iter().map(|(names, _)| names[0])
}

/// The solver called `name`, such as `mva`, or with a method `mva.lin`.
pub fn solver_by_name(name: &str, settings: &Settings) -> Result<Box<dyn Solver>, Error> {
    find(SOLVERS, name, settings)
}

/// The name of every solver of layered networks in this build.
pub fn layered_solver_names() -> impl Iterator<Item = &'static str> {
    LAYERED_SOLVERS.iter().map(|(names, _)| names[0])
}

/// The solver of layered networks called `name`, such as `ln`, or with a method `ln.nc`.
pub fn layered_solver_by_name(name: &str, settings: &Settings) -> Result<Box<dyn LayeredSolver>, Error> {
    find(LAYERED_SOLVERS, name, settings)
}

fn find<S: ?Sized>(solvers: &[(&[&str], Constructor<S>)], name: &str, settings: &Settings) -> Result<Box<S>, Error> {
    let (solver, method) = match name.split_once('.').unwrap_or((name, "default")) {
        // As in LINE, these goals of `auto` stand alone.
        (goal, "default") if GOALS.iter().any(|name| name.eq_ignore_ascii_case(goal)) => ("auto", goal),
        parts => parts,
    };
    let found = solvers.iter().find(|(names, _)| names.iter().any(|name| name.eq_ignore_ascii_case(solver)));
    let unknown = || UnknownName::new("solver", solver, solvers.iter().map(|(names, _)| names[0]));
    found.ok_or_else(unknown)?.1(method, settings)
}
