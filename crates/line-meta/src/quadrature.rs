use gauss_quad::GaussLegendre;

/// The Gauss-Legendre rule of so many points between 0 and 1, as rising `(point, weight)` pairs.
pub(crate) fn gauss_rule(points: usize) -> Vec<(f64, f64)> {
    let Ok(rule) = GaussLegendre::new(points) else { return vec![(0.5, 1.0)] };
    let mut rule: Vec<_> = rule.iter().map(|&(point, weight)| (f64::midpoint(point, 1.0), weight / 2.0)).collect();
    rule.sort_by(|one, other| one.0.total_cmp(&other.0));
    rule
}
