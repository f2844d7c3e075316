//! What goes wrong, with the source text that its messages quote.

use gologc_frontend::{Diagnostic, Sources};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// Bad source, input or usage.
    Input,
    /// A fault, or a limit that was passed.
    Fault,
    /// Whoever was reading the output has gone.
    ClosedPipe,
}

pub struct Error {
    pub kind: ErrorKind,
    pub diagnostics: Vec<Diagnostic>,
    pub sources: Sources,
}

impl Error {
    pub fn new(kind: ErrorKind, diagnostics: Vec<Diagnostic>, sources: &Sources) -> Error {
        Error { kind, diagnostics, sources: sources.clone() }
    }

    pub fn input(message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Input, vec![Diagnostic::placeless(message)], &Sources::default())
    }

    pub fn fault(message: impl Into<String>) -> Error {
        Error { kind: ErrorKind::Fault, ..Error::input(message) }
    }

    pub fn file(verb: &str, path: &std::path::Path, error: std::io::Error) -> Error {
        Error::input(format!("cannot {verb} `{}`: {error}", path.display()))
    }

    pub fn render(&self, colour: bool) -> String {
        self.diagnostics.iter().map(|diagnostic| diagnostic.render(&self.sources, colour)).collect()
    }
}

impl From<gologc_backend::Error> for Error {
    fn from(error: gologc_backend::Error) -> Error {
        if error.0 == gologc_backend::NO_ROOM_FOR_CODE {
            Error::fault(error.0)
        } else {
            Error::input(error.0)
        }
    }
}

/// An error in writing the output.
impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Error {
        let kind = if error.kind() == std::io::ErrorKind::BrokenPipe {
            ErrorKind::ClosedPipe
        } else {
            ErrorKind::Input
        };
        Error { kind, ..Error::input(format!("cannot write the output: {error}")) }
    }
}

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.render(false))
    }
}

/// The same as `Display`, which is what a build script's `main` then prints.
impl std::fmt::Debug for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "\n{self}")
    }
}

impl std::error::Error for Error {}
