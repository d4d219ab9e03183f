use crate::Cost;

/// Why a network was not solved. Stations and classes are numbered from 0.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument has the wrong length or an impossible value.
    #[error("{0}")]
    Invalid(String),
    /// The method cannot honour a feature of the network.
    #[error("{method} does not take {feature}{}", station.map(|index| format!(" (station {index})")).unwrap_or_default())]
    Unsupported {
        /// The method that refuses.
        method: &'static str,
        /// What it cannot honour.
        feature: &'static str,
        /// Where the feature is, if it belongs to one station.
        station: Option<usize>,
    },
    /// The method would take too long or too much memory. Nothing was allocated.
    #[error("{method} would need {cost}; use an approximation")]
    TooCostly {
        /// The method that refuses.
        method: &'static str,
        /// Its predicted cost.
        cost: Cost,
    },
    /// The open classes alone overload a station.
    #[error("station {station} is unstable: the open classes offer {utilization} times the work it can do")]
    Unstable {
        /// The overloaded station.
        station: usize,
        /// The offered load over the station's limiting rate.
        utilization: f64,
    },
    /// Rounding or overflow would decide the answer.
    #[error("{0} is numerically unreliable on this network")]
    IllConditioned(&'static str),
}

impl Error {
    pub(crate) fn unsupported(method: &'static str, feature: &'static str) -> Self {
        Self::Unsupported { method, feature, station: None }
    }

    pub(crate) fn unsupported_at(method: &'static str, feature: &'static str, station: usize) -> Self {
        Self::Unsupported { method, feature, station: Some(station) }
    }
}

pub(crate) fn check_length(what: &str, given: usize, needed: usize) -> Result<(), Error> {
    if given == needed { Ok(()) } else { Err(Error::Invalid(format!("{given} {what} were given, not {needed}"))) }
}

pub(crate) fn check_non_negative<'a>(what: &str, values: impl IntoIterator<Item = &'a f64>) -> Result<(), Error> {
    match values.into_iter().find(|value| !(value.is_finite() && **value >= 0.0)) {
        Some(value) => Err(Error::Invalid(format!("{what} must be finite and not negative, but one is {value}"))),
        None => Ok(()),
    }
}
