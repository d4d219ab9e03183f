//! Caches in a network. Each becomes a class switch with its hit ratios, which depend on the rates of its readers.
//!
//! The normalizing-constant solver shares it. It is no part of the public interface.

use line_cache::{Placement, Policy};
use line_pfqn::fixed_point;
use line_sn::{
    Cache, ClassId, ClassSwitch, Feature, ItemMoves, NetworkStruct, NodeId, NodeKind, Replacement, Retrieval, Sched,
};
use line_solver_core::{
    Analysis, AnswerKind, CacheMetrics, Error, ItemMetrics, Refusal, Request, Solution, admit_features,
};
use ndarray::{Array3, Array4};

/// The most entries in the table of moves by reader, item and pair of lists.
const MOST_MOVES: f64 = 1e8;

/// A model with caches.
pub struct CacheNetwork<'a> {
    network: &'a NetworkStruct,
    sites: Vec<Site<'a>>,
}

struct Site<'a> {
    node: NodeId,
    spec: &'a Cache,
    readers: Vec<Reader<'a>>,
    /// The slots and the declared list of each list that items move through. CLIMB has one per slot.
    lists: Vec<(usize, usize)>,
}

struct Reader<'a> {
    class: ClassId,
    popularity: Vec<f64>,
    retrieval: Option<&'a Retrieval>,
}

/// A site's unknowns: each reader's share of the reads, then for each item the chance that it is not being fetched,
/// given that it is absent. The second part is empty without delayed hits.
type Demand<'a> = (&'a [f64], &'a [f64]);

impl<'a> CacheNetwork<'a> {
    /// Whether the model has a cache that some class reaches.
    pub fn is_needed(network: &NetworkStruct) -> bool {
        network.features().iter().any(|used| matches!(used.feature, Feature::Cache(_)))
    }

    /// Admits the caches. The solver must also admit [`nominal`](Self::nominal). `label` names it in refusals.
    pub fn new(label: &str, network: &'a NetworkStruct) -> Result<Self, Refusal> {
        admit_features(label, network, |feature| feature != Feature::CacheSizeLimits)?;
        let site = |node: NodeId| match &network.node(node).kind {
            NodeKind::Cache(spec) => Some(Site::new(network, node, spec)),
            _ => None,
        };
        let sites = network.node_ids().filter_map(site).collect::<Result<_, _>>();
        Ok(Self { network, sites: sites.map_err(|fault| Refusal::new(label, fault))? })
    }

    /// The model without caches, in which half of all reads hit.
    pub fn nominal(&self) -> Result<NetworkStruct, line_sn::Error> {
        self.switched(|index| {
            let site = &self.sites[index];
            site.switch(self.network, &vec![0.5; site.spec.items], &vec![1.0; site.fetched_items()])
        })
    }

    fn switched(&self, switch: impl Fn(usize) -> ClassSwitch) -> Result<NetworkStruct, line_sn::Error> {
        let mut spec = (**self.network).clone();
        for (index, site) in self.sites.iter().enumerate() {
            let node = &mut spec.nodes[site.node.index()];
            (node.kind, node.initial) = (NodeKind::ClassSwitch(switch(index)), Vec::new());
            spec.routing.retain(|link, _| {
                let is_route = |route: &line_sn::Route| (route.to, route.class) == (link.to, link.next_class);
                link.from != site.node || self.network.routes(link.from, link.class).iter().any(is_route)
            });
        }
        NetworkStruct::new(spec)
    }

    /// Alternates `place`, which solves one cache, and `solve`, which solves the model without caches.
    pub fn solve(
        &self,
        request: &Request,
        (tolerance, max_iterations): (f64, usize),
        mut place: impl FnMut(&line_cache::Cache, Policy) -> Result<Placement, line_cache::Error>,
        mut solve: impl FnMut(&NetworkStruct) -> Result<Solution, Error>,
    ) -> Result<Solution, Error> {
        let network = self.network;
        let start = |site: &Site| {
            [vec![1.0 / site.readers.len() as f64; site.readers.len()], vec![1.0; site.fetched_items()]].concat()
        };
        let mut state: Vec<f64> = self.sites.iter().flat_map(start).collect();
        let mut last = None;
        let outcome = fixed_point(&mut state, tolerance, max_iterations, |from, to| {
            let from: Vec<f64> = from.iter().map(|share| share.clamp(1e-12, 1.0)).collect();
            let demands = self.split(&from);
            let mut placements = Vec::new();
            for (site, &demand) in self.sites.iter().zip(&demands) {
                let placement = (!site.readers.is_empty()).then(|| place(&site.model(demand)?, site.policy()));
                let fail = |cause: line_cache::Error| Error::failed(network.fault(site.node, None, cause.to_string()));
                placements.push(placement.transpose().map_err(fail)?);
            }
            let solution = solve(&self.switched(|index| {
                let absent = placements[index].as_ref().map_or(Vec::new(), |all| all.miss_probabilities().to_vec());
                self.sites[index].switch(network, &absent, demands[index].1)
            })?)?;
            let next = self.sites.iter().zip(&demands).flat_map(|(site, &old)| site.demand(&solution, old));
            to.iter_mut().zip(next).for_each(|(to, next)| *to = next);
            last = Some((solution, placements, from));
            Ok::<_, Error>(())
        })?;
        let (inner, placements, state) = last.ok_or_else(|| Error::failed("the cache iteration did not start"))?;

        let is_exact = inner.kind == AnswerKind::Exact
            && self.reads_are_independent()
            && placements.iter().flatten().all(|placement| placement.method().is_exact());
        let kind = if is_exact { AnswerKind::Exact } else { AnswerKind::Approximate };
        let mut averages = inner.averages;
        averages.derive_residence_times(network);
        let mut solution = Solution::new(network, inner.solver, format!("cache+{}", inner.method), kind, averages);
        solution.warnings = inner.warnings;
        crate::analyzers::warn_unless_converged(outcome, "the hit ratios", &mut solution);
        solution.items = request.wants(Analysis::Items).then(Vec::new);
        for ((site, placement), (_, idle)) in self.sites.iter().zip(&placements).zip(self.split(&state)) {
            placement.iter().for_each(|placement| site.report(placement, idle, &mut solution));
        }
        Ok(solution)
    }

