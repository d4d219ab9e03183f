//! The algorithms, what each takes and costs, and the choice among them.

use super::asymptotic::knessl_tier;
use super::essentials::Essentials;
use super::integral::cubature::{self, Ray};
use super::integral::sampling::{self, Sampling};
use super::moments::{self, Shape};
use super::{UNLIKE, VARYING, convolution, inversion, norlund_rice, recal, reduction, repairman};
use crate::exact::{load_dependent, mixed};
use crate::station::Role;
use crate::{ClosedNetwork, Cost, Error, MixedNetwork};

/// An exact algorithm is chosen if it is predicted to take no longer than this.
const PATIENCE: f64 = 2.0;

/// A way to find a normalizing constant, and the means with it.
///
/// Costs are for M distinct queues, R classes and N jobs in all. An algorithm takes only fixed-rate queues and delays,
/// unless it says that it takes load dependence, of which several servers are a case.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Algorithm {
    /// Exact. Buzen's convolution over all population vectors, in time M × R × ∏(jobs + 1). It takes load dependence,
    /// at a pass for each distinct rate.
    #[doc(alias("pfqn_ca", "pfqn_nca", "pfqn_gld", "pfqn_gldsingle"))]
    Convolution,
    /// Exact. The recursion by chains, in time N^(M+1) however many classes there are.
    #[doc(alias = "pfqn_recal")]
    Recal,
    /// Exact. Casale's method of moments, in integer arithmetic and in time N². Its linear systems have order
    /// R × C(M+R-1, R). If equal or zero demands make one singular, they are told apart forty bits below the last
    /// that a float has, which leaves the rounded answer as it is.
    #[doc(alias = "pfqn_mom")]
    Mom,
    /// Exact. The class-oriented method of moments: as [`Mom`](Self::Mom), with systems of order M × C(M+R-1, M).
    #[doc(alias = "pfqn_comom", alias = "pfqn_comomrm_orig")]
    Comom,
    /// Exact. That method for identical queues and a delay, in floating point and in time N × R.
    #[doc(alias = "pfqn_comomrm")]
    HomogeneousComom,
    /// Exact. The same with load dependence, in time N².
    #[doc(alias("pfqn_comomrm_ld", "pfqn_comomrm_ms", "pfqn_procomom2"))]
    LoadDependentComom,
    /// Exact. The Grundmann-Moeller rule of the degree of the McKenna-Mitra integrand, in time N^(M+1). Its weights
    /// cancel, so it refuses more than about forty jobs at unlike queues.
    #[doc(alias = "pfqn_grnmol")]
    GrundmannMoeller,
    /// Exact. Gauss-Laguerre quadrature of that integral, in time N^M. With think times it takes about 590 jobs.
    #[doc(alias = "pfqn_mmint2_gausslaguerre")]
    GaussLaguerre,
    /// To about ten digits. Gauss-Legendre quadrature of it, in time N^(M-1), and so for identical queues at any size.
    #[doc(alias = "pfqn_mmint2_gausslegendre")]
    GaussLegendre,
    /// To about ten digits. Adaptive quadrature of it, for identical queues and a delay, at any size.
    #[doc(alias = "pfqn_mmint2")]
    AdaptiveQuadrature,
    /// To about seven digits. Grundmann-Moeller rules of rising degree, until two agree.
    #[doc(alias = "pfqn_cub")]
    Cubature,
    /// To about ten digits. Inversion of the generating function (Choudhury, Leung and Whitt), in time (4N)^R. It
    /// takes load dependence.
    #[doc(alias = "pfqn_clw", alias = "pfqn_clw_lld")]
    Inversion,
    /// Asymptotic. The saddle-point expansion of Knessl and Tier, in time R² (M + R) at any size. It takes load
    /// dependence. The constant is about 8% high for each saturated queue; the means do not share that bias. Unless
    /// there are hundreds of classes, one or two steps of exact MVA from smaller populations refine them.
    #[doc(alias = "pfqn_kt")]
    KnesslTier,
    /// Asymptotic. Casale's logistic expansion, in time M² (M + R) at any size. The constant is about 8% low for each
    /// queue that is not saturated; the means are those of [`KnesslTier`](Self::KnesslTier).
    #[doc(alias = "pfqn_le")]
    LogisticExpansion,
    /// Asymptotic. Three terms of the expansion of McKenna and Mitra. It refuses unless the jobs, if they never waited,
    /// would leave every queue well short of saturation.
    #[doc(alias = "pfqn_panacea")]
    Panacea,
    /// Asymptotic, but exact for one class. Laplace's method on the Nørlund-Rice integral, with the angles mapped by
    /// the normal distribution function. It takes load dependence.
    #[doc(alias = "pfqn_nrp")]
    NorlundRiceProbit,
    /// The same with the logistic function.
    #[doc(alias = "pfqn_nrl")]
    NorlundRiceLogit,
    /// A heuristic for load dependence: the constant of a fixed-rate network, with a correction from its throughputs.
    /// It is good when there are many more jobs than servers.
    #[doc(alias = "pfqn_rd")]
    Reduction,
    /// Random. The McKenna-Mitra integral at exponentially distributed points. It refuses a heavy load.
    MonteCarlo(Sampling),
    /// Random. The same with each exponential stretched to its queue's length.
    #[doc(alias = "pfqn_mci", alias = "pfqn_mmsample2")]
    ImportanceSampling(Sampling),
    /// Random. Points around the mode of the logistic expansion, which suits any load.
    #[doc(alias = "pfqn_ls")]
    LogisticSampling(Sampling),
}

