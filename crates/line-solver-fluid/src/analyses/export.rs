//! The equations as LaTeX, and as a Python program.

use line_sn::NetworkStruct;

use crate::model::{Firing, Model, Sharing, Smoothing, Station};
use crate::numerics::System;

#[derive(Clone, Copy, PartialEq)]
enum Language {
    Latex,
    Python,
}

const PYTHON_HELPERS: &str = r#"

def softmin(n, c, k):
    softplus = lambda z: max(z, 0.0) + math.log1p(math.exp(-abs(z)))
    return (softplus(k * c) - softplus(k * (c - n))) / k


def pnorm(n, c, p):
    low, high = min(n, c), max(n, c)
    return low / (1.0 + (low / high) ** p) ** (1.0 / p) if low > 0.0 else low


def speed(n, table):
    k = min(max(n, 1.0), len(table)) - 1.0
    return table[int(k)] + (k - int(k)) * (table[min(int(k) + 1, len(table) - 1)] - table[int(k)])


def wait(jobs, means, busy):
    """The common wait at which so many of these jobs are in service."""
    t = 0.0
    for _ in range(100):
        served = sum(x * s / (s + t) for x, s in zip(jobs, means))
        if served - busy <= 1e-13 * busy or busy <= 0.0:
            break
        t += served * (served - busy) / (busy * sum(x * s / (s + t) ** 2 for x, s in zip(jobs, means)))
    return t
"#;

const PYTHON_MAIN: &str = r#"

def solve(end=END):
    """The state at this time, by Runge-Kutta steps. For stiff equations, give rhs to SciPy's solve_ivp."""
    steps = max(100, math.ceil(10 * end * FASTEST_RATE))
    x, h = list(X0), end / steps
    for step in range(steps):
        slopes = [rhs(step * h, x)]
        for reach in (0.5, 0.5, 1.0):
            slopes.append(rhs((step + reach) * h, [v + reach * h * d for v, d in zip(x, slopes[-1])]))
        x = [v + h * (a + 2 * b + 2 * c + d) / 6 for v, a, b, c, d in zip(x, *slopes)]
    return x


if __name__ == "__main__":
    for name, value in zip(STATES, solve()):
        print(ascii(name), value)
"#;

fn list(items: impl Iterator<Item = String>, separator: &str) -> String {
    items.collect::<Vec<_>>().join(separator)
}

impl Language {
    fn pick(self, latex: String, python: String) -> String {
        if self == Self::Latex { latex } else { python }
    }

    fn symbol(self, letter: char, index: usize) -> String {
        self.pick(format!("{letter}_{{{index}}}"), format!("{letter}[{index}]"))
    }

    fn number(self, value: f64) -> String {
        let rounded = format!("{value:.5e}").parse().unwrap_or(value);
        self.pick(format!("{rounded}"), format!("{value:?}"))
    }

    fn times(self, a: &str, b: &str) -> String {
        self.pick(format!("{a}\\,{b}"), format!("{a} * {b}"))
    }

    fn over(self, a: &str, b: &str) -> String {
        self.pick(format!("\\frac{{{a}}}{{{b}}}"), format!("{a} / max({b}, 1e-300)"))
    }

    fn call(self, name: &str, arguments: &[String]) -> String {
        self.pick(
            format!("\\operatorname{{{name}}}({})", arguments.join(", ")),
            format!("{name}({})", arguments.join(", ")),
        )
    }

    fn sum(self, terms: impl Iterator<Item = (String, f64)>) -> String {
        let term = |(symbol, factor): (String, f64)| {
            let size = if factor.abs() == 1.0 { symbol } else { self.times(&self.number(factor.abs()), &symbol) };
            format!("{} {size}", if factor < 0.0 { '-' } else { '+' })
        };
        let text = list(terms.map(term), " ");
        if text.is_empty() { self.number(0.0) } else { text.trim_start_matches("+ ").to_owned() }
    }

    fn min(self, smoothing: Smoothing, jobs: String, servers: f64) -> String {
        match smoothing {
            _ if servers.is_infinite() => jobs,
            Smoothing::Soft(steepness) => self.call("softmin", &[jobs, self.number(servers), self.number(steepness)]),
            Smoothing::Norm(exponent) => self.call("pnorm", &[jobs, self.number(servers), self.number(exponent)]),
            _ => self.call("min", &[jobs, self.number(servers)]),
        }
    }

    /// Each quantity of a station, with its definition.
    fn station(self, index: usize, station: &Station, definitions: &mut Vec<(String, String)>) {
        let jobs = || station.states.clone().map(|state| self.symbol('x', state));
        let activities = station.states.clone().map(|state| self.symbol('a', state));
        if station.sharing == Sharing::Unlimited {
            return definitions.extend(activities.zip(jobs()));
        }
        let numbers = |values: &[f64]| format!("[{}]", list(values.iter().map(|&value| self.number(value)), ", "));
        let [total, busy, wait, weighted] = ['n', 'b', 'w', 'm'].map(|letter| self.symbol(letter, index));
        definitions.push((total.clone(), list(jobs(), " + ")));
        definitions.push((busy.clone(), self.min(station.smoothing, total.clone(), station.servers)));
        definitions.push(match station.sharing {
            Sharing::InTurn => {
                let arguments = [format!("[{}]", list(jobs(), ", ")), numbers(&station.weights), busy.clone()];
                (wait.clone(), self.call("wait", &arguments))
            }
            _ => (weighted.clone(), self.sum(jobs().zip(station.weights.iter().copied()))),
        });
        for ((activity, jobs), &weight) in activities.zip(jobs()).zip(&station.weights) {
            let own = self.sum([(jobs, weight)].into_iter());
            let mut level = match station.sharing {
                Sharing::InTurn => self.over(&own, &format!("{} + {wait}", self.number(weight))),
                _ => self.times(&busy, &self.over(&own, &weighted)),
            };
            if !station.speeds.is_empty() {
                level = self.times(&self.call("speed", &[total.clone(), numbers(&station.speeds)]), &level);
            }
            definitions.push((activity, level));
        }
    }

