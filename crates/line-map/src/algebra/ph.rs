use line_num::kron_sum;
use ndarray::{Array1, Axis};

use super::{Layout, first_of_two, joint, second_of_two};
use crate::linalg::outer;
use crate::{Interval, Ph, Result, check};

/// Operations on independent times. Acyclic operands give an acyclic result, which converts with `Aph::try_from`.
impl Ph {
    /// The sum: one part after another.
    #[doc(alias("aph_convseq", "aph_simplify"))]
    pub fn sum(parts: &[&Self]) -> Result<Self> {
        let layout = Layout::new(parts.iter().map(|part| part.order()))?;
        let mut subgenerator = layout.diagonal(parts.iter().map(|part| part.subgenerator()));
        for (i, pair) in parts.windows(2).enumerate() {
            layout.add(&mut subgenerator, i, i + 1, outer(pair[0].exits().view(), pair[1].initial()).view());
        }
        Self::new(padded(parts[0].initial().to_owned(), layout.order()).view(), subgenerator.view())
    }

    /// Part `i` with probability `probabilities[i]`.
    #[doc(alias = "aph_simplify")]
    pub fn mixture(probabilities: &[f64], parts: &[&Self]) -> Result<Self> {
        check::length("the list of probabilities", probabilities.len(), parts.len())?;
        check::probabilities("the probabilities", probabilities)?;
        let layout = Layout::new(parts.iter().map(|part| part.order()))?;
        let initial: Array1<f64> = parts.iter().zip(probabilities).flat_map(|(part, &p)| &part.initial() * p).collect();
        Self::new(initial.view(), layout.diagonal(parts.iter().map(|part| part.subgenerator())).view())
    }

    /// The earlier of the two.
    pub fn minimum(&self, other: &Self) -> Result<Self> {
        check::order(&[self.order(), other.order()])?;
        Self::new(
            joint(self.initial(), other.initial()).view(),
            kron_sum(self.subgenerator(), other.subgenerator()).view(),
        )
    }

    /// The later of the two: both run in parallel.
    #[doc(alias = "aph_simplify")]
    pub fn maximum(&self, other: &Self) -> Result<Self> {
        let (n, m) = (self.order(), other.order());
        let layout = Layout::new([n * m, n, m])?;
        let both = kron_sum(self.subgenerator(), other.subgenerator());
        let mut subgenerator = layout.diagonal([both.view(), self.subgenerator(), other.subgenerator()]);
        layout.add(&mut subgenerator, 0, 1, second_of_two(n, other.exits().insert_axis(Axis(1)).view()).view());
        layout.add(&mut subgenerator, 0, 2, first_of_two(self.exits().insert_axis(Axis(1)).view(), m).view());
        Self::new(padded(joint(self.initial(), other.initial()), layout.order()).view(), subgenerator.view())
    }
}

fn padded(head: Array1<f64>, length: usize) -> Array1<f64> {
    head.into_iter().chain(std::iter::repeat(0.0)).take(length).collect()
}
