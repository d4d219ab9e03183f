use line_sn::{Balking, BalkingThreshold, Breakdown, ClassId, PerClass, Queue, Retrial, Sched, ServerPool, Setup};

use super::Reader;
use super::tables::{class_dependence, count_table};
use crate::json::access::Read;
use crate::json::tree::Json;

impl Reader<'_> {
    pub(super) fn queue(&self, json: &Json, usual: Sched) -> Read<Box<Queue>> {
        let mut queue = Box::new(Queue::new(json.optional("scheduling", Json::named)?.unwrap_or(usual)));
        queue.service = self.distributions(json, "service")?;
        self.servers(json, &mut queue)?;
        self.discipline(json, &mut queue)?;
        self.admission(json, &mut queue)?;
        json.fill("loadDependence", &mut queue.load_dependence, |dependence| {
            dependence.optional("type", |name| name.keyword("dependence", &["loadDependent"]))?;
            dependence.get("scaling")?.numbers()
        })?;
        queue.class_dependence = json.optional("classDependence", |table| class_dependence(table, "classDependent"))?;
        queue.joint_dependence = json.optional("jointDependence", |table| class_dependence(table, "jointDependent"))?;
        Ok(queue)
    }

    fn servers(&self, json: &Json, queue: &mut Queue) -> Read<()> {
        json.fill("servers", &mut queue.servers, Json::servers)?;
        json.fill("serverTypes", &mut queue.pools, |pools| pools.list(|pool| self.pool(pool)))?;
        json.fill("heteroSchedPolicy", &mut queue.pool_policy, Json::named)?;
        queue.parallelism = self.per_class(json, "serverParallelism", |count| count.count())?;
        let (times, mut delays) = (self.distributions(json, "setupTime")?, self.distributions(json, "delayOffTime")?);
        if let Some(class) =
            times.keys().chain(delays.keys()).find(|class| times.contains_key(class) != delays.contains_key(class))
        {
            let name = self.classes.in_order[class.index()];
            return Err(
                json.fault(format_args!("class {name:?} needs both a setupTime and a delayOffTime, or neither"))
            );
        }
        queue.setup = times
            .into_iter()
            .filter_map(|(class, time)| Some((class, Setup::new(time, delays.remove(&class)?))))
            .collect();
        queue.breakdown = json.optional("breakdown", |json| {
            let mut breakdown =
                Breakdown::new(self.distribution(json.get("failure")?)?, self.distribution(json.get("repair")?)?);
            breakdown.down_service = self.distributions(json, "downService")?;
            Ok(breakdown)
        })?;
        Ok(())
    }

    fn pool(&self, json: &Json) -> Read<ServerPool> {
        let mut pool = ServerPool::new(json.get("name")?.text()?, json.get("count")?.count()?);
        json.fill("compatibleClasses", &mut pool.classes, |names| {
            names.items().iter().map(|name| self.class_id(name)).collect()
        })?;
        pool.service = self.distributions(json, "service")?;
        Ok(pool)
    }

    fn discipline(&self, json: &Json, queue: &mut Queue) -> Read<()> {
        if queue.sched == Sched::Lps {
            let limits = self.per_class(json, "schedParams", |limit| limit.count())?;
            queue.sharing_limit = limits.into_values().find(|&limit| limit > 0);
        } else {
            // LINE writes a weight of 0 wherever one plays no part.
            queue.weights = self.per_class(json, "schedParams", |weight| weight.number())?;
            queue.weights.retain(|class, weight| {
                *weight != 0.0 || (queue.sched.is_weighted() && queue.service.contains_key(class))
            });
        }
        json.fill("pollingType", &mut queue.polling.kind, Json::named)?;
        json.fill("pollingPar", &mut queue.polling.limit, Json::count)?;
        for entry in json.find("switchoverTimes")?.map_or(&[][..], Json::items) {
            let classes = (self.class_id(entry.get("from")?)?, entry.optional("to", |class| self.class_id(class))?);
            queue
                .switchover
                .extend(self.distribution_or_disabled(entry.get("distribution")?)?.map(|time| (classes, time)));
        }
        let feedback = self.per_class(json, "immediateFeedback", |flag| flag.flag())?;
        queue.immediate_feedback = feedback.into_iter().filter_map(|(class, keeps)| keeps.then_some(class)).collect();
        queue.order_independent_rates =
            json.optional("oiServiceRate", |rates| count_table(rates, json.find("oiCutoffs")?, |rate| rate.number()))?;
        json.fill("swapGraph", &mut queue.swaps, |graph| {
            let matrix = graph.matrix()?;
            let swaps = matrix.indexed_iter().filter(|entry| *entry.1 != 0.0);
            Ok(swaps.map(|((first, second), _)| (ClassId::new(first), ClassId::new(second))).collect())
        })
    }

    fn admission(&self, json: &Json, queue: &mut Queue) -> Read<()> {
        json.fill("buffer", &mut queue.buffer, Json::limit)?;
        queue.class_buffers = self.class_capacities(json)?;
        queue.drop_rules = self.per_class(json, "dropRule", |rule| rule.named())?;
        queue.patience =
            self.some_classes(json, "patience", |entry| self.patience(entry, Some(entry.get("distribution")?)))?;
        queue.balking = self.per_class(json, "balking", balking)?;
        queue.retrials = self.per_class(json, "retrial", |entry| {
            let mut retrial = Retrial::new(self.distribution(entry.get("delay")?)?);
            entry.fill("maxAttempts", &mut retrial.max_attempts, Json::limit).map(|()| retrial)
        })?;
        queue.orbit_patience = self.distributions(json, "orbitImpatience")?;
        queue.batch_rejection = self.per_class(json, "batchRejectProb", |probability| probability.number())?;
        Ok(())
    }

    /// LINE writes a capacity of 0 for a class that does not come.
    pub(super) fn class_capacities(&self, json: &Json) -> Read<PerClass<usize>> {
        self.some_classes(json, "classCap", |room| Ok(room.limit()?.filter(|&room| room > 0)))
    }
}

fn balking(json: &Json) -> Read<Balking> {
    let threshold = |json: &Json| {
        Ok(BalkingThreshold {
            min_jobs: json.optional("minJobs", Json::count)?.unwrap_or(0),
            max_jobs: json.optional("maxJobs", Json::limit)?.flatten(),
            probability: json.get("probability")?.number()?,
        })
    };
    let mut balking = Balking::by_queue_length(json.get("thresholds")?.list(threshold)?);
    balking.strategy = json.get("strategy")?.named()?;
    Ok(balking)
}
