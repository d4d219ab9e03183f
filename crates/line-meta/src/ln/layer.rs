//! One layer: from its clients' loads to their waits.
//!
//! Clients that are in conflict form a chain. A chain's population is the reciprocal of its mean conflict, and its think
//! time is what Little's law leaves. The product-form solution says how many requests an arrival finds; who they are,
//! and so how long they take, follows from the conflicts.

use line_sn::Sched;

use super::flows::Load;
use super::moments::{Time, ratio};
use super::occupancy::{Found, Occupancy, variability_factor};

/// A chain with more customers than this is a Poisson stream.
const OPEN: f64 = 1e8;
/// The load of a Poisson stream is kept below this, so that waits stay finite while the iteration settles.
pub(super) const MAX_LOAD: f64 = 1.0 - 1e-6;
/// Beside other chains, a lightly loaded one counts as no more customers than this.
const MAX_IDLE: f64 = 200.0;
/// The most steps for solving several chains. Beyond that they are merged.
const MAX_STEPS: f64 = 1e6;
/// Among more clients than this, each is too small a part of the load for its pace to matter.
const MAX_PACED: usize = 32;

/// A client's wait at its layer.
#[derive(Clone, Copy, Default)]
pub(super) struct Waiting {
    pub(super) mean: f64,
    pub(super) scv: f64,
    /// The part of the mean that is spent behind the same customer's last request, after its reply.
    pub(super) overtaking: f64,
    /// The share of the mean that grows with a request's own length, per unit of that length.
    pub(super) sharing: f64,
    /// The client's mean service time, to which the mean belongs.
    pub(super) service: f64,
}

impl Waiting {
    pub(super) fn time(&self) -> Time {
        Time { mean: self.mean, variance: self.scv * self.mean * self.mean }
    }

    /// A service time with the delays that go with it, if this share of such services joins the queue anew.
    pub(super) fn with_service(&self, service: Time, turns: f64) -> Time {
        let slowed = service.scaled(1.0 + self.sharing * ratio(self.mean, self.service));
        slowed + Time::mixture([(self.time().scaled(1.0 - self.sharing), turns)])
    }
}

/// A client of the layer that is being solved.
#[derive(Clone, Copy, Default)]
pub(super) struct Seat {
    pub(super) load: Load,
    pub(super) priority: u32,
    /// The first client of its group: those that are linked by conflicts.
    group: usize,
    /// Its wait so far, and then the new one.
    pub(super) waiting: Waiting,
    /// The share of its conflicts that reach the layers below.
    pub(super) transmission: f64,
    /// How far its time away from the layer is spent in other queues, from 0 to 1.
    entanglement: f64,
    /// Its requests at the layer.
    present: f64,
    /// Its chain, if it takes part in the present solve.
    chain: Option<usize>,
    /// The requests present, those present from its own chain, and their rate, each weighted by its conflict with them.
    rivals: (f64, f64, f64),
}

