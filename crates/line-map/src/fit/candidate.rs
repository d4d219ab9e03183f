//! The models that a trace is tried against.

use std::fmt;

use super::{Fit, HyperErlang};
use crate::{Aph, Error, Map, Result};

/// A family of models that [`Selector`](super::Selector) tries.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// The exponential with the trace's mean.
    Exponential,
    /// The most likely Erlang.
    Erlang,
    /// The most likely mixture of exponentials.
    Hyperexponential,
    /// [`Aph::fit_moments`].
    Aph,
    /// [`HyperErlang::fit`].
    HyperErlang,
    /// [`Map::fit_two_phases_to`].
    Map2,
    /// [`Map::fit_kpc`].
    Kpc,
}

impl Family {
    /// Every family, the simplest first.
    pub const ALL: &[Self] =
        &[Self::Exponential, Self::Erlang, Self::Hyperexponential, Self::Aph, Self::HyperErlang, Self::Map2, Self::Kpc];

    /// The name that [`str::parse`] reads.
    pub fn name(self) -> &'static str {
        match self {
            Self::Exponential => "exponential",
            Self::Erlang => "erlang",
            Self::Hyperexponential => "hyperexponential",
            Self::Aph => "aph",
            Self::HyperErlang => "hyper-erlang",
            Self::Map2 => "map2",
            Self::Kpc => "kpc",
        }
    }

    pub(super) fn is_correlated(self) -> bool {
        matches!(self, Self::Map2 | Self::Kpc)
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl std::str::FromStr for Family {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::ALL.iter().copied().find(|family| family.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|family| family.name()).collect();
            Error::Invalid(format!("there is no family {name:?}; the families are {}", names.join(", ")))
        })
    }
}

/// A fitted model, in the form that shows its parameters best.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Model {
    /// Independent intervals from a mixture of Erlangs, which covers the exponential and its mixtures.
    Mixture(HyperErlang),
    /// Independent intervals from an acyclic phase type.
    Aph(Aph),
    /// Correlated intervals.
    Map(Map),
}

impl Model {
    /// The stream of events.
    pub fn to_map(&self) -> Result<Map> {
        match self {
            Self::Mixture(mixture) => mixture.to_aph().map(Map::from),
            Self::Aph(aph) => Ok(aph.clone().into()),
            Self::Map(map) => Ok(map.clone()),
        }
    }
}

/// One family's fit, with measures that compare across families.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Candidate {
    /// The family.
    pub family: Family,
    /// The model, with what it matched and adjusted.
    pub fit: Fit<Model>,
    /// Its number of phases.
    pub order: usize,
    /// Its squared coefficient of variation.
    pub scv: f64,
    /// The Bayesian information criterion on the binned intervals, for independent ones; lower is better.
    pub bic: Option<f64>,
    /// The largest gap between its distribution function and the trace's, at the edges of the bins.
    pub cdf_error: f64,
    /// The root mean square error of its autocorrelations, at lags evenly spread in their logarithm.
    pub autocorrelation_error: f64,
}
