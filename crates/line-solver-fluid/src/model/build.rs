//! From a network to its population process.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use line_dist::Distribution;
use line_map::prelude::*;
use line_sn::{ChainId, Grid, Mode, NetworkStruct, NodeId, NodeKind, Queue, Sched, Servers, Source, TokenArc};
use line_solver_core::Error;
use ndarray::ArrayView2;

use super::firing::Arc;
use super::phases::{arrival_process, phase_type};
use super::routing::Routing;
use super::{Event, Firing, Law, Meet, Model, Place, Sharing, Slot, Smoothing, Spot, Station, merged};

/// The most entries in a Jacobian, and the most states of a Petri net, whose invariants take a dense elimination.
const MAX_ENTRIES: usize = 30_000_000;
const MAX_NET_STATES: usize = 2000;

/// What a model takes as given, beyond the network.
#[derive(Debug, Clone, Default)]
pub(crate) struct Conditions {
    /// For each cache and class that reads it.
    pub(crate) hit_ratios: BTreeMap<Spot, f64>,
    /// The share of each class that gets through a station whose queue grows for ever. It has no states.
    pub(crate) overloads: BTreeMap<Spot, f64>,
    /// The closed chains that are caught in such a station.
    pub(crate) caught: BTreeSet<ChainId>,
    /// Whether a queue that serves in turn has one state per class, with the variability of its service in the noise.
    /// Phases would put every waiting job in service, and so lose that variability.
    pub(crate) variability_as_noise: bool,
    /// The mean jobs at time 0, in place of the network's initial state.
    pub(crate) start: Option<Grid<f64>>,
}

pub(crate) fn modes(network: &NetworkStruct) -> impl Iterator<Item = (NodeId, &Mode)> {
    network.node_ids().flat_map(|node| {
        let modes =
            if let NodeKind::Transition(transition) = &network.node(node).kind { &transition.modes[..] } else { &[] };
        modes.iter().map(move |mode| (node, mode))
    })
}

/// Whether a job keeps its server until it is done, so that others wait their turn.
pub(crate) fn serves_in_turn(sched: Sched) -> bool {
    matches!(sched, Sched::Fcfs | Sched::Lcfs | Sched::Siro | Sched::Hol | Sched::FcfsPr)
}

fn count(servers: Servers) -> f64 {
    servers.count().map_or(f64::INFINITY, |count| count as f64)
}

struct Builder<'a> {
    network: &'a NetworkStruct,
    routing: Routing<'a>,
    model: Model,
    /// The events that send a job on from their slot, once every slot is known.
    completions: Vec<(usize, usize)>,
}

impl Model {
    pub(crate) fn new(network: &NetworkStruct, conditions: &Conditions) -> Result<Self, Error> {
        let routing = Routing { network, conditions, slot_at: network.grid(None) };
        let mut builder = Builder { network, routing, model: Self::default(), completions: Vec::new() };
        for node in network.node_ids() {
            match &network.node(node).kind {
                NodeKind::Source(source) => builder.source(node, source)?,
                NodeKind::Queue(queue) => builder.queue(node, queue)?,
                NodeKind::Place(_) => builder.place(node),
                _ => {}
            }
        }
        builder.connect()?;
        builder.place_jobs()?;
        let mut model = builder.model;
        model.add_up_effects()?;
        model.find_invariants(network);
        Ok(model)
    }

    fn add_up_effects(&mut self) -> Result<(), Error> {
        let mut effects = vec![Vec::new(); self.size() + self.firings.len()];
        for event in &self.events {
            effects[event.activity].extend(event.mean_change().into_iter().map(|(state, by)| (state, by * event.rate)));
        }
        self.effects = effects.into_iter().map(merged).collect();
        let coupled = self.stations.iter().filter(|station| station.sharing != Sharing::Unlimited);
        let entries = |states: &std::ops::Range<usize>| states.len() * self.effects[states.clone()].concat().len();
        let entries: usize = coupled.map(|station| entries(&station.states)).sum();
        if entries > MAX_ENTRIES || (!self.places.is_empty() && self.size() > MAX_NET_STATES) {
            return Err(Error::failed(format!("{} coupled equations are too many: use fewer phases", self.size())));
        }
        Ok(())
    }
}