    fn firing(self, model: &Model, firing: &Firing) -> String {
        let (mut inputs, mut gates) = (Vec::new(), Vec::new());
        for arc in &firing.arcs {
            let (tokens, needed) = (self.symbol('x', model.places[arc.place].state), self.number(arc.tokens));
            if arc.inhibits {
                let room = self.call("max", &[format!("{needed} - {tokens}"), self.number(0.0)]);
                gates.push(self.call("min", &[room, self.number(1.0)]));
            } else {
                inputs.push(self.min(firing.smoothing, self.over(&tokens, &needed), firing.servers));
            }
        }
        let degree = inputs.into_iter().reduce(|a, b| self.call("min", &[a, b])).unwrap_or(self.number(firing.servers));
        gates.iter().fold(degree, |product, gate| self.times(&product, gate))
    }

    /// The definitions of the activities, and the drift of each state.
    fn equations(self, model: &Model) -> (Vec<(String, String)>, Vec<String>) {
        let (mut definitions, mut rows) = (Vec::new(), vec![Vec::new(); model.size()]);
        model.stations.iter().enumerate().for_each(|(index, station)| self.station(index, station, &mut definitions));
        let firings = (model.size()..).zip(&model.firings);
        definitions.extend(firings.map(|(index, firing)| (self.symbol('a', index), self.firing(model, firing))));
        for (activity, effect) in model.effects.iter().enumerate() {
            effect.iter().for_each(|&(row, rate)| rows[row].push((self.symbol('a', activity), rate)));
        }
        (definitions, rows.into_iter().map(|terms| self.sum(terms.into_iter())).collect())
    }
}

/// The station, class and phase of each state, with every character passed through `escape`.
fn names(network: &NetworkStruct, model: &Model, escape: fn(char) -> String) -> Vec<String> {
    let slots = model.slots.iter().flat_map(|slot| (1..=slot.states.len()).map(|phase| (slot.spot, phase)));
    let name =
        |((node, class), phase)| format!("{}, {}, phase {phase}", network.node(node).name, network.class(class).name);
    slots.map(name).map(|name| name.chars().map(escape).collect()).collect()
}

pub(crate) fn latex(network: &NetworkStruct, model: &Model) -> String {
    let escape = |c: char| match c {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{c}"),
        '\\' | '^' | '~' => format!("\\char{}{{}}", c as u32),
        _ if c.is_control() => " ".to_owned(),
        _ => c.to_string(),
    };
    let (definitions, drifts) = Language::Latex.equations(model);
    let starts = names(network, model, escape).into_iter().enumerate().map(|(state, name)| {
        format!("x_{{{state}}}(0) &= {} && \\text{{{name}}}", Language::Latex.number(model.initial[state]))
    });
    let drifts = drifts.iter().enumerate().map(|(state, drift)| format!("\\dot{{x}}_{{{state}}} &= {drift}"));
    let lines = drifts.chain(definitions.iter().map(|(name, value)| format!("{name} &= {value}"))).chain(starts);
    format!("\\begin{{align*}}\n{}\n\\end{{align*}}", list(lines, " \\\\\n"))
}

/// A program that needs only the standard library, and prints the state at the time `end`.
pub(crate) fn python(network: &NetworkStruct, model: &Model, end: Option<f64>) -> String {
    let escape = |c: char| match c {
        ' '..='~' if c != '"' && c != '\\' => c.to_string(),
        _ => format!("\\U{:08x}", c as u32),
    };
    let ((definitions, drifts), fastest) = (Language::Python.equations(model), model.fastest_rate());
    let end = end.unwrap_or((20.0 / model.slowest_rate()).min(2000.0 / fastest));
    let states = list(names(network, model, escape).iter().map(|name| format!("    \"{name}\",\n")), "");
    let body = list(definitions.iter().map(|(name, value)| format!("    {name} = {value}\n")), "");
    let drifts = list(drifts.iter().map(|drift| format!("        {drift},\n")), "");
    format!(
        "import math\n\nSTATES = [\n{states}]\nX0 = {:?}\nEND = {end:?}\nFASTEST_RATE = {fastest:?}\n{PYTHON_HELPERS}\n\n\
         def rhs(t, x):\n    a, b, m, n, w = {{}}, {{}}, {{}}, {{}}, {{}}\n{body}    return [\n{drifts}    ]\n{PYTHON_MAIN}",
        model.initial
    )
}
