//! The layers of a model and who uses them: all that does not change during the iteration.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use line_sn::layered::{ActivityId, Element, EntryId, LayeredNetworkStruct, Next, TaskId};
use line_sn::{Sched, Servers};

use super::moments::Time;

/// An entry before its reply, or after it. Only before it does a thread keep its caller blocked.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Context {
    pub(super) entry: EntryId,
    pub(super) is_late: bool,
}

/// One replica of a processor or a task, as a queue.
pub(super) struct Layer {
    pub(super) server: Element,
    pub(super) sched: Sched,
    pub(super) servers: Servers,
    pub(super) replicas: f64,
    pub(super) clients: Vec<usize>,
}

/// The requests that one context sends to one layer.
pub(super) struct Client {
    /// Absent for the open arrivals and asynchronous calls, for which nobody waits.
    pub(super) context: Option<Context>,
    pub(super) layer: usize,
    pub(super) priority: u32,
    /// 1 if a replica of the layer serves one replica of the client, falling to 0 if it serves them all.
    pub(super) locality: f64,
    /// The replicas of the client that one replica of the layer serves.
    pub(super) fan_in: f64,
}

/// The requests of one context to one entry.
pub(super) struct Feed {
    pub(super) context: Context,
    pub(super) entry: EntryId,
    pub(super) client: usize,
    pub(super) fan_in: f64,
}

/// An entry that a call reaches, directly or by forwarding.
pub(super) struct Leg {
    pub(super) entry: EntryId,
    pub(super) probability: f64,
    pub(super) client: usize,
    /// Absent if the call is asynchronous.
    pub(super) feed: Option<usize>,
}

pub(super) struct Call {
    /// Per run of the activity, over the whole fan-out.
    pub(super) count: f64,
    pub(super) legs: Vec<Leg>,
}

/// What an activity asks for.
pub(super) struct Work {
    pub(super) think: Time,
    /// One slice of processor time.
    pub(super) slice: Time,
    pub(super) slices: f64,
    /// Its turns in the processor's queue: it keeps the processor across an asynchronous call.
    pub(super) turns: f64,
    /// Its client at the processor, if it has a demand.
    pub(super) host: Option<usize>,
    pub(super) calls: Vec<Call>,
    /// Whether the reply leaves in this activity, or in one that can follow it.
    pub(super) leads_to_reply: bool,
    /// Whether the caller runs on meanwhile.
    pub(super) is_late: bool,
}

pub(super) struct Plan<'a> {
    pub(super) network: &'a LayeredNetworkStruct,
    /// The processors, then the tasks.
    pub(super) layers: Vec<Layer>,
    pub(super) clients: Vec<Client>,
    pub(super) feeds: Vec<Feed>,
    /// By activity.
    pub(super) work: Vec<Work>,
    /// The runs of each activity per request to its entry.
    pub(super) visits: Vec<f64>,
    /// By task, the client of the requests for which nobody waits.
    pub(super) open_clients: Vec<usize>,
    pub(super) hit_ratios: BTreeMap<EntryId, f64>,
    client_index: HashMap<(usize, Option<Context>), usize>,
    feed_index: HashMap<(Context, EntryId), usize>,
}

impl<'a> Plan<'a> {
    /// With the hit ratios that hold if the readers of each cache are equally busy.
    pub(super) fn of(network: &'a LayeredNetworkStruct) -> Result<Self, line_solver_core::Error> {
        Ok(Self::new(network, super::caches::hit_ratios(network, &vec![1.0; network.entries.len()])?))
    }

