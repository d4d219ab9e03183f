//! A layered network as tables that a thread of control can follow without searching.

use line_map::sample::Categorical;
use line_sn::layered::{ActivityId, EntryId, LayeredNetworkStruct, Next, TaskId};
use line_solver_core::Error;

/// An index into [`Program::steps`].
pub(super) type StepId = u32;

/// What a thread does between activities.
pub(super) enum Step {
    /// It is over.
    Stop,
    /// It is a branch, and has reached its join.
    Join,
    Run(ActivityId),
    /// It takes one of these steps: the branches of an OR fork, or a loop's bodies and its way out.
    Draw(Categorical, Vec<StepId>),
    Read {
        hit: ActivityId,
        miss: ActivityId,
    },
    Fork {
        branches: Vec<ActivityId>,
        joining: u32,
        quorum: u32,
        then: StepId,
    },
}

const STOP: StepId = 0;

/// The calls of an activity to one entry.
#[derive(Clone, Copy)]
pub(super) struct Target {
    pub(super) entry: EntryId,
    pub(super) is_synchronous: bool,
    pub(super) fan_out: usize,
    /// The mean number to each replica in the fan-out.
    pub(super) mean: f64,
}

/// One activity.
pub(super) struct Script {
    /// What a draw of the demand is multiplied by to give a slice; 0 if it needs no processor.
    pub(super) slice_scale: f64,
    pub(super) pauses: bool,
    pub(super) targets: Vec<Target>,
    /// Picks the target after each slice, or one past the last to end. Absent if the calls are fixed, or none.
    pub(super) picker: Option<Categorical>,
    pub(super) replies: bool,
    pub(super) next: StepId,
}

pub(super) struct Program<'a> {
    pub(super) network: &'a LayeredNetworkStruct,
    pub(super) scripts: Vec<Script>,
    pub(super) steps: Vec<Step>,
    /// Where each task's replicas start among all the pools.
    pub(super) first_pool: Vec<usize>,
}

impl<'a> Program<'a> {
    pub(super) fn new(network: &'a LayeredNetworkStruct) -> Result<Self, Error> {
        let scripts = network.activity_ids().map(|activity| script(network, activity)).collect::<Result<_, _>>()?;
        let first_pool = starts(network.tasks.iter().map(|task| task.replicas));
        let mut program = Self { network, scripts, steps: vec![Step::Stop], first_pool };
        // What `Next::End` means after each activity: back to its loop, or stop. An activity comes after all that can
        // precede it, so this is known when it is reached.
        let mut endings = vec![STOP; network.activities.len()];
        for &activity in network.entry_ids().flat_map(|entry| network.activities_of(entry)) {
            let ending = endings[activity.index()];
            program.scripts[activity.index()].next = program.step(network.next(activity), ending, &mut endings)?;
        }
        Ok(program)
    }

    fn add(&mut self, step: Step) -> StepId {
        self.steps.push(step);
        self.steps.len() as StepId - 1
    }

    fn run(&mut self, activity: ActivityId, ending: StepId, endings: &mut [StepId]) -> StepId {
        endings[activity.index()] = ending;
        self.add(Step::Run(activity))
    }

    fn step(&mut self, next: &Next, ending: StepId, endings: &mut [StepId]) -> Result<StepId, Error> {
        let picker = |weights: Vec<f64>| Categorical::new(&weights).map_err(Error::failed);
        Ok(match next {
            Next::End => ending,
            Next::Join => self.add(Step::Join),
            Next::Activity(activity) => self.run(*activity, ending, endings),
            Next::Choice(branches) => {
                let steps = branches.iter().map(|branch| self.run(branch.0, ending, endings)).collect();
                self.add(Step::Draw(picker(branches.iter().map(|branch| branch.1).collect())?, steps))
            }
            &Next::Cache { hit, miss } => {
                (endings[hit.index()], endings[miss.index()]) = (ending, ending);
                self.add(Step::Read { hit, miss })
            }
            Next::Loop { bodies, end } => {
                let head = self.add(Step::Stop);
                let mut steps: Vec<StepId> = bodies.iter().map(|body| self.run(body.0, head, endings)).collect();
                steps.push(end.map_or(ending, |end| self.run(end, ending, endings)));
                let weights = bodies.iter().map(|body| body.1).chain([1.0]).collect();
                self.steps[head as usize] = Step::Draw(picker(weights)?, steps);
                head
            }
            Next::Fork(fork) => {
                let fork = self.network.fork(*fork);
                let branches = fork.branches.iter().map(|branch| branch.first).collect();
                let joining = fork.branches.iter().filter(|branch| branch.joins).count() as u32;
                let then = self.step(&fork.then, ending, endings)?;
                self.add(Step::Fork { branches, joining, quorum: fork.quorum as u32, then })
            }
        })
    }

    /// The pool that takes the `k`-th of the calls that a replica fans out to a task.
    #[inline]
    pub(super) fn pool_called(&self, callee: TaskId, replica: usize, fan_out: usize, k: usize) -> usize {
        let replicas = self.network.task(callee).replicas;
        self.first_pool[callee.index()] + if replicas == 1 { 0 } else { (replica * fan_out + k) % replicas }
    }
}

/// Where each of some consecutive runs starts.
pub(super) fn starts(lengths: impl Iterator<Item = usize>) -> Vec<usize> {
    lengths.scan(0, |next, length| Some(std::mem::replace(next, *next + length))).collect()
}

fn script(network: &LayeredNetworkStruct, id: ActivityId) -> Result<Script, Error> {
    let activity = network.activity(id);
    let target = |call: &line_sn::layered::Call| Target {
        entry: call.entry,
        is_synchronous: call.is_synchronous,
        fan_out: network.fan_out(activity.task, network.entry(call.entry).task),
        mean: call.mean,
    };
    let targets: Vec<Target> = activity.calls.iter().filter(|call| call.mean > 0.0).map(target).collect();
    let weights: Vec<f64> = targets.iter().map(|target| target.mean * target.fan_out as f64).chain([1.0]).collect();
    let speed = network.processor(network.task(activity.task).processor).speed;
    let is_random = !activity.has_fixed_calls && !targets.is_empty();
    Ok(Script {
        slice_scale: if network.demand(id) > 0.0 { (speed * weights.iter().sum::<f64>()).recip() } else { 0.0 },
        pauses: activity.think_time.mean() > 0.0,
        picker: is_random.then(|| Categorical::new(&weights)).transpose().map_err(Error::failed)?,
        targets,
        replies: network.replies(id),
        next: STOP,
    })
}
