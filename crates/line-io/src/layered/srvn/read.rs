use std::collections::{BTreeMap, HashSet};

use line_dist::{Distribution, Exp};
use line_sn::layered::*;
use line_sn::{Sched, Servers};

use super::DISCIPLINES;
use super::tokens::{END, Fault, Read, Tokens};
use crate::layered::draft::{Draft, IDLE_THINK_TIME};
use crate::layered::time;
use crate::{Error, LoadedModel, Model};

const MAX_WARNINGS: usize = 50;
/// The lines that give a value for each phase, or one for an activity.
pub(super) const SETTINGS: [&str; 6] = ["s", "c", "Z", "f", "y", "z"];

pub(crate) fn document(file: &str, text: &str) -> Result<LoadedModel, Error> {
    let placed = |Fault { offset, cause }| {
        let place = format!("line {}", 1 + text[..offset].matches('\n').count());
        Error::Content { file: file.to_owned(), place, cause }
    };
    let mut reader = Reader {
        tokens: Tokens::new(text),
        draft: Draft::default(),
        demands: BTreeMap::new(),
        fan_in: Vec::new(),
        notes: Vec::new(),
    };
    reader.model().map_err(placed)?;
    let warnings = reader.notes.into_iter().take(MAX_WARNINGS).map(|note| placed(note).to_string()).collect();
    Ok(LoadedModel { model: Model::Layered(reader.draft.spec.into()), warnings })
}

/// Whether a text starts as an SRVN file does.
pub(crate) fn is_srvn(text: &str) -> bool {
    let first = Tokens::new(text).peek();
    ["G", "P"].contains(&first) || first.starts_with('$')
}

pub(super) struct Reader<'t> {
    pub(super) tokens: Tokens<'t>,
    pub(super) draft: Draft,
    /// The mean and SCV of each demand, which come on separate lines.
    demands: BTreeMap<ActivityId, (f64, f64)>,
    fan_in: Vec<(TaskId, TaskId, usize)>,
    notes: Vec<Fault>,
}

/// One value of a line of [`SETTINGS`].
#[derive(Clone, Copy)]
pub(super) struct Setting<'t> {
    pub(super) letter: &'t str,
    pub(super) callee: Option<EntryId>,
    pub(super) value: f64,
}

