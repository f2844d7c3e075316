//! A program to machine code, libraries and C headers. Nothing here knows the syntax.

mod cranelift;
pub mod interface;
pub mod link;
pub mod lir;
mod lower;
pub mod sites;

pub use cranelift::Loaded;
pub use lower::{Lowered, Wanted, lower};

#[derive(Debug)]
pub struct Error(pub String);

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
