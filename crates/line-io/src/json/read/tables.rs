//! Functions of job counts.

use line_sn::{ClassDependence, ClassId, CountTable, GlobalDependence, NodeId};

use super::Reader;
use crate::json::access::Read;
use crate::json::tree::Json;

/// A table whose keys are counts joined by commas.
pub(super) fn count_table<T>(
    entries: &Json,
    cutoffs: Option<&Json>,
    read: impl Fn(&Json) -> Read<T>,
) -> Read<CountTable<T>> {
    let entry = |(key, value): (&str, &Json)| {
        let counts: Result<Vec<usize>, _> = key.split(',').map(|count| count.trim().parse()).collect();
        Ok((
            counts.map_err(|_| value.fault("the key must be job counts joined by commas, such as \"2,0,1\""))?,
            read(value)?,
        ))
    };
    Ok(CountTable {
        cutoffs: cutoffs.map(|cutoffs| cutoffs.list(Json::count)).transpose()?.unwrap_or_default(),
        entries: entries.members()?.map(entry).collect::<Read<_>>()?,
    })
}

pub(super) fn class_dependence(json: &Json, kind: &'static str) -> Read<ClassDependence> {
    json.optional("type", |name| name.keyword("dependence", &[kind]))?;
    let mut dependence =
        ClassDependence::new(count_table(json.get("scaling")?, json.find("cutoffs")?, |row| row.numbers())?);
    json.fill("peak", &mut dependence.peak, Json::numbers).map(|()| dependence)
}

impl Reader<'_> {
    /// The nodes and classes whose counts index a table.
    pub(super) fn slots(&self, json: &Json) -> Read<Vec<(NodeId, ClassId)>> {
        let slot =
            |slot: &Json| Ok((self.node_id(slot.get_any(&["node", "station"])?)?, self.class_id(slot.get("class")?)?));
        json.get("slots")?.list(slot)
    }

    pub(super) fn global_dependence(&self, json: &Json) -> Read<GlobalDependence> {
        json.optional("type", |name| name.keyword("dependence", &["globalDependent"]))?;
        let slots = self.slots(json)?;
        let mut factors = count_table(json.get("scaling")?, json.find("cutoffs")?, |row| row.numbers())?;
        let cutoff = json.optional("cutoff", Json::count)?.unwrap_or(10);
        if json.find("cutoffs")?.is_none() {
            factors.cutoffs = vec![cutoff; slots.len()];
        }
        let stations = json.get("stations")?.list(|name| self.node_id(name))?;
        let classes = json.get("classes")?.list(|name| self.class_id(name))?;
        let mut dependence = GlobalDependence::new(slots, stations, classes, factors);
        json.fill("peak", &mut dependence.peak, Json::numbers).map(|()| dependence)
    }
}
