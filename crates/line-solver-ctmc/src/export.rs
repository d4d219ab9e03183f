//! The generator for other tools: as Matrix Market, split by event, and with a symbol for each event's rate.

use std::collections::BTreeMap;
use std::io::{self, Write};

use line_solver_core::{Analysis, Cell, Error, Report, Request, Solution, Table};
use line_state::{Event, StateSet};

use crate::StateSpace;

/// The most transitions in a printed table.
const MAX_ROWS: usize = 5_000_000;

/// The part of the generator that one event causes.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct EventRates {
    /// The event.
    pub event: Event,
    /// Its `(from, to, rate)` transitions, in order. Those from a state to itself are included.
    pub transitions: Vec<(usize, usize, f64)>,
}

/// A generator whose entries are linear in a symbol for each event.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SymbolicGenerator {
    /// Each symbol's event, and the value that gives the network's own generator: the event's smallest rate.
    pub symbols: Vec<(Event, f64)>,
    /// For each `(from, to)`, the diagonal included, the terms as `(symbol, coefficient)`.
    pub entries: BTreeMap<(usize, usize), Vec<(usize, f64)>>,
}

impl StateSpace {
    /// The transitions of each event. Off the diagonal, they add up to the generator.
    pub fn filtration(&self) -> Result<Vec<EventRates>, Error> {
        let (mut explorer, mut events) = (self.explorer(), BTreeMap::<Event, BTreeMap<(usize, usize), f64>>::new());
        let mut numbered = StateSet::default();
        (0..self.states())
            .map(|state| self.states.get(state))
            .for_each(|key| _ = numbered.add(key, StateSet::hash(key)));
        for from in 0..self.states() {
            explorer.load(self.states.get(from));
            explorer.successors(|mut next| {
                if let (Some(event), key) = (next.event(), next.state()) {
                    let to = numbered.add(key, StateSet::hash(key));
                    *events.entry(event).or_default().entry((from, to as usize)).or_default() += next.rate;
                }
            })?;
        }
        let listed = |(event, rates): (Event, BTreeMap<_, _>)| EventRates {
            event,
            transitions: rates.into_iter().map(|((from, to), rate)| (from, to, rate)).collect(),
        };
        Ok(events.into_iter().map(listed).collect())
    }

    /// The generator as a function of the rates of its events.
    pub fn symbolic_generator(&self) -> Result<SymbolicGenerator, Error> {
        let mut generator = SymbolicGenerator { symbols: Vec::new(), entries: BTreeMap::new() };
        for EventRates { event, mut transitions } in self.filtration()? {
            transitions.retain(|(from, to, _)| from != to);
            let Some(unit) = transitions.iter().map(|transition| transition.2).reduce(f64::min) else { continue };
            let symbol = generator.symbols.len();
            generator.symbols.push((event, unit));
            for row in transitions.chunk_by(|a, b| a.0 == b.0) {
                let exit = (row[0].0, row[0].0, -row.iter().map(|transition| transition.2).sum::<f64>());
                for &(from, to, rate) in row.iter().chain([&exit]) {
                    generator.entries.entry((from, to)).or_default().push((symbol, rate / unit));
                }
            }
        }
        Ok(generator)
    }

    /// Writes the generator, diagonal included, in the Matrix Market coordinate format, which counts states from 1.
    pub fn write_matrix_market(&self, out: impl Write) -> io::Result<()> {
        let (chain, states, mut out) = (self.chain(), self.states(), io::BufWriter::new(out));
        writeln!(out, "%%MatrixMarket matrix coordinate real general")?;
        writeln!(out, "{states} {states} {}", chain.transition_count() + states)?;
        for (from, exit) in chain.exit_rates().iter().enumerate() {
            let mut row = [(from, 0.0 - exit)].into_iter().chain(chain.transitions_from(from));
            row.try_for_each(|(to, rate)| writeln!(out, "{} {} {rate:e}", from + 1, to + 1))?;
        }
        out.flush()
    }

    fn describe(&self, event: Event) -> String {
        let network = self.model.network();
        let node = network.node(event.node);
        let mode = match &node.kind {
            line_sn::NodeKind::Transition(transition) => event.mode.map(|mode| &transition.modes[mode].name),
            _ => None,
        };
        let subject = event.class.map(|class| &network.class(class).name).or(mode);
        format!("{}{} at {}", event.kind, subject.map_or(String::new(), |name| format!(" of {name}")), node.name)
    }

    fn filtration_table(&self) -> Result<Table, Error> {
        let mut table = Table::new(["Event", "From", "To", "Rate"]);
        for EventRates { event, transitions } in self.filtration()? {
            let name = self.describe(event);
            for (from, to, rate) in transitions {
                table.push([name.as_str().into(), (from + 1).into(), (to + 1).into(), rate.into()]);
            }
        }
        Ok(table)
    }

    /// The symbols come first, in rows without states.
    fn symbolic_table(&self) -> Result<Table, Error> {
        let (generator, mut table) = (self.symbolic_generator()?, Table::new(["From", "To", "Rate", "Event", "Value"]));
        for (symbol, &(event, value)) in generator.symbols.iter().enumerate() {
            table.push([
                Cell::Missing,
                Cell::Missing,
                format!("x{}", symbol + 1).into(),
                self.describe(event).into(),
                value.into(),
            ]);
        }
        for (&(from, to), terms) in &generator.entries {
            let term = |&(symbol, coefficient): &(usize, f64)| {
                // Twelve digits, so that 3 times a rate over that rate is 3.
                let size: f64 = format!("{:.11e}", coefficient.abs()).parse().unwrap_or(coefficient.abs());
                if size == 1.0 { format!("x{}", symbol + 1) } else { format!("{size}*x{}", symbol + 1) }
            };
            let terms: Vec<String> = terms.iter().map(term).collect();
            let sum = if from == to { format!("-{}", terms.join(" - ")) } else { terms.join(" + ") };
            table.push([(from + 1).into(), (to + 1).into(), sum.into()]);
        }
        Ok(table)
    }
}

pub(crate) fn report(space: &StateSpace, request: &Request, solution: &mut Solution) -> Result<(), Error> {
    let transitions = space.chain().transition_count();
    for &analysis in &request.analyses {
        let report = match analysis {
            Analysis::Filtration | Analysis::SymbolicGenerator if transitions > MAX_ROWS => {
                return Err(Error::failed(format!(
                    "the analysis {analysis} lists at most {MAX_ROWS} transitions, not {transitions}"
                )));
            }
            Analysis::Filtration => space.filtration_table()?.into(),
            Analysis::SymbolicGenerator => space.symbolic_table()?.into(),
            Analysis::Generator => {
                let mut text = Vec::new();
                space.write_matrix_market(&mut text).map_err(Error::failed)?;
                Report::Text(String::from_utf8(text).map_err(Error::failed)?)
            }
            _ => continue,
        };
        solution.set_report(analysis, report);
    }
    Ok(())
}
