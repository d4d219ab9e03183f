use crate::error::{Result, probabilities, require};
use crate::law::Law;
use crate::sampler::Draw;
use crate::{Distribution, Error, Family};

/// Uncertainty about which distribution is true. Its alternatives are separate models, not a mixture within one.
///
/// Its moments and distribution function are the weighted ones of the alternatives, or those of the template.
#[derive(Debug, Clone, PartialEq)]
pub struct Prior(PriorKind);

/// The two ways to state a prior.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum PriorKind {
    /// Alternatives, each with its probability.
    Discrete(Vec<(f64, Distribution)>),
    /// One random number fills some parameters of a template.
    Continuous {
        /// The distribution of that number.
        parameter: Box<Distribution>,
        /// The distribution whose parameters it fills.
        template: Box<Distribution>,
        /// Those parameters, by their names in a model file.
        slots: Vec<String>,
    },
}

impl Prior {
    /// From alternatives, each with its probability.
    pub fn discrete(alternatives: impl IntoIterator<Item = (f64, Distribution)>) -> Result<Self> {
        let alternatives: Vec<_> = alternatives.into_iter().collect();
        probabilities(alternatives.iter().map(|one| one.0))?;
        require(alternatives.iter().all(|one| one.1.family() != Family::Prior), "a prior cannot hold a prior")?;
        Ok(Self(PriorKind::Discrete(alternatives)))
    }

    /// From the distribution of a number, and the named parameters of `template` that it fills.
    pub fn continuous(parameter: Distribution, template: Distribution, slots: Vec<String>) -> Result<Self> {
        require(!slots.is_empty(), "a continuous prior needs a parameter to fill")?;
        require(parameter.family().is_renewal() && template.family() != Family::Prior, "a prior cannot hold a prior")?;
        Ok(Self(PriorKind::Continuous { parameter: Box::new(parameter), template: Box::new(template), slots }))
    }

    /// What it says.
    pub fn kind(&self) -> &PriorKind {
        &self.0
    }

    fn average(&self, of: impl Fn(&Distribution) -> f64) -> f64 {
        match &self.0 {
            PriorKind::Discrete(alternatives) => {
                alternatives.iter().filter(|one| one.0 > 0.0).map(|(weight, one)| weight * of(one)).sum()
            }
            PriorKind::Continuous { template, .. } => of(template),
        }
    }
}

impl Law for Prior {
    fn moment(&self, k: u32) -> f64 {
        self.average(|one| one.moment(k))
    }

    fn cdf(&self, x: f64) -> f64 {
        self.average(|one| one.cdf(x))
    }

    fn negative_probability(&self) -> f64 {
        self.average(Distribution::negative_probability)
    }

    fn family(&self) -> Family {
        Family::Prior
    }

    fn draw(&self) -> Result<Draw> {
        Err(Error::Invalid("a prior is a set of models, and cannot be sampled as one".to_owned()))
    }
}
