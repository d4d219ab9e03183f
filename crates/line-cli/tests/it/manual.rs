//! The manual must run.

use std::fs;
use std::path::{Path, PathBuf};

use crate::{ROOT, command};

fn pages() -> Vec<(PathBuf, String)> {
    let paths = fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths =
        paths.chain([Path::new(ROOT).join("README.md")]).filter(|path| path.extension().is_some_and(|end| end == "md"));
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

/// Commands run in a scratch copy of the sample folders, so that those which write leave nothing behind.
#[test]
fn every_command_succeeds() {
    let scratch = tempfile::tempdir().unwrap();
    for folder in ["examples", "testdata/features", "testdata/reported"] {
        fs::create_dir_all(scratch.path().join(folder)).unwrap();
        for entry in fs::read_dir(Path::new(ROOT).join(folder)).unwrap().map(Result::unwrap) {
            fs::copy(entry.path(), scratch.path().join(folder).join(entry.file_name())).unwrap();
        }
    }
    let mut count = 0;
    for (path, text) in pages() {
        for words in text.lines().filter_map(|line| line.strip_prefix("$ line ")) {
            let words = words.split(['#', '|', '>']).next().unwrap();
            let output = command(words).current_dir(scratch.path()).output().unwrap();
            assert!(
                output.status.success(),
                "{}: line {words}\n{}",
                path.display(),
                String::from_utf8_lossy(&output.stderr)
            );
            count += 1;
        }
    }
    assert!(count > 10);
}

#[test]
fn every_page_is_linked_and_its_rust_is_tested() {
    let read = |path: &str| fs::read_to_string(Path::new(ROOT).join(path)).unwrap();
    let (readme, doctests) = (read("README.md"), read("crates/line-solver/src/manual.rs"));
    for (path, text) in pages() {
        let name = path.file_name().unwrap().to_str().unwrap();
        assert!(name == "README.md" || readme.contains(&format!("(docs/{name})")), "the README has no link to {name}");
        assert!(
            !text.contains("```rust") || doctests.contains(&format!("/{name}\"")),
            "manual.rs does not list {name}"
        );
    }
}
