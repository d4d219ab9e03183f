//! Prints the statistics of a trace file: `describe FILE [COLUMN [MARK_COLUMN]]`.

use std::process::ExitCode;

use line_trace::TraceReader;

fn describe() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let path = arguments.next().ok_or("usage: describe FILE [COLUMN [MARK_COLUMN]]")?;
    let mut reader = TraceReader::new();
    if let Some(column) = arguments.next() {
        reader = reader.column(column);
    }
    if let Some(column) = arguments.next() {
        reader = reader.mark_column(column);
    }
    let marked = reader.read_marked(path)?;
    let trace = marked.trace();
    println!("{} intervals, mean {:.6}, SCV {:.6}", trace.len(), trace.mean(), trace.scv());
    for (name, share) in marked.class_names().iter().zip(marked.class_probabilities()) {
        println!("class {name}: {share:.4} of the arrivals");
    }
    Ok(())
}

fn main() -> ExitCode {
    describe().inspect_err(|error| eprintln!("{error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
