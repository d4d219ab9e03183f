//! The simulator against closed forms, small Markov chains and itself.

mod disciplines;
mod faults;
mod laws;
mod layered;
mod logs;
mod nodes;
mod output;
mod pairs;
mod stations;
mod support;
