use line_sn::{ClassKind, JobClass, Patience, Signal};

use super::Reader;
use crate::json::access::Read;
use crate::json::tree::Json;

impl Reader<'_> {
    pub(super) fn job_classes(&self, classes: &Json, has_source: bool) -> Read<Vec<JobClass>> {
        classes.list(|class| self.job_class(class, classes.items(), has_source))
    }

    fn job_class(&self, json: &Json, all: &[Json], has_source: bool) -> Read<JobClass> {
        let kind = json.get("type")?.keyword("class type", &["Open", "Closed", "SelfLooping", "Signal"])?;
        let signal = (kind == "Signal").then(|| self.signal(json)).transpose()?;
        let population = || json.get("population")?.count();
        let reference = || self.node_id(json.get("refNode")?);
        let kind = match kind {
            "Closed" => ClassKind::Closed { population: population()?, reference: reference()? },
            "SelfLooping" => ClassKind::SelfLooping { population: population()?, reference: reference()? },
            "Signal" if is_closed_signal(json, has_source)? => {
                let target = signal.as_ref().and_then(|signal| signal.target).map(|target| &all[target.index()]);
                let owner = if json.find("refNode")?.is_some() { json } else { target.unwrap_or(json) };
                let population = json.optional("population", Json::count)?.unwrap_or(0);
                ClassKind::Closed { population, reference: self.node_id(owner.get("refNode")?)? }
            }
            _ if json.optional("population", Json::limit)?.flatten().is_some_and(|jobs| jobs > 0) => {
                return Err(json.fault("an open class has no population"));
            }
            _ => json.optional("refNode", |node| self.node_id(node)).map(|_| ClassKind::Open)?,
        };
        let mut class = JobClass::new(json.get("name")?.text()?, kind);
        class.signal = signal;
        json.fill("priority", &mut class.priority, |priority| priority.blame(u32::try_from(priority.count()?)))?;
        json.fill("deadline", &mut class.deadline, |deadline| {
            Ok(Some(deadline.extended()?).filter(|&time| time != f64::INFINITY))
        })?;
        json.fill("isReferenceClass", &mut class.is_reference, Json::flag)?;
        json.fill("immediateFeedback", &mut class.immediate_feedback, Json::flag)?;
        class.patience = self.patience(json, json.find("patience")?)?;
        class.spawns = json.optional("spawnClass", |class| self.class_id(class))?;
        class.awaits_reply = json.optional("replySignalClass", |class| self.class_id(class))?;
        Ok(class)
    }

    fn signal(&self, json: &Json) -> Read<Signal> {
        let mut signal = Signal::default();
        json.fill("signalType", &mut signal.kind, Json::named)?;
        json.fill("removalPolicy", &mut signal.policy, Json::named)?;
        json.fill("removalDistribution", &mut signal.removals, |count| self.distribution_or_disabled(count))?;
        signal.target = json.optional("targetClass", |class| self.class_id(class))?;
        Ok(signal)
    }

    /// The patience with this `time`, whose kind is a key of `json`.
    pub(super) fn patience(&self, json: &Json, time: Option<&Json>) -> Read<Option<Patience>> {
        let kind = json.optional("impatienceType", Json::named)?;
        let mut patience =
            time.map(|time| self.distribution_or_disabled(time)).transpose()?.flatten().map(Patience::reneging);
        if let Some((patience, kind)) = patience.as_mut().zip(kind) {
            patience.kind = kind;
        }
        Ok(patience)
    }
}

fn is_closed_signal(json: &Json, has_source: bool) -> Read<bool> {
    let stated = json.optional("openOrClosed", |word| word.keyword("class type", &["Open", "Closed"]))?;
    Ok(stated.map_or(!has_source, |word| word == "Closed"))
}
