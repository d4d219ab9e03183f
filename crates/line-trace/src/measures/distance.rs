//! The distances between two probability vectors.

use std::str::FromStr;

use crate::Error;

/// A distance from a probability vector `p` to another, `q`. Logarithms are natural, a similarity is turned into
/// a distance, and an entry that is zero in both vectors adds nothing.
///
/// It parses from LINE's names without the `ms_` (`"jensenshannon"`), and from `"minkowski:ORDER"`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Distance {
    /// `√Σ (p - q)²`
    #[doc(alias = "ms_euclidean")]
    Euclidean,
    /// `Σ (p - q)²`
    #[doc(alias = "ms_squaredeuclidean")]
    SquaredEuclidean,
    /// `Σ |p - q|`
    #[doc(alias = "ms_cityblock")]
    CityBlock,
    /// `(Σ |p - q|^order)^(1/order)`
    #[doc(alias = "ms_minkowski")]
    Minkowski(f64),
    /// `max |p - q|`
    #[doc(alias = "ms_chebyshev")]
    Chebyshev,
    /// `(Σ |p - q| + max |p - q|) / 2`
    #[doc(alias = "ms_avgl1linfty")]
    AverageL1LInfinity,
    /// `Σ |p - q| / n`
    #[doc(alias = "ms_gower")]
    Gower,
    /// `Σ |p - q| / 2`. Sørensen's, Czekanowski's and the intersection distance, which coincide here.
    #[doc(alias("ms_sorensen", "ms_czekanowski", "ms_intersection"))]
    Sorensen,
    /// `Σ |p - q| / Σ max(p, q)`. Soergel's, Tanimoto's and Ruzicka's distance.
    #[doc(alias("ms_soergel", "ms_tanimoto", "ms_ruzicka"))]
    Soergel,
    /// `Σ |p - q| / Σ min(p, q)`. The reciprocal of Kulczynski's similarity.
    #[doc(alias("ms_kulczynskid", "ms_kulczynskis"))]
    Kulczynski,
    /// `Σ |p - q| / (p + q)`
    #[doc(alias = "ms_canberra")]
    Canberra,
    /// `Σ ln(1 + |p - q|)`
    #[doc(alias = "ms_lorentzian")]
    Lorentzian,
    /// `Σ |p - q| / max(p, q)`
    #[doc(alias = "ms_wavehedges")]
    WaveHedges,
    /// `Σ max(p, q) / 2`. One half for equal vectors.
    #[doc(alias = "ms_motyka")]
    Motyka,
    /// `1 - Σ p q`. Positive even for equal vectors.
    #[doc(alias = "ms_product")]
    InnerProduct,
    /// `1 - 2 Σ p q / (p + q)`
    #[doc(alias = "ms_harmonicmean")]
    HarmonicMean,
    /// `1 - Σ p q / √(Σ p² Σ q²)`
    #[doc(alias = "ms_cosine")]
    Cosine,
    /// `Σ (p - q)² / Σ (p² + q² - p q)`. Jaccard's and the Kumar-Hassebrook distance.
    #[doc(alias("ms_jaccard", "ms_kumarhassebrook"))]
    Jaccard,
    /// `Σ (p - q)² / Σ (p² + q²)`
    #[doc(alias = "ms_dice")]
    Dice,
    /// `1 - Σ √(p q)`
    #[doc(alias = "ms_fidelity")]
    Fidelity,
    /// `-ln Σ √(p q)`
    #[doc(alias = "ms_bhattacharyya")]
    Bhattacharyya,
    /// `√(2 Σ (√p - √q)²)`. From 0 to 2.
    #[doc(alias = "ms_hellinger")]
    Hellinger,
    /// `√Σ (√p - √q)²`
    #[doc(alias = "ms_matusita")]
    Matusita,
    /// `Σ (√p - √q)²`
    #[doc(alias = "ms_squaredchord")]
    SquaredChord,
    /// `Σ (p - q)² / q`
    #[doc(alias = "ms_pearsonchisquared")]
    PearsonChiSquared,
    /// `Σ (p - q)² / p`
    #[doc(alias = "ms_neymanchisquared")]
    NeymanChiSquared,
    /// `Σ (p - q)² / (p + q)`
    #[doc(alias = "ms_squaredchisquared")]
    SquaredChiSquared,
    /// `2 Σ (p - q)² / (p + q)`
    #[doc(alias = "ms_probsymmchisquared")]
    ProbabilisticSymmetricChiSquared,
    /// `Σ (p - q)² (p + q) / (p q)`
    #[doc(alias = "ms_additivesymmetricchisquared")]
    AdditiveSymmetricChiSquared,
    /// `2 Σ (p - q)² / (p + q)²`
    #[doc(alias = "ms_divergence")]
    Divergence,
    /// `√Σ (p - q)² / (p + q)²`
    #[doc(alias = "ms_clark")]
    Clark,
    /// `Σ p ln(p / q)`
    #[doc(alias = "ms_kullbackleibler")]
    KullbackLeibler,
    /// `Σ (p - q) ln(p / q)`
    #[doc(alias = "ms_jeffreys")]
    Jeffreys,
    /// `Σ p ln(2 p / (p + q))`
    #[doc(alias = "ms_kdivergence")]
    KDivergence,
    /// `Σ p ln(2 p / (p + q)) + q ln(2 q / (p + q))`
    #[doc(alias = "ms_topsoe")]
    Topsoe,
    /// `Topsoe / 2`. Also called the Jensen difference.
    #[doc(alias("ms_jensenshannon", "ms_jensendifference"))]
    JensenShannon,
    /// `Σ (p + q) / 2 ln((p + q) / (2 √(p q)))`
    #[doc(alias = "ms_taneja")]
    Taneja,
    /// `Σ (p² - q²)² / (2 (p q)^1.5)`
    #[doc(alias = "ms_kumarjohnson")]
    KumarJohnson,
}

