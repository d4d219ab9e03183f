use line_sn::{Cache, ItemMoves, Replacement, Retrieval};

use super::Reader;
use crate::json::access::Read;
use crate::json::tree::Json;

impl Reader<'_> {
    pub(super) fn cache(&self, node: &Json) -> Read<Cache> {
        // Each key lies in the node's `cache` object, or failing that on the node.
        let inner = node.find("cache")?;
        let find = |keys: &[&'static str]| {
            let outer = node.find_any(keys)?;
            if inner.is_some() {
                outer.into_iter().for_each(Json::skip_all);
            }
            Ok(inner.map(|inner| inner.find_any(keys)).transpose()?.flatten().or(outer))
        };
        let by_class = |key| Ok(find(&[key])?.map(|object| self.by_class(object)).transpose()?.unwrap_or_default());

        let items = find(&["numItems", "items"])?.map_or(Ok(10), Json::count)?;
        let lists = find(&["itemLevelCap", "capacity"])?.map_or(Ok(vec![1]), |sizes| sizes.list(Json::count))?;
        let replacement = find(&["replacementStrategy", "replacement"])?.map_or(Ok(Replacement::Lru), Json::named)?;
        let mut cache = Cache::new(items, &lists, replacement);
        cache.admission_probability = find(&["admissionProb"])?.map_or(Ok(1.0), Json::number)?;
        cache.item_sizes = find(&["itemSizes"])?.map_or(Ok(Vec::new()), Json::numbers)?;
        cache.size_limits = find(&["costCaps"])?.map_or(Ok(Vec::new()), Json::numbers)?;
        if let [limit] = cache.size_limits[..] {
            cache.size_limits = vec![limit; lists.len()];
        }
        if let Some(graph) = find(&["accessGraph"])? {
            cache.moves = ItemMoves::ByItem(graph.matrices()?);
        }
        if let Some(graphs) = find(&["accessProb"])? {
            cache.moves = ItemMoves::ByClassAndItem(graphs.list(Json::matrices)?);
        }
        for (class, popularity) in by_class("popularity")? {
            if let Some(popularity) = self.distribution_or_disabled(popularity)? {
                cache.reads.entry(class).or_default().popularity = Some(popularity);
            }
        }
        for (class, item) in by_class("itemClass")? {
            cache.reads.entry(class).or_default().item = Some(item.position()?);
        }
        for (class, hit) in by_class("hitClass")? {
            cache.reads.entry(class).or_default().hit = Some(self.class_id(hit)?);
        }
        for (class, miss) in by_class("missClass")? {
            cache.reads.entry(class).or_default().miss = Some(self.class_id(miss)?);
        }
        if let Some(system) = find(&["retrievalSystem"])? {
            // This is the items less the slots.
            system.skip("capacity")?;
            for (class, retrieval) in self.per_class(system, "byClass", |entry| self.retrieval(entry))? {
                cache.reads.entry(class).or_default().retrieval = Some(retrieval);
            }
        }
        Ok(cache)
    }

    fn retrieval(&self, json: &Json) -> Read<Retrieval> {
        let mut retrieval = Retrieval::default();
        retrieval.queues = json.get("queues")?.list(|name| self.node_id(name))?;
        let items = json.get("items")?;
        let mut classes: Vec<_> =
            items.members()?.map(|(item, class)| (item.trim().parse::<usize>().ok(), class)).collect();
        classes.sort_by_key(|entry| entry.0);
        if classes.iter().enumerate().any(|(index, entry)| entry.0 != Some(index)) {
            return Err(items.fault("the keys must be the items' numbers, from 0 and with none left out"));
        }
        retrieval.classes = classes.into_iter().map(|(_, class)| self.class_id(class)).collect::<Read<_>>()?;
        Ok(retrieval)
    }
}
