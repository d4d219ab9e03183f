//! The departures of a [`Queue`] as a process of finite order.

use line_map::prelude::*;
use ndarray::Axis;

use crate::error::{Result, require, require_room};
use crate::linalg::{Matrix, add_at, mul, offsets};
use crate::{LevelDependentQbd, Queue, Stream};

impl Queue {
    /// The departures as a MAP, in which all lengths from `levels` jobs up are merged into one level.
    ///
    /// With one server, `levels` successive intervals have their exact joint distribution. A bounded queue keeps all
    /// its levels, and is exact. With exponential service these are also the departures under processor sharing.
    #[doc(alias = "qbd_depproc_etaqa_ps")]
    pub fn departures(&self, levels: usize) -> Result<Map> {
        let (chain, stationary) = self.steady_state()?;
        let chain = chain.unrolled(levels)?;
        let merged = chain.tail.as_ref().map(|tail| {
            let own = stationary.level(chain.top());
            let all = &own + &stationary.beyond(&own);
            let lowest = Matrix::from_shape_fn((own.len(), 1), |(i, _)| {
                if all[i] > 0.0 { (own[i] / all[i]).clamp(0.0, 1.0) } else { 1.0 }
            });
            (&chain.down[chain.top() - 1] * &lowest, &tail.down * &(1.0 - lowest))
        });
        let (hidden, events) = assemble(&chain, merged)?;
        Ok(Map::normalized(hidden.view(), events.view())?)
    }

    /// The same by the truncation of ETAQA, whose merged level has rates of either sign. It can feed another queue.
    #[doc(alias = "qbd_depproc_etaqa")]
    pub fn etaqa_departures(&self, levels: usize) -> Result<Stream> {
        let chain = self.steady_state()?.0;
        let chain = chain.unrolled(levels.max(chain.top() + 1))?;
        let stays = chain.tail.as_ref().map(|tail| tail.solve().map(|solved| mul(&tail.up, &solved.g))).transpose()?;
        let (hidden, events) = assemble(&chain, stays.map(|stays| (&chain.down[chain.top() - 1] - &stays, stays)))?;
        Stream::assemble(hidden, events)
    }

    /// `E[X₀ⁱ X₁ʲ]` for each `(i, j)`, where `X₀` and `X₁` are successive times between departures. It is exact.
    #[doc(alias = "qbd_depproc_jointmom")]
    pub fn departure_joint_moments(&self, powers: &[(u32, u32)]) -> Result<Vec<f64>> {
        let departures = self.departures(self.steady_state()?.0.top() + 2)?;
        powers.iter().map(|&(first, second)| Ok(departures.joint_moment(&[(0, first), (1, second)])?)).collect()
    }
}

/// `D0` and `D1`. `merged` holds the departures from the last level that leave it, and those that do not.
fn assemble(chain: &LevelDependentQbd, merged: Option<(Matrix, Matrix)>) -> Result<(Matrix, Matrix)> {
    let (at, top) = (offsets(chain.local.iter().map(|local| local.len_of(Axis(0)))), chain.top());
    require_room(1.0, at[top + 1] as f64)?;
    require(top > 0, "the queue must have room for a job")?;
    let mut hidden = Matrix::zeros((at[top + 1], at[top + 1]));
    let mut events = hidden.clone();
    for n in 0..top {
        add_at(&mut hidden, at[n], at[n], &chain.local[n]);
        add_at(&mut hidden, at[n], at[n + 1], &chain.up[n]);
        let leaves = merged.as_ref().filter(|_| n + 1 == top).map_or(&chain.down[n], |merged| &merged.0);
        add_at(&mut events, at[n + 1], at[n], leaves);
    }
    add_at(&mut hidden, at[top], at[top], &chain.local[top]);
    if let Some((tail, (_, stays))) = chain.tail.as_ref().zip(merged) {
        add_at(&mut hidden, at[top], at[top], &tail.up);
        add_at(&mut events, at[top], at[top], &stays);
    }
    Ok((hidden, events))
}
