//! What can be checked of each element alone.

use std::collections::HashSet;

use line_dist::Distribution;

use super::{ActivityId, After, Before, Element, EntryId, LayeredSpec, Precedence, ProcessorId, TaskId};
use crate::{Error, Sched, Servers};

/// Probabilities may miss 1 by this much, as thirds typed to a few digits do.
const SLACK: f64 = 1e-3;

type Checked = Result<(), Error>;

impl LayeredSpec {
    pub(super) fn check(&self) -> Checked {
        self.check_indices()?;
        self.check_names()?;
        self.processor_ids().try_for_each(|id| self.check_processor(id))?;
        self.task_ids().try_for_each(|id| self.check_task(id))?;
        self.entry_ids().try_for_each(|id| self.check_entry(id))?;
        self.activity_ids().try_for_each(|id| self.check_activity(id))?;
        self.precedences.iter().try_for_each(|precedence| self.check_precedence(precedence))?;
        if self.tasks.iter().any(|task| task.is_reference) || self.entries.iter().any(|one| one.arrivals.is_some()) {
            Ok(())
        } else {
            Err(Error::new(None, None, "the model has no load: it needs a reference task or open arrivals"))
        }
    }

    fn require(&self, holds: bool, element: impl Into<Element>, cause: &str) -> Checked {
        if holds { Ok(()) } else { Err(self.fault(element, cause)) }
    }

    fn check_indices(&self) -> Checked {
        let known = |owner: Element, named: Element| match self.name_of(named) {
            Some(_) => Ok(()),
            None => Err(self.fault(owner, format_args!("the {} that it names is not in this model", named.kind()))),
        };
        for (id, task) in self.task_ids().zip(&self.tasks) {
            known(id.into(), task.processor.into())?;
            task.fan_out.keys().chain(task.fan_in.keys()).try_for_each(|&other| known(id.into(), other.into()))?;
        }
        for (id, entry) in self.entry_ids().zip(&self.entries) {
            known(id.into(), entry.task.into())?;
            entry.phases.iter().chain([&entry.first]).flatten().try_for_each(|&one| known(id.into(), one.into()))?;
            entry.forwards.iter().try_for_each(|forward| known(id.into(), forward.0.into()))?;
        }
        for (id, activity) in self.activity_ids().zip(&self.activities) {
            known(id.into(), activity.task.into())?;
            let mut entries = activity.calls.iter().map(|call| call.entry).chain(activity.replies_to);
            entries.try_for_each(|entry| known(id.into(), entry.into()))?;
        }
        let is_whole = |Precedence { before, after }: &Precedence| {
            let before = before.activities();
            !before.is_empty() && before.iter().chain(&after.activities()).all(|&one| self.name_of(one).is_some())
        };
        if self.precedences.iter().all(is_whole) {
            Ok(())
        } else {
            Err(Error::new(None, None, "a precedence starts from no activity, or names one of another model"))
        }
    }

    fn check_names(&self) -> Checked {
        let mut seen = HashSet::new();
        self.elements().try_for_each(|element| {
            let owner = if let Element::Activity(id) = element { Some(self.activity(id).task) } else { None };
            let name = self.name_of(element).unwrap_or_default();
            self.require(!name.is_empty(), element, "it has no name")?;
            self.require(seen.insert((element.kind(), owner, name)), element, "the name is used twice")
        })
    }

    /// Every processor, task, entry and activity, in the order of the table of results.
    pub fn elements(&self) -> impl Iterator<Item = Element> + use<> {
        let hosts = self.processor_ids().map(Element::from).chain(self.task_ids().map(Element::from));
        hosts.chain(self.entry_ids().map(Element::from)).chain(self.activity_ids().map(Element::from))
    }

    fn check_time(&self, element: impl Into<Element>, what: &str, time: &Distribution) -> Checked {
        let mean = time.mean();
        if matches!(time, Distribution::Prior(_)) {
            Err(self.fault(element, format_args!("its {what} is a Prior, which a layered model cannot hold")))
        } else if mean.is_finite() && mean >= 0.0 {
            Ok(())
        } else {
            Err(self.fault(element, format_args!("its {what} needs a finite mean of 0 or more, not {mean}")))
        }
    }

    fn check_processor(&self, id: ProcessorId) -> Checked {
        let processor = self.processor(id);
        if !matches!(processor.sched, Sched::Fcfs | Sched::Ps | Sched::Inf | Sched::Hol | Sched::FcfsPrPrio) {
            let sched = processor.sched;
            return Err(self.fault(id, format_args!("its discipline is FCFS, PS, INF, HOL or FCFSPRPRIO, not {sched}")));
        }
        self.require(processor.servers != Servers::Finite(0), id, "its multiplicity must be at least 1")?;
        self.require(processor.replicas > 0, id, "its replication must be at least 1")?;
        self.require(processor.speed > 0.0 && processor.speed.is_finite(), id, "its speed factor must be positive")?;
        self.require(processor.quantum.is_none_or(|q| q > 0.0 && q.is_finite()), id, "its quantum must be positive")
    }

