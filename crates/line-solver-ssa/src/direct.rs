//! Gillespie's direct method, with the rates in a tree of partial sums.

use std::hint::select_unpredictable;

use line_solver_core::estimation::Stream;
use rand::RngExt;

use crate::engine::{Engine, Next};

/// Each stay lasts its mean. That leaves long-run averages as they are, with less variance and no logarithm.
pub(crate) struct Direct {
    /// Entry 1 is the total; the children of entry `i` are `2i` and `2i + 1`; the second half has the nodes' rates.
    sums: Vec<f64>,
    stream: Stream,
}

impl Engine for Direct {
    fn new(nodes: usize, stream: Stream) -> Self {
        Self { sums: vec![0.0; 2 * nodes.next_power_of_two()], stream }
    }

    /// Each sum is taken afresh from its parts, so that rounding does not build up.
    #[inline(always)]
    fn set_rate(&mut self, node: usize, rate: f64, _now: f64) {
        let (mut index, mut sum) = (self.sums.len() / 2 + node, rate);
        while index > 1 {
            self.sums[index] = sum;
            sum += self.sums[index ^ 1];
            index /= 2;
        }
        self.sums[1] = sum;
    }

    #[inline(always)]
    fn next(&mut self, now: f64) -> Option<Next> {
        let (total, leaves) = (self.sums[1], self.sums.len() / 2);
        if total <= 0.0 {
            return None;
        }
        let (mut index, mut offset) = (1, self.stream.random::<f64>() * total);
        while index < leaves {
            let (left, right) = (self.sums[2 * index], self.sums[2 * index + 1]);
            let goes_right = (offset >= left) & (right > 0.0);
            offset -= f64::from_bits(select_unpredictable(goes_right, left.to_bits(), 0));
            index = 2 * index + usize::from(goes_right);
        }
        Some(Next { node: index - leaves, time: now + total.recip(), offset })
    }
}
