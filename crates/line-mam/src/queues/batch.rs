//! Queues whose jobs arrive, or are served, in batches.

use line_map::prelude::*;

use super::solution::Lengths;
use crate::error::{Result, require_room};
use crate::linalg::{Matrix, eye, kron, kron_sum, total};
use crate::{Gm1Type, Metrics, Mg1Type, QueueSolution, Stream};

/// The repeating blocks of the BMAP/MAP/1 queue. The phase of the arrivals varies slowest.
#[doc(alias = "qbd_bmapbmap1")]
pub fn batch_arrival_chain(arrivals: &Bmap, service: impl Into<Stream>) -> Result<Mg1Type> {
    let service: Stream = service.into();
    require_room(1.0, (arrivals.order() * service.order()) as f64 * arrivals.batches().len() as f64)?;
    let up: Vec<Matrix> = arrivals.batches().iter().map(|rates| kron(rates, &eye(service.order()))).collect();
    let local = kron_sum(&arrivals.d0().to_owned(), &service.hidden);
    Mg1Type::new(kron(&eye(arrivals.order()), &service.events).view(), local.view(), &up)
}

/// The BMAP/MAP/1 queue. The phase of the service is frozen while the server is idle.
pub fn batch_arrivals(arrivals: &Bmap, service: impl Into<Stream>) -> Result<QueueSolution> {
    let service: Stream = service.into();
    let chain = batch_arrival_chain(arrivals, &service)?;
    let idle = kron(&arrivals.d0().to_owned(), &eye(service.order()));
    let stationary = chain.stationary(chain.blocks()[0].view(), idle.view(), &chain.blocks()[2..])?;
    let metrics = Metrics::new(arrivals.job_rate(), stationary.mean(), arrivals.job_rate() * service.mean, 1);
    Ok(QueueSolution::lossless(metrics, Lengths::Batched(Box::new(stationary))))
}

/// The MAP/BMAP/1 queue: an event of size `k` of the service process takes `k` jobs, or all if there are fewer.
///
/// The phase of the service is frozen while the queue is empty. The waiting time is that behind the oldest job.
pub fn batch_service(arrivals: impl Into<Stream>, service: &Bmap) -> Result<QueueSolution> {
    let arrivals: Stream = arrivals.into();
    require_room(1.0, (arrivals.order() * service.order()) as f64 * service.batches().len() as f64)?;
    let down: Vec<Matrix> = service.batches().iter().map(|rates| kron(&eye(arrivals.order()), rates)).collect();
    let up = kron(&arrivals.events, &eye(service.order()));
    let chain = Gm1Type::new(&down, kron_sum(&arrivals.hidden, &service.d0().to_owned()).view(), up.view())?;
    let emptying: Vec<Matrix> = (0..down.len()).map(|fewer| total(&down[fewer..])).collect();
    let stationary = chain.stationary(&emptying, kron(&arrivals.hidden, &eye(service.order())).view(), up.view())?;
    let metrics = Metrics::new(arrivals.mean.recip(), stationary.mean(), stationary.survival(0), 1);
    Ok(QueueSolution::lossless(metrics, Lengths::Levels(stationary)))
}
