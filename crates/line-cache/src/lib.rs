//! Hit and miss analysis of caches made of one list or several.
//!
//! ```
//! use line_cache::{Cache, Method, Policy, zipf};
//!
//! let rates = zipf(1000, 1.4)?;
//! let cache = Cache::new(&rates, &[50])?;
//! let lru = cache.solve(Policy::Lru)?;
//! assert_eq!(lru.method(), Method::LruIntegral);
//! assert!(lru.hit_ratio(&rates)? > cache.solve(Policy::Fifo)?.hit_ratio(&rates)?);
//! # Ok::<(), line_cache::Error>(())
//! ```
//!
//! A missed item enters the first list, and a hit moves it to the next. Requests for different items are
//! independent, and Poisson unless said otherwise. In every table by list, **list 0 is outside the cache**.
//!
//! | To analyse | Start at |
//! |---|---|
//! | any policy, by the most accurate method that is quick | [`Cache::solve`] |
//! | random or FIFO replacement, by a method of your choice | [`Cache::product_form`], [`ProductForm`] |
//! | LRU, q-LRU, LRU(m), strict FIFO | [`Cache::lru_ttl`], [`Cache::strict_fifo_ttl`], [`Cache::lru_exact`], [`Cache::markov_chain`] |
//! | h-LRU, correlated requests | [`h_lru_ttl`], [`map_lru_ttl`] |
//! | warming up | [`MeanField`] |

mod balance;
mod cache;
mod error;
mod lru_exact;
mod markov_chain;
mod mean_field;
mod placement;
mod policy;
mod product_form;
mod ttl;

pub use cache::{Cache, zipf};
pub use error::Error;
pub use line_map::Map;
pub use mean_field::MeanField;
pub use placement::{Method, MissRates, Placement};
pub use policy::Policy;
pub use product_form::{FixedPoint, ProductForm, Sampled};
pub use ttl::{MapTtl, Ttl, h_lru_ttl, map_lru_ttl};
