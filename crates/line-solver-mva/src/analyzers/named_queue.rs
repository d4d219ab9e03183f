//! The textbook formulas for one queue of one class, by name.

use line_dist::Family;
use line_qsys::{Approximation, Ggk};
use line_sn::{Feature, NetworkStruct};
use line_solver_core::{AnswerKind, Error, Refusal, Request, Solution, WarningKind, admit_features};

use super::Analyzer;
use super::isolated::{Formula, Lone, NOT_LONE, OneClass};
use crate::chains::overload;
use crate::open_station::moments;
use crate::{Method, Mva};

pub(super) struct NamedQueue<'a> {
    one: OneClass<'a>,
    method: Method,
}

/// Whether the method needs Poisson arrivals, exponential service and a single server. `None` for other methods.
pub(super) fn needs(method: Method) -> Option<[bool; 3]> {
    use Method::*;
    Some(match method {
        Mm1 => [true, true, true],
        Mmk | ErlangA => [true, true, false],
        Mg1 => [true, false, true],
        Gm1 => [false, true, true],
        Gig1 | Gig1Kingman | Gig1AllenCunneen | Gig1Gelenbe | Gig1Kimura | Gig1Kobayashi | Gig1Klb | Gig1Marchal
        | Gig1Myskja | Gig1RefinedMyskja => [false, false, true],
        Gigk | GigkAllenCunneen | GigkBolch | GigkCosmetatos | GigkWhitt => [false; 3],
        _ => return None,
    })
}

impl<'a> NamedQueue<'a> {
    pub(super) fn new(solver: &Mva, network: &'a NetworkStruct, needs: [bool; 3]) -> Result<Self, Refusal> {
        let (label, method, [poisson, exponential, single]) = (solver.label(), solver.method, needs);
        let lone = Lone::of(network).ok_or_else(|| Refusal::new(&label, NOT_LONE))?;
        let refuse = |cause: &str| Refusal::new(&label, network.fault(lone.node, None, cause));
        let fits = |family: Family, strict: bool| {
            family == Family::Exponential || (!strict && (family.is_renewal() || family == Family::Trace))
        };
        admit_features(&label, network, |feature| match feature {
            Feature::Arrival(family) => fits(family, poisson),
            Feature::Service(family) => fits(family, exponential),
            Feature::Multiserver => !single,
            Feature::Patience(_) | Feature::Timer(Family::Exponential) => method == Method::ErlangA,
            _ => OneClass::is_bare(feature),
        })?;
        let one =
            lone.one_class().ok_or_else(|| refuse("it needs one class, served in turn by finitely many servers"))?;
        if method == Method::ErlangA {
            if Formula::of(&one) != Some(Formula::Abandonment) {
                return Err(refuse("it needs jobs that renege from an FCFS queue"));
            }
        } else if one.load() >= 1.0 {
            return Err(refuse(&overload(one.load())));
        }
        Ok(Self { one, method })
    }

    fn two_moments(&self) -> Result<line_qsys::Metrics, line_qsys::Error> {
        use Method::*;
        let OneClass { arrivals, service, servers, .. } = self.one;
        let queue = Ggk::new(moments(arrivals)?, moments(service)?, servers)?;
        let third_moment = arrivals.moment(3) / (6.0 * arrivals.mean().powi(3));
        let least_third_moment = ((1.0 + arrivals.scv()) / 2.0).powi(2).min(third_moment);
        queue.approximate(match self.method {
            Gig1Kingman => return Ok(queue.upper_bound()),
            Gig1AllenCunneen | GigkAllenCunneen => Approximation::AllenCunneen,
            Gig1Gelenbe => Approximation::Gelenbe,
            Gig1Kimura => Approximation::Kimura,
            Gig1Kobayashi => Approximation::Kobayashi,
            Gig1Klb => Approximation::KraemerLangenbachBelz,
            Gig1Marchal => Approximation::Marchal,
            Gig1Myskja => Approximation::Myskja { third_moment, least_third_moment },
            Gig1RefinedMyskja => Approximation::RefinedMyskja { third_moment, least_third_moment },
            GigkBolch => Approximation::Bolch,
            GigkCosmetatos => Approximation::Cosmetatos,
            GigkWhitt => Approximation::Whitt,
            _ => return queue.estimate(),
        })
    }
}

impl Analyzer for NamedQueue<'_> {
    fn run(&self, _: &Request) -> Result<Solution, Error> {
        let Self { one, method } = self;
        let kind = match method {
            Method::ErlangA => return one.solution(*method, AnswerKind::Exact, Formula::Abandonment.solve(one)?),
            Method::Gm1 => return one.solution(*method, AnswerKind::Exact, Formula::ExponentialService.solve(one)?),
            Method::Mm1 | Method::Mmk | Method::Mg1 => AnswerKind::Exact,
            Method::Gig1Kingman => AnswerKind::UpperBound,
            _ => AnswerKind::Approximate,
        };
        let fault = |cause: String| one.lone.network.fault(one.lone.node, None, cause);
        let metrics = self.two_moments().map_err(|cause| Error::failed(fault(cause.to_string())))?;
        let mut solution = one.solution(*method, kind, (metrics.throughput, metrics.queue_length))?;
        if metrics.waiting_time < 0.0 {
            solution.warn(WarningKind::Inaccurate, fault("at this load the formula gives a negative wait".to_owned()));
        }
        Ok(solution)
    }
}
