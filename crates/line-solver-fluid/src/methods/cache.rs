//! The mean field of a cache, and its refinement.

use line_cache::Policy;
use line_sn::{Cache, ClassId, NodeId, Replacement};
use line_solver_core::{CacheMetrics, Error, ItemMetrics};
use ndarray::{Array1, Array2, ArrayView1, Axis};

/// Where the items are, and how each class that reads fares, given the rate of its reads.
pub(crate) fn analyze(
    node: NodeId,
    cache: &Cache,
    rate: impl Fn(ClassId) -> f64,
    refines: bool,
) -> Result<(ItemMetrics, Vec<CacheMetrics>), Error> {
    let popularity = |&class: &ClassId| Some((class, Array1::from(cache.read_probabilities(class)?)));
    let readers: Vec<_> = cache.reads.keys().filter_map(popularity).collect();
    let is_idle = readers.iter().all(|reader| rate(reader.0) <= 0.0);
    let mut requests = Array1::zeros(cache.items);
    readers.iter().for_each(|(class, reads)| requests.scaled_add(if is_idle { 1.0 } else { rate(*class) }, reads));

    let placement = place(cache, &requests.to_vec(), refines).map_err(Error::failed)?;
    let metrics = |(class, reads): &(ClassId, Array1<f64>)| {
        let list_hit_ratios = reads.dot(&placement).to_vec();
        let mut metrics = CacheMetrics::new(node, *class, list_hit_ratios.iter().sum::<f64>().min(1.0));
        metrics.list_hit_ratios = list_hit_ratios;
        metrics
    };
    let items = ItemMetrics::new(node, placement.rows().into_iter().map(|row| row.to_vec()).collect());
    Ok((items, readers.iter().map(metrics).collect()))
}

/// The probability of `[item, list]`.
fn place(spec: &Cache, requests: &[f64], refines: bool) -> Result<Array2<f64>, line_cache::Error> {
    let slots: usize = spec.lists.iter().sum();
    let climbs = spec.replacement == Replacement::Climb;
    let mut cache = line_cache::Cache::new(requests, &if climbs { vec![1; slots] } else { spec.lists.clone() })?;
    if spec.replacement == Replacement::QLru {
        cache = cache.with_admission(spec.admission_probability)?;
    }
    let policy = match spec.replacement {
        Replacement::Random => Policy::Random,
        Replacement::StrictFifo if spec.lists.len() > 1 => Policy::StrictFifo,
        Replacement::Fifo | Replacement::StrictFifo | Replacement::Climb => Policy::Fifo,
        _ => Policy::Lru,
    };
    let is_roomy = requests.iter().filter(|&&rate| rate > 0.0).count() <= slots;
    let placement = match policy {
        // Nothing is ever evicted, so there is no mean field.
        _ if is_roomy => cache.solve(policy)?,
        Policy::Lru => cache.lru_ttl()?.placement,
        Policy::StrictFifo => cache.strict_fifo_ttl()?.placement,
        _ => cache.product_form()?.fixed_point()?.placement,
    };
    let mut inside = placement.probabilities().split_at(Axis(1), 1).1.to_owned();
    if refines && !is_roomy && matches!(policy, Policy::Random | Policy::Fifo) {
        inside = refine(&inside).unwrap_or(inside);
    }
    if !climbs {
        return Ok(inside);
    }
    let (mut lists, mut first) = (Array2::zeros((spec.items, spec.lists.len())), 0);
    for (mut list, &size) in lists.columns_mut().into_iter().zip(&spec.lists) {
        list.assign(&inside.slice_axis(Axis(1), (first..first + size).into()).sum_axis(Axis(1)));
        first += size;
    }
    Ok(lists)
}

/// Adds the term of order 1/N.
///
/// In the mean field the items are independent, and the true law is that one given that every list is full. The term
/// is the first of the Edgeworth series of that condition, and costs O(items × lists²).
fn refine(mean_field: &Array2<f64>) -> Option<Array2<f64>> {
    let covariance = Array2::from_diag(&mean_field.sum_axis(Axis(0))) - mean_field.t().dot(mean_field);
    let precision = line_num::inverse(covariance.view()).ok()?;
    // The product of an item's own covariance, `diag(p) - p pᵀ`, with a vector.
    let spread = |p: ArrayView1<f64>, vector: Array1<f64>| (&vector - p.dot(&vector)) * p;
    let mut skews = mean_field.clone();
    for (mut skew, p) in skews.rows_mut().into_iter().zip(mean_field.rows()) {
        skew.assign(&spread(p, &precision.diag() - precision.dot(&p) * 2.0));
    }
    let pull = precision.dot(&skews.sum_axis(Axis(0)));
    let mut refined = mean_field - skews / 2.0;
    for (mut row, p) in refined.rows_mut().into_iter().zip(mean_field.rows()) {
        row.scaled_add(0.5, &spread(p, pull.clone()));
    }
    Some(refined.mapv(|p| p.clamp(0.0, 1.0)))
}
