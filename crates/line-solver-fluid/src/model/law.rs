//! The distribution of a number of jobs, given its mean.
//!
//! With no shape it is that of the station alone under Poisson arrivals, `θⁿ / ∏ rate(k)`, cut to the counts that can
//! occur. A negative shape `b` narrows it by `exp(b n²)`, as a finite population does. A positive one widens it as
//! bursty arrivals do, making a long queue and an idle server both likelier. Each is the distribution of greatest
//! entropy for its two moments.

use std::cell::{Cell, RefCell, RefMut};

use line_num::special::ln_gamma;

/// Counts are one step apart near the ends and corners, and elsewhere apart by their distance from those over this.
const RESOLUTION: f64 = 16.0;
const LARGEST_COUNT: f64 = 1e13;
/// Means are kept this far inside the possible counts.
const MARGIN: f64 = 1e-9;
const NARROWEST: f64 = -20.0;
const WIDEST: f64 = 12.0;

/// The counts that can occur, and the shape of the service rate over them.
pub(crate) struct Support<'a> {
    pub(crate) least: f64,
    pub(crate) most: f64,
    /// Every count is a multiple of this above the least.
    pub(crate) step: f64,
    /// The jobs that one server needs.
    pub(crate) unit: f64,
    pub(crate) servers: f64,
    /// The load-dependent factors.
    pub(crate) speeds: &'a [f64],
    /// The counts at which a rate changes its slope.
    pub(crate) corners: Vec<f64>,
}

struct Point {
    count: f64,
    ln_weight: f64,
    /// The statistic that a positive shape multiplies.
    burst: f64,
}

#[derive(Default)]
pub(crate) struct Law {
    points: Vec<Point>,
    corners: Vec<f64>,
    shape: f64,
    /// `ln θ` at the last mean, from which the next search starts.
    tilt: Cell<f64>,
    probabilities: RefCell<Vec<f64>>,
}

/// A [`Law`] at one mean.
pub(crate) struct Marginal<'a> {
    points: &'a [Point],
    probabilities: RefMut<'a, Vec<f64>>,
    asked: f64,
    pub(crate) mean: f64,
    pub(crate) variance: f64,
}

/// `Σ ln min(k, limit)` for `k` from 1 to `count`.
fn ln_product(count: f64, limit: f64) -> f64 {
    ln_gamma(count.min(limit) + 1.0) + if count > limit { (count - limit) * limit.ln() } else { 0.0 }
}

fn distance(corners: &[f64], count: f64) -> f64 {
    corners.iter().fold(f64::INFINITY, |nearest, corner| (count - corner).abs().min(nearest))
}

impl Law {
    pub(crate) fn new(support: Support) -> Self {
        let Support { least, most, step, unit, servers, speeds, mut corners } = support;
        corners.extend([least, most]);
        let (mut counts, mut count) = (Vec::new(), least);
        while count <= most.min(LARGEST_COUNT) {
            counts.push(count);
            let steps = if count < speeds.len() as f64 { 1.0 } else { distance(&corners, count) / RESOLUTION / step };
            count += step * steps.floor().max(1.0);
        }
        let mut ln_speeds = vec![0.0];
        speeds.iter().enumerate().for_each(|(k, speed)| ln_speeds.push(ln_speeds[k] + speed.ln()));
        let point = |(index, &count): (usize, &f64)| {
            let before = index.checked_sub(1).map_or(count - step, |index| counts[index]);
            let width = counts.get(index + 1).unwrap_or(&(count + step)) - before;
            let listed = speeds.len().min(count as usize);
            let ln_speed = ln_speeds[listed] + (count - listed as f64) * speeds.last().map_or(0.0, |last| last.ln());
            let ln_weight = width.ln() - ln_speed - ln_product(count / unit, servers);
            Point { count, ln_weight, burst: ln_product(count / unit, servers + 1.0) }
        };
        Self { points: counts.iter().enumerate().map(point).collect(), corners, ..Self::default() }
    }

    /// The shape, but no narrower than the counts around this mean can show.
    fn resolved_shape(&self, mean: f64) -> f64 {
        self.shape.max(NARROWEST / (distance(&self.corners, mean) / RESOLUTION).max(1.0).powi(2))
    }

    pub(crate) fn at(&self, asked: f64) -> Marginal<'_> {
        let mut probabilities = self.probabilities.borrow_mut();
        let (least, most) = (self.points[0].count, self.points[self.points.len() - 1].count);
        if least == most {
            *probabilities = vec![1.0];
            return Marginal { points: &self.points, probabilities, asked, mean: least, variance: 0.0 };
        }
        let target = asked.max(least + MARGIN * (1.0 + least * 1e-3)).min(most - MARGIN * (1.0 + most * 1e-3));
        let reach = if self.shape > 0.0 { 1000.0 } else { 50.0 } * (target + 1.0);
        let points = &self.points[..self.points.partition_point(|point| point.count <= reach).max(2)];
        let (shape, top) = (self.resolved_shape(target), points[points.len() - 1].count);

