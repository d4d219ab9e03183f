//! Flat networks, layered networks and environments, each with its own solvers, behind one interface.

use line_solver::meta::Env;
use line_solver::sn::environment::EnvironmentStruct;
use line_solver::sn::layered::LayeredNetworkStruct;
use line_solver::sn::{ClassId, NetworkStruct, NodeId, UnknownName};
use line_solver::solve::{Error, LayeredSolution, LayeredSolver, Refusal, Request, Settings, Solution, Solver};

use crate::arguments::Details;
use crate::failure::Failure;
use crate::output::Answer;

/// A kind of compiled model.
pub(crate) trait Kind {
    type Solver;
    type Solution: Answer;
    /// What messages call it.
    const NAME: &str;

    fn solver_names() -> impl Iterator<Item = &'static str>;

    fn solver(name: &str, settings: &Settings) -> Result<Self::Solver, Error>;

    fn admit(&self, solver: &Self::Solver) -> Result<(), Refusal>;

    fn analyze(&self, solver: &Self::Solver, request: &Request) -> Result<Self::Solution, Error>;

    /// The node and the class that an analysis is about.
    fn subject(&self, details: &Details) -> Result<(Option<NodeId>, Option<ClassId>), Failure>;

    /// Each solver, and whether its default method admits the model.
    fn verdicts(&self) -> impl Iterator<Item = (&'static str, Result<(), Refusal>)> {
        Self::solver_names()
            .filter_map(|name| Some((name, self.admit(&Self::solver(name, &Settings::default()).ok()?))))
    }
}

impl Kind for NetworkStruct {
    type Solver = Box<dyn Solver>;
    type Solution = Solution;
    const NAME: &str = "flat";

    fn solver_names() -> impl Iterator<Item = &'static str> {
        line_solver::solver_names()
    }

    fn solver(name: &str, settings: &Settings) -> Result<Self::Solver, Error> {
        line_solver::solver_by_name(name, settings)
    }

    fn admit(&self, solver: &Self::Solver) -> Result<(), Refusal> {
        solver.admit(self)
    }

    fn analyze(&self, solver: &Self::Solver, request: &Request) -> Result<Solution, Error> {
        solver.analyze(self, request)
    }

    fn subject(&self, details: &Details) -> Result<(Option<NodeId>, Option<ClassId>), Failure> {
        let nodes = self.nodes.iter().map(|node| node.name.as_str());
        let classes = self.classes.iter().map(|class| class.name.as_str());
        let node = details.node.as_deref().map(|word| position("node", word, nodes)).transpose()?;
        let class = details.class_idx.as_deref().map(|word| position("class", word, classes)).transpose()?;
        Ok((node.map(NodeId::new), class.map(ClassId::new)))
    }
}

impl Kind for LayeredNetworkStruct {
    type Solver = Box<dyn LayeredSolver>;
    type Solution = LayeredSolution;
    const NAME: &str = "layered";

    fn solver_names() -> impl Iterator<Item = &'static str> {
        line_solver::layered_solver_names()
    }

    fn solver(name: &str, settings: &Settings) -> Result<Self::Solver, Error> {
        line_solver::layered_solver_by_name(name, settings)
    }

    fn admit(&self, solver: &Self::Solver) -> Result<(), Refusal> {
        solver.admit(self)
    }

    fn analyze(&self, solver: &Self::Solver, request: &Request) -> Result<LayeredSolution, Error> {
        solver.analyze(self, request)
    }

    fn subject(&self, details: &Details) -> Result<(Option<NodeId>, Option<ClassId>), Failure> {
        match details.node.as_ref().or(details.class_idx.as_ref()) {
            Some(_) => Err(Failure::usage("a layered model has no node or class to ask about")),
            None => Ok((None, None)),
        }
    }
}

impl Kind for EnvironmentStruct {
    type Solver = Env;
    type Solution = Solution;
    const NAME: &str = "random-environment";

    fn solver_names() -> impl Iterator<Item = &'static str> {
        ["env"].into_iter()
    }

    fn solver(name: &str, settings: &Settings) -> Result<Env, Error> {
        match name.split_once('.').unwrap_or((name, "default")) {
            (solver, "default") if solver.eq_ignore_ascii_case("auto") => Env::from_settings("default", settings),
            (solver, words) if solver.eq_ignore_ascii_case("env") => Env::from_settings(words, settings),
            (solver, _) => Err(UnknownName::new("solver", solver, Self::solver_names()).into()),
        }
    }

    fn admit(&self, solver: &Env) -> Result<(), Refusal> {
        solver.admit(self)
    }

    fn analyze(&self, solver: &Env, request: &Request) -> Result<Solution, Error> {
        solver.analyze(self, request).map(|solution| solution.ensemble)
    }

    fn subject(&self, details: &Details) -> Result<(Option<NodeId>, Option<ClassId>), Failure> {
        self.networks()[0].subject(details)
    }
}

/// The index that `word` gives, as a name or as a number.
fn position<'a>(
    what: &'static str,
    word: &str,
    names: impl Iterator<Item = &'a str> + Clone,
) -> Result<usize, Failure> {
    let number = || word.parse().ok().filter(|&index| index < names.clone().count());
    let found = names.clone().position(|name| name == word).or_else(number);
    found.ok_or_else(|| Failure::usage(UnknownName::new(what, word, names)))
}
