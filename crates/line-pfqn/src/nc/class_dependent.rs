//! Stations whose speed for each class depends on the jobs of every class there.

use ndarray::{Array1, Array2, Axis};

use crate::error::check_length;
use crate::exact::load_dependent::Tables;
use crate::lattice::Lattice;
use crate::station::Role;
use crate::wide::Wide;
use crate::{ClosedNetwork, Cost, Error, Means, Station};

const METHOD: &str = "the class-dependent convolution";

/// Factors on the speeds of the classes at one station, by the jobs of each class there.
#[derive(Debug, Clone, PartialEq)]
pub struct ClassDependence {
    station: usize,
    cutoffs: Vec<usize>,
    /// A row for each vector of jobs up to the cutoffs.
    factors: Array2<f64>,
}

impl ClassDependence {
    /// Tabulates `factor(class, jobs)`. Beyond its cutoff, more jobs of a class change nothing.
    pub fn new(
        station: usize,
        cutoffs: &[usize],
        mut factor: impl FnMut(usize, &[usize]) -> f64,
    ) -> Result<Self, Error> {
        let entries = Lattice::size(cutoffs) * cutoffs.len() as f64;
        Cost { seconds: 1e-7 * entries, bytes: 8.0 * entries }.admit(METHOD)?;
        let (lattice, mut jobs) = (Lattice::new(cutoffs), vec![0; cutoffs.len()]);
        let mut factors = Array2::zeros((lattice.len, cutoffs.len()));
        for mut row in factors.rows_mut() {
            row.iter_mut().enumerate().for_each(|(class, entry)| *entry = factor(class, &jobs));
            lattice.advance(&mut jobs);
        }
        crate::error::check_non_negative("rate factors", &factors)?;
        Ok(Self { station, cutoffs: cutoffs.to_vec(), factors })
    }

    /// The factor on a class's speed with these jobs of each class present.
    ///
    /// # Panics
    /// If there is no such class.
    #[doc(alias = "pfqn_cdfun", alias = "pfqn_ljdfun")]
    pub fn factor(&self, class: usize, jobs: &[usize]) -> f64 {
        let capped = self.cutoffs.iter().zip(jobs).rev();
        self.factors[[capped.fold(0, |row, (cutoff, jobs)| row * (cutoff + 1) + jobs.min(cutoff)), class]]
    }

    /// The station's factor in the product form. It exists if every order of arrival gives the same one.
    fn weights(&self, network: &ClosedNetwork, lattice: &Lattice) -> Result<Vec<Wide>, Error> {
        let (demands, station) = (network.demands.row(self.station), &network.stations[self.station]);
        let mut weights = vec![Wide::ONE; lattice.len];
        let mut jobs = vec![0; demands.len()];
        for point in 1..lattice.len {
            lattice.advance(&mut jobs);
            let total: usize = jobs.iter().sum();
            let present = || (0..jobs.len()).filter(|&class| jobs[class] > 0);
            if present().any(|class| demands[class] == 0.0) {
                weights[point] = Wide::ZERO;
                continue;
            }
            let by_way_of = |class: usize| {
                let speed = station.rate(total) * jobs[class] as f64 / total as f64 * self.factor(class, &jobs);
                (speed > 0.0).then(|| weights[point - lattice.strides[class]] * (demands[class] / speed).into())
            };
            let first = present().next().and_then(by_way_of);
            let agrees = |one: &Wide| {
                present().all(|class| by_way_of(class).is_some_and(|other| ((other / *one).value() - 1.0).abs() < 1e-9))
            };
            let unbalanced = "class-dependent rates that are not balanced, and so have no product form";
            weights[point] = first.filter(agrees).ok_or(Error::unsupported_at(METHOD, unbalanced, self.station))?;
        }
        Ok(weights)
    }
}

