//! The `fit` domain, and the fits that the catalogue lists under `map`.

use anyhow::{Result, bail, ensure};
use line_solver::map::LARGE_ORDER;
use line_solver::map::fit::{
    Correlation, Counts, InWindow, MarkCounts, MarkFeatures, MarkIntervals, Variation, raw_moments,
};
use line_solver::map::prelude::*;
use line_solver::trace::{MarkedTrace, Trace};
use ndarray::{Array1, Axis};

use super::{Inputs, Matrix, Outputs, marked_properties, outputs, properties, refs};

pub fn evaluate(function: &str, input: &Inputs) -> Result<Option<Outputs>> {
    if function == "aph2_adjust" {
        let [_, second, third] = Aph::fit_moments(moments(input)?, 2)?.fitted.first_moments();
        return Ok(Some(outputs!["M2" => second, "M3" => third]));
    }
    if let Some(ph) = distribution(function, input)? {
        return properties(&ph.into()).map(Some);
    }
    if let Some(map) = process(function, input)? {
        return Ok(Some([properties(&map)?, count_properties(&map.into(), input)?].concat()));
    }
    let Some(mmap) = marked_by_intervals(function, input)?.or(marked_by_counts(function, input)?) else {
        return Ok(None);
    };
    Ok(Some([marked_properties(&mmap)?, count_properties(&mmap, input)?].concat()))
}

fn moments(input: &Inputs) -> Result<[f64; 3]> {
    if let Some(skewness) = input.optional("skew")? {
        return Ok(raw_moments(input.get("mean")?, input.get("scv")?, skewness));
    }
    let moment = |k: usize| input.get(&format!("M{k}")).or_else(|_| input.get(&format!("E{k}")));
    Ok([moment(1)?, moment(2)?, moment(3)?])
}

fn trace(input: &Inputs) -> Result<Trace> {
    Ok(Trace::new(input.get::<Vec<f64>>("T")?)?)
}

fn distribution(function: &str, input: &Inputs) -> Result<Option<Ph>> {
    let aph = match function {
        "aph_fit" => Aph::fit_moments(moments(input)?, LARGE_ORDER)?.fitted,
        "aph2_fit" => Aph::fit_two_phases(moments(input)?)?.fitted,
        "aph2_fit_map" => Aph::fit_two_phases(input.get::<Map>("map")?.first_moments())?.fitted,
        "aph2_fit_trace" => Aph::fit_two_phases(trace(input)?.first_moments())?.fitted,
        "aph2_fitall" => {
            let mut all = Aph::fit_two_phases_all(moments(input)?)?;
            ensure!(all.iter().all(|fit| fit.is_exact()), "a form misses the moments");
            all.swap_remove(0).fitted
        }
        "aph2_assemble" => {
            Aph::coxian(&[1.0 / input.get::<f64>("l1")?, 1.0 / input.get::<f64>("l2")?], &[input.get("p1")?])?
        }
        "aph_bernstein" | "map_bernstein" => match input.get::<String>("density")?.as_str() {
            "gamma, shape 2, rate 2" => Aph::bernstein(|t| 4.0 * t * (-2.0 * t).exp(), input.get("n")?)?,
            "Weibull, shape 2, scale 1" => Aph::bernstein(|t| 2.0 * t * (-t * t).exp(), input.get("n")?)?,
            other => bail!("no density {other}"),
        },
        "aph_convseq" => {
            let (rows, matrices): (Vec<Matrix>, Vec<Matrix>) = (input.get("alphas")?, input.get("Ts")?);
            let parts = rows.iter().zip(&matrices).map(|(row, matrix)| Ph::new(row.row(0), matrix.view()));
            Ph::sum(&refs(&parts.collect::<Result<Vec<_>, _>>()?))?.try_into()?
        }
        "aph_simplify" => {
            let part = |a, t| anyhow::Ok(Ph::new(input.get::<Array1<f64>>(a)?.view(), input.get::<Matrix>(t)?.view())?);
            let (a, b) = (part("a1", "T1")?, part("a2", "T2")?);
            let joined = match input.get::<usize>("pattern")? {
                1 => Ph::sum(&[&a, &b])?,
                2 => a.maximum(&b)?,
                3 => Ph::mixture(&[input.get("p1")?, input.get("p2")?], &[&a, &b])?,
                other => bail!("no pattern {other}"),
            };
            joined.try_into()?
        }
        _ => return Ok(None),
    };
    Ok(Some(aph.into()))
}

