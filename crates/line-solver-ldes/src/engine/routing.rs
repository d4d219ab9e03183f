//! Where a job goes next.

use std::ops::Range;

use line_sn::{BranchRouting, ClassId, Error, NodeId, Route, RoutingStrategy};
use line_solver_core::estimation::Stream;
use rand::RngExt;

use super::{Cell, Engine, Lottery, Site};

/// The way out of a cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Next {
    Cell(u32),
    /// By this entry of the engine's choices.
    Choice(u32),
    Nowhere,
}

/// A node to go to, whose class there may still be drawn.
struct Destination {
    node: NodeId,
    next: Next,
    /// The turns in a row that it gets under round robin.
    turns: usize,
}

enum Strategy<'a> {
    Turns {
        current: usize,
        taken: usize,
    },
    /// The shortest of so many, drawn without replacement.
    Shortest(usize),
    Branches(&'a BranchRouting, Vec<usize>),
}

enum Choice<'a> {
    Random(Lottery, Box<[u32]>),
    Strategy(Strategy<'a>, Box<[Destination]>, Stream),
}

/// The routing decisions of every cell that has one to make.
#[derive(Default)]
pub(crate) struct Choices<'a>(Vec<Choice<'a>>);

impl<'a> Choices<'a> {
    /// A random choice among cells with these weights.
    pub(crate) fn random(&mut self, site: &mut Site, cells: &[(usize, f64)]) -> Result<Next, Error> {
        Ok(match cells {
            [] => Next::Nowhere,
            [(only, _)] => Next::Cell(*only as u32),
            _ => {
                let lottery = site.lottery(&cells.iter().map(|cell| cell.1).collect::<Vec<_>>())?;
                self.add(Choice::Random(lottery, cells.iter().map(|cell| cell.0 as u32).collect()))
            }
        })
    }

    fn add(&mut self, choice: Choice<'a>) -> Next {
        self.0.push(choice);
        Next::Choice(self.0.len() as u32 - 1)
    }

    /// A choice among routes by their probabilities.
    pub(crate) fn among(&mut self, site: &mut Site, routes: &[Route]) -> Result<Next, Error> {
        let cells: Vec<_> = routes.iter().map(|route| (site.cell(route.to, route.class), route.probability)).collect();
        self.random(site, &cells)
    }

    /// The way out of the site's node for a class.
    pub(super) fn build(&mut self, site: &mut Site<'a>, class: ClassId) -> Result<Next, Error> {
        let (network, node) = (site.network, site.node);
        let (routes, stated) = (network.routes(node, class), network.node(node).strategies.get(&class));
        let branches =
            network.branch_routing.as_ref().filter(|routing| (routing.entry, routing.class) == (node, class));
        let strategy = match (branches, stated) {
            _ if routes.iter().all(|route| route.to == routes[0].to) => return self.among(site, routes),
            (Some(routing), _) => Strategy::Branches(routing, vec![0; routing.branches.len()]),
            (_, Some(RoutingStrategy::RoundRobin | RoutingStrategy::WeightedRoundRobin(_))) => {
                Strategy::Turns { current: 0, taken: 0 }
            }
            (_, Some(RoutingStrategy::ShortestQueue)) => Strategy::Shortest(usize::MAX),
            (_, Some(&RoutingStrategy::ShortestOf(draws))) => Strategy::Shortest(draws),
            _ => return self.among(site, routes),
        };
        let mut destinations = Vec::new();
        for links in routes.chunk_by(|a, b| a.to == b.to) {
            let turns = match stated {
                Some(RoutingStrategy::WeightedRoundRobin(weights)) => weights.get(&links[0].to).copied().unwrap_or(1),
                _ => 1,
            };
            destinations.push(Destination { node: links[0].to, next: self.among(site, links)?, turns });
        }
        Ok(self.add(Choice::Strategy(strategy, destinations.into(), site.stream())))
    }
}

impl Strategy<'_> {
    fn pick(&mut self, destinations: &mut [Destination], jobs_at: impl Fn(NodeId) -> f64, stream: &mut Stream) -> Next {
        match self {
            Self::Turns { current, taken } => {
                if *taken >= destinations[*current].turns {
                    (*current, *taken) = ((*current + 1) % destinations.len(), 0);
                }
                *taken += 1;
                destinations[*current].next
            }
            // The draws come in random order, so the first of the shortest is a fair one.
            Self::Shortest(draws) => {
                let mut best = (f64::INFINITY, Next::Nowhere);
                for position in 0..destinations.len().min(*draws) {
                    destinations.swap(position, stream.random_range(position..destinations.len()));
                    let jobs = jobs_at(destinations[position].node);
                    if jobs < best.0 {
                        best = (jobs, destinations[position].next);
                    }
                }
                best.1
            }
            Self::Branches(routing, jobs) => {
                for (jobs, branch) in jobs.iter_mut().zip(&routing.branches) {
                    *jobs = branch.iter().map(|&node| jobs_at(node)).sum::<f64>() as usize;
                }
                let mut level: f64 = stream.random();
                let taken = (0..jobs.len()).find(|&branch| {
                    level -= routing.probability(branch, jobs);
                    level < 0.0
                });
                let node = taken.map_or(routing.departure, |branch| routing.branches[branch][0]);
                destinations.iter().find(|one| one.node == node).map_or(Next::Nowhere, |one| one.next)
            }
        }
    }
}

impl Engine<'_> {
    /// The cells of a node.
    pub(crate) fn row(&self, node: NodeId) -> Range<usize> {
        node.index() * self.classes..(node.index() + 1) * self.classes
    }

    pub(crate) fn cell(&self, node: NodeId, class: ClassId) -> usize {
        self.row(node).start + class.index()
    }

    /// Counts a departure from a cell, and returns the cell that the job goes to.
    #[inline]
    pub(crate) fn depart(&mut self, from: usize) -> usize {
        let cell = &mut self.cells[from];
        cell.departures += 1;
        let next = cell.next;
        self.follow(next, from)
    }

    #[inline]
    pub(crate) fn follow(&mut self, next: Next, from: usize) -> usize {
        if let Next::Cell(cell) = next { cell as usize } else { self.choose(next, from) }
    }

    #[inline(never)]
    fn choose(&mut self, next: Next, from: usize) -> usize {
        let Next::Choice(index) = next else {
            self.fail(from, "its jobs come here, but no route leads on");
            return from;
        };
        let (cells, classes) = (&self.cells, self.classes);
        let jobs_at = |node: NodeId| cells[node.index() * classes..][..classes].iter().map(Cell::count).sum();
        match &mut self.choices.0[index as usize] {
            Choice::Random(lottery, cells) => cells[lottery.pick()] as usize,
            Choice::Strategy(strategy, destinations, stream) => {
                let next = strategy.pick(destinations, jobs_at, stream);
                self.follow(next, from)
            }
        }
    }
}
