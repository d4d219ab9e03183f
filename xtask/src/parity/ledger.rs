//! The cases known to pass: a sorted list per suite and group, in `testdata/passing/`.

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;

use anyhow::Result;

pub struct Ledger {
    path: PathBuf,
    cases: BTreeSet<String>,
}

impl Ledger {
    pub fn open(suite: &str, group: &str) -> Result<Self> {
        let path = crate::workspace().join(format!("testdata/passing/{suite}.{group}.txt"));
        let text = if path.exists() { fs::read_to_string(&path)? } else { String::new() };
        Ok(Self { path, cases: text.lines().map(str::to_owned).collect() })
    }

    pub fn contains(&self, case: &str) -> bool {
        self.cases.contains(case)
    }

    pub fn add(&mut self, case: &str) {
        self.cases.insert(case.to_owned());
    }

    pub fn save(&self) -> Result<()> {
        if !self.cases.is_empty() {
            fs::write(&self.path, self.cases.iter().map(|case| format!("{case}\n")).collect::<String>())?;
        }
        Ok(())
    }
}
