/// The moments of an interval.
pub trait Moments {
    /// `E[Xᵏ]`.
    #[doc(alias("map_moment", "dmap_moment"))]
    fn moment(&self, k: u32) -> f64;

    /// `E[X]`, `E[X²]` and `E[X³]`, as the fits take them.
    fn first_moments(&self) -> [f64; 3] {
        [1, 2, 3].map(|k| self.moment(k))
    }

    /// The mean.
    #[doc(alias("map_mean", "me_mean"))]
    fn mean(&self) -> f64 {
        self.moment(1)
    }

    /// The variance.
    #[doc(alias("map_var", "me_var"))]
    fn variance(&self) -> f64 {
        (self.moment(2) - self.mean().powi(2)).max(0.0)
    }

    /// The squared coefficient of variation: the variance over the squared mean.
    #[doc(alias("map_scv", "me_scv"))]
    fn scv(&self) -> f64 {
        self.variance() / self.mean().powi(2)
    }

    /// The skewness: 2 for an exponential, and undefined for a constant.
    #[doc(alias = "map_skew")]
    fn skewness(&self) -> f64 {
        let [m1, m2, m3] = self.first_moments();
        (m3 - 3.0 * m1 * m2 + 2.0 * m1.powi(3)) / self.variance().powf(1.5)
    }

    /// The kurtosis, not its excess: 9 for an exponential, and undefined for a constant.
    #[doc(alias = "map_kurt")]
    fn kurtosis(&self) -> f64 {
        let [m1, m2, m3] = self.first_moments();
        (self.moment(4) - 4.0 * m1 * m3 + 6.0 * m1 * m1 * m2 - 3.0 * m1.powi(4)) / self.variance().powi(2)
    }
}
