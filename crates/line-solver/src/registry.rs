//! Choosing a solver by its name on the command line.

use line_sn::UnknownName;
use line_solver_core::{Error, LayeredSolver, Settings, Solver};

type Constructor<S = dyn Solver> = fn(&str, &Settings) -> Result<Box<S>, Error>;

/// Each solver's names, the usual one first, and how to make it from a method's name.
const SOLVERS: &[(&[&str], Constructor)] = &[
    #[cfg(feature = "mva")]
    (&["mva"], |method, settings| Ok(Box::new(crate::mva::Mva::from_settings(method, settings)?))),
    #[cfg(feature = "nc")]
    (&["nc"], |method, settings| Ok(Box::new(crate::nc::Nc::from_settings(method, settings)?))),
    #[cfg(feature = "ctmc")]
    (&["ctmc"], |method, settings| Ok(Box::new(crate::ctmc::Ctmc::from_settings(method, settings)?))),
    #[cfg(feature = "ssa")]
    (&["ssa"], |method, settings| Ok(Box::new(crate::ssa::Ssa::from_settings(method, settings)?))),
    #[cfg(feature = "fluid")]
    (&["fld", "fluid"], |method, settings| Ok(Box::new(crate::fluid::Fluid::from_settings(method, settings)?))),
    #[cfg(feature = "mam-solver")]
    (&["mam"], |method, settings| Ok(Box::new(crate::mam_solver::Mam::from_settings(method, settings)?))),
    #[cfg(feature = "mam-solver")]
    (&["ag"], |method, settings| Ok(Box::new(crate::mam_solver::Mam::compositional(method, settings)?))),
    #[cfg(feature = "ldes")]
    (&["ldes", "des"], |method, settings| Ok(Box::new(crate::ldes::Ldes::from_settings(method, settings)?))),
    #[cfg(feature = "meta")]
    (&["uq"], |inner, settings| Ok(Box::new(crate::meta::Uq::from_settings(inner, settings)?))),
];

/// The same for layered networks.
const LAYERED_SOLVERS: &[(&[&str], Constructor<dyn LayeredSolver>)] = &[
    #[cfg(feature = "ldes")]
    (&["ldes", "des"], |method, settings| Ok(Box::new(crate::ldes::Ldes::from_settings(method, settings)?.layered()))),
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
    let (solver, method) = name.split_once('.').unwrap_or((name, "default"));
    let found = solvers.iter().find(|(names, _)| names.iter().any(|name| name.eq_ignore_ascii_case(solver)));
    let unknown = || UnknownName::new("solver", solver, solvers.iter().map(|(names, _)| names[0]));
    found.ok_or_else(unknown)?.1(method, settings)
}
