//! Reading and writing model files.

mod json_mistakes;
mod json_round_trip;
mod layered;
