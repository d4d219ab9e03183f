//! The command, run as a user runs it.

mod fit;
mod manual;
mod meta;
mod solve;

use std::io::Write;
use std::process::{Command, Output, Stdio};

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");

/// The command with these words, in the root of the repository.
fn command(words: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_line"));
    command.current_dir(ROOT).args(words.split_whitespace());
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

/// Its exit status, standard output and standard error, given this standard input.
fn line(words: &str, input: &str) -> (i32, String, String) {
    let mut child = command(words).spawn().unwrap();
    // Bad usage ends the command before it reads anything.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    let Output { status, stdout, stderr } = child.wait_with_output().unwrap();
    (status.code().unwrap(), String::from_utf8(stdout).unwrap(), String::from_utf8(stderr).unwrap())
}
