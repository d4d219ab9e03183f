//! Who is served at a station, and how fast.
//!
//! A discipline decides which jobs hold a server, and leaves the progress of their work to a [`Work`]. It knows nothing
//! of routing, buffers or statistics.

/// The methods of a [`Discipline`] whose only events are the completions of its field `work`.
macro_rules! timed_by_work {
    () => {
        fn set_speeds(&mut self, speeds: &[f64], now: f64) {
            self.work.set_speeds(speeds, now);
        }

        #[inline]
        fn next(&mut self, now: f64) -> f64 {
            self.work.next(now)
        }

        fn add_usage(&self, usage: &mut [f64]) {
            self.work.add_usage(usage);
        }
    };
}

mod bulk;
mod cold_start;
mod crew;
mod everyone;
mod in_turn;
mod lanes;
mod levels;
mod line;
mod pass_and_swap;
mod polling;
mod preemptive;
mod rank;
mod work;

use line_dist::Family;
use line_sn::{Error, Queue, Sched};

pub(crate) use self::rank::Rank;
use self::{lanes::Lanes, work::Shared, work::Steady, work::Work};
use crate::engine::{Draw, Jobs, Site, Ticket};

/// The service side of a station. After any change the caller asks for [`next`](Self::next).
pub(crate) trait Discipline: Send {
    /// Takes in a job.
    fn arrive(&mut self, job: Ticket, now: f64, jobs: &mut Jobs);

    /// Handles the event that is due. If it ends a service, returns the job, which still holds its server.
    fn fire(&mut self, now: f64, jobs: &mut Jobs) -> Option<Ticket>;

    /// Frees the server of a job whose service has ended.
    fn release(&mut self, _job: Ticket, _now: f64, _jobs: &mut Jobs) {}

    /// Serves that job once more, perhaps in another class, on the server that it holds.
    fn restart(&mut self, served: Ticket, again: Ticket, now: f64, jobs: &mut Jobs) {
        self.release(served, now, jobs);
        self.arrive(again, now, jobs);
    }

    /// Takes a job out of the waiting line, if it is there.
    fn withdraw(&mut self, _job: Ticket, _now: f64, _jobs: &mut Jobs) -> bool {
        false
    }

    /// Takes a job that is not in the waiting line out of service.
    fn abort(&mut self, job: Ticket, now: f64, jobs: &mut Jobs);

    /// The job that the last arrival pushed back into the waiting line.
    fn take_preempted(&mut self) -> Option<Ticket> {
        None
    }

    /// Sets the factor on each class's service rate.
    fn set_speeds(&mut self, speeds: &[f64], now: f64);

    /// The time of the next event, which may be infinite.
    fn next(&mut self, now: f64) -> f64;

    /// Adds to a row of zeros the work that each class receives per unit of time: its servers, times their speed.
    fn add_usage(&self, usage: &mut [f64]);

    /// An arrival, in one dynamic call.
    fn accept(&mut self, job: Ticket, now: f64, jobs: &mut Jobs) -> f64 {
        self.arrive(job, now, jobs);
        self.next(now)
    }

    /// An event after which nothing holds the server, in one dynamic call.
    fn complete(&mut self, now: f64, jobs: &mut Jobs) -> (Option<Ticket>, f64) {
        let done = self.fire(now, jobs);
        if let Some(job) = done {
            self.release(job, now, jobs);
        }
        (done, self.next(now))
    }
}

/// The groups of disciplines that share an implementation.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Everyone,
    InTurn,
    Limited,
    Preemptive,
    Levels,
    Polling,
    PassAndSwap,
}