    fn split<'s>(&self, mut state: &'s [f64]) -> Vec<Demand<'s>> {
        let take = |site: &Site| {
            let (own, rest) = state.split_at(site.readers.len() + site.fetched_items());
            state = rest;
            own.split_at(site.readers.len())
        };
        self.sites.iter().map(take).collect()
    }

    /// Successive hits are correlated, which only a queue can show in its means. And where readers differ, their order
    /// matters too.
    fn reads_are_independent(&self) -> bool {
        let is_plain = |site: &Site| {
            let alike = site.readers.windows(2).all(|pair| pair[0].popularity == pair[1].popularity);
            alike && site.fetched_items() == 0 && !matches!(site.spec.moves, ItemMoves::ByClassAndItem(_))
        };
        let rereads = |site: &Site| {
            let mut outcomes = site.spec.reads.values().flat_map(|read| read.hit.into_iter().chain(read.miss));
            outcomes.any(|class| site.readers.iter().any(|reader| reader.class == class))
        };
        self.sites.iter().all(|site| is_plain(site) && !rereads(site))
            && self.network.queues().all(|(_, queue)| queue.sched == Sched::Inf)
    }
}

impl<'a> Site<'a> {
    fn new(network: &NetworkStruct, node: NodeId, spec: &'a Cache) -> Result<Self, line_sn::Error> {
        let fetches = |class| spec.reads.values().flat_map(|read| &read.retrieval).any(|by| by.classes.contains(class));
        let mut readers = Vec::new();
        for (class, read) in spec.reads.iter().filter(|(class, _)| network.reaches(node, **class) && !fetches(*class)) {
            let fault = |cause: &str| network.fault(node, *class, cause);
            if read.retrieval.is_some() && !network.class(*class).is_open() {
                return Err(fault("it cannot honour delayed cache hits by a closed class"));
            }
            let popularity = spec.read_probabilities(*class).ok_or_else(|| fault("its popularity cannot be listed"))?;
            readers.push(Reader { class: *class, popularity, retrieval: read.retrieval.as_ref() });
        }
        let declared = spec.lists.iter().copied().zip(0..);
        let lists: Vec<_> = match spec.replacement {
            Replacement::Climb => declared.flat_map(|(slots, list)| std::iter::repeat_n((1, list), slots)).collect(),
            _ => declared.collect(),
        };
        let site = Self { node, spec, readers, lists };
        let moves = (site.readers.len() * spec.items) as f64 * (site.lists.len() as f64 + 1.0).powi(2);
        let cause = if site.readers.iter().any(|reader| reader.retrieval.is_none()) && site.fetched_items() > 0 {
            "it cannot honour readers of which only some wait for fetches"
        } else if spec.moves != ItemMoves::Standard && site.lists.len() != spec.lists.len() {
            "it cannot honour an access graph under CLIMB"
        } else if !site.is_standard() && moves > MOST_MOVES {
            "its table of moves by class, item and list is too large"
        } else {
            return Ok(site);
        };
        Err(network.fault(node, None, cause))
    }

    fn fetched_items(&self) -> usize {
        if self.readers.iter().any(|reader| reader.retrieval.is_some()) { self.spec.items } else { 0 }
    }

    fn is_standard(&self) -> bool {
        self.spec.moves == ItemMoves::Standard && self.fetched_items() == 0
    }

    fn policy(&self) -> Policy {
        match self.spec.replacement {
            Replacement::Random => Policy::Random,
            Replacement::Fifo | Replacement::Climb => Policy::Fifo,
            Replacement::StrictFifo => Policy::StrictFifo,
            _ => Policy::Lru,
        }
    }

