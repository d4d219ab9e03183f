//! The reference cases of `line-cache`.

use anyhow::Result;
use line_solver::cache::{self, Cache, MeanField, MissRates, Placement, ProductForm};
use ndarray::{Array2, Array3, Array4, Axis, s};

use super::values::{Inputs, Outputs, outputs};

pub fn evaluate(function: &str, input: &Inputs) -> Result<Option<Outputs>> {
    let capacities = || input.get::<Vec<usize>>("m");
    let gamma = || input.get::<Array2<f64>>("gamma");
    let model = || Ok::<_, anyhow::Error>(ProductForm::new(gamma()?.view(), &capacities()?)?);
    let user_rates = || Ok::<_, anyhow::Error>(rates(input)?.index_axis_move(Axis(2), 0));
    let item_rates = || match input.optional::<Array2<f64>>("gamma")? {
        Some(gamma) => Ok::<_, anyhow::Error>(gamma.column(0).to_vec()),
        None => Ok(user_rates()?.sum_axis(Axis(0)).to_vec()),
    };
    let misses = |placement: Placement| {
        let rates = placement.miss_rates(user_rates()?.view())?;
        let absent = placement.miss_probabilities();
        Ok::<_, anyhow::Error>(
            outputs!["M" => rates.total, "MU" => rates.by_user, "MI" => rates.by_item, "pi0" => absent],
        )
    };
    Ok(Some(match function {
        "cache_erec" => outputs!["E" => model()?.ln_constant()?.exp()],
        "cache_gamma" | "cache_gamma_lp" => outputs!["gamma" => graph(input, None)?.product_form()?.access_factors()],
        "cache_miss" => misses(model()?.exact()?)?,
        "cache_miss_fpi" => misses(model()?.fixed_point()?.placement)?,
        "cache_miss_asy" => outputs!["M" => ProductForm::new(gamma()?.t(), &capacities()?)?.ranked_miss_ratio()?],
        "cache_miss_rayint" | "cache_miss_spm" => {
            let absent = model()?.saddle_point_miss_probabilities()?;
            let (rates, total) =
                (MissRates::new(absent.view(), user_rates()?.view())?, model()?.saddle_point_miss_rate()?);
            outputs!["M" => total, "MU" => rates.by_user, "MI" => rates.by_item, "pi0" => absent]
        }
        "cache_mva" => table(&model()?.mva()?),
        "cache_mva_miss" => {
            let (popularity, moves): (Vec<f64>, Array2<f64>) = (input.get("p")?, input.get("R")?);
            let factor =
                |(item, list): (usize, usize)| (0..=list).map(|l| popularity[item] * moves[[l, item]]).product();
            let factors = Array2::from_shape_fn((popularity.len(), moves.nrows()), factor);
            let placement = ProductForm::new(factors.view(), &capacities()?)?.mva()?;
            let total = placement.miss_rates(ndarray::aview1(&popularity).insert_axis(Axis(0)))?.total;
            outputs!["M" => total, "Mk" => placement.miss_probabilities()]
        }
        "cache_prob_erec" => table(&model()?.exact()?),
        "cache_prob_rayint" | "cache_prob_spm" => table(&model()?.saddle_point()?),
        "cache_prob_fpi" | "cache_xi_bvh" | "cache_xi_fp" | "cache_xi_iter" => fixed_point(&model()?)?,
        "cache_rayint" | "cache_spm" => {
            let ln_constant = model()?.saddle_point_ln_constant()?;
            [outputs!["Z" => ln_constant.exp(), "lZ" => ln_constant], fixed_point(&model()?)?].concat()
        }
        "cache_rrm_meanfield_ode" => {
            let cache = Cache::new(&input.get::<Vec<f64>>("lambda")?, &capacities()?)?;
            outputs!["dxdt" => MeanField::new(&cache).drift(input.get::<Array2<f64>>("x")?.view())?]
        }
        "cache_t_hlru" | "cache_ttl_hlru" => {
            timed(cache::h_lru_ttl(&item_rates()?, capacities()?[0], capacities()?.len())?)
        }
        "cache_t_lrum" | "cache_ttl_lrum" => timed(Cache::new(&item_rates()?, &capacities()?)?.lru_ttl()?),
        "cache_ttl_lrua" | "cache_ttl_tree" => timed(graph(input, Some(capacities()?))?.lru_ttl()?),
        "cache_t_lrum_map" | "cache_ttl_lrum_map" => {
            let (d0, d1): (Vec<Array2<f64>>, Vec<Array2<f64>>) = (input.get("D0")?, input.get("D1")?);
            let requests = d0.iter().zip(&d1).map(|(d0, d1)| cache::Map::new(d0.view(), d1.view()));
            let ttl = cache::map_lru_ttl(&requests.collect::<Result<Vec<_>, _>>()?, &capacities()?)?;
            outputs![
                "t" => ttl.times, "prob_at_request" => ttl.at_request.probabilities(),
                "prob_in_time" => ttl.in_time.probabilities(),
            ]
        }
        _ => return Ok(None),
    }))
}

fn table(placement: &Placement) -> Outputs {
    let all = placement.probabilities();
    outputs!["prob" => all, "pi0" => all.column(0), "pij" => all.slice(s![.., 1..])]
}

fn timed(ttl: cache::Ttl) -> Outputs {
    [outputs!["t" => ttl.times], table(&ttl.placement)].concat()
}

fn fixed_point(model: &ProductForm) -> Result<Outputs> {
    let point = model.fixed_point()?;
    Ok([outputs!["xi" => Vec::from_iter(point.ln_multipliers.iter().map(|ln| ln.exp()))], table(&point.placement)]
        .concat())
}

fn rates(input: &Inputs) -> Result<Array3<f64>> {
    let users: Vec<Array2<f64>> = input.get("lambda")?;
    Ok(ndarray::stack(Axis(0), &Vec::from_iter(users.iter().map(|user| user.view())))?)
}

/// Access factors do not depend on the capacities, so a case may leave them out.
fn graph(input: &Inputs, capacities: Option<Vec<usize>>) -> Result<Cache> {
    let (rates, moves): (_, Vec<Vec<Array2<f64>>>) = (rates(input)?, input.get("R")?);
    let (users, items, lists) = rates.dim();
    let access = Array4::from_shape_vec((users, items, lists, lists), moves.into_iter().flatten().flatten().collect())?;
    Ok(Cache::with_access_graph(rates.view(), access.view(), &capacities.unwrap_or(vec![1; lists - 1]))?)
}
