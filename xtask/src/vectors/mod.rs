//! Function-level reference cases. Each domain's module maps LINE's function names onto our API.

#[cfg(feature = "cache")]
mod cache;
#[cfg(feature = "layered")]
mod layered;
#[cfg(feature = "mam")]
mod mam;
#[cfg(feature = "map")]
mod map;
#[cfg(feature = "mc")]
mod mc;
#[cfg(feature = "nc")]
mod nc;
#[cfg(feature = "pfqn")]
mod pfqn;
#[cfg(feature = "qsys")]
mod qsys;
#[cfg(feature = "trace")]
mod trace;
mod values;

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use serde::Deserialize;
use serde_json::{Map, Value};

use crate::parity::{Arguments, Outcome, Verdict};
use values::{Inputs, Outputs};

/// Runs the named function; `None` if the module does not have it.
type Evaluate = fn(&str, &Inputs) -> Result<Option<Outputs>>;

const MODULES: &[Evaluate] = &[
    #[cfg(feature = "cache")]
    cache::evaluate,
    #[cfg(feature = "layered")]
    layered::evaluate,
    #[cfg(feature = "mam")]
    mam::evaluate,
    #[cfg(feature = "map")]
    map::evaluate,
    #[cfg(feature = "mc")]
    mc::evaluate,
    #[cfg(feature = "nc")]
    nc::evaluate,
    #[cfg(feature = "pfqn")]
    pfqn::evaluate,
    #[cfg(feature = "qsys")]
    qsys::evaluate,
    #[cfg(feature = "trace")]
    trace::evaluate,
];

#[derive(Deserialize)]
struct Case {
    function: String,
    inputs: Inputs,
    outputs: Map<String, Value>,
    tolerance: f64,
}

impl Case {
    fn run(&self) -> Outcome {
        let outputs = match MODULES.iter().find_map(|evaluate| evaluate(&self.function, &self.inputs).transpose()) {
            None => return Outcome::Missing("not implemented".to_owned()),
            Some(Err(error)) => return Outcome::Fail(format!("{error:#}")),
            Some(Ok(outputs)) => outputs,
        };
        for (name, wanted) in &self.outputs {
            match outputs.iter().find(|(key, _)| key == name) {
                Some((_, got)) if values::agree(got, wanted, self.tolerance) => {}
                Some((_, got)) => return Outcome::Fail(format!("{name} is {got}, not {wanted}")),
                None => return Outcome::Fail(format!("no output {name}")),
            }
        }
        Outcome::Pass
    }
}

pub fn judge(folder: &Path, arguments: &Arguments) -> Result<Vec<Verdict>> {
    let mut verdicts = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let Some(domain) = name.strip_suffix(".json").filter(|domain| arguments.selects(domain)) else { continue };
        let cases: Vec<Case> = serde_json::from_slice(&fs::read(&path)?).with_context(|| name.to_string())?;
        let mut seen: HashMap<&str, usize> = HashMap::new();
        for case in &cases {
            let number = seen.entry(&case.function).or_default();
            *number += 1;
            let label = format!("{} {number}", case.function);
            verdicts.push(Verdict { group: domain.to_owned(), case: label, outcome: case.run(), error: None });
        }
    }
    Ok(verdicts)
}
