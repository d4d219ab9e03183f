use line_dist::Distribution;
use line_sn::{Mode, Place, RateDependence, Sched, TokenArc, Transition};

use super::Reader;
use super::tables::count_table;
use crate::json::access::Read;
use crate::json::tree::Json;

impl Reader<'_> {
    pub(super) fn place(&self, json: &Json) -> Read<Place> {
        let mut place = Place::default();
        place.capacity = self.class_capacities(json)?;
        place.departure = self.per_class(json, "departureDiscipline", |name| name.named())?;
        if json.find("service")?.is_some() {
            let mut queue = self.queue(json, Sched::Inf)?;
            queue.class_buffers.clear();
            place.queue = Some(queue);
        }
        Ok(place)
    }

    pub(super) fn transition(&self, json: &Json) -> Read<Transition> {
        let mut transition = Transition::default();
        for (number, mode) in (1..).zip(json.get("modes")?.items()) {
            transition.modes.push(self.mode(mode, number)?);
        }
        Ok(transition)
    }

    fn mode(&self, json: &Json, number: usize) -> Read<Mode> {
        let time =
            match json.optional("timingStrategy", |name| name.keyword("timing strategy", &["TIMED", "IMMEDIATE"]))? {
                Some("IMMEDIATE") => json.skip("distribution").map(|()| Distribution::Immediate)?,
                _ => self.distribution(json.get("distribution")?)?,
            };
        let mut mode = Mode::new(json.optional("name", Json::string)?.unwrap_or_else(|| format!("Mode{number}")), time);
        json.fill("numServers", &mut mode.servers, Json::servers)?;
        json.fill("firingWeight", &mut mode.weight, Json::number)?;
        json.fill("firingPriority", &mut mode.priority, |priority| match priority.number()? {
            number if f64::from(number as i32) == number => Ok(number as i32),
            _ => Err(priority.fault("a priority is a whole number")),
        })?;
        json.fill("enablingConditions", &mut mode.inputs, |arcs| self.arcs(arcs, false))?;
        json.fill("inhibitingConditions", &mut mode.inhibitors, |arcs| self.arcs(arcs, true))?;
        json.fill("firingOutcomes", &mut mode.outputs, |arcs| self.arcs(arcs, false))?;
        mode.rate_dependence = json.optional("firingRateDependence", |json| {
            let factors = count_table(json.get("scaling")?, json.find("cutoffs")?, |factor| factor.number())?;
            Ok(RateDependence { slots: self.slots(json)?, factors })
        })?;
        Ok(mode)
    }

    /// An arc of no tokens, or an inhibitor of infinitely many, is no arc.
    fn arcs(&self, arcs: &Json, inhibit: bool) -> Read<Vec<TokenArc>> {
        let arc = |json: &Json| {
            let (node, class) = (self.node_id(json.get("node")?)?, self.class_id(json.get("class")?)?);
            let count =
                json.optional("count", |count| if inhibit { count.limit() } else { count.count().map(Some) })?;
            Ok(count.unwrap_or(Some(1)).filter(|&count| count > 0).map(|count| TokenArc { node, class, count }))
        };
        Ok(arcs.list(arc)?.into_iter().flatten().collect())
    }
}
