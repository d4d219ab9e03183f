use std::cell::Cell;
use std::path::{Path, PathBuf};

use line_dist::*;
use line_trace::{DecimalSign, Times, TraceReader};

use super::Reader;
use crate::json::access::Read;
use crate::json::tree::{Json, Member, Object};

#[rustfmt::skip]
const TYPES: &[&str] = &[
    "Exp", "Disabled", "Immediate", "Det", "Erlang", "HyperExp", "Coxian", "Cox2", "PH", "APH", "ME", "Gamma", "Weibull",
    "Lognormal", "Pareto", "Uniform", "Normal", "Expolynomial", "Replayer", "Trace", "MAP", "MMPP2", "MMDP2", "RAP",
    "DMAP", "BMAP", "MMAP", "MarkedMMPP", "MPH", "NHPP", "MAPt", "PHt", "MMAPt", "MPHt", "BMMAPt", "Geometric", "Poisson",
    "Bernoulli", "Binomial", "DiscreteUniform", "Zipf", "DiscreteSampler", "EmpiricalCDF", "Prior",
];

/// The distribution, or its error blamed on `json`.
pub(super) fn built(json: &Json, law: Result<impl Into<Distribution>, impl std::fmt::Display>) -> Read<Distribution> {
    json.blame(law).map(Into::into)
}

impl Reader<'_> {
    pub(super) fn distribution(&self, json: &Json) -> Read<Distribution> {
        self.distribution_or_disabled(json)?.ok_or_else(|| json.fault("this time cannot be Disabled"))
    }

    pub(super) fn distribution_or_disabled(&self, json: &Json) -> Read<Option<Distribution>> {
        let name = json.get("type")?;
        let kind = name.keyword("distribution", TYPES).map_err(|fault| match name.text() {
            // By spelling alone, the nearest would be Expolynomial.
            Ok(text) if text.to_ascii_lowercase().starts_with("expon") => {
                name.fault(line_sn::UnknownName::new("distribution", text, ["Exp"]))
            }
            _ => fault,
        })?;
        Ok(Some(match kind {
            "Disabled" => return json.skip("params").map(|()| None),
            "Immediate" => json.skip("params").map(|()| Distribution::Immediate)?,
            "Prior" => self.prior(json)?,
            "Replayer" | "Trace" => self.replayer(json)?,
            _ => match (json.find("params").is_ok_and(|params| params.is_some()), json.find("fit")?) {
                (true, Some(_)) => return Err(json.fault("a distribution has either \"params\" or \"fit\", not both")),
                (false, Some(fit)) => self.fitted(kind, fit)?,
                _ => plain(kind, json)?,
            },
        }))
    }

    fn fitted(&self, kind: &str, fit: &Json) -> Read<Distribution> {
        let method = fit.get("method")?.keyword("fit method", &["fitMean", "fitMeanAndOrder", "fitMeanAndSCV"])?;
        let (mean, scv) = (fit.get("mean")?.number()?, || fit.get("scv")?.number());
        match (kind, method) {
            ("Exp", "fitMean") => built(fit, Exp::with_mean(mean)),
            ("Det", "fitMean") => built(fit, Det::new(mean)),
            ("Erlang", "fitMean") => {
                built(fit, Erlang::with_mean_and_order(mean, fit.optional("order", Json::count)?.unwrap_or(1)))
            }
            ("Erlang", "fitMeanAndOrder") => built(fit, Erlang::with_mean_and_order(mean, fit.get("order")?.count()?)),
            ("Gamma", "fitMeanAndSCV") => built(fit, Gamma::with_mean_and_scv(mean, scv()?)),
            ("Lognormal", "fitMeanAndSCV") => built(fit, Lognormal::with_mean_and_scv(mean, scv()?)),
            ("HyperExp", "fitMeanAndSCV") => built(fit, HyperExp::with_mean_and_scv(mean, scv()?)),
            ("Erlang", "fitMeanAndSCV") => {
                let (erlang, wanted) = (built(fit, Erlang::with_mean_and_scv(mean, scv()?))?, scv()?);
                if (erlang.scv() / wanted - 1.0).abs() > 1e-4 {
                    let note = format!("no Erlang has the SCV {wanted}, so one with SCV 1/{} is used", erlang.phases());
                    self.notes.borrow_mut().push(fit.fault(note));
                }
                Ok(erlang)
            }
            _ => Err(fit.fault(format_args!("{kind} has no {method}: give its \"params\""))),
        }
    }

    fn replayer(&self, json: &Json) -> Read<Distribution> {
        // These are LINE's stand-ins for a missing file, which here is an error.
        let params = json.get("params")?;
        json.skip("ph").and(params.skip("mean"))?;
        if let Some(values) = params.find("values")? {
            return built(values, Replayer::new(values.numbers()?));
        }
        let mut reader = TraceReader::new();
        if let Some(column) = params.find("column")? {
            reader =
                if let Json::Text(name) = column { reader.column(&**name) } else { reader.column(column.position()?) };
        }
        if let Some(times) =
            params.optional("times", |word| word.keyword("kind of times", &["intervals", "timestamps"]))?
        {
            reader = reader.times(if times == "intervals" { Times::Intervals } else { Times::Timestamps });
        }
        if let Some(sign) = params.optional("decimal", |word| word.keyword("decimal sign", &["point", "comma"]))? {
            reader = reader.decimal_sign(if sign == "point" { DecimalSign::Point } else { DecimalSign::Comma });
        }
        let name = params.get("fileName")?;
        let trace = name.blame(reader.read(self.locate(name.text()?)))?;
        let replayer = name.blame(Replayer::new(trace.into_intervals()))?;
        // A saved model can name the file only if reading it needs no options.
        Ok(if reader == TraceReader::new() { replayer.with_file(name.text()?) } else { replayer }.into())
    }

    fn locate(&self, name: &str) -> PathBuf {
        let beside = self.folder.map(|folder| folder.join(name));
        beside.filter(|_| !Path::new(name).exists()).unwrap_or_else(|| name.into())
    }

    fn prior(&self, json: &Json) -> Read<Distribution> {
        if json.optional("kind", |kind| kind.keyword("kind of prior", &["discrete", "continuous"]))?
            != Some("continuous")
        {
            let alternatives = json.get("distributions")?.list(|one| self.distribution(one))?;
            let weights = json.get("probabilities")?.numbers()?;
            if weights.len() != alternatives.len() {
                return Err(json.fault("a prior needs one probability for each distribution"));
            }
            return built(json, Prior::discrete(weights.into_iter().zip(alternatives)));
        }
        let (parameter, factory) = (self.distribution(json.get("paramDist")?)?, json.get("factory")?);
        let (template, slots) = (factory.get("template")?, factory.get("slots")?.list(Json::string)?);
        let filled = with_slots(template, &slots, parameter.quantile(0.5))?;
        let law = self.distribution(&filled).map_err(|fault| template.fault(fault.cause))?;
        // A Cox2 or MMPP2 template is saved in a form that does not have its slots as keys.
        let settable = law.with_parameters(&slots, parameter.quantile(0.5));
        let is_slot = |cause: &String| slots.iter().any(|slot| cause.contains(&format!("key {slot:?}")));
        let mut unread = filled.unread_keys(slots.len() + 1).0.into_iter().map(|unread| unread.1);
        if let Some(cause) = unread.find(|cause| !(settable.is_ok() && is_slot(cause))) {
            return Err(template.fault(cause.replace(" is ignored", "")));
        }
        factory.blame(settable)?;
        built(json, Prior::continuous(parameter, law, slots))
    }
}