impl Algorithm {
    /// The quickest exact algorithm, if one is predicted to take two seconds at most. Otherwise a quadrature that is as
    /// quick, and failing that [`KnesslTier`](Self::KnesslTier).
    #[doc(alias = "pfqn_nc", alias = "pfqn_ncld")]
    pub fn choose(network: &MixedNetwork) -> Self {
        let is_quick = |algorithm: &Self| algorithm.cost(network).is_ok_and(|cost| cost.seconds <= PATIENCE);
        [Self::quickest_exact(network), Self::GaussLegendre].into_iter().find(is_quick).unwrap_or(Self::KnesslTier)
    }

    /// The exact algorithm that is predicted to be quickest, however long that is.
    pub fn quickest_exact(network: &MixedNetwork) -> Self {
        use Algorithm::*;
        // All that take under a millisecond are as good, and the first has the simplest arithmetic.
        let rank = |algorithm: Self| {
            let cost = algorithm.cost(network).ok()?;
            Some((algorithm, if cost.bytes <= 4e9 { cost.seconds.max(1e-3) } else { cost.seconds + 1e3 }))
        };
        let ranked =
            [Convolution, HomogeneousComom, LoadDependentComom, Recal, Comom, Mom].into_iter().filter_map(rank);
        ranked.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(Convolution, |best| best.0)
    }

    /// Whether its only error is rounding.
    pub fn is_exact(self) -> bool {
        use Algorithm::*;
        let is_rule = matches!(self, GrundmannMoeller | GaussLaguerre);
        is_rule || matches!(self, Convolution | Recal | Mom | Comom | HomogeneousComom | LoadDependentComom)
    }

    /// Whether it takes several servers and load-dependent rates.
    pub fn takes_load_dependence(self) -> bool {
        use Algorithm::*;
        let is_contour = matches!(self, Inversion | KnesslTier | NorlundRiceProbit | NorlundRiceLogit);
        is_contour || matches!(self, Convolution | LoadDependentComom | Reduction)
    }

    /// What solving this network would cost, or why the algorithm does not take its stations.
    pub fn cost(self, network: &MixedNetwork) -> Result<Cost, Error> {
        let reduced = mixed::Reduced::new(network)?;
        let essentials = Essentials::with_roles(&reduced.closed, &reduced.roles);
        if let Some(station) = reduced.first_needing_distribution().filter(|_| !self.gives_distributions(&essentials)) {
            return Err(Error::unsupported_at(
                self.name(),
                "open and closed jobs at a load-dependent station",
                station,
            ));
        }
        self.cost_of(&reduced.closed, &reduced.roles, &essentials)
    }

