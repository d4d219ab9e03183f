use line_dist::Distribution;
use line_sn::layered::*;
use line_sn::{Error, Sched, Servers};

/// A layered network under construction.
///
/// No method here fails or panics. A mistake, such as a cycle of calls, is reported by [`compile`](Self::compile).
///
/// ```
/// use line_dist::Exp;
/// use line_lang::LayeredNetwork;
/// use line_sn::Sched;
///
/// let mut model = LayeredNetwork::new("shop");
/// let (desks, cpu) = (model.processor("Desks", Sched::Inf), model.processor("Cpu", Sched::Ps));
/// let users = model.reference_task("Users", desks, 20, Exp::with_mean(5.0)?);
/// let server = model.task("Server", cpu, 4);
/// let (browse, page) = (model.entry("Browse", users), model.entry("Page", server));
/// let click = model.phase(browse, 1, Exp::with_mean(0.01)?);
/// model.phase(page, 1, Exp::with_mean(0.05)?);
/// model.call(click, page, 3.0);
///
/// assert_eq!(model.compile()?.callers_first(), [browse, page]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct LayeredNetwork {
    spec: LayeredSpec,
    /// The first call that made no sense.
    mistake: Option<Error>,
}

impl From<LayeredSpec> for LayeredNetwork {
    fn from(spec: LayeredSpec) -> Self {
        Self { spec, mistake: None }
    }
}

impl LayeredNetwork {
    /// An empty network.
    pub fn new(name: impl Into<String>) -> Self {
        LayeredSpec::new(name).into()
    }

    /// Checks the model and puts it in the form that solvers take.
    pub fn compile(&self) -> Result<LayeredNetworkStruct, Error> {
        self.mistake.clone().map_or_else(|| LayeredNetworkStruct::new(self.spec.clone()), Err)
    }

    /// Everything said so far, as plain data.
    pub fn spec(&self) -> &LayeredSpec {
        &self.spec
    }

    /// The same, to change what no method here does.
    pub fn spec_mut(&mut self) -> &mut LayeredSpec {
        &mut self.spec
    }

    /// Adds a processor of one core, or of infinitely many under `Inf`.
    pub fn processor(&mut self, name: impl Into<String>, sched: Sched) -> ProcessorId {
        self.spec.add_processor(Processor::new(name, sched))
    }

    /// Sets a processor's cores.
    pub fn set_servers(&mut self, processor: ProcessorId, servers: impl Into<Servers>) {
        self.edit(|spec| spec.processors.get_mut(processor.index()), |one| one.servers = servers.into());
    }

    /// Sets the factor by which a processor divides demands.
    pub fn set_speed(&mut self, processor: ProcessorId, speed: f64) {
        self.edit(|spec| spec.processors.get_mut(processor.index()), |one| one.speed = speed);
    }

    /// Makes identical copies of a processor. Its tasks need a multiple of that many.
    pub fn replicate_processor(&mut self, processor: ProcessorId, replicas: usize) {
        self.edit(|spec| spec.processors.get_mut(processor.index()), |one| one.replicas = replicas);
    }

    /// Adds a task that serves requests with so many threads.
    pub fn task(&mut self, name: impl Into<String>, processor: ProcessorId, threads: impl Into<Servers>) -> TaskId {
        self.spec.add_task(Task::new(name, processor, threads))
    }

    /// Adds a task of customers, which think, run one of its entries, and repeat.
    pub fn reference_task(
        &mut self,
        name: impl Into<String>,
        processor: ProcessorId,
        customers: usize,
        think_time: impl Into<Distribution>,
    ) -> TaskId {
        let mut task = Task::new(name, processor, customers);
        (task.is_reference, task.think_time) = (true, think_time.into());
        self.spec.add_task(task)
    }

    /// Sets a task's priority at its processor. Larger is more urgent.
    pub fn set_priority(&mut self, task: TaskId, priority: u32) {
        self.edit_task(task, |task| task.priority = priority);
    }