/// `Σ term(p, q)` over the entries that are not zero in both.
fn sum(p: &[f64], q: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    p.iter().zip(q).filter(|&(p, q)| p + q > 0.0).map(|(&p, &q)| term(p, q)).sum()
}

/// `p ln(p / q)`, which tends to 0 with `p`.
fn surprise(p: f64, q: f64) -> f64 {
    if p == 0.0 { 0.0 } else { p * (p.ln() - q.ln()) }
}

impl Distance {
    pub(super) fn between(self, p: &[f64], q: &[f64]) -> f64 {
        let of = |measure: Self| measure.between(p, q);
        let reversed = |measure: Self| measure.between(q, p);
        let product = |p, q| sum(p, q, |p, q| p * q);
        match self {
            Self::Euclidean => of(Self::SquaredEuclidean).sqrt(),
            Self::SquaredEuclidean => sum(p, q, |p, q| (p - q).powi(2)),
            Self::CityBlock => sum(p, q, |p, q| (p - q).abs()),
            // Scaled by the largest difference, so that a high order does not underflow.
            Self::Minkowski(order) => match of(Self::Chebyshev) {
                0.0 => 0.0,
                top => top * sum(p, q, |p, q| ((p - q).abs() / top).powf(order)).powf(order.recip()),
            },
            Self::Chebyshev => p.iter().zip(q).map(|(p, q)| (p - q).abs()).fold(0.0, f64::max),
            Self::AverageL1LInfinity => (of(Self::CityBlock) + of(Self::Chebyshev)) / 2.0,
            Self::Gower => of(Self::CityBlock) / p.len() as f64,
            Self::Sorensen => of(Self::CityBlock) / 2.0,
            Self::Soergel => of(Self::CityBlock) / sum(p, q, f64::max),
            Self::Kulczynski => of(Self::CityBlock) / sum(p, q, f64::min),
            Self::Canberra => sum(p, q, |p, q| (p - q).abs() / (p + q)),
            Self::Lorentzian => sum(p, q, |p, q| (p - q).abs().ln_1p()),
            Self::WaveHedges => sum(p, q, |p, q| (p - q).abs() / p.max(q)),
            Self::Motyka => sum(p, q, f64::max) / 2.0,
            Self::InnerProduct => 1.0 - product(p, q),
            Self::HarmonicMean => of(Self::SquaredChiSquared) / 2.0,
            Self::Cosine => 1.0 - product(p, q) / (product(p, p) * product(q, q)).sqrt(),
            Self::Jaccard => of(Self::SquaredEuclidean) / sum(p, q, |p, q| p * p + q * q - p * q),
            Self::Dice => of(Self::SquaredEuclidean) / (product(p, p) + product(q, q)),
            Self::Fidelity => of(Self::SquaredChord) / 2.0,
            Self::Bhattacharyya => -sum(p, q, |p, q| p.sqrt() * q.sqrt()).ln(),
            Self::Hellinger => (2.0 * of(Self::SquaredChord)).sqrt(),
            Self::Matusita => of(Self::SquaredChord).sqrt(),
            Self::SquaredChord => sum(p, q, |p, q| (p.sqrt() - q.sqrt()).powi(2)),
            Self::PearsonChiSquared => sum(p, q, |p, q| (p - q) * ((p - q) / q)),
            Self::NeymanChiSquared => reversed(Self::PearsonChiSquared),
            Self::SquaredChiSquared => sum(p, q, |p, q| (p - q).powi(2) / (p + q)),
            Self::ProbabilisticSymmetricChiSquared => 2.0 * of(Self::SquaredChiSquared),
            Self::AdditiveSymmetricChiSquared => of(Self::PearsonChiSquared) + of(Self::NeymanChiSquared),
            Self::Divergence => 2.0 * sum(p, q, |p, q| ((p - q) / (p + q)).powi(2)),
            Self::Clark => (of(Self::Divergence) / 2.0).sqrt(),
            Self::KullbackLeibler => sum(p, q, surprise),
            Self::Jeffreys => of(Self::KullbackLeibler) + reversed(Self::KullbackLeibler),
            Self::KDivergence => sum(p, q, |p, q| surprise(p, p.midpoint(q))),
            Self::Topsoe => of(Self::KDivergence) + reversed(Self::KDivergence),
            Self::JensenShannon => of(Self::Topsoe) / 2.0,
            Self::Taneja => sum(p, q, |p, q| surprise(p.midpoint(q), p.sqrt() * q.sqrt())),
            Self::KumarJohnson => sum(p, q, |p, q| {
                let geometric = p.sqrt() * q.sqrt();
                ((p - q) / geometric * ((p + q) / geometric.sqrt())).powi(2) / 2.0
            }),
        }
    }
}

