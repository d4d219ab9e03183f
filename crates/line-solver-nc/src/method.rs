use line_pfqn::MixedNetwork;
use line_pfqn::nc::{Algorithm, Sampling};
use line_sn::named_enum;

named_enum! {
    /// A method of the normalizing-constant solver. [`Algorithm`] gives the cost and accuracy of most.
    #[derive(Default)]
    pub enum Method as "method of nc" {
        /// Chosen by the model and the predicted costs: exact if that takes about a second.
        #[default]
        Default = "default",
        /// The exact method that is predicted to be quickest.
        Exact = "exact",
        /// Exact: the convolution.
        Convolution = "ca",
        /// Exact: the recursion by chains.
        Recal = "recal",
        /// Exact: the method of moments.
        Mom = "mom",
        /// Exact: the class-oriented method of moments, in its explicit form if the queues are identical.
        Comom = "comom",
        /// Exact: that explicit form for identical load-dependent queues.
        LoadDependentComom = "comomld",
        /// Exact: the Grundmann-Moeller rule of full degree.
        GrundmannMoeller = "gm" | "grm",
        /// Exact: Gauss-Laguerre quadrature.
        GaussLaguerre = "mmint2.laguerre",
        /// Numerical: Gauss-Legendre quadrature.
        GaussLegendre = "gleint" | "mmint2.legendre",
        /// Numerical: adaptive quadrature, for identical queues.
        AdaptiveQuadrature = "mmint2",
        /// Numerical: cubature of rising degree.
        Cubature = "cub",
        /// Numerical: inversion of the generating function.
        Inversion = "clw",
        /// Asymptotic: the saddle-point expansion.
        KnesslTier = "kt",
        /// Asymptotic: the logistic expansion.
        LogisticExpansion = "le",
        /// Asymptotic: the expansion for normal usage.
        Panacea = "panacea" | "pana",
        /// Asymptotic: the Nørlund-Rice integral, in probit coordinates.
        NorlundRiceProbit = "nrp",
        /// Asymptotic: the same in logit coordinates.
        NorlundRiceLogit = "nrl",
        /// A heuristic: reduction of load-dependent stations to fixed rates.
        Reduction = "rd",
        /// Random: plain Monte Carlo integration.
        MonteCarlo = "mci",
        /// Random: importance sampling.
        ImportanceSampling = "imci",
        /// Random: logistic sampling.
        LogisticSampling = "ls",
        /// An approximation outside product form: maximum entropy.
        MaximumEntropy = "mem",
        /// An approximation for loss networks: the Erlang fixed point.
        ErlangFixedPoint = "erlangfp",
    }
}

named_enum! {
    /// How several servers are treated.
    #[derive(Default)]
    pub enum MultiserverRule as "multiserver rule" {
        /// As load-dependent rates if the method takes those, and otherwise by Seidmann's rule, with a warning.
        #[default]
        Default = "default",
        /// As one fast server and a delay, which is an approximation.
        Seidmann = "seidmann",
        /// As load-dependent rates, which is exact. A method that does not take those refuses.
        LoadDependent = "lld" | "exact",
    }
}

/// The methods that always stand for one algorithm.
fn plain_methods(sampling: Sampling) -> [(Method, Algorithm); 20] {
    [
        (Method::Convolution, Algorithm::Convolution),
        (Method::Recal, Algorithm::Recal),
        (Method::Mom, Algorithm::Mom),
        (Method::Comom, Algorithm::Comom),
        (Method::LoadDependentComom, Algorithm::LoadDependentComom),
        (Method::GrundmannMoeller, Algorithm::GrundmannMoeller),
        (Method::GaussLaguerre, Algorithm::GaussLaguerre),
        (Method::GaussLegendre, Algorithm::GaussLegendre),
        (Method::AdaptiveQuadrature, Algorithm::AdaptiveQuadrature),
        (Method::Cubature, Algorithm::Cubature),
        (Method::Inversion, Algorithm::Inversion),
        (Method::KnesslTier, Algorithm::KnesslTier),
        (Method::LogisticExpansion, Algorithm::LogisticExpansion),
        (Method::Panacea, Algorithm::Panacea),
        (Method::NorlundRiceProbit, Algorithm::NorlundRiceProbit),
        (Method::NorlundRiceLogit, Algorithm::NorlundRiceLogit),
        (Method::Reduction, Algorithm::Reduction),
        (Method::MonteCarlo, Algorithm::MonteCarlo(sampling)),
        (Method::ImportanceSampling, Algorithm::ImportanceSampling(sampling)),
        (Method::LogisticSampling, Algorithm::LogisticSampling(sampling)),
    ]
}

impl Method {
    /// The algorithm that this method runs on a product-form network, and the method that names it.
    pub(crate) fn resolve(self, network: &MixedNetwork, sampling: Sampling) -> (Self, Algorithm) {
        let plain = plain_methods(sampling);
        let algorithm = match (self, plain.iter().find(|pair| pair.0 == self)) {
            (Self::Comom, _) => {
                let explicit = [Algorithm::HomogeneousComom, Algorithm::LoadDependentComom];
                explicit.into_iter().find(|form| form.cost(network).is_ok()).unwrap_or(Algorithm::Comom)
            }
            (_, Some(pair)) => pair.1,
            (Self::Exact, None) => Algorithm::quickest_exact(network),
            (_, None) => Algorithm::choose(network),
        };
        (plain.iter().find(|pair| pair.1 == algorithm).map_or(Self::Comom, |pair| pair.0), algorithm)
    }
}
