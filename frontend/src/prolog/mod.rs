//! Golog programs that were written for a Prolog interpreter, converted to source text of our own.

mod dialect;
mod engine;
mod translate;

pub use dialect::Dialect;

use crate::diagnostic::{Diagnostic, Severity};
use crate::source::{FileId, Sources};
use engine::{Database, Solver};
use std::path::Path;

/// The situation in which the controller is. No user can write this atom by accident.
const NOW: &str = "$now";

#[derive(Clone, Debug)]
pub struct Options {
    /// With none, it is guessed.
    pub dialect: Option<Dialect>,
    /// The most steps that Prolog may take in one pass over the program.
    pub max_inferences: u64,
    /// How often a procedure in a search may call itself with new numbers and no action between.
    pub max_deepening: u64,
    /// The caller plans the whole program itself, so it needs no `search` round it.
    pub planned: bool,
    /// With no entry: convert the actions alone.
    pub only_actions: bool,
}

impl Default for Options {
    fn default() -> Self {
        Options { dialect: None, max_inferences: 20_000_000, max_deepening: 200, planned: false, only_actions: false }
    }
}

pub struct Conversion {
    /// With an entry, its procedure `main` calls that. It is meaningful only if there are no errors.
    pub text: String,
    pub diagnostics: Vec<Diagnostic>,
    pub sources: Sources,
}

/// By the file's ending or, if that says nothing, by its clauses.
pub fn is_prolog(path: &Path, text: &str) -> bool {
    match path.extension().and_then(|ending| ending.to_str()).map(str::to_lowercase).as_deref() {
        Some("golog") => false,
        Some("pl" | "pro" | "prolog" | "ecl") => true,
        _ => {
            let mut database = Database::default();
            database.consult(FileId::default(), text);
            ["proc", "poss"].iter().any(|name| database.defines(name, 2))
        }
    }
}

/// `files` has names and texts, and `entry` is a program term.
pub fn convert(files: &[(String, String)], entry: Option<&str>, options: &Options) -> Conversion {
    let (mut sources, mut database, mut diagnostics) = (Sources::default(), Database::default(), Vec::new());
    for (name, text) in files {
        let file = sources.add(name, text);
        diagnostics.extend(database.consult(file, sources.text(file)));
    }
    let entry = entry.and_then(|entry| {
        let file = sources.add("--proc", entry);
        let term = database.term(file, sources.text(file)).map_err(|error| diagnostics.push(*error));
        Some((term.ok()?, sources.whole(file)))
    });
    if !diagnostics.is_empty() {
        return Conversion { text: String::new(), diagnostics, sources };
    }
    let dialect = options.dialect.unwrap_or_else(|| {
        let (dialect, reason) = Dialect::guess(&database);
        let note = Diagnostic::placeless(format!("read as {}, since it has {reason}; --dialect overrides that", dialect.name()));
        diagnostics.push(Diagnostic { severity: Severity::Note, ..note });
        dialect
    });
    dialect.provide(&mut database);
    let solver = Solver::new(database, options.max_inferences);
    let text = translate::translate(solver, dialect, entry, options, &mut diagnostics);
    Conversion { text, diagnostics, sources }
}
