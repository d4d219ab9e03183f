//! A model's routing as a tree: the path of each job, and within it the path of each forked task.

use std::collections::HashMap;

use line_sn::{ClassId, Error, NetworkStruct, NodeId, NodeKind};

pub(super) type Place = (NodeId, ClassId);

/// What one job does in a cycle or a stay, or one task between its Fork and its Join.
pub(super) struct Strand {
    /// Each place with its mean visits. The strand starts at the first.
    pub(super) places: Vec<(Place, f64)>,
    /// The moves between them, as from, to and probability. From a Fork the strand moves on beyond the Join.
    pub(super) moves: Vec<(usize, usize, f64)>,
    /// For each place that is a Fork, its branches, each with its number of tasks.
    pub(super) forks: Vec<(usize, Vec<(usize, Strand)>)>,
}

/// The strand of some jobs: a population, or a rate of arrivals.
pub(super) struct Root {
    pub(super) strand: Strand,
    pub(super) jobs: Option<usize>,
    pub(super) rate: f64,
}

pub(super) fn roots(network: &NetworkStruct) -> Result<Vec<Root>, Error> {
    let mut roots: Vec<Root> = Vec::new();
    for chain in network.chains() {
        let Some(reference) = chain.reference else { continue };
        let lasting = chain.classes.iter().copied().find(|&class| network.visits(reference, class) > 0.0);
        for &class in &chain.classes {
            let (jobs, rate) = (network.class(class).population(), network.arrival_rate(class));
            if jobs.unwrap_or(0) == 0 && rate == 0.0 {
                continue;
            }
            // A Join restores the class, so jobs whose tasks share a class may still keep to loops of their own.
            let start = (reference, lasting.filter(|_| jobs.is_some() && !chain.is_reducible).unwrap_or(class));
            if network.visits(start.0, start.1) == 0.0 {
                return Err(network.fault(
                    reference,
                    class,
                    "it cannot honour jobs that may settle into separate loops",
                ));
            }
            let same_loop = roots.iter_mut().find(|root| root.strand.places.iter().any(|place| place.0 == start));
            match (same_loop.and_then(|root| root.jobs.as_mut()), jobs) {
                (Some(total), Some(jobs)) => *total += jobs,
                _ => roots.push(Root {
                    strand: Strand::new(network, start, jobs.is_some(), &mut Vec::new())?,
                    jobs,
                    rate,
                }),
            }
        }
    }
    Ok(roots)
}

impl Strand {
    /// A cycle ends on its return to `start`. `within` lists the Forks that the strand has passed and not yet joined.
    fn new(network: &NetworkStruct, start: Place, is_cycle: bool, within: &mut Vec<Place>) -> Result<Self, Error> {
        let mut strand = Self { places: vec![(start, 0.0)], moves: Vec::new(), forks: Vec::new() };
        let (mut numbers, mut from) = (HashMap::from([(start, 0)]), 0);
        let awaited = within.last().and_then(|fork| network.join_of(fork.0));
        while let Some(&((node, class), _)) = strand.places.get(from) {
            let refuse = |cause: &str| Err(network.fault(node, class, format!("it cannot honour {cause}")));
            let exits: Vec<(Place, f64)> = match &network.node(node).kind {
                NodeKind::Join(_) if Some(node) == awaited => Vec::new(),
                NodeKind::Join(_) => return refuse("tasks that come to a Join out of turn"),
                NodeKind::Sink if awaited.is_some() => return refuse("tasks that leave without reaching their Join"),
                NodeKind::Fork(_) if within.contains(&(node, class)) => {
                    return refuse("tasks that return to their Fork");
                }
                NodeKind::Fork(_) => {
                    within.push((node, class));
                    let mut branches = Vec::new();
                    for route in network.routes(node, class) {
                        if (route.probability - route.probability.round()).abs() > 1e-9 {
                            return refuse("tasks that change class at random as they leave a Fork");
                        }
                        branches.push((
                            route.probability.round() as usize,
                            Self::new(network, (route.to, route.class), false, within)?,
                        ));
                    }
                    within.pop();
                    strand.forks.push((from, branches));
                    match network.join_of(node) {
                        None if awaited.is_some() => return refuse("a Fork without a Join inside another Fork"),
                        join => join.map(|join| ((join, class), 1.0)).into_iter().collect(),
                    }
                }
                NodeKind::ClassSwitch(switch) => switch.row(class).map(|(next, share)| ((node, next), share)).collect(),
                _ => vec![((node, class), 1.0)],
            };
            for ((node, class), share) in exits {
                for route in
                    network.routes(node, class).iter().filter(|route| !is_cycle || (route.to, route.class) != start)
                {
                    let to = *numbers.entry((route.to, route.class)).or_insert_with_key(|&place| {
                        strand.places.push((place, 0.0));
                        strand.places.len() - 1
                    });
                    strand.moves.push((from, to, share * route.probability));
                }
            }
            from += 1;
        }
        let entering: Vec<f64> = (0..strand.places.len()).map(|place| f64::from(place == 0)).collect();
        let visits = strand
            .solve(&entering, true)
            .map_err(|_| network.fault(start.0, start.1, "its jobs may never come back"))?;
        strand.places.iter_mut().zip(visits).for_each(|(place, visits)| place.1 = visits.max(0.0));
        Ok(strand)
    }

    /// Accumulates `amounts` along the moves: forwards to count visits, or backwards for what is still to come.
    pub(super) fn solve(&self, amounts: &[f64], forwards: bool) -> Result<Vec<f64>, line_num::Error> {
        let moves =
            self.moves.iter().map(|&(from, to, share)| if forwards { (to, from, -share) } else { (from, to, -share) });
        line_num::solve_sparse(&(0..amounts.len()).map(|at| (at, at, 1.0)).chain(moves).collect::<Vec<_>>(), amounts)
    }

    /// Calls `visit(strand, passes, tasks)` on this strand and all within it. `passes` counts the times that a job's
    /// turn comes to the strand, and `tasks` those that then run through it.
    pub(super) fn walk<'s>(&'s self, passes: f64, tasks: usize, visit: &mut dyn FnMut(&'s Strand, f64, usize)) {
        visit(self, passes, tasks);
        for (place, branches) in &self.forks {
            for (count, branch) in branches {
                branch.walk(passes * self.places[*place].1, tasks.saturating_mul(*count), visit);
            }
        }
    }
}
