use std::collections::HashMap;

use ndarray::{Array2, ArrayView2, Axis};

/// The distinct rows of a demand matrix.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Replicas {
    /// One row per group of identical stations, in order of first appearance.
    pub demands: Array2<f64>,
    /// The number of stations in each group.
    pub multiplicity: Vec<usize>,
    /// The group of each original station.
    pub group: Vec<usize>,
}

/// Groups the stations whose demands are equal in every class.
#[doc(alias = "pfqn_replicas")]
pub fn replicas(demands: ArrayView2<f64>) -> Replicas {
    let mut known: HashMap<Vec<u64>, usize> = HashMap::new();
    let (mut first, mut multiplicity, mut group) = (Vec::new(), Vec::new(), Vec::new());
    for (station, row) in demands.rows().into_iter().enumerate() {
        // Adding zero gives -0 and 0 the same bits.
        let index = *known.entry(row.iter().map(|demand| (demand + 0.0).to_bits()).collect()).or_insert_with(|| {
            first.push(station);
            multiplicity.push(0);
            first.len() - 1
        });
        multiplicity[index] += 1;
        group.push(index);
    }
    Replicas { demands: demands.select(Axis(0), &first), multiplicity, group }
}
