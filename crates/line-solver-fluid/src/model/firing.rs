//! The timed transitions of a Petri net.

use std::cell::Cell;

use line_sn::NodeId;

use super::{Law, Smoothing, p_norm};

/// The tokens of one class in one place.
pub(crate) struct Place {
    pub(crate) state: usize,
    pub(crate) law: Law,
}

/// An input or inhibitor arc.
pub(crate) struct Arc {
    /// Its position among the model's places.
    pub(crate) place: usize,
    pub(crate) tokens: f64,
    pub(crate) inhibits: bool,
    /// The degree to which it enables the mode, and its derivative, at the last state asked for.
    pub(crate) degree: Cell<(f64, f64)>,
}

/// How the degrees of several inputs combine.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Meet {
    /// As their [`p_norm`]; with an infinite exponent, the least.
    Norm(f64),
    /// As the probabilities of independent events.
    Product,
}

/// A timed mode.
pub(crate) struct Firing {
    pub(crate) node: NodeId,
    pub(crate) servers: f64,
    pub(crate) arcs: Vec<Arc>,
    /// The nodes and classes that it puts tokens into, and how many.
    pub(crate) outputs: Vec<(super::Spot, f64)>,
    pub(crate) rate: f64,
    pub(crate) smoothing: Smoothing,
    pub(crate) meet: Meet,
    /// A factor for the correlation between the arcs.
    pub(crate) correlation: f64,
}

impl Firing {
    pub(crate) fn smooth(&mut self, smoothing: Smoothing) {
        self.smoothing = smoothing;
        self.meet = match smoothing {
            Smoothing::Averaged if self.servers == 1.0 => Meet::Product,
            Smoothing::Averaged => Meet::Norm(4.0),
            Smoothing::Norm(exponent) => Meet::Norm(exponent),
            _ => Meet::Norm(f64::INFINITY),
        };
    }

    fn degree(&self, arc: &Arc, place: &Place, tokens: f64) -> (f64, f64) {
        match (self.smoothing, arc.inhibits) {
            (Smoothing::Averaged, true) => place.law.at(tokens).regress(|count| f64::from(count < arc.tokens)),
            (Smoothing::Averaged, false) => {
                place.law.at(tokens).regress(|count| (count / arc.tokens).floor().min(self.servers))
            }
            // Between whole numbers of tokens an inhibitor closes gradually.
            (_, true) => {
                let room = arc.tokens - tokens;
                (room.clamp(0.0, 1.0), -f64::from(0.0 < room && room <= 1.0))
            }
            (smoothing, false) => {
                let (degree, slope) = smoothing.min(tokens / arc.tokens, self.servers);
                (degree, slope / arc.tokens)
            }
        }
    }

    fn is_factor(&self, arc: &Arc) -> bool {
        arc.inhibits || self.meet == Meet::Product
    }

    /// The joint degree of the arcs that are no factors.
    fn joint_degree(&self) -> f64 {
        let Meet::Norm(exponent) = self.meet else { return 1.0 };
        let degrees = self.arcs.iter().filter(|arc| !arc.inhibits).map(|arc| arc.degree.get().0);
        degrees.reduce(|a, b| p_norm(a, b, exponent)).unwrap_or(self.servers)
    }

    fn factors_but(&self, skipped: Option<usize>) -> f64 {
        let factors =
            self.arcs.iter().enumerate().filter(|&(index, arc)| Some(index) != skipped && self.is_factor(arc));
        self.correlation * factors.map(|(_, arc)| arc.degree.get().0).product::<f64>()
    }

    /// The firings under way.
    pub(crate) fn activity(&self, places: &[Place], state: &[f64]) -> f64 {
        for arc in &self.arcs {
            arc.degree.set(self.degree(arc, &places[arc.place], state[places[arc.place].state]));
        }
        self.joint_degree() * self.factors_but(None)
    }

    pub(crate) fn for_each_slope(&self, places: &[Place], state: &[f64], mut visit: impl FnMut(usize, f64)) {
        self.activity(places, state);
        let joint = self.joint_degree();
        let least = self.arcs.iter().position(|arc| !arc.inhibits && arc.degree.get().0 <= joint);
        for (index, arc) in self.arcs.iter().enumerate() {
            let (degree, slope) = arc.degree.get();
            let by_degree = match self.meet {
                Meet::Norm(exponent) if !arc.inhibits && least.is_none() => (joint / degree).powf(exponent + 1.0),
                Meet::Norm(_) if !arc.inhibits => f64::from(least == Some(index)),
                _ => joint,
            };
            visit(places[arc.place].state, slope * by_degree * self.factors_but(Some(index)));
        }
    }
}
