use std::collections::{BTreeMap, BTreeSet};

use line_dist::Distribution;

use crate::{
    Cache, ClassId, Fork, Join, NodeState, PerClass, Place, Queue, RoutingStrategy, Sched, Transition, named_enum,
};

/// A node of the network.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Node {
    /// Its name, unique among nodes.
    pub name: String,
    /// What it does.
    pub kind: NodeKind,
    /// How each class chooses among its links, where not by their probabilities.
    pub strategies: PerClass<RoutingStrategy>,
    /// The states it may start in, each with its probability. Empty for the default.
    pub initial: Vec<(f64, NodeState)>,
}

/// What a node does.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum NodeKind {
    /// Open jobs start here.
    Source(Source),
    /// Open jobs end here.
    Sink,
    /// Jobs wait and are served. A Delay is a queue whose discipline is [`Sched::Inf`].
    Queue(Box<Queue>),
    /// Passes jobs on at once.
    Router,
    /// Changes a job's class at random.
    ClassSwitch(ClassSwitch),
    /// Splits a job into siblings.
    Fork(Fork),
    /// Waits for siblings, and sends on the job in the class it had at the fork.
    Join(Join),
    /// Changes a job's class by hit or miss.
    Cache(Box<Cache>),
    /// Writes a line to a file for each job that passes.
    Logger(Logger),
    /// Holds the tokens of a Petri net.
    Place(Place),
    /// Moves the tokens of a Petri net.
    Transition(Transition),
}

impl Node {
    /// A node with probabilistic routing and the default initial state.
    pub fn new(name: impl Into<String>, kind: NodeKind) -> Self {
        Self { name: name.into(), kind, strategies: PerClass::new(), initial: Vec::new() }
    }

    /// Whether jobs spend time here, so that it has rows in the average table.
    pub fn is_station(&self) -> bool {
        matches!(self.kind, NodeKind::Source(_) | NodeKind::Queue(_) | NodeKind::Join(_) | NodeKind::Place(_))
    }

    /// The service facility of a Queue, a Delay or a queueing Place.
    #[inline]
    pub fn queue(&self) -> Option<&Queue> {
        match &self.kind {
            NodeKind::Queue(queue) => Some(queue),
            NodeKind::Place(place) => place.queue.as_deref(),
            _ => None,
        }
    }

    /// The same, to change.
    pub fn queue_mut(&mut self) -> Option<&mut Queue> {
        match &mut self.kind {
            NodeKind::Queue(queue) => Some(queue),
            NodeKind::Place(place) => place.queue.as_deref_mut(),
            _ => None,
        }
    }

    /// LINE's name for its type.
    pub fn type_name(&self) -> &'static str {
        match &self.kind {
            NodeKind::Source(_) => "Source",
            NodeKind::Sink => "Sink",
            NodeKind::Queue(queue) if queue.sched == Sched::Inf => "Delay",
            NodeKind::Queue(_) => "Queue",
            NodeKind::Router => "Router",
            NodeKind::ClassSwitch(_) => "ClassSwitch",
            NodeKind::Fork(_) => "Fork",
            NodeKind::Join(_) => "Join",
            NodeKind::Cache(_) => "Cache",
            NodeKind::Logger(_) => "Logger",
            NodeKind::Place(_) => "Place",
            NodeKind::Transition(_) => "Transition",
        }
    }
}

/// The arrival processes of the open classes.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Source {
    /// The times between arrivals.
    pub arrivals: PerClass<Distribution>,
    /// The jobs in each arrival; one, if absent.
    pub batches: PerClass<Distribution>,
    /// Classes fed by one marked process, which is the first one's: mark k feeds the k-th.
    pub marked_classes: Vec<ClassId>,
}

/// A random change of class.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct ClassSwitch {
    /// The probability of each `(from, to)` pair.
    pub probabilities: BTreeMap<(ClassId, ClassId), f64>,
}

impl ClassSwitch {
    /// The classes that `class` may become, with their probabilities.
    pub fn row(&self, class: ClassId) -> impl Iterator<Item = (ClassId, f64)> + Clone {
        let row = self.probabilities.range((class, ClassId::new(0))..).take_while(move |(pair, _)| pair.0 == class);
        row.map(|(pair, &probability)| (pair.1, probability)).filter(|entry| entry.1 > 0.0)
    }
}

/// Where and what a Logger writes.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Logger {
    /// The file's name.
    pub file: String,
    /// Its folder; the model's log folder, if absent.
    pub folder: Option<String>,
    /// What is written for each job.
    pub columns: BTreeSet<LogColumn>,
}

impl Logger {
    /// A logger of each job's time, number and class.
    pub fn new(file: impl Into<String>) -> Self {
        let columns = [LogColumn::Timestamp, LogColumn::JobId, LogColumn::JobClass].into();
        Self { file: file.into(), folder: None, columns }
    }
}

named_enum! {
    /// A column of a Logger's file.
    pub enum LogColumn as "log column" {
        /// The Logger's name.
        LoggerName = "loggerName",
        /// The simulated time.
        Timestamp = "timestamp",
        /// The job's number.
        JobId = "jobID",
        /// The job's class.
        JobClass = "jobClass",
        /// The time since the last job of the same class.
        TimeSameClass = "timeSameClass",
        /// The time since the last job.
        TimeAnyClass = "timeAnyClass",
        /// When the simulation started.
        StartTime = "startTime",
    }
}
