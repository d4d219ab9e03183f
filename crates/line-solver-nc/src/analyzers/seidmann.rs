//! Seidmann's rule: `c` servers are like one that is `c` times as fast, and a delay for the rest of the service.

use line_pfqn::{MixedMeans, MixedNetwork, Station};
use line_solver_mva::chains::ChainModel;
use ndarray::{Array2, Axis};

/// The stations that the rule replaces. Their delays follow all the other stations.
#[derive(Debug, Default)]
pub(crate) struct Seidmann {
    pub(crate) rows: Vec<usize>,
}

impl Seidmann {
    pub(super) fn apply(&self, model: &ChainModel, demands: &Array2<f64>) -> Result<MixedNetwork, line_pfqn::Error> {
        let mut stations = model.mixed.closed().stations().to_vec();
        let sources: Vec<usize> = (0..stations.len()).chain(self.rows.iter().copied()).collect();
        let mut demands = demands.select(Axis(0), &sources);
        for &row in &self.rows {
            let servers = stations[row].capacity();
            demands.row_mut(row).mapv_inplace(|demand| demand / servers);
            demands.row_mut(stations.len()).mapv_inplace(|demand| demand * (1.0 - 1.0 / servers));
            stations[row] = Station::Servers(1);
            stations.push(Station::Delay);
        }
        super::with_demands(model, &demands, stations)
    }

    /// Counts the jobs at each delay at its station.
    pub(super) fn fold(&self, means: &mut MixedMeans) {
        for lengths in [&mut means.closed.queue_length, &mut means.open.queue_length] {
            let stations = lengths.nrows() - self.rows.len();
            for (delay, &row) in (stations..).zip(&self.rows) {
                let delayed = lengths.row(delay).to_owned();
                lengths.row_mut(row).scaled_add(1.0, &delayed);
            }
            lengths.slice_axis_inplace(Axis(0), (..stations).into());
        }
    }
}
