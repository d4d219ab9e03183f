//! Which of LINE's catalogue functions carry a `#[doc(alias)]` in our sources.

use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::path::Path;

use anyhow::Result;

/// The quoted names in `#[doc(alias = "…")]` and `#[doc(alias("…", "…"))]`.
fn aliases(source: &str) -> impl Iterator<Item = &str> {
    let attributes = source.split("#[doc(alias").skip(1).filter_map(|rest| rest.split(']').next());
    attributes.flat_map(|attribute| attribute.split('"').skip(1).step_by(2))
}

fn collect(folder: &Path, found: &mut HashSet<String>) -> Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            collect(&path, found)?;
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            found.extend(aliases(&fs::read_to_string(&path)?).map(str::to_owned));
        }
    }
    Ok(())
}

pub fn run() -> Result<()> {
    let mut found = HashSet::new();
    for member in fs::read_dir(crate::workspace().join("crates"))? {
        collect(&member?.path().join("src"), &mut found)?;
    }
    let catalogue = fs::read_to_string(crate::workspace().join("testdata/api/catalogue.tsv"))?;
    let mut domains: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for mut fields in catalogue.lines().skip(1).map(|line| line.split('\t')) {
        if let (Some(function), Some(domain)) = (fields.next(), fields.next()) {
            domains.entry(domain).or_default().push(function);
        }
    }
    let (mut done, mut total) = (0, 0);
    for (domain, functions) in domains {
        let (present, absent): (Vec<&str>, Vec<&str>) = functions.iter().partition(|name| found.contains(**name));
        println!("{domain} {}/{}", present.len(), functions.len());
        for (label, names) in [("have", &present), ("lack", &absent)] {
            if !names.is_empty() {
                println!("  {label}: {}", names.join(" "));
            }
        }
        done += present.len();
        total += functions.len();
    }
    println!("{done}/{total} functions");
    Ok(())
}

#[test]
fn both_attribute_forms_are_read() {
    let source = "#[doc(alias = \"a\")]\nfn f() { g(\"x\") }\n#[doc(alias(\n\"b\", \"c\"))]";
    assert_eq!(aliases(source).collect::<Vec<_>>(), ["a", "b", "c"]);
}