    pub(super) fn new(network: &'a LayeredNetworkStruct, hit_ratios: BTreeMap<EntryId, f64>) -> Self {
        let layer = |server: Element, sched, servers, replicas: usize| Layer {
            server,
            sched,
            servers,
            replicas: replicas as f64,
            clients: Vec::new(),
        };
        let hosts = network.processor_ids().zip(&network.processors);
        let hosts = hosts.map(|(id, host)| layer(id.into(), host.sched, host.servers, host.replicas));
        let tasks = network.task_ids().zip(&network.tasks);
        let tasks = tasks.map(|(id, task)| layer(id.into(), Sched::Fcfs, task.threads, task.replicas));
        let mut plan = Self {
            network,
            layers: hosts.chain(tasks).collect(),
            clients: Vec::new(),
            feeds: Vec::new(),
            work: Vec::new(),
            visits: Vec::new(),
            open_clients: Vec::new(),
            hit_ratios: BTreeMap::new(),
            client_index: HashMap::new(),
            feed_index: HashMap::new(),
        };
        plan.set_hit_ratios(hit_ratios);
        plan.open_clients = network.task_ids().map(|task| plan.client(plan.layer_of(task), None, 1.0)).collect();
        let (leads_to_reply, routes) = (leading_to_reply(network), forwarding_routes(network));
        let is_late = after_reply(network, &leads_to_reply);
        for id in network.activity_ids() {
            let context = Context { entry: network.entry_of(id), is_late: is_late[id.index()] };
            let work = plan.work_of(id, context, &routes, leads_to_reply[id.index()]);
            plan.work.push(work);
        }
        plan
    }

    pub(super) fn set_hit_ratios(&mut self, hit_ratios: BTreeMap<EntryId, f64>) {
        self.visits = self.network.visits(|entry| hit_ratios.get(&entry).copied().unwrap_or(0.0));
        self.hit_ratios = hit_ratios;
    }

    /// By layer, whether it is a single core that always has work: some customer neither pauses nor goes elsewhere, and
    /// nor does any thread that it can wait for.
    pub(super) fn never_idle(&self) -> Vec<bool> {
        let (network, mut layers) = (self.network, vec![false; self.layers.len()]);
        for (id, customer) in network.task_ids().zip(&network.tasks).filter(|pair| pair.1.is_reference) {
            let (mut seen, mut pending) = (BTreeSet::from([id]), vec![id]);
            let host = &self.layers[customer.processor.index()];
            let mut is_confined = host.servers == 1.into() && host.replicas == 1.0 && customer.threads != 0.into();
            while let Some(id) = pending.pop().filter(|_| is_confined) {
                let task = network.task(id);
                is_confined = task.processor == customer.processor
                    && task.think_time.is_immediate()
                    && task.setup_time.is_immediate();
                for activity in network.entries_of(id).iter().flat_map(|&entry| network.activities_of(entry)) {
                    let work = &self.work[activity.index()];
                    is_confined &= work.think.mean == 0.0;
                    let legs = work.calls.iter().flat_map(|call| &call.legs).filter(|leg| leg.feed.is_some());
                    pending.extend(legs.map(|leg| network.entry(leg.entry).task).filter(|&callee| seen.insert(callee)));
                }
            }
            layers[customer.processor.index()] |= is_confined;
        }
        layers
    }

    pub(super) fn layer_of(&self, task: TaskId) -> usize {
        self.network.processors.len() + task.index()
    }

    pub(super) fn task_of(&self, context: Context) -> TaskId {
        self.network.entry(context.entry).task
    }

    fn client(&mut self, layer: usize, context: Option<Context>, fan_in: f64) -> usize {
        let task = context.map(|context| self.network.task(self.task_of(context)));
        *self.client_index.entry((layer, context)).or_insert_with(|| {
            let replicas = task.map_or(1.0, |task| task.replicas as f64);
            let locality = if replicas > 1.0 { ((replicas / fan_in - 1.0) / (replicas - 1.0)).max(0.0) } else { 0.0 };
            let priority = task.filter(|_| self.layers[layer].sched.uses_priorities()).map_or(0, |task| task.priority);
            self.layers[layer].clients.push(self.clients.len());
            self.clients.push(Client { context, layer, priority, locality, fan_in });
            self.clients.len() - 1
        })
    }

    fn leg(&mut self, context: Context, entry: EntryId, probability: f64) -> Leg {
        let (caller, callee) = (self.task_of(context), self.network.entry(entry).task);
        let links = self.network.task(caller).replicas as f64 * self.network.fan_out(caller, callee) as f64;
        let fan_in = (links / self.network.task(callee).replicas as f64).max(1.0);
        let client = self.client(self.layer_of(callee), Some(context), fan_in);
        let feed = *self.feed_index.entry((context, entry)).or_insert_with(|| {
            self.feeds.push(Feed { context, entry, client, fan_in });
            self.feeds.len() - 1
        });
        Leg { entry, probability, client, feed: Some(feed) }
    }