    pub(super) fn gives_distributions(self, network: &Essentials) -> bool {
        matches!(self, Self::Convolution | Self::KnesslTier)
            || (self == Self::LoadDependentComom && network.station_count() == 1)
    }

    pub(super) fn cost_of(self, original: &ClosedNetwork, roles: &[Role], network: &Essentials) -> Result<Cost, Error> {
        use Algorithm::*;
        if let Some(station) = network.first_varying().filter(|_| !self.takes_load_dependence()) {
            return Err(Error::unsupported_at(self.name(), VARYING, station));
        }
        if matches!(self, HomogeneousComom | LoadDependentComom | AdaptiveQuadrature) && network.queue_count() > 1 {
            return Err(Error::unsupported(self.name(), UNLIKE));
        }
        if network.class_count() == 0 {
            return Ok(Cost::default());
        }
        let (queues, classes) = (network.queue_count() as f64, network.class_count() as f64);
        let taking = |seconds: f64| Cost { seconds, bytes: 32.0 * (queues + classes) * classes };
        let constants = (queues + 1.0) * classes + 1.0;
        let mut cost = match self {
            Convolution if crate::exact::any_varying(roles) => load_dependent::cost(original, roles),
            Convolution => convolution::cost(network),
            Recal => recal::cost(network),
            Mom => moments::cost(network, Shape::Copies),
            Comom => moments::cost(network, Shape::Jobs),
            HomogeneousComom => repairman::cost(network),
            LoadDependentComom => repairman::load_dependent_cost(network),
            GrundmannMoeller => cubature::grundmann_moeller_cost(network, Ray::Laguerre),
            Cubature => cubature::grundmann_moeller_cost(network, Ray::Legendre),
            GaussLaguerre => cubature::conical_cost(network, Ray::Laguerre),
            GaussLegendre | AdaptiveQuadrature => cubature::conical_cost(network, Ray::Legendre),
            Inversion => inversion::cost(network),
            KnesslTier => taking(knessl_tier::seconds(network)),
            LogisticExpansion => {
                Cost { seconds: knessl_tier::seconds(network) + 1e-10 * queues.powi(3), bytes: 32.0 * queues * queues }
            }
            Panacea => taking(3e-8 * constants * classes * classes * network.station_count() as f64),
            NorlundRiceProbit | NorlundRiceLogit => {
                Cost { seconds: constants * norlund_rice::seconds(network), bytes: 100.0 * network.jobs() as f64 }
            }
            Reduction => {
                let fixed = reduction::fixed_rate(network)?.into();
                let each = Self::choose(&fixed).cost(&fixed)?;
                let polynomials = 2e-9 * (network.levels() as f64).powi(2);
                Cost { seconds: 2.0 * constants * (each.seconds + polynomials), ..each }
            }
            MonteCarlo(points) | ImportanceSampling(points) | LogisticSampling(points) => {
                sampling::cost(network, points)
            }
        };
        cost.seconds = cost.seconds.min(f64::MAX);
        Ok(cost)
    }

    pub(super) fn name(self) -> &'static str {
        use Algorithm::*;
        match self {
            Convolution => "the convolution",
            Recal => "RECAL",
            Mom => "the method of moments",
            Comom => "CoMoM",
            HomogeneousComom => "homogeneous CoMoM",
            LoadDependentComom => "load-dependent CoMoM",
            GrundmannMoeller | Cubature => "Grundmann-Moeller cubature",
            GaussLaguerre => "Gauss-Laguerre quadrature",
            GaussLegendre => "Gauss-Legendre quadrature",
            AdaptiveQuadrature => "adaptive quadrature",
            Inversion => "the inversion",
            KnesslTier => "the saddle-point expansion",
            LogisticExpansion => "the logistic expansion",
            Panacea => "PANACEA",
            NorlundRiceProbit | NorlundRiceLogit => "the Nørlund-Rice approximation",
            Reduction => "the reduction heuristic",
            MonteCarlo(_) | ImportanceSampling(_) | LogisticSampling(_) => "Monte Carlo integration",
        }
    }
}
