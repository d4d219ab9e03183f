//! Interleaving: two-phase chains as the lumpings of one chain whose phases lie in a row.

use ndarray::{Array1, Array2};

use crate::{Error, Interval, Mmap, Process, Result, check};

/// A cut of the row. Every phase below it crosses it at rate `up`, and every phase above at rate `down`.
#[derive(Clone, Copy)]
struct Cut {
    part: usize,
    /// The part's own phase below the cut.
    below: usize,
    up: f64,
    down: f64,
}

impl Cut {
    fn flipped(self) -> Self {
        Self { below: 1 - self.below, up: self.down, down: self.up, ..self }
    }

    /// A higher cut is crossed upwards less and downwards more, so two cuts clash if one is faster both ways.
    fn clashes(self, other: Self) -> bool {
        let outruns = |a: Self, b: Self| a.up > b.up * (1.0 + 1e-10) && a.down > b.down * (1.0 + 1e-10);
        outruns(self, other) || outruns(other, self)
    }
}

/// Turns the cuts so that no two clash. As in 2-SAT, a choice whose consequences are consistent need not be undone.
fn orient(mut open: Vec<Cut>) -> Option<Vec<Cut>> {
    let follow = |choice: Cut, mut open: Vec<Cut>| {
        let (mut settled, mut next) = (vec![choice], 0);
        while let Some(&cut) = settled.get(next) {
            if settled.iter().any(|&other| cut.clashes(other)) {
                return None;
            }
            let forced = open.extract_if(.., |other| cut.clashes(*other) || cut.clashes(other.flipped()));
            settled.extend(forced.map(|other| if cut.clashes(other) { other.flipped() } else { other }));
            next += 1;
        }
        Some((settled, open))
    };
    let mut cuts = Vec::new();
    while let Some(cut) = open.pop() {
        let (settled, rest) = follow(cut, open.clone()).or_else(|| follow(cut.flipped(), open.clone()))?;
        cuts.extend(settled);
        open = rest;
    }
    Some(cuts)
}

impl Mmap {
    /// Joins `k` marked MMPPs of at most two phases into one of at most `k + 1`, where superposing them takes `2ᵏ`.
    ///
    /// Each part's marks keep exactly their joint law, but the parts are no longer independent. Marks are numbered
    /// through the parts in turn. It fails if the parts' switching rates cannot be ordered so that one rate falls
    /// while the other rises.
    #[doc(alias = "m3pp2m_interleave")]
    pub fn interleave(parts: &[&Self]) -> Result<Self> {
        check::at_least_one("the number of parts", parts.len())?;
        check::marks(parts.iter().map(|part| part.marks().len()).sum(), check::order(&[parts.len() + 1])?)?;
        if let Some(index) = parts.iter().position(|part| part.order() > 2 || part.as_map().mmpp_rates().is_none()) {
            return Err(Error::Invalid(format!("part {index} is not a marked MMPP of one or two phases")));
        }
        let cut = |part: usize| Cut { part, below: 0, up: parts[part].d0()[[0, 1]], down: parts[part].d0()[[1, 0]] };
        let clash = "the switching rates do not nest: one part would leave both its phases faster than another";
        let mut cuts = orient((0..parts.len()).filter(|&part| parts[part].order() == 2).map(cut).collect())
            .ok_or_else(|| Error::Invalid(clash.to_owned()))?;
        cuts.sort_by(|a, b| (b.up / b.down).total_cmp(&(a.up / a.down)));

        // Cut k lies between phases k and k + 1.
        let order = cuts.len() + 1;
        let up = |k: usize| cuts.get(k).map_or(0.0, |cut| cut.up);
        let down_below = |phase: usize| phase.checked_sub(1).map_or(0.0, |k| cuts[k].down);
        let d0 = Array2::from_shape_fn((order, order), |(from, to)| match from.cmp(&to) {
            std::cmp::Ordering::Less => up(to - 1) - up(to),
            std::cmp::Ordering::Equal => 0.0,
            std::cmp::Ordering::Greater => cuts[to].down - down_below(to),
        });
        let mut marks = Vec::new();
        for (index, part) in parts.iter().enumerate() {
            let position = cuts.iter().position(|cut| cut.part == index);
            let own = |phase: usize| position.map_or(0, |k| if phase <= k { cuts[k].below } else { 1 - cuts[k].below });
            let spread = |matrix: &Array2<f64>| Array1::from_shape_fn(order, |phase| matrix[[own(phase), own(phase)]]);
            marks.extend(part.marks().iter().map(|matrix| Array2::from_diag(&spread(matrix))));
        }
        Self::normalized(d0.view(), &marks)
    }
}
