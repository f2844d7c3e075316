//! The runtime's functions that generated code names, as they lie in this process.

use gologc_runtime::{deliberate, store, threads};

pub fn addresses() -> Vec<(&'static str, *const u8)> {
    vec![
        ("golog_splice", threads::golog_splice as *const u8),
        ("golog_consult", store::golog_consult as *const u8),
        ("golog_collect", store::golog_collect as *const u8),
        ("golog_deliberate", deliberate::golog_deliberate as *const u8),
    ]
}
