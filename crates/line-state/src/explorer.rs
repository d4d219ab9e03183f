//! Every way out of a state, with the vanishing states on the way eliminated.

mod handover;

use std::collections::BTreeMap;

use line_sn::{ClassId, Error, NodeId};

use crate::chance::Chance;
use crate::cutoff::Cutoff;
use crate::machine::{Clock, Event, EventKind, Fate, Fired, Halt, Machine};
use crate::model::Model;
use crate::pack::Packer;
use crate::state::Leg;
use crate::view::View;
pub use handover::Handover;

/// The share of a firing's probability that may be left circling among vanishing states.
const RESIDUE: f64 = 1e-16;
/// The most vanishing states visited for one firing, repeats counted.
const MAX_VISITS: usize = 2_000_000;

/// The probability that has reached a vanishing state, and the counts that it brings, weighted by it.
#[derive(Debug, Default)]
struct Inflow {
    probability: f64,
    counts: BTreeMap<u32, f64>,
}

/// A packed vanishing state, whether a job was marked on the way to it, and whether that one was served or lost.
type Vanishing = BTreeMap<(Vec<u8>, bool, Option<Fate>), Inflow>;

/// One way from a tangible state to another, or back to the same.
#[derive(Debug)]
pub struct Successor<'a, 'm> {
    /// Its rate; among initial states, its probability.
    pub rate: f64,
    machine: &'a mut Machine<'m>,
    packer: &'a mut Packer,
    event: Option<Event>,
    /// The counts made before the last vanishing state, and the factor that turns them into rates.
    earlier: Option<(&'a Inflow, f64)>,
}

impl Successor<'_, '_> {
    /// The state reached, packed.
    #[inline]
    pub fn state(&mut self) -> &[u8] {
        self.packer.pack(self.machine.model, &mut self.machine.state)
    }

    /// What sets it off; nothing, for an initial state.
    pub fn event(&self) -> Option<Event> {
        self.event
    }

    /// Passes each counter that it adds to, and the rate at which it does, to `add`.
    #[inline]
    pub fn count(&self, mut add: impl FnMut(usize, f64)) {
        self.machine.tallies.iter().for_each(|tally| add(tally.counter as usize, self.rate * f64::from(tally.amount)));
        if let Some((inflow, scale)) = self.earlier {
            inflow.counts.iter().for_each(|(&counter, amount)| add(counter as usize, amount * scale));
        }
    }

    /// Whether it marks a job. See [`Explorer::watch`].
    pub fn marks(&self) -> bool {
        self.machine.has_marked
    }

    /// How the marked job's visit ends, if it does.
    pub fn fate(&self) -> Option<Fate> {
        self.machine.fate
    }
}

/// Lists the successors of packed states. Each thread needs its own.
#[derive(Debug, Clone)]
pub struct Explorer<'m> {
    machine: Machine<'m>,
    packer: Packer,
    cutoff: Option<Cutoff>,
    clocks: Vec<(Clock, f64)>,
    /// The jobs beyond the cutoff, before and after a firing.
    before: Vec<usize>,
    after: Vec<usize>,
    is_at_edge: bool,
}

/// What the paths of one firing share.
#[derive(Clone, Copy)]
struct Origin<'a> {
    rate: f64,
    event: Option<Event>,
    is_bounded: bool,
    inflow: Option<&'a Inflow>,
}

impl<'m> Explorer<'m> {
    /// An explorer that leaves out the firings that would pass the cutoff.
    pub fn new(model: &'m Model, cutoff: Option<Cutoff>) -> Self {
        let (mut machine, mut packer) = (Machine::new(model, Chance::enumerated()), Packer::default());
        let empty = packer.pack(model, &mut machine.state).to_vec();
        packer.unpack(model, &mut machine.state, &empty);
        Self { machine, packer, cutoff, clocks: Vec::new(), before: Vec::new(), after: Vec::new(), is_at_edge: false }
    }

    /// Adds a successor for each job of this class that enters this station, in which that job is marked.
    pub fn watch(&mut self, visit: Option<(NodeId, ClassId)>) {
        self.machine.watch = visit.map(|(node, class)| (node.index(), class.index()));
    }

    /// Passes the states in which the network may start to `visit`. One may come several times.
    pub fn initial(model: &Model, mut visit: impl FnMut(Successor)) -> Result<(), Error> {
        let origin = Origin { rate: 1.0, event: None, is_bounded: false, inflow: None };
        Explorer::new(model, None).follow(origin, Machine::start, &mut visit)
    }

    /// Makes a packed state the present one.
    #[inline]
    pub fn load(&mut self, state: &[u8]) {
        self.packer.unpack(self.machine.model, &mut self.machine.state, state);
    }

