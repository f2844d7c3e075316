//! Golog programs that were written for a Prolog interpreter, converted to source text of our own.

mod dialect;
mod engine;
mod translate;

pub use dialect::Dialect;

use crate::diagnostic::{Diagnostic, Severity};
use crate::source::{FileId, Sources};
use engine::{Database, Solver};
use std::path::{Path, PathBuf};

/// The situation in which the controller is. No user writes this atom by accident.
const NOW: &str = "$now";
/// Of a situation, the one before it.
const EARLIER: &str = "$earlier";

#[derive(Clone, Debug)]
pub struct Options {
    /// With none, it is guessed.
    pub dialect: Option<Dialect>,
    /// The most steps that Prolog may take in one pass over the program.
    pub max_inferences: u64,
    /// How often a procedure in a search may call itself with new numbers and no action between.
    pub max_deepening: u64,
    /// How deep terms, programs and formulas may nest. The items of a list lie side by side.
    pub max_nesting: u64,
    /// The caller plans the whole program itself, so it needs no `search` round it.
    pub planned: bool,
    /// With no entry: convert the actions alone.
    pub only_actions: bool,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            dialect: None,
            max_inferences: 20_000_000,
            max_deepening: 200,
            max_nesting: crate::nesting::DEFAULT_MAX_NESTING,
            planned: false,
            only_actions: false,
        }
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

/// `files` has paths and texts, and `entry` is a program term.
pub fn convert(files: &[(PathBuf, String)], entry: Option<&str>, options: &Options) -> Conversion {
    let mut sources = Sources::default();
    let files: Vec<FileId> =
        files.iter().map(|(path, text)| sources.add(&path.display().to_string(), text)).collect();
    let consult = |mut database: Database| {
        let errors: Vec<Diagnostic> =
            files.iter().flat_map(|&file| database.consult(file, sources.text(file))).collect();
        (database, errors)
    };
    let standard = consult(Database::new(options.max_nesting));
    let (guess, reason) = Dialect::guess(&standard.0);
    let dialect = options.dialect.unwrap_or(guess);
    let (mut database, mut diagnostics) =
        dialect.own_operators(options.max_nesting).map_or(standard, consult);
    let entry = entry.and_then(|entry| {
        let file = sources.add("--proc", entry);
        let term = database.term(file, sources.text(file)).map_err(|error| diagnostics.push(*error));
        Some((term.ok()?, sources.whole(file)))
    });
    if !diagnostics.is_empty() {
        return Conversion { text: String::new(), diagnostics, sources };
    }
    if options.dialect.is_none() {
        let note = Diagnostic::placeless(format!(
            "read as {}, since it has {reason}; --dialect overrides that",
            dialect.name()
        ));
        diagnostics.push(Diagnostic { severity: Severity::Note, ..note });
    }
    diagnostics.extend(engine::decimal_commas(&database));
    dialect.provide(&mut database);
    let solver = Solver::new(database);
    let text = translate::translate(solver, dialect, entry, options, &mut diagnostics);
    Conversion { text, diagnostics, sources }
}
