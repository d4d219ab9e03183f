//! Open networks, taken apart into single queues whose arrivals are more or less variable than Poisson.

use line_num::special::normal_cdf;

use crate::error::{check, non_negative, positive};
use crate::{Error, Moments};

/// The windows at which dispersions are found are this far apart, in their logarithm.
const WINDOW_STEP: f64 = 0.35;
/// An overloaded queue passes on what one at this utilization would.
const TOP_LOAD: f64 = 1.0 - 1e-6;

/// The index of dispersion of a stream, the variance of its count over the mean, by the length of the window.
type Dispersion<'a> = Box<dyn Fn(f64) -> f64 + 'a>;

/// A node of a [`FlowNetwork`].
pub struct FlowNode<'a>(Kind<'a>);

enum Kind<'a> {
    Source(Dispersion<'a>),
    Queue(Moments, f64),
    Junction,
    Fork,
}

impl<'a> FlowNode<'a> {
    /// A stream from outside, with its index of dispersion by the length of the window, which may be infinite.
    pub fn source(dispersion: impl Fn(f64) -> f64 + 'a) -> Self {
        Self(Kind::Source(Box::new(dispersion)))
    }

    /// A queue with this service time, over all its classes.
    pub fn queue(service: Moments, servers: usize) -> Self {
        Self(if service.mean > 0.0 && servers > 0 { Kind::Queue(service, servers as f64) } else { Kind::Junction })
    }

    /// A node at which nothing waits.
    pub fn junction() -> Self {
        Self(Kind::Junction)
    }

    /// A node that sends a fixed number of copies of each job along every link.
    pub fn fork() -> Self {
        Self(Kind::Fork)
    }
}

/// The index of dispersion of a renewal process in a window, from three moments. It is exact in both limits, and for
/// every distribution of two phases.
pub fn renewal_dispersion(time: Moments, third_moment: f64, window: f64) -> f64 {
    let scv = time.scv;
    let skew = third_moment / time.mean.powi(3) - 3.0 * scv - 1.0;
    let memory = (1.0 / 6.0 + scv * scv / 2.0 - skew / 3.0) / (1.0 - scv);
    let usual = (1.0 + scv) / if scv < 1.0 { 6.0 } else { 2.0 };
    let scaled = window / (time.mean * if memory > 0.0 && memory.is_finite() { memory } else { usual });
    scv - (1.0 - scv) * if scaled > 0.0 { (-scaled).exp_m1() / scaled } else { -1.0 }
}

/// An open network of queues, given by the rates of flow between its nodes.
///
/// Each method returns, for every node, its mean wait over the wait that Poisson arrivals would have there. That is 1
/// where nothing waits and at an overloaded queue. A queue's feedback to itself is folded into its service time.
pub struct FlowNetwork<'a> {
    nodes: Vec<Kind<'a>>,
    /// From, to and rate, without the feedback of queues.
    links: Vec<(usize, usize, f64)>,
    /// The jobs that reach each node, or leave a source, per unit of time.
    rates: Vec<f64>,
    /// The share of a queue's visits that are followed at once by another.
    feedback: Vec<f64>,
}

impl<'a> FlowNetwork<'a> {
    /// From the nodes and the `(from, to, rate)` flows, one for each pair at most. Jobs that leave need no link.
    pub fn new(nodes: Vec<FlowNode<'a>>, flows: &[(usize, usize, f64)]) -> Result<Self, Error> {
        let nodes: Vec<Kind> = nodes.into_iter().map(|node| node.0).collect();
        let (mut rates, mut feedback, mut links) = (vec![0.0; nodes.len()], vec![0.0; nodes.len()], Vec::new());
        for &(from, to, rate) in flows {
            let last = from.max(to);
            check("node of a flow", "one of the nodes", last as f64, last < nodes.len())?;
            if from == to && matches!(nodes[to], Kind::Queue(..)) {
                feedback[to] += non_negative("flow", rate)?;
            } else if non_negative("flow", rate)? > 0.0 {
                links.push((from, to, rate));
                rates[to] += rate;
                rates[from] += if matches!(nodes[from], Kind::Source(_)) { rate } else { 0.0 };
            }
        }
        links.iter().try_for_each(|link| positive("flow into a node that jobs leave", rates[link.0]).map(drop))?;
        feedback.iter_mut().zip(&rates).filter(|(_, rate)| **rate > 0.0).for_each(|(own, rate)| *own /= *own + rate);
        Ok(Self { nodes, links, rates, feedback })
    }

    /// A queue's utilization, service time with its feedback, and servers.
    fn queue(&self, node: usize) -> Option<(f64, Moments, f64)> {
        let (&Kind::Queue(visit, servers), again) = (&self.nodes[node], self.feedback[node]) else { return None };
        let service = Moments { mean: visit.mean / (1.0 - again), scv: again + (1.0 - again) * visit.scv };
        (self.rates[node] > 0.0).then(|| ((self.rates[node] * service.mean / servers).min(TOP_LOAD), service, servers))
    }

    /// The dispersion of the arrivals at each node. That of a queue's departures is `kept × arrivals + added`.
    fn propagate(
        &self,
        window: f64,
        departures: impl Fn(usize, f64, Moments, f64) -> (f64, f64),
    ) -> Result<Vec<f64>, Error> {
        let output = |node: usize| match (&self.nodes[node], self.queue(node)) {
            (Kind::Source(dispersion), _) => (0.0, dispersion(window)),
            (_, Some((load, service, servers))) => departures(node, load, service, servers),
            _ => (1.0, 0.0),
        };
        let outputs: Vec<(f64, f64)> = (0..self.nodes.len()).map(output).collect();
        outputs.iter().try_for_each(|output| check("index of dispersion", "finite", output.1, true).map(drop))?;
        let mut entries: Vec<_> = (0..self.nodes.len()).map(|node| (node, node, 1.0)).collect();
        let mut constants = vec![0.0; self.nodes.len()];
        for &(from, to, rate) in &self.links {
            let (share, weight) = (rate / self.rates[from], rate / self.rates[to]);
            let noise = if matches!(self.nodes[from], Kind::Fork) && share >= 1.0 { 0.0 } else { 1.0 - share };
            entries.push((to, from, -weight * share * outputs[from].0));
            constants[to] += weight * (share * outputs[from].1 + noise);
        }
        Ok(line_num::solve_sparse(&entries, &constants)?)
    }