/// The exact means of a network in which these stations, which share their servers among the jobs present, have
/// class-dependent speeds.
///
/// Such a station has a product form only if its speeds are balanced, and it is refused otherwise. One costs about as
/// much as a load-dependent station; each further one costs the square of the number of population vectors.
#[doc(alias = "pfqn_conv")]
pub fn solve_class_dependent(network: &ClosedNetwork, dependences: &[ClassDependence]) -> Result<Means, Error> {
    network.check_cycles()?;
    let (stations, classes) = network.demands.dim();
    for (index, dependence) in dependences.iter().enumerate() {
        check_length("cutoffs", dependence.cutoffs.len(), classes)?;
        if dependence.station >= stations
            || dependences[..index].iter().any(|other| other.station == dependence.station)
        {
            return Err(Error::Invalid(format!(
                "station {} is listed twice, or is not in the network",
                dependence.station
            )));
        }
    }
    // The think times become one more station, so that all the ordinary ones are added alike.
    let mut whole = network.clone();
    let think_times = Array1::from(network.think_times.clone()).insert_axis(Axis(0));
    whole.demands.append(Axis(0), think_times.view()).map_err(|error| Error::Invalid(error.to_string()))?;
    whole.stations.push(Station::Delay);
    let levels = |(station, role): (usize, Role)| match role {
        Role::Varying(levels) if dependences.iter().all(|other| other.station != station) => Some((station, levels)),
        _ => None,
    };
    let ordinary: Vec<(usize, usize)> = whole.exposed_roles().into_iter().enumerate().filter_map(levels).collect();
    let (points, passes) = (Lattice::size(&network.populations), ordinary.iter().map(|one| one.1 + 1).sum::<usize>());
    let products = dependences.len().saturating_sub(1) as f64 * points * 0.6f64.powi(classes as i32);
    let seconds = 5e-9 * points * (classes + 1) as f64 * (stations + 1) as f64 * (passes as f64 + products);
    Cost { seconds, bytes: 16.0 * points * (dependences.len() + 4) as f64 }.admit(METHOD)?;

    let tables = Tables::new(&whole);
    let (lattice, last) = (&tables.lattice, tables.lattice.len - 1);
    let weights = dependences.iter().map(|one| one.weights(network, lattice)).collect::<Result<Vec<_>, _>>()?;
    let all_but = |left_out: Option<usize>| {
        let kept = dependences.iter().zip(&weights).filter(|(one, _)| Some(one.station) != left_out);
        let base = kept.map(|(_, weights)| weights.clone()).reduce(|a, b| convolve(lattice, &a, &b));
        let empty = || (0..lattice.len).map(|point| if point == 0 { Wide::ONE } else { Wide::ZERO }).collect();
        let added: Vec<(usize, usize)> = ordinary.iter().copied().filter(|one| Some(one.0) != left_out).collect();
        tables.with(&added, base.unwrap_or_else(empty))
    };
    let constants = all_but(None);
    let mut residence = Array2::zeros((stations, classes));
    for station in 0..stations {
        let plain = || ClassDependence::new(station, &vec![0; classes], |_, _| 1.0)?.weights(network, lattice);
        let listed = dependences.iter().position(|one| one.station == station);
        let own = listed.map_or_else(plain, |index| Ok(weights[index].clone()))?;
        let mut jobs = vec![0; classes];
        for (here, elsewhere) in own.iter().zip(all_but(Some(station)).iter().rev()) {
            for class in (0..classes).filter(|&class| jobs[class] > 0) {
                let time = (*here * *elsewhere / constants[last - lattice.strides[class]]).value();
                residence[[station, class]] += jobs[class] as f64 * time;
            }
            lattice.advance(&mut jobs);
        }
    }
    let means = Means::of_closed(METHOD, network, |station, class| residence[[station, class]])?;
    Ok(Means { log_normalizing_constant: Some(constants[last].ln()), ..means })
}

fn convolve(lattice: &Lattice, first: &[Wide], second: &[Wide]) -> Vec<Wide> {
    let mut jobs = vec![0; lattice.populations.len()];
    let entry = |point: usize| {
        let (below, mut part) = (Lattice::new(&jobs), vec![0; jobs.len()]);
        let term = |_| {
            let place: usize = part.iter().zip(&lattice.strides).map(|(jobs, stride)| jobs * stride).sum();
            below.advance(&mut part);
            first[place] * second[point - place]
        };
        lattice.advance(&mut jobs);
        (0..below.len).map(term).sum()
    };
    (0..lattice.len).map(entry).collect()
}
