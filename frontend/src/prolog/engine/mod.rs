//! A small Prolog, which runs only at compile time. It has no access to files, processes or its own clauses.

mod arguments;
mod arithmetic;
mod builtins;
mod database;
pub mod effort;
mod index;
mod near_misses;
mod parser;
mod solver;
mod term;
mod tokens;

pub use arithmetic::evaluate;
pub use builtins::{is_built_in, prints};
pub use database::{Clause, Database};
pub use near_misses::decimal_commas;
pub use solver::Solver;
pub use term::Term;

use crate::diagnostic::Diagnostic;

pub type Outcome<T> = Result<T, Box<Diagnostic>>;
