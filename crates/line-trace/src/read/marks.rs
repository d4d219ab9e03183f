//! From the column of labels to classes.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use super::quoted;
use crate::{Error, MarkedTrace, Trace};

/// The classes of the rows read so far, numbered as they first appear.
#[derive(Default)]
pub(super) struct Marks {
    marks: Vec<usize>,
    names: Vec<String>,
    by_spelling: HashMap<String, usize>,
    by_likeness: HashMap<String, usize>,
}

impl Marks {
    pub(super) fn push(&mut self, cell: &str) -> Result<(), String> {
        let class = match self.by_spelling.get(cell) {
            Some(&class) => class,
            None => self.learn(cell)?,
        };
        self.marks.push(class);
        Ok(())
    }

    /// Spellings that look the same are one class. Those that differ only in case or a final period are more likely
    /// a slip than two classes, and are refused.
    fn learn(&mut self, cell: &str) -> Result<usize, String> {
        let name: String = cell.replace("\"\"", "\"").nfkc().collect();
        let name = name.strip_suffix(".0").filter(|whole| whole.parse::<i64>().is_ok()).unwrap_or(&name);
        let likeness = if name.len() > 1 { name.trim_end_matches('.').to_lowercase() } else { name.to_owned() };
        let class = *self.by_likeness.entry(likeness).or_insert(self.names.len());
        match self.names.get(class) {
            None => self.names.push(name.to_owned()),
            Some(known) if known == name => {}
            Some(known) => {
                return Err(format!("the mark {} is nearly {}; spell them alike", quoted(cell), quoted(known)));
            }
        }
        self.by_spelling.insert(cell.to_owned(), class);
        Ok(class)
    }

    /// Numbers the classes by their labels, numbers first. The first of `n` timestamps ends no interval.
    pub(super) fn attach(self, trace: Trace) -> Result<MarkedTrace, Error> {
        let Some(marks) = self.marks.len().checked_sub(trace.len()).map(|unused| &self.marks[unused..]) else {
            let marks = vec![0; trace.len()];
            return MarkedTrace::new(trace, marks);
        };
        let mut used = vec![false; self.names.len()];
        marks.iter().for_each(|&class| used[class] = true);
        let mut order: Vec<usize> = (0..used.len()).filter(|&class| used[class]).collect();
        order.sort_by_cached_key(|&class| (self.names[class].parse().unwrap_or(i64::MAX), &self.names[class]));
        let mut rank = vec![0; used.len()];
        order.iter().enumerate().for_each(|(position, &class)| rank[class] = position);
        MarkedTrace::new(trace, marks.iter().map(|&class| rank[class]).collect::<Vec<_>>())?
            .with_class_names(order.iter().map(|&class| self.names[class].clone()).collect())
    }
}
