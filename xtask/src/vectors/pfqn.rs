//! The reference cases of `line-pfqn`.

use anyhow::Result;

use super::values::{Inputs, Outputs, outputs};

pub fn evaluate(function: &str, input: &Inputs) -> Result<Option<Outputs>> {
    Ok(Some(match function {
        "example" => outputs!["y" => input.get::<f64>("x")?, "z" => vec![1.0]],
        _ => return Ok(None),
    }))
}
