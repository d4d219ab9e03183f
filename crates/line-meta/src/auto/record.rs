//! What became of each candidate.

use line_solver_core::{Error, Refusal, Table};

#[derive(Default)]
pub(super) struct Record {
    /// Each candidate's name, predicted seconds and fate.
    entries: Vec<(&'static str, Option<f64>, String)>,
    /// A sentence for each that was tried and failed.
    pub(super) failures: Vec<String>,
}

impl Record {
    /// Says what became of a candidate, in place of anything said before.
    pub(super) fn note(&mut self, name: &'static str, seconds: Option<f64>, fate: impl ToString) {
        match self.entries.iter_mut().find(|entry| entry.0 == name) {
            Some(entry) => *entry = (name, seconds.or(entry.1), fate.to_string()),
            None => self.entries.push((name, seconds, fate.to_string())),
        }
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.entries.iter().any(|entry| entry.0 == name)
    }

    /// Passes over a refusal or a failure. A bad option, a faulty model or a cancellation ends the search.
    pub(super) fn sift<T>(&mut self, name: &'static str, outcome: Result<T, Error>) -> Result<Option<T>, Error> {
        match outcome {
            Ok(solution) => return Ok(Some(solution)),
            Err(Error::Refused(refusal)) => self.note(name, None, format_args!("refuses: {}", refusal.reason)),
            Err(Error::UnknownName(unknown)) => self.note(name, None, unknown),
            Err(Error::Failed(cause)) => {
                self.failures.push(format!("{name} failed, and was passed over: {cause}"));
                self.note(name, None, format_args!("failed: {cause}"));
            }
            Err(error) => return Err(error),
        }
        Ok(None)
    }

    pub(super) fn refusal(&self, solver: String) -> Refusal {
        let line = |text: String, (name, _, fate): &(&str, _, String)| format!("{text}\n  {name} {fate}");
        Refusal::new(solver, self.entries.iter().fold("no candidate gives what is asked".to_owned(), line))
    }

    pub(super) fn table(&self) -> Table {
        let mut table = Table::new(["Candidate", "PredictedSeconds", "Outcome"]);
        self.entries
            .iter()
            .for_each(|(name, seconds, fate)| table.push([(*name).into(), (*seconds).into(), fate.as_str().into()]));
        table
    }
}
