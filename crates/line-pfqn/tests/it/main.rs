//! Every method against something independent: enumeration, closed forms and the exact solver.

mod approximations;
mod bounds;
mod constants;
mod exact;
mod models;
mod probabilities;
