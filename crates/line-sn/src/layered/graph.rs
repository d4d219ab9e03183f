//! From precedences to what follows each activity.

use std::collections::VecDeque;

use super::{ActivityId, After, Before, EntryId, ForkId, LayeredSpec, Precedence};
use crate::Error;

/// What a thread of control does when an activity ends.
#[derive(Debug, Clone, PartialEq)]
pub enum Next {
    /// It stops: a loop's body goes back to its loop, and anything else is over.
    End,
    /// It runs this activity.
    Activity(ActivityId),
    /// It runs one of these. The probabilities sum to 1.
    Choice(Vec<(ActivityId, f64)>),
    /// It reads the task's cache, with the popularity of the entry.
    Cache {
        /// What follows a hit.
        hit: ActivityId,
        /// What follows a miss.
        miss: ActivityId,
    },
    /// It loops.
    Loop {
        /// Each body with its mean count: it is drawn with probability `count / (1 + sum of counts)`.
        bodies: Vec<(ActivityId, f64)>,
        /// What follows; if absent, the same as [`End`](Self::End).
        end: Option<ActivityId>,
    },
    /// It splits into branches.
    Fork(ForkId),
    /// It is a branch of the innermost fork, and has reached the join.
    Join,
}

/// An AND fork with its join. A request holds its thread until every branch has stopped.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ForkJoin {
    /// The branches.
    pub branches: Vec<Branch>,
    /// How many branches must reach the join; 0 if there is none, and the forking thread then goes on at once.
    pub quorum: usize,
    /// What the forking thread does then.
    pub then: Next,
}

/// One branch of a [`ForkJoin`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Branch {
    /// Its first activity.
    pub first: ActivityId,
    /// Whether it always stops with [`Next::Join`]. Otherwise it always stops with [`Next::End`].
    pub joins: bool,
}

/// The activity graphs of every entry.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Graphs {
    pub(super) next: Vec<Next>,
    pub(super) forks: Vec<ForkJoin>,
    pub(super) entry_of: Vec<EntryId>,
    /// Each entry's activities, every one after all that can precede it.
    pub(super) activities: Vec<Vec<ActivityId>>,
}

/// A thread of control: an entry's own, a branch of a fork, or a body of a loop.
struct Scope {
    entry: EntryId,
    branch: Option<(ForkId, usize)>,
    /// An activity after which it can stop without a join, or at which it meets another.
    stops_at: Option<ActivityId>,
}

/// Follows the precedences from each entry's first activity.
struct Walk<'a> {
    spec: &'a LayeredSpec,
    scopes: Vec<Scope>,
    scope_of: Vec<Option<usize>>,
    /// The scope in which each fork is made.
    parents: Vec<usize>,
    forks: Vec<ForkJoin>,
}

impl Graphs {
    pub(super) fn new(spec: &LayeredSpec) -> Result<Self, Error> {
        let phases: Vec<Precedence> = spec.entries.iter().flat_map(|entry| phase_order(entry.phases)).collect();
        let precedences: Vec<&Precedence> = spec.precedences.iter().chain(&phases).collect();
        let count = spec.activities.len();
        let (mut successor, mut predecessors) = (vec![None; count], vec![0_usize; count]);
        for (index, precedence) in precedences.iter().enumerate() {
            for &activity in precedence.before.activities() {
                if successor[activity.index()].replace(index).is_some() {
                    return Err(spec.fault(activity, "two precedences say what follows it; use one fork"));
                }
            }
            precedence.after.activities().iter().for_each(|activity| predecessors[activity.index()] += 1);
        }

        let mut walk = Walk { spec, scopes: Vec::new(), scope_of: vec![None; count], parents: vec![], forks: vec![] };
        let mut ready = VecDeque::new();
        for (id, entry) in spec.entry_ids().zip(&spec.entries) {
            for first in entry.phases.into_iter().chain([entry.first]).flatten().take(1) {
                if predecessors[first.index()] > 0 {
                    return Err(spec.fault(first, "it starts an entry, so no activity can precede it"));
                }
                walk.open(first, id, None)?;
                ready.push_back(first);
            }
        }
        let mut waiting: Vec<usize> = precedences.iter().map(|one| one.before.activities().len()).collect();
        let (mut next, mut entry_of) = (vec![Next::End; count], vec![None; count]);
        let mut activities = vec![Vec::new(); spec.entries.len()];
        while let Some(activity) = ready.pop_front() {
            let scope = walk.scope(activity);
            entry_of[activity.index()] = Some(walk.scopes[scope].entry);
            activities[walk.scopes[scope].entry.index()].push(activity);
            let Some(index) = successor[activity.index()] else {
                walk.scopes[scope].stops_at = Some(activity);
                continue;
            };
            waiting[index] -= 1;
            if waiting[index] == 0 {
                walk.fire(precedences[index], &mut next)?;
                for follower in precedences[index].after.activities() {
                    predecessors[follower.index()] -= 1;
                    ready.extend((predecessors[follower.index()] == 0).then_some(follower));
                }
            }
        }
        let unreached = |id| spec.fault(id, "no entry reaches it, or its precedences form a cycle");
        let entry_of = spec.activity_ids().map(|id| entry_of[id.index()].ok_or_else(|| unreached(id)));
        Ok(Self { entry_of: entry_of.collect::<Result<_, _>>()?, next, activities, forks: walk.finish()? })
    }

