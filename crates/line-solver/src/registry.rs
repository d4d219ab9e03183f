//! Choosing a solver by its name on the command line.

use line_sn::UnknownName;
use line_solver_core::{Error, Settings, Solver};

type Constructor = fn(&str, &Settings) -> Result<Box<dyn Solver>, Error>;

/// Each solver's names, the usual one first, and how to make it from a method's name.
const SOLVERS: &[(&[&str], Constructor)] = &[
    #[cfg(feature = "mva")]
    (&["mva"], |method, settings| Ok(Box::new(crate::mva::Mva::from_settings(method, settings)?))),
];

/// The name of every solver in this build.
pub fn solver_names() -> impl Iterator<Item = &'static str> {
    SOLVERS.iter().map(|(names, _)| names[0])
}

/// The solver called `name`, such as `mva`, or with a method `mva.lin`.
pub fn solver_by_name(name: &str, settings: &Settings) -> Result<Box<dyn Solver>, Error> {
    let (solver, method) = name.split_once('.').unwrap_or((name, "default"));
    let found = SOLVERS.iter().find(|(names, _)| names.iter().any(|name| name.eq_ignore_ascii_case(solver)));
    found.ok_or_else(|| UnknownName::new("solver", solver, solver_names()))?.1(method, settings)
}
