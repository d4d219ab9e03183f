//! A random station. Closed jobs are never lost, so a station with any has no reneging or balking for them.

use line_solver::prelude::*;
use line_solver::sn::{
    Balking, BalkingThreshold, Breakdown, ClassDependence, CountTable, Patience, PollingKind, PoolPolicy, Queue,
    Retrial, ServerPool, Setup,
};

use super::Dice;

pub(super) struct Visitors<'a> {
    pub(super) open: &'a [ClassId],
    pub(super) all: &'a [ClassId],
    /// The classes of the model, signals included.
    pub(super) classes: usize,
    /// Whether every service time must be exponential.
    pub(super) is_memoryless: bool,
}

pub(super) fn draw(dice: &mut Dice, visitors: &Visitors) -> Queue {
    use Sched::*;
    let common = [Inf, Fcfs, Fcfs, Ps];
    let rare = [
        Lcfs, Siro, Dps, Gps, Lps, Hol, LcfsPrio, PsPrio, DpsPrio, GpsPrio, LcfsPr, LcfsPi, FcfsPr, FcfsPi, LcfsPrPrio,
        LcfsPiPrio, FcfsPrPrio, FcfsPiPrio, Sept, Lept, Polling, Polling, Oi, Pas,
    ];
    let mut queue = Queue::new(if dice.one_in(2) { dice.pick(&common) } else { dice.pick(&rare) });
    if !matches!(queue.sched, Inf | Polling | Oi | Pas) && dice.one_in(3) {
        queue.servers = 2.into();
    }
    let in_turn = matches!(queue.sched.without_priorities(), Fcfs | Lcfs | Siro | Sept | Lept);
    let is_single = queue.servers == 1.into();
    let shared = dice.one_in(4).then(|| dice.exponential(0.5));
    for &class in visitors.all {
        let time = match &shared {
            Some(time) => time.clone(),
            None if visitors.is_memoryless => dice.exponential(0.5),
            None if in_turn && is_single && dice.one_in(10) => dice.bursty(0.5),
            None if dice.one_in(30) => Distribution::Immediate,
            None => dice.phase_type(0.5),
        };
        queue.service.insert(class, time);
        queue.weights.extend(queue.sched.is_weighted().then(|| (class, dice.real(1.0, 4.0))));
    }
    discipline(dice, visitors, &mut queue);
    match dice.count(0, 15) {
        0 => queue.load_dependence = vec![1.0, 1.6, 2.0],
        1 => {
            let factors = CountTable::from_fn(&vec![1; visitors.classes], |_| {
                (0..visitors.classes).map(|_| dice.real(0.8, 2.0)).collect()
            });
            queue.class_dependence = Some(ClassDependence::new(factors));
        }
        2 => queue.breakdown = Some(Breakdown::new(dice.phase_type(4.0), dice.phase_type(0.7))),
        3 | 4 if in_turn && is_single => {
            let delay_off = if dice.one_in(2) { Distribution::Immediate } else { dice.phase_type(0.5) };
            let setup = Setup::new(dice.phase_type(0.4), delay_off);
            queue.setup.extend(visitors.all.iter().map(|&class| (class, setup.clone())));
        }
        5 | 6 if in_turn => pools(dice, visitors, &mut queue),
        7 => queue.immediate_feedback.extend(visitors.all),
        8 if in_turn => {
            queue.retrials.extend(visitors.all.iter().map(|&class| (class, Retrial::new(dice.phase_type(0.4)))))
        }
        _ => {}
    }
    visitors.open.iter().for_each(|&class| impatience(dice, class, &mut queue));
    queue
}

fn discipline(dice: &mut Dice, visitors: &Visitors, queue: &mut Queue) {
    match queue.sched {
        Sched::Lps => queue.sharing_limit = Some(dice.count(1, 3)),
        Sched::Polling => {
            (queue.polling.kind, queue.polling.limit) = (dice.pick(PollingKind::ALL), dice.count(1, 2));
            let moves = !dice.one_in(3);
            queue
                .switchover
                .extend(visitors.all.iter().filter(|_| moves).map(|&class| ((class, None), dice.phase_type(0.3))));
        }
        Sched::Oi | Sched::Pas => {
            let rates: Vec<f64> = (0..visitors.classes).map(|_| dice.real(1.0, 3.0)).collect();
            let total = |jobs: &[usize]| jobs.iter().zip(&rates).map(|(&jobs, rate)| rate * (jobs as f64).sqrt()).sum();
            queue.order_independent_rates = Some(CountTable::from_fn(&vec![2; visitors.classes], total));
            queue.service.clear();
            let pairs = visitors.all.iter().flat_map(|&a| visitors.all.iter().map(move |&b| (a, b)));
            let swaps = queue.sched == Sched::Pas;
            queue.swaps = pairs.filter(|_| swaps && dice.one_in(2)).collect();
        }
        _ => {}
    }
}

fn pools(dice: &mut Dice, visitors: &Visitors, queue: &mut Queue) {
    let mut special = ServerPool::new("Special", dice.count(1, 2));
    special.classes.insert(visitors.all[0]);
    special.service.insert(visitors.all[0], dice.exponential(0.5));
    queue.pools = vec![ServerPool::new("General", 1), special];
    (queue.servers, queue.pool_policy) = (1.into(), dice.pick(PoolPolicy::ALL));
}

fn impatience(dice: &mut Dice, class: ClassId, queue: &mut Queue) {
    match (dice.count(0, 9), queue.retrials.get_mut(&class)) {
        (0..3, Some(retrial)) => retrial.max_attempts = Some(dice.count(0, 2)),
        (3..6, Some(_)) => drop(queue.orbit_patience.insert(class, dice.phase_type(1.0))),
        (0, None) if queue.sched != Sched::Inf => {
            drop(queue.patience.insert(class, Patience::reneging(dice.phase_type(1.0))))
        }
        (1, None) => {
            let range =
                BalkingThreshold { min_jobs: dice.count(0, 2), max_jobs: None, probability: dice.real(0.1, 0.9) };
            queue.balking.insert(class, Balking::by_queue_length(vec![range]));
        }
        _ => {}
    }
}
