//! Normalizing constants and what follows from them.

use anyhow::Result;
use line_solver::pfqn::nc::{self, Algorithm, Complex64, ResponseTime, Utility, rates};
use line_solver::pfqn::{self, ClosedNetwork, Station};
use ndarray::{Array2, Axis, Zip};

use super::{closed_network, stations};
use crate::vectors::values::{Inputs, Outputs, outputs};

pub fn evaluate(function: &str, input: &Inputs) -> Result<Option<Outputs>> {
    let network = || with_copies(input);
    if let Some(algorithm) = algorithm(function) {
        return Ok(Some(constant(algorithm.log_constant(&network()?)?)));
    }
    Ok(Some(match function {
        "pfqn_nc" | "pfqn_ncld" => constant(Algorithm::choose(&network()?.into()).log_constant(&network()?)?),
        "pfqn_conv" => {
            let classes = network()?.class_count();
            let unscaled = nc::ClassDependence::new(0, &vec![0; classes], |_, _| 1.0)?;
            constant(nc::solve_class_dependent(&network()?, &[unscaled])?.log_normalizing_constant.unwrap_or(f64::NAN))
        }
        "pfqn_mom" => {
            let means = Algorithm::Mom.solve(&network()?)?;
            let constant = means.log_normalizing_constant.unwrap_or(f64::NAN);
            outputs!["X" => means.throughput, "Q" => means.queue_length, "lG" => constant]
        }
        "pfqn_comomrm_ld" | "pfqn_procomom2" => {
            let (algorithm, network) = (Algorithm::LoadDependentComom, network()?);
            let marginals = algorithm.marginals(&network.clone().into(), &[0], network.total_population())?;
            outputs!["lG" => algorithm.log_constant(&network)?, "prob" => marginals[0]]
        }
        "pfqn_procomom" => {
            let (all, jobs) = ((0..network()?.station_count()).collect::<Vec<_>>(), network()?.total_population());
            outputs!["marginals" => Algorithm::Convolution.marginals(&network()?.into(), &all, jobs)?]
        }
        "pfqn_joint" => outputs!["p" => match input.get::<Array2<usize>>("n") {
            Ok(jobs) => {
                let all: Vec<usize> = (0..jobs.nrows()).collect();
                Algorithm::Convolution.state_probability(&network()?.into(), &all, jobs.view())?
            }
            Err(_) => nc::totals_probability(&network()?, &input.get::<Vec<usize>>("n")?)?,
        }],
        "pfqn_lap" => constant(nc::laplace_log_constant(&network()?)?),
        "pfqn_xia" => constant(nc::bottleneck_log_constant(&network()?)?),
        "pfqn_pff_delay" => {
            constant(nc::log_delay_weight(&input.get::<Vec<f64>>("Z")?, &input.get::<Vec<usize>>("N")?))
        }
        "pfqn_le_fpi" | "pfqn_le_fpiz" | "pfqn_le_hessian" | "pfqn_le_hessianz" => {
            let mode = nc::logistic_mode(&network()?)?;
            outputs!["u" => mode.direction, "v" => mode.radius, "hessian" => mode.hessian]
        }
        "pfqn_propfair" => match nc::proportionally_fair(&network()?, Utility::QueuedJobs)?.to_vec()[..] {
            [only] => outputs!["X" => only],
            ref several => outputs!["X" => several],
        },
        "pfqn_gld_complex" | "pfqn_gldsingle_complex" => {
            let (real, imaginary): (Array2<f64>, Array2<f64>) = (input.get("L_real")?, input.get("L_imag")?);
            let demands = Zip::from(&real).and(&imaginary).map_collect(|re, im| Complex64::new(*re, *im));
            let (jobs, stations): (Vec<usize>, _) = (input.get("N")?, stations(input, real.nrows())?);
            let constant = nc::complex_log_constant(demands.view(), &jobs, &stations)?.exp();
            outputs!["G_real" => constant.re, "G_imag" => constant.im]
        }
        "pfqn_lcfsqn_ca" | "pfqn_lcfsqn_nc" | "pfqn_lcfsqn_mva" => {
            let (first, second): (Vec<f64>, Vec<f64>) = (input.get("alpha")?, input.get("beta")?);
            let cycle = pfqn::lcfs_cycle(&first, &second, &input.get::<Vec<usize>>("N")?)?;
            let (constant, means) = (cycle.means.log_normalizing_constant.map_or(f64::NAN, f64::exp), &cycle.means);
            let stacked = constant * cycle.all_at_first;
            outputs!["G" => constant, "V" => stacked, "X" => means.throughput, "Q" => means.queue_length]
        }
        "pfqn_stdf" | "pfqn_stdf_heur" => {
            let (station, rates): (usize, Array2<f64>) = (input.get("station")?, input.get("rates")?);
            let times = rates.row(station).mapv(f64::recip).to_vec();
            let response = ResponseTime::new(&network()?.into(), station, input.get("job_class")?, &times)?;
            let cdf: Vec<f64> = input.get::<Vec<f64>>("t")?.into_iter().map(|time| response.cdf(time)).collect();
            outputs!["cdf" => cdf]
        }
        "pfqn_mu_ms" => {
            outputs!["mu" => rates::pooled(&Station::Servers(input.get("c")?), input.get("m")?, input.get("N")?)?]
        }
        "pfqn_mushift" => {
            let (mut tables, row): (Vec<Vec<f64>>, usize) = (input.get("mu")?, input.get("i")?);
            let jobs = tables[row].len() - 1;
            tables[row] = rates::shifted(&Station::LoadDependent(tables[row].clone()), jobs);
            tables.iter_mut().for_each(|table| table.truncate(jobs));
            outputs!["mu_out" => tables]
        }
        "pfqn_fnc" => {
            let (tables, offsets): (Vec<Vec<f64>>, Vec<f64>) = (input.get("alpha")?, input.get("c")?);
            let server = |(table, offset): (&Vec<f64>, f64)| {
                rates::functional_server(&Station::LoadDependent(table.clone()), offset, table.len())
            };
            outputs!["mu_out" => tables.iter().zip(offsets).map(server).collect::<Result<Vec<_>, _>>()?]
        }
        _ => return Ok(None),
    }))
}