    /// Makes identical copies of a task.
    pub fn replicate_task(&mut self, task: TaskId, replicas: usize) {
        self.edit_task(task, |task| task.replicas = replicas);
    }

    /// Has each replica of `caller` make its calls to each of so many replicas of `callee`.
    pub fn set_fan_out(&mut self, caller: TaskId, callee: TaskId, replicas: usize) {
        self.edit_task(caller, |task| task.fan_out.extend([(callee, replicas)]));
    }

    /// Turns a task's threads off after they have been idle for `delay_off`. Turning one on takes `setup`.
    pub fn set_setup(&mut self, task: TaskId, setup: impl Into<Distribution>, delay_off: impl Into<Distribution>) {
        self.edit_task(task, |task| (task.setup_time, task.delay_off_time) = (setup.into(), delay_off.into()));
    }

    /// Gives a task a cache, which [`cache_access`](Self::cache_access) reads.
    pub fn set_cache(&mut self, task: TaskId, cache: TaskCache) {
        self.edit_task(task, |task| task.cache = Some(cache));
    }

    /// Adds an entry. Give it [phases](Self::phase), or [bind](Self::bind) an activity to it.
    pub fn entry(&mut self, name: impl Into<String>, task: TaskId) -> EntryId {
        self.spec.add_entry(Entry::new(name, task))
    }

    /// Sends requests to an entry from outside, with this time between them.
    pub fn set_arrivals(&mut self, entry: EntryId, time: impl Into<Distribution>) {
        self.edit_entry(entry, |entry| entry.arrivals = Some(time.into()));
    }

    /// Says which item of its task's cache a request to this entry reads, as a distribution on 1, 2, ….
    pub fn set_popularity(&mut self, entry: EntryId, popularity: impl Into<Distribution>) {
        self.edit_entry(entry, |entry| entry.popularity = Some(popularity.into()));
    }

    /// Passes a share of an entry's synchronous requests on to another, which then owes the reply.
    pub fn forward(&mut self, from: EntryId, to: EntryId, probability: f64) {
        self.edit_entry(from, |entry| entry.forwards.push((to, probability)));
    }

    /// Adds phase 1, 2 or 3 of an entry, as the activity `ENTRY_phN`. The reply leaves after phase 1.
    pub fn phase(&mut self, entry: EntryId, phase: usize, demand: impl Into<Distribution>) -> ActivityId {
        let owner = self.spec.entries.get(entry.index());
        let (name, task) = owner.map_or(("", TaskId::new(0)), |owner| (&owner.name, owner.task));
        let is_free = owner.is_none_or(|owner| owner.phases.get(phase.wrapping_sub(1)) == Some(&None));
        let activity = self.activity(format!("{name}_ph{phase}"), task, demand);
        if is_free {
            self.edit_entry(entry, |entry| entry.phases[phase - 1] = Some(activity));
        } else {
            self.mistake.get_or_insert(self.spec.fault(entry, "its phases are 1, 2 and 3, each given once"));
        }
        activity
    }

    /// Adds an activity of a task's graph.
    pub fn activity(&mut self, name: impl Into<String>, task: TaskId, demand: impl Into<Distribution>) -> ActivityId {
        self.spec.add_activity(Activity::new(name, task, demand))
    }

    /// Starts an entry at this activity.
    pub fn bind(&mut self, entry: EntryId, first: ActivityId) {
        self.edit_entry(entry, |entry| entry.first = Some(first));
    }

    /// Sends an entry's reply when this activity ends. What follows it is the second phase.
    pub fn reply(&mut self, activity: ActivityId, entry: EntryId) {
        self.edit_activity(activity, |activity| activity.replies_to = Some(entry));
    }

    /// Adds synchronous calls, in a geometric number with this mean.
    pub fn call(&mut self, from: ActivityId, to: EntryId, mean: f64) {
        self.edit_activity(from, |activity| activity.calls.push(Call::synchronous(to, mean)));
    }

