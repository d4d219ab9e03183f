//! Adding nodes, and the settings of those that are not queues.

use line_dist::Distribution;
use line_sn::{
    Cache, ClassId, ClassSwitch, Fork, Join, Logger, Mode, Node, NodeId, NodeKind, NodeState, Place, Queue,
    Replacement, Sched, Source, Transition,
};

use crate::Network;

/// Finds the settings of one kind of node.
macro_rules! part {
    ($kind:ident) => {
        |node: &mut Node| if let NodeKind::$kind(part) = &mut node.kind { Some(part) } else { None }
    };
}

impl Network {
    /// Adds a node of any kind, with all its settings.
    pub fn add_node(&mut self, name: impl Into<String>, kind: NodeKind) -> NodeId {
        self.spec.add_node(name, kind)
    }

    /// The node at which open jobs arrive.
    pub fn source(&mut self, name: impl Into<String>) -> NodeId {
        self.add_node(name, NodeKind::Source(Source::default()))
    }

    /// The node at which open jobs leave.
    pub fn sink(&mut self, name: impl Into<String>) -> NodeId {
        self.add_node(name, NodeKind::Sink)
    }

    /// A queue with one server and unbounded room.
    pub fn queue(&mut self, name: impl Into<String>, sched: Sched) -> NodeId {
        self.add_node(name, NodeKind::Queue(Box::new(Queue::new(sched))))
    }

    /// A station with a server for every job.
    pub fn delay(&mut self, name: impl Into<String>) -> NodeId {
        self.queue(name, Sched::Inf)
    }

    /// A node that passes jobs on at once.
    pub fn router(&mut self, name: impl Into<String>) -> NodeId {
        self.add_node(name, NodeKind::Router)
    }

    /// A node that changes a job's class, given `(from, to, probability)` entries.
    pub fn class_switch(
        &mut self,
        name: impl Into<String>,
        entries: impl IntoIterator<Item = (ClassId, ClassId, f64)>,
    ) -> NodeId {
        let mut switch = ClassSwitch::default();
        switch.probabilities.extend(entries.into_iter().map(|(from, to, probability)| ((from, to), probability)));
        self.add_node(name, NodeKind::ClassSwitch(switch))
    }

    /// A node that sends a sibling of each job along every outgoing link.
    pub fn fork(&mut self, name: impl Into<String>) -> NodeId {
        self.add_node(name, NodeKind::Fork(Fork::default()))
    }

    /// A node that waits for all the siblings made by `fork`.
    pub fn join(&mut self, name: impl Into<String>, fork: NodeId) -> NodeId {
        self.add_node(name, NodeKind::Join(Join::new(fork)))
    }

    /// A cache for `items` items, with so many slots in each list.
    pub fn cache(
        &mut self,
        name: impl Into<String>,
        items: usize,
        lists: &[usize],
        replacement: Replacement,
    ) -> NodeId {
        self.add_node(name, NodeKind::Cache(Box::new(Cache::new(items, lists, replacement))))
    }

    /// A node at which a simulation writes a line to `file` for each job that passes.
    pub fn logger(&mut self, name: impl Into<String>, file: impl Into<String>) -> NodeId {
        self.add_node(name, NodeKind::Logger(Logger::new(file)))
    }

    /// A place of a Petri net.
    pub fn place(&mut self, name: impl Into<String>) -> NodeId {
        self.add_node(name, NodeKind::Place(Place::default()))
    }

    /// A place whose tokens must be served, as at a queue, before they can be consumed.
    pub fn queueing_place(&mut self, name: impl Into<String>, sched: Sched) -> NodeId {
        let mut place = Place::default();
        place.queue = Some(Box::new(Queue::new(sched)));
        self.add_node(name, NodeKind::Place(place))
    }

    /// A transition of a Petri net. The arcs are those of its modes, and need no routing.
    pub fn transition(&mut self, name: impl Into<String>, modes: impl IntoIterator<Item = Mode>) -> NodeId {
        let mut transition = Transition::default();
        transition.modes.extend(modes);
        self.add_node(name, NodeKind::Transition(transition))
    }

    /// Sets the times between a class's arrivals.
    pub fn set_arrival(&mut self, source: NodeId, class: ClassId, process: impl Into<Distribution>) {
        self.edit_source(source, |source| drop(source.arrivals.insert(class, process.into())));
    }

    /// Makes `class` read a cache: it asks for an item drawn from `popularity`, and leaves as `hit` or `miss`.
    pub fn set_read(
        &mut self,
        cache: NodeId,
        class: ClassId,
        popularity: impl Into<Distribution>,
        hit: ClassId,
        miss: ClassId,
    ) {
        self.edit_cache(cache, |cache| {
            let read = cache.reads.entry(class).or_default();
            (read.popularity, read.hit, read.miss) = (Some(popularity.into()), Some(hit), Some(miss));
        });
    }

    /// Sets the jobs or tokens of each class with which a node starts. Set its servers and service times first.
    pub fn set_initial_jobs(&mut self, node: NodeId, jobs: &[(ClassId, usize)]) {
        self.edit_node(node, |_| {});
        if node.index() < self.spec.nodes.len() && jobs.iter().all(|&(class, _)| self.has_class(class)) {
            match NodeState::with_jobs(&self.spec, node, jobs) {
                Ok(state) => self.edit_node(node, |node| node.initial = vec![(1.0, state)]),
                Err(mistake) => self.note(mistake),
            }
        }
    }

    /// Changes any setting of any node.
    pub fn edit_node(&mut self, node: NodeId, change: impl FnOnce(&mut Node)) {
        self.edit(node, "a node", |node| Some(node), change);
    }

    /// Changes any setting of the Source.
    pub fn edit_source(&mut self, node: NodeId, change: impl FnOnce(&mut Source)) {
        self.edit(node, "a Source", part!(Source), change);
    }

    /// Changes any setting of a Fork.
    pub fn edit_fork(&mut self, node: NodeId, change: impl FnOnce(&mut Fork)) {
        self.edit(node, "a Fork", part!(Fork), change);
    }

    /// Changes any setting of a Join.
    pub fn edit_join(&mut self, node: NodeId, change: impl FnOnce(&mut Join)) {
        self.edit(node, "a Join", part!(Join), change);
    }

    /// Changes any setting of a Cache.
    pub fn edit_cache(&mut self, node: NodeId, change: impl FnOnce(&mut Cache)) {
        self.edit(node, "a Cache", part!(Cache), |cache| change(cache));
    }
}
