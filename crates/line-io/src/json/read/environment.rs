//! From the JSON tree to an environment.

use std::cell::RefCell;

use line_lang::{Environment, Network, NodeFailure};
use line_sn::environment::{Reset, StageId};
use line_sn::{NodeId, UnknownName};

use super::{Names, Reader};
use crate::json::access::Read;
use crate::json::tree::Json;

impl Reader<'_> {
    pub(super) fn environment(&self, model: &Json) -> Read<Environment> {
        let mut environment = Environment::new(model.optional("name", Json::text)?.unwrap_or_default());
        let stages = model.get("stages")?;
        for stage in stages.items() {
            self.stage(stage, &mut environment)?;
        }
        let count = environment.spec().stages.len();
        if count == 0 {
            return Err(stages.fault("an environment needs a stage"));
        }
        let failures = model.find("nodeFailures")?.map_or(&[][..], Json::items);
        let is_spelt_out = environment.spec().stages.iter().any(|stage| stage.name.starts_with("DOWN_"));
        // Where failures are yet to be spelt out, the count may include their stages.
        let counts = [count, count + if is_spelt_out { 0 } else { failures.len() }];
        if let Some(stated) = model.find("numStages")?
            && !counts.contains(&stated.count()?)
        {
            return Err(stated.fault(format_args!("there are {count} stages")));
        }
        for transition in model.find("transitions")?.map_or(&[][..], Json::items) {
            let (from, to) =
                (stage_id(transition.get("from")?, &environment)?, stage_id(transition.get("to")?, &environment)?);
            if let Some(time) = self.distribution_or_disabled(transition.get("distribution")?)? {
                environment.transition_with_reset(from, to, time, reset(transition, "reset", &environment)?);
            }
        }
        if let Some(failure) = failures.first().filter(|_| !is_spelt_out) {
            if count > 1 || !environment.spec().transitions.is_empty() {
                return Err(failure.fault("with no DOWN_ stage, nodeFailures needs one stage and no transitions"));
            }
            "UP".clone_into(&mut environment.spec_mut().stages[0].name);
        }
        for failure in failures {
            self.node_failure(failure, is_spelt_out, &mut environment)?;
        }
        Ok(environment)
    }

    fn stage(&self, json: &Json, environment: &mut Environment) -> Read<()> {
        let model = json.get("model")?;
        model.optional("type", |kind| kind.keyword("type of a stage's model", &["Network"]))?;
        let (nodes, classes) = (model.get("nodes")?, model.get("classes")?);
        let (node_names, class_names) = (Names::of("node", nodes)?, Names::of("class", classes)?);
        let reader = Reader { nodes: node_names, classes: class_names, folder: self.folder, notes: RefCell::default() };
        let unnamed = format!("Stage{}", environment.spec().stages.len() + 1);
        let name = json.optional("name", Json::string)?.unwrap_or(unnamed);
        let id = environment.stage(name, &Network::from(reader.network(model, nodes, classes)?));
        let stage = &mut environment.spec_mut().stages[id.index()];
        stage.label = json.optional("type", Json::string)?;
        json.fill("stopped", &mut stage.stopped, |names| names.list(|name| reader.node_id(name)))?;
        self.notes.borrow_mut().extend(reader.notes.into_inner());
        Ok(())
    }

    /// Adds a failure's stage and transitions or, where the file has them already, only its resets.
    fn node_failure(&self, json: &Json, is_spelt_out: bool, environment: &mut Environment) -> Read<()> {
        let name = json.get("node")?;
        let node = node_id(name.text()?, name, environment)?;
        let on_failure = reset(json, "breakdownResetPolicy", environment)?;
        let on_repair = reset(json, "repairResetPolicy", environment)?;
        if !is_spelt_out {
            let (failure, repair) =
                (self.distribution(json.get("breakdownRate")?)?, self.distribution(json.get("repairRate")?)?);
            let mut failure = NodeFailure::new(node, failure, repair).with_resets(on_failure, on_repair);
            if let Some(time) = self.distribution_or_disabled(json.get("downService")?)? {
                failure = failure.with_down_service(time);
            }
            environment.add_failure(StageId::new(0), failure);
            return Ok(());
        }
        ["breakdownRate", "repairRate", "downService"].into_iter().try_for_each(|key| json.skip(key))?;
        let (spec, wanted) = (environment.spec_mut(), format!("DOWN_{}", name.text()?));
        let down = spec.stage_ids().find(|&stage| spec.stage(stage).name == wanted);
        let down =
            down.ok_or_else(|| name.fault(format_args!("there is no stage {wanted:?}, though others are spelt out")))?;
        for change in spec.transitions.iter_mut().filter(|change| change.reset == Reset::Keep) {
            match (change.from == down, change.to == down) {
                (false, true) => change.reset = on_failure.clone(),
                (true, false) => change.reset = on_repair.clone(),
                _ => {}
            }
        }
        Ok(())
    }
}

/// A stage, by its index from 0 or by its name.
fn stage_id(json: &Json, environment: &Environment) -> Read<StageId> {
    let stages = &environment.spec().stages;
    let names = || stages.iter().map(|stage| stage.name.as_str());
    let index = match (json.text(), json.count()) {
        (Ok(name), index) => names()
            .position(|known| known == name)
            .or(index.ok())
            .ok_or_else(|| json.fault(UnknownName::new("stage", name, names())))?,
        (_, index) => index?,
    };
    let too_large = || json.fault(format_args!("there are {} stages, counted from 0", stages.len()));
    (index < stages.len()).then(|| StageId::new(index)).ok_or_else(too_large)
}

fn node_id(name: &str, place: &Json, environment: &Environment) -> Read<NodeId> {
    let network = &environment.spec().stages[0].network;
    let names = network.nodes.iter().map(|node| node.name.as_str());
    network.find_node(name).ok_or_else(|| place.fault(UnknownName::new("node", name, names)))
}

/// An optional key that holds `keep`, `clear`, or `{"move": {from: to}}`.
fn reset(holder: &Json, key: &'static str, environment: &Environment) -> Read<Reset> {
    let Some(json) = holder.find(key)? else { return Ok(Reset::Keep) };
    if json.text().is_ok() {
        return Ok(if json.keyword("reset", &["keep", "clear"])? == "keep" { Reset::Keep } else { Reset::Clear });
    }
    let moves = json.get("move")?;
    let pair =
        |(from, to): (&str, &Json)| Ok((node_id(from, moves, environment)?, node_id(to.text()?, to, environment)?));
    moves.members()?.map(pair).collect::<Read<_>>().map(Reset::Move)
}
