//! Interlocking: how far two requests exclude each other, because they need the same customer or thread upstream.
//!
//! The *conflict* of two contexts is the share by which the presence of one lowers the chance of the other. It is `1/N`
//! within a pool of `N` customers, 1 below a single thread, and 0 between independent streams.

use std::collections::HashMap;

use line_sn::Servers;
use line_sn::layered::{EntryId, TaskId};

use super::flows::Flows;
use super::moments::ratio;
use super::plan::{Context, Plan};

/// The most pairs and terms that are traced. Beyond that, requests from different tasks count as independent.
const BUDGET: usize = 4_000_000;

/// A pair of contexts further up, and the feeds through which it is reached.
struct Term {
    pair: u32,
    feeds: (u32, Option<u32>),
}

struct Pair {
    contexts: (Context, Context),
    /// The task of both, if they have the same.
    pool: Option<TaskId>,
    terms: std::ops::Range<usize>,
}

/// A conflict, between requests at one replica of their task and between requests at any.
#[derive(Clone, Copy, Default)]
struct Conflict {
    local: f64,
    overall: f64,
}

/// Two clients of a layer that can be in conflict, by their places in it. Each pair is listed once.
pub(super) struct Link {
    pub(super) ends: (usize, usize),
    pair: usize,
    locality: f64,
}

pub(super) struct Interlock {
    pairs: Vec<Pair>,
    terms: Vec<Term>,
    /// The pairs that can be in conflict, each after those that it depends on.
    order: Vec<usize>,
    conflicts: Vec<Conflict>,
    /// By feed: its share of its entry's requests, the same over the root of its fan-in, and its transmission.
    weights: Vec<(f64, f64, f64)>,
    /// By layer.
    pub(super) links: Vec<Vec<Link>>,
    pub(super) is_truncated: bool,
}

impl Interlock {
    pub(super) fn new(plan: &Plan) -> Self {
        let mut tracer =
            Tracer { plan, pairs: Vec::new(), terms: Vec::new(), index: HashMap::new(), is_truncated: false };
        let mut links: Vec<Vec<Link>> = (0..plan.layers.len()).map(|layer| tracer.links(layer)).collect();
        tracer.trace();
        let Tracer { pairs, terms, is_truncated, .. } = tracer;

        let mut rank = vec![0; plan.network.entries.len()];
        plan.network.callers_first().iter().enumerate().for_each(|(place, entry)| rank[entry.index()] = place);
        let mut order: Vec<usize> = (0..pairs.len()).collect();
        order.sort_by_cached_key(|&pair| {
            rank[pairs[pair].contexts.0.entry.index()] + rank[pairs[pair].contexts.1.entry.index()]
        });
        let mut is_live = vec![false; pairs.len()];
        for &index in &order {
            let is_finite = pairs[index].pool.is_some_and(|task| plan.network.task(task).threads != Servers::Infinite);
            is_live[index] =
                is_finite || terms[pairs[index].terms.clone()].iter().any(|term| is_live[term.pair as usize]);
        }
        order.retain(|&pair| is_live[pair]);
        links.iter_mut().for_each(|links| links.retain(|link| is_live[link.pair]));
        Self {
            conflicts: vec![Conflict::default(); pairs.len()],
            pairs,
            terms,
            order,
            weights: vec![],
            links,
            is_truncated,
        }
    }

    /// `exclusions` is the conflict that each task's threads add, and `transmissions` the share of a client's conflicts
    /// that its wait lets through: a saturated server is busy whatever its callers do.
    pub(super) fn update(&mut self, plan: &Plan, flows: &Flows, exclusions: &[f64], transmissions: &[f64]) {
        self.weights.clear();
        self.weights.extend(plan.feeds.iter().zip(&flows.feeds).map(|(feed, &rate)| {
            let share = ratio(rate, flows.entries[feed.entry.index()]);
            (share, share / feed.fan_in.sqrt(), transmissions[feed.client])
        }));
        for &index in &self.order {
            let (pair, mut sum) = (&self.pairs[index], Conflict::default());
            for term in &self.terms[pair.terms.clone()] {
                let (first, above) = (self.weights[term.feeds.0 as usize], self.conflicts[term.pair as usize]);
                let second = term.feeds.1.map_or((first.2, first.2, 1.0), |feed| self.weights[feed as usize]);
                sum.overall += first.0 * second.0 * above.overall;
                sum.local += first.1 * second.1 * above.local;
            }
            if let Some(task) = pair.pool {
                let own = exclusions[task.index()];
                sum.local += own * (1.0 - sum.local);
                sum.overall += own / plan.network.task(task).replicas as f64 * (1.0 - sum.overall);
            }
            self.conflicts[index] = sum;
        }
    }

