//! Replacing a marked process by one of fewer phases.

use super::{Descriptor, Fit, MarkFeatures};
use crate::{Aph, Interval, MAX_ORDER, Map, Mmap, Result, check};

/// What a compressed process keeps, beside the rate of each of its `m` marks.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum Compression {
    /// Nothing more: one phase.
    Poisson,
    /// Three moments of the interval that ends with each mark, and no correlation: up to `2m` phases.
    #[default]
    Mixture,
    /// The shares of triples of marks, and three moments between each two: up to `2m²` phases.
    PairMixture,
    /// Three moments, the decay of the correlation, and the marks' forward and backward means: two phases.
    TwoPhases,
    /// The dispersion of counts in a window and in the limit, and the marks' parts in it: two phases.
    Counts {
        /// The window's length.
        window: f64,
    },
}

impl Mmap {
    /// A process whose order does not depend on this one's, with the same rate of each mark.
    #[doc(alias = "mmap_compress")]
    pub fn compress(&self, method: Compression) -> Result<Fit<Self>> {
        let mut fit = match method {
            Compression::Poisson => Fit::new(Self::poisson(&self.mark_rates().to_vec())?),
            Compression::Mixture => self.as_mixture()?,
            Compression::PairMixture => Self::fit_pair_mixture_to(self, 2)?,
            Compression::TwoPhases => Self::fit_two_phases_to(self, MarkFeatures::ForwardBackward)?,
            Compression::Counts { window } => return Self::fit_m3pp_to(self, &[window]),
        };
        fit.note_each(Descriptor::Rate, self.mark_rates(), fit.fitted.mark_rates());
        Ok(fit)
    }

    fn as_mixture(&self) -> Result<Fit<Self>> {
        let (shares, moments) = (self.mark_shares().to_vec(), [1, 2, 3].map(|k| self.backward_moments(k)));
        let part = |mark: usize| match shares[mark] {
            0.0 => Map::poisson(1.0),
            _ => Ok(Aph::fit_two_phases(moments.each_ref().map(|by_mark| by_mark[mark]))?.fitted.into()),
        };
        let parts = (0..shares.len()).map(part).collect::<Result<Vec<_>>>()?;
        let mut fit = Fit::new(Self::mixture(&shares, &parts.iter().collect::<Vec<_>>())?);
        for (k, wanted) in (1..).zip(moments) {
            fit.note_each(Descriptor::BackwardMoment(k), wanted, fit.fitted.backward_moments(k));
        }
        Ok(fit)
    }

    /// [`Mmap::superpose`] over all the parts, in at most `max_order` phases. It is exact if that is enough.
    ///
    /// Otherwise the larger operand of a step shrinks to two phases, and then to one, until the step fits. The marks
    /// keep their order and their rates, and the report shows what became of each one's dispersion.
    #[doc(alias = "mmap_super_safe")]
    pub fn superpose_within(parts: &[&Self], max_order: usize) -> Result<Fit<Self>> {
        check::at_least_one("the number of parts", parts.len())?;
        check::at_least_one("the largest order", max_order)?;
        let max_order = max_order.min(MAX_ORDER);
        let shrunk = |process: &Self| {
            let method = if process.order() > 2 { Compression::TwoPhases } else { Compression::Poisson };
            process.compress(method).map(|fit| fit.fitted)
        };
        let mut all = parts[0].clone();
        for &part in &parts[1..] {
            let mut next = part.clone();
            while all.order() * next.order() > max_order {
                let larger = if all.order() > next.order() { &mut all } else { &mut next };
                *larger = shrunk(larger)?;
            }
            all = all.superpose(&next)?;
        }
        while all.order() > max_order {
            all = shrunk(&all)?;
        }
        let dispersions = parts.iter().map(|part| part.mark_dispersions()).collect::<Result<Vec<_>>>()?;
        let mut fit = Fit::new(all);
        fit.note_each(Descriptor::Rate, parts.iter().flat_map(|part| part.mark_rates()), fit.fitted.mark_rates());
        fit.note_each(Descriptor::Dispersion, dispersions.into_iter().flatten(), fit.fitted.mark_dispersions()?);
        Ok(fit)
    }
}
