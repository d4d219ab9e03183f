//! The one place where `diffsol`'s integrators are instantiated.

use diffsol::{
    ConstantOp, DiffsolError, FaerContext, FaerSparseLU, FaerSparseMat, FaerVec, Matrix, NonLinearOp,
    NonLinearOpJacobian, OdeBuilder, OdeEquations, OdeEquationsRef, OdeSolverMethod, Op, UnitCallable, Vector,
    VectorCommon,
};
use faer::sparse::SymbolicSparseColMat;
use line_solver_core::Error;

use super::sparse::{Entry, Pattern};

/// An explicit method takes about one step per fastest time constant. From so many on, an implicit one is quicker.
const STIFF: f64 = 2000.0;
/// Between two requested times.
const MAX_STEPS: usize = 50_000;

type Column = FaerVec<f64>;
type Sparse = FaerSparseMat<f64>;

/// Autonomous differential equations.
pub(crate) trait System {
    fn drift(&self, state: &[f64], drift: &mut [f64]);

    /// Appends the entries of the Jacobian, whose positions do not depend on the state.
    fn jacobian(&self, state: &[f64], entries: &mut Vec<Entry>);

    /// A bound on the rate at which any component decays.
    fn fastest_rate(&self) -> f64;
}

/// Shows `visit` the state at each of the rising `times`, from `start` at time 0, for as long as it returns true.
pub(crate) fn integrate(
    system: &dyn System,
    start: &[f64],
    times: &[f64],
    tolerance: f64,
    visit: &mut dyn FnMut(f64, &[f64]) -> bool,
) -> Result<(), Error> {
    let pattern = Pattern::new(start.len(), &jacobian(system, start));
    let pattern = pattern.ok_or_else(|| Error::failed("the Jacobian does not fit in memory"))?;
    let equations = Equations { system, start, pattern, context: FaerContext::default() };
    let builder = OdeBuilder::<Sparse>::new().rtol(tolerance).atol([tolerance * 1e-3]);
    let mut problem = builder.build_from_eqn(equations).map_err(failed)?;
    // Every corner of a saturation curve can cost some failed steps.
    problem.ode_options.max_error_test_failures = usize::MAX;
    problem.ode_options.max_nonlinear_solver_failures = usize::MAX;
    problem.ode_options.min_timestep = f64::EPSILON / system.fastest_rate();
    if system.fastest_rate() * times.last().unwrap_or(&0.0) < STIFF {
        follow(problem.tsit45().map_err(failed)?, times, visit)
    } else {
        follow(problem.bdf::<FaerSparseLU<f64>>().map_err(failed)?, times, visit)
    }
}

fn follow<'a, 's: 'a>(
    mut method: impl OdeSolverMethod<'a, Equations<'s>>,
    times: &[f64],
    visit: &mut dyn FnMut(f64, &[f64]) -> bool,
) -> Result<(), Error> {
    let mut state = method.state().y.clone();
    for &time in times {
        let mut steps = 0;
        while method.state().t < time {
            method.step().map_err(failed)?;
            steps += 1;
            if steps > MAX_STEPS {
                return Err(Error::failed(format!("the integrator took {MAX_STEPS} steps short of time {time:.4e}")));
            }
        }
        if time > 0.0 {
            method.interpolate_inplace(time, &mut state).map_err(failed)?;
        }
        if !visit(time, values(&state)) {
            break;
        }
    }
    Ok(())
}

fn failed(cause: DiffsolError) -> Error {
    Error::failed(format!("the integrator failed: {cause}"))
}

fn values(column: &Column) -> &[f64] {
    column.inner().col_as_slice(0)
}

/// With a full diagonal, which the implicit method writes to.
fn jacobian(system: &dyn System, state: &[f64]) -> Vec<Entry> {
    let mut entries = (0..state.len()).map(|row| (row, row, 0.0)).collect();
    system.jacobian(state, &mut entries);
    entries
}

struct Equations<'s> {
    system: &'s dyn System,
    start: &'s [f64],
    pattern: Pattern,
    context: FaerContext,
}

impl Op for Equations<'_> {
    type T = f64;
    type V = Column;
    type M = Sparse;
    type C = FaerContext;

    fn context(&self) -> &FaerContext {
        &self.context
    }

    fn nstates(&self) -> usize {
        self.start.len()
    }

    fn nout(&self) -> usize {
        self.start.len()
    }

    fn nparams(&self) -> usize {
        0
    }
}

impl NonLinearOp for Equations<'_> {
    fn call_inplace(&self, state: &Column, _: f64, drift: &mut Column) {
        self.system.drift(values(state), drift.inner_mut().col_as_slice_mut(0));
    }
}

impl NonLinearOpJacobian for Equations<'_> {
    fn jac_mul_inplace(&self, state: &Column, _: f64, vector: &Column, product: &mut Column) {
        product.fill(0.0);
        for (row, column, value) in jacobian(self.system, values(state)) {
            product[row] += value * vector[column];
        }
    }

    fn jacobian_inplace(&self, state: &Column, _: f64, matrix: &mut Sparse) {
        if let Some(filled) = self.pattern.fill(&jacobian(self.system, values(state))) {
            matrix.inner_mut()[0] = filled;
        }
    }

    fn jacobian_sparsity(&self) -> Option<SymbolicSparseColMat<usize>> {
        Some(self.pattern.structure.clone())
    }
}

impl ConstantOp for Equations<'_> {
    fn call_inplace(&self, _: f64, state: &mut Column) {
        state.inner_mut().col_as_slice_mut(0).copy_from_slice(self.start);
    }
}

impl<'a> OdeEquationsRef<'a> for Equations<'_> {
    type Rhs = &'a Self;
    type Init = &'a Self;
    type Mass = &'a UnitCallable<Sparse>;
    type Root = &'a Self;
    type Out = &'a Self;
    type Reset = &'a Self;
}

impl OdeEquations for Equations<'_> {
    fn rhs(&self) -> &Self {
        self
    }

    fn init(&self) -> &Self {
        self
    }

    fn mass(&self) -> Option<&UnitCallable<Sparse>> {
        None
    }

    fn set_params(&mut self, _: &Column) {}

    fn get_params(&self, _: &mut Column) {}
}
