//! LINE's encoding of a node's state as a row of whole numbers.

use line_dist::{Distribution, Family};

use crate::{ClassId, Error, JobGroup, NetworkSpec, NodeId, NodeKind, NodeState, RoutingStrategy, Sched};

/// The most waiting jobs that a row may list one by one.
const MAX_LISTED: usize = 10_000_000;

/// What comes before the jobs in each phase of service.
#[derive(Clone, Copy, PartialEq)]
enum Line {
    /// Nothing: nobody waits.
    None,
    /// The waiting jobs per class.
    Counts,
    /// The class of each waiting job, from 1, newest first.
    Classes,
    /// The class and phase of each, from 1.
    ClassesAndPhases,
    /// The class of every job, oldest first; no phases follow.
    Everyone,
}

struct Layout {
    line: Line,
    /// The phases of each class.
    phases: Vec<usize>,
    /// A cache's slots.
    slots: usize,
    /// The local variables that end a row whose line has no fixed length.
    locals: usize,
}

impl Layout {
    fn of(spec: &NetworkSpec, id: NodeId) -> Self {
        use Sched::*;
        let node = spec.node(id);
        let queue = if let NodeKind::Queue(queue) = &node.kind { Some(queue) } else { None };
        let line = match queue.map(|queue| queue.sched) {
            Some(Siro | Sept | Lept | Polling) => Line::Counts,
            Some(Oi | Pas) => Line::Everyone,
            Some(sched) if matches!(sched.without_priorities(), LcfsPr | LcfsPi | FcfsPr | FcfsPi) => {
                Line::ClassesAndPhases
            }
            Some(sched) if !sched.is_sharing() && sched != Lps => Line::Classes,
            _ => Line::None,
        };
        let service = |class: ClassId| queue.and_then(|queue| queue.service.get(&class));
        let phases = spec.class_ids().map(|class| service(class).map_or(1, Distribution::phases));
        let modulated =
            spec.class_ids().filter(|&class| service(class).is_some_and(|time| time.family() == Family::Map));
        let in_turn = |strategy: &&RoutingStrategy| {
            matches!(strategy, RoutingStrategy::RoundRobin | RoutingStrategy::WeightedRoundRobin(_))
        };
        Self {
            line,
            phases: if line == Line::Everyone { Vec::new() } else { phases.collect() },
            slots: if let NodeKind::Cache(cache) = &node.kind { cache.lists.iter().sum() } else { 0 },
            locals: modulated.count() + node.strategies.values().filter(in_turn).count(),
        }
    }

    /// Each class and phase, in the order of the row.
    fn positions(&self) -> impl Iterator<Item = (ClassId, usize)> {
        self.phases.iter().enumerate().flat_map(|(class, &phases)| (0..phases).map(move |k| (ClassId::new(class), k)))
    }
}

impl NodeState {
    /// The state with so many jobs of each class: served in the order given while there are servers, each in its first
    /// phase.
    pub fn with_jobs(spec: &NetworkSpec, node: NodeId, jobs: &[(ClassId, usize)]) -> Result<Self, Error> {
        let waits = Layout::of(spec, node).line != Line::None;
        let servers = spec.node(node).queue().filter(|_| waits).and_then(|queue| queue.servers.count());
        let mut state = Self::default();
        jobs.iter().for_each(|&(class, count)| state.admit(JobGroup { class, phase: None, count }, servers));
        Self::from_row(spec, node, &state.to_row(spec, node)?)
    }