    /// Adds asynchronous calls, in a geometric number with this mean.
    pub fn send(&mut self, from: ActivityId, to: EntryId, mean: f64) {
        self.edit_activity(from, |activity| activity.calls.push(Call::asynchronous(to, mean)));
    }

    /// Has an activity make exactly the stated numbers of calls, in the order in which they were added.
    pub fn fix_calls(&mut self, activity: ActivityId) {
        self.edit_activity(activity, |activity| activity.has_fixed_calls = true);
    }

    /// Starts an activity with a pause, which holds the thread and not the processor.
    pub fn set_think_time(&mut self, activity: ActivityId, time: impl Into<Distribution>) {
        self.edit_activity(activity, |activity| activity.think_time = time.into());
    }

    /// Runs activities one after another.
    pub fn sequence(&mut self, activities: &[ActivityId]) {
        self.spec.precedences.extend(activities.windows(2).map(|pair| Precedence::sequence(pair[0], pair[1])));
    }

    /// After `from`, runs all the branches at once.
    pub fn and_fork(&mut self, from: ActivityId, branches: &[ActivityId]) {
        self.precede(Before::One(from), After::Parallel(branches.to_vec()));
    }

    /// Runs `to` when the branches of a fork have all ended.
    pub fn and_join(&mut self, branches: &[ActivityId], to: ActivityId) {
        self.precede(Before::All { activities: branches.to_vec(), quorum: None }, After::One(to));
    }

    /// Runs `to` when `quorum` of the branches of a fork have ended.
    pub fn quorum_join(&mut self, branches: &[ActivityId], quorum: usize, to: ActivityId) {
        self.precede(Before::All { activities: branches.to_vec(), quorum: Some(quorum) }, After::One(to));
    }

    /// After `from`, runs one of the branches, by its probability.
    pub fn or_fork(&mut self, from: ActivityId, branches: &[(ActivityId, f64)]) {
        self.precede(Before::One(from), After::Choice(branches.to_vec()));
    }

    /// Runs `to` after whichever of the branches ran.
    pub fn or_join(&mut self, branches: &[ActivityId], to: ActivityId) {
        self.precede(Before::Any(branches.to_vec()), After::One(to));
    }

    /// After `from`, runs `body` and its successors a geometric number of times with this mean, and then `end`.
    pub fn repeat(&mut self, from: ActivityId, body: ActivityId, mean: f64, end: ActivityId) {
        self.precede(Before::One(from), After::Loop { bodies: vec![(body, mean)], end: Some(end) });
    }

    /// After `from`, reads the task's cache and runs `hit` or `miss`.
    pub fn cache_access(&mut self, from: ActivityId, hit: ActivityId, miss: ActivityId) {
        self.precede(Before::One(from), After::Cache { hit, miss });
    }

    /// Adds a precedence of any form.
    pub fn precede(&mut self, before: Before, after: After) {
        self.spec.precedences.push(Precedence::new(before, after));
    }

    fn edit<T>(&mut self, part: impl FnOnce(&mut LayeredSpec) -> Option<&mut T>, change: impl FnOnce(&mut T)) {
        if part(&mut self.spec).map(change).is_none() {
            self.mistake.get_or_insert(Error::new(None, None, "a call refers to an element of another model"));
        }
    }

    fn edit_task(&mut self, task: TaskId, change: impl FnOnce(&mut Task)) {
        self.edit(|spec| spec.tasks.get_mut(task.index()), change);
    }

    fn edit_entry(&mut self, entry: EntryId, change: impl FnOnce(&mut Entry)) {
        self.edit(|spec| spec.entries.get_mut(entry.index()), change);
    }

    fn edit_activity(&mut self, activity: ActivityId, change: impl FnOnce(&mut Activity)) {
        self.edit(|spec| spec.activities.get_mut(activity.index()), change);
    }
}
