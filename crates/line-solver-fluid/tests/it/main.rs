//! The fluid solver against closed forms and Markov chains.

mod caches;
mod dynamics;
mod laws;
mod models;
mod nets;
mod steady;
mod times;
