//! The methods for the balance equations.

use line_mc::{Options, Partition};
use line_sn::named_enum;
use line_solver_core::Error;

use crate::StateSpace;

named_enum! {
    /// How the balance equations are solved.
    #[derive(Default)]
    pub enum Method as "ctmc method" {
        /// [`Gth`](Self::Gth) for a small or banded chain, and otherwise [`Multilevel`](Self::Multilevel).
        #[default]
        Default = "default" | "exact",
        /// Sparse LU factorization that never subtracts.
        Gth = "gth" | "direct",
        /// Gauss-Seidel sweeps with multilevel aggregation.
        Multilevel = "multilevel",
        /// Takahashi's aggregation and disaggregation.
        Takahashi = "takahashi",
        /// The aggregation and disaggregation of Koury, McAllister and Stewart.
        Kms = "kms",
        /// Courtois's approximation for a nearly decomposable chain.
        Courtois = "courtois",
    }
}

pub(crate) fn error(error: line_mc::Error) -> Error {
    if error == line_mc::Error::Cancelled { Error::Cancelled } else { Error::failed(format!("ctmc failed: {error}")) }
}

/// Blocks joined by the rates above the widest gap between one rate and the next.
fn blocks(chain: &line_mc::Ctmc) -> Result<Partition, line_mc::Error> {
    let mut rates: Vec<f64> = chain.transitions().map(|(.., rate)| rate).collect();
    rates.sort_unstable_by(f64::total_cmp);
    let widest = rates.windows(2).max_by(|a, b| (a[1] / a[0]).total_cmp(&(b[1] / b[0])));
    Partition::by_fast_rates(chain, widest.map_or(1.0, |gap| gap[1]))
}

impl Method {
    /// The long-run distribution from the initial states, and the method that found it.
    pub(crate) fn solve(self, space: &StateSpace, options: Options) -> Result<(Vec<f64>, Self), line_mc::Error> {
        let chain = space.chain();
        let by = |options: Options| {
            let steady = chain.steady_state_from(&space.initial(), &options)?;
            Ok((steady.probabilities, if steady.method == line_mc::Method::Gth { Self::Gth } else { Self::Multilevel }))
        };
        let (probabilities, method) = match self {
            Self::Default => by(options)?,
            Self::Gth => by(options.method(line_mc::Method::Gth))?,
            Self::Multilevel => by(options.method(line_mc::Method::Multilevel))?,
            Self::Takahashi => (chain.takahashi(&blocks(chain)?, &options)?, self),
            Self::Kms => (chain.koury_mcallister_stewart(&blocks(chain)?, &options)?, self),
            Self::Courtois => (chain.courtois(&blocks(chain)?, &options)?, self),
        };
        Ok((probabilities.into_raw_vec_and_offset().0, method))
    }
}