impl Seat {
    pub(super) fn new(load: Load, priority: u32, group: usize, waiting: Waiting, entanglement: f64) -> Self {
        Self { load, priority, group, waiting, entanglement, transmission: 1.0, ..Self::default() }
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Chain {
    pub(super) load: Load,
    /// Its first client.
    pub(super) first: usize,
    group: usize,
    pub(super) present: f64,
    /// The requests that it can have at the layer; infinite for a Poisson stream.
    pub(super) population: f64,
    pub(super) think: f64,
    /// The same without forks and second phases.
    customers: f64,
    /// The requests that one customer has here at once.
    width: f64,
    /// What is left of a second phase when the same customer comes back.
    overlap: f64,
    /// What would be left if neither time varied.
    excess: f64,
    /// The sum over its clients of the overtaking waits.
    overtaking: f64,
    /// The sum over its clients of the requests present times their rivals.
    rivalry: f64,
    weight: f64,
    found: Found,
    /// The growth of the departures waited for with one more customer.
    slope: f64,
}

impl Chain {
    fn is_open(&self) -> bool {
        self.population.is_infinite()
    }

    fn intensity(&self) -> f64 {
        self.load.service() / self.think
    }

    pub(super) fn others(&self) -> f64 {
        (self.population - self.width).max(0.0)
    }

    /// Its population and think time, from what its clients added up to.
    fn settle(&mut self, is_alone: bool, servers: f64) {
        let Self { load, present, .. } = *self;
        self.width = 1.0 + load.siblings / load.rate;
        self.customers = (present * present / self.rivalry).max(1.0);
        if self.customers > OPEN {
            (self.population, self.think) = (f64::INFINITY, f64::INFINITY);
            return;
        }
        if !is_alone {
            self.customers = self.customers.min(MAX_IDLE.max(4.0 * present));
        }
        let pool = self.customers * self.width;
        let away = ((pool - present + load.late - self.overtaking) / load.rate).max(0.0);
        let (again, gap) = (load.repeats / load.rate, ratio(load.gaps, load.repeats).min(away));
        let mut late = Time::from_moments(load.late / load.rate, load.late_squares / load.rate);
        // A second phase that runs unusually long holds up its customer elsewhere too, so its tail costs less.
        late.variance = late.variance.min(late.mean * late.mean);
        self.overlap =
            again * late.left_after(gap) + (1.0 - again) * late.left_after((away - again * gap) / (1.0 - again));
        self.excess = (late.mean - away).max(0.0).min(self.overlap);
        // With several servers, a customer's second phase runs beside its next request like one more customer.
        self.population =
            pool + if servers > 1.0 { (load.rate * self.overlap - self.overtaking).max(0.0) } else { 0.0 };
        self.think = ((self.population - present) / load.rate).max(1e-9 * load.service());
    }

    /// The wait behind the same customer's last second phase. While others wait too, most of it costs nothing more.
    fn overtaking_wait(&self, servers: f64) -> f64 {
        let certain = if servers > 1.0 { 0.0 } else { self.excess };
        certain + (self.overlap - certain) * self.found.one_free / servers
    }
}

/// Sums over the other requests at the layer, as a client sees them.
#[derive(Clone, Copy, Default)]
struct Seen {
    present: f64,
    /// The same, were there no conflict between chains.
    unlinked: f64,
    weight: f64,
    /// The weights times the service times.
    work: f64,
    /// The weights times the residual service times.
    residual: f64,
    /// The relative change of the work for unequal paces.
    paced: f64,
}

impl Seen {
    fn plus(self, other: &Self, times: f64) -> Self {
        let sum = |of: fn(&Self) -> f64| (of(&self) + times * of(other)).max(0.0);
        let (present, unlinked) = (sum(|seen| seen.present), sum(|seen| seen.unlinked));
        Self {
            present,
            unlinked,
            weight: sum(|seen| seen.weight),
            work: sum(|seen| seen.work),
            residual: sum(|seen| seen.residual),
            ..self
        }
    }
}

/// What the layer of a task tells the layers below it.
#[derive(Default)]
pub(super) struct Outcome {
    /// The conflict that its threads add.
    pub(super) exclusion: f64,
    /// The probability that a request finds no free thread.
    pub(super) all_busy: f64,
    /// The rate of requests while it is idle.
    pub(super) idle_rate: f64,
}

/// The working storage for solving layers.
#[derive(Default)]
pub(super) struct Queue {
    pub(super) seats: Vec<Seat>,
    /// Each conflict between two seats, in both directions.
    pub(super) conflicts: Vec<(usize, usize, f64)>,
    pub(super) chains: Vec<Chain>,
    /// Whether waits depend on the variance of service times.
    pub(super) uses_moments: bool,
    servers: f64,
    occupancy: Occupancy,
    /// By seat: what it adds to the view of another, and its view of the others.
    shares: Vec<Seen>,
    seen: Vec<Seen>,
}

impl Queue {
    /// Replaces each seat's wait.
    pub(super) fn solve(&mut self, sched: Sched, servers: f64) -> Outcome {
        self.seat(servers);
        let mut level = self.seats.iter().map(|seat| seat.priority).max();
        while let Some(priority) = level {
            self.form_chains(priority);
            self.count_ahead();
            self.wait(priority, sched == Sched::Ps);
            if sched.uses_priorities() {
                super::priority::adjust(self, priority, servers, sched == Sched::FcfsPrPrio);
            }
            level = self.seats.iter().map(|seat| seat.priority).filter(|&lower| lower < priority).max();
        }
        self.outcome()
    }

    pub(super) fn seat(&mut self, servers: f64) {
        self.servers = servers;
        for Seat { load, waiting, present, .. } in &mut self.seats {
            let beside = load.siblings * load.service() / servers;
            *present = load.busy + load.rate * (waiting.mean - waiting.overtaking).max(0.0) + beside;
        }
    }

    /// Keeps clients of different priorities in different chains.
    pub(super) fn split_by_priority(&mut self) {
        let keys: Vec<_> = self.seats.iter().map(|seat| (seat.group, seat.priority)).collect();
        for (seat, key) in self.seats.iter_mut().zip(&keys) {
            seat.group = keys.iter().position(|other| other == key).unwrap_or(0);
        }
    }

    /// The chain of a seat that takes part in the present solve.
    pub(super) fn chain_of(&self, seat: usize) -> Option<usize> {
        self.seats[seat].chain
    }

    /// A seat's rate if its wait grows by so much and its customers' think time stays.
    pub(super) fn rate_after(&self, seat: &Seat, growth: f64) -> f64 {
        let cycles = seat.chain.map_or(0.0, |chain| self.chains[chain].load.rate / self.chains[chain].population);
        seat.load.rate / (1.0 + growth * cycles).max(0.1)
    }

    /// The share of the time for which a seat's customer is away from the layer.
    pub(super) fn away(&self, seat: usize) -> f64 {
        (1.0 - self.seats[seat].rivals.0).max(0.0)
    }

    /// Forms the chains of the clients with this priority or more.
    pub(super) fn form_chains(&mut self, priority: u32) {
        let takes_part = |seat: &Seat| seat.priority >= priority && seat.load.busy > 0.0;
        self.seats.iter_mut().for_each(|seat| seat.rivals = (0.0, 0.0, 0.0));
        for &(own, other, conflict) in &self.conflicts {
            let other = self.seats[other];
            if takes_part(&other) {
                self.seats[own].rivals.0 += conflict * other.present;
                self.seats[own].rivals.1 +=
                    if self.seats[own].group == other.group { conflict * other.present } else { 0.0 };
                self.seats[own].rivals.2 += conflict * other.load.rate;
            }
        }
        for is_merged in [false, true] {
            self.chains.clear();
            for (index, seat) in self.seats.iter_mut().enumerate() {
                seat.chain = None;
                if !takes_part(seat) {
                    continue;
                }
                let group = if is_merged { 0 } else { seat.group };
                let place = self.chains.iter().position(|chain| chain.group == group).unwrap_or_else(|| {
                    self.chains.push(Chain { first: index, group, ..Chain::default() });
                    self.chains.len() - 1
                });
                let chain = &mut self.chains[place];
                chain.load += seat.load;
                chain.present += seat.present;
                chain.rivalry += seat.present * if is_merged { seat.rivals.0 } else { seat.rivals.1 };
                chain.overtaking += seat.load.rate * seat.waiting.overtaking;
                seat.chain = Some(place);
            }
            let is_alone = self.chains.len() == 1;
            self.chains.iter_mut().for_each(|chain| chain.settle(is_alone, self.servers));
            if self.chains.len() as f64 * self.closed_population().powi(2) <= MAX_STEPS {
                break;
            }
        }
    }

    fn closed_population(&self) -> f64 {
        self.chains.iter().filter(|chain| !chain.is_open()).map(|chain| chain.population).sum()
    }

    /// The servers that Poisson streams keep busy.
    pub(super) fn open_busy(&self) -> f64 {
        self.chains.iter().filter(|chain| chain.is_open()).map(|chain| chain.load.busy).sum()
    }

    /// What each chain's arrivals find. A population that is not whole is interpolated.
    fn count_ahead(&mut self) {
        let (servers, customers) = (self.servers, self.closed_population());
        let open_busy = self.open_busy().min(MAX_LOAD * servers);
        for own in 0..self.chains.len() {
            let chain = self.chains[own];
            let others = if chain.is_open() { 0.0 } else { chain.others() };
            let [fewer, more] = if customers == 0.0 {
                [Found::in_stream(open_busy, servers); 2]
            } else if self.chains.len() == 1 {
                [0.0, 1.0].map(|extra| Found::in_pool(others.floor() + extra, chain.intensity(), servers))
            } else {
                self.occupancy.reset(open_busy, servers, customers);
                for (_, other) in
                    self.chains.iter().enumerate().filter(|(index, other)| *index != own && !other.is_open())
                {
                    (0..other.population as usize).for_each(|_| self.occupancy.add_customer(other.intensity()));
                    // The fraction is one customer who comes less often.
                    let share = other.population.fract() / other.population;
                    self.occupancy.add_customer(share * other.load.busy / (1.0 - share * other.present).max(1e-9));
                }
                (0..others as usize).for_each(|_| self.occupancy.add_customer(chain.intensity()));
                let fewer = self.occupancy.found();
                self.occupancy.add_customer(chain.intensity());
                [fewer, self.occupancy.found()]
            };
            self.chains[own].found = fewer.towards(more, others.fract());
            self.chains[own].slope = more.ahead - fewer.ahead;
        }
    }

    /// Whom each seat finds. The counts are those of processor sharing, so the weights of the chains are too.
    fn look(&mut self) {
        for chain in &mut self.chains {
            let (stretch, busy) = (1.0 + chain.found.ahead / self.servers, chain.load.busy);
            chain.weight = busy * stretch
                / ((1.0 - chain.present / chain.population).max(0.0) + stretch * busy / chain.population);
        }
        let share = |seat: &Seat| {
            let Some(chain) = seat.chain.map(|chain| &self.chains[chain]) else { return Seen::default() };
            let (weight, service) = (chain.weight * seat.load.rate / chain.load.rate, seat.load.service());
            let square = if self.uses_moments { seat.load.squares / seat.load.rate } else { 2.0 * service * service };
            let residual = weight * square / (2.0 * chain.load.service());
            Seen { present: seat.present, unlinked: seat.present, weight, work: weight * service, residual, paced: 0.0 }
        };
        self.shares.clear();
        self.shares.extend(self.seats.iter().map(share));
        let all = self.shares.iter().fold(Seen::default(), |all, share| all.plus(share, 1.0));
        self.seen.clear();
        self.seen.resize(self.seats.len(), all);
        for &(own, other, conflict) in &self.conflicts {
            let Some(chain) = self.seats[other].chain.map(|chain| &self.chains[chain]) else { continue };
            let hidden =
                conflict * if chain.is_open() { 1.0 } else { chain.customers * chain.width / chain.population };
            let unlinked = self.seen[own].unlinked;
            self.seen[own] = self.seen[own].plus(&self.shares[other], -hidden);
            if self.seats[own].chain != self.seats[other].chain {
                self.seen[own].unlinked = unlinked;
            }
        }
    }

    /// First come, first served among unequal service times: a quick customer comes back many times while a slow one
    /// is away, and only once while it is served. This is exact for two customers.
    fn pace(&mut self) {
        let returns = |seat: &Seat| seat.rivals.2 / (1.0 - seat.rivals.0).max(1e-6);
        let change = |own: usize, other: usize| {
            let (seat, rival) = (&self.seats[own], &self.seats[other]);
            let Some(found) = seat.chain.map(|chain| self.chains[chain].found) else { return 0.0 };
            let queued = (found.ahead - found.all_busy) * ratio(self.seen[own].work, self.seen[own].weight);
            let pace = |of: &Seat| 1.0 + returns(seat) / (self.servers / (of.load.service() + queued) + returns(rival));
            self.shares[other].work * (pace(seat) / pace(rival) - 1.0)
        };
        let count = self.seats.len();
        let mut changes = [0.0; MAX_PACED];
        (0..count).for_each(|own| changes[own] = (0..count).map(|other| change(own, other)).sum());
        self.conflicts.iter().for_each(|&(own, other, conflict)| changes[own] -= conflict * change(own, other));
        self.seen
            .iter_mut()
            .zip(changes)
            .for_each(|(seen, change)| seen.paced = ratio(change, seen.work).clamp(-1.0, 1.0));
    }

    /// The waits of the seats with this priority.
    fn wait(&mut self, priority: u32, is_shared: bool) {
        self.look();
        if !is_shared && (2..=MAX_PACED).contains(&self.seats.len()) {
            self.pace();
        }
        for index in 0..self.chains.len() {
            let chain = self.chains[index];
            let members = self.seats.iter().zip(&self.seen).filter(|pair| pair.0.chain == Some(index));
            let mean =
                members.fold(Seen::default(), |mean, (seat, seen)| mean.plus(seen, seat.present / chain.present));
            let factor = if is_shared { 1.0 } else { self.spread_factor(index, ratio(mean.residual, mean.work)) };
            let overtaking = chain.overtaking_wait(self.servers);
            let Found { ahead, ahead_squared, beside, all_busy, one_free } = chain.found;
            for (seat, seen) in self.seats.iter_mut().zip(&self.seen) {
                if seat.chain != Some(index) || seat.priority != priority {
                    continue;
                }
                // Where the customers queue for one another elsewhere too, an arrival finds the time average of the others.
                let more = seat.entanglement * (mean.unlinked - ahead - beside).max(0.0) * (all_busy + one_free);
                let crowd = if mean.unlinked > 1e-9 * chain.present { seen.present / mean.unlinked } else { 0.0 };
                let service =
                    if is_shared { seat.load.service() } else { ratio(seen.work, seen.weight) * (1.0 + seen.paced) };
                let more = if factor > 1.0 { more / factor } else { more };
                let each = crowd * service * factor * (1.0 + ratio(more, ahead)) / self.servers;
                let wait = each * ahead + overtaking;
                let late = ratio(chain.load.late, chain.load.rate);
                let square = each * each * (ahead + ahead_squared) + 2.0 * overtaking * (late + each * ahead);
                let (scv, sharing) = (Time::from_moments(wait, square).scv(), f64::from(is_shared));
                seat.waiting = Waiting { mean: wait, scv, overtaking, sharing, service: seat.load.service() };
                if !chain.is_open() {
                    let (step, cycle) = (each * chain.slope, chain.population / chain.load.rate);
                    seat.transmission =
                        (1.0 - chain.others() * step / (cycle - step).max(1e-9 * cycle)).clamp(0.0, 1.0);
                }
            }
        }
    }

    /// The other chains as one chain sees them, each with its customers and their weight.
    fn others_of(&self, own: usize) -> impl Iterator<Item = (&Chain, f64, f64)> + Clone {
        self.chains.iter().enumerate().map(move |(index, chain)| match index == own && !chain.is_open() {
            true => (chain, chain.others(), chain.weight * chain.others() / chain.population),
            false => (chain, chain.population, chain.weight),
        })
    }

    /// The effect on a chain's wait of service times that are not exponential.
    fn spread_factor(&self, own: usize, spread: f64) -> f64 {
        if spread < 0.49 || (spread - 1.0).abs() < 1e-9 {
            return 1.0;
        }
        let others = self.others_of(own).filter(|other| other.1 > 0.0);
        let weight: f64 = others.clone().map(|other| other.2).sum();
        let crowding: f64 = others.clone().map(|(_, count, weight)| weight * weight / count.max(1.0)).sum();
        if crowding == 0.0 {
            return spread;
        }
        let load: f64 = others
            .map(|(chain, count, _)| if chain.is_open() { chain.load.busy } else { count * chain.intensity() })
            .sum();
        let count = weight * weight / crowding;
        let queueing = (count - self.servers + 1.0).max(1.0);
        variability_factor(queueing, load * (queueing / count).min(1.0) / self.servers, spread)
    }

    fn outcome(&self) -> Outcome {
        let sum = |of: &dyn Fn(&Chain) -> f64| self.chains.iter().map(of).sum::<f64>();
        // The busy servers of the layer's own solution, which holds even while the flows have yet to settle.
        let own = |chain: &Chain| match chain.is_open() {
            true => chain.load.busy.min(self.servers),
            false => chain.population / (chain.intensity().recip() + 1.0 + chain.found.ahead / self.servers),
        };
        let busy = sum(&own);
        let beside = sum(&|chain| own(chain) * chain.found.beside);
        let unlimited = sum(&|chain| own(chain) * (busy - own(chain) * chain.width / chain.population));
        Outcome {
            exclusion: if unlimited > 1e-9 * busy * busy {
                (1.0 - beside / unlimited).clamp(0.0, self.servers.recip())
            } else {
                0.0
            },
            all_busy: ratio(sum(&|chain| chain.load.rate * chain.found.all_busy), sum(&|chain| chain.load.rate)),
            idle_rate: sum(&|chain| if chain.is_open() { chain.load.rate } else { chain.population / chain.think }),
        }
    }
}
