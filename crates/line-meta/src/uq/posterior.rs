/// The distribution of one metric over the realizations. It is infinite in those where its station is unstable.
#[derive(Debug, Clone, PartialEq)]
pub struct Posterior(Vec<(f64, f64)>);

impl Posterior {
    /// From at least one `(value, probability)` pair.
    pub(super) fn new(pairs: impl Iterator<Item = (f64, f64)>) -> Self {
        let mut pairs: Vec<_> = pairs.collect();
        pairs.sort_by(|one, other| one.0.total_cmp(&other.0));
        pairs.dedup_by(|next, kept| {
            let is_repeat = next.0 == kept.0;
            kept.1 += if is_repeat { next.1 } else { 0.0 };
            is_repeat
        });
        Self(pairs)
    }

    /// Each value with its probability, in rising order.
    pub fn points(&self) -> &[(f64, f64)] {
        &self.0
    }

    /// The weighted mean, which is infinite if any value is.
    pub fn mean(&self) -> f64 {
        match self.range() {
            (least, most) if least == most || most.is_infinite() => most,
            _ => self.0.iter().map(|(value, weight)| value * weight).sum(),
        }
    }

    /// The weighted variance, which is infinite if any value is.
    pub fn variance(&self) -> f64 {
        let mean = self.mean();
        if mean.is_finite() { self.0.iter().map(|(value, weight)| (value - mean).powi(2) * weight).sum() } else { mean }
    }

    /// The least and the greatest value.
    pub fn range(&self) -> (f64, f64) {
        (self.0[0].0, self.0[self.0.len() - 1].0)
    }

    /// The probability of at most this value.
    pub fn cdf(&self, value: f64) -> f64 {
        self.0.iter().take_while(|pair| pair.0 <= value).fold(0.0, |sum, pair| sum + pair.1).min(1.0)
    }

    /// The least value whose [`cdf`](Self::cdf) reaches a level between 0 and 1.
    pub fn quantile(&self, level: f64) -> f64 {
        let mut reached = 1e-12;
        let found = self.0.iter().find(|pair| {
            reached += pair.1;
            reached >= level
        });
        found.map_or(self.range().1, |pair| pair.0)
    }

    /// The probability that it is infinite.
    pub fn unstable_weight(&self) -> f64 {
        self.0.last().filter(|pair| pair.0.is_infinite()).map_or(0.0, |pair| pair.1.min(1.0))
    }

    /// The mean given that it is finite, if it ever is.
    pub fn stable_mean(&self) -> Option<f64> {
        let finite = self.0.iter().filter(|pair| pair.0.is_finite());
        let (sum, weight) = finite.fold((0.0, 0.0), |sums, (value, weight)| (sums.0 + value * weight, sums.1 + weight));
        (weight > 0.0).then(|| sum / weight)
    }
}
