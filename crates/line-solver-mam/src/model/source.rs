//! The streams that leave the Source.

use line_dist::Distribution;
use line_map::prelude::*;
use line_num::kron;
use line_sn::{ClassId, Source};
use ndarray::Array2;

use super::Time;
use crate::Numerics;

const MAX_BATCH: usize = 256;
/// How much faster than any other event the jobs of a batch follow one another, where it is taken as a burst.
const BURST_SPEED: f64 = 1e7;

/// One independent stream from the Source.
#[derive(Debug, Clone)]
pub(crate) struct External {
    /// The class of each mark.
    pub(crate) classes: Vec<ClassId>,
    /// The single jobs.
    pub(crate) process: Mmap,
    /// Whether that is the stream itself, and no fit.
    pub(crate) is_exact: bool,
    pub(crate) interval: Time,
    pub(crate) batches: Option<Bmap>,
}

impl External {
    pub(crate) fn new(source: &Source, class: ClassId, arrivals: &Distribution) -> Numerics<Self> {
        let interval = Time::new(arrivals)?;
        let fitted = interval.map(if interval.is_general() { line_map::LARGE_ORDER } else { line_map::MAX_ORDER })?;
        let batches = match (arrivals, source.batches.get(&class)) {
            (Distribution::Mmap(_) | Distribution::Bmap(_), Some(_)) => {
                return Err(line_mam::Error::Invalid("a marked or batch MAP cannot also have batch sizes".to_owned()));
            }
            (Distribution::Bmap(batches), None) => Some((**batches).clone()),
            (_, sizes) => sizes.map(|sizes| in_batches(&fitted.form, sizes)).transpose()?,
        };
        let (classes, process) = match (arrivals, &batches) {
            (Distribution::Mmap(marked), _)
                if !source.marked_classes.is_empty() && source.marked_classes[0] == class =>
            {
                (source.marked_classes.clone(), (**marked).clone())
            }
            (_, Some(batches)) => (vec![class], as_bursts(batches)?.into()),
            _ => (vec![class], fitted.form.into()),
        };
        Ok(Self { classes, process, is_exact: fitted.is_exact, interval, batches })
    }
}

fn in_batches(events: &Map, sizes: &Distribution) -> Numerics<Bmap> {
    let largest = (1..=MAX_BATCH).find(|&size| sizes.cdf(size as f64) >= 1.0 - 1e-13);
    let largest = largest.ok_or_else(|| line_mam::Error::TooLarge(format!("a batch can pass {MAX_BATCH} jobs")))?;
    let rates = |size: usize| &events.d1() * (sizes.cdf(size as f64) - sizes.cdf(size as f64 - 1.0));
    let hidden = &events.d0() + &events.d1() * sizes.cdf(0.0);
    Ok(Bmap::new(hidden.view(), &(1..=largest).map(rates).collect::<Vec<_>>())?)
}

/// The MAP whose phase also counts the jobs of a batch that are still to come.
fn as_bursts(batches: &Bmap) -> Numerics<Map> {
    let largest = batches.batches().len();
    if largest * batches.order() > line_map::MAX_ORDER {
        return Err(line_map::Error::TooLarge(largest * batches.order()).into());
    }
    let from_rest = |left: usize| Array2::from_shape_fn((largest, largest), |at| f64::from(at == (0, left)));
    let speed = BURST_SPEED * line_num::norm_inf(batches.d0());
    let next = Array2::from_shape_fn((largest, largest), |(from, to)| speed * f64::from(from == to + 1));
    let mut events = kron(next.view(), Array2::eye(batches.order()).view());
    for (left, rates) in batches.batches().iter().enumerate() {
        events += &kron(from_rest(left).view(), rates.view());
    }
    Ok(Map::normalized(kron(from_rest(0).view(), batches.d0()).view(), events.view())?)
}
