use line_map::prelude::*;

use crate::error::Result;
use crate::law::Law;
use crate::*;

macro_rules! distributions {
    ($($variant:ident($type:ty) = $name:literal,)*) => {
        /// Any distribution or process that a model can name.
        ///
        /// For a process, the moments and the distribution function are those of one interval in the steady state.
        #[derive(Debug, Clone, PartialEq)]
        #[non_exhaustive]
        pub enum Distribution {
            /// No time at all.
            Immediate,
            $(#[doc = concat!("LINE's `", $name, "`.")] $variant($type),)*
        }

        impl Distribution {
            /// LINE's name for its type.
            pub fn name(&self) -> &'static str {
                match self {
                    Self::Immediate => "Immediate",
                    $(Self::$variant(_) => $name,)*
                }
            }

            fn law(&self) -> &dyn Law {
                match self {
                    Self::Immediate => &Det::ZERO,
                    $(Self::$variant(law) => <_ as std::borrow::Borrow<$variant>>::borrow(law),)*
                }
            }
        }

        $(impl From<$variant> for Distribution {
            fn from(law: $variant) -> Self {
                Self::$variant(law.into())
            }
        })*
    };
}

distributions! {
    Exp(Exp) = "Exp",
    Erlang(Erlang) = "Erlang",
    HyperExp(HyperExp) = "HyperExp",
    Coxian(Coxian) = "Coxian",
    Aph(Box<Aph>) = "APH",
    Ph(Box<Ph>) = "PH",
    Me(Box<Me>) = "ME",
    Map(Box<Map>) = "MAP",
    Rap(Box<Rap>) = "RAP",
    Mmap(Box<Mmap>) = "MMAP",
    Bmap(Box<Bmap>) = "BMAP",
    Dmap(Box<Dmap>) = "DMAP",
    Mmdp2(Mmdp2) = "MMDP2",
    Schedule(Box<Schedule>) = "MAPt",
    Det(Det) = "Det",
    Uniform(Uniform) = "Uniform",
    Gamma(Gamma) = "Gamma",
    Weibull(Weibull) = "Weibull",
    Lognormal(Lognormal) = "Lognormal",
    Pareto(Pareto) = "Pareto",
    Normal(Normal) = "Normal",
    Expolynomial(Box<Expolynomial>) = "Expolynomial",
    EmpiricalCdf(EmpiricalCdf) = "EmpiricalCDF",
    Replayer(Replayer) = "Replayer",
    Geometric(Geometric) = "Geometric",
    Poisson(Poisson) = "Poisson",
    Binomial(Binomial) = "Binomial",
    DiscreteUniform(DiscreteUniform) = "DiscreteUniform",
    Zipf(Zipf) = "Zipf",
    Discrete(Discrete) = "DiscreteSampler",
    Prior(Box<Prior>) = "Prior",
}

impl Distribution {
    /// The kind of thing it is, to a solver.
    pub fn family(&self) -> Family {
        match self.law().family() {
            Family::PhaseType | Family::Map if self.phases() == 1 => Family::Exponential,
            family => family,
        }
    }

    /// Whether it is exponential.
    pub fn is_exponential(&self) -> bool {
        self.family() == Family::Exponential
    }

    /// Whether it takes no time.
    pub fn is_immediate(&self) -> bool {
        self.family() == Family::Immediate
    }

    /// Whether its values are whole numbers from 0 up.
    pub fn is_count(&self) -> bool {
        self.law().is_count()
    }

    /// The mean, which may be infinite.
    pub fn mean(&self) -> f64 {
        self.moment(1)
    }

    /// `E[Xᵏ]`, which may be infinite.
    pub fn moment(&self, k: u32) -> f64 {
        if k == 0 { 1.0 } else { self.law().moment(k) }
    }

    /// The variance, which may be infinite.
    pub fn variance(&self) -> f64 {
        self.law().variance()
    }

    /// The squared coefficient of variation: the variance over the squared mean, and 0 for a constant.
    pub fn scv(&self) -> f64 {
        let variance = self.variance();
        if variance == 0.0 || variance.is_infinite() { variance } else { variance / self.mean().powi(2) }
    }

    /// `P(X ≤ x)`.
    pub fn cdf(&self, x: f64) -> f64 {
        if x == f64::INFINITY { 1.0 } else { self.law().cdf(x).clamp(0.0, 1.0) }
    }

    /// `E[exp(-sX)]` for `s ≥ 0`; `None` if it needs a quadrature and that fails.
    pub fn laplace(&self, s: f64) -> Option<f64> {
        self.law().laplace(s)
    }

    /// The largest value, which may be infinite.
    pub fn upper_end(&self) -> f64 {
        self.law().upper_end()
    }

    /// `P(X < 0)`. A sampler turns such values into 0.
    pub fn negative_probability(&self) -> f64 {
        self.law().negative_probability()
    }

    /// Each value with its probability, if there are finitely many and at most a hundred million.
    pub fn finite_support(&self) -> Option<Vec<(f64, f64)>> {
        self.law().finite_support()
    }

    /// The jobs per unit of time that it brings as an arrival process, for each of its marks.
    pub fn job_rates(&self) -> Vec<f64> {
        self.law().job_rates()
    }

    /// The order of its matrix representation; 1 if it has none.
    pub fn phases(&self) -> usize {
        self.law().phases()
    }

    /// Its exact phase-type form, if it is a phase-type distribution of at most [`line_map::MAX_ORDER`] phases.
    pub fn to_ph(&self) -> Option<Ph> {
        self.law().to_ph()
    }

    /// Its exact form as a MAP, marks and batch sizes left out, if it has one.
    pub fn to_map(&self) -> Option<Map> {
        match self {
            Self::Map(map) => Some((**map).clone()),
            Self::Mmap(marked) => Some(marked.as_map().clone()),
            Self::Bmap(batched) => Some(batched.as_map().clone()),
            _ => self.to_ph().map(Map::from),
        }
    }

    /// A sampler. A [`Prior`] has none, since it is not one process.
    pub fn sampler(&self) -> Result<Sampler> {
        self.law().sampler()
    }
}
