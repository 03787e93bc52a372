//! The one error type. Its message names the file, the place and the mend.

use std::fmt;

/// Whose fault an [`Error`] is, which decides the exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Bad input or usage.
    Input,
    /// The input was fine, and the run failed.
    Run,
}

/// What went wrong, in words for the user.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Error {
    kind: ErrorKind,
    place: Option<String>,
    problem: String,
    mend: Option<String>,
}

/// A result with this crate's [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn input(problem: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Input, place: None, problem: problem.into(), mend: None }
    }

    pub(crate) fn run(problem: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Run, ..Self::input(problem) }
    }

    /// Says where, such as `bay.msh:12`. The first place given is the most exact, and stays.
    pub(crate) fn at(mut self, place: impl fmt::Display) -> Self {
        self.place.get_or_insert_with(|| place.to_string());
        self
    }

    /// Says what the user can do about it.
    pub(crate) fn mend(mut self, mend: impl Into<String>) -> Self {
        self.mend = Some(mend.into());
        self
    }

    /// Puts what led to the problem before it.
    pub(crate) fn because(self, cause: impl fmt::Display) -> Self {
        Self { problem: format!("{cause}, and {}", self.problem), ..self }
    }

    /// Whether the input or the run is at fault.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(f, "{place}: ")?;
        }
        f.write_str(&self.problem)?;
        match &self.mend {
            Some(mend) => write!(f, "\n  help: {mend}"),
            None => Ok(()),
        }
    }
}

impl std::error::Error for Error {}
