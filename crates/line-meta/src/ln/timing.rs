//! From the waits in every layer to the time of each activity and entry, callees first.

use std::collections::BTreeMap;

use line_sn::layered::{ActivityId, EntryId, ForkJoin, Next};

use super::joins::{Race, Stay, order_statistics};
use super::layer::Waiting;
use super::moments::{Time, ratio};
use super::plan::{Leg, Plan, followers};

/// The times from some point of a graph on.
#[derive(Clone, Copy, Default)]
struct Ahead {
    to_end: Time,
    to_reply: Time,
    /// How long stragglers hold the thread after the end.
    overhang: f64,
}

impl Ahead {
    fn after(self, time: Time) -> Self {
        Self { to_end: time + self.to_end, to_reply: time + self.to_reply, ..self }
    }

    fn mixture(parts: impl Iterator<Item = (Self, f64)> + Clone) -> Self {
        Self {
            to_end: Time::mixture(parts.clone().map(|(part, share)| (part.to_end, share))),
            to_reply: Time::mixture(parts.clone().map(|(part, share)| (part.to_reply, share))),
            overhang: parts.map(|(part, share)| share * part.overhang).sum(),
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct EntryTime {
    /// From acceptance to the reply.
    pub(super) reply: Time,
    /// From acceptance until the thread is free.
    pub(super) hold: Time,
}

#[derive(Clone, Copy, Default)]
pub(super) struct ActivityTime {
    /// One run, with no sibling branch in its way.
    pub(super) run: Time,
    /// The part of that at the processor.
    pub(super) hosted: f64,
}

/// The activities of one branch of a fork, with their runs per run of the fork.
type Members = Vec<(ActivityId, f64)>;

pub(super) struct Timing {
    pub(super) entries: Vec<EntryTime>,
    pub(super) activities: Vec<ActivityTime>,
    /// For an activity within a fork and a layer, the mean number of sibling branches that it meets there.
    pub(super) siblings: BTreeMap<(ActivityId, usize), f64>,
    ahead: Vec<Ahead>,
    /// By fork and branch.
    members: Vec<Vec<Members>>,
}

impl Timing {
    pub(super) fn new(plan: &Plan) -> Self {
        let network = plan.network;
        let members = |fork: &ForkJoin| fork.branches.iter().map(|branch| members(plan, branch.first)).collect();
        Self {
            entries: vec![EntryTime::default(); network.entries.len()],
            activities: vec![ActivityTime::default(); network.activities.len()],
            siblings: BTreeMap::new(),
            ahead: vec![Ahead::default(); network.activities.len()],
            members: network.forks().iter().map(members).collect(),
        }
    }

    /// `cold_starts` is the share of each task's requests that wait for a setup.
    pub(super) fn update(&mut self, plan: &Plan, waits: &[Waiting], cold_starts: &[f64]) {
        let network = plan.network;
        self.siblings.values_mut().for_each(|siblings| *siblings = 0.0);
        for &entry in network.callers_first().iter().rev() {
            for &id in network.activities_of(entry).iter().rev() {
                self.activities[id.index()] = self.activity(plan, waits, id);
                let mut ahead = self.follow(plan, waits, entry, network.next(id));
                if network.replies(id) {
                    ahead.to_reply = Time::default();
                }
                self.ahead[id.index()] = ahead.after(self.activities[id.index()].run);
            }
            let task = network.entry(entry).task;
            let mut ahead = self.ahead[network.activities_of(entry)[0].index()];
            if network.replies_at_once(entry) {
                ahead.to_reply = Time::default();
            }
            if cold_starts[task.index()] > 0.0 {
                ahead =
                    ahead.after(Time::mixture([(Time::of(&network.task(task).setup_time), cold_starts[task.index()])]));
            }
            let hold = ahead.to_end + Time { mean: ahead.overhang, variance: ahead.overhang.powi(2) };
            self.entries[entry.index()] = EntryTime { reply: ahead.to_reply, hold };
        }
    }

    /// How long a caller is blocked by one leg of a call.
    pub(super) fn blocked(&self, waits: &[Waiting], leg: &Leg) -> Time {
        leg.feed.map_or(Time::default(), |_| waits[leg.client].time() + self.entries[leg.entry.index()].reply)
    }

    fn activity(&self, plan: &Plan, waits: &[Waiting], id: ActivityId) -> ActivityTime {
        let work = &plan.work[id.index()];
        let slice = work.host.map_or(work.slice, |host| waits[host].with_service(work.slice, work.turns / work.slices));
        let calls = work.calls.iter().map(|call| {
            let legs = call.legs.iter().map(|leg| Time::mixture([(self.blocked(waits, leg), leg.probability)]));
            (legs.fold(slice, |sum, leg| sum + leg), call.count)
        });
        let rest = match plan.network.activity(id).has_fixed_calls {
            true => calls.fold(Time::default(), |sum, (time, count)| sum + time.repeated(count)),
            false => Time::geometric(calls),
        };
        ActivityTime { run: work.think + slice + rest, hosted: slice.mean * work.slices }
    }

    fn follow(&mut self, plan: &Plan, waits: &[Waiting], entry: EntryId, next: &Next) -> Ahead {
        let from = |activity: &ActivityId| self.ahead[activity.index()];
        match next {
            Next::End | Next::Join => Ahead::default(),
            Next::Activity(activity) => from(activity),
            Next::Choice(branches) => Ahead::mixture(branches.iter().map(|(first, share)| (from(first), *share))),
            Next::Cache { hit, miss } => {
                let hits = plan.hit_ratios.get(&entry).copied().unwrap_or(0.0);
                Ahead::mixture([(from(hit), hits), (from(miss), 1.0 - hits)].into_iter())
            }
            Next::Loop { bodies, end } => {
                let looping = Time::geometric(bodies.iter().map(|(first, count)| (from(first).to_end, *count)));
                end.as_ref().map(from).unwrap_or_default().after(looping)
            }
            Next::Fork(fork) => {
                let then = self.follow(plan, waits, entry, &plan.network.fork(*fork).then);
                self.fork(plan, waits, fork.index(), then)
            }
        }
    }

    fn fork(&mut self, plan: &Plan, waits: &[Waiting], index: usize, then: Ahead) -> Ahead {
        let fork = &plan.network.forks()[index];
        let branches: Vec<Ahead> = fork.branches.iter().map(|branch| self.ahead[branch.first.index()]).collect();
        let times: Vec<Time> = branches.iter().map(|branch| branch.to_end).collect();
        let stays: Vec<Vec<Stay>> =
            self.members[index].iter().map(|members| self.stays(plan, waits, members)).collect();
        let race = Race { times: &times, stays: &stays };
        self.count_siblings(index, &race);

        let finishes = race.finishes();
        let last = finishes[times.len() - 1];
        let joined = match fork.quorum {
            0 => last,
            quorum if fork.branches.iter().all(|branch| branch.joins) => finishes[quorum - 1],
            quorum => {
                let joining = || (0..times.len()).filter(|&branch| fork.branches[branch].joins);
                let (times, stays): (Vec<_>, Vec<_>) = joining().map(|one| (times[one], stays[one].clone())).unzip();
                Race { times: &times, stays: &stays }.finishes()[quorum - 1]
            }
        };
        let mut ahead = then.after(joined);
        if last.mean > joined.mean {
            let lag = Time { mean: last.mean - joined.mean, variance: (last.variance - joined.variance).max(0.0) };
            ahead.overhang = ahead.overhang.max(order_statistics(&[lag, then.to_end])[1].mean - then.to_end.mean);
        }
        if let Some(replier) = fork.branches.iter().position(|branch| plan.work[branch.first.index()].leads_to_reply) {
            let alone = order_statistics(&times)[times.len() - 1].mean;
            let delay = (last.mean - alone) * ratio(branches[replier].to_reply.mean, times[replier].mean);
            ahead.to_reply = branches[replier].to_reply + Time { mean: delay, variance: delay * delay };
        }
        ahead
    }

    /// Where a branch spends its time, down to the processors of the tasks that it calls.
    fn stays(&self, plan: &Plan, waits: &[Waiting], members: &Members) -> Vec<Stay> {
        let finite = |layer: usize| {
            let layer_at = &plan.layers[layer];
            layer_at.servers.count().map(|servers| (layer, servers as f64 * layer_at.replicas))
        };
        let mut stays: Vec<Stay> = Vec::new();
        let mut add = |task: Option<usize>, host: Option<usize>, service: f64, residence: f64| {
            let holds = [task, host].map(|client| finite(plan.clients[client?].layer));
            match stays.iter_mut().find(|stay| stay.holds == holds) {
                Some(stay) => (stay.service, stay.residence) = (stay.service + service, stay.residence + residence),
                None => stays.push(Stay { holds, service, residence }),
            }
        };
        for &(id, runs) in members {
            let work = &plan.work[id.index()];
            add(None, work.host, runs * plan.network.demand(id), runs * self.activities[id.index()].hosted);
            for (call, leg) in work.calls.iter().flat_map(|call| call.legs.iter().map(move |leg| (call, leg))) {
                let calls = if leg.feed.is_some() { runs * call.count * leg.probability } else { 0.0 };
                let mut left = self.entries[leg.entry.index()].reply.mean;
                for &inner in plan.network.activities_of(leg.entry) {
                    let hosted = (plan.visits[inner.index()] * self.activities[inner.index()].hosted).min(left);
                    add(Some(leg.client), plan.work[inner.index()].host, calls * hosted, calls * hosted);
                    left -= hosted;
                }
                add(Some(leg.client), None, calls * left, calls * (left + waits[leg.client].time().mean));
            }
        }
        stays
    }

    fn count_siblings(&mut self, fork: usize, race: &Race) {
        for (own, members) in self.members[fork].iter().enumerate() {
            for (other, stays) in race.stays.iter().enumerate().filter(|pair| pair.0 != own) {
                for stay in stays {
                    let met = race.overlap(own, other) * ratio(stay.residence, race.times[other].mean);
                    let Some((layer, _)) = stay.holds[0].or(stay.holds[1]) else { continue };
                    members.iter().for_each(|member| *self.siblings.entry((member.0, layer)).or_default() += met);
                }
            }
        }
    }
}

fn members(plan: &Plan, first: ActivityId) -> Members {
    let (mut found, mut pending) = (BTreeMap::new(), vec![first]);
    while let Some(id) = pending.pop() {
        if found.insert(id, ratio(plan.visits[id.index()], plan.visits[first.index()])).is_none() {
            pending.extend(followers(plan.network, plan.network.next(id)));
        }
    }
    found.into_iter().collect()
}