    /// Decodes a row. The page on model files gives the layout for each discipline.
    pub fn from_row(spec: &NetworkSpec, node: NodeId, row: &[usize]) -> Result<Self, Error> {
        let layout = Layout::of(spec, node);
        let (width, classes) = (layout.positions().count(), spec.classes.len());
        let misfit =
            || spec.fault(node, None, format!("the state {row:?} does not fit its classes, phases and discipline"));
        let line_length = match layout.line {
            Line::None => 0,
            Line::Counts => classes,
            _ => row.len().checked_sub(width + layout.locals).ok_or_else(misfit)?,
        };
        let (line, rest) = row.split_at_checked(line_length).ok_or_else(misfit)?;
        let (in_service, rest) = rest.split_at_checked(width).ok_or_else(misfit)?;
        let (cached, locals) = rest.split_at_checked(layout.slots).ok_or_else(misfit)?;

        let mut state = Self { locals: locals.to_vec(), ..Self::default() };
        state.cached = cached.iter().filter_map(|item| item.checked_sub(1)).collect();
        let busy = layout.positions().zip(in_service).filter(|&(_, &count)| count > 0);
        state.serving = busy.map(|((class, phase), &count)| JobGroup { class, phase: Some(phase), count }).collect();
        let waiting: Vec<(usize, Option<usize>, usize)> = match layout.line {
            Line::None | Line::Counts => {
                line.iter().enumerate().map(|(class, &count)| (class + 1, None, count)).collect()
            }
            Line::Classes => line.iter().rev().map(|&class| (class, None, 1)).collect(),
            Line::Everyone => line.iter().map(|&class| (class, None, 1)).collect(),
            Line::ClassesAndPhases if line.len() % 2 == 1 => return Err(misfit()),
            Line::ClassesAndPhases => line.rchunks(2).map(|pair| (pair[0], pair[1].checked_sub(1), 1)).collect(),
        };
        for (number, phase, count) in waiting.into_iter().filter(|&(number, _, count)| number > 0 && count > 0) {
            let class = (number <= classes).then(|| ClassId::new(number - 1)).ok_or_else(misfit)?;
            match state.waiting.last_mut() {
                Some(last) if (last.class, last.phase) == (class, phase) => last.count += count,
                _ => state.waiting.push(JobGroup { class, phase, count }),
            }
        }
        Ok(state)
    }

    /// Encodes it as a row. A job that has yet to start is put in its first phase.
    pub fn to_row(&self, spec: &NetworkSpec, node: NodeId) -> Result<Vec<usize>, Error> {
        let layout = Layout::of(spec, node);
        let listed: &[JobGroup] = &match layout.line {
            Line::None | Line::Counts => Vec::new(),
            Line::Everyone => self.groups().copied().collect(),
            _ => self.waiting.iter().rev().copied().collect(),
        };
        if listed.iter().fold(0, |sum: usize, group| sum.saturating_add(group.count)) > MAX_LISTED {
            return Err(spec.fault(node, None, format!("a state can list at most {MAX_LISTED} waiting jobs")));
        }
        let mut row = Vec::new();
        for group in listed {
            let job = [group.class.index() + 1, group.phase.unwrap_or(0) + 1];
            (0..group.count)
                .for_each(|_| row.extend(&job[..if layout.line == Line::ClassesAndPhases { 2 } else { 1 }]));
        }
        let count = |groups: &[JobGroup], class: ClassId, phase: Option<usize>| -> usize {
            let here = |group: &&JobGroup| group.class == class && phase.is_none_or(|k| group.phase.unwrap_or(0) == k);
            groups.iter().filter(here).map(|group| group.count).sum()
        };
        if layout.line == Line::Counts {
            row.extend(spec.class_ids().map(|class| count(&self.waiting, class, None)));
        }
        let unlisted = if layout.line == Line::None { &self.waiting[..] } else { &[] };
        let in_phase = |(class, k)| count(&self.serving, class, Some(k)) + count(unlisted, class, Some(k));
        row.extend(layout.positions().map(in_phase));
        row.extend((0..layout.slots).map(|slot| self.cached.get(slot).map_or(0, |item| item + 1)));
        row.extend(&self.locals);
        if !matches!(layout.line, Line::None | Line::Counts) {
            row.extend((self.locals.len()..layout.locals).map(|_| 1));
        }
        Ok(row)
    }
}
