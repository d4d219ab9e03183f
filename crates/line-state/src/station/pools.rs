//! Pools of unlike servers. A job in service has its pool in `place`.

use std::ops::Range;

use line_sn::{NetworkStruct, PoolPolicy, Queue, ServerPool};

use super::Station;
use crate::job::Job;
use crate::machine::Machine;
use crate::model::Vars;
use crate::state::Local;

#[derive(Debug, Clone)]
pub(super) struct Pools {
    sizes: Vec<u32>,
    /// By pool and class: the smaller is preferred, and absent if the pool does not take the class.
    costs: Vec<Vec<Option<f64>>>,
    policy: PoolPolicy,
    /// Under ALIS, the places of the idle servers' pools, from 1 and longest idle first. Under FAIRNESS, the one place
    /// of the pool whose turn it is.
    memory: Range<usize>,
}

impl Pools {
    pub(super) fn new(network: &NetworkStruct, queue: &Queue, vars: &mut Vars) -> Self {
        let costs = |pool: &ServerPool| {
            let times: Vec<_> = network.class_ids().map(|class| pool.service_for(class, &queue.service)).collect();
            let cost = |time: &line_dist::Distribution| match queue.pool_policy {
                PoolPolicy::Fastest => time.mean(),
                PoolPolicy::LeastFlexible => times.iter().flatten().count() as f64,
                _ => 0.0,
            };
            times.iter().map(|time| time.map(cost)).collect()
        };
        let length = match queue.pool_policy {
            PoolPolicy::LongestIdle => queue.pools.iter().map(|pool| pool.count).sum(),
            policy => usize::from(policy == PoolPolicy::Fairness),
        };
        let start = vars.reserve(length);
        Self {
            sizes: queue.pools.iter().map(|pool| u32::try_from(pool.count).unwrap_or(u32::MAX)).collect(),
            costs: queue.pools.iter().map(costs).collect(),
            policy: queue.pool_policy,
            memory: start..start + length,
        }
    }

    pub(super) fn start(&self, local: &mut Local) {
        if self.policy == PoolPolicy::LongestIdle {
            let servers = (1..).zip(&self.sizes).flat_map(|(pool, &size)| (0..size).map(move |_| pool));
            local.vars[self.memory.clone()].iter_mut().zip(servers).for_each(|(slot, pool)| *slot = pool);
        }
    }

    pub(super) fn free(&self, local: &mut Local, pool: usize) {
        if self.policy == PoolPolicy::LongestIdle {
            local.vars[self.memory.end - 1 - local.busy as usize] = pool as u32 + 1;
        }
    }

    fn take(&self, local: &mut Local, pool: usize) {
        let memory = &mut local.vars[self.memory.clone()];
        if self.policy == PoolPolicy::Fairness {
            memory[0] = ((pool + 1) % self.sizes.len()) as u32;
        } else if let Some(slot) = memory.iter().position(|&idle| idle as usize == pool + 1) {
            memory[slot] = 0;
            memory[slot..].rotate_left(1);
        }
    }

    pub(super) fn has_server_for(&self, local: &Local, class: usize) -> bool {
        (0..self.sizes.len()).any(|pool| self.cost(local, pool, class).is_some())
    }

    /// How much a job of this class would like a pool, the less the better; absent if it cannot have it now.
    fn cost(&self, local: &Local, pool: usize, class: usize) -> Option<f64> {
        let inside = local.serving.groups.iter().filter(|group| usize::from(group.job.place) == pool);
        let cost =
            self.costs[pool][class].filter(|_| inside.map(|group| group.count).sum::<u32>() < self.sizes[pool])?;
        let memory = &local.vars[self.memory.clone()];
        Some(match self.policy {
            PoolPolicy::LongestIdle => memory.iter().position(|&idle| idle as usize == pool + 1)? as f64,
            PoolPolicy::Fairness => f64::from(pool < memory[0] as usize),
            _ => cost,
        })
    }
}

impl Machine<'_> {
    pub(super) fn seat_in_pool(&mut self, node: usize, station: &Station, pools: &Pools, job: Job) {
        let cost = |pool: usize| pools.cost(&self.state.locals[node], pool, job.class());
        let chosen = match pools.policy {
            PoolPolicy::Random => self.chance.pick_by(pools.sizes.len(), |pool| cost(pool).is_some().into()),
            _ => {
                let free = (0..pools.sizes.len()).filter_map(|pool| Some((pool, cost(pool)?)));
                free.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(pool, _)| pool)
            }
        };
        let Some(pool) = chosen else { return self.wait(node, station, job) };
        pools.take(self.state.edit(node), pool);
        self.begin(node, station, Job { place: pool as u16, ..job });
    }

    pub(super) fn fill_pools(&mut self, node: usize, station: &Station, pools: &Pools) {
        while self.state.locals[node].busy < station.seats {
            let mut has_server = std::mem::take(&mut self.scratch.get_mut().counts);
            has_server.clear();
            has_server.extend(
                (0..station.classes).map(|class| u32::from(pools.has_server_for(&self.state.locals[node], class))),
            );
            let next = self.next_in_line(node, station, |job| has_server[job.class()] > 0);
            self.scratch.get_mut().counts = has_server;
            let Some(group) = next else { return };
            let job = self.state.edit(node).waiting.take(group);
            self.seat_in_pool(node, station, pools, job);
        }
    }
}
