//! The two forms in which LINE writes a precedence.

use line_sn::layered::{ActivityId, After, Before, Precedence};

use crate::json::access::Read;
use crate::json::tree::Json;
use crate::layered::draft::Draft;

const TYPES: [&str; 7] = ["Serial", "AndFork", "AndJoin", "OrFork", "OrJoin", "Loop", "CacheAccess"];
const PRE_TYPES: [&str; 5] = ["pre", "pre-AND", "and-join", "pre-OR", "or-join"];
const POST_TYPES: [&str; 8] = ["post", "post-AND", "and-fork", "post-OR", "or-fork", "post-LOOP", "loop", "post-CACHE"];

/// One precedence of a file. A sequence of more than two activities is several.
pub(super) fn read(draft: &Draft, json: &Json) -> Read<Vec<Precedence>> {
    let task = json.get("task")?;
    let task = task.blame(draft.task(task.text()?))?;
    let activities = |names: &Json| names.list(|name| name.blame(draft.activity(task, name.text()?)));
    if let Some(ended) = json.optional("preActs", activities)? {
        let pre = json.optional("preType", |kind| kind.keyword("precedence type", &PRE_TYPES))?;
        let post = json.optional("postType", |kind| kind.keyword("precedence type", &POST_TYPES))?;
        let started = json.optional("postActs", activities)?.unwrap_or_default();
        return linked(json, (pre.unwrap_or("pre"), &ended), (post.unwrap_or("post"), &started));
    }
    let kind = json.optional("type", |kind| kind.keyword("precedence type", &TYPES))?.unwrap_or("Serial");
    let mut all = json.optional("preActivity", activities)?.unwrap_or_default();
    all.extend(activities(json.get("activities")?)?);
    if all.len() < 2 {
        return Err(json.fault("a precedence links at least two activities"));
    }
    let (ended, started) = all.split_at(if kind.ends_with("Join") { all.len() - 1 } else { 1 });
    let (pre, post) = match kind {
        "Serial" => return Ok(sequence(&all)),
        "AndFork" => ("pre", "post-AND"),
        "AndJoin" => ("pre-AND", "post"),
        "OrFork" => ("pre", "post-OR"),
        "OrJoin" => ("pre-OR", "post"),
        "Loop" => ("pre", "post-LOOP"),
        _ => ("pre", "post-CACHE"),
    };
    linked(json, (pre, ended), (post, started))
}

fn sequence(activities: &[ActivityId]) -> Vec<Precedence> {
    activities.windows(2).map(|pair| Precedence::sequence(pair[0], pair[1])).collect()
}

type Side<'a> = (&'static str, &'a [ActivityId]);

fn linked(json: &Json, (pre, ended): Side, (post, started): Side) -> Read<Vec<Precedence>> {
    let numbers = |keys| json.find_any(keys)?.map_or(Ok(Vec::new()), Json::numbers);
    let before = match (pre, ended) {
        ("pre", &[activity]) => Before::One(activity),
        ("pre", _) => return Err(json.fault("without a join, a precedence starts from one activity")),
        ("pre-OR" | "or-join", _) => Before::Any(ended.to_vec()),
        _ => {
            let quorum = json
                .find("preParams")?
                .map(Json::items)
                .and_then(|params| params.first().filter(|_| params.len() == 1));
            Before::All { activities: ended.to_vec(), quorum: quorum.map(Json::count).transpose()? }
        }
    };
    let paired = |weights: Vec<f64>| started.iter().copied().zip(weights).collect();
    let mut within_body = Vec::new();
    let after = match (post, started) {
        ("post", []) => After::Nothing,
        ("post", &[activity]) => After::One(activity),
        ("post-AND" | "and-fork", _) => After::Parallel(started.to_vec()),
        ("post-CACHE", &[hit, miss]) => After::Cache { hit, miss },
        ("post-OR" | "or-fork", _) => match numbers(&["probabilities", "postParams"])? {
            none if none.is_empty() => After::Choice(paired(vec![1.0 / started.len() as f64; started.len()])),
            probabilities if probabilities.len() == started.len() => After::Choice(paired(probabilities)),
            _ => return Err(json.fault("an OR fork needs one probability for each branch")),
        },
        ("post-LOOP" | "loop", _) => match (json.optional("bodyCounts", Json::numbers)?, started) {
            (Some(counts), _) if started.len().wrapping_sub(counts.len()) <= 1 => {
                After::Loop { end: started.get(counts.len()).copied(), bodies: paired(counts) }
            }
            (None, [body @ .., end]) if !body.is_empty() => {
                within_body = sequence(body);
                let count = numbers(&["loopCount", "postParams"])?.first().copied().unwrap_or(1.0);
                After::Loop { bodies: vec![(body[0], count)], end: Some(*end) }
            }
            _ => return Err(json.fault("a loop lists its body, and then the activity after it")),
        },
        _ => return Err(json.fault(format_args!("{post} cannot start {} activities", started.len()))),
    };
    Ok([Precedence::new(before, after)].into_iter().chain(within_body).collect())
}