/// The functions that only return a constant.
fn algorithm(function: &str) -> Option<Algorithm> {
    Some(match function {
        "pfqn_ca" | "pfqn_gld" | "pfqn_gldsingle" => Algorithm::Convolution,
        "pfqn_recal" => Algorithm::Recal,
        "pfqn_comom" | "pfqn_comomrm_orig" => Algorithm::Comom,
        "pfqn_comomrm" => Algorithm::HomogeneousComom,
        "pfqn_comomrm_ms" => Algorithm::LoadDependentComom,
        "pfqn_clw" | "pfqn_clw_lld" => Algorithm::Inversion,
        "pfqn_cub" => Algorithm::Cubature,
        "pfqn_grnmol" => Algorithm::GrundmannMoeller,
        "pfqn_mmint2" => Algorithm::AdaptiveQuadrature,
        "pfqn_mmint2_gausslaguerre" => Algorithm::GaussLaguerre,
        "pfqn_mmint2_gausslegendre" => Algorithm::GaussLegendre,
        "pfqn_le" => Algorithm::LogisticExpansion,
        "pfqn_panacea" => Algorithm::Panacea,
        "pfqn_nrp" => Algorithm::NorlundRiceProbit,
        "pfqn_rd" => Algorithm::Reduction,
        _ => return None,
    })
}

fn constant(logarithm: f64) -> Outputs {
    outputs!["lG" => logarithm, "G" => logarithm.exp()]
}

/// The network with each station repeated `m` or `mi` times.
fn with_copies(input: &Inputs) -> Result<ClosedNetwork> {
    let network = closed_network(input)?;
    let Some(copies) = input.optional("m")?.map(|copies| vec![copies]).or(input.optional::<Vec<usize>>("mi")?) else {
        return Ok(network);
    };
    let rows: Vec<usize> = copies.iter().enumerate().flat_map(|(row, copies)| vec![row; *copies]).collect();
    let copied = ClosedNetwork::new(network.demands().select(Axis(0), &rows).view(), network.populations())?;
    Ok(copied
        .with_think_times(network.think_times())?
        .with_stations(rows.iter().map(|row| network.stations()[*row].clone()))?)
}
