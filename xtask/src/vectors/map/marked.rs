//! The `mmap` domain.

use anyhow::Result;
use line_solver::map::fit::Compression;
use line_solver::map::prelude::*;
use ndarray::Array1;

use super::{Inputs, Matrix, Outputs, cube, each, marked_properties, matrices, outputs, refs};

pub fn evaluate(function: &str, input: &Inputs) -> Result<Option<Outputs>> {
    let mmap = || input.get::<Mmap>("mmap");
    let (a, b) = (|| input.get::<Mmap>("A"), || input.get::<Mmap>("B"));
    let built = match function {
        "mmap_compress" => mmap()?.compress(Compression::default())?.fitted,
        "mmap_exponential" => Mmap::poisson(&input.get::<Vec<f64>>("lambda")?)?,
        "mmap_hide" => mmap()?.disable(&input.get::<Vec<usize>>("classes")?)?,
        "mmap_mark" => mmap()?.remark(input.get::<Matrix>("prob")?.view())?,
        "mmap_max" => a()?.synchronize(&b()?, input.get("k")?)?,
        "mmap_mixture" => Mmap::mixture(&input.get::<Vec<f64>>("alpha")?, &refs(&input.get::<Vec<Map>>("maps")?))?,
        "mmap_mixture_fit" => {
            let moments: [Matrix; 3] = [input.get("M1")?, input.get("M2")?, input.get("M3")?];
            Mmap::fit_pair_mixture(cube(input, "P2")?.view(), moments.each_ref().map(|matrix| matrix.view()), 2)?.fitted
        }
        "mmap_mixture_fit_mmap" => Mmap::fit_pair_mixture_to(&mmap()?, 2)?.fitted,
        "mmap_modulate" => {
            let holding = each(input, "holding", |map: Map| Ok(map.interval()))?;
            Mmap::modulate(input.get::<Matrix>("P")?.view(), &refs(&holding), &refs(&input.get::<Vec<Mmap>>("mmaps")?))?
        }
        "mmap_normalize" => {
            let all: Vec<Matrix> = input.get("mmap")?;
            Mmap::normalized(all[0].view(), &all[2..])?
        }
        "mmap_pc" | "mmap_sigma" | "mmap_sigma2" => mmap()?,
        "mmap_scale" => mmap()?.with_mean(input.get("mean")?)?,
        "mmap_sum" => mmap()?.every_nth(input.get("n")?)?,
        "mmap_super" if input.optional::<String>("option")?.as_deref() == Some("match") => a()?.merge(&b()?)?,
        "mmap_super" => a()?.superpose(&b()?)?,
        "mmap_super_safe" => {
            Mmap::superpose_within(&refs(&input.get::<Vec<Mmap>>("mmaps")?), input.get("maxorder")?)?.fitted
        }
        "mmap_timereverse" => mmap()?.reversed()?,
        "mmap_isfeasible" => {
            return Ok(Some(outputs!["feasible" => Mmap::from_matrices(&input.get::<Vec<Matrix>>("mmap")?).is_ok()]));
        }
        _ if function.starts_with("mmap_") => return describe(function, &mmap()?, input),
        _ => return Ok(None),
    };
    marked_properties(&built).map(Some)
}

fn describe(function: &str, mmap: &Mmap, input: &Inputs) -> Result<Option<Outputs>> {
    let by_order = |moments: fn(&Mmap, u32) -> Array1<f64>| {
        let conditional = input.get::<usize>("normalize")? == 1;
        let weights = mmap.mark_shares().mapv(|share| if conditional { 1.0 } else { share });
        let columns = each(input, "orders", |k: usize| Ok(moments(mmap, k as u32) * &weights))?;
        anyhow::Ok(outputs!["moments" => Matrix::from_shape_fn((weights.len(), columns.len()), |(i, k)| columns[k][i])])
    };
    Ok(Some(match function {
        "mmap_backward_moment" => by_order(Mmap::backward_moments)?,
        "mmap_forward_moment" => by_order(Mmap::forward_moments)?,
        "mmap_cross_moment" => outputs!["moments" => mmap.cross_moments(input.get::<usize>("k")? as u32)],
        "mmap_count_idc" => outputs!["idc" => mmap.mark_count_dispersions(input.get("t")?)?],
        "mmap_count_lambda" | "mmap_lambda" => outputs!["lambda" => mmap.mark_rates()],
        "mmap_count_mcov" => outputs!["cov" => mmap.mark_count_covariance(input.get("t")?)?],
        "mmap_count_var" => outputs!["var" => mmap.mark_count_covariance(input.get("t")?)?.diag()],
        "mmap_count_mean" => outputs!["mean" => mmap.mark_count_means(input.get("t")?)?],
        "mmap_idc" => outputs!["idc" => mmap.mark_dispersions()?],
        "mmap_embedded" => outputs!["P" => mmap.mark_embedded()],
        "mmap_pie" => outputs!["pie" => mmap.mark_initial()],
        "mmap_maps" => {
            let maps = (0..mmap.marks().len()).map(|mark| Ok(matrices(&mmap.select(&[mark])?)));
            outputs!["maps" => maps.collect::<Result<Vec<_>>>()?]
        }
        "mmap_shorten" => outputs!["matrices" => [&[mmap.d0().to_owned()], mmap.marks()].concat()],
        _ => return Ok(None),
    }))
}
