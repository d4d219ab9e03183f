//! The table of each analysis, with LINE's column names.

use line_sn::{ClassId, NodeId};

use crate::averages::per;
use crate::outline::NodeOutline;
use crate::{Analysis, Averages, Cell, Metrics, Report, Solution, Table, TimeDistribution, Trajectory};

fn series(values: &[f64]) -> Cell {
    values.iter().copied().collect()
}

fn metrics_table(place: &str, group: &str) -> Table {
    Table::new([place, group].into_iter().chain(Metrics::COLUMNS))
}

fn metrics_row(place: Cell, group: Cell, metrics: &Metrics) -> impl Iterator<Item = Cell> + use<> {
    [place, group].into_iter().chain(metrics.values().map(Cell::from))
}

fn chain_name(index: usize) -> Cell {
    format!("Chain{}", index + 1).into()
}

fn is_zero(metrics: &Metrics) -> bool {
    *metrics == Metrics::default()
}

impl Solution {
    /// The result of an analysis, if this solution has it.
    pub fn report(&self, analysis: Analysis) -> Option<Report> {
        if let Some(report) = self.reports.get(&analysis) {
            return Some(report.clone());
        }
        Some(Report::Table(match analysis {
            Analysis::Averages => self.average_table(),
            Analysis::System => self.system_table(),
            Analysis::Chains => self.chain_table(|node| node.is_station),
            Analysis::Nodes => self.node_table(),
            Analysis::NodeChains => self.chain_table(|_| true),
            Analysis::Cache => self.cache_table(),
            Analysis::Items => self.item_table()?,
            Analysis::Loss => self.loss_table(),
            Analysis::ResponseTimeCdf => self.cdf_table(true)?,
            Analysis::PassageTimeCdf => self.cdf_table(false)?,
            Analysis::Percentiles => self.percentile_table()?,
            Analysis::Transient => self.transient_table()?,
            Analysis::Rewards | Analysis::TransientRewards => self.reward_table(analysis == Analysis::Rewards)?,
            _ => return None,
        }))
    }

    /// A row for each station and class, but for rows of zeros.
    pub fn average_table(&self) -> Table {
        self.class_table("Station", &self.averages, |node| node.is_station)
    }

    /// For a simulation, the half-widths of the 95% confidence intervals, row for row.
    pub fn half_width_table(&self) -> Option<Table> {
        Some(self.class_table("Station", self.half_widths.as_ref()?, |node| node.is_station))
    }

    fn node_name(&self, node: NodeId) -> Cell {
        self.outline.nodes[node.index()].name.as_str().into()
    }

    fn class_name(&self, class: ClassId) -> Cell {
        self.outline.classes[class.index()].as_str().into()
    }

    fn cells(&self, shown: fn(&NodeOutline) -> bool) -> impl Iterator<Item = (NodeId, ClassId, &Metrics)> {
        self.averages
            .iter()
            .filter(move |(node, _, metrics)| shown(&self.outline.nodes[node.index()]) && !is_zero(metrics))
    }

    fn class_table(&self, heading: &str, values: &Averages, shown: fn(&NodeOutline) -> bool) -> Table {
        let mut table = metrics_table(heading, "JobClass");
        for (node, class, _) in self.cells(shown) {
            table.push(metrics_row(self.node_name(node), self.class_name(class), &values[(node, class)]));
        }
        table
    }

    fn node_table(&self) -> Table {
        let mut table = self.class_table("Node", &self.averages, |_| true);
        for (&(from, to, class), flows) in self.outline.switches.iter().filter(|entry| !is_zero(entry.1)) {
            let name =
                format!("CS_{}_to_{}", self.outline.nodes[from.index()].name, self.outline.nodes[to.index()].name);
            table.push(metrics_row(name.into(), self.class_name(class), flows));
        }
        table
    }

    fn chain_table(&self, shown: fn(&NodeOutline) -> bool) -> Table {
        let mut table = metrics_table("Station", "Chain");
        for (index, node) in self.outline.nodes.iter().enumerate().filter(|entry| shown(entry.1)) {
            for (chain, classes) in self.outline.chains.iter().enumerate() {
                let mut sum = Metrics::default();
                for metrics in classes.iter().map(|&class| &self.averages[(NodeId::new(index), class)]) {
                    sum.queue_length += metrics.queue_length;
                    sum.utilization += metrics.utilization;
                    sum.residence_time += metrics.residence_time;
                    sum.arrival_rate += metrics.arrival_rate;
                    sum.throughput += metrics.throughput;
                }
                let visitors = if node.type_name == "Join" { sum.arrival_rate } else { sum.throughput };
                sum.response_time = per(sum.queue_length, visitors);
                if !is_zero(&sum) {
                    table.push(metrics_row(node.name.as_str().into(), chain_name(chain), &sum));
                }
            }
        }
        table
    }

    fn system_table(&self) -> Table {
        let mut table = Table::new(["Chain", "JobClasses", "SysRespT", "SysTput"]);
        for (index, (classes, metrics)) in self.outline.chains.iter().zip(&self.system).enumerate() {
            let names: Vec<&str> = classes.iter().map(|class| self.outline.classes[class.index()].as_str()).collect();
            let classes = format!("({})", names.join(" "));
            table.push([chain_name(index), classes.into(), metrics.response_time.into(), metrics.throughput.into()]);
        }
        table
    }

