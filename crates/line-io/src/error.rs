/// Why a model cannot be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file cannot be opened, read or written.
    #[error("{file}: {cause}")]
    Io {
        /// The file.
        file: String,
        /// What the system said.
        cause: std::io::Error,
    },
    /// The file does not hold a model.
    #[error("{file}: {place}{}{cause}", if place.is_empty() { "" } else { ": " })]
    Content {
        /// The file.
        file: String,
        /// A line and column, or a path of keys; empty for the whole file.
        place: String,
        /// What is wrong there.
        cause: String,
    },
    /// The model cannot be written, since it refers to what it does not have.
    #[error(transparent)]
    Model(#[from] line_sn::Error),
}
