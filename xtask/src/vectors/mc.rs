//! The reference cases of `line-mc`.

use anyhow::Result;
use line_solver::mc::{Ctmc, Dtmc, Options, Partition};
use ndarray::Array2;

use super::values::{Inputs, Outputs, outputs};

pub fn evaluate(function: &str, input: &Inputs) -> Result<Option<Outputs>> {
    let matrix = |name| input.get::<Array2<f64>>(name);
    let ctmc = || anyhow::Ok(Ctmc::new(matrix("Q")?.view())?);
    let dtmc = || anyhow::Ok(Dtmc::new(matrix("P")?.view())?);
    let partition = |name| anyhow::Ok(Partition::new(input.get(name)?)?);
    let (initial, keep) = (|| input.get::<Vec<f64>>("pi0"), || input.get::<Vec<usize>>("keep"));
    let options = &Options::default();
    let at_time = |chain: &Ctmc| anyhow::Ok(chain.transient(&initial()?, &[input.get("t")?], options)?.row(0).to_vec());
    Ok(Some(match function {
        "ctmc_courtois" => outputs!["p" => ctmc()?.courtois(&partition("blocks")?, options)?],
        "ctmc_kms" => outputs!["p" => ctmc()?.koury_mcallister_stewart(&partition("blocks")?, options)?],
        "ctmc_takahashi" => outputs!["p" => ctmc()?.takahashi(&partition("blocks")?, options)?],
        "ctmc_multi" => {
            outputs!["p" => ctmc()?.multilevel_courtois(&[partition("blocks")?, partition("superblocks")?], options)?]
        }
        "ctmc_makeinfgen" => outputs!["Q" => Ctmc::from_rates(matrix("Q")?.view())?.generator()?],
        "ctmc_pseudostochcomp" => outputs!["S" => ctmc()?.pseudo_stochastic_complement(&keep()?)?.generator()?],
        "ctmc_stochcomp" => outputs!["S" => ctmc()?.stochastic_complement(&keep()?)?.generator()?],
        "ctmc_randomization" => {
            let rate: f64 = input.get("q")?;
            outputs!["P" => ctmc()?.uniformized(rate)?.matrix()?, "q" => rate]
        }
        "ctmc_relsolve" => outputs!["p" => ctmc()?.relative_steady_state(input.get("refstate")?, options)?],
        "ctmc_solve" => outputs!["pi" => ctmc()?.steady_state(options)?.probabilities],
        "ctmc_solve_reducible" | "ctmc_solve_reducible_blkdecomp" => {
            outputs!["pi" => ctmc()?.steady_state_from(&initial()?, options)?.probabilities]
        }
        // LINE's unit of time is the mean stay in the fastest state.
        "ctmc_stmonotone" => outputs!["Q" => ctmc()?.monotone_upper_bound()?.generator()? / ctmc()?.max_exit_rate()],
        "ctmc_testpf_kolmogorov" => outputs!["reversible" => ctmc()?.is_reversible()],
        "ctmc_timereverse" => outputs!["Q" => ctmc()?.time_reversed()?.generator()?],
        "ctmc_transient" | "ctmc_uniformization" => outputs!["pi" => at_time(&ctmc()?)?],
        "dtmc_isfeasible" => outputs!["feasible" => Dtmc::new(matrix("P")?.view()).is_ok()],
        "dtmc_makestochastic" => outputs!["P" => Dtmc::from_weights(matrix("P")?.view())?.matrix()?],
        "dtmc_solve" => outputs!["pi" => dtmc()?.steady_state(options)?.probabilities],
        "dtmc_solve_reducible" => outputs!["pi" => dtmc()?.steady_state_from(&initial()?, options)?.probabilities],
        "dtmc_stochcomp" => outputs!["S" => dtmc()?.stochastic_complement(&keep()?)?.matrix()?],
        "dtmc_timereverse" => outputs!["P" => dtmc()?.time_reversed()?.matrix()?],
        "dtmc_uniformization" => outputs!["pi" => at_time(dtmc()?.as_ctmc())?],
        _ => return Ok(None),
    }))
}
