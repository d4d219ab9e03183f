//! Statistics of traces and marked traces, a reader for trace files, and distances between distributions.
//!
//! ```
//! use line_trace::TraceReader;
//!
//! let export = "Gap (s);Request\n0,5;read\n1,25;write\n0,25;read\n2;write\n";
//! let marked = TraceReader::new().mark_column("request").parse_marked("export.csv", export.as_bytes())?;
//! assert_eq!(marked.trace().mean(), 1.0);
//! assert_eq!(marked.class_names(), ["read", "write"]);
//! assert_eq!(marked.class_means()?[0], 0.375);
//! assert!(marked.trace().autocorrelation(1)?[0] < 0.0);
//! # Ok::<(), line_trace::Error>(())
//! ```

mod autocorrelation;
mod bootstrap;
mod counts;
mod error;
mod marked;
pub mod measures;
mod read;
mod summary;
mod text;
mod trace;

pub use bootstrap::{Bootstrap, ConfidenceInterval};
pub use error::Error;
pub use marked::MarkedTrace;
pub use read::{Column, DecimalSign, Times, TraceReader};
pub use summary::{MarkedSummary, Summary};
pub use text::{DecodeError, decode_text};
pub use trace::Trace;
