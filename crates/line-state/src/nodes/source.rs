//! Arrivals: a stream of phases for each open class, or one for all the marked classes.

use line_dist::Family;
use line_sn::{ClassId, Error, NodeId};

use crate::chance::{Chance, Weights};
use crate::job::Job;
use crate::machine::{Clock, Machine};
use crate::model::Vars;
use crate::process::{Expander, Process, Step};
use crate::state::{Leg, Local, Transit};

#[derive(Debug, Clone)]
struct Stream {
    process: Process,
    /// The class of each mark, or of all.
    classes: Vec<usize>,
    /// Whether mark `k` brings `k + 1` arrivals.
    marks_are_sizes: bool,
    /// The place of its phase, if it has several.
    var: Option<usize>,
}

impl Stream {
    fn phase(&self, local: &Local) -> u16 {
        self.var.map_or(0, |var| local.vars[var] as u16)
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Source {
    streams: Vec<Stream>,
    /// By class, the jobs in an arrival.
    batches: Vec<Option<Weights>>,
}

impl Source {
    pub(crate) fn new(
        expander: &mut Expander,
        id: NodeId,
        spec: &line_sn::Source,
        vars: &mut Vars,
    ) -> Result<Self, Error> {
        let mut streams = Vec::new();
        for (&class, time) in &spec.arrivals {
            let classes = match spec.marked_classes.iter().position(|&marked| marked == class) {
                None => vec![class.index()],
                Some(0) => spec.marked_classes.iter().map(|class| class.index()).collect(),
                Some(_) => continue,
            };
            let process = expander.process(id, class, time)?;
            let var = (process.phases() > 1).then(|| vars.reserve(1));
            streams.push(Stream { process, classes, marks_are_sizes: time.family() == Family::BatchMap, var });
        }
        let batch = |class: ClassId| spec.batches.get(&class).map(|size| expander.count(id, class, size)).transpose();
        Ok(Self { streams, batches: expander.network.class_ids().map(batch).collect::<Result<_, _>>()? })
    }

    pub(crate) fn phases(&self, class: usize) -> usize {
        self.streams.iter().find(|stream| stream.classes[0] == class).map_or(0, |stream| stream.process.phases())
    }

    pub(crate) fn class(&self, stream: usize) -> Option<usize> {
        if let [only] = self.streams[stream].classes[..] { Some(only) } else { None }
    }

    pub(crate) fn start(&self, local: &mut Local, chance: &mut Chance) {
        for (var, stream) in self.streams.iter().filter_map(|stream| Some((stream.var?, stream))) {
            local.vars[var] = stream.process.first_phase(chance).into();
        }
    }

    #[inline]
    pub(crate) fn clocks(&self, local: &Local, emit: &mut impl FnMut(Clock, f64)) {
        for (index, stream) in self.streams.iter().enumerate() {
            emit(Clock::Arrival(index as u32), stream.process.rate(stream.phase(local)));
        }
    }
}

impl Machine<'_> {
    pub(crate) fn ring_source(&mut self, node: usize, source: &Source, stream: usize) {
        let stream = &source.streams[stream];
        let phase = match stream.process.step(stream.phase(&self.state.locals[node]), &mut self.chance) {
            Step::Move(phase) => {
                self.is_phase_change = true;
                phase
            }
            Step::End { mark, next } => {
                let class = stream.classes[mark.min(stream.classes.len() - 1)];
                let mut batch = || source.batches[class].as_ref().map_or(1, |sizes| self.chance.pick(sizes) as u32);
                let count = (0..if stream.marks_are_sizes { mark + 1 } else { 1 }).map(|_| batch()).sum();
                self.count_departures(node, class, count);
                self.state.transit.push_back(Transit { count, ..Transit::new(Leg::Leaving, node, Job::new(class)) });
                next.unwrap_or_else(|| stream.process.first_phase(&mut self.chance))
            }
        };
        if let Some(var) = stream.var {
            self.state.edit(node).vars[var] = phase.into();
        }
    }
}
