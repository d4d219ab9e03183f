//! The product-form station that stands for one queue, and its adjustment to a closed network.

use line_pfqn::Station;
use line_sn::NodeId;
use line_solver_mva::chains::ChainModel;
use ndarray::{Array1, Array2};

use super::flows::Flows;
use super::queue;

/// A queue with a fixed number of servers.
pub(super) struct Pool {
    pub(super) row: usize,
    pub(super) node: NodeId,
    pub(super) servers: usize,
    /// Whether its jobs wait their turn, so that the variability of their service counts.
    is_in_turn: bool,
    pub(super) utilization: f64,
    /// The SCV of the service in one stay, over all the classes.
    pub(super) service_scv: f64,
    /// How many more jobs wait than if each stay were served in one piece.
    crowding: f64,
    /// The mean service time of a visit.
    service: f64,
}

impl Pool {
    /// Every such queue, at these throughputs of the chains.
    pub(super) fn all(model: &ChainModel, throughputs: &Array1<f64>) -> Vec<Self> {
        let pool = |(row, (station, &node)): (usize, (&Station, &NodeId))| {
            let &Station::Servers(servers) = station else { return None };
            let is_in_turn = model.fcfs_nodes().any(|other| other == node);
            let utilization = (model.demands.demands.row(row).dot(throughputs) / servers as f64).min(1.0 - 1e-12);
            Some(Self { row, node, servers, is_in_turn, utilization, service_scv: 1.0, crowding: 1.0, service: 0.0 })
        };
        let pools = model.mixed.closed().stations().iter().zip(&model.demands.stations).enumerate().filter_map(pool);
        pools.filter(|pool| pool.utilization > 0.0).collect()
    }

    /// The work that waits is the same whether a stay is served in one piece or visit by visit. The crowding follows,
    /// since a waiting job then holds only what is left of its stay.
    pub(super) fn mix_service(&mut self, model: &ChainModel, throughputs: &Array1<f64>, flows: &Flows) {
        let (network, stays) = (model.network, flows.outflows[self.node.index()]);
        let (mut visits, mut load, mut squares, mut left) = (0.0, 0.0, 0.0, 0.0);
        for class in network.classes_at(self.node) {
            let rate = throughputs[network.chain_of(class).index()] * network.visits(self.node, class);
            let Some(time) = network.service(self.node, class).filter(|_| rate > 0.0) else { continue };
            let later = flows.later_service[(self.node, class)];
            (visits, load) = (visits + rate, load + rate * time.mean());
            squares += rate * (time.moment(2) + 2.0 * time.mean() * later);
            left += rate * (time.mean() + later);
        }
        self.service = load / visits;
        if self.is_in_turn {
            self.service_scv = (squares * stays / (load * load) - 1.0).max(0.0);
            self.crowding = load / stays * visits / left;
        }
    }

    /// `None` if the station may stay as it is.
    pub(super) fn surrogate(self, arrival_scv: f64) -> Option<Surrogate> {
        let load = self.utilization * self.servers as f64;
        let is_plain = !self.is_in_turn && (arrival_scv - 1.0).abs() < 1e-12;
        // With so many servers that no burst fills them, nobody waits.
        let is_ample = self.servers as f64 > 2.0 * load + 1e4 * (1.0 + arrival_scv);
        let speeds = || queue::speeds(load, self.servers, arrival_scv, self.service_scv, self.crowding);
        let speeds = (!is_plain && !is_ample).then(speeds)?;
        Some(Surrogate {
            pool: self,
            speeds,
            log_scale: Damped::default(),
            waiting_share: Damped::default(),
            log_service: Damped::default(),
        })
    }
}

/// An unknown of a fixed point, whose steps shorten while it swings.
#[derive(Default)]
struct Damped {
    value: f64,
    last_error: f64,
    halvings: f64,
}

impl Damped {
    fn correct(&mut self, error: f64) -> f64 {
        self.halvings =
            if error * self.last_error < 0.0 { self.halvings + 1.0 } else { (self.halvings - 0.25).max(0.0) };
        self.value += error * (-self.halvings).exp2();
        self.last_error = error;
        error.abs()
    }
}

pub(super) struct Surrogate {
    pub(super) pool: Pool,
    speeds: Vec<f64>,
    /// The logarithm of the factor on its speeds.
    log_scale: Damped,
    /// The share of a visit's time that is waiting.
    waiting_share: Damped,
    /// The logarithm of the factor by which the mix of classes has changed the mean service time.
    log_service: Damped,
}

impl Surrogate {
    /// Puts the station in place.
    pub(super) fn install(&self, model: &ChainModel, stations: &mut [Station], demands: &mut Array2<f64>) {
        let (row, waiting) = (self.pool.row, self.waiting_share.value);
        // A product form stretches all demands alike. These demands make it add one wait to every service.
        let visits = model.demands.visits.row(row);
        let service = self.pool.service * self.log_service.value.exp();
        demands.row_mut(row).zip_mut_with(&visits, |demand, visits| *demand += waiting * (visits * service - *demand));
        // A trial step must not leave the station too slow for its open jobs.
        let open: f64 =
            model.open.iter().map(|&chain| demands[[row, chain]] * model.network.chains()[chain].arrival_rate).sum();
        let scale = self.log_scale.value.exp().max(open * (1.0 + 1e-9) / self.speeds[self.pool.servers]);
        stations[row] = Station::LoadDependent(self.speeds.iter().map(|speed| speed * scale).collect());
    }

    /// Moves the common wait towards that of a solution with this load, rate of visits and queue length. Returns the
    /// error.
    pub(super) fn share_wait(&mut self, load: f64, visits: f64, jobs: f64) -> f64 {
        if !self.pool.is_in_turn {
            return 0.0;
        }
        let mix = self.log_service.correct((load / visits / self.pool.service).ln() - self.log_service.value);
        mix.max(self.waiting_share.correct((1.0 - load / jobs).max(0.0) - self.waiting_share.value))
    }

    /// Moves the speeds towards those at which the busy servers equal the load. Returns the error.
    pub(super) fn balance(&mut self, load: f64, probabilities: &[f64]) -> f64 {
        let (servers, partly) = (self.pool.servers, &probabilities[..self.pool.servers]);
        let idle: f64 = partly.iter().enumerate().map(|(jobs, p)| (servers - jobs) as f64 * p).sum();
        // Under a tiny load, rounding would be all that is left of the difference.
        let busy = servers as f64 - idle;
        if busy > 1e-6 * servers as f64 { self.log_scale.correct((busy / load).ln().clamp(-0.5, 0.5)) } else { 0.0 }
    }
}