/// The exact fits take one window's dispersion, and the approximate ones both.
fn counts(function: &str, input: &Inputs) -> Result<Counts> {
    let at = |window, value| anyhow::Ok(InWindow { window: input.get(window)?, value: input.get(value)? });
    let mut dispersions = vec![at("t1", "bt1")?];
    if function.contains("approx") {
        dispersions.push(at("t2", "bt2")?);
    }
    Ok(Counts {
        rate: input.get("a")?,
        dispersions,
        limit_dispersion: input.get("binf")?,
        third_moment: Some(at("t2", "m3t2")?),
    })
}

fn process(function: &str, input: &Inputs) -> Result<Option<Map>> {
    let fit = match function {
        "map2_fit" | "amap2_fit_gamma" | "map_block" | "map_feasblock" => {
            Map::fit_two_phases(moments(input)?, Correlation::Decay(input.get("gamma")?))
        }
        "amap2_fit_gamma_map" => Map::fit_two_phases_to(&input.get::<Map>("map")?),
        "amap2_fit_gamma_trace" => Map::fit_two_phases_to(&trace(input)?),
        "mmpp2_fit" | "map_mmpp2" => Map::fit_mmpp2(moments(input)?, Correlation::Lag1(input.get("acf1")?)),
        "mmpp2_fit1" => Map::fit_mmpp2(moments(input)?, Correlation::Dispersion(input.get("idc")?)),
        "mmpp2_fitc" | "mmpp2_fit_count" | "mmpp2_fitc_approx" | "mmpp2_fit_count_approx" => {
            Map::fit_mmpp2_counts(&counts(function, input)?)
        }
        _ => return Ok(None),
    };
    Ok(Some(fit?.fitted))
}

fn marked_by_intervals(function: &str, input: &Inputs) -> Result<Option<Mmap>> {
    let marks = || {
        let (forward, backward, pairs) = (input.optional("F")?, input.optional("B")?, input.optional("S")?);
        anyhow::Ok(MarkIntervals { shares: input.get("P")?, forward, backward, pairs })
    };
    let trace = || anyhow::Ok(MarkedTrace::new(trace(input)?, input.get::<Vec<usize>>("A")?)?);
    let features = MarkFeatures::ForwardBackward;
    let fit = match function {
        "maph2m_fit" => Mmap::fit_renewal(moments(input)?, &input.get::<Vec<f64>>("P")?, &input.get::<Vec<f64>>("B")?),
        "maph2m_fit_mmap" => Mmap::fit_renewal_to(&input.get::<Mmap>("mmap")?),
        "maph2m_fit_trace" => Mmap::fit_renewal_to(&trace()?),
        "maph2m_fit_multiclass" => Mmap::fit_marks(&input.get("aph")?, &marks()?),
        "mamap2m_fit_fb_multiclass" => Mmap::fit_marks(&input.get("map")?, &marks()?),
        "mamap2m_fit" => Mmap::fit_two_phases(moments(input)?, Correlation::Decay(input.get("gamma")?), &marks()?),
        "mamap2m_fit_mmap" | "mamap2m_fit_gamma_fb_mmap" => {
            Mmap::fit_two_phases_to(&input.get::<Mmap>("mmap")?, features)
        }
        "mamap2m_fit_trace" | "mamap2m_fit_gamma_fb_trace" => Mmap::fit_two_phases_to(&trace()?, features),
        _ => return Ok(None),
    };
    Ok(Some(fit?.fitted))
}