impl FromStr for Distance {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        if let Some(order) = name.strip_prefix("minkowski:").and_then(|order| order.parse().ok()) {
            return Ok(Self::Minkowski(order));
        }
        Ok(match name.to_ascii_lowercase().replace(['-', '_', ' '], "").as_str() {
            "euclidean" => Self::Euclidean,
            "squaredeuclidean" => Self::SquaredEuclidean,
            "cityblock" => Self::CityBlock,
            "chebyshev" => Self::Chebyshev,
            "avgl1linfty" => Self::AverageL1LInfinity,
            "gower" => Self::Gower,
            "sorensen" | "czekanowski" | "intersection" => Self::Sorensen,
            "soergel" | "tanimoto" | "ruzicka" => Self::Soergel,
            "kulczynskid" | "kulczynskis" => Self::Kulczynski,
            "canberra" => Self::Canberra,
            "lorentzian" => Self::Lorentzian,
            "wavehedges" => Self::WaveHedges,
            "motyka" => Self::Motyka,
            "product" => Self::InnerProduct,
            "harmonicmean" => Self::HarmonicMean,
            "cosine" => Self::Cosine,
            "jaccard" | "kumarhassebrook" => Self::Jaccard,
            "dice" => Self::Dice,
            "fidelity" => Self::Fidelity,
            "bhattacharyya" => Self::Bhattacharyya,
            "hellinger" => Self::Hellinger,
            "matusita" => Self::Matusita,
            "squaredchord" => Self::SquaredChord,
            "pearsonchisquared" => Self::PearsonChiSquared,
            "neymanchisquared" => Self::NeymanChiSquared,
            "squaredchisquared" => Self::SquaredChiSquared,
            "probsymmchisquared" => Self::ProbabilisticSymmetricChiSquared,
            "additivesymmetricchisquared" => Self::AdditiveSymmetricChiSquared,
            "divergence" => Self::Divergence,
            "clark" => Self::Clark,
            "kullbackleibler" => Self::KullbackLeibler,
            "jeffreys" => Self::Jeffreys,
            "kdivergence" => Self::KDivergence,
            "topsoe" => Self::Topsoe,
            "jensenshannon" | "jensendifference" => Self::JensenShannon,
            "taneja" => Self::Taneja,
            "kumarjohnson" => Self::KumarJohnson,
            "minkowski" => return Err(Error::Invalid("give the Minkowski order, as in minkowski:3".to_owned())),
            _ => return Err(Error::Invalid(format!("no distance is called {name:?}"))),
        })
    }
}
