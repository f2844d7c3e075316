//! All integration tests are one binary, as each would link Cranelift again.

mod c_printer;
mod cases;
mod command_line;
mod dialogue;
mod differential;
mod embedding;
mod firmware;
mod generator;
mod large_inputs;
mod limits;
mod manual;
mod near_misses;
mod oracle_cases;
mod prolog;
mod reference;
mod saved_files;
mod terminal;
