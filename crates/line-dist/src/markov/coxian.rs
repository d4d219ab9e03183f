use line_map::{Aph, Interval, Me};

use crate::error::{Result, positive, probability, require};

/// Exponential phases in series, after each of which the time may end.
#[doc(alias = "Cox2")]
#[derive(Debug, Clone, PartialEq)]
pub struct Coxian(Box<Parts>);

#[derive(Debug, Clone, PartialEq)]
struct Parts {
    rates: Vec<f64>,
    endings: Vec<f64>,
    matrices: Aph,
}

impl Coxian {
    /// From the rate of each phase and the probability of ending after it. The last of those is 1, and may be left out.
    pub fn new(rates: &[f64], endings: &[f64]) -> Result<Self> {
        let mut endings = endings.to_vec();
        if endings.len() + 1 == rates.len() {
            endings.push(1.0);
        }
        require(endings.len() == rates.len(), "a Coxian needs a probability of ending for each phase")?;
        require(
            endings.last().is_some_and(|last| (last - 1.0).abs() < 1e-9),
            "a Coxian must end after its last phase",
        )?;
        rates.iter().try_for_each(|&rate| positive("a rate", rate).map(drop))?;
        let onward = endings[..rates.len() - 1].iter().map(|&end| Ok(1.0 - probability("a probability", end)?));
        let matrices = Aph::coxian(rates, &onward.collect::<Result<Vec<_>>>()?)?;
        Ok(Self(Box::new(Parts { rates: rates.to_vec(), endings, matrices })))
    }

    /// The one with this mean and SCV: two phases for an SCV of 1/2 or more, and otherwise as few as can reach it.
    pub fn with_mean_and_scv(mean: f64, scv: f64) -> Result<Self> {
        let (mean, scv) = (positive("the mean", mean)?, positive("the SCV", scv)?);
        if scv >= 0.5 {
            return Self::new(&[2.0 / mean, 1.0 / (mean * scv)], &[1.0 - 0.5 / scv]);
        }
        // Equal phases, of which the last is skipped with some probability (Tijms).
        let k = scv.recip().ceil();
        require(k <= line_map::MAX_ORDER as f64, "that SCV needs too many phases")?;
        let skip = ((k * scv - (k * (1.0 + scv) - k * k * scv).max(0.0).sqrt()) / (1.0 + scv)).clamp(0.0, 1.0);
        let mut endings = vec![0.0; k as usize - 2];
        endings.push(skip);
        Self::new(&vec![(k - skip) / mean; k as usize], &endings)
    }

    /// The rate of each phase.
    pub fn rates(&self) -> &[f64] {
        &self.0.rates
    }

    /// The probability of ending after each phase.
    pub fn endings(&self) -> &[f64] {
        &self.0.endings
    }

    pub(super) fn as_aph(&self) -> &Aph {
        &self.0.matrices
    }

    pub(super) fn as_me(&self) -> &Me {
        self.as_aph().as_me()
    }
}
