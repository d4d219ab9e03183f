use line_sn::{Balking, Breakdown, ClassDependence, ClassId, Queue, Sched, ServerPool};
use serde_json::{Value, json};

use super::{Object, Writer, count_entries, distribution, list, object, servers};

/// LINE's spelling of a limit that may be absent.
fn limit(limit: Option<usize>) -> Value {
    limit.map_or(Value::from(-1), Value::from)
}

impl Writer<'_> {
    pub(super) fn queue(&self, named: Object, queue: &Queue) -> Object {
        let usual = Queue::new(queue.sched);
        let load = (!queue.load_dependence.is_empty())
            .then(|| json!({"type": "loadDependent", "scaling": queue.load_dependence}));
        let written = named
            .with("scheduling", queue.sched.name())
            .unless("servers", servers(queue.servers), servers(usual.servers))
            .with("service", self.per_class(&queue.service, distribution))
            .with("serverTypes", list(queue.pools.iter().map(|pool| self.pool(pool))))
            .unless("heteroSchedPolicy", queue.pool_policy.name(), usual.pool_policy.name())
            .with("serverParallelism", self.per_class(&queue.parallelism, |&held| held))
            .with("setupTime", self.per_class(&queue.setup, |setup| distribution(&setup.time)))
            .with("delayOffTime", self.per_class(&queue.setup, |setup| distribution(&setup.delay_off)))
            .with("breakdown", queue.breakdown.as_ref().map(|breakdown| self.breakdown(breakdown)))
            .with("loadDependence", load)
            .with("classDependence", queue.class_dependence.as_ref().map(|table| dependence(table, "classDependent")))
            .with("jointDependence", queue.joint_dependence.as_ref().map(|table| dependence(table, "jointDependent")));
        self.admission(self.discipline(written, queue, &usual), queue)
    }

    fn pool(&self, pool: &ServerPool) -> Object {
        object()
            .with("name", &*pool.name)
            .with("count", pool.count)
            .with("compatibleClasses", list(pool.classes.iter().map(|&class| self.class_name(class))))
            .with("service", self.per_class(&pool.service, distribution))
    }

    fn breakdown(&self, breakdown: &Breakdown) -> Object {
        object()
            .with("failure", distribution(&breakdown.failure))
            .with("repair", distribution(&breakdown.repair))
            .with("downService", self.per_class(&breakdown.down_service, distribution))
    }

    fn discipline(&self, written: Object, queue: &Queue, usual: &Queue) -> Object {
        let parameters = match queue.sharing_limit {
            Some(limit) if queue.sched == Sched::Lps => object().with(self.class_name(ClassId::new(0)), limit),
            _ if queue.sched == Sched::Lps => object(),
            _ => self.per_class(&queue.weights, |&weight| weight),
        };
        let switchovers = queue.switchover.iter().map(|(&(from, to), time)| {
            let classes = object().with("from", self.class_name(from)).with("to", to.map(|to| self.class_name(to)));
            classes.with("distribution", distribution(time))
        });
        let swaps_from =
            |first| list(self.spec.class_ids().map(|second| u8::from(queue.swaps.contains(&(first, second)))));
        let polls = queue.sched == Sched::Polling || queue.polling != usual.polling;
        let written = written
            .with("schedParams", parameters)
            .with("pollingType", polls.then(|| queue.polling.kind.name()))
            .unless("pollingPar", queue.polling.limit, usual.polling.limit)
            .with("switchoverTimes", list(switchovers))
            .with(
                "immediateFeedback",
                queue.immediate_feedback.iter().map(|&class| (self.class_name(class), true)).collect::<Value>(),
            )
            .with("swapGraph", (!queue.swaps.is_empty()).then(|| list(self.spec.class_ids().map(swaps_from))));
        match &queue.order_independent_rates {
            Some(rates) => written.always("oiServiceRate", count_entries(rates)).with("oiCutoffs", &rates.cutoffs[..]),
            None => written,
        }
    }

    fn admission(&self, written: Object, queue: &Queue) -> Object {
        let patience = |patience: &line_sn::Patience| json!({"distribution": distribution(&patience.time), "impatienceType": patience.kind.name()});
        let retrial = |retrial: &line_sn::Retrial| json!({"delay": distribution(&retrial.delay), "maxAttempts": limit(retrial.max_attempts)});
        written
            .with("buffer", queue.buffer)
            .with("classCap", self.per_class(&queue.class_buffers, |&room| room))
            .with("dropRule", self.per_class(&queue.drop_rules, |rule| rule.name()))
            .with("patience", self.per_class(&queue.patience, patience))
            .with("balking", self.per_class(&queue.balking, balking))
            .with("retrial", self.per_class(&queue.retrials, retrial))
            .with("orbitImpatience", self.per_class(&queue.orbit_patience, distribution))
            .with("batchRejectProb", self.per_class(&queue.batch_rejection, |&probability| probability))
    }
}

fn dependence(dependence: &ClassDependence, kind: &str) -> Object {
    object()
        .with("type", kind)
        .always("scaling", count_entries(&dependence.factors))
        .with("cutoffs", &dependence.factors.cutoffs[..])
        .with("peak", &dependence.peak[..])
}

fn balking(balking: &Balking) -> Value {
    let thresholds = balking.thresholds.iter().map(
        |range| json!({"minJobs": range.min_jobs, "maxJobs": limit(range.max_jobs), "probability": range.probability}),
    );
    json!({"strategy": balking.strategy.name(), "thresholds": list(thresholds)})
}
