use line_sn::{PerClass, Region};

use super::Reader;
use crate::json::access::Read;
use crate::json::tree::Json;

impl Reader<'_> {
    pub(super) fn region(&self, json: &Json) -> Read<Region> {
        let mut region = Region::new(json.optional("name", Json::text)?.unwrap_or("FCR"), []);
        for station in json.get_any(&["stations", "nodes"])?.items() {
            if let Json::Text(_) = station {
                region.nodes.push(self.node_id(station)?);
                continue;
            }
            region.nodes.push(self.node_id(station.get("node")?)?);
            self.merge(station, "classSize", &mut region.sizes)?;
            self.merge(station, "classWeight", &mut region.weights)?;
        }
        json.fill("globalMaxJobs", &mut region.max_jobs, Json::limit)?;
        json.fill("globalMaxMemory", &mut region.max_memory, Json::amount_limit)?;
        region.class_max_jobs = self.some_classes(json, "classMaxJobs", |limit| limit.limit())?;
        region.class_max_memory = self.some_classes(json, "classMaxMemory", |limit| limit.amount_limit())?;
        region.drop_rules = self.per_class(json, "dropRule", |rule| rule.named())?;
        let rows = json.optional("constraintA", |rows| rows.list(Json::numbers))?.unwrap_or_default();
        let limits = json.optional("constraintB", Json::numbers)?.unwrap_or_default();
        if rows.len() != limits.len() {
            return Err(json.fault("\"constraintB\" needs one limit for each row of \"constraintA\""));
        }
        region.constraints = rows.into_iter().zip(limits).collect();
        Ok(region)
    }

    /// Sizes and weights belong to the region, though each station repeats them.
    fn merge(&self, station: &Json, key: &'static str, amounts: &mut PerClass<f64>) -> Read<()> {
        for (class, amount) in self.per_class(station, key, |amount| amount.number())? {
            if amounts.insert(class, amount).is_some_and(|earlier| earlier != amount) {
                return Err(station.fault(format_args!("{key:?} must be the same at every station of a region")));
            }
        }
        Ok(())
    }
}
