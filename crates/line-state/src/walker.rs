//! One random path through the states, changed in place.

use line_sn::Error;
use rand_pcg::Pcg64Mcg;

use crate::chance::Chance;
use crate::machine::{Clock, Halt, Machine};
use crate::model::Model;
use crate::pack::Packer;
use crate::view::View;

/// A sample path. Its user keeps the time and chooses the node that fires; it does the rest, and keeps the totals of
/// the measures. Nodes are given by their index.
#[derive(Debug, Clone)]
pub struct Walker<'m> {
    machine: Machine<'m>,
    packer: Packer,
    /// The counters, then the area under each gauge up to its node's last change.
    totals: Vec<f64>,
    /// The gauges, in their places among the measures.
    gauges: Vec<f64>,
    /// When each node last changed.
    changed_at: Vec<f64>,
}

impl<'m> Walker<'m> {
    /// Draws an initial state, at time 0.
    pub fn new(model: &'m Model, stream: Pcg64Mcg) -> Result<Self, Error> {
        let mut machine = Machine::new(model, Chance::Sampled(stream));
        match machine.start() {
            Err(Halt::Endless(node)) => return Err(machine.endless(node)),
            Err(_) => return Err(model.network.fault(None, None, "a job finds no room as the network starts")),
            Ok(()) => machine.state.commit(),
        }
        let mut gauges = vec![0.0; model.measures()];
        View { machine: &machine }.gauges(&mut gauges);
        let (totals, changed_at) = (vec![0.0; gauges.len()], vec![0.0; model.nodes.len()]);
        Ok(Self { machine, packer: Packer::default(), totals, gauges, changed_at })
    }

    /// The present state.
    pub fn view(&self) -> View<'_> {
        View { machine: &self.machine }
    }

    /// The present state, packed.
    pub fn packed(&mut self) -> &[u8] {
        self.packer.pack(self.machine.model, &mut self.machine.state);
        self.machine.state.commit();
        &self.packer.key
    }

    /// The total rate of a node's clocks.
    #[inline(always)]
    pub fn rate(&self, node: usize) -> f64 {
        let mut total = 0.0;
        self.machine.clocks(node, &mut |_, rate| total += rate);
        total
    }

    /// Rings the clock that lies `offset` into a node's rate, at time `now`, and passes each node whose rate may have
    /// changed to `update`, with its new rate.
    ///
    /// Returns the service completions and Petri-net firings that took place, or nothing if a full buffer prevented it.
    #[inline(always)]
    pub fn fire(
        &mut self,
        node: usize,
        offset: f64,
        now: f64,
        mut update: impl FnMut(usize, f64),
    ) -> Result<Option<u32>, Error> {
        // The last clock that starts at or before the offset, so that rounding cannot choose one that stands still.
        let (mut start, mut chosen) = (0.0, Clock::Setup);
        self.machine.clocks(node, &mut |clock, rate| {
            chosen = std::hint::select_unpredictable((start <= offset) & (rate > 0.0), clock, chosen);
            start += rate;
        });
        self.machine.reset();
        match self.machine.fire(node, chosen) {
            Ok(()) => self.machine.check_counts()?,
            Err(Halt::Endless(node)) => return Err(self.machine.endless(node)),
            Err(_) => {
                self.machine.state.undo();
                return Ok(None);
            }
        }
        self.machine.tallies.iter().for_each(|tally| self.totals[tally.counter as usize] += f64::from(tally.amount));
        let model = self.machine.model;
        for index in 0..self.machine.state.touched.len() {
            let node = self.machine.state.touched[index];
            self.add_area(node, now);
            self.machine.read_gauges(node, &mut self.gauges[model.gauges(node)]);
            if node < model.network.nodes.len() {
                update(node, self.rate(node));
            }
            model.nodes[node].dependents.iter().for_each(|&reader| update(reader, self.revisit(reader, now)));
        }
        self.machine.state.commit();
        Ok(Some(self.machine.completions))
    }

    /// The rate of a node that watches one which has changed.
    #[inline(never)]
    fn revisit(&mut self, node: usize, now: f64) -> f64 {
        self.add_area(node, now);
        self.machine.read_gauges(node, &mut self.gauges[self.machine.model.gauges(node)]);
        self.rate(node)
    }

    #[inline(always)]
    fn add_area(&mut self, node: usize, now: f64) {
        let (places, time) =
            (self.machine.model.gauges(node), now - std::mem::replace(&mut self.changed_at[node], now));
        self.totals[places.clone()]
            .iter_mut()
            .zip(&self.gauges[places])
            .for_each(|(area, gauge)| *area += gauge * time);
    }

    /// The counters, and the areas under the gauges up to `now`.
    pub fn totals(&mut self, now: f64) -> &[f64] {
        (0..self.changed_at.len()).for_each(|node| self.add_area(node, now));
        &self.totals
    }
}
