//! A network compiled into the tables that firing needs.

use line_sn::{ClassId, Error, Feature, NetworkStruct, NodeId, NodeKind};

use crate::job::Bag;
use crate::measures::Layout;
use crate::nodes::{Cache, Fork, Place, Source, Switch, Transition};
use crate::process::Expander;
use crate::region::Region;
use crate::routing::Routing;
use crate::state::Local;
use crate::station::Station;

/// With up to this many classes, a station counts its plain jobs in service by class, without searching.
const INDEXED_CLASSES: usize = 16;

#[derive(Debug, Clone)]
pub(crate) enum Kind {
    Station(Box<Station>),
    Source(Source),
    Sink,
    /// A Router or a Logger.
    Relay,
    Switch(Switch),
    Fork(Fork),
    Join,
    Cache(Box<Cache>),
    Place(Place),
    Transition(Transition),
    /// No node, but the line outside a region.
    Region(Region),
}

impl Kind {
    #[inline]
    pub(crate) fn has_groups(&self) -> bool {
        matches!(self, Self::Station(_) | Self::Join | Self::Transition(_) | Self::Region(_))
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Node {
    pub(crate) kind: Kind,
    /// By class.
    pub(crate) routing: Vec<Routing>,
    /// The regions around it, as indices of `Model::nodes`.
    pub(crate) regions: Vec<usize>,
    /// The other nodes whose rates depend on its state.
    pub(crate) dependents: Vec<usize>,
}

/// Hands out the places in a node's `vars`.
#[derive(Default)]
pub(crate) struct Vars(usize);

impl Vars {
    pub(crate) fn reserve(&mut self, count: usize) -> usize {
        self.0 += count;
        self.0 - count
    }
}

/// A network as a Markov process, for an [`Explorer`](crate::Explorer) or a [`Walker`](crate::Walker).
#[derive(Debug, Clone)]
pub struct Model {
    pub(crate) network: NetworkStruct,
    pub(crate) classes: usize,
    /// The network's nodes, then its regions.
    pub(crate) nodes: Vec<Node>,
    pub(crate) empty: Vec<Local>,
    pub(crate) layout: Layout,
    /// The stations and regions at which jobs may wait to be let in.
    pub(crate) gates: Vec<usize>,
    /// The stations at which some service takes no time.
    pub(crate) instant_stations: Vec<usize>,
    /// The immediate modes of the Petri net, and the timed ones that have phases, as `(node, mode)`.
    pub(crate) immediate_modes: Vec<(usize, usize)>,
    pub(crate) phased_modes: Vec<(usize, usize)>,
    /// Whether any of those four lists has an entry.
    pub(crate) has_aftermath: bool,
    /// Whether a firing can turn out to be impossible.
    pub(crate) can_refuse: bool,
    fits: Vec<String>,
}

impl Model {
    /// Compiles a network, or names what in it has no Markov semantics here. A time that is not phase-type is replaced
    /// by a fit of at most `max_phases` phases.
    pub fn new(network: &NetworkStruct, max_phases: usize) -> Result<Self, Error> {
        crate::support::check(network)?;
        let classes = network.classes.len();
        let mut expander = Expander { network, max_phases, fits: Vec::new() };
        let (mut nodes, mut empty) = (Vec::new(), Vec::new());
        for id in network.node_ids() {
            let mut vars = Vars::default();
            let kind = compile(&mut expander, id, &mut vars)?;
            let routing = network.class_ids().map(|class| Routing::new(network, id, class, &mut vars)).collect();
            let around = network.regions.iter().enumerate().filter(|(_, region)| region.nodes.contains(&id));
            let regions = around.map(|(region, _)| network.nodes.len() + region).collect();
            let is_indexed = matches!(&kind, Kind::Station(station) if !station.serves_in_order());
            let serving = Bag::new(if is_indexed && classes <= INDEXED_CLASSES { classes } else { 0 });
            empty.push(Local { jobs: vec![0; classes], serving, vars: vec![0; vars.0], ..Local::default() });
            nodes.push(Node { kind, routing, regions, dependents: Vec::new() });
        }
        for region in &network.regions {
            let kind = Kind::Region(Region::new(network, region));
            nodes.push(Node { kind, routing: Vec::new(), regions: Vec::new(), dependents: Vec::new() });
            empty.push(Local { jobs: vec![0; classes], ..Local::default() });
        }
        let can_refuse = network.has_closed_classes()
            && network
                .features()
                .iter()
                .any(|used| matches!(used.feature, Feature::Buffer(_) | Feature::PlaceCapacity));
        let mut model = Self {
            layout: Layout::new(network, &nodes),
            network: network.clone(),
            classes,
            nodes,
            empty,
            gates: Vec::new(),
            instant_stations: Vec::new(),
            immediate_modes: Vec::new(),
            phased_modes: Vec::new(),
            has_aftermath: false,
            can_refuse,
            fits: expander.fits,
        };
        model.link();
        Ok(model)
    }

    /// Finds what must be looked at again after a firing.
    fn link(&mut self) {
        let mut reads: Vec<(usize, usize)> = Vec::new();
        for (index, node) in self.nodes.iter().enumerate() {
            match &node.kind {
                Kind::Region(_) => self.gates.push(index),
                Kind::Station(station) => {
                    self.gates.extend(station.admission.can_block.then_some(index));
                    self.instant_stations.extend(station.has_immediate_service().then_some(index));
                    reads.extend(station.speeds.watched().map(|watched| (watched, index)));
                }
                Kind::Transition(transition) => {
                    for (number, mode) in transition.modes.iter().enumerate() {
                        reads.extend(mode.watched().map(|watched| (watched, index)));
                        match mode.time.phases() {
                            0 => self.immediate_modes.push((index, number)),
                            1 => {}
                            _ => self.phased_modes.push((index, number)),
                        }
                    }
                }
                _ => {}
            }
        }
        reads.sort_unstable();
        reads.dedup();
        reads.into_iter().for_each(|(watched, reader)| self.nodes[watched].dependents.push(reader));
        self.has_aftermath =
            self.gates.len() + self.instant_stations.len() + self.immediate_modes.len() + self.phased_modes.len() > 0;
    }

    /// The network.
    pub fn network(&self) -> &NetworkStruct {
        &self.network
    }

    /// A sentence on each time that was replaced by a fit.
    pub fn fits(&self) -> &[String] {
        &self.fits
    }

    /// The phases of a class's service at a station, or of its arrivals at the Source. It is 0 if they take no time.
    pub fn phases(&self, node: NodeId, class: ClassId) -> usize {
        match &self.nodes[node.index()].kind {
            Kind::Station(station) => station.phases(class.index()),
            Kind::Source(source) => source.phases(class.index()),
            _ => 1,
        }
    }

    #[inline]
    pub(crate) fn station(&self, node: usize) -> Option<&Station> {
        if let Kind::Station(station) = &self.nodes[node].kind { Some(station) } else { None }
    }
}

fn compile(expander: &mut Expander, id: NodeId, vars: &mut Vars) -> Result<Kind, Error> {
    let network = expander.network;
    Ok(match &network.node(id).kind {
        NodeKind::Queue(queue) => Kind::Station(Box::new(Station::new(expander, id, queue, vars)?)),
        NodeKind::Source(source) => Kind::Source(Source::new(expander, id, source, vars)?),
        NodeKind::Sink => Kind::Sink,
        NodeKind::Router | NodeKind::Logger(_) => Kind::Relay,
        NodeKind::ClassSwitch(switch) => Kind::Switch(Switch::new(network, switch)),
        NodeKind::Fork(fork) => Kind::Fork(Fork::new(expander, id, fork)?),
        NodeKind::Join(_) => Kind::Join,
        NodeKind::Cache(cache) => Kind::Cache(Box::new(Cache::new(network, cache, vars))),
        NodeKind::Place(place) => Kind::Place(Place::new(network, place)),
        NodeKind::Transition(transition) => Kind::Transition(Transition::new(expander, id, transition)?),
        _ => return Err(network.fault(id, None, "it cannot honour this type of node")),
    })
}