        let (mut tilt, mut low, mut high, mut stride) = (self.tilt.get(), f64::NEG_INFINITY, f64::INFINITY, 2.0);
        let (mut excess, mut variance) = (0.0, 0.0);
        for _ in 0..200 {
            (excess, variance) = weigh(points, shape, tilt, target, &mut probabilities);
            let (above, below) = (target - least, top - target);
            *(if excess > 0.0 { &mut high } else { &mut low }) = tilt;
            // Newton's step on the log odds of the mean, which is nearly linear towards both ends.
            let odds = (excess / above).ln_1p() - (-excess / below).ln_1p();
            let step = -odds / (variance * (1.0 / (above + excess) + 1.0 / (below - excess)));
            if step.abs() * variance.sqrt().max(1.0) < 1e-7 {
                break;
            }
            let step = if step.abs() <= stride { step } else { -stride.copysign(excess) };
            stride = stride.max(2.0 * step.abs());
            tilt = if low < tilt + step && tilt + step < high { tilt + step } else { low.midpoint(high) };
            if !tilt.is_finite() || high - low <= 4.0 * f64::EPSILON * tilt.abs() {
                break;
            }
        }
        self.tilt.set(if tilt.is_finite() { tilt } else { 0.0 });
        Marginal { points, probabilities, asked, mean: target + excess, variance }
    }

    /// Moves the shape by this share of a Newton step towards the one that has this variance at this mean.
    pub(crate) fn reshape(&mut self, mean: f64, variance: f64, share: f64) {
        let (shape, marginal) = (self.resolved_shape(mean), self.at(mean));
        if marginal.points.len() < 3 || marginal.variance < 1e-7 {
            return;
        }
        let widens = shape > 0.0 || (shape == 0.0 && variance > marginal.variance);
        let square = |point: &Point| (point.count - marginal.mean).powi(2);
        let statistic = |point: &Point| if widens { point.burst } else { square(point) };
        let (level, slope) = marginal.regress_points(statistic);
        let residual = |point: &Point| statistic(point) - level - slope * (point.count - mean);
        let gain = marginal.sum(|point| residual(point) * (square(point) - marginal.variance));
        // The inverse variance of a normal distribution is linear in its shape.
        let wanted = marginal.variance * (1.0 - (marginal.variance / variance.max(1e-300)).min(16.0));
        let step = share * (wanted / gain.max(1e-12 * marginal.variance)).clamp(-1.0, 1.0);
        drop(marginal);
        self.shape = if widens { (shape + step).clamp(0.0, WIDEST) } else { (shape + step).clamp(NARROWEST, 0.0) };
    }
}

/// Writes the probabilities, and returns how far their mean is above `centre`, and their variance.
fn weigh(points: &[Point], shape: f64, tilt: f64, centre: f64, probabilities: &mut Vec<f64>) -> (f64, f64) {
    probabilities.clear();
    probabilities.extend(points.iter().map(|point| {
        let offset = point.count - centre;
        point.ln_weight + tilt * offset + shape * if shape > 0.0 { point.burst } else { offset * offset }
    }));
    let peak = probabilities.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    probabilities.iter_mut().for_each(|p| *p = if *p < peak - 70.0 { 0.0 } else { (*p - peak).exp() });
    let scale = probabilities.iter().sum::<f64>().recip();
    probabilities.iter_mut().for_each(|p| *p *= scale);
    let weighted = || points.iter().zip(&*probabilities).map(|(point, p)| (point.count - centre, p));
    let excess: f64 = weighted().map(|(offset, p)| offset * p).sum();
    (excess, weighted().map(|(offset, p)| (offset - excess).powi(2) * p).sum())
}

impl Marginal<'_> {
    fn sum(&self, of: impl Fn(&Point) -> f64) -> f64 {
        self.points.iter().zip(&*self.probabilities).filter(|pair| *pair.1 > 0.0).map(|(point, p)| of(point) * p).sum()
    }

    fn regress_points(&self, of: impl Fn(&Point) -> f64) -> (f64, f64) {
        let level = self.sum(&of);
        let covariance = self.sum(|point| (of(point) - level) * (point.count - self.mean));
        let slope = if self.variance > 0.0 { covariance / self.variance } else { 0.0 };
        (level + slope * (self.asked - self.mean), slope)
    }

    /// The mean of a function of the count.
    pub(crate) fn expect(&self, of: impl Fn(f64) -> f64) -> f64 {
        self.sum(|point| of(point.count))
    }

    /// That mean, and the slope of the regression on the count, which is also the derivative by the mean count.
    pub(crate) fn regress(&self, of: impl Fn(f64) -> f64) -> (f64, f64) {
        self.regress_points(|point| of(point.count))
    }
}
