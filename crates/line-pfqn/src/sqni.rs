use crate::{ClosedNetwork, Error, Means, Station};

const METHOD: &str = "the single-queue interpolation";

/// Which form of [`sqni`] to use.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum SqniForm {
    /// The formula of Casale, Gao, Niu and Zhu (2024). It gives almost no residence time under light load, and
    /// with one class it is the asymptotic bound.
    Published,
    /// The same, but never below the Bard-Schweitzer residence time of the class on its own.
    Guarded,
}

/// A closed form for think times and one single-server queue, or several identical ones.
///
/// The other classes' thinking jobs are estimated from asymptotic bounds, which leaves one quadratic equation per
/// class for its throughput. The cost is quadratic in the classes and independent of the population.
#[doc(alias = "pfqn_sqni")]
pub fn sqni(network: &ClosedNetwork, form: SqniForm) -> Result<Means, Error> {
    network.check_cycles()?;
    let is_queue = |index: usize| network.stations[index] != Station::Delay && network.reach(index) > 0;
    let queues: Vec<usize> = (0..network.station_count()).filter(|&index| is_queue(index)).collect();
    for &queue in &queues {
        if network.stations[queue] != Station::Servers(1) {
            return Err(Error::unsupported_at(METHOD, "several servers or load dependence", queue));
        } else if network.demands.row(queue) != network.demands.row(queues[0]) {
            return Err(Error::unsupported_at(METHOD, "queues with different demands", queue));
        }
    }
    let demand = |class: usize| queues.first().map_or(0.0, |queue| network.demands[[*queue, class]]);
    let jobs = |class: usize| network.populations[class] as f64;
    let delay = |class: usize| {
        let delays = (0..network.station_count()).filter(|&index| network.stations[index] == Station::Delay);
        network.think_times[class] + delays.map(|index| network.demands[[index, class]]).sum::<f64>()
    };
    let think: Vec<f64> = (0..network.class_count()).map(delay).collect();
    let thinking = |class: usize, stretch: f64| {
        if think[class] > 0.0 { think[class] / (think[class] + demand(class) * stretch) } else { 0.0 }
    };
    let copies = queues.len() as f64;
    let crowd = copies + network.total_population() as f64 - 1.0;

    let mut waiting = vec![0.0; network.class_count()];
    for class in network.populated().filter(|&class| demand(class) > 0.0) {
        let fewer = |other: usize| jobs(other) - f64::from(other == class);
        let away: f64 = network.populated().map(|other| fewer(other) * thinking(other, crowd - 1.0)).sum();
        let others = network.populated().filter(|&other| other != class);
        let others_away: f64 = others.map(|other| jobs(other) * thinking(other, crowd - away)).sum();
        // An arrival finds `crowd` jobs, less the thinking share of `own` of its class: a quadratic in the cycle time.
        let residence = |crowd: f64, own: f64| {
            let linear = think[class] + demand(class) * crowd;
            let discriminant = linear * linear - 4.0 * own * demand(class) * think[class];
            ((linear + discriminant.max(0.0).sqrt()) / 2.0 - think[class]).max(0.0) / copies
        };
        let least = if form == SqniForm::Guarded { residence(copies + fewer(class), fewer(class)) } else { 0.0 };
        waiting[class] = residence(crowd - others_away, jobs(class)).max(least);
    }
    let residence = |station, class| if is_queue(station) { waiting[class] } else { network.demands[[station, class]] };
    Means::of_closed(METHOD, network, residence)
}