    /// Adds `weight` runs of `next` to the visits of the activities that it starts.
    pub(super) fn spread<'a>(&'a self, mut next: &'a Next, weight: f64, hit_ratio: f64, visits: &mut [f64]) {
        let mut add = |activity: ActivityId, share: f64| visits[activity.index()] += weight * share;
        while let Next::Fork(fork) = next {
            self.forks[fork.index()].branches.iter().for_each(|branch| add(branch.first, 1.0));
            next = &self.forks[fork.index()].then;
        }
        match next {
            Next::End | Next::Join | Next::Fork(_) => {}
            Next::Activity(activity) => add(*activity, 1.0),
            Next::Choice(branches) => branches.iter().for_each(|&(activity, share)| add(activity, share)),
            Next::Cache { hit, miss } => {
                add(*hit, hit_ratio);
                add(*miss, 1.0 - hit_ratio);
            }
            Next::Loop { bodies, end } => {
                bodies.iter().copied().chain(end.map(|end| (end, 1.0))).for_each(|(one, count)| add(one, count));
            }
        }
    }

    /// The fewest and the most replies, up to 2, that are sent from each activity on.
    pub(super) fn reply_counts(&self, replies: &[bool]) -> Vec<(u8, u8)> {
        let mut counts = vec![(0, 0); replies.len()];
        let sum = |a: (u8, u8), b: (u8, u8)| ((a.0 + b.0).min(2), (a.1 + b.1).min(2));
        let either = |a: (u8, u8), b: (u8, u8)| (a.0.min(b.0), a.1.max(b.1));
        for activity in self.activities.iter().flatten().rev() {
            let of = |activity: ActivityId| counts[activity.index()];
            let own = u8::from(replies[activity.index()]);
            let (mut total, mut next) = ((own, own), &self.next[activity.index()]);
            while let Next::Fork(fork) = next {
                total = self.forks[fork.index()].branches.iter().map(|branch| of(branch.first)).fold(total, sum);
                next = &self.forks[fork.index()].then;
            }
            let rest = match next {
                Next::End | Next::Join | Next::Fork(_) => (0, 0),
                Next::Activity(activity) => of(*activity),
                Next::Choice(branches) => branches.iter().map(|branch| of(branch.0)).fold((2, 0), either),
                Next::Cache { hit, miss } => either(of(*hit), of(*miss)),
                Next::Loop { bodies, end } => {
                    bodies.iter().map(|body| (0, 2 * of(body.0).1)).fold(end.map_or((0, 0), of), sum)
                }
            };
            counts[activity.index()] = sum(total, rest);
        }
        counts
    }
}

fn phase_order(phases: [Option<ActivityId>; 3]) -> impl Iterator<Item = Precedence> {
    let present = phases.into_iter().flatten();
    present.clone().zip(present.skip(1)).map(|(first, second)| Precedence::sequence(first, second))
}

