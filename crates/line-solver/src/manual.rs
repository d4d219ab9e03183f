//! Runs the Rust examples of the manual as doctests.

#[doc = include_str!("../../../docs/caches.md")]
mod caches {}
#[doc = include_str!("../../../docs/environments.md")]
mod environments {}
#[doc = include_str!("../../../docs/fitting.md")]
mod fitting {}
#[doc = include_str!("../../../docs/markov-chains.md")]
mod markov_chains {}
#[doc = include_str!("../../../docs/modelling.md")]
mod modelling {}
#[doc = include_str!("../../../docs/mva.md")]
mod mva {}
#[doc = include_str!("../../../docs/processes.md")]
mod processes {}
#[doc = include_str!("../../../docs/product-form.md")]
mod product_form {}
#[doc = include_str!("../../../docs/single-queues.md")]
mod single_queues {}
#[doc = include_str!("../../../docs/traces.md")]
mod traces {}
#[doc = include_str!("../../../docs/tutorial.md")]
mod tutorial {}
#[doc = include_str!("../../../docs/uncertainty.md")]
mod uncertainty {}
