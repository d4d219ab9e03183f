//! The cache methods against simulation, Markov chains and one another.

mod accuracy;
mod exact;
mod inputs;
mod laws;
mod limits;
mod simulation;

use line_cache::Placement;

/// The largest difference between two tables of probabilities.
fn distance(a: &Placement, b: &Placement) -> f64 {
    (&a.probabilities() - &b.probabilities()).iter().map(|gap| gap.abs()).max_by(f64::total_cmp).unwrap()
}

#[track_caller]
fn assert_near(got: f64, want: f64, tolerance: f64) {
    assert!((got - want).abs() <= tolerance, "{got} is not within {tolerance} of {want}");
}
