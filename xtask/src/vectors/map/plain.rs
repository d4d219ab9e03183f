//! The `map` domain.

use anyhow::{Context, Result, bail};
use line_solver::map::prelude::*;
use line_solver::map::{LARGE_ORDER, TOLERANCE};
use ndarray::{Array1, Axis};

use super::{Inputs, Matrix, Outputs, each, marked_properties, outputs, properties, refs};

pub fn evaluate(function: &str, input: &Inputs) -> Result<Option<Outputs>> {
    let matrix = |name| input.get::<Matrix>(name);
    let map = || anyhow::Ok(Map::new(matrix("D0")?.view(), matrix("D1")?.view())?);
    let dmap = || anyhow::Ok(Dmap::new(matrix("D0")?.view(), matrix("D1")?.view())?);
    let me = || anyhow::Ok(Me::new(input.get::<Array1<f64>>("alpha")?.view(), matrix("A")?.view())?);
    let (a, b) = (|| input.get::<Map>("A"), || input.get::<Map>("B"));
    Ok(Some(match function {
        "dmap_dist" => {
            let [a, b] = ["A", "B"].map(|name| match &input.get::<Vec<Matrix>>(name)?[..] {
                [d0, d1] => Ok(Dmap::new(d0.view(), d1.view())?),
                _ => bail!("{name} is not two matrices"),
            });
            outputs!["distance" => a?.mass_distance(&b?, input.get("L")?)?]
        }
        "dmap_moment" => {
            let dmap = dmap()?;
            outputs!["moments" => each(input, "orders", |k: usize| Ok(dmap.moment(k as u32)))?]
        }
        "dmap_pie" => outputs!["pie" => dmap()?.initial()],
        "me_mean" | "me_var" | "me_scv" => {
            outputs!["mean" => me()?.mean(), "var" => me()?.variance(), "scv" => me()?.scv()]
        }
        "me_pie" => outputs!["pie" => Rap::new(matrix("H0")?.view(), matrix("H1")?.view())?.initial()],
        "map_feastol" => outputs!["value" => -TOLERANCE.log10()],
        "map_largemap" => outputs!["value" => LARGE_ORDER],
        "map_isfeasible" => outputs!["feasible" => map().is_ok()],
        "map_checkfeasible" => {
            outputs!["feasible" => Map::check(matrix("D0")?.view(), matrix("D1")?.view(), input.get("tol")?).is_ok()]
        }
        "map_normalize" => properties(&Map::normalized(matrix("D0")?.view(), matrix("D1")?.view())?)?,
        "map_exponential" => properties(&Aph::exponential(input.get("mean")?)?.into())?,
        "map_erlang" => properties(&Aph::erlang(input.get("mean")?, input.get("k")?)?.into())?,
        "map_hyperexp" => properties(
            &Aph::hyperexponential_with_scv(input.get("mean")?, input.get("scv")?, input.optional("p")?)?.into(),
        )?,
        "map_dist" => outputs!["distance" => a()?.density_distance(&b()?, input.get("L")?)?],
        "map_dist_acf" => outputs!["distance" => a()?.autocorrelation_distance(&b()?)?],
        "map_exp_mul_int" => outputs!["value" => a()?.density_overlap(&b()?, input.get("L")?)?],
        "map_kpc" => {
            let product = a()?.kronecker(&b()?)?;
            outputs!["D0" => product.d0(), "D1" => product.d1()]
        }
        "map_max" => properties(&a()?.maximum(&b()?)?)?,
        "map_super" => properties(&a()?.superpose(&b()?)?)?,
        "map_mixture" => {
            properties(&Map::mixture(&input.get::<Vec<f64>>("alpha")?, &refs(&input.get::<Vec<Map>>("maps")?))?)?
        }
        "map_sumind" => properties(&Map::sum(&refs(&input.get::<Vec<Map>>("maps")?))?)?,
        _ if function.starts_with("map") && matrix("D0").is_ok() => return of_one(function, &map()?, input),
        _ => return Ok(None),
    }))
}

fn of_one(function: &str, map: &Map, input: &Inputs) -> Result<Option<Outputs>> {
    Ok(Some(match function {
        "map_mean" | "map_scv" | "map_skew" | "map_idc" => properties(map)?,
        "map_var" => outputs!["var" => map.variance()],
        "map_kurt" => outputs!["kurt" => map.kurtosis()],
        "map_lambda" => outputs!["lambda" => map.rate()],
        "map_moment" => outputs!["moments" => each(input, "orders", |k: usize| Ok(map.moment(k as u32)))?],
        "map_cdf" => outputs!["cdf" => each(input, "t", |t| Ok(map.cdf(t)))?],
        "map_pdf" => outputs!["pdf" => each(input, "t", |t| Ok(map.pdf(t)))?],
        "map_ccdf_derivative" => outputs!["value" => map.survival_derivative(input.get("i")?)],
        "map_jointpdf_derivative" => {
            outputs!["value" => map.joint_density_derivative(&input.get::<Vec<usize>>("iset")?)]
        }
        "map_acf" => outputs!["acf" => map.autocorrelations(&input.get::<Vec<usize>>("lags")?)],
        "map_gamma" => outputs!["gamma" => map.decay_rate()],
        "map_gamma2" => outputs!["gamma2" => map.subdominant_eigenvalue()?.re],
        "map_joint" => {
            let (gaps, powers): (Vec<usize>, Vec<usize>) = (input.get("a")?, input.get("i")?);
            let factors: Vec<_> =
                powers.iter().enumerate().map(|(i, &k)| (gaps[..=i].iter().sum(), k as u32)).collect();
            outputs!["moment" => map.joint_moment(&factors)?]
        }
        "map_embedded" => outputs!["P" => map.embedded()],
        "map_infgen" => outputs!["Q" => map.generator()],
        "map_pie" => outputs!["pie" => map.initial()],
        "map_piq" | "map_prob" => outputs!["pi" => map.stationary()],
        "map_count_mean" => outputs!["mean" => each(input, "t", |t| map.count_mean(t))?],
        "map_count_var" | "map_varcount" => outputs!["var" => each(input, "t", |t| map.count_variance(t))?],
        "map_count_moment" => {
            let window = input.get("t")?;
            outputs!["moments" => each(input, "orders", |k: usize| map.count_moment(window, k as u32))?]
        }
        "map_acfc" => {
            let window = input.get("u")?;
            outputs!["acfc" => each(input, "lags", |lag| map.count_autocorrelation(window, lag))?]
        }
        "map_pntiter" | "map_pntquad" => {
            let count = input.get("na")?;
            outputs!["P" => map.count_probabilities(input.get("t")?, count)?.index_axis(Axis(0), count)]
        }
        "map2mmpp" => {
            outputs!["Q" => map.generator(), "Lambda" => Matrix::from_diag(&map.mmpp_rates().context("no MMPP")?)]
        }
        "map2ph" => outputs!["alpha" => map.interval().initial(), "T" => map.interval().subgenerator()],
        "map_mark" => marked_properties(&map.mark(&input.get::<Vec<f64>>("prob")?)?)?,
        "map_renewal" => properties(&map.renewal())?,
        "map_scale" => properties(&map.with_mean(input.get("mean")?)?)?,
        "map_stochcomp" => properties(&map.censor(&input.get::<Vec<usize>>("keep")?)?)?,
        "map_sum" => properties(&map.every_nth(input.get("n")?)?)?,
        "map_timereverse" => properties(&map.reversed()?)?,
        _ => return Ok(None),
    }))
}