impl Walk<'_> {
    /// The scope of an activity that has been entered.
    fn scope(&self, activity: ActivityId) -> usize {
        self.scope_of[activity.index()].unwrap_or_default()
    }

    fn open(&mut self, first: ActivityId, entry: EntryId, branch: Option<(ForkId, usize)>) -> Result<(), Error> {
        self.scopes.push(Scope { entry, branch, stops_at: None });
        self.enter(first, self.scopes.len() - 1)
    }

    fn enter(&mut self, activity: ActivityId, scope: usize) -> Result<(), Error> {
        let other = self.scope_of[activity.index()].replace(scope).unwrap_or(scope);
        self.merge(activity, scope, other)
    }

    /// Threads of one entry may share activities, as long as none of them has a join to reach.
    fn merge(&mut self, activity: ActivityId, scope: usize, other: usize) -> Result<(), Error> {
        if self.scopes[scope].entry != self.scopes[other].entry {
            return Err(self.spec.fault(activity, "the graphs of two entries meet here, and they must be separate"));
        }
        if scope != other {
            [scope, other].into_iter().for_each(|scope| self.scopes[scope].stops_at = Some(activity));
        }
        Ok(())
    }

    fn fire(&mut self, precedence: &Precedence, next: &mut [Next]) -> Result<(), Error> {
        let ended = precedence.before.activities();
        let (first, scope) = (ended[0], self.scope(ended[0]));
        let then = match precedence.before {
            Before::All { quorum, .. } if ended.len() > 1 => {
                let fork = self.join(ended)?;
                self.forks[fork].quorum = quorum.unwrap_or(ended.len());
                self.forks[fork].then = self.start(&precedence.after, self.parents[fork], first)?;
                Next::Join
            }
            _ => {
                ended.iter().try_for_each(|&activity| self.merge(activity, scope, self.scope(activity)))?;
                self.start(&precedence.after, scope, first)?
            }
        };
        ended.iter().for_each(|activity| next[activity.index()] = then.clone());
        Ok(())
    }

    /// The fork whose branches end in these activities.
    fn join(&mut self, ended: &[ActivityId]) -> Result<usize, Error> {
        let mut joined = None;
        for &activity in ended {
            let is_open = |&(fork, branch): &(ForkId, usize)| {
                let state = &self.forks[fork.index()];
                joined.is_none_or(|other| other == fork) && state.quorum == 0 && !state.branches[branch].joins
            };
            let Some((fork, branch)) = self.scopes[self.scope(activity)].branch.filter(is_open) else {
                let cause = "an AND join must close branches of one AND fork, and forks must nest, each with one join";
                return Err(self.spec.fault(activity, cause));
            };
            self.forks[fork.index()].branches[branch].joins = true;
            joined = Some(fork);
        }
        Ok(joined.map_or(0, ForkId::index))
    }

    fn start(&mut self, after: &After, scope: usize, from: ActivityId) -> Result<Next, Error> {
        let entry = self.scopes[scope].entry;
        if matches!(after, After::Nothing | After::Loop { end: None, .. }) {
            self.scopes[scope].stops_at = Some(from);
        }
        if matches!(after, After::One(_) | After::Choice(_) | After::Cache { .. }) {
            after.activities().into_iter().try_for_each(|activity| self.enter(activity, scope))?;
        }
        Ok(match after {
            After::Nothing => Next::End,
            After::One(activity) => Next::Activity(*activity),
            After::Choice(branches) => {
                let sum: f64 = branches.iter().map(|branch| branch.1).sum();
                Next::Choice(branches.iter().map(|&(activity, share)| (activity, share / sum)).collect())
            }
            After::Cache { .. } if self.spec.entry(entry).popularity.is_none() => {
                return Err(self.spec.fault(entry, "it reads a cache, so it needs the popularity of the items"));
            }
            After::Cache { hit, miss } => Next::Cache { hit: *hit, miss: *miss },
            After::Loop { bodies, end } => {
                bodies.iter().try_for_each(|body| self.open(body.0, entry, None))?;
                end.iter().try_for_each(|&end| self.enter(end, scope))?;
                Next::Loop { bodies: bodies.clone(), end: *end }
            }
            After::Parallel(firsts) => {
                let fork = ForkId::new(self.forks.len());
                (0..).zip(firsts).try_for_each(|(branch, &first)| self.open(first, entry, Some((fork, branch))))?;
                let branches = firsts.iter().map(|&first| Branch { first, joins: false }).collect();
                self.forks.push(ForkJoin { branches, quorum: 0, then: Next::End });
                self.parents.push(scope);
                Next::Fork(fork)
            }
        })
    }

    /// The forks, once every branch that joins is known to do so always.
    fn finish(mut self) -> Result<Vec<ForkJoin>, Error> {
        for (fork, &parent) in self.forks.iter().zip(&self.parents).filter(|pair| pair.0.quorum == 0) {
            self.scopes[parent].stops_at = Some(fork.branches[0].first);
        }
        for scope in &self.scopes {
            if let (Some((fork, branch)), Some(activity)) = (scope.branch, scope.stops_at)
                && self.forks[fork.index()].branches[branch].joins
            {
                return Err(self.spec.fault(activity, "its AND branch can end or merge here, short of its join"));
            }
        }
        Ok(self.forks)
    }
}
