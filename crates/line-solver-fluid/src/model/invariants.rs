//! What the events conserve, and the limits that this puts on the counts.

use std::collections::BTreeSet;
use std::ops::Range;

use line_sn::NetworkStruct;

use super::law::Support;
use super::{Law, Model, Sharing, Smoothing};

/// A weighted sum of states that never changes.
pub(crate) struct Invariant {
    pub(crate) terms: Vec<(usize, f64)>,
    pub(crate) total: f64,
    /// A state of this invariant and no other, whose balance follows from the rest.
    pub(crate) pivot: usize,
}

impl Invariant {
    pub(crate) fn value(&self, state: &[f64]) -> f64 {
        self.terms.iter().map(|&(index, weight)| weight * state[index]).sum()
    }

    pub(crate) fn is_positive(&self) -> bool {
        self.terms.iter().all(|term| term.1 > 0.0)
    }
}

impl Model {
    pub(super) fn find_invariants(&mut self, network: &NetworkStruct) {
        let sums = if self.places.is_empty() { self.populations(network) } else { self.null_space() };
        for (pivot, terms) in sums {
            let mut invariant = Invariant { terms, total: 0.0, pivot };
            invariant.total = invariant.value(&self.initial);
            self.invariants.push(invariant);
        }
    }

    /// The jobs of each closed chain, and the one phase that each arrival process is in.
    fn populations(&self, network: &NetworkStruct) -> Vec<(usize, Vec<(usize, f64)>)> {
        let (mut groups, source) = (vec![Vec::new(); network.chains().len()], network.source());
        for slot in &self.slots {
            let (chain, terms) = (network.chain_of(slot.spot.1).index(), slot.states.clone().map(|state| (state, 1.0)));
            if Some(slot.spot.0) == source {
                groups.push(terms.collect());
            } else if network.chains()[chain].population.is_some() {
                groups[chain].extend(terms);
            }
        }
        groups.into_iter().filter_map(|terms| Some((terms.first()?.0, terms))).collect()
    }

    /// The directions in which no event moves, by elimination on the noise, which is positive semidefinite.
    fn null_space(&self) -> Vec<(usize, Vec<(usize, f64)>)> {
        let mut levels = vec![0.0; self.effects.len()];
        self.events.iter().for_each(|event| levels[event.activity] += event.rate);
        levels.iter_mut().for_each(|level| *level = level.recip());
        let (mut matrix, mut is_free) = (self.noise(&levels, |_| 0.0), vec![false; self.size()]);
        let scales = matrix.diag().to_vec();
        for column in 0..self.size() {
            is_free[column] = matrix[[column, column]] <= 1e-10 * scales[column].max(1e-3);
            if !is_free[column] {
                let pivot_row = &matrix.row(column) / matrix[[column, column]];
                for mut row in matrix.rows_mut().into_iter().filter(|row| row[column] != 0.0) {
                    let factor = row[column];
                    row.scaled_add(-factor, &pivot_row);
                }
                matrix.row_mut(column).assign(&pivot_row);
            }
        }
        let direction = |free: usize| {
            let bound = (0..free).filter(|&state| !is_free[state]).map(|state| (state, -matrix[[state, free]]));
            (free, bound.filter(|term| term.1.abs() > 1e-9).chain([(free, 1.0)]).collect())
        };
        (0..self.size()).filter(|&state| is_free[state]).map(direction).collect()
    }

    /// For each state, the invariant that limits it most, and the limit.
    fn ceilings(&self) -> Vec<Option<(usize, f64)>> {
        let mut ceilings = vec![None; self.size()];
        for (index, invariant) in self.invariants.iter().enumerate().filter(|pair| pair.1.is_positive()) {
            for &(state, weight) in &invariant.terms {
                let limit = (invariant.total / weight + 1e-6).floor();
                if ceilings[state].is_none_or(|(_, known)| limit < known) {
                    ceilings[state] = Some((index, limit));
                }
            }
        }
        ceilings
    }

    /// The least and the most jobs in a range of states.
    fn limits(&self, ceilings: &[Option<(usize, f64)>], states: Range<usize>) -> (f64, f64) {
        let (mut seen, mut least, mut most) = (BTreeSet::new(), 0.0, 0.0);
        for ceiling in &ceilings[states.clone()] {
            match *ceiling {
                None => most = f64::INFINITY,
                Some((invariant, limit)) if seen.insert(invariant) => {
                    most += limit;
                    let stays = self.invariants[invariant].terms.iter().all(|term| states.contains(&term.0));
                    least += if stays { limit } else { 0.0 };
                }
                Some(_) => {}
            }
        }
        (least, most)
    }

    /// Gives each station and place the law of its count, with no shape.
    pub(crate) fn prepare_laws(&mut self) {
        let ceilings = self.ceilings();
        for index in 0..self.stations.len() {
            if self.stations[index].sharing != Sharing::Unlimited {
                let limits = self.limits(&ceilings, self.stations[index].states.clone());
                self.stations[index].prepare_law(limits);
            }
        }
        for index in 0..self.places.len() {
            let state = self.places[index].state;
            self.places[index].law = self.place_law(index, self.limits(&ceilings, state..state + 1));
        }
    }

    /// Makes every rate an average over those laws.
    pub(crate) fn average(&mut self) {
        self.prepare_laws();
        self.smooth(|_| Smoothing::Averaged);
    }

    fn place_law(&self, place: usize, (least, most): (f64, f64)) -> Law {
        let state = self.places[place].state;
        let mut step = 0;
        for event in &self.events {
            let certain = event.change.iter().filter(|term| term.0 == state).map(|term| term.1.abs());
            let sent = event.sends.iter().flat_map(|(jobs, to)| {
                let here = to.states.iter().filter(|term| term.0 == state);
                here.map(move |term| if term.1 == 1.0 { *jobs } else { 1.0 })
            });
            step = certain.chain(sent).fold(step, |step, tokens| greatest_common_divisor(step, tokens as u64));
        }
        let step = if self.initial[state].fract() == 0.0 { step.max(1) as f64 } else { 1.0 };
        let (mut unit, mut servers, mut corners) = (1.0, 1.0, Vec::new());
        for firing in &self.firings {
            for arc in firing.arcs.iter().filter(|arc| arc.place == place) {
                corners.push(arc.tokens * if arc.inhibits { 1.0 } else { firing.servers });
                if !arc.inhibits && firing.servers > servers {
                    (unit, servers) = (arc.tokens, firing.servers);
                }
            }
        }
        let least = least.max(self.initial[state].floor() % step);
        Law::new(Support { least, most: most.max(least), step, unit, servers, speeds: &[], corners })
    }
}

fn greatest_common_divisor(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}
