use std::process::ExitCode;

use crate::console::Verbosity;

/// The status of a program that Ctrl-C has stopped.
pub(crate) const INTERRUPTED: u8 = 130;

/// Why the command ends with a status other than 0.
pub(crate) enum Failure {
    /// A bad model, a refusal or a failed solve.
    Failed(String),
    /// A bad flag or name.
    Usage(String),
    /// Ctrl-C. What there was to report has been reported.
    Interrupted,
}

impl Failure {
    pub(crate) fn failed(cause: impl ToString) -> Self {
        Self::Failed(cause.to_string())
    }

    pub(crate) fn usage(cause: impl ToString) -> Self {
        Self::Usage(cause.to_string())
    }

    pub(crate) fn report(self) -> ExitCode {
        let (status, cause) = match self {
            Self::Failed(cause) => (1, cause),
            Self::Usage(cause) => (2, cause),
            Self::Interrupted => return INTERRUPTED.into(),
        };
        Verbosity::Silent.say(Verbosity::Silent, format_args!("error: {cause}"));
        status.into()
    }
}
