//! From an environment to JSON.

use std::cell::Cell;

use line_lang::Environment;
use line_sn::environment::{Reset, Stage, StageChange};
use serde_json::{Value, json};

use super::{FORMAT, Object, VERSION, Writer, distribution, list, object};
use crate::Error;

/// An environment as `line-model` JSON. One that does not compile, or whose reset is a function, is an error.
pub fn environment_to_json(environment: &Environment) -> Result<String, Error> {
    environment.compile()?;
    let spec = environment.spec();
    let stage = |stage: &Stage| {
        let writer = Writer { spec: &stage.network, dangling: Cell::new(false) };
        let stopped = list(stage.stopped.iter().map(|&node| writer.node_name(node)));
        let named = object().with("name", &*stage.name).with("type", stage.label.as_deref());
        Ok(named.with("stopped", stopped).with("model", writer.network()?))
    };
    let transition = |change: &StageChange| {
        let name = |node| spec.stages[0].network.node(node).name.as_str();
        let reset = match &change.reset {
            Reset::Keep => Value::Null,
            Reset::Clear => "clear".into(),
            Reset::Move(moves) => {
                json!({"move": moves.iter().map(|&(from, to)| (name(from), name(to))).collect::<Value>()})
            }
            _ => return Err(spec.fault(change, "its reset is a function, which a file cannot hold").into()),
        };
        let ends = object().with("from", change.from.index()).with("to", change.to.index());
        Ok(ends.with("distribution", distribution(&change.time)).with("reset", reset))
    };
    let model = object()
        .with("type", "Environment")
        .with("name", &*spec.name)
        .with("numStages", spec.stages.len())
        .with("stages", spec.stages.iter().map(stage).collect::<Result<Vec<Object>, Error>>()?)
        .with("transitions", spec.transitions.iter().map(transition).collect::<Result<Vec<Object>, Error>>()?);
    Ok(format!("{:#}\n", json!({"format": FORMAT, "version": VERSION, "model": Value::from(model)})))
}
