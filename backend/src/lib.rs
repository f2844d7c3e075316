//! A program to machine code, libraries and C headers. Nothing here knows the syntax.

pub mod c;
mod cranelift;
mod engines;
pub mod interface;
pub mod link;
pub mod lir;
mod lower;
mod parallel;
pub mod sites;
mod target;
mod tools;

pub use cranelift::Loaded;
pub use lower::{Lowered, Wanted, lower};
pub use target::Target;

/// What makes machine code, where there is a choice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Backend {
    #[default]
    Cranelift,
    /// The C printer, and then a C compiler.
    C,
}

#[derive(Debug)]
pub struct Error(pub String);

/// The one error that is a passed limit, and no flaw in the input or the tools.
pub const NO_ROOM_FOR_CODE: &str =
    "cannot reserve memory for the machine code; raise the system's cap, which also bounds --max-memory";

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