impl Builder<'_> {
    fn add_slot(&mut self, spot: Spot, entry: Vec<f64>, exits: Vec<f64>) -> usize {
        let first = self.model.size();
        self.model.initial.resize(first + entry.len(), 0.0);
        self.routing.slot_at[spot] = Some(self.model.slots.len());
        self.model.slots.push(Slot { spot, states: first..first + entry.len(), entry, exits, onward: Rc::default() });
        first
    }

    fn add_event(&mut self, from: usize, to: Option<usize>, rate: f64, completes: Option<f64>) {
        let change = merged([(from, -1.0)].into_iter().chain(to.map(|to| (to, 1.0))).collect());
        self.completions.extend(completes.map(|_| (self.model.events.len(), self.model.slots.len() - 1)));
        self.model.events.push(Event {
            activity: from,
            rate,
            change,
            sends: Vec::new(),
            scv: completes.unwrap_or(1.0),
        });
    }

    fn add_moves(&mut self, first: usize, rates: ArrayView2<f64>, completes: Option<f64>) {
        for ((from, to), &rate) in rates.indexed_iter().filter(|entry| *entry.1 > 0.0) {
            self.add_event(first + from, Some(first + to), rate, completes);
        }
    }

    fn add_station(&mut self, node: NodeId, servers: f64, speeds: &[f64], sharing: Sharing, weights: Vec<f64>) {
        let (states, speeds) = (self.model.size() - weights.len()..self.model.size(), speeds.to_vec());
        let (smoothing, law) = (Smoothing::Sharp, Law::default());
        if !states.is_empty() {
            self.model.stations.push(Station { node, states, servers, speeds, sharing, weights, smoothing, law });
        }
    }

    /// Names the spot in a fit's note or error.
    fn fitted<T>(&mut self, (node, class): Spot, fit: Result<(T, Option<String>), Error>) -> Result<T, Error> {
        let (form, note) = fit.map_err(|cause| Error::failed(self.network.fault(node, class, cause.to_string())))?;
        self.model.fits.extend(note.map(|note| self.network.fault(node, class, note).to_string()));
        Ok(form)
    }

    fn source(&mut self, node: NodeId, source: &Source) -> Result<(), Error> {
        let mut weights = Vec::new();
        for (&class, process) in &source.arrivals {
            if self.network.arrival_rate(class) > 0.0 {
                let process = self.fitted((node, class), arrival_process(process))?;
                let rates = process.d1().rows().into_iter().map(|row| row.sum()).collect();
                let first = self.add_slot((node, class), process.initial().to_vec(), rates);
                self.model.initial[first..].copy_from_slice(&process.initial().to_vec());
                self.add_moves(first, process.d0(), None);
                self.add_moves(first, process.d1(), Some(1.0));
                weights.resize(weights.len() + process.order(), 1.0);
            }
        }
        self.add_station(node, f64::INFINITY, &[], Sharing::Unlimited, weights);
        Ok(())
    }

    fn queue(&mut self, node: NodeId, queue: &Queue) -> Result<(), Error> {
        let (network, conditions, mut weights) = (self.network, self.routing.conditions, Vec::new());
        let in_turn = serves_in_turn(queue.sched);
        for (&class, time) in &queue.service {
            let (spot, chain) = ((node, class), network.chain_of(class));
            let is_absent = !network.reaches(node, class) || conditions.caught.contains(&chain);
            if is_absent || time.mean() == 0.0 || conditions.overloads.contains_key(&spot) {
                continue;
            }
            let (time, scv) = if in_turn && conditions.variability_as_noise {
                self.two_moments(spot, time)?
            } else {
                (self.fitted(spot, phase_type(time))?, 1.0)
            };
            let exits: Vec<f64> = time.exit_rates().iter().map(|rate| rate.max(0.0)).collect();
            let first = self.add_slot(spot, time.initial().to_vec(), exits.clone());
            self.add_moves(first, time.subgenerator(), None);
            for (phase, &rate) in exits.iter().enumerate().filter(|exit| *exit.1 > 0.0) {
                self.add_event(first + phase, None, rate, Some(scv));
            }
            let weight = if queue.sched.is_weighted() { queue.weight(class) } else { 1.0 };
            weights.resize(weights.len() + exits.len(), if in_turn { time.mean() } else { weight });
        }
        let sharing = if queue.sched == Sched::Inf && queue.load_dependence.is_empty() {
            Sharing::Unlimited
        } else if weights.iter().all(|weight| (weight / weights[0] - 1.0).abs() < 1e-12) {
            weights.fill(1.0);
            Sharing::Weighted
        } else if in_turn {
            Sharing::InTurn
        } else {
            Sharing::Weighted
        };
        self.add_station(node, count(queue.servers), &queue.load_dependence, sharing, weights);
        Ok(())
    }

    /// An exponential time of the same mean, and the squared coefficient of variation.
    fn two_moments(&mut self, spot: Spot, time: &Distribution) -> Result<(Ph, f64), Error> {
        if !(time.family().is_renewal() && time.scv().is_finite()) {
            self.fitted(spot, phase_type(time))?;
        }
        Ok((Aph::exponential(time.mean()).map_err(Error::failed)?.into(), time.scv()))
    }

    fn place(&mut self, node: NodeId) {
        let network = self.network;
        for class in network.classes_at(node) {
            if Conditions::immediate_choices(network, (node, class)).is_empty() {
                let state = self.add_slot((node, class), vec![1.0], vec![0.0]);
                self.model.places.push(Place { state, law: Law::default() });
            }
        }
    }

    fn connect(&mut self) -> Result<(), Error> {
        for slot in 0..self.model.slots.len() {
            let routes = self.routing.routes(self.model.slots[slot].spot, 1.0);
            self.model.slots[slot].onward = self.routing.land(&self.model.slots, routes)?;
        }
        for &(event, slot) in &self.completions {
            self.model.events[event].sends.push((1.0, self.model.slots[slot].onward.clone()));
        }
        modes(self.network)
            .filter(|(_, mode)| !mode.time.is_immediate())
            .try_for_each(|(node, mode)| self.firing(node, mode))
    }

    fn firing(&mut self, node: NodeId, mode: &Mode) -> Result<(), Error> {
        let model = &self.model;
        let arc = |arc: &TokenArc, inhibits: bool| {
            let state = model.slots[self.routing.slot_at[(arc.node, arc.class)]?].states.start;
            let place = model.places.partition_point(|place| place.state < state);
            Some(Arc { place, tokens: arc.count as f64, inhibits, degree: Default::default() })
        };
        // An immediate mode takes a token before a timed one can, or before it can inhibit.
        let Some(mut arcs) = mode.inputs.iter().map(|input| arc(input, false)).collect::<Option<Vec<_>>>() else {
            return Ok(());
        };
        let change = arcs.iter().map(|arc| (model.places[arc.place].state, -arc.tokens)).collect();
        arcs.extend(mode.inhibitors.iter().filter_map(|inhibitor| arc(inhibitor, true)));
        let outputs: Vec<_> = mode.outputs.iter().map(|arc| ((arc.node, arc.class), arc.count as f64)).collect();
        let send = |&(spot, tokens): &(Spot, f64)| Ok((tokens, self.routing.land(&model.slots, [(spot, 1.0)])?));
        let sends = outputs.iter().map(send).collect::<Result<_, Error>>()?;

        let (activity, rate, scv) = (model.size() + model.firings.len(), mode.time.mean().recip(), mode.time.scv());
        if !mode.time.is_exponential() {
            let note = format!("only the mean and variance of its {} firing time count", mode.time.name());
            self.model.fits.push(self.network.fault(node, None, note).to_string());
        }
        self.model.events.push(Event { activity, rate, change, sends, scv });
        let servers =
            if mode.inputs.is_empty() && mode.servers == Servers::Infinite { 1.0 } else { count(mode.servers) };
        let (smoothing, meet) = (Smoothing::Sharp, Meet::Norm(f64::INFINITY));
        self.model.firings.push(Firing { node, servers, arcs, outputs, rate, smoothing, meet, correlation: 1.0 });
        Ok(())
    }

    fn place_jobs(&mut self) -> Result<(), Error> {
        let (network, conditions, mut groups) = (self.network, self.routing.conditions, Vec::new());
        let holds_jobs = |node: &NodeId| matches!(network.node(*node).kind, NodeKind::Queue(_) | NodeKind::Place(_));
        for node in network.node_ids().filter(holds_jobs) {
            if let Some(start) = &conditions.start {
                groups.extend(network.class_ids().map(|class| ((node, class), None, start[(node, class)])));
                continue;
            }
            for (p, state) in &network.node(node).initial {
                groups.extend(state.groups().map(|group| ((node, group.class), group.phase, p * group.count as f64)));
            }
        }
        groups.retain(|&(spot, _, jobs)| jobs > 0.0 && !conditions.caught.contains(&network.chain_of(spot.1)));
        for (spot, phase, jobs) in groups {
            let slot = self.routing.slot_at[spot].map(|slot| &self.model.slots[slot]);
            match slot.and_then(|slot| slot.states.clone().nth(phase?)) {
                Some(state) => self.model.initial[state] += jobs,
                None => {
                    let landing = self.routing.land(&self.model.slots, [(spot, 1.0)])?;
                    landing.states.iter().for_each(|&(state, p)| self.model.initial[state] += jobs * p);
                }
            }
        }
        Ok(())
    }
}