impl Kind {
    pub(crate) fn of(sched: Sched) -> Option<Self> {
        use Sched::*;
        Some(match sched.without_priorities() {
            Inf | Ps | Dps | Gps => Self::Everyone,
            Fcfs | Lcfs | Siro | Sept | Lept | Sjf | Ljf | Edd => Self::InTurn,
            Lps => Self::Limited,
            FcfsPr | FcfsPi | LcfsPr | LcfsPi | Srpt | Psjf | Fsp | Edf => Self::Preemptive,
            Fb | Setf | Lrpt => Self::Levels,
            Polling => Self::Polling,
            Oi | Pas => Self::PassAndSwap,
            _ => return None,
        })
    }
}

/// Whether a preempted job loses the service that it has had.
pub(crate) fn repeats_work(sched: Sched) -> bool {
    matches!(sched.without_priorities(), Sched::FcfsPi | Sched::LcfsPi)
}

/// Whether a service ends for several jobs at once.
pub(crate) fn serves_batches(queue: &Queue) -> bool {
    queue.service.values().any(|time| time.family() == Family::BatchMap)
}

/// Whether the servers must be told apart.
pub(crate) fn needs_crew(queue: &Queue) -> bool {
    let switches = queue.sched != Sched::Polling && queue.switchover.values().any(|time| time.mean() > 0.0);
    switches || !queue.pools.is_empty() || queue.parallelism.values().any(|&held| held > 1)
}

/// The number of servers, with infinity as the largest number.
fn seats(queue: &Queue) -> usize {
    queue.servers.count().unwrap_or(usize::MAX)
}

/// The service times of each class.
struct Services(Box<[Draw]>);

impl Services {
    fn new(site: &mut Site, queue: &Queue) -> Result<Self, Error> {
        let draws = site.network.class_ids().map(|class| site.draw_or_zero(class, queue.service.get(&class)));
        draws.collect::<Result<_, _>>().map(Self)
    }

    /// The work of a job that starts afresh.
    #[inline(always)]
    fn draw(&mut self, job: Ticket, now: f64, jobs: &mut Jobs) -> f64 {
        jobs.stated_work().unwrap_or_else(|| self.0[job.class()].sample(now))
    }
}

/// The discipline of a station. Its speeds change only if `has_speeds`.
pub(crate) fn build(site: &mut Site, queue: &Queue, has_speeds: bool) -> Result<Box<dyn Discipline>, Error> {
    let kind = Kind::of(queue.sched).ok_or_else(|| site.fault(None, "its discipline cannot be simulated"))?;
    if serves_batches(queue) {
        return Ok(Box::new(bulk::Bulk::new(site, queue)?));
    }
    if kind == Kind::InTurn && (needs_crew(queue) || !queue.setup.is_empty()) {
        return Ok(Box::new(crew::Crew::new(site, queue)?));
    }
    let discipline: Box<dyn Discipline> = match kind {
        Kind::Levels => Box::new(levels::Levels::new(site, queue)?),
        Kind::Polling => Box::new(polling::Polling::new(site, queue)?),
        Kind::PassAndSwap => Box::new(pass_and_swap::PassAndSwap::new(site, queue)),
        _ if has_speeds || (kind == Kind::Everyone && !matches!(queue.sched, Sched::Inf | Sched::Ps)) => {
            seated(kind, Lanes::new(site, queue), site, queue)?
        }
        _ if matches!(queue.sched, Sched::Ps | Sched::Lps) => seated(kind, Shared::new(seats(queue)), site, queue)?,
        _ => seated(kind, Steady::default(), site, queue)?,
    };
    if queue.setup.is_empty() {
        return Ok(discipline);
    }
    Ok(Box::new(cold_start::ColdStart::new(discipline, site, queue)?))
}

fn seated<W: Work>(kind: Kind, work: W, site: &mut Site, queue: &Queue) -> Result<Box<dyn Discipline>, Error> {
    Ok(match kind {
        Kind::Everyone => Box::new(everyone::Everyone::new(work, site, queue)?),
        Kind::Preemptive => Box::new(preemptive::Preemptive::new(work, site, queue)?),
        _ => Box::new(in_turn::InTurn::new(work, site, queue)?),
    })
}