    /// The present state.
    pub fn view(&self) -> View<'_> {
        View { machine: &self.machine }
    }

    /// Passes each successor of the present state to `visit`, and says whether the cutoff held any back.
    pub fn successors(&mut self, mut visit: impl FnMut(Successor)) -> Result<bool, Error> {
        self.is_at_edge = false;
        if let Some(cutoff) = self.cutoff {
            self.machine.count_excess(cutoff, &mut self.before);
        }
        for node in 0..self.machine.model.network.nodes.len() {
            self.clocks.clear();
            self.machine.clocks(node, &mut |clock, rate| self.clocks.extend((rate > 0.0).then_some((clock, rate))));
            for index in 0..self.clocks.len() {
                let (clock, rate) = self.clocks[index];
                let is_bounded = self
                    .cutoff
                    .is_some_and(|cutoff| cutoff.holds_back(clock) || !self.machine.state.families.is_empty());
                let origin = Origin { rate, event: Some(self.machine.event(node, clock)), is_bounded, inflow: None };
                self.follow(origin, |machine| machine.fire(node, clock), &mut visit)?;
            }
        }
        Ok(self.is_at_edge)
    }

    /// Follows every path of a firing to its tangible states.
    #[inline]
    fn follow(
        &mut self,
        origin: Origin,
        fire: impl Fn(&mut Machine<'m>) -> Fired,
        visit: &mut impl FnMut(Successor),
    ) -> Result<(), Error> {
        let mut vanishing = Vanishing::new();
        self.branch(origin, fire, &mut vanishing, visit)?;
        if vanishing.is_empty() { Ok(()) } else { self.drain(origin, vanishing, visit) }
    }

    /// Pushes probability on from the vanishing states until next to none is left among them.
    #[cold]
    fn drain(
        &mut self,
        origin: Origin,
        mut vanishing: Vanishing,
        visit: &mut impl FnMut(Successor),
    ) -> Result<(), Error> {
        let present = self.packer.pack(self.machine.model, &mut self.machine.state).to_vec();
        let mut visits = 0;
        while vanishing.values().map(|inflow| inflow.probability).sum::<f64>() > RESIDUE {
            for ((state, has_marked, fate), inflow) in std::mem::take(&mut vanishing) {
                self.load(&state);
                let is_starting =
                    self.machine.state.transit.front().is_some_and(|transit| transit.leg == Leg::Starting);
                visits += usize::from(!is_starting);
                if vanishing.len() > MAX_VISITS {
                    return Err(self.machine.model.network.fault(
                        None,
                        None,
                        "one instant has too many outcomes to list",
                    ));
                }
                if visits > MAX_VISITS {
                    let moving = self.machine.state.transit.front().map(|transit| transit.node.into());
                    let firing = self.machine.model.immediate_modes.first().map(|mode| mode.0);
                    return Err(self.machine.endless(
                        moving.or(firing).or(self.machine.model.instant_stations.first().copied()).unwrap_or(0),
                    ));
                }
                let resume = |machine: &mut Machine| {
                    (machine.has_marked, machine.fate) = (has_marked, fate);
                    machine.settle()
                };
                self.branch(Origin { inflow: Some(&inflow), ..origin }, resume, &mut vanishing, visit)?;
            }
        }
        self.load(&present);
        Ok(())
    }

    /// Runs `fire` from the present state once for each path of choices.
    #[inline]
    fn branch(
        &mut self,
        origin: Origin,
        fire: impl Fn(&mut Machine<'m>) -> Fired,
        vanishing: &mut Vanishing,
        visit: &mut impl FnMut(Successor),
    ) -> Result<(), Error> {
        loop {
            self.machine.reset();
            let fired = fire(&mut self.machine);
            let share = self.machine.chance.probability();
            let probability = share * origin.inflow.map_or(1.0, |inflow| inflow.probability);
            match fired {
                Ok(()) if origin.is_bounded && self.passes_cutoff() => self.is_at_edge = true,
                Ok(()) => {
                    self.machine.check_counts()?;
                    let is_phase_change = self.machine.is_phase_change;
                    let event = origin
                        .event
                        .map(|event| if is_phase_change { Event { kind: EventKind::Phase, ..event } } else { event });
                    let earlier = origin.inflow.map(|inflow| (inflow, origin.rate * share));
                    let (machine, packer) = (&mut self.machine, &mut self.packer);
                    visit(Successor { rate: origin.rate * probability, machine, packer, event, earlier });
                }
                Err(Halt::Paused) => self.set_aside(origin, share, probability, vanishing),
                Err(Halt::Refused) => {}
                Err(Halt::Endless(node)) => return Err(self.machine.endless(node)),
            }
            self.packer.restore(self.machine.model, &mut self.machine.state);
            if !self.machine.chance.next_path() {
                return Ok(());
            }
        }
    }

    #[cold]
    fn set_aside(&mut self, origin: Origin, share: f64, probability: f64, vanishing: &mut Vanishing) {
        let machine = &mut self.machine;
        let state = self.packer.pack(machine.model, &mut machine.state).to_vec();
        let inflow = vanishing.entry((state, machine.has_marked, machine.fate)).or_default();
        inflow.probability += probability;
        let earlier =
            origin.inflow.iter().flat_map(|inflow| &inflow.counts).map(|(&counter, amount)| (counter, amount * share));
        let later = machine.tallies.iter().map(|tally| (tally.counter, probability * f64::from(tally.amount)));
        earlier.chain(later).for_each(|(counter, amount)| *inflow.counts.entry(counter).or_default() += amount);
    }

    fn passes_cutoff(&mut self) -> bool {
        let Some(cutoff) = self.cutoff else { return false };
        self.machine.count_excess(cutoff, &mut self.after);
        self.after.iter().zip(&self.before).any(|(after, before)| after > before)
    }
}