    /// `ratio(node, utilization, service, servers)` is for a queue with its feedback folded in.
    fn ratios(&self, ratio: impl Fn(usize, f64, Moments, f64) -> f64) -> Vec<f64> {
        let of_node = |node: usize| match (&self.nodes[node], self.queue(node)) {
            (Kind::Queue(visit, _), Some((load, service, servers))) if load < TOP_LOAD => {
                ratio(node, load, service, servers).max(0.0) * (1.0 + service.scv) / (1.0 + visit.scv)
            }
            _ => 1.0,
        };
        (0..self.nodes.len()).map(of_node).collect()
    }

    /// Whitt's queueing network analyzer (1983): one variability per flow, and one sparse linear solve. Flows merge
    /// by his asymptotic method.
    pub fn qna(&self) -> Result<Vec<f64>, Error> {
        let departures = |_, load: f64, service: Moments, servers: f64| {
            (1.0 - load * load, load * load * (1.0 + (service.scv.max(0.2) - 1.0) / servers.sqrt()))
        };
        let arrivals = self.propagate(f64::INFINITY, departures)?;
        Ok(self.ratios(|node, load, service, servers| {
            let (smoothness, total) = ((1.0 - arrivals[node]).max(0.0), arrivals[node] + service.scv);
            let exponent =
                if servers == 1.0 { 2.0 * (1.0 - load) * smoothness.powi(2) / (3.0 * load * total) } else { 0.0 };
            if total > 0.0 { total / (1.0 + service.scv) * (-exponent).exp() } else { 0.0 }
        }))
    }

    /// The robust analyzer of Whitt and You (2022), without their terms for the dependence between flows. Each flow has
    /// a variability at every time scale, and each queue feels the scale of its own busy periods. It costs about a
    /// hundred sparse linear solves, and several servers count as one fast one.
    pub fn rqna(&self) -> Result<Vec<f64>, Error> {
        let limits = self.propagate(f64::INFINITY, |_, _, _, _| (1.0, 0.0))?;
        let (mut shortest, mut longest) = (f64::INFINITY, 0.0_f64);
        for (node, (load, service, servers)) in (0..limits.len()).filter_map(|node| Some((node, self.queue(node)?))) {
            let scale = load * service.mean / (servers * (1.0 - load).powi(2));
            shortest = shortest.min(1e-3 * scale);
            longest =
                longest.max(if load < TOP_LOAD { 20.0 * scale * (1.0 + limits[node] + service.scv) } else { 0.0 });
        }
        let count = if longest > shortest { ((longest / shortest).ln() / WINDOW_STEP) as usize + 2 } else { 0 };
        let window = |position: f64| shortest * (WINDOW_STEP * position).exp();
        let at_window = |position: usize| {
            let time = window(position as f64);
            let departures = |node: usize, load: f64, service: Moments, _| {
                let variability = (limits[node] + service.scv).max(1e-12);
                let kept = arrival_weight((1.0 - load).powi(2) * self.rates[node] * time / (load * variability));
                (kept, (1.0 - kept) * renewal_dispersion(service, f64::NAN, load * time))
            };
            self.propagate(time, departures)
        };
        let table = (0..count).map(at_window).collect::<Result<Vec<_>, _>>()?;
        Ok(self.ratios(|node, load, service, servers| {
            let mean = service.mean / servers;
            let backlog = |position: f64| {
                let below = (position as usize).min(count - 2);
                let (low, high) = (table[below][node], table[below + 1][node]);
                let variability = (low + (position - below as f64) * (high - low) + service.scv).max(0.0);
                (2.0 * load * mean * window(position) * variability).sqrt() - (1.0 - load) * window(position)
            };
            let residual = mean * (1.0 + service.scv) / 2.0;
            (maximum(backlog, count - 1) / load - residual) * (1.0 - load) / (load * residual)
        }))
    }
}

/// The largest value from 0 to `last` of a function that has one peak between neighbouring whole numbers.
fn maximum(f: impl Fn(f64) -> f64, last: usize) -> f64 {
    let best = (0..=last).map(|at| at as f64).max_by(|a, b| f(*a).total_cmp(&f(*b))).unwrap_or(0.0);
    let (mut low, mut high) = ((best - 1.0).max(0.0), (best + 1.0).min(last as f64));
    while high - low > 1e-7 {
        let third = (high - low) / 3.0;
        if f(low + third) < f(high - third) { low += third } else { high -= third }
    }
    f(low)
}

/// How far departures resemble arrivals rather than service, over a scaled time: from reflected Brownian motion.
fn arrival_weight(time: f64) -> f64 {
    if time > 50.0 {
        return 1.0 - 0.5 / time;
    }
    let (root, density) = (time.sqrt(), (-time / 2.0).exp() / std::f64::consts::TAU.sqrt());
    if time < 1e-6 {
        return 8.0 / 3.0 * density * root;
    }
    let middle = 2.0 * normal_cdf(root) - 1.0;
    (((time * time + 2.0 * time - 1.0) * middle + 2.0 * density * root * (1.0 + time) - time * time) / (2.0 * time))
        .clamp(0.0, 1.0)
}