fn marked_by_counts(function: &str, input: &Inputs) -> Result<Option<Mmap>> {
    let marks = || {
        let gaps = input.optional("dvt3")?.map(Variation::VarianceGaps);
        let variation = match gaps.or(input.optional("gt3")?.map(Variation::TotalCovariances)) {
            Some(variation) => variation,
            None => Variation::Covariance(input.get("st3")?),
        };
        anyhow::Ok(MarkCounts { rates: input.get("ai")?, window: input.get("t3")?, variation })
    };
    let stream = |i: usize, rate: f64| {
        let window = input.get("t")?;
        let at =
            |name| anyhow::Ok(input.optional::<Vec<f64>>(name)?.map(|values| InWindow { window, value: values[i] }));
        let limit_dispersion = input.get::<Vec<f64>>("binfv")?[i];
        anyhow::Ok(Counts {
            rate,
            dispersions: Vec::from_iter(at("btv")?),
            limit_dispersion,
            third_moment: at("m3tv")?,
        })
    };
    let fit = match function {
        "m3pp2m_fitc" | "m3pp2m_fitc_approx" | "m3pp2m_fitc_approx_ag" | "m3pp22_fitc_approx_cov" => {
            Mmap::fit_m3pp(&counts(function, input)?, &marks()?)
        }
        "m3pp2m_fitc_approx_ag_multiclass" | "m3pp22_fitc_approx_cov_multiclass" => {
            Mmap::fit_mark_counts(&input.get("mmpp")?, &marks()?)
        }
        "m3pp2m_fitc_theoretical" => Mmap::fit_m3pp_to(&input.get::<Mmap>("mmap")?, &[input.get("t")?]),
        "m3pp_superpos_fitc_theoretical" => Mmap::fit_superposed_to(&input.get::<Mmap>("mmap")?, &[input.get("t")?]),
        "m3pp_superpos_fitc" => {
            let streams = input.get::<Vec<f64>>("av")?.into_iter().enumerate().map(|(i, rate)| stream(i, rate));
            Mmap::fit_superposed(&streams.collect::<Result<Vec<_>>>()?)
        }
        "m3pp22_interleave_fitc" => {
            let group = |(i, rates): (usize, Vec<f64>)| {
                let variation = Variation::Covariance(input.get::<Vec<f64>>("stv")?[i]);
                Ok((stream(i, rates.iter().sum())?, MarkCounts { rates, window: input.get("t")?, variation }))
            };
            Mmap::fit_interleaved(
                &input.get::<Vec<_>>("av")?.into_iter().enumerate().map(group).collect::<Result<Vec<_>>>()?,
            )
        }
        "m3pp2m_interleave" => return Ok(Some(Mmap::interleave(&refs(&input.get::<Vec<Mmap>>("m3pps")?))?)),
        _ => return Ok(None),
    };
    Ok(Some(fit?.fitted))
}

/// A case that names no window is measured at 2.
fn count_properties(mmap: &Mmap, input: &Inputs) -> Result<Outputs> {
    let window = |name| anyhow::Ok(input.optional::<f64>(name)?.unwrap_or(2.0));
    let covariance = mmap.mark_count_covariance(window("t3")?)?;
    let with_total = covariance.sum_axis(Axis(1));
    let (mut in_window, mut in_limit) = (Vec::new(), Vec::new());
    for pair in 0..mmap.marks().len() / 2 {
        let stream = mmap.select(&[2 * pair, 2 * pair + 1])?;
        in_window.push(stream.count_dispersion(window("t")?)?);
        in_limit.push(stream.dispersion()?);
    }
    Ok(outputs![
        "idc_t1" => mmap.count_dispersion(window("t1")?)?, "m3_t2" => mmap.count_central_moment(window("t2")?, 3)?,
        "class_idc_t" => mmap.mark_count_dispersions(window("t")?)?, "pair_idc_t" => in_window, "pair_idc" => in_limit,
        "dv_t3" => &with_total * 2.0 - covariance.sum(), "g_t3" => with_total,
        "cov_t3" => (covariance.sum() - covariance.diag().sum()) / 2.0,
    ])
}