    /// The cache alone. A fetch keeps its item out for longer, as a lower chance of admission would.
    fn model(&self, (shares, idle): Demand) -> Result<line_cache::Cache, line_cache::Error> {
        let (items, places, users) = (self.spec.items, self.lists.len() + 1, self.readers.len());
        let capacities: Vec<usize> = self.lists.iter().map(|list| list.0).collect();
        let rate = |user: usize, item: usize| shares[user] * self.readers[user].popularity[item];
        let cache = if self.is_standard() {
            let rates: Vec<f64> = (0..items).map(|item| (0..users).map(|user| rate(user, item)).sum()).collect();
            line_cache::Cache::new(&rates, &capacities)?
        } else {
            let access = Array4::from_shape_fn((users, items, places, places), |(user, item, from, to)| {
                let matrix = match &self.spec.moves {
                    ItemMoves::ByItem(all) => all.get(item),
                    ItemMoves::ByClassAndItem(all) => {
                        all.get(self.readers[user].class.index()).and_then(|by| by.get(item))
                    }
                    _ => None,
                };
                let chance = matrix.map_or(f64::from(to == from + 1), |matrix| matrix[[from, to]]);
                chance * idle.get(item).filter(|_| from == 0).unwrap_or(&1.0)
            });
            let rates = Array3::from_shape_fn((users, items, places), |(user, item, _)| rate(user, item));
            line_cache::Cache::with_access_graph(rates.view(), access.view(), &capacities)?
        };
        let is_screened = self.spec.replacement == Replacement::QLru;
        if is_screened { cache.with_admission(self.spec.admission_probability) } else { Ok(cache) }
    }

    /// A delayed hit leaves as a hit does, and a job back from a fetch as a miss.
    fn switch(&self, network: &NetworkStruct, absent: &[f64], idle: &[f64]) -> ClassSwitch {
        let mut switch = ClassSwitch::default();
        let mut add = |from: ClassId, to: Option<ClassId>, share: f64| {
            let total = switch.probabilities.entry((from, to.unwrap_or(from))).or_default();
            *total = (*total + share).clamp(0.0, 1.0);
        };
        for class in network.class_ids() {
            let read = self.spec.reads.get(&class);
            let (hit, miss) = read.map_or((None, None), |read| (read.hit, read.miss));
            let Some(reader) = self.readers.iter().find(|reader| reader.class == class) else {
                add(class, miss, 1.0);
                continue;
            };
            let missed = |item: usize| reader.popularity[item] * absent[item] * idle.get(item).unwrap_or(&1.0);
            let misses: f64 = (0..absent.len()).map(missed).sum();
            add(class, hit, 1.0 - misses);
            match reader.retrieval {
                Some(by) => by.classes.iter().zip(0..).for_each(|(&fetch, item)| add(class, Some(fetch), missed(item))),
                None => add(class, miss, misses),
            }
        }
        switch
    }

    /// The unknowns that go with a solution of the network.
    fn demand(&self, solution: &Solution, (old_shares, old_idle): Demand) -> Vec<f64> {
        let rates: Vec<f64> =
            self.readers.iter().map(|reader| solution.arrival_rate(self.node, reader.class)).collect();
        let total: f64 = rates.iter().sum();
        let shares = rates.iter().zip(old_shares).map(|(rate, &old)| if total > 0.0 { rate / total } else { old });
        let idle = |item: usize| {
            let reads_in_fetch = |(reader, rate): (&Reader, &f64)| {
                let by = reader.retrieval?;
                let fetches = solution.arrival_rate(self.node, by.classes[item]);
                let jobs: f64 = by.queues.iter().map(|&queue| solution.queue_length(queue, by.classes[item])).sum();
                (fetches > 0.0).then(|| rate * reader.popularity[item] * jobs / fetches)
            };
            let reads: f64 = self.readers.iter().zip(&rates).filter_map(reads_in_fetch).sum();
            // An overloaded fetch queue says only that there must be fewer fetches.
            (1.0 / (1.0 + reads)).max(0.8 * old_idle[item])
        };
        shares.chain((0..self.fetched_items()).map(idle)).collect()
    }

    fn report(&self, placement: &Placement, idle: &[f64], solution: &mut Solution) {
        let probabilities = placement.probabilities();
        let by_declared_list = |of: &dyn Fn(usize) -> f64| {
            let mut sums = vec![0.0; self.spec.lists.len()];
            self.lists.iter().zip(1..).for_each(|(list, column)| sums[list.1] += of(column));
            sums
        };
        for Reader { class, popularity, .. } in &self.readers {
            let hits = by_declared_list(&|column| probabilities.column(column).dot(&ndarray::aview1(popularity)));
            let mut metrics = CacheMetrics::new(self.node, *class, hits.iter().sum());
            let delayed = |(item, idle): (usize, &f64)| popularity[item] * probabilities[[item, 0]] * (1.0 - idle);
            metrics.delayed_hit_ratio = idle.iter().enumerate().map(delayed).fold(0.0, |sum, share| sum + share);
            metrics.list_hit_ratios = hits;
            solution.caches.push(metrics);
        }
        if let Some(items) = &mut solution.items {
            let of_item = |item: usize| by_declared_list(&|column| probabilities[[item, column]]);
            items.push(ItemMetrics::new(self.node, (0..self.spec.items).map(of_item).collect()));
        }
    }
}
