use std::collections::BTreeMap;

use crate::{ClassId, NodeId};

/// A function of a vector of job counts, given as a table.
#[derive(Debug, Clone, PartialEq)]
pub struct CountTable<T> {
    /// Each count is capped by its cutoff before it is looked up. Empty for no caps.
    pub cutoffs: Vec<usize>,
    /// The value at each vector of counts.
    pub entries: BTreeMap<Vec<usize>, T>,
}

impl<T> CountTable<T> {
    /// Tabulates `value` at every vector of counts up to the cutoffs.
    pub fn from_fn(cutoffs: &[usize], mut value: impl FnMut(&[usize]) -> T) -> Self {
        let (mut counts, mut entries) = (vec![0; cutoffs.len()], BTreeMap::new());
        loop {
            entries.insert(counts.clone(), value(&counts));
            let Some(position) = counts.iter().zip(cutoffs).position(|(count, cutoff)| count < cutoff) else {
                return Self { cutoffs: cutoffs.to_vec(), entries };
            };
            counts[..position].fill(0);
            counts[position] += 1;
        }
    }

    /// The entry for these counts, if there is one.
    pub fn get(&self, counts: &[usize]) -> Option<&T> {
        if counts.iter().zip(&self.cutoffs).all(|(count, cutoff)| count <= cutoff) {
            return self.entries.get(counts);
        }
        self.entries
            .get(&counts.iter().zip(&self.cutoffs).map(|(&count, &cutoff)| count.min(cutoff)).collect::<Vec<_>>())
    }
}

/// Service-rate factors that depend on the jobs of each class at the station.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ClassDependence {
    /// A factor per class; 1 where there is no entry.
    pub factors: CountTable<Vec<f64>>,
    /// Per class, the factor at which the station counts as fully used. Empty for the table's largest.
    pub peak: Vec<f64>,
}

impl ClassDependence {
    /// From the table of factors.
    pub fn new(factors: CountTable<Vec<f64>>) -> Self {
        Self { factors, peak: Vec::new() }
    }

    /// The factor of `class`, given the jobs of each class present.
    pub fn factor(&self, class: ClassId, jobs: &[usize]) -> f64 {
        self.factors.get(jobs).map_or(1.0, |factors| factors[class.index()])
    }

    /// The factor that divides the class's utilization.
    pub fn peak_factor(&self, class: ClassId) -> f64 {
        let largest = || self.factors.entries.values().map(|factors| factors[class.index()]).reduce(f64::max);
        self.peak.get(class.index()).copied().or_else(largest).filter(|&peak| peak > 0.0).unwrap_or(1.0)
    }
}

/// Service-rate factors that depend on jobs anywhere in the network.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct GlobalDependence {
    /// The stations and classes whose job counts index the table.
    pub slots: Vec<(NodeId, ClassId)>,
    /// The stations whose rates are scaled.
    pub stations: Vec<NodeId>,
    /// The classes whose rates are scaled.
    pub classes: Vec<ClassId>,
    /// A factor for each of those stations and classes, station by station; 1 where there is no entry.
    pub factors: CountTable<Vec<f64>>,
    /// In the same order, the factors that divide the utilizations. Empty for 1.
    pub peak: Vec<f64>,
}

impl GlobalDependence {
    /// From its parts, with no peak factors.
    pub fn new(
        slots: Vec<(NodeId, ClassId)>,
        stations: Vec<NodeId>,
        classes: Vec<ClassId>,
        factors: CountTable<Vec<f64>>,
    ) -> Self {
        Self { slots, stations, classes, factors, peak: Vec::new() }
    }

    /// Where the factor of this station and class lies in an entry; `None` if it is not scaled.
    pub fn position(&self, station: NodeId, class: ClassId) -> Option<usize> {
        let row = self.stations.iter().position(|&one| one == station)?;
        Some(row * self.classes.len() + self.classes.iter().position(|&one| one == class)?)
    }
}