    pub(super) fn conflict(&self, link: &Link) -> f64 {
        let Conflict { local, overall } = self.conflicts[link.pair];
        overall + link.locality * (local - overall)
    }
}

/// Follows pairs of contexts up the calls.
struct Tracer<'a> {
    plan: &'a Plan<'a>,
    pairs: Vec<Pair>,
    terms: Vec<Term>,
    index: HashMap<(Context, Context), usize>,
    is_truncated: bool,
}

impl Tracer<'_> {
    fn is_spent(&mut self) -> bool {
        self.is_truncated |= self.pairs.len() + self.terms.len() > BUDGET;
        self.is_truncated
    }

    fn pair(&mut self, a: Context, b: Context) -> usize {
        let contexts = (a.min(b), a.max(b));
        *self.index.entry(contexts).or_insert_with(|| {
            let pool = Some(self.plan.task_of(a)).filter(|&task| task == self.plan.task_of(b));
            self.pairs.push(Pair { contexts, pool, terms: 0..0 });
            self.pairs.len() - 1
        })
    }

    fn links(&mut self, layer: usize) -> Vec<Link> {
        let (plan, mut links) = (self.plan, Vec::new());
        let layer = &plan.layers[layer];
        let clients = layer.clients.iter().map(|&client| &plan.clients[client]).enumerate();
        let clients: Vec<_> =
            clients.filter_map(|(place, client)| Some((place, client.context?, client.locality))).collect();
        for (count, a) in clients.iter().enumerate().filter(|_| layer.servers != Servers::Infinite) {
            for b in &clients[..=count] {
                if plan.task_of(a.1) == plan.task_of(b.1) || !self.is_spent() {
                    links.push(Link { ends: (a.0, b.0), pair: self.pair(a.1, b.1), locality: a.2.min(b.2) });
                }
            }
        }
        links
    }

    fn trace(&mut self) {
        let plan = self.plan;
        let mut feeds_of = vec![Vec::new(); plan.network.entries.len()];
        plan.feeds.iter().enumerate().for_each(|(index, feed)| feeds_of[feed.entry.index()].push(index));
        let feeds = |context: Context| if context.is_late { &[][..] } else { &feeds_of[context.entry.index()] };
        let (depths, _) = task_depths(plan);
        let mut next = 0;
        while next < self.pairs.len() && !self.is_spent() {
            let (start, Pair { contexts: (a, b), pool, .. }) = (self.terms.len(), &self.pairs[next]);
            // The deeper of the two cannot be among the other's callers, so it is the one to step up from.
            let (upper, lower) =
                if depths[plan.task_of(*a).index()] > depths[plan.task_of(*b).index()] { (*b, *a) } else { (*a, *b) };
            let is_one_task = pool.is_some();
            for &feed in feeds(lower) {
                let others = feeds(upper).iter().map(|&other| (plan.feeds[other].context, Some(other as u32)));
                for (context, other) in others.filter(|_| is_one_task).chain((!is_one_task).then_some((upper, None))) {
                    let pair = self.pair(plan.feeds[feed].context, context) as u32;
                    self.terms.push(Term { pair, feeds: (feed as u32, other) });
                }
            }
            self.pairs[next].terms = start..self.terms.len();
            next += 1;
        }
    }
}

/// Numbers the tasks so that a caller has a smaller number than its callees, and finds a task that calls itself back.
pub(super) fn task_depths(plan: &Plan) -> (Vec<usize>, Option<TaskId>) {
    let network = plan.network;
    let task = |entry: EntryId| network.entry(entry).task;
    let (mut callees, mut callers) = (vec![Vec::new(); network.tasks.len()], vec![0_usize; network.tasks.len()]);
    for feed in &plan.feeds {
        callees[task(feed.context.entry).index()].push(task(feed.entry));
        callers[task(feed.entry).index()] += 1;
    }
    let mut ready: Vec<TaskId> = network.task_ids().filter(|id| callers[id.index()] == 0).collect();
    let (mut depths, mut cycle) = (vec![usize::MAX; network.tasks.len()], None);
    let mut by_entry = network.callers_first().iter().map(|&entry| task(entry));
    for depth in 0..network.tasks.len() {
        let stuck = || by_entry.find(|id| depths[id.index()] == usize::MAX).inspect(|&id| _ = cycle.get_or_insert(id));
        let Some(id) = ready.pop().or_else(stuck) else { break };
        depths[id.index()] = depth;
        for &callee in &callees[id.index()] {
            callers[callee.index()] -= 1;
            ready.extend((callers[callee.index()] == 0 && depths[callee.index()] == usize::MAX).then_some(callee));
        }
    }
    (depths, cycle)
}