impl Reader<'_> {
    fn model(&mut self) -> Read<()> {
        if self.tokens.eat("G") {
            if self.tokens.peek().starts_with('"') {
                self.draft.spec.name = self.tokens.take().trim_matches('"').to_owned();
            }
            // The rest is for lqns's own iteration.
            while self.tokens.optional_number().is_some() {}
            self.tokens.expect(END)?;
        }
        self.section("P")?;
        while self.tokens.eat("p") {
            self.processor()?;
        }
        self.tokens.expect(END)?;
        if self.tokens.eat("U") {
            return Err(self.tokens.fault("fair-share groups are not supported"));
        }
        self.tasks()?;
        self.entries()?;
        while self.tokens.eat("A") {
            self.graph()?;
        }
        if self.tokens.eat("R") || self.tokens.eat("C") {
            return Err(self.tokens.fault("this is a SPEX program, which cannot be run; save the model without it"));
        }
        if !self.tokens.peek().is_empty() {
            return Err(self.tokens.unexpected("A or the end of the file"));
        }
        self.orient_fan_in();
        Ok(())
    }

    /// A section's letter, and the count after it, which is often wrong.
    fn section(&mut self, letter: &str) -> Read<()> {
        self.tokens.expect(letter).map(|()| _ = self.tokens.optional_number())
    }

    fn processor(&mut self) -> Read<()> {
        let tokens = &mut self.tokens;
        let name = tokens.name()?;
        let sched = DISCIPLINES.iter().find(|pair| tokens.eat(pair.0)).map(|pair| pair.1);
        let mut processor =
            Processor::new(name, sched.ok_or_else(|| tokens.unexpected("a discipline (f, s, i, h or p)"))?);
        processor.quantum = tokens.optional_number().filter(|&quantum| quantum > 0.0);
        while let Some(flag) = ["i", "m", "r", "R"].into_iter().find(|flag| tokens.eat(flag)) {
            match flag {
                "i" => processor.sched = Sched::Inf,
                "m" => processor.servers = Servers::Finite(tokens.count()?),
                "r" => processor.replicas = tokens.count()?,
                _ => processor.speed = tokens.number()?,
            }
        }
        if processor.sched == Sched::Inf {
            processor.servers = Servers::Infinite;
        }
        tokens.blame(self.draft.add_processor(processor)).map(drop)
    }

    fn tasks(&mut self) -> Read<()> {
        self.section("T")?;
        let mut fans = Vec::new();
        while let Some(letter) = ["t", "O", "I"].into_iter().find(|letter| self.tokens.eat(letter)) {
            match letter {
                "t" => self.task()?,
                _ => fans.push((
                    letter,
                    self.tokens.fault(""),
                    self.tokens.name()?,
                    self.tokens.name()?,
                    self.tokens.count()?,
                )),
            }
        }
        for (letter, Fault { offset, .. }, first, second, count) in fans {
            let task = |name| self.draft.task(name).map_err(|cause| Fault { offset, cause });
            let (first, second) = (task(first)?, task(second)?);
            match letter {
                "O" => self.draft.spec.tasks[first.index()].fan_out.extend([(second, count)]),
                _ => self.fan_in.push((first, second, count)),
            }
        }
        self.tokens.expect(END)
    }

    /// Files name the two tasks of a fan-in in either order, so the calls decide.
    fn orient_fan_in(&mut self) {
        let spec = &mut self.draft.spec;
        let calls = spec.activities.iter().flat_map(|one| one.calls.iter().map(|call| (one.task, call.entry)));
        let forwards = spec.entries.iter().flat_map(|one| one.forwards.iter().map(|forward| (one.task, forward.0)));
        let links: HashSet<_> = calls.chain(forwards).map(|(caller, entry)| (caller, spec.entry(entry).task)).collect();
        for &(first, second, count) in &self.fan_in {
            let is_reversed = links.contains(&(first, second)) && !links.contains(&(second, first));
            let (callee, caller) = if is_reversed { (second, first) } else { (first, second) };
            spec.tasks[callee.index()].fan_in.insert(caller, count);
        }
    }

    fn task(&mut self) -> Read<()> {
        let (tokens, id) = (&mut self.tokens, TaskId::new(self.draft.spec.tasks.len()));
        let name = tokens.name()?;
        let kind = ["r", "n", "f", "i"].into_iter().find(|kind| tokens.eat(kind));
        let kind = kind.ok_or_else(|| tokens.unexpected("a supported kind of task (r, n, f or i)"))?;
        while !tokens.eat(END) {
            let entry = Entry::new(tokens.name()?, id);
            tokens.blame(self.draft.add_entry(entry))?;
        }
        let processor = self.draft.processor(tokens.name()?);
        let mut task = Task::new(name, tokens.blame(processor)?, 1);
        task.is_reference = kind == "r";
        if tokens.peek().starts_with(|c: char| c.is_ascii_digit()) {
            task.priority = tokens.count()? as u32;
        }
        let mut is_infinite = kind == "i";
        while let Some(flag) = ["i", "m", "r", "z", "q", "g"].into_iter().find(|flag| tokens.eat(flag)) {
            match flag {
                "i" => is_infinite = true,
                "m" => task.threads = Servers::Finite(tokens.count()?),
                "r" => task.replicas = tokens.count()?,
                "z" => task.think_time = tokens.number().and_then(|mean| tokens.blame(time(mean, 1.0)))?,
                "q" if tokens.count()? == 0 => {}
                "q" => return Err(tokens.fault("a finite queue length is not supported")),
                _ => return Err(tokens.fault("fair-share groups are not supported")),
            }
        }
        if is_infinite {
            task.threads = Servers::Infinite;
        }
        if !task.is_reference && !task.think_time.is_immediate() {
            task.think_time = Distribution::Immediate;
            self.notes.push(tokens.fault(format_args!("task {name:?}: {IDLE_THINK_TIME}")));
        }
        tokens.blame(self.draft.add_task(task)).map(drop)
    }

    pub(super) fn entry(&mut self) -> Read<EntryId> {
        let entry = self.draft.entry(self.tokens.name()?);
        self.tokens.blame(entry)
    }

    /// The activity of that name, which is declared by being named.
    pub(super) fn activity(&mut self, task: TaskId, name: &str) -> Read<ActivityId> {
        let found = match self.draft.has_activity(task, name) {
            true => self.draft.activity(task, name),
            false => self.draft.add_activity(Activity::new(name, task, Distribution::Immediate)),
        };
        self.tokens.blame(found)
    }

    fn entries(&mut self) -> Read<()> {
        self.section("E")?;
        let mut settings = vec![Vec::new(); self.draft.spec.entries.len()];
        while !self.tokens.eat(END) {
            let letter = self.tokens.peek();
            if !SETTINGS.contains(&letter) && !["F", "a", "A", "M"].contains(&letter) {
                return Err(self.tokens.unexpected("-1 or a supported line (s, c, Z, f, y, z, F, a, A or M)"));
            }
            self.tokens.take();
            let id = self.entry()?;
            match letter {
                "a" => {
                    let rate = Some(self.tokens.number()?).filter(|&rate| rate > 0.0);
                    let arrivals = self.tokens.blame(rate.map(Exp::with_rate).transpose())?;
                    self.draft.spec.entries[id.index()].arrivals = arrivals.map(Into::into);
                }
                "A" => {
                    let name = self.tokens.name()?;
                    let first = self.activity(self.draft.spec.entry(id).task, name)?;
                    self.tokens.blame(self.draft.bind(id, first))?;
                }
                "F" => {
                    let forward = (self.entry()?, self.tokens.number()?);
                    self.draft.spec.entries[id.index()].forwards.push(forward);
                    self.tokens.expect(END)?;
                }
                _ => {
                    let callee = self.callee(letter)?;
                    let values = std::iter::from_fn(|| self.tokens.optional_number());
                    settings[id.index()]
                        .extend((0..3).zip(values).map(|(phase, value)| (phase, Setting { letter, callee, value })));
                    self.tokens.expect(END)?;
                }
            }
        }
        self.draft.spec.entry_ids().zip(settings).try_for_each(|(entry, settings)| self.phases(entry, &settings))
    }

    pub(super) fn callee(&mut self, letter: &str) -> Read<Option<EntryId>> {
        ["y", "z"].contains(&letter).then(|| self.entry()).transpose()
    }

    /// A phase exists if it does anything. An entry that does nothing at all has an empty first phase.
    fn phases(&mut self, entry: EntryId, settings: &[(usize, Setting)]) -> Read<()> {
        let works = |setting: &Setting| setting.value > 0.0 && ["s", "Z", "y", "z"].contains(&setting.letter);
        let mut present = [0, 1, 2].map(|phase| settings.iter().any(|(at, setting)| *at == phase && works(setting)));
        present[0] |= !present.contains(&true) && !settings.is_empty() && self.draft.spec.entry(entry).first.is_none();
        for phase in (0..3).filter(|&phase| present[phase]) {
            let Entry { name, task, .. } = self.draft.spec.entry(entry);
            let activity = Activity::new(format!("{name}_ph{}", phase + 1), *task, Distribution::Immediate);
            let activity = self.tokens.blame(self.draft.add_activity(activity))?;
            self.draft.spec.entries[entry.index()].phases[phase] = Some(activity);
            settings.iter().filter(|pair| pair.0 == phase).try_for_each(|pair| self.apply(activity, pair.1))?;
        }
        Ok(())
    }

    pub(super) fn apply(&mut self, id: ActivityId, Setting { letter, callee, value }: Setting) -> Read<()> {
        let activity = &mut self.draft.spec.activities[id.index()];
        match (letter, callee) {
            ("s" | "c", _) => {
                let (mean, scv) = self.demands.entry(id).or_insert((0.0, 1.0));
                *(if letter == "s" { &mut *mean } else { &mut *scv }) = value;
                activity.demand = self.tokens.blame(time(*mean, *scv))?;
            }
            ("Z", _) => activity.think_time = self.tokens.blame(time(value, 1.0))?,
            ("f", _) => activity.has_fixed_calls = value != 0.0,
            ("y", Some(entry)) if value > 0.0 => activity.calls.push(Call::synchronous(entry, value)),
            ("z", Some(entry)) if value > 0.0 => activity.calls.push(Call::asynchronous(entry, value)),
            _ => {}
        }
        Ok(())
    }
}