    fn loss_table(&self) -> Table {
        let mut table = Table::new(["Station", "JobClass", "ArvR", "Tput", "LossRate", "LossRatio"]);
        for (node, class, metrics) in self.cells(|node| ["Queue", "Delay"].contains(&node.type_name)) {
            let gap = metrics.arrival_rate - metrics.throughput;
            let lost = if gap > 1e-12 * metrics.arrival_rate { gap } else { 0.0 };
            let numbers = [metrics.arrival_rate, metrics.throughput, lost, per(lost, metrics.arrival_rate)];
            table.push([self.node_name(node), self.class_name(class)].into_iter().chain(numbers.map(Cell::from)));
        }
        table
    }

    fn cache_table(&self) -> Table {
        let places = ["Node", "JobClass", "List", "ListCap", "Items"];
        let measures = ["HitProb", "DelayedHitProb", "MissProb", "HitRate", "DelayedHitRate", "MissRate", "ArvR"];
        let mut table = Table::new(places.into_iter().chain(measures));
        for cache in &self.caches {
            let Some((items, lists)) = self.outline.caches.get(&cache.node) else { continue };
            let reads = self.arrival_rate(cache.node, cache.class);
            let whole = [Some(cache.hit_ratio), Some(cache.delayed_hit_ratio), Some(cache.miss_ratio())];
            let by_list = lists.iter().zip(&cache.list_hit_ratios).filter(|_| lists.len() > 1);
            let rows = [(lists.iter().sum(), whole)]
                .into_iter()
                .chain(by_list.map(|(&slots, &hit)| (slots, [Some(hit), None, None])));
            for (list, (slots, ratios)) in rows.enumerate() {
                let place = [
                    self.node_name(cache.node),
                    self.class_name(cache.class),
                    list.into(),
                    slots.into(),
                    (*items).into(),
                ];
                let rates = ratios.map(|ratio| ratio.map(|ratio| ratio * reads));
                let onward = rates[1].zip(rates[2]).map(|(delayed, missed)| delayed + missed);
                table.push(place.into_iter().chain(ratios.into_iter().chain(rates).chain([onward]).map(Cell::from)));
            }
        }
        table
    }

    fn item_table(&self) -> Option<Table> {
        let mut table = Table::new(["Node", "Item", "List", "ListCap", "Prob"]);
        for cache in self.items.as_ref()? {
            let lists = &self.outline.caches.get(&cache.node)?.1;
            for (item, probabilities) in (1usize..).zip(&cache.probabilities) {
                for (list, (&slots, &probability)) in (1usize..).zip(lists.iter().zip(probabilities)) {
                    table.push([
                        self.node_name(cache.node),
                        item.into(),
                        list.into(),
                        slots.into(),
                        probability.into(),
                    ]);
                }
            }
        }
        Some(table)
    }

    /// LINE numbers stations and classes from 1 here. The names come first, for people.
    fn cdf_table(&self, at_stations: bool) -> Option<Table> {
        let mut table = Table::new(["Station", "JobClass", "station", "class", "t", "p"]);
        for cdf in self.time_distributions.as_ref()?.iter().filter(|cdf| cdf.station.is_some() == at_stations) {
            let number =
                |node: NodeId| self.outline.nodes[..=node.index()].iter().filter(|node| node.is_station).count();
            let numbers =
                [cdf.station.map_or(Cell::Missing, |node| number(node).into()), (cdf.class.index() + 1).into()];
            table.push(
                self.names_of(cdf).into_iter().chain(numbers).chain([series(&cdf.times), series(&cdf.probabilities)]),
            );
        }
        Some(table)
    }

    fn names_of(&self, cdf: &TimeDistribution) -> [Cell; 2] {
        [cdf.station.map_or("(system)".into(), |node| self.node_name(node)), self.class_name(cdf.class)]
    }

    fn percentile_table(&self) -> Option<Table> {
        let mut table = Table::new(["Station", "JobClass", "Percentile", "RespT"]);
        for cdf in self.time_distributions.as_ref()? {
            for &(level, time) in &cdf.percentiles {
                table.push(self.names_of(cdf).into_iter().chain([level.into(), time.into()]));
            }
        }
        Some(table)
    }

    fn transient_table(&self) -> Option<Table> {
        let mut table = Table::new(["Station", "JobClass", "t", "QLen", "Util", "Tput"]);
        for Trajectory { station, class, times, queue_length, utilization, throughput } in self.trajectories.as_ref()? {
            let curves = [times, queue_length, utilization, throughput].map(|values| series(values));
            table.push([self.node_name(*station), self.class_name(*class)].into_iter().chain(curves));
        }
        Some(table)
    }

    fn reward_table(&self, steady: bool) -> Option<Table> {
        let mut table =
            Table::new(if steady { &["Reward", "Value"][..] } else { &["Reward", "t", "Value"] }.iter().copied());
        for reward in self.rewards.as_ref()? {
            let curve = |of: fn(&(f64, f64)) -> f64| reward.transient.iter().map(of).collect();
            let values =
                if steady { vec![reward.mean.into()] } else { vec![curve(|point| point.0), curve(|point| point.1)] };
            table.push([reward.name.as_str().into()].into_iter().chain(values));
        }
        Some(table)
    }
}
