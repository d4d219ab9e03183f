//! Runs reference cases and compares the outcome with the list of cases known to pass.

#[cfg(feature = "models")]
mod answer;
mod ledger;
#[cfg(feature = "models")]
mod models;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

#[derive(clap::Args)]
pub struct Arguments {
    /// A folder of reference cases [default: those of testdata/]
    #[arg(long, value_name = "DIR")]
    suite: Vec<PathBuf>,
    /// Run only this solver or function domain
    #[arg(long, value_name = "GROUP")]
    only: Vec<String>,
    /// The length of each simulation
    #[arg(long, value_name = "N", default_value_t = 100_000)]
    samples: u64,
    /// Say why each case that does not pass fails
    #[arg(long)]
    verbose: bool,
    /// Add the cases that now pass to testdata/passing/
    #[arg(long)]
    record: bool,
}

impl Arguments {
    pub fn selects(&self, group: &str) -> bool {
        self.only.is_empty() || self.only.iter().any(|only| only == group)
    }
}

pub enum Outcome {
    Pass,
    Fail(String),
    /// Not implemented, or refused.
    Missing(String),
}

pub struct Verdict {
    /// The solver or function domain.
    pub group: String,
    pub case: String,
    pub outcome: Outcome,
    /// The distance from the true answer, where one is known.
    pub error: Option<f64>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let bundled = ["api", "features", "reported"].map(|name| crate::workspace().join("testdata").join(name));
    let suites = if arguments.suite.is_empty() { &bundled[..] } else { &arguments.suite };
    let mut regressions = Vec::new();
    for suite in suites {
        regressions.extend(run_suite(suite, arguments).with_context(|| suite.display().to_string())?);
    }
    ensure!(regressions.is_empty(), "these cases passed and now do not:\n  {}", regressions.join("\n  "));
    Ok(())
}

fn run_suite(suite: &Path, arguments: &Arguments) -> Result<Vec<String>> {
    let suite = suite.canonicalize()?;
    let name = suite.file_name().context("a suite is a named folder")?.to_string_lossy();
    let verdicts = match suite.join("catalogue.tsv").exists() {
        true => crate::vectors::judge(&suite, arguments)?,
        #[cfg(feature = "models")]
        false => models::judge(&suite, arguments)?,
        #[cfg(not(feature = "models"))]
        false => Vec::new(),
    };
    let mut groups: BTreeMap<&str, Vec<&Verdict>> = BTreeMap::new();
    for verdict in &verdicts {
        groups.entry(&verdict.group).or_default().push(verdict);
    }
    let mut regressions = Vec::new();
    for (group, verdicts) in groups {
        println!("{name:<9} {group:<9} {}", summary(&verdicts));
        let mut ledger = ledger::Ledger::open(&name, group)?;
        for Verdict { case, outcome, .. } in verdicts {
            match outcome {
                Outcome::Pass => ledger.add(case),
                Outcome::Fail(why) | Outcome::Missing(why) if ledger.contains(case) => {
                    regressions.push(format!("{name}/{case}: {why}"));
                }
                Outcome::Fail(why) | Outcome::Missing(why) if arguments.verbose => println!("  {case}: {why}"),
                _ => {}
            }
        }
        if arguments.record {
            ledger.save()?;
        }
    }
    Ok(regressions)
}

fn summary(verdicts: &[&Verdict]) -> String {
    let count = |kind: fn(&Outcome) -> bool| verdicts.iter().filter(|verdict| kind(&verdict.outcome)).count();
    let mut line = format!(
        "{:>3}/{:<3} match, {:>3} differ, {:>3} missing",
        count(|outcome| matches!(outcome, Outcome::Pass)),
        verdicts.len(),
        count(|outcome| matches!(outcome, Outcome::Fail(_))),
        count(|outcome| matches!(outcome, Outcome::Missing(_))),
    );
    let errors: Vec<f64> = verdicts.iter().filter_map(|verdict| verdict.error).collect();
    if let Some(worst) = errors.iter().copied().reduce(f64::max) {
        let mean = errors.iter().sum::<f64>() / errors.len() as f64;
        line += &format!("; error against the truth: mean {:.2}%, worst {:.2}%", 100.0 * mean, 100.0 * worst);
    }
    line
}