/// A copy of a prior's template in which the slots that it leaves out hold `value`.
fn with_slots<'t>(template: &Json<'t>, slots: &[String], value: f64) -> Read<Json<'t>> {
    let member = |key: &str, value: Json<'t>| Member { key: key.to_owned().into(), value, read: Cell::new(false) };
    let object = |members| Json::Object(Box::new(Object { members, ..Object::default() }));
    let mut params = Vec::new();
    for (key, value) in template.find_any(&["params", "map"])?.map(Json::members).transpose()?.into_iter().flatten() {
        params.extend((!matches!(value, Json::Null)).then(|| member(key, value.clone())));
    }
    let absent: Vec<&String> = slots.iter().filter(|slot| params.iter().all(|given| given.key != **slot)).collect();
    params.extend(absent.into_iter().map(|slot| member(slot, Json::Number(value))));
    Ok(object(vec![member("type", template.get("type")?.clone()), member("params", object(params))]))
}

fn plain(kind: &str, json: &Json) -> Read<Distribution> {
    let params = json.get_any(match kind {
        "PH" | "APH" => &["ph", "params"],
        "MAP" => &["map", "params"],
        "MMAP" => &["mmap", "params"],
        "MPH" => &["mph", "params"],
        "Expolynomial" => &["expolynomial", "params"],
        _ => &["params"],
    })?;
    let number = |key| params.get(key)?.number();
    let count = |key| params.get(key)?.count();
    let numbers = |key| params.get(key)?.numbers();
    match kind {
        "Exp" => built(params, Exp::with_rate(params.get_any(&["lambda", "rate"])?.number()?)),
        "Det" => built(params, Det::new(number("value")?)),
        "Erlang" => built(params, Erlang::new(number("lambda")?, count("k")?)),
        "HyperExp" => built(params, HyperExp::new(&numbers("p")?, &numbers("lambda")?)),
        "Coxian" => built(params, Coxian::new(&numbers("mu")?, &numbers("phi")?)),
        "Cox2" => built(params, Coxian::new(&[number("mu1")?, number("mu2")?], &[number("phi1")?])),
        "Gamma" => built(params, Gamma::new(number("alpha")?, number("beta")?)),
        "Weibull" => built(params, Weibull::new(number("beta")?, number("alpha")?)),
        "Lognormal" => built(params, Lognormal::new(number("mu")?, number("sigma")?)),
        "Pareto" => built(params, Pareto::new(number("alpha")?, number("scale")?)),
        "Uniform" => built(params, Uniform::new(number("a")?, number("b")?)),
        "Normal" => built(params, Normal::new(number("mu")?, number("sigma")?)),
        "Expolynomial" => {
            let high = params.optional("lft", Json::amount_limit)?.flatten();
            built(params, Expolynomial::new(params.get("density")?.text()?, number("eft")?, high))
        }
        "EmpiricalCDF" => built(params, EmpiricalCdf::new(&numbers("x")?, &numbers("F")?)),
        "Geometric" => built(params, Geometric::new(number("p")?)),
        "Poisson" => built(params, Poisson::new(number("lambda")?)),
        "Bernoulli" => built(params, Binomial::new(1, number("p")?)),
        "Binomial" => built(params, Binomial::new(count("n")? as u64, number("p")?)),
        "DiscreteUniform" => built(params, DiscreteUniform::new(count("min")? as u64, count("max")? as u64)),
        "Zipf" => built(params, Zipf::new(number("s")?, count("n")?)),
        "DiscreteSampler" => match params.optional("x", Json::numbers)? {
            Some(values) => built(params, Discrete::new(&values, &numbers("p")?)),
            None => built(params, Discrete::from_weights(&numbers("p")?)),
        },
        "NHPP" | "MAPt" | "PHt" | "MMAPt" | "MPHt" | "BMMAPt" => super::process::scheduled(kind, params),
        _ => super::process::stationary(kind, params),
    }
}
