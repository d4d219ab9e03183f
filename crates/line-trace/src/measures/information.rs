//! Entropies, in bits, of the empirical frequencies of symbols.

use std::collections::BTreeMap;

use crate::Error;

/// The share of each symbol. The map is ordered so that sums round the same way on every run.
fn frequencies<T: Ord>(symbols: impl ExactSizeIterator<Item = T>) -> Result<BTreeMap<T, f64>, Error> {
    let total = symbols.len() as f64;
    if total == 0.0 {
        return Err(Error::Invalid("the sequence is empty".to_owned()));
    }
    let mut shares = BTreeMap::new();
    symbols.for_each(|symbol| *shares.entry(symbol).or_insert(0.0) += 1.0);
    shares.values_mut().for_each(|count| *count /= total);
    Ok(shares)
}

fn bits<T: Ord>(symbols: impl ExactSizeIterator<Item = T>) -> Result<f64, Error> {
    Ok(frequencies(symbols)?.values().fold(0.0, |sum, share| sum - share * share.log2()))
}

/// The Shannon entropy of the symbols' frequencies, in bits.
#[doc(alias = "ms_entropy")]
pub fn entropy<T: Ord>(symbols: &[T]) -> Result<f64, Error> {
    bits(symbols.iter())
}

/// The Kullback-Leibler divergence from the frequencies in `x` to those in `y`, in bits. It is infinite if `y`
/// lacks a symbol of `x`.
#[doc(alias = "ms_relatentropy")]
pub fn relative_entropy<T: Ord>(x: &[T], y: &[T]) -> Result<f64, Error> {
    let (p, q) = (frequencies(x.iter())?, frequencies(y.iter())?);
    Ok(p.iter().map(|(symbol, p)| p * (p / q.get(symbol).unwrap_or(&0.0)).log2()).sum::<f64>().max(0.0))
}

/// What two sequences `x` and `y`, observed in pairs, say about each other, in bits.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Information {
    first: f64,
    second: f64,
    joint: f64,
}

impl Information {
    /// Counts the pairs `(x[k], y[k])` of two sequences of one length.
    pub fn new<T: Ord, U: Ord>(x: &[T], y: &[U]) -> Result<Self, Error> {
        if x.len() != y.len() {
            return Err(Error::Invalid(format!("the sequences have {} and {} symbols", x.len(), y.len())));
        }
        Ok(Self { first: entropy(x)?, second: entropy(y)?, joint: bits(x.iter().zip(y))? })
    }

    /// `H(x, y)`.
    #[doc(alias = "ms_jointentropy")]
    pub fn joint_entropy(&self) -> f64 {
        self.joint
    }

    /// `H(x | y) = H(x, y) - H(y)`.
    #[doc(alias = "ms_condentropy")]
    pub fn conditional_entropy(&self) -> f64 {
        (self.joint - self.second).max(0.0)
    }

    /// `I = H(x) + H(y) - H(x, y)`.
    #[doc(alias = "ms_mutinfo")]
    pub fn mutual_information(&self) -> f64 {
        (self.first + self.second - self.joint).max(0.0)
    }

    /// `I / √(H(x) H(y))`, or 0 if either sequence is constant.
    #[doc(alias = "ms_nmi")]
    pub fn normalized_mutual_information(&self) -> f64 {
        let scale = (self.first * self.second).sqrt();
        if scale > 0.0 { (self.mutual_information() / scale).min(1.0) } else { 0.0 }
    }

    /// `1 - I / H(x, y)`, or 0 if both sequences are constant.
    #[doc(alias = "ms_nvi")]
    pub fn normalized_variation(&self) -> f64 {
        if self.joint > 0.0 { (1.0 - self.mutual_information() / self.joint).max(0.0) } else { 0.0 }
    }
}
