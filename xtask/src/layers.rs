//! The dependency rule: a crate uses only the crates listed before it.

use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

/// Crates in one group are peers: none may use another.
const ORDER: &[&[&str]] = &[
    &["line-num"],
    &["line-mc"],
    &["line-trace"],
    &["line-map"],
    &["line-pfqn"],
    &["line-qsys"],
    &["line-mam"],
    &["line-cache"],
    &["line-mapqn"],
    &["line-dist"],
    &["line-sn"],
    &["line-lang"],
    &["line-io"],
    &["line-solver-core"],
    &["line-state"],
    &["line-solver-mva"],
    &["line-solver-nc"],
    &["line-solver-ctmc"],
    &["line-solver-ssa"],
    &["line-solver-fluid"],
    &["line-solver-mam"],
    &["line-solver-ldes"],
    &["line-meta"],
    &["line-wrappers"],
    &["line-solver"],
    &["line-cli", "line-py", "line-benches", "xtask"],
];

/// Dependencies of the command alone.
const TERMINAL: &[&str] = &["clap", "ctrlc", "indicatif", "plotters"];

#[derive(Deserialize)]
struct Metadata {
    packages: Vec<Package>,
}

#[derive(Deserialize)]
struct Package {
    name: String,
    dependencies: Vec<Dependency>,
}

#[derive(Deserialize)]
struct Dependency {
    name: String,
    kind: Option<String>,
}

fn rank(name: &str) -> Option<usize> {
    ORDER.iter().position(|group| group.contains(&name))
}

/// Why `user` may not depend on `used`, if so.
fn objection(user: &str, used: &str) -> Option<&'static str> {
    let is_solver = user.starts_with("line-solver-") || user == "line-state";
    if rank(used).is_some() && rank(used) >= rank(user) {
        Some("it is not in an earlier layer")
    } else if is_solver && ["line-lang", "line-io"].contains(&used) {
        Some("a solver sees only the compiled model")
    } else if TERMINAL.contains(&used) && !["line-cli", "xtask"].contains(&user) {
        Some("libraries do not touch the terminal")
    } else {
        None
    }
}

pub fn run() -> Result<()> {
    let output = Command::new(env!("CARGO"))
        .args(["metadata", "--no-deps", "--format-version", "1"])
        .current_dir(crate::workspace())
        .output()?;
    let metadata: Metadata =
        serde_json::from_slice(&output.stdout).with_context(|| String::from_utf8_lossy(&output.stderr).into_owned())?;
    let mut faults = Vec::new();
    for Package { name, dependencies } in &metadata.packages {
        if rank(name).is_none() {
            faults.push(format!("{name} has no place in xtask/src/layers.rs"));
            continue;
        }
        // Tests may build their models with any crate.
        for used in dependencies.iter().filter(|used| used.kind.as_deref() != Some("dev")) {
            faults.extend(objection(name, &used.name).map(|why| format!("{name} uses {}: {why}", used.name)));
        }
    }
    ensure!(faults.is_empty(), "{}", faults.join("\n"));
    println!("{} crates keep to their layers", metadata.packages.len());
    Ok(())
}

#[test]
fn only_earlier_layers_may_be_used() {
    assert_eq!(objection("line-mam", "line-map"), None);
    assert_eq!(objection("line-mam", "faer"), None);
    for (user, used) in [("line-mam", "line-sn"), ("line-solver-mva", "line-lang"), ("line-io", "clap")] {
        assert!(objection(user, used).is_some(), "{user} on {used}");
    }
}