    fn work_of(&mut self, id: ActivityId, context: Context, routes: &[Route], leads_to_reply: bool) -> Work {
        let network = self.network;
        let (activity, task) = (network.activity(id), network.task(network.activity(id).task));
        let (mut calls, mut slices, mut turns) = (Vec::new(), 1.0, 1.0);
        for call in activity.calls.iter().filter(|call| call.mean > 0.0) {
            let callee = network.entry(call.entry).task;
            let count = call.mean * network.fan_out(activity.task, callee) as f64;
            slices += count;
            let legs = if call.is_synchronous {
                turns += count;
                routes[call.entry.index()].iter().map(|(&entry, &share)| self.leg(context, entry, share)).collect()
            } else {
                vec![Leg { entry: call.entry, probability: 1.0, client: self.open_clients[callee.index()], feed: None }]
            };
            calls.push(Call { count, legs });
        }
        let processor = network.processor(task.processor);
        let slice = Time::of(&activity.demand).scaled((processor.speed * slices).recip());
        let fan_in = task.replicas as f64 / processor.replicas as f64;
        let host = (slice.mean > 0.0).then(|| self.client(task.processor.index(), Some(context), fan_in));
        Work {
            think: Time::of(&activity.think_time),
            slice,
            slices,
            turns,
            host,
            calls,
            leads_to_reply,
            is_late: context.is_late,
        }
    }
}

/// The entries that a synchronous request reaches, with their probabilities.
type Route = BTreeMap<EntryId, f64>;

/// A forwarded request keeps its first caller blocked, so each leg counts as a call of that caller.
fn forwarding_routes(network: &LayeredNetworkStruct) -> Vec<Route> {
    let mut routes = vec![Route::new(); network.entries.len()];
    for &entry in network.callers_first().iter().rev() {
        let mut route = Route::from([(entry, 1.0)]);
        for &(to, probability) in network.entry(entry).forwards.iter().filter(|forward| forward.1 > 0.0) {
            routes[to.index()].iter().for_each(|(&leg, share)| *route.entry(leg).or_default() += probability * share);
        }
        routes[entry.index()] = route;
    }
    routes
}

/// The activities that `next` can start, through any forks and their joins.
pub(super) fn followers<'a>(network: &'a LayeredNetworkStruct, mut next: &'a Next) -> Vec<ActivityId> {
    let mut followers = Vec::new();
    while let Next::Fork(fork) = next {
        followers.extend(network.fork(*fork).branches.iter().map(|branch| branch.first));
        next = &network.fork(*fork).then;
    }
    match next {
        Next::End | Next::Join | Next::Fork(_) => {}
        Next::Activity(activity) => followers.push(*activity),
        Next::Choice(branches) => followers.extend(branches.iter().map(|branch| branch.0)),
        Next::Cache { hit, miss } => followers.extend([hit, miss]),
        Next::Loop { bodies, end } => followers.extend(bodies.iter().map(|body| body.0).chain(*end)),
    }
    followers
}

fn leading_to_reply(network: &LayeredNetworkStruct) -> Vec<bool> {
    let mut leads = vec![false; network.activities.len()];
    for &id in network.entry_ids().flat_map(|entry| network.activities_of(entry)).rev() {
        leads[id.index()] =
            network.replies(id) || followers(network, network.next(id)).iter().any(|one| leads[one.index()]);
    }
    leads
}

/// Whether the caller runs on during each activity: it follows the reply, or runs beside the branch that replies.
fn after_reply(network: &LayeredNetworkStruct, leads_to_reply: &[bool]) -> Vec<bool> {
    let mut is_late = vec![false; network.activities.len()];
    for entry in network.entry_ids() {
        is_late[network.activities_of(entry)[0].index()] = network.replies_at_once(entry);
        for &id in network.activities_of(entry) {
            let forks_reply = matches!(network.next(id), Next::Fork(fork)
                if network.fork(*fork).branches.iter().any(|branch| leads_to_reply[branch.first.index()]));
            for follower in followers(network, network.next(id)) {
                let is_beside = forks_reply && !leads_to_reply[follower.index()];
                is_late[follower.index()] |= is_late[id.index()] || network.replies(id) || is_beside;
            }
        }
    }
    is_late
}
