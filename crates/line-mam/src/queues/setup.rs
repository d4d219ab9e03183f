use line_map::prelude::*;
use ndarray::{Axis, array};

use super::solution::Lengths;
use crate::error::{Result, require_room, require_stable};
use crate::linalg::{Matrix, Vector, eye, kron, kron_sum, outer, two_by_two};
use crate::{LevelDependentQbd, Metrics, Qbd, QueueSolution, Stream};

/// A MAP/PH/1 queue whose server turns off after it has been idle for `delay_off` (at once, if that is absent), and
/// takes `setup` to start again when a job comes. Setting up is not utilization.
#[doc(alias = "qbd_setupdelayoff")]
pub fn setup_and_delay_off(
    arrivals: impl Into<Stream>,
    service: impl Into<Stream>,
    setup: &Ph,
    delay_off: Option<&Ph>,
) -> Result<QueueSolution> {
    let (arrivals, service, setup): (Stream, Stream, Stream) = (arrivals.into(), service.into(), setup.into());
    service.require_renewal("a server with setup times")?;
    require_stable(arrivals.mean.recip(), service.mean.recip())?;
    let widest = (setup.order() + service.order()).max(1 + delay_off.map_or(0, Ph::order));
    require_room(1.0, (arrivals.order() * widest) as f64)?;
    let zeros = |rows: usize, columns: usize| Matrix::zeros((rows, columns));
    let row = |vector: &Vector| vector.clone().insert_axis(Axis(0));
    let (starting, serving) = (setup.order(), service.order());

    // With jobs, the server is starting or serving. Without, it is off or lingering.
    let ready = outer(&setup.exits(), &service.initial);
    let working = two_by_two([&setup.hidden, &ready, &zeros(serving, starting), &service.hidden]);
    let next =
        two_by_two([&zeros(starting, starting), &zeros(starting, serving), &zeros(serving, starting), &service.events]);
    let (idle, after_service) = match delay_off.map(Stream::from) {
        Some(delay) => {
            let turns_off = delay.exits().insert_axis(Axis(1));
            let idle = two_by_two([&zeros(1, 1), &zeros(1, delay.order()), &turns_off, &delay.hidden]);
            (idle, [0.0].into_iter().chain(delay.initial).collect())
        }
        None => (zeros(1, 1), array![1.0]),
    };
    let lingering = idle.nrows() - 1;
    let resumes = outer(&Vector::ones(lingering), &service.initial);
    let wake = two_by_two([&row(&setup.initial), &zeros(1, serving), &zeros(lingering, starting), &resumes]);
    let finish = outer(&crate::linalg::row_sums(&next), &after_service);

    let (same, local) = (eye(arrivals.order()), kron_sum(&arrivals.hidden, &working));
    let chain = LevelDependentQbd {
        down: vec![kron(&same, &finish)],
        local: vec![kron_sum(&arrivals.hidden, &idle), local.clone()],
        up: vec![kron(&arrivals.events, &wake)],
        tail: Some(Qbd { down: kron(&same, &next), local, up: kron(&arrivals.events, &eye(starting + serving)) }),
    };
    let stationary = chain.stationary()?;
    let metrics = Metrics::new(arrivals.mean.recip(), stationary.mean(), service.mean / arrivals.mean, 1);
    Ok(QueueSolution::lossless(metrics, Lengths::Levels(stationary)))
}