    fn check_task(&self, id: TaskId) -> Checked {
        let task = self.task(id);
        self.check_time(id, "think time", &task.think_time)?;
        self.check_time(id, "setup time", &task.setup_time)?;
        self.check_time(id, "delay-off time", &task.delay_off_time)?;
        if task.is_reference {
            self.require(task.threads != Servers::Infinite, id, "a reference task needs a finite multiplicity")?;
            self.require(task.setup_time.is_immediate(), id, "a reference task has no setup time")?;
        } else {
            self.require(task.threads != Servers::Finite(0), id, "its multiplicity must be at least 1")?;
            self.require(task.think_time.is_immediate(), id, "only a reference task has a think time")?;
        }
        let hosts = self.processor(task.processor).replicas;
        if task.replicas == 0 || !task.replicas.is_multiple_of(hosts) {
            let cause =
                format!("its {} replicas cannot be dealt equally to the {hosts} of its processor", task.replicas);
            return Err(self.fault(id, cause));
        }
        let Some(cache) = &task.cache else { return Ok(()) };
        let has_slots = !cache.lists.is_empty() && !cache.lists.contains(&0);
        self.require(cache.items > 0 && has_slots, id, "its cache needs items, and a slot in every list")
    }

    fn check_entry(&self, id: EntryId) -> Checked {
        let entry = self.entry(id);
        let task = self.task(entry.task);
        let has_phases = entry.phases.iter().any(Option::is_some);
        self.require(has_phases || entry.first.is_some(), id, "it has no phase, and no activity is bound to it")?;
        self.require(!has_phases || entry.first.is_none(), id, "it has both phases and a bound activity")?;
        let is_own = |&activity: &ActivityId| self.activity(activity).task == entry.task;
        self.require(
            entry.phases.iter().chain([&entry.first]).flatten().all(is_own),
            id,
            "it runs another task's activity",
        )?;
        if let Some(arrivals) = &entry.arrivals {
            self.check_time(id, "time between arrivals", arrivals)?;
            self.require(arrivals.mean() > 0.0, id, "its arrival rate must be finite")?;
            self.require(!task.is_reference, id, "a reference task takes no open arrivals")?;
        }
        self.require(!task.is_reference || entry.forwards.is_empty(), id, "a reference task has nothing to forward")?;
        let forwarded: f64 = entry.forwards.iter().map(|forward| forward.1).sum();
        let is_valid = entry.forwards.iter().all(|forward| forward.1 >= 0.0) && forwarded <= 1.0 + SLACK;
        self.require(is_valid, id, "its forwarding probabilities must be 0 or more, and sum to at most 1")?;
        let Some(popularity) = &entry.popularity else { return Ok(()) };
        let items =
            task.cache.as_ref().ok_or_else(|| self.fault(id, "it reads items, and its task has no cache"))?.items;
        let is_valid = popularity.is_count() && popularity.cdf(0.5) == 0.0 && popularity.upper_end() <= items as f64;
        self.require(is_valid, id, &format!("its popularity must be a distribution on the items 1 to {items}"))
    }

    fn check_activity(&self, id: ActivityId) -> Checked {
        let activity = self.activity(id);
        self.check_time(id, "demand", &activity.demand)?;
        self.check_time(id, "think time", &activity.think_time)?;
        for call in &activity.calls {
            let (callee, mean) = (&self.entry(call.entry).name, call.mean);
            if !(mean >= 0.0 && mean.is_finite()) {
                return Err(self.fault(id, format_args!("it cannot make {mean} calls to {callee:?}")));
            }
            if activity.has_fixed_calls && mean.fract() != 0.0 {
                let cause = format!("deterministic calls come in whole numbers, and it makes {mean} to {callee:?}");
                return Err(self.fault(id, cause));
            }
        }
        Ok(())
    }

    fn check_precedence(&self, Precedence { before, after }: &Precedence) -> Checked {
        let first = before.activities()[0];
        let is_own = |&activity: &ActivityId| self.activity(activity).task == self.activity(first).task;
        let is_one_task = before.activities().iter().chain(&after.activities()).all(is_own);
        self.require(is_one_task, first, "a precedence links it to another task's activity")?;
        if let Before::All { activities, quorum: Some(quorum) } = before {
            let cause = format!("the quorum of its join must be from 1 to {}, not {quorum}", activities.len());
            self.require((1..=activities.len()).contains(quorum), first, &cause)?;
        }
        match after {
            After::Choice(branches) => {
                let sum: f64 = branches.iter().map(|branch| branch.1).sum();
                let is_valid = branches.iter().all(|branch| branch.1 >= 0.0) && (sum - 1.0).abs() <= SLACK;
                let cause = format!("the probabilities of its OR fork must be 0 or more and sum to 1, not {sum}");
                self.require(is_valid, first, &cause)
            }
            After::Parallel(branches) => self.require(!branches.is_empty(), first, "its AND fork has no branch"),
            After::Loop { bodies, .. } => {
                let is_valid = bodies.iter().all(|body| body.1 >= 0.0 && body.1.is_finite());
                self.require(is_valid, first, "the counts of its loop must be finite and 0 or more")
            }
            _ => Ok(()),
        }
    }
}
