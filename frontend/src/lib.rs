//! Source text to a checked, typed [`model::Model`]. Nothing here knows about layout or code generation.

pub mod arithmetic;
mod ast;
mod bounds;
mod check;
mod diagnostic;
pub mod encoding;
mod evaluate;
mod initial;
pub mod interval;
mod lexer;
mod load;
pub mod model;
mod nesting;
mod parse;
pub mod prolog;
mod source;
mod syntax_errors;

pub use check::{Checker, Options, nearest};
pub use diagnostic::{Diagnostic, Severity};
pub use initial::{Initial, Table};
pub use lexer::spell_name;
pub use load::{Disk, Files};
pub use source::{FileId, Position, Sources, Span};
