use line_dist::{Distribution, PriorKind, Schedule};
use line_map::{Interval, Process};
use ndarray::Array2;
use serde_json::{Value, json};

use super::{list, matrix};

fn matrices(all: &[Array2<f64>]) -> Value {
    list(all.iter().map(|one| matrix(one.view())))
}

pub(super) fn distribution(law: &Distribution) -> Value {
    use Distribution::*;
    let under = |key: &str, params: Value| json!({"type": law.name(), key: params});
    let phases = |ph: &dyn Interval, key: &str| json!({"alpha": ph.initial().to_vec(), key: matrix(ph.subgenerator())});
    let params = match law {
        Exp(law) => json!({"lambda": law.rate()}),
        Det(law) => json!({"value": law.value()}),
        Erlang(law) => json!({"lambda": law.phase_rate(), "k": law.order()}),
        HyperExp(law) => json!({"p": law.probabilities(), "lambda": law.rates()}),
        Coxian(law) => json!({"mu": law.rates(), "phi": law.endings()}),
        Aph(law) => return under("ph", phases(&**law, "T")),
        Ph(law) => return under("ph", phases(&**law, "T")),
        Me(law) => phases(&**law, "A"),
        Map(law) => return under("map", json!({"D0": matrix(law.d0()), "D1": matrix(law.d1())})),
        Rap(law) => json!({"H0": matrix(law.d0()), "H1": matrix(law.d1())}),
        Mmap(law) => return under("mmap", json!({"D0": matrix(law.d0()), "D1k": matrices(law.marks())})),
        Bmap(law) => {
            json!({"D": list([law.d0()].into_iter().chain(law.batches().iter().map(|batch| batch.view())).map(matrix))})
        }
        Dmap(law) => json!({"D0": matrix(law.d0()), "D1": matrix(law.d1())}),
        Mmdp2(law) => {
            let ([r0, r1], [sigma0, sigma1]) = (law.rates(), law.switching());
            json!({"r0": r0, "r1": r1, "sigma0": sigma0, "sigma1": sigma1})
        }
        Schedule(law) => return schedule(law),
        Uniform(law) => json!({"a": law.low(), "b": law.high()}),
        Gamma(law) => json!({"alpha": law.shape(), "beta": law.scale()}),
        Weibull(law) => json!({"alpha": law.scale(), "beta": law.shape()}),
        Lognormal(law) => json!({"mu": law.mu(), "sigma": law.sigma()}),
        Pareto(law) => json!({"alpha": law.shape(), "scale": law.scale()}),
        Normal(law) => json!({"mu": law.mu(), "sigma": law.sigma()}),
        Expolynomial(law) => {
            let (low, high) = law.support();
            return under(
                "expolynomial",
                json!({"density": law.density(), "eft": low, "lft": high.map_or("Inf".into(), Value::from)}),
            );
        }
        EmpiricalCdf(law) => json!({"x": law.points(), "F": law.levels()}),
        Replayer(trace) => match trace.file() {
            Some(file) => json!({"fileName": file, "mean": law.mean()}),
            None => json!({"values": trace.values(), "mean": law.mean()}),
        },
        Geometric(law) => json!({"p": law.probability()}),
        Poisson(law) => json!({"lambda": law.mean()}),
        Binomial(law) => json!({"n": law.trials(), "p": law.probability()}),
        DiscreteUniform(law) => json!({"min": law.low(), "max": law.high()}),
        Zipf(law) => json!({"s": law.exponent(), "n": law.items()}),
        Discrete(law) => json!({"p": law.weights(), "x": law.values()}),
        Prior(law) => return prior(law.kind()),
        _ => return json!({"type": law.name()}),
    };
    under("params", params)
}

fn prior(kind: &PriorKind) -> Value {
    match kind {
        PriorKind::Discrete(alternatives) => json!({
            "type": "Prior",
            "kind": "discrete",
            "distributions": list(alternatives.iter().map(|one| distribution(&one.1))),
            "probabilities": list(alternatives.iter().map(|one| one.0)),
        }),
        PriorKind::Continuous { parameter, template, slots } => json!({
            "type": "Prior",
            "kind": "continuous",
            "paramDist": distribution(parameter),
            "factory": {"template": distribution(template), "slots": slots},
        }),
        _ => json!({"type": "Prior"}),
    }
}

/// The simplest of LINE's types that holds the schedule.
fn schedule(schedule: &Schedule) -> Value {
    let segments = schedule.segments();
    let (order, marks) = (segments[0].hidden.nrows(), segments[0].events.len());
    let sizes = |mark: usize| segments.iter().map(|segment| segment.events[mark].len()).max().unwrap_or(0);
    let over_time = |mark: usize, size: usize| {
        let zeros = Array2::zeros((order, order));
        list(segments.iter().map(|segment| matrix(segment.events[mark].get(size).unwrap_or(&zeros).view())))
    };
    let single = segments.iter().flat_map(|segment| &segment.events).all(|batches| batches.len() == 1);
    let (kind, key, events) = match (single, marks, order) {
        (true, 1, 1) => ("NHPP", "rates", list(segments.iter().map(|segment| segment.events[0][0][[0, 0]]))),
        (true, 1, _) => ("MAPt", "D1", over_time(0, 0)),
        (true, ..) => ("MMAPt", "D1k", list((0..marks).map(|mark| over_time(mark, 0)))),
        _ => ("BMMAPt", "D1kb", list((0..marks).map(|mark| list((0..sizes(mark)).map(|size| over_time(mark, size)))))),
    };
    let hidden = (kind != "NHPP").then(|| list(segments.iter().map(|segment| matrix(segment.hidden.view()))));
    let params = super::object().with("breakpoints", schedule.breakpoints()).with("D0", hidden).with(key, events);
    json!({"type": kind, "params": Value::from(params.with("cyclic", schedule.is_cyclic()))})
}
