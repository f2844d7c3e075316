//! All integration tests are one binary, as each would link Cranelift again.

mod cases;
mod dialogue;
mod differential;
mod embedding;
mod generator;
mod oracle_cases;
mod reference;
