//! What each kind of node, and each optional part of a station, does to a job. Every file extends the engine.

mod cache;
mod cache_lists;
mod fork_join;
mod gate;
mod guard;
mod impatience;
mod log_file;
mod logger;
mod petri;
mod signal;
mod source;
mod speed;
mod station;

pub(crate) use cache::CacheNode;
pub(crate) use cache_lists::Lists;
pub(crate) use fork_join::Forks;
pub(crate) use gate::Gates;
pub(crate) use guard::{Guard, Tally};
pub(crate) use impatience::Timers;
pub(crate) use logger::Loggers;
pub(crate) use petri::Net;
pub(crate) use signal::holds_for_reply;
pub(crate) use source::Arrivals;
pub(crate) use speed::varies_speed;
pub(crate) use station::Station;
